// @ts-check
// The Draw tab: the draft as a list of rungs with a cursor. See rungd-draw(7).
import {counted} from "./changes.js";
import {button, html, setText} from "./dom.js";
import {draft} from "./draft.js";
import {Actions} from "./draw-actions.js";
import {Bar} from "./draw-bar.js";
import {RungView} from "./draw-rung.js";
import {Sheet, reasonOf, within} from "./draw-sheet.js";
import {Watcher} from "./draw-watch.js";
import {LongList} from "./list.js";
import {logIn, may} from "./session.js";
import {addView, linkTo} from "./shell.js";

/**
 * @typedef {import("./draw-sheet.js").Cursor} Cursor
 * @typedef {import("./draw-actions.js").Action} Action
 */

const SIDE_MARGINS = 32, FAR = 1e6;
/** @type {Record<string, number[]>} */
const ARROWS = {ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1]};

/** @type {Record<string, number[]>} by so many rungs, to that column */
const LEAPS = {Home: [0, 0], End: [0, FAR], PageUp: [-1, 0], PageDown: [1, 0], "Ctrl+Home": [-FAR, 0],
	"Ctrl+End": [FAR, 0]};

/** @type {WeakMap<Element, RungView>} */
const viewOf = new WeakMap();
const rungs = html("div", {id: "draw-rungs", tabindex: 0, role: "application", "aria-label": "Rungs"});
const notice = html("div", {id: "draw-notice"}), spoken = html("p", {class: "spoken", "aria-live": "polite"});
/** @type {Sheet} */
const sheet = new Sheet({changed: showSheet, arrived: () => list.update(), firstShown: () => list.first});
const watcher = new Watcher(sheet, {views, changed: showSheet, tell: text => tell(text, true)});
const doer = new Actions(sheet, watcher, {tell, moveTo}), actions = doer.list();
const bar = new Bar(sheet, actions, perform, watcher);
const element = html("section", {id: "draw", class: "card"}, bar.element, notice, rungs, spoken);
/** @type {LongList} */
const list = new LongList(rungs, {row: buildRow, moved: () => {}, height: 150,
	covered: () => Math.max(0, bar.element.getBoundingClientRect().bottom)});
let width = 0, wantedLine = 0, waiting = 0;

/** @returns {Map<number, RungView>} */
function views() {
	return new Map([...list.rows].map(([index, row]) => [index, /** @type {RungView} */ (viewOf.get(row))]));
}

/** @param {string} text */
function tell(text, isWrong = false) {
	bar.message.textContent = text;
	bar.message.className = isWrong ? "error" : "note";
}

/**
 * @param {Action} action
 * @returns {Promise<boolean>} whether it was done
 */
async function perform({run, looksOnly, isApart}) {
	const step = () => {
		if (!looksOnly && !may("engineer"))
			throw new Error("only an engineer may draw");
		if (!looksOnly && watcher.trial)
			throw new Error("go back to drawing to change the program");
		return run();
	};
	tell("");
	element.setAttribute("aria-busy", String(++waiting > 0));
	const outcome = await Promise.resolve().then(() => isApart ? step() : sheet.inTurn(step)).catch(error => {
		tell(reasonOf(error), true);
		return false;
	});
	element.setAttribute("aria-busy", String(--waiting > 0));
	if (document.activeElement !== bar.input && !document.querySelector("dialog[open]"))
		rungs.focus({preventScroll: true});
	return outcome !== false;
}

/** @param {() => unknown} run */
const look = run => perform({label: "", run, looksOnly: true});

/** In a trial, a contact is a switch. */
function operate() {
	const item = sheet.itemAt(), [operand] = item && item.kind === "contact" && item.face ? item.face.operands : [];
	if (watcher.trial && operand && operand.address && !operand.words)
		watcher.toggle(operand.address);
}

