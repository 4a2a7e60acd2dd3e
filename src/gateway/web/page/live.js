// @ts-check
// The Ladder tab: rungs, or the text and diagrams of a program with variables.
import {get} from "./api.js";
import {DiagramView} from "./diagram.js";
import {byId} from "./dom.js";
import {LadderView, RUNGS_PER_PAGE} from "./ladder.js";
import {ListingView} from "./listing.js";
import {openPoint as pick} from "./point.js";
import {addView, go, onProgram} from "./shell.js";

let firstRung = 0;

const showLine = (/** @type {number} */ line) => go("editor", {line: String(line)});
const listing = new ListingView({pick, showLine, turn});
const diagrams = new DiagramView(pick);
const ladder = new LadderView({
	pick,
	showLine,
	turnTo(first) {
		firstRung = Math.max(first, 0);
		turn();
	},
});

function turn() {
	tab.reload();
	window.scrollTo(0, 0);
}

const tab = addView({
	id: "ladder",
	title: "Ladder",
	order: 40,
	element: byId("ladder"),
	withData: true,
	async load(program) {
		const first = Math.min(firstRung, Math.max(program.rungs - 1, 0));
		/** @type {import("./api.js").Ladder} */
		const page = await get(`ladder?first=${first}&count=${program.instances ? 0 : RUNGS_PER_PAGE}`);
		listing.offer(program);
		const asked = String(new URLSearchParams(listing.query())), {instance, isDrawn} = listing;
		/** @type {import("./api.js").Source} */
		const source = asked ? await get(`source?${asked}`) : {...listing.source, hash: program.hash, lines: []};
		const drawn = isDrawn ? await get(`diagrams?${new URLSearchParams({instance})}`) : null;
		if ([page, source, drawn || page].some(({hash}) => hash !== program.hash))
			throw new Error("the program has changed");
		ladder.show(program.instances ? {...page, total: 0} : page);
		listing.show(source);
		diagrams.show(drawn);
		byId("rungs").classList.add("loaded");
	},
	query: () => ({first: String(ladder.ladder.first), count: String(ladder.ladder.rungs.length), ...listing.query()}),
	paint(frame) {
		if (frame.query.first === String(ladder.ladder.first))
			ladder.paint(frame);
		if ((frame.query.instance || "") === listing.instance) {
			listing.paint(frame);
			diagrams.paint(frame);
		}
	},
});

onProgram(({instances}) => tab.setTitle(instances ? "Live" : "Ladder"));
