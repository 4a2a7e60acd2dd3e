/* A folder of source files as one text, and the way from a line of that text back to its file. */
#ifndef RUNGD_FAMILY_FOLDER_H
#define RUNGD_FAMILY_FOLDER_H

#include "util/report.h"

enum { FOLDER_MAX_FILES = 1000, FOLDER_MAX_DEPTH = 8 };

/*
 * The decoded .st files in a folder and those below it, by name, each after a line such as {line 1 "lib/pump.st"}.
 * Returns a string to free, or NULL after reporting.
 */
char *folder_read(const char *path, struct report *report);

/* Whether the file at `path` can be called `name` in such a line. */
bool folder_check_name(const char *path, const char *name, struct report *report);

/* Start one zeroed, and show it each line of a text in turn. */
struct line_origin {
	char file[256]; /* empty until a line has named one */
	char label[144]; /* of the diagram's element, or empty */
	uint32_t line; /* of the line last shown */
	bool is_marker; /* that line only said where the next ones come from */
	bool is_pinned; /* they all stand for one line, as the text made of a diagram does */
};

void origin_advance(struct line_origin *origin, const char *line);
struct line_origin origin_of_line(const char *text, uint32_t line);
/* "pump.st:12" or "plc.xml:80 (main, coil 7)", with `name` for the file where the text names none. */
struct error origin_format(const char *name, const char *text, uint32_t line);
/* Copies warnings that count the lines of the whole text, giving each its file. */
void origin_pass_on(const struct report *warnings, const char *source, struct report *report);

#endif
