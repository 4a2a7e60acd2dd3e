/* Scalar expressions. What is narrower than 32 bits is computed in 32, and cut only by a store or ST_WRAP. */
#include <assert.h>

#include "family/iec/emitter.h"

#define NS_PER_DAY (SECONDS_PER_DAY * NS_PER_S)

static code_value emit_constant(struct st_emitter *emitter, const struct st_expression *constant)
{
	const enum code_type type = st_code_type(constant->type);

	return code_is_float(type) ? code_real(emitter->function, type, constant->real)
				   : code_integer(emitter->function, type, (int64_t)constant->integer);
}

static code_value low_bits(struct code_function *function, code_value value, const struct type *type)
{
	return type->size < 4 ? code_with(function, CODE_AND, value, (1 << 8 * type->size) - 1) : value;
}

static code_value wrap(struct code_function *function, code_value value, const struct type *type)
{
	if (type->size >= 4 || !st_is_signed(type))
		return low_bits(function, value, type);
	return code_unary(function, type->size == 1 ? CODE_EXTEND_8 : CODE_EXTEND_16, value);
}

code_value st_emit_conversion(struct st_emitter *emitter, code_value value, const struct type *from,
			      const struct type *to)
{
	struct code_function *function = emitter->function;
	const enum code_type have = st_code_type(from), want = st_code_type(to);
	const bool is_unsigned = st_computes_unsigned(from) || (!st_is_signed(from) && st_computes_unsigned(to));

	if (have == want)
		return value;
	if (code_is_float(have))
		return code_convert(function, code_is_float(want) ? CODE_RESIZE : CODE_TRUNCATE, want, value);
	if (want == CODE_I32)
		return code_convert(function, CODE_NARROW, want, value);
	if (want == CODE_I64)
		return code_convert(function, is_unsigned ? CODE_WIDEN_UNSIGNED : CODE_WIDEN, want, value);
	if (is_unsigned && have == CODE_I32)
		value = code_convert(function, CODE_WIDEN_UNSIGNED, CODE_I64, value);
	if (!is_unsigned || have == CODE_I32)
		return code_convert(function, CODE_TO_FLOAT, want, value);

	/* What is too large for a signed number is halved and doubled, keeping the bit that decides the rounding. */
	const code_value half = code_binary(function, CODE_OR, code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, value, 1),
					    code_with(function, CODE_AND, value, 1));
	const code_value large = code_convert(function, CODE_TO_FLOAT, want, half);
	return code_select(function, code_with(function, CODE_LESS, value, 0),
			   code_binary(function, CODE_ADD, large, large),
			   code_convert(function, CODE_TO_FLOAT, want, value));
}

code_value st_emit_less(struct st_emitter *emitter, code_value a, code_value b, bool or_equal, const struct type *type)
{
	static const enum code_operation operations[2][2] = { { CODE_LESS, CODE_AT_MOST },
							      { CODE_LESS_UNSIGNED, CODE_AT_MOST_UNSIGNED } };

	return code_binary(emitter->function, operations[st_computes_unsigned(type)][or_equal], a, b);
}

static code_value time_of_day(struct code_function *function, code_value time)
{
	const code_value rest = code_with(function, CODE_REMAINDER, time, NS_PER_DAY);

	return code_select(function, code_with(function, CODE_LESS, rest, 0),
			   code_with(function, CODE_ADD, rest, NS_PER_DAY), rest);
}

static code_value emit_unary(struct st_emitter *emitter, const struct st_expression *expression)
{
	struct code_function *function = emitter->function;
	const struct type *type = expression->type;
	const code_value value = st_emit_value(emitter, expression->left);

	if (st_is_real(type))
		return code_unary(function,
				  expression->operation == ST_NEGATE ? CODE_NEGATE
				  : expression->operation == ST_ABS  ? CODE_ABSOLUTE
								     : CODE_ROOT,
				  value);
	switch (expression->operation) {
	case ST_NOT:
		return type->kind == TYPE_BOOL ? code_with(function, CODE_XOR, value, 1)
					       : wrap(function, code_with(function, CODE_XOR, value, -1), type);
	case ST_WRAP:
		return wrap(function, value, type);
	case ST_TIME_OF_DAY:
		return time_of_day(function, value);
	case ST_MIDNIGHT:
		return code_binary(function, CODE_SUBTRACT, value, time_of_day(function, value));
	default:
		break;
	}

	const code_value zero = code_integer(function, st_code_type(type), 0);
	const code_value negated = code_binary(function, CODE_SUBTRACT, zero, value);
	return expression->operation == ST_NEGATE
		       ? negated
		       : code_select(function, st_emit_less(emitter, value, zero, false, type), negated, value);
}

