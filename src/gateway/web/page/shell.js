// @ts-check
// The tabs: which view is shown, what the URL says of it, and what it gets of the program and the event stream.
// A view is grey unless it is being painted, so nothing that goes wrong on the way can leave it looking live.
import {get} from "./api.js";
import {byId, html, setText} from "./dom.js";
import {Stream} from "./stream.js";

/**
 * @typedef {import("./api.js").Frame} Frame
 * @typedef {import("./api.js").Program} Program
 * @typedef {Record<string, string>} Params
 *
 * @typedef {object} View
 * @property {string} id
 * @property {string} title
 * @property {number} order among the tabs
 * @property {HTMLElement} element
 * @property {boolean} [inKiosk]
 * @property {boolean} [withData] a wide screen has the Data tab beside it
 * @property {(program: Program) => void | Promise<void>} [load] when it is shown and the program is new to it;
 *     tried again if it throws
 * @property {(params: URLSearchParams) => void} [enter] on each navigation to it, before any load()
 * @property {() => void} [leave]
 * @property {() => Record<string, string | string[] | undefined>} [query] its part of the stream's query;
 *     `watch` is a list
 * @property {(frame: Frame) => void} [paint] gets fresh frames of the program that it has loaded
 */

const MOST_WATCHED = 512, MOST_TAGS = 1000, RETRY_MS = 1000;
const WIDE = matchMedia("(min-width: 1000px)");
export const isKiosk = new URLSearchParams(location.search).has("kiosk");

/** @type {Tab[]} */
const tabs = [];
/** @type {Tab | null} */
let chosen = null;
let defaultId = "ladder", hasStarted = false, isFresh = false;
/** @type {Program | null} */
let program = null;
/** @type {string[]} */
let alsoWatched = [];
const listeners = {
	frame: /** @type {((frame: Frame) => void)[]} */ ([]),
	loss: /** @type {((reason: string) => void)[]} */ ([]),
	program: /** @type {((program: Program) => void)[]} */ ([]),
	trouble: /** @type {((reason: string) => void)[]} */ ([]),
};
const stream = new Stream(takeFrame, lose);

export const isLive = () => isFresh;
export const currentProgram = () => program;
/** @param {(frame: Frame) => void} listener gets every fresh frame, whichever tab is shown */
export const onFrame = listener => listeners.frame.push(listener);
/** @param {(reason: string) => void} listener */
export const onLoss = listener => listeners.loss.push(listener);
/** @param {(program: Program) => void} listener */
export const onProgram = listener => listeners.program.push(listener);
/** @param {(reason: string) => void} listener learns why frames come but a view stays grey, or "" */
export const onTrouble = listener => listeners.trouble.push(listener);

/**
 * One part's exception must not keep the others from being told.
 * @param {() => void} action
 */
function attempt(action) {
	try {
		action();
		return true;
	} catch (error) {
		setTimeout(() => { throw error; });
		return false;
	}
}

/** Runs one fetch at a time, and pauses after one that has failed. */
class Fetcher {
	constructor() {
		this.isBusy = false;
		this.error = "";
	}

	/** @param {() => Promise<void>} work */
	async run(work) {
		if (this.isBusy)
			return;
		this.isBusy = true;
		try {
			await work();
			this.error = "";
		} catch (error) {
			this.error = error instanceof Error ? error.message : String(error);
			await new Promise(resolve => setTimeout(resolve, RETRY_MS));
		}
		this.isBusy = false;
		refresh();
	}
}

const programFetcher = new Fetcher();

class Tab {
	/** @param {View} view */
	constructor(view) {
		this.view = view;
		this.label = html("span", {}, view.title);
		this.badge = html("b", {class: "badge"});
		this.link = html("a", {href: linkTo(view.id), "data-tab": view.id}, this.label, this.badge);
		this.fetcher = new Fetcher();
		/** @type {Program | null} */
		this.loaded = null;
		this.isDue = this.isHidden = false;
		this.scrollY = 0;
		this.setStale(true);
	}

	isOffered() {
		return !this.isHidden && (!isKiosk || Boolean(this.view.inKiosk));
	}

	isShown() {
		const isBeside = this.view.id === "data" && WIDE.matches && !isKiosk && chosen && chosen.view.withData;
		return this === chosen || Boolean(isBeside);
	}

	/** @param {boolean} isStale */
	setStale(isStale) {
		this.view.element.classList.toggle("stale", isStale && Boolean(this.view.paint));
	}

	/** @param {string} title */
	setTitle(title) {
		setText(this.label, title);
	}

	/** @param {string} text */
	setBadge(text) {
		setText(this.badge, text);
	}

	/** @param {boolean} isHidden */
	setHidden(isHidden) {
		this.isHidden = isHidden;
		reroute();
	}

	claimDefault() {
		defaultId = this.view.id;
		reroute();
	}

	/** @param {Params} params the place in the view, for Back, a reload and its tab to return to */
	remember(params) {
		this.link.href = linkTo(this.view.id, params);
		if (this === chosen && this.link.href !== location.href)
			history.replaceState(null, "", this.link.href);
	}

	requery() {
		listen();
	}

	reload() {
		this.isDue = true;
		refresh();
	}

	/** @param {Program} wanted */
	async load(wanted) {
		this.isDue = false;
		this.loaded = null;
		if (this.view.load)
			await this.view.load(wanted);
		this.loaded = wanted;
	}
}

