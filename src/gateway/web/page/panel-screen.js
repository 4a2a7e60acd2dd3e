// @ts-check
// A screen of rungd-screen(5) in the panel: rows of fixed width, with live fields and a system message.
import {html, setText} from "./dom.js";
import {UNKNOWN, breachOf, qualityOf, setAttribute} from "./panel-value.js";
import {frameOf, headingOf} from "./panel-widgets.js";

/**
 * @typedef {import("./panel-value.js").Field} Field
 * @typedef {import("./api.js").Reading} Reading
 */

/**
 * @param {Field} field
 * @param {Reading} reading
 */
function spellField({hex_digits: digits}, {value, view, text}) {
	if (digits && Number.isSafeInteger(value)) {
		const halves = [Math.floor(Number(value) / 2 ** 32), Number(value)];
		return halves.map(half => (half >>> 0).toString(16).padStart(8, "0")).join("").slice(-digits).toUpperCase();
	}
	return value === null ? "nan" : view === "text" || view === "bit" ? String(value) : text || String(value);
}

/**
 * @param {Field} field
 * @param {HTMLElement} element
 * @param {Reading | undefined} reading
 */
function paintField(field, element, reading) {
	const quality = qualityOf(reading), isKnown = reading && quality !== "lost";
	const breach = isKnown ? breachOf(field.normal, Number(reading.value === null ? NaN : reading.value)) : "";
	const isInvalid = isKnown && field.normal && reading.value === null;
	setText(element, [isKnown ? spellField(field, reading) : UNKNOWN, breach, quality].filter(Boolean)
		.map((word, i) => i ? word.toUpperCase() : word).join(" "));
	setAttribute(element, "data-severity", breach || isInvalid ? "alarm" : "");
	setAttribute(element, "data-quality", quality);
}

/**
 * @param {import("./panel-value.js").Widget} widget
 * @returns {import("./panel-value.js").Part}
 */
export function screenWidget(widget) {
	/** @type {[Field, HTMLElement][]} */
	const fields = [];
	const isBlank = (/** @type {(string | Field)[]} */ row) => row.length === 1 && !String(row[0]).trim();
	const rows = [...widget.rows], message = html("p", {class: "message"});
	while (rows.length && isBlank(rows[rows.length - 1]))
		rows.pop();
	// A value may take the blanks after it, but for one, before it pushes the rest of its row aside.
	const spare = (/** @type {unknown} */ text) => Math.max(String(text).search(/[^ ]|$/) - 1, 0);
	const pieces = rows.flatMap(row => [...row, "\n"]).map((piece, i, all) => {
		if (typeof piece === "string")
			return typeof all[i - 1] === "object" ? piece.slice(spare(piece)) : piece;
		const element = html("b", {}, "----"), room = html("span", {}, element);
		room.style.minWidth = `${piece.width + spare(all[i + 1])}ch`;
		if (piece.address)
			fields.push([piece, element]);
		return room;
	});
	message.hidden = !widget.message_address;
	return {
		element: frameOf(widget, ...headingOf(widget),
			html("pre", {}, ...pieces), message),
		paint(values) {
			for (const [field, element] of fields)
				paintField(field, element, values.get(String(field.address)));
			if (!widget.message_address)
				return;
			const reading = values.get(widget.message_address);
			const number = reading && !reading.lost ? Number(reading.value) : NaN;
			const text = widget.messages[number];
			setText(message, Number.isNaN(number) ? UNKNOWN : text === undefined ? "NO MESSAGE" : text);
			setAttribute(message, "data-severity", text !== undefined && number < 0 ? "alarm" : "");
		},
	};
}
