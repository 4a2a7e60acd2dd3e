// @ts-check
// Why an address has its value: the tree of rungctl why, asked again every second, with a link in each row.
import {get} from "./api.js";
import {button, html, setText} from "./dom.js";
import {linkTo} from "./shell.js";

/**
 * @typedef {{line: number, number: number, rung?: number, file?: string, instance?: string, element?: string}} Place
 * @typedef {{note: string, causes: Cause[], address?: string, name?: string, text?: string, value?: unknown,
 *     forced?: boolean, line?: number, source?: string, place?: Place}} Cause
 */

const AGAIN_MS = 1000;

/** @param {Place} place */
export const spellPlace = ({number, file, element}) => element || (file ? `${file}:${number}` : `line ${number}`);

/** @type {(place: Place, question: Record<string, string>) => string} */
export const linkToPlace = ({line, rung, instance = "", element}, question) =>
	linkTo("ladder", {...question, line: String(line), ...rung === undefined ? {instance} : {},
		...element ? {element} : {}});

/**
 * A diagram's wires are variables that the user has never seen, so the element that drives one stands for it.
 * @type {(cause: Cause, depth: number) => {cause: Cause, depth: number}[]}
 */
function flatten(cause, depth) {
	const causes = cause.causes || [];
	if (depth && /(^|\.)__w\d+$/.test(cause.address || "") && causes.every(({place}) => place && place.element)) {
		const {text} = cause, power = text === "0" ? "passes no power" : text === "1" ? "passes power" : `is ${text}`;
		return causes.flatMap(inner =>
			flatten({...inner, note: inner.note.replace("runs, and writes it last", power)}, depth));
	}
	return [{cause, depth}, ...causes.flatMap(inner => flatten(inner, depth + 1))];
}

/** @type {(place: Place | undefined, text: string) => string} */
export const quoteAt = (place, text) => place && place.element && text.includes("__") ? "" : text;

/** @param {Cause} cause */
const nameOf = ({address = "", name = ""}) => address.includes(name) ? name || address : `${name} (${address})`;

export class Reasons {
	/**
	 * @param {string} address
	 * @param {(title: string) => void} setTitle
	 */
	constructor(address, setTitle) {
		this.address = address;
		this.setTitle = setTitle;
		this.element = html("div", {class: "reasons"});
		this.title = "";
		this.isHeld = false;
		this.dueAt = 0;
		this.hold = button("Hold", () => {
			this.isHeld = !this.isHeld;
			this.hold.setAttribute("aria-pressed", String(this.isHeld));
			this.element.classList.toggle("held", this.isHeld);
			setTitle(this.isHeld ? `As at ${new Date().toLocaleTimeString()}: ${this.title}` : this.title);
		}, {"aria-pressed": "false", title: "Keep this answer while the program goes on"});
	}

	refreshIfDue() {
		if (!this.isHeld && performance.now() >= this.dueAt)
			this.refresh();
	}

	async refresh() {
		this.dueAt = Infinity;
		try {
			const {why, bit} = await get(`why?${new URLSearchParams({address: this.address})}`);
			if (!this.isHeld)
				this.show(why, bit);
		} catch (error) {
			this.title = `No answer about ${this.address}`;
			this.element.replaceChildren(html("p", {class: "error"}, error instanceof Error ? error.message : ""));
		}
		if (!this.isHeld)
			this.setTitle(this.title);
		this.dueAt = performance.now() + AGAIN_MS;
	}

	/**
	 * The rows stay and only their text changes, so that neither the focus nor a click is lost.
	 * @param {Cause} root
	 * @param {boolean} isBit
	 */
	show(root, isBit) {
		const rows = flatten(root, 0), {children} = this.element;
		this.title = `Why is ${root.name || root.address} ${isBit ? root.value ? "on" : "off" : root.text}?`;
		this.element.querySelectorAll(".error").forEach(error => error.remove());
		while (children.length > rows.length)
			children[rows.length].remove();
		while (children.length < rows.length)
			this.element.append(html("a", {},
				html("span", {class: "where"}), html("code"), html("span", {class: "note"})));
		rows.forEach(({cause, depth}, i) => this.showRow(/** @type {HTMLAnchorElement} */ (children[i]), cause, depth));
	}

	/**
	 * A value leads to its uses, and a statement to its place.
	 * @type {(row: HTMLAnchorElement, cause: Cause, depth: number) => void}
	 */
	showRow(row, cause, depth) {
		const {address, place, note = ""} = cause, [where, what, remark] = row.children;
		row.href = address ? linkTo("ladder", {uses: address})
			: place ? linkToPlace(place, {why: this.address}) : linkTo("ladder", {why: this.address});
		row.className = address ? "value" : "statement";
		// The answer puts what matters most in capitals.
		row.classList.toggle("telling", /\b[A-Z]{2,} [A-Z]{2,}\b|\b(BLOCKS|FORCED|LOST|STOPPED|FAULT)\b/.test(note));
		row.style.setProperty("--depth", String(depth));
		Object.assign(row.dataset, {line: place ? place.line : "", element: place && place.element || ""});
		setText(where, place ? spellPlace(place) : cause.line ? `line ${cause.line}` : "");
		setText(what, address ? `${nameOf(cause)} = ${cause.text}` : quoteAt(place, cause.source || ""));
		setText(remark, note);
	}
}
