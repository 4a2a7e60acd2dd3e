/* The system messages of screens, from decoded text, without I/O. See rungd-screen(5). */
#ifndef RUNGD_VIEW_MESSAGES_H
#define RUNGD_VIEW_MESSAGES_H

#include "util/keymap.h"
#include "util/report.h"

/* A zeroed table is empty. */
struct messages {
	char *text;
	struct keymap offset_by_number;
};

/* After reporting an error it returns false and leaves the table empty. */
bool messages_parse(const char *text, struct messages *messages, struct report *report);
/* NULL if no message has that number. */
const char *messages_find(const struct messages *messages, int64_t number);
void messages_free(struct messages *messages);

#endif
