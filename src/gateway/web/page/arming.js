// @ts-check
// The dialog that arms a capture: what to record, on which trigger, and for how long.
import {Dialog, cancelButton} from "./dialogs.js";
import {html} from "./dom.js";
import {logIn} from "./session.js";
import {currentProgram} from "./shell.js";
import {write} from "./write.js";

const MOST_SCANS = 100000, MOST_NAMES = 2000;
const EDGES = ["rises", "falls", "changes"], RELATIONS = ["=", "!=", "<", "<=", ">", ">="];
/** Those that need no signal, by what the daemon calls them. */
const OTHERS = {"": "at once", "fault": "on a fault", "mode stop": "on a stop", "mode run": "on a start"};
const WRITTEN = "written";

/** @type {(id: string, attributes?: import("./dom.js").Attributes) => HTMLInputElement} */
const input = (id, attributes) =>
	html("input", {id: `arm-${id}`, autocapitalize: "off", autocomplete: "off", ...attributes});
/** @type {(text: string, ...fields: HTMLElement[]) => HTMLElement} */
const labelled = (text, ...fields) =>
	html("label", {class: "arm-field"}, html("span", {class: "note"}, text), ...fields);

const names = html("datalist", {id: "arm-names"});
const signals = input("signals", {required: "", placeholder: "start Y0 D0..D3"});
const adder = html("select", {id: "arm-add", "aria-label": "Add a signal"});
const kind = html("select", {id: "arm-kind"},
	...EDGES.map(edge => html("option", {value: edge}, `when a signal ${edge}`)),
	...RELATIONS.map(relation => html("option", {value: relation}, `when a signal ${relation} a value`)),
	...Object.entries(OTHERS).map(([value, text]) => html("option", {value}, text)),
	html("option", {value: WRITTEN}, "on a written condition"));
const subject = input("subject", {list: names.id, placeholder: "Signal", "aria-label": "Signal of the trigger"});
const level = input("level", {placeholder: "Value", "aria-label": "Value of the trigger"});
const condition = input("condition", {placeholder: "brake rises and speed > 100", "aria-label": "Condition"});
const [before, after] = ["before", "after"].map(id =>
	input(id, {type: "number", min: 0, max: MOST_SCANS, value: 100, required: ""}));
const name = input("name", {required: "", maxlength: 32, pattern: "[\\w\\-]+", title: "Letters, digits, _ and -"});
const mistake = html("p", {id: "arm-outcome", role: "alert"});
const submit = html("button", {id: "arm-yes", class: "primary"}, "Arm");
const dialog = new Dialog("arm", html("h3", {id: "arm-title"}, "New capture"),
	labelled("Tags, addresses or ranges to record in every scan", signals), adder, labelled("Trigger", kind),
	html("div", {class: "fields"}, subject, level, condition), names,
	html("div", {class: "fields"}, labelled("Scans before", before), labelled("Scans after", after),
		labelled("Name", name)),
	mistake, html("footer", {}, cancelButton(), submit));

function showTriggerFields() {
	level.hidden = !RELATIONS.includes(kind.value);
	subject.hidden = level.hidden && !EDGES.includes(kind.value);
	condition.hidden = kind.value !== WRITTEN;
	for (const field of [subject, level, condition])
		field.required = !field.hidden;
}

function describeCapture() {
	const trigger = !condition.hidden ? condition.value
		: [subject.hidden ? "" : subject.value, kind.value, level.hidden ? "" : level.value].join(" ").trim();
	// Within brackets, a comma or a blank belongs to the address.
	return {name: name.value, addresses: signals.value.match(/(\[[^\]]*\]|[^\s,])+/g) || [],
		before: before.valueAsNumber, after: after.valueAsNumber, ...trigger ? {trigger} : {}};
}

/**
 * It keeps what was typed for the next time.
 * @param {string[]} taken the names of the captures that exist
 * @param {string} signal to begin with, if any
 * @returns {Promise<string>} the name of the new capture, or ""
 */
export async function armCapture(taken, signal = "") {
	if (!await logIn())
		return "";
	const program = currentProgram(), points = program ? [...program.tags, ...program.inputs, ...program.outputs] : [];
	const known = [...new Set(points.map(point => point.name || point.address))].slice(0, MOST_NAMES);
	names.replaceChildren(...known.map(value => html("option", {value})));
	adder.replaceChildren(html("option", {value: ""}, "Add a signal"),
		...known.map(value => html("option", {}, value)));
	name.value = String([...taken, ""].map((_, i) => `scope-${i + 1}`).find(free => !taken.includes(free)));
	if (signal)
		signals.value = subject.value = signal;
	mistake.textContent = "";
	showTriggerFields();
	const isArmed = await dialog.show(async () => {
		const {showing} = dialog;
		const outcome = await write("captures/capture", describeCapture(), {label: `Arm ${name.value}`, control: submit,
			onReport: ({state, text}) =>
				showing === dialog.showing && Object.assign(mistake, {className: state, textContent: text})});
		return outcome.ok;
	});
	return isArmed ? name.value : "";
}

kind.onchange = showTriggerFields;
adder.onchange = () => {
	signals.value = `${signals.value} ${adder.value}`.trim();
	subject.value = subject.value || adder.value;
	adder.value = "";
};
