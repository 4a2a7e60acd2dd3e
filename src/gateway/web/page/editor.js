// @ts-check
// The Program tab: the draft as text, checked by the controller as it is typed.
import {counted} from "./changes.js";
import {showMistakes} from "./diagram.js";
import {confirmThat} from "./dialogs.js";
import {button, html, setText, toast} from "./dom.js";
import {draft} from "./draft.js";
import {readProgram} from "./files.js";
import {compareDraft, describeFinding, dropDraft, reviewDraft, tryOut} from "./review.js";
import {may} from "./session.js";
import {addView, onFrame, onLoss} from "./shell.js";
import {TextView} from "./textview.js";
import {ask} from "./write.js";

/** @typedef {import("./api.js").Finding} Finding */

const PAUSE_MS = 400, RETRY_MS = 3000, ORIGIN = "text";

const view = new TextView(text => draft.edit(text, ORIGIN));
const name = html("b", {id: "draft-name"}), verdict = html("span", {id: "verdict", class: "note", role: "status"});
const list = html("ul", {id: "findings", class: "findings"});
const revert = button("Revert", dropDraft, {id: "revert"});
const load = button("Load", reviewDraft, {id: "load", class: "primary", "data-needs": "engineer"});
const overtaken = html("p", {id: "overtaken-notice", class: "caution", role: "alert"},
	"Someone has loaded another program since you began. Your text is as you left it.",
	button("Show their change", compareDraft));
const unkept = html("p", {id: "unkept-notice", class: "caution", role: "alert"},
	"This browser cannot keep your text, so a reload would lose it. Load it or download it.");
const toolbar = html("header", {class: "toolbar"}, name, view.findButton, ...opener("file", "Open file", {}),
	...opener("folder", "Open folder", {webkitdirectory: ""}),
	button("Download", () => draft.download(), {id: "download"}));
const element = html("section", {id: "editor", class: "card", "aria-label": "Program"},
	html("div", {class: "workbench"}, toolbar, overtaken, unkept, view.element, list,
		html("footer", {}, verdict, revert, load)),
	html("div", {id: "mistakes"}));

let timer = 0, isChecking = false;
/** Of the program that is seen to run; empty without a link. */
let liveHash = "";
/** The text as it was when a file was opened: nothing is lost by opening another. */
let opened = "";
/** The line that was asked for before there was a text to show it in. */
let wantedLine = 0;

/**
 * @param {string} id
 * @param {string} label
 * @param {import("./dom.js").Attributes} attributes
 */
function opener(id, label, attributes) {
	const input = html("input", {id, type: "file", hidden: "", ...attributes});
	input.onchange = () => open(input).catch(error => toast(error.message));
	return [input, button(label, () => input.click(), {id: `open-${id}`})];
}

/** @param {HTMLInputElement} input */
async function open(input) {
	const files = [...input.files || []];
	input.value = "";
	if (!files.length)
		return;
	const program = await readProgram(files);
	if (!draft.isChanged() || draft.text === opened ||
		await confirmThat("Drop your changes?", `The text becomes that of ${program.name}.`, "Open"))
		takeFile(program);
}

/** @param {{name: string, source: string}} program */
function takeFile({name: fileName, source}) {
	opened = source;
	draft.edit(source, "", fileName);
}

/**
 * @param {Finding[]} findings
 * @param {import("./shapes.js").Drawn[]} pous
 */
function showFindings(findings, pous = []) {
	const marks = showMistakes(pous, findings), lines = findings.some(({file}) => file) ? draft.text.split("\n") : [];
	// In the text of a folder, each file follows a line that names it.
	const placed = findings.map(finding =>
		({...finding, line: finding.line && finding.line + lines.indexOf(`{line 1 "${finding.file}"}`) + 1}));
	view.mark(placed);
	list.replaceChildren(...findings.map((finding, i) => {
		const mark = marks.get(finding);
		const show = () =>
			mark ? mark.scrollIntoView({block: "center", inline: "center"}) : view.showLine(placed[i].line);
		return html("li", {class: finding.warning ? "warning" : "error"}, button(describeFinding(finding), show));
	}));
}

/** @param {number} delayMs */
function checkLater(delayMs) {
	clearTimeout(timer);
	timer = setTimeout(check, delayMs);
}

/**
 * The dry run, with the diagrams of a project that has findings.
 * @param {{name: string, source: string}} program
 */
async function examine(program) {
	const trial = await tryOut(program), isProject = /^(\s*<|\{line 1 "project.json"\})/.test(program.source);
	const isDrawn = isProject && trial.findings && trial.findings.length;
	return {...trial, pous: isDrawn ? (await ask("draw", program)).pous : []};
}

/** One at a time, so that a slow controller gets no queue of texts that are out of date. */
async function check() {
	const program = {name: draft.name, source: draft.text}, {running} = draft;
	if (isChecking || !may("engineer") || !draft.isChanged() || !tab.isShown())
		return;
	isChecking = true;
	const {ok, error, findings, pous} = await examine(program).finally(() => { isChecking = false; });
	if (program.source !== draft.text || program.name !== draft.name || running !== draft.running)
		return checkLater(PAUSE_MS);
	const errors = (findings || []).filter(({warning}) => !warning).length;
	showFindings(findings || [], pous);
	setText(verdict, ok ? "No errors. Not loaded yet." : errors ? `It has ${counted(errors, "error")}.`
		: `${findings ? "It cannot be loaded" : "Not checked"}: ${error}.`);
	if (!findings)
		checkLater(RETRY_MS);
}

function describeUnchanged() {
	if (!draft.base.hash)
		return "Waiting for the program";
	if (!liveHash)
		return "This program ran when there was a link.";
	return liveHash === draft.base.hash ? "This is the running program." : "Catching up with the controller";
}

/** @param {string} hash */
function noteLive(hash) {
	liveHash = hash;
	if (!draft.isChanged())
		setText(verdict, describeUnchanged());
}

/** @param {string} origin of the change */
function refresh(origin = "") {
	const isChanged = draft.isChanged(), isChecked = isChanged && may("engineer");
	tab.setTitle(isChanged ? "Program •" : "Program");
	if (!tab.isShown())
		return;
	if (origin !== ORIGIN)
		view.setText(draft.text);
	setText(name, draft.name);
	element.classList.toggle("empty", !draft.base.hash);
	load.disabled = revert.disabled = !isChanged || !draft.running.hash;
	overtaken.hidden = !draft.isOvertaken();
	unkept.hidden = draft.isKept;
	setText(verdict, isChecked ? "Checking" : isChanged ? "Not loaded yet. Log in as an engineer to have it checked."
		: describeUnchanged());
	if (!isChecked || origin !== ORIGIN)
		showFindings([]);
	checkLater(PAUSE_MS);
}

const tab = addView({id: "editor", title: "Program", order: 70, element, withData: true,
	enter(params) {
		wantedLine = Number(params.get("line"));
		refresh();
		tab.reload();
		if (!draft.running.hash && draft.base.hash)
			view.prepare(draft.base.family);
	},
	async load({family}) {
		await Promise.all([draft.update(), view.prepare(family)]);
		if (wantedLine)
			view.showLine(wantedLine);
		wantedLine = 0;
	},
});

draft.addEventListener("change", event => refresh(/** @type {CustomEvent} */ (event).detail));
draft.addEventListener("kept", () => { unkept.hidden = draft.isKept; });
onFrame(({hash}) => noteLive(hash));
onLoss(() => noteLive(""));
document.addEventListener("userchange", () => refresh());
refresh();
