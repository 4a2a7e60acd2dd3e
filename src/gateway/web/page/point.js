// @ts-check
// The dialog of one address: its live value, and a button for each thing that can be done to it.
// No button's meaning depends on the value, which may change under the user's finger.
import {formatValue} from "./api.js";
import {Dialog, cancelButton} from "./dialogs.js";
import {button, html, setText, toast} from "./dom.js";
import {currentProgram, onFrame, onLoss, onProgram, watchAlso} from "./shell.js";
import {momentary, write} from "./write.js";

/**
 * @typedef {import("./api.js").Point} Point
 * @typedef {import("./api.js").Reading} Reading
 * @typedef {{label: string, run: (point: Point) => void, applies?: (point: Point, reading: Reading) => boolean}} Action
 */

/** @type {Point} */
let point = {address: "", name: null, comment: ""};
/** @type {Reading | undefined} */
let reading;
/** @type {{element: HTMLElement, applies: Action["applies"]}[]} */
const actions = [];

/** @type {(id: string, label: string, action: () => void) => HTMLButtonElement} */
const control = (id, label, action) => button(label, action, {id: `point-${id}`, type: "button"});
const row = (/** @type {HTMLElement[]} */ ...children) => html("div", {class: "row"}, ...children);

const title = html("h3", {id: "point-title"}), comment = html("p", {id: "point-comment", class: "note"});
const value = html("b", {id: "point-now", class: "reading"}), state = html("span", {id: "point-state"});
const field = html("input", {id: "point-value", placeholder: "New value", "aria-label": "New value",
	autocapitalize: "off", autocomplete: "off", required: ""});
const hold = control("hold", "On while held", () => {});
const unforce = control("unforce", "Unforce", () => send(`Unforce ${nameOf()}`, "unforce", {address: point.address}));
const forBits = [
	row(control("on", "On", () => set("1", "on")), control("off", "Off", () => set("0", "off")), hold),
	control("force-on", "Force on", () => force("1", "on")),
	control("force-off", "Force off", () => force("0", "off"))];
const forNumbers = [row(field, html("button", {id: "point-set", class: "primary"}, "Set")),
	control("force", "Force", () => field.reportValidity() && force(field.value.trim()))];
const controls = html("fieldset", {"data-needs": "engineer"}, forBits[0], forNumbers[0],
	row(...forBits.slice(1), ...forNumbers.slice(1), unforce));
const sendable = html("fieldset", {}, controls);
const outcome = html("p", {id: "point-outcome", role: "status"}), close = cancelButton("Close", {autofocus: ""});
const dialog = new Dialog("point", title, comment, html("div", {class: "now"}, value, state), sendable,
	html("footer", {}, close), outcome);

const nameOf = () => point.name || point.address;

/** Gives a function that reports only to this showing of the dialog. */
function reporter() {
	const {showing} = dialog;
	return (/** @type {import("./write.js").Report} */ report) => {
		if (showing !== dialog.showing)
			return;
		outcome.className = report.state;
		outcome.textContent = report.text;
	};
}

/**
 * @param {string} label
 * @param {string} path
 * @param {object} body
 * @returns {Promise<boolean>}
 */
async function send(label, path, body) {
	const {ok} = await write(path, body, {label, control: sendable, onReport: reporter()});
	return ok;
}

/** @param {string} text */
const unquoted = text => reading && reading.view === "text" ? text.replace(/^"(.*)"$/, "$1") : text;

/** @param {string} text */
const set = (text, spoken = `to ${text}`) => send(`Set ${nameOf()} ${spoken}`, "set",
	{writes: [{address: point.address, values: [unquoted(text)], texts: [text]}], verify: true});

/** @param {string} text */
const force = (text, spoken = `to ${text}`) => send(`Force ${nameOf()} ${spoken}`, "force",
	{address: point.address, value: unquoted(text), text, verify: true});

/**
 * @param {Reading | undefined} fresh
 * @param {string} trouble why there is none
 */
function paint(fresh, trouble) {
	const isFirst = fresh && !reading;
	reading = fresh || reading;
	const known = reading, isBit = Boolean(known && known.view === "bit");
	setText(value, !fresh ? "–" : isBit ? fresh.value ? "ON" : "OFF" : formatValue(fresh));
	setText(state, !fresh ? trouble : [fresh.forced ? "forced" : "not forced", ...fresh.lost ? ["device lost"] : []]
		.join(", "));
	dialog.element.classList.toggle("forced", Boolean(fresh && fresh.forced));
	dialog.element.classList.toggle("on", Boolean(fresh && isBit && fresh.value));
	controls.disabled = !fresh;
	unforce.disabled = !fresh || !fresh.forced;
	unforce.hidden = !known;
	forBits.forEach(element => { element.hidden = !isBit; });
	forNumbers.forEach(element => { element.hidden = !known || isBit; });
	for (const {element, applies = () => true} of actions)
		element.hidden = !known || !applies(point, known);
	if (isFirst) {
		dialog.calm();
		if (!isBit)
			field.focus();
	}
}

/** A register takes a number of either sign that has its bits. */
function warnOfWrapping() {
	const [, sign, width] = /^([iu])(8|16|32)$/.exec(reading && !reading.text ? reading.view : "") || [];
	const number = /^\s*-?\d+\s*$/.test(field.value) ? Number(field.value) : 0, size = 2 ** Number(width);
	const least = sign === "i" ? -size / 2 : 0, stored = (number - least + size) % size + least;
	const isWrapped = number >= -size / 2 && number < size && stored !== number;
	outcome.className = "warning";
	outcome.textContent = isWrapped ? `It holds ${least} to ${least + size - 1}, so this would become ${stored}.` : "";
}

/** @param {Point} chosen */
export async function openPoint(chosen) {
	point = chosen;
	reading = undefined;
	title.textContent = point.name && point.name !== point.address ? `${point.name} · ${point.address}` : point.address;
	comment.textContent = point.comment;
	outcome.textContent = field.value = "";
	paint(undefined, "reading");
	watchAlso([point.address]);
	await dialog.show(async () => {
		if (reading && reading.view !== "bit" && await set(field.value.trim()))
			field.select();
		return false;
	});
	if (!dialog.element.open)
		watchAlso([]);
}

/** @param {Action} action a further button, which closes the dialog and then runs */
export function addPointAction({label, run, applies}) {
	const element = button(label, () => {
		dialog.close();
		run(point);
	}, {type: "button", "data-action": label});
	actions.push({element, applies});
	close.before(element);
}

field.oninput = warnOfWrapping;
momentary(hold, {path: "press", body: () => ({address: point.address}), label: () => `Press ${nameOf()}`,
	onReport: report => reporter()(report)});
onFrame(({hash, values, unknown}) => {
	const program = currentProgram();
	if (dialog.element.open && program)
		paint(program.hash === hash ? values.get(point.address) : undefined, unknown.get(point.address) || "reading");
});
onLoss(() => paint(undefined, "not live"));
// Its name may stand for another address now.
onProgram(() => {
	if (dialog.element.open)
		toast("The program has changed. Choose the address again.");
	dialog.close();
});
