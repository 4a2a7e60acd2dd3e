// @ts-check
// The one way in which the page changes the controller. Each write ends as done, refused or unknown, and says so.
import {post} from "./api.js";
import {confirmThat} from "./dialogs.js";
import {byId} from "./dom.js";
import {credentials, logIn, logOut, may} from "./session.js";
import {isLive} from "./shell.js";
import {stampFor} from "./stream.js";

/**
 * @typedef {import("./api.js").Outcome} Outcome
 * @typedef {import("./session.js").Role} Role
 * @typedef {{state: string, text: string}} Report
 *
 * @typedef {object} Options
 * @property {string} [label] what is being done, such as "Force Y0 on"
 * @property {Role} [needs] engineer, unless it says otherwise
 * @property {HTMLButtonElement | HTMLFieldSetElement | HTMLInputElement} [control] is disabled meanwhile
 * @property {number} [lifetimeMs] after which the daemon refuses it
 * @property {boolean} [isLocal] rungd-web carries it out itself, even while the daemon is away
 * @property {(report: Report) => void} [onReport] shows its progress, besides the page's status line
 */

const LIFETIME_MS = 3000, REPLY_MS = 3000, ASK_MS = 30000, DONE_MS = 4000, HOLD_MS = 250, PRESS_LIFETIME_MS = 1000;
const UNAUTHORIZED = 401;

/** Ends with the last write. Two at once could overtake each other on their way. */
let lastWrite = /** @type {Promise<unknown>} */ (Promise.resolve());
let fading = 0;

/** @param {Report} report */
function showReport({state, text}) {
	const line = byId("outcome");
	line.className = state;
	line.hidden = false;
	byId("outcome-text").textContent = text;
	clearTimeout(fading);
	if (state === "done")
		fading = setTimeout(() => { line.hidden = true; }, DONE_MS);
}

/** @type {(onReport?: (report: Report) => void) => (report: Report) => void} */
const reporter = (onReport = () => {}) => report => [showReport, onReport].forEach(show => show(report));

/**
 * @param {string} label
 * @param {Outcome} outcome
 * @returns {Report}
 */
function describe(label, {state, ok, error, now = []}) {
	if (state === "unknown")
		return {state, text: `${label}: outcome unknown, as ${error}. Check before you try again.`};
	if (state !== "done")
		return {state: "refused", text: `${label}: refused, ${error}`};
	const remarks = now.flatMap(({address, text, written, is_wrapped: isWrapped, is_kept: isKept}) => [
		...isWrapped ? [`${address} cannot hold that, and got ${written}`] : [],
		...isKept ? [] : [`${address} was overwritten at once, and is ${text}`]]);
	if (!ok)
		return {state: "done warning", text: `${label}: ${error}`};
	return remarks.length ? {state: "done warning", text: `${label}: done, but ${remarks.join("; ")}`}
		: {state, text: `${label}: done`};
}

/**
 * @param {Outcome["state"]} state
 * @param {string} error
 * @returns {Outcome}
 */
const unsent = (state, error) => ({state, ok: false, status: 0, error});

const makeUpName = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

/**
 * A POST that changes nothing.
 * @param {string} path
 * @param {object} body
 */
export async function ask(path, body, timeoutMs = ASK_MS) {
	const asker = credentials(), outcome = await post(path, body, asker, timeoutMs);
	if (outcome.status === UNAUTHORIZED && asker === credentials())
		logOut();
	return outcome;
}

/**
 * An unknown outcome is held back until the command has expired, so that what the user then sees is final.
 * @param {string} path
 * @param {object} body
 * @param {number} deadline by performance.now()
 */
async function send(path, body, deadline) {
	const stamp = await stampFor(deadline).catch(() => null);
	if (!stamp || performance.now() >= deadline)
		return unsent("refused", "it was not sent: there is no link to the controller");
	const outcome = await ask(path, {...body, ...stamp}, deadline - performance.now() + REPLY_MS);
	if (outcome.state === "unknown")
		await new Promise(resolve => setTimeout(resolve, deadline - performance.now()));
	return outcome;
}

/**
 * @param {Role} needs
 * @returns {Promise<Outcome | null>} what stands in the way
 */
async function authorize(needs) {
	if (!await logIn())
		return unsent("cancelled", "Nothing was changed.");
	return may(needs) ? null : unsent("refused", `only an ${needs} may do this`);
}

/**
 * Logs in first if need be. It never throws, and always ends.
 * @param {string} path
 * @param {object} body
 * @param {Options} options
 * @returns {Promise<Outcome>}
 */
