/* Where variables are, the checks on the way there, and moving their contents. */
#include <inttypes.h>

#include "family/iec/emitter.h"
#include "util/checksum.h"

/* What is larger is copied by a helper. */
enum { LARGEST_INLINE_COPY = 32 };

void st_emit_fault_if(struct st_emitter *emitter, code_value condition, const char *cause)
{
	int64_t known = 0;

	if (code_is_integer(emitter->function, condition, &known) && !known)
		return;
	lower_fault_if(emitter->function, condition, cause);
}

uint32_t st_allocate(struct st_emitter *emitter, uint32_t size)
{
	const uint32_t offset = (uint32_t)MIN_OF(emitter->size, (uint64_t)VARIABLES_MAX_SIZE);

	emitter->size += (size + 7) / 8 * 8;
	return offset;
}

/* It is the caller's until the end of the statement. */
static struct st_site take_room(struct st_emitter *emitter, uint32_t size)
{
	if (emitter->rooms_taken == emitter->room_count)
		(void)APPEND(emitter->rooms, emitter->room_count);

	struct st_room *room = &emitter->rooms[emitter->rooms_taken++];
	if (!room->offset || room->size < size) {
		room->size = MAX_OF(size, 2 * room->size);
		room->offset = st_allocate(emitter, room->size);
	}
	return (struct st_site){ CODE_DATA, .offset = room->offset };
}

static struct st_site literal_site(struct st_emitter *emitter, const struct st_expression *text)
{
	uint32_t offset = 0;

	if (!keymap_get(&emitter->literal_offsets, (uintptr_t)text, &offset)) {
		offset = st_allocate(emitter, text->type->size);
		keymap_put(&emitter->literal_offsets, (uintptr_t)text, offset);
		*APPEND(emitter->literals, emitter->literal_count) = (struct st_literal){ text, offset };
	}
	return (struct st_site){ CODE_DATA, .offset = offset };
}

code_value st_emit_offset(struct st_emitter *emitter, struct st_site site)
{
	return site.index ? code_with(emitter->function, CODE_ADD, site.index, site.offset)
			  : code_i32(emitter->function, (int32_t)site.offset);
}

struct st_site st_settle(struct st_emitter *emitter, struct st_site site, uint32_t size)
{
	struct code_function *function = emitter->function;
	const uint32_t room = emitter->reach - VARIABLES_FIRST;

	if (!site.is_unchecked)
		return site;
	if (size > room) {
		st_emit_fault_if(emitter, code_i32(function, true), ST_BAD_POINTER);
		return take_room(emitter, size);
	}

	const code_value index = code_with(function, CODE_ADD, site.index, (int64_t)site.offset - VARIABLES_FIRST);
	st_emit_fault_if(emitter,
			 code_binary(function, CODE_LESS_UNSIGNED, code_i32(function, (int32_t)(room - size)), index),
			 ST_BAD_POINTER);
	return (struct st_site){ CODE_DATA, VARIABLES_FIRST, index, room - size, .can_be_forced = true };
}

static struct st_site variable_site(struct st_emitter *emitter, const struct st_variable *variable)
{
	struct st_site site = emitter->frame.instance;

	if (variable->storage == ST_IN_IMAGE)
		return (struct st_site){ CODE_STATE,
					 (uint32_t)offsetof(struct plc, image) + image_offset(&variable->location),
					 .can_be_forced = true };
	if (variable->storage != ST_IN_INSTANCE)
		return (struct st_site){ CODE_DATA, variable->offset,
					 .can_be_forced = variable->storage == ST_IN_ROOT };
	if (emitter->frame.is_shared)
		site.index = code_get(emitter->function, 0);
	site.offset += variable->offset;
	return site;
}

/* It names the array, where that is simple to do. */
static const char *index_cause(struct st_emitter *emitter, const struct st_expression *array)
{
	const struct type *type = array->type;
	uint32_t known = 0;

	while (array->kind == ST_INDEX || array->kind == ST_DEREFERENCE)
		array = array->left;

	const char *name =
		array->kind == ST_VARIABLE || array->kind == ST_MEMBER ? array->variable->id.text : "the array";
	const uint64_t key = checksum_hash_number(checksum_hash_number(checksum_hash_name(name), (uint64_t)type->low),
						  (uint64_t)type->high);
	if (!keymap_get(&emitter->cause_numbers, key, &known)) {
		keymap_put(&emitter->cause_numbers, key, known = emitter->cause_count);
		*APPEND(emitter->causes, emitter->cause_count) =
			arena_string(&emitter->compiler->builder->program->arena,
				     st_say(emitter->compiler, "an index is outside %.40s[%" PRId64 "..%" PRId64 "]",
					    name, type->low, type->high));
	}
	return emitter->causes[known];
}

