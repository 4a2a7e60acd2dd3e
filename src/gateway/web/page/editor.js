// @ts-check
// The program's text: checked by the controller as it is typed, and loaded as an online change.
import {showMistakes} from "./diagram.js";
import {confirmThat} from "./dialogs.js";
import {button, byId, html, toast, typed} from "./dom.js";
import {readProgram} from "./files.js";
import {logIn, may} from "./session.js";
import {addView, currentProgram, onProgram} from "./shell.js";
import {ask, write} from "./write.js";

const LINE_HEIGHT = 20, PAUSE_MS = 400, OUTDATED = 412, NOT_STORED = 507, MOST_WARNINGS = 3;
const LOAD = {label: "Load", lifetimeMs: 20000};

class Editor {
	constructor() {
		this.text = typed("source", HTMLTextAreaElement);
		this.running = {name: "", hash: "", source: ""};
		/** The program that the edit began from. */
		this.base = this.running;
		/** @type {import("./api.js").Finding[]} */
		this.findings = [];
		this.lines = [""];
		this.timer = 0;
		/** Of the file or folder that has been opened, else empty. */
		this.name = "";
		/** @type {Map<import("./api.js").Finding, SVGElement>} */
		this.marks = new Map();

		this.text.oninput = () => this.edited();
		this.text.onscroll = () => this.drawBackdrop();
		new ResizeObserver(() => this.drawBackdrop()).observe(this.text);
		for (const kind of ["file", "folder"]) {
			const input = typed(kind, HTMLInputElement);
			byId(`open-${kind}`).onclick = () => input.click();
			input.onchange = () => this.open(input).catch(error => toast(error.message));
		}
		byId("load").onclick = () => this.load();
		byId("revert").onclick = async () => {
			if (await confirmThat("Drop your changes?", "The text goes back to the running program.", "Revert"))
				this.revert();
		};
		document.addEventListener("userchange", () => this.check());
		window.addEventListener("beforeunload", event => this.isChanged() && event.preventDefault());
	}

	isChanged() {
		return this.text.value !== this.base.source;
	}

	/**
	 * An edit under way is never overwritten.
	 * @param {import("./api.js").Program} program
	 */
	show(program) {
		this.running = program;
		if (!this.isChanged() || this.text.value === program.source)
			this.revert();
	}

	/** @param {HTMLInputElement} input */
	async open(input) {
		const files = [...input.files || []];
		input.value = "";
		if (!files.length)
			return;
		const {name, source} = await readProgram(files);
		if (this.isChanged() && !this.name &&
			!await confirmThat("Drop your changes?", `The text becomes that of ${name}.`, "Open"))
			return;
		this.name = name;
		this.text.value = source;
		this.edited();
	}

	revert() {
		this.name = "";
		this.base = this.running;
		if (this.isChanged())
			this.text.value = this.base.source;
		this.edited();
	}

	edited() {
		this.lines = this.text.value.split("\n");
		typed("load", HTMLButtonElement).disabled = typed("revert", HTMLButtonElement).disabled = !this.isChanged();
		this.showFindings([], this.isChanged() ? "Log in to have it checked." : "This is the running program.");
		if (this.isChanged() && may("engineer"))
			byId("verdict").textContent = "Checking";
		clearTimeout(this.timer);
		this.timer = setTimeout(() => this.check(), PAUSE_MS);
	}

	async check() {
		const source = this.text.value, draft = {name: this.name || this.base.name, source};
		if (!may("engineer") || !this.isChanged())
			return;
		const {ok, error, findings = []} = await ask("check", draft);
		const isProject = /^(\s*<|\{line 1 "project.json"\})/.test(source);
		const pous = findings.length && isProject ? (await ask("draw", draft)).pous : [];
		const verdict = ok ? "No errors. Not loaded yet." : findings.length ? "It has errors." : error;
		if (source === this.text.value && this.isChanged())
			this.showFindings(findings, verdict, pous);
	}

