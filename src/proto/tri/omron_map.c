/* Where Omron's words lie in a T100MD. */
#include "proto/tri/omron.h"
#include "util/alloc.h"

enum { IR_WORDS = 1001, NUMBERED_WORDS = OMRON_LARGEST_NUMBER + 1 };

/* A family must have the `stated` words of a row; up to `room` it may. All other words read as 0. */
static const struct row {
	enum omron_space space;
	enum bank bank;
	uint16_t first, stated, room;
} rows[] = {
	{ OMRON_IR, BANK_INPUTS, 0, 16, 16 },
	{ OMRON_IR, BANK_OUTPUTS, 16, 16, 16 },
	{ OMRON_IR, BANK_TIMERS, 32, 4, 16 },
	{ OMRON_IR, BANK_COUNTERS, 48, 4, 16 },
	{ OMRON_IR, BANK_RELAYS, 64, 16, 64 },
	{ OMRON_IR, BANK_TIMER_VALUES, 128, 64, 128 },
	{ OMRON_IR, BANK_COUNTER_VALUES, 256, 64, 256 },
	{ OMRON_IR, BANK_TIME, 512, 3, 3 },
	{ OMRON_IR, BANK_DATE, 516, 4, 4 },
	{ OMRON_DM, BANK_DATA, 1, OMRON_LARGEST_NUMBER, OMRON_LARGEST_NUMBER },
};

/* The words of a block that lie in one bank. */
struct part {
	struct bank_words words;
	uint32_t offset; /* in the block */
};

struct parts {
	struct part items[COUNT_OF(rows)];
	size_t count;
};

static bool split(const struct family *family, struct omron_words block, struct parts *parts)
{
	const uint32_t end = block.first + block.count;

	parts->count = 0;
	for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
		const uint32_t from = MAX_OF(block.first, row->first),
			       to = MIN_OF(end, (uint32_t)row->first + row->room);

		if (row->space != block.space || from >= to)
			continue;

		struct bank_words words = { row->bank, from - row->first, to - from };
		for (; words.count && !bank_holds(family, words); words.count--) {
			if (words.first + words.count <= row->stated)
				return false;
		}
		if (words.count)
			parts->items[parts->count++] = (struct part){ words, from - block.first };
	}
	return block.count && end <= (block.space == OMRON_IR ? IR_WORDS : NUMBERED_WORDS);
}

bool omron_holds(const struct family *family, struct omron_words block)
{
	struct parts parts;

	return split(family, block, &parts);
}

bool omron_read(const struct plc *plc, struct omron_words block, uint16_t *words)
{
	struct parts parts;

	if (!split(plc->family, block, &parts))
		return false;
	for (const struct part *part = parts.items; part < parts.items + parts.count; part++)
		bank_read(plc, part->words, words + part->offset);
	return true;
}

static enum omron_end end_of(enum verdict verdict)
{
	if (verdict == VERDICT_DONE)
		return OMRON_DONE;
	return verdict_blames_value(verdict) ? OMRON_BAD_DATA : OMRON_READ_ONLY;
}

static enum omron_end write_parts(struct link *link, const struct parts *parts, const uint16_t *words)
{
	struct bank_words blocks[COUNT_OF(rows)];
	const uint16_t *values[COUNT_OF(rows)];

	for (size_t i = 0; i < parts->count; i++) {
		blocks[i] = parts->items[i].words;
		values[i] = words + parts->items[i].offset;
		if (!bank_takes(link->plc, blocks[i], values[i]))
			return OMRON_BAD_DATA;
	}
	return end_of(bank_write(link, blocks, values, parts->count));
}

static bool holds_points(const struct part *part)
{
	return part->words.bank <= BANK_COUNTERS;
}

enum omron_end omron_write(struct link *link, struct omron_words block, const uint16_t *words)
{
	struct parts parts;
	uint32_t items = 0;

	if (!split(link->plc->family, block, &parts) || (block.space == OMRON_DM && block.first == 0))
		return OMRON_BAD_DATA;
	for (const struct part *part = parts.items; part < parts.items + parts.count; part++)
		items += part->words.count * (holds_points(part) ? OMRON_WORD_BITS : 1);
	link_lock_to_write(link, items);

	const enum omron_end end = write_parts(link, &parts, words);
	link_unlock(link);
	return end;
}

static enum omron_end write_bit(struct link *link, const struct parts *parts, uint32_t bit, bool on)
{
	const struct bank_words block = parts->items[0].words;
	struct address point;
	uint16_t value = 0;

	if (holds_points(parts->items)) {
		if (bank_find(link->plc->family, block.bank, block.first * OMRON_WORD_BITS + bit, &point))
			link_stage(link, &point, on);
		return end_of(link_commit(link, false));
	}
	bank_read(link->plc, block, &value);
	value = (uint16_t)((value & ~(1U << bit)) | (uint32_t)on << bit);
	return write_parts(link, parts, &value);
}

enum omron_end omron_write_bit(struct link *link, struct omron_words word, uint32_t bit, bool on)
{
	struct parts parts;

	if (!split(link->plc->family, word, &parts))
		return OMRON_BAD_DATA;
	link_lock_to_write(link, 1);

	const enum omron_end end = parts.count ? write_bit(link, &parts, bit, on) : OMRON_DONE;
	link_unlock(link);
	return end;
}

bool omron_locate(struct bank_words block, struct omron_words *found)
{
	for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
		if (row->bank == block.bank && block.first + block.count <= row->room) {
			*found = (struct omron_words){ row->space, row->first + block.first, block.count };
			return true;
		}
	}
	return false;
}
