// @ts-check
// The one text that the editor and the drawing change. Unchanged, it follows the running program; changed, it is
// never overwritten, and the browser keeps it.
import {get} from "./api.js";
import {merge} from "./diff.js";
import {html} from "./dom.js";
import {currentProgram, onProgram} from "./shell.js";

/** @typedef {{name: string, family: string, hash: string, source: string}} Version */

const KEY = `rungd draft ${location.pathname}`, SAVE_MS = 300;

/** @type {(program: Version) => Version} */
const versionOf = ({name, family, hash, source}) => ({name, family, hash, source});

class Draft extends EventTarget {
	constructor() {
		super();
		this.running = {name: "", family: "", hash: "", source: ""};
		/** What the edit began from. */
		this.base = this.running;
		this.text = "";
		this.name = "";
		/** Whether a reload would bring it back. */
		this.isKept = true;
		/** What this tab has last put into the storage that all tabs share. */
		this.record = "";
		this.timer = 0;
		/** @type {import("./api.js").Point[]} of the running program */
		this.tags = [];
		/** Ends with the last fetch, so that an old reply never comes after a new one. */
		this.fetching = Promise.resolve();
		this.restore();
	}

	isChanged() {
		return this.text !== this.base.source || this.name !== this.base.name;
	}

	/** Whether another program has been loaded since the edit began. */
	isOvertaken() {
		return this.isChanged() && Boolean(this.running.hash) && this.running.hash !== this.base.hash;
	}

	/**
	 * @param {string} text
	 * @param {string} origin comes back as the event's detail
	 */
	edit(text, origin = "", name = this.name) {
		this.text = text;
		this.name = name;
		if (!this.isChanged() && this.running.hash && this.base !== this.running)
			return this.revert();
		clearTimeout(this.timer);
		this.timer = setTimeout(() => this.save(), SAVE_MS);
		this.dispatchEvent(new CustomEvent("change", {detail: origin}));
	}

	revert() {
		this.base = this.running;
		this.edit(this.base.source, "", this.base.name);
	}

	/** Brings the changes of the running program into the text, which then counts as an edit of that. */
	merge() {
		const {base, running} = this, name = this.name === base.name ? running.name : this.name;
		this.base = running;
		this.edit(merge(base.source, this.text, running.source), "", name);
	}

	/**
	 * Fetches the running text, unless it is known to be at hand. A view calls this before it shows the draft.
	 * @param {boolean} isKnownOld the page has not heard of the new program yet
	 * @param {string | null} loaded the text that has just been loaded, which the daemon may have tidied
	 */
	update(isKnownOld = false, loaded = null) {
		const fetched = this.fetching.then(async () => {
			const known = currentProgram();
			if (isKnownOld || !known || known.hash !== this.running.hash || known.name !== this.running.name)
				this.follow(await get("program"), loaded);
		});
		this.fetching = fetched.catch(() => {});
		return fetched;
	}

	/**
	 * @param {import("./api.js").Program} program
	 * @param {string | null} loaded
	 */
	follow(program, loaded) {
		const hasArrived = this.name === program.name && this.text.trimEnd() === program.source.trimEnd();
		this.running = versionOf(program);
		this.tags = program.tags;
		if (program.hash === this.base.hash && program.name === this.base.name)
			this.base = this.running;
		if (!this.isChanged() || this.text === loaded || (hasArrived && this.base !== this.running))
			this.revert();
		else
			this.edit(this.text);
	}

	/** Each tab has a draft of its own. A new tab starts with the one that was saved last, which outlives its tab. */
	save() {
		const {name, text, base} = this, record = this.isChanged() ? JSON.stringify({name, text, base}) : "";
		const wasKept = this.isKept;
		clearTimeout(this.timer);
		this.timer = 0;
		try {
			if (localStorage.getItem(KEY) === this.record)
				localStorage.removeItem(KEY);
			sessionStorage.setItem(KEY, "");
			sessionStorage.setItem(KEY, record);
			if (record)
				localStorage.setItem(KEY, record);
			this.record = record;
			this.isKept = true;
		} catch (error) {
			this.isKept = !record;
		}
		if (this.isKept !== wasKept)
			this.dispatchEvent(new CustomEvent("kept"));
	}

	/** What cannot be read counts as no draft. */
	restore() {
		try {
			const own = sessionStorage.getItem(KEY), record = (own === null ? localStorage.getItem(KEY) : own) || "";
			const {name, text, base} = JSON.parse(record);
			if ([name, text, ...Object.values(versionOf(base))].every(member => typeof member === "string"))
				Object.assign(this, {name, text, base, record});
		} catch (error) {
			return;
		}
	}

	download() {
		const href = URL.createObjectURL(new Blob([this.text], {type: "application/octet-stream"}));
		html("a", {href, download: this.name.includes(".") ? this.name : `${this.name}.${extensionOf(this)}`}).click();
		setTimeout(() => URL.revokeObjectURL(href), 60000);
	}
}

/**
 * For the text of a folder, or of a program that was loaded without a file's name.
 * @param {Draft} draft
 */
function extensionOf({text, base: {family}}) {
	return family === "iec" ? /^\s*</.test(text) ? "xml" : "st" : family === "modicon" ? "984" : family;
}

export const draft = new Draft();

// A page that only watches never fetches the text.
onProgram(() => draft.base.hash && draft.update().catch(() => {}));
addEventListener("pagehide", () => draft.timer && draft.save());
addEventListener("beforeunload", event => {
	if (draft.timer)
		draft.save();
	// Where another tab has saved its text since, closing this one would lose its own.
	if (draft.isChanged() && (!draft.isKept || localStorage.getItem(KEY) !== draft.record))
		event.preventDefault();
});
