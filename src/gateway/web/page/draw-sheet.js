// @ts-check
// The draft as rungd-web sees it: its rungs, the cursor among them, and the edits with their undoing.
// The text in draft.js is the only state that counts. All that knows a language is in rungd-web.
import {draft} from "./draft.js";
import {ask} from "./write.js";

/**
 * @typedef {{label: string, usual: string, optional: boolean, constant: boolean, kinds: string[]}} Field
 * @typedef {{index: number, name: string, group: string, title: string, help: string, symbol: string,
 *     shape: "contact" | "coil" | "block", series?: string, parallel?: string, common: boolean, pulse: boolean,
 *     branches: boolean, fields: Field[]}} Form
 * @typedef {{family: string, extension: string, example: string, titles: boolean, forms: Form[]}} Palette
 * @typedef {import("./api.js").Item & {form?: number, words?: string[], pulsed?: boolean}} Item
 * @typedef {{row?: number, column?: number, message: string, warning: boolean}} Problem
 * @typedef {Omit<import("./api.js").Rung, "items"> & {items: Item[], text: string, unfinished: boolean,
 *     problems: Problem[], reason?: string, more_lines?: number}} Picture
 * @typedef {{sheet: string, running: string, lines: number[], twins: number[], unfinished: number[], end: number,
 *     running_count: number, errors: {line: number, rung: number, message: string}[], foreign?: string}} Outline
 * @typedef {{name: string, address: string, comment: string, kind: string, place: string, start: string}} Name
 * @typedef {{kind: string, address: string}} Choice
 * @typedef {{rung: number, row: number, column: number}} Cursor
 * @typedef {{rung: number, state: object, picture: Picture}} Held the drawing of the rung that is being edited
 * @typedef {{text: string, name: string, cursor: Cursor, held: Held | null}} Snapshot
 */

const ORIGIN = "drawing", GONE = 410, BATCH = 40, MOST_UNDO = 200, MOST_UNDO_LETTERS = 40e6;
/** These leave the cursor where it is. */
const STAYING = ["comment", "tag", "drop_tag", "start_value", "move_rung"];

/**
 * Throws what a refusal says.
 * @param {string} path
 * @param {object} body
 * @param {number} [timeoutMs]
 */
export async function demand(path, body, timeoutMs) {
	const reply = await ask(`sheet/${path}`, body, timeoutMs);
	if (!reply.ok)
		throw Object.assign(new Error(reply.error), {status: reply.status});
	return reply;
}

/** @param {unknown} error */
export const reasonOf = error => error instanceof Error ? error.message : String(error);
/** @param {unknown} error */
export const statusOf = error => /** @type {{status?: number}} */ (error).status;

/**
 * The nearest cell of a rung, or of the empty row below it.
 * @param {Picture | null | undefined} picture
 * @param {Cursor} cursor
 */
export function within(picture, {rung, row, column}) {
	const {rows, columns} = picture || {rows: 0, columns: 0};
	return {rung, row: Math.min(row, rows), column: Math.max(0, Math.min(column, columns - 1))};
}

export class Sheet {
	/** @param {{changed: () => void, arrived: () => void, firstShown: () => number}} owner */
	constructor(owner) {
		this.owner = owner;
		/** @type {Palette} */
		this.palette = {family: "", extension: "", example: "", titles: false, forms: []};
		/** @type {Outline} */
		this.outline = {sheet: "", running: "", lines: [], twins: [], unfinished: [], end: 0, running_count: 0,
			errors: []};
		/** @type {Snapshot} what the outline is of */
		this.now = {text: "", name: "", cursor: {rung: 0, row: 0, column: 0}, held: null};
		/** @type {Map<number, Picture>} */
		this.pictures = new Map();
		/** @type {Snapshot[]} */
		this.undone = [];
		/** @type {Snapshot[]} */
		this.redone = [];
		/** @type {Promise<{names: Name[], free: Choice[]}> | null} */
		this.naming = null;
		this.queue = Promise.resolve();
		this.isFetching = false;
	}

	count() {
		return this.outline.lines.length;
	}

	/**
	 * Such a rung is not as it runs, or at least not laid out so, and gets no power from the machine.
	 * @param {number} index
	 */
	isEdited(index) {
		const {held} = this.now;
		return this.outline.twins[index] < 0 || Boolean(held && held.rung === index);
	}

	/** With the family's usual extension. */
	plainName() {
		return `${this.now.name.replace(/\.[^.]*$/, "")}.${this.palette.extension}`;
	}

	isCurrent() {
		return this.now.text === draft.text && this.now.name === draft.name;
	}

	/**
	 * Keys and clicks take effect in their order, however slow the link.
	 * @template T
	 * @param {() => T | Promise<T>} step
	 * @returns {Promise<T>}
	 */
	inTurn(step) {
		const result = this.queue.then(step);
		this.queue = result.then(() => {}, () => {});
		return result;
	}

	/**
	 * rungd-web keeps a few drafts at hand, and needs the text only if this is not among them.
	 * @param {string} path
	 * @param {object} body
	 */
	async request(path, body = {}, {sheet} = this.outline, {text, name} = this.now) {
		try {
			return await demand(path, {...body, sheet});
		} catch (error) {
			if (statusOf(error) !== GONE)
				throw error;
			return demand(path, {...body, source: text, file: name});
		}
	}

