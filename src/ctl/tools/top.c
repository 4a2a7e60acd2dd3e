/* rungctl top: its pages of values, I/O, ports and forces, and its keys. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "client/feed.h"
#include "ctl/tools/console.h"
#include "ctl/tools/options.h"
#include "ctl/tools/top_summary.h"
#include "data/path.h"
#include "view/face.h"

enum { MOST_ROWS = 4096, NAME_X = 1, TAG_X = 14, VALUE_X = 30, VALUE_WIDTH = 11, NOTE_X = 44 };

enum page { PAGE_VALUES, PAGE_IO, PAGE_PORTS, PAGE_FORCES, PAGE_COUNT };

struct top {
	struct console console;
	char **names; /* what the user asked for */
	uint32_t name_count, named_rows;
	bool lists_program; /* its own addresses follow those */
	bool shows_hex;
	enum page page;
	int32_t cursor, first_row, rows_in_view;
	char chosen[ADDRESS_MAX_TEXT]; /* the address under the cursor, or "" */
	char subject[ADDRESS_MAX_TEXT]; /* of the open question; the list may move on meanwhile */
	const char *pending; /* the command that awaits a yes */
	struct feed feed; /* of the page's rows, in view or not */

	/* These follow from the program, and from the daemon's config. */
	char *listed_hash;
	struct points values;
	json_t *bindings;
};

/* The rows of one page: values, each perhaps with its binding, or else ports. */
struct list {
	struct points points;
	const json_t **bindings;
	const json_t *ports;
};

static void add_once(struct top *top, struct keymap *seen, const struct address *address)
{
	uint32_t index = 0;

	if (!address->area || top->values.count == MOST_ROWS || keymap_get(seen, address_key(address), &index))
		return;
	keymap_put(seen, address_key(address), 0);
	points_add(&top->values, top->console.follower.live.program->family, *address);
}

struct listing {
	struct top *top;
	struct keymap *seen;
};

/* Large arrays would crowd out all else. */
static bool list_variable(struct walk *walk, const struct place *place)
{
	enum { MOST_ELEMENTS = 16 };
	const struct listing *listing = walk->context;

	if (!place_is_shown(place) || place->flags & (SYMBOL_CONSTANT | SYMBOL_TEMPORARY))
		return false;
	if (!type_is_compound(place->type))
		add_once(listing->top, listing->seen, &place->address);
	walk->is_over = listing->top->values.count == MOST_ROWS;
	return place->type->kind != TYPE_ARRAY || type_length(place->type) <= MOST_ELEMENTS;
}

static void list_program(struct top *top, const struct program *program)
{
	struct keymap seen = { 0 };

	for (uint32_t i = 0; i < program->tags.count; i++)
		add_once(top, &seen, &program->tags.items[i].address);
	for (uint32_t i = 0; i < program->node_count && top->values.count < MOST_ROWS; i++) {
		struct face face;

		face_describe(program, &program->nodes[i], &face);
		for (uint32_t k = 0; k < face.count; k++)
			add_once(top, &seen, &face.operands[k].shown);
	}
	if (program->tags.variables) {
		struct listing listing = { top, &seen };
		struct walk walk = { .variables = program->tags.variables,
				     .visit = list_variable,
				     .context = &listing };
		const struct place root = place_root(walk.variables);

		path_walk(&walk, &root);
		buffer_free(&walk.path);
	}
	keymap_free(&seen);
}

/* A name that a new program lacks is passed over, and comes back with its tag. */
static bool list_values(struct top *top, struct error *error)
{
	const struct program *program = top->console.follower.live.program;
	bool good = true;

	points_free(&top->values);
	for (uint32_t i = 0; i < top->name_count; i++)
		good &= points_add_named(&top->values, program, top->names[i], MOST_ROWS, good ? error : NULL);
	top->named_rows = top->values.count;
	if (top->lists_program)
		list_program(top, program);
	return good;
}

