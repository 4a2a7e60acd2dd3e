// @ts-check
// A project's diagrams: live for the chosen instance, and with their mistakes marked for one that is not loaded yet.
import {button, byId, html} from "./dom.js";
import {drawDiagram} from "./shapes.js";

/**
 * A wide diagram is shrunk to the page, and its button gives it its own size.
 * @param {import("./shapes.js").Drawn} drawn
 * @param {import("./shapes.js").Diagram} diagram
 * @param {SVGElement} picture
 */
function frame(drawn, {name, language}, picture) {
	const article = html("article", {class: "rung diagram"});
	const zoom = button("Zoom", () => zoom.setAttribute("aria-pressed", String(article.classList.toggle("zoomed"))));
	article.append(html("header", {}, zoom, html("b", {}, name ? `${drawn.name}.${name}` : drawn.name),
		html("span", {class: "note"}, language)), html("div", {class: "scroll"}, picture));
	return article;
}

export class DiagramView {
	/** @param {(point: import("./api.js").Point, reading: import("./api.js").Reading) => void} pick */
	constructor(pick) {
		this.pick = pick;
		/** @type {import("./shapes.js").Values} */
		this.values = [];
		/** @type {import("./shapes.js").Painter[]} */
		this.painters = [];
		/** @type {{line: number, group: SVGElement}[]} */
		this.places = [];
		this.file = "";
	}

	/** @param {import("./shapes.js").Drawn | null} drawn */
	show(drawn) {
		this.painters = [];
		this.places = [];
		this.values = [];
		this.file = drawn ? drawn.file : "";
		byId("diagrams").replaceChildren(...!drawn ? [] : drawn.diagrams.map(diagram => {
			const {element, groups, paint} = drawDiagram(diagram, index => {
				const found = this.values[index];
				if (found)
					this.pick({address: found.address, name: drawn.names[index], comment: ""}, found);
			});
			this.painters.push(paint);
			groups.forEach((group, i) => this.places.push({line: diagram.elements[i].line, group}));
			return frame(drawn, diagram, element);
		}));
	}

	/** @param {import("./api.js").Frame} frame */
	paint({diagram = [], status: {mode, fault}}) {
		const faulty = fault && fault.file === this.file ? this.places.filter(({line}) =>
			line === fault.file_line) : [];
		this.values = diagram;
		this.painters.forEach(paint => paint(diagram, mode === "run" && diagram.length > 0));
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
			const {element, groups} = drawDiagram(diagram, () => {});
			diagram.elements.forEach((shape, i) => at(shape).forEach(finding => {
				groups[i].classList.add(finding.warning ? "doubt" : "mistake");
				groups[i].children[0].textContent = finding.message;
				marked.set(finding, groups[i]);
			}));
			return frame(drawn, diagram, element);
		})));
	return marked;
}