/** @param {View} view */
export function addView(view) {
	const tab = new Tab(view);
	view.element.hidden = true;
	view.element.classList.add("view");
	byId("views").append(view.element);
	tabs.push(tab);
	tabs.sort((a, b) => a.view.order - b.view.order);
	byId("tabs").replaceChildren(...tabs.map(({link}) => link));
	reroute();
	return tab;
}

/**
 * @param {string} id
 * @param {Params} params
 */
export function linkTo(id, params = {}) {
	const query = String(new URLSearchParams(params));
	return `#${id}${query && "?"}${query}`;
}

/**
 * @param {string} id
 * @param {Params} params
 */
export function go(id, params = {}) {
	if (location.hash !== linkTo(id, params))
		history.pushState(null, "", linkTo(id, params));
	route();
}

/** @param {string[]} addresses to have in the frames besides those of the views, for a dialog */
export function watchAlso(addresses) {
	alsoWatched = addresses;
	listen();
}

function readLocation() {
	const [id, ...query] = location.hash.slice(1).split("?"), offered = tabs.filter(tab => tab.isOffered());
	const named = offered.find(({view}) => view.id === id);
	const tab = named || offered.find(({view}) => view.id === defaultId) || offered[0] || null;
	return {tab, params: new URLSearchParams(named ? query.join("?") : "")};
}

/** On a phone the tabs scroll sideways. */
function centreTab() {
	if (!chosen)
		return;
	const [bar, link] = [byId("tabs"), chosen.link].map(element => element.getBoundingClientRect());
	byId("tabs").scrollLeft += (link.left + link.right - bar.left - bar.right) / 2;
}

function arrange() {
	document.body.dataset.tab = chosen ? chosen.view.id : "";
	byId("views").classList.toggle("split", tabs.filter(tab => tab.isShown()).length > 1);
	byId("tabs").hidden = tabs.filter(tab => tab.isOffered()).length < 2;
	byId("no-view").hidden = Boolean(chosen) || !program;
	for (const tab of tabs) {
		tab.link.hidden = !tab.isOffered();
		tab.link.setAttribute("aria-current", String(tab === chosen));
		tab.view.element.hidden = !tab.isShown();
		if (!tab.isShown())
			tab.setStale(true);
	}
	centreTab();
}

function route() {
	const {tab, params} = readLocation(), left = chosen;
	if (left && left !== tab) {
		left.scrollY = scrollY;
		attempt(() => left.view.leave && left.view.leave());
	}
	chosen = tab;
	arrange();
	if (tab && left !== tab)
		scrollTo(0, tab.scrollY);
	if (tab) {
		tab.link.href = linkTo(tab.view.id, Object.fromEntries(params));
		attempt(() => tab.view.enter && tab.view.enter(params));
	}
	refresh();
}

function reroute() {
	if (hasStarted)
		(readLocation().tab === chosen ? arrange : route)();
}

function refresh() {
	const wanted = program;
	for (const tab of tabs) {
		if (wanted && tab.isShown() && (tab.isDue || tab.loaded !== wanted))
			tab.fetcher.run(() => tab.load(wanted));
	}
	listen();
}

/** A browser has few connections for each server, so a page that is out of sight gives its own up. */
function listen() {
	if (!hasStarted)
		return;
	if (document.hidden) {
		stream.close();
		return lose("the page was out of sight");
	}
	/** @type {Params} */
	const query = {};
	const watched = [...alsoWatched], nothing = {watch: /** @type {string[]} */ ([])};
	for (const {view} of tabs.filter(tab => tab.isShown())) {
		const {watch = [], ...others} = view.query ? view.query() : nothing;
		watched.push(...watch);
		Object.assign(query, others);
	}
	stream.follow({...query, watch: [...new Set(watched)].slice(0, MOST_WATCHED).join(",")});
}

async function fetchProgram() {
	/** @type {Program} */
	const fetched = await get(`program?source=0&tags=${MOST_TAGS}`);
	program = fetched;
	for (const listener of listeners.program)
		attempt(() => listener(fetched));
	arrange();
}

/** @param {Frame} frame */
function takeFrame(frame) {
	const isKnown = program && program.hash === frame.hash && program.name === frame.status.program.name;
	const shown = tabs.filter(tab => tab.isShown());
	isFresh = true;
	if (!isKnown)
		programFetcher.run(fetchProgram);
	for (const listener of listeners.frame)
		attempt(() => listener(frame));
	for (const tab of shown) {
		const {view} = tab;
		tab.setStale(!isKnown || tab.loaded !== program || !attempt(() => view.paint && view.paint(frame)));
	}
	const errors = [isKnown ? "" : programFetcher.error, ...shown.map(({fetcher}) => fetcher.error)];
	for (const listener of listeners.trouble)
		listener(errors.find(Boolean) || "");
}

/** @param {string} reason */
function lose(reason) {
	isFresh = false;
	for (const tab of tabs)
		tab.setStale(true);
	for (const listener of listeners.loss)
		attempt(() => listener(reason));
}

/** Once all views have been added. */
export function start() {
	const top = byId("top");
	hasStarted = true;
	history.scrollRestoration = "manual";
	document.body.classList.toggle("kiosk", isKiosk);
	new ResizeObserver(() => document.documentElement.style.setProperty("--top", `${top.offsetHeight}px`)).observe(top);
	new ResizeObserver(centreTab).observe(byId("tabs"));
	addEventListener("hashchange", route);
	document.addEventListener("visibilitychange", listen);
	WIDE.addEventListener("change", () => {
		arrange();
		refresh();
	});
	route();
}