static bool follow_changes(struct top *top, struct error *error)
{
	const struct live *live = &top->console.follower.live;

	/* After a break, this may be another daemon. */
	if (top->console.is_live && top->listed_hash && strcmp(top->listed_hash, live->hash) == 0)
		return true;
	free(top->listed_hash);
	json_decref(top->bindings);
	top->listed_hash = alloc_string(live->hash);
	if (!list_values(top, error))
		console_tell(&top->console, false, "%s", error->text);
	top->bindings = client_ask(live->client, client_request("io"), error);
	return top->bindings;
}

static void list_bindings(const struct top *top, struct list *list)
{
	const struct family *family = top->console.follower.live.program->family;
	const json_t *bindings = json_object_get(top->bindings, "points");

	list->bindings = alloc_zeroed(MOST_ROWS, sizeof(*list->bindings));
	for (size_t i = 0; i < json_array_size(bindings); i++) {
		const json_t *binding = json_array_get(bindings, i);
		const json_int_t count = json_integer_value(json_object_get(binding, "count"));
		struct address first;

		/* The run switch and the lamps have no address. */
		if (!address_parse(family, NULL, json_get_text(binding, "address"), &first, NULL))
			continue;
		for (uint32_t k = 0; k < count && list->points.count < MOST_ROWS; k++) {
			list->bindings[list->points.count] = binding;
			points_add(&list->points, family, address_plus(first, k));
		}
	}
}

static void list_forces(const struct live *live, struct list *list)
{
	const json_t *forces = json_object_get(live->status, "forces");

	for (size_t i = 0; i < json_array_size(forces); i++)
		points_add_named(&list->points, live->program, json_get_text(json_array_get(forces, i), "address"),
				 MOST_ROWS, NULL);
}

/* The binding's own word on its device is as old as the list. */
static const char *trouble_of(const struct live *live, const json_t *binding)
{
	const json_t *devices = json_object_get(live->status, "io");
	const char *name = json_get_text(json_object_get(binding, "device"), "name");

	for (size_t i = 0; binding && i < json_array_size(devices); i++) {
		const json_t *device = json_array_get(devices, i);

		if (strcmp(name, json_get_text(device, "name")) == 0 &&
		    !json_is_true(json_object_get(device, "healthy")))
			return json_get_text(device, "error");
	}
	return NULL;
}

static enum pen pen_in(bool is_chosen, enum pen pen)
{
	return is_chosen && pen != PEN_BAD ? PEN_SELECTED : pen;
}

static void draw_point(const struct top *top, const struct point *point, const json_t *binding, struct sheet *sheet,
		       uint32_t y, bool is_chosen)
{
	const struct live *live = &top->console.follower.live;
	const struct program *program = live->program;
	const struct tag *tag = tags_at(&program->tags, &point->address);
	const char *trouble = trouble_of(live, binding);
	const bool is_on = point->value.view == VIEW_BIT && point->value.integer;
	const enum pen plain = pen_in(is_chosen, PEN_PLAIN);
	const enum pen ink = pen_in(is_chosen, point->is_forced ? PEN_FORCED : is_on ? PEN_GOOD : PEN_BOLD);
	const struct address_text address = address_format(program->family, &point->address);
	const char *typed = strcasecmp(point->name, address.text) != 0 ? point->name : "";

	uint32_t x = sheet_put(sheet, NAME_X, y, plain, address.text);
	x = sheet_put(sheet, MAX_OF(x + 1, (uint32_t)TAG_X), y, plain, tag ? tag->name : typed);
	x = sheet_format(sheet, MAX_OF(x + 1, (uint32_t)VALUE_X), y, ink, "%*s%s", VALUE_WIDTH,
			 (top->shows_hex ? value_format_hex : value_format)(&point->value).text,
			 point->is_forced ? " forced" : "");
	x = MAX_OF(x + 1, (uint32_t)NOTE_X);
	if (trouble)
		sheet_format(sheet, x, y, PEN_BAD, "FAILED: %s", trouble);
	else if (binding)
		sheet_format(sheet, x, y, plain, "%s %s", json_get_text(binding, "driver"),
			     json_get_text(binding, "place"));
	else
		sheet_put(sheet, x, y, plain, points_comment(program, &point->address));
}

