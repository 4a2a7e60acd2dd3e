#include "config/entries.h"

#include <math.h>
#include <strings.h>

#include "data/extent.h"
#include "data/value.h"

bool entries_read_safe(struct settings *settings, const config_setting_t *safe, enum view view, const char *label,
		       struct safe_value *value)
{
	const char *text = config_setting_get_string(safe);
	const int type = config_setting_type(safe);
	const double number = type == CONFIG_TYPE_FLOAT	 ? config_setting_get_float(safe)
			      : type == CONFIG_TYPE_BOOL ? config_setting_get_bool(safe)
							 : (double)config_setting_get_int64(safe);

	value->holds = text && strcasecmp(text, "hold") == 0;
	value->item = view_from_number(view, number);

	const double stored = view_to_number(view, value->item);
	const bool is_number = config_setting_is_number(safe) || (type == CONFIG_TYPE_BOOL && view == VIEW_BIT);
	if (value->holds || (is_number && (view_is_real(view) ? isfinite(stored) : stored == number)))
		return true;
	if (view == VIEW_BIT)
		return SETTINGS_FAIL(settings, safe, NULL, "'safe' must be 0, 1 or \"hold\"");
	return SETTINGS_FAIL(settings, safe, NULL, "'safe' must be \"hold\" or a number that fits %s", label);
}

struct reader {
	struct config *config;
	const struct tags *tags;
	struct bound_ranges ranges;
};

static const config_setting_t *member(const config_setting_t *group, const char *key)
{
	return config_setting_is_group(group) ? config_setting_get_member(group, key) : NULL;
}

static bool member_is(const config_setting_t *group, const char *key, const char *text)
{
	const char *found = member(group, key) ? config_setting_get_string(member(group, key)) : NULL;

	return found && strcasecmp(found, text) == 0;
}

static struct bound_range *add_range(struct reader *reader, const config_setting_t *setting)
{
	const char *text = setting ? config_setting_get_string(setting) : NULL;
	struct bound_range range = { 0 };
	struct error error = { "an address goes in quotes" };

	if (text &&
	    address_parse_range(reader->config->family, reader->tags, text, &range.first, &range.count, &error)) {
		*APPEND(reader->ranges.items, reader->ranges.count) = range;
		return &reader->ranges.items[reader->ranges.count - 1];
	}
	if (setting)
		report_error(reader->config->settings.report, settings_line(setting, NULL), "%s", error.text);
	return NULL;
}

static void read_io_entry(struct reader *reader, const config_setting_t *group)
{
	struct settings *settings = &reader->config->settings;
	const config_setting_t *count = member(group, "count"), *safe = member(group, "safe");

	if (!member(group, "address"))
		report_error(settings->report, settings_line(group, NULL), "the entry needs an 'address'");
	add_range(reader, member(group, "health"));

	struct bound_range *range = add_range(reader, member(group, "address"));
	if (!range)
		return;
	if (count)
		range->count =
			(uint32_t)MIN_OF(MAX_OF(config_setting_get_int64(count), 1), address_room(&range->first));
	range->is_output = safe || area_is_output(range->first.area) || member_is(group, "direction", "output");
	if (safe)
		entries_read_safe(settings, safe, range->first.view,
				  address_format(reader->config->family, &range->first).text, &range->safe);
}

static void add_written(struct reader *reader, const config_setting_t *item)
{
	const config_setting_t *address = config_setting_is_group(item) ? member(item, "address") : item;
	const char *text = address ? config_setting_get_string(address) : NULL;
	struct bound_range range = { 0 };

	/* A whole struct or instance may be named, and is no range. */
	if (text && address_parse_range(reader->config->family, reader->tags, text, &range.first, &range.count, NULL))
		*APPEND(reader->ranges.items, reader->ranges.count) = range;
}

static void read_port(struct reader *reader, const config_setting_t *group)
{
	const config_setting_t *writable = member(group, "writable"), *map = writable ? NULL : member(group, "map");
	const config_setting_t *lists[] = { writable, map ? member(map, map_table_name(MODBUS_COILS)) : NULL,
					    map ? member(map, map_table_name(MODBUS_HOLDING_REGISTERS)) : NULL };

	for (size_t list = 0; list < COUNT_OF(lists); list++) {
		for (int i = 0; i < settings_length(lists[list]); i++)
			add_written(reader, config_setting_get_elem(lists[list], (unsigned)i));
	}
}

struct bound_ranges entries_read(struct config *config, const struct tags *tags)
{
	struct reader reader = { .config = config, .tags = tags };

	for (int i = 0; i < settings_length(config->io); i++)
		read_io_entry(&reader, config_setting_get_elem(config->io, (unsigned)i));
	for (int i = 0; i < settings_length(config->ports); i++)
		read_port(&reader, config_setting_get_elem(config->ports, (unsigned)i));
	return reader.ranges;
}

const struct bound_range *entries_find(const struct bound_ranges *ranges, const struct address *address, bool is_output)
{
	const struct extent wanted = address_extent(address, 1);

	for (uint32_t i = 0; ranges && i < ranges->count; i++) {
		const struct bound_range *range = &ranges->items[i];

		if (range->is_output == is_output &&
		    extents_overlap(address_extent(&range->first, range->count), wanted))
			return range;
	}
	return NULL;
}
