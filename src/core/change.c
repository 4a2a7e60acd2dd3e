#include "core/change.h"

#include <assert.h>
#include <stdlib.h>

#include "core/handover.h"
#include "core/usage.h"

/* Keeps the reply to a change of a whole table short. */
enum { MOST_NOTES_SIZE = 8192 };

struct planner {
	struct change *change;
	const struct family *family;
	const struct program *old;
	struct usage *before, *after;
	struct report *report;
};

struct change *change_create(struct program *program)
{
	struct change *change = alloc_touched(1, sizeof(*change));

	change->program = program;
	change->patch = patch_create();
	return change;
}

void change_destroy(struct change *change)
{
	if (!change)
		return;
	carry_destroy(change->carry);
	free(change->outputs.variables);
	patch_destroy(change->patch);
	buffer_free(&change->notes);
	free(change->carried);
	free(change->moves.items);
	free(change);
}

void change_match(struct change *change, const struct program *old)
{
	if (old->tags.variables && change->program->tags.variables)
		change->carry = carry_create(old->tags.variables, change->program->tags.variables, CARRY_ALL);
	else
		variables_reset(change->program->tags.variables);
}

void change_review(struct change *change, struct report *report)
{
	if (change->carry)
		carry_report(change->carry, report);
}

void change_look(struct change *change, const struct plc *plc)
{
	for (const struct area *area = plc->family->areas; area < plc->family->areas + plc->family->area_count;
	     area++) {
		cells_copy(&change->now.value, &plc->image.value, area);
		if (plc->forced_cells)
			cells_copy(&change->now.forced, &plc->image.forced, area);
	}
	change->set_by_host = plc->set_by_host;
	if (change->carry)
		carry_look(change->carry, &plc->image);
}

/* "pump (Y0)", or the address alone. */
static struct error name_of(const struct program *program, const struct address *address)
{
	const struct tag *tag = tags_at(&program->tags, address);
	const struct address_text place = address_format(program->family, address);
	struct error name;

	if (tag)
		error_set(&name, "%s (%s)", tag->name, place.text);
	else
		error_set(&name, "%s", place.text);
	return name;
}

static void add_note(struct change *change, const struct error *note)
{
	if (change->notes.size >= MOST_NOTES_SIZE)
		return;
	buffer_format(&change->notes, "%s\n", note->text);
	if (change->notes.size >= MOST_NOTES_SIZE)
		buffer_add_text(&change->notes, "more of this kind may follow\n");
}

/* Moves. */

static const struct move *end_of_moves(const struct change *change)
{
	return change->moves.count ? change->moves.items + change->moves.count : change->moves.items;
}

/* A tag may have changed its width too, but a float's bits are no number. */
static struct value converted(struct value value, enum view view)
{
	if (value.view == view)
		return value;
	if (view == VIEW_F32 && value.view != VIEW_TEXT)
		return (struct value){ .view = view, .real = (float)value.integer };
	if (value.view == VIEW_F32 || value.view == VIEW_TEXT || view == VIEW_TEXT)
		return (struct value){ .view = view };
	return (struct value){ .view = view, .integer = value.integer };
}

/* All are read before any is written, since two tags may swap places. */
static void carry_values(const struct change *change, struct image *image)
{
	struct value *value = change->carried;

	for (const struct move *move = change->moves.items; move != end_of_moves(change); move++) {
		for (uint32_t item = 0; item < move->count; item++) {
			const struct address from = address_plus(move->from, item);

			*value++ = converted(value_load(image, &from), move->to.view);
		}
	}
	for (const struct move *move = change->moves.items; move != end_of_moves(change); move++) {
		for (uint32_t item = 0; move->is_input && item < move->count; item++)
			image_set_at(image, &move->from, item, 0);
	}
	value = change->carried;
	for (const struct move *move = change->moves.items; move != end_of_moves(change); move++) {
		for (uint32_t item = 0; item < move->count; item++) {
			const struct address to = address_plus(move->to, item);

			value_store(image, &to, value++);
		}
	}
}

/* The new place of a tag counts as whatever the old one was. */
static void carry_marks(const struct change *change, struct image *marks)
{
	struct image *before = alloc_zeroed(1, sizeof(*before));

	before->value = marks->value;
	for (const struct move *move = change->moves.items; move != end_of_moves(change); move++) {
		for (uint32_t item = 0; item < move->count; item++) {
			const struct address to = address_plus(move->to, item);

			if (image_get_at(before, &move->from, item))
				image_mark(marks, &to, 1);
		}
	}
	free(before);
}

