#include "gateway/web/panel/document.h"

#include <string.h>

#include "data/value_json.h"
#include "util/control.h"
#include "util/number.h"

/* A page asks for its values in a URL. A long recipe is not compared with what the controller holds. */
enum { MOST_WATCH_BYTES = 20000, MOST_COMPARED = 32 };

struct maker {
	const struct binding *binding;
	const struct panel *panel;
	struct report *report;
	json_t *watch; /* of the page */
};

static json_t *text_or_none(const char *text)
{
	return text ? json_text(text) : NULL;
}

static json_t *describe_range(struct panel_range range)
{
	return range.is_given ? json_pack("[o?, o?]", json_real(range.low), json_real(range.high)) : NULL;
}

/* A tag's comment is mostly its name in words. A variable's is mostly a remark. */
static const char *label_of(const struct maker *maker, const struct panel_point *point, const struct address *address)
{
	const struct tags *tags = &maker->binding->program->tags;
	const struct tag *tag = tags->variables ? NULL : tags_find(tags, point->address);

	tag = tag || tags->variables ? tag : tags_at(tags, address);
	return point->label ? point->label : !tag ? point->address : *tag->comment ? tag->comment : tag->name;
}

static json_t *describe_point(const struct maker *maker, uint32_t index, const struct address *address)
{
	const struct panel_point *point = &maker->panel->points[index];

	return json_pack("{s:o, s:o, s:s, s:o*, s:i, s:f, s:f}", "address", json_text(point->address), "label",
			 json_text(label_of(maker, point, address)), "sort", binding_sort_name(binding_sort(address)),
			 "unit", text_or_none(point->unit), "decimals", (int)point->decimals, "factor", point->factor,
			 "offset", point->offset);
}

static void watch_point(const struct maker *maker, uint32_t point)
{
	json_object_set_new(maker->watch, maker->panel->points[point].address, json_true());
}

static bool add_states(struct panel_states states, const struct address *address, json_t *widget, struct error *error)
{
	static const char *const severities[] = {
		[PANEL_NORMAL] = "", [PANEL_WARNING] = "warning", [PANEL_ALARM] = "alarm"
	};
	json_t *list = json_array();

	json_object_set_new(widget, "states", list);
	for (const struct panel_state *state = states.items; state != END_OF(states.items, states.count); state++) {
		struct value value;

		if (!value_parse_at(state->key, address, &value, error))
			return false;
		json_array_append_new(list,
				      json_pack("{s:o, s:o*, s:s}", "value", json_of_value(&value), "text",
						text_or_none(state->text), "severity", severities[state->severity]));
	}
	return true;
}

/* Whether a control could write this. */
static bool try_write(const struct maker *maker, const struct panel_item *item, json_t *given, struct error *error)
{
	json_t *writes = binding_writes(maker->binding, item, given, error);
	const bool can = writes;

	json_decref(writes);
	json_decref(given);
	return can;
}

static bool add_value(const struct maker *maker, const struct panel_item *item, json_t *widget, struct error *error)
{
	const struct panel_states own = item->states, shared = maker->panel->points[item->point].states;
	struct address address;

	if (!binding_find_item(maker->binding, item, &address, error))
		return false;
	if (item->kind == PANEL_BUTTON && !try_write(maker, item, NULL, error))
		return false;
	if (item->kind == PANEL_SETPOINT && !(try_write(maker, item, json_real(item->range.low), error) &&
					      try_write(maker, item, json_real(item->range.high), error)))
		return false;

	json_t *point = describe_point(maker, item->point, &address);
	json_object_update_missing(widget, point);
	json_decref(point);
	watch_point(maker, item->point);
	return add_states(own.count ? own : shared, &address, widget, error);
}

static bool add_series(const struct maker *maker, const struct panel_item *item, json_t *widget, struct error *error)
{
	json_t *series = json_array();
	struct address address;

	json_object_update_new(
		widget, json_pack("{s:o, s:I}", "series", series, "span_ms", (json_int_t)(item->span_ns / NS_PER_MS)));
	for (uint32_t i = 0; i < item->series_count; i++) {
		if (!binding_find(maker->binding, item->series[i], SORTS_OF_STATE | SORTS_OF_NUMBER, &address, error))
			return false;
		json_array_append_new(series, describe_point(maker, item->series[i], &address));
	}
	return true;
}

