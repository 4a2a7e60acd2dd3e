// @ts-check
// Ties the views to the event stream, and fetches the program again whenever it changes.
import {Stream, get} from "./api.js";
import {DiagramView} from "./diagram.js";
import {confirmCommand, editPoint, learnAccess, toggleLock} from "./dialogs.js";
import {byId} from "./dom.js";
import {Editor} from "./editor.js";
import {showLoss, showStatus} from "./health.js";
import {LadderView, RUNGS_PER_PAGE} from "./ladder.js";
import {ListingView} from "./listing.js";
import {Tables} from "./tables.js";

/** @type {import("./api.js").Readings} */
let readings = new Map();
/** The hash of the program on show; empty while it has to be fetched. */
let shown = "";
let firstRung = 0;
let isFetching = false;

/** @param {import("./api.js").Point} point */
function pick(point, reading = readings.get(point.address)) {
	editPoint(point, reading, address => tables.watch(address));
}

/** @param {string} tab */
function showTab(tab) {
	document.body.dataset.tab = tab;
	for (const button of document.querySelectorAll("nav button"))
		button.setAttribute("aria-current", String(button.getAttribute("data-tab") === tab));
}

const editor = new Editor();
const tables = new Tables({pick, changed: listen});
const stream = new Stream(onFrame, onLoss);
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

/** @param {number} line */
function showLine(line) {
	showTab("editor");
	editor.showLine(line);
}

function turn() {
	shown = "";
	window.scrollTo(0, 0);
}

/** A browser has few connections for each server, so a page that is out of sight gives its own up. */
function listen() {
	const {first, rungs} = ladder.ladder;
	if (document.hidden) {
		stream.close();
		onLoss("the page was out of sight");
	} else {
		stream.open({first: String(first), count: String(rungs.length), watch: tables.addresses().join(","),
			...listing.query()});
	}
}

async function fetchProgram() {
	const wanted = firstRung;
	/** @type {import("./api.js").Program} */
	const program = await get("program");
	const first = Math.min(wanted, Math.max(program.rungs - 1, 0));
	/** @type {import("./api.js").Ladder} */
	const page = await get(`ladder?first=${first}&count=${program.instances ? 0 : RUNGS_PER_PAGE}`);
	listing.offer(program);
	const lines = () => String(new URLSearchParams(listing.query())), asked = lines();
	/** @type {import("./api.js").Source} */
	const source = asked ? await get(`source?${asked}`) : {...listing.source, hash: program.hash, lines: []};
	const {instance} = listing;
	const drawn = listing.isDrawn ? await get(`diagrams?${new URLSearchParams({instance})}`) : null;
	await learnAccess();
	if (instance !== listing.instance || (drawn && drawn.hash !== program.hash))
		return;
	if (page.hash !== program.hash || source.hash !== program.hash || wanted !== firstRung || asked !== lines())
		return;
	const operands = page.rungs.flatMap(rung => rung.items).flatMap(({face}) => face ? face.operands : []);
	tables.show(program, new Set(operands.map(({words, address}) => words && address || "")));
	editor.show(program);
	ladder.show(program.instances ? {...page, total: 0} : page);
	listing.show(source);
	diagrams.show(drawn);
	shown = program.hash;
	listen();
}

/** @param {import("./api.js").Frame} frame */
function onFrame(frame) {
	showStatus(frame.status);
	if (frame.hash === shown) {
		readings = frame.values;
		ladder.paint(frame);
		listing.paint(frame);
		diagrams.paint(frame);
		tables.paint(frame);
	} else if (!isFetching) {
		isFetching = true;
		fetchProgram().catch(error => onLoss(error.message)).finally(() => { isFetching = false; });
	}
}

/** @param {string} reason */
function onLoss(reason) {
	shown = "";
	showLoss(reason);
}

for (const button of document.querySelectorAll("nav button"))
	button.addEventListener("click", () => showTab(button.getAttribute("data-tab") || ""));
byId("run").onclick = () => confirmCommand("Run", "The program takes over the outputs. The machine may move.", "run");
byId("stop").onclick = () => confirmCommand("Stop", "The outputs go to their safe values.", "stop");
byId("lock").onclick = toggleLock;
document.addEventListener("visibilitychange", listen);
listen();