/* A force belongs to an address, so the pin that it holds would slip out from under it. */
static bool is_free_to_move(const struct planner *planner, const struct move *move, struct error *error)
{
	for (uint32_t item = 0; item < 2 * move->count; item++) {
		const struct address place = address_plus(item % 2 ? move->to : move->from, item / 2);

		if (image_is_forced(&planner->change->now, &place))
			return FAIL(error, "%s would move to %s, but %s is forced; unforce it first",
				    name_of(planner->old, &move->from).text,
				    address_format(planner->family, &move->to).text,
				    address_format(planner->family, &place).text);
	}
	return true;
}

static bool plan_moves(struct planner *planner, struct error *error)
{
	struct change *change = planner->change;
	size_t items = 0;
	struct error note;

	for (const struct move *move = change->moves.items; move != end_of_moves(change); move++) {
		if (!is_free_to_move(planner, move, error))
			return false;
		items += move->count;
		error_set(&note, "%s moves to %s, with its binding and its value",
			  name_of(planner->old, &move->from).text, address_format(planner->family, &move->to).text);
		add_note(change, &note);
	}
	if (!items)
		return true;
	change->carried = alloc_touched(items, sizeof(*change->carried));
	carry_values(change, &change->now);
	carry_marks(change, &planner->before->used);
	carry_marks(change, &planner->before->written);
	return true;
}

/* Outputs. */

/* Where the old program's text does not tell what it wrote, an output that is on and that no host set is its doing. */
static bool may_have_strays(const struct planner *planner, const struct area *area)
{
	return area_is_output(area) &&
	       (planner->change->program->node_count == 0
			? planner->old->node_count > 0
			: usage_is_vague(planner->before, area) && !usage_is_vague(planner->after, area));
}

/* The bits of a cell that are outputs, and have lost their writer. */
static uint16_t abandoned_bits(const struct planner *planner, const struct area *area, uint32_t index, bool strays)
{
	const struct change *change = planner->change;
	const uint16_t all = area_holds_bits(area) ? 1 : UINT16_MAX;
	const uint16_t outputs = area_is_output(area) ? all : cells_get(&change->outputs.bound.value, area, index);
	uint16_t written = cells_get(&planner->before->written.value, area, index) |
			   (cells_get(&planner->before->started.value, area, index) &
			    (uint16_t)~cells_get(&planner->after->started.value, area, index));

	if (strays && !host_marks_has(&change->set_by_host, area, index) &&
	    cells_get(&change->now.value, area, index) != cells_get(&change->outputs.safe.value, area, index))
		written = all;
	return outputs & written & (uint16_t)~cells_get(&planner->after->written.value, area, index);
}

static void warn_of_output(const struct planner *planner, struct address address, uint16_t bits)
{
	const struct change *change = planner->change;

	if (!area_holds_bits(address.area) && (bits & (bits - 1)) == 0)
		address = (struct address){ .area = address.area,
					    .index = address.index,
					    .bit = (uint8_t)__builtin_ctz(bits),
					    .view = VIEW_BIT };

	const struct error name = name_of(planner->old, &address);
	const long long now = image_get(&change->now, &address);
	if (image_is_forced(&change->now, &address))
		report_warning(planner->report, 0, "%s is no longer written, and stays forced to %lld", name.text, now);
	else if (image_get(&change->outputs.held, &address))
		report_warning(planner->report, 0,
			       "%s is no longer written; its safe value is \"hold\", so it stays %lld", name.text, now);
	else
		report_warning(planner->report, 0, "%s is no longer written, so it takes its safe value %lld",
			       name.text, (long long)image_get(&change->outputs.safe, &address));
}

static void plan_outputs(const struct planner *planner, const struct area *area)
{
	struct change *change = planner->change;
	const bool strays = may_have_strays(planner, area);

	if (!area_is_output(area) && !cells_next_run(&change->outputs.bound.value, &(struct range){ .area = area }))
		return;
	for (uint32_t index = 0; index < area->count; index++) {
		const uint16_t bits = abandoned_bits(planner, area, index, strays);

		if (!bits)
			continue;
		warn_of_output(planner, address_at(area, index), bits);

		const uint16_t mask = bits & (uint16_t)~cells_get(&change->outputs.held.value, area, index);
		const uint16_t safe = cells_get(&change->outputs.safe.value, area, index);
		patch_set_bits(change->patch, area, index, mask, safe);
		image_set_cell(&change->now, area, index,
			       (uint16_t)((cells_get(&change->now.value, area, index) & ~mask) | (safe & mask)));
	}
}

