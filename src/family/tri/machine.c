#include "family/tri/machine.h"

#include "family/tri/system.h"

int32_t tri_compute(int32_t operation, int32_t a, int32_t b)
{
	switch (operation) {
	case TRI_ADD:
		return (int32_t)((uint32_t)a + (uint32_t)b);
	case TRI_SUBTRACT:
		return (int32_t)((uint32_t)a - (uint32_t)b);
	case TRI_MULTIPLY:
		return (int32_t)((uint32_t)a * (uint32_t)b);
	case TRI_DIVIDE:
		return b == -1 ? (int32_t)(0U - (uint32_t)a) : a / b;
	case TRI_MODULO:
		return b == -1 ? 0 : a % b;
	case TRI_BITS_AND:
		return a & b;
	case TRI_BITS_OR:
		return a | b;
	case TRI_BITS_XOR:
		return a ^ b;
	case TRI_BOTH:
		return a && b;
	case TRI_EITHER:
		return a || b;
	default:
		return relation_holds((enum relation)operation, a, b);
	}
}

static uint8_t operate(const struct call *call)
{
	const int32_t operation = call->node->parameter, b = tri_get(call, 2);

	if (b == 0 && (operation == TRI_DIVIDE || operation == TRI_MODULO))
		return call_fault(call, "divide by zero");
	return tri_set(call, 0, tri_compute(operation, tri_get(call, 1), b));
}

static uint8_t branch(const struct call *call)
{
	if (!relation_holds((enum relation)call->node->parameter, tri_get(call, 0), tri_get(call, 1)))
		engine_jump(call, call->node->target);
	return 0;
}

static uint8_t copy(const struct call *call)
{
	if (call->operands[0].address.view != VIEW_TEXT)
		return tri_set(call, 0, tri_get(call, 1));

	const struct value text = value_load(call->image, &call->operands[1].address);
	value_store(call->image, &call->operands[0].address, &text);
	return 0;
}

static uint8_t load_text(const struct call *call)
{
	image_set_text(call->image, &call->operands[0].address, call->node->data, (size_t)call->operands[1].integer);
	return 0;
}

bool tri_fault_index(const struct call *call)
{
	call_fault(call, "system variable index out of range");
	return false;
}

bool tri_find_item(const struct call *call, unsigned n, struct address *item)
{
	const struct address *first = &call->operands[n].address;
	const uint32_t offset = (uint32_t)tri_get(call, n + 1) - 1, width = address_width(first);

	if (offset >= first->area->count || first->index + (offset + 1) * width > first->area->count)
		return tri_fault_index(call);
	*item = *first;
	item->index = (uint16_t)(first->index + offset * width);
	return true;
}

static uint8_t load_item(const struct call *call)
{
	struct address item;

	return tri_find_item(call, 1, &item) ? tri_set(call, 0, (int32_t)image_get(call->image, &item)) : 0;
}

static uint8_t store_item(const struct call *call)
{
	struct address item;

	if (tri_find_item(call, 0, &item))
		tri_store(call->plc, &item, tri_get(call, 2));
	return 0;
}

static struct tri_loop *loop_of(const struct call *call)
{
	struct tri_task *task = &tri_state(call->plc)->task;

	return &task->frames[task->depth].loops[call->node->parameter];
}

static bool is_past(const struct tri_loop *loop, int64_t value)
{
	return loop->step > 0 ? value > loop->limit : value < loop->limit;
}

static uint8_t begin_loop(const struct call *call)
{
	struct tri_loop *loop = loop_of(call);
	const int32_t start = tri_get(call, 1);

	*loop = (struct tri_loop){ .limit = tri_get(call, 2),
				   .step = tri_get(call, 3),
				   .variable = call->operands[0].address };
	if (loop->step == 0)
		return call_fault(call, "FOR-NEXT loop with STEP = 0");
	if (is_past(loop, start))
		engine_jump(call, call->node->target);
	return tri_set(call, 0, start);
}

static uint8_t repeat_loop(const struct call *call)
{
	const struct tri_loop *loop = loop_of(call);
	const int64_t value = (int64_t)tri_get(call, 0) + loop->step;

	tri_set(call, 0, (int32_t)value);
	if (!is_past(loop, value))
		engine_jump(call, call->node->target);
	return 0;
}

const struct instruction tri_operate = FUNCTION("operate", operate);
const struct instruction tri_branch = { "branch", SHAPE_BLOCK, 1, 0, JUMPS, .execute = branch };
const struct instruction tri_copy = FUNCTION("copy", copy);
const struct instruction tri_load_text = FUNCTION("load text", load_text);
const struct instruction tri_load_item = FUNCTION("load item", load_item);
const struct instruction tri_store_item = FUNCTION("store item", store_item);
const struct instruction tri_for = { "for", SHAPE_BLOCK, 1, 0, JUMPS, .execute = begin_loop };
const struct instruction tri_next = { "next", SHAPE_BLOCK, 1, 0, JUMPS, .execute = repeat_loop };
