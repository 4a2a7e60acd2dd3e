/* Reads a panel file. Each line is one statement: a keyword, what it is about, a label in quotes, and options. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "gateway/web/panel/reader.h"
#include "util/nearest.h"
#include "util/number.h"

#define DEFAULT_SPAN_NS (600 * NS_PER_S)

enum { TAKES_NUMBER = TAKES_FORMAT | TAKES_NORMAL, TAKES_METER = TAKES_NUMBER | TAKES_RANGE };

struct statement {
	const char *name;
	bool (*read)(struct panel_reader *reader, const struct statement *statement);
	unsigned takes;
	bool can_be_bound; /* to an element of a picture */
};

static bool take_label(struct panel_reader *reader, const char **label)
{
	return *reader_peek(reader) != '"' || reader_take_text(reader, "a label", label);
}

static bool require_label(struct panel_reader *reader, const char **label)
{
	return take_label(reader, label) &&
	       ((*label && **label) || FAIL(&reader->error, "%s needs its text, in quotes", reader->words.word[0]));
}

/* A value has one unit, one scale and one number of decimals, so that all that show it agree. */
static bool apply_format(struct panel_reader *reader, uint32_t index)
{
	struct panel_point *point = &reader->panel->points[index];
	const struct panel_point *format = &reader->said.format;
	const bool is_scaled = point->factor != 1 || point->offset != 0;
	const char *other = NULL;

	if (format->unit && point->unit && strcmp(format->unit, point->unit) != 0)
		other = "unit";
	if (format->decimals >= 0 && point->decimals >= 0 && format->decimals != point->decimals)
		other = "number of decimals";
	if (reader->said.has_scale && is_scaled && (format->factor != point->factor || format->offset != point->offset))
		other = "scale";
	if (other)
		return FAIL(&reader->error, "an earlier line gives %s another %s, which holds for the whole panel",
			    point->address, other);
	point->unit = format->unit ? format->unit : point->unit;
	point->decimals = MAX_OF(point->decimals, format->decimals);
	if (reader->said.has_scale) {
		point->factor = format->factor;
		point->offset = format->offset;
	}
	return true;
}

static bool append_item(struct panel_reader *reader, const struct panel_item *item)
{
	struct panel *panel = reader->panel;

	if (panel->item_count == PANEL_MAX_ITEMS)
		return FAIL(&reader->error, "more pages, groups and widgets than the limit of %d", PANEL_MAX_ITEMS);
	if (item->kind == PANEL_PAGE && ++reader->page_count > PANEL_MAX_PAGES)
		return FAIL(&reader->error, "more pages than the limit of %d", PANEL_MAX_PAGES);
	reader->page_points = item->kind == PANEL_PAGE ? 0 : reader->page_points;
	reader->has_group = item->kind != PANEL_PAGE;
	reader->has_picture = item->kind == PANEL_PICTURE || item->element;
	*APPEND(panel->items, panel->item_count) = *item;
	return true;
}

static struct panel_item blank_item(const struct panel_reader *reader, enum panel_kind kind)
{
	return (struct panel_item){ .kind = kind,
				    .line = reader->line,
				    .point = PANEL_NONE,
				    .enable = PANEL_NONE,
				    .file = PANEL_NONE,
				    .target = -1 };
}

static bool count_on_page(struct panel_reader *reader, uint32_t point)
{
	if (point == PANEL_NONE || reader->last_page[point] == reader->page_count)
		return true;
	reader->last_page[point] = reader->page_count;
	return ++reader->page_points != PANEL_MAX_PAGE_POINTS + 1 ||
	       FAIL(&reader->error, "more values on one page than the limit of %d", PANEL_MAX_PAGE_POINTS);
}

/* Opens a page and a group first, where the file has not. */
static bool add_item(struct panel_reader *reader)
{
	const struct panel_item *item = &reader->said.item;
	const struct panel_item page = blank_item(reader, PANEL_PAGE), group = blank_item(reader, PANEL_GROUP);

	return (item->kind == PANEL_PAGE || reader->page_count || append_item(reader, &page)) &&
	       (item->kind <= PANEL_GROUP || reader->has_group || append_item(reader, &group)) &&
	       append_item(reader, item) && count_on_page(reader, item->point) && count_on_page(reader, item->enable);
}

