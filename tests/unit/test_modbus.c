/* The Modbus handler and its three framings. */
#include <string.h>

#include "fixture.h"
#include "hex.h"
#include "proto/modbus/modbus.h"
#include "unit.h"

#define READ_D0 "01 03 0000 0001 *"
#define D0_READ "01 03 02 1234 *"
/* Bytes that would set D5 to 7, were they taken for a frame. */
#define TRAP "01 06 0005 0007 D809"

static void assert_bytes(const void *found, size_t size, const char *wanted, const char *context)
{
	const struct bytes bytes = hex(wanted);

	ck_assert_msg(size == bytes.size && (!size || memcmp(found, bytes.at, size) == 0),
		      "%s: wanted '%s', found %zu other bytes", context, wanted, size);
}

static struct fixture *serve(const struct protocol *protocol)
{
	struct fixture *fixture = fixture_create("xc", "INIT D0 4660\n");

	fixture_serve(fixture, protocol);
	return fixture;
}

static void talk(struct fixture *fixture, const char *request, const char *reply)
{
	const struct bytes bytes = hex(request);

	fixture_receive(fixture, bytes.at, bytes.size);
	assert_bytes(fixture->sent.data, fixture->sent.size, reply, request);
}

static void pause_ms(struct fixture *fixture, int64_t ms)
{
	fixture_silence(fixture, ms * NS_PER_MS);
}

/* The reply may have to wait for silence. */
static void talk_slowly(struct fixture *fixture, const char *request, const char *reply)
{
	const struct bytes bytes = hex(request);

	fixture_receive(fixture, bytes.at, bytes.size);
	pause_ms(fixture, 100);
	assert_bytes(fixture->sent.data, fixture->sent.size, reply, request);
}

TEST(modbus_functions_give_the_standards_examples)
{
	static const char *const talks[][2] = {
		{ "01 0F 0013 000A 02 CD01 *", "01 0F 0013 000A *" },
		{ "01 01 0013 000A *", "01 01 02 CD01 *" },
		{ "01 02 0014 0003 *", "01 02 01 06 *" },
		{ "01 05 4802 FF00 *", "01 05 4802 FF00 *" },
		{ "01 07 41E2", "01 07 04 *" },
		{ "01 10 0001 0002 04 000A 0102 *", "01 10 0001 0002 *" },
		{ "01 04 0000 0003 *", "01 04 06 1234 000A 0102 *" },
		{ "01 06 0004 0012 *", "01 06 0004 0012 *" },
		{ "01 16 0004 00F2 0025 *", "01 16 0004 00F2 0025 *" },
		{ "01 17 0003 0002 0003 0001 02 00FF *", "01 17 04 00FF 0017 *" },
		{ "01 08 0000 A537 *", "01 08 0000 A537 *" },
		{ "01 08 0000 A537 0102 0304 *", "01 08 0000 A537 0102 0304 *" },
		{ "01 2B 0E 04 05 *", "01 2B 0E 04 82 00 00 01 05 02 7863 *" },
	};
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	for (size_t i = 0; i < COUNT_OF(talks); i++)
		talk(fixture, talks[i][0], talks[i][1]);
	ck_assert_int_eq(fixture_get(fixture, "M19") + fixture_get(fixture, "M27") + fixture_get(fixture, "Y2"), 3);
	talk(fixture, "01 10 4800 0002 04 0001 0002 *", "01 10 4800 0002 *");
	ck_assert_uint_gt(fixture->plc->host_writes, 0);
	fixture_destroy(fixture);
}

