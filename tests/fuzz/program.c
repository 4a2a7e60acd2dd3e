/* The input is a program. If it compiles it is drawn, and run both in the interpreter and as native code. */
#include <stdlib.h>

#include "ctl/view/rungs.h"
#include "data/path.h"
#include "family/families.h"
#include "fuzz.h"
#include "logic/builder.h"
#include "util/checksum.h"
#include "util/text.h"
#include "view/diagram.h"
#include "view/find.h"

enum { SCANS = 24, MOST_DISTURBANCES = 5 };

static struct program *compile(const struct family *family, const char *text)
{
	struct report report = { 0 };
	struct program *program = builder_compile(family, "input", text, &report);

	for (uint32_t i = 0; i < report.count; i++)
		REQUIRE(report.findings[i].line || !strstr(report.findings[i].message.text, "bug in rungd"));
	require_reasons(&report, program);
	return program;
}

/* Decoded text goes to the daemon, which decodes it again. */
static void require_decoded(const char *text)
{
	struct report report = { 0 };
	char *again = text_decode(text, strlen(text), &report);

	REQUIRE(again && report.count == 0 && strcmp(again, text) == 0);
	free(again);
}

/* Seeks a piece of the program's own text, which may begin and end anywhere. */
static void search(const struct ladder *ladder, uint64_t *dice)
{
	const char *text = ladder->program->text;
	char piece[16];

	snprintf(piece, 2 + fuzz_below(dice, sizeof(piece) - 1), "%s",
		 text + fuzz_below(dice, (uint32_t)strlen(text) + 1));
	if (*piece)
		json_decref(find_all(ladder, piece, false));
	json_decref(find_place(ladder, fuzz_below(dice, ladder->line_count + 2)));
}

static void draw(const struct program *program, uint64_t *dice)
{
	const bool fancy = fuzz_below(dice, 2);
	struct buffer out = { 0 };
	struct ladder ladder;
	char *reached = alloc_zeroed(program->mark_count + 1, 1);
	const struct drawing drawing = { .ladder = &ladder,
					 .reached = program->mark_count ? reached : NULL,
					 .style = { fancy, fancy },
					 .width = 20 + fuzz_below(dice, 100) };

	for (uint32_t i = 0; i < program->mark_count; i++)
		reached[i] = i && fuzz_below(dice, 2) ? '0' : '1';
	ladder_open(&ladder, program);
	search(&ladder, dice);
	for (uint32_t i = 0; i < program->rung_count; i++) {
		struct ladder_rung rung;

		ladder_lay_out(&ladder, i, &rung);
		draw_rung(&drawing, &rung, &out);
		ladder_rung_free(&rung);
	}
	for (const struct pou *pou = ladder.project ? ladder.project->pous : NULL; pou; pou = pou->next) {
		const json_t *diagrams =
			pou_is_drawn(pou) ? json_object_get(diagram_of(&ladder, pou), "diagrams") : NULL;

		if (pou->body->language == LANGUAGE_LD)
			rungs_draw(&drawing, json_array_get(diagrams, 0), NULL, fancy, &out);
	}
	draw_tags(&drawing, &out);
	ladder_close(&ladder);
	free(reached);
	buffer_free(&out);
}

static int64_t any_number(uint64_t *dice)
{
	static const int64_t edges[] = { 0,	    1,	       -1,	  9999,	      10000,	  INT16_MAX,
					 INT16_MIN, INT32_MAX, INT32_MIN, 0x7F800000, 0x7FC00000, 0x4F000000 };

	switch (fuzz_below(dice, 4)) {
	case 0:
		return edges[fuzz_below(dice, COUNT_OF(edges))];
	case 1:
		return fuzz_below(dice, UINT16_MAX + 1);
	default:
		return fuzz_below(dice, 2U << fuzz_below(dice, 8));
	}
}

static bool any_variable(const struct variables *variables, uint64_t *dice, struct address *address)
{
	struct place place = place_root(variables);

	while (type_is_compound(place.type)) {
		if (place.type->kind == TYPE_ARRAY)
			place = place_element(&place, fuzz_below(dice, type_length(place.type)));
		else if (place.type->count)
			place = place_member(variables, &place,
					     &place.type->members[fuzz_below(dice, place.type->count)]);
		else
			return false;
	}
	*address = place.address;
	return true;
}

/* Mostly at or just after an operand, where tables and control blocks lie. */
static struct address any_address(const struct program *program, uint64_t *dice)
{
	const struct node *node = program->node_count ? &program->nodes[fuzz_below(dice, program->node_count)] : NULL;
	struct address variable;

	if (program->tags.variables && fuzz_below(dice, 8) && any_variable(program->tags.variables, dice, &variable))
		return variable;
	if (node && node->operand_count && fuzz_below(dice, 16)) {
		const struct operand *operand = &node->operands[fuzz_below(dice, node->operand_count)];

		if (operand->kind == OPERAND_ADDRESS && operand->address.area)
			return address_plus(operand->address, fuzz_below(dice, 2) ? 0 : fuzz_below(dice, 8));
	}

	const struct area *area = &program->family->areas[fuzz_below(dice, program->family->area_count)];
	return address_at(area, fuzz_below(dice, area->count));
}

