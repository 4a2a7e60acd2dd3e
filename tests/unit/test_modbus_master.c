/* The master: its requests, the replies that it takes and refuses, and when it asks again. */
#include <stdio.h>
#include <string.h>

#include "fixture.h"
#include "hex.h"
#include "proto/modbus/master.h"
#include "unit.h"

#define TIMEOUT_NS (400 * NS_PER_MS)
#define READ_0 "01 03 0000 0001 *"
#define WRITE_5 "01 06 0005 0007 *"

static const struct master_request read_0 = { 1, 3, 0, .count = 1 }, read_100 = { 1, 3, 100, .count = 1 };
static const struct master_request write_5 = { 1, 6, 5, 1, .data = { 7 } };

struct line {
	struct modbus_master master;
	int64_t now_ns;
};

static void hear(struct line *line, const char *text)
{
	const struct bytes bytes = hex(text);

	if (*text == ':')
		modbus_master_receive(&line->master, (const uint8_t *)text, strlen(text), line->now_ns += NS_PER_MS);
	else if (bytes.size)
		modbus_master_receive(&line->master, bytes.at, bytes.size, line->now_ns += NS_PER_MS);
}

/* Returns whether the master would ask again. */
static bool attempt(struct line *line, const char *heard)
{
	uint8_t frame[MODBUS_MAX_FRAME];

	line->now_ns = MAX_OF(line->now_ns, modbus_master_quiet_ns(&line->master));
	modbus_master_begin(&line->master, frame);
	modbus_master_sent(&line->master, line->now_ns);
	hear(line, heard);
	line->now_ns = MAX_OF(line->now_ns, line->master.deadline_ns);
	return modbus_master_again(&line->master, line->now_ns);
}

static bool ask(struct line *line, struct master_request request, const char *heard)
{
	line->master.request = request;
	line->master.timeout_ns = TIMEOUT_NS;
	ck_assert(modbus_master_start(&line->master));
	return attempt(line, heard);
}

static void assert_read(struct line *line, struct master_request request, const char *heard, uint16_t value)
{
	ck_assert(!ask(line, request, heard));
	ck_assert_msg(line->master.request.result == REQUEST_OK && line->master.request.data[0] == value, "%s", heard);
}

TEST(it_reads_back_what_it_wrote_in_every_framing)
{
	static const struct protocol *const slaves[] = { [FRAMING_RTU] = &protocol_modbus_rtu,
							 [FRAMING_ASCII] = &protocol_modbus_ascii,
							 [FRAMING_TCP] = &protocol_modbus_tcp };
	static const struct master_request requests[] = {
		{ 1, 16, 3, 2, .data = { 0x0102, 0x0304 } },
		{ 1, 6, 4, .data = { 0xBEEF } },
		{ 1, 3, 3, 2, .data = { 0x0102, 0xBEEF } },
		{ 1, 15, 2, 19, .data = { 0x8002, 0xFFFD } },
		{ 1, 5, 2, .data = { 1 } },
		{ 1, 1, 2, 24, .data = { 0x8003, 0x0005 } },
		{ 1, 8, 0, .data = { 0xA55A } },
		{ 1, .function = 17 },
	};

	for (enum modbus_framing framing = 0; framing < COUNT_OF(slaves); framing++) {
		struct fixture *fixture = fixture_create("xc", "");
		struct modbus_master master = { .finder.framing = framing };
		uint8_t frame[MODBUS_MAX_FRAME];

		fixture_serve(fixture, slaves[framing]);
		for (size_t i = 0; i < COUNT_OF(requests); i++) {
			master.request = requests[i];
			if (requests[i].function <= 4)
				memset(master.request.data, 0xAA, sizeof(master.request.data));
			ck_assert(modbus_master_start(&master));
			fixture_receive(fixture, frame, modbus_master_begin(&master, frame));
			modbus_master_sent(&master, 0);
			for (size_t at = 0; at < fixture->sent.size; at++) {
				ck_assert_int_eq(master.state, MASTER_WAITING);
				modbus_master_receive(&master, (uint8_t *)fixture->sent.data + at, 1, 0);
			}
			ck_assert(!modbus_master_again(&master, 0) && modbus_master_explain(&master, NULL));
			ck_assert_mem_eq(master.request.data, requests[i].data, sizeof(requests[i].data));
		}
		ck_assert_int_eq(fixture_get(fixture, "M17") + fixture_get(fixture, "D3"), 0x0103);
		fixture_destroy(fixture);
	}
}

