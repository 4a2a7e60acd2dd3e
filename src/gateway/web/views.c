#include "gateway/web/views.h"

#include <stdlib.h>
#include <string.h>

#include "data/uses.h"
#include "family/families.h"
#include "util/control.h"
#include "util/text.h"
#include "view/diagram.h"
#include "view/face.h"
#include "view/passed.h"
#include "view/pins.h"
#include "view/solved.h"
#include "view/source.h"

json_t *view_status(const struct live *live, const struct view_query *query, struct error *error)
{
	(void)query;
	(void)error;
	return json_deep_copy(live->status);
}

static json_t *describe_address(const struct program *program, const struct address *address, const struct tag *tag)
{
	return json_pack("{s:s, s:o, s:o}", "address", address_format(program->family, address).text, "name",
			 json_prose(tag ? tag->name : NULL), "comment", json_prose(tag ? tag->comment : ""));
}

static void mark_point(bool *used, const struct address *address)
{
	if (address_room(address))
		used[address_cell(address) * 2 + area_holds_bits(address->area)] = true;
}

/* The inputs or outputs that the program names, in the order of their addresses. */
static json_t *list_points(const struct program *program, bool (*is_wanted)(const struct area *))
{
	const struct family *family = program->family;
	bool *used = alloc_zeroed(IMAGE_CELLS, 2 * sizeof(*used));
	json_t *points = json_array();

	for (uint32_t i = 0; i < program->tags.count; i++)
		mark_point(used, &program->tags.items[i].address);
	for (uint32_t i = 0; program->tags.variables && i < program->tags.variables->use_count; i++) {
		const struct symbol_use *use = &program->tags.variables->uses[i];
		struct address location;

		if (!use->symbol && address_parse(family, NULL, use_text(use, program->text).text, &location, NULL))
			mark_point(used, &location);
	}
	for (uint32_t i = 0; i < program->node_count; i++) {
		for (uint8_t k = 0; k < program->nodes[i].operand_count; k++) {
			if (program->nodes[i].operands[k].kind == OPERAND_ADDRESS)
				mark_point(used, &program->nodes[i].operands[k].address);
		}
	}
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (uint32_t i = 0;
		     is_wanted(area) && i < area->count && json_array_size(points) < VIEW_MAX_POINTS / 2; i++) {
			const struct address address = address_at(area, i);

			if (used[address_cell(&address) * 2 + area_holds_bits(area)])
				json_array_append_new(
					points, describe_address(program, &address, tags_at(&program->tags, &address)));
		}
	}
	free(used);
	return points;
}

struct naming {
	json_t *names;
	const char *part;
	uint32_t most;
};

static bool is_named(const struct naming *naming, const char *name, const char *comment)
{
	return strcasestr(name, naming->part) || strcasestr(comment, naming->part);
}

/* Those that are neither located, and so tags already, nor in an array. */
static bool add_variable(struct walk *walk, const struct place *place)
{
	const struct naming *naming = walk->context;
	const char *path = buffer_text(&walk->path);

	if (!place_is_shown(place) || place->flags & (SYMBOL_CONSTANT | SYMBOL_TEMPORARY) ||
	    !address_is_variable(&place->address))
		return false;

	const char *comment = place->symbol && place->symbol->comment ? place->symbol->comment : "";
	if (!type_is_compound(place->type) && is_named(naming, path, comment))
		json_array_append_new(naming->names, json_pack("{s:o, s:o, s:o}", "address", json_text(path), "name",
							       json_prose(path_shorten(walk->variables, path)),
							       "comment", json_prose(comment)));
	walk->is_over = json_array_size(naming->names) >= MIN_OF(naming->most, (uint32_t)VIEW_MAX_VARIABLES);
	return place->type->kind != TYPE_ARRAY;
}

json_t *view_names(const struct program *program, const char *part, uint32_t most)
{
	struct naming naming = { json_array(), part, most };
	const struct variables *variables = program->tags.variables;

	for (uint32_t i = 0; i < program->tags.count && json_array_size(naming.names) < most; i++) {
		const struct tag *tag = &program->tags.items[i];

		if (is_named(&naming, tag->name, tag->comment))
			json_array_append_new(naming.names, describe_address(program, &tag->address, tag));
	}
	if (variables && json_array_size(naming.names) < most) {
		struct walk walk = { .variables = variables, .visit = add_variable, .context = &naming };
		const struct place root = place_root(variables);

		path_walk(&walk, &root);
		buffer_free(&walk.path);
	}
	return naming.names;
}

static json_t *list_drawn(const struct project *project)
{
	json_t *names = project ? json_array() : NULL;

	for (const struct pou *pou = project ? project->pous : NULL; pou; pou = pou->next) {
		if (pou_is_drawn(pou))
			json_array_append_new(names, json_text(pou->name));
	}
	return names;
}

