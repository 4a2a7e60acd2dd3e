/* The paired instructions: master control, flows and loops. */
#include <inttypes.h>

#include "family/xc/language.h"
#include "family/xc/state.h"
#include "logic/instructions.h"
#include "logic/lower.h"

static const struct {
	const char *start, *end;
} names[] = {
	[XC_ZONE_BUS] = { "MCS", "MCR" },
	[XC_ZONE_FLOW] = { "STL", "STLE" },
	[XC_ZONE_LOOP] = { "FOR", "NEXT" },
};

/* The state of STL. Its edge tells whether it is open. */
struct flow_state {
	bool has_closed; /* itself, since it was last entered */
};

/*
 * A flow may open before the scan that would have reset it, or the flow whose timer it shares.
 * It would then find the time already up, and its edge instructions spent.
 */
static void restart_flow(const struct call *call)
{
	const struct program *program = call->plc->program;
	const struct node *end = &program->nodes[program->rungs[call->node->target].first_node];

	call->edges[0] = EDGE_OFF;
	for (const struct node *node = call->node + 1; node < end; node++) {
		const struct stopwatch *stopwatch = program_state(program, node->memory);

		if (node->instruction == &core_timer ? stopwatch->is_running
						     : node->instruction->flags & REMEMBERS_POWER &&
							       *program_edges(program, node->memory) == EDGE_ON)
			engine_solve(call->plc, node, 0);
	}
	engine_charge(call->plc, (uint32_t)(end - call->node));
}

/* A closed flow is passed over, after one more scan without power that turns its coils off. */
static uint8_t enter_flow(const struct call *call)
{
	const bool is_open = call->power && call_get(call, 0);
	struct flow_state *own = call->state;

	if (is_open && (call->edges[0] == EDGE_OFF || own->has_closed))
		restart_flow(call);
	own->has_closed = false;
	if (!edge_fell(call->edges, is_open) && !is_open)
		engine_jump(call, call->node->target);
	return is_open;
}

static bool is_powered(const struct call *call, const struct xc_zone *flow)
{
	return *program_edges(call->plc->program, flow->memory) == EDGE_ON;
}

static uint8_t move_to_flow(const struct call *call)
{
	const struct xc_zone *flow = call->node->data;
	struct flow_state *own = program_state(call->plc->program, flow->memory);

	image_set_bit(call->image, flow->flow_cell, false);
	call_set(call, 0, 1);
	if (!image_bit(call->image, flow->flow_cell))
		own->has_closed = true;
	return 0;
}

/* A flow that closes must not turn off what an open flow above it has just driven. */
static uint8_t drive_shared_coil(const struct call *call)
{
	const struct xc_driver *own = call->node->data;

	for (const struct xc_driver *other = own->earlier; other && !is_powered(call, own->flow);
	     other = other->earlier) {
		engine_charge(call->plc, 1);
		if (other->flow && is_powered(call, other->flow))
			return 0;
	}
	return call_set(call, 0, call->power);
}

/* A pulse from the closing of its flow would never end. */
static uint8_t pulse_within_flow(const struct call *call)
{
	return call_set(call, 0, edge_fell(call->edges, call->power) && is_powered(call, call->node->data));
}

static uint16_t *passes_left(const struct call *call)
{
	return &xc_state(call->plc)->passes_left[call->plc->engine.depth][call->node->parameter];
}

static struct code_place passes_left_place(struct lowering *lowering)
{
	enum { ROW = XC_LOOP_DEPTH * sizeof(uint16_t) };
	const code_value depth = code_load(lowering->function, LOWER_ENGINE_PLACE(depth, CELL_I32));
	const uint32_t column = (uint32_t)lowering->node->parameter * sizeof(uint16_t);

	return (struct code_place){ CODE_STATE, CELL_U16,
				    .offset = PLC_FAMILY_STATE + offsetof(struct xc_state, passes_left) + column,
				    .index = code_with(lowering->function, CODE_MULTIPLY, depth, ROW),
				    .extent = ENGINE_MAX_DEPTH * ROW + sizeof(uint16_t) };
}

static uint8_t enter_loop(const struct call *call)
{
	const struct xc_zone *flow = call->node->data;
	const bool is_closing = flow && !is_powered(call, flow);
	const int64_t passes = call->power ? call_get(call, 0) : is_closing;

	*passes_left(call) = (uint16_t)MAX_OF(passes, 0);
	return 0;
}

/* Apart from FOR itself, so that a FOR which a bad offset skips runs no pass. */
static uint8_t skip_loop(const struct call *call)
{
	if (*passes_left(call) == 0)
		engine_jump(call, call->node->target);
	return 0;
}

