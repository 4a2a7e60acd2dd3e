/* Reading values, and the list of forces. */
#include <stdlib.h>
#include <string.h>

#include "daemon/control/data.h"
#include "data/path.h"
#include "data/segment.h"
#include "data/value_json.h"

/* The areas and those bytes of the segment, as one scan left them. */
static struct image *copy_image(struct request *request, const struct spans *variables, uint64_t *scans)
{
	/* A page fault under the lock would hold up the scan. */
	struct image *copy = alloc_touched(1, sizeof(*copy));
	struct segment *segment = &copy->segment;

	if (variables->count) {
		segment->size = request->controller->plc->program->tags.variables->segment.size;
		segment->bytes = alloc_zeroed(2, segment->size);
	}
	for (uint32_t i = 0; i < variables->count; i++) {
		explicit_bzero(segment->bytes + variables->items[i].offset, variables->items[i].size);
		explicit_bzero(segment_mask(segment) + variables->items[i].offset, variables->items[i].size);
	}

	const struct plc *plc = controller_lock(request->controller);
	for (size_t i = 0; i < plc->family->area_count; i++) {
		cells_copy(&copy->value, &plc->image.value, &plc->family->areas[i]);
		if (plc->forced_cells)
			cells_copy(&copy->forced, &plc->image.forced, &plc->family->areas[i]);
	}
	for (uint32_t i = 0; i < variables->count; i++)
		segment_copy(segment, &plc->image.segment, variables->items[i], plc->forced_cells);
	*scans = plc->scans;
	controller_unlock(request->controller);
	return copy;
}

static void free_image(struct image *image)
{
	free(image->segment.bytes);
	free(image);
}

static void load_item(const struct image *image, const struct address *address, struct item *item)
{
	*item = (struct item){ *address, value_load(image, address), image_is_forced(image, address) };
}

static void append(struct request *request, const char *key, json_t *value)
{
	json_array_append_new(json_object_get(request->reply, key), value);
}

static void reply_with_item(struct request *request, const struct item *item)
{
	append(request, "values", json_of_value(&item->value));
	if (json_object_get(request->reply, "texts"))
		append(request, "texts", json_text(value_format(&item->value).text));
	if (!json_object_get(request->reply, "views"))
		return;
	append(request, "addresses", json_text(address_format(request->controller->plc->family, &item->address).text));
	append(request, "views", json_string(view_name(item->address.view)));
	append(request, "forced", json_boolean(item->is_forced));
}

static uint64_t reply_with_few(struct request *request, const struct address_sink *wanted)
{
	struct item *items = alloc_touched(FEW_VALUES, sizeof(*items));
	const struct plc *plc = controller_lock(request->controller);
	const uint64_t scans = plc->scans;

	for (uint32_t i = 0; i < wanted->count; i++)
		load_item(&plc->image, &wanted->items[i], &items[i]);
	controller_unlock(request->controller);
	for (uint32_t i = 0; i < wanted->count; i++)
		reply_with_item(request, &items[i]);
	free(items);
	return scans;
}

static uint64_t reply_with_many(struct request *request, const struct address_sink *wanted)
{
	struct spans variables = { 0 };
	struct item item;
	uint64_t scans = 0;

	for (uint32_t i = 0; i < wanted->count; i++) {
		if (address_is_variable(&wanted->items[i]))
			spans_add(&variables, wanted->items[i].offset, address_bytes(&wanted->items[i]));
	}
	spans_join(&variables);

	struct image *image = copy_image(request, &variables, &scans);
	for (uint32_t i = 0; i < wanted->count; i++) {
		load_item(image, &wanted->items[i], &item);
		reply_with_item(request, &item);
	}
	free_image(image);
	free(variables.items);
	return scans;
}

static void reply_with_values(struct request *request, const struct address_sink *wanted, bool has_details)
{
	static const char *const details[] = { "addresses", "views", "forced" };

	reply_with(request, "scans", json_null());
	reply_with(request, "values", json_array());
	if (request->controller->plc->program->tags.variables)
		reply_with(request, "texts", json_array());
	for (size_t i = 0; has_details && i < COUNT_OF(details); i++)
		reply_with(request, details[i], json_array());

	const uint64_t scans = (wanted->count > FEW_VALUES ? reply_with_many : reply_with_few)(request, wanted);
	reply_with(request, "scans", json_integer((json_int_t)scans));
}

/* A name as a block's text has it. Only one with a variable subscript or a pointer needs the lock. */
static bool find_name(struct controller *controller, const char *instance, const char *name, struct address *address)
{
	const struct program *program = controller->plc->program;
	struct path_context context = { .variables = program->tags.variables };
	struct place scope, place;

	if (!name || !instance || strlen(name) >= ADDRESS_MAX_TEXT)
		return false;
	if (!context.variables || *name == '%')
		return address_parse(program->family, &program->tags, name, address, NULL);
	if (*instance && !path_resolve(&context, instance, &scope, NULL))
		return false;
	context.scope = *instance ? &scope : NULL;

	bool is_found = path_resolve(&context, name, &place, NULL);
	if (!is_found) {
		context.image = &controller_lock(controller)->image;
		is_found = path_resolve(&context, name, &place, NULL);
		controller_unlock(controller);
	}
	if (!is_found || type_is_compound(place.type))
		return false;
	*address = place.address;
	return true;
}

