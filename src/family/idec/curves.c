/* XYFS stores a line through up to five points; CVXTY and CVYTX read it either way. */
#include <stdlib.h>
#include <string.h>

#include "core/plc.h"
#include "family/idec/language.h"
#include "family/idec/special.h"

enum { X, Y };
/* Beside the curve's number. Those of a longer curve go to a second node. */
enum { POINTS_A_NODE = (NODE_MAX_OPERANDS - 1) / 2 };

static struct idec_curve *curve_of(const struct call *call)
{
	return &((struct idec_state *)call->plc->family_state)->curves[call->operands[0].integer];
}

/* curve x y...: the parameter is the first point's number. */
static uint8_t store_points(const struct call *call)
{
	struct idec_curve *curve = curve_of(call);

	curve->view = call->operands[1].address.view;
	curve->count = (uint8_t)call->node->parameter;
	for (unsigned n = 1; n < call->node->operand_count; n += 2, curve->count++) {
		curve->points[curve->count][X] = (int32_t)call_get(call, n);
		curve->points[curve->count][Y] = (int32_t)call_get(call, n + 1);
	}
	return 0;
}

static bool is_usable(const struct idec_curve *curve)
{
	for (unsigned i = 1; i < curve->count; i++) {
		if (curve->points[i][X] <= curve->points[i - 1][X])
			return false;
	}
	return curve->count > 0;
}

/* To the nearest, and a half upwards. */
static int64_t interpolate(const int32_t *a, const int32_t *b, unsigned from, int64_t value)
{
	const int64_t span = llabs((int64_t)b[from] - a[from]), way = llabs(value - a[from]);
	const int64_t lowest = MIN_OF(a[!from], b[!from]);

	if (span == 0)
		return a[!from];
	return lowest + (2 * ((a[!from] - lowest) * (span - way) + (b[!from] - lowest) * way) + span) / (2 * span);
}

/* curve value result: the parameter is the axis of the value. */
static uint8_t convert(const struct call *call)
{
	const struct idec_curve *curve = curve_of(call);
	const unsigned from = (unsigned)call->node->parameter;

	if (!is_usable(curve))
		return idec_fail(call, IDEC_ERROR_NO_CURVE);

	const int64_t value = view_wrap(curve->view, call_get(call, 1));
	for (unsigned i = 1; i < curve->count; i++) {
		const int32_t *a = curve->points[i - 1], *b = curve->points[i];

		if (value >= MIN_OF(a[from], b[from]) && value <= MAX_OF(a[from], b[from]))
			return call_set(call, 2, interpolate(a, b, from, value));
	}
	return idec_fail(call, IDEC_ERROR_BEYOND_CURVE);
}

static const struct instruction point_store = FUNCTION("store curve", store_points);
static const struct instruction converter = FUNCTION("follow curve", convert);

static bool names_a_curve(struct list *list)
{
	return (list->operands[0].integer >= 0 && list->operands[0].integer < IDEC_CURVES) ||
	       BUILDER_FAIL(list->builder, "the tables of XYFS are 0 to %d, not %s", IDEC_CURVES - 1,
			    list->arguments[0]);
}

/* Without a data type, a negative constant shows that the words are signed. */
static enum view view_of_points(const struct list *list)
{
	const char *type = strchr(list->mnemonic->name, '(');

	for (uint32_t i = 1; !type && i < list->argument_count; i++) {
		if (list->arguments[i][0] == '-')
			return VIEW_I16;
	}
	return type && type[1] == 'I' ? VIEW_I16 : VIEW_U16;
}

static void lower_points(struct list *list)
{
	const uint32_t count = list->argument_count / 2;
	const enum view view = view_of_points(list);
	int64_t last_x = INT64_MIN;

	if (list->argument_count % 2 == 0 || count < 2 || count > IDEC_CURVE_POINTS) {
		builder_error(list->builder,
			      "write XYFS, the table's number, then X and Y of 2 to %d points, on one line",
			      IDEC_CURVE_POINTS);
		return;
	}
	for (uint32_t point = 0; point < count; point++) {
		char *const *words = &list->arguments[1 + 2 * point];

		if (point % POINTS_A_NODE == 0) {
			list->operand_count = 0;
			if (!list_read_operands(list, "k", list->arguments, 1) || !names_a_curve(list))
				return;
		}

		struct operand *pair = &list->operands[list->operand_count];
		if (!list_read_operands(list, "w w", words, 2))
			return;
		pair[X].address.view = pair[Y].address.view = view;
		if (pair[X].kind == OPERAND_INTEGER && view_wrap(view, pair[X].integer) <= last_x)
			builder_error(list->builder, "each X of XYFS must be above the one before it, and %s is not",
				      words[X]);
		if (pair[X].kind == OPERAND_INTEGER)
			last_x = view_wrap(view, pair[X].integer);
		if (point + 1 == count || (point + 1) % POINTS_A_NODE == 0)
			idec_act_with(list, (int32_t)(point - point % POINTS_A_NODE));
	}
}

static void lower_conversion(struct list *list)
{
	if (names_a_curve(list))
		idec_lower_function(list);
}

const struct mnemonic idec_curve_mnemonics[] = {
	IDEC_TYPED("XYFS", NULL, lower_points, &point_store, 0),
	IDEC_TYPED("CVXTY", "k w W", lower_conversion, &converter, X),
	IDEC_TYPED("CVYTX", "k w W", lower_conversion, &converter, Y),
	{ 0 },
};
