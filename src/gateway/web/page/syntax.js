// @ts-check
// Cuts each family's language into tokens for CodeMirror to colour. Only the shapes of comments, strings and numbers
// are known here. The words are those of the family's own tables, as /api/words gives them.

/**
 * @typedef {{word: string, kind: string, usage?: string}} Term
 * @typedef {{match: (pattern: RegExp | string, consume?: boolean) => string[] | null, sol: () => boolean,
 *     eol: () => boolean, next: () => string, eatSpace: () => boolean, current: () => string}} Stream
 * @typedef {{isFirst: boolean, inTitle: boolean, inFunction: boolean, nesting: number, inBlock: boolean}} State
 * @typedef {(stream: Stream, state: State, words: Vocabulary) => string | null} Reader
 */

export class Vocabulary {
	/** @param {Term[]} terms */
	constructor(terms) {
		this.terms = terms;
		this.known = new Set(terms.map(({word, kind}) => `${kind} ${word.toUpperCase()}`));
	}

	/**
	 * @param {string} word
	 * @param {string[]} kinds
	 * @returns {string | null} the first of those kinds that it is of
	 */
	kindOf(word, ...kinds) {
		return kinds.find(kind => this.known.has(`${kind} ${word.toUpperCase()}`)) || null;
	}

	/** @param {string} word */
	isAddress(word) {
		const [, area] = /^([a-z]+)\d+($|[.[:])/i.exec(word) || [];
		return Boolean(area ? this.kindOf(area, "area") : false);
	}
}

/** @type {(stream: Stream, patterns: Record<string, RegExp>) => string | undefined} */
const firstMatch = (stream, patterns) => Object.keys(patterns).find(style => stream.match(patterns[style]));

const REMARKS = {comment: /^(;|\/\/).*/, string: /^"(\\.|[^"\\])*"?/};

/** @type {Reader} */
function readListing(stream, state, words) {
	const remark = firstMatch(stream, REMARKS);
	if (remark)
		return remark;
	if (state.isFirst && stream.match(/^\d+[\s,:]+(?=\S)/))
		return "meta";
	const [word] = stream.match(/^[^\s,;"]+/) || [stream.next()];
	if (state.isFirst) {
		const [rest, second] = stream.match(/^\s+([^\s,;"]+)/, false) || [];
		state.isFirst = false;
		if (rest && words.kindOf(`${word} ${second}`, "instruction") && stream.match(rest))
			return "instruction";
		const kind = words.kindOf(word, "instruction", "keyword");
		if (kind)
			return kind;
	}
	if (words.isAddress(word))
		return "address";
	return /^([KE#]?-?[\d.]+(e[-+]?\d+|[a-z]{1,2})?|(H|0x|\$)[\dA-F]+)$/i.test(word) ? "number" : null;
}

/** @type {Reader} */
function readNetwork(stream, state, words) {
	const remark = firstMatch(stream, REMARKS), {isFirst} = state;
	state.isFirst = false;
	if (remark)
		return remark;
	if (state.inTitle && stream.match(/^[^;]+/))
		return "header";
	const [word] = stream.match(/^[^\s[\](){}/|;"]+/) || [stream.next()];
	const kind = isFirst ? words.kindOf(word, "keyword") : words.kindOf(word, "instruction");
	state.inTitle = isFirst && word.toUpperCase() === "NETWORK";
	if (kind || /^\d{5,6}$/.test(word))
		return kind || "address";
	return /^#?\d/.test(word) ? "number" : /[\w\u0080-\uFFFF]/.test(word) ? null : "meta";
}

/** @type {Reader} */
function readBasic(stream, state, words) {
	const {isFirst} = state, comment = state.inFunction ? /^(['`]|\/\/|REM\b).*/i : /^([;'`]|\/\/).*/;
	const plain = firstMatch(stream, {comment, string: /^"[^"]*"?/, number: /^(&H[\dA-F]+|\d+)\b/i});
	state.isFirst = false;
	if (plain)
		return plain;
	const [word] = stream.match(/^(Clk:\.?|Seq\d:)?[\w\u0080-\uFFFF][\w.#\u0080-\uFFFF]*\$?/i) || [stream.next()];
	if (isFirst && /^(END)?FUNCTION$/i.test(word))
		state.inFunction = !/^END/i.test(word);
	return words.kindOf(word, "keyword", state.inFunction ? "function" : "instruction", "address") ||
		(words.isAddress(word) ? "address" : null);
}

/**
 * @param {Stream} stream
 * @param {State} state
 */
function readLongComment(stream, state) {
	while (!stream.eol() && (state.nesting || state.inBlock)) {
		if (state.inBlock && stream.match("*/"))
			state.inBlock = false;
		else if (state.nesting && stream.match(/^(\(\*|\*\))/))
			state.nesting += stream.current().endsWith("(*") ? 1 : -1;
		else
			stream.next();
	}
	return "comment";
}

const LITERALS = {
	comment: /^\/\/.*/,
	meta: /^\{[^}]*\}/,
	string: /^('(\$.|[^'$])*'?|"(\$.|[^"$])*"?)/,
	address: /^%[a-z]+[\d.*]*/i,
	number: /^(\w+#[-+]?(\w|[.:#-](?=\d))*|\d[\d_]*(\.\d[\d_]*)?(e[-+]?\d+)?)/i,
};

/** @type {Reader} */
function readStructuredText(stream, state, words) {
	if (!state.nesting && !state.inBlock) {
		state.nesting = stream.match("(*") ? 1 : 0;
		state.inBlock = !state.nesting && Boolean(stream.match("/*"));
	}
	if (state.nesting || state.inBlock)
		return readLongComment(stream, state);
	const literal = firstMatch(stream, LITERALS), {isFirst} = state;
	state.isFirst = false;
	if (literal)
		return literal;
	const [word] = stream.match(/^\.?\w+/) || [stream.next()];
	const isBefore = (/** @type {RegExp} */ pattern) => Boolean(stream.match(pattern, false));
	// In small letters, a word that is not reserved is more likely a variable.
	if (words.kindOf(word, "keyword") || (/^[A-Z_]{2,}$/.test(word) && words.kindOf(word, "soft_keyword")))
		return "keyword";
	return isBefore(/^\s*\(/) && words.kindOf(word, "function") ||
		isFirst && !isBefore(/^\s*[:=.,[^]/) && words.kindOf(word, "instruction") || words.kindOf(word, "type");
}

/** @type {Record<string, Reader>} */
const READERS = {modicon: readNetwork, tri: readBasic, iec: readStructuredText};

/**
 * @param {string} family
 * @param {Vocabulary} words
 * @returns {object} a mode of CodeMirror
 */
export function makeMode(family, words) {
	const read = READERS[family] || readListing;
	return {
		lineComment: family === "iec" || family === "tri" ? "//" : ";",
		startState: () => ({isFirst: true, inTitle: false, inFunction: false, nesting: 0, inBlock: false}),
		token(/** @type {Stream} */ stream, /** @type {State} */ state) {
			if (stream.sol())
				Object.assign(state, {isFirst: true, inTitle: false});
			return stream.eatSpace() ? null : read(stream, state, words);
		},
	};
}
