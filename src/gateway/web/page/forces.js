// @ts-check
// The forces in the user's words: with their tags, and a wide number as one value, not as its registers.
import {formatValue} from "./api.js";
import {html} from "./dom.js";
import {lookUp} from "./points.js";
import {onFrame} from "./shell.js";

/**
 * @typedef {import("./api.js").Force} Force
 * @typedef {import("./points.js").Meanings} Meanings
 */

const MOST_LOOKED_UP = 200, MOST_LISTED = 1000;

/** @type {string[]} */
let sentences = [];
let shownKey = "", isNamed = true, isLookingUp = false;

/**
 * @param {Force[]} forces
 * @param {Meanings} meanings
 */
function spell(forces, {points, values} = {points: new Map(), values: new Map()}) {
	const forced = new Set(forces.map(({address}) => address)), covered = new Set();
	return forces.flatMap(({address, value, text}) => {
		if (covered.has(address))
			return [];
		const point = points.get(address), isContact = point && point.contact === address;
		if (!point || (!isContact && !point.registers.every(register => forced.has(register))))
			return [`${address} = ${formatValue({value, text, view: "", forced: true})}`];
		const place = isContact ? address : point.address, reading = values.get(place);
		const shown = reading && reading.view === "bit" ? value ? "on" : "off" : formatValue(reading);
		if (!isContact)
			point.registers.forEach(register => covered.add(register));
		return [`${point.name && point.name !== place ? `${point.name} (${place})` : place} = ${shown}`];
	});
}

/** One for each force. They come as the daemon lists them at once, and get their names a moment later. */
export const describeForces = () => sentences;

/** Changes whenever the forces or the program do. */
export const forceKey = () => shownKey;

/** @param {string} introduction */
export const listForces = introduction => html("div", {}, html("p", {}, introduction), html("ul", {class: "forces"},
	...sentences.slice(0, MOST_LISTED).map(sentence => html("li", {}, sentence)),
	sentences.length > MOST_LISTED ? html("li", {}, `and ${sentences.length - MOST_LISTED} more`) : ""));

onFrame(({hash, status: {forces}}) => {
	const key = JSON.stringify([hash, forces]);
	if (key !== shownKey) {
		shownKey = key;
		sentences = spell(forces);
		isNamed = forces.length === 0;
	}
	if (isNamed || isLookingUp)
		return;
	isLookingUp = true;
	lookUp(forces.slice(0, MOST_LOOKED_UP).map(({address}) => address), hash).then(meanings => {
		if (key !== shownKey)
			return;
		sentences = spell(forces, meanings);
		isNamed = true;
	}).catch(() => {}).finally(() => { isLookingUp = false; });
});
