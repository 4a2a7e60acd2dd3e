// @ts-check
// What the symbols of rungs and of diagrams share: they are buttons, and their values must fit.

/** The side of a target for a finger, in pixels. */
export const FINGER = 44;
export const hasTouch = () => matchMedia("(any-pointer: coarse)").matches;

/** @type {Record<string, [number, number]>} */
const DIRECTIONS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
const SYMBOLS = 'g.element[role="button"]';

/**
 * The nearest symbol that way. Left and right stay in the drawing; up and down go on to the next one.
 * @param {Element} from
 * @param {[number, number]} direction
 */
function neighbour(from, [right, down]) {
	/** @param {Element} symbol */
	const middle = symbol => {
		const {x, y, width, height} = (symbol.querySelector(".face, .box") || symbol).getBoundingClientRect();
		return {x: x + width / 2, y: y + height / 2};
	};
	const start = middle(from), among = from.closest(right ? "svg" : ".view");
	let best = null, least = Infinity;
	for (const symbol of among ? among.querySelectorAll(SYMBOLS) : []) {
		const end = middle(symbol), [x, y] = [end.x - start.x, end.y - start.y], ahead = x * right + y * down;
		const cost = right ? ahead + 20 * Math.abs(y) : ahead + Math.abs(x) / 20;
		if (ahead > FINGER / 2 && cost < least)
			[best, least] = [symbol, cost];
	}
	return best;
}

/**
 * @param {SVGElement} symbol
 * @param {string} label
 * @param {(event: Event) => void} action
 */
export function makeButton(symbol, label, action) {
	symbol.setAttribute("role", "button");
	symbol.setAttribute("tabindex", "0");
	symbol.setAttribute("aria-label", label);
	symbol.addEventListener("click", action);
	symbol.addEventListener("keydown", event => {
		const direction = DIRECTIONS[event.key], isPress = event.key === "Enter" || event.key === " ";
		if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey)
			return;
		const next = direction && neighbour(symbol, direction);
		if (next || isPress)
			event.preventDefault();
		if (next instanceof SVGElement) {
			next.focus({preventScroll: true});
			next.scrollIntoView({block: "nearest", inline: "nearest"});
		} else if (isPress && !event.repeat) {
			action(event);
		}
	});
}

/** @type {(text: string, letters: number) => string} */
export const cut = (text, letters) => text.length > letters ? `${text.slice(0, Math.max(letters - 1, 1))}…` : text;

/**
 * A number that is too long loses its last digits, and never its size.
 * @param {string} text
 * @param {number} letters
 */
export function fitValue(text, letters) {
	if (text.length <= letters || !/^-?\d[\d.]*(e[-+]?\d+)?$/i.test(text))
		return cut(text, letters);
	const number = Number(text), bare = number.toExponential(0).length;
	return number.toExponential(Math.max(letters - bare - 1, 0)).replace(/\.?0+e/, "e");
}
