// @ts-check
// Keys on the screen, for touch panels that have no others. They type at a field's cursor, and remember nothing.
import {button, html, setText} from "./dom.js";

const ERASE = "⌫", SIGN = "±";
const PLAIN = "1234567890-=qwertyuiop[]asdfghjkl;'\\`zxcvbnm,./";
const SHIFTED = "!@#$%^&*()_+QWERTYUIOP{}ASDFGHJKL:\"|~ZXCVBNM<>?";

/**
 * @param {HTMLInputElement} field
 * @param {string} key
 */
function type(field, key) {
	const text = field.value, start = field.selectionStart || 0, end = field.selectionEnd || 0;
	const lastLetter = [...text.slice(0, start)].pop() || "";
	if (key === SIGN)
		field.value = text.startsWith("-") ? text.slice(1) : `-${text}`;
	else if (key === ERASE)
		field.setRangeText("", start < end ? start : start - lastLetter.length, end, "end");
	else
		field.setRangeText(key, start, end, "end");
}

/** @type {(label: string, action: () => void, name?: string) => HTMLButtonElement} */
const keyOf = (label, action, name = "") => button(label, action, {type: "button", tabindex: -1, class: name});

/**
 * The focus stays in the field, so no ring gives away the last key of a password.
 * @param {string} name
 * @param {HTMLElement[]} keys
 */
function holderOf(name, ...keys) {
	const holder = html("div", {class: `touch-keys ${name}`}, ...keys);
	holder.onmousedown = event => event.preventDefault();
	return holder;
}

/** @param {HTMLInputElement} field */
export const keypadFor = field =>
	holderOf("keypad", ...[...`789456123${SIGN}0.${ERASE}`].map(key => keyOf(key, () => type(field, key))));

/**
 * All of printable ASCII, into the field that had the focus last.
 * @param {HTMLInputElement[]} fields
 */
export function keyboardFor(...fields) {
	let [field] = fields, layer = PLAIN;
	const press = (/** @type {string} */ key) => {
		type(field, key);
		show(PLAIN);
	};
	const keys = [...PLAIN].map((key, i) => keyOf(key, () => press(layer[i])));
	const shift = keyOf("Shift", () => show(layer === PLAIN ? SHIFTED : PLAIN), "shift");

	/** @param {string} next */
	function show(next) {
		layer = next;
		keys.forEach((key, i) => setText(key, layer[i]));
		shift.setAttribute("aria-pressed", String(layer === SHIFTED));
	}

	for (const each of fields) {
		each.addEventListener("focus", () => {
			field = each;
			show(PLAIN);
		});
	}
	return holderOf("keyboard", ...keys, keyOf(ERASE, () => press(ERASE)), shift,
		keyOf("Space", () => press(" "), "space"));
}
