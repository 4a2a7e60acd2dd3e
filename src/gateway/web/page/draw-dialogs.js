// @ts-check
// What the Draw tab asks: which instruction, its operands, what a new name stands for, and longer texts.
import {Dialog, cancelButton} from "./dialogs.js";
import {button, html, svg} from "./dom.js";
import {completing, offerNames} from "./draw-complete.js";
import {reasonOf} from "./draw-sheet.js";

/**
 * @typedef {import("./draw-sheet.js").Form} Form
 * @typedef {import("./draw-sheet.js").Sheet} Sheet
 */

/** A dialog with a heading, a body and a line for what goes wrong. */
class Question {
	/** @param {string} id */
	constructor(id) {
		this.title = html("h3", {id: `${id}-title`});
		this.body = html("div", {class: "draw-fields"});
		this.error = html("p", {class: "error", role: "alert"});
		this.yes = html("button", {class: "primary"}, "OK");
		this.dialog = new Dialog(id, this.title, this.body, this.error, html("footer", {}, cancelButton(), this.yes));
	}

	/**
	 * @param {string} title
	 * @param {() => Promise<boolean>} accept what it throws is shown
	 */
	ask(title, accept = async () => true) {
		this.title.textContent = title;
		this.error.textContent = "";
		return this.dialog.show(() => accept().catch(error => {
			this.error.textContent = reasonOf(error);
			return false;
		}));
	}
}

const ICONS = {
	contact: "M1 9h9M10 3v12M20 3v12M20 9h9",
	branch: "M2 1v8h8M10 3v12M20 3v12M20 9h8V1",
	coil: "M1 9h6M10 3a8 8 0 0 0 0 12M20 3a8 8 0 0 1 0 12M23 9h6",
	block: "M1 9h5M6 2h18v14H6zM24 9h5",
	across: "M1 9h28",
	down: "M15 1v16",
	change: "M8 16l1 -4l10 -10l3 3l-10 10z",
	erase: "M9 3l12 12M21 3l-12 12",
};

/**
 * @param {keyof ICONS} shape
 * @param {string} symbol
 */
export const icon = (shape, symbol = "") => svg("svg", {class: "icon", viewBox: "0 0 30 18", "aria-hidden": "true"},
	svg("path", {d: ICONS[shape] + (symbol === "/" ? "M12.5 14l5 -10" : "")}),
	svg("text", {x: 15, y: 12.5, "text-anchor": "middle"}, symbol === "/" ? "" : symbol.slice(0, 1)));

const palette = new Question("draw-palette"), operands = new Question("draw-element");
const naming = new Question("draw-name"), writing = new Question("draw-text");
palette.dialog.element.classList.add("wide");
palette.yes.textContent = "Choose";

/**
 * @param {Form[]} forms
 * @returns {Promise<Form | null>}
 */
export async function chooseForm(forms) {
	const search = html("input", {type: "search", placeholder: "Search", "aria-label": "Search", autofocus: ""});
	const list = html("div", {class: "forms"});
	let found = forms;
	search.oninput = () => {
		const word = search.value.trim().toLowerCase();
		found = forms.filter(({name, title, group, help}) =>
			`${name} ${title} ${group} ${help}`.toLowerCase().includes(word))
			.sort((a, b) => Number(b.name.toLowerCase() === word) - Number(a.name.toLowerCase() === word));
		const groups = [...new Set(found.map(({group}) => group))];
		list.replaceChildren(...groups.flatMap(group =>
			[html("h2", {}, group), ...found.filter(form => form.group === group)
			.map(form => {
				const row = button("", () => {
					found = [form];
					palette.dialog.close(true);
				}, {type: "button", "data-form": form.name});
				row.append(icon(form.shape, form.symbol), html("b", {}, form.name), html("span", {}, form.title),
					html("small", {}, form.help));
				return row;
			})]));
	};
	search.dispatchEvent(new Event("input"));
	palette.body.replaceChildren(search, list);
	return await palette.ask("Instructions", async () => found.length > 0) ? found[0] : null;
}

/**
 * @param {Sheet} sheet
 * @param {import("./draw-sheet.js").Field} field
 * @param {string} value
 */
