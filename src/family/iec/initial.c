/* Start values: checking them, and writing them where a cold start finds them. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "family/iec/tree.h"

enum { INITIAL_DEPTH = 4 };

/* [1, 2, 3, 4] fills all dimensions, and [[1, 2], [3, 4]] the first. */
static const struct type *element_type(const struct type *array, const struct st_expression *value)
{
	const struct st_expression *first = value->arguments->value;
	const struct type *last = array;

	while (last->has_more_dimensions)
		last = last->base;
	return first && first->kind == ST_ARRAY_VALUE && last->base->kind != TYPE_ARRAY ? array->base : last->base;
}

static uint64_t elements_in(const struct type *array, const struct type *element)
{
	uint64_t count = 1;

	for (; array != element; array = array->base)
		count = MIN_OF(count * type_length(array), (uint64_t)TYPE_MAX_SIZE);
	return count;
}

static struct st_expression *check_elements(struct st_compiler *compiler, struct st_expression *value,
					    const struct type *type)
{
	const struct type *element = element_type(type, value);
	const uint64_t room = elements_in(type, element);
	uint64_t count = 0;

	for (struct st_argument *item = value->arguments; item; item = item->next) {
		count += item->repeat ? MIN_OF(item->repeat->integer, (uint64_t)UINT32_MAX) : 1;
		if (item->value)
			item->value = st_check_initial(compiler, item->value, element);
	}
	if (count > room)
		return ST_FAIL(compiler, value->place, "these are %" PRIu64 " values for %" PRIu64 " elements", count,
			       room);
	value->type = type;
	return value;
}

static struct st_expression *check_members(struct st_compiler *compiler, struct st_expression *value,
					   const struct type *type)
{
	const uint32_t given = st_new_scope(compiler);

	for (struct st_argument *item = value->arguments; item; item = item->next) {
		item->member = st_find_member(compiler, type, item->id);
		if (st_find(compiler, given, item->id.name))
			st_report(compiler, item->id.place, "'%s' is given twice", item->id.text);
		st_bind(compiler, given, item->id.name, item);
		if (item->member && (item->member->flags & (SYMBOL_LOCATED | SYMBOL_EXTERNAL | SYMBOL_CONSTANT |
							    SYMBOL_TEMPORARY | SYMBOL_REFERENCE)))
			st_report(compiler, item->id.place, "'%s' cannot be given a value here", item->id.text);
		else if (item->member)
			item->value = st_check_initial(compiler, item->value, item->member->type);
	}
	value->type = type;
	return value;
}

bool st_is_fixed(const struct st_expression *place)
{
	while (place->kind == ST_MEMBER || (place->kind == ST_INDEX && place->right->kind == ST_CONSTANT))
		place = place->left;
	return place->kind == ST_VARIABLE;
}

static struct st_expression *check_single(struct st_compiler *compiler, struct st_expression *value,
					  const struct type *type)
{
	const struct st_place place = value->place;

	if (st_details(type)->is_reference)
		value = st_address(compiler, st_check_variable(compiler, value, ST_POINTS, NULL));
	value = st_check_as(compiler, value, type);
	if (st_is_wrong(value->type) || value->kind == ST_CONSTANT)
		return value;
	if (value->kind == ST_ADDRESS && st_is_fixed(value->left))
		return value;
	if (value->kind == ST_VARIABLE && value->variable->flags & SYMBOL_CONSTANT && value->variable->initial)
		return value->variable->initial;
	return ST_FAIL(compiler, place, "a start value must be a constant");
}

struct st_expression *st_check_initial(struct st_compiler *compiler, struct st_expression *value,
				       const struct type *type)
{
	if (st_is_wrong(type))
		return st_wrong(compiler);
	if (value->kind == ST_ARRAY_VALUE && type->kind == TYPE_ARRAY)
		return check_elements(compiler, value, type);
	if (value->kind == ST_STRUCT_VALUE && type_has_members(type))
		return check_members(compiler, value, type);
	if (value->kind == ST_ARRAY_VALUE || value->kind == ST_STRUCT_VALUE)
		return ST_FAIL(compiler, value->place, "this is a value for %s, not for %s",
			       value->kind == ST_ARRAY_VALUE ? "an array" : "a STRUCT", st_type_name(compiler, type));
	return check_single(compiler, value, type);
}