static bool add_wanted(struct request *request, const char *text, struct address_sink *wanted)
{
	const struct program *program = request->controller->plc->program;
	struct address address;

	if (address_expand(program->family, &program->tags, text, wanted, &request->error))
		return true;
	if (wanted->count == wanted->limit || !find_name(request->controller, "", text, &address))
		return false;
	*APPEND(wanted->items, wanted->count) = address;
	return true;
}

static bool get(struct request *request)
{
	const json_t *addresses = json_object_get(request->body, "addresses");
	bool good = json_is_array(addresses) || FAIL(&request->error, "'addresses' must be an array");
	struct address_sink wanted = { .limit = REQUEST_MAX_VALUES };

	for (size_t i = 0; good && i < json_array_size(addresses); i++)
		good = is_address(request, json_array_get(addresses, i)) &&
		       add_wanted(request, json_string_value(json_array_get(addresses, i)), &wanted);
	if (good)
		reply_with_values(request, &wanted, json_is_true(json_object_get(request->body, "details")));
	free(wanted.items);
	return good;
}

static bool peek(struct request *request)
{
	enum { MOST_NAMES = 8192 };
	const json_t *names = json_object_get(request->body, "names");
	struct address_sink wanted = { 0 };
	struct address address;

	if (!json_is_array(names) || json_array_size(names) > MOST_NAMES)
		return FAIL(&request->error, "'names' must be an array of at most %d pairs", MOST_NAMES);
	reply_with(request, "found", json_array());
	for (size_t i = 0; i < json_array_size(names); i++) {
		const json_t *pair = json_array_get(names, i);

		if (!find_name(request->controller, json_string_value(json_array_get(pair, 0)),
			       json_string_value(json_array_get(pair, 1)), &address))
			continue;
		*APPEND(wanted.items, wanted.count) = address;
		append(request, "found", json_integer((json_int_t)i));
	}
	reply_with_values(request, &wanted, true);
	free(wanted.items);
	return true;
}

bool answer_peek(struct request *request)
{
	return with_program(request, peek);
}

bool answer_get(struct request *request)
{
	return with_program(request, get);
}

struct force_list {
	const struct program *program;
	const struct image *image;
	json_t *forces;
};

static void add_force(void *context, const struct address *address)
{
	const struct force_list *list = context;
	const struct program *program = list->program;
	/* A location shows as the variable that is declared there. */
	const struct tag *tag = program->tags.variables ? tags_at(&program->tags, address) : NULL;
	const struct value value = value_load(list->image, tag ? &tag->address : address);
	json_t *force = json_pack("{s:o, s:o}", "address", json_text(address_format(program->family, address).text),
				  "value", json_of_value(&value));

	if (value.type)
		json_object_set_new(force, "text", json_text(value_format(&value).text));
	if (json_array_size(list->forces) < REQUEST_MAX_VALUES)
		json_array_append(list->forces, force);
	json_decref(force);
}

static void add_forces_of(struct force_list *list, const struct area *area)
{
	for (uint32_t index = 0; index < area->count; index += area_item_width(area)) {
		const struct address address = address_at(area, index);
		const uint32_t cells = view_words(area->view);
		bool is_whole = true;

		for (uint32_t i = 0; !area_holds_bits(area) && i < cells; i++) {
			const uint16_t mask = cells_get(&list->image->forced, area, index + i);

			for (uint8_t bit = 0; mask != UINT16_MAX && bit < 16; bit++) {
				if (mask >> bit & 1)
					add_force(list, &(struct address){ .area = area,
									   .index = (uint16_t)(index + i),
									   .bit = bit });
			}
			is_whole &= !mask || mask == UINT16_MAX;
		}
		if (is_whole && image_is_forced(list->image, &address))
			add_force(list, &address);
	}
}

/* A piece at a time: the segment may be large, and what is forced does not change between scans. */
static void copy_segment(struct controller *controller, struct segment *copy)
{
	enum { PIECE = 65536 };

	copy->bytes = alloc_touched(2, copy->size);
	for (uint32_t at = 0; at < copy->size; at += PIECE) {
		segment_copy(copy, &controller_lock(controller)->image.segment,
			     (struct byte_span){ at, MIN_OF(copy->size - at, (uint32_t)PIECE) }, true);
		controller_unlock(controller);
	}
}

static bool list_forces(struct request *request)
{
	struct controller *controller = request->controller;
	const struct program *program = controller->plc->program;
	uint64_t scans = 0;
	struct image *image = copy_image(request, &(struct spans){ 0 }, &scans);
	struct force_list list = { program, image, json_object_get(request->reply, "forces") };
	for (size_t i = 0; i < program->family->area_count; i++)
		add_forces_of(&list, &program->family->areas[i]);
	if (program->tags.variables) {
		image->segment.size = program->tags.variables->segment.size;
		copy_segment(controller, &image->segment);
		path_each_forced(program->tags.variables, &image->segment, add_force, &list);
	}
	free_image(image);
	return true;
}

void reply_with_forces(struct request *request, bool has_any)
{
	reply_with(request, "forces", json_array());
	if (has_any)
		with_program(request, list_forces);
}