function buildField(sheet, {label, optional, constant, kinds}, value) {
	const input = html("input", {name: label}), allowed = [...kinds.length ? ["name", "address"] : [],
		...constant ? ["number"] : []].join(", ").replace(/, (\w+)$/, " or $1");
	Object.assign(input, {value, required: !optional});
	return {input, element: html("label", {}, html("span", {}, label[0].toUpperCase() + label.slice(1),
		html("span", {class: "note"}, ` ${allowed}${optional ? " (may stay empty)" : ""}`)),
	completing(input, async () => kinds.length ? offerNames((await sheet.names()).names, kinds) : []))};
}

/**
 * Asks for the operands of a form. With `item` it changes one that is there, and offers the others of its kind.
 * @param {Sheet} sheet
 * @param {Form} form
 * @param {import("./draw-sheet.js").Item | null} item
 * @param {(form: Form, text: string) => Promise<boolean>} accept
 */
export function askOperands(sheet, form, item, accept) {
	const others = sheet.palette.forms.filter(({shape}) => (shape === "contact") === (form.shape === "contact"));
	const kind = html("select", {"aria-label": "Instruction"},
		...others.map(({name, title}) => html("option", {}, `${title} (${name})`)));
	const pulse = html("input", {type: "checkbox"}), help = html("p", {class: "note"}),
		rows = html("div", {class: "draw-fields"});
	/** @type {HTMLInputElement[]} */
	let inputs = [];

	/** @param {string[]} words */
	function show(words) {
		const fields = form.fields.map((field, i) => buildField(sheet, field,
			(i + 1 < form.fields.length ? words[i] : words.slice(i).join(" ")) ||
				(field.optional && item ? "" : field.usual)));
		inputs = fields.map(({input}) => input);
		help.textContent = form.help;
		rows.replaceChildren(...fields.map(({element}) => element),
			...form.pulse ? [html("label", {class: "choice"}, pulse, "Only once, when power comes")] : []);
	}

	kind.selectedIndex = others.indexOf(form);
	kind.onchange = () => {
		form = others[kind.selectedIndex];
		show(inputs.slice(0, form.fields.length).map(({value}) => value));
	};
	pulse.checked = Boolean(item && item.pulsed);
	show(item && item.words || []);
	operands.body.replaceChildren(...item ? [kind] : [], help, rows);
	const answer = operands.ask(item ? "Change" : `${form.title} (${form.name})`, () => accept(form,
		[form.name + (form.pulse && pulse.checked ? "P" : ""), ...inputs.map(({value}) => value.trim())].join(" ")));
	if (inputs.length) {
		inputs[0].focus();
		inputs[0].select();
	}
	return answer;
}

/**
 * @param {string} name
 * @param {import("./draw-sheet.js").Choice[]} choices
 * @returns {Promise<string>} its address, or "" if the user has thought better of it
 */
export async function askAddress(name, choices) {
	const address = html("input", {required: "", spellcheck: "false", autocapitalize: "off"});
	const radios = choices.map(choice => {
		const radio = html("input", {type: "radio", name: "kind", value: choice.kind});
		radio.onchange = () => { address.value = choice.address; };
		return radio;
	});
	const group = html("div", {role: "radiogroup"}, ...choices.map((choice, i) =>
		html("label", {class: "choice"}, radios[i], choice.kind, html("code", {}, choice.address))));
	/** @param {HTMLInputElement | undefined} radio */
	const choose = radio => radio && [radio.focus(), radio.click()];
	group.onkeydown = ({key}) => { choose(radios.find(({value}) => value[0] === key)); };
	naming.body.replaceChildren(group, html("label", {}, html("span", {}, "Address"), address));
	const answer = naming.ask(`“${name}” is new. What is it?`);
	choose(radios[0]);
	return await answer ? address.value.trim() : "";
}

/**
 * @param {string} title
 * @param {string} text
 * @param {number} rows
 * @param {(text: string) => Promise<unknown>} accept
 */
export function askText(title, text, rows, accept) {
	const field = rows > 1 ? html("textarea", {rows, spellcheck: "false"}) : html("input");
	field.value = text;
	field.setAttribute("aria-label", title);
	field.onkeydown = (/** @type {KeyboardEvent} */ {key, ctrlKey}) =>
		key === "Enter" && ctrlKey ? writing.dialog.form.requestSubmit() : undefined;
	writing.dialog.element.classList.toggle("wide", rows > 4);
	writing.body.replaceChildren(field, ...rows > 1 ? [html("p", {class: "note"}, "Ctrl+Enter is OK.")] : []);
	const answer = writing.ask(title, () => accept(field.value).then(() => true));
	field.focus();
	return answer;
}
