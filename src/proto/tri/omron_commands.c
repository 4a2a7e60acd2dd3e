/* Section 5.3 of the T100MD's manual. Text is read and written without the lock. */
#include <stdlib.h>
#include <string.h>

#include "proto/tri/omron.h"
#include "util/alloc.h"

/* An item is an area's name, a word and two more characters. Registered ones are separated by commas. */
enum { NAME_SIZE = 4, BIT_DIGITS = 2, ITEM_SIZE = NAME_SIZE + OMRON_DIGITS + BIT_DIGITS, ITEM_STEP = ITEM_SIZE + 1 };
enum { RANGE_SIZE = 2 * OMRON_DIGITS, LONGEST_WRITE = OMRON_DIGITS * (1 + OMRON_LARGEST_NUMBER) };
/* The status word's low byte: a program area of 8 Kbytes that is not protected. */
enum { PROGRAM_AREA = 0xA8 };

static const struct {
	char name[NAME_SIZE + 1];
	enum omron_space space;
} names[] = {
	{ "CIO ", OMRON_IR },	       { "DM  ", OMRON_DM },	      { "HR  ", OMRON_OTHER_WORDS },
	{ "AR  ", OMRON_OTHER_WORDS }, { "LR  ", OMRON_OTHER_WORDS }, { "TIM ", OMRON_TIMED },
	{ "TIMH", OMRON_TIMED },       { "TTIM", OMRON_TIMED },	      { "CNT ", OMRON_TIMED },
	{ "CNTR", OMRON_TIMED },
};

static bool read_decimal(const char *text, uint32_t *number)
{
	return hostlink_number(text, OMRON_DIGITS, 10, number);
}

static enum omron_end end_of(bool done)
{
	return done ? OMRON_DONE : OMRON_BAD_DATA;
}

static enum omron_end read_words(const struct omron_request *request)
{
	struct omron_words block = { .space = request->command->space };

	if (!read_decimal(request->text, &block.first) || !read_decimal(request->text + OMRON_DIGITS, &block.count))
		return OMRON_BAD_DATA;

	uint16_t *words = alloc_zeroed(block.count + 1, sizeof(*words));
	const bool done = omron_read(link_lock(request->link), block, words);
	link_unlock(request->link);
	for (uint32_t n = 0; done && n < block.count; n++)
		buffer_format(request->data, block.space == OMRON_TIMED ? "%u" : "%04X", words[n]);
	free(words);
	return end_of(done);
}

/* The flags of timers and counters take one digit each. */
static enum omron_end write_words(const struct omron_request *request)
{
	const size_t digits = request->command->space == OMRON_TIMED ? 1 : OMRON_DIGITS;
	struct omron_words block = { request->command->space, 0, (uint32_t)((request->size - OMRON_DIGITS) / digits) };

	if (request->size % digits)
		return OMRON_BAD_FORMAT;

	uint16_t *words = alloc_zeroed(block.count, sizeof(*words));
	bool done = read_decimal(request->text, &block.first);
	for (uint32_t n = 0, word = 0; done && n < block.count; n++) {
		done = hostlink_number(request->text + OMRON_DIGITS + n * digits, digits, 16, &word);
		words[n] = (uint16_t)word;
	}

	const enum omron_end end = done ? omron_write(request->link, block, words) : OMRON_BAD_DATA;
	free(words);
	return end;
}

static bool read_item(const char *text, struct omron_item *item)
{
	const char *bit = text + NAME_SIZE + OMRON_DIGITS;
	size_t i = 0;

	while (memcmp(text, names[i].name, NAME_SIZE) != 0) {
		if (++i == COUNT_OF(names))
			return false;
	}
	*item = (struct omron_item){ .word = { .space = names[i].space, .count = 1 } };
	if (!read_decimal(text + NAME_SIZE, &item->word.first))
		return false;
	if (item->word.space == OMRON_DM || memcmp(bit, "CH", BIT_DIGITS) == 0) {
		item->bit = OMRON_WORD_BITS;
		return true;
	}
	return item->word.space == OMRON_TIMED ||
	       (hostlink_number(bit, BIT_DIGITS, 10, &item->bit) && item->bit < OMRON_WORD_BITS);
}

/* A T100MD has no lasting forces, and panels use these commands for their buttons. So this is a plain write. */
static enum omron_end write_bit(const struct omron_request *request, bool on)
{
	struct omron_item item;

	if (!read_item(request->text, &item) || (item.bit == OMRON_WORD_BITS && item.word.space != OMRON_DM))
		return OMRON_BAD_DATA;
	return item.word.space == OMRON_IR ? omron_write_bit(request->link, item.word, item.bit, on) : OMRON_DONE;
}

static enum omron_end set_bit(const struct omron_request *request)
{
	return write_bit(request, true);
}

static enum omron_end reset_bit(const struct omron_request *request)
{
	return write_bit(request, false);
}

static enum omron_end register_items(const struct omron_request *request)
{
	const struct family *family = link_lock(request->link)->family;
	struct omron_register list = { 0 };

	link_unlock(request->link);
	for (size_t at = 0; at < request->size; at += ITEM_STEP) {
		struct omron_item *item = &list.items[list.count++];
		const size_t end = at + ITEM_SIZE;

		if (end > request->size || (end < request->size && request->text[end] != ','))
			return OMRON_BAD_FORMAT;
		if (!read_item(request->text + at, item) || !omron_holds(family, item->word))
			return OMRON_BAD_DATA;
	}
	*request->registered = list;
	return OMRON_DONE;
}

