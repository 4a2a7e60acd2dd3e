/* The documents that the API serves for reading. See rungd-web(8). */
#ifndef RUNGD_GATEWAY_WEB_VIEWS_H
#define RUNGD_GATEWAY_WEB_VIEWS_H

#include "util/buffer.h"
#include "view/live.h"

enum { VIEW_MAX_RUNGS = 200, VIEW_MAX_ITEMS = 10000, VIEW_MAX_WATCHED = 512, VIEW_MAX_POINTS = 256 };
enum { VIEW_MAX_VARIABLES = 2000, VIEW_MAX_NAMED = 1000 };

struct view_query {
	uint32_t first, count; /* of rungs */
	uint32_t line, lines; /* of the text of a program with variables */
	uint32_t tags; /* the most that a program lists */
	uint32_t with_source; /* 0 or 1 */
	char instance[ADDRESS_MAX_TEXT];
	json_t *watch; /* an array of addresses */
};

/* The result shares nothing with `live`. NULL comes with an error. */
typedef json_t *view_function(const struct live *live, const struct view_query *query, struct error *error);

view_function view_status, view_program, view_ladder, view_source, view_diagrams, view_live;
/* One of a ladder's rungs. */
json_t *view_rung(const struct ladder *ladder, uint32_t index);
/* Up to `most` tags and variables whose name or comment holds `part` in any letter case. */
json_t *view_names(const struct program *program, const char *part, uint32_t most);
/* The diagrams of a project that need not compile. */
json_t *view_draft(const char *name, const char *bytes, size_t size);

/* Prometheus's text format. `status` is NULL while the daemon is away. */
void view_metrics(const json_t *status, struct buffer *out);

#endif
