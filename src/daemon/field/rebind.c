/* Lets the bindings follow their tags in an online change. The devices stay open, and never notice. */
#include <string.h>

#include "core/tap.h"
#include "daemon/field/parts.h"

static void fill(struct image *image, const struct binding *binding, int64_t value)
{
	for (uint32_t item = 0; item < binding->point.count; item++)
		image_set_at(image, &binding->address, item, value);
}

void field_list_outputs(const struct field *field, struct bound_outputs *outputs)
{
	for (size_t i = 0; i < field->point_count; i++) {
		const struct binding *binding = binding_of(field->points[i]);

		if (!binding->address.area || binding->point.direction != IO_OUTPUT)
			continue;
		for (uint32_t item = 0; address_is_variable(&binding->address) && item < binding->point.count; item++)
			*APPEND(outputs->variables, outputs->variable_count) =
				(struct bound_variable){ .address = address_plus(binding->address, item),
							 .safe = binding->safe,
							 .is_held = binding->holds };
		fill(&outputs->bound, binding, -1);
		fill(binding->holds ? &outputs->held : &outputs->safe, binding, binding->holds ? -1 : binding->safe);
	}
}

struct tap_source *field_list_sources(const struct field *field, const struct field *next, uint32_t *count)
{
	struct tap_source *sources = NULL;

	*count = 0;
	for (size_t i = 0; i < field->point_count; i++) {
		const struct binding *twin = binding_of(next->points[i]);

		if (twin->address.area)
			*APPEND(sources, *count) = (struct tap_source){ twin->address, twin->point.count,
									&binding_of(field->points[i])->seemed_healthy };
	}
	return sources;
}

/* A driver takes these facts from the address once, when it is configured. */
static const char *obstacle(const struct io_point *point, const struct io_point *next)
{
	if (point->direction != next->direction)
		return "an input and an output cannot change places";
	if (point->view != next->view)
		return "its type cannot change";
	if (point->pulse.wiring != next->pulse.wiring || point->pulse.number != next->pulse.number)
		return "a pulse point cannot move";
	return strcmp(point->place, next->place) == 0 ? NULL : "its place on the device cannot change";
}

bool field_plan_moves(const struct field *field, const struct field *next, struct moves *moves, struct report *report)
{
	const uint32_t errors = report->errors;

	if (field->point_count != next->point_count)
		report_error(report, 0, "the entries of 'io' do not fit this program");
	for (size_t i = 0; i < field->point_count && report->errors == errors; i++) {
		const struct binding *binding = binding_of(field->points[i]), *twin = binding_of(next->points[i]);
		const struct io_point *point = &binding->point;
		const char *why = obstacle(point, &twin->point);

		if (why)
			report_error(report, binding->line, "%s would become %s, but %s without a restart",
				     point->label, twin->point.label, why);
		moves_add(moves, &(struct move){ binding->address, twin->address, point->count,
						 point->direction == IO_INPUT });
		moves_add(moves, &(struct move){ binding->health, twin->health, 1, true });
	}
	return report->errors == errors;
}

/* NULL for a variable, whose area is another in every program. */
static const struct area *area_of(const struct address *address)
{
	return address->area && !address_is_variable(address) ? address->area : NULL;
}

void field_forget_variables(struct field *field)
{
	for (size_t i = 0; i < field->point_count; i++) {
		struct binding *binding = binding_of(field->points[i]);

		binding->address.area = area_of(&binding->address);
		binding->health.area = area_of(&binding->health);
	}
}

void field_follow(struct field *field, const struct field *next, struct plc *plc)
{
	bool has_moved = false;

	for (size_t i = 0; i < field->point_count; i++) {
		struct binding *binding = binding_of(field->points[i]);
		const struct binding *twin = binding_of(next->points[i]);

		has_moved |= area_of(&binding->address) != area_of(&twin->address) ||
			     binding->address.index != twin->address.index;
		binding->address = twin->address;
		binding->health = twin->health;
	}
	if (has_moved && field->pulses.controller)
		pulses_wire(field, plc);
}

void field_relabel(struct field *field, const struct field *next)
{
	for (size_t i = 0; i < field->point_count; i++) {
		if (strcmp(field->points[i]->label, next->points[i]->label) != 0)
			field->points[i]->label = arena_string(&field->arena, next->points[i]->label);
	}
}
