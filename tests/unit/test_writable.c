/* Write lists in every protocol. A refused request must leave the whole controller as it was. */
#include <stdlib.h>
#include <string.h>

#include "hex.h"
#include "hostlink.h"
#include "proto/ge/frame.h"
#include "proto/idec/frame.h"

static void list_within(const char *address, double min, double max)
{
	const struct write_rule rule = { .address = address, .limits = { min, max } };
	struct error error = { "" };

	ck_assert_msg(permit_add(&station->exposure.permit, station->plc->family, &station->plc->program->tags, &rule,
				 &error),
		      "%s", error.text);
}

static void list(const char *address)
{
	list_within(address, -INFINITY, INFINITY);
}

static void seal(void)
{
	permit_seal(&station->exposure.permit);
	station->exposure.has_list = true;
}

static void allow(enum host_command command)
{
	station->exposure.commands |= (uint16_t)(1U << command);
}

static void add_frame(struct buffer *frame, const char *text, bool is_reply)
{
	uint8_t framed[GE_MAX_FRAME];

	if (station->protocol == &protocol_idec) {
		idec_frame_begin(frame, is_reply ? IDEC_ACK : IDEC_ENQ, 0);
		buffer_add_text(frame, text);
		idec_frame_end(frame);
	} else if (station->protocol == &protocol_ge) {
		const struct bytes bytes = hex(text);

		buffer_add(frame, framed, ge_encode(bytes.at, bytes.size, framed));
	} else if (station->protocol == &protocol_modbus_rtu) {
		const struct bytes bytes = hex(text);

		buffer_add(frame, bytes.at, bytes.size);
	} else {
		buffer_format(frame, "@01%s", text);
		buffer_format(frame, "%02X*\r", checksum_xor(frame->data, frame->size));
	}
}

static void exchange(int line, const char *request, const char *reply, bool is_refused)
{
	struct plc *before = memcpy(alloc_zeroed(1, sizeof(*before)), station->plc, sizeof(*before));
	const uint64_t denials = station->writing.denials;
	const uint16_t own_station = station->link.station;
	struct buffer asked = { 0 }, wanted = { 0 };

	add_frame(&asked, request, false);
	add_frame(&wanted, reply, true);
	fixture_receive(station, asked.data, asked.size);
	ck_assert_msg(station->sent.size == wanted.size &&
			      memcmp(buffer_text(&station->sent), buffer_text(&wanted), wanted.size) == 0,
		      "line %d: another reply: %s", line, buffer_text(&station->sent));
	ck_assert_msg(station->writing.denials == denials + is_refused, "line %d: wrongly counted", line);
	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): it is a copy of the very bytes */
	ck_assert_msg(!is_refused || (memcmp(before, station->plc, sizeof(*before)) == 0 &&
				      station->link.station == own_station),
		      "line %d: something has changed", line);
	buffer_free(&asked);
	buffer_free(&wanted);
	free(before);
}

#define TAKEN(request, reply) exchange(__LINE__, request, reply, false)
#define ECHOED(request) TAKEN(request, request)
#define REFUSED(request, reply) exchange(__LINE__, request, reply, true)

TEST(modbus_writes_only_what_is_listed)
{
	station_serve(&protocol_modbus_rtu, "xc", "TAG start M5\nINIT D110 7\n");
	list("D100..D109");
	list("start");
	seal();
	ECHOED("01 06 006D 0001 *");
	ECHOED("01 05 0005 FF00 *");
	REFUSED("01 06 006E 0007 *", "01 86 02 *");
	REFUSED("01 05 0006 0000 *", "01 85 02 *");
	REFUSED("01 10 006D 0002 04 0002 0007 *", "01 90 02 *");
	REFUSED("01 0F 0005 0002 01 00 *", "01 8F 02 *");
	REFUSED("01 16 006E 0000 0001 *", "01 96 02 *");
	REFUSED("01 17 0064 0001 0063 0002 04 0001 0001 *", "01 97 02 *");
	REFUSED("00 06 006E 0001 *", "");
	REFUSED("01 08 0004 0000 *", "01 88 01 *");
	REFUSED("01 06 400D 0001 *", "01 86 02 *");
	TAKEN("00 06 0064 0009 *", "");
	TAKEN("01 03 006D 0002 *", "01 03 04 0001 0007 *");
	HOLDS("D100", 9);
	HOLDS("start", 1);
	fixture_destroy(station);
}