/* The point of that place, by whatever name the panel has for it; else one that is made up from the program. */
static json_t *describe_written(const struct maker *maker, const char *name)
{
	const struct program *program = maker->binding->program;
	struct panel_point plain = { .address = name };
	struct address address, other;

	if (!address_parse(program->family, &program->tags, name, &address, NULL))
		return json_object();
	for (uint32_t i = 0; i < maker->panel->point_count; i++) {
		if (binding_find(maker->binding, i, ALL_SORTS, &other, NULL) && other.view == address.view &&
		    address_key(&other) == address_key(&address))
			return describe_point(maker, i, &other);
	}
	return json_pack("{s:o, s:s, s:i, s:f, s:f}", "label", json_text(label_of(maker, &plain, &address)), "sort",
			 binding_sort_name(binding_sort(&address)), "decimals", -1, "factor", 1.0, "offset", 0.0);
}

static bool add_recipe(const struct maker *maker, const struct panel_item *item, json_t *widget)
{
	json_t *writes = binding_recipe(maker->binding, item, maker->report), *values = json_array();
	const size_t count = json_array_size(writes);
	const bool is_good = writes;

	for (size_t i = 0; count <= MOST_COMPARED && i < count; i++) {
		json_t *write = json_array_get(writes, i);
		const char *name = json_get_text(write, "address");
		json_t *value = describe_written(maker, name);

		json_object_set(value, "address", json_object_get(write, "address"));
		json_object_set(value, "value", json_array_get(json_object_get(write, "values"), 0));
		json_object_set_new(maker->watch, name, json_true());
		json_array_append_new(values, value);
	}
	json_object_update_new(widget, json_pack("{s:o, s:I}", "values", values, "count", (json_int_t)count));
	json_decref(writes);
	return is_good;
}

static bool add_guards(const struct maker *maker, const struct panel_item *item, json_t *widget, struct error *error)
{
	struct address address;

	json_object_update_new(widget, json_pack("{s:s, s:o*, s:b, s:f}", "needs",
						 item->needs_engineer ? "engineer" : "operator", "question",
						 text_or_none(item->question), "is_momentary",
						 item->kind == PANEL_BUTTON && !item->set, "step", item->step));
	if (item->enable == PANEL_NONE)
		return true;
	if (!binding_find(maker->binding, item->enable, SORT_BIT, &address, error))
		return false;
	watch_point(maker, item->enable);
	return json_object_set_new(widget, "enable", describe_point(maker, item->enable, &address)) == 0;
}

static json_t *describe_widget(const struct maker *maker, const struct panel_item *item)
{
	static const char *const effects[] = { [PANEL_SHOW] = "show", [PANEL_HIDE] = "hide", [PANEL_TURN] = "turn" };
	const char *kind = item->effect ? effects[item->effect] : panel_kind_name(item->kind);
	json_t *widget = json_pack("{s:i, s:s, s:o*, s:o*, s:o*, s:o*, s:o*, s:o*}", "line", (int)item->line, "kind",
				   kind, "label", text_or_none(item->label), "hint", text_or_none(item->hint),
				   "element", text_or_none(item->element), "range", describe_range(item->range),
				   "normal", describe_range(item->normal), "angle", describe_range(item->angle));
	struct error error = { "" };
	bool is_good = !panel_is_control(item->kind) || add_guards(maker, item, widget, &error);

	if (item->point != PANEL_NONE)
		is_good = is_good && add_value(maker, item, widget, &error);
	else if (item->kind == PANEL_TREND)
		is_good = add_series(maker, item, widget, &error);
	else if (item->kind == PANEL_RECIPE)
		is_good = is_good && add_recipe(maker, item, widget);
	else if (item->kind == PANEL_SCREEN)
		is_good = document_add_screen(maker->binding, item, widget, maker->watch, maker->report);
	else if (item->kind == PANEL_PICTURE)
		json_object_update_new(widget, json_pack("{s:i, s:[]}", "file", (int)item->file, "bindings"));
	if (*error.text)
		report_error(maker->report, item->line, "%s", error.text);
	if (!is_good)
		json_object_set_new(widget, "error",
				    json_text(*error.text ? error.text : "it does not suit the program"));
	return widget;
}

