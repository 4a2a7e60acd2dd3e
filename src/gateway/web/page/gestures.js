// @ts-check
// Zooming and panning along a chart's x axis, by mouse, touch and keyboard.
import {html} from "./dom.js";

/**
 * @typedef {[number, number]} Span
 * @typedef {object} Axis
 * @property {() => Span} span what is shown
 * @property {(clientX: number) => number} share 0 at the plot's left edge and 1 at its right
 * @property {(span: Span | null) => void} move shows another span, or with null everything
 * @property {() => void} settle the gesture is over
 * @property {(x: number) => void} pick
 * @property {(x: number | null) => void} hover
 */

const LEAST_DRAG_PX = 6, WHEEL_PAUSE_MS = 200;

/** @type {(span: Span, share: number) => number} */
const at = ([from, to], share) => from + share * (to - from);

/**
 * @param {Span} span
 * @param {number} factor below 1 to zoom in
 * @param {number} share where the x is that stays in its place
 * @returns {Span}
 */
export const scaled = (span, factor, share = 0.5) =>
	[at(span, share - share * factor), at(span, share + (1 - share) * factor)];

/** @type {(span: Span, share: number) => Span} */
const shifted = (span, share) => [at(span, share), at(span, 1 + share)];

/** @type {Record<string, (span: Span) => Span | null>} */
const KEYS = {
	"+": span => scaled(span, 0.5),
	"-": span => scaled(span, 2),
	"0": () => null,
	"ArrowLeft": span => shifted(span, -0.2),
	"ArrowRight": span => shifted(span, 0.2),
};

/**
 * @param {HTMLElement} surface
 * @param {Axis} axis
 */
function followPointers(surface, axis) {
	/** @type {Map<number, {start: number, now: number}>} */
	const pointers = new Map();
	const band = surface.appendChild(html("div", {class: "chart-band", hidden: ""}));
	/** @type {Span} */
	let began = [0, 1];
	let hasMoved = false, selects = false;
	/** What is under each pointer stays under it. This is called again whenever their number changes. */
	const grip = () => {
		began = axis.span();
		pointers.forEach(pointer => { pointer.start = pointer.now; });
	};
	const drag = () => {
		const [one, other] = [...pointers.values()].map(({start, now}) => [axis.share(start), axis.share(now)]);
		const factor = other ? Math.abs(other[0] - one[0]) / Math.max(Math.abs(other[1] - one[1]), 0.02) : 1;
		axis.move(shifted(scaled(began, factor || 1, one[0]), one[0] - one[1]));
	};

	surface.onpointerdown = event => {
		if (event.button !== 0)
			return;
		surface.setPointerCapture(event.pointerId);
		hasMoved = pointers.size > 0;
		selects = event.pointerType === "mouse" && !event.shiftKey;
		pointers.set(event.pointerId, {start: event.clientX, now: event.clientX});
		grip();
	};
	surface.onpointermove = ({pointerId, clientX}) => {
		const pointer = pointers.get(pointerId);
		if (!pointer)
			return axis.hover(at(axis.span(), axis.share(clientX)));
		pointer.now = clientX;
		hasMoved = hasMoved || Math.abs(clientX - pointer.start) >= LEAST_DRAG_PX;
		band.hidden = !hasMoved || !selects;
		band.style.left = `${Math.min(clientX, pointer.start) - surface.getBoundingClientRect().left}px`;
		band.style.width = `${Math.abs(clientX - pointer.start)}px`;
		if (hasMoved && !selects)
			drag();
	};
	surface.onpointerup = surface.onpointercancel = ({pointerId, type}) => {
		const pointer = pointers.get(pointerId);
		if (!pointer)
			return;
		const ends = [pointer.start, pointer.now].map(clientX => at(began, axis.share(clientX)));
		pointers.delete(pointerId);
		band.hidden = true;
		if (pointers.size)
			return grip();
		if (hasMoved && selects && Math.abs(pointer.now - pointer.start) >= LEAST_DRAG_PX)
			axis.move([Math.min(...ends), Math.max(...ends)]);
		if (hasMoved)
			axis.settle();
		else if (type === "pointerup")
			axis.pick(ends[1]);
	};
	surface.onpointerleave = ({pointerType}) => pointerType === "mouse" && axis.hover(null);
}

/**
 * The plain wheel and a finger that moves up or down are left to scroll the page.
 * @param {HTMLElement} surface
 * @param {Axis} axis
 */
export function followGestures(surface, axis) {
	/** @param {Span | null} span */
	const jump = span => {
		axis.move(span);
		axis.settle();
	};
	let timer = 0;

	followPointers(surface, axis);
	surface.ondblclick = () => jump(null);
	surface.onkeydown = event => {
		if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey)
			return;
		event.preventDefault();
		jump(KEYS[event.key](axis.span()));
	};
	surface.addEventListener("wheel", event => {
		if (!event.ctrlKey)
			return;
		event.preventDefault();
		axis.move(scaled(axis.span(), event.deltaY > 0 ? 1.25 : 0.8, axis.share(event.clientX)));
		clearTimeout(timer);
		timer = setTimeout(axis.settle, WHEEL_PAUSE_MS);
	}, {passive: false});
}
