// @ts-check
// Offers what a half-typed word may become: the family's words, and the names that the text declares.
import {html} from "./dom.js";
import {draft} from "./draft.js";

/**
 * @typedef {import("./syntax.js").Vocabulary} Vocabulary
 * @typedef {{word: string, note: string}} Offer
 */

const MOST_OFFERS = 60, LEAST_TYPED = 2;
const NAME = "[\\w\\u00C0-\\uFFFF]";
const TAG = /^[ \t\d]*TAG[ \t,]+([^\s,]+)[ \t,]+(\S+)(?:[ \t,]+"(.*)")?/gim;
/** One or more names before a colon, or the name of a POU. */
const DECLARED = /\b([a-z_]\w*(?: *, *\w+){0,50})(?:[ \t]+AT[ \t]+%[\w.*]+)?[ \t]*:(?!=)[ \t]*([^;:\n]{0,60})/gi;
const HEADING = /^[ \t]*(?:FUNCTION(?:_BLOCK|[ \t]+\d+)?|PROGRAM|TYPE)[ \t]+([a-z_]\w*)/gim;

/**
 * @param {string} text
 * @param {RegExp} pattern
 */
const allMatches = (text, pattern) => [...text.matchAll(pattern)];

/**
 * From the text, since it may have renamed or moved what the running program has.
 * @param {string} text
 * @param {string} family
 * @returns {Offer[]}
 */
function listNames(text, family) {
	const declared = family === "iec"
		? allMatches(text, DECLARED).flatMap(([, names, note]) =>
			names.split(",").map(name => ({word: name.trim(), note})))
		: allMatches(text, TAG).map(([, word, address, comment]) => ({word, note: `${address} ${comment || ""}`}));
	return declared.concat(allMatches(text, HEADING).map(([, word]) => ({word, note: ""})));
}

/**
 * @param {string} owner the name before the dot
 * @returns {Offer[]} as far as the running program knows them
 */
function listMembers(owner) {
	return draft.tags.flatMap(({address, comment}) => {
		const path = address.split("."), at = path.findIndex(step => step.toLowerCase() === owner.toLowerCase());
		return at >= 0 && at + 1 < path.length ? [{word: path[at + 1], note: comment}] : [];
	});
}

/**
 * @param {string} before the line up to the word
 * @param {string} text
 * @param {string} family
 * @param {Vocabulary} words
 * @returns {Offer[]}
 */
function listOffers(before, text, family, words) {
	const terms = (/** @type {string[]} */ ...kinds) => words.terms.filter(({kind}) => kinds.includes(kind))
		.map(({word, kind, usage}) => ({word, note: usage || kind.replace("soft_", "")}))
		.sort((one, other) => one.word.length - other.word.length);
	const [, owner] = /(\w+)\.$/.exec(before) || [];
	if (family === "iec" && owner)
		return listMembers(owner);
	const names = listNames(text, family), isFirst = /^[\s\d]*$/.test(before);
	if (family === "iec" || family === "tri") {
		return names.concat(terms("keyword", "type"), terms("function", "soft_keyword", "address"),
			isFirst ? terms("instruction") : []);
	}
	if (family === "modicon")
		return isFirst ? terms("keyword") : names.concat(before.endsWith("{") ? terms("instruction") : []);
	return isFirst ? terms("instruction", "keyword") : names;
}

/**
 * @param {any} editor
 * @param {string} family
 * @param {Vocabulary} words
 * @param {boolean} isAsked by the user, who then gets a list even with nothing typed
 */
function findCompletions(editor, family, words, isAsked) {
	const to = editor.getCursor(), line = editor.getLine(to.line);
	const [typed] = new RegExp(`${NAME}*$`).exec(line.slice(Math.max(to.ch - 200, 0), to.ch)) || [""];
	const from = {line: to.line, ch: to.ch - typed.length}, before = line.slice(Math.max(from.ch - 200, 0), from.ch);
	const wanted = typed.toLowerCase(), seen = new Set();
	if (!isAsked && ((typed.length < LEAST_TYPED && !/[a-z]\w*\.$/i.test(before)) ||
		/comment|string|header/.test(editor.getTokenTypeAt(to))))
		return null;
	const list = listOffers(before, editor.getValue(), family, words).filter(({word}) => {
		const key = word.toLowerCase();
		return key.startsWith(wanted) && !seen.has(key) && seen.add(key);
	}).slice(0, MOST_OFFERS).map(({word, note}) => ({
		text: word,
		render: (/** @type {HTMLElement} */ item) => item.append(html("b", {}, word), html("span", {}, note)),
	}));
	return {from, to, list: list.length === 1 && list[0].text === typed && !isAsked ? [] : list};
}

/**
 * Enter takes an offer only after one was chosen with the arrows: a line that ends in Y1 must not become Y10.
 * @param {any} editor
 * @param {string} family
 * @param {Vocabulary} words
 * @param {boolean} isAsked
 */
export function offerCompletions(editor, family, words, isAsked) {
	let isChoosing = isAsked;
	const move = (/** @type {number} */ step) => (/** @type {any} */ _, /** @type {any} */ menu) => {
		isChoosing = true;
		menu.moveFocus(step);
	};
	editor.showHint({
		hint: () => findCompletions(editor, family, words, isAsked),
		completeSingle: false,
		closeCharacters: /[^\w\u00C0-\uFFFF]/,
		extraKeys: {
			Up: move(-1),
			Down: move(1),
			Enter(/** @type {any} */ _, /** @type {any} */ menu) {
				if (isChoosing)
					return menu.pick();
				menu.close();
				editor.execCommand("newlineAndIndent");
			},
		},
	});
}
