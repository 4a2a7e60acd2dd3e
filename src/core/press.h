/*
 * Momentary buttons. A press holds a bit for as long as its lease is renewed, so the bit lets go whatever becomes of
 * the client. A change of mode or program ends every press, and no snapshot shows one.
 */
#ifndef RUNGD_CORE_PRESS_H
#define RUNGD_CORE_PRESS_H

#include "data/area.h"

enum { PRESS_MOST = 32, PRESS_SHORTEST_MS = 100 };

struct plc;

struct press {
	uint64_t lease; /* the client's name for it */
	struct address address; /* of the running program */
	bool level; /* while it is held */
	int64_t until_ns; /* monotonic */

	/* The controller's own. */
	int64_t first_seen_ns; /* the logic time of the first scan that saw it, or -1 */
	bool has_been_seen; /* by a scan, and for the shortest time */
	bool aside; /* see presses_exchange() */
};

struct presses {
	struct press items[PRESS_MOST];
	uint32_t count;
};

enum press_verdict { PRESS_HELD, PRESS_NOT_RUNNING, PRESS_FORCED, PRESS_TAKEN, PRESS_TOO_MANY };

/* To begin a lease that is held already changes nothing. */
enum press_verdict press_begin(struct plc *plc, const struct press *press);
/* NULL once it has let go. Its `until_ns` may be changed; 0 ends it as soon as the program has seen it. */
struct press *press_find(struct plc *plc, uint64_t lease);

void presses_begin_cycle(struct plc *plc);
void presses_end_scan(struct plc *plc);
void presses_end_all(struct plc *plc);
/* Called twice, around a snapshot: the first time each pressed bit takes its level at rest, the second it is back. */
void presses_exchange(struct plc *plc);

#endif
