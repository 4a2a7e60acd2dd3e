/* Counters and timers. The top input counts or runs, and the one below it enables. */
#include "family/modicon/block.h"
#include "family/pace.h"

/* Their operands. The total comes first, as the block's name in an online change. */
enum { TOTAL, PRESET };

static uint8_t outputs(bool done)
{
	return done ? OUT_TOP : OUT_LOWER;
}

static uint8_t reset_to(const struct call *call, uint32_t total)
{
	block_set(call, TOTAL, 0, total);
	return outputs(false);
}

static uint8_t count_up_by(const struct call *call, uint32_t steps)
{
	const uint32_t preset = block_get(call, PRESET, 0), total = block_get(call, TOTAL, 0);

	if (steps && total < preset)
		block_set(call, TOTAL, 0, MIN_OF(total + steps, preset));
	return outputs(block_get(call, TOTAL, 0) >= preset);
}

uint8_t modicon_count_up(const struct call *call)
{
	const bool rose = call_rose(call, TOP);

	return call_powered(call, LOWER) ? count_up_by(call, rose) : reset_to(call, 0);
}

uint8_t modicon_count_down(const struct call *call)
{
	const bool rose = call_rose(call, TOP);
	const uint32_t total = block_get(call, TOTAL, 0);

	if (!call_powered(call, LOWER))
		return reset_to(call, block_get(call, PRESET, 0));
	if (rose && total > 0)
		block_set(call, TOTAL, 0, total - 1);
	return outputs(block_get(call, TOTAL, 0) == 0);
}

uint8_t modicon_timer(const struct call *call)
{
	const struct plc *plc = call->plc;
	struct stopwatch *stopwatch = call->state;

	if (!call_powered(call, LOWER)) {
		stopwatch_clear(stopwatch);
		return reset_to(call, 0);
	}
	/* A timer stands still for the scans in which it is skipped. */
	stopwatch->read_ns = MAX_OF(stopwatch->read_ns, plc->logic_ns - plc->elapsed_ns);
	return count_up_by(call, stopwatch_ticks(stopwatch, plc->logic_ns, call_powered(call, TOP),
						 (uint32_t)call->node->parameter));
}

static bool describe_timer(const struct program *program, const struct node *node, struct timer_facts *facts)
{
	(void)program;
	if (node->instruction->execute != modicon_timer)
		return false;
	*facts = (struct timer_facts){ .tick_ns = node->parameter,
				       .preset = pace_preset(&node->operands[PRESET]),
				       .done_outputs = OUT_TOP,
				       .reset = RESET_WHILE_OFF,
				       .reset_input = LOWER };
	return true;
}

const struct pace modicon_pace = { .describe_timer = describe_timer };
