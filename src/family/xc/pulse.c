/* The pulse outputs Y0 to Y4: PLSY, PLSR, PLSF, PLSNEXT and PWM. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "family/xc/language.h"
#include "family/xc/state.h"

enum { LONGEST_RAMP_MS = 5000, SLOWEST_PLSF_HZ = 200, PWM_STEPS = 256, FASTEST_PWM_DECIHERTZ = 720000 };
/* The original changes its frequency every 5 ms, by 10 Hz to 15 kHz. In hertz a second: */
enum { GENTLEST_RAMP = 10 * 200, STEEPEST_RAMP = 15000 * 200 };
enum { REFUSED_CODE = 4 };

/* The state of an instruction that sends pulses. */
struct sender {
	enum { IDLE, WAITING, SENDING } phase;
	uint32_t serial; /* of its train, while it is SENDING */
};

/* The special devices of each output. */
#define SENDING_FLAG(output) XC_SPECIAL_M(8170 + 3 * (output))
#define OVERFLOW_FLAG(output) XC_SPECIAL_M(8171 + 3 * (output))
#define DIRECTION_FLAG(output) XC_SPECIAL_M(8172 + 3 * (output))
#define TOTAL(output) (8170 + 3 * (output))
#define SEGMENT(output) XC_SPECIAL_D(8172 + 3 * (output))
#define SENT(output) (8190 + 2 * (output))

static struct address special_pair(uint32_t number)
{
	return address_as(address_at(&xc_areas[XC_AREA_D8000], XC_SPECIAL_D(number) - XC_D8000), VIEW_I32);
}

static void note_ended_segments(struct xc_output *own, const struct train_progress *progress)
{
	const uint32_t ended = MIN_OF(progress->segment + progress->has_arrived, (uint32_t)TRAIN_MAX_SEGMENTS);

	if (own->serial != progress->serial)
		own->segments_ended = 0;
	own->serial = progress->serial;
	while (own->segments_ended < ended)
		own->unannounced |= UINT64_C(1) << own->segments_ended++;
}

static void show_output(struct plc *plc, uint32_t output)
{
	struct xc_output *own = &xc_state(plc)->outputs[output];
	const struct train_progress progress = pulse_progress(plc, output);
	const struct address total = special_pair(TOTAL(output)), sent = special_pair(SENT(output));
	const int64_t sum = image_get(&plc->image, &total) + progress.position - own->position;
	/* Even the shortest train shows for one whole scan, so that LDF finds its end from anywhere. */
	const bool is_fresh = progress.has_arrived && plc->scans <= own->started_scan + 1;

	own->position = progress.position;
	note_ended_segments(own, &progress);
	image_set(&plc->image, &total, sum);
	if (sum != view_wrap(VIEW_I32, sum))
		image_set_bit(&plc->image, OVERFLOW_FLAG(output), true);
	image_set_bit(&plc->image, SENDING_FLAG(output), own->is_counted && (progress.is_busy || is_fresh));
	if (own->is_counted) {
		image_set(&plc->image, &sent, (int64_t)progress.sent);
		image_set_word(&plc->image, SEGMENT(output), (uint16_t)(progress.segment + 1));
	}
}

void xc_show_outputs(struct plc *plc)
{
	for (uint32_t output = 0; output < XC_PULSE_OUTPUTS; output++)
		show_output(plc, output);
}

void xc_announce_segments(struct plc *plc)
{
	for (uint32_t output = 0; output < XC_PULSE_OUTPUTS; output++) {
		uint64_t *unannounced = &xc_state(plc)->outputs[output].unannounced;
		uint64_t left = *unannounced;

		/* A routine may start a train that ends at once. That one waits for the next scan. */
		for (*unannounced = 0; left && plc->pulse.is_used; left &= left - 1)
			pulse_raise(plc,
				    xc_event_of(XC_OUTPUT_LABEL + 100 * output + 1 + (uint32_t)__builtin_ctzll(left)));
	}
}

static uint32_t output_of(const struct node *node)
{
	return (uint32_t)node->parameter;
}