static bool read_title(struct panel_reader *reader, const struct statement *statement)
{
	if (reader->panel->title)
		return FAIL(&reader->error, "the panel has a title already");
	return require_label(reader, &reader->panel->title) && reader_take_options(reader, statement->takes);
}

static bool read_heading(struct panel_reader *reader, const struct statement *statement)
{
	struct panel_item *item = &reader->said.item;

	if (!(item->kind == PANEL_GROUP ? take_label : require_label)(reader, &item->label) ||
	    !reader_take_options(reader, statement->takes))
		return false;
	for (uint32_t i = 0; item->kind == PANEL_PAGE && i < reader->panel->item_count; i++) {
		const struct panel_item *other = &reader->panel->items[i];

		if (other->kind == PANEL_PAGE && other->label && strcmp(other->label, item->label) == 0)
			return FAIL(&reader->error, "line %u has a page of this name already", other->line);
	}
	return add_item(reader);
}

static bool has_what_it_needs(struct panel_reader *reader, const struct statement *statement)
{
	const struct panel_item *item = &reader->said.item;

	if (statement->takes & TAKES_RANGE && !item->range.is_given)
		return FAIL(&reader->error, "%s needs a range, such as: range 0..100", statement->name);
	if (item->set && item->is_normally_closed)
		return FAIL(&reader->error, "a button that sets a value cannot be normally closed");
	if (item->kind != PANEL_SELECTOR)
		return true;
	for (uint32_t i = 0; i < item->states.count; i++) {
		if (!item->states.items[i].text)
			return FAIL(&reader->error, "each choice of a selector needs its text");
	}
	return item->states.count >= 2 ||
	       FAIL(&reader->error, "selector needs two choices or more, such as: 0 \"Off\" 1 \"Auto\"");
}

static bool read_widget(struct panel_reader *reader, const struct statement *statement)
{
	struct panel_item *item = &reader->said.item;

	if (!reader_take_point(reader, &item->point) || !take_label(reader, &item->label) ||
	    !reader_take_options(reader, statement->takes | TAKES_HINT) || !has_what_it_needs(reader, statement) ||
	    !apply_format(reader, item->point))
		return false;

	struct panel_point *point = &reader->panel->points[item->point];
	if (!point->label && item->kind != PANEL_BUTTON)
		point->label = item->label;
	if (!point->states.count)
		point->states = item->states;
	return add_item(reader);
}

/* What a `history` line says wins over what a trend implies, which is marked by having no line. */
static bool add_record(struct panel_reader *reader, struct panel_record record)
{
	struct panel *panel = reader->panel;

	for (struct panel_record *old = panel->records; old != END_OF(panel->records, panel->record_count); old++) {
		if (old->point != record.point)
			continue;
		if (old->line && record.line)
			return FAIL(&reader->error, "line %u keeps the history of %s already", old->line,
				    panel->points[record.point].address);
		*old = record.line ? record : *old;
		return true;
	}
	if (panel->record_count == PANEL_MAX_RECORDS)
		return FAIL(&reader->error, "more values in the history than the limit of %d", PANEL_MAX_RECORDS);
	*APPEND(panel->records, panel->record_count) = record;
	return true;
}

/* One value or more, up to a label or an option. */
static bool take_points(struct panel_reader *reader, const struct statement *statement, uint32_t *points, uint32_t most,
			uint32_t *count)
{
	do {
		if (*count == most)
			return FAIL(&reader->error, "more values in one %s than the limit of %u", statement->name,
				    most);
		if (!reader_take_point(reader, &points[(*count)++]))
			return false;
	} while (*reader_peek(reader) && *reader_peek(reader) != '"' && !reader_is_at_option(reader, statement->takes));
	return true;
}

