/* The commands that read, write and force values. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/bulk.h"
#include "daemon/control/request.h"
#include "util/log.h"
#include "util/text.h"

/* Up to here it is quicker to read and write under the lock than to go through a copy of the image. */
enum { FEW_VALUES = 64 };

struct item {
	struct address address;
	struct value value;
	bool is_forced;
};

struct items {
	struct item *all;
	uint32_t count;
};

json_t *json_of_value(const struct value *value)
{
	if (value->view == VIEW_TEXT)
		return json_latin1(value->text, value->length);
	if (value->view == VIEW_F32)
		return isfinite(value->real) ? json_real(strtod(value_format(value).text, NULL)) : json_null();
	return json_integer(value->integer);
}

static bool text_from_json(const json_t *json, struct value *value, struct error *error)
{
	const char *text = json_string_value(json), *end = text + json_string_length(json);
	uint32_t code = 0;

	*value = (struct value){ .view = VIEW_TEXT };
	for (size_t size = 0; (size = text_read_utf8(text, (size_t)(end - text), &code)); text += size) {
		if (code > UINT8_MAX || value->length == TEXT_CAPACITY)
			return FAIL(error, "text holds at most %d characters, all from Latin-1", TEXT_CAPACITY);
		value->text[value->length++] = (char)code;
	}
	return true;
}

static bool value_from_json(const json_t *json, enum view view, struct value *value, struct error *error)
{
	char text[40];

	if (json_is_string(json))
		return view == VIEW_TEXT ? text_from_json(json, value, error)
					 : value_parse(json_string_value(json), view, value, error);
	if (json_is_real(json))
		snprintf(text, sizeof(text), "%.17g", json_real_value(json));
	else if (json_is_integer(json) || json_is_boolean(json))
		snprintf(text, sizeof(text), "%" JSON_INTEGER_FORMAT, json_integer_value(json) + json_is_true(json));
	else
		return FAIL(error, "a value must be a number or a string");
	return value_parse(text, view, value, error);
}

static bool resolve(struct request *request, const json_t *text, struct address *first, uint32_t *count)
{
	struct controller *controller = request->controller;

	if (!json_is_string(text))
		return FAIL(&request->error, "an address must be a string");
	pthread_mutex_lock(&controller->program_lock);
	const struct program *program = controller->plc->program;
	const bool found = address_parse_range(program->family, &program->tags, json_string_value(text), first, count,
					       &request->error);
	pthread_mutex_unlock(&controller->program_lock);
	return found;
}

static bool add_items(struct request *request, struct items *items, struct address first, size_t count)
{
	if (count > REQUEST_MAX_VALUES - items->count)
		return FAIL(&request->error, "more values than the limit of %d", REQUEST_MAX_VALUES);
	for (uint32_t i = 0; i < count; i++)
		APPEND(items->all, items->count)->address = address_plus(first, i);
	return true;
}

struct image *request_copy_image(struct request *request, uint64_t *scans)
{
	/* A page fault under the lock would hold up the scan. */
	struct image *copy = alloc_touched(1, sizeof(*copy));

	const struct plc *plc = controller_lock(request->controller);
	for (size_t i = 0; i < plc->family->area_count; i++) {
		cells_copy(&copy->value, &plc->image.value, &plc->family->areas[i]);
		if (plc->forced_cells)
			cells_copy(&copy->forced, &plc->image.forced, &plc->family->areas[i]);
	}
	*scans = plc->scans;
	controller_unlock(request->controller);
	return copy;
}

static void load_items(const struct image *image, struct items *items)
{
	for (uint32_t i = 0; i < items->count; i++) {
		items->all[i].value = value_load(image, &items->all[i].address);
		items->all[i].is_forced = image_is_forced(image, &items->all[i].address);
	}
}

static uint64_t read_items(struct request *request, struct items *items)
{
	uint64_t scans = 0;

	if (items->count > FEW_VALUES) {
		struct image *image = request_copy_image(request, &scans);

		load_items(image, items);
		free(image);
		return scans;
	}

	const struct plc *plc = controller_lock(request->controller);
	load_items(&plc->image, items);
	scans = plc->scans;
	controller_unlock(request->controller);
	return scans;
}

static void reply_with_details(struct request *request, const struct items *items)
{
	json_t *addresses = json_array(), *views = json_array(), *forced = json_array();

	for (uint32_t i = 0; i < items->count; i++) {
		const struct item *item = &items->all[i];

		json_array_append_new(addresses,
				      json_text(address_format(request->controller->plc->family, &item->address).text));
		json_array_append_new(views, json_string(view_name(item->address.view)));
		json_array_append_new(forced, json_boolean(item->is_forced));
	}
	reply_with(request, "addresses", addresses);
	reply_with(request, "views", views);
	reply_with(request, "forced", forced);
}

bool answer_get(struct request *request)
{
	const json_t *addresses = json_object_get(request->body, "addresses");
	bool good = json_is_array(addresses) || FAIL(&request->error, "'addresses' must be an array");
	struct items items = { 0 };

	for (size_t i = 0; good && i < json_array_size(addresses); i++) {
		struct address first;
		uint32_t count = 0;

		good = resolve(request, json_array_get(addresses, i), &first, &count) &&
		       add_items(request, &items, first, count);
	}
	if (good) {
		json_t *values = json_array();

		reply_with(request, "scans", json_integer((json_int_t)read_items(request, &items)));
		for (uint32_t i = 0; i < items.count; i++)
			json_array_append_new(values, json_of_value(&items.all[i].value));
		reply_with(request, "values", values);
		if (json_is_true(json_object_get(request->body, "details")))
			reply_with_details(request, &items);
	}
	free(items.all);
	return good;
}