static struct sender *sender_of(const struct call *call)
{
	return call->state;
}

static bool owns_train(struct plc *plc, const struct node *node, const struct sender *sender)
{
	if (sender->phase != SENDING)
		return false;

	const struct train_progress progress = pulse_progress(plc, output_of(node));
	return progress.is_busy && progress.serial == sender->serial;
}

static bool is_output_free(const struct call *call)
{
	const struct train_progress progress = pulse_progress(call->plc, output_of(call->node));

	/* The last train may have ended since this scan began, and the next would hide that. */
	note_ended_segments(&xc_state(call->plc)->outputs[output_of(call->node)], &progress);
	return !progress.is_busy;
}

static void note_start(const struct call *call, bool is_counted, bool is_forward)
{
	const uint32_t output = output_of(call->node);
	struct xc_output *own = &xc_state(call->plc)->outputs[output];

	sender_of(call)->phase = SENDING;
	sender_of(call)->serial = pulse_progress(call->plc, output).serial;
	own->is_counted = is_counted;
	own->started_scan = call->plc->scans;
	if (is_counted)
		image_set_bit(call->image, DIRECTION_FLAG(output), is_forward);
	show_output(call->plc, output);
}

static uint8_t let_go(const struct call *call)
{
	if (owns_train(call->plc, call->node, sender_of(call))) {
		pulse_change(call->plc, output_of(call->node), train_brake);
		show_output(call->plc, output_of(call->node));
	}
	sender_of(call)->phase = IDLE;
	return 0;
}

/* Each rising edge asks for one train, which waits while another instruction has the output. */
static bool is_due(const struct call *call)
{
	if (call_rose(call, 0))
		sender_of(call)->phase = WAITING;
	if (!call->power)
		let_go(call);
	if (sender_of(call)->phase != WAITING || !is_output_free(call))
		return false;
	sender_of(call)->phase = IDLE;
	return true;
}

static bool add_segment(struct train_plan *plan, int64_t hz, int64_t count)
{
	if (hz < 0 || count < 0 || (count && !hz) || plan->segment_count == TRAIN_MAX_SEGMENTS)
		return false;
	plan->segments[plan->segment_count++] =
		(struct train_segment){ (double)MAX_OF(hz, 1), count == INT32_MAX ? TRAIN_ENDLESS : (uint64_t)count };
	return true;
}

static uint8_t send(const struct call *call, struct train_plan *plan, int64_t ramp_ms, uint16_t direction_cell)
{
	const bool is_forward = plan->step > 0;
	uint64_t pulses = 0;

	if (ramp_ms < 0 || ramp_ms > LONGEST_RAMP_MS)
		return call_mishap(call, MISHAP_RANGE);
	for (uint32_t i = 0; i < plan->segment_count; i++)
		pulses += plan->segments[i].count;
	if (!pulses)
		return 0;
	plan->duty = TRAIN_HALF_DUTY;
	if (ramp_ms)
		plan->acceleration =
			fmin(fmax(plan->segments[0].hz * 1000 / (double)ramp_ms, GENTLEST_RAMP), STEEPEST_RAMP);
	if (pulse_start(call->plc, output_of(call->node), plan, (struct pulse_direction){ direction_cell, is_forward },
			call->node))
		note_start(call, true, is_forward);
	else
		xc_flag_error(call->plc, REFUSED_CODE);
	return 0;
}

/* hz count [ms] output */
static uint8_t send_one_segment(const struct call *call)
{
	if (!is_due(call) || call_get(call, 0) == 0)
		return 0;

	struct train_plan plan = { .step = 1 };
	if (!add_segment(&plan, call_get(call, 0), call_get(call, 1)))
		return call_mishap(call, MISHAP_RANGE);
	return send(call, &plan, call->node->operand_count > 3 ? call_get(call, 2) : 0, CELL_NONE);
}

