#include "family/iec/functions.h"

#include <string.h>

#include "family/iec/helpers.h"
#include "family/iec/library.h"

static struct st_expression *argument(struct st_compiler *compiler, const struct st_call *call, uint32_t n,
				      const struct type *hint)
{
	return st_check(compiler, call->arguments[n], hint);
}

static struct st_expression *refuse(struct st_compiler *compiler, const struct st_call *call,
				    struct st_expression *value)
{
	if (st_is_wrong(value->type))
		return value;
	return ST_FAIL(compiler, value->place, "%s does not work on %s", call->id.text, st_describe(compiler, value));
}

/* The variant is an operator, which goes between all the arguments. */
static struct st_expression *check_chain(struct st_compiler *compiler, struct st_call *call)
{
	const enum st_operator operation = (enum st_operator)call->function->variant;
	struct st_expression *result = argument(compiler, call, 0, call->hint);

	for (uint32_t i = 1; i < call->count; i++) {
		const struct type *hint = operation >= ST_SHL ? NULL : result->is_loose ? call->hint : result->type;
		struct st_expression *next = argument(compiler, call, i, hint);

		if (call->wants_eno && (operation == ST_DIV || operation == ST_MOD) && st_is_scalar(next->type)) {
			next = st_once(compiler, &call->before, next);
			call->eno = st_binary(compiler, ST_UNEQUAL, next,
					      st_cast(compiler, st_loose(compiler, 0, next->place), next->type));
		}
		result = st_apply(compiler, operation, result, next, call->hint, call->id.place);
	}
	return result;
}

static struct st_expression *check_comparison(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *result = NULL, *left = argument(compiler, call, 0, NULL);

	for (uint32_t i = 1; i < call->count; i++) {
		struct st_expression *right = argument(compiler, call, i, left->is_loose ? NULL : left->type);

		right = i + 1 < call->count ? st_once(compiler, &call->before, right) : right;

		struct st_expression *holds = st_apply(compiler, (enum st_operator)call->function->variant, left, right,
						       NULL, call->id.place);
		result = result ? st_binary(compiler, ST_AND, result, holds) : holds;
		left = right;
	}
	return result;
}

static struct st_expression *check_unary(struct st_compiler *compiler, struct st_call *call)
{
	return st_apply_unary(compiler, (enum st_operator)call->function->variant,
			      argument(compiler, call, 0, call->hint), call->hint, call->id.place);
}

static struct st_expression *check_move(struct st_compiler *compiler, struct st_call *call)
{
	return argument(compiler, call, 0, call->hint);
}

static struct st_expression *real_argument(struct st_compiler *compiler, const struct st_call *call, uint32_t n)
{
	return st_as_real(compiler, argument(compiler, call, n, call->hint), call->hint);
}

static struct st_expression *check_root(struct st_compiler *compiler, struct st_call *call)
{
	return st_apply_unary(compiler, ST_SQRT, real_argument(compiler, call, 0), NULL, call->id.place);
}

static struct st_expression *check_mathematics(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *first = real_argument(compiler, call, 0);

	return st_help_real(compiler, &st_helper_mathematics, call->function->variant, first,
			    call->count > 1 ? real_argument(compiler, call, 1) : NULL);
}

static struct st_expression *check_validity(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *value = st_once(compiler, &call->before, real_argument(compiler, call, 0));

	return st_binary(compiler, ST_EQUAL, st_binary(compiler, ST_SUBTRACT, value, value),
			 st_real(compiler, value->type, 0));
}

static struct st_expression *check_limit(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *value = argument(compiler, call, 1, call->hint);
	const struct type *hint = value->is_loose ? call->hint : value->type;

	value = st_apply(compiler, ST_MAX, value, argument(compiler, call, 0, hint), call->hint, call->id.place);
	return st_apply(compiler, ST_MIN, value, argument(compiler, call, 2, hint), call->hint, call->id.place);
}

