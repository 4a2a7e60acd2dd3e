// @ts-check
// The mode, the scan's figures, and whatever needs attention.
import {confirmCommand} from "./dialogs.js";
import {button, byId, html, setText, typed} from "./dom.js";

/** @typedef {import("./api.js").Status} Status */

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
	const card = html("div", {class: "card figure"}, html("span", {class: "note"}, label), value, detail);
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

/** @param {{text: string, isForce?: boolean}[]} alerts */
function showAlerts(alerts) {
	const release = () => confirmCommand(
		"Unforce all", "The field and the program take these values over again.", "unforce", {address: "all"});
	showList("alerts", alerts, ({text, isForce}) => isForce
		? html("div", {class: "alert warning"}, text, button("Unforce all", release))
		: html("div", {class: "alert"}, text));
}

/** @param {Status} status */
function listAlerts({fault, retain, io, forces}) {
	const place = fault && (fault.file ? `${fault.file}:${fault.file_line}` : `line ${fault.line}`);
	const MOST_NAMED = 8;
	const forced = forces.slice(0, MOST_NAMED).map(force => force.address).join(", ");
	const more = forces.length > MOST_NAMED ? ` and ${forces.length - MOST_NAMED} more` : "";
	return [
		...fault ? [{text: `Fault${fault.line ? ` at ${place}` : ""}: ${fault.cause}`}] : [],
		...retain.ok ? [] : [{text: `Program, mode and retentive data are not stored: ${retain.error}`}],
		...io.filter(device => !device.healthy).map(device => ({text: `${device.name}: ${device.error}`})),
		...forces.length ? [{text: `Forced: ${forced}${more}`, isForce: true}] : [],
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
export function showStatus(status) {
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
	showAlerts(listAlerts(status));
	byId("device-card").hidden = devices.length === 0;
	showList("devices", devices, ({name, kind, works}) => html("div", {class: `device ${works ? "on" : "bad"}`},
		html("i", {class: "lamp"}), name, html("span", {class: "note"}, works ? kind : `${kind}, down`)));
}

/** @param {string} reason */
export function showLoss(reason) {
	showMode("offline");
	document.title = "rungd";
	showAlerts([{text: `Nothing here is live: ${reason}. Trying again.`}]);
}
