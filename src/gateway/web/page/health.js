// @ts-check
// The mode, the scan's figures, and whatever needs attention.
import {confirmThat} from "./dialogs.js";
import {button, byId, html, setText, typed} from "./dom.js";
import {describeForces, forceKey, listForces} from "./forces.js";
import {logIn} from "./session.js";
import {onFrame, onLoss, onTrouble} from "./shell.js";
import {confirmWrite, write} from "./write.js";

/**
 * @typedef {import("./api.js").Status} Status
 * @typedef {{text: string, level?: "bad" | "warning",
 *     action?: {label: string, run: () => void, needs?: import("./session.js").Role}}} Alert
 */

const MOST_NAMED = 8;

/** @type {Map<string, Alert[]>} */
const alerts = new Map([["link", []], ["status", []]]);

/** @param {number} us */
function formatTime(us) {
	const [size, unit] = us >= 1e6 ? [1e6, "s"] : us >= 1e3 ? [1e3, "ms"] : [1, "µs"];
	return `${Number((us / size).toPrecision(3))} ${unit}`;
}

/** @param {number} seconds */
function formatUptime(seconds) {
	const minutes = Math.floor(seconds / 60), hours = Math.floor(minutes / 60);
	if (hours >= 24)
		return `${Math.floor(hours / 24)} d ${hours % 24} h`;
	return hours ? `${hours} h ${minutes % 60} min` : `${minutes} min ${Math.floor(seconds % 60)} s`;
}

/** @type {[string, (status: Status) => [string, string, boolean?]][]} */
const FIGURES = [
	["Scan time", ({scan_us: time}) => [formatTime(time.p50), `median · longest ${formatTime(time.max)}`]],
	["Latency", ({latency_us: time}) => [formatTime(time.p99), `99% · worst ${formatTime(time.max)}`]],
	["Overruns", status => [String(status.overruns), `in ${status.scans.toLocaleString()} scans`, status.overruns > 0]],
	["Period", status => [formatTime(status.period_us), status.realtime ? "real-time priority" : "ordinary priority"]],
	["Uptime", status => [formatUptime(status.uptime_s), status.retain.ok ? "storage is healthy" : "storage fails"]],
];

const figures = FIGURES.map(([label, read]) => {
	const value = html("b", {}, "–"), detail = html("span", {class: "note"}, "–");
	const card = html("div", {class: "figure"}, html("span", {class: "note"}, label), value, detail);
	byId("figures").append(card);
	return {card, value, detail, read};
});

/**
 * Rebuilds a list only when it differs, so that its buttons can be pressed between frames.
 * @template T
 * @param {string} id
 * @param {T[]} entries
 * @param {(entry: T) => HTMLElement} build
 */
function showList(id, entries, build) {
	const list = byId(id), key = JSON.stringify(entries);
	if (list.dataset.key !== key)
		list.replaceChildren(...entries.map(build));
	list.dataset.key = key;
}

/**
 * Puts lines into the bar that stays in sight, in place of those that this owner had there.
 * @param {string} owner
 * @param {Alert[]} lines
 */
export function setAlerts(owner, lines) {
	alerts.set(owner, lines);
	showList("alerts", [...alerts.values()].flat(), ({text, level = "bad", action}) =>
		html("div", {class: `alert ${level}`}, html("span", {}, text),
			action ? button(action.label, action.run, action.needs ? {"data-needs": action.needs} : {}) : ""));
}

const unforceAll = async () => await logIn() && confirmWrite({title: "Unforce all?", verb: "Unforce all",
	detail: listForces("The field and the program take these values over again:")}, "unforce", {address: "all"});

/**
 * @param {Status} status
 * @returns {Alert[]}
 */
function listAlerts({fault, retain, io}) {
	const place = fault && (fault.file ? `${fault.file}:${fault.file_line}` : `line ${fault.line}`);
	const forces = describeForces(), forced = forces.slice(0, MOST_NAMED).join(", ");
	const more = forces.length > MOST_NAMED ? ` and ${forces.length - MOST_NAMED} more` : "";
	/** @type {Alert} */
	const warning = {text: `Forced: ${forced}${more}`, level: "warning",
		action: {label: "Unforce all", run: unforceAll, needs: "engineer"}};
	return [
		...fault ? [{text: `Fault${fault.line ? ` at ${place}` : ""}: ${fault.cause}`}] : [],
		...forces.length ? [warning] : [],
		...retain.ok ? [] : [{text: `Program, mode and retentive data are not stored: ${retain.error}`}],
		...io.filter(device => !device.healthy).map(device => ({text: `${device.name}: ${device.error}`})),
	];
}

/** @param {string} mode */
function showMode(mode) {
	setText(byId("mode"), mode);
	byId("mode").className = `mode ${mode}`;
	document.body.classList.toggle("offline", mode === "offline");
	typed("run", HTMLButtonElement).disabled = mode === "run" || mode === "offline";
	typed("stop", HTMLButtonElement).disabled = mode === "stop";
}

/** @param {Status} status */
function showStatus(status) {
	const devices = [
		...status.ports.map(port => ({name: port.name, kind: port.protocol, works: port.open})),
		...status.io.map(device => ({name: device.name, kind: device.driver, works: device.healthy})),
	];
	showMode(status.mode === "run" && status.frozen ? "frozen" : status.mode);
	document.title = `${status.program.name} · ${status.mode} · rungd`;
	setText(byId("name"), status.program.name);
	setText(byId("subtitle"), `rungd · ${status.family} family`);
	for (const {card, value, detail, read} of figures) {
		const [figure, note, isWorrying] = read(status);
		setText(value, figure);
		setText(detail, note);
		card.classList.toggle("warning", Boolean(isWorrying));
	}
	setAlerts("status", listAlerts(status));
	byId("device-card").hidden = devices.length === 0;
	showList("devices", devices, ({name, kind, works}) => html("div", {class: `device ${works ? "on" : "bad"}`},
		html("i", {class: "lamp"}), name, html("span", {class: "note"}, works ? kind : `${kind}, down`)));
}

/** @param {string} reason */
function showLoss(reason) {
	showMode("offline");
	document.title = "rungd";
	setAlerts("status", []);
	setAlerts("link", [{text: `Nothing here is live: ${reason}. Trying again.`}]);
}

/** It asks again if the forces have changed while the question stood. */
async function run() {
	if (!await logIn())
		return;
	const warning = "The program takes over the outputs. The machine may move.", named = forceKey();
	const detail = describeForces().length ? listForces(`${warning} These forces go live:`) : warning;
	if (!await confirmThat("Run?", detail, "Run"))
		return;
	if (named === forceKey())
		write("run", {}, {label: "Run"});
	else
		run();
}

byId("run").onclick = run;
byId("stop").onclick = () =>
	confirmWrite({title: "Stop?", detail: "The outputs go to their safe values.", verb: "Stop"}, "stop");
onFrame(({status}) => showStatus(status));
onLoss(showLoss);
onTrouble(reason => setAlerts("link", reason ? [{text: `This view is not live: ${reason}. Trying again.`}] : []));