static void check_once(struct st_compiler *compiler, const struct st_declaration *declaration, const struct type *type,
		       struct st_pou *pou, enum st_progress *progress, struct st_expression **initial)
{
	struct st_pou *outer = compiler->pou;

	if (*progress == ST_UNDER_WAY)
		*initial = ST_FAIL(compiler, declaration->id.place, "the value of '%s' depends on itself",
				   declaration->id.text);
	if (*progress != ST_UNSEEN)
		return;
	*progress = ST_UNDER_WAY;
	*initial = st_wrong(compiler);
	if (st_may_depend(compiler, declaration->id.place, INITIAL_DEPTH)) {
		compiler->pou = pou;
		*initial = st_check_initial(compiler, declaration->initial, type);
		compiler->pou = outer;
		compiler->dependence -= INITIAL_DEPTH;
	}
	*progress = ST_DONE;
}

struct st_expression *st_variable_initial(struct st_compiler *compiler, struct st_variable *variable)
{
	const struct st_declaration *declaration = variable->declaration;

	if (variable->twin)
		variable->initial = st_variable_initial(compiler, variable->twin);
	else if (declaration && declaration->initial && variable->section != ST_VAR_EXTERNAL &&
		 variable->section != ST_VAR_IN_OUT)
		check_once(compiler, declaration, st_variable_type(compiler, variable), variable->pou,
			   &variable->initial_progress, &variable->initial);
	return variable->initial;
}

struct st_expression *st_definition_initial(struct st_compiler *compiler, struct st_definition *definition)
{
	if (definition && definition->declaration && definition->declaration->initial && !definition->is_wrong)
		check_once(compiler, definition->declaration, &definition->type->type, NULL,
			   &definition->initial_progress, &definition->initial);
	return definition ? definition->initial : NULL;
}

/* What the nearest of its names gives it. */
static struct st_expression *type_initial(struct st_compiler *compiler, const struct type *type)
{
	struct st_expression *initial = NULL;

	for (; type && !initial; type = st_details(type)->renames)
		initial = st_definition_initial(compiler, st_details(type)->definition);
	return initial;
}

struct st_expression *st_default_value(struct st_compiler *compiler, const struct type *type)
{
	struct st_expression *initial = type_initial(compiler, type);

	if (initial)
		return initial;
	return st_integer(compiler, type,
			  type->kind == TYPE_ENUM	? type->enumerators[0].value
			  : type->kind == TYPE_SUBRANGE ? type->low
							: 0);
}

/* Bytes being given their start values. */
struct writer {
	struct st_compiler *compiler;
	uint8_t *bytes;
	uint32_t instance; /* where the block lies whose declarations are being followed */
};

static uint32_t offset_of(const struct writer *writer, const struct st_expression *place)
{
	if (place->kind == ST_MEMBER)
		return offset_of(writer, place->left) + place->variable->offset;
	if (place->kind == ST_INDEX)
		return offset_of(writer, place->left) +
		       (uint32_t)(place->right->integer - (uint64_t)place->left->type->low) * place->type->size;
	return place->variable->offset + (place->variable->storage == ST_IN_INSTANCE ? writer->instance : 0);
}

static void write_scalar(const struct writer *writer, uint8_t *to, const struct st_expression *value,
			 const struct type *type)
{
	union code_word word = { .u64 = value->kind == ST_ADDRESS ? offset_of(writer, value->left) : value->integer };

	if (type->kind == TYPE_REAL)
		word.f32 = (float)value->real;
	memcpy(to, &word, type->size);
}

