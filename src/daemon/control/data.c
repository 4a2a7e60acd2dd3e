/* The commands that write and force values. */
#include "daemon/control/data.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/bulk.h"
#include "data/limits.h"
#include "data/value_json.h"
#include "util/log.h"

/* The first few are kept as they are. With more, all go to the patch. */
struct writes {
	struct item few[FEW_VALUES];
	uint32_t count;
	struct patch *patch;
};

static bool resolve(struct request *request, const json_t *text, struct address *first, uint32_t *count)
{
	const struct program *program = request->controller->plc->program;

	return is_address(request, text) && address_parse_range(program->family, &program->tags,
								json_string_value(text), first, count, &request->error);
}

/* What a user typed, if the client passes that on too, counts for a place that has a type. */
static bool read_value(struct request *request, const json_t *json, const json_t *typed, const struct address *address,
		       struct value *value)
{
	return address_check_writable(request->controller->plc->family, address, &request->error) &&
	       (address->type && json_is_string(typed)
			? value_parse_at(json_string_value(typed), address, value, &request->error)
			: value_from_json(json, address, value, &request->error));
}

static void add_item(struct writes *writes, const struct item *item)
{
	if (writes->count == FEW_VALUES) {
		writes->patch = patch_create();
		for (uint32_t i = 0; i < FEW_VALUES; i++)
			patch_store(writes->patch, &writes->few[i].address, &writes->few[i].value);
	}
	if (writes->patch)
		patch_store(writes->patch, &item->address, &item->value);
	else
		writes->few[writes->count] = *item;
	writes->count++;
}

static bool add_write(struct request *request, struct writes *writes, const json_t *write)
{
	const json_t *values = json_object_get(write, "values"), *texts = json_object_get(write, "texts");
	const char *name = json_get_text(write, "address");
	const size_t count = json_array_size(values);
	struct item item = { 0 };
	struct limits limits;
	uint32_t in_range = 0;

	if (!resolve(request, json_object_get(write, "address"), &item.address, &in_range) ||
	    !limits_from_json(write, &limits, &request->error))
		return false;
	if (count == 0 || ((in_range > 1 || strstr(name, "..")) && count != in_range))
		return FAIL(&request->error, "%s needs %u value%s", name, in_range, in_range == 1 ? "" : "s");
	if (count > 1 && count > address_room(&item.address))
		return FAIL(&request->error, "these values run past the end of %s%s",
			    address_is_variable(&item.address) ? "" : "the area of ", name);
	if (count > REQUEST_MAX_VALUES - writes->count)
		return FAIL(&request->error, "more values than the limit of %d", REQUEST_MAX_VALUES);
	for (size_t i = 0; i < count; i++, item.address = address_plus(item.address, 1)) {
		if (!read_value(request, json_array_get(values, i), json_array_get(texts, i), &item.address,
				&item.value))
			return item.address.flags & ADDRESS_READ_ONLY
				       ? false
				       : FAIL(&request->error, "%s: %s", name, request->error.text);
		if (!value_check_limits(&item.value, limits, &request->error)) {
			reply_with(request, "out_of_range", json_true());
			return FAIL(&request->error, "%s: %s", name, request->error.text);
		}
		add_item(writes, &item);
	}
	return true;
}

static void log_writes(const struct request *request, const struct writes *writes)
{
	char more[32] = "";

	if (writes->count > 1)
		snprintf(more, sizeof(more), " and %u more", writes->count - 1);
	if (writes->count)
		log_info("%s: set %s %s%s", request->caller->name,
			 address_format(request->controller->plc->family, &writes->few[0].address).text,
			 value_format(&writes->few[0].value).text, more);
}

/* These two store all or nothing. Else `*forced` is the place that is in the way. */
static bool store_few(struct plc *plc, const struct writes *writes, struct address *forced)
{
	for (uint32_t i = 0; plc->forced_cells && i < writes->count; i++) {
		*forced = writes->few[i].address;
		if (plc_is_forced(plc, forced))
			return false;
	}
	for (uint32_t i = 0; i < writes->count; i++)
		plc_host_store(plc, &writes->few[i].address, &writes->few[i].value);
	return true;
}

static bool store_many(struct plc *plc, const struct writes *writes, struct address *forced)
{
	const bool is_free = !plc->forced_cells || !patch_meets_force(writes->patch, &plc->image, forced);

	if (is_free)
		bulk_store(plc, writes->patch);
	return is_free;
}

static bool store(struct request *request, struct writes *writes)
{
	const struct family *family = request->controller->plc->family;
	struct address forced;

	if (writes->patch)
		patch_seal(writes->patch, family);

	struct plc *plc = request_lock(request);
	if (!plc)
		return false;

	const bool is_stored = (writes->patch ? store_many : store_few)(plc, writes, &forced);
	controller_unlock(request->controller);
	if (!is_stored)
		return REFUSE(request, "%s is forced; unforce it first", address_format(family, &forced).text);
	log_writes(request, writes);
	return true;
}

/* For a client that has judged the names by one program, in which they may mean other places than in the next. */
static bool is_meant_program(struct request *request)
{
	const json_t *meant = json_object_get(request->body, "program");
	json_t *running = meant ? json_of_hash(controller_hash(request->controller)) : NULL;
	const bool is_meant = !meant || json_equal(meant, running);

	json_decref(running);
	if (!is_meant)
		reply_with(request, "outdated", json_true());
	return is_meant || REFUSE(request, "another program runs now");
}

