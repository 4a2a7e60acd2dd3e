// @ts-check
// The Scope tab: the daemon's captures, whoever has armed them, and the chosen one's recording.
import {get} from "./api.js";
import {armCapture} from "./arming.js";
import {confirmThat} from "./dialogs.js";
import {button, html, setText} from "./dom.js";
import {addPointAction} from "./point.js";
import {fetchRecording} from "./recording.js";
import {logIn} from "./session.js";
import {addView, go, linkTo} from "./shell.js";
import {Traces} from "./traces.js";
import {confirmWrite, write} from "./write.js";

/** @typedef {import("./recording.js").Capture} Capture */

const POLL_MS = 500, NEEDS = {"data-needs": "engineer"};
const INTRODUCTION = "A capture records chosen values in every scan, before and after a trigger. " +
	"It shows what is too short to see on the page. It waits in the controller, also with this page closed.";

const list = html("ol", {id: "capture-list", class: "roster"});
const detail = html("section", {id: "capture", class: "card"});
const element = html("div", {id: "scope", class: "with-roster"}, html("section", {class: "card"},
	html("header", {class: "toolbar"}, html("b", {}, "Captures"),
		button("New capture", () => arm(), {id: "new-capture", class: "primary", ...NEEDS})), list), detail);

/** @type {Capture[]} */
let captures = [];
let wanted = "", polledAt = 0, isPolling = false, isKnown = false;
/** What the list and the detail were drawn from, so that they are left alone until that changes. */
let listed = "", shown = "";
/** @type {Traces | null} */
let traces = null;

/** @param {Capture} capture */
const describeTrigger = ({trigger}) => trigger || "at once";

async function arm(signal = "") {
	if (!tab.isShown())
		await poll();
	const name = await armCapture(captures.map(capture => capture.name), signal);
	if (name)
		go("scope", {name});
}

/** @param {Capture} capture */
async function rearm({name, addresses, trigger, before, after}) {
	if (!await logIn() || !await confirmThat(`Arm ${name} again?`, "What it has recorded is lost.", "Arm again"))
		return;
	if ((await write("captures/cancel", {name}, {label: `Clear ${name}`})).ok) {
		await write("captures/capture", {name, addresses, before, after, ...trigger ? {trigger} : {}},
			{label: `Arm ${name}`});
	}
}

/** @param {Capture} capture */
function drawHeader(capture) {
	const {name, state} = capture;
	const fire = button("Trigger now", () => write("captures/fire", {name}, {label: `Trigger ${name}`, control: fire}),
		{id: "fire-capture", ...NEEDS});
	const remove = () => confirmWrite({title: `Delete ${name}?`, verb: "Delete",
		detail: state === "armed" ? "It no longer waits for its trigger." : "What it has recorded is lost."},
	"captures/cancel", {name}).then(({ok}) => ok && go("scope"));
	return html("header", {class: "toolbar"}, html("b", {}, `${name}: ${describeTrigger(capture)}`),
		state === "armed" ? fire : button("Arm again", () => rearm(capture), {id: "rearm-capture", ...NEEDS}),
		button("Delete", remove, {id: "delete-capture", ...NEEDS}));
}

/** @param {Capture} capture */
function describeState({state, trouble, addresses, before, after, time_us: timeUs, fault}) {
	if (trouble)
		return `It cannot trigger: ${trouble}.`;
	if (state === "armed")
		return `Waiting for the trigger. It keeps ${before} scans before and ${after} after: ${addresses.join(", ")}.`;
	return `Triggered on ${new Date(Number(timeUs) / 1000).toLocaleString()}.` +
		(state === "done" ? "" : ` Recording the ${after} scans after it.`) +
		(fault ? ` It ends with a fault at line ${fault.line}: ${fault.cause}.` : "");
}

/** @param {import("./recording.js").Recording} recording */
function showTraces(recording) {
	traces = new Traces(recording);
	return traces.element;
}

/** @param {Capture | undefined} capture */
async function showDetail(capture) {
	const key = shown = JSON.stringify(capture || wanted), progress = html("p", {class: "note hint"});
	if (traces)
		traces.destroy();
	traces = null;
	if (!capture) {
		return detail.replaceChildren(html("p", {class: "note hint"}, wanted
			? `There is no capture named ${wanted}. A restart of the controller ends all captures.` : INTRODUCTION));
	}
	detail.replaceChildren(drawHeader(capture),
		html("p", {id: "capture-state", class: capture.trouble ? "caution" : "note hint"}, describeState(capture)));
	if (capture.state !== "done")
		return;
	detail.append(progress);
	try {
		const recording = await fetchRecording(capture, scans => {
			setText(progress, `Fetching: ${scans} scans so far`);
			return shown === key;
		});
		if (recording && progress.isConnected)
			progress.replaceWith(showTraces(recording));
	} catch (error) {
		progress.replaceWith(html("p", {class: "caution"},
			`This cannot be shown: ${/** @type {Error} */ (error).message}.`,
			button("Try again", () => showDetail(capture))));
	}
}

function show() {
	// A capture that someone else arms does not take away the recording that is being read.
	const kept = wanted || (traces && traces.recording.capture.name);
	const chosen = captures.find(({name}) => name === kept) || (wanted ? undefined : captures[captures.length - 1]);
	if (listed !== JSON.stringify([chosen, captures])) {
		listed = JSON.stringify([chosen, captures]);
		list.replaceChildren(...captures.map(capture => html("li", {},
			html("a", {href: linkTo("scope", {name: capture.name}), "aria-current": String(capture === chosen)},
				html("b", {}, capture.name),
				html("span", {class: `pill ${capture.trouble ? "refused" : capture.state}`},
					capture.trouble ? "cannot trigger" : capture.state),
				html("span", {class: "note"}, describeTrigger(capture))))));
	}
	if (shown !== JSON.stringify(chosen || wanted))
		showDetail(chosen);
}

async function poll() {
	isPolling = true;
	try {
		// One without a name belongs to a terminal, and nobody else can fetch it.
		captures = (await get("captures")).captures.filter((/** @type {Capture} */ {name}) => name);
		isKnown = true;
		if (tab.isShown())
			show();
	} catch (error) {
		isKnown = false;
	}
	element.classList.toggle("unknown", !isKnown);
	isPolling = false;
	polledAt = performance.now();
}

const tab = addView({id: "scope", title: "Scope", order: 80, element,
	enter(params) {
		wanted = params.get("name") || "";
		poll();
	},
	paint() {
		if (!isPolling && performance.now() - polledAt >= POLL_MS)
			poll();
	},
});

addPointAction({label: "Capture", run: ({address, name}) => arm(name || address)});
