// @ts-check
// The bars of the Draw tab: its buttons, its palette, and the line in which one types.
import {button, html} from "./dom.js";
import {completing, offerNames} from "./draw-complete.js";
import {icon} from "./draw-dialogs.js";

/** @typedef {import("./draw-actions.js").Action} Action */

const RUNG_MENU = ["above", "comment", "title", "up", "lower", "copy", "cut", "paste", "remove", "insertRow",
	"deleteRow",
	"insertColumn", "deleteColumn", "asText"];
const TOOLS = /** @type {const} */ (["more", "across", "down", "change", "erase"]);
const PROGRAM_MENU = ["text", "download", "print", "begin", "revert"];

/** @param {string} key */
const spellKey = key => key.replace("ArrowUp", "↑").replace("ArrowDown", "↓");

export class Bar {
	/**
	 * @param {import("./draw-sheet.js").Sheet} sheet
	 * @param {Record<string, Action>} actions
	 * @param {(action: Action) => void} perform
	 * @param {import("./draw-watch.js").Watcher} watcher
	 */
	constructor(sheet, actions, perform, watcher) {
		this.sheet = sheet;
		this.actions = actions;
		this.perform = perform;
		/** @type {Map<string, HTMLButtonElement>} */
		this.buttons = new Map();
		this.summary = html("span", {id: "draw-summary"});
		this.message = html("p", {id: "draw-message", role: "status"});
		this.forms = html("div", {class: "forms"});
		this.input = html("input", {id: "draw-input", "aria-label": "Type an instruction at the cursor",
			enterkeyhint: "send"});
		const editing = {class: "editing", "data-needs": "engineer"};
		this.element = html("div", {id: "draw-bar"},
			html("div", {class: "commands"},
				html("div", editing, ...["undo", "redo", "below"].map(name => this.button(name)),
					this.menu("Rung", RUNG_MENU), this.button("names")),
				html("b", {class: "trying"}, "Simulation: the machine is not touched"),
				this.menu("Program", PROGRAM_MENU), html("span", {class: "gap"}),
				html("div", editing, this.button("trial")),
				html("div", {class: "trying"}, this.button("restart"), this.button("back")),
				this.button("load", {class: "primary", "data-needs": "engineer"})),
			html("div", {...editing, class: "editing tools", role: "toolbar", "aria-label": "Palette"}, this.forms,
				...TOOLS.map(name => {
					const tool = this.button(name);
					tool.prepend(icon(name === "more" ? "block" : name));
					return tool;
				})),
			html("div", {class: "trying"}, watcher.points),
			html("div", {class: "entry"}, html("div", editing, completing(this.input, before => this.offers(before))),
				this.message, html("span", {class: "state"}, this.summary, watcher.state)));
		addEventListener("click", ({target}) => this.element.querySelectorAll("details").forEach(menu => {
			menu.open = menu.open && target instanceof Element && target.closest("summary") === menu.firstChild;
		}));
	}

	/**
	 * @param {string} name
	 * @param {import("./dom.js").Attributes} attributes
	 */
	button(name, attributes = {}) {
		const action = this.actions[name], element = button(action.label, () => this.perform(action),
			{"data-action": name, ...action.key ? {title: spellKey(action.key)} : {}, ...attributes});
		this.buttons.set(name, element);
		return element;
	}

	/** @type {(title: string, names: string[]) => HTMLElement} */
	menu(title, names) {
		return html("details", {}, html("summary", {}, title), html("div", {}, ...names.map(name => {
			const {key = "", looksOnly} = this.actions[name];
			const element = this.button(name, looksOnly ? {} : {class: "editing", "data-needs": "engineer"});
			element.append(html("kbd", {}, spellKey(key)));
			return element;
		})));
	}

	/** @param {(form: import("./draw-sheet.js").Form, isParallel: boolean) => unknown} put */
	showPalette(put) {
		const {forms, example, titles} = this.sheet.palette, common = forms.filter(form => form.common);
		/** @type {(form: import("./draw-sheet.js").Form, isParallel: boolean) => HTMLElement} */
		const tool = (form, isParallel) => {
			const label = isParallel ? `${form.title.split(" ")[0]} branch` : form.title;
			const element = button(label, () => this.perform({label, run: () => put(form, isParallel)}),
				{"data-tool": label,
				title: `${isParallel ? "In parallel with the contact at the cursor" : form.name}: ${form.help}`});
			element.prepend(icon(isParallel ? "branch" : form.shape, form.shape === "block" ? form.title
				: form.symbol));
			return element;
		};
		const contacts = common.filter(({branches}) => branches);
		this.forms.replaceChildren(...[false, true].flatMap(isParallel => contacts.map(form => tool(form, isParallel))),
			...common.filter(({branches}) => !branches).map(form => tool(form, false)));
		this.input.placeholder = `Type: ${example}`;
		Object.assign(this.buttons.get("title") || {}, {hidden: !titles});
	}

	/** @param {string} before */
	async offers(before) {
		const names = offerNames((await this.sheet.names()).names);
		const words = this.sheet.palette.forms.flatMap(({name, series, parallel, title, fields}) =>
			[...new Set([name, series || name, parallel || name])].map(word =>
				({word, note: `${title}${fields.length ? ":" : ""} ${fields.map(({label}) => label).join(", ")}`})));
		return before.startsWith(";") ? [] : before ? names : [...words, ...names];
	}

	/** @param {Record<string, boolean>} states */
	enable(states) {
		for (const [name, isEnabled] of Object.entries(states))
			Object.assign(this.buttons.get(name) || {}, {disabled: !isEnabled});
	}
}
