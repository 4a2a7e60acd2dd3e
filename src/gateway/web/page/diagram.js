// @ts-check
// A project's diagrams: live for the chosen instance, and with their mistakes marked for one that is not loaded yet.
import {button, byId, html, setText} from "./dom.js";
import {drawDiagram} from "./shapes.js";
import {hasTouch} from "./symbols.js";

const LONGEST_SOUGHT = 60;

/**
 * A wide diagram is shrunk to the page, and its button gives it its own size. A finger needs that from the start.
 * @param {import("./shapes.js").Drawn} drawn
 * @param {import("./shapes.js").Diagram} diagram
 * @param {SVGElement} picture
 */
function frame(drawn, {name, language}, picture) {
	const article = html("article", {class: `rung diagram${hasTouch() ? " zoomed" : ""}`});
	const zoom = button("Zoom", () => zoom.setAttribute("aria-pressed", String(article.classList.toggle("zoomed"))),
		{class: "quiet", "aria-pressed": String(hasTouch())});
	article.append(html("header", {}, html("p", {}, html("b", {}, name ? `${drawn.name}.${name}` : drawn.name)),
		html("span", {class: "note"}, language), zoom), html("div", {class: "scroll"}, picture));
	return article;
}

export class DiagramView {
	/** @param {import("./live.js").Inspect} inspect */
	constructor(inspect) {
		this.inspect = inspect;
		this.element = html("div", {id: "diagrams"});
		/** @type {import("./shapes.js").Values} */
		this.values = [];
		/** @type {((isRunning: boolean, passed: Set<string>, isUncalled: boolean) => void)[]} */
		this.painters = [];
		/** @type {{line: number, label: string, group: SVGElement}[]} */
		this.places = [];
		this.file = "";
	}

	/** @param {import("./shapes.js").Drawn | null} drawn */
	show(drawn) {
		this.painters = [];
		this.places = [];
		this.values = [];
		this.file = drawn ? drawn.file : "";
		this.element.replaceChildren(...!drawn ? [] : drawn.diagrams.map(diagram => {
			const {element, groups, paint} = drawDiagram(diagram, shape => this.pick(shape, drawn.names));
			const article = frame(drawn, diagram, element), note = html("span", {class: "skip"});
			article.querySelectorAll("header p").forEach(title => title.append(" ", note));
			this.painters.push((isRunning, passed, isUncalled) => {
				const count = diagram.elements.filter(({label}) => passed.has(label)).length;
				const isWhole = count > 0 && count === diagram.elements.length;
				paint(this.values, isRunning && !isWhole, passed);
				article.classList.toggle("skipped", isWhole);
				setText(note, isUncalled ? "not solved: the instance is not being called" : isWhole
					? `not solved: ${diagram.name ? "its step is idle, or nothing calls it" : "it is passed over"}`
					: count ? "not solved to its end: what is faint is jumped over" : "");
			});
			diagram.elements.forEach(({line, label}, i) => this.places.push({line, label, group: groups[i]}));
			return article;
		}));
		this.element.classList.toggle("waiting", Boolean(drawn));
	}

	/**
	 * What has no variable of the user's is searched for by its text.
	 * @type {(shape: import("./shapes.js").Shape, names: string[]) => void}
	 */
	pick({kind, text, instance, value, outputs = [], actions = []}, names) {
		const points = [value, ...[...outputs, ...actions].map(part => part.value)].flatMap(index => {
			const found = this.values[index];
			return found && (kind === "transition" || !names[index].startsWith("__"))
				? [{address: found.address, name: kind === "transition" ? text : names[index], comment: ""}] : [];
		});
		const words = kind === "action block"
			? actions.filter(action => !this.values[action.value]).map(({text}) => text)
			: kind === "block" || !points.length ? [instance || "", text] : [];
		this.inspect(points, words.filter(Boolean).map(word => word.split("\n")[0].slice(0, LONGEST_SOUGHT)));
	}

	/**
	 * @param {string} label
	 * @returns {boolean} whether an element has it
	 */
	mark(label) {
		this.places.forEach(place => place.group.classList.toggle("marked", place.label === label));
		return this.places.some(place => place.label === label);
	}

	/** @param {import("./api.js").Frame} frame */
	paint({diagram = [], passed = {uncalled: false, elements: {}}, status: {mode, fault}}) {
		const faulty = fault && fault.file === this.file ? this.places.filter(({line}) =>
			line === fault.file_line) : [];
		const labels = new Set(Object.keys(passed.elements));
		this.values = diagram;
		this.element.classList.remove("waiting");
		this.painters.forEach(paint => paint(mode === "run" && diagram.length > 0, labels, passed.uncalled));
		for (const place of this.places)
			place.group.classList.toggle("mistake", faulty.length === 1 && place === faulty[0]);
	}
}

/**
 * Draws the diagrams that have findings. A finding's message starts with its element's label.
 * @param {import("./shapes.js").Drawn[]} pous
 * @param {import("./api.js").Finding[]} findings
 * @returns {Map<import("./api.js").Finding, SVGElement>}
 */
export function showMistakes(pous, findings) {
	/** @type {(shape: import("./shapes.js").Shape) => import("./api.js").Finding[]} */
	const at = shape => findings.filter(({line, message}) =>
		line === shape.line && message.startsWith(`${shape.label}: `));
	const marked = new Map();
	byId("mistakes").replaceChildren(...pous.flatMap(drawn => drawn.diagrams
		.filter(({elements}) => elements.some(shape => at(shape).length)).map(diagram => {
			const {element, groups} = drawDiagram(diagram, null);
			diagram.elements.forEach((shape, i) => at(shape).forEach(finding => {
				groups[i].classList.add(finding.warning ? "doubt" : "mistake");
				groups[i].children[0].textContent = finding.message;
				marked.set(finding, groups[i]);
			}));
			return frame(drawn, diagram, element);
		})));
	return marked;
}