/* A shift by the width or more leaves nothing, and a rotation goes round again. */
static code_value emit_shift(struct st_emitter *emitter, const struct st_expression *shift, code_value value,
			     code_value count)
{
	struct code_function *function = emitter->function;
	const struct type *type = shift->type;
	const int32_t width = 8 * (int32_t)type->size;
	const bool goes_left = shift->operation == ST_SHL || shift->operation == ST_ROL;
	const enum code_operation forth = goes_left ? CODE_SHIFT_LEFT : CODE_SHIFT_RIGHT_UNSIGNED;
	const code_value is_within = code_with(function, CODE_LESS_UNSIGNED, count, width);

	count = st_emit_conversion(emitter, count, shift->right->type, ST_TYPE(DINT));
	if (shift->operation == ST_SHR && st_is_signed(type))
		return code_binary(function, CODE_SHIFT_RIGHT, wrap(function, value, type),
				   code_select(function, is_within, count, code_i32(function, width - 1)));
	value = low_bits(function, value, type);
	if (shift->operation <= ST_SHR)
		return code_select(function, is_within,
				   wrap(function, code_binary(function, forth, value, count), type),
				   code_integer(function, st_code_type(type), 0));
	count = code_with(function, CODE_AND, count, width - 1);

	const code_value rest = code_binary(function, CODE_SUBTRACT, code_i32(function, width), count);
	const code_value back =
		code_binary(function, goes_left ? CODE_SHIFT_RIGHT_UNSIGNED : CODE_SHIFT_LEFT, value, rest);
	return wrap(function, code_binary(function, CODE_OR, code_binary(function, forth, value, count), back), type);
}

static code_value emit_lazy(struct st_emitter *emitter, const struct st_expression *expression, code_value left)
{
	struct code_function *function = emitter->function;
	const bool decides = expression->operation == ST_OR_ELSE;
	const uint32_t end = code_add_label(function), decided = code_add_label(function);

	if (!emitter->flag_local)
		emitter->flag_local = code_add_local(function, CODE_I32);
	(decides ? code_branch : code_branch_if_zero)(function, left, decided);
	code_put(function, emitter->flag_local, st_emit_value(emitter, expression->right));
	code_jump(function, end);
	code_label(function, decided);
	code_put(function, emitter->flag_local, code_i32(function, decides));
	code_label(function, end);
	return code_get(function, emitter->flag_local);
}

static code_value emit_division(struct st_emitter *emitter, const struct st_expression *expression, code_value a,
				code_value b)
{
	struct code_function *function = emitter->function;
	const bool is_unsigned = st_computes_unsigned(expression->type);

	if (expression->operation == ST_MOD)
		return code_binary(function, is_unsigned ? CODE_REMAINDER_UNSIGNED : CODE_REMAINDER, a, b);

	const code_value zero = code_constant(function, st_code_type(expression->type), (union code_word){ .u64 = 0 });
	const code_value is_by_zero = code_binary(function, CODE_EQUAL, b, zero);
	if (expression->operation == ST_DIVIDE && !st_is_real(expression->type))
		st_emit_fault_if(emitter, is_by_zero, "division by zero");

	const code_value quotient = code_binary(function, is_unsigned ? CODE_DIVIDE_UNSIGNED : CODE_DIVIDE, a, b);
	return expression->operation == ST_DIV && st_is_real(expression->type)
		       ? code_select(function, is_by_zero, zero, quotient)
		       : quotient;
}

static code_value emit_binary(struct st_emitter *emitter, const struct st_expression *expression)
{
	static const enum code_operation plain[ST_MULTIPLY + 1] = {
		[ST_OR] = CODE_OR,
		[ST_OR_ELSE] = CODE_OR,
		[ST_XOR] = CODE_XOR,
		[ST_AND] = CODE_AND,
		[ST_AND_THEN] = CODE_AND,
		[ST_EQUAL] = CODE_EQUAL,
		[ST_UNEQUAL] = CODE_UNEQUAL,
		[ST_ADD] = CODE_ADD,
		[ST_SUBTRACT] = CODE_SUBTRACT,
		[ST_MULTIPLY] = CODE_MULTIPLY,
	};
	const enum st_operator operation = expression->operation;
	const struct type *type = expression->left->type;
	const code_value a = st_emit_value(emitter, expression->left);

	if ((operation == ST_AND_THEN || operation == ST_OR_ELSE) && expression->right->kind != ST_CONSTANT)
		return emit_lazy(emitter, expression, a);

	const code_value b = st_emit_value(emitter, expression->right);
	switch (operation) {
	case ST_LESS:
	case ST_AT_MOST:
		return st_emit_less(emitter, a, b, operation == ST_AT_MOST, type);
	case ST_MORE:
	case ST_AT_LEAST:
		return st_emit_less(emitter, b, a, operation == ST_AT_LEAST, type);
	case ST_MIN:
		return code_select(emitter->function, st_emit_less(emitter, b, a, false, type), b, a);
	case ST_MAX:
		return code_select(emitter->function, st_emit_less(emitter, a, b, false, type), b, a);
	case ST_WITHIN:
		st_emit_fault_if(emitter, code_binary(emitter->function, CODE_LESS_UNSIGNED, b, a),
				 "an index is outside the array that was passed");
		return a;
	case ST_DIVIDE:
	case ST_DIV:
	case ST_MOD:
		return emit_division(emitter, expression, a, b);
	default:
		return operation >= ST_SHL ? emit_shift(emitter, expression, a, b)
					   : code_binary(emitter->function, plain[operation], a, b);
	}
}

