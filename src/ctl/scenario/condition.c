#include "ctl/scenario/condition.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool read_relation(const char *word, enum relation *relation)
{
	static const struct {
		const char *sign;
		enum relation relation;
	} signs[] = { { "=", IS_EQUAL }, { "==", IS_EQUAL },   { "!=", IS_UNEQUAL }, { "<>", IS_UNEQUAL },
		      { "<", IS_LESS },	 { "<=", IS_AT_MOST }, { ">", IS_GREATER },  { ">=", IS_AT_LEAST } };

	for (size_t i = 0; i < COUNT_OF(signs); i++) {
		if (strcmp(word, signs[i].sign) == 0) {
			*relation = signs[i].relation;
			return true;
		}
	}
	return false;
}

static bool is_joint(const char *word)
{
	return strcasecmp(word, "and") == 0 || strcasecmp(word, "or") == 0;
}

bool condition_is_meant(const struct run *run)
{
	enum relation relation = IS_EQUAL;

	for (uint32_t i = 2; i + 2 < run->count; i++) {
		if (is_joint(run->arguments[i]))
			return true;
	}
	return run->count > 2 && read_relation(run->arguments[1], &relation);
}

bool condition_read_mode(const char *word, enum mode *mode)
{
	for (*mode = MODE_STOP; *mode <= MODE_FAULT; (*mode)++) {
		if (strcasecmp(word, plc_mode_name(*mode)) == 0)
			return true;
	}
	return false;
}

/* A location's word matches signed or unsigned, and a program may have put a subrange beyond its ends. */
bool condition_read_value(struct run *run, const char *text, const struct address *address, struct value *wanted)
{
	const bool is_plain = address->type && (address->type->kind == TYPE_SUBRANGE ||
						(!address_is_variable(address) && view_bits(address->view) == 16));

	return (is_plain && value_parse(text, address->view, wanted, NULL)) ||
	       value_parse_at(text, address, wanted, &run->error);
}

bool condition_take_tolerance(struct run *run, double *tolerance)
{
	const struct address time = { .view = VIEW_I64, .type = &elementary_types[TYPE_TIME] };
	struct value value;

	if (run->count <= 3 ||
	    (strcmp(run->arguments[run->count - 2], "+-") != 0 && strcmp(run->arguments[run->count - 2], "±") != 0))
		return true;

	const char *text = run->arguments[run->count - 1];
	run->count -= 2;
	if (value_parse_at(text, &time, &value, NULL))
		*tolerance = (double)value.integer;
	else if (!number_parse_real(text, tolerance))
		*tolerance = -1;
	return *tolerance >= 0 || FAIL(&run->error, "'%.30s' is not a tolerance", text);
}

bool condition_is_near(const struct value *wanted, const struct value *found, double tolerance)
{
	if (value_equals(wanted, found) || found->view == VIEW_TEXT)
		return value_equals(wanted, found);
	if (view_is_real(wanted->view) || view_is_real(found->view))
		return fabs(value_as_double(wanted) - value_as_double(found)) <= tolerance;
	/* A word is the same signed or unsigned, so its distance goes round. */
	if (view_bits(wanted->view) == 16 && view_bits(found->view) == 16)
		return fabs((double)(int16_t)(wanted->integer - found->integer)) <= tolerance;
	/* Nor can a double tell large integers apart. */
	return (double)MIN_OF((uint64_t)wanted->integer - (uint64_t)found->integer,
			      (uint64_t)found->integer - (uint64_t)wanted->integer) <= tolerance;
}

/* A bound that only the other signedness can hold asks for that reading: D0 < 40000. */
static void follow_sign(struct term *term, const char *text)
{
	static const enum view twins[] = {
		[VIEW_I16] = VIEW_U16, [VIEW_U16] = VIEW_I16, [VIEW_I32] = VIEW_U32, [VIEW_U32] = VIEW_I32
	};
	const enum view view = term->wanted.view;
	int64_t written = 0;

	if (view < COUNT_OF(twins) && twins[view] && number_parse(text, &written) && written != term->wanted.integer) {
		term->subject.address = address_as(term->subject.address, twins[view]);
		term->wanted = (struct value){ .view = twins[view], .integer = written };
	}
}

static bool read_right_side(struct run *run, struct term *term, const char *text)
{
	const struct address *address = &term->subject.address;
	const bool orders = term->relation != IS_EQUAL && term->relation != IS_UNEQUAL;
	double real = 0;

	if (orders && address->view == VIEW_TEXT)
		return FAIL(&run->error, "texts are compared with = and != only");
	if (condition_read_value(run, text, address, &term->wanted)) {
		if (orders)
			follow_sign(term, text);
		return true;
	}

	/* A number stays one, though some families spell addresses so. */
	const struct error why = run->error;
	if (!number_parse_real(text, &real) && run_subject(run, text, 1, &term->other))
		return (term->other.address.view == VIEW_TEXT) == (address->view == VIEW_TEXT) ||
		       FAIL(&run->error, "a text and a number cannot be compared");
	run->error = why;
	return false;
}

