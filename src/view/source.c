#include "view/source.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/uses.h"
#include "family/folder.h"
#include "util/control.h"

static bool is_users_block(const struct type *type)
{
	return type->kind == TYPE_BLOCK && type->line;
}

const struct source_scope *source_scope_of(const struct source_view *view, const struct type *block)
{
	uint32_t index = 0;

	return keymap_get(&view->by_type, (uintptr_t)block, &index) && index < view->scope_count ? &view->scopes[index]
												 : NULL;
}

static void set_scope(struct source_view *view, const struct place *place, const char *path)
{
	uint32_t index = view->scope_count;

	if (!keymap_get(&view->by_type, (uintptr_t)place->type, &index)) {
		keymap_put(&view->by_type, (uintptr_t)place->type, index);
		APPEND(view->scopes, view->scope_count)->path = NULL;
	}
	free(view->scopes[index].path);
	view->scopes[index] = (struct source_scope){ *place, alloc_string(path) };
}

struct choice {
	struct source_view *view;
	struct keymap seen; /* compound types */
	const struct place *wanted;
};

static bool choose_first(struct walk *walk, const struct place *place)
{
	struct choice *choice = walk->context;
	uint32_t unused = 0;

	if (!type_is_compound(place->type) || keymap_get(&choice->seen, (uintptr_t)place->type, &unused))
		return false;
	keymap_put(&choice->seen, (uintptr_t)place->type, 0);
	if (is_users_block(place->type))
		set_scope(choice->view, place, buffer_text(&walk->path));
	if (place->type->kind != TYPE_ARRAY)
		return true;
	path_walk_element(walk, place, 0);
	return false;
}

/* Within the wanted place, its own first instances count. */
static bool choose_holder(struct walk *walk, const struct place *place)
{
	const struct choice *choice = walk->context;
	const uint32_t distance = choice->wanted->address.offset - place->address.offset;

	if (place->type == choice->wanted->type && distance == 0) {
		walk->visit = choose_first;
		path_walk(walk, place);
		walk->is_over = true;
	}
	if (walk->is_over || !address_is_variable(&place->address) || distance >= place->type->size)
		return false;
	if (is_users_block(place->type))
		set_scope(choice->view, place, buffer_text(&walk->path));
	if (place->type->kind != TYPE_ARRAY)
		return true;
	path_walk_element(walk, place, distance / place->type->base->size);
	return false;
}

static void choose(struct source_view *view, const struct place *wanted)
{
	struct choice choice = { .view = view, .wanted = wanted };
	struct walk walk = { .variables = view->variables,
			     .visit = wanted ? choose_holder : choose_first,
			     .context = &choice };
	const struct place root = place_root(view->variables);

	path_walk(&walk, &root);
	buffer_free(&walk.path);
	keymap_free(&choice.seen);
}

void source_choose(struct source_view *view, const struct place *place)
{
	if (address_is_variable(&place->address))
		choose(view, place);
}

bool source_open(struct source_view *view, const struct ladder *ladder, const char *instance, struct error *error)
{
	struct place place;

	*view = (struct source_view){ .ladder = ladder,
				      .variables = ladder->program->tags.variables,
				      .first_line = 1,
				      .last_line = ladder->line_count };
	choose(view, NULL);
	if (!instance || !*instance)
		return true;
	if (!path_resolve(&(struct path_context){ .variables = view->variables }, instance, &place, error))
		return false;
	if (!is_users_block(place.type))
		return FAIL(error, "%.100s is of type %s, not an instance of a block in the program's text", instance,
			    type_format(place.type).text);
	source_choose(view, &place);
	/* One that takes no room shares its offset with its neighbours. */
	if (!place.type->size)
		set_scope(view, &place, instance);
	view->first_line = place.type->line;
	view->last_line = MIN_OF(place.type->last_line, ladder->line_count);
	return true;
}

void source_close(struct source_view *view)
{
	for (uint32_t i = 0; i < view->scope_count; i++)
		free(view->scopes[i].path);
	free(view->scopes);
	keymap_free(&view->by_type);
}

static bool list_instance(struct walk *walk, const struct place *place)
{
	const struct type *type = place->type, *item = type;

	while (item->kind == TYPE_ARRAY)
		item = item->base;
	if (is_users_block(type) && place_is_shown(place))
		json_array_append_new(walk->context,
				      json_pack("{s:o, s:o, s:i, s:i}", "name", json_text(buffer_text(&walk->path)),
						"type", json_text(type_format(type).text), "line", (int)type->line,
						"last_line", (int)type->last_line));
	walk->is_over = json_array_size(walk->context) == SOURCE_MAX_INSTANCES;
	return type->kind == TYPE_STRUCT || is_users_block(item);
}

json_t *source_instances(const struct variables *variables)
{
	struct walk walk = { .variables = variables, .visit = list_instance, .context = json_array() };
	const struct place root = place_root(variables);

	path_walk(&walk, &root);
	buffer_free(&walk.path);
	return walk.context;
}

/* The lines that are asked for, and the names in them whose values are. */
struct window {
	const struct source_view *view;
	uint32_t first, count;
	json_t *lines;
	json_t *names; /* as `peek` takes them */
	json_t *notes; /* for each of those, its entry in the "values" of its line */
};

