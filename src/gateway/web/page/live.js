// @ts-check
// The Ladder tab: rungs, or the text and diagrams of a program with variables, under the bar that searches them.
// All that it shows follows from the URL's parameters, which is what makes links, Back and a reload work.
import {Dialog, cancelButton} from "./dialogs.js";
import {button, byId, html} from "./dom.js";
import {Finder} from "./find.js";
import {LadderView} from "./ladder.js";
import {ListingView} from "./listing.js";
import {addPointAction, openPoint} from "./point.js";
import {addView, go, onProgram} from "./shell.js";

/**
 * `line`, `instance` and `element` say what is marked; `top` and `y` where the user has scrolled since; and one of
 * `find`, `uses` and `why` what stands under the bar.
 * @typedef {Record<string, string>} Params
 * @typedef {(points: import("./api.js").Point[], words: string[]) => void} Inspect
 * @typedef {{inspect: Inspect, showLine: (line: number) => void, navigate: (place: Params) => void,
 *     covered: () => number, requery: () => void, moved: () => void}} Host
 */

const QUESTIONS = ["find", "uses", "why"], SCROLL = ["top", "y"], LINE_NUMBER = /^[1-9]\d{0,8}$/, REST_MS = 150;

/** @type {Params} */
let params = {};
/** The URL that the parameters came from or went to, and how often the tab has been entered. */
let knownHash = "", entries = 0;
let isPlacing = true, restTimer = 0;

/** @param {(name: string) => boolean} isKept */
const paramsWhere = isKept => Object.fromEntries(Object.entries(params).filter(([name]) => isKept(name)));
const question = () => paramsWhere(name => QUESTIONS.includes(name));
const place = () => paramsWhere(name => !QUESTIONS.includes(name));

/** @type {Host} */
const host = {
	inspect,
	showLine(line) {
		remember();
		go("editor", {line: String(line)});
	},
	navigate(to) {
		remember();
		go("ladder", {...question(), ...to});
	},
	covered: () => byId("top").offsetHeight + finder.element.offsetHeight,
	requery: () => tab.requery(),
	moved() {
		clearTimeout(restTimer);
		restTimer = setTimeout(remember, REST_MS);
	},
};
const ladder = new LadderView(host), listing = new ListingView(host);
const finder = new Finder(listing.picker, {
	ask,
	typed: text => rewrite({...place(), ...text ? {find: text} : {}}),
});
const element = html("section", {id: "ladder", class: "card", "aria-label": "Ladder"}, finder.element, listing.element,
	ladder.element);
/** @type {LadderView | ListingView} */
let view = ladder;

/**
 * A link that has just been followed is not yet known here, and must not be overwritten.
 * @param {Params} changed
 */
function rewrite(changed) {
	if (location.hash !== knownHash || JSON.stringify(changed) === JSON.stringify(params))
		return;
	params = changed;
	tab.remember(params);
	knownHash = location.hash;
}

function remember() {
	clearTimeout(restTimer);
	if (!isPlacing && tab.isShown())
		rewrite(scrollY || params.line ? {...params, ...view.place()} : paramsWhere(name => !SCROLL.includes(name)));
}

/** @param {Params} asked */
function ask(asked) {
	remember();
	go("ladder", {...place(), ...asked});
}

const choices = html("div", {class: "operands"});
const chooser = new Dialog("choice", html("h3", {id: "choice-title"}, "Which one?"), choices,
	html("footer", {}, cancelButton()));

/**
 * A finger or a key takes a symbol as a whole, so one with several operands asks which is meant.
 * @type {Inspect}
 */
function inspect(points, words) {
	const distinct = [...new Map(points.map(point => [point.address, point])).values()];
	const options = [
		...distinct.map(point => ({run: () => openPoint(point),
			label: point.name && !point.address.endsWith(point.name) ? `${point.name} · ${point.address}`
				: point.name || point.address})),
		...words.map(word => ({label: `Find ${word}`, run: () => ask({find: word})}))];
	if (options.length <= 1)
		return options.forEach(({run}) => run());
	choices.replaceChildren(...options.map(({label, run}) => button(label, () => {
		chooser.close();
		run();
	}, {type: "button"})));
	chooser.show();
}

const tab = addView({
	id: "ladder",
	title: "Ladder",
	order: 40,
	element,
	withData: true,
	enter(entered) {
		params = Object.fromEntries([...entered].filter(([name, value]) =>
			!["line", "top"].includes(name) || LINE_NUMBER.test(value)));
		knownHash = location.hash;
		entries++;
		isPlacing = true;
		tab.reload();
	},
	async load(program) {
		const wanted = params, entry = entries;
		isPlacing = true;
		view = program.instances ? listing : ladder;
		ladder.element.hidden = view !== ladder;
		listing.element.hidden = listing.picker.hidden = view !== listing;
		await Promise.all([finder.show(program, wanted),
			view.show(program, wanted, wanted.uses || wanted.why || wanted.find || "")]);
		const marked = [...element.querySelectorAll(".marked")].pop();
		if (marked && !wanted.top && !marked.matches(".rung"))
			marked.scrollIntoView({block: marked.closest(".diagram") ? "center" : "nearest", inline: "nearest"});
		isPlacing = entry !== entries;
	},
	query: () => view.query(),
	paint(frame) {
		view.paint(frame);
		finder.refresh();
	},
});

listing.element.hidden = listing.picker.hidden = true;
new ResizeObserver(() =>
	element.style.setProperty("--find", `${finder.element.offsetHeight}px`)).observe(finder.element);
onProgram(({instances}) => tab.setTitle(instances ? "Live" : "Ladder"));
addPointAction({label: "Where used", run: ({address}) => ask({uses: address})});
addPointAction({label: "Why?", run: ({address}) => ask({why: address})});

// Only some rungs exist at a time, so the browser's own search would miss most.
addEventListener("keydown", event => {
	const isTyping = event.target instanceof Element && event.target.closest("input, textarea, select");
	const isSearch = event.key === "f" ? (event.ctrlKey || event.metaKey) && event.target !== finder.field
		: event.key === "/" && !isTyping;
	if (isSearch && tab.isShown() && !document.querySelector("dialog[open]")) {
		event.preventDefault();
		finder.field.focus();
		finder.field.select();
	}
});
