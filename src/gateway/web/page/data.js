// @ts-check
// The Data tab: the inputs and outputs, and the watch list.
import {formatValue} from "./api.js";
import {byId, html, setText, toast} from "./dom.js";
import {addPointAction, openPoint} from "./point.js";
import {lookUp} from "./points.js";
import {addView} from "./shell.js";
import {WatchList} from "./watch.js";

/**
 * @typedef {import("./api.js").Point} Point
 * @typedef {import("./api.js").Program} Program
 * @typedef {import("./watch.js").Row} Row
 */

const MOST_SUGGESTED = 4, MOST_CONSIDERED = 32, MOST_OFFERED = 2000;

const watchList = new WatchList(() => tab.reload());
/** @type {Row[]} */
let terminals = [];
/** @type {Program | null} */
let shown = null;

const rows = () => [...terminals, ...watchList.rows.values()];

/**
 * @param {Point} point
 * @returns {Row}
 */
function buildTerminal(point) {
	const lamp = html("i", {class: "lamp"}), number = html("span", {class: "reading"});
	const element = html("button", {class: "point", title: point.comment, "data-address": point.address}, lamp,
		html("span", {class: "name"}, point.name || point.address),
		html("span", {class: "note"}, point.name ? point.address : ""), number);
	element.onclick = () => openPoint(point);
	return {element, addresses: [point.address], paint({values}) {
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
	}};
}

/** @param {Program} program */
async function load(program) {
	const {inputs, outputs, tags} = program, wired = [...inputs, ...outputs].map(({address}) => address);
	const chosen = watchList.chosen(program.name);
	const texts = chosen || tags.slice(0, MOST_OFFERED).filter(({address}) => !wired.includes(address))
		.slice(0, MOST_CONSIDERED).map(tag => tag.name || tag.address);
	const {points, values} = await lookUp([...wired, ...texts], program.hash);
	// Until the user has made a list, the first tags are watched: those that make the better trends come first.
	const rank = (/** @type {string} */ text) => {
		const point = points.get(text), reading = point && values.get(point.address);
		return !point || !reading || reading.view === "bit" ? 2 : point.contact ? 1 : 0;
	};
	watchList.show(chosen || texts.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_SUGGESTED), points);
	if (program === shown)
		return;
	shown = program;
	terminals = [...inputs, ...outputs].map(point => buildTerminal(points.get(point.address) || point));
	byId("inputs").replaceChildren(...terminals.slice(0, inputs.length).map(row => row.element));
	byId("outputs").replaceChildren(...terminals.slice(inputs.length).map(row => row.element));
	byId("tags").replaceChildren(
		...tags.slice(0, MOST_OFFERED).map(tag => html("option", {value: tag.name || ""}, tag.comment)));
	byId("data").classList.add("loaded");
}

const tab = addView({
	id: "data",
	title: "Data",
	order: 60,
	element: byId("data"),
	load,
	query: () => ({watch: rows().flatMap(row => row.addresses)}),
	paint: frame => rows().forEach(row => row.paint(frame)),
});

addPointAction({label: "Watch", run({address}) {
	watchList.add(address);
	if (!tab.isShown())
		toast(`${address} is on the watch list of the Data tab.`);
}});
