/* Calls, the functions that they lead to, and the layout of the segment. */
#include <stdlib.h>
#include <string.h>

#include "family/iec/emitter.h"
#include "logic/instructions.h"
#include "logic/probe.h"

/* The budget bounds the time to compile, and keeps the code within a small processor's cache. */
enum { COPY_BUDGET = 12000, HEAVIEST_INLINED = 200, DEEPEST_INLINED = 6, DEEPEST_INLINING_PLACE = 40 };
/* A callee that may do more than this tells the watchdog, since calls multiply even without loops. */
enum { HEAVIEST_UNWATCHED = 1000 };

static void emit_body(struct st_emitter *emitter, struct st_frame frame)
{
	struct code_function *function = emitter->function;
	const struct st_frame outer = emitter->frame;
	const uint32_t exits = emitter->exits;

	frame.on_return = code_add_label(function);
	frame.first_label = frame.on_return + 1;
	for (uint32_t i = 0; i < frame.pou->label_count; i++)
		code_add_label(function);
	frame.is_in_loop |= frame.pou->label_count && frame.pou->has_loops;
	emitter->frame = frame;
	st_emit_statements(emitter, frame.pou->body);
	code_label(function, frame.on_return);
	emitter->frame = outer;
	emitter->exits = exits;
}

static struct code_function *add_job(struct st_emitter *emitter, const char *name, struct st_frame frame)
{
	struct code_function *function = code_add_function(builder_code(emitter->compiler->builder), name);

	*APPEND(emitter->jobs, emitter->job_count) = (struct st_job){ function, frame };
	return function;
}

static bool can_afford(struct st_emitter *emitter, const struct st_pou *pou)
{
	if (emitter->budget <= pou->weight)
		return false;
	emitter->budget -= pou->weight + 1;
	return true;
}

static void run(struct st_emitter *emitter, struct st_pou *pou, struct st_site instance)
{
	struct code_function *function = emitter->function;
	const struct st_pou_syntax *syntax = pou->syntax;
	struct st_frame frame = { .pou = pou, .instance = instance };

	pou->has_code = true;
	if (pou->total_weight > HEAVIEST_UNWATCHED && syntax->kind != ST_PROGRAM)
		lower_watch(function, HEAVIEST_UNWATCHED / 4);
	if (syntax->kind != ST_PROGRAM && !pou->has_loops && pou->weight <= HEAVIEST_INLINED &&
	    emitter->frame.depth < DEEPEST_INLINED && emitter->nesting < DEEPEST_INLINING_PLACE &&
	    can_afford(emitter, pou)) {
		frame.depth = emitter->frame.depth + 1;
		frame.is_in_loop = emitter->frame.is_in_loop;
		emit_body(emitter, frame);
	} else if (syntax->kind == ST_PROGRAM && !instance.index && (!pou->has_own_copy || can_afford(emitter, pou))) {
		pou->has_own_copy = true;
		code_call(function, add_job(emitter, syntax->id.text, frame)->number, code_i32(function, 0));
	} else {
		frame.is_shared = true;
		frame.instance = (struct st_site){ CODE_DATA, .most = emitter->reach - pou->definition->type->type.size,
						   .can_be_forced = true };
		if (!pou->shared)
			pou->shared = add_job(emitter, syntax->id.text, frame);
		code_call(function, pou->shared->number, st_emit_offset(emitter, instance));
	}
}

void st_emit_call(struct st_emitter *emitter, const struct st_expression *call)
{
	struct code_function *function = emitter->function;
	const struct st_site outer = emitter->callee;
	const uint32_t line = function->line, skipped = code_add_label(function);
	struct st_site instance = { CODE_DATA, .offset = 0 };

	if (call->left)
		instance = st_settle(emitter, st_emit_site(emitter, call->left), call->left->type->size);

	const code_value is_enabled = call->right ? st_emit_value(emitter, call->right) : CODE_NONE;
	emitter->callee = instance;
	st_emit_statements(emitter, call->before);
	if (is_enabled)
		code_branch_if_zero(function, is_enabled, skipped);
	run(emitter, call->pou, instance);
	function->line = line;
	if (is_enabled)
		code_label(function, skipped);
	st_emit_statements(emitter, call->after);
	emitter->callee = outer;
}

