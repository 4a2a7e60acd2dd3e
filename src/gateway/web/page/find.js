// @ts-check
// The bar above the rungs, and the answer under it: what a search finds, or an address's uses or reasons.
import {get} from "./api.js";
import {button, html, setText} from "./dom.js";
import {openPoint} from "./point.js";
import {linkTo} from "./shell.js";
import {Reasons, linkToPlace, quoteAt, spellPlace} from "./why.js";

/**
 * @typedef {import("./live.js").Params} Params
 * @typedef {import("./why.js").Place & {text: string, about?: string}} Hit
 * @typedef {{kind: string, total: number, hits: Hit[]}} Group
 * @typedef {{hash: string, address?: string, groups: Group[], names: import("./api.js").Point[],
 *     more_names: boolean}} Found
 */

const TYPING_MS = 200, LONGEST = 60;
/** @type {Record<string, string>} */
const HEADINGS = {line: "Line", write: "Written", read: "Read", declaration: "Declared",
	instruction: "Instruction or word", constant: "Constant", text: "In comments and text"};

export class Finder {
	/**
	 * @param {HTMLElement} picker
	 * @param {{ask: (question: Params) => void, typed: (text: string) => void}} actions
	 */
	constructor(picker, actions) {
		this.actions = actions;
		this.field = html("input", {id: "seek-text", type: "search", maxlength: LONGEST, autocapitalize: "off",
			autocomplete: "off", spellcheck: "false", enterkeyhint: "search", "aria-label": "Find in the program",
			placeholder: "Find a tag, address, comment, instruction or line"});
		this.title = html("b", {id: "found-title", role: "status"});
		this.tools = html("span");
		this.body = html("div", {id: "found"});
		this.answer = html("section", {id: "answer", hidden: ""}, html("header", {}, this.title, this.tools,
			button("×", () => this.close(), {id: "found-close", class: "quiet", "aria-label": "Close"})), this.body);
		const form = html("form", {role: "search"}, this.field, picker);
		this.element = html("div", {id: "seek"}, form, this.answer);
		/** @type {Params} */
		this.question = {};
		/** @type {Reasons | null} */
		this.reasons = null;
		/** @type {import("./api.js").Program | null} */
		this.program = null;
		/** The question that has been answered or is being, and the end of that. */
		this.asked = "";
		this.answered = Promise.resolve();
		this.timer = 0;

		this.field.oninput = () => {
			clearTimeout(this.timer);
			this.timer = setTimeout(() => this.search(), TYPING_MS);
		};
		form.onsubmit = event => {
			event.preventDefault();
			this.search().then(() => this.openNext());
		};
		this.element.onkeydown = event => this.onKey(event);
	}

	search() {
		const text = this.field.value.trim();
		clearTimeout(this.timer);
		this.timer = 0;
		this.actions.typed(text);
		return this.put(text ? {find: text} : {});
	}

	/** Enter goes from one hit to the next. */
	openNext() {
		const hits = [...this.body.querySelectorAll("a")].filter(({hash}) => hash.startsWith("#ladder"));
		const places = hits.filter(({dataset}) => dataset.line), among = places.length ? places : hits;
		const next = among[(among.findIndex(hit => hit.hasAttribute("aria-current")) + 1) % among.length];
		if (next)
			next.click();
	}

	close() {
		const marked = document.querySelector('#ladder .marked[role="button"], #ladder .marked :is(button, a)');
		this.field.value = "";
		this.actions.ask({});
		const next = marked instanceof SVGElement || marked instanceof HTMLElement ? marked : this.field;
		next.focus({preventScroll: true});
	}

	/** @param {KeyboardEvent} event */
	onKey(event) {
		const stops = [this.field, ...this.body.querySelectorAll("a")];
		const at = stops.findIndex(stop => stop === event.target);
		const next = at >= 0 && stops[at + (event.key === "ArrowDown" ? 1 : event.key === "ArrowUp" ? -1 : NaN)];
		if (next)
			next.focus();
		else if (event.key === "Escape" && !this.answer.hidden)
			this.close();
		else
			return;
		event.preventDefault();
	}

	/**
	 * @param {import("./api.js").Program} program
	 * @param {Params} params
	 */
	async show(program, params) {
		const {find, uses, why} = params;
		if (program !== this.program)
			this.asked = "";
		this.program = program;
		// What is being typed is newer.
		if (!this.timer && this.field.value.trim() !== (find || ""))
			this.field.value = find || "";
		await this.put(why ? {why} : uses ? {uses} : find ? {find} : {});
		this.point(params);
	}

