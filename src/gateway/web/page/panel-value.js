// @ts-check
// What a reading means to a widget of the panel: its number, its words, and whether anything is abnormal about it.

/**
 * @typedef {import("./api.js").Reading} Reading
 * @typedef {import("./api.js").Readings} Readings
 * @typedef {{address: string, label: string, sort: string, unit?: string, decimals: number, factor: number,
 *     offset: number}} Point
 * @typedef {{value: number | string, text?: string, severity: string}} State
 * @typedef {{width: number, address?: string, hex_digits: number, normal?: [number, number]}} Field
 * @typedef {Point & {line: number, kind: string, hint?: string, error?: string, states: State[],
 *     range: [number, number], normal?: [number | null, number | null],
 *     needs: import("./session.js").Role, question?: string, is_momentary: boolean, step: number, enable?: Point,
 *     values: (Point & {value: number | string})[], count: number, series: Point[], span_ms: number,
 *     file: number, bindings: Widget[], element: string, angle?: [number, number],
 *     rows: (string | Field)[][], message_address?: string, messages: Record<string, string>}} Widget
 *     It has only the members that its kind needs.
 * @typedef {{element: HTMLElement, paint: (values: Readings) => void, dispose?: () => void}} Part
 * @typedef {{severity: string, flag: string}} Condition
 */

export const UNKNOWN = "?";
/** @type {Record<string, number>} */
const SECONDS = {d: 86400, h: 3600, m: 60, s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9};

/** @param {string} literal such as T#1m30s */
function secondsOf(literal) {
	const parts = [...literal.matchAll(/([\d.]+)(ms|us|ns|[dhms])/g)];
	const seconds = parts.reduce((sum, [, count, unit]) => sum + Number(count) * SECONDS[unit], 0);
	return literal.includes("-") ? -seconds : seconds;
}

/**
 * As it is shown; NaN if there is none.
 * @param {Point} point
 * @param {{value: number | string | null, lost?: boolean} | undefined} reading
 */
export function numberOf(point, reading) {
	if (!reading || reading.value === null || reading.lost)
		return NaN;
	const raw = point.sort === "duration" ? secondsOf(String(reading.value)) : Number(reading.value);
	return raw * point.factor + point.offset;
}

/** @param {Point} point */
export const unitOf = point => point.unit || (point.sort === "duration" && point.factor === 1 ? "s" : "");

/**
 * Without `decimals`, a real number gets about four digits, and a whole one as many as its scale makes.
 * @param {Point} point
 * @param {number} number
 */
export function formatNumber(point, number) {
	const size = Math.abs(number);
	let decimals = point.decimals;
	if (!Number.isFinite(number))
		return UNKNOWN;
	if (decimals < 0 && point.sort === "whole")
		decimals = Math.min(Math.max(Math.ceil(-Math.log10(Math.abs(point.factor)) - 1e-9), 0), 3);
	else if (decimals < 0 && size > 0 && size < 0.01)
		return number.toPrecision(2);
	else if (decimals < 0)
		decimals = size >= 1000 ? 0 : size >= 100 ? 1 : 2;
	return number.toFixed(decimals).replace(/^-(?=[0.]+$)/, "");
}

/**
 * Without its unit.
 * @param {Point} point
 * @param {{value: number | string | null, lost?: boolean, text?: string} | undefined} reading
 */
export function spell(point, reading) {
	if (!reading || reading.lost)
		return UNKNOWN;
	if (point.sort === "bit")
		return reading.value ? "On" : "Off";
	if (["choice", "text", "date"].includes(point.sort))
		return point.sort === "date" ? String(reading.value).replace(/^\w+#/, "") : String(reading.value);
	const isPlain = point.sort === "whole" && point.factor === 1 && point.offset === 0 && point.decimals <= 0;
	// JavaScript's numbers lose the last digits of 64 bits.
	if (isPlain && !Number.isSafeInteger(reading.value) && /^-?\d+$/.test(reading.text || ""))
		return String(reading.text);
	return formatNumber(point, numberOf(point, reading));
}

/**
 * @param {Point} point
 * @param {string} text
 */
export const withUnit = (point, text) => `${text} ${unitOf(point)}`.trim();

/**
 * @param {Widget} widget
 * @param {Reading | undefined} reading
 */
export const stateOf = (widget, reading) =>
	reading && !reading.lost ? widget.states.find(({value}) => value === reading.value) : undefined;

/**
 * The text of its state, or else the value.
 * @param {Widget} widget
 * @param {Reading | undefined} reading
 */
export function wordsFor(widget, reading) {
	const state = stateOf(widget, reading);
	return state && state.text !== undefined ? state.text : spell(widget, reading);
}

/** @param {Reading | undefined} reading */
export const isOn = reading => Boolean(reading && !reading.lost && reading.value);

/**
 * From 0 to 1.
 * @param {[number, number]} range
 * @param {number} number
 */
export const shareOf = ([low, high], number) => Math.min(Math.max((number - low) / (high - low), 0), 1) || 0;

/**
 * @param {[number | null, number | null] | undefined} normal
 * @param {number} number
 */
export function breachOf(normal, number) {
	// What a scale adds in rounding is no breach.
	const shown = Number(number.toPrecision(12)), [low, high] = normal || [null, null];
	return low !== null && shown < low ? "low" : high !== null && shown > high ? "high" : "";
}

/**
 * Whether the reading is what the machine does: "lost", "forced" or "".
 * @param {Reading | undefined} reading
 */
export const qualityOf = reading => !reading || reading.lost ? "lost" : reading.forced ? "forced" : "";

/** @type {Map<string | undefined, string>} the severity of each address that has an active alarm */
const alarmed = new Map();

/** @param {import("./alarms.js").Alarm[]} alarms */
export function setAlarms(alarms) {
	alarmed.clear();
	for (const {address, priority, active, shelved_until_ms: shelved} of alarms) {
		if (active && !shelved && alarmed.get(address) !== "alarm")
			alarmed.set(address, ["critical", "high"].includes(priority) ? "alarm" : "warning");
	}
}

/**
 * Colour never speaks alone: the flag, or the text of the state, says the same.
 * @param {Widget} widget
 * @param {Reading | undefined} reading
 * @returns {Condition}
 */
export function conditionOf(widget, reading) {
	const quality = qualityOf(reading), state = stateOf(widget, reading);
	if (!reading || quality === "lost")
		return {severity: "", flag: "lost"};
	const breach = reading.value === null ? "invalid" : breachOf(widget.normal, numberOf(widget, reading));
	const given = state ? state.severity : "", raised = alarmed.get(widget.address);
	return {
		severity: [given, raised].includes("alarm") ? "alarm" : given || raised || (breach ? "warning" : ""),
		flag: [quality, breach || (raised && !given ? "alarm" : "")].filter(Boolean).join(" · "),
	};
}

/**
 * Leaves the element alone if it has that already, which spares the browser laying the page out again.
 * @param {Element} element
 * @param {string} name
 * @param {string | number | boolean} value
 */
export function setAttribute(element, name, value) {
	if (element.getAttribute(name) !== String(value))
		element.setAttribute(name, String(value));
}
