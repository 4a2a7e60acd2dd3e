#include "family/tri/frames.h"

#include "family/tri/numbers.h"

enum { TASK = PLC_FAMILY_STATE + offsetof(struct tri_state, task) };

static const struct code_place depth_place = { CODE_STATE, CELL_I32,
					       .offset = TASK + offsetof(struct tri_task, depth) };

/* A member of the frame at that depth, which CALL keeps within the frames. */
static struct code_place frame_place(struct lowering *lowering, code_value depth, size_t member)
{
	return (struct code_place){ CODE_STATE, CELL_I32, (uint32_t)(TASK + offsetof(struct tri_task, frames) + member),
				    code_with(lowering->function, CODE_MULTIPLY, depth, sizeof(struct tri_frame)),
				    .extent = TRI_MAX_CALLS * sizeof(struct tri_frame) + sizeof(int32_t) };
}

static bool may_be_called(const struct lowering *lowering)
{
	const struct tri_program *program = lowering->program->family_data;

	return program->is_called[tri_function_of(lowering->node)];
}

static code_value depth_of(struct lowering *lowering)
{
	return may_be_called(lowering) ? code_load(lowering->function, depth_place) : code_i32(lowering->function, 0);
}

static struct code_place loop_place(struct lowering *lowering, size_t member)
{
	const size_t loop =
		offsetof(struct tri_frame, loops) + tri_loops_around(lowering->node) * sizeof(struct tri_loop);

	return frame_place(lowering, depth_of(lowering), loop + member);
}

/* An address holds a pointer, and code stores only numbers. This one is never 0. */
static uint32_t pack(const struct address *variable)
{
	return (uint32_t)(variable->area - tri_areas + 1) << 24 | (uint32_t)variable->view << 16 | variable->index;
}

bool tri_loop_variable(const struct tri_loop *loop, struct address *variable)
{
	if (loop->variable)
		*variable = address_as(address_at(&tri_areas[(loop->variable >> 24) - 1], (uint16_t)loop->variable),
				       (enum view)(uint8_t)(loop->variable >> 16));
	return loop->variable;
}

static code_value is_past(struct code_function *function, code_value value, code_value limit, code_value step)
{
	const code_value is_above = code_binary(function, CODE_LESS, limit, value);
	const code_value is_below = code_binary(function, CODE_LESS, value, limit);

	return code_select(function, code_with(function, CODE_AT_MOST, step, 0), is_below, is_above);
}

static bool lower_for(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const code_value start = tri_get(lowering, 1);
	const code_value limit = tri_get(lowering, 2);
	const code_value step = tri_get(lowering, 3);
	const code_value variable = code_i32(function, (int32_t)pack(&lowering->node->operands[0].address));

	code_store(function, loop_place(lowering, offsetof(struct tri_loop, limit)), limit);
	code_store(function, loop_place(lowering, offsetof(struct tri_loop, step)), step);
	code_store(function, loop_place(lowering, offsetof(struct tri_loop, variable)), variable);
	tri_fault_if(lowering, code_with(function, CODE_EQUAL, step, 0), TRI_ZERO_STEP);
	tri_set(lowering, 0, start);
	lower_jump_if(lowering, is_past(function, start, limit, step));
	return true;
}

/* The sum is taken in 64 bits, so that a loop to the largest number ends. A step of one needs no sum. */
static code_value goes_on(struct code_function *function, code_value count, code_value limit, code_value step)
{
	int64_t known = 0;

	if (code_is_integer(function, step, &known) && (known == 1 || known == -1))
		return code_binary(function, CODE_LESS, known == 1 ? count : limit, known == 1 ? limit : count);

	const code_value wide_limit = code_convert(function, CODE_WIDEN, CODE_I64, limit);
	const code_value wide_step = code_convert(function, CODE_WIDEN, CODE_I64, step);
	const code_value sum =
		code_binary(function, CODE_ADD, code_convert(function, CODE_WIDEN, CODE_I64, count), wide_step);
	return code_with(function, CODE_XOR, is_past(function, sum, wide_limit, step), 1);
}

static code_value known_or_kept(struct lowering *lowering, unsigned n, size_t member)
{
	return lowering->node->operands[n].integer ? tri_get(lowering, n)
						   : code_load(lowering->function, loop_place(lowering, member));
}

static bool lower_next(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const code_value limit = known_or_kept(lowering, 1, offsetof(struct tri_loop, limit));
	const code_value step = known_or_kept(lowering, 2, offsetof(struct tri_loop, step));
	const code_value count = tri_get(lowering, 0);

	tri_set(lowering, 0, code_binary(function, CODE_ADD, count, step));
	lower_jump_if(lowering, goes_on(function, count, limit, step));
	return true;
}

static bool lower_call(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const uint32_t next = (uint32_t)lowering->node->operands[1].integer;
	const code_value entry = code_i32(function, (int32_t)lowering->program->entries[next]);
	const code_value first_node = code_i32(function, (int32_t)program_first_node(lowering->program, next));
	const code_value depth = depth_of(lowering);

	tri_fault_if(lowering, code_with(function, CODE_EQUAL, depth, TRI_MAX_CALLS), TRI_TOO_MANY_CALLS);
	code_store(function, frame_place(lowering, depth, offsetof(struct tri_frame, entry)), entry);
	code_store(function, frame_place(lowering, depth, offsetof(struct tri_frame, first_node)), first_node);
	code_store(function, depth_place, code_with(function, CODE_ADD, depth, 1));
	lower_jump_if(lowering, code_i32(function, 1));
	return true;
}

static void return_to_caller(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const uint32_t has_no_caller = code_add_label(function);
	const code_value depth = depth_of(lowering);

	code_branch_if_zero(function, depth, has_no_caller);

	const code_value outer = code_with(function, CODE_SUBTRACT, depth, 1);
	const code_value entry = code_load(function, frame_place(lowering, outer, offsetof(struct tri_frame, entry)));
	code_store(function, depth_place, outer);
	lower_jump_to_entry(lowering, entry,
			    code_load(function, frame_place(lowering, outer, offsetof(struct tri_frame, first_node))));
	code_label(function, has_no_caller);
}

static bool lower_leave(struct lowering *lowering)
{
	if (may_be_called(lowering))
		return_to_caller(lowering);
	lower_return(lowering);
	return true;
}

const struct instruction tri_for = TRI_CODE("for", JUMPS, lower_for);
const struct instruction tri_next = TRI_CODE("next", JUMPS, lower_next);
const struct instruction tri_call = TRI_CODE("call function", JUMPS, lower_call);
const struct instruction tri_return = TRI_CODE("leave function", JUMPS, lower_leave);