	/** @param {Params} question */
	put(question) {
		const asked = JSON.stringify(question);
		if (asked !== this.asked) {
			this.asked = asked;
			this.question = question;
			this.answered = this.fetch(question).catch(error => {
				if (question !== this.question)
					return;
				this.asked = "";
				this.head("No answer", button("Try again", () => this.put(question)));
				this.body.replaceChildren(html("p", {class: "error"}, error.message));
			});
		}
		return this.answered;
	}

	/** @type {(title: string, ...tools: HTMLElement[]) => void} */
	head(title, ...tools) {
		setText(this.title, title);
		this.tools.replaceChildren(...tools);
	}

	/** @param {Params} question */
	async fetch(question) {
		const {find, uses, why} = question, text = why || uses || find;
		this.reasons = null;
		this.answer.hidden = !text;
		this.body.replaceChildren();
		if (!text)
			return;
		if (why) {
			const reasons = new Reasons(why, title => question === this.question && setText(this.title, title));
			this.reasons = reasons;
			this.head(`Asking about ${why}…`, reasons.hold, ...this.toolsFor(why, "why"));
			this.body.append(reasons.element);
			return reasons.refresh();
		}
		this.head(`Looking for ${text}…`);
		/** @type {Found} */
		const found = await get(`find?${new URLSearchParams({text, uses: uses ? "1" : "0"})}`);
		if (question === this.question)
			this.list(found, question);
	}

	/** @type {(address: string, shown: string) => HTMLElement[]} */
	toolsFor(address, shown) {
		return [button("Value", () => openPoint({address, name: null, comment: ""})), shown === "why"
			? button("Uses", () => this.actions.ask({uses: address}))
			: button("Why?", () => this.actions.ask({why: address}))];
	}

	/** @type {(found: Found, question: Params) => void} */
	list({address, groups, names, more_names: hasMore}, question) {
		const total = groups.reduce((sum, group) => sum + group.total, 0), text = question.uses || question.find;
		const others = names.filter(name => name.address !== address);
		const count = total ? `${total} ${total === 1 ? "place" : "places"}` : others.length ? "names only"
			: address ? "not used in the program" : "nothing found";
		const sections = groups.map(({kind, total: all, hits}) => [
			html("h4", {}, `${HEADINGS[kind]} · ${all > hits.length ? `the first ${hits.length} of ` : ""}${all}`),
			...hits.map(hit => this.row(hit, kind, question))]);
		const named = !others.length ? [] : [html("h4", {}, `Names · ${hasMore ? "the first " : ""}${others.length}`),
			...others.map(({address: at, name, comment}) => html("a", {href: linkTo("ladder", {uses: at})},
				html("span", {class: "where"}, name && at.endsWith(name) ? "" : at), html("code", {}, name || at),
				html("span", {class: "note"}, comment)))];
		const textAt = groups.findIndex(({kind}) => kind === "text");
		sections.splice(textAt < 0 ? sections.length : textAt, 0, named);
		this.head(`${text}${address && address.toUpperCase() !== text.toUpperCase() ? ` (${address})` : ""}: ${count}`,
			...address ? this.toolsFor(address, "uses") : []);
		this.body.replaceChildren(...sections.flat());
		this.body.scrollTop = 0;
	}

	/**
	 * A ladder's tags are declared outside its rungs, and a diagram's element says more than the text made of it.
	 * @type {(hit: Hit, kind: string, question: Params) => HTMLElement}
	 */
	row(hit, kind, question) {
		const href = kind === "declaration" && hit.rung !== undefined ? linkTo("editor", {line: String(hit.line)})
			: linkToPlace(hit, question);
		return html("a", {href, "data-line": hit.line, "data-kind": kind, "data-element": hit.element || ""},
			html("span", {class: "where"}, spellPlace(hit)),
			html("code", {}, quoteAt(hit, hit.text)),
			html("span", {class: "note"}, hit.about && !hit.text.includes(hit.about) ? hit.about
				: hit.instance ? `in ${hit.instance}` : ""));
	}

	/**
	 * Of several hits on one line, the one that was chosen last stays the current one.
	 * @param {Params} params
	 */
	point({line, element = ""}) {
		const hits = [...this.body.querySelectorAll("a")];
		const here = hits.filter(({dataset}) => line && dataset.line === line && (dataset.element || "") === element);
		const current = here.pop();
		hits.forEach(hit =>
			hit === current ? hit.setAttribute("aria-current", "true") : hit.removeAttribute("aria-current"));
		if (!current)
			return;
		const {top, bottom} = current.getBoundingClientRect(), box = this.body.getBoundingClientRect();
		this.body.scrollTop += Math.min(top - box.top, Math.max(bottom - box.bottom, 0));
	}

	refresh() {
		if (this.reasons)
			this.reasons.refreshIfDue();
	}
}