json_t *view_program(const struct live *live, const struct view_query *query, struct error *error)
{
	const struct program *program = live->program;

	(void)error;
	return json_pack("{s:o*, s:o*, s:o, s:s, s:s, s:o*, s:i, s:i, s:o, s:o, s:o}", "drawn",
			 list_drawn(live->ladder.project), "instances",
			 program->tags.variables ? source_instances(program->tags.variables) : NULL, "name",
			 json_text(program->name), "family", program->family->name, "hash", live->hash, "source",
			 query->with_source ? json_text(program->source) : NULL, "rungs", (int)program->rung_count,
			 "lines", (int)live->ladder.line_count, "tags", view_names(program, "", query->tags), "inputs",
			 list_points(program, area_is_input), "outputs", list_points(program, area_is_output));
}

/* The rungs that a query asks for, as far as they fit one reply. */
struct window {
	const struct live *live;
	uint32_t next, end, items;
	struct ladder_rung rung;
};

static struct window open_window(const struct live *live, const struct view_query *query)
{
	return (struct window){ .live = live,
				.next = query->first,
				.end = MIN_OF(query->first + query->count, live->program->rung_count) };
}

static bool next_rung(struct window *window)
{
	window->items += window->rung.item_count + window->rung.line_count;
	ladder_rung_free(&window->rung);
	if (window->next >= window->end || window->items >= VIEW_MAX_ITEMS)
		return false;
	ladder_lay_out(&window->live->ladder, window->next++, &window->rung);
	return true;
}

static json_t *describe_ports(const struct ladder_port *ports)
{
	json_t *list = json_array();

	for (size_t i = 0; i < NODE_MAX_WIRES; i++) {
		if (ports[i].signal != SIGNAL_NONE)
			json_array_append_new(list, json_pack("{s:i, s:i}", "row", (int)ports[i].row, "signal",
							      (int)ports[i].signal));
	}
	return list;
}

static json_t *describe_operand(const struct family *family, const struct face_operand *operand)
{
	json_t *out = json_pack("{s:o}", "text", json_text(operand->text));

	if (operand->shown.area)
		json_object_set_new(out, "address", json_string(address_format(family, &operand->shown).text));
	if (operand->shown.area && operand->shown.view != VIEW_BIT)
		json_object_set_new(out, "words", json_integer(view_words(operand->shown.view)));
	if (*operand->unit)
		json_object_set_new(out, "unit", json_string(operand->unit));
	if (operand->tag) {
		json_object_set_new(out, "tag", json_prose(operand->tag->name));
		json_object_set_new(out, "comment", json_prose(operand->tag->comment));
	}
	return out;
}

/* NULL if none has a name. */
static json_t *describe_pins(const struct ladder_item *item, const struct face *face)
{
	json_t *pins = NULL;

	for (uint32_t i = 0, row = 0; i < 2 * NODE_MAX_WIRES; i++) {
		const bool is_output = i >= NODE_MAX_WIRES;
		const char *name = (is_output ? face->outputs : face->inputs)[i % NODE_MAX_WIRES];

		if (!*name || !pins_row(item, is_output ? item->outputs : item->inputs, i % NODE_MAX_WIRES, &row))
			continue;
		pins = pins ? pins : json_array();
		json_array_append_new(pins,
				      json_pack("{s:s, s:i, s:b}", "name", name, "row", (int)row, "output", is_output));
	}
	return pins;
}

static json_t *describe_item(const struct program *program, const struct rung *rung, const struct ladder_item *item)
{
	static const char *const kinds[] = { [LADDER_WIRE] = "wire",
					     [LADDER_LINK] = "link",
					     [LADDER_CONTACT] = "contact",
					     [LADDER_COIL] = "coil",
					     [LADDER_BLOCK] = "block" };
	static const char *const senses[] = { [SENSE_POWER] = "power", [SENSE_ON] = "on", [SENSE_OFF] = "off" };
	json_t *out = json_pack("{s:s, s:i, s:i, s:i, s:o, s:o}", "kind", kinds[item->kind], "row", (int)item->row,
				"column", (int)item->column, "span", (int)item->span, "inputs",
				describe_ports(item->inputs), "outputs", describe_ports(item->outputs));
	struct face face;

	if (!item->node)
		return out;

	json_t *operands = json_array();
	face_describe(program, item->node, &face);
	for (uint32_t i = 0; i < face.count; i++)
		json_array_append_new(operands, describe_operand(program->family, &face.operands[i]));
	json_object_update_new(out, json_pack("{s:i, s:i}", "line", (int)item->node->line, "node",
					      (int)(item->node - &program->nodes[rung->first_node])));
	json_object_set_new(out, "face",
			    json_pack("{s:o, s:o, s:s, s:b, s:o, s:o*}", "symbol", json_text(face.symbol), "name",
				      json_text(face_name(item->node)), "sense", senses[face.sense], "placed",
				      item->node->row != 0, "operands", operands, "pins", describe_pins(item, &face)));
	return out;
}

