/* The Micro PLC protocol, by the manual's appendix B. */
#include <stdlib.h>
#include <string.h>

#include "fixture.h"
#include "proto/ge/message.h"
#include "unit.h"

#define PROGRAM "STA I1\nOUT O1\n"

struct bytes {
	uint8_t data[2 * GE_MAX_FRAME];
	size_t size;
};

/* Pairs of hex digits, and 'text'. */
static struct bytes bytes_of(const char *text)
{
	struct bytes bytes = { 0 };

	for (bool quoted = false; *text; text++) {
		if (*text == '\'') {
			quoted = !quoted;
		} else if (quoted) {
			bytes.data[bytes.size++] = (uint8_t)*text;
		} else if (*text != ' ') {
			bytes.data[bytes.size++] = (uint8_t)(number_digit(text[0]) * 16 + number_digit(text[1]));
			text++;
		}
	}
	return bytes;
}

static struct bytes framed(const char *text)
{
	const struct bytes data = bytes_of(text);
	struct bytes frame = { 0 };

	frame.size = data.size ? ge_encode(data.data, data.size, frame.data) : 0;
	return frame;
}

static void check_reply(struct fixture *fixture, struct bytes request, struct bytes reply, const char *what)
{
	fixture_receive(fixture, request.data, request.size);
	ck_assert_msg(fixture->sent.size == reply.size &&
			      memcmp(buffer_text(&fixture->sent), reply.data, reply.size) == 0,
		      "wrong reply to %s", what);
}

static void ask(struct fixture *fixture, const char *request, const char *reply)
{
	check_reply(fixture, framed(request), framed(reply), request);
}

static void ask_raw(struct fixture *fixture, const char *request, const char *reply)
{
	check_reply(fixture, bytes_of(request), bytes_of(reply), request);
}

static struct fixture *serve(const char *family, const char *source)
{
	struct fixture *fixture = fixture_create(family, source);

	fixture_serve(fixture, &protocol_ge);
	return fixture;
}

static struct fixture *serve_for_transfer(void)
{
	struct fixture *fixture = serve("ge", PROGRAM);

	fixture->link.program_transfer = true;
	ask(fixture, "01 09", "01 09 8080");
	return fixture;
}

TEST(dle_is_doubled_in_the_data_but_not_as_the_checksum)
{
	struct fixture *fixture = serve("ge", PROGRAM);

	ask_raw(fixture, "1002 01 05 01 0400 1010 03 1003 E2", "1002 01 05 01 0400 1003 F5");
	ck_assert_int_eq(fixture_get(fixture, "R1"), 0x1003);
	ask_raw(fixture, "1002 1010 02 01 0400 1003 E9", "1002 1010 02 01 0400 1010 03 1003 D6");
	ask_raw(fixture, "1002 E8 08 1003 10", "1002 E8 08 0000 1003 10");
	fixture_destroy(fixture);
}

TEST(each_table_begins_and_ends_where_the_manual_says)
{
	struct fixture *fixture = serve("ge", "");

	ask(fixture, "01 04 02 00FF 03", "01 04 02 00FF");
	ask(fixture, "01 04 0A 0400 01 FE", "01 04 0A 0400");
	ask(fixture, "01 04 01 07FF 01", "01 04 01 07FF");
	ask(fixture, "01 05 02 01FE 1234 5678", "01 05 02 01FE");
	ask(fixture, "01 05 02 03FE 0001 FFFF", "01 05 02 03FE");
	ask(fixture, "01 05 01 07FE ABCD", "01 05 01 07FE");

	static const struct {
		const char *address;
		int64_t value;
	} written[] = { { "I256", 1 },	   { "O1", 1 },	   { "C1", 1 },	     { "C9", 0 },
			{ "C10", 1 },	   { "C11", 0 },   { "C1024", 1 },   { "IR256", 0x1234 },
			{ "OR1", 0x5678 }, { "OR256", 1 }, { "R1", 0xFFFF }, { "R512", 0xABCD } };
	for (size_t i = 0; i < COUNT_OF(written); i++)
		ck_assert_msg(fixture_get(fixture, written[i].address) == written[i].value, "%s", written[i].address);
	ask(fixture, "01 01 0B 0400", "01 01 0B 0400 01 02");
	ask(fixture, "01 01 04 00FE", "01 01 04 00FE 06");
	ask(fixture, "FF 02 02 01FE", "FF 02 02 01FE 1234 5678");
	fixture_destroy(fixture);
}

