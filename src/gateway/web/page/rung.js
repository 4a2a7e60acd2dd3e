// @ts-check
// Gives sizes to the grid of one rung and draws it as SVG.
import {formatValue} from "./api.js";
import {setText, svg} from "./dom.js";
import {FINGER, fitValue, hasTouch, makeButton} from "./symbols.js";

/**
 * @typedef {import("./api.js").Item} Item
 * @typedef {import("./api.js").Face} Face
 * @typedef {import("./api.js").Operand} Operand
 * @typedef {(power: string, values: import("./api.js").Readings) => void} Painter
 * @typedef {(item: Item, operand: Operand | undefined, event: Event) => void} Pick
 *     It gets the operand if the mouse was on one.
 * @typedef {{width: number, height: number}} Size
 * @typedef {{operand: Operand, tag: string, text: string, unit: string, room: number}} Caption
 * @typedef {{face: Face, captions: Caption[], above: number, inner: number, indent: number, width: number}} Figure
 */

// In pixels. A symbol reaches HALF above and below its wire.
const LINE = 15, HALF = 10, CAP = 20, GAP = 5, LEAD = 11, RAIL = 2, CHARACTER = 7.25, EVEN_WIDTH = 112;
const PIN_CHARACTER = 6.1, RAIL_SIGNAL = 1, LEAST_SCALE = 0.72;
/** The letters that a value may take, with its space, by its number of words. */
const ROOMS = [0, 7, 14, 14, 21];

/**
 * The font is monospaced, but the scripts of East Asia take two places.
 * @param {string} text
 */
const widthOf = text => [...text].reduce((sum, letter) => sum + (letter >= "\u2e80" ? 2 : 1), 0) * CHARACTER;

/** @param {Caption} caption */
const captionWidth = ({tag, text, unit, room}) =>
	widthOf([tag, text, unit].filter(Boolean).join(" ")) + room * CHARACTER;

/** @type {(face: Face, isOutput: boolean) => number} */
const pinsWidth = ({pins = []}, isOutput) =>
	Math.max(0, ...pins.filter(pin => pin.output === isOutput).map(({name}) => name.length * PIN_CHARACTER + 4));

/** @type {(item: Item, face: Face) => string} */
const spoken = ({kind}, {name, symbol, operands}) =>
	[kind, kind === "block" ? name : symbol === "/" ? "not" : symbol, ...operands.map(({tag, text}) => tag || text)]
		.filter(Boolean).join(" ");

/**
 * A contact's or coil's first operand stands above it, on two lines if it has a tag; the others stand below.
 * @param {Item} item
 * @param {Face} face
 * @returns {Figure}
 */
function describe(item, face) {
	const isBlock = item.kind === "block";
	const captions = face.operands.flatMap((operand, index) => {
		const {tag = "", text, words = 0} = operand, unit = (operand.unit || "").replace(/^x/, "×");
		const room = !operand.address ? 0 : words ? ROOMS[Math.min(words, ROOMS.length - 1)] : isBlock ? 2 : 0;
		return index === 0 && tag && !isBlock
			? [{operand, tag, text: "", unit: "", room: 0}, {operand, tag: "", text, unit, room}]
			: [{operand, tag, text, unit, room}];
	});
	const above = isBlock || !captions.length ? 0 : 1 + captions.length - face.operands.length;
	const inner = Math.max(item.kind === "coil" ? 26 : 16, widthOf(face.symbol) + (item.kind === "coil" ? 16 : 8));
	const indent = pinsWidth(face, false), margins = isBlock ? 20 + indent + pinsWidth(face, true) : 0;
	return {face, captions, above, inner, indent, width: Math.max(inner, ...captions.map(captionWidth)) + margins};
}

class Drawing {
	/**
	 * @param {import("./api.js").Rung} rung
	 * @param {number} room
	 * @param {Pick | null} pick
	 * @param {Size} smallest
	 */
	constructor(rung, room, pick, smallest) {
		this.rung = rung;
		this.pick = pick;
		this.root = svg("svg");
		/** @type {Painter[]} */
		this.painters = [];
		/** @type {Map<Item, Figure>} */
		this.figures = new Map();
		/** @type {Map<Item, SVGElement>} */
		this.targets = new Map();
		/** @type {Map<EventTarget, Operand>} */
		this.operands = new Map();
		// A symbol's cell is its target, and must do for a finger even in a rung that has shrunk.
		const least = hasTouch() ? Math.ceil(FINGER / LEAST_SCALE) : 0;
		this.least = least;
		this.widths = Array(rung.columns).fill(Math.max(2 * LEAD, smallest.width));
		const lanes = this.lanes = Array.from({length: rung.rows}, () => ({above: HALF, below: HALF}));

		for (const item of rung.items) {
			if (item.face)
				this.makeRoom(item, describe(item, item.face), lanes);
		}
		for (const lane of lanes) {
			lane.above = Math.max(lane.above, (smallest.height - GAP) / 2);
			lane.below = Math.max(lane.below, Math.max(least, smallest.height) - lane.above - GAP);
		}
		this.height = GAP;
		this.ys = lanes.map(lane => (this.height += lane.above + lane.below + GAP) - lane.below - GAP);
		// Where there is room, columns get one width, so that the contacts of all rungs line up.
		const even = this.widths.map(width => Math.max(width, EVEN_WIDTH));
		if (even.reduce((sum, width) => sum + width, 2 * RAIL) <= room)
			this.widths = even;
		const spare = smallest.width && Math.max(this.widths.reduce((rest, width) => rest - width, room - 2 * RAIL), 0);
		this.widths = this.widths.map(width => width + Math.floor(spare / rung.columns));
		this.edges = [RAIL];
		this.widths.forEach((width, column) => this.edges.push(this.edges[column] + width));
		// A rung that is too wide shrinks a little, and then scrolls; a narrow one has its coils on the right.
		this.scale = Math.max(LEAST_SCALE, Math.min(1, room / (this.edges[rung.columns] + RAIL)));
		this.edges[rung.columns] = Math.max(this.edges[rung.columns], room - RAIL);
	}