/* The addresses in a rung that is shown as text, each once for a line. */
static json_t *list_named(const struct program *program, const struct ladder_rung *rung)
{
	json_t *named = json_array(), *seen = json_object();
	const uint32_t end = ladder_end_node(program, rung->rung);

	for (uint32_t i = rung->rung->first_node; i < end; i++) {
		const struct node *node = &program->nodes[i];

		if (i && node[-1].line != node->line)
			json_object_clear(seen);
		for (uint8_t k = 0; k < node->operand_count && json_array_size(named) < VIEW_MAX_NAMED; k++) {
			struct face_operand face = { 0 };

			if (node->operands[k].implied || !face_can_name(program, &node->operands[k]))
				continue;
			face_describe_operand(program, &node->operands[k], &face);
			if (!face.shown.area || json_object_get(seen, face.text))
				continue;
			json_object_set_new(seen, face.text, json_true());

			json_t *operand = describe_operand(program->family, &face);
			json_object_set_new(operand, "line", json_integer(node->line));
			json_array_append_new(named, operand);
		}
	}
	json_decref(seen);
	return named;
}

static void want_named(const struct program *program, const struct ladder_rung *rung, json_t *values)
{
	json_t *named = rung->line_count ? list_named(program, rung) : NULL;

	for (size_t i = 0; i < json_array_size(named) && json_object_size(values) < LIVE_MAX_VALUES; i++)
		json_object_set_new(values, json_get_text(json_array_get(named, i), "address"), json_null());
	json_decref(named);
}

static json_t *describe_rung(const struct ladder *ladder, const struct ladder_rung *rung)
{
	json_t *items = json_array(), *source = json_array();
	json_t *master = rung->master ? json_pack("{s:o, s:i}", "name", json_text(face_name(rung->master)), "line",
						  (int)rung->master->line)
				      : json_null();

	for (uint32_t i = 0; i < rung->item_count; i++)
		json_array_append_new(items, describe_item(ladder->program, rung->rung, &rung->items[i]));
	for (uint32_t i = 0; i < rung->line_count; i++) {
		char *text = ladder_source_line(ladder, rung->first_line + i);

		json_array_append_new(source, json_text(text));
		free(text);
	}
	return json_pack("{s:o*, s:i, s:i, s:o, s:o, s:o, s:b, s:i, s:i, s:o, s:o}", "named",
			 rung->line_count ? list_named(ladder->program, rung) : NULL, "line",
			 (int)(rung->line_count ? rung->first_line : rung->rung->line), "last_line",
			 (int)(rung->line_count ? rung->first_line + rung->line_count - 1
						: ladder_last_line(ladder->program, rung->rung)),
			 "title", json_prose(rung->rung->title), "comment", json_prose(rung->comment), "master", master,
			 "too_large", rung->too_large, "rows", (int)rung->rows, "columns", (int)rung->columns, "items",
			 items, "source", source);
}

json_t *view_rung(const struct ladder *ladder, uint32_t index)
{
	struct ladder_rung rung;

	ladder_lay_out(ladder, index, &rung);

	json_t *description = describe_rung(ladder, &rung);
	ladder_rung_free(&rung);
	return description;
}

json_t *view_ladder(const struct live *live, const struct view_query *query, struct error *error)
{
	json_t *rungs = json_array();

	(void)error;
	for (struct window window = open_window(live, query); next_rung(&window);)
		json_array_append_new(rungs, describe_rung(&live->ladder, &window.rung));
	return json_pack("{s:s, s:i, s:i, s:o}", "hash", live->hash, "first", (int)query->first, "total",
			 (int)live->program->rung_count, "rungs", rungs);
}

/* The POU of the instance, if it is drawn. */
static const struct pou *drawn_pou(const struct live *live, const char *instance)
{
	const struct path_context context = { .variables = live->program->tags.variables };
	struct place place;

	return live->ladder.project && path_resolve(&context, instance, &place, NULL) && place.type->kind == TYPE_BLOCK
		       ? diagram_find(&live->ladder, place.type->name)
		       : NULL;
}

/* Beside a ladder or a block diagram only its declarations are of use. */
static bool open_source(struct source_view *view, const struct live *live, const char *instance, struct error *error)
{
	const struct pou *pou = drawn_pou(live, instance);
	const bool is_open = source_open(view, &live->ladder, instance, error);

	if (pou && pou->body->language != LANGUAGE_SFC)
		view->last_line = MIN_OF(view->last_line, pou->wires_line - 1);
	return is_open;
}