static void place_frames(struct st_emitter *emitter, const struct st_scope *scope)
{
	for (struct st_variable *variable = scope->first; variable; variable = variable->next) {
		const struct type *type = variable->type;

		if (variable->storage != ST_IN_FRAME || variable->section == ST_VAR_EXTERNAL)
			continue;
		emitter->size = (emitter->size + type->alignment - 1) / type->alignment * type->alignment;
		variable->offset = (uint32_t)emitter->size;
		emitter->size += type->size;
	}
}

static void lay_out(struct st_emitter *emitter, const struct type *root)
{
	const struct st_compiler *compiler = emitter->compiler;

	for (struct st_variable *global = compiler->globals.first; global; global = global->next)
		global->offset += VARIABLES_FIRST;
	emitter->size = VARIABLES_FIRST + root->size;
	for (const struct st_definition *definition = compiler->definitions; definition;
	     definition = definition->next) {
		if (definition->pou)
			place_frames(emitter, &definition->pou->scope);
	}
	place_frames(emitter, &compiler->frames);
	emitter->reach = (uint32_t)emitter->size;
	emitter->size = (emitter->size + 7) / 8 * 8;
}

static void work_off_jobs(struct st_emitter *emitter)
{
	for (uint32_t i = 0; i < emitter->job_count && emitter->size <= VARIABLES_MAX_SIZE; i++) {
		const struct st_job job = emitter->jobs[i];

		emitter->function = job.function;
		emitter->room_count = emitter->local_count = emitter->flag_local = 0;
		emit_body(emitter, job.frame);
		code_return(job.function);
	}
}

/* What nothing calls has no code, and so no probes. It counts as one branch that is never taken. */
static void probe_uncalled(const struct st_compiler *compiler)
{
	const struct program *program = compiler->builder->program;

	for (const struct st_definition *definition = compiler->definitions; program->probes && definition;
	     definition = definition->next) {
		if (definition->pou && !definition->pou->has_code && !definition->id.place.library)
			probe_add(program, definition,
				  (struct probe){ PROBE_BRANCH, .line = definition->id.place.line });
	}
}

struct variables *st_emit(struct st_compiler *compiler, const struct type *root)
{
	struct st_emitter emitter = { .compiler = compiler, .budget = COPY_BUDGET };
	struct builder *builder = compiler->builder;
	const uint32_t scan = add_job(&emitter, "tasks", (struct st_frame){ .pou = &compiler->scan })->number;
	struct variables *variables = NULL;

	lay_out(&emitter, root);
	st_prepare_stamps(&emitter, root);
	work_off_jobs(&emitter);
	probe_uncalled(compiler);
	if (emitter.size > VARIABLES_MAX_SIZE) {
		st_report(compiler, (struct st_place){ 0 },
			  "the variables, functions and strings together take more than the limit of %d MiB",
			  VARIABLES_MAX_SIZE >> 20);
	} else {
		variables = variables_create(root, (uint32_t)emitter.size);
		for (uint32_t i = 0; i < emitter.literal_count; i++) {
			const struct st_expression *text = emitter.literals[i].text;

			memcpy(variables->start + emitter.literals[i].offset, text->text,
			       text->size * text->type->alignment);
		}

		const uint32_t rung = builder_begin_rung(builder, NULL);
		builder->program->rungs[rung].is_code = true;
		builder_add(builder, &(struct node){ .instruction = &core_invoke,
						     .inputs = { WIRE_RAIL },
						     .parameter = (int32_t)scan });
	}
	free(emitter.rooms);
	free(emitter.literals);
	free(emitter.causes);
	free(emitter.jobs);
	free(emitter.locals);
	keymap_free(&emitter.literal_offsets);
	keymap_free(&emitter.cause_numbers);
	return variables;
}
