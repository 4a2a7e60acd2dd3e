/* Statements. No value outlives one, so loops keep their limits in locals. */
#include <stdlib.h>

#include "family/iec/emitter.h"
#include "logic/probe.h"

/* A table of jumps may have this many gaps for each value, and pays from this many values on. */
enum { MOST_GAPS = 16, FEWEST_TABLED = 4, LARGEST_TABLE = 4096 };
/* Operations for one unit of the watchdog's work. */
enum { WEIGHT_PER_WORK = 4 };

static void branch_unless(struct st_emitter *emitter, const struct st_expression *condition, uint32_t label)
{
	if (condition->kind == ST_UNARY && condition->operation == ST_NOT)
		code_branch(emitter->function, st_emit_value(emitter, condition->left), label);
	else
		code_branch_if_zero(emitter->function, st_emit_value(emitter, condition), label);
}

static void go_to_line(struct st_emitter *emitter, struct st_place place)
{
	if (place.line && !place.library)
		emitter->function->line = place.line;
}

static const struct program *probed_program(const struct st_emitter *emitter, struct st_place place)
{
	const struct program *program = emitter->compiler->builder->program;

	return program->probes && place.line && !place.library ? program : NULL;
}

/* An IF that the checker made has no place. It counts if the user wrote its condition, as in a transition. */
static void emit_branch(struct st_emitter *emitter, const struct st_statement *statement,
			const struct st_branch *branch)
{
	const struct st_place place = branch->condition					  ? branch->condition->place
				      : branch->ranges && branch->ranges->low->place.line ? branch->ranges->low->place
				      : branch->body && statement->place.line		  ? branch->body->place
											  : statement->place;
	const struct program *program = probed_program(emitter, place);
	const bool was_in_branch = emitter->frame.is_in_branch;

	if (program)
		probe_emit(program, emitter->function, branch, (struct probe){ PROBE_BRANCH, .line = place.line },
			   PROBE_REACHED, code_i32(emitter->function, 1));
	emitter->frame.is_in_branch = true;
	st_emit_statements(emitter, branch->body);
	emitter->frame.is_in_branch = was_in_branch;
}

static void emit_assignment(struct st_emitter *emitter, const struct st_statement *statement)
{
	const struct st_expression *target = statement->target, *value = statement->value;
	const struct program *program = probed_program(emitter, statement->place);

	st_emit_assignment(emitter, target, value);
	if (program && target->type->kind == TYPE_BOOL && value->kind != ST_CONSTANT && !target->calls)
		probe_emit(program, emitter->function, statement,
			   (struct probe){ PROBE_ASSIGNMENT, .line = statement->place.line }, PROBE_ON,
			   st_emit_value(emitter, target));
}

static void emit_if(struct st_emitter *emitter, const struct st_statement *statement)
{
	struct code_function *function = emitter->function;
	const uint32_t end = code_add_label(function);

	for (const struct st_branch *branch = statement->branches; branch; branch = branch->next) {
		const struct st_expression *condition = branch->condition;
		/* A label in a branch that is never taken may still be jumped to. */
		const bool is_known = condition && condition->kind == ST_CONSTANT && !emitter->frame.pou->label_count;

		if (!condition || (is_known && condition->integer)) {
			emit_branch(emitter, statement, branch);
			break;
		}
		if (is_known)
			continue;

		const uint32_t next = branch->next ? code_add_label(function) : end;
		go_to_line(emitter, condition->place);
		branch_unless(emitter, condition, next);
		emit_branch(emitter, statement, branch);
		if (branch->next) {
			code_jump(function, end);
			code_label(function, next);
		}
	}
	code_label(function, end);
}

static int64_t high_of(const struct st_range *range)
{
	return (int64_t)(range->high ? range->high : range->low)->integer;
}

/* The branches have the labels from `first` on. */
static bool jump_by_table(struct st_emitter *emitter, const struct st_statement *statement, code_value value,
			  uint32_t first, uint32_t otherwise)
{
	int64_t low = INT64_MAX, high = INT64_MIN, count = 0;

	for (const struct st_branch *branch = statement->branches; branch; branch = branch->next) {
		for (const struct st_range *range = branch->ranges; range; range = range->next, count++) {
			low = MIN_OF(low, (int64_t)range->low->integer);
			high = MAX_OF(high, high_of(range));
		}
	}
	if (statement->value->type->size == 8 || count < FEWEST_TABLED ||
	    high - low >= MIN_OF(count * MOST_GAPS, LARGEST_TABLE))
		return false;

	uint32_t *labels = alloc_zeroed((size_t)(high - low + 1), sizeof(*labels));
	for (int64_t i = 0; i <= high - low; i++)
		labels[i] = otherwise;
	for (const struct st_branch *branch = statement->branches; branch; branch = branch->next, first++) {
		for (const struct st_range *range = branch->ranges; range; range = range->next) {
			for (int64_t i = (int64_t)range->low->integer; i <= high_of(range); i++)
				labels[i - low] = first;
		}
	}
	code_switch(emitter->function, code_with(emitter->function, CODE_SUBTRACT, value, low), labels,
		    (uint32_t)(high - low + 1));
	free(labels);
	return true;
}

