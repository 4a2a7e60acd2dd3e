#include "gateway/web/panel/binding.h"

#include <float.h>
#include <string.h>

#include "data/value_json.h"
#include "util/control.h"
#include "util/number.h"
#include "view/recipe.h"

/* Of a step of a whole number: 2.3 / 0.1 is 23, although a double makes it a little less. */
#define ROUNDING 1e-6

static const struct sort_names {
	const char *key, *phrase;
} sort_names[] = {
	{ "bit", "a bit" },
	{ "whole", "a whole number" },
	{ "real", "a real number" },
	{ "duration", "a duration" },
	{ "choice", "an enumerated value" },
	{ "text", "a text" },
	{ "date", "a date or a time of day" },
};

enum sort binding_sort(const struct address *address)
{
	const struct type *type = address->type;

	if (address->view == VIEW_BIT || address->view == VIEW_TEXT)
		return address->view == VIEW_BIT ? SORT_BIT : SORT_TEXT;
	if (type && type_is_time(type))
		return type->kind == TYPE_TIME ? SORT_DURATION : SORT_DATE;
	if (type && type->kind == TYPE_ENUM)
		return SORT_CHOICE;
	return view_is_real(address->view) ? SORT_REAL : SORT_WHOLE;
}

const char *binding_sort_name(enum sort sort)
{
	return sort_names[__builtin_ctz(sort)].key;
}

bool binding_find(const struct binding *binding, uint32_t point, unsigned sorts, struct address *address,
		  struct error *error)
{
	const char *name = binding->panel->points[point].address;

	if (!address_parse(binding->program->family, &binding->program->tags, name, address, error))
		return false;

	const enum sort sort = binding_sort(address);
	const char *wanted = sorts == SORT_BIT	       ? "a bit"
			     : sorts == SORT_TEXT      ? "a text"
			     : sorts == SORTS_OF_STATE ? "a bit, a whole number or an enumerated value"
						       : "a number";
	struct address counted = *address;
	const bool has_value = sort == SORT_BIT && address_to_value(binding->program->family, &counted);
	return sort & sorts ||
	       FAIL(error, "%s is %s, and this needs %s%s", name, sort_names[__builtin_ctz(sort)].phrase, wanted,
		    has_value && sorts & SORT_WHOLE ? "; add .value to its name" : "");
}

bool binding_find_item(const struct binding *binding, const struct panel_item *item, struct address *address,
		       struct error *error)
{
	static const unsigned sorts[] = {
		[PANEL_LAMP] = SORTS_OF_STATE, [PANEL_STATE] = SORTS_OF_STATE,	  [PANEL_VALUE] = ALL_SORTS,
		[PANEL_BAR] = SORTS_OF_NUMBER, [PANEL_GAUGE] = SORTS_OF_NUMBER,	  [PANEL_BUTTON] = SORT_BIT,
		[PANEL_TOGGLE] = SORT_BIT,     [PANEL_SELECTOR] = SORTS_OF_STATE, [PANEL_SETPOINT] = SORTS_OF_NUMBER,
		[PANEL_ENTRY] = SORT_TEXT,
	};
	const unsigned wanted = item->set ? ALL_SORTS : item->normal.is_given ? SORTS_OF_NUMBER : sorts[item->kind];

	return binding_find(binding, item->point, wanted, address, error) &&
	       (!panel_is_control(item->kind) || address_check_writable(binding->program->family, address, error));
}

static double to_raw(const struct panel_point *point, double shown)
{
	return (shown - point->offset) / point->factor;
}

static bool is_scaled(const struct panel_point *point)
{
	return point->factor != 1 || point->offset != 0;
}

/* A whole number is rounded, but never wrapped. */
static bool make_number(const struct panel_point *point, const struct address *address, double raw, struct value *value,
			struct error *error)
{
	const enum sort sort = binding_sort(address);
	char text[40];

	if (sort == SORT_WHOLE && !is_scaled(point) && raw != round(raw))
		return FAIL(error, "%s holds whole numbers only", point->address);
	if (sort == SORT_WHOLE ? (double)view_from_number(address->view, raw) != round(raw)
			       : !(fabs(raw) < (sort == SORT_DURATION ? (double)(INT64_MAX / NS_PER_S) : DBL_MAX)))
		return FAIL(error, "%s cannot hold %.15g", point->address, panel_shown(point, raw));
	if (sort == SORT_DURATION) {
		*value = (struct value){ address->view, address->type, .integer = llround(raw * (double)NS_PER_S) };
		return true;
	}
	snprintf(text, sizeof(text), "%.17g", sort == SORT_WHOLE ? round(raw) + 0.0 : raw);
	return value_parse_at(text, address, value, error);
}

/* As the panel file spells it: a number as it is shown, or else as the program would. */
static bool read_value(const struct panel_point *point, const struct address *address, const char *text,
		       struct value *value, struct error *error)
{
	double shown = 0;

	if (address->view == VIEW_TEXT) {
		json_t *string = json_text(text);
		const bool fits = value_from_json(string, address, value, error);

		json_decref(string);
		return fits;
	}
	if (binding_sort(address) & SORTS_OF_NUMBER && number_parse_real(text, &shown))
		return make_number(point, address, to_raw(point, shown), value, error);
	return value_parse_at(text, address, value, error);
}