/* table ms output [direction] */
static uint8_t send_segments(const struct call *call)
{
	if (!is_due(call))
		return 0;

	const struct address *table = &call->operands[0].address;
	const bool is_directed = call->node->operand_count > 3;
	struct train_plan plan = { .step = is_directed && image_get_at(call->image, table, 1) < 0 ? -1 : 1 };
	for (uint32_t item = 0;; item += 2) {
		const int64_t hz = image_get_at(call->image, table, item);
		const int64_t count = image_get_at(call->image, table, item + 1);

		if (!hz && !count)
			break;
		if (!add_segment(&plan, hz, is_directed ? llabs(count) : count))
			return call_mishap(call, MISHAP_RANGE);
	}
	return send(call, &plan, call_get(call, 1),
		    is_directed ? (uint16_t)address_cell(&call->operands[3].address) : (uint16_t)CELL_NONE);
}

static uint8_t hold_wave(const struct call *call, double hz, uint32_t duty, bool is_counted)
{
	const bool is_running = owns_train(call->plc, call->node, sender_of(call));

	if (!is_running && !is_output_free(call))
		return 0;
	if (!pulse_hold_wave(call->plc, output_of(call->node), hz, duty, is_counted, call->node))
		xc_flag_error(call->plc, REFUSED_CODE);
	else if (!is_running)
		note_start(call, is_counted, true);
	return 0;
}

/* hz output */
static uint8_t follow_frequency(const struct call *call)
{
	const int64_t hz = call_get(call, 0);

	return call->power ? hold_wave(call, (double)MAX_OF(hz, SLOWEST_PLSF_HZ), TRAIN_HALF_DUTY, true) : let_go(call);
}

/* duty decihertz output */
static uint8_t modulate(const struct call *call)
{
	const int64_t duty = call_get(call, 0), decihertz = call_get(call, 1);

	if (!call->power || duty == 0 || decihertz == 0)
		return let_go(call);
	if (duty < 0 || duty >= PWM_STEPS || decihertz < 0 || decihertz > FASTEST_PWM_DECIHERTZ)
		return call_mishap(call, MISHAP_RANGE);
	return hold_wave(call, (double)decihertz / 10, (uint32_t)duty * (TRAIN_FULL_DUTY / PWM_STEPS), false);
}

static uint8_t skip_segment(const struct call *call)
{
	if (call_rose(call, 0))
		pulse_change(call->plc, output_of(call->node), train_skip);
	return 0;
}

enum { ON_EDGES = RUNS_UNPOWERED | REMEMBERS_POWER | LETS_GO_UNPOWERED };

#define SENDER(name, function) \
	{ \
		name, SHAPE_BLOCK, 1, 0, ON_EDGES, .execute = (function), .state_size = sizeof(struct sender) \
	}

static const struct instruction one_segment = SENDER("pulse train", send_one_segment);
static const struct instruction segments = SENDER("pulse segments", send_segments);
static const struct instruction frequency = SENDER("pulse frequency", follow_frequency);
static const struct instruction modulation = SENDER("pulse width", modulate);
static const struct instruction next_segment = SENDER("next segment", skip_segment);

void xc_index_senders(struct list *list, struct xc_program *index)
{
	const struct program *program = list->builder->program;
	uint32_t *senders = NULL;

	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct instruction *instruction = program->nodes[i].instruction;

		if (instruction == &one_segment || instruction == &segments || instruction == &frequency ||
		    instruction == &modulation)
			*APPEND(senders, index->sender_count) = i;
	}
	if (senders)
		index->senders = builder_keep(list->builder, senders, index->sender_count * sizeof(*senders));
	free(senders);
}

void xc_end_orphaned_trains(struct plc *plc)
{
	const struct program *program = plc->program;
	const struct xc_program *index = xc_program(plc);
	bool is_owned[XC_PULSE_OUTPUTS] = { false };

	for (uint32_t i = 0; i < index->sender_count; i++) {
		const struct node *node = &program->nodes[index->senders[i]];

		is_owned[output_of(node)] |= owns_train(plc, node, program_state(program, node->memory));
	}
	for (uint32_t output = 0; output < XC_PULSE_OUTPUTS; output++) {
		if (!is_owned[output])
			pulse_change(plc, output, train_brake);
	}
}