/* Checks all but the first argument, and converts them to one type. */
static const struct type *check_choices(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression widest = { 0 }, **choices = call->arguments;

	for (uint32_t i = 1; i < call->count; i++) {
		choices[i] = argument(compiler, call, i, widest.type ? widest.type : call->hint);
		if (!choices[i]->is_loose && !widest.type)
			widest.type = choices[i]->type;
	}
	if (!widest.type)
		widest.type = st_tighten(compiler, choices[1], call->hint)->type;
	for (uint32_t i = 1; i < call->count; i++) {
		const struct type *common = st_common_type(&widest, choices[i], call->hint);

		widest.type = common ? common : widest.type;
	}
	for (uint32_t i = 1; i < call->count; i++)
		choices[i] = st_coerce(compiler, choices[i], widest.type);
	return widest.type;
}

static bool is_harmless(const struct st_expression *value)
{
	return st_is_scalar(value->type) && (value->kind == ST_CONSTANT || st_is_fixed(value));
}

/* Only what is chosen is evaluated, so SEL can guard a division. */
static struct st_expression *check_selection(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *condition = st_check_as(compiler, call->arguments[0], ST_TYPE(BOOL)),
			     **choices = call->arguments;
	const struct type *type = check_choices(compiler, call);
	struct st_block branches[2] = { 0 };

	if (is_harmless(choices[1]) && is_harmless(choices[2]))
		return ST_MAKE(compiler, .kind = ST_SELECT, .type = type, .left = choices[2], .right = choices[1],
			       .arguments = NEW(compiler, (struct st_argument){ .value = condition }));

	struct st_expression *result = st_variable(compiler, st_temporary(compiler, type));
	for (size_t i = 0; i < COUNT_OF(branches); i++)
		st_assign(compiler, &branches[i], result, choices[1 + i]);
	st_if(compiler, &call->before, condition, branches[1].first, branches[0].first);
	return result;
}

static struct st_expression *check_multiplexer(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *number = st_tighten(compiler, st_check_integer(compiler, call->arguments[0]), NULL);
	struct st_variable *result = st_temporary(compiler, check_choices(compiler, call));
	struct st_statement *choice = NEW(compiler, (struct st_statement){ .kind = ST_CASE });
	struct st_branch **tail = &choice->branches;
	const bool ends_on_last = !st_is_openplc(compiler, call->id.place);

	choice->value = call->wants_eno ? st_once(compiler, &call->before, number) : number;
	call->eno = st_binary(compiler, ST_LESS, st_cast(compiler, choice->value, ST_TYPE(ULINT)),
			      st_integer(compiler, ST_TYPE(ULINT), call->count - 1));
	for (uint32_t i = 1; i < call->count + !ends_on_last; i++, tail = &(*tail)->next) {
		struct st_block block = { 0 };

		if (i < call->count)
			st_assign(compiler, &block, st_variable(compiler, result), call->arguments[i]);
		else
			st_reset(compiler, &block, result);
		*tail = NEW(compiler, (struct st_branch){ .body = block.first });
		if (i + ends_on_last < call->count)
			(*tail)->ranges =
				NEW(compiler, (struct st_range){ .low = st_integer(compiler, number->type, i - 1) });
	}
	st_append(&call->before, choice);
	return st_variable(compiler, result);
}

static struct st_expression *text_argument(struct st_compiler *compiler, const struct st_call *call, uint32_t n,
					   const struct st_expression *like)
{
	struct st_expression *text = argument(compiler, call, n, NULL);
	const enum type_kind kind = (like ? like : text)->type->kind;

	if (like && st_is_wrong(like->type))
		return st_wrong(compiler);
	return st_coerce(compiler, text,
			 kind == TYPE_WSTRING || kind == TYPE_WCHAR ? ST_TYPE(WSTRING) : ST_TYPE(STRING));
}

static struct st_expression *check_search(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *texts[2] = { text_argument(compiler, call, 0, NULL) };

	if (call->count > 1)
		texts[1] = text_argument(compiler, call, 1, texts[0]);
	return st_help(compiler, call->count > 1 ? &st_helper_find : &st_helper_length, 0, ST_TYPE(INT), texts,
		       call->count);
}