	/**
	 * @param {Item} item
	 * @param {Figure} figure
	 * @param {{above: number, below: number}[]} lanes
	 */
	makeRoom(item, figure, lanes) {
		const top = lanes[item.row], bottom = lanes[item.row + item.span - 1], count = figure.captions.length;
		const hanging = item.kind === "block" ? count - item.span : count - figure.above;
		this.figures.set(item, figure);
		this.widths[item.column] = Math.max(this.widths[item.column], figure.width + 2 * LEAD, this.least);
		top.above = Math.max(top.above, HALF + (item.kind === "block" && count ? CAP + 2 : figure.above * LINE));
		bottom.below = Math.max(bottom.below, HALF + 2 + hanging * LINE);
	}

	/**
	 * @param {string} path
	 * @param {number} signal
	 */
	line(path, signal, kind = "wire") {
		const element = svg("path", {class: kind, d: path});
		this.root.prepend(element);
		this.painters.push(power => element.classList.toggle("live", power[signal] === "1"));
	}

	/**
	 * @param {Caption} caption
	 * @param {number} x
	 * @param {number} y
	 * @param {"start" | "middle"} anchor
	 */
	caption({operand, tag, text, unit, room}, x, y, anchor) {
		const address = operand.address, value = svg("tspan", {class: "value"});
		const element = svg("text", {x, y: y + 4, "text-anchor": anchor},
			svg("tspan", {class: "tag"}, tag && text ? `${tag} ` : tag),
			svg("tspan", {class: operand.tag ? "address" : ""}, text), value,
			...unit ? [svg("tspan", {class: "unit"}, ` ${unit}`)] : []);
		if (operand.comment)
			element.append(svg("title", {}, operand.comment));
		if (!address)
			return element;
		element.classList.add("operand");
		this.operands.set(element, operand);
		this.painters.push((_, values) => {
			const reading = values.get(address);
			setText(value, room && reading ? ` ${fitValue(formatValue(reading), room - 1)}` : "");
			element.classList.toggle("forced", Boolean(reading && reading.forced));
		});
		return element;
	}

	/**
	 * @param {Item} item
	 * @param {Figure} figure
	 * @param {number} middle
	 */
	symbol(item, {face, captions, above, inner}, middle) {
		const y = this.ys[item.row], left = middle - inner / 2, right = middle + inner / 2, top = y - HALF + 1;
		const size = 2 * HALF - 2, isCoil = item.kind === "coil", isSlash = face.symbol === "/";
		const outline = isCoil
			? `M${left + 7} ${top}a9.3 9.3 0 0 0 0 ${size}M${right - 7} ${top}a9.3 9.3 0 0 1 0 ${size}`
			: `M${left} ${top}v${size}M${right} ${top}v${size}`;
		return [
			svg("rect", {class: "face", x: left, y: top, width: inner, height: size, rx: isCoil ? 9 : 0}),
			svg("path", {class: "outline", d: outline + (isSlash ? `M${middle - 4} ${y + 6}l8 -12` : "")}),
			svg("text", {class: "symbol", x: middle, y: y + 4, "text-anchor": "middle"}, isSlash ? "" : face.symbol),
			...captions.map((caption, i) => this.caption(caption, middle,
				i < above ? y - HALF - (above - i - 0.5) * LINE : y + HALF + (i - above + 0.6) * LINE, "middle")),
		];
	}