static bool read_trend(struct panel_reader *reader, const struct statement *statement)
{
	struct panel_item *item = &reader->said.item;
	bool is_good = true;

	item->span_ns = DEFAULT_SPAN_NS;
	if (!take_points(reader, statement, item->series, PANEL_MAX_SERIES, &item->series_count) ||
	    !take_label(reader, &item->label) || !reader_take_options(reader, statement->takes))
		return false;
	if (item->span_ns < NS_PER_S)
		return FAIL(&reader->error, "the span must be 1s or more");
	for (uint32_t i = 0; is_good && i < item->series_count; i++)
		is_good = apply_format(reader, item->series[i]) &&
			  add_record(reader, (struct panel_record){ .point = item->series[i] });
	return is_good && add_item(reader);
}

static bool read_history(struct panel_reader *reader, const struct statement *statement)
{
	uint32_t points[PANEL_MAX_RECORDS], count = 0;
	const char *label = NULL;
	bool is_good = take_points(reader, statement, points, COUNT_OF(points), &count) &&
		       (count > 1 || take_label(reader, &label)) && reader_take_options(reader, statement->takes);

	for (uint32_t i = 0; is_good && i < count; i++)
		is_good = apply_format(reader, points[i]) &&
			  add_record(reader, (struct panel_record){ reader->line, points[i], reader->said.every_ns,
								    reader->said.deadband });
	if (is_good && label)
		reader->panel->points[points[0]].label = label;
	return is_good;
}

static bool take_file(struct panel_reader *reader)
{
	struct panel *panel = reader->panel;
	struct panel_item *item = &reader->said.item;
	const char *name = NULL;

	if (!reader_take_text(reader, "the name of a file", &name))
		return false;
	for (item->file = 0; item->file < panel->file_count; item->file++) {
		if (strcmp(panel->files[item->file].name, name) == 0 && panel->files[item->file].kind == item->kind)
			return true;
	}
	if (panel->file_count == PANEL_MAX_FILES)
		return FAIL(&reader->error, "more files than the limit of %d", PANEL_MAX_FILES);
	*APPEND(panel->files, panel->file_count) =
		(struct panel_file){ .name = name, .kind = item->kind, .line = reader->line };
	return true;
}

static bool read_drawing(struct panel_reader *reader, const struct statement *statement)
{
	return take_file(reader) && take_label(reader, &reader->said.item.label) &&
	       reader_take_options(reader, statement->takes) && add_item(reader);
}

static bool read_recipe(struct panel_reader *reader, const struct statement *statement)
{
	struct panel_item *item = &reader->said.item;

	if (!require_label(reader, &item->label))
		return false;

	const bool has_values = reader->next + 1 < reader->words.count && *reader->words.word[reader->next + 1] == '=';
	if (!has_values && !take_file(reader))
		return false;
	return reader_take_options(reader, statement->takes | (has_values ? TAKES_VALUES : 0)) && add_item(reader);
}

static bool take_condition(struct panel_reader *reader, struct panel_alarm *alarm)
{
	static const char *const signs[] = { [PANEL_ABOVE] = ">",    [PANEL_AT_LEAST] = ">=", [PANEL_BELOW] = "<",
					     [PANEL_AT_MOST] = "<=", [PANEL_EQUAL] = "=",     [PANEL_UNEQUAL] = "<>" };
	char key[2 * PANEL_MAX_TEXT];

	alarm->test = reader_take_word(reader, "not") ? PANEL_IS_OFF : PANEL_IS_ON;
	if (!reader_take_point(reader, &alarm->point))
		return false;
	for (size_t i = PANEL_ABOVE; alarm->test == PANEL_IS_ON && i < COUNT_OF(signs); i++)
		alarm->test = reader_take_word(reader, signs[i]) ? (enum panel_test)i : alarm->test;

	const char *address = reader->panel->points[alarm->point].address;
	if (alarm->test <= PANEL_IS_OFF)
		snprintf(key, sizeof(key), "%s%s", alarm->test == PANEL_IS_OFF ? "not " : "", address);
	else if (reader_take_number(reader, "a number", &alarm->limit))
		snprintf(key, sizeof(key), "%s %s %.15g", address, signs[alarm->test], alarm->limit);
	else
		return false;
	alarm->key = arena_string(&reader->panel->arena, key);
	return !*reader_peek(reader) || *reader_peek(reader) == '"' ||
	       FAIL(&reader->error, "expected the alarm's text in quotes%s, found '%.60s'",
		    alarm->test == PANEL_IS_ON ? ", or one of > >= < <= = <>" : "", reader_peek(reader));
}