/* Values are followed in every scan, so the count shows a pulse that was over before it could be drawn. */
static void follow_rows(struct top *top, const struct points *points)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < points->count; i++)
		json_array_append_new(names, json_text(points->items[i].name));
	feed_follow(&top->feed, top->console.follower.live.client, names, NULL);
}

static void draw_activity(const struct feed *feed, size_t row, struct sheet *sheet, uint32_t y, bool is_chosen)
{
	const bool is_lost = row < feed->count && strcmp(feed_quality(feed, row), "lost") == 0;
	const uint64_t count = row < feed->count ? feed->values[row].count : 0;
	char text[48] = " DEVICE LOST";

	if (!is_lost)
		snprintf(text, sizeof(text), " %" PRIu64 "%s change%s", count, feed->lost ? "+" : "",
			 count == 1 ? "" : "s");
	if ((is_lost || count) && sheet->width > NOTE_X + strlen(text) + 7)
		sheet_put(sheet, sheet->width - 1 - (uint32_t)strlen(text), y,
			  pen_in(is_chosen, is_lost ? PEN_BAD : PEN_FAINT), text);
}

static void draw_port(const json_t *port, struct sheet *sheet, uint32_t y, bool is_chosen)
{
	static const struct {
		const char *key, *word;
	} counters[] = { { "requests", "requests" }, { "refusals", "refused" }, { "bad_frames", "bad" },
			 { "clients", "clients" },   { "asked", "asked" },	{ "unanswered", "unanswered" } };
	const enum pen plain = pen_in(is_chosen, PEN_PLAIN);
	const char *name = json_get_text(port, "name"), *trouble = json_get_text(port, "error");
	const bool is_open = json_is_true(json_object_get(port, "open"));
	uint32_t x = sheet_format(sheet, NAME_X, y, plain, "%-12s ", json_get_text(port, "protocol"));

	if (is_open || !strstr(trouble, name))
		x = sheet_format(sheet, x, y, plain, "%-21s ", name);
	if (!is_open) {
		sheet_format(sheet, x, y, PEN_BAD, "NOT OPEN: %s", trouble);
		return;
	}
	for (size_t i = 0; i < COUNT_OF(counters); i++) {
		const long long count = json_integer_value(json_object_get(port, counters[i].key));

		if (count || i == 0)
			x = sheet_format(sheet, x, y, plain, "%s%lld %s", i ? ", " : "", count, counters[i].word);
	}
}

static const struct {
	const char *name, *when_empty;
} pages[PAGE_COUNT] = {
	[PAGE_VALUES] = { "Values", "nothing to show yet" },
	[PAGE_IO] = { "I/O", "the config binds no address, so all I/O is simulated" },
	[PAGE_PORTS] = { "Ports", "the config has no ports" },
	[PAGE_FORCES] = { "Forces", "nothing is forced" },
};

static void scroll_to_cursor(struct top *top, int32_t count, int32_t room)
{
	top->rows_in_view = MAX_OF(room, 1);
	top->cursor = MAX_OF(MIN_OF(top->cursor, count - 1), 0);
	top->first_row = MIN_OF(MIN_OF(top->first_row, top->cursor), MAX_OF(count - top->rows_in_view, 0));
	top->first_row = MAX_OF(top->first_row, top->cursor - top->rows_in_view + 1);
}

