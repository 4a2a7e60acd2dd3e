// @ts-check
// What names and addresses mean in the running program.
import {get} from "./api.js";

/**
 * @typedef {import("./api.js").Point & {contact?: string, registers: string[]}} Meant
 * @typedef {{points: Map<string, Meant>, values: import("./api.js").Readings}} Meanings
 */

/**
 * Those that the program does not know are left out.
 * @param {string[]} texts
 * @param {string} hash of the program that is meant
 * @returns {Promise<Meanings>}
 */
export async function lookUp(texts, hash) {
	const reply = await get(`points?${new URLSearchParams({watch: texts.join(",")})}`);
	if (reply.hash !== hash)
		throw new Error("the program has changed");
	return {points: new Map(Object.entries(reply.points)), values: new Map(Object.entries(reply.values))};
}