	/**
	 * The rungs in sight are fetched first, so that nothing flickers.
	 * @param {Snapshot} snapshot
	 * @param {Outline} [known]
	 */
	async show(snapshot, known) {
		/** @type {Outline} */
		const outline = known || (await demand("open", {source: snapshot.text, file: snapshot.name})).outline;
		const rung = Math.max(0, Math.min(snapshot.cursor.rung, outline.lines.length - 1));
		const shown = this.owner.firstShown(), pictures = new Map();
		for (const around of Math.abs(shown - rung) < BATCH / 2 ? [shown] : [shown, rung]) {
			const first = Math.max(0, around - 8),
				{rungs} = await this.request("rungs", {first, count: BATCH}, outline, snapshot);
			rungs.forEach((/** @type {Picture} */ picture, /** @type {number} */ i) =>
				pictures.set(first + i, picture));
		}
		const held = outline.running === this.outline.running ? snapshot.held : null;
		const cursor = within(held && held.rung === rung ? held.picture
			: pictures.get(rung), {...snapshot.cursor, rung});
		return () => {
			Object.assign(this, {outline, pictures, naming: null, now: {...snapshot, cursor, held}});
			if (!this.isCurrent())
				draft.edit(snapshot.text, ORIGIN, snapshot.name);
			this.owner.changed();
		};
	}

	/** Catches up with the draft and the running program. What was undone of another text is of no more use. */
	async open() {
		if (this.palette.family !== draft.running.family)
			this.palette = /** @type {any} */ (await demand("palette", {}));
		for (;;) {
			const {text, name} = draft, isSame = this.isCurrent();
			const takeOver = await this.show({...this.now, text, name, held: isSame ? this.now.held : null});
			if (text !== draft.text || name !== draft.name)
				continue;
			if (!isSame)
				this.undone.length = this.redone.length = 0;
			return takeOver();
		}
	}

	/**
	 * @param {Snapshot} snapshot
	 * @param {Snapshot[]} stack gets the present one
	 * @param {Outline} [outline]
	 */
	async change(snapshot, stack, outline) {
		const before = this.now, takeOver = await this.show(snapshot, outline);
		if (!this.isCurrent())
			throw new Error("the text has changed meanwhile; try again");
		stack.push(before);
		while (stack.length > MOST_UNDO || (stack.length > 2 && stack.length * before.text.length > MOST_UNDO_LETTERS))
			stack.shift();
		return takeOver;
	}

	/** @param {boolean} isRedo */
	async undo(isRedo) {
		const [from, to] = isRedo ? [this.redone, this.undone] : [this.undone, this.redone];
		if (!from.length)
			return;
		const takeOver = await this.change(from[from.length - 1], to);
		from.pop();
		takeOver();
	}

	/** @param {string} text */
	async replace(text, name = this.now.name) {
		const takeOver = await this.change({text, name, cursor: {rung: 0, row: 0, column: 0}, held: null}, this.undone);
		this.redone.length = 0;
		takeOver();
	}

	/**
	 * At the cursor, unless the edit says otherwise. A reply with `new_name` has changed nothing.
	 * @param {{action: string, [member: string]: unknown}} edit
	 */
	async edit(edit) {
		const {cursor, held, text} = this.now, body = {...cursor, ...edit};
		const reply = await this.request("edit", held && held.rung === body.rung ? {...body, held: held.state} : body);
		const start = STAYING.includes(edit.action) && reply.rung === cursor.rung ? cursor : {row: 0, column: 0};
		const {rung, row = start.row, column = start.column, picture} = reply;
		if (reply.new_name || (reply.source === text && !picture && reply.file === this.now.name))
			return reply;
		const takeOver = await this.change({text: reply.source, name: reply.file, cursor: {rung, row, column},
			held: picture ? {rung, state: reply.held, picture} : null}, this.undone, reply.outline);
		this.redone.length = 0;
		takeOver();
		return reply;
	}

	/**
	 * @param {number} index
	 * @returns {Picture | null} null while it is being fetched
	 */
	picture(index) {
		const {held} = this.now, picture = held && held.rung === index ? held.picture : this.pictures.get(index);
		if (!picture && !this.isFetching && index < this.count()) {
			this.isFetching = true;
			this.fetch(index).catch(() => new Promise(resolve => setTimeout(resolve, 1000))).then(() => {
				this.isFetching = false;
				this.owner.arrived();
			});
		}
		return picture || null;
	}

	/** @param {number} index */
	async fetch(index) {
		const {pictures} = this, first = Math.max(0, index - BATCH / 2);
		if (pictures.has(index))
			return;
		const {rungs} = await this.request("rungs", {first, count: BATCH});
		rungs.forEach((/** @type {Picture} */ picture, /** @type {number} */ i) => pictures.set(first + i, picture));
	}

	/** @returns {Promise<{names: Name[], free: Choice[]}>} */
	names() {
		this.naming = this.naming || /** @type {Promise<any>} */ (this.request("names")).catch(error => {
			this.naming = null;
			throw error;
		});
		return /** @type {Promise<any>} */ (this.naming);
	}

	/** The contact, coil or block in a cell. */
	itemAt({rung, row, column} = this.now.cursor) {
		const picture = this.picture(rung);
		return picture && picture.items.find(item =>
			item.face && item.column === column && item.row <= row && row < item.row + item.span);
	}

	/** @param {Item} item */
	formOf(item) {
		return /** @type {Form} */ (this.palette.forms.find(({index}) => index === item.form));
	}
}
