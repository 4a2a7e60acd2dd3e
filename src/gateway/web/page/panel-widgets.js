// @ts-check
// The panel's widgets. Each is made once from its description, and then painted from every frame's values.
import {html, setText, svg} from "./dom.js";
import {Control} from "./panel-actions.js";
import {conditionOf, isOn, numberOf, qualityOf, setAttribute, shareOf, spell, stateOf, unitOf, wordsFor}
	from "./panel-value.js";

/**
 * @typedef {import("./panel-value.js").Widget} Widget
 * @typedef {import("./panel-value.js").Part} Part
 * @typedef {import("./api.js").Reading | undefined} Reading
 * @typedef {{nodes: Node[], show: (reading: Reading) => void}} Face
 */

const GAUGE = {x: 100, y: 88, radius: 72, from: -120, sweep: 240};

/** @param {Widget} widget */
const caption = ({label, hint}) => html("span", {class: "caption"}, label, ...hint ? [html("small", {}, hint)] : []);

/**
 * @param {Widget} widget
 * @returns {Face}
 */
function readout(widget) {
	const figure = html("b"), unit = unitOf(widget);
	return {
		nodes: [html("span", {class: "readout"}, figure, ...unit ? [" ", html("small", {}, unit)] : [])],
		show: reading => setText(figure, wordsFor(widget, reading)),
	};
}

/**
 * @param {Widget} widget
 * @param {Face[]} faces
 * @returns {Face}
 */
const captioned = (widget, ...faces) => ({
	nodes: [caption(widget), ...faces.flatMap(({nodes}) => nodes)],
	show: reading => faces.forEach(({show}) => show(reading)),
});

/**
 * A pulse that was over between two frames still shows, as a ring.
 * @param {Widget} widget
 * @returns {Face}
 */
function lamp(widget) {
	const bulb = html("i", {class: "bulb"}), words = html("span", {class: "words"});
	return {
		nodes: [bulb, caption(widget), words],
		show(reading) {
			setAttribute(bulb, "data-on", isOn(reading));
			bulb.classList.toggle("blinked", Boolean(reading && reading.changes));
			setText(words, wordsFor(widget, reading));
		},
	};
}

/**
 * @param {Widget} widget
 * @param {Reading} reading
 */
const percentOf = (widget, reading) => (100 * shareOf(widget.range, numberOf(widget, reading))).toFixed(1);

/**
 * The shares of its range at which the normal band of a bar or gauge starts and ends.
 * @param {Widget} widget
 */
const marksOf = ({range, normal}) => (normal || []).flatMap(end => end === null ? [] : [shareOf(range, end)]);

/**
 * @param {Widget} widget
 * @returns {Face}
 */
function track(widget) {
	const level = html("i", {class: "level"}), marks = marksOf(widget).map(share => {
		const mark = html("i", {class: "mark"});
		mark.style.left = `${100 * share}%`;
		return mark;
	});
	return {
		nodes: [html("div", {class: "track"}, level, ...marks),
			html("div", {class: "ends"}, ...widget.range.map(end => html("span", {}, String(end))))],
		show(reading) {
			level.style.width = `${percentOf(widget, reading)}%`;
		},
	};
}

/**
 * @param {number} share
 * @param {number} radius
 */
function onDial(share, radius = GAUGE.radius) {
	const angle = (GAUGE.from + share * GAUGE.sweep) * Math.PI / 180;
	return [GAUGE.x + radius * Math.sin(angle), GAUGE.y - radius * Math.cos(angle)].map(place => place.toFixed(1));
}

/**
 * @param {Widget} widget
 * @returns {Face}
 */
function dial(widget) {
	const d = `M${onDial(0)}A${GAUGE.radius},${GAUGE.radius} 0 1 1 ${onDial(1)}`;
	const level = svg("path", {d, class: "level", pathLength: 100});
	const figure = svg("text", {x: GAUGE.x, y: 94, class: "number"});
	const marks = marksOf(widget).map(share =>
		svg("path", {class: "mark", d: `M${onDial(share, 62)}L${onDial(share, 82)}`}));
	const ends = widget.range.map((end, i) => svg("text", {x: onDial(i)[0], y: 143}, String(end)));
	return {
		nodes: [svg("svg", {viewBox: "0 0 200 148", class: "dial"}, svg("path", {d}), level, ...marks, ...ends, figure,
			svg("text", {x: GAUGE.x, y: 114}, unitOf(widget)))],
		show(reading) {
			setAttribute(level, "stroke-dasharray", `${percentOf(widget, reading)} 200`);
			setText(figure, spell(widget, reading));
		},
	};
}