TEST(modbus_exceptions_change_nothing)
{
	static const char *const talks[][2] = {
		{ "01 41 0102 *", "01 C1 01 *" },
		{ "01 0B *", "01 8B 01 *" },
		{ "01 03 0000 0000 *", "01 83 03 *" },
		{ "01 03 FFFF 007E *", "01 83 03 *" },
		{ "01 03 FFFF 0002 *", "01 83 02 *" },
		{ "01 01 0000 07D1 *", "01 81 03 *" },
		{ "01 05 0000 1234 *", "01 85 03 *" },
		{ "01 0F 0000 0009 01 FF *", "01 8F 03 *" },
		{ "01 10 0000 0002 02 0001 *", "01 90 03 *" },
		{ "01 10 1F3F 0002 04 0001 0002 *", "01 90 02 *" },
		{ "01 16 2000 0000 0001 *", "01 96 02 *" },
		{ "01 17 2000 0001 0000 0001 02 0001 *", "01 97 02 *" },
		{ "01 08 0009 0000 *", "01 88 01 *" },
		{ "01 08 000B 0001 *", "01 88 03 *" },
		{ "01 2B 0D 00 *", "01 AB 01 *" },
		{ "01 2B 0E 05 00 *", "01 AB 03 *" },
		{ "01 2B 0E 04 80 *", "01 AB 02 *" },
	};
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	for (size_t i = 0; i < COUNT_OF(talks); i++)
		talk_slowly(fixture, talks[i][0], talks[i][1]);
	ck_assert_uint_eq(fixture->link.counters.refusals, COUNT_OF(talks));
	ck_assert_int_eq(fixture_get(fixture, "D0"), 0x1234);
	ck_assert_int_eq(fixture_get(fixture, "M0") | fixture_get(fixture, "D7999"), 0);
	fixture_destroy(fixture);
}

TEST(modbus_read_only_refuses_every_write)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	fixture->link.read_only = true;
	talk(fixture, "01 05 0000 FF00 * 01 06 0000 0001 * 01 0F 0000 0001 01 01 *",
	     "01 85 01 * 01 86 01 * 01 8F 01 *");
	talk(fixture, "01 10 0000 0001 02 0001 * 01 16 0000 0000 0001 *", "01 90 01 * 01 96 01 *");
	talk(fixture, "01 17 0000 0001 0000 0001 02 0001 * 01 08 0004 0000 *", "01 97 01 * 01 88 01 *");
	talk(fixture, "00 06 0000 0001 *" READ_D0, D0_READ);
	ck_assert_int_eq(fixture_get(fixture, "M0"), 0);
	fixture_destroy(fixture);
}

TEST(modbus_diagnostics_count_and_fall_silent)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	talk(fixture, "01 08 000A 0000 *", "01 08 000A 0000 *");
	talk_slowly(fixture, "02 06 0000 0001 * 00 06 0001 0001 * 01 06 0000 0001 0000", "");
	talk(fixture, "01 08 000B 0000 * 01 08 000C 0000 *", "01 08 000B 0003 * 01 08 000C 0001 *");
	talk(fixture, "01 08 000E 0000 * 01 08 000F 0000 *", "01 08 000E 0004 * 01 08 000F 0001 *");
	talk(fixture, "01 08 0004 0000 * 01 06 0000 0001 * 01 08 0001 0000 *", "");
	talk(fixture, READ_D0, D0_READ);
	fixture_destroy(fixture);
}

TEST(modbus_requests_cross_adjacent_spans_and_see_bits_as_registers)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);
	const struct family *xc = fixture->plc->family;
	const struct modbus_span spans[] = {
		{ MODBUS_HOLDING_REGISTERS, 12, 1, family_area(xc, ROLE_REGISTERS), 7 },
		{ MODBUS_HOLDING_REGISTERS, 10, 2, family_area(xc, ROLE_RELAYS), 16 },
	};
	struct family family = *xc;

	family.modbus = (struct modbus_map){ .spans = spans, .span_count = COUNT_OF(spans) };
	fixture->plc->family = &family;
	talk(fixture, "01 10 000B 0002 04 8001 0063 *", "01 10 000B 0002 *");
	talk(fixture, "01 03 000A 0003 *", "01 03 06 0000 8001 0063 *");
	talk(fixture, "01 03 000A 0004 * 01 04 000A 0001 *", "01 83 02 * 01 84 02 *");
	fixture->plc->family = xc;
	ck_assert_int_eq(fixture_get(fixture, "M32") + fixture_get(fixture, "M47") + fixture_get(fixture, "D7"), 101);
	fixture_destroy(fixture);
}

