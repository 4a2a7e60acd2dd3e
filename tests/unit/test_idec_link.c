/* The IDEC computer link. Requests and replies are written without start, device number, BCC and CR. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fixture.h"
#include "unit.h"
#include "util/checksum.h"

#define NO_CHANGES "00000000000000000000000000"
#define NEW_PROGRAM "LOD I0\r\nOUT Q7\r\n"
#define NEW_PROGRAM_HEX "4C4F442049300D0A4F55542051370D0A"

static const char timed_program[] =
	"LOD I0\nTIM T0 5\nLOD I0\nTMH T1 D2010\nLOD I0\nTML T2 7\nLOD I0\nTMS T3 9\n"
	"LOD I1\nLOD I2\nCNT C0 1\nLOD I1\nLOD I2\nLOD I3\nCDP C1 D8\nLOD I1\nLOD I2\nLOD I3\nCUD C99 4\n";

static struct fixture *plc;

static void serve(const char *family, const char *source)
{
	plc = fixture_create(family, source);
	fixture_serve(plc, &protocol_idec);
}

static void add_frame(struct buffer *frame, char start, const char *device, const char *body, size_t size)
{
	buffer_format(frame, "%c%s", start, device);
	buffer_add(frame, body, size);
	buffer_format(frame, "%02X\r", checksum_xor(frame->data, frame->size));
}

static void send_to(const char *device, const char *body, size_t size)
{
	struct buffer frame = { 0 };

	add_frame(&frame, 5, device, body, size);
	fixture_receive(plc, frame.data, frame.size);
	buffer_free(&frame);
}

static void check_reply(int line, char start, const char *body)
{
	struct buffer frame = { 0 };
	char device[8];

	snprintf(device, sizeof(device), "%02X", plc->link.station);
	add_frame(&frame, start, device, body, strlen(body));
	ck_assert_msg(strcmp(buffer_text(&plc->sent), frame.data) == 0, "line %d: got %s", line,
		      buffer_text(&plc->sent));
	buffer_free(&frame);
}

#define SEND(request) send_to("FF", request, sizeof(request) - 1)
#define RAW(bytes) fixture_receive(plc, bytes, sizeof(bytes) - 1)
#define OK(request, data) (SEND(request), check_reply(__LINE__, 6, "0" data))
#define NG(request, code) (SEND(request), check_reply(__LINE__, 6, "2" code))
#define NAKED(code) check_reply(__LINE__, 0x15, "0" code)
#define NAK(request, code) (SEND(request), NAKED(code))
#define SILENT() ck_assert_uint_eq(plc->sent.size, 0)
#define HOLDS(address, value) ck_assert_int_eq(fixture_get(plc, address), value)

static void check_status(const char *flags)
{
	SEND("0RS");
	ck_assert_uint_eq(plc->sent.size, 4 + 4 + 4 + 32 + 3);
	ck_assert_mem_eq(plc->sent.data + 4, flags, 4);
}

static void power_cycle(void)
{
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));

	plc_take_snapshot(plc->plc, snapshot);
	plc_power_up(plc->plc, snapshot);
	free(snapshot);
}

TEST(idec_frames_of_a_public_client)
{
	serve("idec", "");
	RAW("\005FF0WD010002123421\r");
	ck_assert_str_eq(plc->sent.data, "\00600036\r");
	RAW("\005FF0RD01000220\r");
	ck_assert_str_eq(plc->sent.data, "\006000123432\r");
	RAW("\005FF0Rm812504\r");
	ck_assert_str_eq(plc->sent.data, "\006000107\r");
	RAW("\005FF0Wy000012A\r");
	HOLDS("Q0", 1);
	fixture_destroy(plc);
}

TEST(idec_reads_and_writes_bytes_and_bits)
{
	serve("idec", "");
	OK("0WY000002A024", "");
	HOLDS("Q5", 1);
	HOLDS("Q15", 1);
	OK("0RY000002", "A024");
	OK("0Ry0012", "1");
	OK("0WM00000202c4", "");
	HOLDS("M16", 1);
	OK("0RM000101", "01");
	OK("0Wm12771", "");
	OK("0RM127001", "80");
	OK("0WX03000181", "");
	OK("0Wx03000", "");
	OK("0Rx0307", "1");
	OK("0RX030001", "80");
	OK("0WR00080102", "");
	HOLDS("R9", 1);
	OK("0Wr01271", "");
	OK("0Rr0127", "1");
	OK("0RR012001", "80");
	OK("0WD002704C7380100", "");
	HOLDS("D27", 51000);
	OK("0WD7999021234", "");
	HOLDS("D7999", 0x1234);
	OK("0WD8199020007", "");
	OK("0RD819902", "0007");
	OK("0Wt001004EA602710", "");
	HOLDS("T11.value", 10000);
	OK("0Rt001002", "EA60");
	OK("0Wc0099020003", "");
	OK("0Rc009902", "0003");
	SEND("0RD0000C8");
	ck_assert_uint_eq(plc->sent.size, 407);
	fixture_destroy(plc);
}

TEST(idec_refuses_what_is_out_of_range)
{
	static const char *const requests[] = {
		"0RD130002", "0RD129904", "0RD199902",	   "0RD799904", "0RD820002",   "0RD0000CA",	    "0RD000000",
		"0RD000003", "0RD00A002", "0RX031001",	   "0RY030002", "0RM127002",   "0RM816001",	    "0RR012101",
		"0RT010002", "0Rc009904", "0Rx0008",	   "0Rm1280",	"0Rr0128",     "0Rd0100",	    "0Re0100",
		"0Wm80801",  "0Wm81251",  "0WM8070020000", "0Wy00002",	"0WD0000C900", "0WD12990400010002", "0RW000604",
		"0RE000602", "0RE00000E", "0R_000031",	   "0R_000000", "0R`009902"
	};

	serve("idec", "");
	for (size_t i = 0; i < COUNT_OF(requests); i++) {
		send_to("00", requests[i], strlen(requests[i]));
		check_reply((int)i, 6, "206");
	}
	HOLDS("D1299", 0);
	ck_assert_uint_eq(plc->link.counters.refusals, COUNT_OF(requests));
	fixture_destroy(plc);
}

TEST(idec_refuses_malformed_requests)
{
	char flood[1000];

	serve("idec", "");
	NG("0WD00000212G4", "10");
	NG("0R_00G001", "10");
	NAK("0QD000002", "03");
	NAK("0RQ", "03");
	NAK("2RD000002", "03");
	NAK("1RD000002", "04");
	NAK("0WD00000412", "04");
	NAK("0RD00000", "04");
	NAK("0RS0", "04");
	NAK("0R", "04");
	NAK("0" NEW_PROGRAM_HEX, "04");
	RAW("\005000RD00000200\r");
	NAKED("00");
	RAW("\005FF0R\30401000220\r");
	NAKED("01");
	RAW("\005FF0R\00001000220\r");
	NAKED("02");
	memset(flood, '0', sizeof(flood));
	send_to("00", flood, sizeof(flood));
	NAKED("02");
	OK("0RD000002", "0000");
	fixture_destroy(plc);
}

TEST(idec_answers_its_own_number_and_drops_slow_messages)
{
	serve("idec", "");
	plc->link.station = 31;
	OK("0RN", "00D2");
	send_to("1F", "0RN", 3);
	check_reply(__LINE__, 6, "000D2");
	send_to("05", "0RN", 3);
	SILENT();
	ck_assert_uint_eq(plc->link.counters.foreign_frames, 1);
	RAW("noise\005FF0R\005FF0RD01");
	fixture_silence(plc, 499 * NS_PER_MS);
	RAW("000220\r\n");
	check_reply(__LINE__, 6, "00000");
	RAW("\005FF0RD01");
	fixture_silence(plc, 500 * NS_PER_MS);
	RAW("000220\r");
	SILENT();
	plc->link.receive_timeout_ns = 2 * NS_PER_S;
	RAW("\005FF0RD01");
	fixture_silence(plc, NS_PER_S);
	RAW("000220\r");
	check_reply(__LINE__, 6, "00000");
	fixture_destroy(plc);
}

TEST(idec_calendar)
{
	serve("idec", "");
	OK("0WW00000E0001000100010001001300240056", "");
	fixture_scan(plc, 100);
	OK("0RW00000E", "0001000100010001001300240057");
	HOLDS("D8012", 13);
	OK("0WW0002020002", "");
	OK("0RW000306", "000200130024");
	NG("0WW00010400020030", "08");
	NG("0WW0003020007", "08");
	NG("0WW000402001A", "08");
	NG("0WW0004020024", "08");
	OK("0RW000104", "00010002");
	fixture_destroy(plc);
}

/* A public client sets the clock like this, without waiting for a scan. */
TEST(idec_a_calendar_flag_acts_between_two_scans)
{
	serve("idec", "");
	OK("0WD80150E00180002001D0004000D00180038", "");
	OK("0Wm80201", "");
	OK("0Wm80200", "");
	OK("0RW00000E", "0024000200290004001300240056");
	OK("0RD800806", "00180002001D");
	OK("0WD8019020007", "");
	OK("0Wm80171", "");
	OK("0WD8019020008", "");
	OK("0Wm80171", "");
	fixture_scan(plc, 2);
	OK("0RW000206", "002900040007");
	fixture_destroy(plc);
}

