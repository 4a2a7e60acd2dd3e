/* Copies of whole arrays and structs, and following a pointer from C. */
#include <string.h>

#include "data/variables.h"
#include "family/iec/helpers.h"

/* About as long as one instruction takes. */
enum { BYTES_PER_WORK = 32 };

uint8_t *st_follow(struct plc *plc, const struct st_help *help, uint32_t pointer, uint32_t size)
{
	if (pointer >= VARIABLES_FIRST && pointer <= help->reach && size <= help->reach - pointer)
		return plc->image.segment.bytes + pointer;
	engine_fault_at(plc, ST_BAD_POINTER, help->line);
	return NULL;
}

static void copy_unforced(struct plc *plc, uint8_t *to, const uint8_t *from, size_t size, size_t mask_distance)
{
	const uint8_t *mask = to + mask_distance;

	engine_charge(plc, (uint32_t)(size / BYTES_PER_WORK));
	if (!plc->forced_cells) {
		memmove(to, from, size);
		return;
	}
	for (size_t i = 0; i < size; i++) {
		const size_t at = (uintptr_t)to < (uintptr_t)from ? i : size - 1 - i;

		to[at] = (uint8_t)((to[at] & mask[at]) | (from[at] & ~mask[at]));
	}
}

void st_store(struct plc *plc, uint8_t *to, const void *from, size_t size)
{
	copy_unforced(plc, to, from, size, plc->image.segment.size);
}

static bool copy(void *state, const void *data, union code_word *words)
{
	struct plc *plc = state;
	const struct st_help *help = data;
	const uint8_t *from = help->variant & ST_FROM_IMAGE   ? state
			      : help->variant & ST_FROM_START ? plc->program->tags.variables->start
							      : plc->image.segment.bytes;

	if (help->variant & ST_TO_IMAGE)
		copy_unforced(plc, (uint8_t *)state + words[0].u32, from + words[1].u32, help->result->size,
			      IMAGE_MASK_DISTANCE);
	else
		st_store(plc, plc->image.segment.bytes + words[0].u32, from + words[1].u32, help->result->size);
	return true;
}

const struct code_helper st_helper_copy = { "copy", copy, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, false };
