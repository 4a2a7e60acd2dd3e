/* Interrupt routines. The number of a label says what calls it: hundreds the source, the rest a detail. */
#include <stdio.h>
#include <string.h>

#include "family/xc/language.h"
#include "family/xc/state.h"
#include "logic/instructions.h"

enum { TIMED_LABEL = 4000, TIMED_SOURCES = 10, MASKED_TIMED_SOURCES = 3 };
/* The manual's appendix writes I40xx to I42xx as I6xx to I8xx. */
enum { SHORT_TIMED_LABEL = 600 };

/* Of I0000, I0100 and so on. */
static const uint8_t inputs[] = { 002, 005, 010, 011, 012, 013 };

enum source { SOURCE_NONE, SOURCE_INPUT, SOURCE_COUNTER, SOURCE_PRECISE, SOURCE_TIMED, SOURCE_OUTPUT };

struct cause {
	enum source source;
	uint32_t number, detail;
};

static struct cause cause_of(uint64_t label)
{
	static const struct {
		uint32_t first, count, least_detail, most_detail;
	} labels[] = {
		[SOURCE_INPUT] = { 0, COUNT_OF(inputs), 0, 1 },
		[SOURCE_COUNTER] = { XC_COUNTER_LABEL, XC_FAST_COUNTERS, 1, XC_COUNTER_SEGMENTS },
		[SOURCE_PRECISE] = { XC_PRECISE_LABEL, 1, 1, XC_PRECISE_TIMERS },
		[SOURCE_TIMED] = { TIMED_LABEL, TIMED_SOURCES, 1, 99 },
		[SOURCE_OUTPUT] = { XC_OUTPUT_LABEL, XC_PULSE_OUTPUTS, 1, TRAIN_MAX_SEGMENTS },
	};
	const uint32_t detail = (uint32_t)(label % 100);

	for (enum source source = SOURCE_INPUT; source <= SOURCE_OUTPUT; source++) {
		const uint64_t number = (label - labels[source].first) / 100;

		if (label >= labels[source].first && number < labels[source].count &&
		    detail >= labels[source].least_detail && detail <= labels[source].most_detail)
			return (struct cause){ source, (uint32_t)number, detail };
	}
	return (struct cause){ .source = SOURCE_NONE };
}

static bool is_forbidden(const struct image *image, struct cause cause)
{
	switch (cause.source) {
	case SOURCE_INPUT:
		return image_bit(image, XC_SPECIAL_M(8050) + cause.number);
	case SOURCE_TIMED:
		return cause.number < MASKED_TIMED_SOURCES && image_bit(image, XC_SPECIAL_M(8056) + cause.number);
	case SOURCE_COUNTER:
		return image_bit(image, XC_SPECIAL_M(8059));
	default:
		return false;
	}
}

static uint32_t on_event(struct plc *plc, uint32_t event)
{
	const struct cause cause = cause_of(xc_label_of(event));

	if (cause.source == SOURCE_COUNTER)
		xc_aim_counter(plc, cause.number);
	if (cause.source == SOURCE_PRECISE)
		xc_precise_timer_ended(plc, cause.detail - 1);
	return !is_forbidden(&plc->image, cause) && program_routine(plc->program, event) ? event : 0;
}

/* The rung that it breaks in on may be about to read the flags of a sum. */
static void run_routine(struct plc *plc, uint32_t number)
{
	const struct routine *routine = program_routine(plc->program, number);
	bool flags[3];

	if (!routine)
		return;
	for (uint32_t i = 0; i < COUNT_OF(flags); i++)
		flags[i] = image_bit(&plc->image, XC_SPECIAL_M(8020) + i);
	engine_interrupt(plc, routine->rung);
	for (uint32_t i = 0; i < COUNT_OF(flags); i++)
		image_set_bit(&plc->image, XC_SPECIAL_M(8020) + i, flags[i]);
}

static void show(struct plc *plc)
{
	const uint64_t troubles[] = { pulse_refusals(plc), pulse_lost_edges(plc), plc->pulse.missed_routines };

	xc_show_outputs(plc);
	xc_show_precise_timers(plc);
	for (uint32_t i = 0; i < COUNT_OF(troubles); i++)
		image_set_word(&plc->image, XC_SPECIAL_D(8185) + i, (uint16_t)troubles[i]);
}