static struct st_expression *check_edit(struct st_compiler *compiler, struct st_call *call)
{
	const enum st_edit edit = (enum st_edit)call->function->variant;
	const bool has_second = edit == ST_CONCAT || edit == ST_INSERT || edit == ST_REPLACE;
	const uint32_t count = edit == ST_CONCAT ? 2 : call->count;
	struct st_expression *values[CODE_MAX_OPERANDS] = { text_argument(compiler, call, 0, NULL) };

	for (uint32_t next = 1; next < call->count;) {
		for (uint32_t i = 1; i < count; i++, next++)
			values[i] = i == 1 && has_second
					    ? text_argument(compiler, call, next, values[0])
					    : st_cast(compiler, st_check_integer(compiler, call->arguments[next]),
						      ST_TYPE(LINT));

		const struct type *type = values[0]->type;
		if (has_second && !st_is_wrong(type))
			type = st_text_type(compiler, type->kind, type->capacity + values[1]->type->capacity);
		values[0] = st_help(compiler, &st_helper_edit, edit, type, values, count);
	}
	return values[0];
}

static struct st_expression *check_address(struct st_compiler *compiler, struct st_call *call)
{
	return st_address(compiler, st_check_variable(compiler, call->arguments[0], ST_POINTS, NULL));
}

static struct st_expression *check_reference(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *reference = st_check_variable(compiler, call->arguments[0], ST_REBINDS, NULL);

	if (reference->type->kind != TYPE_POINTER)
		return refuse(compiler, call, reference);
	return st_binary(compiler, ST_UNEQUAL, reference, st_integer(compiler, reference->type, 0));
}

static struct st_expression *check_size(struct st_compiler *compiler, struct st_call *call)
{
	const struct st_expression *name = call->arguments[0];
	const struct type *type = NULL;

	if (name->kind == ST_NAME && !st_find_variable(compiler, name->id) &&
	    (type_elementary(name->id.text, strlen(name->id.text)) || st_find_definition(compiler, name->id)))
		type = st_resolve(compiler,
				  NEW(compiler, (struct st_specification){ .place = name->place, .id = name->id }));
	else
		type = argument(compiler, call, 0, NULL)->type;
	return st_is_wrong(type) ? st_wrong(compiler) : st_size_of(compiler, type);
}

/* The variant is 1 for the upper one. */
static struct st_expression *check_bound(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *array = argument(compiler, call, 0, NULL);
	struct st_expression *dimension = st_check_constant(compiler, call->arguments[1], ST_TYPE(USINT));
	const struct type *type = array->type;

	if (type->kind != TYPE_ARRAY || st_is_wrong(dimension->type))
		return refuse(compiler, call, st_is_wrong(dimension->type) ? dimension : array);
	for (uint64_t i = 1; i < dimension->integer && type->kind == TYPE_ARRAY; i++)
		type = type->base;
	if (!dimension->integer || type->kind != TYPE_ARRAY)
		return ST_FAIL(compiler, dimension->place, "the array has no such dimension; they count from 1");
	return st_bound(compiler, type, call->function->variant);
}

/* The variant is 1 for big-endian, which has to be swapped. */
static struct st_expression *check_byte_order(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *value = st_tighten(compiler, argument(compiler, call, 0, call->hint), call->hint);
	const struct type *type = st_plain(value->type);

	if (!st_is_integer(type))
		return refuse(compiler, call, value);
	if (!call->function->variant)
		return value;
	value = st_cast(compiler, value, ST_TYPE(LWORD));
	value = st_binary(compiler, ST_SHR,
			  st_help(compiler, &st_helper_recode, ST_SWAP_BYTES, ST_TYPE(LWORD), &value, 1),
			  st_integer(compiler, ST_TYPE(INT), 64 - 8 * (int64_t)type->size));
	return st_unary(compiler, ST_WRAP, st_cast(compiler, value, type));
}

static struct st_expression *check_clock(struct st_compiler *compiler, struct st_call *call)
{
	return ST_MAKE(compiler, .kind = ST_CLOCK, .type = ST_TYPE(TIME), .place = call->id.place);
}