static bool is_constant(const struct list *list, const char *text)
{
	const char *digits = text + (tolower((unsigned char)text[0]) == 'k');

	return !tags_find(&list->builder->program->tags, text) &&
	       (tolower((unsigned char)text[0]) == 'h' || isdigit((unsigned char)digits[digits[0] == '-']));
}

/*
 * Reads one operand for each letter: n a number of the mnemonic's width, t a table of them, w and d
 * as in a signature, p the pulse output, y any output. A constant has 32 bits even in the 16-bit forms.
 */
static void lower_form(struct list *list, const char *form, const struct instruction *instruction)
{
	const bool is_wide = list->mnemonic->parameter;
	int output = 0;

	for (uint32_t i = 0; form[i]; i++) {
		const char *text = list->arguments[i];
		const bool is_bit = form[i] == 'p' || form[i] == 'y';
		const bool is_pair = form[i] == 'd' || (form[i] == 'n' && (is_wide || is_constant(list, text)));
		const char *code = is_bit ? "B" : form[i] == 't' ? is_wide ? "d2" : "w2" : is_pair ? "d" : "w";

		if (!list_read_operands(list, code, &list->arguments[i], 1))
			return;

		const struct operand *operand = &list->operands[i];
		const int found = operand->offset_cell ? -1 : pulse_output_at(&xc_pulse_profile, &operand->address);
		if (form[i] == 'p' && (output = found) < 0)
			builder_error(list->builder, "%s sends its pulses on Y0 to Y4, not %s", list->mnemonic->name,
				      text);
		else if (form[i] == 'y' && (operand->address.area != &xc_areas[XC_AREA_Y] || found == output))
			builder_error(list->builder, "the direction must be another Y, not %s", text);
	}
	list_act(list, instruction, output);
}

static bool has_operands(struct list *list, uint32_t count, const char *synopsis)
{
	return list->argument_count == count ||
	       BUILDER_FAIL(list->builder, "write %s %s", list->mnemonic->name, synopsis);
}

static void lower_train(struct list *list)
{
	if (has_operands(list, 3, "hertz count Y0"))
		lower_form(list, "nnp", &one_segment);
}

static void lower_ramp(struct list *list)
{
	struct address third;

	if (list->argument_count == 3)
		lower_form(list, "twp", &segments);
	else if (!has_operands(list, 4, "hertz count ms Y0, or a table, ms, Y0 and perhaps a Y for the direction"))
		return;
	else if (address_parse(&family_xc, &list->builder->program->tags, list->arguments[2], &third, NULL) &&
		 third.view == VIEW_BIT && third.area == &xc_areas[XC_AREA_Y])
		lower_form(list, "twpy", &segments);
	else
		lower_form(list, "nnwp", &one_segment);
}

static void lower_frequency(struct list *list)
{
	if (has_operands(list, 2, "hertz Y0"))
		lower_form(list, "np", &frequency);
}

static void lower_modulation(struct list *list)
{
	if (has_operands(list, 3, "duty decihertz Y0"))
		lower_form(list, "wdp", &modulation);
}

static void lower_next_segment(struct list *list)
{
	if (has_operands(list, 1, "Y0"))
		lower_form(list, "p", &next_segment);
}

/* The parameter tells the 32-bit forms. */
const struct mnemonic xc_pulse_mnemonics[] = {
	{ "PLSY", NULL, lower_train, NULL, false },
	{ "DPLSY", NULL, lower_train, NULL, true },
	{ "PLSR", NULL, lower_ramp, NULL, false },
	{ "DPLSR", NULL, lower_ramp, NULL, true },
	{ "PLSF", NULL, lower_frequency, NULL, false },
	{ "DPLSF", NULL, lower_frequency, NULL, true },
	{ "PLSNEXT", NULL, lower_next_segment, NULL, false },
	{ "PWM", NULL, lower_modulation, NULL, false },
	{ 0 },
};
