// @ts-check
// The differences between two texts, line by line, and the merging of two edits of one text.

/**
 * The lines from `from` up to `to` of the old text give way to `lines`.
 * @typedef {{from: number, to: number, lines: string[]}} Hunk
 */

/** Past so many changed lines the search would stall the page, and all between the first and the last is one hunk. */
const MOST_EDITS = 3000;
const [MINE, BETWEEN, THEIRS] = ["<<<<<<< your text", "=======", ">>>>>>> the running program"];

/** @param {string} text */
export const splitLines = text => text ? text.replace(/\n$/, "").split("\n") : [];

/**
 * Myers' search. Row d tells how far into `a` one gets with d edits, on each diagonal from -d to d.
 * @param {string[]} a
 * @param {string[]} b
 * @returns {Int32Array[] | null}
 */
function search(a, b) {
	const rows = [];
	for (let d = 0; d <= MOST_EDITS; d++) {
		const row = new Int32Array(d + 1), above = rows[d - 1];
		rows.push(row);
		for (let i = 0; i <= d; i++) {
			const diagonal = 2 * i - d;
			let x = d === 0 ? 0 : isInsertion(above, i) ? above[i] : above[i - 1] + 1;
			while (x < a.length && x - diagonal < b.length && a[x] === b[x - diagonal])
				x++;
			row[i] = x;
			if (x === a.length && x - diagonal === b.length)
				return rows;
		}
	}
	return null;
}

/** @type {(above: Int32Array, i: number) => boolean} */
const isInsertion = (above, i) => i === 0 || (i < above.length && above[i - 1] < above[i]);

/**
 * Follows the search back from its end.
 * @param {Int32Array[]} rows
 * @param {string[]} a
 * @param {string[]} b
 */
function trace(rows, a, b) {
	/** @type {Hunk[]} */
	const hunks = [];
	for (let d = rows.length - 1, i = (a.length - b.length + d) / 2; d > 0; d--) {
		const inserts = isInsertion(rows[d - 1], i);
		i -= inserts ? 0 : 1;
		const from = rows[d - 1][i], to = inserts ? from : from + 1;
		if (!hunks.length || hunks[0].from !== to)
			hunks.unshift({from, to, lines: []});
		hunks[0].from = from;
		if (inserts)
			hunks[0].lines.unshift(b[from - (2 * i - d + 1)]);
	}
	return hunks;
}

/**
 * @param {string[]} before
 * @param {string[]} after
 * @returns {Hunk[]}
 */
export function compare(before, after) {
	const shorter = Math.min(before.length, after.length);
	let head = 0, tail = 0;
	while (head < shorter && before[head] === after[head])
		head++;
	while (head + tail < shorter && before[before.length - 1 - tail] === after[after.length - 1 - tail])
		tail++;
	const a = before.slice(head, before.length - tail), b = after.slice(head, after.length - tail), rows = search(a, b);
	return (rows ? trace(rows, a, b) : [{from: 0, to: a.length, lines: b}])
		.map(({from, to, lines}) => ({from: from + head, to: to + head, lines}));
}

/**
 * What the lines from `from` up to `to` become.
 * @param {string[]} base
 * @param {Hunk[]} hunks
 * @param {number} from
 * @param {number} to
 */
function apply(base, hunks, from, to) {
	const kept = (/** @type {number} */ i) => base.slice(i ? hunks[i - 1].to : from, hunks[i] ? hunks[i].from : to);
	return hunks.flatMap(({lines}, i) => kept(i).concat(lines)).concat(kept(hunks.length));
}

/**
 * Where both have changed the same lines or neighbours, both versions stay, between marks.
 * @param {string} original
 * @param {string} mine
 * @param {string} theirs
 */
export function merge(original, mine, theirs) {
	const base = splitLines(original);
	const edits = [mine, theirs].flatMap((text, side) => compare(base, splitLines(text)).map(hunk => ({...hunk, side})))
		.sort((one, other) => one.from - other.from);
	/** @type {Hunk[]} */
	const merged = [];
	for (let first = 0, end = 0; first < edits.length; first = end) {
		let {to} = edits[first];
		for (; end < edits.length && edits[end].from <= to; end++)
			to = Math.max(to, edits[end].to);
		const group = edits.slice(first, end), {from, lines} = edits[first];
		const [my, their] = [0, 1].map(side => apply(base, group.filter(edit => edit.side === side), from, to));
		const both = my.join("\n") === their.join("\n") && my.length === their.length ? my
			: [MINE].concat(my, BETWEEN, their, THEIRS);
		merged.push({from, to, lines: group.length === 1 ? lines : both});
	}
	return apply(base, merged, 0, base.length).map(line => `${line}\n`).join("");
}

/**
 * @param {string} text
 * @returns {number[]} the lines, from 1, at which a merge has left its marks
 */
export const findClashes = text => !text.includes(MINE) && !text.includes(THEIRS) ? []
	: splitLines(text).flatMap((line, i) => line === MINE || line === THEIRS ? [i + 1] : []);
