#include "proto/tri/bank.h"

#include <string.h>

#include "util/alloc.h"

enum { WORD_BITS = 16, SUNDAY = 7, CENTURY = 100, FIRST_YEAR = 1970, LIKELY_CENTURY = 2000 };
/* TIME[1] to TIME[3], then DATE[1] to DATE[4]. */
enum field { HOUR, MINUTE, SECOND, YEAR, MONTH, DAY, WEEKDAY, FIELD_COUNT };

/* What has no role goes by its area's name. */
static const struct {
	enum role role;
	const char *name;
} homes[BANK_COUNT] = {
	[BANK_INPUTS] = { .role = ROLE_INPUTS },
	[BANK_OUTPUTS] = { .role = ROLE_OUTPUTS },
	[BANK_RELAYS] = { .role = ROLE_RELAYS },
	[BANK_TIMERS] = { .role = ROLE_TIMERS },
	[BANK_COUNTERS] = { .role = ROLE_COUNTERS },
	[BANK_TIMER_VALUES] = { .role = ROLE_TIMER_VALUES },
	[BANK_COUNTER_VALUES] = { .role = ROLE_COUNTER_VALUES },
	[BANK_TIME] = { .name = "TIME" },
	[BANK_DATE] = { .name = "DATE" },
	[BANK_ADC] = { .role = ROLE_ANALOG_INPUTS },
	[BANK_DAC] = { .role = ROLE_ANALOG_OUTPUTS },
	[BANK_PWM] = { .name = "PWM" },
	[BANK_TIMER_PRESETS] = { .role = ROLE_TIMER_PRESETS },
	[BANK_COUNTER_PRESETS] = { .role = ROLE_COUNTER_PRESETS },
	[BANK_DATA] = { .role = ROLE_REGISTERS },
	[BANK_INTEGERS] = { .role = ROLE_VARIABLES },
	[BANK_STRINGS] = { .role = ROLE_STRINGS },
	[BANK_FAST_COUNTS] = { .name = "HSCPV" },
	[BANK_DEVICE_IDS] = { .name = "DeviceID" },
};

static const struct {
	uint16_t least, most;
} field_limits[FIELD_COUNT] = {
	[HOUR] = { 0, 23 },  [MINUTE] = { 0, 59 }, [SECOND] = { 0, 59 },      [YEAR] = { 0, 2199 },
	[MONTH] = { 1, 12 }, [DAY] = { 1, 31 },	   [WEEKDAY] = { 0, SUNDAY },
};

static bool is_home(enum bank bank, const struct area *area)
{
	if (homes[bank].name)
		return strcmp(area->name, homes[bank].name) == 0;
	return homes[bank].role != ROLE_OTHER && area->role == homes[bank].role;
}

/* Registers may lie in several areas, with gaps in their numbers. */
static uint32_t first_item_of(const struct family *family, const struct area *area)
{
	return area->role == ROLE_OTHER ? 0 : (uint32_t)area->first - family_area(family, area->role)->first;
}

bool bank_find(const struct family *family, enum bank bank, uint32_t item, struct address *address)
{
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		if (!is_home(bank, area))
			continue;

		const uint32_t first = first_item_of(family, area);
		*address = address_at(area, 0);
		if (item >= first && item - first < address_room(address)) {
			*address = address_plus(*address, item - first);
			return true;
		}
	}
	return false;
}

enum bank bank_of(const struct family *family, const struct area *area, uint32_t *first_item)
{
	*first_item = first_item_of(family, area);
	for (enum bank bank = BANK_NONE; bank < BANK_COUNT; bank++) {
		if (is_home(bank, area))
			return bank;
	}
	return BANK_NONE;
}

uint16_t bank_get_points(const struct plc *plc, const struct address *first, uint32_t count)
{
	uint32_t bits = 0;

	for (uint32_t n = 0; n < count; n++)
		bits |= (uint32_t)image_get_at(&plc->image, first, n) << n;
	return (uint16_t)bits;
}

void bank_stage_points(struct link *link, const struct address *first, uint32_t count, uint32_t bits)
{
	for (uint32_t n = 0; n < MIN_OF(count, address_room(first)); n++) {
		const struct address point = address_plus(*first, n);

		link_stage(link, &point, bits >> n & 1)->flags = n ? STAGED_JOINED : 0;
	}
}

static uint32_t items_a_word(enum bank bank)
{
	return bank <= BANK_COUNTERS ? WORD_BITS : 1;
}

