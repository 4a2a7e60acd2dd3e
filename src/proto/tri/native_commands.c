/* Chapter 4 of the T100MD's manual. */
#include <string.h>

#include "proto/tri/bank.h"
#include "proto/tri/native.h"
#include "util/alloc.h"

/* No command writes more items than a string has words. */
enum { LETTERS = 26, MOST_ITEMS = 1 + VALUE_MAX_TEXT / 2 };

/* The forms of what follows a header. */
enum field { NOTHING, LETTER, HEX_1, HEX_2, HEX_4, HEX_8, DECIMAL_4, TEXT };

static const struct {
	uint8_t size, base;
} fields[] = {
	[NOTHING] = { 0, 0 }, [LETTER] = { 1, 0 }, [HEX_1] = { 1, 16 },	    [HEX_2] = { 2, 16 },
	[HEX_4] = { 4, 16 },  [HEX_8] = { 8, 16 }, [DECIMAL_4] = { 4, 10 }, [TEXT] = { 0, 0 },
};

struct request {
	struct link *link;
	struct plc *plc;
	const struct command *command;
	uint32_t item; /* from 0 */
	uint32_t number; /* the data of a write or of a reply, unless that is text */
	char text[VALUE_MAX_TEXT];
	size_t length;
};

struct command {
	const char *header;
	bool writes; /* then `data` is in the command, else in the reply */
	enum field item, data;
	enum bank bank;
	uint8_t first_item;
	bool (*serve)(struct request *request);
};

static bool find_item(const struct request *request, uint32_t item, struct address *address)
{
	return bank_find(request->plc->family, request->command->bank, item, address);
}

static bool commit(const struct request *request)
{
	return !request->command->writes || link_commit(request->link, false) == VERDICT_DONE;
}

static bool serve_channel(struct request *request)
{
	struct address first;

	if (!find_item(request, request->item * NATIVE_CHANNEL_BITS, &first))
		return false;
	if (request->command->writes)
		bank_stage_points(request->link, &first, NATIVE_CHANNEL_BITS, request->number);
	else
		request->number = bank_get_points(request->plc, &first, NATIVE_CHANNEL_BITS);
	return commit(request);
}

static bool serve_number(struct request *request)
{
	struct address address;

	if (!find_item(request, request->item, &address))
		return false;
	if (request->command->writes)
		link_stage(request->link, &address, request->number);
	else
		request->number = (uint32_t)image_get(&request->plc->image, &address);
	return (request->command->data != DECIMAL_4 || request->number <= NATIVE_LARGEST_DECIMAL) && commit(request);
}

static bool serve_string(struct request *request)
{
	uint16_t units[NATIVE_TEXT];
	struct address address;

	if (!find_item(request, request->item, &address))
		return false;
	if (request->command->writes) {
		for (size_t i = 0; i < request->length; i++)
			units[i] = (uint8_t)request->text[i];
		link_stage_text(request->link, &address, units,
				(uint32_t)MIN_OF(request->length, address.area->text_capacity), NULL);
		return commit(request);
	}
	request->length = image_get_text(&request->plc->image, &address, request->text);
	request->length = MIN_OF(request->length, (size_t)NATIVE_TEXT);
	/* Either would end the reply, and other stations could take the rest for a command. */
	return !memchr(request->text, '\r', request->length) &&
	       !memchr(request->text, HOSTLINK_CTRL_E, request->length);
}

/* The item is a type and an index from 1. */
static bool serve_system_variable(struct request *request)
{
	const uint32_t type = request->item >> 8, index = request->item & UINT8_MAX;
	uint16_t word = (uint16_t)request->number;

	if (type > BANK_PWM || index == 0)
		return false;

	const struct bank_words block = { (enum bank)type, index - 1, 1 };
	if (request->command->writes ? !bank_takes(request->plc, block, &word)
				     : !bank_holds(request->plc->family, block))
		return false;
	if (request->command->writes)
		return bank_write(request->link, &block, &(const uint16_t *){ &word }, 1) == VERDICT_DONE;
	bank_read(request->plc, block, &word);
	request->number = word;
	return true;
}

/* For a command that cannot fail once it is allowed. */
static bool obey(const struct request *request, enum host_command command)
{
	const bool is_allowed = link_may(request->link, command);

	if (is_allowed)
		link_did(request->link, command);
	return is_allowed;
}

static bool serve_id(struct request *request)
{
	if (request->command->writes && !obey(request, COMMAND_STATION))
		return false;
	if (request->command->writes)
		hostlink_store_id(request->link, (uint8_t)request->number);
	request->number = request->link->station;
	return true;
}

/* Each write to the time or the date has set the calendar, and the store has heard of it. */
static bool store_clock(struct request *request)
{
	(void)request;
	return true;
}

/* Neither this nor resume() may start a controller that was stopped or has faulted. */
static bool halt(struct request *request)
{
	if (!obey(request, COMMAND_STOP))
		return false;
	if (request->plc->mode == MODE_RUN)
		plc_step(request->plc, 0);
	return true;
}

