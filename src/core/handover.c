#include "core/handover.h"

#include "data/path.h"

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