static code_value emit_part(struct st_emitter *emitter, const struct st_expression *part)
{
	struct code_function *function = emitter->function;
	code_value value = code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, st_emit_value(emitter, part->left),
				     (int64_t)part->integer * part->size);

	value = st_emit_conversion(emitter, value, part->left->type, part->type);
	return part->size == 1 ? code_with(function, CODE_AND, value, 1) : low_bits(function, value, part->type);
}

static code_value emit_selection(struct st_emitter *emitter, const struct st_expression *expression)
{
	const code_value condition = st_emit_value(emitter, expression->arguments->value);
	const code_value yes = st_emit_value(emitter, expression->left);

	return code_select(emitter->function, condition, yes, st_emit_value(emitter, expression->right));
}

static code_value emit(struct st_emitter *emitter, const struct st_expression *expression)
{
	switch (expression->kind) {
	case ST_CONSTANT:
		return emit_constant(emitter, expression);
	case ST_UNARY:
		return emit_unary(emitter, expression);
	case ST_BINARY:
		return emit_binary(emitter, expression);
	case ST_CONVERT:
		return st_emit_conversion(emitter, st_emit_value(emitter, expression->left), expression->left->type,
					  expression->type);
	case ST_PART:
		return emit_part(emitter, expression);
	case ST_SELECT:
		return emit_selection(emitter, expression);
	case ST_ADDRESS:
		return st_emit_offset(emitter, st_emit_site(emitter, expression->left));
	case ST_HELP:
		return st_emit_help(emitter, expression, NULL);
	case ST_CLOCK:
		return lower_logic_time(emitter->function);
	case ST_SEQUENCE:
		st_emit_statements(emitter, expression->before);
		return st_emit_value(emitter, expression->left);
	default:
		return st_emit_load(emitter, st_emit_site(emitter, expression), expression->type);
	}
}

code_value st_emit_value(struct st_emitter *emitter, const struct st_expression *expression)
{
	emitter->nesting++;

	const code_value value = emit(emitter, expression);
	emitter->nesting--;
	return value;
}

static code_value call_now(struct st_emitter *emitter, const struct st_expression *expression)
{
	struct st_help help = { .variant = expression->size, .result = expression->type };
	union code_word words[CODE_MAX_OPERANDS] = { { .u64 = 0 } };
	size_t count = 0;

	for (const struct st_argument *argument = expression->arguments; argument; argument = argument->next) {
		const code_value value = emit_constant(emitter, argument->value);

		help.arguments[count] = argument->value->type;
		words[count++] = code_constant_of(emitter->function, value)->word;
	}
	expression->helper->call(NULL, &help, words);
	return code_constant(emitter->function, expression->helper->result, words[0]);
}

void st_fold(struct st_compiler *compiler, struct st_expression *expression)
{
	if (!compiler->folding.function_count)
		code_add_function(&compiler->folding, "constants");

	struct st_emitter emitter = { .compiler = compiler, .function = compiler->folding.functions[0] };
	const code_value value =
		expression->kind == ST_HELP ? call_now(&emitter, expression) : emit(&emitter, expression);
	const struct code_constant *constant = code_constant_of(emitter.function, value);
	assert(constant);
	*expression =
		(struct st_expression){ .kind = ST_CONSTANT, .place = expression->place, .type = expression->type };
	if (code_is_float(constant->type))
		expression->real = constant->type == CODE_F32 ? constant->word.f32 : constant->word.f64;
	else if (constant->type == CODE_I64 || st_computes_unsigned(expression->type))
		expression->integer = constant->word.u64;
	else
		expression->integer = (uint64_t)(int64_t)constant->word.i32;
}
