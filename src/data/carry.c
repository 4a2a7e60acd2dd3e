#include "data/carry.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/convert.h"
#include "data/path.h"
#include "data/segment.h"
#include "util/keymap.h"

struct copy {
	uint32_t from, to, size;
};

/* Single values that change their type or move between the areas and the segment; or, with no count, what cannot. */
struct conversion {
	struct address from, to;
	uint32_t count;
	const struct symbol *symbol;
	int64_t *looked; /* what `from` held, if that is in an area: two variables may swap their locations */
	bool is_lost;
};

struct removed_step {
	struct address address;
	bool is_active;
};

struct carry {
	const struct variables *from;
	struct variables *to;
	enum carry_source source;

	struct copy *copies; /* in the order of `from` */
	struct copy *pointers;
	struct conversion *conversions;
	struct removed_step *removed_steps;
	uint32_t copy_count, pointer_count, conversion_count, removed_step_count;

	struct keymap reported;
	bool has_dropped_forces;
};

/* Matching. */

static void append_copy(struct carry *carry, struct copy copy)
{
	struct copy *last = carry->copy_count ? &carry->copies[carry->copy_count - 1] : NULL;

	if (last && last->from + last->size == copy.from && last->to + last->size == copy.to)
		last->size += copy.size;
	else if (copy.size)
		*APPEND(carry->copies, carry->copy_count) = copy;
}

static void add_copy(struct carry *carry, struct copy copy)
{
	const struct spans *kept = &carry->from->retained;

	if (carry->source == CARRY_ALL)
		append_copy(carry, copy);
	if (carry->source != CARRY_RETAINED)
		return;
	for (uint32_t i = spans_after(kept, copy.from);
	     i < kept->count && kept->items[i].offset < copy.from + copy.size; i++) {
		const uint32_t first = MAX_OF(kept->items[i].offset, copy.from);
		const uint32_t end = MIN_OF(kept->items[i].offset + kept->items[i].size, copy.from + copy.size);

		append_copy(carry, (struct copy){ first, copy.to + (first - copy.from), end - first });
	}
}

static void add_conversion(struct carry *carry, const struct place *from, const struct place *to, uint32_t count)
{
	struct conversion *last = carry->conversion_count ? &carry->conversions[carry->conversion_count - 1] : NULL;
	const bool is_relocated = !address_is_variable(&from->address) || !address_is_variable(&to->address);

	if (carry->source == CARRY_RELOCATED ? !is_relocated || !(from->flags & SYMBOL_RETAIN)
					     : last && last->symbol == to->symbol && !count && !last->count)
		return;
	*APPEND(carry->conversions, carry->conversion_count) = (struct conversion){
		.from = from->address,
		.to = to->address,
		.count = count,
		.symbol = to->flags & SYMBOL_HIDDEN ? NULL : to->symbol,
		.looked = address_is_variable(&from->address) ? NULL : alloc_touched(count + 1, sizeof(int64_t)),
		.is_lost = !count,
	};
}

static bool is_plain_copy(const struct place *from, const struct place *to)
{
	const struct type *type = to->type;

	return address_is_variable(&from->address) && address_is_variable(&to->address) &&
	       type_shape(from->type) == type_shape(type) && from->type->size == type->size && !type->holds_pointers &&
	       !(type->inner_flags & (SYMBOL_CONSTANT | SYMBOL_TEMPORARY | SYMBOL_LOCATED));
}

/* A TON that becomes a TOF has the same members, which mean something else. */
static bool is_other_block(const struct type *from, const struct type *to)
{
	return from->kind == TYPE_BLOCK && to->kind == TYPE_BLOCK && (!from->line || !to->line) &&
	       strcasecmp(from->name ? from->name : "", to->name ? to->name : "") != 0;
}