	/**
	 * @param {Item} item
	 * @param {Figure} figure
	 * @param {number} middle
	 */
	block(item, {face, captions, indent, width}, middle) {
		const y = this.ys[item.row], left = middle - width / 2, top = captions.length ? y - HALF - CAP - 2 : y - HALF;
		const last = Math.max(this.ys[item.row + item.span - 1], y + (captions.length - 1) * LINE);
		const height = last + HALF + (captions.length ? 2 : 0) - top;
		const hasRows = face.placed && captions.length === item.span;
		const cap = `M${left} ${top + CAP}v${5 - CAP}q0 -5 5 -5h${width - 10}q5 0 5 5v${CAP - 5}z`;
		return [
			svg("rect", {class: "box", x: left, y: top, width, height, rx: 5}),
			svg("path", {class: "cap", d: cap}),
			svg("text", {class: "symbol", x: middle, y: top + 14, "text-anchor": "middle"}, face.symbol),
			...captions.map((caption, i) =>
				this.caption(caption, left + 10 + indent, hasRows ? this.ys[item.row + i] : y + i * LINE, "start")),
			...(face.pins || []).map(({name, row, output}) => svg("text", {class: "pin", y: this.ys[row] + 3.5,
				x: output ? left + width - 4 : left + 4, "text-anchor": output ? "end" : "start"}, name)),
		];
	}

	/**
	 * @param {Item} item
	 * @param {Face} face
	 * @param {SVGElement} group
	 */
	target(item, face, group) {
		const {pick, ys, lanes} = this, width = this.widths[item.column], last = item.row + item.span - 1;
		const top = ys[item.row] - lanes[item.row].above - GAP / 2, bottom = ys[last] + lanes[last].below + GAP / 2;
		group.prepend(svg("rect", {class: "target", x: this.edges[item.column + 1] - width, y: top, width,
			height: bottom - top, rx: 6}));
		this.targets.set(item, group);
		if (!pick)
			return;
		let isMouse = false;
		group.addEventListener("pointerdown", event => { isMouse = event.pointerType === "mouse"; });
		makeButton(group, spoken(item, face), event => {
			const caption = isMouse && event.target instanceof Element && event.target.closest("text");
			pick(item, caption ? this.operands.get(caption) : undefined, event);
		});
	}

	/**
	 * @param {Item} item
	 * @param {Figure} figure
	 */
	element(item, figure) {
		const start = this.edges[item.column], end = this.edges[item.column + 1], isBlock = item.kind === "block";
		const middle = end - this.widths[item.column] / 2, reach = (isBlock ? figure.width : figure.inner) / 2;
		const {sense, operands: [first = {text: ""}]} = figure.face;
		const group = svg("g", {class: `element ${item.kind}`, "data-operand": first.text},
			...isBlock ? this.block(item, figure, middle) : this.symbol(item, figure, middle));
		const [telling = {signal: 0}] = item.kind === "contact" ? item.outputs : item.inputs;

		for (const {row, signal} of item.inputs)
			this.line(`M${start} ${this.ys[row]}H${middle - reach}`, signal);
		for (const {row, signal} of item.outputs)
			this.line(`M${middle + reach} ${this.ys[row]}H${end}`, signal);
		if (!item.outputs.length && item.column + 1 === this.rung.columns)
			this.line(`M${middle + reach} ${this.ys[item.row]}H${end}`, 0);
		this.target(item, figure.face, group);
		this.root.append(group);
		this.painters.push((power, values) => {
			const reading = values.get(first.address || "");
			group.classList.toggle("lit", sense === "power"
				? power[telling.signal] === "1"
				: reading !== undefined && Boolean(reading.value) === (sense === "on"));
		});
	}

	draw() {
		const {edges, ys, height, scale} = this, right = edges[this.rung.columns];
		this.line(`M${RAIL} 2V${height - 2}`, RAIL_SIGNAL, "rail");
		this.line(`M${right} 2V${height - 2}`, 0, "rail");
		for (const item of this.rung.items) {
			const figure = this.figures.get(item), from = `M${edges[item.column]} ${ys[item.row]}`;
			if (figure)
				this.element(item, figure);
			else if (item.kind === "wire")
				this.line(`${from}H${edges[item.column + item.span]}`, item.inputs[0].signal);
			else
				this.line(`${from}V${ys[item.row + item.span]}`, item.inputs[0].signal);
		}
		this.root.setAttribute("viewBox", `0 0 ${right + RAIL} ${height}`);
		this.root.setAttribute("width", String(Math.floor((right + RAIL) * scale)));
		this.root.setAttribute("height", String(Math.ceil(height * scale)));
	}
}

/**
 * @param {import("./api.js").Rung} rung
 * @param {number} room the width to fill
 * @param {Pick | null} pick without it, the symbols are no buttons
 * @param {Size} smallest of a cell, even an empty one
 */
export function drawRung(rung, room, pick, smallest = {width: 0, height: 0}) {
	const drawing = new Drawing(rung, room, pick, smallest), {root, targets, edges, ys, lanes, height, scale} = drawing;
	const tops = [...ys.map((y, row) => y - lanes[row].above - GAP / 2), height - GAP / 2];
	/** @type {Painter} */
	const paint = (power, values) => drawing.painters.forEach(each => each(power, values));
	drawing.draw();
	return {element: root, paint, targets, edges, ys, tops, height, scale};
}
