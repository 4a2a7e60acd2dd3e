/* Allocation for everything off the scan thread. Inputs are bounded, so failure ends the process. */
#ifndef RUNGD_UTIL_ALLOC_H
#define RUNGD_UTIL_ALLOC_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
/* Of a growing array, which is NULL while it is empty: C does not let even 0 be added to that. */
#define END_OF(items, count) ((count) ? (items) + (count) : (items))
#define MIN_OF(a, b) ((a) < (b) ? (a) : (b))
#define MAX_OF(a, b) ((a) > (b) ? (a) : (b))

/* Zeroed memory, never NULL. */
void *alloc_zeroed(size_t count, size_t size) __attribute__((returns_nonnull));
/* The same with its pages present, so that using it later takes no page fault. */
void *alloc_touched(size_t count, size_t size) __attribute__((returns_nonnull));
void *alloc_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *alloc_string(const char *text) __attribute__((returns_nonnull));
char *alloc_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* Makes room for one zeroed item after `count`. The array must have grown by this call alone. */
void *alloc_grow(void *items, size_t count, size_t size) __attribute__((returns_nonnull));

/* Appends a zeroed item and yields a pointer to it. Earlier pointers into the array go stale. */
#define APPEND(items, count) ((items) = alloc_grow((items), (count), sizeof(*(items))), &(items)[(count)++])

/* Many small objects that never move and are freed together. A zeroed arena is empty. */
struct arena {
	struct arena_block *newest;
};

void *arena_alloc(struct arena *arena, size_t size) __attribute__((returns_nonnull));
void *arena_copy(struct arena *arena, const void *data, size_t size) __attribute__((returns_nonnull));
char *arena_string(struct arena *arena, const char *text) __attribute__((returns_nonnull));
void arena_free(struct arena *arena);

#endif
