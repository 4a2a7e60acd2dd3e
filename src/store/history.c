#include "store/history.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/checksum.h"
#include "util/clock.h"

uint64_t history_hash(const char *source)
{
	return checksum_hash(CHECKSUM_HASH_START, source, strlen(source));
}

const char *history_origin_name(enum origin origin)
{
	static const char *const names[] = {
		[ORIGIN_CONFIGURED] = "configured", [ORIGIN_LOADED] = "loaded", [ORIGIN_ROLLBACK] = "rollback",
		[ORIGIN_RESTORED] = "restored",	    [ORIGIN_FOUND] = "found",
	};

	return names[origin];
}

struct history_entry *history_add(struct history *history, enum origin origin, const char *name, const char *user,
				  const char *source)
{
	const uint32_t number = history->count ? history_newest(history)->number + 1 : 1;

	if (history->count == HISTORY_LENGTH) {
		free(history->entries[0].source);
		memmove(history->entries, history->entries + 1, --history->count * sizeof(*history->entries));
	}

	struct history_entry *entry = &history->entries[history->count++];
	*entry = (struct history_entry){ .number = number,
					 .hash = history_hash(source),
					 .time_s = clock_wall_ns() / NS_PER_S,
					 .origin = origin,
					 .source = alloc_string(source) };
	snprintf(entry->name, sizeof(entry->name), "%s", name);
	snprintf(entry->user, sizeof(entry->user), "%s", user);
	return entry;
}

struct history_entry *history_newest(struct history *history)
{
	return history->count ? &history->entries[history->count - 1] : NULL;
}

const struct history_entry *history_numbered(const struct history *history, uint32_t number)
{
	for (uint32_t i = 0; i < history->count; i++) {
		if (history->entries[i].number == number)
			return &history->entries[i];
	}
	return NULL;
}

const struct history_entry *history_previous(const struct history *history)
{
	for (uint32_t i = history->count; i-- > 0;) {
		if (history->entries[i].hash != history->entries[history->count - 1].hash)
			return &history->entries[i];
	}
	return NULL;
}

bool history_has(const struct history *history, uint64_t hash)
{
	for (uint32_t i = 0; i < history->count; i++) {
		if (history->entries[i].hash == hash)
			return true;
	}
	return false;
}

void history_copy(struct history *to, const struct history *from)
{
	history_clear(to);
	*to = *from;
	for (uint32_t i = 0; i < to->count; i++) {
		if (from->entries[i].source)
			to->entries[i].source = alloc_string(from->entries[i].source);
	}
}

void history_clear(struct history *history)
{
	while (history->count)
		free(history->entries[--history->count].source);
}
