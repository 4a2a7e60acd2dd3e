// @ts-check
// A finished capture, as the changes of each signal. Time is in milliseconds from the trigger.
import {get} from "./api.js";
import {findRow, formatNumber} from "./chart.js";

/**
 * @typedef {{name: string, state: "armed" | "triggered" | "done", trigger: string | null, addresses: string[],
 *     before: number, after: number, trouble?: string, time_us?: number, steady_us?: number,
 *     fault?: {cause: string, line: number}}} Capture
 * @typedef {{index: number, quality: string, value?: number | string | null, number?: number, text?: string}} Change
 * @typedef {{steady_us: number, mode: string, changes: Change[]}} Scan
 */

const LEAST_STEP_MS = 0.001, NS_PER_S = 1e9, SLICES = 1000;

export class Signal {
	/** @param {string} name */
	constructor(name) {
		this.name = name;
		this.view = "";
		/** Its values are then seconds. */
		this.isDuration = false;
		/** @type {number[][]} time and value; NaN where there is none */
		this.rows = [];
		/** @type {Map<number, string>} by row, for values that a number does not tell */
		this.texts = new Map();
		/** @type {Map<string, number>} each string is drawn at a height of its own, so that its changes show */
		this.levels = new Map();
		/** @type {Map<number, string>} by row, unless it is good */
		this.qualities = new Map();
	}

	/**
	 * @param {number} time
	 * @param {Change} change
	 */
	add(time, {quality, value, number, text}) {
		const isKnown = quality !== "lost" && quality !== "missing";
		this.isDuration = this.isDuration || (number !== undefined && /^L?T(IME)?#/.test(text || ""));
		if (typeof value === "string" && number === undefined && !this.levels.has(value))
			this.levels.set(value, this.levels.size);
		const level = typeof value === "number" ? value
			: number === undefined ? Number(this.levels.get(String(value))) : number / (this.isDuration ? NS_PER_S : 1);
		if (isKnown && (typeof value !== "number" || (text && Math.abs(value) > Number.MAX_SAFE_INTEGER)))
			this.texts.set(this.rows.length, text || JSON.stringify(value));
		if (quality !== "good")
			this.qualities.set(this.rows.length, quality);
		this.rows.push([time, isKnown ? level : NaN]);
	}

	/**
	 * No more rows than a screen can tell apart. Each slice of time keeps its ends, its extremes and a gap,
	 * so a glitch of one scan shows at any zoom.
	 * @param {[number, number]} span
	 */
	rowsWithin([from, to]) {
		const {rows} = this, end = findRow(rows, to), kept = [];
		for (let first = Math.max(findRow(rows, from), 0), last = 0; first <= end; first = last + 1) {
			let low = first, high = first, gap = first;
			last = Math.min(findRow(rows, rows[first][0] + (to - from) / SLICES), end);
			for (let row = first; row <= last; row++) {
				if (Number.isNaN(rows[row][1])) {
					gap = row;
				} else {
					low = rows[low][1] <= rows[row][1] ? low : row;
					high = rows[high][1] >= rows[row][1] ? high : row;
				}
			}
			kept.push(...[...new Set([first, low, high, gap, last])].sort((a, b) => a - b).map(row => rows[row]));
		}
		return kept.concat([[to, end < 0 ? NaN : rows[end][1]]]);
	}

	label() {
		return this.isDuration ? `${this.name} (s)` : this.name;
	}

	/** @param {number} time */
	at(time) {
		const row = findRow(this.rows, time), value = row < 0 ? NaN : this.rows[row][1];
		const text = this.texts.get(row) || (Number.isNaN(value) ? "" : formatNumber(value));
		const quality = this.qualities.get(row);
		const isAmount = this.isDuration || !this.texts.has(row);
		return {value: isAmount ? value : NaN, text: quality ? `${text} (${quality})`.trim() : text};
	}
}

export class Recording {
	/** @param {Capture} capture */
	constructor(capture) {
		this.capture = capture;
		this.signals = capture.addresses.map(name => new Signal(name));
		this.mode = new Signal("mode");
		/** @type {number[][]} the time of each scan */
		this.scans = [];
	}

	/** @param {{scans: Scan[], views?: (string | null)[]}} batch */
	add({scans, views = []}) {
		views.forEach((view, i) => { this.signals[i].view = this.signals[i].view || view || ""; });
		for (const {steady_us: steadyUs, mode, changes} of scans) {
			// A controller that is stepped by hand may give two rows one time.
			const [last] = this.scans[this.scans.length - 1] || [-Infinity];
			const time = Math.max((steadyUs - Number(this.capture.steady_us)) / 1000, last + LEAST_STEP_MS);
			this.scans.push([time]);
			if (this.mode.texts.get(this.mode.rows.length - 1) !== mode)
				this.mode.add(time, {index: 0, quality: "good", value: mode, text: mode});
			changes.forEach(change => this.signals[change.index].add(time, change));
		}
	}

	/** @returns {[number, number]} up to the end of the last scan, so that its values can be seen */
	span() {
		const {scans} = this, [[first], [last]] = [scans[0], scans[scans.length - 1]];
		return [first, last + Math.max(scans.length > 1 ? last - scans[scans.length - 2][0] : 1, 0.1)];
	}

	/**
	 * @param {number} time
	 * @returns {number} the scan whose values hold then, counted from the trigger's
	 */
	scanAt(time) {
		return Math.max(findRow(this.scans, time), 0) - findRow(this.scans, 0);
	}

	/** @param {number} scan */
	timeOf(scan) {
		return this.scans[Math.max(0, Math.min(scan + findRow(this.scans, 0), this.scans.length - 1))][0];
	}
}

/**
 * Throws if the capture is armed anew meanwhile, so that two are never pieced together.
 * @param {Capture} capture one that is done
 * @param {(scans: number) => boolean} goesOn is told the progress, and may call it off
 */
export async function fetchRecording(capture, goesOn) {
	const recording = new Recording(capture);
	for (let from = 0, more = true; more;) {
		const batch = await get(`captures?${new URLSearchParams({name: capture.name, from: String(from)})}`);
		if (batch.capture.steady_us !== capture.steady_us || !batch.scans)
			throw new Error("it has been armed anew");
		recording.add(batch);
		[from, more] = [batch.next, batch.more];
		if (!goesOn(recording.scans.length))
			return null;
	}
	if (!recording.scans.length)
		throw new Error("it holds no scans");
	return recording;
}