TEST(idec_special_devices_tell_of_the_controller)
{
	serve("idec", "LOD M8120\nDIV 1 D0 D1\n");
	plc->plc->health = (struct health){ .remote_failed = 1, .shortest_scan_ns = 7 * NS_PER_MS };
	fixture_scan(plc, 1);
	OK("0RD800202", "0004");
	OK("0RD802502", "0007");
	OK("0RD802902", "00D2");
	OK("0RN", "00D2");
	OK("0Rm8005", "1");
	OK("0RD800504", "00040003");
	OK("0WD8005028000", "");
	OK("0RD800504", "00040000");
	OK("0Rm8004", "0");
	plc->plc->health = (struct health){ .local_failed = 1, .store_failed = true };
	fixture_scan(plc, 1);
	OK("0Rm8005", "0");
	OK("0RD800502", "2040");
	fixture_destroy(plc);
}

TEST(idec_starts_and_stops)
{
	serve("idec", "");
	check_status("0004");
	OK("0Wm80000", "");
	check_status("1004");
	OK("0Rm8125", "0");
	OK("0WM80000105", "");
	ck_assert_int_eq(plc->plc->mode, MODE_RUN);
	OK("0RM800001", "05");
	plc->plc->health = (struct health){ .scan_ns = 42 * NS_PER_MS, .longest_scan_ns = 100 * NS_PER_S };
	OK("0RK", "002AFFFF");
	fixture_destroy(plc);
}

