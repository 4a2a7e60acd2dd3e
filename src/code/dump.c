/* The typed form as text, one step a line. */
#include <inttypes.h>

#include "code/code.h"
#include "util/alloc.h"

static const char *const type_names[] = { "", "i32", "i64", "f32", "f64" };
static const char *const cell_names[] = { "u8", "i8", "u16", "i16", "i32", "i64", "f32", "f64" };
static const char *const space_names[] = { "state", "data" };
static const char *const flag_names[] = { "cold", "guarded", "observed", "truth" };

static void dump_value(const struct code_function *function, code_value value, struct buffer *text)
{
	const struct code_constant *constant = code_constant_of(function, value);

	if (!constant)
		buffer_format(text, " v%" PRId32, value);
	else if (code_is_float(constant->type))
		buffer_format(text, " %.*g", constant->type == CODE_F32 ? 9 : 17,
			      constant->type == CODE_F32 ? constant->word.f32 : constant->word.f64);
	else
		buffer_format(text, " %" PRId64, constant->type == CODE_I32 ? constant->word.i32 : constant->word.i64);
}

static void dump_target(const struct code_unit *unit, const struct code_function *function,
			const struct code_step *step, struct buffer *text)
{
	const uint32_t *labels = NULL;
	const uint32_t count = code_targets(function, step, &labels);

	if (step->operation == CODE_LOAD || step->operation == CODE_STORE)
		buffer_format(text, " %s %s+%" PRIu32, cell_names[step->cell], space_names[step->space], step->offset);
	else if (step->operation == CODE_GET || step->operation == CODE_PUT)
		buffer_format(text, " local%" PRIu32, step->target);
	else if (step->operation == CODE_CALL)
		buffer_format(text, " %s", unit->functions[step->target]->name);
	else if (step->operation == CODE_HELP)
		buffer_format(text, " \"%s\"", function->helps[step->target].helper->name);
	for (uint32_t i = 0; i < count; i++)
		buffer_format(text, " L%" PRIu32, labels[i]);
}

static void dump_step(const struct code_unit *unit, const struct code_function *function, uint32_t at,
		      struct buffer *text)
{
	const struct code_step *step = &function->steps[at];

	if (step->operation == CODE_LABEL) {
		buffer_format(text, "L%" PRIu32 ":\n", step->target);
		return;
	}
	buffer_add_char(text, '\t');
	if (step->type)
		buffer_format(text, "%s v%" PRIu32 " = ", type_names[step->type], at);
	buffer_add_text(text, code_operations[step->operation].name);
	dump_target(unit, function, step, text);
	for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
		if (step->operands[i])
			dump_value(function, step->operands[i], text);
	}
	for (uint32_t i = 0; i < COUNT_OF(flag_names); i++) {
		if (step->flags >> i & 1)
			buffer_format(text, " [%s]", flag_names[i]);
	}
	buffer_add_char(text, '\n');
}

void code_dump(const struct code_unit *unit, struct buffer *text)
{
	for (uint32_t i = 0; i < unit->function_count; i++) {
		const struct code_function *function = unit->functions[i];
		uint32_t line = 0;

		buffer_format(text, "function %s\n", function->name);
		for (uint32_t at = 1; at < function->step_count; at++) {
			if (function->steps[at].line && function->steps[at].line != line) {
				line = function->steps[at].line;
				buffer_format(text, "\t; line %" PRIu32 "\n", line);
			}
			dump_step(unit, function, at, text);
		}
	}
}
