// @ts-check
// The list of alarms, its tab, and the banner that keeps the most urgent one in sight.
import {acknowledge, board, formatMoment, onAlarms, shelve, steadyButton} from "./alarms.js";
import {cancelButton, Dialog} from "./dialogs.js";
import {byId, html, setText} from "./dom.js";
import {logIn} from "./session.js";
import {addView, linkTo} from "./shell.js";

/** @typedef {import("./alarms.js").Alarm} Alarm */

/** @type {[string, number][]} */
const SHELVES = [["15 minutes", 900], ["1 hour", 3600], ["8 hours", 28800], ["1 day", 86400], ["1 week", 604800]];
/** While these are active, the bar of the page's own alerts says the same. */
const TOLD_ALREADY = /^rungd:(link|fault|retain|device:)/;

const shelfText = html("p");
const shelfTime = html("select", {id: "shelf-time"},
	...SHELVES.map(([label, seconds]) => html("option", {value: seconds}, label)));
const shelfDialog = new Dialog("shelf", html("h3", {id: "shelf-title"}, "Shelve this alarm?"), shelfText,
	html("label", {}, "It will not call for attention for ", shelfTime),
	html("footer", {}, cancelButton(), html("button", {id: "shelf-yes", class: "primary"}, "Shelve")));

/** @param {Alarm} alarm */
async function askToShelve(alarm) {
	if (!await logIn())
		return;
	shelfText.textContent = alarm.text;
	shelfTime.selectedIndex = 0;
	if (await shelfDialog.show())
		shelve(alarm, Number(shelfTime.value));
}

/** @param {Alarm} alarm */
const classesOf = alarm => [alarm.priority, alarm.active ? "active" : "cleared",
	alarm.shelved_until_ms ? "shelved" : alarm.acknowledged ? "acknowledged" : "unacknowledged"].join(" ");

/** @param {Alarm} alarm */
function describeState(alarm) {
	const by = alarm.user ? ` by ${alarm.user}` : "";
	return [
		alarm.raised_ms && `Raised ${formatMoment(alarm.raised_ms)}`,
		alarm.count > 1 && `${alarm.count} times`,
		alarm.value_text && `at ${alarm.value_text}`,
		alarm.active ? "active" : alarm.raised_ms && `cleared ${formatMoment(alarm.changed_ms)}`,
		alarm.blind && "its value cannot be read now",
		alarm.shelved_until_ms ? `shelved${by} until ${formatMoment(alarm.shelved_until_ms)}`
			: alarm.acknowledged && `acknowledged${by}`,
	].filter(Boolean).join(" · ");
}

/** @param {Alarm} alarm */
function makeRow(alarm) {
	const priority = html("span", {class: "alarm-priority"}), text = html("b"), state = html("span", {class: "note"});
	const first = html("span", {class: "alarm-first"}, "First out");
	const confirm = steadyButton("Acknowledge", () => acknowledge([alarm]));
	const putAside = steadyButton("Shelve", () => alarm.shelved_until_ms ? shelve(alarm, 0) : askToShelve(alarm));
	const element = html("li", {}, priority, html("div", {class: "alarm-what"}, html("div", {}, text, first), state),
		html("div", {class: "alarm-actions"}, confirm.element, putAside.element));
	confirm.element.classList.add("acknowledge");
	putAside.element.classList.add("shelve", "quiet");
	return {
		element,
		/** @type {(now: Alarm, place: number) => void} */
		show(now, place) {
			alarm = now;
			element.className = `alarm-row ${classesOf(alarm)}`;
			first.hidden = !alarm.first_out;
			setText(priority, alarm.priority);
			setText(text, alarm.text);
			setText(state, describeState(alarm));
			setText(putAside.element, alarm.shelved_until_ms ? "Unshelve" : "Shelve");
			confirm.mean(alarm.acknowledged ? "" : `${place} ${alarm.serial}`);
			putAside.mean(`${place} ${Boolean(alarm.shelved_until_ms)}`);
		},
	};
}

/** @param {Alarm[]} alarms */
function summarize(alarms) {
	const shelved = alarms.filter(alarm => alarm.shelved_until_ms).length;
	const active = alarms.filter(alarm => alarm.active && !alarm.shelved_until_ms).length;
	const waiting = alarms.filter(alarm => !alarm.acknowledged).length;
	if (board.trouble)
		return `The alarms are not known: ${board.trouble}`;
	return [active && `${active} active`, waiting && `${waiting} to acknowledge`, shelved && `${shelved} shelved`]
		.filter(Boolean).join(" · ") || "No alarms";
}

export function alarmList() {
	/** @type {Map<string, ReturnType<typeof makeRow>>} */
	let rows = new Map();
	const waiting = () => board.alarms.filter(alarm => !alarm.acknowledged);
	const all = steadyButton("Acknowledge all", () => acknowledge(waiting()));
	const summary = html("span", {class: "alarm-summary"}), list = html("ul");
	const element = html("div", {class: "alarm-list"}, html("div", {class: "alarm-head"}, summary, all.element), list);
	all.element.classList.add("acknowledge-all");
	const dispose = onAlarms(alarms => {
		const before = rows;
		rows = new Map(alarms.map(alarm => [alarm.id, before.get(alarm.id) || makeRow(alarm)]));
		const shown = [...rows.values()];
		shown.forEach((row, i) => row.show(alarms[i], i));
		// Moving a row takes the focus and a press away from its buttons.
		if (list.children.length !== shown.length || shown.some((row, i) => row.element !== list.children[i]))
			list.replaceChildren(...shown.map(row => row.element));
		// Not by their serials: in a flood of alarms, this must still be possible to press.
		all.mean(waiting().length > 1 ? "all" : "");
		setText(summary, summarize(alarms));
		element.classList.toggle("unknown", Boolean(board.trouble));
	});
	return {element, dispose};
}

/** Where a panel file declares alarms it is always there, so that no button moves from under a finger. */
function addBanner() {
	/** @type {Alarm | undefined} */
	let first;
	const priority = html("span", {class: "alarm-priority"}), text = html("b");
	const rest = html("span", {class: "alarm-rest"});
	const confirm = steadyButton("Acknowledge", () => first && acknowledge([first]));
	const link = html("a", {href: linkTo("alarms"), role: "status"}, priority, text, rest);
	const banner = html("div", {id: "alarm-banner"}, link, confirm.element);
	byId("top").append(banner);
	onAlarms(alarms => {
		const urgent = board.trouble ? [] : alarms.filter(alarm => !alarm.shelved_until_ms &&
			(board.declared || (alarm.active && !TOLD_ALREADY.test(alarm.id))));
		[first] = urgent;
		banner.hidden = !first && !board.declared;
		banner.className = first ? classesOf(first) : board.trouble ? "unknown" : "";
		setText(priority, first ? first.priority : "");
		setText(text, first ? first.text : summarize(alarms));
		setText(rest, [first && !first.active && "cleared", urgent.length > 1 && `+${urgent.length - 1}`]
			.filter(Boolean).join(" · "));
		confirm.mean(first && !first.acknowledged ? String(first.serial) : "");
	});
}

const tab = addView({id: "alarms", title: "Alarms", order: 20, inKiosk: true,
	element: html("section", {id: "alarms", class: "card", "aria-label": "Alarms"}, alarmList().element,
		html("footer", {}, html("a", {href: linkTo("history", {kind: "alarm"})}, "Earlier alarms")))});
onAlarms(alarms => tab.setBadge(String(alarms.filter(alarm => !alarm.shelved_until_ms).length || "")));
addBanner();