static struct st_expression *check_dialect(struct st_compiler *compiler, struct st_call *call)
{
	(void)call;
	return st_integer(compiler, ST_TYPE(BOOL), compiler->source.dialect == ST_DIALECT_OPENPLC);
}

/* The variant is 1 for the highest value of the argument's type, else it gives the lowest. */
static struct st_expression *check_extreme(struct st_compiler *compiler, struct st_call *call)
{
	struct st_expression *value = st_check_integer(compiler, call->arguments[0]);
	const struct type *type = st_plain(value->type);

	return st_integer(compiler, type, call->function->variant ? (int64_t)st_highest(type) : st_lowest(type));
}

/* The variant is its index. */
static struct st_expression *check_c_function(struct st_compiler *compiler, struct st_call *call)
{
	const struct st_c_function *function = &st_c_functions[call->function->variant];

	for (uint32_t i = 0; i < call->count; i++) {
		const enum type_kind kind = function->parameters[i];
		struct st_expression *value = st_check_as(
			compiler, call->arguments[i],
			kind == TYPE_POINTER ? st_pointer_to(compiler, ST_TYPE(BYTE), false) : &elementary_types[kind]);

		call->arguments[i] = st_unary(compiler, ST_WRAP, value);
	}

	struct st_expression *result = st_help(compiler, &function->helper, 0, &elementary_types[function->result],
					       call->arguments, call->count);
	result->calls |= function->helper.writes != 0;
	return result;
}

#define TWO "IN1 IN2"
#define MANY "IN1 IN2+"

static const struct st_function functions[] = {
	{ "ADD", MANY, check_chain, ST_ADD },
	{ "SUB", TWO, check_chain, ST_SUBTRACT },
	{ "MUL", MANY, check_chain, ST_MULTIPLY },
	{ "DIV", TWO, check_chain, ST_DIV },
	{ "MOD", TWO, check_chain, ST_MOD },
	{ "EXPT", TWO, check_chain, ST_POWER },
	{ "MOVE", "IN", check_move, 0 },
	{ "ABS", "IN", check_unary, ST_ABS },
	{ "NEG", "IN", check_unary, ST_NEGATE },
	{ "SQRT", "IN", check_root, 0 },
	{ "LN", "IN", check_mathematics, ST_LN },
	{ "LOG", "IN", check_mathematics, ST_LOG },
	{ "EXP", "IN", check_mathematics, ST_EXP },
	{ "SIN", "IN", check_mathematics, ST_SIN },
	{ "COS", "IN", check_mathematics, ST_COS },
	{ "TAN", "IN", check_mathematics, ST_TAN },
	{ "ASIN", "IN", check_mathematics, ST_ASIN },
	{ "ACOS", "IN", check_mathematics, ST_ACOS },
	{ "ATAN", "IN", check_mathematics, ST_ATAN },
	{ "ATAN2", "Y X", check_mathematics, ST_ATAN2 },
	{ "FMOD", TWO, check_mathematics, ST_FMOD },
	{ "IS_VALID", "IN", check_validity, 0 },
	{ "AND", MANY, check_chain, ST_AND },
	{ "OR", MANY, check_chain, ST_OR },
	{ "XOR", MANY, check_chain, ST_XOR },
	{ "NOT", "IN", check_unary, ST_NOT },
	{ "SHL", "IN N", check_chain, ST_SHL },
	{ "SHR", "IN N", check_chain, ST_SHR },
	{ "ROL", "IN N", check_chain, ST_ROL },
	{ "ROR", "IN N", check_chain, ST_ROR },
	{ "TO_BIG_ENDIAN", "IN", check_byte_order, 1 },
	{ "FROM_BIG_ENDIAN", "IN", check_byte_order, 1 },
	{ "TO_LITTLE_ENDIAN", "IN", check_byte_order, 0 },
	{ "FROM_LITTLE_ENDIAN", "IN", check_byte_order, 0 },
	{ "SEL", "G IN0 IN1", check_selection, 0 },
	{ "MUX", "K IN0 IN1+", check_multiplexer, 0 },
	{ "MIN", MANY, check_chain, ST_MIN },
	{ "MAX", MANY, check_chain, ST_MAX },
	{ "LIMIT", "MN IN MX", check_limit, 0 },
	{ "GT", MANY, check_comparison, ST_MORE },
	{ "GE", MANY, check_comparison, ST_AT_LEAST },
	{ "EQ", MANY, check_comparison, ST_EQUAL },
	{ "LE", MANY, check_comparison, ST_AT_MOST },
	{ "LT", MANY, check_comparison, ST_LESS },
	{ "NE", TWO, check_comparison, ST_UNEQUAL },
	{ "LEN", "IN", check_search, 0 },
	{ "FIND", TWO, check_search, 0 },
	{ "LEFT", "IN L", check_edit, ST_LEFT },
	{ "RIGHT", "IN L", check_edit, ST_RIGHT },
	{ "MID", "IN L P", check_edit, ST_MID },
	{ "CONCAT", MANY, check_edit, ST_CONCAT },
	{ "INSERT", "IN1 IN2 P", check_edit, ST_INSERT },
	{ "DELETE", "IN L P", check_edit, ST_DELETE },
	{ "REPLACE", "IN1 IN2 L P", check_edit, ST_REPLACE },
	{ "MULTIME", TWO, check_chain, ST_MULTIPLY },
	{ "DIVTIME", TWO, check_chain, ST_DIV },
	{ "TIME", "", check_clock, 0 },
	{ "LTIME", "", check_clock, 0 },
	{ "ADR", "IN", check_address, 0 },
	{ "REF", "IN", check_address, 0 },
	{ "SIZEOF", "IN", check_size, 0 },
	{ "LOWER_BOUND", "ARR DIM", check_bound, 0 },
	{ "UPPER_BOUND", "ARR DIM", check_bound, 1 },
	{ "__ISVALIDREF", "IN", check_reference, 0 },
	/* For the library. */
	{ "__OPENPLC", "", check_dialect, 0 },
	{ "__LOWEST", "IN", check_extreme, 0 },
	{ "__HIGHEST", "IN", check_extreme, 1 },
};

