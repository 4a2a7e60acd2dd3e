// @ts-check
// What the panel's controls do when they are pressed, whether they are widgets or parts of a picture.
import {Dialog, cancelButton, confirmThat} from "./dialogs.js";
import {html, setText, toast} from "./dom.js";
import {keyboardFor, keypadFor} from "./keyboard.js";
import {formatNumber, isOn, numberOf, qualityOf, setAttribute, spell, unitOf, withUnit, wordsFor}
	from "./panel-value.js";
import {logIn, may} from "./session.js";
import {isKiosk} from "./shell.js";
import {momentary, write} from "./write.js";

/**
 * @typedef {import("./panel-value.js").Widget} Widget
 * @typedef {import("./api.js").Readings} Readings
 */

const PATH = "panel/write";

const title = html("h3", {id: "entry-title"}), advice = html("p", {class: "note"}), unit = html("span");
const field = html("input", {id: "entry-value", "aria-labelledby": "entry-title", autocomplete: "off", autofocus: ""});
const mistake = html("p", {id: "entry-error", class: "error", role: "alert"});
const keypad = keypadFor(field), keyboard = keyboardFor(field);
const [less, more] = [["−", "Less"], ["+", "More"]].map(([sign, name]) =>
	html("button", {type: "button", "aria-label": name}, sign));
const dialog = new Dialog("entry", title, advice, html("div", {class: "entry-line"}, less, field, unit, more), keypad,
	keyboard, mistake, html("footer", {}, cancelButton(), html("button", {class: "primary"}, "Set")));

/** @param {Widget} widget */
const describeRange = widget => withUnit(widget, `${widget.range[0]} to ${widget.range[1]}`);

/** A control of the panel: a widget, the version of the panel that it is from, and the values last shown. */
export class Control {
	/**
	 * @param {Widget} widget
	 * @param {string} version
	 */
	constructor(widget, version) {
		this.widget = widget;
		this.target = {version, line: widget.line};
		/** @type {Readings} */
		this.values = new Map();
		/** @type {(HTMLElement | SVGElement)[]} */
		this.handles = [];
		this.isBusy = false;
	}

	reading() {
		return this.values.get(this.widget.address);
	}

	/** Why it cannot be used now, or "". Before anyone has logged in it is offered, and asks for that. */
	obstacle() {
		const {needs, enable} = this.widget;
		if (document.body.dataset.role && !may(needs))
			return `Only an ${needs} may do this.`;
		return enable && !isOn(this.values.get(enable.address)) ? `This works only while “${enable.label}” is on.` : "";
	}

	/** @param {Readings} values */
	paint(values) {
		this.values = values;
		for (const handle of this.handles)
			setAttribute(handle, "aria-disabled", this.obstacle() !== "");
	}

	/**
	 * Makes an element act as the widget does, or as one choice of a selector.
	 * @param {HTMLElement | SVGElement} element
	 * @param {import("./panel-value.js").State} [choice]
	 */
	attach(element, choice) {
		const {widget} = this, handle = /** @type {HTMLElement} */ (element);
		const isKey = (/** @type {KeyboardEvent} */ event) => [" ", "Enter"].includes(event.key);
		const bar = (/** @type {Event} */ event) => {
			if (!this.obstacle())
				return;
			event.stopImmediatePropagation();
			toast(this.obstacle());
		};
		this.handles.push(element);
		handle.addEventListener("pointerdown", bar);
		handle.addEventListener("keydown", event => isKey(event) && bar(event));
		if (widget.is_momentary && widget.question === undefined)
			return momentary(element, {path: PATH, body: () => this.target, label: widget.label, needs: widget.needs});
		// The second half of a double click would turn a toggle back.
		handle.addEventListener("click", event => event.detail > 1 || this.use(handle, choice));
		if (!(element instanceof HTMLButtonElement))
			handle.addEventListener("keydown", event => isKey(event) && !event.repeat && this.use(handle, choice));
	}

	/**
	 * @param {Element} handle
	 * @param {import("./panel-value.js").State} [choice]
	 */
	async use(handle, choice) {
		const {widget} = this, reading = this.reading(), next = isOn(reading) ? 0 : 1;
		const root = handle.getRootNode();
		const isStale = (root instanceof ShadowRoot ? root.host : handle).closest(".stale");
		if (this.isBusy || this.obstacle())
			return;
		if (widget.kind === "toggle" && (isStale || !reading || reading.lost))
			return toast(`The state of “${widget.label}” is not known just now.`);
		this.isBusy = true;
		try {
			if (!await logIn())
				return;
			if (this.obstacle())
				toast(this.obstacle());
			else if (choice)
				await this.change(choice.value, String(choice.text));
			else if (widget.kind === "toggle")
				await this.change(next, wordsFor(widget, {value: next, view: "bit", forced: false}));
			else
				await (widget.kind === "button" ? this.push() : widget.kind === "recipe" ? this.load() : this.enter());
		} finally {
			this.isBusy = false;
		}
	}

