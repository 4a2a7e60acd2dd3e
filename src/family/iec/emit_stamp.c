/* Which statements note when they last ran. See logic/stamp.h. */
#include "family/iec/emitter.h"

/* In bytes, for all stamps. Statements past it keep no time. */
enum { STAMP_BUDGET = 256 * 1024 };

/* Instances of this type lie from `lowest` to `highest`. */
static void find_instances(const struct type *type, uint32_t lowest, uint32_t highest)
{
	struct st_pou *pou = type->kind == TYPE_BLOCK ? st_details(type)->pou : NULL;

	if (pou) {
		pou->lowest_instance = pou->lowest_instance ? MIN_OF(pou->lowest_instance, lowest) : lowest;
		pou->highest_instance = MAX_OF(pou->highest_instance, highest);
	}
	if (type->kind == TYPE_ARRAY)
		find_instances(type->base, lowest, highest + type->size - type->base->size);
	for (uint32_t i = 0; (type->kind == TYPE_BLOCK || type->kind == TYPE_STRUCT) && i < type->count; i++) {
		const struct symbol *member = &type->members[i];

		if (!member->location.area)
			find_instances(member->type, lowest + member->offset, highest + member->offset);
	}
}

void st_prepare_stamps(struct st_emitter *emitter, const struct type *root)
{
	find_instances(root, VARIABLES_FIRST, VARIABLES_FIRST);
	emitter->stamp_budget = STAMP_BUDGET;
}

static struct stamp stamp_for_instances(const struct st_frame *frame)
{
	const struct st_pou *pou = frame->pou;
	struct stamp stamp = { .lowest = frame->instance.offset, .highest = frame->instance.offset };

	if (frame->is_shared || frame->instance.index) {
		stamp = (struct stamp){ .lowest = pou->lowest_instance, .highest = pou->highest_instance };
		while (pou->definition->type->type.size >> stamp.shift > 1)
			stamp.shift++;
	}
	return stamp;
}

static void emit_stamp(struct st_emitter *emitter, struct stamp *stamp)
{
	const struct st_frame *frame = &emitter->frame;

	emitter->stamp_budget -= stamp_size(stamp);
	stamp->offset = st_allocate(emitter, stamp_size(stamp));
	stamp_emit(emitter->function, stamp,
		   frame->is_shared ? code_get(emitter->function, 0) : st_emit_offset(emitter, frame->instance));
}

void st_emit_stamp(struct st_emitter *emitter, const struct st_statement *statement, struct stamp *shared)
{
	const struct st_frame *frame = &emitter->frame;
	const struct st_pou_syntax *syntax = frame->pou->syntax;
	struct program *program = emitter->compiler->builder->program;

	if ((statement->kind != ST_ASSIGN && statement->kind != ST_EVALUATE) || !statement->place.line ||
	    statement->place.library || !syntax || syntax->kind == ST_FUNCTION)
		return;

	const bool is_constant = statement->kind == ST_ASSIGN && statement->value->kind == ST_CONSTANT;
	if (!shared->offset) {
		*shared = stamp_for_instances(frame);
		if ((!frame->is_in_loop || (is_constant && frame->is_in_branch)) &&
		    stamp_size(shared) <= emitter->stamp_budget)
			emit_stamp(emitter, shared);
	}
	*APPEND(program->stamped, program->stamped_count) =
		(struct stamped_write){ stamp_place(statement->place.line, statement->place.column), *shared };
}
