#include "view/terms.h"

#include <math.h>
#include <string.h>

/* NaN is unknown. */
struct number {
	double value;
	const struct type *type; /* NULL for a literal that is no BOOL */
};

static const struct number unknown = { NAN, NULL };

static struct number of_truth(bool holds)
{
	return (struct number){ holds, &elementary_types[TYPE_BOOL] };
}

static enum truth truth_of(struct number number)
{
	return !number.type || number.type->kind != TYPE_BOOL || isnan(number.value) ? TRUTH_UNKNOWN
	       : number.value != 0						     ? TRUTH_TRUE
										     : TRUTH_FALSE;
}

struct terms_name terms_name(const struct terms *terms, const struct st_expression *expression)
{
	const struct ladder *ladder = &terms->why->live->ladder;
	const struct st_expression *first = expression;
	struct terms_name name = { "" };

	while (first->kind == ST_MEMBER || first->kind == ST_INDEX || first->kind == ST_PART ||
	       first->kind == ST_DEREFERENCE)
		first = first->left;
	if ((first->kind == ST_NAME || first->kind == ST_LOCATION) && first->place.line - 1 < ladder->line_count)
		snprintf(name.text, sizeof(name.text), "%.*s",
			 expression->span ? expression->span : first->place.length,
			 ladder->program->text + ladder->line_starts[first->place.line - 1] + first->place.column - 1);
	return name;
}

bool terms_find(const struct terms *terms, const char *name, struct address *address)
{
	struct why *why = terms->why;
	const char *scope = terms->scope ? terms->scope->path : "";
	char key[2 * sizeof(struct terms_name)];

	snprintf(key, sizeof(key), "%s %s", scope, name);
	if (*name && !why->has_failed && !json_object_get(terms->found, key)) {
		json_t *reply = client_ask(
			why->live->client,
			json_pack("{s:s, s:[[o, o]]}", "command", "peek", "names", json_text(scope), json_text(name)),
			&why->error);
		json_t *found = json_array_get(json_object_get(reply, "addresses"), 0);

		why->has_failed = !reply;
		json_object_set_new(terms->found, key, found ? json_incref(found) : json_null());
		json_decref(reply);
	}
	return json_is_string(json_object_get(terms->found, key)) &&
	       address_parse(why->program->family, &why->program->tags, json_get_text(terms->found, key), address,
			     NULL);
}

/* A name that is no variable may be a value of the enumeration `hint`. */
static struct number read_variable(const struct terms *terms, const struct st_expression *expression,
				   const struct type *hint)
{
	const struct st_expression *name = expression->kind == ST_QUALIFIED ? expression->left : expression;
	const struct enumerator *enumerator =
		hint && hint->kind == TYPE_ENUM && (name->kind == ST_NAME || name->kind == ST_MEMBER)
			? type_enumerator(hint, name->id.text, strlen(name->id.text))
			: NULL;
	struct address address;
	struct value value;

	if (!terms_find(terms, terms_name(terms, expression).text, &address))
		return enumerator ? (struct number){ (double)enumerator->value, hint } : unknown;
	if (address.view == VIEW_TEXT || !why_read(terms->why, &address, &value))
		return unknown;
	return address.view == VIEW_BIT ? of_truth(value.integer)
					: (struct number){ value_as_double(&value), address.type };
}

static struct number evaluate(const struct terms *terms, const struct st_expression *expression,
			      const struct type *hint);

/* The value of one side that settles an AND or an OR; TRUTH_UNKNOWN for other operators. */
static enum truth settling(const struct st_expression *expression)
{
	const enum st_operator operation = expression->kind == ST_BINARY ? expression->operation : ST_NO_OPERATOR;

	return operation == ST_AND || operation == ST_AND_THEN ? TRUTH_FALSE
	       : operation == ST_OR || operation == ST_OR_ELSE ? TRUTH_TRUE
							       : TRUTH_UNKNOWN;
}

/* A literal that meets a REAL is rounded as one. */
static double beside(struct number number, struct number other)
{
	return !number.type && other.type && other.type->kind == TYPE_REAL ? (double)(float)number.value : number.value;
}

