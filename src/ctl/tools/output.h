/*
 * The files that tools write: whole ones, and logs that grow.
 * A full disk leaves a replaced file as it was, and a log with whole lines or an error that says otherwise. Both
 * ignore SIGXFSZ for the process, so that a limit on size is one more error.
 */
#ifndef RUNGD_CTL_TOOLS_OUTPUT_H
#define RUNGD_CTL_TOOLS_OUTPUT_H

#include "ctl/command.h"
#include "data/value.h"
#include "util/buffer.h"

/* True if writing there would destroy something. "-" is standard output. */
bool output_is_taken(const char *path);
/* Replaces the file in one step, keeping its permissions and any link to it. Complains if it fails. */
enum exit_status output_replace(const char *path, const struct buffer *contents);

/* Start one as `{ .fd = -1 }` with its path and heading, which are borrowed. */
struct log_file {
	int fd;
	const char *path;
	const char *heading; /* a line that the file must start with, or "" */
};

/* Refuses a file with another heading, or one that is being logged to. */
bool log_file_open(struct log_file *file, struct error *error);
/* Appends whole lines or nothing, and opens the file first if need be. */
bool log_file_add(struct log_file *file, const struct buffer *lines, struct error *error);
/* Syncs it, which is where some disks first say that they are full. */
bool log_file_close(struct log_file *file, struct error *error);

/* Adds bytes as a quoted CSV field that neither a terminal nor a spreadsheet will act on. */
void output_add_csv_text(struct buffer *out, const char *bytes, size_t size);
/* The same for a name or a comment, which stays UTF-8 if that is safe to print. */
void output_add_csv_name(struct buffer *out, const char *name);
/* A value that is no text, as value_format() gives it. */
void output_add_csv_spelling(struct buffer *out, const char *spelling);
/* A variable's text stays UTF-8 if that is safe to print. */
void output_add_csv_value(struct buffer *out, const struct value *value);

struct time_text {
	char text[48];
};
/* Local time, as 2024-02-29 13:05:00.250. */
struct time_text output_time(int64_t wall_ns);

#endif