static void serve_ports(struct plc *plc, uint64_t *dice)
{
	static const char *const heard[] = { "\r", "12\r\n", "@01RI0000*\r", "-1.5,ABC", "\x02\xFF\x03" };

	for (struct channel *channel = plc->channels; channel < plc->channels + CHANNEL_COUNT; channel++) {
		const char *bytes = heard[fuzz_below(dice, COUNT_OF(heard))];
		struct master_request request;

		byte_queue_take(&channel->transmit, NULL, channel->transmit.count);
		channel_deliver(channel, bytes, strlen(bytes), plc->now_ns);
		if (channel->last_ticket && channel_next_request(channel, &request)) {
			request.result = fuzz_below(dice, 2) ? REQUEST_OK : fuzz_below(dice, REQUEST_NO_PORT + 1);
			request.data[0] = (uint16_t)any_number(dice);
			channel_finish(channel, &request);
		}
	}
}

static void feed_edges(struct plc *plc, uint64_t *dice)
{
	const struct pulse_profile *profile = plc->family->pulse;

	for (uint32_t left = profile && profile->inputs.count ? fuzz_below(dice, 12) : 0; left; left--) {
		const uint8_t input = (uint8_t)fuzz_below(dice, 1 + fuzz_below(dice, profile->inputs.count));

		pulse_feed(plc,
			   &(struct pulse_signal){ plc->now_ns, !plc->pulse.inputs[input].level, input, PULSE_EDGE });
	}
}

static void change_program(struct plc *plc)
{
	fixture_change(plc, compile(plc->family, plc->program->source), NULL);
}

static void disturb(struct plc *plc, uint64_t *dice)
{
	const struct address address = any_address(plc->program, dice);
	const int64_t number = address.view == VIEW_BIT ? fuzz_below(dice, 3) > 0 : any_number(dice);
	const uint32_t action = fuzz_below(dice, 200);

	if (action == 0) {
		change_program(plc);
	} else if (action == 1) {
		plc_stop(plc);
	} else if (action < 12) {
		plc_run(plc);
	} else if (action < 24) {
		serve_ports(plc, dice);
	} else if (action < 40) {
		feed_edges(plc, dice);
	} else if (action < 44) {
		const struct value value = value_load(&plc->image, &address);

		plc_force(plc, &address, &value);
	} else if (address.view != VIEW_TEXT) {
		plc_host_set(plc, &address, number);
	}
}

static void require_alike(const struct plc *a, const struct plc *b)
{
	const uint32_t *offsets = a->program->memory_offsets;

	REQUIRE(a->mode == b->mode && a->fault.line == b->fault.line);
	REQUIRE(memcmp(&a->image.value, &b->image.value, sizeof(a->image.value)) == 0);
	REQUIRE(!a->image.segment.size ||
		memcmp(a->image.segment.bytes, b->image.segment.bytes, a->image.segment.size) == 0);
	REQUIRE(memcmp(program_edges(a->program, 0), program_edges(b->program, 0),
		       offsets[a->program->memory_count] - offsets[0]) == 0);
}

static struct plc *start(struct program *program)
{
	struct plc *plc = plc_create(program);

	for (size_t i = 0; i < CHANNEL_COUNT; i++)
		plc->channels[i].attached = plc->channels[i].online = true;
	sample_hurry_watchdog(plc);
	plc_power_up(plc, NULL);
	return plc;
}

static void run_both(struct plc *plcs[2], uint64_t *dice)
{
	struct plc_time time = { 0 };

	for (int scan = 0; scan < SCANS; scan++) {
		/* A long gap would be full of timed interrupts. */
		const bool is_long = fuzz_below(dice, 8) == 0 && !plcs[0]->pulse.is_used;
		const int64_t passed_ns = NS_PER_MS * (1 + fuzz_below(dice, is_long ? 100000 : 100));
		const uint64_t same = *dice;

		time.monotonic_ns += passed_ns;
		time.local_ns += passed_ns;
		for (int i = 0; i < 2; i++) {
			*dice = same;
			for (uint32_t left = fuzz_below(dice, MOST_DISTURBANCES + 1); left; left--)
				disturb(plcs[i], dice);
			plcs[i]->wants_wires = i == 0;
			plc_cycle(plcs[i], time);
		}
		require_alike(plcs[0], plcs[1]);
	}
}

void fuzz_program(struct reader *input, const char *variant)
{
	const struct family *family = family_named(variant, NULL);
	uint64_t dice = checksum_hash(CHECKSUM_HASH_START, input->at, input->left);
	struct report report = { 0 };
	char *text = text_decode(input->at, input->left, &report);
	struct program *program = text ? compile(family, text) : NULL;

	require_reasons(&report, text);
	if (text)
		require_decoded(text);
	if (program) {
		REQUIRE(executable_make(program, ENGINE_INTERPRETER, NULL));

		struct plc *plcs[2] = { start(program), start(compile(family, text)) };

		draw(program, &dice);
		run_both(plcs, &dice);
		for (int i = 0; i < 2; i++) {
			program_free(plcs[i]->program);
			plc_destroy(plcs[i]);
		}
	}
	free(text);
}