TEST(a_word_is_written_for_its_listed_bits_if_the_others_stay)
{
	station_serve(&protocol_modbus_rtu, "xc", "INIT D5 256\n");
	list("D5.3");
	seal();
	ECHOED("01 06 0005 0108 *");
	REFUSED("01 06 0005 0008 *", "01 86 02 *");
	ECHOED("01 16 0005 FFF7 0000 *");
	REFUSED("01 16 0005 FFEF 0010 *", "01 96 02 *");
	HOLDS("D5", 256);
	fixture_destroy(station);

	station_serve(&protocol_modbus_rtu, "tri", "");
	list("Out2");
	seal();
	ECHOED("01 06 0010 0002 *");
	REFUSED("01 06 0010 0003 *", "01 86 02 *");
	REFUSED("01 06 0011 0000 *", "01 86 02 *");
	HOLDS("Out2", 1);
	fixture_destroy(station);
}

TEST(limits_hold_for_the_value_that_a_write_leaves)
{
	station_serve(&protocol_modbus_rtu, "xc", "INIT D2.i32 70000\n");
	list("D0..D9");
	list_within("D0", 20, 250);
	list_within("D0", -5, 100);
	list_within("D2.i32", 60000, 100000);
	list_within("D4.f32", 0, 0.1);
	list_within("D6.u16", 0, 40000);
	list_within("K1M0", 0, 9);
	seal();
	REFUSED("01 06 0000 0000 *", "01 86 03 *");
	ECHOED("01 06 0000 0014 *");
	ECHOED("01 06 0000 0064 *");
	REFUSED("01 06 0000 0065 *", "01 86 03 *");
	REFUSED("01 06 0000 FFFF *", "01 86 03 *");
	REFUSED("01 16 0000 7FFF 8000 *", "01 96 03 *");
	REFUSED("00 06 0000 0013 *", "");
	ECHOED("01 06 0002 0000 *");
	REFUSED("01 06 0002 FFFF *", "01 86 03 *");
	REFUSED("01 06 0003 0000 *", "01 86 03 *");
	TAKEN("01 10 0002 0002 04 FFFF 0000 *", "01 10 0002 0002 *");
	REFUSED("01 10 0001 0003 06 0001 0000 0002 *", "01 90 03 *");
	TAKEN("01 10 0004 0002 04 CCCD 3DCC *", "01 10 0004 0002 *");
	REFUSED("01 06 0004 CCCE *", "01 86 03 *");
	REFUSED("01 06 0005 7FC0 *", "01 86 03 *");
	ECHOED("01 06 0006 9C40 *");
	ECHOED("01 05 0003 FF00 *");
	REFUSED("01 05 0001 FF00 *", "01 85 03 *");
	HOLDS("D2.i32", 65535);
	fixture_destroy(station);
}

TEST(a_located_long_is_judged_in_the_order_that_it_is_served)
{
	station_serve(&protocol_modbus_rtu, "iec", "PROGRAM main VAR total AT %MD0 : DINT; END_VAR END_PROGRAM\n");
	list_within("total", -1, 65536);
	seal();
	ECHOED("01 06 0800 0001 *");
	REFUSED("01 06 0801 0001 *", "01 86 03 *");
	HOLDS("total", 65536);
	fixture_destroy(station);
}

TEST(ge_keeps_to_the_list_in_data_forces_mode_and_program)
{
	station_serve(&protocol_ge, "ge", "");
	station->link.program_transfer = true;
	list("O1");
	list_within("R1", 1, 5);
	seal();
	TAKEN("01 04 01 0100 01", "01 04 01 0100");
	TAKEN("01 05 01 0400 0005", "01 05 01 0400");
	REFUSED("01 04 02 0100 00", "01 84 08");
	REFUSED("01 05 01 0400 0006", "01 85 04");
	REFUSED("01 05 02 0400 0001 0001", "01 85 08");
	REFUSED("01 04 01 0300 01", "01 84 03");
	REFUSED("01 09", "01 89 03");
	allow(COMMAND_FORCE);
	REFUSED("01 04 02 0300 03", "01 84 08");
	TAKEN("01 04 01 0300 01", "01 04 01 0300");
	ck_assert_uint_eq(station->plc->forced_cells, 1);
	allow(COMMAND_STOP);
	TAKEN("01 09", "01 09 8080");
	REFUSED("01 08", "01 88 07");
	REFUSED("01 06 01 0000 3B00", "01 86 03");
	fixture_destroy(station);
}