static struct st_site element_site(struct st_emitter *emitter, const struct st_expression *element)
{
	struct code_function *function = emitter->function;
	const struct type *array = element->left->type, *type = element->right->type;
	const uint32_t last = type_length(array) - 1, stride = element->type->size;
	struct st_site site = st_emit_site(emitter, element->left);

	if (element->right->kind == ST_CONSTANT) {
		site.offset += (uint32_t)(element->right->integer - (uint64_t)array->low) * stride;
		return site;
	}

	code_value index = st_emit_value(emitter, element->right);
	/* An unsigned index that is very large must not pass for a negative one. */
	if (st_computes_unsigned(type) && array->low < 0)
		st_emit_fault_if(emitter, code_with(function, CODE_LESS, index, 0),
				 index_cause(emitter, element->left));
	index = code_with(function, CODE_SUBTRACT, index, array->low);
	st_emit_fault_if(
		emitter,
		code_binary(function, CODE_LESS_UNSIGNED, code_integer(function, st_code_type(type), last), index),
		index_cause(emitter, element->left));
	index = code_with(function, CODE_MULTIPLY, st_emit_conversion(emitter, index, type, ST_TYPE(DINT)), stride);
	site.index = site.index ? code_binary(function, CODE_ADD, site.index, index) : index;
	site.most += last * stride;
	return site;
}

/* Only what is used of the target need exist, but it must begin among the variables: NULL plus an offset may not. */
static struct st_site target_site(struct st_emitter *emitter, const struct st_expression *target)
{
	const struct st_site site = { CODE_DATA, .index = st_emit_value(emitter, target->left), .is_unchecked = true };

	if (type_is_compound(target->type))
		st_settle(emitter, site, 0);
	return site;
}

static struct code_place place_at(struct st_site site, enum code_cell cell)
{
	return (struct code_place){ site.space,
				    cell,
				    site.offset,
				    site.index,
				    site.most + code_cell_size(cell),
				    site.can_be_forced ? CODE_GUARDED : 0 };
}

static struct code_place place_of(struct st_emitter *emitter, struct st_site site, const struct type *type)
{
	static const enum code_cell wide[] = {
		[CODE_I32] = CELL_I32, [CODE_I64] = CELL_I64, [CODE_F32] = CELL_F32, [CODE_F64] = CELL_F64
	};
	static const enum code_cell narrow[2][2] = { { CELL_U8, CELL_I8 }, { CELL_U16, CELL_I16 } };

	return place_at(st_settle(emitter, site, type->size),
			type->size < 4 ? narrow[type->size - 1][st_is_signed(type)] : wide[st_code_type(type)]);
}

code_value st_emit_load(struct st_emitter *emitter, struct st_site site, const struct type *type)
{
	struct code_place place = place_of(emitter, site, type);

	place.flags = 0;
	return code_load(emitter->function, place);
}

static code_value help_with(struct st_emitter *emitter, const struct code_helper *helper, struct st_help help,
			    const code_value *arguments, uint32_t count)
{
	help.line = emitter->function->line;
	help.reach = emitter->reach;
	return code_help(emitter->function, helper, builder_keep(emitter->compiler->builder, &help, sizeof(help)),
			 arguments, count);
}

/* The helpers keep a string within what pointers can reach, whatever its capacity. */
static code_value offset_for_helper(struct st_emitter *emitter, struct st_site site, const struct type *type)
{
	return st_emit_offset(emitter, st_settle(emitter, site, type_is_text(type) ? type->alignment : type->size));
}

static void copy_inline(struct st_emitter *emitter, struct st_site to, struct st_site from, uint32_t size)
{
	struct code_place places[LARGEST_INLINE_COPY];
	code_value values[LARGEST_INLINE_COPY];
	uint32_t count = 0;

	from = st_settle(emitter, from, size);
	to = st_settle(emitter, to, size);
	from.can_be_forced = false;
	for (; size; count++) {
		const enum code_cell cell = size >= 4 ? CELL_I32 : CELL_U8;

		values[count] = code_load(emitter->function, place_at(from, cell));
		places[count] = place_at(to, cell);
		from.offset += code_cell_size(cell);
		to.offset += code_cell_size(cell);
		size -= code_cell_size(cell);
	}
	for (uint32_t i = 0; i < count; i++)
		code_store(emitter->function, places[i], values[i]);
}