/* From the arguments, which are this term's alone. */
static bool read_term(struct run *run, struct term *term)
{
	enum mode mode = MODE_STOP;

	term->relation = IS_EQUAL;
	if (!condition_take_tolerance(run, &term->tolerance))
		return false;
	if (run->count != 2 && !(run->count == 3 && read_relation(run->arguments[1], &term->relation)))
		return FAIL(&run->error, "write a condition like Y0 1, D0 >= 4 or D0.f32 1.5 +- 0.1, with blanks");

	const char *right = run->arguments[run->count - 1];
	const bool orders = term->relation != IS_EQUAL && term->relation != IS_UNEQUAL;
	if (orders && term->tolerance > 0)
		return FAIL(&run->error, "a tolerance goes with = and != only");
	if (!orders && strcasecmp(run->arguments[0], "mode") == 0 && condition_read_mode(right, &mode)) {
		term->is_of_mode = true;
		term->wanted.integer = mode;
		return true;
	}
	return run_subject(run, run->arguments[0], 1, &term->subject) && read_right_side(run, term, right);
}

bool condition_read(struct run *run, struct condition *condition)
{
	char **const words = run->arguments;
	const uint32_t count = run->count;
	struct buffer text = { 0 };

	for (uint32_t i = 0; i < count; i++)
		buffer_format(&text, i ? " %s" : "%s", words[i]);
	*condition = (struct condition){ .text = buffer_take(&text) };
	for (uint32_t first = 0, end = 0; first <= count; first = end + 1) {
		for (end = MIN_OF(first + 2, count); end < count && !is_joint(words[end]);)
			end++;
		if (condition->count == CONDITION_MAX_TERMS)
			return FAIL(&run->error, "more comparisons than the limit of %d", CONDITION_MAX_TERMS);

		struct term *term = APPEND(condition->terms, condition->count);
		term->follows_or = first && strcasecmp(words[first - 1], "or") == 0;
		run->arguments = words + first;
		run->count = end - first;
		if (!read_term(run, term))
			return false;
	}
	return true;
}

static bool is_in_order(enum relation relation, const struct value *a, const struct value *b)
{
	if (view_is_real(a->view) || view_is_real(b->view)) {
		const double x = value_as_double(a), y = value_as_double(b);

		return !isunordered(x, y) && relation_holds(relation, x > y, x < y);
	}

	const bool is_a_huge = a->view == VIEW_U64 && a->integer < 0, is_b_huge = b->view == VIEW_U64 && b->integer < 0;
	return is_a_huge == is_b_huge ? relation_holds(relation, a->integer, b->integer)
				      : relation_holds(relation, is_a_huge, is_b_huge);
}

static bool term_holds(const struct run *run, const struct term *term)
{
	if (term->is_of_mode)
		return relation_holds(term->relation, run->plc->mode, term->wanted.integer);

	const struct value found = subject_load(&term->subject);
	const struct value wanted = term->other.plc ? subject_load(&term->other) : term->wanted;
	if (term->relation == IS_EQUAL || term->relation == IS_UNEQUAL)
		return condition_is_near(&wanted, &found, term->tolerance) == (term->relation == IS_EQUAL);
	return is_in_order(term->relation, &found, &wanted);
}

bool condition_holds(const struct run *run, const struct condition *condition)
{
	bool holds = true;

	for (uint32_t i = 0; i < condition->count; i++) {
		const struct term *term = &condition->terms[i];

		if (term->follows_or && holds)
			return true;
		holds = (holds || term->follows_or) && term_holds(run, term);
	}
	return holds;
}

void condition_fail(struct run *run, const struct condition *condition, uint32_t line, const char *complaint)
{
	const struct subject *subjects[2 * CONDITION_MAX_TERMS];
	struct buffer text = { 0 };
	uint32_t count = 0;

	buffer_format(&text, "%s, found", complaint);
	for (uint32_t i = 0; i < condition->count; i++) {
		const struct term *term = &condition->terms[i];
		const struct subject *const sides[] = { &term->subject, &term->other };

		if (term->is_of_mode)
			buffer_format(&text, " mode %s,", plc_mode_name(run->plc->mode));
		for (size_t n = 0; n < COUNT_OF(sides) && sides[n]->plc; n++) {
			const struct value found = subject_load(sides[n]);

			buffer_format(&text, " %s %s,", sides[n]->name.text, value_format(&found).text);
			subjects[count++] = sides[n];
		}
	}
	text.data[text.size - 1] = '\0';
	changes_fail(run, line, text.data, subjects, count);
	buffer_free(&text);
}

void condition_free(struct condition *condition)
{
	free(condition->terms);
	free(condition->text);
}