static bool lower_skip_loop(struct lowering *lowering)
{
	const code_value left = code_load(lowering->function, passes_left_place(lowering));

	lower_jump_if(lowering, code_with(lowering->function, CODE_EQUAL, left, 0));
	return true;
}

static uint8_t repeat_loop(const struct call *call)
{
	uint16_t *left = passes_left(call);

	if (*left && --*left)
		engine_jump(call, call->node->target);
	return 0;
}

static bool lower_repeat_loop(struct lowering *lowering)
{
	const struct code_place place = passes_left_place(lowering);
	const code_value before = code_load(lowering->function, place);

	lower_done_if(lowering, code_with(lowering->function, CODE_EQUAL, before, 0));

	const code_value left = code_with(lowering->function, CODE_SUBTRACT, before, 1);
	code_store(lowering->function, place, left);
	lower_jump_if(lowering, left);
	return true;
}

static const struct instruction flow_start = { "flow",
					       SHAPE_BLOCK,
					       1,
					       1,
					       RUNS_UNPOWERED | REMEMBERS_OPERAND | JUMPS,
					       .execute = enter_flow,
					       .state_size = sizeof(struct flow_state) };
static const struct instruction flow_change = { "change flow", SHAPE_COIL, 1, 0, 0, .execute = move_to_flow };
static const struct instruction flow_coil = { "flow coil", SHAPE_COIL,	   1,
					      0,	   RUNS_UNPOWERED, .execute = drive_shared_coil };
static const struct instruction flow_falling = {
	"flow falling", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = pulse_within_flow
};
static const struct instruction loop_start = { "loop", SHAPE_BLOCK, 1, 0, RUNS_UNPOWERED, .execute = enter_loop };
static const struct instruction loop_skip = { "skip loop", SHAPE_HIDDEN,	   0,
					      0,	   RUNS_UNPOWERED | JUMPS, LOWERED(skip_loop) };
static const struct instruction loop_end = { "repeat", SHAPE_BLOCK, 1, 0, JUMPS, LOWERED(repeat_loop) };

const struct xc_zone *xc_zone_around(const struct xc_zone *zone, enum xc_zone_kind kind)
{
	while (zone && zone->kind != kind)
		zone = zone->outer;
	return zone;
}

const char *xc_zone_name(const struct xc_zone *zone)
{
	return names[zone->kind].start;
}

static const struct xc_zone *open_flow(const struct list *list)
{
	const struct xc_compiler *compiler = list->context;

	return xc_zone_around(compiler->zone, XC_ZONE_FLOW);
}

static int32_t count_loops(const struct xc_zone *zone)
{
	int32_t count = 0;

	for (; zone; zone = zone->outer)
		count += zone->kind == XC_ZONE_LOOP;
	return count;
}

static void leave_zone(struct list *list)
{
	struct xc_compiler *compiler = list->context;

	list->bus = compiler->zone->outer_bus;
	compiler->zone = compiler->zone->outer;
	compiler->zone_count--;
	list->builder->allows_double_coils = open_flow(list);
}

static void abandon_zones_within(struct list *list, const struct xc_zone *outer)
{
	const struct xc_compiler *compiler = list->context;

	for (; compiler->zone != outer; leave_zone(list))
		report_error(list->builder->report, compiler->zone->line, "this %s is never closed; end it with %s",
			     xc_zone_name(compiler->zone), names[compiler->zone->kind].end);
}

void xc_close_zones(struct list *list)
{
	abandon_zones_within(list, NULL);
}

static bool names_a_flow(struct list *list)
{
	const struct address *address = &list->operands[0].address;

	return address->area == &xc_areas[XC_AREA_S] ||
	       BUILDER_FAIL(list->builder, "%s wants a flow, S0 to S1023", list->mnemonic->name);
}

/* Reads its own operands, so that a mistake in them does not orphan the statement that closes the zone. */
static const struct node *start_flow(struct list *list, struct xc_zone *zone)
{
	if (!list_read_operands(list, "b", list->arguments, list->argument_count) || !names_a_flow(list))
		return NULL;
	if (list->operands[0].offset_cell)
		builder_error(list->builder, "STL takes no offset");
	zone->flow_cell = (uint16_t)address_cell(&list->operands[0].address);
	return list_alone(list, &flow_start, list->bus);
}

static const struct node *start_loop(struct list *list, const struct xc_zone *zone)
{
	const int32_t depth = count_loops(zone->outer);

	if (depth == XC_LOOP_DEPTH)
		builder_error(list->builder, "loops are nested deeper than the limit of %d", XC_LOOP_DEPTH);
	if (!list_read_operands(list, "w", list->arguments, list->argument_count))
		return NULL;
	xc_warn_negative(list, 0);
	list_act(list, &loop_start, depth)->data = open_flow(list);
	return builder_add(list->builder, &(struct node){ .instruction = &loop_skip, .parameter = depth });
}

