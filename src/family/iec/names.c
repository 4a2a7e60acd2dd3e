#include "family/iec/names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FIRST_CAPACITY = 512 };

static const char *const word_texts[WORD_COUNT] = {
#define X(word) [WORD_##word] = #word,
	ST_RESERVED_WORDS(X) ST_SOFT_WORDS(X)
#undef X
};

const char *st_word_text(enum st_word word)
{
	return word_texts[word];
}

static const struct st_name **slot_of(const struct st_names *names, const char *text, size_t length, uint32_t hash)
{
	for (uint32_t at = hash;; at++) {
		const struct st_name **slot = &names->slots[at & (names->capacity - 1)];

		if (!*slot || ((*slot)->hash == hash && strncasecmp((*slot)->upper, text, length) == 0 &&
			       !(*slot)->upper[length]))
			return slot;
	}
}

static void grow(struct st_names *names)
{
	const struct st_names old = *names;

	names->capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
	names->slots = alloc_zeroed(names->capacity, sizeof(*names->slots));
	for (uint32_t i = 0; i < old.capacity; i++) {
		const struct st_name *name = old.slots[i];

		if (name)
			*slot_of(names, name->upper, strlen(name->upper), name->hash) = name;
	}
	free(old.slots);
}

static const struct st_name *intern(struct st_names *names, const char *text, size_t length, enum st_word word)
{
	uint32_t hash = 2166136261U;

	for (size_t i = 0; i < length; i++)
		hash = (hash ^ ((uint8_t)text[i] | 0x20U)) * 16777619U;
	hash ^= hash >> 15;
	if (names->count * 2 >= names->capacity)
		grow(names);

	const struct st_name **slot = slot_of(names, text, length, hash);
	if (!*slot) {
		char *upper = arena_alloc(names->arena, length + 1);

		for (size_t i = 0; i < length; i++)
			upper[i] = (char)toupper((unsigned char)text[i]);
		*slot = arena_copy(names->arena, &(struct st_name){ upper, ++names->count, hash, word },
				   sizeof(**slot));
	}
	return *slot;
}

const struct st_name *st_name_of(struct st_names *names, const char *text, size_t length)
{
	return intern(names, text, length, WORD_NONE);
}

void st_names_start(struct st_names *names, struct arena *arena)
{
	*names = (struct st_names){ .arena = arena };
	for (enum st_word word = 0; word < WORD_COUNT; word++) {
		if (word_texts[word])
			intern(names, word_texts[word], strlen(word_texts[word]), word);
	}
}

void st_names_free(struct st_names *names)
{
	free(names->slots);
}
