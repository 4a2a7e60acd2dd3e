/* The expressions of random units. */
#include <math.h>

#include "random_author.h"
#include "util/alloc.h"

static code_value any_constant(struct author *author, enum code_type type)
{
	union code_word word = random_edge(type, below(author, RANDOM_EDGES));

	if (below(author, 4) == 0 && !code_is_float(type))
		return code_integer(author->function, type,
				    (int64_t)(author->seed >> below(author, 64) << below(author, 64)));
	return code_constant(author->function, type, word);
}

code_value any_argument(struct author *author, uint32_t depth)
{
	if (below(author, 2))
		return code_get(author->function, 0);
	return code_with(author->function, CODE_AND, any_value(author, CODE_I32, depth), ARGUMENT_BOUND - 1);
}

struct code_place any_place(struct author *author, enum code_cell cell, bool among_truths, uint32_t depth)
{
	struct code_function *function = author->function;
	struct code_place place = { .space = below(author, CODE_SPACES), .cell = cell };
	const uint32_t size = code_cell_size(cell), offset = below(author, author->span);

	place.offset = author->layout->districts[place.space][among_truths ? 0 : 1 + below(author, DISTRICTS - 1)] +
		       (below(author, 4) ? offset / size * size : offset);
	if (below(author, 4))
		return place;
	place.extent = ARGUMENT_BOUND - 1 + size;
	if (below(author, 2)) {
		place.index = any_argument(author, depth);
	} else {
		const uint32_t scale = below(author, 4);
		const bool shifts = below(author, 2);

		place.index = code_with(function, CODE_AND, any_value(author, CODE_I32, depth), 7);
		place.index = code_with(function, shifts ? CODE_SHIFT_LEFT : CODE_MULTIPLY, place.index,
					shifts ? scale : 1U << scale);
	}
	return place;
}

enum code_cell any_cell(struct author *author, enum code_type type)
{
	return type == CODE_I32 ? below(author, CELL_I32 + 1) : CELL_I64 + (type - CODE_I64);
}

code_value canonical(struct author *author, code_value value)
{
	struct code_function *function = author->function;
	const enum code_type type = code_type_of(function, value);

	if (!code_is_float(type) || (value > 0 && function->steps[value].operation == CODE_LOAD))
		return value;
	return code_select(function, code_binary(function, CODE_EQUAL, value, value), value,
			   code_real(function, type, NAN));
}

static code_value any_comparison(struct author *author, uint32_t depth)
{
	const enum code_type type = any_type(author);
	const enum code_operation operation = CODE_EQUAL + below(author, code_is_float(type) ? 4 : 6);
	const code_value a = any_value(author, type, depth);

	return code_binary(author->function, operation, a, any_value(author, type, depth));
}

/* 0 or 1, as ladders compute it. */
code_value any_truth(struct author *author, uint32_t depth)
{
	if (depth == 0 || below(author, 4) == 0) {
		struct code_place place = any_place(author, CELL_U8, true, 0);

		place.flags = below(author, 8) ? CODE_TRUTH : 0;
		return below(author, 16) ? code_load(author->function, place)
					 : code_i32(author->function, below(author, 2));
	}
	if (below(author, 4) == 0)
		return any_comparison(author, depth - 1);

	const code_value a = any_truth(author, depth - 1);
	const code_value b = below(author, 3) ? any_truth(author, depth - 1) : CODE_NONE;
	const code_value truth = b ? code_binary(author->function, CODE_AND + below(author, 3), a, b)
				   : code_with(author->function, CODE_XOR, a, 1);

	return below(author, 8) ? truth : keep(author, truth);
}

code_value any_condition(struct author *author, uint32_t depth)
{
	const uint32_t kind = below(author, 3);

	return kind == 0   ? any_truth(author, depth)
	       : kind == 1 ? any_comparison(author, depth)
			   : any_value(author, CODE_I32, depth);
}

static code_value any_conversion(struct author *author, enum code_type to, uint32_t depth)
{
	const enum code_type from = CODE_I32 + (to + below(author, 3)) % 4;
	const code_value value = any_value(author, from, depth);
	enum code_operation operation = code_is_float(to) ? CODE_TO_FLOAT : CODE_TRUNCATE;

	if (code_is_float(from) && code_is_float(to))
		operation = CODE_RESIZE;
	else if (!code_is_float(from) && !code_is_float(to))
		operation = to == CODE_I32 ? CODE_NARROW : CODE_WIDEN + below(author, 2);
	else if (code_is_wide(from) == code_is_wide(to) && below(author, 2))
		return code_convert(author->function, CODE_REINTERPRET, to, canonical(author, value));
	return code_convert(author->function, operation, to, value);
}

static code_value any_computation(struct author *author, enum code_type type, uint32_t depth)
{
	enum code_operation operation = CODE_NOTHING;

	while (!code_has_trait(operation, 1U << type) || code_has_trait(operation, CODE_CONVERTS | CODE_COMPARES) ||
	       operation == CODE_SELECT)
		operation = below(author, CODE_OPERATION_COUNT);

	const code_value a = any_value(author, type, depth);
	if (code_operations[operation].operands == 1)
		return code_unary(author->function, operation, a);
	return code_binary(author->function, operation, a,
			   any_value(author, code_has_trait(operation, CODE_SHIFTS) ? CODE_I32 : type, depth));
}

static code_value any_leaf(struct author *author, enum code_type type, uint32_t depth)
{
	struct code_function *function = author->function;
	const uint32_t kind = below(author, 8), local = below(author, function->local_count);

	for (uint32_t tries = 0; kind < 3 && tries < 4 && author->kept_count; tries++) {
		const uint32_t reach = below(author, 2) ? author->kept_count : MIN_OF(author->kept_count, 4);
		const code_value value = author->kept[author->kept_count - 1 - below(author, reach)];

		if (code_type_of(function, value) == type)
			return value;
	}
	if (kind < 5 && function->locals[local] == type)
		return code_get(function, local);
	if (kind >= 6)
		return any_constant(author, type);

	const enum code_cell cell = any_cell(author, type);
	return code_load(function, any_place(author, cell, below(author, 16) == 0, depth ? depth - 1 : 0));
}

code_value any_value(struct author *author, enum code_type type, uint32_t depth)
{
	const uint32_t kind = depth ? below(author, 16) : 0;
	code_value value = CODE_NONE;

	if (kind < 4) {
		value = any_leaf(author, type, depth);
	} else if (kind < 6) {
		value = any_conversion(author, type, depth - 1);
	} else if (kind < 8) {
		const code_value condition = any_condition(author, depth - 1), yes = any_value(author, type, depth - 1);

		value = code_select(author->function, condition, yes, any_value(author, type, depth - 1));
	} else {
		value = kind < 10 && type == CODE_I32 ? any_truth(author, depth)
						      : any_computation(author, type, depth - 1);
	}
	return below(author, 6) ? value : keep(author, value);
}