	/**
	 * @param {string} label
	 * @param {object} members
	 */
	send(label, members = {}) {
		return write(PATH, {...this.target, ...members}, {label, needs: this.widget.needs});
	}

	/**
	 * @param {string} what
	 * @param {string} verb
	 */
	async agrees(what, verb) {
		const {question} = this.widget;
		return question === undefined || confirmThat(question || `${what}?`, question ? what : "", verb);
	}

	/**
	 * @param {number | string} value
	 * @param {string} words
	 */
	async change(value, words) {
		const what = `Set ${this.widget.label} to ${words}`;
		if (await this.agrees(what, "Set"))
			await this.send(what, {value});
	}

	/** A momentary button that has to be confirmed cannot be held, so it gives one pulse. */
	async push() {
		const {label, is_momentary: isMomentary} = this.widget;
		const lease = crypto.getRandomValues(new Uint32Array(2)).join("-");
		if (!await this.agrees(label, label))
			return;
		if ((await this.send(label, isMomentary ? {lease, phase: "down"} : {})).ok && isMomentary)
			await this.send(label, {lease, phase: "up"});
	}

	/** A recipe changes much at once, so it always shows what, and asks. */
	async load() {
		const {label, values, count, question} = this.widget;
		const rows = values.map(point => html("tr", {}, html("th", {}, point.label),
			html("td", {class: "note"}, spell(point, this.values.get(point.address))), html("td", {class: "note"}, "→"),
			html("td", {}, withUnit(point, spell(point, point)))));
		const detail = rows.length ? html("table", {class: "recipe-values"}, ...rows) : `It sets ${count} values.`;
		if (await confirmThat(question || `Load ${label}?`, detail, "Load"))
			await this.send(`Load ${label}`);
	}

	/** @param {number} steps */
	step(steps) {
		const {widget} = this, [low, high] = widget.range, typed = Number(field.value);
		const next = Math.min(Math.max((Number.isFinite(typed) ? typed : low) + steps * widget.step, low), high);
		field.value = String(Number(next.toPrecision(12)));
		field.select();
	}

	/** @returns {{value: number | string, words: string} | null} null after saying what is wrong */
	readField() {
		const {widget} = this, text = field.value.trim(), value = Number(text);
		if (widget.kind === "entry")
			return {value: field.value, words: `“${field.value}”`};
		if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text))
			setText(mistake,
				text.includes(",") ? "Write a point for decimals, and no comma." : "That is not a number.");
		else if (value < widget.range[0] || value > widget.range[1])
			setText(mistake, `It must be from ${describeRange(widget)}.`);
		else if (widget.sort === "whole" && widget.factor === 1 && widget.offset === 0 && !Number.isInteger(value))
			setText(mistake, "It must be a whole number.");
		else
			return {value, words: withUnit(widget, text)};
		return null;
	}

	async enter() {
		const {widget} = this, isNumber = widget.kind === "setpoint", reading = this.reading();
		const now = numberOf(widget, reading);
		const hasKeypad = isNumber && (isKiosk || matchMedia("(pointer: coarse)").matches);
		/** @type {{value: number | string, words: string} | null} */
		let given = null;
		setText(title, widget.label);
		setText(advice, `Now ${withUnit(widget, spell(widget, reading))}` +
			(isNumber ? ` · ${describeRange(widget)}` : ""));
		setText(unit, unitOf(widget));
		setText(mistake, "");
		field.value = isNumber ? (Number.isFinite(now) ? formatNumber(widget, now) : "")
			: qualityOf(reading) === "lost" ? "" : spell(widget, reading);
		field.inputMode = hasKeypad || isKiosk ? "none" : "text";
		keypad.hidden = !hasKeypad;
		keyboard.hidden = isNumber || !isKiosk;
		dialog.element.classList.toggle("wide", !keyboard.hidden);
		less.hidden = more.hidden = !widget.step;
		less.onclick = () => this.step(-1);
		more.onclick = () => this.step(1);
		const closed = dialog.show(async () => (given = this.readField()) !== null);
		field.select();
		if (await closed && given) {
			const {value, words} = given;
			await this.change(value, words);
		}
	}
}
