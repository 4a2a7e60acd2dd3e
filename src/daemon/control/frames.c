#include "daemon/control/frames.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/value_json.h"
#include "util/clock.h"

/* A reply ends with the frame that passes this many items. */
enum { BATCH_ITEMS = 8192, MOST_WAIT_MS = 10000, WAIT_STEP_MS = 5 };

bool request_member_number(struct request *request, const char *key, uint32_t most, uint32_t *number)
{
	const json_t *member = json_object_get(request->body, key);

	if (!member)
		return true;
	if (!json_is_integer(member) || json_integer_value(member) < 0 || json_integer_value(member) > most)
		return FAIL(&request->error, "'%s' must be from 0 to %u", key, (unsigned)most);
	*number = (uint32_t)json_integer_value(member);
	return true;
}

/* It looks now and then, because waking it would cost the scan a system call. */
bool request_wait(struct request *request, bool (*is_ready)(struct request *request))
{
	uint32_t wait_ms = 0;

	if (!request_member_number(request, "wait_ms", MOST_WAIT_MS, &wait_ms))
		return false;
	for (const int64_t deadline_ns = clock_now_ns() + wait_ms * NS_PER_MS;
	     !is_ready(request) && clock_now_ns() < deadline_ns && !atomic_load(&request->caller->is_leaving);)
		clock_sleep_until(MIN_OF(clock_now_ns() + WAIT_STEP_MS * NS_PER_MS, deadline_ns));
	return true;
}

/* A single value keeps its name as typed, so that a tag is followed when it moves. */
static bool add_names(struct request *request, struct recorder *recorder, const char *text, uint32_t most,
		      bool is_lenient)
{
	const struct program *program = request->controller->plc->program;
	struct address_sink found = { .limit = most };
	struct address single;

	if (strlen(text) > TRIGGER_MAX_TEXT)
		return FAIL(&request->error, "an address is longer than the limit of %d bytes", TRIGGER_MAX_TEXT);

	const bool is_single = is_lenient || address_parse(program->family, &program->tags, text, &single, NULL);
	const bool good =
		(is_single || address_expand(program->family, &program->tags, text, &found, &request->error)) &&
		(recorder->count + found.count + is_single <= most ||
		 FAIL(&request->error, "more values than the limit of %u", (unsigned)most));
	if (good && is_single)
		*APPEND(recorder->names, recorder->count) = alloc_string(text);
	for (uint32_t i = 0; good && i < found.count; i++)
		*APPEND(recorder->names, recorder->count) =
			alloc_string(address_format(program->family, &found.items[i]).text);
	free(found.items);
	return good;
}

static bool is_whole(struct request *request, const struct recorder *recorder, bool is_lenient)
{
	const struct tap *tap = recorder->spare.tap;

	if (tap->is_crowded && recorder->state != RECORDER_SUBSCRIBED)
		return FAIL(&request->error,
			    "the values pass the limit of 8 MiB for a capture, or of 256 KiB for one of its scans");
	if (tap->is_crowded)
		return FAIL(&request->error, "the values take more than the limit of %s",
			    recorder->is_sampled ? "1 MiB" : "256 KiB");
	for (uint32_t i = 0; !is_lenient && i < tap->count; i++) {
		if (tap->values[i].trouble)
			return FAIL(&request->error, "%s", tap->values[i].trouble);
	}
	return !*recorder->spare.trouble.text || FAIL(&request->error, "the trigger: %s", recorder->spare.trouble.text);
}

json_t *frames_names(const struct recorder *recorder)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < recorder->count; i++)
		json_array_append_new(names, json_text(recorder->names[i]));
	return names;
}

void reply_with_views(struct request *request, const struct tap *tap)
{
	json_t *views = json_array();

	for (const struct tap_value *value = tap->values; value < END_OF(tap->values, tap->count); value++)
		json_array_append_new(views,
				      value->trouble ? json_null() : json_string(view_name(value->address.view)));
	reply_with(request, "views", views);
}

bool frames_start(struct request *request, struct recorder *recorder, uint32_t most, bool is_lenient)
{
	const json_t *addresses = json_object_get(request->body, "addresses");
	bool good = json_is_array(addresses) || FAIL(&request->error, "'addresses' must be an array");

	for (size_t i = 0; good && i < json_array_size(addresses); i++)
		good = is_address(request, json_array_get(addresses, i)) &&
		       add_names(request, recorder, json_string_value(json_array_get(addresses, i)), most, is_lenient);
	if (good)
		recorders_bind(request->controller, recorder);
	good = good && is_whole(request, recorder, is_lenient);
	if (good && !recorders_add(request->controller, recorder, &request->error)) {
		request->failure = FAILURE_REFUSED;
		good = false;
	}
	if (!good) {
		recorder_destroy(recorder);
		return false;
	}
	reply_with(request, "addresses", frames_names(recorder));
	reply_with_views(request, recorder->bound.tap);
	return true;
}

static json_t *describe_value(const struct tap *tap, uint32_t index)
{
	static const char *const qualities[] = { [QUALITY_GOOD] = "good",
						 [QUALITY_FORCED] = "forced",
						 [QUALITY_LOST] = "lost",
						 [QUALITY_MISSING] = "missing" };
	json_t *change = json_pack("{s:i, s:s}", "index", (int)index, "quality",
				   qualities[tap_quality(tap, tap->current, index)]);

	if (tap->values[index].trouble) {
		json_object_set_new(change, "error", json_text(tap->values[index].trouble));
		return change;
	}

	const struct value value = tap_value(tap, tap->current, index);
	json_t *json = json_of_value(&value);
	if (tap->has_variables || json_is_null(json))
		json_object_set_new(change, "text", json_text(value_format(&value).text));
	if (json_is_string(json) && value.view != VIEW_TEXT)
		json_object_set_new(change, "number", json_real(value_as_double(&value)));
	json_object_set_new(change, "value", json);
	return change;
}

