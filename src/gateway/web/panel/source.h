/*
 * The panel file on disk, with the files that it names, and the last good panel that they gave.
 * It has no thread: whoever takes the panel looks at the files, if that is due. A panel that has been taken stays as
 * it is through any reload, and a file with mistakes never replaces a good one.
 */
#ifndef RUNGD_GATEWAY_WEB_PANEL_SOURCE_H
#define RUNGD_GATEWAY_WEB_PANEL_SOURCE_H

#include <pthread.h>

#include "gateway/web/panel/panel.h"

/* The files that one reading has used or missed. */
struct panel_paths {
	char **items;
	uint32_t count;
	uint64_t stamp; /* of their sizes and times, each from before it was read */
};

struct panel_source {
	pthread_mutex_t lock; /* over all that follows */
	const char *path; /* may be NULL */
	const struct panel *panel;
	struct panel_paths paths;
	uint64_t seen_stamp;
	int64_t looked_ns;
	char *mistakes; /* why the file as it is now is not in use, or NULL */
};

/* Returns NULL after reporting. The report's file is the one to read. */
const struct panel *panel_load(struct report *report);

/* Without a file, or with a bad one, the panel is empty. */
void panel_source_open(struct panel_source *source, const char *path);
void panel_source_close(struct panel_source *source);
/* For any thread. Reads the file again if it has changed. Never NULL; give it to panel_release(). */
const struct panel *panel_source_take(struct panel_source *source);
/* A copy of `mistakes` to free, or NULL. */
char *panel_source_mistakes(struct panel_source *source);

#endif
