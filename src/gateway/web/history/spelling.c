#include "gateway/web/history/spelling.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/control.h"

static const struct panel_point plain = { .decimals = -1, .factor = 1 };

const struct panel_point *spelling_find_point(const struct panel *panel, const char *address)
{
	for (uint32_t i = 0; i < panel->point_count; i++) {
		if (strcasecmp(panel->points[i].address, address) == 0)
			return &panel->points[i];
	}
	return &plain;
}

/* A REAL that was 0.1 reads so, and not 0.100000001490116. */
static double as_meant(double raw)
{
	char text[32];

	if (fabs(raw) > FLT_MAX || (float)raw != raw || (trunc(raw) == raw && fabs(raw) < 1e15))
		return raw;
	for (int digits = FLT_DIG; digits <= FLT_DECIMAL_DIG; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, raw);
		if (strtof(text, NULL) == (float)raw)
			break;
	}
	return strtod(text, NULL);
}

struct number_text spell_scaled(const struct panel_point *point, double raw)
{
	struct number_text out;

	snprintf(out.text, sizeof(out.text), "%.15g", fmin(fmax(panel_shown(point, as_meant(raw)), -1e308), 1e308));
	return out;
}

json_t *spell_with_unit(const struct panel_point *point, double shown)
{
	const char *unit = point && point->unit ? point->unit : "";

	if (point && point->decimals >= 0 && fabs(shown) < 1e15)
		return json_sprintf("%.*f%s%s", (int)point->decimals, shown, *unit ? " " : "", unit);
	return json_sprintf("%s%s%s", spell_scaled(&plain, shown).text, *unit ? " " : "", unit);
}

json_t *spell_json(const json_t *value, const json_t *text)
{
	if (json_is_string(text) || json_is_string(value))
		return json_deep_copy(json_is_string(text) ? text : value);
	if (json_is_integer(value) || json_is_boolean(value))
		return json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(value) + json_is_true(value));
	return json_string(json_is_real(value) ? spell_scaled(&plain, json_real_value(value)).text : "NaN");
}

json_t *spell_program(const json_t *status)
{
	const json_t *program = json_object_get(status, "program");

	return json_sprintf("%s (%.8s)", json_get_text(program, "name"), json_get_text(program, "hash"));
}
