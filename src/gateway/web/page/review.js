// @ts-check
// The one dialog before a change of program: the difference, the dry run, and what someone else has loaded meanwhile.
// The change names the program whose difference was shown, so the daemon refuses it if another runs by then.
import {counted, drawChanges} from "./changes.js";
import {Dialog, cancelButton, confirmThat} from "./dialogs.js";
import {findClashes} from "./diff.js";
import {button, html, toast} from "./dom.js";
import {draft} from "./draft.js";
import {logIn} from "./session.js";
import {go} from "./shell.js";
import {ask, write} from "./write.js";

/**
 * @typedef {import("./draft.js").Version} Version
 * @typedef {import("./api.js").Finding} Finding
 * @typedef {{ok: boolean, error: string, findings?: Finding[], notes?: string[]}} Trial
 *
 * @typedef {object} Change
 * @property {string} title
 * @property {string} verb
 * @property {string} source what is to run
 * @property {Version} base what ran when the user chose it
 * @property {() => Promise<Trial>} attempt the dry run
 * @property {string} path
 * @property {object} body
 * @property {boolean} [isDraft]
 */

const OUTDATED = 412, LOAD_MS = 20000;
const CLASH = "both of you have changed these lines: keep what is right, and delete the three lines of marks";
const HOW = "It takes over between two scans, without stopping. Data and running timers carry over.";

const title = html("h3", {id: "review-title"}), other = html("div", {id: "review-other"});
const difference = html("div", {id: "review-difference"}), trial = html("div", {id: "review-trial", role: "status"});
const progress = html("p", {id: "review-outcome", role: "alert"});
const consent = html("input", {id: "review-consent", type: "checkbox"});
const consentLabel = html("label", {}, consent, "Undo their change");
const mergeButton = button("Merge", () => {
	dialog.close();
	mergeDraft();
}, {id: "review-merge", type: "button"});
const yes = html("button", {id: "review-yes", class: "primary"});
const dialog = new Dialog("review", title, html("div", {class: "review-body"}, other, trial, difference), progress,
	html("footer", {}, consentLabel, cancelButton("Cancel", {autofocus: ""}), mergeButton, yes));
dialog.element.classList.add("wide");

/** @type {Review | null} */
let current = null;

/** @param {Finding} finding */
export const describeFinding = ({file, line, warning, message}) =>
	`${line ? `${file ? `${file}:` : "Line "}${line}: ` : ""}${warning ? "warning: " : ""}${message}`;

/**
 * The dry run of a text. Marks that a merge has left are mistakes even where a compiler would pass over them.
 * @param {{name: string, source: string}} program
 * @returns {Promise<Trial>}
 */
export async function tryOut(program) {
	const findings = findClashes(program.source).map(line => ({line, warning: false, message: CLASH}));
	return findings.length ? {ok: false, error: "", findings} : ask("check", program);
}

/** @param {Trial} outcome */
function describeTrial({ok, error, findings = [], notes = []}) {
	const errors = findings.filter(({warning}) => !warning).length, warnings = findings.length - errors;
	const verdict = ok ? `The dry run found no errors${warnings ? `, but ${counted(warnings, "warning")}` : ""}. ${HOW}`
		: errors ? `The dry run found ${counted(errors, "error")}.` : `The dry run failed: ${error}.`;
	return [html("p", {class: ok ? "" : "error"}, verdict), html("ul", {class: "findings"},
		...findings.map(finding =>
			html("li", {class: finding.warning ? "warning" : "error"}, describeFinding(finding))),
		...notes.map(note => html("li", {}, note)))];
}

/** @param {Version} base */
const describeOther = base => drawChanges("Their change", base.source, draft.running.source);

class Review {
	/** @param {Change} change */
	constructor(change) {
		this.change = change;
		/** The program that is shown as being replaced. */
		this.replaced = draft.running;
		this.hasPassed = this.isSending = false;
		title.textContent = change.title;
		progress.textContent = "";
		consent.onchange = () => this.enable();
	}

	isOvertaken() {
		return this.replaced.hash !== this.change.base.hash;
	}

