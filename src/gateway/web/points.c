#include "gateway/web/points.h"

#include <stdlib.h>
#include <string.h>

#include "util/control.h"

struct point {
	const char *asked;
	struct address named, meant; /* no area if it is unknown */
	const struct tag *tag;
};

/* Floats are moved as integers, but integers are not added as floats. */
static uint32_t rank_of(enum view view)
{
	return view == VIEW_BIT || view == VIEW_TEXT ? 0 : 2 * view_words(view) + view_is_real(view);
}

/* Whoever spells a view out gets that one. */
static bool is_open_to_use(const struct point *point)
{
	const struct address *address = &point->meant;

	return address->area && !address->type && !area_holds_bits(address->area) &&
	       address->view == address->area->view && !strchr(point->asked, '.');
}

static void note_use(struct keymap *views, const struct address *use)
{
	uint32_t known = 0;

	if (use->area && address_room(use) && keymap_get(views, address_key(use), &known) &&
	    rank_of(use->view) > rank_of((enum view)known))
		keymap_put(views, address_key(use), use->view);
}

static void widen(const struct program *program, struct point *points, size_t count)
{
	struct keymap views = { 0 };

	for (size_t i = 0; i < count; i++) {
		if (is_open_to_use(&points[i]))
			keymap_put(&views, address_key(&points[i].meant), points[i].meant.view);
	}
	for (uint32_t i = 0; i < program->tags.count; i++)
		note_use(&views, &program->tags.items[i].address);
	for (uint32_t i = 0; i < program->initial_count; i++)
		note_use(&views, &program->initials[i].address);
	for (uint32_t i = 0; i < program->node_count; i++) {
		for (uint8_t k = 0; k < program->nodes[i].operand_count; k++) {
			if (program->nodes[i].operands[k].kind == OPERAND_ADDRESS)
				note_use(&views, &program->nodes[i].operands[k].address);
		}
	}
	for (size_t i = 0; i < count; i++) {
		uint32_t view = 0;

		if (is_open_to_use(&points[i]) && keymap_get(&views, address_key(&points[i].meant), &view))
			points[i].meant.view = (enum view)view;
	}
	keymap_free(&views);
}

/* As the status lists the forces on a number: a register at a time. */
static json_t *list_registers(const struct family *family, const struct address *address)
{
	const struct area *area = address->area;
	json_t *registers = json_array();

	for (uint32_t i = 0; !address->type && rank_of(address->view) && i < address_width(address);
	     i += area_item_width(area)) {
		const struct address one = address_at(area, address->index + i);

		json_array_append_new(registers, json_string(address_format(family, &one).text));
	}
	return registers;
}

/* A timer's or counter's value goes by the tag of its contact. */
static void find_tags(const struct program *program, struct point *points, size_t count)
{
	const struct tags *tags = &program->tags;
	struct keymap by_value = { 0 };

	for (uint32_t i = 0; i < tags->count; i++) {
		struct address value = tags->items[i].address;

		if (!value.type && address_to_value(program->family, &value))
			keymap_put(&by_value, address_key(&value), i);
	}
	for (struct point *point = points; point < points + count; point++) {
		uint32_t index = 0;

		point->tag = tags_find(tags, point->asked);
		if (!point->tag && point->named.area)
			point->tag = tags_at(tags, &point->named);
		if (!point->tag && point->named.area && keymap_get(&by_value, address_key(&point->named), &index))
			point->tag = &tags->items[index];
	}
	keymap_free(&by_value);
}

static json_t *describe(const struct live *live, const struct point *point, json_t *values)
{
	const struct program *program = live->program;
	const struct tag *tag = point->tag;
	const bool has_contact = address_key(&point->named) != address_key(&point->meant);
	const struct address_text address = address_format(program->family, &point->meant);
	const struct address_text contact = address_format(program->family, &point->named);

	live_want(live, &point->meant, values);
	if (has_contact)
		live_want(live, &point->named, values);
	return json_pack("{s:s, s:o, s:o, s:s*, s:o}", "address", address.text, "name",
			 json_prose(tag ? tag->name : NULL), "comment", json_prose(tag ? tag->comment : ""), "contact",
			 has_contact ? contact.text : NULL, "registers",
			 list_registers(program->family, &point->meant));
}

json_t *view_points(const struct live *live, const struct view_query *query, struct error *error)
{
	const struct program *program = live->program;
	const size_t count = json_array_size(query->watch);
	struct point *points = alloc_zeroed(count + 1, sizeof(*points));
	json_t *described = json_object(), *values = json_object();

	for (size_t i = 0; i < count; i++) {
		struct point *point = &points[i];

		point->asked = json_string_value(json_array_get(query->watch, i));
		if (!address_parse(program->family, &program->tags, point->asked, &point->named, NULL))
			continue;
		point->meant = point->named;
		if (!point->named.type)
			address_to_value(program->family, &point->meant);
	}
	widen(program, points, count);
	find_tags(program, points, count);
	for (const struct point *point = points; point < points + count; point++) {
		if (point->meant.area)
			json_object_set_new(described, point->asked, describe(live, point, values));
	}
	free(points);

	json_t *document = json_pack("{s:s, s:o, s:o}", "hash", live->hash, "points", described, "values", values);
	if (live_read(live, values, error))
		return document;
	json_decref(document);
	return NULL;
}
