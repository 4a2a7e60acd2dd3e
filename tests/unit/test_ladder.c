/* A drawing is right if, read as a circuit, it powers the coils that the engine does. */
#include <stdlib.h>
#include <string.h>

#include "family/modicon/block.h"
#include "fixture.h"
#include "logic/instructions.h"
#include "unit.h"
#include "view/pins.h"

enum { INPUTS = 5, PROGRAMS = 60, SIDE = 64 };

/* Power on the left edge of each cell, found from the items' places alone. */
struct circuit {
	bool live[SIDE][SIDE];
};

static bool bit_of(const struct fixture *fixture, const struct node *node)
{
	return value_load(&fixture->plc->image, &node->operands[0].address).integer;
}

static void spread_down(const struct ladder_rung *rung, uint32_t column, struct circuit *circuit)
{
	for (uint32_t pass = 0; pass < rung->rows; pass++) {
		for (const struct ladder_item *item = rung->items; item < rung->items + rung->item_count; item++) {
			bool any = false;

			if (item->kind != LADDER_LINK || item->column != column)
				continue;
			for (uint32_t i = 0; i <= item->span; i++)
				any |= circuit->live[item->row + i][column];
			for (uint32_t i = 0; i <= item->span; i++)
				circuit->live[item->row + i][column] = any;
		}
	}
}

/* Returns how many coils it has checked. */
static uint32_t check_circuit(const struct fixture *fixture, const struct ladder_rung *rung, const char *power)
{
	struct circuit circuit = { 0 };
	uint32_t coils = 0;

	ck_assert(!rung->too_large && rung->rows < SIDE && rung->columns < SIDE);
	for (uint32_t row = 0; row < rung->rows; row++)
		circuit.live[row][0] = true;
	for (uint32_t column = 0; column < rung->columns; column++) {
		spread_down(rung, column, &circuit);
		for (const struct ladder_item *item = rung->items; item < rung->items + rung->item_count; item++) {
			const bool fed = circuit.live[item->row][column];
			const uint32_t span = item->kind == LADDER_WIRE ? item->span : item->kind != LADDER_LINK;

			if (column < item->column || column >= item->column + span)
				continue;
			circuit.live[item->row][column + 1] =
				fed && (item->kind != LADDER_CONTACT ||
					bit_of(fixture, item->node) == (item->node->instruction == &core_contact));
			if (item->node && ((power[item->inputs[0].signal] == '1') != fed ||
					   (item->kind == LADDER_COIL && bit_of(fixture, item->node) != fed)))
				ck_abort_msg("the drawing is wrong at line %u of\n%s", item->node->line,
					     fixture->plc->program->source);
			coils += item->kind == LADDER_COIL;
		}
	}
	return coils;
}

static void check_program(const char *family, const char *first_input, const char *source, uint32_t coils)
{
	struct fixture *fixture = fixture_create(family, source);
	const struct program *program = fixture->plc->program;
	const struct address input = fixture_address(fixture, first_input);
	char *wires = alloc_zeroed(program->wire_count + 1, 1);
	struct ladder_rung rung;
	struct ladder ladder;

	ladder_open(&ladder, program);
	ladder_lay_out(&ladder, 0, &rung);
	for (uint32_t inputs = 0; inputs < 1U << INPUTS; inputs++) {
		for (uint32_t i = 0; i < INPUTS; i++)
			fixture_set(fixture,
				    address_format(program->family,
						   &(struct address){ .area = input.area,
								      .index = (uint16_t)(input.index + i) })
					    .text,
				    inputs >> i & 1);
		fixture->plc->wants_wires = true;
		fixture_scan(fixture, 1);
		for (uint32_t i = 0; i < program->wire_count; i++)
			wires[i] = (char)('0' + program->shown_wires[i]);

		char *power = ladder_power(&rung, wires);
		ck_assert_uint_eq(check_circuit(fixture, &rung, power), coils);
		free(power);
	}
	ladder_rung_free(&rung);
	ladder_close(&ladder);
	free(wires);
	fixture_destroy(fixture);
}

static void add_block(struct buffer *text, uint64_t *seed, uint32_t depth)
{
	buffer_format(text, "%s X%u\n", unit_random(seed, 2) ? "LD" : "LDI", unit_random(seed, INPUTS));
	for (uint32_t n = unit_random(seed, 4); n > 0; n--) {
		static const char *const contacts[] = { "AND", "ANI", "OR", "ORI" };

		if (depth && unit_random(seed, 2)) {
			add_block(text, seed, depth - 1);
			buffer_add_text(text, unit_random(seed, 2) ? "ANB\n" : "ORB\n");
		} else {
			buffer_format(text, "%s X%u\n", contacts[unit_random(seed, 4)], unit_random(seed, INPUTS));
		}
	}
}