/**
 * @param {Widget} widget
 * @param {Control} control
 * @returns {Face}
 */
function pushButton(widget, control) {
	const handle = html("button", {class: "push"}, caption(widget));
	control.attach(handle);
	return {nodes: [handle], show: () => {}};
}

/**
 * @param {Widget} widget
 * @param {Control} control
 * @returns {Face}
 */
function toggle(widget, control) {
	const words = html("span", {class: "words"});
	const handle = html("button", {class: "switch", role: "switch", "aria-label": widget.label}, words, html("i"));
	control.attach(handle);
	return {
		nodes: [handle],
		show(reading) {
			setAttribute(handle, "aria-checked", isOn(reading));
			setText(words, wordsFor(widget, reading));
		},
	};
}

/**
 * A value that is none of the choices is spelt out beside them.
 * @param {Widget} widget
 * @param {Control} control
 * @returns {Face}
 */
function selector(widget, control) {
	const other = html("span", {class: "words"}), handles = widget.states.map(state => {
		const handle = html("button", {role: "radio"}, String(state.text));
		control.attach(handle, state);
		return handle;
	});
	return {
		nodes: [other, html("div", {class: "choices", role: "radiogroup", "aria-label": widget.label}, ...handles)],
		show(reading) {
			const state = stateOf(widget, reading);
			handles.forEach((handle, i) => setAttribute(handle, "aria-checked", widget.states[i] === state));
			setText(other, state ? "" : spell(widget, reading));
		},
	};
}

/**
 * @param {Widget} widget
 * @param {Control} control
 * @returns {Face}
 */
function field(widget, control) {
	const {nodes, show} = readout(widget);
	const handle = html("button", {class: "field", title: `Change ${widget.label}`}, ...nodes);
	control.attach(handle);
	return {nodes: [handle], show};
}

/** @type {Record<string, (widget: Widget, control: Control) => Face>} */
const FACES = {
	lamp,
	state: widget => captioned(widget, readout(widget)),
	value: widget => captioned(widget, readout(widget)),
	bar: widget => captioned(widget, readout(widget), track(widget)),
	gauge: widget => captioned(widget, dial(widget)),
	button: pushButton,
	toggle: (widget, control) => captioned(widget, toggle(widget, control)),
	selector: (widget, control) => captioned(widget, selector(widget, control)),
	setpoint: (widget, control) => captioned(widget, field(widget, control)),
	entry: (widget, control) => captioned(widget, field(widget, control)),
};

/**
 * @param {Widget} widget
 * @param {(Node | string)[]} children
 */
export const frameOf = ({kind, line}, ...children) =>
	html("div", {class: "widget", "data-kind": kind, "data-line": line}, ...children);

/** @param {Widget} widget one that needs no label */
export const headingOf = widget => widget.label ? [caption(widget)] : [];

/**
 * A widget of one value.
 * @param {Widget} widget
 * @param {string} version
 * @returns {Part}
 */
export function valueWidget(widget, version) {
	const control = new Control(widget, version), face = FACES[widget.kind](widget, control);
	const flag = html("em", {class: "flag"}), element = frameOf(widget, ...face.nodes, flag);
	element.dataset.address = widget.address;
	return {
		element,
		paint(values) {
			const reading = values.get(widget.address), condition = conditionOf(widget, reading);
			control.paint(values);
			face.show(reading);
			setAttribute(element, "data-severity", condition.severity);
			setAttribute(element, "data-quality", qualityOf(reading));
			setText(flag, condition.flag);
		},
	};
}

/**
 * It says when the controller holds its values.
 * @param {Widget} widget
 * @param {string} version
 * @returns {Part}
 */
export function recipeWidget(widget, version) {
	const control = new Control(widget, version), words = html("span", {class: "words"});
	const handle = html("button", {class: "push"}, caption(widget), words);
	control.attach(handle);
	return {
		element: frameOf(widget, handle),
		paint(values) {
			const isLoaded = widget.values.length > 0 && widget.values.every(({address, value}) => {
				const reading = values.get(address);
				return reading && !reading.lost && reading.value === value;
			});
			control.paint(values);
			setAttribute(handle, "aria-current", isLoaded);
			setText(words, isLoaded ? "Loaded" : "");
		},
	};
}
