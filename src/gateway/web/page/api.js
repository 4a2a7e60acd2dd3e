// @ts-check
// The API of rungd-api(7), and the shapes of its documents.

/**
 * @typedef {{address: string, name: string | null, comment: string}} Point
 * @typedef {{name: string, family: string, hash: string, source: string, rungs: number, tags: Point[],
 *     inputs: Point[], outputs: Point[], instances?: {name: string, type: string, last_line: number}[],
 *     drawn?: string[]}} Program
 * @typedef {{text: string, address?: string, words?: number, unit?: string, tag?: string, comment?: string}} Operand
 * @typedef {{symbol: string, name: string, sense: "power" | "on" | "off", placed: boolean, operands: Operand[],
 *     pins?: {name: string, row: number, output: boolean}[]}} Face
 * @typedef {{row: number, signal: number}} Port
 * @typedef {{kind: "wire" | "link" | "contact" | "coil" | "block", row: number, column: number, span: number,
 *     inputs: Port[], outputs: Port[], face?: Face, line?: number, node?: number}} Item
 * @typedef {{line: number, title: string | null, comment: string | null, master: {name: string, line: number} | null,
 *     last_line: number, named?: (Operand & {line: number})[],
 *     too_large: boolean, rows: number, columns: number, items: Item[], source: string[]}} Rung
 * @typedef {{hash: string, first: number, total: number, rungs: Rung[]}} Ladder
 * @typedef {{value: number | string | null, view: string, forced: boolean, text?: string, lost?: boolean,
 *     changes?: number, low?: number, high?: number}} Reading
 * @typedef {{line: number, number: number, text?: string, file?: string, instance?: string,
 *     values?: (Reading & {name: string, address: string})[]}} Line
 * @typedef {{hash: string, first_line: number, last_line: number, lines: Line[]}} Source
 * @typedef {Map<string, Reading>} Readings
 * @typedef {{address: string, value: number | string | null, text?: string}} Force
 * @typedef {{p50: number, p99: number, max: number}} Timing
 * @typedef {{mode: string, frozen: boolean, family: string,
 *     fault: {cause: string, line: number, file?: string, file_line?: number} | null,
 *     run_id: string, uptime_ms: number, program: {name: string}, scans: number, overruns: number,
 *     realtime: boolean, period_us: number,
 *     uptime_s: number, retain: {ok: boolean, error: string | null}, latency_us: Timing, scan_us: Timing,
 *     ports: {name: string, protocol: string, open: boolean}[], forces: Force[],
 *     io: {name: string, driver: string, healthy: boolean, error: string | null}[]}} Status
 * @typedef {{hash: string, status: Status, power: string[], values: Readings, unknown: Map<string, string>,
 *     first: number, skipped: ({note: string, line: number, whole: boolean} | null)[],
 *     passed?: {uncalled: boolean, elements: Record<string, boolean>},
 *     query: Record<string, string>, lines?: Line[], diagram?: import("./shapes.js").Values}} Frame
 * @typedef {{line: number, file?: string, warning: boolean, message: string}} Finding
 * @typedef {{address: string, text: string, written: string, is_wrapped: boolean, is_kept: boolean}} Verified
 * @typedef {{state: "done" | "refused" | "unknown" | "cancelled", ok: boolean, status: number, error: string,
 *     findings?: Finding[], now?: Verified[], [member: string]: any}} Outcome
 */

const SILENCE_MS = 15000, NOT_STORED = 507, SERVER_ERROR = 500;

/** @param {string} path */
export const locate = path => new URL(`api/${path}`, location.origin + location.pathname).href;

/**
 * A long reply may take as long as it needs, so long as it keeps coming.
 * @param {string} path
 * @param {RequestInit} options
 * @param {number} silenceMs
 */
async function exchange(path, options, silenceMs) {
	const connection = new AbortController(), decoder = new TextDecoder();
	let timer = setTimeout(() => connection.abort(), silenceMs), text = "";
	try {
		const {body, status} = await fetch(locate(path), {...options, signal: connection.signal});
		const reader = /** @type {ReadableStream<Uint8Array>} */ (body).getReader();
		for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
			text += decoder.decode(piece.value, {stream: true});
			clearTimeout(timer);
			timer = setTimeout(() => connection.abort(), silenceMs);
		}
		return {reply: JSON.parse(text), status};
	} catch (error) {
		throw new Error("rungd-web did not answer");
	} finally {
		clearTimeout(timer);
	}
}

/**
 * Throws unless the reply is ok.
 * @param {string} path
 */
export async function get(path, silenceMs = SILENCE_MS) {
	const {reply} = await exchange(path, {cache: "no-store"}, silenceMs);
	if (!reply.ok)
		throw new Error(reply.error);
	return reply;
}

/**
 * The browser is kept from storing the password: it would add it to requests by itself.
 * @param {string} path
 * @param {object} body
 * @param {{name: string, password: string}} user
 * @param {number} silenceMs
 * @returns {Promise<Outcome>}
 */
export async function post(path, body, {name, password}, silenceMs) {
	const secret = btoa(String.fromCharCode(...new TextEncoder().encode(`${name}:${password}`)));
	const headers = {"Content-Type": "application/json", "Authorization": `Basic ${secret}`};
	try {
		const {reply, status} =
			await exchange(path, {method: "POST", credentials: "omit", headers, body: JSON.stringify(body)}, silenceMs);
		const isRefused = status < SERVER_ERROR || reply.code === "not_sent";
		const state = reply.ok || status === NOT_STORED ? "done" : isRefused ? "refused" : "unknown";
		return {error: "", ...reply, status, state};
	} catch (error) {
		return {state: "unknown", ok: false, status: 0, error: "rungd-web did not answer"};
	}
}

/** @param {Reading | undefined} reading */
export function formatValue(reading) {
	if (!reading)
		return "";
	if (reading.text)
		return reading.text;
	if (typeof reading.value === "string")
		return JSON.stringify(reading.value);
	if (reading.value === null)
		return "NaN";
	return String(reading.view === "f32" ? Number(reading.value.toPrecision(7)) : reading.value);
}