static bool with_writes(struct request *request, bool (*use)(struct request *, struct writes *))
{
	const json_t *list = json_object_get(request->body, "writes");
	bool good = json_is_array(list) || FAIL(&request->error, "'writes' must be an array");
	struct writes *writes = alloc_zeroed(1, sizeof(*writes));

	pthread_mutex_lock(&request->controller->program_lock);
	good = good && (use != store || is_meant_program(request));
	for (size_t i = 0; good && i < json_array_size(list); i++)
		good = add_write(request, writes, json_array_get(list, i));
	good = good && use(request, writes);
	pthread_mutex_unlock(&request->controller->program_lock);
	patch_destroy(writes->patch);
	free(writes);
	return good;
}

/* A register takes a number of either sign that has its bits. Whoever writes hex means the bits. */
static bool is_wrapped(const json_t *given, const struct value *value)
{
	const char *text = json_string_value(given);
	int64_t number = (int64_t)json_integer_value(given);

	if (value->type || view_is_real(value->view) || value->view == VIEW_TEXT)
		return false;
	return (text ? !strpbrk(text, "xX") && number_parse(text, &number) : json_is_integer(given)) &&
	       number != value->integer;
}

static json_t *describe_write(const struct request *request, const struct item *item, const json_t *given,
			      const struct value *now)
{
	return json_pack("{s:o, s:o, s:o, s:b, s:b}", "address",
			 json_text(address_format(request->controller->plc->family, &item->address).text), "written",
			 json_text(value_format(&item->value).text), "text", json_text(value_format(now).text),
			 "is_wrapped", is_wrapped(given, &item->value), "is_kept", value_equals(&item->value, now));
}

static bool reply_with_now(struct request *request, struct writes *writes)
{
	const json_t *list = json_object_get(request->body, "writes");
	const uint32_t count = MIN_OF(writes->count, (uint32_t)FEW_VALUES);
	struct value *now = alloc_touched(count + 1, sizeof(*now));
	json_t *described = json_array();

	const struct plc *plc = controller_lock(request->controller);
	for (uint32_t i = 0; i < count; i++)
		now[i] = value_load(&plc->image, &writes->few[i].address);
	controller_unlock(request->controller);
	for (size_t write = 0, i = 0; i < count; write++) {
		const json_t *values = json_object_get(json_array_get(list, write), "values");

		for (size_t k = 0; k < json_array_size(values) && i < count; k++, i++)
			json_array_append_new(described, describe_write(request, &writes->few[i],
									json_array_get(values, k), &now[i]));
	}
	reply_with(request, "now", described);
	free(now);
	return true;
}

static bool wants_verifying(const struct request *request)
{
	return json_is_true(json_object_get(request->body, "verify"));
}

bool answer_set(struct request *request)
{
	if (!with_writes(request, store))
		return false;
	/* The addresses are read again, since the program may change during the wait. */
	if (wants_verifying(request) && request_await_cycle(request))
		with_writes(request, reply_with_now);
	return true;
}

/* Without a value it lets go. */
static bool force_range(struct request *request, const struct address *first, uint32_t count, const struct value *value)
{
	struct controller *controller = request->controller;
	struct patch *patch = count > FEW_VALUES ? patch_create() : NULL;

	for (uint32_t i = 0; patch && i < count; i++) {
		const struct address address = address_plus(*first, i);

		patch_store(patch, &address, value ? value : &(struct value){ .view = address.view });
	}
	if (patch)
		patch_seal(patch, controller->plc->family);

	struct plc *plc = request_lock(request);
	if (plc && patch)
		(value ? bulk_force : bulk_unforce)(plc, patch);
	for (uint32_t i = 0; plc && !patch && i < count; i++) {
		const struct address address = address_plus(*first, i);

		if (value)
			plc_force(plc, &address, value);
		else
			plc_unforce(plc, &address);
	}
	if (plc)
		controller_unlock(controller);
	patch_destroy(patch);
	return plc;
}

static bool force(struct request *request)
{
	struct item item;
	uint32_t count = 0;

	if (!resolve(request, json_object_get(request->body, "address"), &item.address, &count) ||
	    !read_value(request, json_object_get(request->body, "value"), json_object_get(request->body, "text"),
			&item.address, &item.value))
		return false;
	if (count > REQUEST_MAX_VALUES)
		return FAIL(&request->error, "more values than the limit of %d", REQUEST_MAX_VALUES);
	if (!force_range(request, &item.address, count, &item.value))
		return false;
	if (wants_verifying(request))
		reply_with(request, "now",
			   json_pack("[o]", describe_write(request, &item, json_object_get(request->body, "value"),
							   &item.value)));
	log_notice("%s: force %s %s", request->caller->name, json_get_text(request->body, "address"),
		   value_format(&item.value).text);
	return true;
}

bool answer_force(struct request *request)
{
	return with_program(request, force);
}

static bool unforce(struct request *request)
{
	const char *name = json_get_text(request->body, "address");
	const bool all = strcasecmp(name, "all") == 0;
	struct address address;
	uint32_t count = 0;

	if (all) {
		struct plc *plc = request_lock(request);

		if (!plc)
			return false;
		plc_unforce_all(plc);
		controller_unlock(request->controller);
	} else if (!resolve(request, json_object_get(request->body, "address"), &address, &count) ||
		   !force_range(request, &address, count, NULL)) {
		return false;
	}
	log_notice("%s: unforce %s", request->caller->name, name);
	return true;
}

bool answer_unforce(struct request *request)
{
	return with_program(request, unforce);
}
