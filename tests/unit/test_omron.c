/* Omron's host link, as a T100MD speaks it. */
#include <stdio.h>
#include <string.h>

#include "hostlink.h"

#define TEN_WORDS "0000000000000000000000000000000000000000"
#define THIRTY_WORDS TEN_WORDS TEN_WORDS TEN_WORDS

static void serve(const char *family, const char *source)
{
	station_serve(&protocol_omron, family, source);
}

TEST(test_status_and_errors)
{
	serve("tri", "CUSFN 1 = In1\nFUNCTION 1\nA = 1 / B\nENDFUNCTION\n");
	ASK("TSa @01 *", "TSa @01 *");
	ASK("TS" THIRTY_WORDS "12", "TS" THIRTY_WORDS "12");
	ASK("MS", "MS0003A8");
	ASK("SC00", "SC00");
	ASK("MS", "MS0003A8");
	plc_step(station->plc, 0);
	ASK("MS", "MS0000A8");
	plc_run(station->plc);
	fixture_set(station, "In1", 1);
	fixture_scan(station, 1);
	ASK("MS", "MS0010A8");
	ASK("MF00", "MF0000000000");
	ASK("MF01", "MF0000000000");
	fixture_destroy(station);
}

TEST(the_ir_area_is_table_5_1)
{
	static const struct {
		unsigned word;
		const char *address;
	} rows[] = { { 0, "In9" },	    { 15, "In249" },	     { 16, "Out9" },
		     { 32, "Timer9" },	    { 51, "Counter57" },     { 64, "Relay9" },
		     { 79, "Relay249" },    { 128, "TIMERPV[1].8" }, { 191, "TIMERPV[64].8" },
		     { 256, "CTRPV[1].8" }, { 319, "CTRPV[64].8" } };
	char request[32];

	serve("tri", "");
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		snprintf(request, sizeof(request), "@01WR%04u0100#*\r", rows[i].word);
		TALK(request, "@01WR00#*\r");
		HOLDS(rows[i].address, 1);
		snprintf(request, sizeof(request), "@01RR%04u0001#*\r", rows[i].word);
		TALK(request, "@01RR000100#*\r");
	}
	ASK("WR0079000F00AA", "WR00");
	ASK("RR00790002", "RR00000F0000");
	ASK("RR10000001", "RR000000");
	ASK("RR10000002", "RR15");
	ASK("WR10010000", "WR15");
	fixture_destroy(station);
}

TEST(the_clock_is_written_whole_or_not_at_all)
{
	static const char *const families[] = { "tri", "ge" };

	for (size_t i = 0; i < COUNT_OF(families); i++) {
		serve(families[i], "");
		ASK("WR0512"
		    "0017003B001E"
		    "0000"
		    "07E80001001F0003",
		    "WR00");
		ASK("WR0516"
		    "07E80002001D",
		    "WR00");
		ASK("WR0512"
		    "000100010001"
		    "0000"
		    "07E8000D0001",
		    "WR15");
		ASK("RR05120008", "RR00"
				  "0017003B001E"
				  "0000"
				  "07E80002001D0004");
		fixture_destroy(station);
	}
}

TEST(data_memory_counts_from_1)
{
	serve("tri", "INIT DM[1] 5\n");
	ASK("WD39991234abcd", "WD00");
	HOLDS("DM[3999]", 0x1234);
	ASK("RD39990002", "RD001234ABCD");
	ASK("RD00000002", "RD0000000005");
	ASK("WD000000010002", "WD15");
	ASK("WD400000010002", "WD15");
	ASK("WD00010001000G", "WD15");
	ASK("RD40000002", "RD15");
	ASK("RD00010000", "RD15");
	ASK("RD000A0001", "RD15");
	HOLDS("DM[1]", 5);
	HOLDS("DM[4000]", (int16_t)0xABCD);
	fixture_destroy(station);
}

