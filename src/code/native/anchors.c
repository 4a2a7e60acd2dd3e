#include "code/native/anchors.h"

#include <stddef.h>

uint64_t native_begin_anchors(struct native_writer *writer, uint64_t registers)
{
	uint64_t taken = 0;

	writer->anchor_count = 0;
	for (; registers && writer->anchor_count < NATIVE_MAX_ANCHORS; registers &= registers - 1) {
		const uint8_t number = (uint8_t)__builtin_ctzll(registers);

		writer->anchors[writer->anchor_count++] = (struct native_anchor){ .number = number };
		taken |= NATIVE_SET(number);
	}
	return taken;
}

static void forget(struct native_anchor *anchor)
{
	*anchor = (struct native_anchor){ .number = anchor->number };
}

void native_forget_anchors(struct native_writer *writer, uint32_t since)
{
	for (uint32_t i = 0; i < writer->anchor_count; i++)
		if (writer->anchors[i].set_at >= since)
			forget(&writer->anchors[i]);
}

void native_forget_anchor(struct native_writer *writer, uint8_t number)
{
	for (uint32_t i = 0; i < writer->anchor_count; i++)
		if (writer->anchors[i].number == number)
			forget(&writer->anchors[i]);
}

static bool reaches(struct native_reach reach, int32_t offset)
{
	return offset >= reach.least && offset <= reach.most;
}

static bool serves(const struct native_anchor *anchor, const struct native_address *address, code_value index)
{
	return anchor->is_set && anchor->space == address->space && anchor->index == index;
}

static bool find(struct native_writer *writer, const struct native_address *address, code_value index,
		 struct native_reach reach, struct native_location *location)
{
	for (struct native_anchor *each = writer->anchors; each < writer->anchors + writer->anchor_count; each++)
		if (serves(each, address, index) && reaches(reach, (int32_t)(address->offset - each->offset))) {
			each->used_at = writer->step;
			*location = (struct native_location){ each->number, (int32_t)(address->offset - each->offset) };
			return true;
		}
	return false;
}

/* The register to compute an anchor in. Cold code keeps none, or the hot code that it rejoins would lose one. */
static uint8_t claim(struct native_writer *writer, const struct native_address *address, code_value index,
		     uint32_t offset, uint8_t scratch)
{
	struct native_anchor *stalest = writer->anchors;

	if (native_is_cold(&writer->out) || (index && !address->index_recurs))
		return scratch;
	for (uint32_t i = 1; i < writer->anchor_count; i++)
		if (writer->anchors[i].used_at < stalest->used_at)
			stalest = &writer->anchors[i];
	*stalest = (struct native_anchor){ stalest->number, true,	  address->space, index,
					   offset,	    writer->step, writer->step };
	return stalest->number;
}

static struct native_location locate_offset(struct native_writer *writer, const struct native_address *address,
					    struct native_reach reach, uint8_t scratch)
{
	const struct native_machine *machine = writer->machine;
	struct native_location location = { machine->bases[address->space], (int32_t)address->offset };

	if (reaches(reach, location.offset) || find(writer, address, CODE_NONE, reach, &location))
		return location;

	const uint32_t rounded = (address->offset + (reach.least < 0 ? reach.stride / 2 : 0)) & ~(reach.stride - 1);
	struct native_location from = { location.base, (int32_t)rounded };

	for (uint32_t i = 0; i < writer->anchor_count && !machine->adds_at_once(from.offset); i++) {
		const struct native_anchor *other = &writer->anchors[i];

		if (serves(other, address, CODE_NONE) && machine->adds_at_once((int32_t)(rounded - other->offset)))
			from = (struct native_location){ other->number, (int32_t)(rounded - other->offset) };
	}
	location.base = claim(writer, address, CODE_NONE, rounded, scratch);
	location.offset = (int32_t)(address->offset - rounded);
	machine->add_offset(writer, location.base, from.base, from.offset);
	return location;
}

struct native_location native_locate(struct native_writer *writer, const struct native_address *address,
				     struct native_reach reach, uint8_t scratch)
{
	struct native_location location = { 0 };

	if (address->index_value && find(writer, address, address->index_value, reach, &location))
		return location;
	location = locate_offset(writer, address, reach, scratch);
	if (address->index_value) {
		const uint8_t from = location.base;

		location.base = claim(writer, address, address->index_value,
				      address->offset - (uint32_t)location.offset, scratch);
		writer->machine->add_index(writer, location.base, from, address->index);
	}
	return location;
}
