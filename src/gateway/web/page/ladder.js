// @ts-check
// The rungs of the running program, as one continuous list.
import {get} from "./api.js";
import {html} from "./dom.js";
import {LongList} from "./list.js";
import {RungStore, buildRung} from "./rungs.js";
import {linkTo} from "./shell.js";
import {LiveRange} from "./store.js";

/**
 * @typedef {import("./live.js").Host} Host
 * @typedef {import("./live.js").Params} Params
 */

const SIDE_MARGINS = 28, SPARE_RUNGS = 25, MOST_LIVE = 200, HEADROOM = 24;

export class LadderView {
	/** @param {Host} host */
	constructor(host) {
		this.host = host;
		this.element = html("div", {id: "rungs"});
		this.none = html("p", {id: "no-rungs"}, "This program has no rungs. ",
			html("a", {href: linkTo("draw"), "data-needs": "engineer"}, "Draw a new program"));
		this.store = new RungStore(() => this.list.update());
		this.range = new LiveRange(SPARE_RUNGS, MOST_LIVE, host.requery);
		this.list = new LongList(this.element, {
			row: index => this.build(index),
			covered: host.covered,
			moved: (first, end) => {
				this.range.cover(first, end);
				host.moved();
			},
		});
		/** @type {WeakMap<Element, import("./rungs.js").Built & {rung: import("./api.js").Rung}>} */
		this.built = new WeakMap();
		/** @type {import("./api.js").Frame | null} */
		this.frame = null;
		this.marked = {index: -1, line: 0, address: ""};
		this.width = 0;

		new ResizeObserver(() => requestAnimationFrame(() => {
			if (!this.width || [0, this.width].includes(this.element.clientWidth))
				return;
			this.width = this.element.clientWidth;
			this.list.rebuild();
		})).observe(this.element);
	}

	/** @type {(face?: import("./api.js").Face, operand?: import("./api.js").Operand) => void} */
	pick(face, operand) {
		const operands = operand ? [operand] : face ? face.operands : [];
		const points = operands.flatMap(({address, tag, comment}) =>
			address ? [{address, name: tag || null, comment: comment || ""}] : []);
		// An operand with an offset has no one value, but its uses can be found.
		const bases = operands.filter(({address, text}) => !address && text.includes("["))
			.flatMap(({text}) => text.split(/[[\]]/, 2));
		this.host.inspect(points, operand || !face ? [] : [...bases, ...points.length === 1 && !bases.length ? []
			: [face.name]]);
	}

	/** @param {number} index */
	build(index) {
		const rung = this.store.get(index);
		if (!rung)
			return null;
		const built = buildRung(rung, this.width - SIDE_MARGINS, {
			pick: ({face}, operand) => this.pick(face, operand),
			pickInCode: operand => this.pick(undefined, operand),
			showLine: this.host.showLine,
		});
		this.built.set(built.element, {...built, rung});
		built.paint(this.frame, index);
		this.mark(built.element, index);
		return built.element;
	}

	/**
	 * Of several symbols on the marked line, those with the address that was sought are meant.
	 * @type {(row: Element, index: number) => void}
	 */
	mark(row, index) {
		const {line, address} = this.marked, built = this.built.get(row);
		row.querySelectorAll(".marked").forEach(part => part.classList.remove("marked"));
		if (!row.classList.toggle("marked", index === this.marked.index) || !built)
			return;
		const isSought = (text = "") => text.toUpperCase() === address;
		const onLine = [...built.targets].filter(([item]) => item.line === line);
		const named = onLine.filter(([{face}]) => face && face.operands.some(operand =>
			[operand.address, operand.text, operand.tag, face.name].some(isSought)));
		const symbols = !address ? [] : named.length || onLine.length > 1 ? named : onLine;
		symbols.forEach(([, symbol]) => symbol.classList.add("marked"));
		row.querySelectorAll(`pre [data-line="${line}"]`).forEach(part => part.classList.add("marked"));
	}

	/** @param {string | undefined} line */
	async rungAt(line) {
		if (!line)
			return -1;
		const {hash, rung} = await get(`place?line=${line}`);
		if (hash !== this.store.hash)
			throw new Error("the program has changed");
		return rung;
	}

	/**
	 * @param {import("./api.js").Program} program
	 * @param {Params} params
	 * @param {string} sought
	 */
	async show({hash, rungs}, params, sought) {
		if (hash !== this.store.hash) {
			this.store.reset(hash, rungs);
			this.list.reset(0);
			this.frame = null;
		}
		const [top, marked] = await Promise.all([params.top, params.line].map(line => this.rungAt(line)));
		const index = Math.max(top >= 0 ? top : marked, 0);
		const offset = top >= 0 ? Number(params.y) || 0 : marked >= 0 ? -HEADROOM : -innerHeight;
		await this.store.need(index);

		this.marked = {index: marked, line: Number(params.line), address: sought.toUpperCase()};
		if (rungs)
			this.none.remove();
		else
			this.element.after(this.none);
		if (this.list.count !== rungs || this.width !== this.element.clientWidth) {
			this.width = this.element.clientWidth;
			this.list.reset(rungs, index, offset);
		} else {
			this.list.rows.forEach((row, at) => this.mark(row, at));
			this.list.goTo(index, offset);
		}
	}

	/** @returns {Params} */
	place() {
		const {index, offset} = this.list.place(), built = this.built.get(this.list.rows.get(index) || this.element);
		return built ? {top: String(built.rung.line), y: String(offset)} : {};
	}

	query() {
		return {first: String(this.range.first), count: String(this.range.count)};
	}

	/** @param {import("./api.js").Frame} frame */
	paint(frame) {
		const {list, range} = this;
		this.frame = frame;
		list.rows.forEach((row, index) => {
			const built = this.built.get(row);
			if (built)
				built.paint(frame, index);
		});
		// Huge rungs can fill a frame before those in sight have their turn.
		if (frame.first === range.first && frame.power.length < Math.min(range.count, list.end - range.first) &&
			list.top() > range.first)
			range.set(list.top(), list.end, 0);
	}
}