static json_t *make_write(const char *name, const struct value *value)
{
	return json_pack("{s:o, s:[o]}", "address", json_text(name), "values", json_of_value(value));
}

/* Of whole numbers, those that lie within the range. */
static struct limits raw_limits(const struct panel_point *point, const struct address *address,
				struct panel_range range)
{
	const double one = to_raw(point, range.low), other = to_raw(point, range.high);
	const struct limits limits = { fmin(one, other), fmax(one, other) };

	return binding_sort(address) == SORT_WHOLE
		       ? (struct limits){ ceil(limits.min - ROUNDING), floor(limits.max + ROUNDING) }
		       : limits;
}

static json_t *write_setpoint(const struct panel_point *point, const struct address *address, struct panel_range range,
			      const json_t *given, struct error *error)
{
	const struct limits limits = raw_limits(point, address, range);
	const double shown = json_is_number(given) ? json_number_value(given) : NAN;
	double raw = to_raw(point, shown);
	struct value value;

	if (!(shown >= range.low && shown <= range.high)) {
		error_set(error, "the value must be a number from %.15g to %.15g%s%s", range.low, range.high,
			  point->unit ? " " : "", point->unit ? point->unit : "");
		return NULL;
	}
	if (is_scaled(point))
		raw = fmin(fmax(raw, limits.min), limits.max);
	return make_number(point, address, raw, &value, error) ? make_write(point->address, &value) : NULL;
}

static bool read_choice(const struct panel_item *item, const struct address *address, const json_t *given,
			struct value *value, struct error *error)
{
	for (uint32_t i = 0; i < item->states.count; i++) {
		if (!value_parse_at(item->states.items[i].key, address, value, error))
			return false;

		json_t *offered = json_of_value(value);
		const bool is_it = json_equal(offered, given);
		json_decref(offered);
		if (is_it)
			return true;
	}
	return FAIL(error, "the value must be one of the selector's choices");
}

static bool read_given(const struct panel_item *item, const struct panel_point *point, const struct address *address,
		       const json_t *given, struct value *value, struct error *error)
{
	if (item->kind == PANEL_BUTTON)
		return read_value(point, address,
				  item->set		     ? item->set
				  : item->is_normally_closed ? "0"
							     : "1",
				  value, error);
	if (item->kind == PANEL_SELECTOR)
		return read_choice(item, address, given, value, error);
	if (item->kind == PANEL_ENTRY && !json_is_string(given))
		return FAIL(error, "the value must be a text");
	return value_from_json(given, address, value, error);
}

static void add_file(const struct binding *binding, const struct panel_item *item, json_t *writes,
		     struct report *report)
{
	const struct family *family = binding->program->family;
	const struct panel_file *file = &binding->panel->files[item->file];
	struct report own = { .file = file->path };
	struct recipe recipe;

	recipe_parse(family, &binding->program->tags, file->text, &recipe, &own);
	for (struct recipe_item *each = recipe.items; each != END_OF(recipe.items, recipe.count); each++) {
		const struct address_text name = address_format(family, &each->address);

		/* That spelling of a located variable is its location, which has no type. */
		if (!address_is_variable(&each->address))
			each->value.type = NULL;
		if (recipe_is_port_setting(family, &each->address))
			report_error(&own, each->line, "%s is a port's setting, which a panel does not load",
				     name.text);
		json_array_append_new(writes, make_write(name.text, &each->value));
	}
	recipe_free(&recipe);
	panel_adopt_findings(report, item->line, &own);
}

json_t *binding_recipe(const struct binding *binding, const struct panel_item *item, struct report *report)
{
	const uint32_t errors_before = report->errors;
	json_t *writes = json_array();

	if (item->file != PANEL_NONE)
		add_file(binding, item, writes, report);
	for (const struct panel_setting *setting = item->settings; setting; setting = setting->next) {
		const struct panel_point *point = &binding->panel->points[setting->point];
		struct address address;
		struct value value;
		struct error error;

		if (binding_find(binding, setting->point, ALL_SORTS, &address, &error) &&
		    address_check_writable(binding->program->family, &address, &error) &&
		    read_value(point, &address, setting->value, &value, &error))
			json_array_insert_new(writes, 0, make_write(point->address, &value));
		else
			report_error(report, item->line, "%s", error.text);
	}
	if (report->errors == errors_before)
		return writes;
	json_decref(writes);
	return NULL;
}

static json_t *write_recipe(const struct binding *binding, const struct panel_item *item, struct error *error)
{
	struct report report = { .file = "" };
	json_t *writes = binding_recipe(binding, item, &report);

	if (!writes)
		error_set(error, "the recipe does not suit the program; the panel lists its mistakes");
	report_free(&report);
	return writes;
}

json_t *binding_writes(const struct binding *binding, const struct panel_item *item, const json_t *given,
		       struct error *error)
{
	struct address address;
	struct value value;
	json_t *write = NULL;

	if (item->kind == PANEL_RECIPE)
		return write_recipe(binding, item, error);
	if (!binding_find_item(binding, item, &address, error))
		return NULL;

	const struct panel_point *point = &binding->panel->points[item->point];
	if (item->kind == PANEL_SETPOINT)
		write = write_setpoint(point, &address, item->range, given, error);
	else if (read_given(item, point, &address, given, &value, error))
		write = make_write(point->address, &value);
	return write ? json_pack("[o]", write) : NULL;
}
