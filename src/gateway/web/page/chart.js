// @ts-check
// A chart of values over time, drawn by dygraphs. The library never sees a user's text: the legend is ours.
import {button, html, setText} from "./dom.js";
import {followGestures} from "./gestures.js";
import {loadLibrary} from "./libraries.js";

/**
 * @typedef {import("./gestures.js").Span} Span
 * @typedef {{label: string, unit?: string, step?: boolean, bit?: boolean, colour?: number,
 *     format?: (value: number) => string, describe?: (x: number | null) => string}} Series
 *     `describe` has the legend's text for the x under the pointer, in place of the rows
 * @typedef {(number | null)[]} Row x, then a value for each series: null if it has no sample there, NaN for a gap
 * @typedef {{x: number, label: string}} Mark
 * @typedef {object} Options
 * @property {Series[]} series
 * @property {boolean} [time] x is milliseconds since 1970
 * @property {(x: number) => string} [formatX] for an x that is no time
 * @property {Span} [range] of y
 * @property {Span} [bounds] of x, past which the user cannot move
 * @property {boolean} [bare] without an x axis, for a chart that stands above another
 * @property {(span: Span | null) => void} [onMove] the user is zooming or panning
 * @property {(span: Span | null) => void} [onZoom] and has finished
 * @property {(x: number) => void} [onPick]
 * @property {(x: number | null) => void} [onHover]
 */

const COLOURS = 8, LEAST_SPAN = 1, MOST_SPAN = 1e13;
const DARK = matchMedia("(prefers-color-scheme: dark)");

/** @type {(value: number, digits?: number) => string} */
export const formatNumber = (value, digits = 7) =>
	String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));

/** @param {number} value */
const formatLevel = value => Math.abs(value) < 1e8 ? formatNumber(value) : Number(value.toPrecision(4)).toExponential();

/** @param {Date} date */
function formatTick(date) {
	const [clock] = date.toTimeString().split(" "), ms = date.getMilliseconds();
	if (ms)
		return `${clock.slice(3)}.${String(ms).padStart(3, "0")}`;
	return clock === "00:00:00" ? date.toLocaleDateString([], {month: "short", day: "numeric"})
		: clock.replace(/:00$/, "");
}

/**
 * @param {Row[]} rows
 * @param {number} x
 * @returns {number} the index of the last row that is not after x, or -1
 */
export function findRow(rows, x) {
	let low = 0, high = rows.length;
	while (low < high) {
		const middle = (low + high) >> 1;
		[low, high] = Number(rows[middle][0]) <= x ? [middle + 1, high] : [low, middle];
	}
	return low - 1;
}

export class Chart {
	/** @param {Options} options */
	constructor(options) {
		this.options = options;
		this.series = options.series;
		this.bounds = options.bounds;
		/** @type {Row[]} */
		this.rows = [];
		/** @type {Mark[]} */
		this.marks = [];
		/** @type {Span | null} */
		this.window = null;
		/** @type {number | null} */
		this.hovered = null;
		/** @type {any} */
		this.library = null;
		/** @type {any} */
		this.graph = null;
		this.legend = html("figcaption", {class: "chart-legend"});
		this.canvas = html("div", {class: "chart-canvas"});
		this.hair = html("div", {class: "chart-hair", hidden: ""});
		this.overlay = html("div");
		this.plot = html("div", {class: "chart-plot", tabindex: 0, role: "img"}, this.canvas, this.overlay, this.hair);
		this.notice = html("p", {class: "chart-notice note"});
		this.element = html("figure", {class: "chart"}, this.legend, this.plot, this.notice);
		this.redraw = () => this.draw();
		this.observer = new ResizeObserver(this.redraw);
		this.observer.observe(this.plot);
		DARK.addEventListener("change", this.redraw);
		this.listen();
		this.setSeries(this.series);
		this.load();
	}

	async load() {
		try {
			this.library = await loadLibrary("dygraphs");
			// Its legend is made of markup and inline styles, which the page's policy forbids.
			this.library.PLUGINS = [this.library.Plugins.Axes, this.library.Plugins.Grid];
			this.notice.replaceChildren();
			this.draw();
		} catch (error) {
			this.notice.replaceChildren(`There is no chart: ${/** @type {Error} */ (error).message}.`,
				button("Try again", () => this.load()));
		}
	}

	listen() {
		const {onMove, onZoom, onPick, onHover} = this.options;
		/** @param {number | null} x */
		const hover = x => {
			this.hover(x);
			onHover && onHover(x);
		};
		followGestures(this.plot, {
			span: () => this.span(),
			share: clientX => {
				const {x, w} = this.graph ? this.graph.getArea() : {x: 0, w: this.plot.clientWidth};
				return Math.max(0, Math.min((clientX - this.plot.getBoundingClientRect().left - x) / w, 1));
			},
			move: span => {
				this.setWindow(span && this.confine(span));
				onMove && onMove(this.window);
			},
			settle: () => onZoom && onZoom(this.window),
			pick: x => {
				hover(x);
				onPick && onPick(x);
			},
			hover,
		});
	}

	/**
	 * @param {Span} span
	 * @returns {Span}
	 */
	confine([from, to]) {
		const [least, most] = this.bounds || [-MOST_SPAN, MOST_SPAN];
		const width = Math.min(Math.max(to - from, LEAST_SPAN), most - least);
		const start = Math.max(least, Math.min((from + to - width) / 2, most - width));
		return [start, start + width];
	}