TEST(a_listing_is_drawn_as_the_circuit_that_it_solves)
{
	static const char *const follow_ons[] = { "", "AND X0\n", "ANI X3\n", "OR X1\n" };
	uint64_t seed = 1;

	for (int i = 0; i < PROGRAMS; i++) {
		const uint32_t coils = 1 + unit_random(&seed, 3);
		struct buffer text = { 0 };

		add_block(&text, &seed, 2);
		for (uint32_t k = 0; k < coils; k++)
			buffer_format(&text, "%sOUT Y%u\n", follow_ons[unit_random(&seed, 4)], k);
		check_program("xc", "X0", text.data, coils);
		buffer_free(&text);
	}
}

static void add_term(struct buffer *text, uint64_t *seed, uint32_t depth)
{
	buffer_add_text(text, unit_random(seed, 4) ? "" : "/");
	if (depth == 0 || unit_random(seed, 4) == 0) {
		buffer_format(text, "In%u", 1 + unit_random(seed, INPUTS));
		return;
	}
	buffer_add_char(text, '(');
	for (uint32_t n = 2 + unit_random(seed, 2); n > 0; n--) {
		add_term(text, seed, depth - 1);
		buffer_add_text(text, n == 1 ? ")" : unit_random(seed, 2) ? "+" : "*");
	}
}

TEST(an_equation_is_drawn_as_the_circuit_that_it_solves)
{
	uint64_t seed = 2;

	for (int i = 0; i < PROGRAMS; i++) {
		struct buffer text = { 0 };

		buffer_add_text(&text, "Out1, Out2 = ");
		add_term(&text, &seed, 3);
		buffer_add_char(&text, '\n');
		check_program("tri", "In1", text.data, 2);
		buffer_free(&text);
	}
}

TEST(a_network_is_drawn_as_the_circuit_that_it_solves)
{
	enum { ROWS = 4, COLUMNS = 5 };
	static const char *const cells[] = { "[10001]", "[10002]", "[/10003]", "[10004]", "[/10005]", "--", "--", "." };
	uint64_t seed = 3;

	for (int i = 0; i < PROGRAMS; i++) {
		struct buffer text = { 0 };

		buffer_add_text(&text, "NETWORK\n");
		for (uint32_t row = 0; row < ROWS; row++) {
			for (uint32_t column = 0; column < COLUMNS; column++) {
				buffer_add_text(&text, cells[unit_random(&seed, COUNT_OF(cells))]);
				buffer_add_text(&text, row + 1 < ROWS && unit_random(&seed, 3) == 0 ? "| " : " ");
			}
			buffer_format(&text, "(0000%u)\n", row + 1);
		}
		check_program("modicon", "10001", text.data, ROWS);
		buffer_free(&text);
	}
}

TEST(a_rung_past_the_limits_is_shown_as_its_source)
{
	static const struct {
		const char *repeated;
		uint32_t times;
		bool too_large;
	} shapes[] = {
		{ "AND X1\n", LADDER_MAX_SIDE - 2, false }, { "AND X1\n", LADDER_MAX_SIDE - 1, true },
		{ "OR X1\n", LADDER_MAX_SIDE - 1, false },  { "OR X1\n", 20000, true },
		{ "OR X1\nAND X2\n", 30, false },	    { "OR X1\nAND X2\n", 10000, true },
		{ "SET Y1\nAND X2\n", 10000, true },	    { "SET Y1\nOR X2\n", 10000, true },
	};

	for (size_t i = 0; i < COUNT_OF(shapes); i++) {
		struct buffer text = { 0 };
		struct ladder_rung rung;
		struct ladder ladder;

		buffer_add_text(&text, "LD X0\n");
		for (uint32_t k = 0; k < shapes[i].times; k++)
			buffer_add_text(&text, shapes[i].repeated);
		buffer_add_text(&text, "OUT Y0\n");

		struct fixture *fixture = fixture_create("xc", text.data);
		ladder_open(&ladder, fixture->plc->program);
		ladder_lay_out(&ladder, 0, &rung);
		ck_assert_msg(rung.too_large == shapes[i].too_large, "shape %zu", i);
		ck_assert_uint_eq(rung.line_count, shapes[i].too_large ? ladder.line_count : 0);
		ladder_rung_free(&rung);
		ladder_close(&ladder);
		fixture_destroy(fixture);
		buffer_free(&text);
	}
}

TEST(every_block_of_several_rows_names_its_first_input)
{
	const char *inputs[NODE_MAX_WIRES], *outputs[NODE_MAX_WIRES];

	for (const struct block *block = modicon_blocks; block->instruction.name; block++) {
		pins_name(&block->instruction, inputs, outputs);
		ck_assert_msg((*inputs[0] != '\0') == (block->instruction.inputs > 1), "%s", block->instruction.name);
	}
}