static struct number evaluate_binary(const struct terms *terms, const struct st_expression *expression)
{
	const struct number left = evaluate(terms, expression->left, NULL);
	const struct number right = evaluate(terms, expression->right, left.type);
	const enum truth settles = settling(expression);
	const double a = beside(left, right), b = beside(right, left);

	if (settles != TRUTH_UNKNOWN && (truth_of(left) == settles || truth_of(right) == settles))
		return of_truth(settles);
	if (isnan(a) || isnan(b))
		return unknown;
	if (settles != TRUTH_UNKNOWN)
		return truth_of(left) == TRUTH_UNKNOWN ? unknown : of_truth(!settles);
	switch (expression->operation) {
	case ST_XOR:
		return truth_of(left) == TRUTH_UNKNOWN ? unknown : of_truth(a != b);
	case ST_EQUAL:
	case ST_UNEQUAL:
		return of_truth((a == b) == (expression->operation == ST_EQUAL));
	case ST_LESS:
	case ST_AT_LEAST:
		return of_truth((a < b) == (expression->operation == ST_LESS));
	case ST_MORE:
	case ST_AT_MOST:
		return of_truth((a > b) == (expression->operation == ST_MORE));
	case ST_ADD:
	case ST_SUBTRACT:
		return (struct number){ expression->operation == ST_ADD ? a + b : a - b,
					left.type ? left.type : right.type };
	case ST_MULTIPLY:
		return (struct number){ a * b, left.type ? left.type : right.type };
	default:
		return unknown;
	}
}

static struct number evaluate(const struct terms *terms, const struct st_expression *expression,
			      const struct type *hint)
{
	struct number inner;

	switch (expression->kind) {
	case ST_TRUTH:
		return of_truth(expression->integer);
	case ST_INTEGER:
		return (struct number){ (expression->is_negative ? -1 : 1) * (double)expression->integer, NULL };
	case ST_NANOSECONDS:
		return (struct number){ (double)(int64_t)expression->integer, NULL };
	case ST_REAL:
		return (struct number){ expression->real, NULL };
	case ST_BINARY:
		return evaluate_binary(terms, expression);
	case ST_UNARY:
		inner = evaluate(terms, expression->left, NULL);
		if (expression->operation == ST_NEGATE)
			return (struct number){ -inner.value, inner.type };
		return truth_of(inner) == TRUTH_UNKNOWN ? unknown : of_truth(inner.value == 0);
	default:
		return read_variable(terms, expression, hint);
	}
}

enum truth terms_truth(const struct terms *terms, const struct st_expression *condition)
{
	return truth_of(evaluate(terms, condition, NULL));
}

enum truth terms_select(const struct terms *terms, const struct st_expression *selector, const struct st_range *ranges)
{
	const struct number value = evaluate(terms, selector, NULL);
	enum truth truth = TRUTH_FALSE;

	for (const struct st_range *range = ranges; range; range = range->next) {
		const double low = evaluate(terms, range->low, value.type).value;
		const double high = range->high ? evaluate(terms, range->high, value.type).value : low;

		if (value.value >= low && value.value <= high)
			return TRUTH_TRUE;
		if (isnan(value.value + low + high))
			truth = TRUTH_UNKNOWN;
	}
	return truth;
}

void terms_explain(const struct terms *terms, const struct st_expression *expression, json_t *causes)
{
	struct address address;

	if (!expression || !causes)
		return;
	if (terms_find(terms, terms_name(terms, expression).text, &address)) {
		why_follow(terms->why, &address, causes);
	} else if (expression->kind == ST_CALL) {
		for (const struct st_argument *argument = expression->arguments; argument; argument = argument->next)
			terms_explain(terms, argument->is_output ? NULL : argument->value, causes);
	} else if (expression->kind == ST_UNARY || expression->kind == ST_BINARY) {
		const enum truth settles = settling(expression);
		const bool is_settled = settles != TRUTH_UNKNOWN && terms_truth(terms, expression) == settles;
		const struct st_expression *const sides[] = { expression->left, expression->right };

		for (size_t i = 0; i < COUNT_OF(sides); i++) {
			if (!is_settled || terms_truth(terms, sides[i]) == settles)
				terms_explain(terms, sides[i], causes);
		}
	}
}
