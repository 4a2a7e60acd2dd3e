// @ts-check
// The event stream, and the daemon's clock as its frames tell it. Only fresh frames are passed on.
import {get, locate} from "./api.js";

/**
 * @typedef {import("./api.js").Frame} Frame
 * @typedef {import("./api.js").Status} Status
 * @typedef {Record<string, string>} Query
 */

export const SILENCE_MS = 3000;
const RETRY_MS = 1000, REOPEN_MS = 250, DRIFT_MS_PER_FRAME = 1;

/** What the daemon's clock said, and when that was heard here. No wall clock has a part in it. */
let heard = {runId: "", uptimeMs: 0, at: -Infinity};

/** @param {Status} status */
function hear(status) {
	heard = {runId: status.run_id, uptimeMs: status.uptime_ms, at: performance.now()};
}

/**
 * The members that make the daemon refuse a command from some time on. What was heard is older than it seems,
 * so the command can only expire early. Throws if the daemon's clock cannot be learnt.
 * @param {number} deadline by performance.now()
 */
export async function stampFor(deadline) {
	if (performance.now() - heard.at > SILENCE_MS)
		hear(await get("status", SILENCE_MS));
	return {run_id: heard.runId, expires: Math.floor(heard.uptimeMs + deadline - heard.at)};
}

/**
 * Unlike an EventSource, this learns why it is refused.
 * @param {Query} query
 * @param {AbortSignal} signal
 * @param {(name: string, data: any) => void} onEvent
 */
async function readEvents(query, signal, onEvent) {
	const response = await fetch(locate(`events?${new URLSearchParams(query)}`), {signal, cache: "no-store"});
	if (!response.ok || !response.body)
		return onEvent("offline", await response.json());
	const reader = response.body.getReader(), decoder = new TextDecoder();
	for (let rest = "", piece = await reader.read(); !piece.done && !signal.aborted; piece = await reader.read()) {
		const events = (rest + decoder.decode(piece.value, {stream: true})).split("\n\n");
		rest = events.pop() || "";
		for (const [name, data] of events.map(event => event.split("\n")))
			onEvent(name.slice("event: ".length), JSON.parse(data.slice("data: ".length)));
	}
	throw new Error("the stream has ended");
}

/** It starts over after any silence, since a dead connection may never report an error. */
export class Stream {
	/**
	 * @param {(frame: Frame) => void} onFrame
	 * @param {(reason: string) => void} onLoss
	 */
	constructor(onFrame, onLoss) {
		this.onFrame = onFrame;
		this.onLoss = onLoss;
		/** @type {Query | null} */
		this.query = null;
		this.connection = new AbortController();
		this.openedAt = -Infinity;
		this.reopening = 0;
		this.watchdog = 0;
	}

	close() {
		this.query = null;
		this.connection.abort();
		clearTimeout(this.reopening);
		clearTimeout(this.watchdog);
	}

	/**
	 * A new query does not put the watchdog off: only news does.
	 * @param {Query} query
	 */
	follow(query) {
		if (JSON.stringify(query) === JSON.stringify(this.query))
			return;
		if (!this.query)
			this.expect();
		this.query = query;
		this.openIn(this.openedAt + REOPEN_MS - performance.now());
	}

	expect() {
		clearTimeout(this.watchdog);
		this.watchdog = setTimeout(() => {
			this.expect();
			this.openIn(0);
			this.onLoss("no data comes from rungd-web");
		}, SILENCE_MS);
	}

	/** @param {number} delayMs */
	openIn(delayMs) {
		clearTimeout(this.reopening);
		this.reopening = setTimeout(() => this.open(), delayMs);
	}

	async open() {
		/** @type {Query} */
		const query = this.query || {};
		this.connection.abort();
		this.connection = new AbortController();
		this.openedAt = performance.now();
		const {signal} = this.connection;
		/** The least difference between the two clocks. A frame that shows more has waited on its way. */
		let offset = Infinity, runId = "";
		await readEvents(query, signal, (name, data) => {
			if (signal.aborted)
				return;
			if (name !== "frame") {
				this.expect();
				return this.onLoss(data.error);
			}
			const difference = performance.now() - data.status.uptime_ms;
			offset = Math.min(runId === data.status.run_id ? offset + DRIFT_MS_PER_FRAME : Infinity, difference);
			runId = data.status.run_id;
			if (difference - offset > SILENCE_MS)
				return;
			hear(data.status);
			this.expect();
			const [values, unknown] = [data.values, data.unknown].map(members => new Map(Object.entries(members)));
			this.onFrame({...data, values, unknown, query});
		}).catch(() => {
			if (signal.aborted)
				return;
			this.expect();
			this.onLoss("rungd-web does not answer");
		});
		if (!signal.aborted)
			this.openIn(RETRY_MS);
	}
}