static void match_values(struct carry *carry, const struct place *from, const struct place *to, uint32_t count)
{
	const struct address *old = &from->address, *new = &to->address;

	/* What a location holds stays there, and an input is the field's to say. */
	if (!address_is_variable(new) &&
	    (area_is_input(new->area) || (new->area == old->area &&new->index == old->index &&new->view == old->view)))
		return;
	if (from->type->kind == TYPE_POINTER && to->type->kind == TYPE_POINTER && carry->source != CARRY_RELOCATED)
		*APPEND(carry->pointers, carry->pointer_count) =
			(struct copy){ old->offset, new->offset, sizeof(uint32_t) };
	else
		add_conversion(carry, from, to, convert_is_possible(from->type, to->type) ? count : 0);
}

static void match(struct carry *carry, const struct place *from, const struct place *to);

/* NOLINTBEGIN(misc-no-recursion): bounded by TYPE_MAX_DEPTH */
static void match_elements(struct carry *carry, const struct place *from, const struct place *to)
{
	const int64_t low = MAX_OF(from->type->low, to->type->low), high = MIN_OF(from->type->high, to->type->high);

	for (int64_t left = low <= high ? high - low + 1 : 0; left > 0; left--) {
		const struct place old = place_element(from, (uint32_t)(high - from->type->low - (left - 1)));
		const struct place new = place_element(to, (uint32_t)(high - to->type->low - (left - 1)));

		if (is_plain_copy(&old, &new)) {
			add_copy(carry, (struct copy){ old.address.offset, new.address.offset,
						       (uint32_t)left *new.type->size });
			return;
		}
		if (carry->source == CARRY_ALL && !type_is_compound(old.type) && !type_is_compound(new.type) &&
		    !new.type->holds_pointers) {
			match_values(carry, &old, &new, (uint32_t)left);
			return;
		}
		match(carry, &old, &new);
	}
}

static void match_members(struct carry *carry, const struct place *from, const struct place *to)
{
	for (uint32_t i = 0; i < from->type->count; i++) {
		const struct symbol *member = &from->type->members[i];
		const struct symbol *twin = type_member(to->type, member->name, strlen(member->name));

		if (!twin && carry->source == CARRY_ALL && member->type->kind == TYPE_BLOCK && member->type->count &&
		    member->type->members[0].flags & SYMBOL_TOKEN)
			APPEND(carry->removed_steps, carry->removed_step_count)->address =
				place_member(carry->from, from, member).address;
		if (!twin || (member->flags | twin->flags) & SYMBOL_EXTERNAL)
			continue;

		const struct place old = place_member(carry->from, from, member),
				   new = place_member(carry->to, to, twin);
		match(carry, &old, &new);
	}
}

static void match(struct carry *carry, const struct place *from, const struct place *to)
{
	const struct type *old = from->type, *new = to->type;

	if ((from->flags | to->flags) & (SYMBOL_CONSTANT | SYMBOL_TEMPORARY) ||
	    (!old->size && !(old->inner_flags & SYMBOL_LOCATED)) ||
	    (carry->source == CARRY_RETAINED && !spans_meet(&carry->from->retained, from->address.offset, old->size)))
		return;
	if (is_other_block(old, new) || (old->kind != new->kind && (type_is_compound(old) || type_is_compound(new))))
		add_conversion(carry, from, to, 0);
	else if (is_plain_copy(from, to))
		add_copy(carry, (struct copy){ from->address.offset, to->address.offset, new->size });
	else if (new->kind == TYPE_ARRAY)
		match_elements(carry, from, to);
	else if (type_has_members(new))
		match_members(carry, from, to);
	else
		match_values(carry, from, to, 1);
}
/* NOLINTEND(misc-no-recursion) */

struct carry *carry_create(const struct variables *from, struct variables *to, enum carry_source source)
{
	struct carry *carry = alloc_zeroed(1, sizeof(*carry));
	const struct place old = place_root(from), new = place_root(to);

	*carry = (struct carry){ .from = from, .to = to, .source = source };
	variables_reset(to);
	match(carry, &old, &new);
	return carry;
}

