// @ts-check
// The alarms as the server has them, and what an operator can do to them. They are asked for by themselves, apart
// from the event stream, because they matter most when the controller does not answer.
import {get} from "./api.js";
import {html, toast} from "./dom.js";
import {isLive} from "./shell.js";
import {write} from "./write.js";

/**
 * @typedef {{id: string, address?: string, text: string, priority: string, active: boolean, acknowledged: boolean,
 *     first_out: boolean, blind: boolean, serial: number, count: number, raised_ms: number, changed_ms: number,
 *     user?: string, value_text?: string, shelved_until_ms?: number}} Alarm
 */

const POLL_MS = 700, SILENCE_MS = 3000, CALM_MS = 500;

/** `alarms` are those that are not normal, the most urgent first. With a `trouble`, they are the last known. */
export const board = {alarms: /** @type {Alarm[]} */ ([]), declared: 0, trouble: "they have not been read yet"};
/** @type {Set<(alarms: Alarm[]) => void>} */
const listeners = new Set();
let revision = "", lastAsked = 0, timer = 0;

/**
 * @param {(alarms: Alarm[]) => void} listener is called at once, and after each change
 * @returns {() => void} ends that
 */
export function onAlarms(listener) {
	listeners.add(listener);
	listener(board.alarms);
	return () => { listeners.delete(listener); };
}

async function poll() {
	const asked = ++lastAsked;
	clearTimeout(timer);
	const reply = document.hidden ? {trouble: "the page was out of sight"}
		: await get(`alarms?revision=${revision}`, SILENCE_MS).catch(error => ({trouble: error.message}));
	if (asked === lastAsked)
		take(reply);
}

/** @param {{alarms?: Alarm[], declared?: number, trouble?: string, revision?: string}} reply */
function take(reply) {
	const {alarms = board.alarms, declared = board.declared, trouble = ""} = reply;
	timer = setTimeout(poll, POLL_MS);
	revision = reply.revision || "";
	if (alarms === board.alarms && trouble === board.trouble)
		return;
	Object.assign(board, {alarms, declared, trouble});
	for (const listener of listeners)
		listener(alarms);
}

/**
 * @param {string} path
 * @param {object} body
 * @param {string} label
 */
async function send(path, body, label) {
	// The stamp is for the bit that an acknowledgement sets. Without the controller there is none to be had.
	const {warning} = await write(path, body, {label, needs: "operator", isLocal: !isLive()});
	if (warning)
		toast(`Acknowledged, but ${warning}`);
	await poll();
}

/** @param {Alarm[]} alarms */
export const acknowledge = alarms => send("acknowledge", {alarms: alarms.map(({id, serial}) => ({id, serial}))},
	`Acknowledge ${alarms.length === 1 ? alarms[0].text : `${alarms.length} alarms`}`);

/** @type {(alarm: Alarm, seconds: number) => Promise<void>} */
export const shelve = ({id, text}, seconds) =>
	send("shelve", {id, seconds}, `${seconds ? "Shelve" : "Unshelve"} ${text}`);

/**
 * A button that ignores a press just after it has come to stand for something else, which the user cannot have read.
 * @param {string} label
 * @param {() => unknown} action
 */
export function steadyButton(label, action) {
	const element = html("button", {"data-needs": "operator"}, label);
	let meaning = "", timeout = 0;
	element.onclick = ({detail}) => detail < 2 && !element.classList.contains("unsettled") && action();
	return {
		element,
		/** @param {string} now "" hides it */
		mean(now) {
			if (now !== meaning) {
				element.classList.add("unsettled");
				clearTimeout(timeout);
				timeout = setTimeout(() => element.classList.remove("unsettled"), CALM_MS);
			}
			meaning = now;
			element.hidden = !now;
		},
	};
}

/** @param {number} ms */
export function formatMoment(ms, withFraction = false) {
	const date = new Date(ms), [clock] = date.toTimeString().split(" "), today = new Date();
	const year = date.getFullYear() === today.getFullYear() ? undefined : "numeric";
	const day = date.toDateString() === today.toDateString() ? ""
		: `${date.toLocaleDateString([], {year, month: "short", day: "numeric"})} `;
	return `${day}${clock}${withFraction ? `.${String(ms % 1000).padStart(3, "0")}` : ""}`;
}

document.addEventListener("visibilitychange", poll);
poll();
