// @ts-check
// What can be done in the Draw tab, each with its button's words and its key.
import {confirmThat} from "./dialogs.js";
import {draft} from "./draft.js";
import {askAddress, askOperands, askText, chooseForm} from "./draw-dialogs.js";
import {showNames} from "./draw-names.js";
import {printLadder} from "./draw-print.js";
import {dropDraft, reviewDraft} from "./review.js";
import {go} from "./shell.js";

/**
 * @typedef {import("./draw-sheet.js").Form} Form
 * @typedef {{label: string, key?: string, run: () => unknown, looksOnly?: boolean, isApart?: boolean}} Action
 *     One that `looksOnly` works in a trial too. One that `isApart` takes its turns by itself.
 * @typedef {{tell: (text: string, isWrong?: boolean) => void,
 *     moveTo: (cursor: import("./draw-sheet.js").Cursor) => Promise<void>}} Owner
 */

export class Actions {
	/**
	 * @param {import("./draw-sheet.js").Sheet} sheet
	 * @param {import("./draw-watch.js").Watcher} watcher
	 * @param {Owner} owner
	 */
	constructor(sheet, watcher, owner) {
		this.sheet = sheet;
		this.watcher = watcher;
		this.owner = owner;
		this.copied = "";
	}

	/**
	 * Asks what each new name stands for.
	 * @param {{action: string, text: string, form?: number, parallel?: boolean}} edit
	 */
	async place(edit) {
		for (const addresses = new Map(); ;) {
			const reply = await this.sheet.edit({...edit, addresses: Object.fromEntries(addresses)});
			if (!reply.new_name) {
				this.owner.tell(Object.entries(reply.named).map(([name, address]) =>
					`${name} is ${address}.`).join(" "));
				return true;
			}
			const address = await askAddress(reply.new_name, reply.choices);
			if (!address)
				return false;
			addresses.set(reply.new_name, address);
		}
	}

	/** @param {Form | null} form */
	put(form, parallel = false) {
		/** @type {(form: Form, text: string) => Promise<boolean>} */
		const accept = ({index}, text) => this.place({action: "put", text, form: index, parallel});
		return form && (form.fields.length ? askOperands(this.sheet, form, null, accept) : accept(form, form.name));
	}

	/** @param {string} text as it was typed at the cursor */
	type(text) {
		return text.startsWith(";") ? this.sheet.edit({action: "comment", text: text.slice(1).trim()})
			: this.place({action: "put", text});
	}

	picture() {
		const picture = this.sheet.picture(this.sheet.now.cursor.rung);
		if (!picture)
			throw new Error("there is no rung yet");
		return picture;
	}

	async open() {
		const {sheet} = this, item = sheet.itemAt();
		if (sheet.count() && this.picture().reason)
			return this.write("text", "This rung as text", this.picture().text, 12);
		return item ? askOperands(sheet, sheet.formOf(item), item, ({index}, text) =>
			this.place({action: "change", text, form: index}))
			: this.put(await chooseForm(sheet.palette.forms));
	}

	/** @type {(action: string, title: string, text: string | null, rows: number) => Promise<boolean>} */
	write(action, title, text, rows) {
		return askText(title, text || "", rows, typed => this.sheet.edit({action, text: typed}));
	}

	/** A new rung does not go behind the end of the scan, unless the cursor stands behind that. */
	insert(isAbove = false, text = "") {
		const {sheet} = this, {rung} = sheet.now.cursor;
		return sheet.edit({action: "insert_rung", text, rung: isAbove || rung === sheet.outline.end ? rung : rung + 1});
	}

	/** @type {(action: string, rows: number, columns: number) => Promise<unknown> | false} */
	step(action, rows, columns) {
		const {row, column} = this.sheet.now.cursor;
		return row + rows >= 0 && column + columns >= 0 &&
			this.sheet.edit({action, to_row: row + rows, to_column: column + columns});
	}

	/** @param {boolean} isDown else it runs through the cell */
	async wire(isDown) {
		const {cursor} = this.sheet.now, edge = cursor.column + 1;
		const row = isDown && cursor.row > 0 && cursor.row === this.picture().rows ? cursor.row - 1 : cursor.row;
		await this.sheet.edit({action: "line", row, column: isDown ? edge
			: cursor.column, to_row: row + Number(isDown), to_column: edge});
		if (isDown)
			await this.owner.moveTo({...cursor, row: row + 1});
	}

	/** @param {number} step */
	moveRung(step) {
		const to = this.sheet.now.cursor.rung + step;
		return to >= 0 && to < this.sheet.count() && this.sheet.edit({action: "move_rung", to});
	}