	enable() {
		yes.disabled = !this.hasPassed || this.isSending || (this.isOvertaken() && !consent.checked);
		mergeButton.disabled = this.isSending;
	}

	async present() {
		const {change} = this, replaced = this.replaced = draft.running, isOvertaken = this.isOvertaken();
		this.hasPassed = consent.checked = false;
		other.hidden = consentLabel.hidden = !isOvertaken;
		mergeButton.hidden = !isOvertaken || !change.isDraft;
		other.replaceChildren(...!isOvertaken ? [] : [html("p", {class: "caution"},
			`Someone has loaded another program meanwhile. ${change.isDraft ? "Merge keeps both changes. " : ""}` +
			"If you replace theirs, it stays under Versions."), describeOther(change.base)]);
		difference.replaceChildren(drawChanges("What changes in the controller", replaced.source, change.source));
		trial.replaceChildren(html("p", {class: "note"}, "Making a dry run"));
		yes.textContent = isOvertaken ? "Replace" : change.verb;
		this.enable();

		const outcome = await change.attempt();
		if (current !== this || this.replaced !== replaced)
			return;
		this.hasPassed = outcome.ok;
		trial.replaceChildren(...describeTrial(outcome));
		dialog.calm();
		this.enable();
	}

	/** The new program may be this very change, whose reply is late or lost. */
	catchUp() {
		if (current !== this || draft.running.hash === this.replaced.hash)
			return;
		if (draft.running.source.trimEnd() === this.change.source.trimEnd()) {
			if (!this.isSending)
				toast("That program runs now.");
			dialog.close(true);
		} else if (!this.isSending) {
			this.present();
		}
	}

	async submit() {
		const {path, body, verb, source, isDraft} = this.change;
		if (yes.disabled)
			return false;
		this.isSending = true;
		this.enable();
		const outcome = await write(path, {...body, replaces: this.replaced.hash}, {label: verb, lifetimeMs: LOAD_MS,
			onReport: ({state, text}) =>
				current === this && Object.assign(progress, {className: state, textContent: text})});
		const isDone = outcome.state === "done";
		if (isDone || outcome.status === OUTDATED)
			await draft.update(true, isDone && isDraft ? source : null).catch(() => {});
		this.isSending = false;
		if (isDone || current !== this)
			return isDone;
		this.enable();
		this.catchUp();
		return false;
	}
}

/**
 * @param {Change} change
 * @returns {Promise<boolean>} whether it was made
 */
export async function review(change) {
	if (!await logIn())
		return false;
	const mine = current = new Review(change), shown = dialog.show(() => mine.submit());
	mine.present();
	const isMade = await shown;
	if (current === mine)
		current = null;
	return isMade;
}

export function reviewDraft() {
	const body = {name: draft.name, source: draft.text};
	return review({title: `Load ${draft.name}?`, verb: "Load", source: draft.text, base: draft.base, isDraft: true,
		attempt: () => tryOut(body), path: "load", body});
}

function mergeDraft() {
	draft.merge();
	const [line] = findClashes(draft.text);
	if (line)
		go("editor", {line: String(line)});
}

const theirs = html("div", {class: "review-body"});
const comparison = new Dialog("overtaken", html("h3", {id: "overtaken-title"}, "Two changes of one program"), theirs,
	html("footer", {}, cancelButton("Close", {autofocus: ""}), html("button", {class: "primary"}, "Merge")));
comparison.element.classList.add("wide");

/** Shows both changes of a draft that has been overtaken, and offers to merge them. Nothing is loaded. */
export async function compareDraft() {
	theirs.replaceChildren(html("p", {class: "note"}, "Merge brings their change into your text. It loads nothing."),
		describeOther(draft.base), drawChanges("Your change", draft.base.source, draft.text));
	if (await comparison.show())
		mergeDraft();
}

export async function dropDraft() {
	if (await confirmThat("Drop your changes?", "The text goes back to the running program.", "Revert"))
		draft.revert();
}

draft.addEventListener("change", () => current && current.catchUp());