static void jump_by_tests(struct code_function *function, const struct st_branch *branch, code_value value,
			  uint32_t label)
{
	for (; branch; branch = branch->next, label++) {
		for (const struct st_range *range = branch->ranges; range; range = range->next) {
			const int64_t low = (int64_t)range->low->integer,
				      span = (int64_t)((uint64_t)high_of(range) - (uint64_t)low);

			code_branch(function,
				    span ? code_with(function, CODE_AT_MOST_UNSIGNED,
						     code_with(function, CODE_SUBTRACT, value, low), span)
					 : code_with(function, CODE_EQUAL, value, low),
				    label);
		}
	}
}

static void emit_case(struct st_emitter *emitter, const struct st_statement *statement)
{
	struct code_function *function = emitter->function;
	const code_value value = st_emit_value(emitter, statement->value);
	const uint32_t end = code_add_label(function);
	uint32_t otherwise = end, label = end + 1;

	for (const struct st_branch *branch = statement->branches; branch; branch = branch->next) {
		const uint32_t added = code_add_label(function);

		otherwise = branch->ranges ? otherwise : added;
	}
	if (!jump_by_table(emitter, statement, value, label, otherwise))
		jump_by_tests(function, statement->branches, value, label);
	code_jump(function, otherwise);
	for (const struct st_branch *branch = statement->branches; branch; branch = branch->next) {
		code_label(function, label++);
		emit_branch(emitter, statement, branch);
		code_jump(function, end);
	}
	code_label(function, end);
}

/* Writes the body, and stands at the label for CONTINUE afterwards. */
static void emit_loop_body(struct st_emitter *emitter, const struct st_statement *loop, uint32_t top, uint32_t end)
{
	const struct st_frame outer = emitter->frame;

	emitter->frame.is_in_loop = true;
	emitter->frame.is_in_branch = false;
	emitter->frame.on_exit = end;
	emitter->frame.on_continue = code_add_label(emitter->function);
	code_label(emitter->function, top);
	if (loop->kind == ST_WHILE)
		branch_unless(emitter, loop->value, end);
	st_emit_statements(emitter, loop->body);
	code_label(emitter->function, emitter->frame.on_continue);
	emitter->frame = outer;
	go_to_line(emitter, loop->place);
	lower_watch(emitter->function, loop->weight / WEIGHT_PER_WORK);
}

static void emit_loop(struct st_emitter *emitter, const struct st_statement *loop)
{
	const uint32_t top = code_add_label(emitter->function), end = code_add_label(emitter->function);

	emit_loop_body(emitter, loop, top, end);
	if (loop->kind == ST_WHILE) {
		code_jump(emitter->function, top);
	} else {
		go_to_line(emitter, loop->value->place);
		branch_unless(emitter, loop->value, top);
	}
	code_label(emitter->function, end);
}

/* A constant, or a local that holds the value. */
struct kept {
	code_value constant;
	uint32_t local; /* among the emitter's */
};

static struct kept keep(struct st_emitter *emitter, code_value value)
{
	struct code_function *function = emitter->function;
	const enum code_type type = code_type_of(function, value);
	uint32_t i = 0;

	if (value < 0)
		return (struct kept){ .constant = value };
	while (i < emitter->local_count &&
	       (emitter->locals[i].is_taken || function->locals[emitter->locals[i].number] != type))
		i++;
	if (i == emitter->local_count)
		APPEND(emitter->locals, emitter->local_count)->number = code_add_local(function, type);
	emitter->locals[i].is_taken = true;
	code_put(function, emitter->locals[i].number, value);
	return (struct kept){ .local = i };
}

static code_value fetch(struct st_emitter *emitter, struct kept kept)
{
	return kept.constant ? kept.constant : code_get(emitter->function, emitter->locals[kept.local].number);
}

static void release(struct st_emitter *emitter, struct kept kept)
{
	if (!kept.constant)
		emitter->locals[kept.local].is_taken = false;
}

static code_value clamp(struct st_emitter *emitter, const struct st_statement *loop, code_value limit,
			code_value goes_down)
{
	struct code_function *function = emitter->function;
	const struct type *type = st_stored_type(loop->target->type), *wide = loop->limit->type;
	const code_value lowest = code_integer(function, st_code_type(wide), st_lowest(type));
	const code_value highest = code_integer(function, st_code_type(wide), (int64_t)st_highest(type));

	if (wide->size == type->size)
		return limit;
	return code_select(function, goes_down,
			   code_select(function, st_emit_less(emitter, limit, lowest, false, wide), lowest, limit),
			   code_select(function, st_emit_less(emitter, highest, limit, false, wide), highest, limit));
}