TEST(idec_status_sums_follow_the_program)
{
	serve("idec", "LOD I0\nOUT Q7\n;\n");
	OK("0RS", "00040E9B4C4F442049300A4F55542051370A3B0A");
	fixture_destroy(plc);
}

TEST(idec_error_codes)
{
	serve("idec", "LOD M8120\nDIV 1 D0 D1\n");
	fixture_scan(plc, 1);
	OK("0RE00000C", "000000000000000000030000");
	plc_fault(plc->plc, FAULT_WATCHDOG, "");
	OK("0RE000002", "0002");
	OK("0CE", "");
	OK("0RE00000C", "000000000000000000000000");
	HOLDS("M8004", 0);
	ck_assert_int_eq(plc->plc->mode, MODE_STOP);
	plc->plc->health.remote_failed = 1;
	OK("0RE00000C", "000400000000000000000008");
	fixture_destroy(plc);
}

TEST(idec_clears_each_type_and_no_other)
{
	static const char types[] = "XYMRtcDZ";
	static const char *const addresses[] = {
		"I307", "Q1", "M1277", "R3", "T9.value", "C9.value", "D7999", "D8100"
	};

	serve("idec", "");
	for (size_t type = 0; types[type]; type++) {
		for (size_t i = 0; i < COUNT_OF(addresses); i++)
			fixture_set(plc, addresses[i], 1);
		send_to("FF", (char[]){ '0', 'C', types[type] }, 3);
		check_reply(__LINE__, 6, "0");
		for (size_t i = 0; i < COUNT_OF(addresses); i++)
			HOLDS(addresses[i], types[i] == 'Z' || (i != type && types[type] != 'Z'));
	}
	OK("0CI", "");
	NG("0CW", "09");
	ck_assert_int_eq(plc->plc->mode, MODE_RUN);
	fixture_destroy(plc);
}

TEST(idec_timer_and_counter_information)
{
	serve("idec", timed_program);
	fixture_set(plc, "D2010", 300);
	OK("0RT000004", "0005012C");
	fixture_set(plc, "I0", 1);
	fixture_scan(plc, 1);
	OK("0R_000001", "00050005AA");
	fixture_set(plc, "I2", 1);
	fixture_scan(plc, 1);
	OK("0R_000005", "00050005A8"
			"012B07DAF0"
			"00070007B8"
			"00000009A1"
			"0000000020");
	OK("0R`000002", "00010001A1"
			"00010008E8");
	OK("0R`009901", "FFFF0004B0");
	OK("0Rd0003", "1");
	OK("0Rd0000", "0");
	OK("0Re0000", "1");
	SEND("0R_005230");
	ck_assert_uint_eq(plc->sent.size, 487);
	fixture_destroy(plc);
}