void carry_destroy(struct carry *carry)
{
	if (!carry)
		return;
	for (uint32_t i = 0; i < carry->conversion_count; i++)
		free(carry->conversions[i].looked);
	free(carry->copies);
	free(carry->pointers);
	free(carry->removed_steps);
	free(carry->conversions);
	keymap_free(&carry->reported);
	free(carry);
}

/* Carrying. */

/* With `image` NULL it only tells whether the value fits. */
static bool convert(const struct carry *carry, const struct conversion *conversion, uint32_t item, struct image *image)
{
	const struct address from = address_plus(conversion->from, item), to = address_plus(conversion->to, item);
	const struct segment *old = &carry->from->segment;

	if (type_is_text(to.type))
		return convert_text(from.type, to.type, old->bytes + from.offset, NULL) &&
		       (!image ||
			convert_text(from.type, to.type, old->bytes + from.offset, image->segment.bytes + to.offset));

	int64_t value = conversion->looked ? conversion->looked[item] : segment_get(old, &from);
	if (!convert_number(from.type, to.type, &value))
		return false;
	if (image)
		image_set(image, &to, value);
	return true;
}

void carry_look(struct carry *carry, const struct image *image)
{
	for (uint32_t i = 0; i < carry->removed_step_count; i++)
		carry->removed_steps[i].is_active = carry->from->segment.bytes[carry->removed_steps[i].address.offset];
	for (uint32_t i = 0; i < carry->conversion_count; i++) {
		struct conversion *conversion = &carry->conversions[i];

		conversion->is_lost = !conversion->count;
		for (uint32_t item = 0; item < conversion->count; item++) {
			if (conversion->looked)
				conversion->looked[item] = image_get_at(image, &conversion->from, item);
			conversion->is_lost |= !convert(carry, conversion, item, NULL);
		}
	}
}

/* A pointer to what was not copied keeps its start value. */
static void carry_pointer(const struct carry *carry, const struct copy *pointer)
{
	uint32_t target = 0, low = 0, high = carry->copy_count;

	memcpy(&target, carry->from->segment.bytes + pointer->from, sizeof(target));
	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (carry->copies[middle].from <= target)
			low = middle + 1;
		else
			high = middle;
	}
	if (target && (!low || target - carry->copies[low - 1].from >= carry->copies[low - 1].size))
		return;
	target = target ? carry->copies[low - 1].to + (target - carry->copies[low - 1].from) : 0;
	memcpy(carry->to->segment.bytes + pointer->to, &target, sizeof(target));
}

static int32_t count_forced(const struct segment *segment)
{
	const uint8_t *mask = segment_mask(segment);
	int32_t count = 0;

	for (uint32_t i = 0; i < segment->size; i += sizeof(uint64_t)) {
		uint64_t word = 0;

		for (memcpy(&word, mask + i, sizeof(word)); word; word >>= 8)
			count += (uint8_t)word != 0;
	}
	return count;
}

/* The forces of single bits do not outlive a change of type. */
static int32_t move_force(const struct carry *carry, const struct conversion *conversion, uint32_t item)
{
	const struct address from = address_plus(conversion->from, item), to = address_plus(conversion->to, item);
	struct segment old = carry->from->segment;

	if (!address_is_variable(&from) || !address_is_variable(&to) || !segment_is_wholly_forced(&old, &from))
		return 0;
	return segment_mark(&carry->to->segment, &to, true) + segment_mark(&old, &from, false);
}

