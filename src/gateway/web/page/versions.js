// @ts-check
// The Versions tab: the programs that have run, how they differ, and the way back to one of them.
import {get} from "./api.js";
import {drawChanges} from "./changes.js";
import {confirmThat} from "./dialogs.js";
import {button, html} from "./dom.js";
import {draft} from "./draft.js";
import {review} from "./review.js";
import {addView, go, linkTo} from "./shell.js";
import {ask} from "./write.js";

/** @typedef {{number: number, time: number | null, user: string, hash: string, name: string, origin: string}} Entry */

const list = html("ol", {id: "version-list", class: "card roster"});
const detail = html("section", {id: "version", class: "card"});
const element = html("div", {id: "versions", class: "with-roster"}, list, detail);

/** The version that the URL asks for, and the one that it is compared with; 0 leaves each to the page. */
let wanted = 0, against = 0;
/** @type {Map<string, string>} */
let sources = new Map();

/** @param {Entry} entry */
const describe = ({time, user, origin}) =>
	[time ? new Date(time * 1000).toLocaleString() : "time unknown", origin, user].filter(Boolean).join(" · ");

/** @param {Entry} entry */
async function fetchSource({number, hash}) {
	const known = sources.get(hash);
	return known === undefined ? String((await get(`versions?number=${number}`)).source) : known;
}

/**
 * @param {Entry} entry
 * @param {string} source
 */
async function rollBack({number}, source) {
	const body = {number}, title = `Roll back to version ${number}? The data is not rolled back.`;
	const isMade = await review({title, verb: "Roll back", source, base: draft.running, path: "rollback", body,
		attempt: () => ask("rollback", {...body, check: true})});
	if (isMade)
		go("versions");
}

/**
 * @param {Entry} entry
 * @param {string} source
 */
async function edit({number, name}, source) {
	if (draft.isChanged() &&
		!await confirmThat("Drop your changes?", `The text becomes that of version ${number}.`, "Open"))
		return;
	draft.revert();
	draft.edit(source, "", name);
	go("editor");
}

/**
 * @param {Entry[]} entries the newest first
 * @param {Entry} chosen
 * @param {Entry | undefined} other
 * @param {string} runningHash
 */
function drawHeader(entries, chosen, other, runningHash) {
	const choice = html("select", {id: "version-against"}, ...entries.filter(entry => entry !== chosen).map(entry =>
		html("option", {value: entry.number},
			`version ${entry.number}${entry.hash === runningHash ? " (runs)" : ""}`)));
	const source = String(sources.get(chosen.hash));
	const back = button("Roll back", () => rollBack(chosen, source),
		{id: "roll-back", class: "primary", "data-needs": "engineer"});
	choice.value = String(other && other.number);
	choice.onchange = () => go("versions", {number: String(chosen.number), against: choice.value});
	back.disabled = chosen.hash === runningHash;
	return html("header", {class: "toolbar"}, html("b", {}, `Version ${chosen.number}: ${chosen.name}`),
		...other ? [html("label", {class: "note"}, "Compare with ", choice)] : [],
		button("Open in the editor", () => edit(chosen, source), {id: "edit-version"}), back);
}

/**
 * @param {Entry[]} entries the newest first
 * @param {string} runningHash
 */
async function showDetail(entries, runningHash) {
	const chosen = entries.find(({number}) => number === wanted) || entries[0];
	const other = entries.find(entry => entry.number === against && entry !== chosen) ||
		entries[entries.indexOf(chosen) + 1] || entries.find(entry => entry !== chosen);
	const pair = [chosen, ...other ? [other] : []].sort((one, another) => one.number - another.number);
	const texts = await Promise.all(pair.map(fetchSource));
	sources = new Map(pair.map(({hash}, i) => [hash, texts[i]]));
	const gone = wanted && wanted !== chosen.number
		? [html("p", {class: "caution"}, `Version ${wanted} is not in the history any more.`)] : [];
	detail.replaceChildren(...gone, drawHeader(entries, chosen, other, runningHash), other
		? drawChanges(`From version ${pair[0].number} to version ${pair[1].number}`, texts[0], texts[1])
		: drawChanges("The first version", "", texts[0]));
}

/** @param {import("./api.js").Program} program */
async function load({hash}) {
	const [{history}] = await Promise.all([get("versions"), draft.update()]);
	/** @type {Entry[]} */
	const entries = history.reverse();
	const chosen = entries.find(({number}) => number === wanted) || entries[0];
	const running = entries.find(entry => entry.hash === hash);
	list.replaceChildren(...entries.map(entry => html("li", {},
		html("a", {href: linkTo("versions", {number: String(entry.number)}), "aria-current": String(entry === chosen)},
			html("b", {}, `${entry.number}. ${entry.name}`),
			...entry === running ? [html("span", {class: "pill done"}, "runs")] : [],
			html("span", {class: "note"}, describe(entry))))));
	// What is shown must never be another version than the one that is marked.
	detail.replaceChildren(html("p", {class: "note hint"}, chosen ? "Fetching the text" : "The history is empty."));
	if (chosen)
		await showDetail(entries, hash).catch(error => detail.replaceChildren(html("p", {class: "caution"},
			`This cannot be shown: ${error.message}.`, button("Try again", () => tab.reload()))));
}

const tab = addView({id: "versions", title: "Versions", order: 90, element, load,
	enter(params) {
		[wanted, against] = ["number", "against"].map(key => Number(params.get(key)));
		tab.reload();
	},
	// It has no live values, but must turn grey when the link is lost.
	paint() {},
});