TEST(rtu_answers_at_once_after_a_neighbour_absent_or_present)
{
	static const char *const traffic[] = {
		"02 03 4000 0001 *",
		"02 03 4000 0001 * 02 03 4000 0001 *",
		"02 03 0000 0001 * 02 03 02 0103 *",
		"02 10 0000 0001 02 0001 * 02 10 0000 0001 *",
		"02 03 0000 0001 * 02 83 02 *",
		"02 41 010203 * 02 41 04 *",
		"02 2B 0E 01 00 * 02 2B 0E 01 01 00 00 01 00 01 41 *",
	};
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	for (size_t i = 0; i < COUNT_OF(traffic); i++) {
		talk(fixture, traffic[i], "");
		pause_ms(fixture, 5);
		talk(fixture, READ_D0, D0_READ);
	}
	ck_assert_uint_eq(fixture->link.counters.bad_frames, 0);
	fixture_destroy(fixture);
}

TEST(rtu_never_takes_a_good_frames_data_for_a_frame)
{
	static const char *const traffic[] = {
		"02 03 0000 0004 * 02 03 08" TRAP "*",
		"02 03 08" TRAP "*",
		"02 10 0000 0004 08" TRAP "*",
		"02 41" TRAP "*",
		"02 08 0000" TRAP "*",
		"00 10 0010 0004 08" TRAP "*",
		"01 03 08" TRAP "*",
		"FF | 02 10 0000 0004 08" TRAP "*",
		/* The reply's first eight bytes are a good request too. */
		"02 03 0000 0007 * 02 03 0E 000001 86D1" TRAP "55 *",
	};
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	for (size_t i = 0; i < COUNT_OF(traffic); i++) {
		const struct bytes bytes = hex(traffic[i]);

		for (size_t piece = 1; piece <= bytes.size; piece++) {
			for (size_t at = 0; at < bytes.size; at += piece) {
				pause_ms(fixture, 16);
				fixture_receive(fixture, bytes.at + at, MIN_OF(piece, bytes.size - at));
			}
			pause_ms(fixture, 100);
			ck_assert_msg(fixture_get(fixture, "D5") == 0 && !fixture->sent.size, "%s in pieces of %zu",
				      traffic[i], piece);
		}
	}
	talk(fixture, TRAP, TRAP);
	ck_assert_uint_eq(checksum_crc16(hex("02 03 0E 000001 86D1").at, 8), 0);
	fixture_destroy(fixture);
}

TEST(rtu_keeps_the_zero_that_starts_a_broadcast)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	talk(fixture, "02 03 02 0103 * 00 06 0005 0007 * 02 03 0400 0001 * 00 06 0006 0008 *", "");
	ck_assert_int_eq(fixture_get(fixture, "D5"), 7);
	ck_assert_int_eq(fixture_get(fixture, "D6"), 8);
	fixture_destroy(fixture);
}

TEST(rtu_survives_gaps_of_50_ms_and_more_on_slow_lines)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	talk(fixture, "01 03 00", "");
	pause_ms(fixture, 50);
	talk(fixture, "00 0001 840A", D0_READ);
	talk_slowly(fixture, "01 03 00", "");
	talk_slowly(fixture, "00 0001 840A", "");
	fixture->link.character_ns = 11 * NS_PER_S / 1200;
	talk_slowly(fixture, "01 03 00", "");
	talk(fixture, "00 0001 840A", D0_READ);
	fixture_destroy(fixture);
}

