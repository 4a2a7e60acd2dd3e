// @ts-check
// The API of rungd-web(8), and the shapes of its documents.

/**
 * @typedef {{address: string, name: string | null, comment: string}} Point
 * @typedef {{name: string, family: string, hash: string, source: string, rungs: number, tags: Point[],
 *     inputs: Point[], outputs: Point[], instances?: {name: string, type: string, last_line: number}[],
 *     drawn?: string[]}} Program
 * @typedef {{text: string, address?: string, words?: number, tag?: string, comment?: string}} Operand
 * @typedef {{symbol: string, sense: "power" | "on" | "off", placed: boolean, operands: Operand[]}} Face
 * @typedef {{row: number, signal: number}} Port
 * @typedef {{kind: "wire" | "link" | "contact" | "coil" | "block", row: number, column: number, span: number,
 *     inputs: Port[], outputs: Port[], face?: Face}} Item
 * @typedef {{line: number, title: string | null, comment: string | null, master: {name: string, line: number} | null,
 *     too_large: boolean, rows: number, columns: number, items: Item[], source: string[]}} Rung
 * @typedef {{hash: string, first: number, total: number, rungs: Rung[]}} Ladder
 * @typedef {{value: number | string | null, view: string, forced: boolean, text?: string, lost?: boolean,
 *     changes?: number, low?: number, high?: number}} Reading
 * @typedef {{line: number, number: number, text?: string, file?: string, instance?: string,
 *     values?: (Reading & {name: string, address: string})[]}} Line
 * @typedef {{hash: string, first_line: number, last_line: number, lines: Line[]}} Source
 * @typedef {Map<string, Reading>} Readings
 * @typedef {{p50: number, p99: number, max: number}} Timing
 * @typedef {{mode: string, frozen: boolean, family: string,
 *     fault: {cause: string, line: number, file?: string, file_line?: number} | null,
 *     program: {name: string}, scans: number, overruns: number, realtime: boolean, period_us: number,
 *     uptime_s: number, retain: {ok: boolean, error: string | null}, latency_us: Timing, scan_us: Timing,
 *     ports: {name: string, protocol: string, open: boolean}[], forces: {address: string}[],
 *     io: {name: string, driver: string, healthy: boolean, error: string | null}[]}} Status
 * @typedef {{hash: string, status: Status, power: string[], values: Readings, unknown: Map<string, string>,
 *     lines?: Line[], diagram?: import("./shapes.js").Values}} Frame
 * @typedef {{line: number, file?: string, warning: boolean, message: string}} Finding
 * @typedef {{ok: boolean, status: number, error: string, findings?: Finding[],
 *     pous?: import("./shapes.js").Drawn[]}} Outcome
 */

const SILENCE_MS = 3000;

/** @param {string} path */
const locate = path => new URL(`api/${path}`, location.origin + location.pathname).href;

/** @param {string} path */
export async function get(path) {
	const reply = await (await fetch(locate(path))).json();
	if (!reply.ok)
		throw new Error(reply.error);
	return reply;
}

/**
 * The browser is kept from storing the password: it would add it to requests by itself.
 * @param {string} path
 * @param {object} body
 * @param {string} password
 * @returns {Promise<Outcome>}
 */
export async function post(path, body, password) {
	const secret = btoa(String.fromCharCode(...new TextEncoder().encode(`:${password}`)));
	try {
		const response = await fetch(locate(path), {
			method: "POST",
			credentials: "omit",
			headers: {"Content-Type": "application/json", "Authorization": `Basic ${secret}`},
			body: JSON.stringify(body),
		});
		return {error: "", ...await response.json(), status: response.status};
	} catch (error) {
		return {ok: false, status: 0, error: "rungd-web did not answer, so the outcome is unknown"};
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

/** The event stream. It starts over after any silence, since a dead connection may never report an error. */
export class Stream {
	/**
	 * @param {(frame: Frame) => void} onFrame
	 * @param {(reason: string) => void} onLoss
	 */
	constructor(onFrame, onLoss) {
		this.onFrame = onFrame;
		this.onLoss = onLoss;
		/** @type {EventSource | null} */
		this.source = null;
		this.timer = 0;
	}

	close() {
		clearTimeout(this.timer);
		if (this.source)
			this.source.close();
	}

	/** @param {Record<string, string>} query */
	open(query) {
		const expect = () => {
			clearTimeout(this.timer);
			this.timer = setTimeout(() => {
				this.onLoss("no data comes from rungd-web");
				this.open(query);
			}, SILENCE_MS);
		};
		this.close();
		this.source = new EventSource(locate(`events?${new URLSearchParams(query)}`));
		this.source.onerror = () => this.onLoss("rungd-web does not answer");
		this.source.addEventListener("offline", event => {
			expect();
			this.onLoss(JSON.parse(event.data).error);
		});
		this.source.addEventListener("frame", event => {
			const frame = JSON.parse(event.data);
			const [values, unknown] = [frame.values, frame.unknown].map(members => new Map(Object.entries(members)));
			expect();
			this.onFrame({...frame, values, unknown});
		});
		expect();
	}
}
