/*
 * What the state files hold. Numbers are little-endian, with their sizes in brackets.
 *
 * 1. The mode (1), the fault's kind (1), line (4), cause and routine as texts, the calendar's offset in ns (8).
 * 2. The configured file's hash (8) and the length of the history (1). Each entry is its number (4),
 *    hash (8), time (8), origin (1), then name and user as texts.
 * 3. The size (4) and the bytes of the named variables, a record as in data/layout.h.
 * 4. Runs to the end, each: the area's name as text, its first number (2), bytes a cell (1),
 *    index (2), count (2), the cells.
 *
 * Format 1 lacks parts 2 and 3. There a loaded program has a pair of files of its own: nothing if
 * there is none; else the configured file's hash (8), its name as text, and its source to the end.
 */
#ifndef RUNGD_STORE_PAYLOAD_H
#define RUNGD_STORE_PAYLOAD_H

#include "core/plc.h"
#include "store/history.h"
#include "util/buffer.h"

/* A controller's data and the program that wrote it, as of one instant. A zeroed one is empty. */
struct state {
	struct snapshot snapshot;
	struct history history;
};

void state_destroy(struct state *state);
const struct area *snapshot_area(const struct family *family, const char *name, uint32_t first);

void payload_put_state(struct buffer *payload, const struct family *family, const struct state *state);
/* Into an empty state. Runs of areas that the family lacks are passed over. */
bool payload_get_state(const struct buffer *payload, uint32_t version, const struct family *family,
		       struct state *state);
bool payload_is_state(const struct buffer *payload, uint32_t version);

/* Adds the loaded program of format 1, if there is one, to the history. With `history` NULL it only checks. */
bool payload_get_loaded(const struct buffer *payload, struct history *history);
bool payload_is_loaded(const struct buffer *payload, uint32_t version);

#endif