TEST(other_areas_are_dummies)
{
	serve("tri", "INIT DM[1] 5\nINIT In1 1\n");
	ASK("WH00001111", "WH00");
	ASK("WJ00001111", "WJ00");
	ASK("WL00001111", "WL00");
	ASK("WG0000101", "WG00");
	ASK("KSHR  000001", "KS00");
	ASK("KRTIM 000000", "KR00");
	ASK("KSDM  000101", "KS00");
	ASK("RH00000002", "RH0000000000");
	ASK("RJ00000001", "RJ000000");
	ASK("RL00000001", "RL000000");
	ASK("RC00010001", "RC000000");
	ASK("RG00000003", "RG00000");
	HOLDS("DM[1]", 5);
	HOLDS("INPUT[1]", 1);
	fixture_destroy(station);
}

TEST(a_forced_bit_stays_the_programs)
{
	serve("tri", "INIT Relay1 1\nCLEAR Relay16 = In1\n");
	ASK("KSCIO 006415", "KS00");
	HOLDS("RELAY[1]", (int16_t)0x8001);
	ASK("KRCIO 006400", "KR00");
	ASK("KC", "KC00");
	HOLDS("RELAY[1]", (int16_t)0x8000);
	fixture_set(station, "In1", 1);
	fixture_scan(station, 1);
	HOLDS("Relay16", 0);
	ASK("KSCIO 006416", "KS15");
	ASK("KSCIO 0064CH", "KS15");
	ASK("KSCIO 100100", "KS15");
	ASK("KSXYZ 006400", "KS15");
	ASK("KSCIO006400", "KS14");
	fixture_destroy(station);
}

TEST(registered_items_are_read_together)
{
	serve("tri", "INIT In10 1\nINIT DM[7] 0xBEEF\n");
	ASK("QQIR", "QQIR19");
	ASK("QQMRCIO 000009,CIO 000008,CIO 0000CH,DM  0007CH,HR  0001CH,LR  000100,TIM 0001CH,CNT 0001  ", "QQMR00");
	ASK("QQIR", "QQIR001,0,0200,BEEF,0000,0,00000,0");
	ASK("QQMRDM  0007CH,", "QQMR00");
	ASK("QQMRCIO 0000CH,DM  4001CH", "QQMR15");
	ASK("QQMRCIO 0000CH;DM  0001CH", "QQMR14");
	ASK("QQMRCIO 0000CH,DM", "QQMR14");
	fixture_set(station, "DM[7]", 1);
	ASK("QQIR", "QQIR000001");
	fixture_destroy(station);
}

TEST(a_list_of_128_items_takes_several_frames_each_way)
{
	struct buffer data = { 0 };

	serve("tri", "INIT DM[1] 0x1234\n");
	for (unsigned items = 128; items <= 129; items++) {
		TALK("@01QQMRDM  0001CH,#\r", "\r");
		for (unsigned i = 2; i < items; i++)
			TALK("DM  0001CH,#\r", "\r");
		TALK("DM  0001CH#*\r", items == 128 ? "@01QQMR00#*\r" : "@01QQMR18#*\r");
	}
	for (station_send("@01QQIR#*\r"); !strchr(station->sent.data, '*'); station_send("\r")) {
		ck_assert_uint_le(station->sent.size, 131);
		ck_assert_int_eq(station->sent.data[station->sent.size - 4], ',');
		buffer_add(&data, station->sent.data, station->sent.size - 3);
	}
	buffer_add(&data, station->sent.data, station->sent.size - 4);
	ck_assert_uint_eq(data.size, strlen("@01QQIR00") + 128 * strlen("1234,") - 1);
	buffer_free(&data);
	fixture_destroy(station);
}

TEST(a_long_reply_has_30_words_and_then_31_a_frame_from_one_scan)
{
	serve("tri", "INIT DM[61] 1 2\n");
	ASK("RD00010030", "RD00" THIRTY_WORDS);
	TALK("@01RD00010062#*\r\n", "@01RD00" THIRTY_WORDS "#\r");
	fixture_set(station, "DM[62]", 9);
	TALK("\r\n", THIRTY_WORDS "0001#\r");
	TALK("\r", "0002#*\r");
	TALK("\r", "");
	COUNTED(bad_frames, 0);
	fixture_destroy(station);
}