static bool resume(struct request *request)
{
	if (!obey(request, COMMAND_RUN))
		return false;
	if (request->plc->mode == MODE_RUN)
		plc_run(request->plc);
	return true;
}

#define READ_AND_WRITE(name, ...) \
	{ "R" name, false, __VA_ARGS__ }, \
	{ \
		"W" name, true, __VA_ARGS__ \
	}

static const struct command commands[] = {
	READ_AND_WRITE("I", HEX_2, HEX_2, BANK_INPUTS, 0, serve_channel),
	READ_AND_WRITE("O", HEX_2, HEX_2, BANK_OUTPUTS, 0, serve_channel),
	READ_AND_WRITE("R", HEX_2, HEX_2, BANK_RELAYS, 0, serve_channel),
	READ_AND_WRITE("T", HEX_2, HEX_2, BANK_TIMERS, 0, serve_channel),
	READ_AND_WRITE("C", HEX_2, HEX_2, BANK_COUNTERS, 0, serve_channel),
	READ_AND_WRITE("M", HEX_2, DECIMAL_4, BANK_TIMER_VALUES, 0, serve_number),
	READ_AND_WRITE("m", HEX_2, DECIMAL_4, BANK_TIMER_PRESETS, 0, serve_number),
	READ_AND_WRITE("U", HEX_2, DECIMAL_4, BANK_COUNTER_VALUES, 0, serve_number),
	READ_AND_WRITE("u", HEX_2, DECIMAL_4, BANK_COUNTER_PRESETS, 0, serve_number),
	READ_AND_WRITE("VI", LETTER, HEX_8, BANK_INTEGERS, 0, serve_number),
	READ_AND_WRITE("V$", LETTER, TEXT, BANK_STRINGS, 0, serve_string),
	READ_AND_WRITE("VD", HEX_4, HEX_4, BANK_DATA, 1, serve_number),
	READ_AND_WRITE("VS", HEX_4, HEX_4, BANK_NONE, 0, serve_system_variable),
	READ_AND_WRITE("VH", HEX_1, HEX_8, BANK_FAST_COUNTS, 1, serve_number),
	{ "IR", false, NOTHING, HEX_2, BANK_NONE, 0, serve_id },
	{ "IW", true, NOTHING, HEX_2, BANK_NONE, 0, serve_id },
	{ "Wr", true, NOTHING, NOTHING, BANK_NONE, 0, store_clock },
	{ "C2", true, NOTHING, NOTHING, BANK_NONE, 0, halt },
	{ "C1", true, NOTHING, NOTHING, BANK_NONE, 0, resume },
};

static bool read_field(enum field field, const char *text, uint32_t *number)
{
	if (field == LETTER) {
		*number = (uint32_t)(text[0] - 'A');
		return *number < LETTERS;
	}
	return !fields[field].size || hostlink_number(text, fields[field].size, fields[field].base, number);
}

static bool parse(const char *text, size_t size, struct request *request)
{
	const struct command *command = commands;

	while (!hostlink_starts(text, size, command->header)) {
		if (++command == commands + COUNT_OF(commands))
			return false;
	}

	const enum field data = command->writes ? command->data : NOTHING;
	const size_t item_at = strlen(command->header), data_at = item_at + fields[command->item].size;
	const size_t end = data_at + fields[data].size;
	if (size < end || size > end + (data == TEXT ? NATIVE_TEXT : 0) ||
	    !read_field(command->item, text + item_at, &request->item) ||
	    !read_field(data, text + data_at, &request->number))
		return false;
	request->command = command;
	request->length = size - end;
	memcpy(request->text, text + end, request->length);
	return true;
}

static void add_text(struct native_reply *reply, const char *text, size_t size)
{
	memcpy(reply->text + reply->size, text, size);
	reply->size += size;
}

static void add_number(struct native_reply *reply, enum field field, uint32_t number)
{
	for (size_t i = fields[field].size; i-- > 0; number /= fields[field].base)
		reply->text[reply->size + i] = "0123456789ABCDEF"[number % fields[field].base];
	reply->size += fields[field].size;
}

bool native_knows(const char *command, size_t size)
{
	return parse(command, size, &(struct request){ 0 });
}

bool native_serve(struct link *link, const char *command, size_t size, struct native_reply *reply)
{
	struct request request = { .link = link };

	if (!parse(command, size, &request) || (request.command->writes && !link_may_write(link)) ||
	    request.item < request.command->first_item)
		return false;
	request.item -= request.command->first_item;
	request.plc = request.command->writes ? link_lock_to_write(link, MOST_ITEMS) : link_lock(link);

	const bool done = request.command->serve(&request);
	link_unlock(link);
	reply->size = 0;
	add_text(reply, request.command->header, strlen(request.command->header));
	if (!request.command->writes) {
		add_number(reply, request.command->data, request.number);
		add_text(reply, request.text, request.length);
	}
	return done;
}