TEST(the_force_tables_hold_points_at_their_present_values)
{
	struct fixture *fixture = serve("ge", PROGRAM);

	fixture_set(fixture, "I1", 1);
	fixture_scan(fixture, 1);
	ask(fixture, "01 04 01 0300 01", "01 04 01 0300");
	ask(fixture, "01 04 02 0200 02", "01 04 02 0200");
	fixture_set(fixture, "I1", 0);
	fixture_set(fixture, "I2", 1);
	fixture_scan(fixture, 1);
	ask(fixture, "01 01 02 0000", "01 01 02 0000 00");
	ask(fixture, "01 01 02 0100", "01 01 02 0100 01");
	ask(fixture, "01 01 08 0200", "01 01 08 0200 02");
	ask(fixture, "01 01 08 0300", "01 01 08 0300 01");
	ask(fixture, "01 04 08 0300 00", "01 04 08 0300");
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "O1"), 0);
	ck_assert_uint_eq(fixture->plc->forced_cells, 1);
	fixture_destroy(fixture);
}

#define MODULES "0102 000000000000000000000000"

TEST(the_status_word_follows_mode_faults_and_io)
{
	struct fixture *fixture = serve("ge", "STA I1\nIMOVE 1 R1\n");

	ask(fixture, "01 07", "01 07 0000 000A" MODULES);
	ask(fixture, "01 09", "01 09 8080");
	ck_assert_int_eq(fixture->plc->mode, MODE_STOP);
	ask(fixture, "01 08", "01 08 0000");
	fixture_set(fixture, "I1", 1);
	fixture_scan(fixture, 1);
	ask(fixture, "01 07", "01 07 8088 000A" MODULES);
	fixture->plc->health.remote_failed = 1;
	ask(fixture, "01 08", "01 08 0100");
	plc_fault(fixture->plc, FAULT_STORED_DATA, "");
	ask(fixture, "01 07", "01 07 8181 000A" MODULES);
	fixture_destroy(fixture);
}

TEST(bad_requests_get_their_error_codes_and_change_nothing)
{
	static const char *const refusals[][2] = {
		{ "01 00", "01 80 03" },
		{ "01 0A", "01 8A 03" },
		{ "01 FF 00", "01 FF 03" },
		{ "01 07 00", "01 87 04" },
		{ "01 02 01 04", "01 82 04" },
		{ "01 02 01 0400 00", "01 82 04" },
		{ "01 05 02 07FC 0001", "01 85 04" },
		{ "01 04 09 0400 FF", "01 84 04" },
		{ "01 01 00 0000", "01 81 05" },
		{ "01 02 7E 0400", "01 82 05" },
		{ "01 05 00 0400", "01 85 05" },
		{ "01 03 7E 0000", "01 83 05" },
		{ "01 06 01 0000 0000", "01 86 06" },
		{ "01 02 01 0401", "01 82 08" },
		{ "01 02 01 0800", "01 82 08" },
		{ "01 01 01 FFFF", "01 81 08" },
		{ "01 05 02 07FE 0001 0002", "01 85 08" },
		{ "01 04 02 07FF 03", "01 84 08" },
	};
	struct fixture *fixture = serve("ge", PROGRAM);

	for (size_t i = 0; i < COUNT_OF(refusals); i++)
		ask(fixture, refusals[i][0], refusals[i][1]);
	ck_assert_uint_eq(fixture->link.counters.refusals, COUNT_OF(refusals));
	ck_assert_uint_eq(fixture->plc->host_writes, 0);
	check_reply(fixture, bytes_of("1002 01 09 1003 00"), framed("01 89 02"), "a wrong checksum");
	ck_assert_int_eq(fixture->plc->mode, MODE_RUN);
	fixture_destroy(fixture);
}

