#include "core/press.h"

#include "core/plc.h"

struct press *press_find(struct plc *plc, uint64_t lease)
{
	for (uint32_t i = 0; i < plc->presses.count; i++) {
		if (plc->presses.items[i].lease == lease)
			return &plc->presses.items[i];
	}
	return NULL;
}

enum press_verdict press_begin(struct plc *plc, const struct press *press)
{
	struct presses *presses = &plc->presses;

	if (press_find(plc, press->lease))
		return PRESS_HELD;
	if (plc->mode != MODE_RUN || plc->frozen)
		return PRESS_NOT_RUNNING;
	if (plc_is_forced(plc, &press->address))
		return PRESS_FORCED;
	for (uint32_t i = 0; i < presses->count; i++) {
		if (address_key(&presses->items[i].address) == address_key(&press->address))
			return PRESS_TAKEN;
	}
	if (presses->count == PRESS_MOST)
		return PRESS_TOO_MANY;
	presses->items[presses->count++] = (struct press){ .lease = press->lease,
							   .address = press->address,
							   .level = press->level,
							   .until_ns = press->until_ns,
							   .first_seen_ns = -1,
							   .aside = !press->level };
	plc_host_set(plc, &press->address, press->level);
	return PRESS_HELD;
}

/* The last one takes its place. */
static void let_go(struct plc *plc, struct press *press)
{
	plc_host_set(plc, &press->address, !press->level);
	*press = plc->presses.items[--plc->presses.count];
}

void presses_begin_cycle(struct plc *plc)
{
	for (uint32_t i = plc->presses.count; i-- > 0;) {
		struct press *press = &plc->presses.items[i];

		if (plc->now_ns >= press->until_ns && (press->has_been_seen || plc->frozen))
			let_go(plc, press);
	}
}

/* The shortest time lets the tasks and buses that are slower than the scan have their turn. */
void presses_end_scan(struct plc *plc)
{
	const int64_t shortest_ns = PRESS_SHORTEST_MS * NS_PER_MS;

	for (uint32_t i = 0; i < plc->presses.count; i++) {
		struct press *press = &plc->presses.items[i];

		if (press->first_seen_ns < 0)
			press->first_seen_ns = plc->logic_ns;
		press->has_been_seen = plc->logic_ns + plc->period_ns - press->first_seen_ns >= shortest_ns;
	}
}

void presses_end_all(struct plc *plc)
{
	while (plc->presses.count)
		let_go(plc, plc->presses.items);
}

void presses_exchange(struct plc *plc)
{
	for (uint32_t i = 0; i < plc->presses.count; i++) {
		struct press *press = &plc->presses.items[i];
		const bool present = image_get(&plc->image, &press->address);

		image_set(&plc->image, &press->address, press->aside);
		press->aside = present;
	}
}