/** @param {number} rung */
function buildRow(rung) {
	const picture = sheet.picture(rung), {cursor} = sheet.now;
	if (!picture)
		return null;
	const view = new RungView(picture, {index: rung, isEdited: sheet.isEdited(rung), room: width - SIDE_MARGINS}, {
		choose: spot => look(() => moveTo({rung, ...spot}, false).then(operate)),
		open: () => watcher.trial || perform(actions.change),
		drag: (action, from, to) => perform({label: "",
			run: () => sheet.edit({action, rung, ...from, to_row: to.row, to_column: to.column})}),
		mayDrag: () => !watcher.trial && may("engineer"),
	});
	const heading = /** @type {HTMLElement} */ (view.element.firstChild);
	heading.onclick = () => look(() => moveTo({rung, row: 0, column: 0}, false));
	heading.ondblclick = () => perform(actions.comment);
	view.showCursor(cursor.rung === rung ? cursor : null);
	viewOf.set(view.element, view);
	return view.element;
}

function showCursor(isFollowed = true) {
	const {cursor} = sheet.now, item = sheet.itemAt();
	if (isFollowed && !list.rows.has(cursor.rung) && sheet.count())
		list.goTo(cursor.rung);
	element.style.setProperty("--bar", `${bar.element.offsetHeight}px`);
	for (const [index, view] of views()) {
		const cell = view.showCursor(index === cursor.rung ? cursor : null);
		if (cell && isFollowed)
			cell.scrollIntoView({block: "nearest", inline: "nearest"});
	}
	setText(spoken, `Rung ${cursor.rung + 1}, row ${cursor.row + 1}, column ${cursor.column + 1}: ${
		item ? [sheet.formOf(item).title, ...item.words || []].join(" ") : "empty"}`);
}

/** @param {Cursor} wanted */
async function moveTo(wanted, isFollowed = true) {
	const rung = Math.max(0, Math.min(wanted.rung, sheet.count() - 1));
	if (sheet.count())
		await sheet.fetch(rung);
	const {now} = sheet, {held} = now;
	now.cursor = within(sheet.picture(rung), {...wanted, rung});
	// One that has been edited back to what runs is live again once it is left.
	if (held && held.rung !== rung && sheet.outline.twins[held.rung] >= 0) {
		now.held = null;
		showSheet();
	}
	showCursor(isFollowed);
}

/** @type {(rows: number, columns: number) => Promise<void>} */
function moveBy(rows, columns) {
	const {rung, row, column} = sheet.now.cursor, last = (sheet.picture(rung) || {rows: 0}).rows;
	if (row + rows < 0)
		return moveTo({rung: rung - 1, row: rung ? FAR : 0, column});
	return moveTo(row + rows > last && rung + 1 < sheet.count() ? {rung: rung + 1, row: 0, column}
		: {rung, row: row + rows, column: column + columns});
}

function summarize() {
	const {twins, unfinished, errors, running_count: before} = sheet.outline;
	const edited = twins.filter(twin => twin < 0).length, removed = before - twins.length;
	const parts = [edited && `${counted(edited, "rung")} edited`, removed > 0 && `${counted(removed, "rung")} fewer`,
		unfinished.length && `${unfinished.length} unfinished`, errors.length &&
			counted(errors.length, "error")].filter(Boolean);
	return !draft.isChanged() ? "As it runs" : `${parts.join(", ") || "Text edited"}; not loaded${
		draft.isOvertaken() ? ". Someone has loaded another program" : ""}`;
}

/** @type {(title: string, text: string, ...more: HTMLElement[]) => void} */
function showNotice(title, text, ...more) {
	notice.replaceChildren(html("h3", {}, title), html("p", {}, text), ...more);
}

/** @param {Action} action */
const offer = action => button(action.label, () => perform(action), {class: "primary", "data-needs": "engineer"});

function showSheet() {
	const {foreign, sheet: key} = sheet.outline, count = sheet.count();
	if (watcher.trial && watcher.trial.sheet !== key)
		watcher.endTrial();
	element.dataset.mode = foreign ? "closed" : watcher.trial ? "trial" : "edit";
	notice.replaceChildren();
	if (foreign) {
		showNotice(`This is ${foreign}`,
			`Drawing saves it as ${sheet.plainName()}, which the tool that made it cannot open. ` +
			"The logic stays the same, and the controller changes only when you load it.", offer(actions.convert));
	} else if (!count) {
		showNotice("This program has no rungs yet", "Start with an empty rung, or type the first instruction.",
			offer(actions.begin));
	}
	setText(bar.summary, summarize());
	bar.enable({undo: sheet.undone.length > 0, redo: sheet.redone.length > 0, load: draft.isChanged(),
		revert: draft.isChanged(), trial: count > 0, print: count > 0});
	width = rungs.clientWidth;
	list.rebuild(count);
	showCursor();
}

