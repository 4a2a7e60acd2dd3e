// @ts-check
// One rung of the Draw tab: its drawing, with a cell to point at in every place and an empty row below.
import {html, svg} from "./dom.js";
import {drawRung} from "./rung.js";

/**
 * @typedef {import("./draw-sheet.js").Picture} Picture
 * @typedef {{row: number, column: number}} Spot
 * @typedef {object} Gestures
 * @property {(spot: Spot) => void} choose
 * @property {(spot: Spot) => void} open by a double click
 * @property {(action: "move" | "line", from: Spot, to: Spot) => void} drag
 * @property {() => boolean} mayDrag
 */

const SMALLEST_CELL = {width: 76, height: 46}, DRAG_PX = 8;

/**
 * @param {Picture} picture
 * @param {number} index
 * @param {string} mark
 */
export function buildHeading({title, comment, reason}, index, mark = "") {
	return html("header", {}, html("b", {class: "number"}, String(index + 1)),
		html("span", {class: "words"}, ...title ? [html("b", {}, title)]
			: [], html("span", {class: "comment"}, comment || "")),
		html("span", {class: "note"}, reason ? `Text, as ${reason}` : ""), html("span", {class: "mark"}, mark));
}

/** @param {Picture} picture */
export const buildListing = ({source, more_lines: more}) =>
	html("pre", {}, source.join("\n"), more ? `\n… and ${more} more lines` : "");

/** @type {(element: HTMLElement, box: Record<string, number>) => HTMLElement} */
function placed(element, box) {
	for (const [name, pixels] of Object.entries(box))
		element.style.setProperty(name, `${pixels}px`);
	return element;
}

export class RungView {
	/**
	 * @param {Picture} picture
	 * @param {{index: number, isEdited: boolean, room: number}} place
	 * @param {Gestures} gestures
	 */
	constructor(picture, {index, isEdited, room}, gestures) {
		const mark = picture.unfinished ? "unfinished" : isEdited ? "edited" : "";
		this.gestures = gestures;
		this.element = html("article", {class: `rung ${mark}`, "data-rung": index}, buildHeading(picture, index, mark));
		this.board = html("div", {class: "board"});
		this.drawing = picture.reason ? null
			: drawRung({...picture, rows: picture.rows + 1}, room, null, SMALLEST_CELL);
		this.preview = svg("path", {class: "preview"});
		if (this.drawing) {
			this.drawing.element.append(this.preview);
			this.board.append(this.drawing.element, ...this.buildCells(picture));
		} else {
			this.board.append(buildListing(picture),
				html("div", {class: "cell whole", "data-row": 0, "data-column": 0}));
		}
		this.element.append(html("div", {class: "scroll"}, this.board), ...picture.problems.map(({message, warning}) =>
			html("p", {class: warning ? "problem warning" : "problem"}, message[0].toUpperCase() + message.slice(1))));
		for (const {row, column, warning} of picture.problems) {
			const cell = row === undefined || column === undefined ? null : this.cell({row, column});
			if (cell)
				cell.classList.add(warning ? "warning" : "wrong");
		}
		this.board.onpointerdown = event => this.press(event);
		this.board.onclick = ({target}) => this.withSpot(target, gestures.choose);
		this.board.ondblclick = ({target}) => this.withSpot(target, gestures.open);
	}

	/** @param {Picture} picture */
	buildCells({rows, columns, items}) {
		const {edges, ys, tops, scale} = /** @type {NonNullable<RungView["drawing"]>} */ (this.drawing);
		const filled = new Set(items.filter(({face}) => face).map(({row, column}) => `${row} ${column}`));
		return Array.from({length: (rows + 1) * columns}, (_, i) => [Math.floor(i / columns), i % columns])
			.flatMap(([row, column]) => [
				placed(html("div", {class: filled.has(`${row} ${column}`) ? "cell filled" : "cell", "data-row": row,
					"data-column": column}), {left: edges[column] * scale, top: tops[row] * scale,
					width: (edges[column + 1] - edges[column]) * scale, height: (tops[row + 1] - tops[row]) * scale}),
				placed(html("div", {class: "corner", "data-row": row, "data-column": column}),
					{left: edges[column] * scale, top: ys[row] * scale})]);
	}

	/** @param {Spot} spot */
	cell({row, column}) {
		return this.board.querySelector(this.drawing ? `.cell[data-row="${row}"][data-column="${column}"]` : ".cell");
	}

	/** @type {(target: EventTarget | null, action: (spot: Spot) => void) => void} */
	withSpot(target, action) {
		if (target instanceof HTMLElement && target.dataset.row)
			action({row: Number(target.dataset.row), column: Number(target.dataset.column)});
	}

	/** @param {Spot | null} spot */
	showCursor(spot) {
		const cell = spot && this.cell(spot);
		this.element.classList.toggle("chosen", Boolean(spot));
		for (const other of this.board.querySelectorAll(".cursor"))
			other.classList.remove("cursor");
		if (cell)
			cell.classList.add("cursor");
		return cell;
	}

	/**
	 * The nearest corner, or the cell under the pointer.
	 * @type {(event: PointerEvent, isCorner: boolean) => Spot}
	 */
	spotUnder({clientX, clientY}, isCorner) {
		const {edges, tops, scale, element} = /** @type {NonNullable<RungView["drawing"]>} */ (this.drawing);
		const {left, top} = element.getBoundingClientRect(), x = (clientX - left) / scale, y = (clientY - top) / scale;
		const borders = edges.slice(1, -1).map((edge, i) => isCorner ? (edge + edges[i]) / 2 : edge);
		return {row: tops.slice(1, -1).filter(border => border < y).length,
			column: borders.filter(border => border < x).length};
	}

	/**
	 * A drag from a corner draws a line, and one from an element moves it.
	 * A finger scrolls, unless it starts on a corner or on the cursor.
	 * @param {PointerEvent} down
	 */
	press(down) {
		const {target} = down, {board, drawing} = this;
		if (!drawing || down.button || !(target instanceof HTMLElement) || !target.matches(".corner, .filled") ||
			!this.gestures.mayDrag())
			return;
		const isCorner = target.matches(".corner"), from = this.spotUnder(down, isCorner), {edges, ys} = drawing;
		let to = from;
		board.onpointermove = event => {
			if (Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > DRAG_PX)
				board.setPointerCapture(down.pointerId);
			if (!board.hasPointerCapture(down.pointerId))
				return;
			to = this.spotUnder(event, isCorner);
			this.preview.setAttribute("d", isCorner
				? `M${edges[from.column]} ${ys[from.row]}V${ys[to.row]}H${edges[to.column]}`
				: `M${edges[to.column]} ${ys[to.row] - 14}H${edges[to.column + 1]}v28H${edges[to.column]}z`);
		};
		board.onpointerup = board.onpointercancel = ({type}) => {
			board.onpointermove = board.onpointerup = board.onpointercancel = null;
			this.preview.removeAttribute("d");
			if (type === "pointerup" && (to.row !== from.row || to.column !== from.column))
				this.gestures.drag(isCorner ? "line" : "move", from, to);
		};
	}

	/** @type {import("./rung.js").Painter} */
	paint(power, values) {
		if (this.drawing)
			this.drawing.paint(power, values);
	}
}
