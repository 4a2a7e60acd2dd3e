// @ts-check
// A user's drawing in the panel. The server has reduced it to elements that only draw. Here they get a shadow root,
// so that their ids and styles cannot reach the page, in a box that nothing can paint outside of.
import {html, setText, svg} from "./dom.js";
import {Control} from "./panel-actions.js";
import {conditionOf, isOn, numberOf, qualityOf, setAttribute, shareOf, withUnit, wordsFor} from "./panel-value.js";
import {frameOf, headingOf} from "./panel-widgets.js";

/**
 * @typedef {import("./panel-value.js").Widget} Widget
 * @typedef {import("./api.js").Reading | undefined} Reading
 * @typedef {[string, Record<string, any>, ...any[]]} Tree
 * @typedef {(reading: Reading, severity: string) => void} Effect
 */

const SVG = "http://www.w3.org/2000/svg", HTML = "http://www.w3.org/1999/xhtml";
const XML = "http://www.w3.org/XML/1998/namespace";
const SHAPES = "rect, circle, ellipse, path, polygon, polyline, line, use";
/** @type {Record<string, string>} */
const COLOURS = {alarm: "var(--bad)", warning: "var(--caution)", on: "var(--on)"};
/** @type {Record<string, number>} */
const PIXELS = {mm: 96 / 25.4, cm: 96 / 2.54, in: 96, pt: 96 / 72};
// Only controls take the pointer, so that a label or a frame that lies over one does not block it.
const OWN_STYLE = `
	:host > svg { display: block; width: 100% !important; height: auto !important; max-height: var(--most-height); }
	canvas { display: block; width: 100%; height: 100%; }
	[role="button"] { cursor: pointer; -webkit-user-select: none; user-select: none; }
	*, [role="button"] foreignObject[width$="%"], [role="button"] foreignObject * { pointer-events: none !important; }
	[role="button"], [role="button"] * { pointer-events: all !important; }
	.momentary { touch-action: none; }
	[aria-pressed="true"] { opacity: .6; }
	[aria-disabled="true"] { cursor: not-allowed; }
	[data-quality="forced"] { outline: 2px dashed var(--forced); outline-offset: 2px; }
	[data-quality="lost"] { outline: 2px dotted var(--lost); outline-offset: 2px; }`;

/**
 * The page may load no data URL, so a bitmap is decoded here and painted on a canvas.
 * @param {Record<string, string>} attributes
 */
function bitmapOf({bitmap, preserveAspectRatio}) {
	const canvas = html("canvas");
	const decode = async () => createImageBitmap(new Blob([Uint8Array.from(atob(bitmap), byte => byte.charCodeAt(0))]));
	canvas.style.objectFit = preserveAspectRatio === "none" ? "fill" : "contain";
	decode().then(image => {
		const context = Object.assign(canvas, {width: image.width, height: image.height}).getContext("2d");
		return context && context.drawImage(image, 0, 0);
	}, () => { canvas.title = "This image cannot be decoded"; });
	return canvas;
}

/**
 * @param {Tree} tree
 * @param {string[]} sheets gets the text of its style sheets, which the page may not have as elements
 * @returns {Element[]}
 */
function build([name, attributes, ...children], sheets) {
	if (name === "style") {
		sheets.push(children.filter(child => typeof child === "string").join("\n"));
		return [];
	}
	const isLabel = name.startsWith("html:"), isEmbedded = "bitmap" in attributes || "drawing" in attributes;
	const element = /** @type {SVGElement} */ (
		document.createElementNS(isLabel ? HTML : SVG, isEmbedded ? "foreignObject" : name.replace("html:", "")));
	for (const [key, value] of Object.entries(attributes)) {
		if (key === "style")
			element.style.cssText = value;
		else if (key !== "bitmap" && key !== "drawing")
			element.setAttributeNS(key.startsWith("xml:") ? XML : null, key, value);
	}
	for (const child of isEmbedded ? [] : children)
		element.append(...typeof child === "string" ? [child] : build(child, sheets));
	if (isEmbedded)
		element.append(attributes.drawing ? symbolOf(attributes) : bitmapOf(attributes));
	return [element];
}

/**
 * @param {HTMLElement} host
 * @param {Tree} tree
 * @param {string} style comes after the drawing's own
 */
function mount(host, tree, style) {
	/** @type {string[]} */
	const sheets = [];
	const [drawing] = build(tree, sheets), root = host.attachShadow({mode: "open"}), {width, height, viewBox} = tree[1];
	const [across, down] = [width, height].map(size => parseFloat(size) * (PIXELS[String(size).slice(-2)] || 1));
	if (!viewBox && across > 0 && down > 0 && !width.endsWith("%"))
		drawing.setAttribute("viewBox", `0 0 ${across} ${down}`);
	root.append(drawing);
	return Object.assign(root, {adoptedStyleSheets: [...sheets, style].map(text => {
		const sheet = new CSSStyleSheet();
		sheet.replaceSync(text);
		return sheet;
	})});
}

/**
 * An embedded drawing has ids and styles of its own.
 * @param {Record<string, any>} attributes
 */
function symbolOf({drawing: [name, attributes, ...children], preserveAspectRatio = "xMidYMid"}) {
	const host = html("div");
	mount(host, [name, {...attributes, preserveAspectRatio}, ...children],
		":host, :host > svg { display: block; width: 100% !important; height: 100% !important; }");
	return host;
}

/**
 * Colours an element's areas; or its lines, if it has no areas. Without a colour it is as it was drawn.
 * @param {SVGElement} element
 * @returns {(colour: string) => void}
 */