TEST(rtu_recovers_from_any_noise)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);
	uint64_t seed = 4;

	talk_slowly(fixture, "01 10 0000 007B F6 0102 |" READ_D0, D0_READ);
	talk_slowly(fixture, "FF 55 | 01 41 0102 *", "01 C1 01 *");
	for (int round = 0; round < 300; round++) {
		uint8_t noise[600];
		const size_t size = 1 + unit_random(&seed, round % 10 ? 20 : sizeof(noise));

		for (size_t i = 0; i < size; i++)
			noise[i] = (uint8_t)unit_random(&seed, round % 2 ? 256 : 24);
		fixture_receive(fixture, noise, size);
		pause_ms(fixture, unit_random(&seed, 2) * 10);
		talk_slowly(fixture, READ_D0, D0_READ);
	}
	fixture_destroy(fixture);
}

TEST(rtu_does_not_answer_a_request_that_its_master_has_given_up)
{
	struct fixture *fixture = serve(&protocol_modbus_rtu);

	talk(fixture, "01 10 0000 007B F6 | 01 03 0001 0001 *", "");
	pause_ms(fixture, 30);
	talk_slowly(fixture, READ_D0, D0_READ);
	fixture_destroy(fixture);
}

static void talk_text(struct fixture *fixture, const char *request, const char *reply)
{
	fixture_receive(fixture, request, strlen(request));
	ck_assert_str_eq(buffer_text(&fixture->sent), reply);
}

TEST(ascii_restarts_at_a_colon_and_drops_what_is_broken)
{
	struct fixture *fixture = serve(&protocol_modbus_ascii);

	talk_text(fixture, "noise:0103:0103000000", "");
	talk_text(fixture, "01fb\r\n", ":0103021234B4\r\n");
	talk_text(fixture, ":010300000001FC\r\n:010300000001FB0\r\n:020300000001FA\r\n:0183027A\r\n:\r\n", "");
	talk_text(fixture, ":000600050007EE\r\n:0103", "");
	pause_ms(fixture, 1100);
	talk_text(fixture, "00000001FB\r\n:", "");
	for (int i = 0; i < 400; i++)
		talk_text(fixture, "00", "");
	talk_text(fixture, "\r\n:010300050001F6\r\n", ":0103020007F3\r\n");
	ck_assert_uint_eq(fixture->link.counters.bad_frames, 6);
	fixture_destroy(fixture);
}

TEST(tcp_follows_the_length_field)
{
	struct fixture *fixture = serve(&protocol_modbus_tcp);

	talk(fixture, "BEEF 0000 00", "");
	talk(fixture, "06 00 03 0000 0001 0002 0000 0004 FF 03 00", "BEEF 0000 0005 00 03 02 1234");
	talk(fixture, "00 0003 0001 0006 01 06 0000 0001 0004 0000 0003 07 41 00",
	     "0002 0000 0003 FF 83 03 0004 0000 0003 07 C1 01");
	ck_assert(!fixture->link.hang_up);
	ck_assert_int_eq(fixture_get(fixture, "D0"), 0x1234);
	talk(fixture, "0005 0000 1000 01 03 0000 0001", "");
	ck_assert(fixture->link.hang_up);
	fixture_destroy(fixture);
}

TEST(modbus_answers_any_message_within_bounds)
{
	static const uint8_t functions[] = { 1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 17, 22, 23, 43 };
	struct fixture *fixture = serve(&protocol_modbus_tcp);
	uint64_t seed = 9;

	for (int round = 0; round < 5000; round++) {
		uint8_t request[MODBUS_MAX_MESSAGE], reply[MODBUS_MAX_MESSAGE];
		const size_t size = 2 + unit_random(&seed, round % 8 ? 12 : sizeof(request) - 1);

		for (size_t i = 0; i < size; i++)
			request[i] = (uint8_t)unit_random(&seed, unit_random(&seed, 2) ? 3 : 256);
		request[1] = functions[unit_random(&seed, sizeof(functions))];

		const size_t length = modbus_answer(&(struct modbus_slave){ 0 }, &fixture->link, request, size, reply);
		ck_assert(length ? length >= 3 && length <= sizeof(reply) && (reply[1] & 0x7F) == request[1]
				 : request[1] == 8);
	}
	fixture_destroy(fixture);
}
