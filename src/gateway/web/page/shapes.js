// @ts-check
// One diagram of a project as SVG, in its author's layout. rungd-web(8) has the format.
import {setText, svg} from "./dom.js";
import {FINGER, cut, fitValue, hasTouch, makeButton} from "./symbols.js";

/**
 * @typedef {import("./api.js").Reading & {address: string}} Found
 * @typedef {(Found | null)[]} Values
 * @typedef {{name: string, y: number, mark: string, value: number}} Pin
 * @typedef {{qualifier: string, duration: string, text: string, value: number}} Action
 * @typedef {{kind: string, label: string, line: number, x: number, y: number, width: number, height: number,
 *     text: string, mark: string, value: number, instance?: string, inputs?: Pin[], outputs?: Pin[],
 *     initial?: boolean, time?: number, actions?: Action[], order?: number}} Shape
 * @typedef {{points: [number, number][], value: number, negated: boolean, to: string}} Wire
 * @typedef {{name: string, language: string, elements: Shape[], wires: Wire[]}} Diagram
 * @typedef {{name: string, file: string, names: string[], diagrams: Diagram[]}} Drawn
 * @typedef {(values: Values, isRunning: boolean, passed: Set<string>) => void} Painter
 */

const ALWAYS = -2, LETTER = 6.7, LINE = 13, MARGIN = 24, LONGEST_VALUE = 16;

/** @type {(found: Found | null | undefined, level: number) => boolean} */
const reads = (found, level) => Boolean(found && found.view === "bit" && found.value === level);