int32_t carry_apply(struct carry *carry, struct image *image, bool has_forces)
{
	const struct segment old = carry->from->segment, new = carry->to->segment;
	int32_t more = 0;

	image->segment = new;
	for (uint32_t i = 0; i < carry->copy_count; i++) {
		const struct copy *copy = &carry->copies[i];

		memcpy(new.bytes + copy->to, old.bytes + copy->from, copy->size);
		if (has_forces) {
			memcpy(segment_mask(&new) + copy->to, segment_mask(&old) + copy->from, copy->size);
			memset(segment_mask(&old) + copy->from, 0, copy->size);
		}
	}
	for (uint32_t i = 0; i < carry->pointer_count; i++)
		carry_pointer(carry, &carry->pointers[i]);
	for (uint32_t i = 0; i < carry->conversion_count; i++) {
		for (uint32_t item = 0; item < carry->conversions[i].count; item++) {
			if (convert(carry, &carry->conversions[i], item, image) && has_forces)
				more += move_force(carry, &carry->conversions[i], item);
		}
	}

	/* What the old mask still holds has found no place. */
	const int32_t dropped = has_forces ? count_forced(&old) : 0;
	carry->has_dropped_forces = dropped > 0;
	return more - dropped;
}

void carry_mark_locations(const struct carry *carry, struct image *marks)
{
	for (uint32_t i = 0; i < carry->conversion_count; i++) {
		const struct conversion *conversion = &carry->conversions[i];

		for (uint32_t item = 0;
		     !conversion->is_lost && !address_is_variable(&conversion->to) && item < conversion->count; item++)
			image_set_at(marks, &conversion->to, item, -1);
	}
}

/* Reporting. */

static void warn_of_loss(const struct conversion *conversion, struct report *report)
{
	const struct type *from = conversion->from.type, *to = conversion->to.type;
	struct buffer name = { 0 };

	if (address_is_variable(&conversion->to))
		path_format(&conversion->to, &name);
	else
		buffer_add_text(&name, conversion->symbol->name);
	if (conversion->count > 1)
		report_warning(report, conversion->symbol->line,
			       "the elements of %s that do not fit in %s start afresh", conversion->symbol->name,
			       type_format(to).text);
	else if (conversion->count)
		report_warning(report, conversion->symbol->line, "%s starts afresh: its value does not fit in %s",
			       buffer_text(&name), type_format(to).text);
	else
		report_warning(report, conversion->symbol->line, "%s starts afresh: its type changes from %s to %s",
			       buffer_text(&name), type_format(from).text, type_format(to).text);
	buffer_free(&name);
}

static void warn_of_force(void *context, const struct address *address)
{
	struct buffer name = { 0 };

	path_format(address, &name);
	report_warning(context, 0,
		       "%s is no longer forced: the new program has no such variable, or gives it another type",
		       buffer_text(&name));
	buffer_free(&name);
}

static void warn_of_stall(const struct removed_step *step, struct report *report)
{
	struct buffer name = { 0 };

	path_format(&step->address, &name);
	report_warning(report, 0,
		       "the step %s is active but not in the new program, so its chart stalls; set another step's X, "
		       "or stop and run",
		       buffer_text(&name));
	buffer_free(&name);
}

void carry_report(struct carry *carry, struct report *report)
{
	for (uint32_t i = 0, unused = 0; i < carry->removed_step_count; i++) {
		const struct removed_step *step = &carry->removed_steps[i];

		if (step->is_active && !keymap_get(&carry->reported, (uintptr_t)step, &unused)) {
			keymap_put(&carry->reported, (uintptr_t)step, 0);
			warn_of_stall(step, report);
		}
	}
	for (uint32_t i = 0, unused = 0; i < carry->conversion_count; i++) {
		const struct conversion *conversion = &carry->conversions[i];

		/* Once for a declaration, however many instances it has. */
		if (!conversion->is_lost || !conversion->symbol ||
		    keymap_get(&carry->reported, (uintptr_t)conversion->symbol, &unused))
			continue;
		keymap_put(&carry->reported, (uintptr_t)conversion->symbol, 0);
		warn_of_loss(conversion, report);
	}
	if (carry->has_dropped_forces)
		path_each_forced(carry->from, &carry->from->segment, warn_of_force, report);
	carry->has_dropped_forces = false;
}
