// @ts-check
// Power and values for the Draw tab: the machine's, on the rungs that are as they run there, or a trial's on all.
import {formatValue} from "./api.js";
import {button, html, setText} from "./dom.js";
import {demand, reasonOf, statusOf} from "./draw-sheet.js";

/** @typedef {{address: string, name: string, input: boolean, bit: boolean}} TrialPoint */

const PERIOD_MS = 200, SILENCE_MS = 2000, MOST_RUNGS = 100, NOT_FOUND = 404;

export class Watcher {
	/**
	 * @param {import("./draw-sheet.js").Sheet} sheet
	 * @param {{views: () => Map<number, import("./draw-rung.js").RungView>, changed: () => void,
	 *     tell: (text: string) => void}} owner
	 */
	constructor(sheet, owner) {
		this.sheet = sheet;
		this.owner = owner;
		/** @type {{key: string, sheet: string} | null} */
		this.trial = null;
		/** @type {import("./api.js").Readings} */
		this.values = new Map();
		/** @type {(() => void)[]} */
		this.painters = [];
		this.points = html("div", {id: "draw-points"});
		this.state = html("span", {id: "draw-live", class: "note"});
		this.isOn = this.isBusy = false;
		this.turn = Promise.resolve();
		addEventListener("pagehide", () => this.endTrial());
	}

	/** @param {boolean} isOn */
	async keepUp(isOn) {
		this.isOn = isOn;
		if (!isOn)
			this.paint([], {power: [], values: {}});
		if (this.isBusy)
			return;
		for (this.isBusy = true; this.isOn; await new Promise(resolve => setTimeout(resolve, PERIOD_MS))) {
			if (document.hidden)
				this.paint([], {power: [], values: {}});
			else
				await this.look();
		}
		this.isBusy = false;
	}

	/**
	 * One request at a time, so that no older frame paints over a newer one.
	 * @param {() => object} more
	 */
	look(more = () => ({})) {
		return this.turn = this.turn.then(async () => {
			const {trial, sheet} = this, {outline} = sheet;
			const indexes = [...this.owner.views().keys()].slice(0, MOST_RUNGS).filter(index => trial ||
				!sheet.isEdited(index));
			try {
				const frame = trial ? await demand("trial", {trial: trial.key, rungs: indexes, ...more()}, SILENCE_MS)
					: await demand("live",
						{running: outline.running, rungs: indexes.map(index => outline.twins[index])}, SILENCE_MS);
				if (trial !== this.trial || outline !== sheet.outline || !this.isOn)
					return;
				this.paint(indexes, /** @type {any} */ (frame));
				setText(this.state, frame.fault ? `Fault at line ${frame.fault_line}: ${frame.fault}`
					: frame.slow ? "Slower than real time" : trial && frame.mode !== "run"
						? "The program has stopped itself" : "");
			} catch (error) {
				this.paint([], {power: [], values: {}});
				setText(this.state, `Not live: ${reasonOf(error)}`);
				if (trial && statusOf(error))
					this.owner.tell(reasonOf(error));
				if (trial === this.trial && statusOf(error) === NOT_FOUND)
					this.endTrial();
			}
		});
	}

	/** @type {(indexes: number[], frame: {power: string[], values: object}) => void} */
	paint(indexes, {power, values}) {
		this.values = new Map(Object.entries(values).filter(([, reading]) => reading));
		for (const [index, view] of this.owner.views()) {
			const place = indexes.indexOf(index);
			view.paint(power[place] || "", place < 0 ? new Map() : this.values);
		}
		this.painters.forEach(paint => paint());
	}

	/** @param {string} address */
	isSet(address) {
		return Boolean((this.values.get(address) || {value: 0}).value);
	}

	/** @param {string} address */
	toggle(address) {
		this.look(() => ({address, value: this.isSet(address) ? "0" : "1"}));
	}

	/** @param {TrialPoint} point */
	buildPoint({address, name, input, bit}) {
		const field = html("input", {inputmode: "numeric", value: "0", "aria-label": name || address});
		const reading = html("span", {class: "reading"});
		const element = input && bit ? button("", () => this.toggle(address), {class: "point"})
			: html("span", {class: "point"});
		element.dataset.point = name || address;
		element.append(...bit ? [html("span", {class: "lamp"})] : [], name || address, ...bit ? []
			: [input ? field : reading]);
		field.onchange = () => this.look(() => ({address, value: field.value}));
		this.painters.push(() => {
			element.classList.toggle("on", bit && this.isSet(address));
			if (input && bit)
				element.setAttribute("aria-pressed", String(this.isSet(address)));
			setText(reading, formatValue(this.values.get(address)));
		});
		return element;
	}

	async startTrial() {
		await this.endTrial();
		const reply = await this.sheet.request("try");
		/** @type {TrialPoint[]} */
		const points = reply.points;
		this.trial = {key: reply.trial, sheet: this.sheet.outline.sheet};
		this.points.replaceChildren(...[true, false].map(isInput =>
			html("div", {}, html("h2", {}, isInput ? "Inputs" : "Outputs"),
			...points.filter(({input}) => input === isInput).map(point => this.buildPoint(point)))));
		this.paint([], {power: [], values: {}});
		this.owner.changed();
	}

	async endTrial() {
		const {trial} = this;
		if (!trial)
			return;
		Object.assign(this, {trial: null, painters: []});
		this.paint([], {power: [], values: {}});
		this.owner.changed();
		await demand("trial", {trial: trial.key, end: true}).catch(() => {});
	}
}
