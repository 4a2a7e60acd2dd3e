// @ts-check
// A rung with its heading, and the rungs of the running program as the server has them.
import {formatValue, get} from "./api.js";
import {button, html, setText} from "./dom.js";
import {drawRung} from "./rung.js";
import {linkTo} from "./shell.js";
import {Store} from "./store.js";

/**
 * @typedef {import("./api.js").Rung} Rung
 * @typedef {{pick: import("./rung.js").Pick | null, showLine: (line: number) => void,
 *     pickInCode?: (operand: import("./api.js").Operand) => void}} Actions
 * @typedef {{element: HTMLElement, targets: Map<import("./api.js").Item, SVGElement>,
 *     paint: (frame: import("./api.js").Frame | null, index: number) => void}} Built
 */

const PAGE = 50, NO_VALUES = new Map();

/** @extends {Store<Rung>} */
export class RungStore extends Store {
	/** @param {() => void} onArrival */
	constructor(onArrival) {
		super(PAGE, async (first, count) => {
			const {hash, rungs} = await get(`ladder?first=${first}&count=${count}`);
			return {hash, items: rungs};
		}, onArrival);
	}
}

/**
 * @param {Rung} rung
 * @param {Actions} actions
 */
function heading({line, title, comment, master, too_large: isTooLarge}, {showLine}) {
	const note = master ? `under ${master.name}, line ${master.line}` : isTooLarge ? "too large to draw" : "";
	return html("header", {},
		html("a", {class: "number", href: linkTo("ladder", {line: String(line)}), title: "A link to this rung"},
			`line ${line}`),
		html("p", {}, ...title ? [html("b", {}, title), " "] : [], ...comment ? [html("span", {}, comment)] : []),
		...note ? [html("span", {class: "note"}, note)] : [],
		html("a", {class: "draw", href: linkTo("draw", {line: String(line)}), "data-needs": "engineer"}, "Draw"),
		button("Text", () => showLine(line), {class: "quiet", title: `Show line ${line} in the program's text`}));
}

/**
 * Statements are shown as text, with a button for each address that they name.
 * @type {(element: HTMLElement, rung: Rung, actions: Actions) => Built["paint"]}
 */
function addCode(element, {source, line, named = []}, {pickInCode}) {
	const rows = source.map((text, i) =>
		html("div", {"data-line": line + i}, html("span", {}, `${line + i}  `.padStart(6)), html("code", {}, text)));
	const chips = !pickInCode ? [] : named.filter(operand => rows[operand.line - line]).map(operand => {
		const value = html("b"), chip = button("", () => pickInCode(operand), {title: operand.text});
		chip.append(html("span", {}, operand.tag || operand.text), value);
		rows[operand.line - line].append(chip);
		return {address: operand.address || "", chip, value};
	});
	element.append(html("pre", {}, ...rows));
	return frame => chips.forEach(({address, chip, value}) => {
		const reading = frame ? frame.values.get(address) : undefined;
		setText(value, formatValue(reading));
		chip.classList.toggle("forced", Boolean(reading && reading.forced));
	});
}

/**
 * A rung that no frame covers is faint, since a contact without light would read as open.
 * @param {Rung} rung
 * @param {number} room the width for its drawing
 * @param {Actions} actions
 * @returns {Built}
 */
export function buildRung(rung, room, actions) {
	const {title, comment, items, source, line} = rung;
	if (!title && !comment && !items.length && !source.length)
		return {element: html("div"), targets: new Map(), paint() {}};

	const element = html("article", {class: "rung", "data-line": line}, heading(rung, actions));
	if (!items.length)
		return {element, targets: new Map(), paint: source.length ? addCode(element, rung, actions) : () => {}};

	const drawn = drawRung(rung, room, actions.pick), skip = html("a", {class: "skip"});
	element.append(html("div", {class: "scroll"}, drawn.element), skip);
	return {element, targets: drawn.targets, paint(frame, index) {
		const power = frame ? frame.power[index - frame.first] : undefined;
		const skipped = frame && frame.skipped[index - frame.first];
		drawn.paint(power || "", frame && power ? frame.values : NO_VALUES);
		element.classList.toggle("waiting", !power);
		element.classList.toggle("skipped", Boolean(skipped && skipped.whole));
		setText(skip, skipped ? skipped.note : "");
		if (skipped)
			skip.href = linkTo("ladder", {line: String(skipped.line)});
	}};
}
