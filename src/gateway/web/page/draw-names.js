// @ts-check
// The table of tags and start values. Each field is written to the draft when it is left.
import {Dialog, cancelButton} from "./dialogs.js";
import {html} from "./dom.js";
import {reasonOf} from "./draw-sheet.js";

/** @typedef {import("./draw-sheet.js").Name} Name */

const MOST_ROWS = 100;
const COLUMNS = /** @type {const} */ ([["name", "Name"], ["address", "Address"], ["start", "Start value"],
	["comment", "Comment"]]);

const search = html("input", {type: "search", placeholder: "Search", "aria-label": "Search"});
const rows = html("tbody"), more = html("p", {class: "note"}), problem = html("p", {class: "error", role: "alert"});
const newName = html("input", {id: "draw-new-name", placeholder: "New name", "aria-label": "New name", autofocus: ""});
const newAddress = html("input", {"aria-label": "Its address", placeholder: "Address"});
const newKind = html("select", {"aria-label": "Its kind"});
const dialog = new Dialog("draw-names", html("h3", {id: "draw-names-title"}, "Tags and start values"),
	html("div", {class: "adding"}, newName, newKind, newAddress, html("button", {}, "Add")), problem, search,
	html("div", {class: "names"}, html("table", {},
		html("thead", {}, html("tr", {}, ...COLUMNS.map(([, title]) => html("th", {}, title)), html("th"))), rows)),
	more, html("footer", {}, html("span", {class: "note"}, "A new name changes every use in the program."),
		cancelButton("Close")));
dialog.element.classList.add("wide");

class NameTable {
	/** @param {import("./draw-sheet.js").Sheet} sheet */
	constructor(sheet) {
		this.sheet = sheet;
		/** @type {Name[]} */
		this.names = [];
		/** @type {import("./draw-sheet.js").Choice[]} */
		this.free = [];
		search.oninput = () => this.showRows();
		newKind.onchange = () => this.offerAddress();
	}

	offerAddress() {
		newAddress.value = (this.free[newKind.selectedIndex] || {address: ""}).address;
	}

	async fetch() {
		({names: this.names, free: this.free} = await this.sheet.names());
		const chosen = Math.max(newKind.selectedIndex, 0);
		newKind.replaceChildren(...this.free.map(({kind}) => html("option", {}, kind)));
		newKind.selectedIndex = chosen;
		this.offerAddress();
	}

	/**
	 * @param {() => {action: string}} edit made when its turn has come
	 * @param {() => void} done
	 */
	change(edit, done) {
		return this.sheet.inTurn(async () => {
			await this.sheet.edit(edit());
			problem.textContent = "";
			await this.fetch();
			done();
		}).then(() => true, error => !(problem.textContent = reasonOf(error)));
	}

	/**
	 * A row stays while it is edited, so that the focus does too.
	 * @param {Name} row
	 */
	buildRow(row) {
		const inputs = COLUMNS.map(([key, title]) => {
			const input = html("input", {name: key, "aria-label": `${title} of ${row.name || row.address}`,
				spellcheck: "false"});
			Object.assign(input, {value: row[key], disabled: !row.name && key !== "start"});
			input.onkeydown = event => {
				if (event.key !== "Enter")
					return;
				event.preventDefault();
				input.blur();
				input.focus();
			};
			input.onchange = () => {
				const value = input.value.trim();
				const edit = () => key === "start" ? {action: "start_value", address: row.place, value}
					: {...row, action: "tag", old_name: row.name, [key]: value};
				this.change(edit, () => {
					const name = key === "name" ? value : row.name;
					row = this.names.find(other => name && other.name === name) || {...row, [key]: value};
					inputs.forEach((other, i) => {
						other.value = other === document.activeElement ? other.value : row[COLUMNS[i][0]];
					});
				}).then(isDone => isDone || Object.assign(input, {value: row[key]}));
			};
			return input;
		});
		const remove = html("button", {type: "button", class: "quiet", title: "Its uses get the address in its place"},
			"Remove");
		// By the second half of a double click, the next row has moved up under the pointer.
		remove.onclick = ({detail}) => detail > 1 || this.change(() => row.name ? {action: "drop_tag", name: row.name}
			: {action: "start_value", address: row.place, value: ""}, () => this.showRows());
		return html("tr", {"data-name": row.name}, ...[...inputs, remove].map(part => html("td", {}, part)));
	}

	showRows() {
		const word = search.value.trim().toLowerCase();
		const found = this.names.filter(({name, address, comment}) =>
			`${name} ${address} ${comment}`.toLowerCase().includes(word));
		rows.replaceChildren(...found.slice(0, MOST_ROWS).map(row => this.buildRow(row)));
		more.textContent = found.length > MOST_ROWS ? `${found.length - MOST_ROWS} more; search to see them.` : "";
	}

	async add() {
		const name = newName.value.trim(), address = newAddress.value.trim();
		await this.change(() => ({action: "tag", name, address}), () => {
			newName.value = "";
			search.value = this.names.length > MOST_ROWS ? name : "";
			this.showRows();
		});
		return false;
	}
}

/** @param {import("./draw-sheet.js").Sheet} sheet */
export async function showNames(sheet) {
	const table = new NameTable(sheet);
	await sheet.inTurn(() => table.fetch());
	problem.textContent = search.value = "";
	table.showRows();
	await dialog.show(() => table.add());
}
