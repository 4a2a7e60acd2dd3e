/* What the two halves of the panel file's parser share: panel.c reads statements, options.c what follows them. */
#ifndef RUNGD_GATEWAY_WEB_PANEL_READER_H
#define RUNGD_GATEWAY_WEB_PANEL_READER_H

#include "gateway/web/panel/panel.h"
#include "util/words.h"

/* Sets of options, of which each statement takes some. */
enum panel_takes {
	TAKES_FORMAT = 1 << 0,
	TAKES_RANGE = 1 << 1,
	TAKES_NORMAL = 1 << 2,
	TAKES_STATES = 1 << 3,
	TAKES_GUARDS = 1 << 4,
	TAKES_STEP = 1 << 5,
	TAKES_SET = 1 << 6,
	TAKES_SPAN = 1 << 7,
	TAKES_WIDE = 1 << 8,
	TAKES_ALARM = 1 << 9,
	TAKES_DEADBAND = 1 << 10,
	TAKES_EVERY = 1 << 11,
	TAKES_ANGLE = 1 << 12,
	TAKES_VALUES = 1 << 13,
	TAKES_HINT = 1 << 14,
	TAKES_TARGET = 1 << 15,
};

/* All that one line can say. */
struct panel_line {
	struct panel_item item;
	struct panel_alarm alarm;
	struct panel_point format;
	bool has_scale;
	double deadband;
	int64_t every_ns;
};

struct panel_reader {
	struct panel *panel;
	struct report *report;
	uint32_t line, next; /* `next` is the first word that has not been taken */
	struct words words;
	struct panel_line said;
	struct error error;
	uint32_t page_count, page_points;
	uint32_t last_page[PANEL_MAX_POINTS]; /* on which each point has been counted */
	bool has_group, has_picture;
};

/* Makes the words, in `room` for twice the line. A # starts a comment only at the start of a word, unlike in T#5s. */
bool reader_split(struct panel_reader *reader, const char *line, char *room);
/* "" at the end of the line. */
const char *reader_peek(const struct panel_reader *reader);
bool reader_take_word(struct panel_reader *reader, const char *word);

/* Each fails with the reader's error set. `what` is for that error. */
bool reader_take_text(struct panel_reader *reader, const char *what, const char **text);
bool reader_take_number(struct panel_reader *reader, const char *what, double *number);
bool reader_take_point(struct panel_reader *reader, uint32_t *point);
/* Up to the end of the line. */
bool reader_take_options(struct panel_reader *reader, unsigned takes);
bool reader_is_at_option(const struct panel_reader *reader, unsigned takes);

#endif
