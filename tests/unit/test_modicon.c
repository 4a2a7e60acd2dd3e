/* What scenarios cannot reach: health, ports that fail, sweeps, online changes and stray pointers. */
#include <stdio.h>
#include <string.h>

#include "family/modicon/block.h"
#include "fixture.h"
#include "unit.h"

TEST(stat_shows_the_health_of_local_and_remote_io)
{
	struct fixture *fixture = fixture_create("modicon", "NETWORK\n{40101}\n{STAT #56}\n");
	static const struct {
		const char *address;
		uint16_t healthy, failing;
	} words[] = {
		{ "40101", 0x00A0, 0x00B0 }, { "40112", 0xF800, 0 }, { "40116", 0xF800, 0xF800 },
		{ "40120", 0xF800, 0 },	     { "40124", 0, 0 },	     { "40133", 0x8000, 0 },
		{ "40134", 0, 7 },	     { "40137", 0x8000, 0 }, { "40138", 0, 2 },
		{ "40141", 0x8000, 0x8000 }, { "40145", 0x8000, 0 }, { "40149", 0, 0 },
		{ "00081", 0, 1 },
	};

	for (uint32_t round = 0; round < 3; round++) {
		const bool fails = round == 1;

		fixture->plc->health = (struct health){ .local_devices = 3,
							.remote_devices = 2,
							.local_failed = fails ? 5 : 0,
							.remote_failed = fails ? 2 : 0,
							.remote_errors = fails ? 7 : 0,
							.store_failed = fails };
		fixture_scan(fixture, 1);
		for (size_t i = 0; i < COUNT_OF(words); i++)
			ck_assert_msg(fixture_get(fixture, words[i].address) ==
					      (fails ? words[i].failing : words[i].healthy),
				      "%s in round %u", words[i].address, round);
	}
	fixture_destroy(fixture);
}

TEST(sweeps_are_constant_or_single)
{
	struct fixture *fixture = fixture_create("modicon", "SWEEP 40ms\nNETWORK\n{40101}\n{STAT #3}\n");

	ck_assert_int_eq(fixture->plc->wanted_period_ns, 40 * NS_PER_MS);
	plc_stop(fixture->plc);
	plc_step(fixture->plc, 5);
	ck_assert_int_eq(fixture->plc->wanted_period_ns, 40 * NS_PER_MS);
	fixture_scan(fixture, 2);
	ck_assert_int_eq(fixture_get(fixture, "40101"), 0x06A0);
	ck_assert_int_eq(fixture_get(fixture, "40103"), 3);
	ck_assert(fixture_load(fixture, ""));
	ck_assert_int_eq(fixture->plc->wanted_period_ns, 0);
	fixture_destroy(fixture);
}

TEST(function_17_carries_the_stop_code)
{
	struct fixture *fixture = fixture_create("modicon", "");
	uint8_t data[32];

	ck_assert_uint_eq(family_modicon.modbus.identify(fixture->plc, data), 9);
	ck_assert_mem_eq(data, "\x09\xFF\x02\x08\x02\x00\xA0\x00\x00", 9);
	plc_fault(fixture->plc, FAULT_STORED_DATA, "damaged");
	family_modicon.modbus.identify(fixture->plc, data);
	ck_assert_mem_eq(data, "\x09\x00\x02\x08\x02\x00\xE0\x02\x00", 9);
	ck_assert_int_eq(fixture_get(fixture, "STOPCODE"), 0x0200);
	fixture_destroy(fixture);
}

static const char comm_source[] = "NETWORK\n[10001] {40200} (00001)\n. {40101}\n[10002] {COMM #1}\n";

/* Returns the error code after the first scan. */
static int64_t start_comm(struct fixture *fixture, int64_t format, int64_t port)
{
	fixture_set(fixture, "10001", 0);
	fixture_scan(fixture, 1);
	fixture_set(fixture, "40200", format);
	fixture_set(fixture, "40202", 2);
	fixture_set(fixture, "40205", port);
	fixture_set(fixture, "10001", 1);
	fixture_scan(fixture, 1);
	return fixture_get(fixture, "40201");
}

TEST(comm_tells_what_is_wrong_with_a_port)
{
	struct fixture *fixture = fixture_create("modicon", comm_source);
	struct channel *local = plc_channel(fixture->plc, 1), *child = plc_channel(fixture->plc, 2);
	static const uint8_t flood[CHANNEL_BYTES + 1];

	ck_assert_int_eq(start_comm(fixture, 1110, 1), 9);
	ck_assert_int_eq(start_comm(fixture, 1110, 2), 1);
	local->attached = child->attached = true;
	ck_assert_int_eq(start_comm(fixture, 1110, 1), 12);
	ck_assert_int_eq(start_comm(fixture, 1110, 2), 11);
	local->online = true;
	channel_deliver(local, flood, sizeof(flood), 0);
	ck_assert_int_eq(start_comm(fixture, 1010, 1), 5);
	ck_assert_int_eq(start_comm(fixture, 1010, 1), 5);
	ck_assert_int_eq(start_comm(fixture, 1000, 1), 0);
	ck_assert_int_eq(start_comm(fixture, 1010, 1), 0);
	fixture_destroy(fixture);
}