TEST(a_frame_holds_255_bytes_and_no_more)
{
	struct fixture *fixture = serve("ge", PROGRAM);
	uint8_t data[GE_MAX_DATA] = { 1, GE_WRITE_WORDS, 125, 0x04, 0x00 };
	struct bytes frame;

	memset(data + GE_AT_DATA, 0x10, sizeof(data) - GE_AT_DATA);
	frame.size = ge_encode(data, sizeof(data), frame.data);
	check_reply(fixture, frame, framed("01 05 7D 0400"), "the longest write");
	ck_assert_int_eq(fixture_get(fixture, "R125"), 0x1010);
	data[GE_AT_COMMAND] = GE_READ_WORDS;
	frame.size = ge_encode(data, sizeof(data), frame.data);
	check_reply(fixture, framed("01 02 7D 0400"), frame, "the longest read");
	fixture_receive(fixture, frame.data, frame.size - 3);
	check_reply(fixture, bytes_of("00 1003 00"), framed("01 82 01"), "one byte more");
	ask(fixture, "01 08", "01 08 0000");
	fixture_destroy(fixture);
}

TEST(a_read_only_port_refuses_every_change)
{
	struct fixture *fixture = serve_for_transfer();

	fixture->link.read_only = true;
	ask(fixture, "01 04 01 0300 01", "01 84 03");
	ask(fixture, "01 05 01 0400 0001", "01 85 03");
	ask(fixture, "01 06 01 0000 ';' 00", "01 86 03");
	ask(fixture, "01 08", "01 88 07");
	ask(fixture, "01 09", "01 89 03");
	ask(fixture, "01 02 01 0400", "01 02 01 0400 0000");
	ck_assert_int_eq(fixture->plc->mode, MODE_STOP);
	fixture_destroy(fixture);
}

TEST(the_next_frame_is_found_after_noise_and_broken_ones)
{
	static const char *const debris[] = { "FF 00 02 03",   "10",	       "1002",		 "1002 01 05 01",
					      "1002 01 10 55", "1002 1003 00", "1002 01 1003 FF" };
	struct fixture *fixture = serve("ge", PROGRAM);

	for (size_t i = 0; i < COUNT_OF(debris); i++) {
		ask_raw(fixture, debris[i], "");
		ask(fixture, "01 08", "01 08 0000");
	}
	ask_raw(fixture, "1002 01 09 1003", "");
	check_reply(fixture, bytes_of("10"), framed("01 89 02"), "a lost checksum");
	check_reply(fixture, bytes_of("02 01 08 1003 F7"), framed("01 08 0000"), "the frame after it");
	ask_raw(fixture, "1002 01 05 10", "");
	fixture_silence(fixture, NS_PER_S);
	ask(fixture, "01 08", "01 08 0000");
	ck_assert_uint_eq(fixture->link.counters.bad_frames, 7);
	fixture_destroy(fixture);
}

TEST(a_frame_may_come_byte_by_byte)
{
	struct fixture *fixture = serve("ge", PROGRAM);
	const struct bytes request = framed("01 05 01 0400 1002");

	for (size_t i = 0; i < request.size; i++) {
		fixture_silence(fixture, 100 * NS_PER_MS);
		fixture_receive(fixture, request.data + i, 1);
	}
	ck_assert_int_eq(fixture_get(fixture, "R1"), 0x1002);
	fixture_destroy(fixture);
}

TEST(programs_travel_only_where_the_port_allows)
{
	struct fixture *fixture = serve_for_transfer();

	fixture->link.program_transfer = false;
	ask(fixture, "01 03 01 0000", "01 83 03");
	ask(fixture, "01 06 01 0000 ';' 00", "01 86 03");
	ck_assert_str_eq(fixture->plc->program->source, PROGRAM);
	fixture_destroy(fixture);
}