const struct pulse_profile xc_pulse_profile = {
	.inputs = { &xc_areas[XC_AREA_X], 0, PULSE_INPUTS },
	.outputs = { &xc_areas[XC_AREA_Y], 0, XC_PULSE_OUTPUTS },
	.on_event = on_event,
	.run_routine = run_routine,
	.show = show,
};

void xc_arm_interrupts(struct plc *plc)
{
	uint32_t edges[COUNT_OF(inputs)][2] = { { 0 } }, timed[TIMED_SOURCES] = { 0 };

	xc_state(plc)->has_armed_interrupts = true;
	if (!plc->program->routine_count && !plc->pulse.is_used)
		return;
	pulse_use(plc);
	for (uint32_t i = 0; i < plc->program->routine_count; i++) {
		const uint32_t event = plc->program->routines[i].number;
		const struct cause cause = cause_of(xc_label_of(event));

		if (cause.source == SOURCE_INPUT)
			edges[cause.number][cause.detail] = event;
		if (cause.source == SOURCE_TIMED)
			timed[cause.number] = event;
	}
	for (uint32_t i = 0; i < COUNT_OF(inputs); i++)
		pulse_await_edges(plc, inputs[i], edges[i][0], edges[i][1]);
	for (uint32_t i = 0; i < TIMED_SOURCES; i++) {
		const int64_t period_ns = timed[i] ? cause_of(xc_label_of(timed[i])).detail * NS_PER_MS : 0;

		/* One that an online change has left alone keeps its beat. */
		if (plc->pulse.timers[XC_PRECISE_TIMERS + i].event != timed[i])
			pulse_set_timer(plc, XC_PRECISE_TIMERS + i,
					(struct pulse_timer){ timed[i], plc->pulse.now_ns + period_ns, period_ns });
	}
}

static void check_period_is_new(struct list *list, const char *name, uint32_t label)
{
	const struct program *program = list->builder->program;

	for (uint32_t i = 0; i < program->routine_count; i++) {
		const uint32_t other = xc_label_of(program->routines[i].number);

		if (other != label && other / 100 == label / 100)
			builder_error(list->builder,
				      "%s and I%u are the same timed interrupt; there are I40xx to I49xx", name,
				      (unsigned)other);
	}
}

bool xc_read_interrupt_label(struct list *list)
{
	const struct xc_compiler *compiler = list->context;
	const char *text = list->statement->word[0];
	uint64_t label = 0;
	char name[16];

	if ((text[0] | 0x20) != 'i' || !number_parse_digits(text + 1, strlen(text + 1), 10, &label))
		return false;
	if (label >= SHORT_TIMED_LABEL && label < SHORT_TIMED_LABEL + 100 * MASKED_TIMED_SOURCES)
		label += TIMED_LABEL - SHORT_TIMED_LABEL;

	const struct cause cause = cause_of(label);
	if (cause.source == SOURCE_NONE) {
		builder_error(list->builder,
			      "there is no interrupt %.20s; inputs have I0000 to I0501, counters I1001 to I2724, "
			      "precise timers I3001 to I3010, periods I4001 to I4999, and pulse outputs I6001 to I6464",
			      text);
		return true;
	}
	snprintf(name, sizeof(name), "I%04u", (unsigned)label);
	if (list->statement->count > 1)
		builder_error(list->builder, "the label %s must stand alone on its line", name);
	if (!compiler->after_main)
		builder_error(list->builder, "%s stands in the main program; an interrupt routine belongs after FEND",
			      name);
	if (cause.source == SOURCE_TIMED)
		check_period_is_new(list, name, (uint32_t)label);
	xc_close_zones(list);
	builder_routine(list->builder, xc_event_of((uint32_t)label), list_label(list, name));
	xc_add_mark(list, XC_MARK_INTERRUPT, (uint32_t)label);
	return true;
}

static uint8_t switch_interrupts(const struct call *call)
{
	pulse_use(call->plc);
	call->plc->pulse.is_disabled = call->node->parameter;
	return 0;
}

static const struct instruction interrupt_switch = FUNCTION("switch interrupts", switch_interrupts);

/* Without a contact before it, it acts in every scan. */
static void lower_switch(struct list *list)
{
	if (list->block_count && !list->acted)
		list_action(list);
	else
		list_alone(list, list->mnemonic->instruction, list->bus);
}

const struct mnemonic xc_interrupt_mnemonics[] = {
	{ "EI", "", lower_switch, &interrupt_switch, false },
	{ "DI", "", lower_switch, &interrupt_switch, true },
	{ "IRET", "", xc_lower_return, &core_return, 0 },
	{ 0 },
};