static bool add_write(struct request *request, struct items *items, const json_t *write)
{
	const json_t *values = json_object_get(write, "values");
	const char *name = json_get_text(write, "address");
	const size_t count = json_array_size(values), start = items->count;
	struct address first;
	uint32_t in_range = 0;

	if (!resolve(request, json_object_get(write, "address"), &first, &in_range))
		return false;
	if (count == 0 || (strstr(name, "..") && count != in_range))
		return FAIL(&request->error, "%s needs %u value%s", name, in_range, in_range == 1 ? "" : "s");
	if (count > 1 && count > address_room(&first))
		return FAIL(&request->error, "these values run past the end of the area of %s", name);
	if (!add_items(request, items, first, count))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!value_from_json(json_array_get(values, i), first.view, &items->all[start + i].value,
				     &request->error))
			return FAIL(&request->error, "%s: %s", name, request->error.text);
	}
	return true;
}

static void log_items(const struct request *request, const char *verb, const struct items *items)
{
	const struct item *first = items->all;
	char more[32] = "";

	if (items->count > 1)
		snprintf(more, sizeof(more), " and %u more", items->count - 1);
	if (items->count)
		log_info("%s: %s %s %s%s", request->caller->name, verb,
			 address_format(request->controller->plc->family, &first->address).text,
			 value_format(&first->value).text, more);
}

/* These two store all or nothing. Else `*forced` is the place that is in the way. */
static bool store_few(struct controller *controller, const struct items *items, struct address *forced)
{
	struct plc *plc = controller_lock(controller);
	bool is_free = true;

	for (uint32_t i = 0; plc->forced_cells && is_free && i < items->count; i++) {
		*forced = items->all[i].address;
		is_free = !plc_is_forced(plc, forced);
	}
	for (uint32_t i = 0; is_free && i < items->count; i++)
		plc_host_store(plc, &items->all[i].address, &items->all[i].value);
	controller_unlock(controller);
	return is_free;
}

static bool store_many(struct controller *controller, const struct items *items, struct address *forced)
{
	struct patch *patch = patch_create();

	for (uint32_t i = 0; i < items->count; i++)
		patch_store(patch, &items->all[i].address, &items->all[i].value);
	patch_seal(patch, controller->plc->family);

	struct plc *plc = controller_lock(controller);
	const bool is_free = !plc->forced_cells || !patch_meets(patch, &plc->image.forced, forced);
	if (is_free)
		bulk_store(plc, patch);
	controller_unlock(controller);
	patch_destroy(patch);
	return is_free;
}

static bool store_items(struct request *request, const struct items *items)
{
	struct controller *controller = request->controller;
	struct address forced;

	if (!(items->count > FEW_VALUES ? store_many : store_few)(controller, items, &forced))
		return REFUSE(request, "%s is forced; unforce it first",
			      address_format(controller->plc->family, &forced).text);
	log_items(request, "set", items);
	return true;
}

bool answer_set(struct request *request)
{
	const json_t *writes = json_object_get(request->body, "writes");
	bool good = json_is_array(writes) || FAIL(&request->error, "'writes' must be an array");
	struct items items = { 0 };

	for (size_t i = 0; good && i < json_array_size(writes); i++)
		good = add_write(request, &items, json_array_get(writes, i));
	good = good && store_items(request, &items);
	free(items.all);
	return good;
}

/* Without a value it lets go. */
static void force_range(struct controller *controller, const struct address *first, uint32_t count,
			const struct value *value)
{
	struct patch *patch = count > FEW_VALUES ? patch_create() : NULL;

	for (uint32_t i = 0; patch && i < count; i++) {
		const struct address address = address_plus(*first, i);

		patch_store(patch, &address, value ? value : &(struct value){ .view = address.view });
	}
	if (patch)
		patch_seal(patch, controller->plc->family);

	struct plc *plc = controller_lock(controller);
	if (patch)
		(value ? bulk_force : bulk_unforce)(plc, patch);
	for (uint32_t i = 0; !patch && i < count; i++) {
		const struct address address = address_plus(*first, i);

		if (value)
			plc_force(plc, &address, value);
		else
			plc_unforce(plc, &address);
	}
	controller_unlock(controller);
	patch_destroy(patch);
}

bool answer_force(struct request *request)
{
	struct item item;
	uint32_t count = 0;

	if (!resolve(request, json_object_get(request->body, "address"), &item.address, &count) ||
	    !value_from_json(json_object_get(request->body, "value"), item.address.view, &item.value, &request->error))
		return false;

	force_range(request->controller, &item.address, count, &item.value);
	log_notice("%s: force %s %s", request->caller->name, json_get_text(request->body, "address"),
		   value_format(&item.value).text);
	return true;
}

bool answer_unforce(struct request *request)
{
	const char *name = json_get_text(request->body, "address");
	const bool all = strcasecmp(name, "all") == 0;
	struct address address;
	uint32_t count = 0;

	if (!all && !resolve(request, json_object_get(request->body, "address"), &address, &count))
		return false;

	if (all) {
		plc_unforce_all(controller_lock(request->controller));
		controller_unlock(request->controller);
	} else {
		force_range(request->controller, &address, count, NULL);
	}
	log_notice("%s: unforce %s", request->caller->name, name);
	return true;
}
