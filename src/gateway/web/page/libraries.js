// @ts-check
// Loads the distribution's JavaScript libraries when they are first needed.
import {html} from "./dom.js";

const GLOBALS = {codemirror: "CodeMirror", dygraphs: "Dygraph"};

/** @type {any} */
const scope = window;
/** @type {Map<string, Promise<any>>} */
const loading = new Map();

// The page's one policy for trusted types. dygraphs writes the numbers on its axes with innerHTML, so text passes
// that cannot be markup. The browser refuses whatever gets null here.
if (scope.trustedTypes) {
	scope.trustedTypes.createPolicy("default", {
		createHTML: (/** @type {string} */ text) => /[<&]/.test(text) ? null : text,
		createScriptURL: (/** @type {string} */ url) => /^lib\/[a-z]+\.js$/.test(url) ? url : null,
	});
}

/**
 * An element does not learn why its file failed to come, so the server is asked.
 * @param {string} url
 */
async function explain(url) {
	try {
		const {error} = await (await fetch(url)).json();
		return String(error);
	} catch (error) {
		return "a part of the page did not come from rungd-web";
	}
}

/**
 * @param {HTMLElement} element
 * @param {string} url
 */
function attach(element, url) {
	return new Promise((resolve, reject) => {
		element.onload = resolve;
		element.onerror = async () => {
			element.remove();
			reject(new Error(await explain(url)));
		};
		// Before the page's own styles, which overrule the library's.
		document.head.prepend(element);
	});
}

/**
 * A failure has a message for the user, and the next call tries again.
 * @param {keyof GLOBALS} name
 * @returns {Promise<any>} what the library exports
 */
export function loadLibrary(name) {
	const src = `lib/${name}.js`, href = `lib/${name}.css`;
	const library = loading.get(name) ||
		attach(html("script", {src}), src).then(() => attach(html("link", {rel: "stylesheet", href}), href))
			.then(() => scope[GLOBALS[name]]);
	loading.set(name, library);
	library.catch(() => loading.delete(name));
	return library;
}
