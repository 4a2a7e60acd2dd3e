#include "core/handover.h"

#include <stdlib.h>

#include "data/carry.h"
#include "data/retained.h"

static bool is_written(const struct program *program, const char *path)
{
	struct place place;

	return path_resolve(&(struct path_context){ .variables = program->tags.variables }, path, &place, NULL) &&
	       place.flags & SYMBOL_WRITTEN;
}

void handover_plan_outputs(struct bound_outputs *outputs, const struct program *old, const struct program *program,
			   struct report *report)
{
	for (uint32_t i = 0; i < outputs->variable_count; i++) {
		struct bound_variable *output = &outputs->variables[i];
		const struct address_text name = address_format(program->family, &output->address);

		output->is_abandoned = is_written(old, name.text) && !is_written(program, name.text);
		if (output->is_abandoned)
			report_warning(report, 0, "%s is no longer written%s", name.text,
				       output->is_held ? "; its safe value is \"hold\", so it stays as it is"
						       : ", so it takes its safe value unless it is forced");
	}
}

void handover_make_safe(const struct bound_outputs *outputs, struct image *image)
{
	for (uint32_t i = 0; i < outputs->variable_count; i++) {
		if (outputs->variables[i].is_abandoned && !outputs->variables[i].is_held)
			image_set(image, &outputs->variables[i].address, outputs->variables[i].safe);
	}
}

/* Gives a program that is not running the values of a record. */
static void revive(struct variables *variables, const struct buffer *record, struct report *report)
{
	struct buffer copy = { 0 };

	buffer_add(&copy, buffer_text(record), record->size);
	variables_reset(variables);
	retained_fit(&copy, variables, report);
	retained_restore(&copy, variables);
	buffer_free(&copy);
}

void handover_adapt(const struct program *old, const struct program *program, struct snapshot *stored,
		    struct report *report)
{
	struct variables *before = old->tags.variables, *after = program->tags.variables;

	if (!before || !after)
		return;

	struct carry *carry = carry_create(before, after, CARRY_RELOCATED);
	struct image *image = alloc_zeroed(1, sizeof(*image));
	revive(before, &stored->variables, report);
	revive(after, &stored->variables, report);
	image->value = stored->value;
	carry_look(carry, image);
	carry_apply(carry, image, false);
	carry_report(carry, report);
	stored->value = image->value;
	image->value = stored->present;
	carry_mark_locations(carry, image);
	stored->present = image->value;
	retained_prepare(&stored->variables, after);
	retained_take(&stored->variables, after, 0);
	carry_destroy(carry);
	free(image);
}