static bool read_alarm(struct panel_reader *reader, const struct statement *statement)
{
	struct panel *panel = reader->panel;
	struct panel_alarm *alarm = &reader->said.alarm;

	*alarm = (struct panel_alarm){ .line = reader->line, .priority = PANEL_MEDIUM, .ack = PANEL_NONE };
	if (!take_condition(reader, alarm) || !require_label(reader, &alarm->text) ||
	    !reader_take_options(reader, statement->takes) || !apply_format(reader, alarm->point))
		return false;
	alarm->deadband = reader->said.deadband;
	if (alarm->deadband > 0 && (alarm->test < PANEL_ABOVE || alarm->test > PANEL_AT_MOST))
		return FAIL(&reader->error, "a deadband needs a limit with > >= < or <=");
	for (uint32_t i = 0; i < panel->alarm_count; i++) {
		if (strcmp(panel->alarms[i].key, alarm->key) == 0)
			return FAIL(&reader->error, "line %u has an alarm for %s already", panel->alarms[i].line,
				    alarm->key);
	}
	if (panel->alarm_count == PANEL_MAX_ALARMS)
		return FAIL(&reader->error, "more alarms than the limit of %d", PANEL_MAX_ALARMS);
	*APPEND(panel->alarms, panel->alarm_count) = *alarm;
	return true;
}

static bool read_binding(struct panel_reader *reader, const struct statement *unused);

/* The statements that make an item stand at the index of its kind. */
static const struct statement statements[] = {
	[PANEL_PAGE] = { "page", read_heading, .takes = 0 },
	[PANEL_GROUP] = { "group", read_heading, .takes = TAKES_WIDE },
	[PANEL_NOTE] = { "note", read_heading, .takes = 0 },
	[PANEL_LAMP] = { "lamp", read_widget, TAKES_STATES, true },
	[PANEL_STATE] = { "state", read_widget, TAKES_STATES, true },
	[PANEL_VALUE] = { "value", read_widget, TAKES_NUMBER, true },
	[PANEL_BAR] = { "bar", read_widget, TAKES_METER, true },
	[PANEL_GAUGE] = { "gauge", read_widget, .takes = TAKES_METER },
	[PANEL_TREND] = { "trend", read_trend, .takes = TAKES_FORMAT | TAKES_RANGE | TAKES_SPAN },
	[PANEL_BUTTON] = { "button", read_widget, TAKES_SET | TAKES_GUARDS, true },
	[PANEL_TOGGLE] = { "toggle", read_widget, TAKES_STATES | TAKES_GUARDS, true },
	[PANEL_SELECTOR] = { "selector", read_widget, .takes = TAKES_STATES | TAKES_GUARDS },
	[PANEL_SETPOINT] = { "setpoint", read_widget, TAKES_METER | TAKES_STEP | TAKES_GUARDS, true },
	[PANEL_ENTRY] = { "entry", read_widget, TAKES_GUARDS, true },
	[PANEL_RECIPE] = { "recipe", read_recipe, .takes = TAKES_GUARDS | TAKES_HINT },
	[PANEL_PICTURE] = { "picture", read_drawing, .takes = 0 },
	[PANEL_SCREEN] = { "screen", read_drawing, .takes = TAKES_TARGET },
	{ "title", read_title, .takes = 0 },
	{ "bind", read_binding, .takes = 0 },
	{ "alarm", read_alarm, .takes = TAKES_FORMAT | TAKES_ALARM | TAKES_DEADBAND },
	{ "history", read_history, .takes = TAKES_FORMAT | TAKES_EVERY | TAKES_DEADBAND },
};

static const struct statement *find_statement(const char *name)
{
	for (const struct statement *each = statements; each < statements + COUNT_OF(statements); each++) {
		if (strcasecmp(each->name, name) == 0)
			return each;
	}
	return NULL;
}

