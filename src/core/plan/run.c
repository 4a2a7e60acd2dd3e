/* Solves a plan. Each step mirrors an instruction of the plain evaluator, with masks in place of branches. */
#include <string.h>

#include "core/plan/step.h"
#include "logic/engine.h"

#define INLINE static inline __attribute__((always_inline))

/* With everything inlined this lives in registers, and `has_forces` is a constant. */
struct machine {
	struct image *image;
	struct memory *memories;
	uint8_t *wires;
	int64_t logic_ns;
	bool has_forces;
	uint32_t record; /* of the last sum that ran since the flags were stored, else 0 */
};

INLINE uint32_t bit(const struct machine *machine, size_t cell)
{
	return machine->image->value.bits[cell];
}

INLINE uint32_t word(const struct machine *machine, size_t cell)
{
	return machine->image->value.words[cell];
}

INLINE void set_bit(const struct machine *machine, size_t cell, uint32_t on)
{
	if (!machine->has_forces || !machine->image->forced.bits[cell])
		machine->image->value.bits[cell] = (uint8_t)on;
}

INLINE void set_word(const struct machine *machine, size_t cell, uint32_t value)
{
	if (machine->has_forces)
		image_set_word(machine->image, (uint32_t)cell, (uint16_t)value);
	else
		machine->image->value.words[cell] = (uint16_t)value;
}

/* Sends a write to CELL_NONE, which nothing reads, unless `condition` is 1. */
INLINE uint32_t cell_if(uint32_t condition, uint32_t cell)
{
	return cell & -condition;
}

INLINE uint32_t choose(uint32_t condition, uint32_t if_1, uint32_t if_0)
{
	return if_0 ^ ((if_0 ^ if_1) & -condition);
}

INLINE uint32_t number(const struct machine *machine, size_t cell, const enum view view)
{
	return view == VIEW_I16 ? (uint32_t)(int16_t)word(machine, cell) : word(machine, cell);
}

INLINE uint32_t fetch(const struct machine *machine, struct source source)
{
	return word(machine, source.cell) | source.constant;
}

INLINE int32_t extend(uint32_t value, uint32_t sign)
{
	return (int32_t)(value ^ sign) - (int32_t)sign;
}

/* Loads are scarcer than shifts, so two cells share one. */
INLINE uint32_t nth(const uint16_t *cells, const int n)
{
	uint32_t two = 0;

	memcpy(&two, &cells[n & ~1], sizeof(two));
	return n % 2 == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) ? two >> 16 : two & UINT16_MAX;
}

INLINE uint32_t look_up(const struct machine *machine, const uint32_t *truth, const uint16_t *cells, const int inputs)
{
	uint32_t column = 0, row = 0;

#pragma GCC unroll 8
	for (int k = inputs; k > 5; k--)
		row = 2 * row + bit(machine, nth(cells, k));
#pragma GCC unroll 8
	for (int k = MIN_OF(inputs, 5); k > 0; k--)
		column = 2 * column + bit(machine, nth(cells, k));
	return truth[row] >> column & 1;
}

INLINE void table(const struct machine *machine, const uint32_t *truth, const uint16_t *cells, const int inputs)
{
	set_bit(machine, nth(cells, 0), look_up(machine, truth, cells, inputs));
}

INLINE void load_wire(const struct machine *machine, const struct wire_step *step)
{
	set_bit(machine, step->bit, machine->wires[step->wire]);
}

INLINE void store_wire(const struct machine *machine, const struct wire_step *step)
{
	machine->wires[step->wire] = (uint8_t)bit(machine, step->bit);
}

INLINE void edge(const struct machine *machine, const struct edge_step *step)
{
	uint8_t *before = machine->memories[step->memory].edge;
	const uint32_t now = bit(machine, step->input);

	set_bit(machine, step->output, (now == step->level) & (*before == (step->level ^ 1)));
	*before = (uint8_t)now;
}

INLINE uint32_t holds(const struct machine *machine, const struct comparison *comparison, const enum view view)
{
	const uint32_t a = number(machine, comparison->a, view), b = number(machine, comparison->b, view);

	return a - b + comparison->bias <= comparison->span;
}