	/** Shows the first thing that keeps the draft from running, if there is any. */
	async isSound() {
		const {sheet} = this;
		if (sheet.outline.unfinished.length)
			await sheet.edit({action: "finish"});
		const {unfinished: [unfinished], errors: [error]} = sheet.outline;
		if (unfinished === undefined && !error)
			return true;
		this.owner.tell(unfinished === undefined ? `Line ${error.line}: ${error.message}`
			: `Rung ${unfinished + 1} is unfinished. Finish it, or delete it.`, true);
		const rung = unfinished === undefined ? error.rung : unfinished;
		if (rung >= 0)
			await this.owner.moveTo({rung, row: 0, column: 0});
		return false;
	}

	async startTrial() {
		if (!await this.isSound())
			return;
		// A trial's power belongs to the rungs as the text has them.
		this.sheet.now.held = null;
		await this.watcher.startTrial();
	}

	async load() {
		if (await this.sheet.inTurn(() => this.isSound()) && await reviewDraft())
			await this.watcher.endTrial();
	}

	async begin() {
		const {sheet} = this;
		if (sheet.count() && !await confirmThat("Start a new program?",
			"The draft becomes empty. The controller runs on until you load the new one.", "Start anew"))
			return;
		if (sheet.count())
			await sheet.replace("", sheet.plainName());
		await this.insert();
	}

	/** @returns {Record<string, Action>} */
	list() {
		const {sheet, watcher, owner} = this;
		/** @type {(label: string, action: string, key?: string) => Action} */
		const plain = (label, action, key) => ({label, key, run: () => sheet.edit({action})});
		const copy = () => {
			this.copied = this.picture().text;
			owner.tell(`Rung ${sheet.now.cursor.rung + 1} is copied.`);
		};
		return {
			undo: {label: "Undo", key: "Ctrl+Z", run: () => sheet.undo(false)},
			redo: {label: "Redo", key: "Ctrl+Y", run: () => sheet.undo(true)},
			more: {label: "More…", run: async () => this.put(await chooseForm(sheet.palette.forms))},
			across: {label: "Wire", run: () => this.wire(false)},
			down: {label: "Link", run: () => this.wire(true)},
			change: {label: "Change", key: "Enter", run: () => this.open()},
			erase: plain("Delete", "erase", "Delete"),
			below: {label: "Add rung", key: "Insert", run: () => this.insert()},
			above: {label: "Add rung above", key: "Alt+Insert", run: () => this.insert(true)},
			comment: {label: "Comment…", key: "F2", run: () =>
				this.write("comment", "Comment", this.picture().comment, 3)},
			title: {label: "Title…", key: "Shift+F2", run: () => this.write("title", "Title", this.picture().title, 1)},
			up: {label: "Move up", key: "Alt+ArrowUp", run: () => this.moveRung(-1)},
			lower: {label: "Move down", key: "Alt+ArrowDown", run: () => this.moveRung(1)},
			copy: {label: "Copy", key: "Ctrl+C", run: copy},
			cut: {label: "Cut", key: "Ctrl+X", run: () => [copy(), sheet.edit({action: "delete_rung"})][1]},
			paste: {label: "Paste below", key: "Ctrl+V",
				run: () => this.copied ? this.insert(false, this.copied) : owner.tell("Copy a rung first.", true)},
			remove: plain("Delete rung", "delete_rung", "Shift+Delete"),
			insertRow: plain("Insert row", "insert_row", "Alt+R"),
			deleteRow: plain("Delete row", "delete_row", "Alt+Shift+R"),
			insertColumn: plain("Insert column", "insert_column", "Alt+C"),
			deleteColumn: plain("Delete column", "delete_column", "Alt+Shift+C"),
			asText: {label: "Edit as text…", key: "F4", run: () =>
				this.write("text", "This rung as text", this.picture().text, 12)},
			names: {label: "Tags", run: () => showNames(sheet), isApart: true},
			text: {label: "Show the text", looksOnly: true,
				run: () => go("editor", {line: String(sheet.outline.lines[sheet.now.cursor.rung] || 1)})},
			begin: {label: "New program", run: () => this.begin()},
			download: {label: "Download", run: () => draft.download(), looksOnly: true},
			print: {label: "Print…", looksOnly: true, run: () => printLadder(sheet,
				draft.isChanged() ? "A draft, not loaded" : "The running program", text => owner.tell(text))},
			revert: {label: "Drop all changes…", run: dropDraft, isApart: true},
			convert: {label: "Convert and draw", run: () => sheet.edit({action: "convert"})},
			trial: {label: "Try it", key: "F9", run: () => this.startTrial(), looksOnly: true},
			restart: {label: "Restart", run: () => this.startTrial(), looksOnly: true},
			back: {label: "Back to drawing", key: "Escape", run: () => watcher.endTrial(), looksOnly: true},
			load: {label: "Check and load", key: "Ctrl+Enter", run: () => this.load(), looksOnly: true, isApart: true},
		};
	}
}
