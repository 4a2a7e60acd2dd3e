// @ts-check
// A program with variables: the diagrams of the chosen instance, and its text as one continuous list with values.
import {get} from "./api.js";
import {DiagramView} from "./diagram.js";
import {html, setText} from "./dom.js";
import {LongList} from "./list.js";
import {linkTo} from "./shell.js";
import {LiveRange, Store} from "./store.js";

/**
 * @typedef {import("./api.js").Line} Line
 * @typedef {import("./api.js").Program} Program
 * @typedef {import("./live.js").Params} Params
 * @typedef {{name: string, type: string}} Choice
 */

const PAGE = 200, SPARE_LINES = 80, MOST_LIVE = 400, LINE_HEIGHT = 22, HEADROOM = 60;

/**
 * A function's diagram has no instance, and so no values.
 * @param {Program} program
 * @returns {Choice[]}
 */
function choicesOf({instances = [], drawn = []}) {
	const loose = drawn.filter(name => !instances.some(({type}) => type === name));
	return [...instances, ...loose.map(name => ({name, type: ""}))];
}

export class ListingView {
	/** @param {import("./live.js").Host} host */
	constructor(host) {
		this.host = host;
		this.picker = html("select", {id: "instance", "aria-label": "What to show"});
		this.diagrams = new DiagramView(host.inspect);
		this.lines = html("div", {id: "lines"});
		this.element = html("div", {id: "listing"}, this.diagrams.element, this.lines);
		/** @type {Store<Line>} */
		this.store = new Store(PAGE, (first, count) => this.fetchLines(first, count), () => this.list.update());
		this.range = new LiveRange(SPARE_LINES, MOST_LIVE, host.requery);
		this.list = new LongList(this.lines, {
			row: index => this.build(index),
			covered: host.covered,
			height: LINE_HEIGHT,
			moved: (first, end) => {
				this.range.cover(first, end);
				host.moved();
			},
		});
		/** @type {Program | null} */
		this.program = null;
		this.instance = "";
		this.firstLine = 1;
		this.marked = 0;
		/** @type {{first: number, end: number, lines: Map<number, Line>}} the lines that the last frame covers */
		this.live = {first: 0, end: 0, lines: new Map()};
		this.picker.onchange = () => host.navigate({instance: this.picker.value});
	}

	/** @type {(first: number, count: number) => Promise<{hash: string, items: Line[]}>} */
	async fetchLines(first, count) {
		const query = {instance: this.instance, line: String(this.firstLine + first), lines: String(count)};
		const {hash, lines} = await get(`source?${new URLSearchParams(query)}`);
		return {hash, items: lines};
	}

	/** @param {number} index */
	build(index) {
		const entry = this.store.get(index);
		if (!entry)
			return null;
		const {line, number, text, file} = entry;
		if (file)
			return html("h3", {}, file);
		// The text of a project is made of its diagrams, so the editor has no such line.
		const label = this.program && this.program.drawn
			? html("a", {href: linkTo("ladder", {instance: this.instance, line: String(line)})}, String(number))
			: html("a", {href: linkTo("editor", {line: String(line)}), title: "Show this line in the editor"},
				String(number));
		label.tabIndex = -1;
		const row = html("div", {"data-line": line, class: line === this.marked ? "marked" : ""}, label,
			html("div", {}, html("code", {}, text || ""), html("span", {class: "values"})));
		this.paintRow(row, line);
		return row;
	}

	/**
	 * @param {Program} program
	 * @param {Choice | undefined} chosen
	 */
	async open(program, chosen) {
		const instance = chosen ? chosen.name : "", query = new URLSearchParams({instance});
		const isDrawn = chosen && (program.drawn || []).includes(chosen.type || chosen.name);
		const [source, drawn] = await Promise.all([
			!chosen || chosen.type ? get(`source?${query}&lines=0`) : {hash: program.hash, first_line: 1, last_line: 0},
			isDrawn ? get(`diagrams?${query}`) : null]);
		if ([source, drawn || source].some(({hash}) => hash !== program.hash))
			throw new Error("the program has changed");
		if (program !== this.program) {
			this.picker.replaceChildren(
				html("option", {value: ""}, program.drawn ? "The whole program, as text" : "The whole program"),
				...choicesOf(program).map(({name, type}) =>
					html("option", {value: name}, type ? `${name} : ${type}` : name)));
		}
		this.program = program;
		this.instance = instance;
		this.firstLine = source.first_line;
		this.live = {first: 0, end: 0, lines: new Map()};
		this.diagrams.show(drawn);
		this.store.reset(program.hash, Math.max(source.last_line - source.first_line + 1, 0));
		this.list.reset(this.store.total);
	}

