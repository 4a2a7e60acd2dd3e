#include "code/pass/values.h"

#include "util/alloc.h"

_Static_assert(CODE_UNEQUAL == CODE_EQUAL + 1 && CODE_AT_MOST == CODE_EQUAL + 3 &&
		       CODE_AT_MOST_UNSIGNED == CODE_EQUAL + 5,
	       "values_opposite() needs the comparisons in pairs");

static bool is_known(const struct values *values, code_value value)
{
	return value > 0 && values->function->step_count - (uint32_t)value < VALUES_KNOWN;
}

struct interval values_interval(const struct values *values, code_value value)
{
	int64_t known = 0;

	if (!is_known(values, value))
		return code_is_integer(values->function, value, &known)
			       ? (struct interval){ known, known }
			       : interval_of_type(code_type_of(values->function, value));

	const struct value_facts *facts = &values->facts[(uint32_t)value % VALUES_KNOWN];
	return facts->narrowed_in && flow_has_passed(&values->flow, facts->narrowed_in) ? facts->narrowed
											: facts->always;
}

bool values_is_at_hand(const struct values *values, code_value value)
{
	return value < 0 ||
	       (value >= values->first_usable && values->function->step_count - (uint32_t)value <= VALUES_REACH &&
		flow_has_passed(&values->flow, values->facts[(uint32_t)value % VALUES_KNOWN].block));
}

code_value values_note(struct values *values, code_value value, struct interval interval)
{
	values->facts[(uint32_t)value % VALUES_KNOWN] =
		(struct value_facts){ .always = interval, .block = values->flow.block };
	return value;
}

void values_narrow(struct values *values, code_value value, struct interval interval)
{
	const struct interval known = values_interval(values, value);
	const struct interval both = { MAX_OF(known.least, interval.least), MIN_OF(known.most, interval.most) };

	if (is_known(values, value) && both.least <= both.most) {
		values->facts[(uint32_t)value % VALUES_KNOWN].narrowed = both;
		values->facts[(uint32_t)value % VALUES_KNOWN].narrowed_in = values->flow.block;
	}
}

void values_assume(struct values *values, code_value condition, bool holds)
{
	const struct code_step *step = &values->function->steps[condition];

	if (!holds || interval_is_truth(values_interval(values, condition)))
		values_narrow(values, condition, (struct interval){ holds, holds });
	if (!code_has_trait(step->operation, CODE_COMPARES) ||
	    code_is_float(code_type_of(values->function, step->operands[0])))
		return;

	const code_value a = step->operands[!holds], b = step->operands[holds];
	struct interval of_a = values_interval(values, a), of_b = values_interval(values, b);
	interval_assume(holds ? step->operation : values_opposite(step->operation), &of_a, &of_b);
	values_narrow(values, a, of_a);
	values_narrow(values, b, of_b);
}

static struct interval foresee(const struct values *values, const struct code_step *step)
{
	const enum code_type from = code_type_of(values->function, step->operands[0]);

	if (code_is_float(step->type) || code_is_float(from))
		return code_has_trait(step->operation, CODE_COMPARES) ? (struct interval){ 0, 1 }
								      : interval_of_type(step->type);

	const struct interval b = values_interval(values, step->operands[1]);
	if (step->operation != CODE_SELECT)
		return interval_after(step->operation, from, values_interval(values, step->operands[0]), b);

	const struct interval c = values_interval(values, step->operands[2]);
	return (struct interval){ MIN_OF(b.least, c.least), MAX_OF(b.most, c.most) };
}

code_value values_share(struct values *values, enum code_operation operation, enum code_type type, code_value a,
			code_value b, code_value c)
{
	const struct code_step step = { .operation = operation, .type = type, .operands = { a, b, c } };
	const uint32_t hash = (((uint32_t)a * 31 + (uint32_t)b) * 31 + (uint32_t)c) * 31 + operation;
	code_value *recent = &values->recent[hash * UINT32_C(0x9E3779B1) >> 24];
	const struct code_step *twin = values_step(values, *recent, operation);

	_Static_assert(VALUES_RECENT == 1 << 8, "the hash keeps 8 bits");
	if (twin && twin->type == type && twin->operands[0] == a && twin->operands[1] == b && twin->operands[2] == c &&
	    values_is_at_hand(values, *recent))
		return *recent;

	const struct interval interval = foresee(values, &step);
	if (interval.least == interval.most)
		return code_integer(values->function, type, interval.least);
	return *recent = values_note(values, code_append(values->function, &step), interval);
}
