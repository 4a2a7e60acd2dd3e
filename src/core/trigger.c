#include "core/trigger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/value.h"
#include "logic/instructions.h"
#include "util/words.h"

enum term_kind { TERM_MODE, TERM_EDGE, TERM_CONSTANT, TERM_PAIR };

struct term {
	enum term_kind kind;
	bool follows_or;
	enum mode mode;
	struct address address, other;
	enum relation relation;
	struct value against; /* the constant; for an edge, the last value if there `has_been` one */
	bool has_been;
};

struct trigger {
	uint32_t count;
	struct term terms[TRIGGER_MAX_TERMS];
};

static const struct {
	const char *word;
	enum relation relation;
	bool is_edge;
} verbs[] = {
	{ "=", IS_EQUAL, false },    { "==", IS_EQUAL, false },	      { "!=", IS_UNEQUAL, false },
	{ "<>", IS_UNEQUAL, false }, { "<", IS_LESS, false },	      { "<=", IS_AT_MOST, false },
	{ ">", IS_GREATER, false },  { ">=", IS_AT_LEAST, false },    { "rises", IS_GREATER, true },
	{ "falls", IS_LESS, true },  { "changes", IS_UNEQUAL, true },
};

static bool read_address(const struct program *program, const char *word, struct address *address, struct error *error)
{
	return address_parse(program->family, &program->tags, word, address, error) &&
	       (address->view != VIEW_TEXT || FAIL(error, "%s is text, and a trigger takes bits and numbers", word));
}

static bool read_operand(const struct program *program, const char *word, struct term *term, struct error *error)
{
	term->kind = TERM_CONSTANT;
	if (value_parse_at(word, &term->address, &term->against, error)) {
		/* As in a scenario, a word equals -1 and 65535 alike. */
		if (!view_is_real(term->address.view) && (term->relation == IS_EQUAL || term->relation == IS_UNEQUAL))
			term->against.integer = view_wrap(term->address.view, term->against.integer);
		return true;
	}
	term->kind = TERM_PAIR;
	return read_address(program, word, &term->other, NULL);
}

static bool read_mode(const char *word, struct term *term)
{
	for (term->mode = MODE_STOP; strcasecmp(word, plc_mode_name(term->mode)) != 0; term->mode++) {
		if (term->mode == MODE_FAULT)
			return false;
	}
	term->kind = TERM_MODE;
	return true;
}

/* term: "fault" | "mode" MODE | ADDRESS EDGE | ADDRESS [RELATION] (VALUE | ADDRESS) */
static bool read_term(const struct program *program, char *const *words, uint32_t count, struct term *term,
		      struct error *error)
{
	size_t verb = 0;

	if ((count == 1 && strcasecmp(words[0], "fault") == 0 && read_mode(words[0], term)) ||
	    (count == 2 && strcasecmp(words[0], "mode") == 0 && read_mode(words[1], term)))
		return true;
	while (count > 1 && verb < COUNT_OF(verbs) && strcasecmp(words[1], verbs[verb].word) != 0)
		verb++;

	const bool has_verb = count > 1 && verb < COUNT_OF(verbs), is_edge = has_verb && verbs[verb].is_edge;
	if (count != (has_verb && !is_edge ? 3 : 2))
		return FAIL(error,
			    "a term is 'fault', an address and 'rises', 'falls' or 'changes', or like 'level > 4'");
	term->kind = TERM_EDGE;
	term->relation = has_verb ? verbs[verb].relation : IS_EQUAL;
	return read_address(program, words[0], &term->address, error) &&
	       (is_edge || read_operand(program, words[count - 1], term, error));
}

static bool read_terms(const struct program *program, const struct words *words, struct trigger *trigger,
		       struct error *error)
{
	for (uint32_t first = 0, end = 0; end <= words->count; end++) {
		if (end < words->count && strcasecmp(words->word[end], "and") != 0 &&
		    strcasecmp(words->word[end], "or") != 0)
			continue;
		if (trigger->count == TRIGGER_MAX_TERMS)
			return FAIL(error, "more terms than the limit of %d", TRIGGER_MAX_TERMS);

		struct term *term = &trigger->terms[trigger->count++];
		term->follows_or = first && strcasecmp(words->word[first - 1], "or") == 0;
		if (!read_term(program, words->word + first, end - first, term, error))
			return false;
		first = end + 1;
	}
	return true;
}

/* A relation needs no blanks around it. */
static char *space_out(const char *text)
{
	struct buffer spaced = { 0 };

	buffer_add_char(&spaced, ' ');
	for (const char *at = text; *at; at++) {
		if (at > text && !strchr("<>=!", *at) != !strchr("<>=!", at[-1]))
			buffer_add_char(&spaced, ' ');
		buffer_add_char(&spaced, *at);
	}
	return buffer_take(&spaced);
}

struct trigger *trigger_parse(const struct program *program, const char *text, struct error *error)
{
	if (strlen(text) > TRIGGER_MAX_TEXT) {
		error_set(error, "it is longer than the limit of %d bytes", TRIGGER_MAX_TEXT);
		return NULL;
	}

	struct trigger *trigger = alloc_touched(1, sizeof(*trigger));
	struct words *words = alloc_zeroed(1, sizeof(*words));
	char *line = space_out(text);
	if (!words_split_literals(line, COMMENTS_HASH, words, error) || !read_terms(program, words, trigger, error)) {
		free(trigger);
		trigger = NULL;
	}
	free(line);
	free(words);
	return trigger;
}

void trigger_inherit(struct trigger *trigger, const struct trigger *old)
{
	for (uint32_t i = 0; i < trigger->count && i < old->count; i++) {
		if (trigger->terms[i].kind != TERM_EDGE)
			continue;
		trigger->terms[i].against = old->terms[i].against;
		trigger->terms[i].has_been = old->terms[i].has_been;
	}
}

static bool is_huge(const struct value *value)
{
	return value->view == VIEW_U64 && value->integer < 0;
}

/* What is not a number equals only its like. */
static bool relates(enum relation relation, const struct value *a, const struct value *b)
{
	if (!view_is_real(a->view) && !view_is_real(b->view))
		return is_huge(a) == is_huge(b) ? relation_holds(relation, a->integer, b->integer)
						: relation_holds(relation, is_huge(a), is_huge(b));

	const double x = value_as_double(a), y = value_as_double(b);
	if (isnan(x) != isnan(y))
		return relation == IS_UNEQUAL;
	return relation_holds(relation, x > y, x < y);
}

static bool term_holds(struct term *term, const struct plc *plc)
{
	if (term->kind == TERM_MODE)
		return plc->mode == term->mode;
	if (term->kind == TERM_PAIR)
		term->against = value_load(&plc->image, &term->other);

	const struct value now = value_load(&plc->image, &term->address);
	const bool holds = (term->kind != TERM_EDGE || term->has_been) && relates(term->relation, &now, &term->against);
	if (term->kind == TERM_EDGE) {
		term->against = now;
		term->against.type = NULL;
		term->has_been = true;
	}
	return holds;
}

/* Every term is looked at, or an edge would be found against an older scan. */
bool trigger_holds(struct trigger *trigger, const struct plc *plc)
{
	bool any = false, all = true;

	for (struct term *term = trigger->terms; term < trigger->terms + trigger->count; term++) {
		if (term->follows_or) {
			any |= all;
			all = true;
		}
		all &= term_holds(term, plc);
	}
	return any || all;
}