static void copy(struct st_emitter *emitter, struct st_site to, const struct type *type, struct st_site from,
		 const struct type *from_type)
{
	if (!type_is_text(type) && type->size <= LARGEST_INLINE_COPY) {
		copy_inline(emitter, to, from, type->size);
		return;
	}

	const struct st_help help = { .variant = (to.space == CODE_STATE ? ST_TO_IMAGE : 0) |
						 (from.space == CODE_STATE ? ST_FROM_IMAGE : 0),
				      .result = type,
				      .arguments = { type, from_type } };
	code_value offsets[2] = { offset_for_helper(emitter, to, type) };
	offsets[1] = offset_for_helper(emitter, from, from_type);
	help_with(emitter, type_is_text(type) ? &st_helper_assign_text : &st_helper_copy, help, offsets, 2);
}

void st_emit_reset(struct st_emitter *emitter, const struct st_expression *target)
{
	const code_value offset = st_emit_offset(emitter, st_emit_site(emitter, target));

	help_with(emitter, &st_helper_copy, (struct st_help){ .variant = ST_FROM_START, .result = target->type },
		  (code_value[]){ offset, offset }, 2);
}

code_value st_emit_help(struct st_emitter *emitter, const struct st_expression *help, struct st_site *result)
{
	struct st_help data = { .variant = help->size, .result = help->type };
	code_value values[CODE_MAX_OPERANDS];
	uint32_t count = 0;

	if (result) {
		*result = take_room(emitter, help->type->size);
		data.result_at = result->offset;
	}
	for (const struct st_argument *argument = help->arguments; argument; argument = argument->next) {
		const struct st_expression *value = argument->value;

		data.arguments[count] = value->type;
		values[count++] = st_is_scalar(value->type)
					  ? st_emit_value(emitter, value)
					  : offset_for_helper(emitter, st_emit_site(emitter, value), value->type);
	}
	return help_with(emitter, help->helper, data, values, count);
}

/* The next call of the function would overwrite its result, so what is not loaded at once is copied. */
static struct st_site result_site(struct st_emitter *emitter, const struct st_expression *call)
{
	st_emit_call(emitter, call);
	if (!call->pou->result)
		return (struct st_site){ CODE_DATA, .offset = 0 };

	const struct st_site result = variable_site(emitter, call->pou->result);
	if (st_is_scalar(call->type))
		return result;

	const struct st_site kept = take_room(emitter, call->type->size);
	copy(emitter, kept, call->type, result, call->type);
	return kept;
}

struct st_site st_emit_site(struct st_emitter *emitter, const struct st_expression *expression)
{
	struct st_site site = emitter->callee;

	emitter->nesting++;
	if (expression->kind == ST_VARIABLE) {
		site = variable_site(emitter, expression->variable);
	} else if (expression->kind == ST_MEMBER) {
		site = st_emit_site(emitter, expression->left);
		site.offset += expression->variable->offset;
	} else if (expression->kind == ST_INDEX) {
		site = element_site(emitter, expression);
	} else if (expression->kind == ST_DEREFERENCE) {
		site = target_site(emitter, expression);
	} else if (expression->kind == ST_CONSTANT) {
		site = literal_site(emitter, expression);
	} else if (expression->kind == ST_HELP) {
		st_emit_help(emitter, expression, &site);
	} else if (expression->kind == ST_CALL) {
		site = result_site(emitter, expression);
	} else if (expression->kind == ST_SEQUENCE) {
		st_emit_statements(emitter, expression->before);
		site = st_emit_site(emitter, expression->left);
	}
	emitter->nesting--;
	return site;
}

void st_emit_store(struct st_emitter *emitter, const struct st_expression *target, code_value value)
{
	struct code_function *function = emitter->function;
	const struct st_expression *whole = target;
	uint32_t first_bit = 0;

	for (; whole->kind == ST_PART; whole = whole->left)
		first_bit += (uint32_t)whole->integer * whole->size;

	const struct st_site site = st_settle(emitter, st_emit_site(emitter, whole), whole->type->size);
	if (whole != target) {
		const int64_t mask = (int64_t)(UINT64_MAX >> (64 - target->size) << first_bit);

		value = code_with(function, CODE_SHIFT_LEFT,
				  st_emit_conversion(emitter, value, target->type, whole->type), first_bit);
		value = code_binary(function, CODE_OR, code_with(function, CODE_AND, value, mask),
				    code_with(function, CODE_AND, st_emit_load(emitter, site, whole->type), ~mask));
	}
	code_store(function, place_of(emitter, site, whole->type), value);
}

void st_emit_assignment(struct st_emitter *emitter, const struct st_expression *target,
			const struct st_expression *value)
{
	if (st_is_scalar(target->type)) {
		st_emit_store(emitter, target, st_emit_value(emitter, value));
		return;
	}

	const struct st_site from = st_emit_site(emitter, value);
	copy(emitter, st_emit_site(emitter, target), target->type, from, value->type);
}
