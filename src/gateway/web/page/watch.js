// @ts-check
// The watch list with its trends. The browser keeps one list for the controller, which all its tabs share.
import {formatValue} from "./api.js";
import {button, byId, html, setText, toast, typed} from "./dom.js";
import {openPoint} from "./point.js";
import {Trend} from "./trend.js";

/**
 * @typedef {import("./points.js").Meant} Meant
 * @typedef {{element: HTMLElement, addresses: string[], paint: (frame: import("./api.js").Frame) => void}} Row
 */

const KEY = "watch", MOST_WATCHED = 32;

/**
 * A browser may refuse storage; the list then lasts as long as the page.
 * @param {string} key
 * @returns {string[] | null}
 */
function recall(key) {
	try {
		const list = JSON.parse(localStorage.getItem(key) || "null");
		return Array.isArray(list) ? list.slice(0, MOST_WATCHED).map(String) : null;
	} catch (error) {
		return null;
	}
}

export class WatchList {
	/** @param {() => void} changed */
	constructor(changed) {
		const field = typed("watch-address", HTMLInputElement);
		this.changed = changed;
		/** @type {string[]} as the user gave them */
		this.shown = [];
		/** @type {string[] | null} where the browser keeps none */
		this.unstored = null;
		/** @type {Map<string, Row>} by all that a row says, so that it is built anew when any of that changes */
		this.rows = new Map();

		byId("watch-form").onsubmit = event => {
			event.preventDefault();
			this.add(field.value.trim());
			field.value = "";
		};
		addEventListener("storage", ({key}) => key === KEY && changed());
	}

	/**
	 * Null until the user has made one. A list from when each program had its own is taken over.
	 * @param {string} programName
	 */
	chosen(programName) {
		const own = recall(`${KEY} ${programName}`);
		if (own && !recall(KEY) && !this.unstored)
			this.store(own);
		return this.unstored || recall(KEY);
	}

	/** @param {string[]} list */
	store(list) {
		try {
			localStorage.setItem(KEY, JSON.stringify(list));
		} catch (error) {
			this.unstored = list;
			toast("This browser does not keep the watch list.");
		}
	}

	/**
	 * It starts from what is stored, which another tab may just have changed.
	 * @param {(list: string[]) => string[]} change
	 */
	edit(change) {
		const list = change(this.unstored || recall(KEY) || this.shown);
		if (list.length > MOST_WATCHED)
			return toast(`The watch list holds ${MOST_WATCHED} addresses at most.`);
		this.store(list);
		this.changed();
	}

	/** @param {string} text */
	add(text) {
		this.edit(list => !text || list.includes(text) ? list : [...list, text]);
	}

	/**
	 * @param {string[]} list
	 * @param {Map<string, Meant>} points
	 */
	show(list, points) {
		this.shown = list;
		this.rows = new Map(list.map(text => {
			const point = points.get(text), key = JSON.stringify([text, point]);
			return [key, this.rows.get(key) || this.build(text, point)];
		}));
		byId("watched").replaceChildren(...[...this.rows.values()].map(row => row.element));
	}

	/**
	 * @param {string} text
	 * @param {Meant} point
	 * @returns {Row}
	 */
	build(text, point = {address: text, name: null, comment: "", registers: []}) {
		const {address, name, comment, contact} = point;
		const about = [name && name !== address ? address : "", comment].filter(Boolean).join(" · ");
		const note = html("span", {title: about}), trend = new Trend();
		const value = button("", () => openPoint(point), {class: "reading", title: "Set or force"});
		const done = button("", () => openPoint({...point, address: contact || ""}),
			{class: "contact", "aria-label": `Contact ${contact}`, title: `Contact ${contact}`});
		const remove = button("×", () => this.edit(list => list.filter(entry => entry !== text)),
			{class: "quiet", "aria-label": `Remove ${text}`});
		const element = html("div", {class: "watch", "data-watch": text},
			html("div", {}, html("b", {}, name || address), note, contact ? done : "", value, remove), trend.element);
		done.append(html("i", {class: "lamp"}));
		return {element, addresses: contact ? [address, contact] : [address], paint({values, unknown}) {
			const reading = values.get(address), closed = values.get(contact || "");
			const trouble = unknown.get(address) || (reading && reading.lost ? "device lost" : "");
			note.className = trouble ? "error" : "note";
			setText(note, trouble || about);
			setText(value, formatValue(reading));
			done.classList.toggle("on", Boolean(closed && closed.value));
			element.classList.toggle("forced", Boolean(reading && reading.forced));
			trend.element.hidden = !reading || typeof reading.value === "string";
			if (reading && typeof reading.value === "number")
				trend.add([reading.low, reading.high, reading.value].flatMap(at => at === undefined ? [] : at));
		}};
	}
}