const struct st_function *st_function_at(size_t index)
{
	return index < COUNT_OF(functions) ? &functions[index] : NULL;
}

/* ADD_INT, SUB_DT_TIME and their like are their stems, but CONCAT_DATE is not. */
static size_t stem_of(const char *name)
{
	size_t length = strlen(name);
	struct st_library_entry entry;

	if (strchr(name, '_') && st_library_find(name, length, &entry))
		return length;
	for (const char *bar;
	     (bar = memrchr(name, '_', length)) && type_elementary(bar + 1, length - (size_t)(bar + 1 - name));)
		length = (size_t)(bar - name);
	return length;
}

static const struct st_function *find(struct st_compiler *compiler, const char *name)
{
	static const char *const parameters[CODE_MAX_OPERANDS + 1] = { "", "IN", TWO, "IN1 IN2 IN3",
								       "IN1 IN2 IN3 IN4" };

	const size_t stem = stem_of(name);

	for (size_t i = 0; i < COUNT_OF(functions); i++) {
		if (strncmp(functions[i].name, name, stem) == 0 && !functions[i].name[stem])
			return &functions[i];
	}
	for (uint32_t i = 0; st_c_functions[i].helper.name; i++) {
		if (strcmp(st_c_functions[i].helper.name, name) == 0)
			return NEW(compiler, (struct st_function){ name, parameters[st_c_functions[i].count],
								   check_c_function, i });
	}
	return st_find_conversion(name);
}

const struct st_function *st_find_function(struct st_compiler *compiler, struct st_identifier id)
{
	const struct st_function *function = st_find(compiler, ST_FUNCTIONS, id.name);

	if (!function && (function = find(compiler, id.name->upper)))
		st_bind(compiler, ST_FUNCTIONS, id.name, (void *)function);
	return function;
}
