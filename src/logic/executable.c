#include "logic/executable.h"

#include <assert.h>
#include <stdlib.h>

#include "code/native/native.h"
#include "logic/lower.h"

const char *const engine_names[] = { [ENGINE_NATIVE] = "native", [ENGINE_INTERPRETER] = "interpreter", NULL };
static const struct code_backend *const backends[] = {
	[ENGINE_NATIVE] = &code_native, [ENGINE_INTERPRETER] = &code_interpreter
};

static const struct code_options options_of[VARIANT_COUNT] = {
	[VARIANT_CAREFUL] = { .guards = true, .observes = true },
};

static void release_variants(struct executable *executable)
{
	for (size_t i = 0; i < VARIANT_COUNT; i++) {
		if (executable->variants[i])
			backends[executable->kind]->release(executable->variants[i]);
		executable->variants[i] = NULL;
	}
}

/* Leaves the variants NULL if the backend refuses. */
static bool make_variants(const struct program *program, struct executable *executable, struct error *error)
{
	for (enum variant variant = 0; variant < VARIANT_COUNT; variant++) {
		struct code_unit optimised = { 0 };
		const bool is_sound = code_optimise(&program->code, options_of[variant], &optimised, error);
		if (is_sound)
			executable->variants[variant] =
				backends[executable->kind]->prepare(&optimised, &executable->refusal);
		code_unit_free(&optimised);
		if (!executable->variants[variant]) {
			release_variants(executable);
			return is_sound;
		}
	}
	return true;
}

bool executable_make(struct program *program, enum engine_kind wanted, struct error *error)
{
	struct executable *executable = alloc_zeroed(1, sizeof(*executable));
	struct error cause;

	assert(!program->executable);
	executable->kind = wanted;
	executable->function = program->code.function_count - 1;
	executable->data = program_data(program, NULL);

	bool is_sound = make_variants(program, executable, &cause);
	if (is_sound && !executable->variants[VARIANT_PLAIN]) {
		executable->kind = ENGINE_INTERPRETER;
		is_sound = make_variants(program, executable, &cause);
	}
	if (!is_sound) {
		free(executable);
		return FAIL(error, "rungd made wrong code of this program, which is a bug in rungd: %s", cause.text);
	}
	program->executable = executable;
	code_unit_free(&program->code);
	return true;
}

void executable_need(struct program *program)
{
	if (!program->executable && !executable_make(program, ENGINE_NATIVE, NULL))
		abort();
}

void executable_free(struct executable *executable)
{
	if (executable)
		release_variants(executable);
	free(executable);
}

bool executable_dump(const struct program *program, struct buffer *text, struct error *error)
{
	struct code_unit optimised = { 0 };
	const bool is_sound = code_optimise(&program->code, options_of[VARIANT_PLAIN], &optimised, error);

	assert(!program->executable);
	if (is_sound)
		code_dump(&optimised, text);
	code_unit_free(&optimised);
	return is_sound;
}

void executable_run(const struct program *program, enum variant variant, uint32_t rung, struct plc *plc)
{
	const struct executable *executable = program->executable;

	assert(program->entries[rung] != LOWER_NO_ENTRY);
	backends[executable->kind]->run(executable->variants[variant], executable->function,
					(int32_t)program->entries[rung], plc, executable->data);
}
