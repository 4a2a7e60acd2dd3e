/*
 * The Modbus master. The input is a byte each for framing and echo, then requests: function, count and attempts, and
 * for each attempt a record of what comes back. One master hears it whole and one byte by byte, and they must agree.
 */
#include "proto/modbus/master.h"

#include <stdlib.h>

#include "frames.h"
#include "fuzz.h"

enum { MOST_ATTEMPTS = 4, MASTERS = 2 };

static bool attempt(struct modbus_master *master, const struct buffer *heard, size_t piece)
{
	const int64_t now_ns = modbus_master_quiet_ns(master);
	uint8_t frame[MODBUS_MAX_FRAME];

	REQUIRE(modbus_master_begin(master, frame) > 0);
	modbus_master_sent(master, now_ns);
	for (size_t at = 0; at < heard->size; at += piece)
		modbus_master_receive(master, (const uint8_t *)heard->data + at, piece, now_ns);
	REQUIRE(master->deadline_ns <= now_ns + master->timeout_ns);
	return modbus_master_again(master, master->deadline_ns);
}

static void ask(struct reader *input, struct modbus_master masters[MASTERS])
{
	static wrapper *const wrappers[] = {
		[FRAMING_RTU] = wrap_rtu, [FRAMING_ASCII] = wrap_ascii, [FRAMING_TCP] = wrap_tcp
	};
	struct master_request request = { .station = 1, .function = (uint8_t)take_number(input, 1) };
	struct buffer heard = { 0 }, frame = { 0 };
	struct error error;

	request.count = (uint16_t)take_number(input, 2);
	request.attempts = (uint8_t)(take_number(input, 1) % MOST_ATTEMPTS);
	masters[0].request = masters[1].request = request;
	modbus_master_start(&masters[1]);
	for (bool again = modbus_master_start(&masters[0]); again;) {
		for (bool more = true; more && input->left && !input->overrun;) {
			more = take_record(input, wrappers[masters->finder.framing], &frame) == FRAMED_IN_PIECES;
			buffer_add(&heard, buffer_text(&frame), frame.size);
		}
		again = attempt(&masters[0], &heard, heard.size);
		REQUIRE(again == attempt(&masters[1], &heard, 1));
		REQUIRE(masters[0].request.result == masters[1].request.result);
		REQUIRE(memcmp(masters[0].request.data, masters[1].request.data, sizeof(request.data)) == 0);
		REQUIRE(masters->attempts_made <= MOST_ATTEMPTS + 1);
		buffer_free(&heard);
	}
	if (!modbus_master_explain(masters, &error))
		require_printable(error.text);
	buffer_free(&frame);
}

void fuzz_master(struct reader *input, const char *variant)
{
	struct modbus_master *masters = alloc_zeroed(MASTERS, sizeof(*masters));

	(void)variant;
	masters->finder.framing = (enum modbus_framing)(take_number(input, 1) % (FRAMING_TCP + 1));
	masters->finder.echo = (enum modbus_echo)(take_number(input, 1) % (ECHO_DECLARED + 1));
	masters->timeout_ns = NS_PER_S;
	masters[1] = masters[0];
	while (input->left && !input->overrun)
		ask(input, masters);
	free(masters);
}
