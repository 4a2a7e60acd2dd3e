/* Operator screens and their system messages, from decoded text, without I/O. See rungd-screen(5). */
#ifndef RUNGD_VIEW_SCREEN_H
#define RUNGD_VIEW_SCREEN_H

#include "data/address.h"
#include "data/value.h"
#include "util/alloc.h"
#include "util/report.h"

enum { SCREEN_ROWS = 21, SCREEN_MAX_STRINGS = 1000, SCREEN_MAX_LOG_S = 32000, SCREEN_PLAIN_COLOUR = 7 };

/* What a string names: a table and a number, or else an address or tag in braces. */
struct screen_source {
	struct address address;
	char table; /* 'R', 'I' or 'Q'; 0 with braces */
	uint32_t number;
	const char *name; /* with braces */
};

struct screen_field {
	struct screen_source source;
	int32_t target; /* -1 with braces */
	uint32_t row;
	uint32_t offset, length; /* of the string, in bytes of its row */
	bool is_hex, has_limits;
	double low, high;
};

struct screen {
	const char *rows[SCREEN_ROWS]; /* with tabs expanded, and blanks in place of all strings */
	struct screen_field *fields; /* in reading order */
	uint32_t row_count, field_count;
	uint8_t colour, border; /* as DOS numbers them */
	uint32_t log_interval_s; /* 0: no logging */
	struct address message_register; /* without an area if there is none */
	struct arena arena;
};

enum screen_range { SCREEN_IN_RANGE, SCREEN_LOW, SCREEN_HIGH, SCREEN_NO_NUMBER };

/* `tags` may be NULL. After reporting an error it returns false and leaves the screen empty. */
bool screen_parse(const struct family *family, const struct tags *tags, const char *text, struct screen *screen,
		  struct report *report);
void screen_free(struct screen *screen);
/* A 16-bit one is read with its sign. */
bool screen_use_message_register(struct screen *screen, struct address address, struct error *error);

/* `wanted`, or if that is -1 the only one that the screen names. Else it reports that `option` must say which. */
int64_t screen_choose_target(const struct screen *screen, int64_t wanted, const char *option, struct report *report);

/* Another controller's fields must not be filled with this one's values. */
static inline bool screen_is_of_target(const struct screen_field *field, int64_t target)
{
	return field->target < 0 || field->target == target;
}

enum screen_range screen_judge(const struct screen_field *field, const struct value *value);
/* Safe to print. */
struct value_text screen_format(const struct screen_field *field, const struct value *value);

#endif
