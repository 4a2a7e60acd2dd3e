/* The words of Structured Text and of instruction lists, from the tables that the compiler reads. */
#include <stdio.h>
#include <string.h>

#include "family/iec/functions.h"
#include "family/iec/helpers.h"
#include "family/iec/library.h"
#include "family/iec/map.h"
#include "family/vocabulary.h"

/* A name with two underscores before it is the library's own. */
static void add_public(const struct vocabulary *out, enum term_kind kind, const char *word, const char *usage)
{
	if (strncmp(word, "__", 2) != 0)
		vocabulary_add(out, kind, word, usage);
}

static void add_conversions(const struct vocabulary *out, const char *from, const char *joint)
{
	for (size_t to = 0; to < TYPE_ELEMENTARY_COUNT; to++) {
		char name[64];

		snprintf(name, sizeof(name), "%s%s%s", from, joint, elementary_types[to].name);
		if (strcmp(from, elementary_types[to].name) != 0 && st_find_conversion(name))
			vocabulary_add(out, TERM_FUNCTION, name, "IN");
	}
}

void iec_list_words(const struct vocabulary *out)
{
	for (size_t i = 0; i < TYPE_ELEMENTARY_COUNT; i++) {
		vocabulary_add(out, TERM_TYPE, elementary_types[i].name, "");
		add_conversions(out, elementary_types[i].name, "_TO_");
	}
	add_conversions(out, "", "TO_");
	for (enum st_word word = 0; word < WORD_COUNT; word++) {
		if (st_word_text(word))
			vocabulary_add(out, word < WORD_LAST_RESERVED ? TERM_KEYWORD : TERM_SOFT_KEYWORD,
				       st_word_text(word), "");
	}
	for (size_t i = 0; st_function_at(i); i++)
		add_public(out, TERM_FUNCTION, st_function_at(i)->name, st_function_at(i)->parameters);
	for (const struct st_c_function *function = st_c_functions; function->helper.name; function++)
		add_public(out, TERM_FUNCTION, function->helper.name, "");
	for (struct st_library_entry entry = { 0 }; st_library_next(&entry);) {
		char name[64];

		snprintf(name, sizeof(name), "%.*s", (int)entry.name_length, entry.name);
		add_public(out, entry.is_function ? TERM_FUNCTION : TERM_TYPE, name, "");
	}
	st_list_operators(out);
}
