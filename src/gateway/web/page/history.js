// @ts-check
// The History tab: trends of the recorded values, above the journal of alarms, changes and other events.
import {formatMoment} from "./alarms.js";
import {get, locate} from "./api.js";
import {button, html, setText} from "./dom.js";
import {historyTrend} from "./history-trend.js";
import {addView} from "./shell.js";

/**
 * @typedef {import("./history-trend.js").Series} Series
 * @typedef {{id: number, time_ms: number, kind: string, action: string, subject?: string, text?: string,
 *     priority?: string, old?: string, new?: string, user?: string, origin?: string}} Entry
 */

const REFRESH_MS = 3000, HOUR_MS = 3600000, AROUND_MS = 600000, MOST_SHOWN = 8, FIRST_SHOWN = 3, MOST_CHIPS = 24;
const LAST_MS = Date.UTC(9999, 0);
const KINDS = [["", "All"], ["alarm", "Alarms"], ["change", "Changes"], ["system", "Controller"]];

/** What the URL keeps. `series` has an address on each line, and is null until the user has chosen. */
const place = {series: /** @type {string | null} */ (null), span: HOUR_MS, to: 0, kind: "", search: ""};
/** @type {Series[]} */
let recorded = [];
/** @type {ReturnType<typeof historyTrend> | null} */
let trend = null;
/** @type {Entry[]} */
let entries = [];
let timer = 0, asked = 0, answered = 0, hasOlder = false, hasPaged = false;

const chips = html("div", {class: "history-chips"}), lanes = html("div"), remark = html("p", {class: "note"});
const filter = html("input", {type: "search", placeholder: "Find a value", "aria-label": "Find a recorded value"});
const trends = html("section", {id: "trends", class: "card", hidden: ""}, filter, chips, lanes);
const kinds = KINDS.map(([kind, label]) => button(label, () => narrow({kind}), {"data-kind": kind}));
const search = html("input", {type: "search", placeholder: "Search", "aria-label": "Search events", maxlength: 100});
const link = html("a", {class: "trend-csv", download: "events.csv"}, "CSV");
const list = html("ol", {id: "journal"}), verdict = html("span", {class: "note", role: "status"});
const older = button("Older", () => readJournal(true), {hidden: ""});
const element = html("div", {id: "history"}, trends, html("section", {id: "events", class: "card"},
	html("div", {class: "trend-tools"}, html("div", {class: "history-chips"}, ...kinds), search, link), list,
	html("footer", {}, verdict, older)), remark);

function remember() {
	const kept = Object.entries(place).filter(([key, value]) => key === "series" ? value !== null : value);
	tab.remember(Object.fromEntries(kept.map(([key, value]) => [key, String(value)])));
}

function chosenSeries() {
	const named = place.series === null ? null : place.series.split("\n");
	return named ? recorded.filter(({address}) => named.includes(address)).slice(0, MOST_SHOWN)
		: recorded.slice(0, FIRST_SHOWN);
}

/** @param {Series} series */
function toggle(series) {
	const chosen = chosenSeries();
	place.series = (chosen.includes(series) ? chosen.filter(other => other !== series) : [...chosen, series])
		.map(({address}) => address).join("\n");
	remember();
	showTrend();
}

function showChips() {
	const chosen = chosenSeries(), wanted = filter.value.toLowerCase();
	const offered = recorded.filter(({address, label}) => `${address} ${label || ""}`.toLowerCase().includes(wanted))
		.slice(0, MOST_CHIPS);
	const focused = [...chips.children].findIndex(chip => chip === document.activeElement);
	filter.hidden = recorded.length <= MOST_CHIPS;
	chips.replaceChildren(...recorded.filter(one => chosen.includes(one) || offered.includes(one)).map(series => {
		const chip = button(series.label || series.address, () => toggle(series),
			{"aria-pressed": String(chosen.includes(series)), title: series.address});
		chip.disabled = chosen.length >= MOST_SHOWN && !chosen.includes(series);
		return chip;
	}));
	if (chips.children[focused])
		/** @type {HTMLElement} */ (chips.children[focused]).focus();
}

function showTrend() {
	const series = chosenSeries();
	if (trend)
		trend.dispose();
	trend = series.length ? historyTrend({series, spanMs: place.span, toMs: place.to, inLanes: true,
		onChoice: (span, to) => narrow({span, to: to || 0})}) : null;
	trends.hidden = !recorded.length;
	lanes.replaceChildren(trend ? trend.element : html("p", {class: "note"}, "Choose the values to show."));
	showChips();
}

