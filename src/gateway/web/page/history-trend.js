// @ts-check
// Recorded values over any span of time, for the History tab and for panels. It feeds itself while it is in sight.
import {get, locate} from "./api.js";
import {Chart, formatNumber} from "./chart.js";
import {button, html, setText} from "./dom.js";

/**
 * @typedef {{address: string, label?: string | null, unit?: string | null, decimals?: number | null}} Series
 * @typedef {{known: boolean, mean: (number | null)[], low: number[], high: number[], latest: number | null,
 *     marks: string}} Columns
 * @typedef {{from_ms: number, step_ms: number, now_ms: number, series: Columns[], trouble?: string}} Trend
 *
 * @typedef {object} Options
 * @property {Series[]} series
 * @property {number} [spanMs]
 * @property {number | null} [toMs] the end of what is shown; without it, the trend follows the present
 * @property {number} [min]
 * @property {number} [max]
 * @property {boolean} [inLanes] each unit has a chart of its own, and the end can be typed
 * @property {(spanMs: number, toMs: number | null) => void} [onChoice] the user has chosen another time
 */

const MINUTE = 60000, HOUR = 60 * MINUTE, DAY = 24 * HOUR, TICK_MS = 250, LEAST_SPAN_MS = 1000, MOST_MARKS = 20;
const SPANS = [5 * MINUTE, HOUR, 8 * HOUR, DAY, 7 * DAY, 30 * DAY, 365 * DAY];

/** @param {number} ms */
function formatSpan(ms) {
	const [size, unit] = ms >= DAY ? [DAY, ms < 1.05 * DAY ? "day" : "days"] : ms >= HOUR ? [HOUR, "h"]
		: ms >= MINUTE ? [MINUTE, "min"] : [1000, "s"];
	return `${Number((ms / size).toFixed(1))} ${unit}`;
}

/**
 * Where a column's line ends. A mean there would show a step or a ramp as turning back, so it is as near to the next
 * column as the value has been.
 * @param {Columns} columns
 * @param {number} i
 */
function lastOf({mean, low, high, latest}, i) {
	const isLatest = typeof mean[i + 1] !== "number" && mean.every((value, k) => k <= i || value === null);
	const aim = Number([isLatest ? latest : mean[i + 1], mean[i]].find(value => value !== null));
	const last = Math.min(Math.max(aim, low[i]), high[i]);
	return !isLatest && Number.isInteger(low[i]) && Number.isInteger(high[i]) ? Math.round(last) : last;
}

/**
 * Four points for each column: both extremes, so that a spike shows however far one zooms out; where it ends; and a
 * break if some of its time has no value.
 * @param {Columns} columns
 * @param {number} i
 */
function pointsOf(columns, i) {
	const {mean, low, high, marks} = columns, middle = mean[i], end = marks[i] === "g" ? NaN : null;
	if (middle === null)
		return [end, null, null, null];
	const extremes = i && Number(mean[i - 1]) > middle ? [high[i], low[i]] : [low[i], high[i]];
	return [...extremes, lastOf(columns, i), end];
}

/** @type {(trend: Trend, shown: Columns[], end: number) => import("./chart.js").Row[]} */
const rowsOf = ({from_ms: from, step_ms: step}, shown, end) => shown[0].mean.flatMap((_, i) => {
	const points = shown.map(columns => pointsOf(columns, i));
	// The last column is cut to what is shown, so that the legend reads its end.
	const start = from + i * step, width = Math.min(step, Math.max(end - start, 1));
	return [0, 0.2, 0.4, 0.99].map((part, k) => [start + part * width, ...points.map(four => four[k])])
		.filter(row => row.slice(1).some(value => value !== null));
});

/** @type {(trend: Trend, shown: Columns[]) => import("./chart.js").Mark[]} */
const marksOf = ({from_ms: from, step_ms: step}, shown) => shown.flatMap(({marks}) => [...marks].flatMap((mark, i) => {
	const isChange = i ? marks[i - 1] !== mark : true;
	const label = mark === "f" ? "forced" : mark === "." && marks[i - 1] === "f" ? "freed" : "";
	return isChange && label ? [{x: from + i * step, label}] : [];
})).slice(-MOST_MARKS);

/** @param {number} ms */
const asTyped = ms => new Date(ms - new Date(ms).getTimezoneOffset() * MINUTE).toISOString().slice(0, 16);

class HistoryTrend {
	/** @param {Options} options */
	constructor(options) {
		this.options = options;
		this.usualMs = this.spanMs = options.spanMs || HOUR;
		this.toMs = options.toMs || null;
		this.nowMs = Date.now();
		this.dueAt = this.asked = 0;
		this.isMoving = false;
		this.spans = html("select", {"aria-label": "Span of time"});
		this.spans.onchange = () => this.choose(this.usualMs = Number(this.spans.value), this.toMs);
		this.until = html("input", {type: "datetime-local", "aria-label": "End of the time shown"});
		this.until.onchange = () => this.until.value && this.choose(this.spanMs, new Date(this.until.value).getTime());
		this.now = button("Now", () => this.choose(this.usualMs, null), {class: "trend-now"});
		this.link = html("a", {class: "trend-csv", download: "trend.csv"}, "CSV");
		this.note = html("p", {class: "note trend-note", role: "status"});
		this.lanes = this.makeLanes();
		const shift = (/** @type {number} */ sign) => () =>
			this.choose(this.spanMs, (this.toMs || this.nowMs) + sign * this.spanMs / 2);
		this.element = html("div", {class: "history-trend"}, ...this.lanes.map(({chart}) => chart.element), this.note,
			html("div", {class: "trend-tools"}, button("‹", shift(-1), {"aria-label": "Earlier"}), this.spans,
				button("›", shift(1), {"aria-label": "Later"}), this.now,
				options.inLanes ? this.until : "", this.link));
		this.showChoice();
		this.timer = setInterval(() => this.tick(), TICK_MS);
	}