void xc_lower_zone_start(struct list *list)
{
	struct xc_compiler *compiler = list->context;
	const enum xc_zone_kind kind = (enum xc_zone_kind)list->mnemonic->parameter;

	if (kind == XC_ZONE_FLOW && open_flow(list))
		abandon_zones_within(list, open_flow(list)->outer);
	if (compiler->zone_count == XC_MAX_ZONES) {
		builder_error(list->builder, "zones are nested deeper than the limit of %d", XC_MAX_ZONES);
		compiler->zones_refused++;
		return;
	}

	struct xc_zone zone = {
		.kind = kind, .outer = compiler->zone, .line = list->builder->line, .outer_bus = list->bus
	};
	const struct node *node = kind == XC_ZONE_FLOW	 ? start_flow(list, &zone)
				  : kind == XC_ZONE_LOOP ? start_loop(list, &zone)
							 : list_act(list, &core_bus, 0);
	if (node && node->instruction->outputs)
		list->bus = node->output;
	list->confused |= !node;
	zone.memory = node ? node->memory : 0;
	zone.node = list->builder->program->node_count - 1;
	zone.body = list_mark(list, NULL);
	compiler->zone = builder_keep(list->builder, &zone, sizeof(zone));
	compiler->zone_count++;
	list->builder->allows_double_coils = open_flow(list);

	/* A coil or function may hang straight on the zone's bus. */
	list->blocks[list->block_count++] = (struct list_block){ list->bus, zone.line };
	list->acted = true;
}

void xc_lower_zone_end(struct list *list)
{
	struct xc_compiler *compiler = list->context;
	struct program *program = list->builder->program;
	const enum xc_zone_kind kind = (enum xc_zone_kind)list->mnemonic->parameter;
	const struct xc_zone *zone = xc_zone_around(compiler->zone, kind);

	if (compiler->zones_refused) {
		compiler->zones_refused--;
		return;
	}
	if (!zone) {
		builder_error(list->builder, "%s has no open %s before it", names[kind].end, names[kind].start);
		return;
	}
	abandon_zones_within(list, zone);
	leave_zone(list);
	if (kind == XC_ZONE_LOOP) {
		struct node *next = list_alone(list, &loop_end, WIRE_RAIL);

		next->target = zone->body;
		next->parameter = count_loops(zone->outer);
	}

	const uint32_t after = list_mark(list, NULL);
	if (kind != XC_ZONE_BUS && zone->node < program->node_count)
		program->nodes[zone->node].target = after;
}

void xc_lower_coil(struct list *list)
{
	struct xc_compiler *compiler = list->context;
	const struct operand *bit = &list->operands[0];
	struct xc_driver driver = { .flow = open_flow(list), .line = list->builder->line };
	uint32_t index = 0;

	if (bit->offset_cell) {
		list_act(list, &core_coil, 0);
		return;
	}
	if (keymap_get(&compiler->driver_by_bit, address_key(&bit->address), &index))
		driver.earlier = compiler->drivers[index];

	const struct xc_driver *kept = builder_keep(list->builder, &driver, sizeof(driver)), *earlier = driver.earlier;
	keymap_put(&compiler->driver_by_bit, address_key(&bit->address), compiler->driver_count);
	*APPEND(compiler->drivers, compiler->driver_count) = kept;

	/* Different flows may share a coil; outside all flows the builder warns. */
	if (earlier && (driver.flow ? !earlier->flow || earlier->flow == driver.flow : earlier->flow != NULL))
		builder_warning(list->builder,
				"double coil: %s is also driven at line %" PRIu32 ", and the last one wins",
				list->arguments[0], earlier->line);
	if (earlier && earlier->flow && driver.flow)
		list_act(list, &flow_coil, 0)->data = kept;
	else
		list_act(list, &core_coil, 0);
}

static void act_within_flow(struct list *list, const struct instruction *instruction)
{
	if (open_flow(list))
		list_act(list, instruction, 0)->data = open_flow(list);
	else
		list_action(list);
}

void xc_lower_set(struct list *list)
{
	if (list->operands[0].address.area == &xc_areas[XC_AREA_S])
		act_within_flow(list, &flow_change);
	else
		list_action(list);
}

void xc_lower_open_flow(struct list *list)
{
	if (names_a_flow(list))
		list_action(list);
}

void xc_lower_falling(struct list *list)
{
	act_within_flow(list, &flow_falling);
}
