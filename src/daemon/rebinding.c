#include "daemon/rebinding.h"

#include <stdlib.h>

#include "daemon/field/field.h"
#include "util/file.h"

struct field *bindings_read(const struct config *config, struct settings *settings, const struct tags *tags,
			    struct retention *retention, struct exposures *exposures)
{
	exposures_read(exposures, settings, config->ports, config->family, tags);
	config_resolve(config, settings, tags, retention);
	return field_configure(settings, config->io, config->panel, config->family, tags);
}

/* A timer or counter is its contact and its value. */
static void add_move(const struct family *family, struct move move, struct moves *moves)
{
	moves_add(moves, &move);
	if (address_to_value(family, &move.from) && address_to_value(family, &move.to))
		moves_add(moves, &move);
}

static bool lies_in(const struct address *address, const struct address *first, uint32_t count)
{
	return address->area == first->area && address->index >= first->index &&
	       address->index < first->index + count * address_width(first);
}

/* If the tags between its ends have kept their distances, the unnamed cells go along. Else each tag goes alone. */
static void move_range(const struct family *family, const struct tags *old, const struct tags *new, struct move whole,
		       uint32_t new_count, struct moves *moves)
{
	struct moves single = { 0 };
	bool is_rigid = whole.count == new_count;

	for (uint32_t i = 0; i < old->count; i++) {
		const struct address *from = &old->items[i].address;
		const struct tag *twin =
			lies_in(from, &whole.from, whole.count) ? tags_find(new, old->items[i].name) : NULL;

		if (!twin)
			continue;
		is_rigid = is_rigid && twin->address.area == whole.to.area &&
			   twin->address.index - whole.to.index == from->index - whole.from.index;
		add_move(family, (struct move){ *from, twin->address, 1, false }, &single);
	}
	if (is_rigid)
		add_move(family, whole, moves);
	for (uint32_t i = 0; !is_rigid && i < single.count; i++)
		moves_add(moves, &single.items[i]);
	free(single.items);
}

void bindings_move_retained(const struct config *config, const struct tags *old, const struct tags *new,
			    struct moves *moves)
{
	const config_setting_t *texts = config->retain.range_texts;

	for (int i = 0; i < settings_length(texts); i++) {
		const char *text = config_setting_get_string_elem(texts, i);
		struct move whole = { 0 };
		uint32_t count = 0;

		if (!address_parse_range(config->family, old, text, &whole.from, &whole.count, NULL) ||
		    !address_parse_range(config->family, new, text, &whole.to, &count, NULL) || !whole.from.area ||
		    !whole.to.area)
			continue;
		if (whole.count == 1 && count == 1)
			add_move(config->family, whole, moves);
		else if (whole.count != count || address_key(&whole.from) != address_key(&whole.to))
			move_range(config->family, old, new, whole, count, moves);
	}
}

static bool is_faultless(const struct rebinding *rebinding, struct error *error)
{
	const struct report *report = &rebinding->report;

	for (uint32_t i = 0; i < report->count; i++) {
		const struct finding *finding = &report->findings[i];

		if (!finding->is_warning)
			return FAIL(error, "%s:%u: %s", report->file, (unsigned)finding->line, finding->message.text);
	}
	return true;
}

bool rebinding_open(struct rebinding *rebinding, const struct config *config, const struct program *program,
		    struct error *error)
{
	*rebinding = (struct rebinding){ .report.file = file_base_name(config->settings.path) };
	settings_open(&rebinding->settings, NULL, &rebinding->report);
	rebinding->settings.path = config->settings.path;
	rebinding->field = bindings_read(config, &rebinding->settings, &program->tags, &rebinding->retention,
					 &rebinding->exposures);
	if (config->plant)
		config_link_plant(config, program, &rebinding->report, &rebinding->links);
	return is_faultless(rebinding, error);
}

bool rebinding_plan(struct rebinding *rebinding, const struct controller *controller, struct change *change,
		    struct error *error)
{
	field_plan_moves(controller->field, rebinding->field, &change->moves, &rebinding->report);
	exposures_check_successors(&controller->config->exposures, &rebinding->exposures, &rebinding->report);
	field_list_outputs(rebinding->field, &change->outputs);
	bindings_move_retained(controller->config, &controller->plc->program->tags, &change->program->tags,
			       &change->moves);
	return is_faultless(rebinding, error);
}

void rebinding_commit(struct rebinding *rebinding, struct controller *controller)
{
	struct retention *in_force = &controller->config->retain.places;
	const struct retention old = *in_force;

	*in_force = rebinding->retention;
	rebinding->retention = old;
	controller->plc->configured_kept = in_force->ranges;
	controller->plc->configured_kept_count = in_force->range_count;
	exposures_swap(&controller->config->exposures, &rebinding->exposures);
	field_follow(controller->field, rebinding->field, controller->plc);
	if (controller->config->plant) {
		const struct plant_links links = controller->config->plant->links;

		controller->config->plant->links = rebinding->links;
		rebinding->links = links;
	}
}

void rebinding_close(struct rebinding *rebinding)
{
	field_destroy(rebinding->field);
	exposures_empty(&rebinding->exposures);
	free(rebinding->retention.ranges);
	free(rebinding->links.items);
	settings_close(&rebinding->settings);
	report_free(&rebinding->report);
}
