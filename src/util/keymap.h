/*
 * A hash table from 64-bit keys to indexes. A zeroed map is empty.
 * Putting a key again replaces its index, and nothing is ever removed. Only keymap_put() allocates, so threads may
 * share a map that no longer changes.
 */
#ifndef RUNGD_UTIL_KEYMAP_H
#define RUNGD_UTIL_KEYMAP_H

#include <stdbool.h>
#include <stdint.h>

struct keymap {
	struct keymap_slot *slots;
	uint32_t count, capacity;
};

bool keymap_get(const struct keymap *map, uint64_t key, uint32_t *value);
void keymap_put(struct keymap *map, uint64_t key, uint32_t value);
void keymap_free(struct keymap *map);

#endif
