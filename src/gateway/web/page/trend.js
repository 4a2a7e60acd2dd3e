// @ts-check
// A chart of one value over the last minute, scaled to fit.
import {html, setText, svg} from "./dom.js";

const SPAN_MS = 60000, GAP_MS = 2000, WIDTH = 600, HEIGHT = 40, MARGIN = 2;

export class Trend {
	constructor() {
		/** @type {{time: number, value: number}[]} */
		this.samples = [];
		this.area = svg("path", {class: "area"});
		this.curve = svg("path", {class: "curve"});
		this.top = html("span");
		this.bottom = html("span");
		this.element = html("figure", {class: "trend"},
			svg("svg", {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none"}, this.area, this.curve),
			html("div", {class: "scale"}, this.top, this.bottom));
	}

	/** The samples in runs without a gap: nothing is drawn for a time without data. */
	runs() {
		/** @type {(typeof this.samples)[]} */
		const runs = [];
		this.samples.forEach((sample, i) => {
			if (i === 0 || sample.time - this.samples[i - 1].time > GAP_MS)
				runs.push([]);
			runs[runs.length - 1].push(sample);
		});
		return runs;
	}

	/** @param {number[]} levels all that it has been at since the last time, the present one last */
	add(levels) {
		const now = performance.now();
		this.samples = [...this.samples.filter(sample => now - sample.time < SPAN_MS),
			...levels.map(value => ({time: now, value}))];

		const values = this.samples.map(sample => sample.value), most = Math.max(...values);
		const low = Math.min(...values) === most ? Math.min(0, most) : Math.min(...values);
		const high = most === low ? low + 1 : most;
		/** @type {(time: number) => string} */
		const x = time => (WIDTH * (1 - (now - time) / SPAN_MS)).toFixed(1);
		/** @type {(level: number) => string} */
		const y = level => (MARGIN + (HEIGHT - 2 * MARGIN) * (high - level) / (high - low)).toFixed(1);
		const curves = this.runs().map(run => ({
			start: x(run[0].time),
			path: `M${x(run[0].time)} ${y(run[0].value)}${run.map(at => `H${x(at.time)}V${y(at.value)}`).join("")}`,
		}));
		this.curve.setAttribute("d", curves.map(({path}) => path).join(""));
		this.area.setAttribute("d", curves.map(({path, start}) => `${path}V${HEIGHT}H${start}z`).join(""));
		setText(this.top, String(Number(high.toPrecision(6))));
		setText(this.bottom, String(Number(low.toPrecision(6))));
	}
}
