#include "io/remote/plan.h"

#include <stdlib.h>
#include <string.h>

#include "io/remote/items.h"
#include "proto/modbus/request.h"

#define SPLIT_NS (2 * NS_PER_S)
#define SIGN_OF_LIFE_NS (500 * NS_PER_MS)

static const struct remote_options *options_of(const struct remote_entry *entry)
{
	return remote_options_of(entry->point);
}

static uint32_t start_of(const struct remote_entry *entry)
{
	return (uint32_t)options_of(entry)->start;
}

static uint32_t end_of(const struct remote_entry *entry)
{
	return start_of(entry) + remote_length(entry->point);
}

/* An entry without a period takes the shortest of its station, but a slow output never slows an input. */
static int64_t period_of(const struct remote_entry *entry)
{
	const struct remote_station_options *station = options_of(entry)->station;
	int64_t period_ns = station->input_period_ns;

	if (entry->point->period_ns)
		return entry->point->period_ns;
	if (!period_ns && (entry->point->direction == IO_INPUT || !station->output_period_ns))
		period_ns = REMOTE_DEFAULT_PERIOD_NS;
	return station->output_period_ns && (!period_ns || station->output_period_ns < period_ns)
		       ? station->output_period_ns
		       : period_ns;
}

/* Entries may be merged only if this is 0. Outputs come first. */
static int64_t compare_kinds(const struct remote_entry *a, const struct remote_entry *b)
{
	if (a->point->direction != b->point->direction)
		return a->point->direction == IO_OUTPUT ? -1 : 1;
	if (options_of(a)->table != options_of(b)->table)
		return (int)options_of(a)->table - (int)options_of(b)->table;
	return period_of(a) - period_of(b);
}

static int compare_entries(const void *a, const void *b)
{
	const int64_t order = compare_kinds(a, b);

	return order ? (order > 0) - (order < 0) : (int)start_of(a) - (int)start_of(b);
}

/* An output with a `refresh` of its own must not be written for its neighbour's sake. */
static bool may_join(const struct remote_entry *first, const struct remote_entry *next, uint32_t end)
{
	return compare_kinds(first, next) == 0 && start_of(next) <= end && !options_of(first)->refresh_ns &&
	       !options_of(next)->refresh_ns;
}

static struct remote_batch *add_batch(struct remote_plan *plan, struct remote_entry *first, size_t count, uint32_t end)
{
	const struct remote_options *options = options_of(first);
	struct remote_batch *batch = &plan->batches[plan->batch_count++];

	*batch = (struct remote_batch){ .entries = first,
					.entry_count = count,
					.direction = first->point->direction,
					.table = options->table,
					.start = start_of(first),
					.count = end - start_of(first),
					.period_ns = period_of(first),
					.repeat_ns = options->refresh_ns ? options->refresh_ns : period_of(first) };
	return batch;
}

static void plan_run(struct remote_plan *plan, struct remote_entry *first, size_t count, uint32_t end)
{
	struct remote_batch *whole = add_batch(plan, first, count, end);

	whole->items = arena_alloc(&plan->arena, whole->count * sizeof(*whole->items));
	whole->sent = arena_alloc(&plan->arena, whole->count * sizeof(*whole->sent));
	for (struct remote_entry *entry = first; entry < first + count; entry++) {
		entry->items = whole->items + (start_of(entry) - whole->start);
		if (count == 1)
			break;

		struct remote_batch *part = add_batch(plan, entry, 1, end_of(entry));
		part->whole = whole;
		part->items = entry->items;
		part->sent = whole->sent + (part->start - whole->start);
	}
}

/* A station that is written only now and then would seem healthy long after it has gone. */
static void plan_sign_of_life(struct remote_plan *plan)
{
	for (size_t i = 0; i < plan->entry_count; i++) {
		if (options_of(&plan->entries[i])->refresh_ns <= SIGN_OF_LIFE_NS)
			return;
	}

	struct remote_batch *batch = add_batch(plan, plan->entries, 0, start_of(plan->entries) + 1);
	batch->direction = IO_INPUT;
	batch->items = arena_alloc(&plan->arena, sizeof(*batch->items));
	batch->repeat_ns = plan->options->output_period_ns ? plan->options->output_period_ns : SIGN_OF_LIFE_NS;
}

void remote_plan_make(struct remote_plan *plan, struct io_point *const *points, size_t count)
{
	struct remote_entry *entries = arena_alloc(&plan->arena, count * sizeof(*entries));

	for (size_t i = 0; i < count; i++)
		entries[i].point = points[i];
	qsort(entries, count, sizeof(*entries), compare_entries);
	plan->options = options_of(entries)->station;
	plan->entries = entries;
	plan->entry_count = count;
	plan->batches = arena_alloc(&plan->arena, 2 * count * sizeof(*plan->batches));
	for (size_t first = 0, next = 1; first < count; first = next++) {
		uint32_t end = end_of(&entries[first]);

		for (; next < count && may_join(&entries[first], &entries[next], end); next++)
			end = MAX_OF(end, end_of(&entries[next]));
		plan_run(plan, &entries[first], next - first, end);
	}
	plan_sign_of_life(plan);
}