/* What one value has done in the frames of a summary. The extremes are as struct value's `integer` has them. */
struct tally {
	bool is_news, has_extremes, was_lost;
	uint32_t count;
	double least, most;
	int64_t low, high;
};

struct batch {
	struct tap *tap;
	struct tally *tallies; /* NULL unless it is a summary */
	json_t *scans;
	uint64_t lost;
	size_t items;
};

static void tally_change(struct tally *tally, const struct tap *tap, uint32_t index)
{
	const struct value value = tap_value(tap, tap->current, index);
	const double number = value.view == VIEW_TEXT ? NAN : value_as_double(&value);

	if (!isfinite(number))
		return;
	if (!tally->has_extremes || number < tally->least) {
		tally->least = number;
		tally->low = value.integer;
	}
	if (!tally->has_extremes || number > tally->most) {
		tally->most = number;
		tally->high = value.integer;
	}
	tally->has_extremes = true;
}

static void add_scan(struct batch *batch, json_t *changes)
{
	const struct tap_frame *frame = batch->tap->current;
	json_t *scan = json_pack("{s:I, s:I, s:I, s:s, s:o}", "scan", (json_int_t)frame->scans, "time_us",
				 (json_int_t)(frame->wall_ns / NS_PER_US), "steady_us",
				 (json_int_t)(frame->monotonic_ns / NS_PER_US), "mode",
				 plc_mode_name((enum mode)frame->mode), "changes", changes);

	if (batch->lost)
		json_object_set_new(scan, "lost", json_integer((json_int_t)batch->lost));
	batch->lost = 0;
	batch->items += 4 + json_array_size(changes);
	json_array_append_new(batch->scans, scan);
}

static void add_frame(struct batch *batch, bool must_show)
{
	struct tap *tap = batch->tap;
	json_t *changes = batch->tallies ? NULL : json_array();

	for (uint32_t i = 0; i < tap->count; i++) {
		const bool has_changed = tap->has_previous && tap_has_changed(tap, i);

		if (tap->has_previous && !has_changed &&
		    tap_quality(tap, tap->current, i) == tap_quality(tap, tap->previous, i))
			continue;
		if (!batch->tallies) {
			json_array_append_new(changes, describe_value(tap, i));
			continue;
		}
		batch->tallies[i].is_news = true;
		batch->tallies[i].count += has_changed;
		batch->tallies[i].was_lost |= tap_quality(tap, tap->current, i) == QUALITY_LOST;
		if (!tap->values[i].trouble)
			tally_change(&batch->tallies[i], tap, i);
	}
	if (changes &&
	    (must_show || batch->lost || json_array_size(changes) || tap->current->mode != tap->previous->mode))
		add_scan(batch, changes);
	else
		json_decref(changes);
	tap->has_previous = true;
}

static void add_summary(struct batch *batch)
{
	json_t *changes = json_array();

	for (uint32_t i = 0; i < batch->tap->count; i++) {
		const struct tally *tally = &batch->tallies[i];

		if (!tally->is_news)
			continue;

		json_t *change = describe_value(batch->tap, i);
		json_object_set_new(change, "count", json_integer(tally->count));
		if (tally->was_lost)
			json_object_set_new(change, "was_lost", json_true());
		if (tally->has_extremes) {
			const struct address *address = &batch->tap->values[i].address;
			struct value extreme = { .view = address->view, .type = address->type, .integer = tally->low };

			json_object_set_new(change, "low", json_of_value(&extreme));
			extreme.integer = tally->high;
			json_object_set_new(change, "high", json_of_value(&extreme));
		}
		json_array_append_new(changes, change);
	}
	add_scan(batch, changes);
}

/* The lock is held for one frame at a time. A batch has the frames of one program. */
static bool fetch_frame(struct controller *controller, const struct recorder *recorder, struct batch *batch,
			uint64_t *next)
{
	uint64_t number = *next;

	controller_lock(controller);
	struct tap *tap = recorder_find(recorder, &number);
	const bool belongs = tap && (!batch->tap || tap == batch->tap);
	if (belongs)
		tap_fetch(tap, number - tap->first);
	controller_unlock(controller);
	if (belongs) {
		batch->tap = tap;
		batch->lost += number - *next;
		*next = number + 1;
	}
	return belongs;
}

void frames_reply(struct request *request, struct recorder *recorder, uint64_t *next, bool as_summary)
{
	const bool is_capture = recorder->state != RECORDER_SUBSCRIBED;
	struct batch batch = { .scans = json_array() };

	controller_lock(request->controller);
	const uint64_t end = recorder_end(recorder);
	controller_unlock(request->controller);
	if (as_summary)
		batch.tallies = alloc_zeroed(recorder->count + 1, sizeof(*batch.tallies));
	while (*next < end && batch.items < BATCH_ITEMS && fetch_frame(request->controller, recorder, &batch, next)) {
		/* Anyone may read a capture, from any frame on. */
		if (is_capture && !batch.items)
			batch.tap->has_previous = false;
		if (!batch.tap->has_previous)
			reply_with_views(request, batch.tap);
		add_frame(&batch, is_capture || !batch.tap->has_previous);
	}
	if (batch.tallies && batch.tap)
		add_summary(&batch);
	free(batch.tallies);
	reply_with(request, "scans", batch.scans);
	reply_with(request, "more", json_boolean(*next < end));
}