static void end_page(struct maker *maker, const struct panel_item *item, json_t *page)
{
	json_t *watch = json_array();
	size_t bytes = 0;

	for (void *at = json_object_iter(maker->watch); at; at = json_object_iter_next(maker->watch, at)) {
		bytes += strlen(json_object_iter_key(at)) + strlen("%2C");
		if (bytes > MOST_WATCH_BYTES || json_array_size(watch) == PANEL_MAX_PAGE_POINTS) {
			report_error(maker->report, item->line,
				     "this page shows more values than the limit of %d, or of %d bytes of names",
				     PANEL_MAX_PAGE_POINTS, MOST_WATCH_BYTES);
			break;
		}
		json_array_append_new(watch, json_string(json_object_iter_key(at)));
	}
	json_object_set_new(page, "watch", watch);
	json_object_clear(maker->watch);
}

static json_t *last_of(const json_t *holder, const char *key)
{
	const json_t *list = json_object_get(holder, key);

	return json_array_get(list, json_array_size(list) - 1);
}

static void add_to_page(const struct maker *maker, const struct panel_item *item, json_t *page)
{
	const json_t *group = last_of(page, "groups");

	if (item->kind == PANEL_GROUP)
		json_array_append_new(json_object_get(page, "groups"),
				      json_pack("{s:o*, s:b, s:[]}", "label", text_or_none(item->label), "is_wide",
						item->is_wide, "widgets"));
	else
		json_array_append_new(item->element ? json_object_get(last_of(group, "widgets"), "bindings")
						    : json_object_get(group, "widgets"),
				      describe_widget(maker, item));
}

static void check_point(const struct maker *maker, uint32_t line, uint32_t point, unsigned sorts)
{
	struct address address;
	struct error error;

	if (!binding_find(maker->binding, point, sorts, &address, &error))
		report_error(maker->report, line, "%s", error.text);
}

static void check_ack(const struct maker *maker, const struct panel_alarm *alarm)
{
	struct address address;
	struct error error;

	if (alarm->ack != PANEL_NONE && !(binding_find(maker->binding, alarm->ack, SORT_BIT, &address, &error) &&
					  address_check_writable(maker->binding->program->family, &address, &error)))
		report_error(maker->report, alarm->line, "%s", error.text);
}

static bool has_widget_at(const struct panel *panel, uint32_t line)
{
	for (uint32_t i = 0; i < panel->item_count; i++) {
		if (panel->items[i].line == line)
			return true;
	}
	return false;
}

static void check_alarms_and_history(const struct maker *maker)
{
	const struct panel *panel = maker->panel;

	for (uint32_t i = 0; i < panel->alarm_count; i++) {
		const struct panel_alarm *alarm = &panel->alarms[i];

		check_point(maker, alarm->line, alarm->point, SORTS_OF_STATE | SORTS_OF_NUMBER);
		check_ack(maker, alarm);
	}
	for (uint32_t i = 0; i < panel->record_count; i++) {
		if (!has_widget_at(panel, panel->records[i].line))
			check_point(maker, panel->records[i].line, panel->records[i].point, ALL_SORTS);
	}
}

json_t *document_pages(const struct binding *binding, struct report *report)
{
	const struct panel *panel = binding->panel;
	struct maker maker = { binding, panel, report, json_object() };
	json_t *pages = json_array();

	for (uint32_t i = 0; i < panel->item_count;) {
		const struct panel_item *first = &panel->items[i];
		json_t *page =
			json_pack("{s:o, s:[]}", "name", json_text(first->label ? first->label : "Overview"), "groups");

		for (i++; i < panel->item_count && panel->items[i].kind != PANEL_PAGE; i++)
			add_to_page(&maker, &panel->items[i], page);
		end_page(&maker, first, page);
		json_array_append_new(pages, page);
	}
	check_alarms_and_history(&maker);
	json_decref(maker.watch);
	return pages;
}