/* Start values. */

static bool is_unused(const struct planner *planner, const struct address *address)
{
	const struct image *now = &planner->change->now;

	return !image_get(&planner->before->used, address) && !image_get(now, address) &&
	       !image_is_forced(now, address);
}

static void plan_initial(const struct planner *planner, const struct initial *initial)
{
	struct change *change = planner->change;
	const struct address *address = &initial->address;
	const struct value now = value_load(&change->now, address);
	const enum role role = address->area->role;
	struct error note;

	if (value_equals(&now, &initial->value) ||
	    (change->present && !cells_get(change->present, address->area, address->index)))
		return;

	const struct error name = name_of(change->program, address);
	const struct value_text value = value_format(&initial->value);
	/* Where presets are start values they belong to the program, so an edit takes effect at once. */
	if (role == ROLE_TIMER_PRESETS || role == ROLE_COUNTER_PRESETS || is_unused(planner, address)) {
		patch_store(change->patch, address, &initial->value);
		error_set(&note, "%s takes its start value %s", name.text, value.text);
		add_note(change, &note);
		return;
	}

	const char *quote = address->view == VIEW_TEXT ? "'" : "";
	report_warning(planner->report, initial->line,
		       "%s keeps its value %s; to apply the start value %s, use: rungctl set %s %s%s%s", name.text,
		       value_format(&now).text, value.text, address_format(planner->family, address).text, quote,
		       value.text, quote);
}

bool change_plan(struct change *change, const struct program *old, struct report *report, struct error *error)
{
	struct program *program = change->program;
	const struct family *family = program->family;
	struct planner planner = { change, family, old, usage_of(old), usage_of(program), report };

	assert(old->family == family);
	program_prepare_change(program, old);

	const bool is_possible = plan_moves(&planner, error);
	if (is_possible) {
		if (old->node_count && !program->node_count)
			report_warning(report, 0, "the program has no rungs, and the one that it replaces has some");
		for (const struct driven *driven = old->driven; driven; driven = driven->next)
			cells_fill(&change->outputs.bound.value, driven->cells, true);
		for (size_t i = 0; i < family->area_count; i++)
			plan_outputs(&planner, &family->areas[i]);
		for (uint32_t i = 0; i < program->initial_count; i++) {
			if (program->initial_is_new[i] && program->initials[i].address.area)
				plan_initial(&planner, &program->initials[i]);
		}
		handover_plan_outputs(&change->outputs, old, program, report);
		change_review(change, report);
		patch_seal(change->patch, family);
	}
	free(planner.before);
	free(planner.after);
	return is_possible;
}

static void adopt_safe_values(const struct change *change, struct plc *plc)
{
	plc->safe = change->outputs.safe.value;
	plc->held = change->outputs.held.value;
}

struct program *change_restore(struct change *change, struct plc *plc, struct snapshot *data)
{
	adopt_safe_values(change, plc);

	struct program *old = plc_swap(plc, change->program);
	data->mode = MODE_STOP;
	data->calendar_offset_ns = plc->calendar_offset_ns;
	plc_power_up(plc, data);
	return old;
}

struct program *change_commit(struct change *change, struct plc *plc)
{
	presses_end_all(plc);
	if (change->carry)
		carry_look(change->carry, &plc->image);
	if (change->moves.count) {
		adopt_safe_values(change, plc);
		carry_values(change, &plc->image);
	}
	patch_apply(change->patch, &plc->image, &plc->kept);
	if (change->carry) {
		plc->forced_cells += (uint32_t)carry_apply(change->carry, &plc->image, plc->forced_cells);
		handover_make_safe(&change->outputs, &plc->image);
	}
	plc_update_kept(plc);

	struct program *old = plc_swap(plc, change->program);
	if (change->moves.count && plc_output_state(plc) == OUTPUTS_SAFE)
		plc_make_outputs_safe(plc);
	return old;
}

void change_adapt(struct change *change, const struct program *old, struct snapshot *stored, struct report *report)
{
	struct image *present = alloc_zeroed(1, sizeof(*present));

	present->value = stored->present;
	carry_marks(change, present);
	stored->present = present->value;
	free(present);

	change->now.value = stored->value;
	change->present = &stored->present;
	change_plan(change, old, report, NULL);
	patch_apply(change->patch, &change->now, &stored->present);
	stored->value = change->now.value;
	handover_adapt(old, change->program, stored, report);
}
