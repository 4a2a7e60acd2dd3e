#include "store/payload.h"

#include <stdlib.h>

#include "core/patch.h"
#include "data/retained.h"
#include "store/bytes.h"

/* Far enough for any date that plc_set_date() takes, and safe to add to the time. */
#define LARGEST_OFFSET_NS (NS_PER_S * SECONDS_PER_DAY * 366 * 231)

void state_destroy(struct state *state)
{
	if (!state)
		return;
	buffer_free(&state->snapshot.variables);
	history_clear(&state->history);
	free(state);
}

const struct area *snapshot_area(const struct family *family, const char *name, uint32_t first)
{
	for (size_t i = 0; i < family->area_count; i++) {
		if (family->areas[i].first == first && strcmp(family->areas[i].name, name) == 0)
			return &family->areas[i];
	}
	return NULL;
}

static size_t cell_size(const struct area *area)
{
	return area_holds_bits(area) ? 1 : 2;
}

static void put_history(struct buffer *payload, const struct history *history)
{
	put_number(payload, history->configured_hash, 8);
	put_number(payload, history->count, 1);
	for (const struct history_entry *entry = history->entries; entry < history->entries + history->count; entry++) {
		put_number(payload, entry->number, 4);
		put_number(payload, entry->hash, 8);
		put_number(payload, (uint64_t)entry->time_s, 8);
		put_number(payload, entry->origin, 1);
		put_text(payload, entry->name);
		put_text(payload, entry->user);
	}
}

void payload_put_state(struct buffer *payload, const struct family *family, const struct state *state)
{
	const struct snapshot *snapshot = &state->snapshot;

	put_number(payload, snapshot->mode, 1);
	put_number(payload, snapshot->fault.kind, 1);
	put_number(payload, snapshot->fault.line, 4);
	put_text(payload, snapshot->fault.cause);
	put_text(payload, snapshot->fault.routine);
	put_number(payload, (uint64_t)snapshot->calendar_offset_ns, 8);
	put_history(payload, &state->history);
	put_number(payload, state->snapshot.variables.size, 4);
	buffer_add(payload, buffer_text(&state->snapshot.variables), state->snapshot.variables.size);
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (struct range run = { .area = area }; cells_next_run(&snapshot->present, &run);) {
			put_text(payload, area->name);
			put_number(payload, area->first, 2);
			put_number(payload, cell_size(area), 1);
			put_number(payload, run.index, 2);
			put_number(payload, run.count, 2);
			for (uint32_t i = 0; i < run.count; i++)
				put_number(payload, cells_get(&snapshot->value, area, run.index + i), cell_size(area));
		}
	}
}

static bool take_run(struct reader *reader, const struct family *family, struct snapshot *snapshot)
{
	char name[32];

	take_text(reader, name, sizeof(name));

	const uint32_t first = (uint32_t)take_number(reader, 2);
	const size_t size = (size_t)take_number(reader, 1);
	const uint32_t start = (uint32_t)take_number(reader, 2), count = (uint32_t)take_number(reader, 2);
	const struct area *area = family ? snapshot_area(family, name, first) : NULL;
	if (size != 1 && size != 2)
		return false;
	for (uint32_t index = start; index < start + count && !reader->overrun; index++) {
		const uint16_t value = (uint16_t)take_number(reader, size);

		if (area && size == cell_size(area) && index < area->count) {
			cells_set(&snapshot->value, area, index, value);
			cells_set(&snapshot->present, area, index, 1);
		}
	}
	return !reader->overrun;
}

static bool take_history(struct reader *reader, struct history *history)
{
	history->configured_hash = take_number(reader, 8);

	const uint64_t count = take_number(reader, 1);
	while (history->count < count && count <= HISTORY_LENGTH) {
		struct history_entry *entry = &history->entries[history->count++];

		entry->number = (uint32_t)take_number(reader, 4);
		entry->hash = take_number(reader, 8);
		entry->time_s = (int64_t)take_number(reader, 8);

		const uint64_t origin = take_number(reader, 1);
		if (origin > ORIGIN_FOUND)
			return false;
		entry->origin = (enum origin)origin;
		take_text(reader, entry->name, sizeof(entry->name));
		take_text(reader, entry->user, sizeof(entry->user));
	}
	return history->count == count;
}

static bool take_variables(struct reader *reader, struct buffer *variables)
{
	const size_t size = (size_t)take_number(reader, 4);
	const uint8_t *bytes = take_bytes(reader, size);

	if (bytes && size)
		buffer_add(variables, bytes, size);
	return bytes != NULL && retained_is_valid(variables);
}

bool payload_get_state(const struct buffer *payload, uint32_t version, const struct family *family, struct state *state)
{
	struct snapshot *snapshot = &state->snapshot;
	struct fault *fault = &snapshot->fault;
	struct reader reader = reader_of(payload);
	const uint64_t mode = take_number(&reader, 1);

	fault->kind = (enum fault_kind)take_number(&reader, 1);
	fault->line = (uint32_t)take_number(&reader, 4);
	take_text(&reader, fault->cause, sizeof(fault->cause));
	take_text(&reader, fault->routine, sizeof(fault->routine));

	const int64_t offset = (int64_t)take_number(&reader, 8);
	if (reader.overrun || mode > MODE_FAULT || offset > LARGEST_OFFSET_NS || offset < -LARGEST_OFFSET_NS)
		return false;
	snapshot->mode = (enum mode)mode;
	snapshot->calendar_offset_ns = offset;
	if (version >= 2 &&
	    !(take_history(&reader, &state->history) && take_variables(&reader, &state->snapshot.variables)))
		return false;
	while (reader.left) {
		if (!take_run(&reader, family, snapshot))
			return false;
	}
	return true;
}

bool payload_is_state(const struct buffer *payload, uint32_t version)
{
	struct state *state = alloc_zeroed(1, sizeof(*state));
	const bool is_good = payload_get_state(payload, version, NULL, state);

	state_destroy(state);
	return is_good;
}

bool payload_get_loaded(const struct buffer *payload, struct history *history)
{
	struct reader reader = reader_of(payload);
	char name[HISTORY_MAX_NAME + 1];

	if (payload->size == 0)
		return true;

	const uint64_t configured_hash = take_number(&reader, 8);
	take_text(&reader, name, sizeof(name));

	const char *source = (const char *)reader.at;
	if (reader.overrun || strlen(source) != reader.left)
		return false;
	if (history) {
		/* That format has no time. */
		history_add(history, ORIGIN_LOADED, name, "", source)->time_s = 0;
		history->configured_hash = configured_hash;
	}
	return true;
}

bool payload_is_loaded(const struct buffer *payload, uint32_t version)
{
	return version == 1 && payload_get_loaded(payload, NULL);
}
