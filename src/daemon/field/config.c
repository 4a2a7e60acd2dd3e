/* Reads the `io` list and the `panel` group. */
#include <string.h>

#include "config/entries.h"
#include "daemon/field/parts.h"
#include "data/address.h"
#include "data/extent.h"

struct reader {
	struct field *field;
	struct settings *settings;
	const struct family *family;
	const struct tags *tags;
	size_t device_count;
};

/* The keys that do not depend on the driver. */
struct entry {
	const char *driver, *address, *health;
	const config_setting_t *safe;
	int64_t count, period_ns, interval_ns;
	enum io_direction direction;
	enum on_loss on_loss;
};

static const char *const directions[] = { [IO_INPUT] = "input", [IO_OUTPUT] = "output", NULL };
static const char *const losses[] = { [LOSS_ZERO] = "zero", [LOSS_HOLD] = "hold", NULL };

static const struct setting point_keys[] = {
	{ "driver", SETTING_TEXT, .offset = offsetof(struct entry, driver) },
	{ "period", SETTING_DURATION, offsetof(struct entry, period_ns), .min = NS_PER_MS, .max = 3600 * NS_PER_S },
	{ "safe", SETTING_ANY, .offset = offsetof(struct entry, safe) },
	{ 0 },
};
static const struct setting io_keys[] = {
	{ "address", SETTING_TEXT, offsetof(struct entry, address), .required = true },
	{ "count", SETTING_INTEGER, offsetof(struct entry, count), .min = 1, .max = IO_MAX_COUNT },
	{ "direction", SETTING_CHOICE, offsetof(struct entry, direction), .choices = directions },
	{ "health", SETTING_TEXT, .offset = offsetof(struct entry, health) },
	{ "on_loss", SETTING_CHOICE, offsetof(struct entry, on_loss), .choices = losses },
	{ 0 },
};
static const struct setting heartbeat_keys[] = {
	{ "interval", SETTING_DURATION, offsetof(struct entry, interval_ns), .min = 100 * NS_PER_US,
	  .max = 60 * NS_PER_S },
	{ 0 },
};
static const struct setting no_keys[] = { { 0 } };

#define PANEL_KEY(part, name) [part] = { name, SETTING_GROUP, .offset = (part) * sizeof(const config_setting_t *) }
static const struct setting panel_keys[PANEL_PARTS + 1] = {
	PANEL_KEY(PANEL_RUN_LAMP, "run_lamp"),
	PANEL_KEY(PANEL_FAULT_LAMP, "fault_lamp"),
	PANEL_KEY(PANEL_RUN_SWITCH, "run_switch"),
	PANEL_KEY(PANEL_HEARTBEAT, "heartbeat"),
};

/* The driver comes first, because it decides which keys there are. */
static const struct io_driver *read_driver(struct settings *settings, const config_setting_t *group, const char *name)
{
	struct error error = { "each entry must be a group in { }" };
	const struct io_driver *driver = NULL;

	if (config_setting_is_group(group)) {
		if (config_setting_get_member(group, "driver"))
			name = config_setting_get_string(config_setting_get_member(group, "driver"));
		error_set(&error, "the entry needs a 'driver', such as \"gpio\"");
		driver = name ? io_find_driver(name, &error) : NULL;
	}
	if (!driver)
		report_error(settings->report, settings_line(group, "driver"), "%s", error.text);
	return driver;
}

static struct binding *read_keys(struct reader *reader, const config_setting_t *group, const char *default_driver,
				 const struct setting *more_keys, struct entry *entry)
{
	const struct io_driver *driver = read_driver(reader->settings, group, default_driver);

	if (!driver)
		return NULL;

	struct binding *binding = arena_alloc(&reader->field->arena, sizeof(*binding));
	void *options = arena_alloc(&reader->field->arena, driver->options_size);
	const struct setting_table tables[] = { { point_keys, entry },
						{ more_keys, entry },
						{ driver->settings, options } };
	if (driver->default_options)
		memcpy(options, driver->default_options, driver->options_size);
	if (!settings_read(reader->settings, group, tables, COUNT_OF(tables)))
		return NULL;
	binding->point = (struct io_point){ .driver = driver,
					    .view = VIEW_BIT,
					    .count = (uint32_t)entry->count,
					    .direction = entry->direction,
					    .period_ns = entry->period_ns,
					    .options = options };
	binding->line = settings_line(group, NULL);
	binding->on_loss = entry->on_loss;
	return binding;
}

