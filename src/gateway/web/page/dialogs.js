// @ts-check
// Everything that asks the operator: the password, confirmations, and a new value for an address.
import {formatValue, get, post} from "./api.js";
import {byId, toast, typed} from "./dom.js";

const READ_ONLY = "This page is read-only. Give rungd-web a password_file to allow changes.";

let password = "";
let isWritable = true;

export const isUnlocked = () => password !== "";

/** @param {string} text */
function setPassword(text) {
	password = text;
	byId("lock").textContent = !isWritable ? "Read-only" : password ? "Lock" : "Unlock";
	document.dispatchEvent(new Event("lockchange"));
}

export async function learnAccess() {
	isWritable = (await get("about")).writable;
	setPassword(password);
}

/**
 * Shows a dialog until it is cancelled, or submitted and accepted.
 * @param {string} id
 * @param {() => Promise<boolean>} accept
 * @returns {Promise<boolean>}
 */
function converse(id, accept) {
	const dialog = typed(id, HTMLDialogElement);
	dialog.returnValue = "";
	dialog.onsubmit = async event => {
		event.preventDefault();
		if (await accept())
			dialog.close("accepted");
	};
	for (const close of dialog.querySelectorAll(".close"))
		/** @type {HTMLElement} */ (close).onclick = () => dialog.close();
	dialog.showModal();
	return new Promise(resolve => { dialog.onclose = () => resolve(dialog.returnValue !== ""); });
}

export async function unlock() {
	const field = typed("password", HTMLInputElement);
	if (password)
		return true;
	if (!isWritable) {
		toast(READ_ONLY);
		return false;
	}
	byId("login-error").textContent = "";
	return converse("login", async () => {
		const given = field.value;
		field.value = "";
		const outcome = await post("login", {}, given);
		byId("login-error").textContent = outcome.error;
		setPassword(outcome.ok ? given : "");
		return outcome.ok;
	});
}

export function toggleLock() {
	if (password)
		setPassword("");
	else
		unlock();
}

/**
 * @param {string} title
 * @param {string} detail
 * @param {string} verb
 */
export function confirmThat(title, detail, verb) {
	byId("question-title").textContent = title;
	byId("question-detail").textContent = detail;
	byId("question-yes").textContent = verb;
	return converse("question", async () => true);
}

/**
 * Sends a command, asking for the password first if need be.
 * @param {string} path
 * @param {object} body
 * @returns {Promise<import("./api.js").Outcome>}
 */
export async function command(path, body = {}) {
	if (!await unlock())
		return {ok: false, status: 401, error: isWritable ? "Nothing was changed." : READ_ONLY};
	const outcome = await post(path, body, password);
	if (outcome.status === 401)
		setPassword("");
	return outcome;
}

/**
 * A command that can move the machine.
 * @param {string} verb
 * @param {string} detail
 * @param {string} path
 * @param {object} body
 */
export async function confirmCommand(verb, detail, path, body = {}) {
	if (!await unlock() || !await confirmThat(`${verb}?`, detail, verb))
		return;
	const outcome = await command(path, body);
	if (!outcome.ok)
		toast(outcome.error);
}

/**
 * Offers to set, force or watch an address. For a bit, the opposite value is filled in.
 * @param {import("./api.js").Point} point
 * @param {import("./api.js").Reading | undefined} reading
 * @param {(address: string) => void} watch
 */
export function editPoint({address, name, comment}, reading, watch) {
	const field = typed("point-value", HTMLInputElement);
	const dialog = typed("point", HTMLDialogElement);
	/** @type {(path: string, body: object) => Promise<boolean>} */
	const send = async (path, body) => {
		const outcome = await command(path, body);
		byId("point-error").textContent = outcome.error;
		if (outcome.ok)
			dialog.close();
		return outcome.ok;
	};
	const value = () => reading && reading.view === "text" ? field.value.replace(/^"(.*)"$/, "$1") : field.value.trim();

	byId("point-title").textContent = name && name !== address ? `${name} · ${address}` : address;
	byId("point-comment").textContent = [comment, reading && `Now ${formatValue(reading)}`].filter(Boolean).join(" · ");
	byId("point-error").textContent = "";
	field.value = reading && reading.view === "bit" ? String(Number(!reading.value)) : formatValue(reading);
	byId("point-unforce").hidden = !reading || !reading.forced;
	byId("point-unforce").onclick = () => send("unforce", {address});
	byId("point-force").onclick = () => send("force", {address, value: value(), text: field.value.trim()});
	byId("point-watch").onclick = () => {
		watch(address);
		dialog.close();
	};
	converse("point", () => send("set", {writes: [{address, values: [value()], texts: [field.value.trim()]}]}));
	field.select();
}
