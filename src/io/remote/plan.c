#include "io/remote/plan.h"

#include <modbus.h>
#include <stdlib.h>

#include "data/image.h"

/* A point's items, and the requests that carry them. */
struct remote_share {
	struct io_point *point;
	uint16_t *items;
	size_t first_request, end_request;
};

static uint32_t start_of(const struct remote_share *share)
{
	return (uint32_t)remote_options_of(share->point)->start;
}

static uint32_t end_of(const struct remote_share *share)
{
	return start_of(share) + remote_length(share->point);
}

static int kind_of(const struct remote_share *share)
{
	return (int)remote_options_of(share->point)->table * 2 + (int)share->point->direction;
}

static int compare_shares(const void *a, const void *b)
{
	return kind_of(a) != kind_of(b) ? kind_of(a) - kind_of(b) : (int)start_of(a) - (int)start_of(b);
}

static uint32_t standard_most(const struct remote_request *request)
{
	if (remote_holds_bits(request->table))
		return request->direction == IO_INPUT ? MODBUS_MAX_READ_BITS : MODBUS_MAX_WRITE_BITS;
	return request->direction == IO_INPUT ? MODBUS_MAX_READ_REGISTERS : MODBUS_MAX_WRITE_REGISTERS;
}

static bool cuts_a_pair(const struct remote_share *first, const struct remote_share *end, uint32_t item)
{
	for (const struct remote_share *share = first; share < end; share++) {
		if (item > start_of(share) && item < end_of(share) &&
		    (item - start_of(share)) % view_words(share->point->view))
			return true;
	}
	return false;
}

/* Plans shares that cover the items up to `limit` without a gap. */
static void plan_run(struct remote_plan *plan, struct remote_share *first, struct remote_share *end, uint32_t limit,
		     uint32_t most)
{
	struct remote_request request = { .direction = first->point->direction,
					  .table = remote_options_of(first->point)->table,
					  .start = start_of(first) };
	const size_t first_request = plan->request_count;

	request.items = arena_alloc(&plan->arena, (limit - request.start) * sizeof(*request.items));
	most = most ? MIN_OF(most, standard_most(&request)) : standard_most(&request);
	for (struct remote_share *share = first; share < end; share++)
		share->items = request.items + (start_of(share) - request.start);
	for (; request.start < limit; request.start += request.count, request.items += request.count) {
		request.count = MIN_OF(most, limit - request.start);
		request.count -= request.count > 1 && cuts_a_pair(first, end, request.start + request.count);
		*APPEND(plan->requests, plan->request_count) = request;
	}
	for (struct remote_share *share = first; share < end; share++) {
		share->first_request = first_request;
		share->end_request = plan->request_count;
	}
}

void remote_plan_make(struct remote_plan *plan, struct io_point *const *points, size_t count, uint32_t most)
{
	struct remote_share *shares = arena_alloc(&plan->arena, count * sizeof(*shares));

	for (size_t i = 0; i < count; i++)
		shares[i].point = points[i];
	qsort(shares, count, sizeof(*shares), compare_shares);
	plan->shares = shares;
	plan->share_count = count;
	for (struct remote_share *first = shares, *end = shares; first < shares + count; first = end) {
		uint32_t limit = end_of(first);

		for (; end < shares + count && kind_of(end) == kind_of(first) && start_of(end) <= limit; end++)
			limit = MAX_OF(limit, end_of(end));
		plan_run(plan, first, end, limit, most);
	}
}

void remote_plan_free(struct remote_plan *plan)
{
	free(plan->requests);
	arena_free(&plan->arena);
}

static bool is_packed(const struct io_point *point)
{
	return point->view == VIEW_BIT && !remote_holds_bits(remote_options_of(point)->table);
}

/* Where the n-th of an item's words lies in its value. */
static unsigned word_shift(const struct io_point *point, uint32_t n)
{
	return 16 * (remote_options_of(point)->word_order == REMOTE_LOW_FIRST ? n : view_words(point->view) - 1 - n);
}

static void take_output(const struct remote_share *share)
{
	const struct io_point *point = share->point;
	const uint32_t words = view_words(point->view);

	for (uint32_t i = 0; i < point->count * words; i++) {
		if (is_packed(point))
			share->items[i / 16] =
				(uint16_t)((i % 16 ? share->items[i / 16] : 0) | (point->values[i] != 0) << i % 16);
		else
			share->items[i] =
				(uint16_t)((uint64_t)point->values[i / words] >> word_shift(point, i % words));
	}
}

bool remote_plan_take_outputs(struct remote_plan *plan)
{
	bool any = false;

	for (const struct remote_share *share = plan->shares; share < plan->shares + plan->share_count; share++) {
		if (share->point->direction != IO_OUTPUT || !share->point->changed)
			continue;
		take_output(share);
		for (size_t i = share->first_request; i < share->end_request; i++)
			plan->requests[i].is_changed = true;
		any = true;
	}
	return any;
}

static int64_t input_value(const struct remote_share *share, uint32_t item)
{
	const struct io_point *point = share->point;
	const uint32_t words = view_words(point->view);
	int64_t value = 0;

	if (is_packed(point))
		return share->items[item / 16] >> item % 16 & 1;
	for (uint32_t n = 0; n < words; n++)
		value |= (int64_t)share->items[item * words + n] << word_shift(point, n);
	return view_wrap(point->view, value);
}

void remote_plan_give_inputs(const struct remote_plan *plan)
{
	for (const struct remote_share *share = plan->shares; share < plan->shares + plan->share_count; share++) {
		for (uint32_t item = 0; share->point->direction == IO_INPUT && item < share->point->count; item++)
			share->point->values[item] = input_value(share, item);
	}
}
