// @ts-check
// The field in which the program is typed: CodeMirror, and a plain text area until that has come or if it is missing.
import {get} from "./api.js";
import {offerCompletions} from "./completion.js";
import {button, html} from "./dom.js";
import {loadLibrary} from "./libraries.js";
import {Vocabulary, makeMode} from "./syntax.js";

/** @typedef {import("./api.js").Finding & {column?: number}} Finding */

const MOST_MARKS = 100, MESSAGE_PX = 44, OUTSIDE = "outside";

/** CodeMirror draws only the lines in sight, so the browser's own search would miss the others. */
class SearchBar {
	/** @param {() => any} editor */
	constructor(editor) {
		const field = (/** @type {string} */ id, /** @type {string} */ label) =>
			html("input", {id, placeholder: label, "aria-label": label, autocapitalize: "off", autocomplete: "off"});
		this.editor = editor;
		this.wanted = field("find-text", "Find");
		this.replacement = field("replace-text", "Replace with");
		this.note = html("span", {class: "note", role: "status"});
		this.element = html("div", {class: "text-search", hidden: ""}, this.wanted,
			button("Previous", () => this.find(true)), button("Next", () => this.find(false)), this.replacement,
			button("Replace", () => this.replace()), this.note, button("Close", () => this.close(), {class: "quiet"}));
		this.wanted.onkeydown = ({key, shiftKey}) => key === "Enter" ? this.find(shiftKey) : undefined;
		this.element.onkeydown = ({key}) => key === "Escape" ? this.close() : undefined;
	}

	open() {
		this.element.hidden = false;
		this.wanted.value = this.editor().getSelection().split("\n")[0] || this.wanted.value;
		this.wanted.focus();
		this.wanted.select();
	}

	close() {
		this.element.hidden = true;
		this.editor().focus();
	}

	/** @param {boolean} isBackwards */
	find(isBackwards) {
		const editor = this.editor(), text = this.wanted.value;
		const starts = [editor.getCursor(isBackwards ? "from" : "to"),
			{line: isBackwards ? editor.lineCount() : 0, ch: 0}];
		const found = starts.map(start => editor.getSearchCursor(text, start, {caseFold: true}))
			.find(cursor => text && cursor.find(isBackwards));
		this.note.textContent = found ? `Line ${found.from().line + 1}` : "Not found";
		if (found) {
			editor.setSelection(found.from(), found.to());
			editor.scrollIntoView(found.from(), 80);
		}
	}

	replace() {
		if (this.wanted.value && this.editor().getSelection().toLowerCase() === this.wanted.value.toLowerCase())
			this.editor().replaceSelection(this.replacement.value);
		this.find(false);
	}
}

export class TextView {
	/** @param {(text: string) => void} onEdit */
	constructor(onEdit) {
		this.onEdit = onEdit;
		this.plain = html("textarea", {id: "source", "aria-label": "Program text", wrap: "off", spellcheck: "false",
			autocapitalize: "off", autocomplete: "off"});
		this.plain.oninput = () => onEdit(this.plain.value);
		this.notice = html("p", {class: "caution", id: "text-notice", hidden: ""});
		this.search = new SearchBar(() => this.editor);
		this.findButton = button("Find", () => this.search.open(), {id: "find", hidden: ""});
		this.field = html("div", {class: "text-field"}, this.plain);
		this.element = html("div", {class: "text-view"}, this.notice, this.search.element, this.field);
		/** @type {any} */
		this.editor = null;
		this.family = "";
		this.words = new Vocabulary([]);
		/** @type {Finding[]} */
		this.findings = [];
		/** @type {(() => void)[]} */
		this.unmarks = [];
	}

	/** @param {string} family */
	async prepare(family) {
		if (family === this.family)
			return;
		try {
			const [library, {words}] = await Promise.all([loadLibrary("codemirror"), get(`words?family=${family}`)]);
			this.family = family;
			this.words = new Vocabulary(words);
			library.defineMode(family, () => makeMode(family, this.words));
			this.editor = this.editor || this.create(library);
			this.chooseMode();
			this.mark(this.findings);
			this.notice.hidden = true;
		} catch (error) {
			this.notice.hidden = false;
			this.notice.replaceChildren(
				`There are no colours and no completion: ${/** @type {Error} */ (error).message}.`,
				button("Try again", () => this.prepare(family)));
		}
	}

