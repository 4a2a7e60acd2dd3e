// @ts-check
// Shows how one text differs from another: the changed lines, with a few around them.
import {compare, splitLines} from "./diff.js";
import {button, html} from "./dom.js";

/** @typedef {{kind: "same" | "removed" | "added" | "gap", old?: number, now?: number, text: string}} Row */

const CONTEXT = 3, ROWS_AT_ONCE = 400;
const SIGNS = {same: "", removed: "−", added: "+", gap: ""};

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {string[]} lines of the old text
 * @param {import("./diff.js").Hunk[]} hunks
 */
function layOut(lines, hunks) {
	/** @type {Row[]} */
	const rows = [];
	let at = 0, shift = 0;
	const keep = (/** @type {number} */ end) => {
		for (; at < end; at++)
			rows.push({kind: "same", old: at + 1, now: at + 1 + shift, text: lines[at]});
	};
	hunks.forEach(({from, to, lines: added}, i) => {
		if (from - CONTEXT > at + 1) {
			rows.push({kind: "gap", text: `${from - CONTEXT - at} lines are the same`});
			at = from - CONTEXT;
		}
		keep(from);
		for (; at < to; at++)
			rows.push({kind: "removed", old: at + 1, text: lines[at]});
		added.forEach((text, k) => rows.push({kind: "added", now: from + shift + k + 1, text}));
		shift += added.length - (to - from);
		keep(Math.min(to + CONTEXT, hunks[i + 1] ? hunks[i + 1].from : lines.length));
	});
	return rows;
}

/** @param {Row} row */
const drawRow = ({kind, old, now, text}) => html("div", {class: `diff-${kind}`},
	html("span", {}, String(old || "")), html("span", {}, String(now || "")), html("span", {}, SIGNS[kind]),
	html("code", {}, text));

/**
 * @param {string} title
 * @param {string} before
 * @param {string} after
 */
export function drawChanges(title, before, after) {
	const lines = splitLines(before), rows = layOut(lines, compare(lines, splitLines(after)));
	const [added, removed] = ["added", "removed"].map(wanted => rows.filter(({kind}) => kind === wanted).length);
	const summary = rows.length ? `${counted(added, "line")} added, ${removed} removed` : "The texts are the same.";
	const more = button("", showMore, {type: "button"});
	function showMore() {
		more.before(...rows.splice(0, ROWS_AT_ONCE).map(drawRow));
		more.textContent = `Show more (${counted(rows.length, "line")} left)`;
		more.hidden = !rows.length;
	}
	const body = html("div", {class: "diff-rows", tabindex: 0}, more);
	body.hidden = !rows.length;
	showMore();
	return html("section", {class: "diff"},
		html("header", {}, html("b", {}, title), html("span", {class: "note"}, summary)), body);
}