static code_value counter_of(struct st_emitter *emitter, const struct st_statement *loop)
{
	return st_emit_conversion(emitter, st_emit_value(emitter, loop->target), loop->target->type, loop->limit->type);
}

/* The last round is told by the distance to the limit, which cannot overflow as the counter can. */
static void emit_for(struct st_emitter *emitter, const struct st_statement *loop)
{
	struct code_function *function = emitter->function;
	const struct type *wide = loop->limit->type;
	const uint32_t top = code_add_label(function), end = code_add_label(function);

	st_emit_assignment(emitter, loop->target, loop->value);

	code_value limit = st_emit_value(emitter, loop->limit), stride = st_emit_value(emitter, loop->stride);
	code_value down = code_with(function, CODE_LESS, stride, 0), counter = counter_of(emitter, loop);
	limit = clamp(emitter, loop, limit, down);

	const struct kept kept_limit = keep(emitter, limit), kept_stride = keep(emitter, stride);
	code_branch(function,
		    st_emit_less(emitter, code_select(function, down, counter, limit),
				 code_select(function, down, limit, counter), false, wide),
		    end);
	emit_loop_body(emitter, loop, top, end);

	limit = fetch(emitter, kept_limit);
	stride = fetch(emitter, kept_stride);
	down = code_with(function, CODE_LESS, stride, 0);
	counter = counter_of(emitter, loop);

	const code_value low = code_select(function, down, limit, counter),
			 high = code_select(function, down, counter, limit);
	const code_value size = code_select(function, down, code_with(function, CODE_MULTIPLY, stride, -1), stride);
	code_value goes_on = st_emit_less(emitter, low, high, false, wide);
	int64_t known = 0;
	if (!code_is_integer(function, size, &known) || known != 1)
		goes_on = code_binary(function, CODE_AND, goes_on,
				      code_binary(function, CODE_AT_MOST_UNSIGNED, size,
						  code_binary(function, CODE_SUBTRACT, high, low)));
	st_emit_store(emitter, loop->target,
		      st_emit_conversion(emitter, code_binary(function, CODE_ADD, counter, stride), wide,
					 loop->target->type));
	code_branch(function, goes_on, top);
	code_label(function, end);
	release(emitter, kept_limit);
	release(emitter, kept_stride);
}

static void emit_action(struct st_emitter *emitter, const struct st_statement *action)
{
	const uint32_t outer = emitter->frame.on_return;

	emitter->frame.on_return = code_add_label(emitter->function);
	st_emit_statements(emitter, action->body);
	code_label(emitter->function, emitter->frame.on_return);
	emitter->frame.on_return = outer;
}

static void emit_statement(struct st_emitter *emitter, const struct st_statement *statement)
{
	struct code_function *function = emitter->function;
	const struct st_frame *frame = &emitter->frame;

	switch (statement->kind) {
	case ST_ASSIGN:
		emit_assignment(emitter, statement);
		break;
	case ST_EVALUATE:
		if (st_is_scalar(statement->value->type))
			st_emit_value(emitter, statement->value);
		else
			st_emit_site(emitter, statement->value);
		break;
	case ST_RESET:
		st_emit_reset(emitter, statement->target);
		break;
	case ST_IF:
		emit_if(emitter, statement);
		break;
	case ST_CASE:
		emit_case(emitter, statement);
		break;
	case ST_FOR:
		emit_for(emitter, statement);
		break;
	case ST_WHILE:
	case ST_REPEAT:
		emit_loop(emitter, statement);
		break;
	case ST_EXIT:
	case ST_CONTINUE:
	case ST_RETURN:
		emitter->exits++;
		code_jump(function, statement->kind == ST_RETURN ? frame->on_return
				    : statement->kind == ST_EXIT ? frame->on_exit
								 : frame->on_continue);
		break;
	case ST_LABEL:
		emitter->exits++;
		code_label(function, frame->first_label + statement->label);
		break;
	case ST_JUMP:
		emitter->exits++;
		if (statement->goes_back)
			lower_watch(function, frame->pou->weight / WEIGHT_PER_WORK);
		code_jump(function, frame->first_label + statement->label);
		break;
	case ST_ACTION:
		emit_action(emitter, statement);
		break;
	default:
		st_emit_statements(emitter, statement->body);
	}
}

void st_emit_statements(struct st_emitter *emitter, const struct st_statement *statements)
{
	const uint32_t rooms_taken = emitter->rooms_taken;
	struct stamp stamp = { 0 };

	emitter->nesting++;
	for (const struct st_statement *statement = statements; statement; statement = statement->next) {
		const uint32_t exits = emitter->exits;

		go_to_line(emitter, statement->place);
		st_emit_stamp(emitter, statement, &stamp);
		emit_statement(emitter, statement);
		if (emitter->exits != exits)
			stamp.offset = 0;
		emitter->rooms_taken = rooms_taken;
	}
	emitter->nesting--;
}