/* bind ELEMENT, and then a widget or an effect */
static bool read_binding(struct panel_reader *reader, const struct statement *unused)
{
	static const struct statement effects[] = {
		[PANEL_SHOW] = { "show", .takes = 0 },
		[PANEL_HIDE] = { "hide", .takes = 0 },
		[PANEL_TURN] = { "turn", .takes = TAKES_FORMAT | TAKES_RANGE | TAKES_ANGLE },
	};
	struct panel_item *item = &reader->said.item;

	(void)unused;
	if (!reader->has_picture)
		return FAIL(&reader->error, "bind must follow a picture, or another bind");
	if (!reader_take_text(reader, "the id of an element", &item->element))
		return false;
	for (size_t i = PANEL_SHOW; i < COUNT_OF(effects); i++) {
		if (reader_take_word(reader, effects[i].name)) {
			item->effect = (enum panel_effect)i;
			item->kind = item->effect == PANEL_TURN ? PANEL_GAUGE : PANEL_LAMP;
			return read_widget(reader, &effects[i]);
		}
	}

	const struct statement *widget = find_statement(reader_peek(reader));
	if (!widget || !widget->can_be_bound)
		return FAIL(&reader->error,
			    "expected lamp, state, value, bar, button, toggle, setpoint, entry, show, hide or turn "
			    "after '%.60s'",
			    item->element);
	reader->next++;
	item->kind = (enum panel_kind)(widget - statements);
	return read_widget(reader, widget);
}

static bool read_statement(struct panel_reader *reader)
{
	const struct statement *statement = find_statement(reader->words.word[0]);
	struct nearest nearest = { .typed = reader->words.word[0] };

	if (statement) {
		const size_t kind = MIN_OF((size_t)(statement - statements), (size_t)PANEL_SCREEN);

		reader->next = 1;
		reader->said = (struct panel_line){ .item = blank_item(reader, (enum panel_kind)kind),
						    .format = { .decimals = -1, .factor = 1 } };
		return statement->read(reader, statement);
	}
	for (size_t i = 0; i < COUNT_OF(statements); i++)
		nearest_offer(&nearest, statements[i].name);

	const char *hint = nearest_hint(&nearest);
	return FAIL(&reader->error, "unknown statement '%.60s'%s", nearest.typed,
		    *hint ? hint : "; see rungd-panel(5)");
}

struct panel *panel_parse(const char *text, struct report *report)
{
	struct panel *panel = alloc_zeroed(1, sizeof(*panel));
	struct panel_reader *reader = alloc_zeroed(1, sizeof(*reader));
	const uint32_t errors_before = report->errors;
	char *copy = alloc_string(text), *rest = copy, *room = alloc_zeroed(strlen(text) + 1, 2);

	panel->holders = 1;
	reader->panel = panel;
	reader->report = report;
	for (char *line = NULL; !report_is_full(report) && (line = text_next_line(&rest));) {
		reader->line++;
		if (!reader_split(reader, line, room) || (reader->words.count && !read_statement(reader)))
			report_error(report, reader->line, "%s", reader->error.text);
	}
	for (uint32_t i = 0; i < panel->record_count; i++) {
		if (!panel->records[i].line)
			panel->records[i].line = panel->points[panel->records[i].point].line;
	}
	free(room);
	free(copy);
	free(reader);
	if (report->errors == errors_before)
		return panel;
	panel_release(panel);
	return NULL;
}

const struct panel *panel_hold(const struct panel *panel)
{
	((struct panel *)panel)->holders++;
	return panel;
}

void panel_release(const struct panel *panel)
{
	struct panel *own = (struct panel *)panel;

	if (!own || --own->holders > 0)
		return;
	free(own->points);
	free(own->items);
	free(own->alarms);
	free(own->records);
	free(own->files);
	arena_free(&own->arena);
	free(own);
}

const char *panel_kind_name(enum panel_kind kind)
{
	return statements[kind].name;
}

void panel_adopt_findings(struct report *report, uint32_t line, struct report *own)
{
	for (uint32_t i = 0; i < own->count; i++) {
		const struct finding *finding = &own->findings[i];
		const struct report_place place = { .file = own->file, .line = finding->line, .order = line };

		/* What is wrong with the file as a whole is most likely wrong with its name. */
		if (finding->line == 0 && !finding->is_warning)
			report_error(report, line, "%s: %s", own->file, finding->message.text);
		else
			report_at(report, &place, finding->is_warning, "%s", finding->message.text);
	}
	report_free(own);
}