TEST(it_tells_what_is_wrong_with_a_reply)
{
	static const struct {
		enum modbus_framing framing;
		const char *heard, *words;
		int64_t waits_ms;
	} cases[] = {
		{ FRAMING_RTU, "00 | 01 03 02 1234 *", NULL, 1 },
		{ FRAMING_RTU, "02 03 02 0BAD * 01 03 02 1234 *", NULL, 1 },
		{ FRAMING_RTU, "01 03 02 | 01 03 02 1234 *", NULL, 1 },
		{ FRAMING_RTU, WRITE_5 "01 03 02 1234 *", NULL, 1 },
		{ FRAMING_RTU, READ_0 "01 03 02 1234 *", NULL, 1 },
		{ FRAMING_RTU, READ_0 "01 83 02 *", "Illegal data address (exception 2)", 1 },
		{ FRAMING_RTU, "", "no reply within 400ms", 400 },
		{ FRAMING_RTU, READ_0, "hears itself", 400 },
		{ FRAMING_RTU, "02 03 02 1234 *", "station 2 replied", 400 },
		{ FRAMING_RTU, "FF 03 02 1234 *", "station 255 replied", 400 },
		{ FRAMING_RTU, "01 03 02 12", "not whole within", 400 },
		{ FRAMING_RTU, "01 03 02 1234 0000", "damaged", 101 },
		{ FRAMING_RTU, "01 03 04 1234 5678 *", "does not belong", 101 },
		{ FRAMING_RTU, "01 04 02 1234 *", "does not belong", 101 },
		{ FRAMING_ASCII, ":010300000001FB\r\nx:0103021234B4\r\n", NULL, 1 },
		{ FRAMING_ASCII, ":0103021234B5\r\n", "damaged", 101 },
		{ FRAMING_TCP, "0001 0000 0005 FF 03 02 1234", NULL, 1 },
		{ FRAMING_TCP, "0009 0000 000B 0001 0000 0005 01 03 02 0BAD 0001 0000 0005 01 03 02 1234", NULL, 1 },
		{ FRAMING_TCP, "02 0BAD 0001 0000 0005 01 03 02 1234", NULL, 1 },
		{ FRAMING_TCP, "0001 0000 0005 02 03 02 1234", "station 2 replied", 400 },
		{ FRAMING_TCP, "0001 0001 0005 01 03 02 1234", "does not belong", 101 },
		{ FRAMING_TCP, "0001 0000 0006 01 03 02 1234", "does not belong", 101 },
		{ FRAMING_TCP, "0001 0000 0003 01 03 02 1234", "does not belong", 101 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct line line = { .master.finder.framing = cases[i].framing };
		struct error error = { "" };

		ck_assert(!ask(&line, read_0, cases[i].heard));
		if (modbus_master_explain(&line.master, &error))
			ck_assert_msg(!cases[i].words && line.master.request.data[0] == 0x1234, "%s", cases[i].heard);
		else
			ck_assert_msg(cases[i].words && strstr(error.text, cases[i].words), "%s: %s", cases[i].heard,
				      error.text);
		ck_assert_msg(line.now_ns == cases[i].waits_ms * NS_PER_MS, "%s", cases[i].heard);
	}
}

TEST(what_the_standard_forbids_is_not_sent)
{
	struct modbus_master master = { .request = { 1, 16, 0, .count = 124 } };

	ck_assert(!modbus_master_start(&master) && master.request.exception == 3);
	master.request.function = 9;
	ck_assert(!modbus_master_start(&master) && master.request.exception == 1);
}

TEST(a_single_write_is_not_answered_by_a_known_echo)
{
	struct line learns = { 0 }, is_told = { .master.finder.echo = ECHO_DECLARED };
	struct error error;

	assert_read(&learns, read_0, READ_0 "01 03 02 0001 *", 1);
	for (struct line *line = &learns; line; line = line == &learns ? &is_told : NULL) {
		ask(line, write_5, WRITE_5 WRITE_5);
		ck_assert_int_eq(line->master.request.result, REQUEST_OK);
		ask(line, write_5, WRITE_5);
		ck_assert_int_eq(line->master.request.result, REQUEST_TIMEOUT);
	}
	ask(&is_told, read_0, "");
	ck_assert(!modbus_master_explain(&is_told.master, &error) && strstr(error.text, "no echo either"));
	/* The adapter has been replaced. */
	assert_read(&learns, read_0, "01 03 02 0002 *", 2);
	ask(&learns, write_5, WRITE_5);
	ck_assert_int_eq(learns.master.request.result, REQUEST_OK);
}

TEST(a_read_that_looks_like_its_reply_is_not_answered_by_its_echo)
{
	const struct master_request coils = { 1, 1, 0x0300, .count = 24 };
	struct line echoes = { 0 }, plain = { 0 };

	assert_read(&echoes, coils, "01 01 0300 0018 * 01 01 03 112233 *", 0x2211);
	assert_read(&plain, read_0, "01 03 02 0001 *", 1);
	assert_read(&plain, coils, "01 01 0300 0018 *", 0);
}

TEST(it_asks_again_after_silence_damage_and_busy_only)
{
	static const struct {
		const char *heard;
		uint8_t attempts;
		uint32_t made;
	} cases[] = {
		{ "", 4, 4 },		{ "01 06 0005 0007 0000", 4, 4 }, { "01 06 0006 0007 *", 4, 4 },
		{ "01 86 0B *", 4, 4 }, { "01 86 06 *", 4, 4 },		  { "01 86 06 *", 1, 3 },
		{ "01 86 02 *", 4, 1 }, { "01 06 0005 0006 *", 4, 1 },	  { WRITE_5, 4, 1 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct master_request request = write_5;
		struct line line = { 0 };

		request.attempts = cases[i].attempts;
		for (bool again = ask(&line, request, cases[i].heard); again;)
			again = attempt(&line, cases[i].heard);
		ck_assert_msg(line.master.attempts_made == cases[i].made, "%s", cases[i].heard);
	}
}

TEST(a_broadcast_is_done_once_the_stations_have_had_a_moment)
{
	struct line line = { 0 };

	ck_assert(!ask(&line, (struct master_request){ 0, 6, 5, .attempts = 3 }, "00 86 02 *"));
	ck_assert(line.master.request.result == REQUEST_OK && line.now_ns == 100 * NS_PER_MS);
}

TEST(the_pause_holds_before_and_after_its_station)
{
	struct line line = { 0 };

	assert_read(&line, read_0, "01 03 02 0001 *", 1);
	line.master.pause_ns = NS_PER_S;
	ck_assert_int_eq(modbus_master_quiet_ns(&line.master), line.now_ns + NS_PER_S);
	assert_read(&line, read_0, "01 03 02 0001 *", 1);
	line.master.pause_ns = 0;
	ck_assert_int_eq(modbus_master_quiet_ns(&line.master), line.now_ns + NS_PER_S);
}

TEST(a_late_reply_does_not_answer_another_request)
{
	struct line line = { 0 };

	ck_assert(!ask(&line, read_0, ""));
	ck_assert(ask(&line, read_100, "01 03 02 0001 *"));
	ck_assert_int_ge(modbus_master_quiet_ns(&line.master), line.now_ns + TIMEOUT_NS);
	hear(&line, "01 03 02 0064 *");
	ck_assert(!attempt(&line, "01 03 02 0064 *"));
	ck_assert_uint_eq(line.master.request.data[0], 100);
}

TEST(equal_values_cost_no_time_while_they_stay)
{
	struct line line = { 0 };

	for (int round = 0; round < 3; round++) {
		const int64_t began_ns = line.now_ns;

		assert_read(&line, read_0, "01 03 02 0000 *", 0);
		assert_read(&line, read_100, "01 03 02 0000 *", 0);
		ck_assert((line.now_ns - began_ns == 2 * NS_PER_MS) == (round > 0));
	}
}

TEST(a_copy_behind_the_true_reply_does_not_win)
{
	struct line line = { 0 };

	assert_read(&line, read_0, "01 03 02 0001 * 01 03 02 0001 *", 1);
	assert_read(&line, read_100, "01 03 02 0064 *", 100);
	assert_read(&line, read_0, "01 03 02 0002 *", 2);
	ck_assert(ask(&line, read_100, "01 03 02 0064 * 01 03 02 0002 *"));
	ck_assert(!attempt(&line, "01 03 02 0064 *"));
	ck_assert_uint_eq(line.master.request.data[0], 100);
}

/* Each reply comes twice: at once, while the line is idle, or ahead of the next one. */
TEST(a_second_copy_never_passes_for_another_value)
{
	uint64_t seed = 17;

	for (int run = 0; run < 50; run++) {
		struct line line = { 0 };
		char copy[32] = "", reply[32], heard[96];

		for (int n = 0; n < 40; n++) {
			const uint16_t address = (uint16_t)(n < 3 ? (uint32_t)n : unit_random(&seed, 3));
			const uint16_t value = (uint16_t)unit_random(&seed, 3);
			const uint32_t timing = unit_random(&seed, 3);

			snprintf(reply, sizeof(reply), "01 03 02 %04X *", value);
			snprintf(heard, sizeof(heard), "%s %s %s", copy, reply, timing == 0 ? reply : "");
			if (ask(&line, (struct master_request){ 1, 3, address, .count = 1 }, heard))
				ck_assert(!attempt(&line, reply));
			ck_assert(line.master.request.result == REQUEST_OK && line.master.request.data[0] == value);
			hear(&line, timing == 1 ? reply : "");
			snprintf(copy, sizeof(copy), "%s", timing == 2 ? reply : "");
		}
	}
}
