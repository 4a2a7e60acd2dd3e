// @ts-check
// Who is logged in. The body's data-role hides each control whose data-needs asks for more.
import {get, post} from "./api.js";
import {Dialog, cancelButton} from "./dialogs.js";
import {byId, html, setText, toast} from "./dom.js";
import {keyboardFor} from "./keyboard.js";
import {isKiosk, onFrame, onLoss} from "./shell.js";

/**
 * @typedef {"viewer" | "operator" | "engineer"} Role
 * @typedef {{name: string, role: Role, password: string}} User
 */

const ROLES = ["viewer", "operator", "engineer"], LOGIN_MS = 10000;
const READ_ONLY = "This page is read-only. Give rungd-web a password_file or a user to allow changes.";

/** @type {User | null} */
let user = null;
let access = {writable: true, named_users: false};
/** A server that has been away may come back with other settings. */
let isAccessKnown = false;

/** A kiosk is shared and has no keyboard, so it brings its own, and its browser is asked to remember nothing. */
const onKiosk = isKiosk ? {autocomplete: "off", inputmode: "none"} : undefined;
const name = html("input", {id: "user", placeholder: "User name", "aria-label": "User name", autocomplete: "username",
	autocapitalize: "off", ...onKiosk});
const password = html("input", {id: "password", type: "password", placeholder: "Password", "aria-label": "Password",
	autocomplete: "current-password", required: "", ...onKiosk});
const mistake = html("p", {id: "login-error", class: "error", role: "alert"});
const dialog = new Dialog("login", html("h3", {id: "login-title"}, "Log in"),
	html("p", {class: "note"}, "The password is kept until you log out or leave this page."),
	html("div", {class: "credentials"}, name, password), ...isKiosk ? [keyboardFor(name, password)] : [], mistake,
	html("footer", {}, cancelButton(), html("button", {class: "primary"}, "Log in")));
dialog.element.classList.toggle("wide", isKiosk);

export const currentUser = () => user && {name: user.name, role: user.role};
export const credentials = () => user || {name: "", password: ""};
/** @param {Role} role */
export const may = role => user !== null && ROLES.indexOf(user.role) >= ROLES.indexOf(role);

/** @param {User | null} next */
function setUser(next) {
	const hasChanged = next !== user;
	user = next;
	document.body.dataset.role = user ? user.role : access.writable ? "" : "viewer";
	setText(byId("lock"), user ? "Log out" : access.writable ? "Log in" : "Read-only");
	setText(byId("who"), user ? `${access.named_users ? `${user.name} · ` : ""}${user.role}` : "");
	if (hasChanged)
		document.dispatchEvent(new Event("userchange"));
}

export const logOut = () => setUser(null);

/** @returns {Promise<boolean>} whether someone is logged in now */
export async function logIn() {
	if (user)
		return true;
	if (!access.writable) {
		toast(READ_ONLY);
		return false;
	}
	/** @type {User | null} */
	let admitted = null;
	name.hidden = !access.named_users;
	mistake.textContent = "";
	const isAccepted = await dialog.show(async () => {
		const given = {name: name.value.trim(), password: password.value}, {showing} = dialog;
		password.value = "";
		const outcome = await post("login", {}, given, LOGIN_MS);
		if (showing === dialog.showing)
			mistake.textContent = outcome.error;
		admitted = {name: outcome.user, role: outcome.role, password: given.password};
		return outcome.ok;
	});
	dialog.form.reset();
	if (isAccepted)
		setUser(admitted);
	return isAccepted;
}

async function learnAccess() {
	isAccessKnown = true;
	access = await get("about");
	name.hidden = !access.named_users;
	setUser(access.writable ? user : null);
}

byId("lock").onclick = () => user ? logOut() : logIn();
onFrame(() => isAccessKnown || learnAccess().catch(() => { isAccessKnown = false; }));
onLoss(() => { isAccessKnown = false; });