	async load() {
		if (!await logIn())
			return;
		const change = {name: this.name || this.base.name, source: this.text.value};
		const {findings = []} = await ask("check", change);
		const warnings = findings.filter(({warning}) => warning).map(({message}) => ` Warning: ${message}.`);
		const more = warnings.length > MOST_WARNINGS ? ` There are ${warnings.length} warnings in all.` : "";
		const detail = "It takes over between two scans, without stopping. Data and running timers carry over.";
		if (!await confirmThat("Load this program?", detail + warnings.slice(0, MOST_WARNINGS).join("") + more, "Load"))
			return;
		let outcome = await write("load", {...change, replaces: this.base.hash}, LOAD);
		const other = currentProgram();
		if (outcome.status === OUTDATED && other && await confirmThat("Replace the other change too?",
			"Someone has loaded another program since you began to edit. Yours would undo theirs.", "Replace"))
			outcome = await write("load", {...change, replaces: other.hash}, LOAD);
		if (!outcome.ok && outcome.status !== NOT_STORED) {
			this.showFindings(outcome.findings || [], outcome.error);
			if (outcome.findings && outcome.findings.some(({warning}) => !warning) && this.name)
				this.check();
			return;
		}
		// The daemon tidies the text, so what comes back may differ from what was sent.
		const hasArrived = this.running !== this.base;
		this.base = {...this.base, source: change.source};
		if (hasArrived && !this.isChanged())
			this.revert();
		else
			this.edited();
	}

	/**
	 * @param {import("./api.js").Finding[]} findings
	 * @param {string} verdict
	 * @param {import("./shapes.js").Drawn[]} pous
	 */
	showFindings(findings, verdict, pous = []) {
		this.marks = showMistakes(pous, findings);
		// In the text of a folder, each file follows a line that names it.
		this.findings = findings.map(finding =>
			({...finding, line: finding.line + this.lines.indexOf(`{line 1 "${finding.file}"}`) + 1}));
		byId("verdict").textContent = verdict;
		byId("findings").replaceChildren(...findings.map(({file, line, warning, message}, i) => {
			const text = line ? `${file ? `${file}:` : "Line "}${line}: ${message}` : message;
			const mark = this.marks.get(findings[i]);
			const show = () =>
				mark ? mark.scrollIntoView({block: "center", inline: "center"}) : this.showLine(this.findings[i].line);
			return html("li", {}, button(text, show, {class: warning ? "warning" : ""}));
		}));
		this.drawBackdrop();
	}

	/** Only the lines in view, as a program may have very many. An unseen copy of a line sets its finding off. */
	drawBackdrop() {
		const first = Math.floor(this.text.scrollTop / LINE_HEIGHT), backdrop = byId("backdrop");
		const length = Math.min(Math.ceil(this.text.clientHeight / LINE_HEIGHT) + 1, this.lines.length - first);
		backdrop.style.top = `${first * LINE_HEIGHT - this.text.scrollTop}px`;
		backdrop.replaceChildren(...Array.from({length}, (_, i) => {
			const here = this.findings.filter(({line}) => line === first + i + 1);
			const finding = here.find(({warning}) => !warning) || here[0];
			return html("div", {class: !finding ? "" : finding.warning ? "warning" : "mistake"},
				html("span", {}, String(first + i + 1)),
				html("i", {}, finding ? this.lines[first + i] : ""),
				html("span", {}, finding ? finding.message : ""));
		}));
	}

	/** @param {number} line */
	showLine(line) {
		const start = this.lines.slice(0, Math.max(line - 1, 0)).reduce((sum, text) => sum + text.length + 1, 0);
		this.text.focus();
		this.text.setSelectionRange(start, start);
		this.text.scrollTop = (line - 4) * LINE_HEIGHT;
	}
}

const editor = new Editor();
onProgram(program => editor.show(program));
addView({id: "editor", title: "Program", order: 70, element: byId("editor"), withData: true,
	enter: params => params.has("line") && editor.showLine(Number(params.get("line")))});
