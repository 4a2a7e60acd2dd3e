// @ts-check
// One continuous list of any length, which scrolls with the window. Only the rows near the screen exist, and padding
// stands in for the others. What a row adds or takes is made up for in the padding, so scrolling is left alone.

/**
 * @typedef {object} Owner
 * @property {(index: number) => Element | null} row null while it is not at hand; call update() when it is
 * @property {(first: number, end: number) => void} moved the rows that exist now
 * @property {() => number} [covered] the pixels at the top of the window that sticky bars hide
 * @property {number} [height] of a usual row
 * @typedef {{index: number, offset: number}} Place a row, and how far it is scrolled out of sight
 */

// In pixels. Firefox lays nothing out beyond 17 million.
const AHEAD = 300, KEPT = 900, TALLEST = 4e6, USUAL_HEIGHT = 100;

/** @param {Element} row */
const heightOf = row => row.getBoundingClientRect().height;

export class LongList {
	/**
	 * @param {HTMLElement} element its children are the rows, which must have no margins above and below
	 * @param {Owner} owner
	 */
	constructor(element, owner) {
		this.element = element;
		this.owner = owner;
		/** @type {Map<number, Element>} */
		this.rows = new Map();
		this.count = this.first = this.end = this.above = this.below = 0;
		/** @type {(Place & {scrollY: number}) | null} where to be once the rows around it have come */
		this.wanted = null;
		this.isDue = false;
		element.classList.add("long-list");
		addEventListener("scroll", () => this.updateSoon(), {passive: true});
		addEventListener("resize", () => this.updateSoon());
	}

	covered() {
		return this.owner.covered ? this.owner.covered() : 0;
	}

	/** @param {number} rows */
	guess(rows) {
		return rows * Math.min(this.owner.height || USUAL_HEIGHT, TALLEST / Math.max(this.count, 1));
	}

	/** @type {(above: number, below: number) => void} */
	pad(above, below) {
		this.above = above;
		this.below = below;
		this.element.style.paddingTop = `${Math.max(above, 0)}px`;
		this.element.style.paddingBottom = `${Math.max(below, 0)}px`;
	}

	/** @type {(index: number, above?: number, below?: number) => void} */
	restart(index, above = this.guess(index), below = this.guess(this.count - index)) {
		this.element.replaceChildren();
		this.rows.clear();
		this.first = this.end = index;
		this.pad(above, below);
	}

	/**
	 * Without an index the window stays where it is.
	 * @type {(count: number, index?: number | null, offset?: number) => void}
	 */
	reset(count, index = null, offset = 0) {
		this.count = count;
		this.wanted = null;
		this.restart(0);
		if (index === null)
			this.update();
		else
			this.goTo(index, offset);
	}

	/** Asks for the rows again, and keeps the place. */
	rebuild(count = this.count) {
		const {index, offset} = this.place();
		this.reset(count, index, offset);
	}

	/** @type {(index: number, offset?: number) => void} */
	goTo(index, offset = 0) {
		index = Math.max(Math.min(index, this.count - 1), 0);
		if (!this.rows.has(index))
			this.restart(index);
		this.wanted = {index, offset, scrollY: NaN};
		this.update();
	}

	/** @returns {Place} */
	place() {
		const covered = this.covered();
		if (this.wanted)
			return this.wanted;
		for (let index = this.first; index < this.end; index++) {
			const {top, bottom} = /** @type {Element} */ (this.rows.get(index)).getBoundingClientRect();
			if (bottom > top && (bottom > covered + 1 || index + 1 === this.end))
				return {index, offset: Math.round(covered - top)};
		}
		return {index: this.first, offset: Math.round(covered - this.edges().top)};
	}

	top() {
		return this.place().index;
	}

	/** Of the rows that exist. */
	edges() {
		const {top, bottom} = this.element.getBoundingClientRect();
		return {top: top + Math.max(this.above, 0), bottom: bottom - Math.max(this.below, 0)};
	}

	/**
	 * For a change that may give rows other heights: what is in sight stays where it is.
	 * @param {() => void} change
	 */
	steadily(change) {
		const {index, offset} = this.place(), row = this.rows.get(index);
		const before = row ? row.getBoundingClientRect().top : 0, height = heightOf(this.element);
		change();
		if (!row || heightOf(this.element) === height)
			return;
		if (index > 0 || offset > 0)
			this.pad(this.above + before - row.getBoundingClientRect().top, this.below);
		this.update();
	}