static enum omron_end read_registered(const struct omron_request *request)
{
	const struct omron_register *list = request->registered;
	const struct plc *plc = link_lock(request->link);
	uint16_t words[OMRON_MOST_REGISTERED] = { 0 };

	for (size_t i = 0; i < list->count; i++)
		omron_read(plc, list->items[i].word, &words[i]);
	link_unlock(request->link);
	for (size_t i = 0; i < list->count; i++) {
		const struct omron_item *item = &list->items[i];

		buffer_add_text(request->data, i ? "," : "");
		/* The value of a timer or counter follows its flag. */
		if (item->bit < OMRON_WORD_BITS || item->word.space == OMRON_TIMED)
			buffer_add_char(request->data, words[i] >> item->bit & 1 ? '1' : '0');
		if (item->bit == OMRON_WORD_BITS)
			buffer_format(request->data, "%04X", words[i]);
	}
	return list->count ? OMRON_DONE : OMRON_NOTHING_REGISTERED;
}

/* Hosts write only to a controller in monitor mode, so that is what a running one reports. */
static enum omron_end read_status(const struct omron_request *request)
{
	const struct plc *plc = link_lock(request->link);
	const unsigned status = (plc->mode == MODE_RUN && !plc->frozen ? OMRON_MONITOR_MODE : 0) |
				(plc->mode == MODE_FAULT ? OMRON_FATAL_ERROR : 0);

	link_unlock(request->link);
	buffer_format(request->data, "%04X", status | PROGRAM_AREA);
	return OMRON_DONE;
}

static enum omron_end read_no_errors(const struct omron_request *request)
{
	buffer_add_text(request->data, "00000000");
	return OMRON_DONE;
}

static enum omron_end echo(const struct omron_request *request)
{
	buffer_add(request->data, request->text, request->size);
	return OMRON_DONE;
}

static enum omron_end acknowledge(const struct omron_request *request)
{
	(void)request;
	return OMRON_DONE;
}

enum { LONG_WRITE = OMRON_WRITES | OMRON_CONTINUES };

static const struct omron_command commands[] = {
	{ "RR", RANGE_SIZE, RANGE_SIZE, 0, OMRON_IR, read_words },
	{ "RD", RANGE_SIZE, RANGE_SIZE, 0, OMRON_DM, read_words },
	{ "RH", RANGE_SIZE, RANGE_SIZE, 0, OMRON_OTHER_WORDS, read_words },
	{ "RJ", RANGE_SIZE, RANGE_SIZE, 0, OMRON_OTHER_WORDS, read_words },
	{ "RL", RANGE_SIZE, RANGE_SIZE, 0, OMRON_OTHER_WORDS, read_words },
	{ "RC", RANGE_SIZE, RANGE_SIZE, 0, OMRON_OTHER_WORDS, read_words },
	{ "RG", RANGE_SIZE, RANGE_SIZE, 0, OMRON_TIMED, read_words },
	{ "WR", RANGE_SIZE, LONGEST_WRITE, LONG_WRITE, OMRON_IR, write_words },
	{ "WD", RANGE_SIZE, LONGEST_WRITE, LONG_WRITE, OMRON_DM, write_words },
	{ "WH", RANGE_SIZE, LONGEST_WRITE, LONG_WRITE, OMRON_OTHER_WORDS, write_words },
	{ "WJ", RANGE_SIZE, LONGEST_WRITE, LONG_WRITE, OMRON_OTHER_WORDS, write_words },
	{ "WL", RANGE_SIZE, LONGEST_WRITE, LONG_WRITE, OMRON_OTHER_WORDS, write_words },
	{ "WG", OMRON_DIGITS + 1, LONGEST_WRITE, LONG_WRITE, OMRON_TIMED, write_words },
	{ "KS", ITEM_SIZE, ITEM_SIZE, OMRON_WRITES, .serve = set_bit },
	{ "KR", ITEM_SIZE, ITEM_SIZE, OMRON_WRITES, .serve = reset_bit },
	{ "KC", .serve = acknowledge },
	{ "QQMR", ITEM_SIZE, (ITEM_STEP * OMRON_MOST_REGISTERED), OMRON_CONTINUES, .serve = register_items },
	{ "QQIR", .serve = read_registered },
	{ "MS", .serve = read_status },
	{ "MF", 0, 2, .serve = read_no_errors },
	{ "SC", 2, 2, .serve = acknowledge },
	{ "TS", 0, HOSTLINK_LONGEST_FRAME, OMRON_NO_END_CODE, .serve = echo },
	{ "XZ", .traits = OMRON_NO_REPLY, .serve = acknowledge },
};

const struct omron_command *omron_command_of(const char *body, size_t size)
{
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		if (hostlink_starts(body, size, commands[i].header))
			return &commands[i];
	}
	return NULL;
}

enum omron_end omron_serve(const struct omron_request *request)
{
	const struct omron_command *command = request->command;

	if (request->size < command->least || request->size > command->most)
		return OMRON_BAD_FORMAT;
	if (command->traits & OMRON_WRITES && !link_may_write(request->link))
		return OMRON_READ_ONLY;
	return command->serve(request);
}
