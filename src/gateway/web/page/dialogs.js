// @ts-check
// Dialogs that only a deliberate press can answer: not the second half of a double click, and not a key held down.
import {html} from "./dom.js";

/** How long a dialog ignores its buttons after it has appeared, and the page a second press where one has gone. */
const CALM_MS = 500, NEAR_PX = 40;

let lastPress = {x: 0, y: 0, at: -Infinity, dialog: /** @type {Element | null} */ (null)};
let isEcho = false;

/** @param {Event} event */
const dialogOf = ({target}) => target instanceof Element ? target.closest("dialog") : null;

/** @param {Event} event */
function swallow(event) {
	event.preventDefault();
	event.stopImmediatePropagation();
}

// A press that follows another at the same spot, but finds another layer there, was not aimed at that layer.
addEventListener("pointerdown", event => {
	const {clientX: x, clientY: y, timeStamp: at} = event, dialog = dialogOf(event);
	isEcho = dialog !== lastPress.dialog && at - lastPress.at < CALM_MS &&
		Math.hypot(x - lastPress.x, y - lastPress.y) < NEAR_PX;
	if (isEcho)
		swallow(event);
	else
		lastPress = {x, y, at, dialog};
}, true);
addEventListener("click", event => {
	if (event.detail > 0 && isEcho)
		swallow(event);
}, true);
addEventListener("keydown", event => {
	const isPress = event.target instanceof HTMLButtonElement ? ["Enter", " "].includes(event.key)
		: event.key === "Enter" && event.target instanceof HTMLInputElement;
	if (event.repeat && isPress)
		swallow(event);
}, true);

export class Dialog {
	/**
	 * A button with the class "close" cancels it. Focus starts on the element with `autofocus`.
	 * @param {string} id
	 * @param {(Node | string)[]} children
	 */
	constructor(id, ...children) {
		this.form = html("form", {id: `${id}-form`}, ...children);
		this.element = html("dialog", {id, "aria-labelledby": `${id}-title`}, this.form);
		/** Stands for one showing, so that what ends late cannot touch the next. */
		this.showing = {finish: /** @type {(isAccepted: boolean) => void} */ (() => {}), hasFirstClick: false};
		this.timer = 0;
		document.body.append(this.element);

		this.element.addEventListener("pointerdown", event => this.guard(event), true);
		this.element.addEventListener("click", event => this.guard(event), true);
		this.element.addEventListener("click", ({target}) => {
			if (target instanceof Element && target.closest(".close"))
				this.close();
		});
		this.element.addEventListener("close", () => this.element.open || this.close());
	}

	/**
	 * A click counts how many came before it, however slow the user's double click is set to be.
	 * Enter in a field arrives as a click on the first button, without the focus being there.
	 * @param {MouseEvent} event
	 */
	guard(event) {
		const pressed = event.target instanceof Element && event.target.closest("button");
		const isClick = event.type === "click";
		const isTyped = isClick && event.detail === 0 && document.activeElement instanceof HTMLInputElement;
		if (isClick && event.detail === 1)
			this.showing.hasFirstClick = true;
		if (pressed && !isTyped && !pressed.matches(".close") &&
			(this.element.classList.contains("calm") || (isClick && event.detail > 1 && !this.showing.hasFirstClick)))
			swallow(event);
	}

	/**
	 * Shows it until it is cancelled, or submitted and accepted.
	 * @param {() => Promise<boolean>} accept
	 * @returns {Promise<boolean>}
	 */
	show(accept = async () => true) {
		this.close();
		return new Promise(finish => {
			const showing = this.showing = {finish, hasFirstClick: false};
			let isSubmitting = false;
			this.form.onsubmit = async event => {
				event.preventDefault();
				if (isSubmitting)
					return;
				isSubmitting = true;
				const isAccepted = await accept().finally(() => { isSubmitting = false; });
				if (isAccepted && showing === this.showing)
					this.close(true);
			};
			this.calm();
			this.element.showModal();
		});
	}

	/** For when buttons appear in it. */
	calm() {
		this.element.classList.add("calm");
		clearTimeout(this.timer);
		this.timer = setTimeout(() => this.element.classList.remove("calm"), CALM_MS);
	}

	close(isAccepted = false) {
		const {finish} = this.showing;
		this.showing = {finish: () => {}, hasFirstClick: false};
		this.element.close();
		finish(isAccepted);
	}
}

/** @param {import("./dom.js").Attributes} attributes */
export const cancelButton = (label = "Cancel", attributes = {}) =>
	html("button", {type: "button", class: "quiet close", ...attributes}, label);

const title = html("h3", {id: "question-title"}), detail = html("div", {id: "question-detail"});
const yes = html("button", {id: "question-yes", class: "primary"});
const question = new Dialog("question", title, detail,
	html("footer", {}, cancelButton("Cancel", {autofocus: ""}), yes));

/**
 * @param {string} heading
 * @param {string | Node} explanation
 * @param {string} verb
 */
export function confirmThat(heading, explanation, verb) {
	title.textContent = heading;
	detail.replaceChildren(explanation);
	yes.textContent = verb;
	return question.show();
}