/* Only the rows in view are read. */
static bool draw_rows(struct top *top, const struct list *list, struct sheet *sheet, uint32_t *y, struct error *error)
{
	const struct live *live = &top->console.follower.live;
	const int32_t count = (int32_t)(list->ports ? json_array_size(list->ports) : list->points.count);
	const int32_t room = (int32_t)sheet->height - 1 - (int32_t)*y;

	scroll_to_cursor(top, count, room);
	top->chosen[0] = '\0';

	const int32_t shown = MIN_OF(count - top->first_row, room);
	if (count == 0)
		sheet_put(sheet, NAME_X, (*y)++, PEN_FAINT, pages[top->page].when_empty);
	if (shown > 0 && !list->ports &&
	    !points_read(live, list->points.items + top->first_row, (uint32_t)shown, error))
		return false;
	if (!top->console.once)
		follow_rows(top, &list->points);
	if (count > room && sheet->width > NOTE_X)
		sheet_format(sheet, NOTE_X, *y - 1, PEN_FAINT, "row %d of %d", top->cursor + 1, count);
	for (int32_t row = top->first_row; row < top->first_row + shown; row++, (*y)++) {
		const bool is_chosen = row == top->cursor && !top->console.once;

		if (is_chosen)
			sheet_fill_row(sheet, *y, PEN_SELECTED);
		if (list->ports) {
			draw_port(json_array_get(list->ports, (size_t)row), sheet, *y, is_chosen);
			continue;
		}
		draw_point(top, &list->points.items[row], list->bindings ? list->bindings[row] : NULL, sheet, *y,
			   is_chosen);
		if (!list->bindings || !trouble_of(live, list->bindings[row]))
			draw_activity(&top->feed, (size_t)row, sheet, *y, is_chosen);
		if (is_chosen)
			memcpy(top->chosen, list->points.items[row].name, sizeof(top->chosen));
	}
	return true;
}

static bool draw_page(struct top *top, struct sheet *sheet, uint32_t *y, struct error *error)
{
	const struct live *live = &top->console.follower.live;
	struct list list = { 0 };
	uint32_t x = NAME_X;

	++*y;
	for (enum page page = PAGE_VALUES; page < PAGE_COUNT; page++) {
		if (page == top->page)
			x = sheet_format(sheet, x, *y, PEN_BOLD, "[%s]", pages[page].name) + 2;
		else if (!top->console.once)
			x = sheet_put(sheet, x + 1, *y, PEN_FAINT, pages[page].name) + 3;
	}
	++*y;
	if (top->page == PAGE_VALUES)
		return draw_rows(top, &(struct list){ .points = top->values }, sheet, y, error);
	if (top->page == PAGE_IO)
		list_bindings(top, &list);
	else if (top->page == PAGE_PORTS)
		list.ports = json_object_get(live->status, "ports");
	else
		list_forces(live, &list);

	const bool answered = draw_rows(top, &list, sheet, y, error);
	points_free(&list.points);
	free(list.bindings);
	return answered;
}

static bool draw(struct console *console, struct sheet *sheet, struct error *error)
{
	struct top *top = (struct top *)console;
	uint32_t y = 1;
	bool answered = follow_changes(top, error) && top_draw_summary(&console->follower.live, sheet, &y, error) &&
			draw_page(top, sheet, &y, error);

	while (answered && console->once && ++top->page < PAGE_COUNT)
		answered = draw_page(top, sheet, &y, error);
	return answered;
}

static void set_subject(struct console *console, char *text)
{
	console_write(console, false, ((struct top *)console)->subject, text);
}

static void force_subject(struct console *console, char *text)
{
	console_write(console, true, ((struct top *)console)->subject, text);
}

static void confirm(struct console *console, char *text)
{
	const struct top *top = (struct top *)console;
	struct error done;

	error_set(&done, "done: %s %s", top->pending, top->subject);
	if (strcasecmp(text, "y") == 0 || strcasecmp(text, "yes") == 0)
		console_send(console,
			     json_pack("{s:s, s:o}", "command", top->pending, "address", json_text(top->subject)),
			     done.text);
}

static void add_name(struct console *console, char *text)
{
	struct top *top = (struct top *)console;
	struct points trial = { 0 };
	struct error error;

	if (points_add_named(&trial, console->follower.live.program, text, MOST_ROWS - top->named_rows, &error)) {
		*APPEND(top->names, top->name_count) = alloc_string(text);
		list_values(top, NULL);
		top->page = PAGE_VALUES;
		top->cursor = (int32_t)(top->named_rows - trial.count);
	} else {
		console_tell(console, false, "%s", error.text);
	}
	points_free(&trial);
}