function painter(element) {
	/** @type {{shape: SVGElement, property: string, drawn: string}[]} */
	let targets = [];
	let last = "";
	return colour => {
		if (colour === last)
			return;
		if (!targets.length) {
			const inner = /** @type {SVGElement[]} */ ([...element.querySelectorAll(SHAPES)]);
			const shapes = inner.length ? inner : [element];
			const having = (/** @type {string} */ property) => shapes
				.filter(shape => getComputedStyle(shape).getPropertyValue(property) !== "none" &&
					!(property === "fill" && shape.matches("line")))
				.map(shape => ({shape, property, drawn: shape.style.getPropertyValue(property)}));
			targets = having("fill").length ? having("fill") : having("stroke");
		}
		for (const {shape, property, drawn} of targets)
			shape.style.setProperty(property, colour || drawn);
		last = colour;
	};
}

/**
 * The value takes the place of the element's first text.
 * @param {SVGElement} element
 * @param {Widget} widget
 * @returns {Effect}
 */
function writer(element, widget) {
	const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), texts = [];
	while (walker.nextNode())
		texts.push(walker.currentNode);
	const [first, ...others] = texts.filter(text => String(text.textContent).trim());
	const holder = first && first.parentElement;
	others.forEach(text => setText(text, ""));
	if (!holder)
		return () => {};
	const property = holder.namespaceURI === SVG ? "fill" : "color", drawn = holder.style.getPropertyValue(property);
	return (reading, severity) => {
		setText(first, withUnit(widget, wordsFor(widget, reading)));
		holder.style.setProperty(property, severity === "warning" ? "var(--warn)" : COLOURS[severity] || drawn);
	};
}

/**
 * In draw.io a shape is followed by its label, whose box is as large as the whole picture.
 * @param {SVGElement} element
 */
const figureOf = element => /** @type {SVGElement} */ (
	element.querySelector('foreignObject[width$="%"]') ? element.firstElementChild : element);

/**
 * A group around it can be cut or turned without disturbing the transform that it was drawn with.
 * @param {SVGElement} element
 */
function wrap(element) {
	const group = svg("g");
	element.replaceWith(group);
	group.append(element);
	return group.style;
}

/**
 * @param {SVGElement} element
 * @param {Widget} widget
 * @returns {Effect}
 */
function effectOf(element, widget) {
	const share = (/** @type {Reading} */ reading) => shareOf(widget.range, numberOf(widget, reading));
	const paint = painter(element);
	if (widget.kind === "show" || widget.kind === "hide") {
		// Inkscape hides an element by its style, and one that is only shown at times is often saved hidden.
		return reading => element.style.setProperty("display",
			qualityOf(reading) === "lost" || isOn(reading) === (widget.kind === "show") ? "inline" : "none");
	}
	if (widget.kind === "turn") {
		const style = wrap(figureOf(element)), [from, to] = widget.angle || [0, 360];
		style.cssText = "transform-box: fill-box; transform-origin: center";
		return reading => style.setProperty("transform", `rotate(${from + share(reading) * (to - from)}deg)`);
	}
	if (widget.kind === "bar") {
		const style = wrap(figureOf(element));
		return (reading, severity) => {
			style.setProperty("clip-path", `inset(${(100 - 100 * share(reading)).toFixed(1)}% 0 0 0) fill-box`);
			paint(COLOURS[severity] || "");
		};
	}
	if (widget.kind === "lamp" || widget.kind === "toggle")
		return (reading, severity) => paint(COLOURS[severity || (isOn(reading) ? "on" : "")] || "");
	return widget.kind === "button" ? () => {} : writer(element, widget);
}

/**
 * @param {ShadowRoot} root
 * @param {Widget} widget
 * @param {string} version
 * @returns {(values: import("./api.js").Readings) => string} paints it, and returns what to say beside the picture
 */
function bind(root, widget, version) {
	const name = CSS.escape(widget.element), control = new Control(widget, version);
	const element = /** @type {SVGElement | null} */ (root.querySelector(`#${name}`) ||
		root.querySelector(`[data-label="${name}"], [data-cell-id="${name}"]`));
	if (widget.error || !element)
		return () => `${widget.element}: ${widget.error || "it is not something that is drawn"}`;
	const effect = effectOf(element, widget);
	if (widget.needs) {
		for (const [key, value] of Object.entries({role: "button", tabindex: "0", "aria-label": widget.label}))
			element.setAttribute(key, value);
		control.attach(element);
	}
	return values => {
		const reading = values.get(widget.address), {severity, flag} = conditionOf(widget, reading);
		control.paint(values);
		effect(reading, severity);
		setAttribute(figureOf(element), "data-quality", qualityOf(reading));
		return flag && `${widget.label}: ${flag}`;
	};
}

/**
 * @param {Widget} widget
 * @param {string} version
 * @param {Tree} tree
 * @returns {import("./panel-value.js").Part}
 */
export function pictureWidget(widget, version, tree) {
	const host = html("div", {class: "drawing"}), root = mount(host, tree, OWN_STYLE);
	const remarks = html("p", {class: "remarks"});
	// A drawing that knows nothing of dark pages was made for white paper.
	const isThemed = /currentColor|light-dark\(|var\(--/i.test(JSON.stringify(tree));
	const painters = widget.bindings.map(binding => bind(root, binding, version));
	return {
		element: frameOf(widget, ...headingOf(widget),
			html("div", {class: isThemed ? "easel" : "easel paper"}, host), remarks),
		paint: values => setText(remarks,
			[...new Set(painters.map(paint => paint(values)))].filter(Boolean).join("   ")),
	};
}