TEST(any_addressed_frame_ends_a_long_reply)
{
	static const char *const interruptions[] = { "@01XZ#*\r", "@**\r", "@02MS#*\r" };

	serve("tri", "");
	for (size_t i = 0; i < COUNT_OF(interruptions); i++) {
		TALK("@01RD00010031#*\r", "@01RD00" THIRTY_WORDS "#\r");
		TALK(interruptions[i], "");
		TALK("\r", "");
	}
	TALK("@01RD00010031#*\r", "@01RD00" THIRTY_WORDS "#\r");
	ASK("RD00010001", "RD000000");
	fixture_destroy(station);
}

TEST(a_long_write_is_carried_out_with_its_last_frame)
{
	serve("tri", "");
	TALK("@01WD00010007#\r\n", "\r");
	TALK(THIRTY_WORDS "0008#\r", "\r");
	HOLDS("DM[1]", 0);
	TALK("0009#*\r", "@01WD00#*\r");
	HOLDS("DM[1]", 7);
	HOLDS("DM[32]", 8);
	HOLDS("DM[33]", 9);

	TALK("@01WD00010001#\r", "\r");
	TALK("0002FF*\r", "@01WDA3#*\r");
	TALK("0002#*\r", "");
	TALK("@01WD00010001#\r", "\r");
	TALK(THIRTY_WORDS "00000000#*\r", "@01WDA8#*\r");
	TALK("@01WD00010001#\r", "\r");
	TALK("@02WD00010001#\r0002#*\r", "");
	TALK("@01WD00010001#\r", "\r");
	TALK("0002", "");
	fixture_silence(station, NS_PER_S);
	TALK("0003#*\r", "");
	HOLDS("DM[1]", 7);
	fixture_destroy(station);
}

TEST(an_endless_write_is_refused)
{
	unsigned frames = 0;

	serve("tri", "");
	for (station_send("@01WD0001#\r"); station->sent.size == 1 && frames < 1000; frames++)
		station_send(THIRTY_WORDS "#\r");
	SENT("@01WD18#*\r");
	ck_assert_uint_eq(frames, 9999 / 30 + 1);
	fixture_destroy(station);
}

TEST(end_codes)
{
	serve("tri", "");
	TALK("@01RD0001000100*\r", "@01RD13#*\r");
	TALK("@01TS00*\r", "@01TS13#*\r");
	ASK("WD0001" THIRTY_WORDS, "WD00");
	ASK("RD00010030", "RD00" THIRTY_WORDS);
	ASK("WD0001" THIRTY_WORDS "0", "WD18");
	ASK("WD0001" THIRTY_WORDS THIRTY_WORDS THIRTY_WORDS, "WD18");
	COUNTED(bad_frames, 4);
	ASK("RD0001", "RD14");
	ASK("RR00", "RR14");
	ASK("WD0001", "WD14");
	ASK("WD000112345", "WD14");
	ASK("MS0", "MS14");
	TALK("@01RD00010001#\r", "@01RD14#*\r");
	ASK("ZZ", "IC");
	ASK("QQZZ", "IC");
	COUNTED(refusals, 8);
	TALK("@01IC#*\r", "");
	TALK("@02MS#*\r", "");
	COUNTED(foreign_frames, 2);
	fixture_destroy(station);
}

TEST(a_read_only_port_still_registers_items)
{
	serve("tri", "");
	station->link.read_only = true;
	ASK("WD00010001", "WD01");
	ASK("WR00160001", "WR01");
	ASK("WH00000001", "WH01");
	ASK("KSCIO 001600", "KS01");
	ASK("KRCIO 001600", "KR01");
	ASK("SC02", "SC00");
	ASK("QQMRDM  0001CH,CIO 0016CH", "QQMR00");
	ASK("QQIR", "QQIR000000,0000");
	fixture_destroy(station);
}

TEST(other_families_show_what_they_have)
{
	serve("ge", "");
	ASK("WR01270001", "WR00");
	HOLDS("C1009", 1);
	ASK("RD05000001", "RD000000");
	ASK("RD05130001", "RD15");
	ASK("WR003100010001", "WR15");
	HOLDS("O241", 0);
	fixture_destroy(station);

	serve("modicon", "");
	ASK("KSCIO 001600", "KS00");
	HOLDS("00001", 1);
	ASK("RR00160001", "RR000001");
	ASK("WD99990003", "WD00");
	HOLDS("49999", 3);
	fixture_destroy(station);
}