TEST(a_program_is_read_and_written_as_text)
{
	struct fixture *fixture = serve_for_transfer();

	ask(fixture, "01 03 03 0000", "01 03 03 0000 'STA I1'");
	ask(fixture, "01 03 03 0005", "01 03 03 0005 ' O1\n' 0000");
	ask(fixture, "01 03 01 07FF", "01 03 01 07FF 0000");
	ask(fixture, "01 03 02 07FF", "01 83 08");
	ask(fixture, "01 06 02 0000 'STA\n'", "01 06 02 0000");
	ask(fixture, "01 06 02 0002 'OUT '", "01 06 02 0002");
	ask(fixture, "01 06 02 0002 'OUT '", "01 06 02 0002");
	ck_assert_str_eq(fixture->plc->program->source, PROGRAM);
	ask(fixture, "01 06 02 0004 'O9\n' 00", "01 06 02 0004");
	ask(fixture, "01 08", "01 08 0000");
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "O9"), 1);
	ask(fixture, "01 03 02 0000", "01 03 02 0000 'STA\n'");
	fixture_destroy(fixture);
}

TEST(a_failed_transfer_leaves_the_old_program)
{
	struct fixture *fixture = serve_for_transfer();

	ask(fixture, "01 06 02 0000 8001 4011", "01 86 04");
	ask(fixture, "01 06 01 0000 0000", "01 86 04");
	ask(fixture, "01 06 02 0000 'LD' 0000", "01 86 04");
	ask(fixture, "01 06 05 0000 'STA\nOUT O9'", "01 06 05 0000");
	ask(fixture, "01 06 01 0006 0000", "01 86 08");
	ask(fixture, "01 06 01 0001 0000", "01 86 08");
	ask(fixture, "01 08", "01 08 0000");
	ask(fixture, "01 09", "01 09 8080");
	ask(fixture, "01 06 01 0005 0000", "01 86 08");
	ask(fixture, "01 06 02 0000 'STA\n'", "01 06 02 0000");
	ck_assert_str_eq(fixture->plc->program->source, PROGRAM);
	fixture_destroy(fixture);
}

TEST(it_serves_an_xc_program)
{
	struct fixture *fixture = serve("xc", "LD M1\nOUT Y10\nADD D0 K1 D1\n");

	ask(fixture, "01 04 01 0401 01", "01 04 01 0401");
	ask(fixture, "01 05 01 0400 FFFD", "01 05 01 0400");
	fixture_scan(fixture, 1);
	ask(fixture, "01 01 10 0100", "01 01 10 0100 00 01");
	ask(fixture, "01 02 01 0402", "01 02 01 0402 FFFE");
	ck_assert_int_eq(fixture_get(fixture, "D1"), -2);
	fixture_destroy(fixture);
}

TEST(random_requests_each_get_one_sound_reply)
{
	struct fixture *fixture = serve_for_transfer();
	uint64_t seed = 7;

	for (int round = 0; round < 3000; round++) {
		const uint8_t command = (uint8_t)unit_random(&seed, 11), count = (uint8_t)unit_random(&seed, 130);
		const size_t sizes[] = { GE_SHORT_SIZE, GE_AT_DATA,
					 GE_AT_DATA + packed_size(command == GE_WRITE_BITS, count) };
		const size_t size = sizes[unit_random(&seed, COUNT_OF(sizes))];
		uint8_t data[GE_MAX_DATA] = { 1, command, count, (uint8_t)unit_random(&seed, 9) }, frame[GE_MAX_FRAME];
		struct ge_decoder decoder = { 0 };
		size_t taken = 0;

		for (size_t i = GE_AT_ADDRESS + 1; i < sizeof(data); i++)
			data[i] = (uint8_t)unit_random(&seed, 256);
		fixture_receive(fixture, frame, ge_encode(data, MIN_OF(size, sizeof(data)), frame));
		while (taken < fixture->sent.size &&
		       ge_decode(&decoder, (uint8_t)fixture->sent.data[taken]) != GE_GOOD_FRAME)
			taken++;
		if (taken + 1 != fixture->sent.size || (decoder.data[GE_AT_COMMAND] & ~GE_ERROR_REPLY) != command)
			ck_abort_msg("round %d", round);
	}
	fixture_destroy(fixture);
}