async function readSeries() {
	const {series, on_disk: isOnDisk} = await get("series");
	setText(remark, [!isOnDisk && "The history is in memory only, and ends with rungd-web. A state_dir would keep it.",
		!series.length && "No values are recorded. A history or trend line in the panel file names them."]
		.filter(Boolean).join(" "));
	if (JSON.stringify(series) !== JSON.stringify(recorded)) {
		recorded = series;
		showTrend();
	}
}

/** @param {Entry} entry */
function makeRow(entry) {
	const {time_ms: ms, kind, action, subject, text, priority, old, user, origin} = entry;
	const look = () => {
		if (trend) {
			trend.choose(AROUND_MS, ms + AROUND_MS / 2);
			scrollTo(0, 0);
		}
	};
	const values = [old, entry.new].filter(value => value !== undefined).join(" → ");
	return html("li", {class: `${kind} ${action === "raised" ? `raised ${priority}` : ""}`},
		button(formatMoment(ms, kind === "alarm"), look,
			{class: "quiet entry-time", title: "Show the trends around this time"}),
		html("span", {class: "entry-action"}, action),
		html("span", {class: "entry-what"}, text || subject || "",
			text && subject && kind !== "alarm" ? html("span", {class: "note"}, ` ${subject}`) : "",
			values ? html("b", {}, ` ${values}`) : ""),
		html("span", {class: "entry-user", title: origin || ""}, user || ""));
}

function journalQuery() {
	const {kind, search: words, to, span} = place;
	return String(new URLSearchParams(Object.entries({kind, search: words, to, span: to && span})
		.filter(([, value]) => value).map(([key, value]) => [key, String(value)])));
}

/** @param {boolean} isOlder */
async function readJournal(isOlder) {
	const mine = ++asked, before = isOlder ? `&before=${entries[entries.length - 1].id}` : "";
	const reply = await get(`journal?${journalQuery()}${before}`).catch(error => error);
	if (mine === asked)
		showJournal(reply, isOlder);
}

/**
 * @param {Error | {events: Entry[], more: boolean, trouble?: string}} reply
 * @param {boolean} isOlder
 */
function showJournal(reply, isOlder) {
	answered = asked;
	list.classList.toggle("unknown", reply instanceof Error);
	if (reply instanceof Error)
		return setText(verdict, `These events are not up to date: ${reply.message}`);

	const fresh = reply.events, [last] = fresh.slice(-1);
	// The pages that the user has asked for stay, so long as the newest one still reaches them.
	const joint = hasPaged && !isOlder && last ? entries.findIndex(({id}) => id === last.id) : -1;
	const all = isOlder ? [...entries, ...fresh] : [...fresh, ...joint < 0 ? [] : entries.slice(joint + 1)];
	if (JSON.stringify(all) !== JSON.stringify(entries))
		list.replaceChildren(...all.map(makeRow));
	entries = all;
	hasOlder = joint < 0 ? reply.more : hasOlder;
	hasPaged = isOlder || joint >= 0;
	older.hidden = !hasOlder;
	setText(verdict, reply.trouble ? `The latest events cannot be written, and are missing: ${reply.trouble}`
		: `${entries.length || "No"} ${entries.length === 1 ? "event" : "events"}${place.to
			? ` from ${formatMoment(place.to - place.span)} to ${formatMoment(place.to)}` : ""}`);
}

/** @param {Partial<typeof place>} changes */
function narrow(changes) {
	Object.assign(place, changes);
	for (const chip of kinds)
		chip.setAttribute("aria-pressed", String(chip.dataset.kind === place.kind));
	link.href = locate(`journal.csv?${journalQuery()}`);
	hasPaged = false;
	remember();
	readJournal(false);
}

function refresh() {
	const mine = timer = setTimeout(async () => {
		// The journal says so if the server does not answer.
		if (!document.hidden && answered === asked)
			await Promise.all([readJournal(false), readSeries().catch(() => {})]);
		if (timer === mine)
			refresh();
	}, REFRESH_MS);
}

function leave() {
	clearTimeout(timer);
	timer = 0;
}

/** @param {URLSearchParams} params */
function enter(params) {
	/** @param {string} key */
	const number = key => Math.min(Math.max(Math.round(Number(params.get(key))) || 0, 0), LAST_MS);
	const [kind] = KINDS.find(([known]) => known === params.get("kind")) || KINDS[0];
	search.value = params.get("search") || "";
	narrow({series: params.get("series"), span: number("span") || HOUR_MS, to: number("to"),
		kind, search: search.value});
	showTrend();
	readSeries().catch(() => {});
	leave();
	refresh();
}

search.oninput = () => narrow({search: search.value});
filter.oninput = showChips;
const tab = addView({id: "history", title: "History", order: 30, inKiosk: true, element, enter, leave});
