// @ts-check
// A field whose last word completes from a list. Tab takes the first; the arrows and Enter, or a tap, take another.
import {html} from "./dom.js";

/** @typedef {{word: string, note: string}} Offer */

const MOST_OFFERS = 8;
let serial = 0;

/**
 * @param {import("./draw-sheet.js").Name[]} names
 * @param {string[]} kinds those that come first
 * @returns {Offer[]}
 */
export const offerNames = (names, kinds = []) => names.filter(({name}) => name)
	.sort((a, b) => Number(kinds.includes(b.kind)) - Number(kinds.includes(a.kind)))
	.map(({name, address, comment}) => ({word: name, note: `${address}  ${comment}`}));

/**
 * @param {HTMLInputElement} input
 * @param {(before: string) => Promise<Offer[]>} offers gets what stands before the word
 * @returns {HTMLElement} the field with its list
 */
export function completing(input, offers) {
	const list = html("ul", {id: `offers-${++serial}`, role: "listbox"});
	/** @type {Offer[]} */
	let shown = [];
	let chosen = -1;
	const before = () => input.value.replace(/[^\s/[(]*$/, "");

	/** @param {Offer[]} found */
	function show(found, index = -1) {
		[shown, chosen] = [found, index];
		list.replaceChildren(...found.map(({word, note}, i) => {
			const row = html("li", {role: "option", "aria-selected": String(i === index)}, html("b", {}, word), note);
			row.onpointerdown = event => event.preventDefault();
			row.onclick = () => take(i);
			return row;
		}));
		input.setAttribute("aria-expanded", String(found.length > 0));
	}

	/** @param {number} index */
	function take(index) {
		const start = before();
		input.value = start + shown[index].word + (start || input.closest("dialog") ? "" : " ");
		show([]);
	}

	input.addEventListener("input", async () => {
		const {value} = input, word = value.slice(before().length).toLowerCase();
		show([]);
		const all = word ? await offers(before()).catch(() => []) : [];
		/** @param {Offer} offer */
		const place = offer => offer.word.toLowerCase().indexOf(word);
		if (value === input.value && document.activeElement === input)
			show([...all.filter(offer => place(offer) === 0), ...all.filter(offer => place(offer) > 0)].slice(0,
				MOST_OFFERS));
	});
	input.addEventListener("keydown", event => {
		const {key} = event, step = key === "ArrowDown" ? 1 : key === "ArrowUp" ? -1 : 0;
		const isWhole = shown.some(({word}) => (before() + word).toLowerCase() === input.value.toLowerCase());
		if (!shown.length)
			return;
		if (step)
			show(shown, (Math.max(chosen, step < 0 ? 0 : -1) + step + shown.length) % shown.length);
		else if ((key === "Tab" && !event.shiftKey && !isWhole) || (key === "Enter" && chosen >= 0))
			take(Math.max(chosen, 0));
		else if (key === "Escape")
			show([]);
		else
			return key === "Enter" ? show([]) : undefined;
		event.preventDefault();
		event.stopPropagation();
	});
	input.addEventListener("blur", () => show([]));
	for (const [name, value] of Object.entries({role: "combobox", "aria-controls": list.id, autocomplete: "off",
		autocapitalize: "off", spellcheck: "false"}))
		input.setAttribute(name, value);
	return html("div", {class: "completing"}, input, list);
}
