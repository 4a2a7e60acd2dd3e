/* What is recorded, as text. */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_SPELLING_H
#define RUNGD_GATEWAY_WEB_HISTORY_SPELLING_H

#include <jansson.h>

#include "gateway/web/panel/panel.h"

struct number_text {
	char text[32];
};

/* The point of that address in any letter case, or else one that changes nothing. */
const struct panel_point *spelling_find_point(const struct panel *panel, const char *address);
/* A finite raw value as the point scales it, with no more digits than it has, and fit for JSON and CSV. */
struct number_text spell_scaled(const struct panel_point *point, double raw);
/* One that is scaled already, with the point's decimals and unit. `point` may be NULL. */
json_t *spell_with_unit(const struct panel_point *point, double shown);
/* A value of the control socket. Its `text`, which may be NULL, counts in its place. */
json_t *spell_json(const json_t *value, const json_t *text);
/* The program of a status, by its name and the start of its hash. */
json_t *spell_program(const json_t *status);

#endif