static bool find_word(const struct family *family, struct bank_words block, struct address *first)
{
	return bank_find(family, block.bank, block.first * items_a_word(block.bank), first);
}

static bool is_calendar(enum bank bank)
{
	return bank == BANK_TIME || bank == BANK_DATE;
}

static uint32_t first_field(struct bank_words block)
{
	return block.first + (block.bank == BANK_DATE ? YEAR : HOUR);
}

static void read_calendar(const struct plc *plc, uint16_t fields[FIELD_COUNT])
{
	const struct date now = plc_date(plc);
	const int32_t values[FIELD_COUNT] = {
		now.hour, now.minute, now.second, now.year, now.month, now.day, now.weekday ? now.weekday : SUNDAY
	};

	for (size_t i = 0; i < FIELD_COUNT; i++)
		fields[i] = (uint16_t)values[i];
}

static struct date changed_date(const struct plc *plc, struct bank_words block, const uint16_t *words)
{
	uint16_t fields[FIELD_COUNT];

	read_calendar(plc, fields);
	memcpy(fields + first_field(block), words, block.count * sizeof(*words));
	return (struct date){ .year = fields[YEAR] + (fields[YEAR] < CENTURY ? LIKELY_CENTURY : 0),
			      .month = fields[MONTH],
			      .day = fields[DAY],
			      .hour = fields[HOUR],
			      .minute = fields[MINUTE],
			      .second = fields[SECOND] };
}

bool bank_holds(const struct family *family, struct bank_words block)
{
	struct address first;

	if (is_calendar(block.bank))
		return first_field(block) + block.count <= (block.bank == BANK_TIME ? YEAR : FIELD_COUNT);
	return find_word(family, block, &first) && address_room(&first) > (block.count - 1) * items_a_word(block.bank);
}

bool bank_takes(const struct plc *plc, struct bank_words block, const uint16_t *words)
{
	struct address first;

	if (!bank_holds(plc->family, block))
		return false;
	if (!is_calendar(block.bank))
		return true;
	for (uint32_t n = 0, field = first_field(block); n < block.count; n++, field++) {
		if (words[n] < field_limits[field].least || words[n] > field_limits[field].most ||
		    (field == YEAR && words[n] >= CENTURY && words[n] < FIRST_YEAR))
			return false;
	}

	/* A family with words for the date holds one that does not exist, until further fields complete it. */
	const struct date date = changed_date(plc, block, words);
	return find_word(plc->family, block, &first) || calendar_is_valid(&date);
}

void bank_read(const struct plc *plc, struct bank_words block, uint16_t *words)
{
	uint16_t fields[FIELD_COUNT];
	struct address first;

	if (!find_word(plc->family, block, &first)) {
		read_calendar(plc, fields);
		memcpy(words, fields + first_field(block), block.count * sizeof(*words));
	} else if (area_holds_bits(first.area)) {
		for (uint32_t n = 0; n < block.count; n++, first = address_plus(first, WORD_BITS))
			words[n] = bank_get_points(plc, &first, WORD_BITS);
	} else {
		for (uint32_t n = 0; n < block.count; n++)
			words[n] = image_word(&plc->image, address_cell(&first) + n);
	}
}

static void stage_words(struct link *link, struct bank_words block, struct address first, const uint16_t *words)
{
	for (uint32_t n = 0; n < block.count; n++, first = address_plus(first, items_a_word(block.bank))) {
		if (area_holds_bits(first.area))
			bank_stage_points(link, &first, WORD_BITS, words[n]);
		else
			link_stage(link, &first, words[n]);
	}
}

enum verdict bank_write(struct link *link, const struct bank_words *blocks, const uint16_t *const *words, size_t count)
{
	struct plc *plc = link->plc;
	struct address first;

	/* A family without words for the time and the date has only the calendar. */
	for (size_t i = 0; i < count; i++) {
		if (find_word(plc->family, blocks[i], &first))
			stage_words(link, blocks[i], first, words[i]);
		else if (!link_may(link, COMMAND_CLOCK))
			return VERDICT_NO_COMMAND;
	}

	const enum verdict verdict = link_commit(link, false);
	for (size_t i = 0; verdict == VERDICT_DONE && i < count; i++) {
		if (find_word(plc->family, blocks[i], &first))
			continue;

		const struct date date = changed_date(plc, blocks[i], words[i]);
		plc_set_date(plc, &date);
		link_did(link, COMMAND_CLOCK);
	}
	return verdict;
}