static void write_value(const struct writer *writer, uint32_t at, const struct st_expression *value,
			const struct type *type)
{
	if (!type->size)
		return;
	if (value->kind == ST_STRUCT_VALUE) {
		for (const struct st_argument *item = value->arguments; item; item = item->next)
			write_value(writer, at + item->member->offset, item->value, item->member->type);
	} else if (value->kind == ST_ARRAY_VALUE) {
		const struct type *element = element_type(type, value);

		for (const struct st_argument *item = value->arguments; item; item = item->next) {
			for (uint64_t i = item->repeat ? item->repeat->integer : 1; i > 0; i--, at += element->size) {
				if (item->value)
					write_value(writer, at, item->value, element);
			}
		}
	} else if (type_is_text(type)) {
		memset(writer->bytes + at, 0, type->size);
		memcpy(writer->bytes + at, value->text, MIN_OF(value->size, type->capacity) * type->alignment);
	} else {
		write_scalar(writer, writer->bytes + at, value, type);
	}
}

static void write_variable(const struct writer *writer, uint32_t at, const struct st_variable *variable);

static void write_default(const struct writer *writer, uint32_t at, const struct type *type)
{
	const struct st_expression *initial = type_initial(writer->compiler, type);

	if (!type->size)
		return;
	if (type->kind == TYPE_ARRAY) {
		write_default(writer, at, type->base);
		for (uint32_t done = type->base->size; done < type->size; done += type->base->size) {
			if (type->holds_pointers)
				write_default(writer, at + done, type->base);
			else
				memcpy(writer->bytes + at + done, writer->bytes + at, type->base->size);
		}
	} else if (type_has_members(type)) {
		const struct writer inner = { writer->compiler, writer->bytes,
					      type->kind == TYPE_BLOCK ? at : writer->instance };

		for (const struct st_variable *member = st_details(type)->scope->first; member; member = member->next) {
			if (member->symbol && symbol_takes_room(member->symbol))
				write_variable(&inner, at + member->offset, member);
		}
	} else if (type->kind == TYPE_ENUM || type->kind == TYPE_SUBRANGE) {
		memcpy(writer->bytes + at, type->kind == TYPE_ENUM ? &type->enumerators[0].value : &type->low,
		       type->size);
	}
	if (initial)
		write_value(writer, at, initial, type);
}

static void write_variable(const struct writer *writer, uint32_t at, const struct st_variable *variable)
{
	write_default(writer, at, variable->type);
	if (variable->initial)
		write_value(writer, at, variable->initial, variable->type);
}

static void start_located(struct st_compiler *compiler, const struct st_variable *variable)
{
	const struct writer writer = { compiler, alloc_zeroed(1, variable->type->size), 0 };
	const struct type *element = variable->type;

	while (element->kind == TYPE_ARRAY)
		element = element->base;
	write_variable(&writer, 0, variable);
	compiler->builder->line = variable->id.place.line;
	for (uint32_t i = 0; i < variable->type->size / element->size; i++) {
		struct address address = variable->location;
		struct value value = { .view = type_view(element) };
		union code_word word = { .u64 = 0 };

		address.view = value.view;
		address.type = element;
		memcpy(&word, writer.bytes + i * element->size, element->size);
		if (element->kind == TYPE_REAL)
			value.real = word.f32;
		else if (element->kind == TYPE_LREAL)
			value.lreal = word.f64;
		else
			value.integer = view_wrap(value.view, word.i64);
		if (word.u64)
			builder_initial(compiler->builder, address_plus(address, i), &value);
	}
	free(writer.bytes);
}

static void start_scope(const struct writer *writer, const struct st_scope *scope)
{
	for (const struct st_variable *variable = scope->first; variable; variable = variable->next) {
		if (variable->storage == ST_IN_IMAGE)
			start_located(writer->compiler, variable);
		else if (variable->storage != ST_IN_INSTANCE && variable->section != ST_VAR_EXTERNAL)
			write_variable(writer, variable->offset, variable);
	}
}

void st_write_start_values(struct st_compiler *compiler, struct variables *variables)
{
	const struct writer writer = { compiler, variables->start, 0 };

	start_scope(&writer, &compiler->globals);
	start_scope(&writer, &compiler->frames);
	for (const struct st_definition *definition = compiler->definitions; definition;
	     definition = definition->next) {
		if (definition->pou)
			start_scope(&writer, &definition->pou->scope);
	}
	for (uint32_t i = 0; i < compiler->setting_count; i++) {
		const struct st_setting *setting = &compiler->settings[i];

		write_value(&writer, offset_of(&writer, setting->target), setting->initial, setting->target->type);
	}
}