TEST(comm_waits_for_the_line_and_an_abort_takes_the_message_back)
{
	struct fixture *fixture = fixture_create("modicon", comm_source);
	struct channel *channel = plc_channel(fixture->plc, 1);

	channel->attached = channel->online = true;
	start_comm(fixture, 1110, 1);
	ck_assert_uint_eq(byte_queue_take(&channel->transmit, NULL, CHANNEL_BYTES), 2);
	channel->sending = true;
	fixture_scan(fixture, 3);
	ck_assert_int_eq(fixture_get(fixture, "00001"), 1);
	channel->sending = false;
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "00001"), 0);

	start_comm(fixture, 1110, 1);
	ck_assert_uint_eq(channel->transmit.count, 2);
	fixture_set(fixture, "10002", 1);
	fixture_scan(fixture, 1);
	ck_assert_uint_eq(channel->transmit.count, 0);
	fixture_destroy(fixture);
}

TEST(a_new_preset_costs_no_time_and_no_count)
{
	struct fixture *fixture =
		fixture_create("modicon", "NETWORK\n{#5}\n{T1.0 40001}\n[10001] {#5}\n-- {UCTR 40002}\n");

	fixture_scan(fixture, 100);
	ck_assert(fixture_load(
		fixture, "NETWORK\n{#5}\n{T1.0 40003}\nNETWORK\n{#9}\n{T1.0 40001}\n[10001] {#9}\n-- {UCTR 40002}\n"));
	fixture_set(fixture, "10001", 1);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "40001"), 1);
	ck_assert_int_eq(fixture_get(fixture, "40002"), 1);
	ck_assert_int_eq(fixture_get(fixture, "40003"), 0);
	fixture_destroy(fixture);
}

/* Each row gets registers of its own, from 41000, 42000 and 43000. */
static void print_block(struct buffer *text, const struct block *block, unsigned constant)
{
	buffer_add_text(text, "TIMER NONE\nCLOCK NONE\nNETWORK\n");
	for (unsigned row = 0; row < block->instruction.inputs; row++) {
		const struct slot *slot = &block->slots[row];

		buffer_format(text, "[1000%u] {%s ", row + 1,
			      row + 1 == block->instruction.inputs ? block->instruction.name : "");
		if (slot->kinds & TAKES_4X)
			buffer_format(text, "4%u000}\n", row + 1);
		else
			buffer_format(text, "#%u}\n", MAX_OF(MIN_OF(constant, slot->most), slot->least));
	}
}

static void stir(struct plc *plc, const struct node *node, uint64_t *seed)
{
	static const uint16_t words[] = { 0,  0,   1,	 1,    2,    3,	   4,	  5,	  48,
					  49, 255, 1010, 1031, 1110, 9999, 10000, 0x7FFF, 0xFFFF };

	for (uint32_t row = 0; row < NODE_MAX_WIRES; row++)
		image_set_bit(&plc->image, MODICON_1X + row, unit_random(seed, 3));
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		for (uint32_t i = 0; i < operand->items; i++)
			image_set_word(&plc->image, address_cell(&operand->address) + i,
				       words[unit_random(seed, COUNT_OF(words))]);
	}
	channel_deliver(plc_channel(plc, 1), "12345678", 8, 0);
	plc_channel(plc, 1)->overflowed = false;
}

static void assert_stays_within_its_operands(const struct block *block, unsigned constant, uint64_t *seed)
{
	static const struct cells blank;
	struct buffer text = { 0 };

	print_block(&text, block, constant);

	struct fixture *fixture = fixture_create("modicon", buffer_text(&text));
	struct plc *plc = fixture->plc;
	const struct node *node = &plc->program->nodes[plc->program->node_count - 1];
	plc->channels[0].attached = plc->channels[0].online = true;
	for (uint32_t scan = 0; scan < 300; scan++) {
		stir(plc, node, seed);
		fixture_scan(fixture, 1);
	}
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		if (operand->items)
			memset(&plc->image.value.words[address_cell(&operand->address)], 0,
			       operand->items * sizeof(uint16_t));
	}
	ck_assert_msg(memcmp(plc->image.value.words, blank.words, sizeof(blank.words)) == 0, "%s", buffer_text(&text));
	fixture_destroy(fixture);
	buffer_free(&text);
}

TEST(no_value_in_its_registers_leads_a_block_to_other_memory)
{
	uint64_t seed = 984;

	for (const struct block *block = modicon_blocks; block->instruction.name; block++) {
		uint8_t (*const execute)(const struct call *) = block->instruction.execute;

		/* BLKT's table has no stated end. */
		if (!execute || block->instruction.flags & JUMPS || execute == modicon_block_to_table)
			continue;
		for (unsigned constant = 1; constant <= (execute == modicon_emth ? EMTH_FUNCTIONS : 3); constant++)
			assert_stays_within_its_operands(block, constant, &seed);
	}
}

TEST(a_constant_skip_ends_with_its_segment_at_the_latest)
{
	static const struct {
		const char *count;
		uint16_t coils; /* 00001 in the top bit */
	} skips[] = { { "#1", 0xE000 }, { "#2", 0x6000 }, { "#3", 0x2000 }, { "#9", 0 }, { "#0", 0 } };

	for (size_t i = 0; i < 2 * COUNT_OF(skips); i++) {
		char source[160];

		snprintf(source, sizeof(source),
			 "NETWORK\n{SKP %s}\n(00005)\nNETWORK\n(00001)\nNETWORK\n(00002)\nNETWORK\n(00003)\n%s",
			 skips[i / 2].count, i % 2 ? "SEGMENT 2\nNETWORK\n(00004)\n" : "");

		struct fixture *fixture = fixture_create("modicon", source);
		struct address coils = fixture_address(fixture, "00001");

		coils.view = VIEW_U16;
		fixture_scan(fixture, 1);
		ck_assert_int_eq(image_get(&fixture->plc->image, &coils), skips[i / 2].coils);
		fixture_destroy(fixture);
	}
}