json_t *view_diagrams(const struct live *live, const struct view_query *query, struct error *error)
{
	const struct pou *pou = drawn_pou(live, query->instance);

	pou = pou ? pou : diagram_find(&live->ladder, query->instance);
	if (!pou) {
		error_set(error, "'%.100s' is neither a POU that is drawn nor an instance of one", query->instance);
		return NULL;
	}

	json_t *document = json_deep_copy(diagram_of(&live->ladder, pou));
	json_object_set_new(document, "hash", json_string(live->hash));
	return document;
}

json_t *view_draft(const char *name, const char *bytes, size_t size)
{
	struct report unused = { 0 };
	char *source = family_decode(bytes, size, &unused);
	struct project *project = source && project_is_text_of(source) ? project_read(name, source, &unused) : NULL;
	json_t *pous = json_array();

	for (const struct pou *pou = project ? project->pous : NULL; pou; pou = pou->next) {
		if (pou_is_drawn(pou))
			json_array_append_new(pous, diagram_describe(project, pou));
	}
	project_free(project);
	report_free(&unused);
	free(source);
	return json_pack("{s:o}", "pous", pous);
}

static bool add_diagram(const struct live *live, const struct view_query *query, json_t *frame, struct error *error)
{
	const struct pou *pou = drawn_pou(live, query->instance);

	if (pou)
		json_object_set_new(frame, "passed", passed_read(live, pou, query->instance));
	return !pou ||
	       json_object_set_new(frame, "diagram",
				   diagram_read(live, diagram_of(&live->ladder, pou), query->instance, error)) == 0;
}

json_t *view_source(const struct live *live, const struct view_query *query, struct error *error)
{
	struct source_view view;
	json_t *document = NULL;

	if (!live->program->tags.variables) {
		error_set(error, "a program of the %s family is drawn as a ladder", live->program->family->name);
		return NULL;
	}
	if (open_source(&view, live, query->instance, error))
		document = json_pack("{s:s, s:i, s:i, s:o}", "hash", live->hash, "first_line", (int)view.first_line,
				     "last_line", (int)view.last_line, "lines",
				     source_lines(&view, NULL, query->line, query->lines, error));
	source_close(&view);
	return document;
}

/* Only the lines that have values, without their text. An instance that has gone with the old program has none. */
static bool add_lines(const struct live *live, const struct view_query *query, json_t *frame, struct error *error)
{
	struct source_view view;

	if (!live->program->tags.variables || !query->lines)
		return true;

	json_t *lines = open_source(&view, live, query->instance, NULL)
				? source_lines(&view, live, query->line, query->lines, error)
				: json_array();
	for (size_t i = json_array_size(lines); i-- > 0;) {
		json_t *line = json_array_get(lines, i);

		json_object_del(line, "text");
		if (!json_array_size(json_object_get(line, "values")) && !json_object_get(line, "instance"))
			json_array_remove(lines, i);
	}
	source_close(&view);
	return json_object_set_new(frame, "lines", lines) == 0;
}

/* One mistyped address must not spoil the frame for the others. */
static json_t *want_watched(const struct program *program, const json_t *watch, json_t *values)
{
	json_t *unknown = json_object();

	for (size_t i = 0; i < json_array_size(watch); i++) {
		const char *text = json_string_value(json_array_get(watch, i));
		struct address address;
		struct error error;

		if (address_parse(program->family, &program->tags, text, &address, &error))
			json_object_set_new(values, text, json_null());
		else
			json_object_set_new(unknown, text, json_text(error.text));
	}
	return unknown;
}

static json_t *describe_passing(const struct live *live, const struct rung *rung)
{
	const struct passing passing = solved_passing(live->program, live->reached, rung);

	return passing.line ? json_pack("{s:o, s:i, s:b}", "note", json_prose(passing.note), "line", (int)passing.line,
					"whole", passing.is_whole)
			    : json_null();
}

json_t *view_live(const struct live *live, const struct view_query *query, struct error *error)
{
	json_t *values = json_object(), *power = json_array(), *skipped = json_array(),
	       *unknown = want_watched(live->program, query->watch, values);

	for (struct window window = open_window(live, query); next_rung(&window);) {
		char *signals = solved_power(&live->ladder, &window.rung, live->wires, live->reached);

		json_array_append_new(skipped, describe_passing(live, window.rung.rung));
		json_array_append_new(power, json_string(signals));
		free(signals);
		live_want_rung(live, &window.rung, values);
		want_named(live->program, &window.rung, values);
	}

	json_t *frame = json_pack("{s:s, s:i, s:o, s:o, s:o, s:o, s:o}", "hash", live->hash, "first", (int)query->first,
				  "skipped", skipped, "status", json_deep_copy(live->status), "power", power, "values",
				  values, "unknown", unknown);
	if (live_read(live, values, error) && add_lines(live, query, frame, error) &&
	    add_diagram(live, query, frame, error))
		return frame;
	json_decref(frame);
	return NULL;
}
