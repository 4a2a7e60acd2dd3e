/* rungctl host. The input is a byte each for protocol, operation, area and count, then records of replies. */
#include "ctl/host/host.h"

#include <stdlib.h>

#include "family/families.h"
#include "frames.h"
#include "fuzz.h"

enum operation { READ, WRITE, STATUS, START, SEND, UPLOAD, LOAD, OPERATIONS };

/* The master target has all the framings of Modbus. */
static const struct line {
	const struct host_protocol *protocol;
	wrapper *wrap;
	const char *command;
	bool point_to_point;
} lines[] = {
	{ &host_modbus_ascii, wrap_ascii, "03 0000 0001", false },
	{ &host_ge, wrap_ge, "07", false },
	{ &host_idec, wrap_idec_reply, "RS", false },
	{ &host_tri, wrap_hostlink, "RI00", false },
	{ &host_tri, wrap_hostlink, "RI00", true },
	{ &host_omron, wrap_hostlink, "MS", false },
};

static const struct line *line;
static struct reader *replies;

/* The linker sends each exchange here, in place of a real line. */
bool exchange_with_input(struct host *host, const void *request, size_t size, host_judge *judge,
			 struct host_reply *reply, struct error *error) __asm__("__wrap_host_exchange");

bool exchange_with_input(struct host *host, const void *request, size_t size, host_judge *judge,
			 struct host_reply *reply, struct error *error)
{
	enum host_verdict verdict = HOST_PARTIAL;
	struct buffer frame = { 0 };

	REQUIRE(request && size);
	if (replies->left && !replies->overrun)
		take_record(replies, line->wrap, &frame);
	*reply = (struct host_reply){ 0 };
	while (verdict == HOST_PARTIAL && reply->size < frame.size) {
		reply->bytes[reply->size] = (uint8_t)frame.data[reply->size];
		verdict = judge(reply->bytes, ++reply->size);
	}
	buffer_free(&frame);
	host->unreachable = verdict != HOST_WHOLE;
	return verdict == HOST_WHOLE || FAIL(error, "no sound reply");
}

bool ask_input(struct host *host, struct error *error) __asm__("__wrap_host_ask_modbus");

bool ask_input(struct host *host, struct error *error)
{
	struct modbus_master *master = &host->master;
	uint8_t request[MODBUS_MAX_FRAME];
	struct buffer frame = { 0 };

	(void)error;
	for (bool again = modbus_master_start(master); again; again = modbus_master_again(master, 0)) {
		modbus_master_begin(master, request);
		modbus_master_sent(master, 0);
		if (replies->left && !replies->overrun)
			take_record(replies, line->wrap, &frame);
		modbus_master_receive(master, (const uint8_t *)buffer_text(&frame), frame.size, 0);
		buffer_free(&frame);
	}
	return true;
}

static bool operate(struct host *host, enum operation operation, struct range range, struct error *error)
{
	const struct host_protocol *protocol = host->protocol;
	uint16_t *cells = alloc_zeroed(range.count, sizeof(*cells));
	struct buffer out = { 0 };
	bool done = false;

	if (operation == WRITE)
		done = protocol->write(host, range, cells, error);
	else if (operation == STATUS && protocol->status)
		done = protocol->status(host, &out, error);
	else if (operation == START && protocol->set_running)
		done = protocol->set_running(host, true, error);
	else if (operation == SEND && protocol->send)
		done = protocol->send(host, line->command, &out, error);
	else if (operation == UPLOAD && protocol->upload)
		done = protocol->upload(host, &out, error);
	else if (operation == LOAD && protocol->load)
		done = protocol->load(host, "; nothing\n", error);
	else
		done = protocol->read(host, range, cells, error);
	buffer_free(&out);
	free(cells);
	return done;
}

void fuzz_host(struct reader *input, const char *variant)
{
	(void)variant;
	line = &lines[take_number(input, 1) % COUNT_OF(lines)];
	replies = input;

	const struct host_protocol *protocol = line->protocol;
	struct host host = { .protocol = protocol,
			     .family = family_named(protocol->family, NULL),
			     .station = protocol->served->default_station,
			     .point_to_point = line->point_to_point,
			     .fd = -1,
			     .attempts = 1 };
	const enum operation operation = (enum operation)(take_number(input, 1) % OPERATIONS);
	const struct area *area = &host.family->areas[take_number(input, 1) % host.family->area_count];
	const uint16_t most = MIN_OF(area_holds_bits(area) ? protocol->most_bits : protocol->most_words, area->count);
	struct error error = { "" };

	if (!operate(&host, operation, (struct range){ area, 0, (uint16_t)(1 + take_number(input, 1) % most) }, &error))
		require_printable(error.text);
}