static bool read_address(struct reader *reader, const config_setting_t *group, const char *key, const char *text,
			 struct address *address)
{
	struct error error;

	return (address_parse(reader->family, reader->tags, text, address, &error) &&
		address_check_writable(reader->family, address, &error)) ||
	       SETTINGS_FAIL(reader->settings, group, key, "%s", error.text);
}

static bool read_addresses(struct reader *reader, const config_setting_t *group, const struct entry *entry,
			   struct binding *binding)
{
	struct settings *settings = reader->settings;
	struct io_point *point = &binding->point;

	if (!read_address(reader, group, "address", entry->address, &binding->address) ||
	    (entry->health && !read_address(reader, group, "health", entry->health, &binding->health)))
		return false;

	const struct area *area = binding->address.area;
	const enum io_direction natural = area_is_input(area)	 ? IO_INPUT
					  : area_is_output(area) ? IO_OUTPUT
								 : point->direction;
	point->label = arena_string(&reader->field->arena, address_format(reader->family, &binding->address).text);
	point->view = binding->address.view;
	if (point->view == VIEW_TEXT ||
	    (view_bits(point->view) == 64 && (!binding->address.type || type_is_time(binding->address.type))))
		return SETTINGS_FAIL(settings, group, "address",
				     binding->address.type ? "%s is neither a bit nor a number"
							   : "%s is neither a bit nor a number of 16 or 32 bits",
				     point->label);
	if (point->count > point->driver->max_count)
		return SETTINGS_FAIL(settings, group, "count", "'count' is at most %u for the %s driver",
				     point->driver->max_count, point->driver->name);
	if (point->count > address_room(&binding->address))
		return SETTINGS_FAIL(settings, group, "count", "there is room for only %u from %s on",
				     address_room(&binding->address), point->label);
	if (point->direction != IO_UNDECIDED && point->direction != natural)
		return SETTINGS_FAIL(settings, group, "direction", "%s is an %s", point->label, directions[natural]);
	if (entry->health && binding->health.view != VIEW_BIT)
		return SETTINGS_FAIL(settings, group, "health", "'health' must be a bit");
	binding->health_name = entry->health;
	point->direction = natural;
	return true;
}

static bool read_safe(struct settings *settings, const config_setting_t *safe, struct binding *binding)
{
	struct safe_value value;

	if (binding->point.direction == IO_INPUT)
		return SETTINGS_FAIL(settings, safe, NULL, "'safe' is for outputs");
	if (!entries_read_safe(settings, safe, binding->point.view, binding->point.label, &value))
		return false;
	binding->holds = value.holds;
	binding->safe = value.item;
	return true;
}

/* Either address may be none. */
static bool overlap(const struct address *a, uint32_t a_count, const struct address *b, uint32_t b_count)
{
	return a->area && b->area && extents_overlap(address_extent(a, a_count), address_extent(b, b_count));
}

static bool health_hides_input(const struct binding *with_health, const struct binding *input)
{
	return input->point.direction == IO_INPUT &&
	       overlap(&with_health->health, 1, &input->address, input->point.count);
}

