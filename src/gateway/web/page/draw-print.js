// @ts-check
// The whole ladder and its cross-reference, on paper.
import {html} from "./dom.js";
import {buildHeading, buildListing} from "./draw-rung.js";
import {drawRung} from "./rung.js";

/** @typedef {{address: string, name: string, comment: string, read: number[], written: number[]}} Use */

const BATCH = 100, PAPER_PX = 700;

/**
 * @param {import("./draw-sheet.js").Picture} picture
 * @param {number} index
 */
function buildRung(picture, index) {
	const text = picture.text.split("\n").slice((picture.comment ||
		"").split("\n").length * Number(Boolean(picture.comment)));
	return html("article", {class: "rung"}, buildHeading(picture, index, picture.unfinished ? "unfinished" : ""),
		picture.reason ? buildListing({...picture, source: text, more_lines: 0})
			: drawRung(picture, PAPER_PX, null).element);
}

/** @param {Use[]} uses */
function buildUses(uses) {
	/** @param {number[]} rungs */
	const numbers = rungs => rungs.map(index => index + 1).join(", ");
	return html("table", {}, html("thead", {}, html("tr", {},
		...["Address", "Name", "Comment", "Written in rung", "Read in rung"].map(title => html("th", {}, title)))),
	html("tbody", {}, ...uses.map(({address, name, comment, read, written}) => html("tr", {},
		...[address, name, comment, numbers(written), numbers(read)].map(text => html("td", {}, text))))));
}

/**
 * @param {import("./draw-sheet.js").Sheet} sheet
 * @param {string} state whether this is what runs
 * @param {(text: string) => void} tell
 */
export async function printLadder(sheet, state, tell) {
	const paper = html("div", {id: "draw-paper"}, html("h1", {}, sheet.now.name),
		html("p", {class: "note"}, `${state}, for ${sheet.palette.family}. Printed ${new Date().toLocaleString()}.`));
	for (let first = 0; first < sheet.count(); first += BATCH) {
		tell(`Preparing rung ${first + 1} of ${sheet.count()}`);
		/** @type {import("./draw-sheet.js").Picture[]} */
		const rungs = (await sheet.request("rungs", {first, count: BATCH})).rungs;
		paper.append(...rungs.map((picture, i) => buildRung(picture, first + i)));
	}
	paper.append(html("h1", {}, "Cross-reference"), buildUses((await sheet.request("uses")).uses));
	tell("");
	document.querySelectorAll("#draw-paper").forEach(old => old.remove());
	document.body.append(paper);
	document.body.classList.add("printing");
	addEventListener("afterprint", () => {
		paper.remove();
		document.body.classList.remove("printing");
	}, {once: true});
	print();
}