INLINE void compare(const struct machine *machine, const struct compare_step *step, const enum view view)
{
	set_bit(machine, step->output, holds(machine, &step->comparison, view));
}

INLINE uint32_t power_of(const struct machine *machine, const struct table7_step *gate)
{
	return look_up(machine, gate->truth, gate->cells, TABLE_MAX_INPUTS);
}

INLINE void set_contact(const struct machine *machine, uint32_t contact, uint32_t echo, uint32_t on)
{
	set_bit(machine, contact, on);
	set_bit(machine, echo, machine->has_forces ? bit(machine, contact) : on);
}

INLINE int32_t preset_of(const struct machine *machine, const struct timed *timed, const enum preset form)
{
	return (int16_t)(form == PRESET_REGISTER ? word(machine, timed->preset) : timed->preset);
}

INLINE void timer(const struct machine *machine, const struct timer_step *step, const enum preset form)
{
	const struct timed *timed = &step->timed;
	struct memory *memory = timed->memory;
	const uint32_t power = power_of(machine, &step->gate), echo = nth(step->gate.cells, 0);
	const uint64_t elapsed = memory->count + (uint64_t)(machine->logic_ns - memory->time_ns) * memory->phase;
	uint32_t ticks = (uint32_t)(elapsed * step->reciprocal >> RECIPROCAL_SHIFT);
	uint32_t rest = (uint32_t)elapsed - ticks * step->tick_ns;

	if (__builtin_expect(elapsed > step->longest_ns, false)) {
		ticks = (uint32_t)MIN_OF(elapsed / step->tick_ns, (uint64_t)UINT16_MAX);
		rest = (uint32_t)(elapsed % step->tick_ns);
	}

	const int32_t preset = preset_of(machine, timed, form), value = (int16_t)word(machine, timed->value);
	const int32_t limit = MAX_OF(value, preset), advanced = value + (int32_t)ticks;
	set_word(machine, timed->value, (uint32_t)MIN_OF(advanced, limit) & -power);
	set_word(machine, timed->mirror, (uint32_t)preset);
	set_contact(machine, timed->contact, echo, (advanced >= preset) & power);
	memory->count = rest & -power;
	memory->time_ns = machine->logic_ns;
	memory->phase = (uint8_t)power;
}

INLINE void counter(const struct machine *machine, const struct counter_step *step, const enum preset form)
{
	const struct timed *timed = &step->timed;
	uint8_t *before = timed->memory->edge;
	const uint32_t power = power_of(machine, &step->gate), echo = nth(step->gate.cells, 0);
	/* Of the edge states, only EDGE_OFF is below 1. */
	const uint32_t rose = power > *before, keep = bit(machine, step->reset) - 1, contact = timed->contact;
	const int32_t stated = preset_of(machine, timed, form),
		      preset = form == PRESET_REGISTER ? MAX_OF(stated, 1) : stated;
	const int32_t value = (int16_t)word(machine, timed->value), counted = MIN_OF(value + 1, preset);
	const uint32_t on = choose(rose, counted == preset, bit(machine, contact)) & keep;

	set_word(machine, timed->value, choose(rose, (uint32_t)counted, (uint32_t)value) & keep);
	set_word(machine, timed->mirror, (uint32_t)stated);
	set_contact(machine, contact, echo, on);
	*before = (uint8_t)power;
}

INLINE void clear_timed(const struct machine *machine, const struct clear_step *step)
{
	struct memory *memory = &machine->memories[step->memory];
	const uint32_t keep = bit(machine, step->power) - 1;

	memory->count &= keep;
	memory->phase &= (uint8_t)keep;
	set_word(machine, step->value, word(machine, step->value) & keep);
	set_bit(machine, step->contact, bit(machine, step->contact) & keep);
}

INLINE void move(const struct machine *machine, const struct word_step *step)
{
	set_word(machine, cell_if(bit(machine, step->power), step->output), fetch(machine, step->a) + step->b.constant);
}

INLINE void sum(struct machine *machine, const struct sum_step *step, const enum view view, uint32_t guard)
{
	const struct addition *addition = &step->addition;
	const uint32_t power = power_of(machine, &step->gate) & guard, echo = nth(step->gate.cells, 0);
	const uint32_t record = number(machine, addition->a, view) +
				number(machine, addition->b, view) * (uint32_t)addition->factor + addition->bias;

	machine->record = MAX_OF(machine->record, record & -power);
	set_word(machine, addition->output, choose(power, record, word(machine, addition->output)));
	set_bit(machine, echo, power);
}

