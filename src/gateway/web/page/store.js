// @ts-check
// What stands behind a long list: its items, fetched a page at a time, and the stretch of them that is kept live.

const RETRY_MS = 1000, MOST_PAGES = 40, REST_MS = 80;

/** @template Item */
export class Store {
	/**
	 * @param {number} size of a page
	 * @param {(first: number, count: number) => Promise<{hash: string, items: Item[]}>} fetch may give fewer
	 * @param {() => void} onArrival
	 */
	constructor(size, fetch, onArrival) {
		this.size = size;
		this.fetch = fetch;
		this.onArrival = onArrival;
		this.hash = "";
		this.total = 0;
		/** @type {Map<number, {items: Item[] | null, coming: Promise<void>}>} oldest first */
		this.pages = new Map();
	}

	/** @type {(hash: string, total: number) => void} */
	reset(hash, total) {
		this.hash = hash;
		this.total = total;
		this.pages = new Map();
	}

	/** @param {number} number */
	async fetchPage(number) {
		const {hash} = this, first = number * this.size, count = Math.min(this.size, this.total - first);
		/** @type {Item[]} */
		const items = [];
		while (items.length < count) {
			const reply = await this.fetch(first + items.length, count - items.length);
			if (reply.hash !== hash || !reply.items.length)
				throw new Error("the program has changed");
			items.push(...reply.items);
		}
		return items;
	}

	/** @param {number} index */
	pageOf(index) {
		const {pages} = this, number = Math.floor(index / this.size), known = pages.get(number);
		if (known)
			return known;
		const page = {items: /** @type {Item[] | null} */ (null), coming: Promise.resolve()};
		page.coming = this.fetchPage(number).then(items => { page.items = items; });
		page.coming.catch(async () => {
			await new Promise(resolve => setTimeout(resolve, RETRY_MS));
			pages.delete(number);
		}).then(() => pages === this.pages && this.onArrival());
		if (pages.size >= MOST_PAGES)
			pages.delete(pages.keys().next().value);
		pages.set(number, page);
		return page;
	}

	/**
	 * Resolves once the item is at hand.
	 * @param {number} index
	 */
	async need(index) {
		if (this.total)
			await this.pageOf(Math.max(Math.min(index, this.total - 1), 0)).coming;
	}

	/**
	 * Null while it is being fetched. The neighbouring page is fetched ahead of need.
	 * @param {number} index
	 */
	get(index) {
		const {items} = this.pageOf(index), within = index % this.size;
		const neighbour = within < this.size / 2 ? index - this.size : index + this.size - within;
		if (items && neighbour >= 0 && neighbour < this.total)
			this.pageOf(neighbour);
		return items && items[within];
	}
}

/** The rows that frames are asked for. It has some to spare and waits for a rest, as each change is a new stream. */
export class LiveRange {
	/**
	 * @param {number} spare
	 * @param {number} most
	 * @param {() => void} onChange
	 */
	constructor(spare, most, onChange) {
		this.spare = spare;
		this.most = most;
		this.onChange = onChange;
		this.first = 0;
		this.count = 2 * spare;
		this.timer = 0;
	}

	/** @type {(first: number, end: number, spare?: number) => void} */
	set(first, end, spare = this.spare) {
		clearTimeout(this.timer);
		this.first = Math.max(first - spare, 0);
		this.count = Math.min(end + this.spare - this.first, this.most);
		this.onChange();
	}

	/** @type {(first: number, end: number) => void} */
	cover(first, end) {
		clearTimeout(this.timer);
		if (first < this.first || end > this.first + this.count)
			this.timer = setTimeout(() => this.set(first, end), REST_MS);
	}
}
