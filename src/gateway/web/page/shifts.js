// @ts-check
// An alarm or an alert that comes or goes moves the page. A finger that was already on its way would then land on
// another control of the panel, which acts at once. Such a press is ignored.
import {byId, toast} from "./dom.js";

const REACTION_MS = 600;
const CONTROLS = "button, [role=button], [role=switch]";

const panel = byId("panel");
const place = () => panel.getBoundingClientRect().top;
let lastPlace = place(), wasShown = false, isIgnoring = false;
let shift = {px: 0, at: -Infinity};

function noteMove() {
	const isShown = panel.getClientRects().length > 0, px = place() - lastPlace;
	if (isShown && wasShown && px)
		shift = {px, at: performance.now()};
	lastPlace = place();
	wasShown = isShown;
}

/** @param {PointerEvent} event */
function hasMovedUnder(event) {
	const control = event.composedPath().find(node => node instanceof Element && node.matches(CONTROLS));
	if (!(control instanceof Element) || event.timeStamp - shift.at > REACTION_MS)
		return false;
	const {top, bottom} = control.getBoundingClientRect(), aimedAt = event.clientY + shift.px;
	return aimedAt < top || aimedAt > bottom;
}

const observer = new ResizeObserver(noteMove);
observer.observe(byId("top"));
observer.observe(panel);
addEventListener("scroll", () => { lastPlace = place(); }, {passive: true});
panel.addEventListener("pointerdown", event => {
	isIgnoring = hasMovedUnder(event);
	if (isIgnoring) {
		event.stopPropagation();
		toast("The page had just moved, so nothing was pressed.");
	}
}, true);
panel.addEventListener("click", event => isIgnoring && event.detail > 0 && event.stopPropagation(), true);