	/** @returns {Span} what is shown */
	span() {
		const {rows} = this, [from, to] = rows.length ? [rows[0][0], rows[rows.length - 1][0]].map(Number) : [0, 0];
		return this.window || [from, Math.max(to, from + LEAST_SPAN)];
	}

	/**
	 * @param {Series[]} series
	 * @param {Row[]} rows
	 */
	setSeries(series, rows = []) {
		this.series = series;
		this.plot.setAttribute("aria-label", `Chart of ${series.map(({label}) => label).join(", ")}`);
		this.legend.replaceChildren(...series.map(({label, colour}, i) =>
			html("span", {class: `chart-series c${(colour || i) % COLOURS}`}, html("span", {}, label), html("b"))),
		html("span", {class: "chart-x note"}));
		this.discard();
		this.setData(rows);
	}

	/** @param {Row[]} rows by rising x */
	setData(rows) {
		this.rows = rows;
		this.draw();
	}

	/** @param {Span | null} span null for all that there is */
	setWindow(span) {
		this.window = span;
		this.draw();
	}

	/** @param {Mark[]} marks */
	setMarks(marks) {
		this.marks = marks;
		if (this.graph)
			this.drawMarks();
		this.hover(this.hovered);
	}

	/** @param {number | null} x whose values the legend shows; with null, the last ones in sight */
	hover(x) {
		const last = findRow(this.rows, x === null ? this.span()[1] : x);
		const {time, formatX = formatNumber} = this.options;
		this.hovered = x;
		this.legend.querySelectorAll("b").forEach((element, i) => {
			const {format = formatNumber, unit, describe} = this.series[i];
			if (describe)
				return setText(element, describe(x));
			let row = last;
			while (row >= 0 && this.rows[row][i + 1] === null)
				row--;
			const value = row < 0 ? NaN : Number(this.rows[row][i + 1]);
			setText(element, Number.isNaN(value) ? "no value" : `${format(value)} ${unit || ""}`.trim());
		});
		setText(this.legend.children[this.series.length],
			x === null ? "" : time ? new Date(x).toLocaleString() : formatX(x));
		this.hair.hidden = x === null || !this.graph;
		if (!this.hair.hidden)
			this.hair.style.left = `${this.graph.toDomXCoord(x)}px`;
	}

	/** @param {CSSStyleDeclaration} style */
	describeAxes(style) {
		const {time, bare, formatX = formatNumber} = this.options, line = style.getPropertyValue("--line").trim();
		const shared = {axisLabelFontSize: 11, axisLineColor: line, gridLineColor: line, gridLineWidth: 1};
		const x = time ? {ticker: this.library.dateTicker, axisLabelFormatter: formatTick}
			: {ticker: this.library.numericLinearTicks, axisLabelFormatter: (/** @type {number} */ at) => formatX(at)};
		const y = this.series.every(({bit}) => bit)
			? {valueRange: [0, 1], ticker: () => [{v: 0, label: "0"}, {v: 1, label: "1"}]}
			: {valueRange: this.options.range, axisLabelFormatter: formatLevel, pixelsPerLabel: 26};
		return {x: {...shared, ...x, drawAxis: !bare, pixelsPerLabel: 70}, y: {...shared, ...y, axisLabelWidth: 54}};
	}

	/** Those at one x share a line. */
	drawMarks() {
		const [from, to] = this.span(), places = new Set(this.marks.map(({x}) => x).filter(x => x >= from && x <= to));
		this.overlay.replaceChildren(...[...places].map(x => {
			const label = this.marks.filter(mark => mark.x === x).map(mark => mark.label).join(" ");
			const line = html("div", {class: "chart-mark"}, html("span", {}, label));
			line.classList.toggle("late", x > (from + to) / 2);
			line.style.left = `${this.graph.toDomXCoord(x)}px`;
			line.style.height = `${this.graph.getArea().h}px`;
			return line;
		}));
	}

	draw() {
		const {clientWidth: width, clientHeight: height} = this.plot;
		if (this.library && width && height && this.series.length) {
			const style = getComputedStyle(this.element), span = this.span();
			const file = this.rows.length ? this.rows : [[span[0], ...this.series.map(() => NaN)]];
			const options = {
				dateWindow: span,
				labels: ["x", ...this.series.map((_, i) => `y${i}`)],
				series: Object.fromEntries(this.series.map(({step, bit, colour}, i) => [`y${i}`, {
					color: style.getPropertyValue(`--chart-${(colour || i) % COLOURS}`).trim(),
					stepPlot: Boolean(step || bit),
				}])),
				axes: this.describeAxes(style),
				connectSeparatedPoints: true,
				highlightCircleSize: 0,
				interactionModel: {},
				pointSize: 2,
				strokeWidth: 1.5,
				yRangePad: this.options.range ? 2 : 6,
			};
			if (this.graph) {
				this.graph.resize();
				this.graph.updateOptions({...options, file});
			} else {
				this.graph = new this.library(this.canvas, file, options);
			}
			this.drawMarks();
		}
		this.hover(this.hovered);
	}

	discard() {
		if (this.graph)
			this.graph.destroy();
		this.graph = null;
	}

	destroy() {
		this.series = [];
		this.discard();
		this.observer.disconnect();
		DARK.removeEventListener("change", this.redraw);
		this.element.remove();
		this.legend.replaceChildren(html("span"));
	}
}