TEST(idec_changed_presets_last_until_cleared_or_the_power_goes)
{
	serve("idec", timed_program);
	NG("0WT00000403DB8CA0", "07");
	OK("0Ra", NO_CHANGES);
	OK("0WT00000203DB", "");
	OK("0WC0099020010", "");
	OK("0Wm80000", "");
	OK("0Wm80001", "");
	fixture_scan(plc, 2);
	HOLDS("M8124", 1);
	check_status("0104");
	OK("0R_000001", "03DB03DB88");
	OK("0Ra", "01000000000000000000000000");
	OK("0Rb", "00000000000000000000000008");
	OK("0CC", "");
	OK("0RC009902", "0004");
	OK("0RT000002", "03DB");
	power_cycle();
	OK("0RT000002", "0005");
	HOLDS("M8124", 0);
	fixture_destroy(plc);
}

TEST(idec_confirmed_presets_last_until_the_constant_is_edited)
{
	serve("idec", "LOD I0\nTIM T0 5\n");
	OK("0WT0000020009", "");
	OK("0WQ00000200", "");
	OK("0Ra", NO_CHANGES);
	OK("0WT0000020011", "");
	OK("0CT", "");
	HOLDS("T0.preset", 9);
	power_cycle();
	ck_assert(fixture_load(plc, "LOD I1\nTIM T0 5\n"));
	HOLDS("T0.preset", 9);
	ck_assert(fixture_load(plc, "LOD I1\nTIM T0 6\n"));
	HOLDS("T0.preset", 6);
	OK("0Ra", NO_CHANGES);
	fixture_destroy(plc);
}

TEST(idec_modbus_map_is_as_documented)
{
	static const struct {
		const char *address;
		uint8_t function;
		uint16_t number;
	} items[] = { { "Q307", 1, 247 },   { "R127", 1, 827 },	   { "M10", 1, 1008 },	     { "M8025", 1, 9021 },
		      { "I10", 2, 8 },	    { "T99", 2, 1099 },	   { "C1", 2, 1501 },	     { "D1299", 3, 1299 },
		      { "D7555", 3, 7555 }, { "D8199", 3, 8199 },  { "T2.preset", 3, 9002 }, { "C2.preset", 3, 9502 },
		      { "T3.value", 4, 3 }, { "C3.value", 4, 503 } };

	plc = fixture_create("idec", "");
	fixture_serve(plc, &protocol_modbus_tcp);
	for (size_t i = 0; i < COUNT_OF(items); i++) {
		const uint8_t high = (uint8_t)(items[i].number >> 8), low = (uint8_t)items[i].number;
		const uint8_t request[] = { 0, 1, 0, 0, 0, 6, 1, items[i].function, high, low, 0, 1 };

		for (int value = 1; value >= 0; value--) {
			fixture_set(plc, items[i].address, value);
			fixture_receive(plc, request, sizeof(request));
			ck_assert_int_eq(plc->sent.data[7], items[i].function);
			ck_assert_msg(plc->sent.data[plc->sent.size - 1] == value, "%s", items[i].address);
		}
	}
	fixture_destroy(plc);
}

TEST(idec_protection)
{
	serve("idec", "PROTECT BOTH \"key\"\n");
	plc->link.program_transfer = true;
	OK("0Wm80000", "");
	check_status("1034");
	NG("1RP400001000", "02");
	NG("1WP400000010", "02");
	NG("0WVkex\0\0\0\0\0\x30", "05");
	NG("0WVkey\0\0\0\0\0\x31", "05");
	NG("0WVkey\0\0\0\0\0\x32", "10");
	OK("0WVkey\0\0\0\0\0\x30", "");
	OK("1WP400000010", "");
	OK("0Wm80001", "");
	check_status("0004");
	OK("0WVkey\0\0\0\0\0\x31", "");
	check_status("0034");
	OK("0WVkey\0\0\0\0\0\x30", "");
	power_cycle();
	check_status("0034");
	ck_assert(fixture_load(plc, "PROTECT WRITE \"12345678\"\n"));
	check_status("0014");
	ck_assert(fixture_load(plc, ""));
	NG("0WV\0\0\0\0\0\0\0\0\x31", "05");
	fixture_destroy(plc);
}

