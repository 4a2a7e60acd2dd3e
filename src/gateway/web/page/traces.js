// @ts-check
// A recording on show: a lane for each signal, all zoomed together, and two cursors with the values under them.
import {Chart, formatNumber} from "./chart.js";
import {button, html} from "./dom.js";
import {scaled} from "./gestures.js";

/** @typedef {import("./gestures.js").Span} Span */

const LANES_AT_ONCE = 16, NAMES = ["A", "B"];

/** @param {number} ms */
const formatTime = ms => Math.abs(ms) >= 1000 ? `${Number((ms / 1000).toFixed(6))} s` : `${Number(ms.toFixed(3))} ms`;

export class Traces {
	/** @param {import("./recording.js").Recording} recording */
	constructor(recording) {
		const {signals} = recording;
		this.recording = recording;
		this.bounds = recording.span();
		/** @type {Span | null} */
		this.window = null;
		/** In scans from the trigger. */
		this.cursors = [0, recording.scanAt(this.bounds[1])];
		this.first = 0;
		/** @type {Chart[]} */
		this.charts = [];
		this.choices = NAMES.map(name => html("input", {type: "radio", name: "cursor", id: `choose-${name}`,
			"aria-label": `A click places cursor ${name}`}));
		this.choices[0].checked = true;
		this.fields = NAMES.map((name, i) => {
			const field = html("input", {id: `cursor-${name}`, type: "number", "aria-label": `Scan of cursor ${name}`,
				min: recording.scanAt(this.bounds[0]), max: this.cursors[1]});
			field.onchange = () => field.value && this.place(i, recording.timeOf(Math.round(field.valueAsNumber)));
			return field;
		});
		const pages = html("select", {"aria-label": "Signals to show"}, ...signals.flatMap(({name}, i) =>
			i % LANES_AT_ONCE ? [] : [html("option", {value: i}, `From ${name}`)]));
		pages.hidden = signals.length <= LANES_AT_ONCE;
		pages.onchange = () => this.showLanes(Number(pages.value));
		this.lanes = html("div", {class: "lanes"});
		this.values = html("tbody");
		this.distance = html("td");
		const headings = NAMES.map((name, i) => html("th", {}, html("label", {}, this.choices[i], name)));
		const table = html("table", {id: "cursors"}, html("thead", {},
			html("tr", {}, html("th", {}, "Cursors"), ...headings, html("th", {}, "B − A")),
			html("tr", {}, html("th", {}, "scan"), ...this.fields.map(field => html("td", {}, field)), this.distance),
		), this.values);
		this.element = html("div", {id: "traces"}, html("div", {class: "toolbar"}, ...this.drawButtons(), pages),
			this.lanes, table);
		this.showLanes(0);
	}

	drawButtons() {
		const zoom = (/** @type {number} */ factor) => {
			const [from, to] = this.window || this.bounds;
			const share = (this.recording.timeOf(this.cursors[0]) - from) / (to - from);
			this.zoom(scaled([from, to], factor, share >= 0 && share <= 1 ? share : 0.5));
		};
		const between = () => {
			const times = this.cursors.map(scan => this.recording.timeOf(scan));
			this.zoom(scaled([Math.min(...times), Math.max(...times)], 1.2));
		};
		return [html("span", {class: "note"}, "Click to place a cursor; drag or pinch to zoom."),
			button("−", () => zoom(2), {id: "zoom-out", "aria-label": "Zoom out"}),
			button("+", () => zoom(0.5), {id: "zoom-in", "aria-label": "Zoom in"}),
			button("A to B", between, {id: "zoom-cursors"}), button("All", () => this.zoom(null), {id: "zoom-all"})];
	}

	shownSignals() {
		return this.recording.signals.slice(this.first, this.first + LANES_AT_ONCE);
	}

	/** @param {number} first */
	showLanes(first) {
		this.destroy();
		this.first = first;
		this.charts = this.shownSignals().map((signal, i, all) => {
			const isBit = signal.view === "bit";
			const chart = new Chart({
				series: [{label: signal.label(), step: true, bit: isBit, colour: i,
					describe: x => this.describe(signal, x)}],
				bounds: this.bounds,
				bare: i < all.length - 1,
				formatX: formatTime,
				onMove: span => this.zoom(span),
				onHover: x => this.charts.forEach(lane => lane.hover(x)),
				onPick: x => this.pick(x),
			});
			chart.element.classList.add(isBit ? "lane-bit" : "lane-number");
			return chart;
		});
		this.lanes.replaceChildren(...this.charts.map(({element}) => element));
		this.zoom(this.window);
		this.showCursors();
	}

	/**
	 * @param {import("./recording.js").Signal} signal
	 * @param {number | null} time under the pointer; without one, the values at the cursors
	 */
	describe(signal, time) {
		return time !== null ? signal.at(time).text
			: this.cursors.map((scan, i) => `${NAMES[i]}: ${signal.at(this.recording.timeOf(scan)).text}`).join("   ");
	}

	/** @param {Span | null} span */
	zoom(span) {
		const signals = this.shownSignals();
		this.window = span && this.charts.length ? this.charts[0].confine(span) : null;
		this.charts.forEach((chart, i) => {
			chart.window = this.window || this.bounds;
			chart.setData(signals[i].rowsWithin(chart.window));
		});
	}

	/**
	 * The first click places A and the next B; then B stays chosen.
	 * @param {number} time
	 */
	pick(time) {
		this.place(this.choices.findIndex(({checked}) => checked), time);
		this.choices[1].checked = true;
		this.charts.forEach(lane => lane.hover(null));
	}

	/**
	 * @param {number} cursor
	 * @param {number} time
	 */
	place(cursor, time) {
		this.cursors[cursor] = this.recording.scanAt(time);
		this.showCursors();
	}

	showCursors() {
		const {recording, cursors} = this, times = cursors.map(scan => recording.timeOf(scan));
		const row = (/** @type {string} */ name, /** @type {string[]} */ ...cells) =>
			html("tr", {}, html("th", {}, name), ...cells.map(cell => html("td", {}, cell)));
		const marks = [{x: 0, label: "T"}, ...times.map((x, i) => ({x, label: NAMES[i]}))];
		this.charts.forEach(chart => chart.setMarks(marks));
		this.fields.forEach((field, i) => { field.valueAsNumber = cursors[i]; });
		this.distance.textContent = String(cursors[1] - cursors[0]);
		const hasStopped = [...recording.mode.texts.values()].some(mode => mode !== "run");
		this.values.replaceChildren(row("time", ...[...times, times[1] - times[0]].map(formatTime)),
			...this.shownSignals().concat(hasStopped ? recording.mode : []).map(signal => {
				const [a, b] = times.map(time => signal.at(time)), change = b.value - a.value;
				return row(signal.name, a.text, b.text,
					Number.isNaN(change) ? "" : signal.isDuration ? formatTime(change * 1000) : formatNumber(change));
			}));
	}

	destroy() {
		this.charts.forEach(chart => chart.destroy());
	}
}