export async function write(path, body = {}, options = {}) {
	const {label = path, needs = "engineer", control, lifetimeMs = LIFETIME_MS} = options;
	const report = reporter(options.onReport);
	let outcome = await authorize(needs);
	if (!outcome) {
		const deadline = performance.now() + lifetimeMs, hadFocus = document.activeElement;
		report({state: "sending", text: `${label}: sending`});
		if (control)
			control.disabled = true;
		const named = {...body, once: makeUpName()};
		// A stop waits for nothing, and nothing waits for a program to travel.
		const sending = (path === "stop" ? Promise.resolve() : lastWrite)
			.then(() => options.isLocal ? ask(path, named, lifetimeMs + REPLY_MS) : send(path, named, deadline));
		if (lifetimeMs <= LIFETIME_MS)
			lastWrite = sending;
		outcome = await sending;
		if (control)
			control.disabled = false;
		if (hadFocus instanceof HTMLElement && document.activeElement === document.body)
			hadFocus.focus({preventScroll: true});
	}
	if (outcome.state !== "cancelled")
		report(describe(label, outcome));
	return outcome;
}

/**
 * @param {{title: string, detail: string | Node, verb: string}} question
 * @param {string} path
 * @param {object} body
 * @param {Options} options
 */
export async function confirmWrite({title, detail, verb}, path, body = {}, options = {}) {
	if (!await logIn() || (may(options.needs || "engineer") && !await confirmThat(title, detail, verb)))
		return unsent("cancelled", "Nothing was changed.");
	return write(path, body, {label: verb, ...options});
}

/**
 * @typedef {{path: string, body: () => object, label?: string | (() => string), needs?: Role,
 *     onReport?: (report: Report) => void}} PressOptions
 */

/** One press of a momentary button, from the finger's coming to its going. */
class Press {
	/**
	 * @param {PressOptions} options
	 * @param {() => boolean} mayLast
	 */
	constructor({path, body, label = "Press", onReport}, mayLast) {
		this.path = path;
		this.command = {...body(), lease: makeUpName()};
		this.label = typeof label === "string" ? label : label();
		this.report = reporter(onReport);
		this.mayLast = mayLast;
		this.letGo = () => {};
		/** @type {Promise<null>} */
		this.released = new Promise(resolve => { this.letGo = () => resolve(null); });
		this.deadline = performance.now() + PRESS_LIFETIME_MS;
	}

	/** @param {string} phase */
	tell(phase, deadline = performance.now() + PRESS_LIFETIME_MS) {
		const once = phase === "down" ? this.command.lease : undefined;
		return send(this.path, {...this.command, phase, once}, deadline);
	}

	/** @returns {Promise<string>} why it has ended before the finger went, or "" */
	async hold() {
		const pause = () => new Promise(resolve => setTimeout(resolve, HOLD_MS, true));
		while (await Promise.race([this.released, pause()])) {
			if (!this.mayLast())
				return "the button is no longer live";
			const outcome = await Promise.race([this.released, this.tell("hold")]);
			if (outcome && !outcome.ok)
				return outcome.error;
		}
		return "";
	}

	async run() {
		const {label} = this;
		this.report({state: "sending", text: `${label}: sending`});
		const outcome = await this.tell("down", this.deadline);
		if (!outcome.ok)
			return this.report(describe(label, outcome));
		this.report({state: "sending held", text: `${label}: held`});
		const trouble = await this.hold(), {error} = await this.tell("up");
		this.report(trouble || error
			? {state: "done warning", text: `${label}: rungd lets go by itself, as ${trouble || error}`}
			: {state: "done", text: `${label}: let go`});
	}
}

/**
 * Makes a button press for as long as it is held. The daemon lets go by itself unless it is told to hold on.
 * @param {HTMLElement | SVGElement} element
 * @param {PressOptions} options
 */
export function momentary(element, options) {
	const {needs = "engineer"} = options, target = /** @type {HTMLElement} */ (element);
	/** @type {Press | null} */
	let held = null;
	let lastPress = Promise.resolve();

	// A button that has been taken away, covered or disabled gets no word of the finger leaving it.
	const mayLast = () => isLive() && may(needs) && element.getClientRects().length > 0 &&
		!element.closest(".stale, :disabled") &&
		[...document.querySelectorAll("dialog[open]")].every(dialog => dialog.contains(element));

	function end() {
		if (held)
			held.letGo();
		held = null;
		element.setAttribute("aria-pressed", "false");
	}

	function begin() {
		if (held || element.closest(".stale, :disabled"))
			return;
		// The press that brings the login up does nothing else: the finger has long left by then.
		if (!may(needs)) {
			logIn();
			return;
		}
		const press = held = new Press(options, mayLast);
		element.setAttribute("aria-pressed", "true");
		lastPress = lastPress.then(() => press.run()).then(() => press === held ? end() : undefined);
	}

	element.classList.add("momentary");
	target.addEventListener("pointerdown", event => event.button === 0 && begin());
	target.addEventListener("keydown", event => [" ", "Enter"].includes(event.key) && !event.repeat && begin());
	target.addEventListener("contextmenu", event => event.preventDefault());
	for (const type of ["pointerup", "pointercancel", "pointerleave", "keyup", "blur"])
		element.addEventListener(type, end);
}

byId("outcome-close").onclick = () => { byId("outcome").hidden = true; };