/* Each of these asks first, so that no single key moves the machine. Without a subject it is the chosen row. */
static const struct change {
	int key;
	const char *verb, *subject, *question;
	console_answer *answer;
} changes[] = {
	{ 's', "set", NULL, " to:", set_subject },
	{ PRESS_ENTER, "set", NULL, " to:", set_subject },
	{ 'f', "force", NULL, " to:", force_subject },
	{ 'u', "unforce", NULL, "? y and Enter:", confirm },
	{ 'U', "unforce", "all", "? y and Enter:", confirm },
	{ 'r', "run", "the program", "? y and Enter:", confirm },
	{ 'x', "stop", "the program", "? y and Enter:", confirm },
};

static void begin_change(struct top *top, const struct change *change)
{
	if (console_refuses_changes(&top->console))
		return;
	snprintf(top->subject, sizeof(top->subject), "%s", change->subject ? change->subject : top->chosen);
	top->pending = change->verb;
	if (*top->subject)
		console_ask(&top->console, change->answer, "%s %s%s", change->verb, top->subject, change->question);
	else
		console_tell(&top->console, false, "choose a value first");
}

static void press(struct console *console, int key)
{
	struct top *top = (struct top *)console;
	const struct {
		int key;
		int32_t rows;
	} moves[] = {
		{ PRESS_UP, -1 },
		{ 'k', -1 },
		{ PRESS_DOWN, 1 },
		{ 'j', 1 },
		{ PRESS_PAGE_UP, -top->rows_in_view },
		{ PRESS_PAGE_DOWN, top->rows_in_view },
		{ PRESS_HOME, -MOST_ROWS },
		{ PRESS_END, MOST_ROWS },
	};

	for (size_t i = 0; i < COUNT_OF(moves); i++)
		top->cursor += key == moves[i].key ? moves[i].rows : 0;
	for (size_t i = 0; i < COUNT_OF(changes); i++) {
		if (key == changes[i].key)
			begin_change(top, &changes[i]);
	}
	if (key == '\t') {
		top->page = (top->page + 1) % PAGE_COUNT;
		top->cursor = 0;
	} else if (key == 'h') {
		top->shows_hex = !top->shows_hex;
	} else if (key == 'a') {
		console_ask(console, add_name, "address, tag or range to show:");
	} else if (key == 'z' && !console_refuses_changes(console)) {
		feed_settle(&top->feed);
		console_send(console, json_pack("{s:s, s:b}", "command", "status", "reset", 1),
			     "the figures start again");
	}
}

enum exit_status command_top(const struct invocation *invocation)
{
	struct invocation rest = *invocation;
	struct top top = { .console = { .draw = draw, .press = press } };
	const struct tool_option options[] = { { "--once", .flag = &top.console.once },
					       { "--hex", .flag = &top.shows_hex },
					       { "--read-only", .flag = &top.console.read_only } };
	struct error error;

	if (!options_take(&rest, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (rest.json)
		return complain(EXIT_USAGE, "top draws for people and has no --json; status has");
	top.console.help = top.console.read_only
				   ? "Tab page  a add  h hex  q quit"
				   : "Tab  s set  f force  u/U unforce  a add  h hex  r run  x stop  z zero  q quit";
	top.lists_program = rest.count == 0;
	for (int i = 0; i < rest.count; i++)
		*APPEND(top.names, top.name_count) = alloc_string(rest.arguments[i]);

	enum exit_status status = follow_open(&top.console.follower, rest.socket);
	if (status == EXIT_DONE)
		status = list_values(&top, &error) ? console_run(&top.console) : complain(EXIT_USAGE, "%s", error.text);
	for (uint32_t i = 0; i < top.name_count; i++)
		free(top.names[i]);
	free(top.names);
	free(top.listed_hash);
	json_decref(top.bindings);
	feed_close(&top.feed);
	points_free(&top.values);
	follow_close(&top.console.follower);
	return status;
}
