#include "gateway/web/history/batch.h"

#include <stdlib.h>

#include "util/alloc.h"

static struct slices *find(const struct batch *batch, const char *address)
{
	const json_t *index = json_object_get(batch->indexes, address);

	return index ? &batch->series[json_integer_value(index)].slices : NULL;
}

const struct slices *batch_find(const struct batch *batch, const char *address)
{
	return find(batch, address);
}

void batch_add(struct batch *batch, const char *address, const struct slice *slice)
{
	struct slices *slices = find(batch, address);

	if (!batch->count)
		*batch = (struct batch){ .indexes = json_object(), .first_ms = slice->start_ms };
	if (!slices) {
		json_object_set_new_nocheck(batch->indexes, address, json_integer((json_int_t)batch->count));

		struct batch_series *series = APPEND(batch->series, batch->count);
		series->address = alloc_string(address);
		slices = &series->slices;
	}
	batch->slice_count -= slices->count;
	slices_add(slices, slice, 0);
	batch->slice_count += slices->count;
	batch->first_ms = MIN_OF(batch->first_ms, slice->start_ms);
	batch->last_ms = MAX_OF(batch->last_ms, slice->end_ms);
}

void batch_free(struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++) {
		free(batch->series[i].address);
		slices_free(&batch->series[i].slices);
	}
	free(batch->series);
	json_decref(batch->indexes);
	*batch = (struct batch){ 0 };
}
