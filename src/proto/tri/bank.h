/* The T100MD's kinds of data, found in any family. Both host links and their masters address these. */
#ifndef RUNGD_PROTO_TRI_BANK_H
#define RUNGD_PROTO_TRI_BANK_H

#include "proto/writing.h"

/* Up to BANK_PWM the numbers are the types of the commands RVS and WVS. */
enum bank {
	BANK_NONE = 0x00,
	BANK_INPUTS = 0x01,
	BANK_OUTPUTS = 0x02,
	BANK_RELAYS = 0x03,
	BANK_TIMERS = 0x04,
	BANK_COUNTERS = 0x05,
	BANK_TIMER_VALUES = 0x06,
	BANK_COUNTER_VALUES = 0x07,
	BANK_TIME = 0x08,
	BANK_DATE = 0x09,
	BANK_ADC = 0x0B,
	BANK_DAC = 0x0C,
	BANK_PWM = 0x0D,
	BANK_TIMER_PRESETS,
	BANK_COUNTER_PRESETS,
	BANK_DATA,
	BANK_INTEGERS,
	BANK_STRINGS,
	BANK_FAST_COUNTS,
	BANK_DEVICE_IDS,
	BANK_COUNT,
};

/* Items count from 0. Each is a bit, a word, a 32-bit integer or a string, as its area has them. */
bool bank_find(const struct family *family, enum bank bank, uint32_t item, struct address *address);
/* The other way: an area's bank or BANK_NONE, and the item that the area starts with. */
enum bank bank_of(const struct family *family, const struct area *area, uint32_t *first_item);

/* Up to 16 points, the lowest in bit 0. Those past the area's end read as 0 and are not written. */
uint16_t bank_get_points(const struct plc *plc, const struct address *first, uint32_t count);
void bank_stage_points(struct link *link, const struct address *first, uint32_t count, uint32_t bits);

/* Words of a bank, from 0. Points go 16 to a word, and every family has the time and the date. */
struct bank_words {
	enum bank bank;
	uint32_t first, count;
};

bool bank_holds(const struct family *family, struct bank_words block);
/* Whether it holds them and could take these values. Not every number is an hour or a month. */
bool bank_takes(const struct plc *plc, struct bank_words block, const uint16_t *words);
/* For blocks that have passed those checks. */
void bank_read(const struct plc *plc, struct bank_words block, uint16_t *words);
/*
 * Writes all of the blocks or none, under link_lock_to_write(), with 16 items for a word of points. `words` has those
 * of each block.
 */
enum verdict bank_write(struct link *link, const struct bank_words *blocks, const uint16_t *const *words, size_t count);

#endif