	/** @param {any} library */
	create(library) {
		const {value, selectionStart, selectionEnd} = this.plain, hadFocus = document.activeElement === this.plain;
		const complete = (/** @type {boolean} */ isAsked) => offerCompletions(editor, this.family, this.words, isAsked);
		const find = () => this.search.open();
		this.plain.remove();
		const editor = library(this.field, {
			value,
			lineNumbers: true,
			matchBrackets: true,
			smartIndent: false,
			screenReaderLabel: "Program text",
			extraKeys: {
				"Ctrl-Space": () => complete(true),
				"Ctrl-F": find,
				"Cmd-F": find,
				"Ctrl-/": "toggleComment",
				"Cmd-/": "toggleComment",
				"Tab": () => editor.execCommand(editor.somethingSelected() ? "indentMore" : "insertSoftTab"),
				"Shift-Tab": "indentLess",
				// Tab indents, so the keyboard needs another way out.
				"Esc": () => this.findButton.focus(),
			},
		});
		editor.setSelection(editor.posFromIndex(selectionStart), editor.posFromIndex(selectionEnd));
		editor.on("changes", (/** @type {any} */ _, /** @type {{origin: string}[]} */ changes) => {
			if (changes.some(({origin}) => origin !== OUTSIDE))
				this.onEdit(editor.getValue());
		});
		editor.on("inputRead", (/** @type {any} */ _, /** @type {{origin: string}} */ {origin}) => {
			if (origin !== "paste" && !editor.state.completionActive && editor.getOption("mode") !== "xml")
				complete(false);
		});
		new ResizeObserver(() => {
			if (this.field.clientWidth)
				editor.refresh();
			if (editor.hasFocus())
				editor.scrollIntoView(null, MESSAGE_PX);
		}).observe(this.field);
		if (hadFocus)
			editor.focus();
		this.findButton.hidden = false;
		return editor;
	}

	chooseMode() {
		const mode = this.family === "iec" && /^\s*</.test(this.editor.getLine(0)) ? "xml" : this.family;
		if (this.editor.getOption("mode") !== mode)
			this.editor.setOption("mode", mode);
	}

	/**
	 * Only what differs is replaced, so the cursor and the place stay, and it can be undone.
	 * @param {string} text
	 */
	setText(text) {
		const {editor} = this, old = editor ? editor.getValue() : this.plain.value;
		if (old === text)
			return;
		if (!editor) {
			this.plain.value = text;
			return this.plain.setSelectionRange(0, 0);
		}
		const shorter = Math.min(old.length, text.length);
		let head = 0, tail = 0;
		while (head < shorter && old[head] === text[head])
			head++;
		while (head + tail < shorter && old[old.length - 1 - tail] === text[text.length - 1 - tail])
			tail++;
		editor.replaceRange(text.slice(head, text.length - tail), editor.posFromIndex(head),
			editor.posFromIndex(old.length - tail), OUTSIDE);
		if (!old)
			editor.clearHistory();
		this.chooseMode();
	}

	/**
	 * The marks move with their lines until the next call.
	 * @param {Finding[]} findings whose lines count in the whole text
	 */
	mark(findings) {
		const {editor} = this;
		this.findings = findings;
		if (!editor)
			return;
		editor.operation(() => {
			this.unmarks.forEach(unmark => unmark());
			this.unmarks = findings.filter(({line}) => line > 0).slice(0, MOST_MARKS)
				.map(finding => this.markOne(finding));
		});
	}

	/** @param {Finding} finding */
	markOne({line, column, warning, message}) {
		const {editor} = this, kind = warning ? "text-warning" : "text-mistake";
		const row = Math.min(line, editor.lineCount()) - 1, handle = editor.addLineClass(row, "background", kind);
		const widget = editor.addLineWidget(row, html("div", {class: `text-message ${kind}`}, message),
			{noHScroll: true});
		// The daemon counts columns in bytes.
		const ch = new TextDecoder().decode(new TextEncoder().encode(handle.text).slice(0, (column || 1) - 1)).length;
		const [word] = /^(\w+|.?)/.exec(handle.text.slice(ch)) || [""];
		const underline = column && editor.markText({line: row, ch}, {line: row, ch: ch + word.length},
			{className: `text-underline ${kind}`});
		return () => {
			editor.removeLineClass(handle, "background", kind);
			widget.clear();
			underline && underline.clear();
		};
	}

	/** @param {number} line from 1 */
	showLine(line) {
		const {editor, plain} = this, row = Math.max(line - 1, 0) || 0;
		if (editor) {
			editor.refresh();
			editor.setSelection({line: row, ch: 0});
			editor.scrollIntoView(null, this.field.clientHeight / 3);
			return editor.focus();
		}
		const start = plain.value.split("\n", row).reduce((sum, text) => sum + text.length + 1, 0);
		plain.setSelectionRange(start, start);
		plain.focus();
		plain.scrollTop = (row - 3) * parseFloat(getComputedStyle(plain).lineHeight);
	}
}
