/*
 * A serial line or a TCP connection to remote stations: the descriptor and the waiting that a master lacks.
 * For the thread of its bus, on which it blocks. A line that breaks is closed, and opened again by a later request.
 * Its waits for a turn and for a reply give way to safe values.
 */
#ifndef RUNGD_IO_REMOTE_LINE_H
#define RUNGD_IO_REMOTE_LINE_H

#include "io/remote/options.h"
#include "proto/modbus/master.h"

enum remote_outcome {
	REMOTE_DONE,
	REMOTE_REFUSED, /* the station is there, and its reply is an exception or does not fit */
	REMOTE_UNANSWERED, /* or garbled, or the line is down */
	REMOTE_YIELDED, /* given up, because safe values are waiting */
};

/* It opens itself when it is used. */
struct remote_line {
	const struct remote_line_options *options;
	const struct io_bus *bus;
	const char *name;
	struct modbus_master master;

	int fd;
	int64_t ready_ns; /* when it has settled */
	int64_t answered_ns;
	int64_t down_until_ns;
	bool was_down_for_safe_values, has_warned_of_echo;
	struct error down;
};

void remote_line_init(struct remote_line *line, const struct io_point *point, const struct io_bus *bus);
/* Makes the request in line->master, as often as that says. The error is set unless it is done or has yielded. */
enum remote_outcome remote_line_ask(struct remote_line *line, struct error *error);
void remote_line_close(struct remote_line *line);

#endif
