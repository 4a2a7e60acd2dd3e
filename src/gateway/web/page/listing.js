// @ts-check
// The text of a program with variables: a page of its lines, with their values in the chosen instance.
import {byId, html, setText, typed} from "./dom.js";

export const LINES_PER_PAGE = 400;

export class ListingView {
	/**
	 * @param {{pick: (point: import("./api.js").Point, reading: import("./api.js").Reading) => void,
	 *     showLine: (line: number) => void, turn: () => void}} actions
	 */
	constructor(actions) {
		const picker = typed("instance", HTMLSelectElement);
		this.actions = actions;
		/** What is asked for. */
		this.instance = "";
		this.line = 0;
		this.hasChosen = false;
		/** Whether the program is a project, what is asked for is drawn, and it has lines too. */
		this.isProject = this.isDrawn = false;
		this.hasLines = true;
		/** @type {import("./api.js").Source} */
		this.source = {hash: "", first_line: 0, last_line: 0, lines: []};
		/** @type {Map<number, HTMLElement>} */
		this.margins = new Map();

		picker.onchange = () => {
			this.instance = picker.value;
			this.hasChosen = true;
			this.turnTo(0);
		};
		byId("earlier-lines").onclick = () => this.turnTo(this.source.lines[0].line - LINES_PER_PAGE);
		byId("later-lines").onclick = () => this.turnTo(this.source.lines[0].line + LINES_PER_PAGE);
	}

	/** @param {number} line */
	turnTo(line) {
		this.line = Math.max(line, 0);
		this.actions.turn();
	}

	/**
	 * An instance that a new program lacks gives way to the whole text, and in a project to its first diagram.
	 * @param {import("./api.js").Program} program
	 */
	offer({instances, source, drawn}) {
		const picker = typed("instance", HTMLSelectElement);
		// A function's diagram has no instance, and so no values.
		const loose = (drawn || []).filter(name => !(instances || []).some(({type}) => type === name));
		const offered = [...instances || [], ...loose.map(name => ({name, type: "", last_line: 0}))];
		/** @type {(choice: {name: string, type: string}) => boolean} */
		const isDrawn = ({name, type}) => (drawn || []).includes(type || name);
		const chosen = offered.find(i => i.name === this.instance) ||
			(this.instance || !this.hasChosen ? offered.find(isDrawn) : undefined);
		this.isProject = Boolean(drawn);
		this.isDrawn = Boolean(chosen && isDrawn(chosen));
		this.hasLines = !chosen || Boolean(chosen.type);
		this.instance = chosen ? chosen.name : "";
		if (this.line > (chosen ? chosen.last_line : drawn ? Infinity : source.split("\n").length - 1))
			this.line = 0;
		picker.replaceChildren(html("option", {value: ""}, drawn ? "The whole program, as text" : "The whole program"),
			...offered.map(({name, type}) => html("option", {value: name}, type ? `${name} : ${type}` : name)));
		picker.value = this.instance;
		byId("listing").hidden = !instances;
		byId("rungs").hidden = Boolean(instances);
	}

	/** @returns {Record<string, string>} */
	query() {
		const {instance, line} = this;
		return byId("listing").hidden || !this.hasLines ? {} : {instance, line: String(line),
			lines: String(LINES_PER_PAGE)};
	}

	/** @param {import("./api.js").Source} source */
	show(source) {
		const {lines, first_line: first, last_line: last} = source;
		this.source = source;
		this.margins.clear();
		byId("lines").replaceChildren(...lines.map(({line, number, text, file}) => {
			if (file)
				return html("h3", {}, file);
			const label = html("a", this.isProject ? {} : {title: "Go to this line in the editor"}, String(number));
			const margin = html("span", {class: "values"});
			label.onclick = () => this.isProject || this.actions.showLine(line);
			this.margins.set(line, margin);
			return html("div", {"data-line": line}, label, html("div", {}, html("code", {}, text || ""), margin));
		}));
		byId("line-pages").hidden = !this.hasLines || lines.length > last - first;
		typed("earlier-lines", HTMLButtonElement).disabled = !lines.length || lines[0].line <= first;
		typed("later-lines", HTMLButtonElement).disabled = !lines.length || lines[lines.length - 1].line >= last;
	}

	/**
	 * The buttons stay as long as their number does, so that a click is not lost between two frames.
	 * @param {HTMLElement} margin
	 * @param {import("./api.js").Line} line
	 */
	paintLine(margin, {instance, values = []}) {
		margin.dataset.instance = instance ? `as ${instance}` : "";
		if (margin.children.length !== values.length)
			margin.replaceChildren(...values.map(() => html("button", {}, html("span"), html("b"))));
		values.forEach((reading, i) => {
			const chip = /** @type {HTMLElement} */ (margin.children[i]);
			setText(chip.children[0], reading.name);
			setText(chip.children[1], reading.text || "");
			chip.title = reading.address;
			chip.classList.toggle("on", reading.view === "bit" && reading.value === 1);
			chip.classList.toggle("forced", reading.forced);
			chip.onclick = () => this.actions.pick({...reading, comment: ""}, reading);
		});
	}

	/** @param {import("./api.js").Frame} frame */
	paint({lines = []}) {
		const byLine = new Map(lines.map(line => [line.line, line]));
		for (const [line, margin] of this.margins)
			this.paintLine(margin, byLine.get(line) || {line, number: line});
	}
}
