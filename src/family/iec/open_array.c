/* ARRAY[*]: a VAR_IN_OUT that takes arrays of any length. Each dimension has two hidden parameters for its bounds. */
#include "family/iec/tree.h"

static const struct type *declare_dimension(struct st_compiler *compiler, const struct st_variable *parameter,
					    const struct st_range *range, unsigned number)
{
	struct st_type *array = st_new_type(compiler, &(struct type){ .kind = TYPE_ARRAY, .name = "ARRAY[*]" });
	struct st_scope *scope = &compiler->pou->scope;

	for (unsigned upper = 0; upper < COUNT_OF(array->bounds); upper++)
		array->bounds[upper] = st_declare_hidden(
			compiler, scope, st_say(compiler, "%s$%c%u", parameter->id.text, "LU"[upper], number),
			ST_TYPE(DINT));
	array->type.has_more_dimensions = range->next;
	array->type.base = range->next ? declare_dimension(compiler, parameter, range->next, number + 1)
				       : st_resolve(compiler, parameter->declaration->specification->element);
	if (st_is_wrong(array->type.base) || !type_lay_out(&array->type, &compiler->builder->program->arena))
		return &st_wrong_type.type;
	return &array->type;
}

const struct type *st_declare_open_array(struct st_compiler *compiler, const struct st_variable *parameter)
{
	return declare_dimension(compiler, parameter, parameter->declaration->specification->ranges, 1);
}

struct st_expression *st_bound(struct st_compiler *compiler, const struct type *array, bool upper)
{
	if (st_is_open(array))
		return st_variable(compiler, st_details(array)->bounds[upper]);
	return st_loose(compiler, upper ? array->high : array->low, (struct st_place){ 0 });
}

static struct st_expression *above_lower_bound(struct st_compiler *compiler, const struct type *array,
					       struct st_expression *index)
{
	return st_binary(compiler, ST_SUBTRACT, st_cast(compiler, index, ST_TYPE(LINT)),
			 st_cast(compiler, st_bound(compiler, array, false), ST_TYPE(LINT)));
}

struct st_expression *st_size_of(struct st_compiler *compiler, const struct type *type)
{
	if (!st_is_open(type))
		return st_loose(compiler, type->size, (struct st_place){ 0 });

	struct st_expression *last = above_lower_bound(compiler, type, st_bound(compiler, type, true));
	struct st_expression *length = st_binary(compiler, ST_ADD, last, st_integer(compiler, ST_TYPE(LINT), 1));
	return st_binary(compiler, ST_MULTIPLY, st_cast(compiler, length, ST_TYPE(UDINT)),
			 st_cast(compiler, st_size_of(compiler, type->base), ST_TYPE(UDINT)));
}

struct st_expression *st_open_element(struct st_compiler *compiler, struct st_expression *array,
				      struct st_expression *index)
{
	const struct type *type = array->type;
	struct st_expression *number = st_binary(compiler, ST_WITHIN, above_lower_bound(compiler, type, index),
						 above_lower_bound(compiler, type, st_bound(compiler, type, true)));
	struct st_expression *distance = st_binary(compiler, ST_MULTIPLY, st_cast(compiler, number, ST_TYPE(UDINT)),
						   st_cast(compiler, st_size_of(compiler, type->base), ST_TYPE(UDINT)));

	return ST_MAKE(compiler, .kind = ST_DEREFERENCE, .type = type->base,
		       .left = st_binary(compiler, ST_ADD, st_address(compiler, array), distance));
}

bool st_fits_open_array(const struct type *given, const struct type *open)
{
	for (; st_is_open(open); given = given->base, open = open->base) {
		if (given->kind != TYPE_ARRAY)
			return false;
	}
	return st_alike(given, open);
}