	/**
	 * A link may name only a line. An instance that the program lacks gives way to the whole text, and in a project to
	 * its first diagram.
	 * @param {Program} program
	 * @param {Params} params
	 */
	async show(program, params) {
		const line = Number(params.line) || 0, choices = choicesOf(program), drawn = program.drawn || [];
		/** @type {{instance?: string, element?: string}} */
		const {instance, element} =
			line > 0 && params.instance === undefined ? await get(`place?line=${line}`) : params;
		const isWhole = instance === "" || (line > 0 && !instance);
		const chosen = choices.find(({name}) => name === instance) ||
			(isWhole ? undefined : choices.find(({name, type}) => drawn.includes(type || name)));
		if (program !== this.program || (chosen ? chosen.name : "") !== this.instance)
			await this.open(program, chosen);
		this.picker.value = this.instance;

		const top = Number(params.top) || 0, index = (top || line || this.firstLine) - this.firstLine;
		const isInDiagram = this.diagrams.mark(element || "");
		await this.store.need(index);
		this.marked = isInDiagram ? 0 : line;
		this.list.rows.forEach((row, at) => row.classList.toggle("marked", this.firstLine + at === this.marked));
		if (top || this.marked)
			this.list.goTo(index, top ? Number(params.y) || 0 : -HEADROOM);
		else
			scrollTo(0, 0);
	}

	/** @returns {Params} */
	place() {
		const {index, offset} = this.list.place();
		return {instance: this.instance, top: String(this.firstLine + index), y: String(offset)};
	}

	/** @returns {Params} */
	query() {
		const {instance, range} = this, line = String(this.firstLine + range.first);
		return this.store.total ? {instance, line, lines: String(range.count)} : {};
	}

	/**
	 * The buttons stay as long as their number does, so that a click is not lost between two frames.
	 * @type {(row: Element, line: number) => void}
	 */
	paintRow(row, line) {
		const margin = row.querySelector(".values"), {first, end, lines} = this.live;
		const {instance, values = []} = lines.get(line) || /** @type {Line} */ ({});
		if (!(margin instanceof HTMLElement))
			return;
		if (margin.dataset.instance !== (instance ? `as ${instance}` : ""))
			margin.dataset.instance = instance ? `as ${instance}` : "";
		row.classList.toggle("waiting", line < first || line >= end);
		if (margin.children.length !== values.length)
			margin.replaceChildren(...values.map(() => html("button", {}, html("span"), html("b"))));
		values.forEach((reading, i) => {
			const chip = /** @type {HTMLElement} */ (margin.children[i]);
			setText(chip.children[0], reading.name);
			setText(chip.children[1], reading.text || "");
			chip.title = reading.address;
			chip.classList.toggle("on", reading.view === "bit" && reading.value === 1);
			chip.classList.toggle("forced", reading.forced);
			chip.onclick = () => this.host.inspect([{address: reading.address, name: reading.name, comment: ""}], []);
		});
	}

	/** @param {import("./api.js").Frame} frame */
	paint(frame) {
		const {query, lines = []} = frame, first = Number(query.line) || 0;
		if (query.instance !== this.instance)
			return;
		this.live = {first, end: first + Number(query.lines), lines: new Map(lines.map(line => [line.line, line]))};
		// Lines grow when their first values come, which must not push the marked one out of the window.
		const marked = this.lines.querySelector(".marked"), bottom = marked ? marked.getBoundingClientRect().bottom : 0;
		this.list.steadily(() => this.list.rows.forEach((row, index) => this.paintRow(row, this.firstLine + index)));
		if (marked && bottom > this.host.covered() && bottom <= innerHeight + 1 &&
			marked.getBoundingClientRect().bottom > bottom + 1)
			marked.scrollIntoView({block: "nearest"});
		this.diagrams.paint(frame);
	}
}