INLINE void store_flags(struct machine *machine, const struct flags_step *step)
{
	const uint32_t ran = machine->record != 0;
	const int32_t result = (int32_t)(machine->record % RECORD_SIGNED) - RECORD_ZERO;
	const int32_t lowest = machine->record & RECORD_SIGNED ? INT16_MIN : 0;
	const uint32_t borrow = result<lowest, carry = result> lowest + UINT16_MAX;

	set_bit(machine, cell_if(ran, step->zero), (uint16_t)result == 0);
	set_bit(machine, cell_if(ran, step->borrow), borrow);
	set_bit(machine, cell_if(ran, step->carry), carry | (borrow & (step->borrow == step->carry)));
	machine->record = 0;
}

INLINE void product(const struct machine *machine, const struct word_step *step)
{
	const uint32_t power = bit(machine, step->power);
	const uint32_t value = (uint32_t)extend(fetch(machine, step->a), step->sign) *
			       (uint32_t)extend(fetch(machine, step->b), step->sign);

	set_word(machine, cell_if(power, step->output), value);
	set_word(machine, cell_if(power, step->output + 1U), value >> 16);
}

INLINE void spread(const struct machine *machine, const struct word_step *step)
{
	const uint32_t power = bit(machine, step->power), value = fetch(machine, step->a);

#pragma GCC unroll 4
	for (unsigned first = 0; first < 16; first += 4) {
		uint8_t *bits = &machine->image->value.bits[step->output + first];
		uint32_t before = 0, forced = 0;
		/* Multiplying puts each of four bits at the foot of a byte of its own. */
		uint32_t after = (value >> first & 15) * 0x204081 & 0x01010101;

		if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
			after = __builtin_bswap32(after);
		memcpy(&before, bits, sizeof(before));
		if (machine->has_forces)
			memcpy(&forced, &machine->image->forced.bits[step->output + first], sizeof(forced));
		after = before ^ ((after ^ before) & -power & ~forced);
		memcpy(bits, &after, sizeof(after));
	}
}

static void solve_nodes(struct plc *plc, const struct batch *batch)
{
	for (const struct node_step *step = batch->first; step != batch->end && plc->flow == FLOW_NEXT; step++) {
		const bool power = image_bit(&plc->image, step->power);

		if (power || step->always) {
			plc->program->wires[step->node->inputs[0]] = power;
			engine_step(plc, step->node);
		}
	}
}

/* Solves batches until they end or a node changes the flow. */
INLINE void solve(struct plc *plc, const struct batch *batch, const bool has_forces)
{
	const struct program *program = plc->program;
	const struct batch *end = program->plan->batches + program->plan->batch_count;
	struct machine *machine =
		&(struct machine){ &plc->image, program->memories, program->wires, plc->logic_ns, has_forces, 0 };

	for (; batch < end; batch++) {
		const void *last = batch->end;

		switch (batch->kind) {
#define AS_CASE(kind, type, solve_step) \
	case STEP_##kind: { \
		const struct type *step = batch->first; \
		do \
			(solve_step); \
		while (++step != last); \
		break; \
	}
			STEP_KINDS(AS_CASE)
#undef AS_CASE
		default:
			solve_nodes(plc, batch);
			if (plc->flow != FLOW_NEXT)
				return;
			machine->logic_ns = plc->logic_ns;
		}
	}
}

uint32_t plan_run(struct plc *plc, uint32_t rung)
{
	const struct program *program = plc->program;

	plc->image.value.bits[BIT_ALWAYS_ON] = 1;
	while (rung < program->rung_count) {
		const uint32_t entry = program->plan->entries[rung];

		if (entry == NO_ENTRY)
			return rung;
		if (plc->forced_cells)
			solve(plc, program->plan->batches + entry, true);
		else
			solve(plc, program->plan->batches + entry, false);
		if (plc->flow != FLOW_JUMP)
			break;
		plc->flow = FLOW_NEXT;
		rung = plc->jump_target;
	}
	return PLAN_FINISHED;
}
