/* Listings of the keys that were pressed, such as START F3 (NOT) I5 ENTER, become those that the display shows. */
#include "family/ge/keys.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { KEYS_A_PAGE = 3, LONGEST_SPELLING = 8 };

static const struct menu {
	const char *key;
	bool stays; /* it is the first word of the instruction too */
	const char *choices[2 * KEYS_A_PAGE]; /* F1 to F3, then the same after More MENU */
} menus[] = {
	{ "START", true, { "PTRAN", "NTRAN", "NOT" } },
	{ "STA", true, { "PTRAN", "NTRAN", "NOT" } },
	{ "AND", true, { "PTRAN", "NTRAN", "NOT" } },
	{ "OR", true, { "PTRAN", "NTRAN", "NOT" } },
	{ "OUT", false, { "OUT", "SET", "RST", "MCR", "SKIP", "END" } },
	{ "TIMER", false, { "ONTMR", "OFFTMR" } },
	{ "CNTR", false, { "UPCNT", "DNCNT" } },
	{ "MATH", false, { "ADD", "SUB", "MUL", "DIV" } },
	{ "MOVE", false, { "MOVE", "BMOVE", "IMOVE" } },
	{ "LOGIC", false, { "WAND", "IOR", "XOR", "NOT", "SHR", "SHL" } },
};

static bool is_key(const struct list *list, const struct statement *statement, uint32_t n, const char *key)
{
	return n < statement->count && strcasecmp(statement->word[n], key) == 0 &&
	       !tags_find(&list->builder->program->tags, key);
}

static void drop_words(struct statement *statement, uint32_t first, uint32_t count)
{
	statement->count -= count;
	memmove(&statement->word[first], &statement->word[first + count],
		(statement->count - first) * sizeof(*statement->word));
}

static bool is_digit_key(const char *word)
{
	return isdigit((unsigned char)word[0]) && !word[1];
}

/* O 3 0 is O30, and 1 0 by itself is 10. */
static void join_digits(struct list *list, struct statement *statement)
{
	static const char *const areas[] = { "I", "O", "C", "R", "IR", "OR" };

	for (uint32_t n = 0; n + 1 < statement->count; n++) {
		bool joins = n == 0 && is_digit_key(statement->word[0]);
		char spelling[LONGEST_SPELLING + 1];
		uint32_t keys = 1;

		for (size_t i = 0; i < COUNT_OF(areas); i++)
			joins |= is_key(list, statement, n, areas[i]);
		if (!joins)
			continue;

		char *end = stpcpy(spelling, statement->word[n]);
		for (; n + keys < statement->count; keys++) {
			const char *word = statement->word[n + keys];
			const bool is_whole_number =
				keys == 1 && isdigit((unsigned char)*word) && !isdigit((unsigned char)*spelling);

			if ((!is_whole_number && !is_digit_key(word)) ||
			    strlen(word) >= (size_t)(spelling + sizeof(spelling) - end))
				break;
			end = stpcpy(end, word);
			if (word[1]) {
				keys++;
				break;
			}
		}
		statement->word[n] = arena_string(&list->listing.arena, spelling);
		drop_words(statement, n + 1, keys - 1);
	}
}

/* The guide puts what a key selects in brackets after it. Returns NULL if that word is none such. */
static char *caption_at(struct statement *statement, uint32_t n)
{
	char *word = n < statement->count ? statement->word[n] : NULL;
	const size_t length = word ? strlen(word) : 0;

	if (length < 3 || word[0] != '(' || word[length - 1] != ')')
		return NULL;
	word[length - 1] = '\0';
	return word + 1;
}

static const char *choice_at(const struct list *list, const struct statement *statement, uint32_t n,
			     const char *const *page)
{
	static const char *const function_keys[KEYS_A_PAGE] = { "F1", "F2", "F3" };

	for (uint32_t i = 0; i < KEYS_A_PAGE; i++) {
		if (is_key(list, statement, n, function_keys[i]))
			return page[i];
	}
	return NULL;
}

static void choose(struct list *list, struct statement *statement, const struct menu *menu)
{
	const bool is_more = is_key(list, statement, 1, "More") && is_key(list, statement, 2, "MENU");
	uint32_t next = is_more ? 3 : 1;
	const char *choice = choice_at(list, statement, next, &menu->choices[is_more ? KEYS_A_PAGE : 0]);

	next += choice != NULL;

	/* Not every key is known for sure, so its caption wins. */
	const char *caption = caption_at(statement, next);
	if (caption) {
		choice = !menu->stays && strcasecmp(caption, "AND") == 0 ? "WAND" : caption;
		next++;
	}
	if (!choice)
		return;
	statement->word[menu->stays] = arena_string(&list->listing.arena, choice);
	drop_words(statement, menu->stays + 1U, next - menu->stays - 1);
}

static const struct menu *menu_of(const struct statement *statement)
{
	for (size_t i = 0; i < COUNT_OF(menus); i++) {
		if (strcasecmp(statement->word[0], menus[i].key) == 0)
			return &menus[i];
	}
	return NULL;
}

/* The guide's tables put a key that follows More MENU on the next line. */
static void take_next_line(struct listing *listing, uint32_t index)
{
	struct statement *statement = &listing->statements[index];
	char **words = NULL;
	uint32_t count = 0;

	for (const struct statement *part = statement; part < statement + 2; part++) {
		for (uint32_t n = 0; n < part->count; n++)
			*APPEND(words, count) = part->word[n];
	}
	statement[1] = statement[0];
	statement[1].word = arena_copy(&listing->arena, words, count * sizeof(*words));
	statement[1].count = count;
	statement[0].count = 0;
	free(words);
}

void ge_read_keys(struct list *list)
{
	struct listing *listing = &list->listing;
	uint32_t kept = 0;

	for (uint32_t i = 0; i < listing->count; i++) {
		struct statement *statement = &listing->statements[i];
		const struct menu *menu = menu_of(statement);

		if (menu && statement->count == 3 && is_key(list, statement, 2, "MENU") && i + 1 < listing->count) {
			take_next_line(listing, i);
			continue;
		}
		if (menu)
			choose(list, statement, menu);
		join_digits(list, statement);
		listing->statements[kept++] = *statement;
	}
	listing->count = kept;
}

bool ge_explain_key(struct list *list)
{
	const struct menu *menu = menu_of(list->statement);

	if (menu)
		builder_error(list->builder, "%s opens a menu of the programmer; add its key, as in %s F1 for %s",
			      menu->key, menu->key, menu->choices[0]);
	return menu != NULL;
}