void remote_plan_free(struct remote_plan *plan)
{
	arena_free(&plan->arena);
}

void remote_plan_restart(struct remote_plan *plan, int64_t now_ns)
{
	for (size_t i = 0; i < plan->entry_count; i++) {
		plan->entries[i].has_been_sent = false;
		plan->entries[i].point->failure = "";
	}
	for (size_t i = 0; i < plan->batch_count; i++) {
		plan->batches[i].is_split = false;
		plan->batches[i].due_ns = now_ns;
	}
}

void remote_plan_take_outputs(const struct remote_plan *plan)
{
	for (const struct remote_entry *entry = plan->entries; entry < END_OF(plan->entries, plan->entry_count);
	     entry++) {
		if (entry->point->direction == IO_OUTPUT && entry->point->changed)
			remote_items_from_output(entry->point, entry->items);
	}
}

struct remote_batch *remote_plan_next(const struct remote_plan *plan)
{
	struct remote_batch *next = NULL;

	for (struct remote_batch *batch = plan->batches; batch < END_OF(plan->batches, plan->batch_count); batch++) {
		if ((!batch->whole || batch->whole->is_split) && batch->due_ns < (next ? next->due_ns : REMOTE_NEVER))
			next = batch;
	}
	return next;
}

bool remote_batch_has_news(const struct remote_batch *batch)
{
	if (batch->direction != IO_OUTPUT)
		return false;
	for (size_t i = 0; i < batch->entry_count; i++) {
		if (!batch->entries[i].has_been_sent)
			return true;
	}
	return memcmp(batch->items, batch->sent, batch->count * sizeof(*batch->items)) != 0;
}

void remote_batch_split(struct remote_batch *batch, int64_t now_ns)
{
	for (size_t i = 0; i < batch->entry_count; i++) {
		batch->entries[i].has_been_sent = false;
		batch[1 + i].due_ns = MIN_OF(batch->due_ns, now_ns);
	}
	batch->is_split = true;
	batch->due_ns = now_ns + MAX_OF(SPLIT_NS, 2 * batch->period_ns);
}

static bool cuts_a_pair(const struct remote_batch *batch, uint32_t item)
{
	for (const struct remote_entry *entry = batch->entries; entry < END_OF(batch->entries, batch->entry_count);
	     entry++) {
		if (item > start_of(entry) && item < end_of(entry) &&
		    (item - start_of(entry)) % view_words(options_of(entry)->held))
			return true;
	}
	return false;
}

static uint32_t most_items(const struct remote_plan *plan, const struct remote_batch *batch)
{
	const bool bits = remote_holds_bits(batch->table);
	const uint32_t own = (uint32_t)plan->options->per_request;
	uint32_t most = bits ? MODBUS_MOST_BITS_READ : MODBUS_MOST_WORDS_READ;

	if (batch->direction == IO_OUTPUT)
		most = plan->options->writes == REMOTE_WRITES_SINGLE ? 1
		       : bits					     ? MODBUS_MOST_BITS_WRITTEN
								     : MODBUS_MOST_WORDS_WRITTEN;
	return own ? MIN_OF(own, most) : most;
}

static uint8_t function_for(const struct remote_plan *plan, const struct remote_batch *batch, uint32_t count)
{
	static const uint8_t reads[] = { [REMOTE_COILS] = FUNCTION_READ_COILS,
					 [REMOTE_INPUTS] = FUNCTION_READ_DISCRETE_INPUTS,
					 [REMOTE_HOLDING] = FUNCTION_READ_HOLDING_REGISTERS,
					 [REMOTE_INPUT_REGISTERS] = FUNCTION_READ_INPUT_REGISTERS };

	if (batch->direction == IO_INPUT)
		return reads[batch->table];
	return modbus_write_function(batch->table == REMOTE_COILS,
				     count == 1 && plan->options->writes != REMOTE_WRITES_MULTIPLE);
}

void remote_batch_request(const struct remote_plan *plan, const struct remote_batch *batch, uint32_t done,
			  struct master_request *request)
{
	uint32_t count = MIN_OF(most_items(plan, batch), batch->count - done);

	count -= count > 1 && cuts_a_pair(batch, batch->start + done + count);
	*request = (struct master_request){ .station = (uint8_t)options_of(plan->entries)->number,
					    .function = function_for(plan, batch, count),
					    .address = (uint16_t)(batch->start + done),
					    .count = (uint16_t)count };
	if (batch->direction == IO_OUTPUT)
		modbus_request_put_items(request, batch->items + done);
}

void remote_batch_take(const struct remote_batch *batch, const struct master_request *request)
{
	const uint32_t done = request->address - batch->start;

	if (batch->direction == IO_OUTPUT) {
		memcpy(batch->sent + done, batch->items + done, request->count * sizeof(*batch->items));
		return;
	}
	for (uint32_t i = 0; i < request->count; i++)
		batch->items[done + i] = modbus_request_item(request, i);
}
