// @ts-check
// The Panel tab: pages of groups of widgets, as rungd-panel(5) describes them. It follows changes of the file.
import {onAlarms} from "./alarms.js";
import {get} from "./api.js";
import {html, setText} from "./dom.js";
import {historyTrend} from "./history-trend.js";
import {pictureWidget} from "./panel-picture.js";
import {screenWidget} from "./panel-screen.js";
import {setAlarms, unitOf} from "./panel-value.js";
import {frameOf, headingOf, recipeWidget, valueWidget} from "./panel-widgets.js";
import {addView, isKiosk, linkTo} from "./shell.js";

/**
 * @typedef {import("./panel-value.js").Widget} Widget
 * @typedef {import("./panel-value.js").Part} Part
 * @typedef {{name: string, watch: string[], groups: {label?: string, is_wide: boolean, widgets: Widget[]}[]}} Page
 * @typedef {{version: string, is_made: boolean, title: string, pages: Page[], mistakes: string}} Panel
 */

const LOOK_MS = 1000, WIDE_KINDS = ["picture", "trend"], NARROW_KINDS = ["button", "gauge"];

const title = html("h2"), pageLinks = html("nav", {"aria-label": "Page"}), groups = html("div", {class: "groups"});
const heading = html("div", {class: "heading"}, title, pageLinks);
const summary = html("summary"), findings = html("pre");
const mistakes = html("details", {id: "panel-mistakes"}, summary, findings);
const origin = html("p", {class: "note"});

/** @type {Panel} */
let panel = {version: "", is_made: false, title: "", pages: [], mistakes: ""};
/** @type {Map<number, import("./panel-picture.js").Tree>} */
let pictures = new Map();
/** @type {Part[]} */
let parts = [];
let wantedPage = "", fileMistakes = "", isFileKnown = false;

const shownPage = () => panel.pages.find(({name}) => name === wantedPage) || panel.pages[0];

/**
 * @param {Widget} widget
 * @param {(Node | string)[]} children
 * @returns {Part}
 */
const still = (widget, ...children) => ({element: frameOf(widget, ...children), paint: () => {}});

/**
 * @param {Widget} widget
 * @returns {Part}
 */
function trendWidget(widget) {
	const [min, max] = widget.range || [], series = widget.series.map(point => ({...point, unit: unitOf(point)}));
	const trend = historyTrend({series, spanMs: widget.span_ms, min, max});
	return {...still(widget, ...headingOf(widget), trend.element), dispose: () => trend.dispose()};
}

/**
 * @param {Widget} widget
 * @returns {Part}
 */
function makePart(widget) {
	const tree = pictures.get(widget.file);
	if (widget.error)
		return still({...widget, kind: "broken"}, html("span", {class: "caption"}, widget.label || widget.kind,
			html("small", {}, widget.error)));
	if (tree)
		return pictureWidget(widget, panel.version, tree);
	if (widget.kind === "screen")
		return screenWidget(widget);
	if (widget.kind === "trend")
		return trendWidget(widget);
	if (widget.kind === "recipe")
		return recipeWidget(widget, panel.version);
	return widget.address ? valueWidget(widget, panel.version) : still(widget, widget.label);
}

/**
 * Buttons that follow one another share a row, and so do gauges.
 * @param {Part[]} members
 */
function arrange(members) {
	const holder = html("div", {class: "widgets"});
	let row = holder, lastKind = "";
	for (const {element} of members) {
		const kind = String(element.dataset.kind);
		if (kind !== lastKind)
			row = NARROW_KINDS.includes(kind) ? holder.appendChild(html("div", {class: "row"})) : holder;
		row.append(element);
		row.classList.toggle("long", row !== holder && row.children.length > 2);
		lastKind = kind;
	}
	return holder;
}

function clear() {
	parts.forEach(({dispose}) => dispose && dispose());
	parts = [];
	groups.replaceChildren();
}

function draw() {
	const page = shownPage();
	clear();
	setText(title, panel.title);
	pageLinks.replaceChildren(...panel.pages.length < 2 ? [] : panel.pages.map(each =>
		html("a", {href: linkTo("panel", {page: each.name}), "aria-current": String(each === page)}, each.name)));
	heading.hidden = panel.pages.length < 2 && (panel.is_made || !panel.title);
	groups.classList.add("unpainted");
	for (const {label, is_wide: isWide, widgets} of page ? page.groups : []) {
		const own = widgets.map(makePart), kinds = widgets.map(({kind}) => kind);
		const room = kinds.includes("screen") ? "wide full"
			: isWide || WIDE_KINDS.some(kind => kinds.includes(kind)) ? "wide" : "";
		parts.push(...own);
		groups.append(html("section", {class: `card group ${room}`},
			...label ? [html("h2", {}, label)] : [], arrange(own)));
	}
}

function showMistakes() {
	const text = fileMistakes || panel.mistakes;
	mistakes.hidden = !text;
	setText(findings, text);
	setText(summary, !fileMistakes ? "Parts of the panel do not suit the running program."
		: panel.pages.length ? "The panel file has mistakes, so this is the panel from before."
			: "The panel file has mistakes. Its pages and alarms are not in use.");
}

async function load() {
	/** @type {Panel} */
	const fetched = await get("panel");
	const widgets = fetched.pages.flatMap(page => page.groups).flatMap(group => group.widgets);
	const trees = fetched.version === panel.version ? pictures : new Map();
	for (const {kind, file} of widgets) {
		if (kind === "picture" && !trees.has(file))
			trees.set(file, (await get(`panel/picture?file=${file}&version=${fetched.version}`)).tree);
	}
	[panel, pictures] = [fetched, trees];
	setText(origin, !panel.is_made ? (panel.pages.length ? "" : "The panel file has no pages.")
		: `${widgets.length ? "This panel is made from the program's names, and only engineers can change values in it."
			: "The program names no values to show."} See rungd-panel(5) for one of your own.`);
	showMistakes();
	if (tab.isShown())
		draw();
}

const tab = addView({
	id: "panel", title: "Panel", order: 10, inKiosk: true,
	element: html("section", {id: "panel", "aria-label": "Panel"}, mistakes, heading, groups, origin),
	load,
	enter(params) {
		wantedPage = params.get("page") || "";
		draw();
	},
	leave: clear,
	query: () => ({watch: shownPage() ? shownPage().watch : []}),
	paint({values, unknown}) {
		// A frame that was asked for another page would make all that it lacks look lost.
		if (shownPage() && !shownPage().watch.every(address => values.has(address) || unknown.has(address)))
			return;
		parts.forEach(part => part.paint(values));
		groups.classList.remove("unpainted");
	},
});

/**
 * With a file that has pages, the page opens onto the panel.
 * @param {{has_file: boolean, has_pages: boolean, version: string, mistakes: string}} file
 */
function follow(file) {
	if (!isFileKnown && (file.has_pages || file.mistakes || isKiosk))
		tab.claimDefault();
	if (panel.version && (file.has_file === panel.is_made || (file.has_file && file.version !== panel.version)))
		tab.reload();
	isFileKnown = true;
	fileMistakes = file.mistakes;
	showMistakes();
}

/** The shell tells of a server that does not answer. */
async function lookAtFile() {
	if (!isFileKnown || (tab.isShown() && !document.hidden))
		await get("panel/file").then(follow, () => {});
	setTimeout(lookAtFile, LOOK_MS);
}

onAlarms(setAlarms);
showMistakes();
lookAtFile();