TEST(idec_keeps_to_the_list_in_every_command)
{
	static const char *const writes[] = { "0WD0001020001", "0Wm00011",	"0WM00000103",	"0WM00100100",
					      "0WT0001020001", "0Wt0000020001", "0Wm80000",	"0WM80000102",
					      "0WW0004020001", "0WQ00000200",	"0WVpassword0", "1WP400000010" };
	static const char *const clearings[] = { "0CD", "0CM", "0CZ", "0CT", "0CE" };

	station_serve(&protocol_idec, "idec", "INIT D1 7\nLOD I0\nTIM T0 20\nLOD I0\nTIM T1 20\n");
	station->link.program_transfer = true;
	list("M0");
	list("M8001");
	list_within("D0", 0, 9);
	list_within("T0.preset", 10, 50);
	seal();
	for (size_t i = 0; i < COUNT_OF(writes); i++)
		REFUSED(writes[i], "202");
	for (size_t i = 0; i < COUNT_OF(clearings); i++)
		REFUSED(clearings[i], "209");
	REFUSED("0WD000002000A", "210");
	REFUSED("0WT0000020009", "210");
	TAKEN("0WT0000020032", "0");
	TAKEN("0WM00000101", "0");
	TAKEN("0WM80000103", "0");
	HOLDS("T0.preset", 50);
	HOLDS("M0", 1);
	HOLDS("M8001", 1);
	allow(COMMAND_STOP);
	REFUSED("0WM80000106", "202");
	TAKEN("0Wm80000", "0");
	ck_assert_int_eq(station->plc->mode, MODE_STOP);
	REFUSED("0Wm80001", "202");
	allow(COMMAND_CLOCK);
	TAKEN("0WW0004020001", "0");
	fixture_destroy(station);
}

TEST(tri_keeps_to_the_list_in_every_command)
{
	static const char *const refused[] = { "WO0003", "WO0100",   "WVD00020000", "WVD00010065", "WVIB00000000",
					       "WV$Bx",	 "Wm010001", "Wm000100",    "WVS08010001", "WVS02010003",
					       "IW02",	 "C2",	     "C1" };

	station_serve(&protocol_tri, "tri", "");
	list("Out1");
	list("A$");
	list_within("DM[1]", 0, 100);
	list_within("A", -1, 70000);
	list_within("Timer1.preset", 1, 99);
	seal();
	for (size_t i = 0; i < COUNT_OF(refused); i++)
		REFUSED(refused[i], "ER");
	REFUSED("WVIAFFFFFFFE", "ER");
	TAKEN("WVIAFFFFFFFF", "WVI");
	TAKEN("WO0001", "WO");
	TAKEN("Wm000099", "Wm");
	TAKEN("WV$Aodd", "WV$");
	TAKEN("RV$A", "RV$odd");
	allow(COMMAND_STOP);
	TAKEN("C2", "C2");
	ck_assert(station->plc->frozen);
	fixture_destroy(station);
}

TEST(omron_keeps_to_the_list_and_leaves_the_calendar)
{
	station_serve(&protocol_omron, "xc", "");
	list("Y1");
	list_within("D0..D1", 0, 9);
	seal();
	TAKEN("WD000100090009", "WD00");
	TAKEN("KSCIO 001601", "KS00");
	TAKEN("WR00160000", "WR00");
	REFUSED("WD00010001000A", "WD15");
	REFUSED("WD0001000100010001", "WD01");
	REFUSED("KRCIO 001602", "KR01");
	REFUSED("WR00160003", "WR01");
	REFUSED("WR05120001", "WR01");
	allow(COMMAND_CLOCK);
	TAKEN("WR05120001", "WR00");
	ck_assert_int_eq(plc_date(station->plc).hour, 1);
	fixture_destroy(station);
}

TEST(a_port_that_detects_its_protocol_keeps_to_the_list)
{
	station_serve(&protocol_auto, "tri", "");
	list("DM[1]");
	seal();
	station_send("@01WVD00020001#*\r");
	fixture_silence(station, 100 * NS_PER_MS);
	SENT("@01ER#*\r");
	TAKEN("WVD00010001", "WVD");
	HOLDS("DM[2]", 0);
	fixture_destroy(station);
}

TEST(limits_are_exact_for_wide_numbers_and_times)
{
	const struct limits small = { -0.5, 2.5 }, wide = { 0, 0x1p53 };

	ck_assert(limits_admit(small, VIEW_I16, NULL, 0) && limits_admit(small, VIEW_I16, NULL, 2));
	ck_assert(!limits_admit(small, VIEW_I16, NULL, 65535) && !limits_admit(small, VIEW_I16, NULL, 3));
	ck_assert(limits_admit(wide, VIEW_I64, NULL, INT64_C(1) << 53));
	ck_assert(!limits_admit(wide, VIEW_I64, NULL, (INT64_C(1) << 53) + 1));
	ck_assert(!limits_admit((struct limits){ -INFINITY, 5 }, VIEW_U64, NULL, -1));
	ck_assert(limits_admit((struct limits){ 5, INFINITY }, VIEW_U64, NULL, -1));
	ck_assert(!limits_admit((struct limits){ 5, INFINITY }, VIEW_F32, NULL, 0x7F800000));
	ck_assert(limits_admit(small, VIEW_I64, &elementary_types[TYPE_TIME], 2500 * NS_PER_MS));
	ck_assert(!limits_admit(small, VIEW_I64, &elementary_types[TYPE_TIME], 2500 * NS_PER_MS + 1));
	ck_assert(!limits_admit(small, VIEW_TEXT, NULL, 0));
}
