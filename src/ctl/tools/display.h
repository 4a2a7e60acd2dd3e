/* One screen file at work: its files, its values, its picture and its log. */
#ifndef RUNGD_CTL_TOOLS_DISPLAY_H
#define RUNGD_CTL_TOOLS_DISPLAY_H

#include "ctl/tools/output.h"
#include "ctl/tools/points.h"
#include "ctl/tools/sheet.h"
#include "view/messages.h"
#include "view/screen.h"

struct display_options {
	const char *messages; /* NULL: GLOBAL.MSG beside the screen */
	const char *message_register; /* NULL: the screen's own */
	int64_t target; /* -1: the screen must name only one */
};

struct display {
	char *path, *log_path, *messages_path;
	int64_t target;
	struct screen screen;
	struct messages messages;
	struct points points; /* one for each field, then any message register */
	enum screen_range *ranges; /* of each field, as last read */
	bool has_new_alarm;
	struct log_file log;
	int64_t next_log_ns;
	struct error log_trouble;
};

/* Appends errors and warnings to `findings`, a line each. Close it either way. */
bool display_open(struct display *display, const char *path, const struct program *program,
		  const struct display_options *options, struct buffer *findings);
void display_close(struct display *display);

bool display_read(struct display *display, const struct live *live, struct error *error);
/* Logs what was read, if that is due. A failure shows in the picture until a write succeeds. */
void display_log(struct display *display);
/* Draws from the sheet's second row down to its last but one. */
void display_draw(const struct display *display, struct sheet *sheet, bool is_printed);

/* That name in the folder of `neighbour`, in capitals as DOS wrote it, or else in small letters. Free it. */
char *display_find_file(const char *neighbour, const char *name);

#endif