	/** @returns {{chart: Chart, indexes: number[]}[]} */
	makeLanes() {
		const {series, inLanes, min, max} = this.options;
		/** @param {Series} one */
		const laneOf = one => !inLanes ? "" : one.unit ? `unit ${one.unit}` : one.address;
		return [...new Set(series.map(laneOf))].map((lane, place, all) => {
			const indexes = series.flatMap((one, i) => laneOf(one) === lane ? [i] : []);
			const chart = new Chart({
				time: true,
				bare: place < all.length - 1,
				range: Number.isFinite(min) && Number.isFinite(max) ? [Number(min), Number(max)] : undefined,
				series: indexes.map(i => this.describe(i, false)),
				onMove: span => this.move(span),
				onZoom: span => span ? this.choose(span[1] - span[0], span[1]) : this.choose(this.usualMs, null),
				onHover: x => this.lanes.forEach(other => other.chart.hover(x)),
			});
			return {chart, indexes};
		});
	}

	/**
	 * @param {number} index
	 * @param {boolean} bit
	 * @returns {import("./chart.js").Series}
	 */
	describe(index, bit) {
		const {address, label, unit, decimals} = this.options.series[index];
		return {label: label || address, unit: unit || "", step: true, bit, colour: index,
			format: value =>
				typeof decimals === "number" && decimals >= 0 ? value.toFixed(decimals) : formatNumber(value)};
	}

	/** @param {import("./gestures.js").Span | null} span */
	move(span) {
		this.isMoving = true;
		this.asked++;
		for (const {chart} of this.lanes)
			chart.setWindow(span || chart.window);
	}

	/**
	 * @param {number} spanMs
	 * @param {number | null} toMs
	 */
	choose(spanMs, toMs) {
		const {onChoice} = this.options;
		this.spanMs = Math.max(Math.round(spanMs), LEAST_SPAN_MS);
		this.toMs = toMs === null || toMs < 1 ? null : Math.round(toMs);
		this.isMoving = false;
		this.showChoice();
		this.fetch();
		if (onChoice)
			onChoice(this.spanMs, this.toMs);
	}

	query() {
		const query = new URLSearchParams(this.options.series.map(({address}) => ["series", address]));
		return `${query}&span=${this.spanMs}${this.toMs ? `&to=${this.toMs}` : ""}`;
	}

	showChoice() {
		this.spans.replaceChildren(...[...new Set([...SPANS, this.usualMs, this.spanMs])].sort((a, b) => a - b)
			.map(ms => html("option", {value: ms}, formatSpan(ms))));
		this.spans.value = String(this.spanMs);
		this.now.disabled = !this.toMs && this.spanMs === this.usualMs;
		this.now.classList.toggle("primary", Boolean(this.toMs));
		this.link.href = locate(`trend.csv?${this.query()}`);
	}

	tick() {
		if (performance.now() >= this.dueAt && !this.isMoving && !document.hidden && this.element.clientWidth)
			this.fetch();
	}

	async fetch() {
		const asked = ++this.asked, columns = Math.max(100, Math.min(Math.round(this.element.clientWidth / 2), 1000));
		this.dueAt = Infinity;
		const reply = await get(`trend?${this.query()}&columns=${columns}`).catch(error => error);
		if (asked !== this.asked)
			return;
		const hasFailed = reply instanceof Error;
		this.dueAt = performance.now() + (hasFailed ? 1000 : Math.min(Math.max(reply.step_ms / 2, 1000), 30000));
		this.element.classList.toggle("unknown", hasFailed);
		if (hasFailed)
			setText(this.note, `This trend is not up to date: ${reply.message}`);
		else
			this.show(reply);
	}

	/** @param {Trend} trend */
	show(trend) {
		const end = this.toMs || trend.now_ms;
		this.nowMs = trend.now_ms;
		if (document.activeElement !== this.until)
			this.until.value = asTyped(end);
		for (const {chart, indexes} of this.lanes) {
			const shown = indexes.map(i => trend.series[i]);
			const areBits = shown.every(({low, high}) => [...low, ...high].every(value => !value || value === 1)) &&
				indexes.every(i => !this.options.series[i].unit) && this.options.min === undefined;
			if (areBits !== chart.series[0].bit)
				chart.setSeries(indexes.map(i => this.describe(i, areBits)));
			chart.element.classList.toggle("bits", areBits && this.lanes.length > 1);
			Object.assign(chart, {window: [end - this.spanMs, end], marks: marksOf(trend, shown)});
			chart.setData(rowsOf(trend, shown, end));
		}
		const isEmpty = trend.series.every(({mean}) => mean.every(value => value === null));
		setText(this.note, trend.trouble ? `Part of the history cannot be read: ${trend.trouble}`
			: isEmpty ? "Nothing was recorded in this time." : "");
		if (this.toMs && this.toMs < trend.now_ms - MINUTE && !trend.trouble)
			this.dueAt = Infinity;
	}

	dispose() {
		clearInterval(this.timer);
		this.asked++;
		for (const {chart} of this.lanes)
			chart.destroy();
		this.element.remove();
	}
}

/** @param {Options} options */
export const historyTrend = options => new HistoryTrend(options);