	updateSoon() {
		if (this.isDue)
			return;
		this.isDue = true;
		requestAnimationFrame(() => {
			this.isDue = false;
			this.update();
		});
	}

	update() {
		if (!this.element.getClientRects().length)
			return;
		// The user has scrolled on without waiting.
		if (this.wanted && Math.abs(this.wanted.scrollY - scrollY) > 1)
			this.wanted = null;
		const covered = this.covered();
		if (this.wanted)
			this.aim(this.wanted, covered);
		else
			this.follow(covered);
		let isWhole = this.fill(covered);
		if (this.wanted) {
			this.aim(this.wanted, covered);
			isWhole = this.fill(covered);
			this.wanted = isWhole ? null : {...this.wanted, scrollY};
		}
		this.trim(covered);
		this.element.setAttribute("aria-busy", String(!isWhole));
		this.owner.moved(this.first, this.end);
	}

	/** @type {(place: Place, covered: number) => void} */
	aim({index, offset}, covered) {
		const row = this.rows.get(index);
		scrollBy(0, (row ? row.getBoundingClientRect() : this.edges()).top - covered + offset);
	}

	/**
	 * After a leap of the scroll bar, the rows start afresh at that share of the list.
	 * @param {number} covered
	 */
	follow(covered) {
		const {top, bottom} = this.edges(), whole = this.element.getBoundingClientRect();
		const passed = covered - whole.top;
		if (this.first > 0 && passed <= 0)
			this.restart(0);
		else if (this.end < this.count && whole.bottom <= innerHeight && passed > 0)
			this.restart(this.count, whole.height, 0);
		else if (this.first > 0 && top > innerHeight + AHEAD)
			this.restart(Math.floor(passed / this.above * this.first), passed, whole.height - passed);
		else if (this.end < this.count && bottom < covered - AHEAD)
			this.restart(this.end + Math.floor((covered - bottom) / this.below * (this.count - this.end)), passed,
				whole.height - passed);
	}

	/**
	 * @param {number} covered
	 * @returns {boolean} whether no row was missing
	 */
	fill(covered) {
		let row = null, isWhole = true;
		while (this.end < this.count && this.edges().bottom < innerHeight + AHEAD) {
			if (!(row = this.owner.row(this.end))) {
				isWhole = false;
				break;
			}
			this.rows.set(this.end++, this.element.appendChild(row));
			this.settle(this.above, this.below - heightOf(row));
		}
		while (this.first > 0 && this.edges().top > covered - AHEAD) {
			if (!(row = this.owner.row(this.first - 1)))
				return false;
			this.element.prepend(row);
			this.rows.set(--this.first, row);
			this.settle(this.above - heightOf(row), this.below);
		}
		this.settle(this.above, this.below);
		return isWhole;
	}

	/**
	 * Padding that has drifted far from what its rows would take is set right. Only that scrolls the window.
	 * @type {(above: number, below: number) => void}
	 */
	settle(above, below) {
		/** @type {(padding: number, rows: number) => number} */
		const bound = (padding, rows) =>
			padding < this.guess(rows) / 3 || padding > this.guess(rows) * 3 ? this.guess(rows) : padding;
		const settled = bound(above, this.first), from = scrollY;
		this.pad(settled, bound(below, this.count - this.end));
		if (Math.abs(settled - above) >= 1)
			scrollTo(scrollX, from + settled - above);
	}

	/** @param {number} covered */
	trim(covered) {
		let {above, below} = this;
		const boxes = [...this.rows].map(([index, row]) => ({index, row, box: row.getBoundingClientRect()}));
		for (const {index, row, box} of boxes) {
			const isAbove = box.bottom < covered - KEPT;
			if ((!isAbove && box.top < innerHeight + KEPT) || this.rows.size === 1 || this.wanted)
				continue;
			row.remove();
			this.rows.delete(index);
			above += isAbove ? box.height : 0;
			below += isAbove ? 0 : box.height;
		}
		if (this.rows.size === boxes.length)
			return;
		this.first = Math.min(...this.rows.keys());
		this.end = this.first + this.rows.size;
		this.pad(above, below);
	}
}