TEST(idec_transfers_programs_in_both_formats)
{
	serve("idec", "");
	NG("1RP400001000", "02");
	NG("1WP400000010", "02");
	plc->link.program_transfer = true;
	NG("1WP400000010", "03");
	OK("0Wm80000", "");
	NG("1WP300000010", "12");
	NG("1Wp400007DA9", "01");
	OK("1WP400000010", "");
	OK("0" NEW_PROGRAM_HEX, "");
	NG("1Rp40000000D", "01");
	SEND("1Rp400001000");
	check_reply(__LINE__, 6, "140000000E");
	OK("0R", "LOD I0\nOUT Q7\n");
	NAK("0R", "04");
	OK("1Wp400000006", "");
	OK("0END\r\n\n", "");
	SEND("1RP400001000");
	OK("0R", "454E440A0A");
	fixture_destroy(plc);
}

TEST(idec_a_failed_transfer_leaves_the_old_program)
{
	serve("idec", "END\n");
	plc->link.program_transfer = true;
	plc_stop(plc->plc);
	OK("1Wp400000010", "");
	RAW("\005FF0LOD I0\r");
	fixture_silence(plc, NS_PER_S);
	SILENT();
	NAK("0" NEW_PROGRAM_HEX, "04");
	OK("1Wp400000011", "");
	SEND("0"
	     "END\n");
	fixture_silence(plc, NS_PER_S);
	NAKED("04");
	OK("1Wp400000004", "");
	NG("0\005\r\377\001", "04");
	OK("1WP400000001", "");
	NG("0GG", "10");
	OK("1WP40000000F", "");
	NAK("0" NEW_PROGRAM_HEX, "04");
	OK("1WP400000010", "");
	fixture_silence(plc, 10 * NS_PER_S);
	NAK("0" NEW_PROGRAM_HEX, "04");
	OK("1Wp400000010", "");
	plc_run(plc->plc);
	NG("0" NEW_PROGRAM, "03");
	ck_assert_str_eq(plc->plc->program->source, "END\n");
	fixture_destroy(plc);
}

TEST(idec_a_read_only_port_changes_nothing)
{
	serve("idec", "INIT D0 7\n");
	plc->link.read_only = plc->link.program_transfer = true;
	NG("0WD0000020001", "02");
	NG("0Wm80000", "02");
	NG("1WP400000010", "02");
	NG("0CD", "09");
	OK("0RD000002", "0007");
	fixture_destroy(plc);
}

TEST(idec_serves_an_xc_program)
{
	serve("xc", "LD M8\nOUT Y10\nLD M8\nOUT T0 K3\nLD M8\nOUT T200 D5\n");
	OK("0Wm00101", "");
	OK("0WD000502FFFE", "");
	HOLDS("D5", -2);
	fixture_scan(plc, 11);
	OK("0RY001001", "01");
	OK("0R_000002", "00010003A8"
			"0000000020");
	OK("0RT020002", "FFFE");
	NG("0WT0000020009", "07");
	OK("0RD130002", "0000");
	NG("0RD799904", "06");
	OK("0Wm80000", "");
	OK("0Rm8125", "0");
	check_status("1004");
	fixture_destroy(plc);
}

TEST(idec_any_request_gets_one_whole_reply)
{
	static const char *const sources[][2] = { { "idec", timed_program }, { "xc", "" } };
	static const char types[] = "XYMRDTCtcxymrEIKNPQSVWZ_`abdep", digits[] = "0000000011278CF";
	uint64_t seed = 8;

	for (size_t family = 0; family < COUNT_OF(sources); family++) {
		serve(sources[family][0], sources[family][1]);
		for (int round = 0; round < 3000; round++) {
			char body[20] = { round % 8 ? '0' : '1', "RWC"[unit_random(&seed, 3)],
					  types[unit_random(&seed, sizeof(types) - 1)] };

			for (size_t i = 3; i < sizeof(body); i++)
				body[i] = digits[unit_random(&seed, sizeof(digits) - 1)];
			send_to("00", body, round % 2 ? 9 : 3 + unit_random(&seed, 17));
			if (plc->sent.size < 7 || strchr(plc->sent.data, '\r') != plc->sent.data + plc->sent.size - 1)
				ck_abort_msg("%.20s", body);
		}
		fixture_destroy(plc);
	}
}
