// @ts-check
// The inputs and outputs, and the watch list with its trends.
import {formatValue} from "./api.js";
import {button, byId, html, setText, toast, typed} from "./dom.js";
import {addPointAction, openPoint} from "./point.js";
import {addView} from "./shell.js";
import {Trend} from "./trend.js";

/**
 * @typedef {import("./api.js").Point} Point
 * @typedef {{element: HTMLElement, paint: (frame: import("./api.js").Frame) => void}} Row
 */

const MOST_WATCHED = 32, MOST_SUGGESTED = 4, MOST_OFFERED = 2000;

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

class Tables {
	/** @param {{pick: (point: Point) => void, changed: () => void}} actions */
	constructor(actions) {
		const field = typed("watch-address", HTMLInputElement);
		this.actions = actions;
		/** @type {Map<string, Row>} */
		this.points = new Map();
		/** @type {Map<string, Row>} */
		this.watched = new Map();
		/** @type {Point[]} */
		this.tags = [];
		this.storageKey = "";

		byId("watch-form").onsubmit = event => {
			event.preventDefault();
			this.watch(field.value.trim());
			field.value = "";
		};
	}

	addresses() {
		return [...new Set([...this.points.keys(), ...this.watched.keys()])];
	}

	/**
	 * Until the user has made a list for this program, its first tags that are not I/O are watched.
	 * @param {import("./api.js").Program} program
	 */
	show(program) {
		const key = `watch ${program.name}`;
		this.tags = program.tags;
		this.points.clear();
		byId("inputs").replaceChildren(...program.inputs.map(point => this.buildPoint(point)));
		byId("outputs").replaceChildren(...program.outputs.map(point => this.buildPoint(point)));
		byId("tags").replaceChildren(...program.tags.slice(0, MOST_OFFERED).map(
			tag => html("option", {value: tag.name || ""}, tag.comment)));
		if (key === this.storageKey)
			return;
		this.storageKey = key;
		const suggested = program.tags.filter(tag => !this.points.has(tag.address))
			.slice(0, MOST_SUGGESTED).map(tag => tag.name || tag.address);
		this.watched = new Map((recall(key) || suggested).map(address => [address, this.buildWatch(address)]));
		byId("watched").replaceChildren(...[...this.watched.values()].map(row => row.element));
	}

	/** @param {Point} point */
	buildPoint(point) {
		const lamp = html("i", {class: "lamp"}), number = html("span", {class: "reading"});
		const element = html("button", {class: "point", title: point.comment, "data-address": point.address}, lamp,
			html("span", {class: "name"}, point.name || point.address),
			html("span", {class: "note"}, point.name ? point.address : ""), number);
		element.onclick = () => this.actions.pick(point);
		this.points.set(point.address, {element, paint: ({values}) => {
			const reading = values.get(point.address);
			if (!reading)
				return;
			lamp.hidden = reading.view !== "bit";
			number.hidden = !lamp.hidden;
			setText(number, formatValue(reading));
			element.setAttribute("aria-label", `${point.name || point.address}: ${formatValue(reading)}`);
			element.classList.toggle("on", !lamp.hidden && reading.value === 1);
			element.classList.toggle("forced", reading.forced);
			element.classList.toggle("bad", Boolean(reading.lost));
			element.classList.toggle("pulsed", Boolean(reading.changes));
			element.title = reading.lost ? "device lost" : point.comment;
		}});
		return element;
	}

	/**
	 * @param {string} address
	 * @returns {Row}
	 */
	buildWatch(address) {
		const typedAs = address.toLowerCase();
		const tag = this.tags.find(({name, address: at}) => [name || "", at].some(t => t.toLowerCase() === typedAs));
		const point = {address, name: tag ? tag.name : null, comment: tag ? tag.comment : ""};
		const note = html("span", {title: point.comment}), trend = new Trend();
		const value = button("", () => this.actions.pick(point), {class: "reading", title: "Set or force"});
		const remove = button("×", () => this.forget(address), {class: "quiet", "aria-label": `Remove ${address}`});
		const element = html("div", {class: "watch"},
			html("div", {}, html("b", {}, point.name || address), note, value, remove), trend.element);
		return {element, paint: ({values, unknown}) => {
			const reading = values.get(address), mistake = unknown.get(address);
			const trouble = mistake || (reading && reading.lost ? "device lost" : "");
			note.className = trouble ? "error" : "note";
			setText(note, trouble || point.comment);
			setText(value, formatValue(reading));
			element.classList.toggle("forced", Boolean(reading && reading.forced));
			trend.element.hidden = !reading || typeof reading.value === "string";
			if (reading && typeof reading.value === "number")
				trend.add([reading.low, reading.high, reading.value].flatMap(at => at === undefined ? [] : at));
		}};
	}

	/** @param {string} address */
	watch(address) {
		if (!address || this.watched.has(address))
			return;
		if (this.watched.size === MOST_WATCHED) {
			toast(`The watch list holds ${MOST_WATCHED} addresses at most.`);
			return;
		}
		const row = this.buildWatch(address);
		this.watched.set(address, row);
		byId("watched").append(row.element);
		this.save();
	}

	/** @param {string} address */
	forget(address) {
		const row = this.watched.get(address);
		if (row)
			row.element.remove();
		this.watched.delete(address);
		this.save();
	}

	save() {
		this.actions.changed();
		try {
			localStorage.setItem(this.storageKey, JSON.stringify([...this.watched.keys()]));
		} catch (error) {
			toast("This browser does not keep the watch list.");
		}
	}

	/** @param {import("./api.js").Frame} frame */
	paint(frame) {
		for (const row of [...this.points.values(), ...this.watched.values()])
			row.paint(frame);
	}
}

const tables = new Tables({pick: openPoint, changed: () => tab.requery()});
const tab = addView({id: "data", title: "Data", order: 60, element: byId("data"), load: program => tables.show(program),
	query: () => ({watch: tables.addresses()}), paint: frame => tables.paint(frame)});
addPointAction({label: "Watch", run: ({address}) => tables.watch(address)});