static bool is_alone(struct reader *reader, const config_setting_t *group, const struct binding *binding)
{
	const struct io_point *point = &binding->point;
	bool is_new_device = true;

	if (health_hides_input(binding, binding))
		return SETTINGS_FAIL(reader->settings, group, "health",
				     "the health bit is one of the entry's own inputs");
	for (size_t i = 0; i < reader->field->point_count; i++) {
		const struct binding *other = binding_of(reader->field->points[i]);
		const bool is_same_driver = other->point.driver == point->driver;

		if (overlap(&binding->address, point->count, &other->address, other->point.count))
			return SETTINGS_FAIL(reader->settings, group, "address",
					     "%s overlaps %s, which line %u already binds", point->label,
					     other->point.label, other->line);
		if (health_hides_input(binding, other) || health_hides_input(other, binding))
			return SETTINGS_FAIL(reader->settings, group, "health",
					     "this entry and line %u use one bit as an input and for health",
					     other->line);
		if (is_same_driver && point->direction == IO_OUTPUT && other->point.direction == IO_OUTPUT &&
		    strcmp(other->point.place, point->place) == 0)
			return SETTINGS_FAIL(reader->settings, group, NULL, "%s is already bound to %s", point->place,
					     other->point.label);
		is_new_device =
			is_new_device && !(is_same_driver && strcmp(other->point.device_name, point->device_name) == 0);
	}
	reader->device_count += is_new_device;
	return !is_new_device || reader->device_count <= FIELD_MAX_DEVICES ||
	       SETTINGS_FAIL(reader->settings, group, NULL, "more devices than the limit of %d", FIELD_MAX_DEVICES);
}

static bool add_binding(struct reader *reader, const config_setting_t *group, const struct entry *entry,
			struct binding *binding)
{
	struct field *field = reader->field;
	struct io_point *point = &binding->point;

	if (!point->driver->configure(point, field->points, field->point_count, reader->settings, group))
		return false;
	if (point->direction == IO_UNDECIDED)
		return SETTINGS_FAIL(reader->settings, group, "address",
				     "%s could be either; add direction = \"input\" or \"output\"", point->label);
	if (point->direction == IO_OUTPUT && config_setting_get_member(group, "on_loss"))
		return SETTINGS_FAIL(reader->settings, group, "on_loss", "'on_loss' is for inputs");
	if ((entry->safe && !read_safe(reader->settings, entry->safe, binding)) || !is_alone(reader, group, binding) ||
	    !pulses_check(binding, reader->family, reader->settings, group))
		return false;
	point->values = arena_alloc(&field->arena, point->count * sizeof(*point->values));
	binding->exchange = arena_alloc(&field->arena, point->count * sizeof(*binding->exchange));
	*APPEND(field->points, field->point_count) = point;
	return true;
}

static void read_io_entry(struct reader *reader, const config_setting_t *group)
{
	struct entry entry = { .count = 1, .direction = IO_UNDECIDED };
	struct binding *binding = read_keys(reader, group, NULL, io_keys, &entry);

	if (binding && read_addresses(reader, group, &entry, binding))
		add_binding(reader, group, &entry, binding);
}

static void read_panel_part(struct reader *reader, const config_setting_t *group, enum panel_part part)
{
	struct entry entry = { .count = 1,
			       .direction = part == PANEL_RUN_SWITCH ? IO_INPUT : IO_OUTPUT,
			       .interval_ns = 100 * NS_PER_MS };
	struct binding *binding =
		read_keys(reader, group, gpio_driver.name, part == PANEL_HEARTBEAT ? heartbeat_keys : no_keys, &entry);

	if (!binding)
		return;
	binding->point.label = panel_keys[part].name;
	if (add_binding(reader, group, &entry, binding))
		reader->field->panel.parts[part] = binding;
	if (part == PANEL_HEARTBEAT)
		reader->field->panel.beat_ns = entry.interval_ns;
}

struct field *field_configure(struct settings *settings, const config_setting_t *io, const config_setting_t *panel,
			      const struct family *family, const struct tags *tags)
{
	struct reader reader = {
		.field = alloc_zeroed(1, sizeof(struct field)), .settings = settings, .family = family, .tags = tags
	};
	const config_setting_t *parts[PANEL_PARTS] = { 0 };

	if (settings_length(io) > FIELD_MAX_ENTRIES) {
		report_error(settings->report, settings_line(io, NULL), "more 'io' entries than the limit of %d",
			     FIELD_MAX_ENTRIES);
		return reader.field;
	}
	for (int i = 0; i < settings_length(io); i++)
		read_io_entry(&reader, config_setting_get_elem(io, (unsigned)i));
	settings_read(settings, panel, &(struct setting_table){ panel_keys, parts }, 1);
	for (enum panel_part part = 0; part < PANEL_PARTS; part++) {
		if (parts[part])
			read_panel_part(&reader, parts[part], part);
	}
	return reader.field;
}