static void add_note(struct window *window, uint32_t line, const struct source_scope *scope, const char *name)
{
	json_t *values = json_object_get(json_array_get(window->lines, line - window->first), "values");

	for (size_t i = 0; i < json_array_size(values); i++) {
		if (strcasecmp(json_get_text(json_array_get(values, i), "name"), name) == 0)
			return;
	}
	if (json_array_size(values) == SOURCE_MAX_VALUES_A_LINE)
		return;

	json_t *note = json_pack("{s:o}", "name", json_text(name));
	json_array_append(values, note);
	json_array_append_new(window->notes, note);
	json_array_append_new(window->names, json_pack("[o, o]", json_text(scope ? scope->path : ""), json_text(name)));
}

/* An instance shows its outputs. What only the daemon can resolve has no type here. */
static void add_name(struct window *window, uint32_t line, const struct source_scope *scope, const char *name)
{
	const struct path_context context = { .variables = window->view->variables,
					      .scope = scope ? &scope->place : NULL,
					      .is_lenient = true };
	struct place place;

	if (!path_resolve(&context, name, &place, NULL) || !type_is_compound(place.type)) {
		add_note(window, line, scope, name);
		return;
	}
	for (uint32_t i = 0; place.type->kind == TYPE_BLOCK && i < place.type->count; i++) {
		const struct symbol *member = &place.type->members[i];

		if ((member->flags & (SYMBOL_OUTPUT | SYMBOL_HIDDEN)) == SYMBOL_OUTPUT) {
			char *path = alloc_format("%s.%s", name, member->name);

			add_note(window, line, scope, path);
			free(path);
		}
	}
}

static void add_declarations(struct window *window, const struct source_scope *scope, const struct type *block)
{
	for (uint32_t i = 0; i < block->count; i++) {
		const struct symbol *member = &block->members[i];

		if (member->line - window->first < window->count && !(member->flags & (SYMBOL_HIDDEN | SYMBOL_PROGRAM)))
			add_name(window, member->line, scope, member->name);
	}
}

static void add_names(struct window *window)
{
	const struct source_view *view = window->view;

	add_declarations(window, NULL, view->variables->root);
	for (uint32_t i = 0; i < view->scope_count; i++)
		add_declarations(window, &view->scopes[i], view->scopes[i].place.type);
	for (uint32_t i = 0; i < view->variables->use_count; i++) {
		const struct symbol_use *use = &view->variables->uses[i];

		if (use->line - window->first >= window->count)
			continue;

		const struct source_scope *scope = source_scope_of(view, use->scope);
		const struct use_text name = use_text(use, view->ladder->program->text);
		if (*name.text == '%' || (use->symbol && (scope || !use->scope)))
			add_name(window, use->line, scope, name.text);
	}
}

bool source_peek(const struct live *live, json_t *names, json_t *notes, struct error *error)
{
	static const char *const keys[][2] = { { "addresses", "address" },
					       { "values", "value" },
					       { "texts", "text" },
					       { "views", "view" },
					       { "forced", "forced" } };
	json_t *reply = client_ask(live->client, json_pack("{s:s, s:O}", "command", "peek", "names", names), error);
	const json_t *found = json_object_get(reply, "found");
	const bool is_answered = reply;

	for (size_t i = 0; i < json_array_size(found); i++) {
		json_t *note = json_array_get(notes, (size_t)json_integer_value(json_array_get(found, i)));

		for (size_t k = 0; k < COUNT_OF(keys); k++)
			json_object_set(note, keys[k][1], json_array_get(json_object_get(reply, keys[k][0]), i));
	}
	json_decref(reply);
	return is_answered;
}

/* What has no value, say an element beyond the array's end, is left out. */
static bool read_values(struct window *window, const struct live *live, struct error *error)
{
	const bool is_answered = source_peek(live, window->names, window->notes, error);

	for (size_t line = 0; line < window->count; line++) {
		json_t *values = json_object_get(json_array_get(window->lines, line), "values");

		for (size_t i = json_array_size(values); i-- > 0;) {
			if (!json_object_get(json_array_get(values, i), "text"))
				json_array_remove(values, i);
		}
	}
	return is_answered;
}

static void add_lines(struct window *window, bool has_values)
{
	const struct source_view *view = window->view;
	const struct ladder *ladder = view->ladder;
	struct line_origin origin = origin_of_line(ladder->program->text, window->first - 1);

	for (uint32_t line = window->first; line < window->first + window->count; line++) {
		origin_advance(&origin, ladder->program->text + ladder->line_starts[line - 1]);

		const bool is_heading = origin.is_marker && !(origin.is_pinned && ladder->project);
		char *text = ladder_source_line(ladder, line);
		json_t *entry = json_pack("{s:i, s:i, s:o}", "line", (int)line, "number", (int)origin.line,
					  is_heading ? "file" : "text", json_text(is_heading ? origin.file : text));
		if (has_values)
			json_object_set_new(entry, "values", json_array());
		json_array_append_new(window->lines, entry);
		free(text);
	}
	for (uint32_t i = 0; has_values && i < view->scope_count; i++)
		json_object_set_new(json_array_get(window->lines, view->scopes[i].place.type->line - window->first),
				    "instance", json_text(view->scopes[i].path));
}

json_t *source_lines(const struct source_view *view, const struct live *live, uint32_t first, uint32_t count,
		     struct error *error)
{
	struct window window = { view, MAX_OF(first, view->first_line), 0, json_array(), json_array(), json_array() };

	if (window.first <= view->last_line)
		window.count = MIN_OF(MIN_OF(count, (uint32_t)SOURCE_MAX_LINES), view->last_line - window.first + 1);
	if (window.count)
		add_lines(&window, live);
	if (live)
		add_names(&window);
	if (json_array_size(window.names) && !read_values(&window, live, error)) {
		json_decref(window.lines);
		window.lines = NULL;
	}
	json_decref(window.names);
	json_decref(window.notes);
	return window.lines;
}