/** @param {KeyboardEvent} event */
function takeKey(event) {
	const {key, ctrlKey, metaKey, altKey, shiftKey, target} = event, isCommand = ctrlKey || metaKey,
		arrow = ARROWS[key];
	const name = [isCommand && "Ctrl", altKey && "Alt", shiftKey && "Shift", key.length > 1 ? key : key.toUpperCase()]
		.filter(Boolean).join("+");
	const action = name === "Ctrl+Shift+Z" ? actions.redo : Object.values(actions).find(other => other.key === name);
	const leap = LEAPS[name], typed = bar.input.value.trim();
	const isForField = bar.input.value || name === "Ctrl+V" || (event.repeat && !arrow);

	if (target === bar.input && typed && key === "Enter") {
		bar.input.value = "";
		perform({label: "", run: () => doer.type(typed)}).then(isDone => isDone || bar.input.value ||
			(bar.input.value = typed));
	} else if (target === bar.input && key === "Escape") {
		bar.input.value = "";
		rungs.focus({preventScroll: true});
	} else if (target === bar.input ? isForField : target !== rungs) {
		return;
	} else if (watcher.trial && [" ", "Enter"].includes(name)) {
		look(operate);
	} else if (action) {
		perform(action);
	} else if (arrow && (isCommand || shiftKey)) {
		perform({label: "", run: () => doer.step(isCommand ? "line" : "move", arrow[0], arrow[1])});
	} else if (arrow && !altKey) {
		look(() => moveBy(arrow[0], arrow[1]));
	} else if (leap) {
		look(() => moveTo({rung: sheet.now.cursor.rung + leap[0], row: leap[0] ? 0
			: sheet.now.cursor.row, column: leap[1]}));
	} else {
		return key.length === 1 && !isCommand ? bar.input.focus({preventScroll: true}) : undefined;
	}
	event.preventDefault();
}

/** @param {import("./api.js").Program} program */
async function load({family}) {
	const isClosed = family === "iec" || !may("viewer");
	watcher.keepUp(false);
	if (isClosed) {
		element.dataset.mode = "closed";
		if (family === "iec") {
			showNotice("IEC diagrams are read-only here",
				"Draw them in their own editor, such as the OpenPLC Editor, and load " +
				"the project. Structured Text can be edited as text.",
					html("a", {href: linkTo("editor")}, "Open the text"));
		} else {
			showNotice("Draw ladder", "Drawing changes a draft. The machine runs on until you check and load it.",
				button("Log in to draw", logIn, {class: "primary"}));
		}
		return;
	}
	await draft.update();
	await sheet.inTurn(async () => {
		await sheet.open();
		const line = wantedLine;
		wantedLine = 0;
		if (line)
			await moveTo({rung: sheet.outline.lines.filter(first => first <= line).length - 1, row: 0, column: 0});
	});
	bar.showPalette((form, isParallel) => doer.put(form, isParallel));
	watcher.keepUp(tab.isShown());
	if (!element.contains(document.activeElement) && !document.querySelector("dialog[open]"))
		rungs.focus({preventScroll: true});
}

const tab = addView({id: "draw", title: "Draw", order: 50, element, load,
	enter: params => {
		wantedLine = Number(params.get("line"));
		queueMicrotask(() => tab.reload());
	},
	leave: () => {
		watcher.keepUp(false);
		watcher.endTrial();
	}});

element.dataset.mode = "closed";
element.addEventListener("keydown", takeKey);
document.addEventListener("userchange", () => tab.reload());
draft.addEventListener("change", event => /** @type {CustomEvent} */ (event).detail === "drawing" ||
	(sheet.isCurrent() ? setText(bar.summary, summarize()) : tab.reload()));
new ResizeObserver(() => {
	if (![0, width].includes(rungs.clientWidth))
		requestAnimationFrame(showSheet);
}).observe(element);