/** @type {(text: string) => string} */
const toMilliseconds = text => text.replace(/^(T#.*?\d(?:ms|[dhms](?!s)))(\d+us)?(\d+ns)?$/, "$1");

/** @type {(text: string, letters: number) => string[]} */
const wrap = (text, letters) => text.split("\n").flatMap(line =>
	line.match(new RegExp(`.{1,${letters}}(\\s|$)|\\S{1,${letters}}`, "gu")) || [""]);

class Drawing {
	constructor() {
		/** @type {Painter[]} */
		this.painters = [];
		this.box = {left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity};
		this.group = svg("g");
	}

	/** @type {(x: number, y: number) => void} */
	cover(x, y) {
		const {left, top, right, bottom} = this.box;
		this.box = {left: Math.min(left, x), top: Math.min(top, y), right: Math.max(right, x),
			bottom: Math.max(bottom, y)};
	}

	/** @type {(text: string, x: number, y: number, anchor?: string, kind?: string) => SVGTextElement} */
	text(text, x, y, anchor = "middle", kind = "") {
		const width = text.length * LETTER, left = x - (anchor === "start" ? 0 : anchor === "end" ? width : width / 2);
		this.cover(left, y - LINE);
		this.cover(left + width, y);
		return this.group.appendChild(svg("text", {x, y, "text-anchor": anchor, class: kind}, text));
	}

	/** @type {(d: string, kind?: string) => SVGPathElement} */
	path(d, kind = "outline") {
		return this.group.appendChild(svg("path", {d, class: kind}));
	}

	/** @type {(x: number, y: number, width: number, height: number, kind?: string) => SVGRectElement} */
	rect(x, y, width, height, kind = "box") {
		return this.group.appendChild(svg("rect", {x, y, width: Math.max(width, 0), height: Math.max(height, 0),
			class: kind}));
	}

	/**
	 * Shows a variable's state on a part of the drawing.
	 * @type {(part: SVGElement, index: number, level?: number) => void}
	 */
	bind(part, index, level = 1) {
		if (index < 0)
			return;
		this.painters.push(values => {
			const found = values[index];
			part.classList.toggle("lit", reads(found, level));
			part.classList.toggle("forced", Boolean(found && found.forced));
		});
	}

	/** @type {(index: number, x: number, y: number, anchor: string) => SVGTextElement} */
	value(index, x, y, anchor) {
		const text = this.text("", x, y, anchor, "value");
		this.cover(x + (anchor === "start" ? 60 : 0), y);
		this.painters.push(values => {
			const found = values[index];
			const shown = found && found.view !== "bit" ? toMilliseconds(found.text || "") : "";
			setText(text, fitValue(shown, LONGEST_VALUE));
		});
		return text;
	}

	/** @param {Shape} shape */
	relay({kind, x, y, width, height, text, mark, value}) {
		const middle = x + width / 2, level = y + height / 2, [left, right] = [x + 3, x + width - 3];
		const bow = `a${height * 0.7} ${height * 0.7} 0 0`;
		this.rect(left, y, right - left, height, "face");
		this.path(kind === "coil" ? `M${left + 1} ${y}${bow} 0 0 ${height}M${right - 1} ${y}${bow} 1 0 ${height}`
			: `M${x} ${level}H${left}m0 ${-height / 2}v${height}` +
				`M${x + width} ${level}H${right}m0 ${-height / 2}v${height}`);
		this.text(mark, middle, level + 4, "middle", "symbol");
		this.text(text, middle, y - 4, "middle", "tag");
		// An edge contact is not closed just because its variable is on.
		this.bind(this.group, value, kind === "coil" || !mark ? 1 : mark === "/" ? 0 : -1);
	}

	/** @param {Shape} shape */
	block({x, y, width, height, text, instance = "", inputs = [], outputs = [], order}) {
		this.rect(x, y, width, height);
		this.text(text, x + width / 2, y + LINE, "middle", "symbol");
		this.text(instance, x + width / 2, y - 4, "middle", "tag");
		this.text(order ? String(order) : "", x + width, y + height + LINE, "end", "address");
		for (const pin of [...inputs, ...outputs]) {
			const isOutput = outputs.includes(pin), edge = isOutput ? x + width : x, outward = isOutput ? 1 : -1;
			this.text(pin.name, edge - 3 * outward, y + pin.y + 4, isOutput ? "end" : "start", "pin");
			if (pin.mark === "/")
				this.group.append(svg("circle", {cx: edge + 4 * outward, cy: y + pin.y, r: 3.5}));
			else
				this.text(pin.mark, edge + 6 * outward, y + pin.y - 3, "middle", "symbol");
			if (isOutput && pin.value >= 0)
				this.value(pin.value, edge + 3, y + pin.y - 4, "start");
		}
	}

	/** @param {Shape} shape */
	variable({kind, x, y, width, height, text, mark, value}) {
		const words = kind === "jump" ? `>> ${text}` : kind === "return" ? "RETURN" : kind === "label" ? `${text}:`
			: kind.startsWith("con") ? `>${text}>` : mark ? `${mark === "/" ? "NOT" : mark} ${text}` : text;
		const spare = Math.max(words.length * LETTER + 4 - width, 0), left = kind === "input" ? x - spare : x;
		this.rect(left, y, width + spare, height);
		this.text(words, left + (width + spare) / 2, y + height / 2 + (value >= 0 && height >= 26 ? 1 : 4), "middle",
			"tag");
		if (value >= 0)
			this.value(value, left + (width + spare) / 2, y + height + (height >= 26 ? -2 : 10), "middle");
		this.bind(this.group, value);
	}

	/** @param {Shape} shape */
	step({x, y, width, height, text, initial, value, time = -1, actions = []}) {
		this.rect(x, y, width, height);
		if (initial)
			this.rect(x + 3, y + 3, width - 6, height - 6, "");
		this.text(text, x + width / 2, y + height / 2 + 4, "middle", "tag");
		this.value(time, x + width / 2 + 12, y + height + 11, "start").classList.add("time");
		actions.forEach((action, i) =>
			this.text(`${action.qualifier} ${action.text}`, x + width + 6, y + 8 + LINE * i, "start", "address"));
		this.bind(this.group, value);
	}

	/** @param {Shape} shape */
	actions({x, y, width, height, actions = []}) {
		const row = height / Math.max(actions.length, 1);
		const heads = actions.map(({qualifier, duration}) => `${qualifier} ${duration}`.trim());
		const split = heads.reduce((most, head) => Math.max(most, head.length), 1) * LETTER + 8;
		actions.forEach(({text, value}, i) => {
			const lines = text.split("\n").slice(0, Math.max(Math.floor(row / LINE), 1)), top = y + row * i;
			const box = this.rect(x, top, width, row);
			box.append(svg("title", {}, text));
			this.bind(box, value);
			this.path(`M${x + split} ${top}v${row}`, "");
			this.text(heads[i], x + 4, top + row / 2 + 4, "start", "symbol");
			lines.forEach((line, k) => this.text(cut(line, Math.max(Math.floor((width - split) / LETTER), 14)),
				x + split + 3, top + row / 2 + 4 + LINE * (k - (lines.length - 1) / 2), "start"));
		});
	}

	/** @param {Shape} shape */
	draw(shape) {
		const {kind, x, y, width, height, text} = shape, middle = x + width / 2;
		this.cover(x, y);
		this.cover(x + width, y + height);
		if (kind === "contact" || kind === "coil") {
			this.relay(shape);
		} else if (kind === "block") {
			this.block(shape);
		} else if (kind === "step") {
			this.step(shape);
		} else if (kind === "action block") {
			this.actions(shape);
		} else if (kind.endsWith("rail")) {
			const rail = this.path(`M${kind === "left rail" ? x + width - 1 : x + 1} ${y}v${height}`, "rail");
			this.painters.push((_, isRunning) => rail.classList.toggle("live", isRunning && kind === "left rail"));
		} else if (kind === "transition") {
			this.path(`M${middle} ${y}v${height}M${x} ${y + height / 2}h${width}`, "outline bar");
			wrap(text, 48).slice(0, 3).forEach((line, i) =>
				this.text(line, x + width + 4, y + height / 2 + 4 + LINE * i, "start"));
			this.bind(this.group, shape.value);
		} else if (kind === "jump to step") {
			this.path(`M${middle - 6} ${y}h12l-6 11z`);
			this.text(text, middle + 10, y + 10, "start", "tag");
		} else if (kind.endsWith("selection")) {
			this.path(`M${x} ${y}h${width}`, "");
		} else if (kind === "fork" || kind === "join") {
			this.path(`M${x - 8} ${y}h${width + 16}m0 3h${-width - 16}`, "");
		} else if (kind === "title") {
			this.text(cut(text.replace(/\n/g, " "), 140), x, y + height - 6, "start", "address");
		} else if (kind === "comment") {
			this.rect(x, y, width, height, "remark");
			wrap(text, Math.max(Math.floor((width - 8) / LETTER), 8)).slice(0, Math.max(Math.floor(height / LINE), 1))
				.forEach((line, i) => this.text(line, x + 5, y + LINE * (i + 1), "start", "address"));
		} else {
			this.variable(shape);
		}
	}

	/** @type {(shape: Shape, pick: (shape: Shape) => void) => void} */
	target(shape, pick) {
		const least = hasTouch() ? FINGER : 2 * LINE, [width, height] = [shape.width, shape.height].map(side =>
			Math.max(side, least));
		this.group.children[0].after(svg("rect", {class: "target", width, height, rx: 6,
			x: shape.x + (shape.width - width) / 2, y: shape.y + (shape.height - height) / 2}));
		makeButton(this.group, `${shape.kind} ${shape.instance || shape.text}`, () => pick(shape));
	}

	/**
	 * A live wire is drawn a second time, above all that are not, since several may share a stretch.
	 * @type {(wire: Wire, below: SVGElement, above: SVGElement) => void}
	 */
	wire({points, value, negated, to}, below, above) {
		const d = `M${points.join("L")}`;
		points.forEach(([x, y]) => this.cover(x, y));
		below.append(svg("path", {d}));
		if (value === -1)
			return;
		const power = above.appendChild(svg("path", {d, class: "wire power"}));
		this.painters.push((values, isRunning, passed) => power.classList.toggle("live",
			isRunning && !passed.has(to) && (value === ALWAYS || reads(values[value], negated ? 0 : 1))));
	}
}

/**
 * @param {Diagram} diagram
 * @param {((shape: Shape) => void) | null} pick without it, the symbols are no buttons
 * @returns {{element: SVGSVGElement, groups: SVGElement[], paint: Painter}}
 */
export function drawDiagram({elements, wires}, pick) {
	const drawing = new Drawing(), below = svg("g"), above = svg("g"), root = svg("svg", {}, below, above);
	wires.forEach(wire => drawing.wire(wire, below, above));
	const groups = elements.map(shape => {
		const kind = shape.kind.replace(/ /g, "-");
		drawing.group = root.appendChild(svg("g", {class: `element ${kind}`, "data-text": shape.text},
			svg("title", {}, shape.kind === "comment" || shape.kind === "transition" ? shape.text : shape.label)));
		drawing.draw(shape);
		if (pick && (shape.text || shape.actions) && !["comment", "title"].includes(shape.kind))
			drawing.target(shape, pick);
		return drawing.group;
	});
	if (!elements.length)
		drawing.cover(0, 0);
	const {left, top, right, bottom} = drawing.box;
	const [width, height] = [right - left + 2 * MARGIN, bottom - top + MARGIN];
	root.setAttribute("viewBox", `${left - MARGIN} ${top - MARGIN / 2} ${width} ${height}`);
	root.setAttribute("width", String(width));
	/** @type {Painter} */
	const paint = (values, isRunning, passed) => {
		drawing.painters.forEach(each => each(values, isRunning, passed));
		groups.forEach((group, i) => group.classList.toggle("skipped", passed.has(elements[i].label)));
	};
	return {element: root, groups, paint};
}
