#include "logic/stamp.h"

#include "logic/lower.h"

static uint32_t spare_slot(const struct stamp *stamp)
{
	return ((stamp->highest - stamp->lowest) >> stamp->shift) + 1;
}

uint32_t stamp_size(const struct stamp *stamp)
{
	return (stamp->lowest == stamp->highest ? 1 : spare_slot(stamp) + 1) * (uint32_t)sizeof(stamp_time);
}

void stamp_emit(struct code_function *function, const struct stamp *stamp, code_value instance)
{
	struct code_place place = { CODE_DATA, CELL_I64, .offset = stamp->offset };

	if (stamp->lowest != stamp->highest) {
		const code_value slot =
			code_with(function, CODE_SHIFT_RIGHT_UNSIGNED,
				  code_with(function, CODE_SUBTRACT, instance, stamp->lowest), stamp->shift);
		const code_value spare = code_i32(function, (int32_t)spare_slot(stamp));
		const code_value is_known = code_binary(function, CODE_LESS_UNSIGNED, slot, spare);

		place.index = code_with(function, CODE_MULTIPLY, code_select(function, is_known, slot, spare),
					sizeof(stamp_time));
		place.extent = stamp_size(stamp);
	}
	code_store(function, place, code_load(function, LOWER_ENGINE_PLACE(stamp, CELL_I64)));
}
