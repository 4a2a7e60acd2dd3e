#include "config/exposures.h"

#include <strings.h>

enum word_order { HIGH_FIRST, LOW_FIRST };
enum gaps { GAPS_REFUSE, GAPS_ZERO };
enum { LONGEST_TEXT = 2 * MAP_TABLE_SIZE };

static const char *const word_orders[] = { [HIGH_FIRST] = "high-first", [LOW_FIRST] = "low-first", NULL };
static const char *const gap_choices[] = { [GAPS_REFUSE] = "refuse", [GAPS_ZERO] = "zero", NULL };
static const char *const type_names[] = { "i16", "u16", "i32", "u32", "f32", "i64", "u64", "f64", NULL };
static const enum view type_views[] = {
	VIEW_I16, VIEW_U16, VIEW_I32, VIEW_U32, VIEW_F32, VIEW_I64, VIEW_U64, VIEW_F64
};

struct map_keys {
	enum word_order word_order;
	enum gaps gaps;
	const config_setting_t *tables[MAP_TABLES];
};

struct entry_keys {
	const char *address;
	int64_t start, length;
	enum word_order word_order;
	int type; /* -1 for the value's own */
};

static const struct setting entry_settings[] = {
	{ "start", SETTING_INTEGER, offsetof(struct entry_keys, start), .max = MAP_TABLE_SIZE - 1, .required = true },
	{ "address", SETTING_TEXT, offsetof(struct entry_keys, address), .required = true },
	{ "type", SETTING_CHOICE, offsetof(struct entry_keys, type), .choices = type_names },
	{ "word_order", SETTING_CHOICE, offsetof(struct entry_keys, word_order), .choices = word_orders },
	{ "length", SETTING_INTEGER, offsetof(struct entry_keys, length), .min = 1, .max = LONGEST_TEXT },
	{ 0 },
};

struct reader {
	struct settings *settings;
	const struct family *family;
	const struct tags *tags;
};

static void read_list(const struct reader *reader, const config_setting_t *list, struct permit *permit)
{
	struct report *report = reader->settings->report;
	struct write_list rules;
	struct error error;

	write_list_read(reader->settings, list, &rules);
	for (uint32_t i = 0; i < rules.count && !report_is_full(report); i++) {
		if (!permit_add(permit, reader->family, reader->tags, &rules.items[i], &error))
			report_error(report, rules.items[i].line, "writable: %s", error.text);
	}
	permit_seal(permit);
}

static void read_commands(struct settings *settings, const config_setting_t *list, uint16_t *commands)
{
	for (int i = 0; i < settings_length(list) && !report_is_full(settings->report); i++) {
		const char *text = settings_text_at(settings, list, i);
		struct error choices = { "" };
		unsigned command = 0;

		for (; text && command < COMMAND_CLEAR && strcasecmp(text, host_commands[command].key) != 0; command++)
			error_set(&choices, "%s%s%s", choices.text, command ? ", " : "", host_commands[command].key);
		if (command == COMMAND_CLEAR)
			report_error(settings->report, settings_line(list, NULL), "commands: '%.60s' is none of %s",
				     text, choices.text);
		else if (text)
			*commands |= (uint16_t)(1U << command);
	}
}

static void read_entry(const struct reader *reader, const config_setting_t *group, enum modbus_table table,
		       enum word_order word_order, struct map *map)
{
	struct entry_keys keys = { .word_order = word_order, .type = -1 };
	struct error error;

	if (!settings_read(reader->settings, group, &(struct setting_table){ entry_settings, &keys }, 1))
		return;

	const struct map_entry entry = { .address = keys.address,
					 .table = table,
					 .start = (uint32_t)keys.start,
					 .has_type = keys.type >= 0,
					 .type = type_views[MAX_OF(keys.type, 0)],
					 .is_low_first = keys.word_order == LOW_FIRST,
					 .length = (uint32_t)keys.length,
					 .line = settings_line(group, NULL) };
	if (!map_add(map, reader->family, reader->tags, &entry, &error))
		report_error(reader->settings->report, entry.line, "map: %s", error.text);
}

static void read_map(const struct reader *reader, const config_setting_t *group, struct map *map)
{
	struct setting settings[2 + MAP_TABLES + 1] = {
		{ "word_order", SETTING_CHOICE, offsetof(struct map_keys, word_order), .choices = word_orders },
		{ "gaps", SETTING_CHOICE, offsetof(struct map_keys, gaps), .choices = gap_choices },
	};
	struct report *report = reader->settings->report;
	struct map_keys keys = { 0 };

	for (size_t table = 0; table < MAP_TABLES; table++)
		settings[2 + table] = (struct setting){ map_table_names[table], SETTING_LIST,
							.offset = offsetof(struct map_keys, tables) +
								  table * sizeof(const config_setting_t *) };
	settings_read(reader->settings, group, &(struct setting_table){ settings, &keys }, 1);
	map->has_zeroed_gaps = keys.gaps == GAPS_ZERO;
	for (unsigned table = 0; table < MAP_TABLES; table++) {
		for (int i = 0; i < settings_length(keys.tables[table]) && !report_is_full(report); i++)
			read_entry(reader, config_setting_get_elem(keys.tables[table], (unsigned)i),
				   (enum modbus_table)(1U << table), keys.word_order, map);
	}
	map_seal(map, report);
}

/* A key of the wrong kind is for the reader of ports to report. */
static const config_setting_t *member(const config_setting_t *port, const char *key, int type)
{
	const config_setting_t *found = config_setting_is_group(port) ? config_setting_get_member(port, key) : NULL;

	return found && config_setting_type(found) == type ? found : NULL;
}

void exposures_read(struct exposures *exposures, struct settings *settings, const config_setting_t *ports,
		    const struct family *family, const struct tags *tags)
{
	const struct reader reader = { settings, family, tags };

	for (int i = 0; i < settings_length(ports) && i < PORT_MAX_COUNT; i++) {
		const config_setting_t *port = config_setting_get_elem(ports, (unsigned)i);
		const config_setting_t *list = member(port, "writable", CONFIG_TYPE_LIST);
		const config_setting_t *map = member(port, "map", CONFIG_TYPE_GROUP);
		struct exposure *exposure = &exposures->items[i];

		exposure->has_list = list != NULL;
		exposure->has_map = map != NULL;
		if (list)
			read_list(&reader, list, &exposure->permit);
		if (map)
			read_map(&reader, map, &exposure->map);
		read_commands(settings, member(port, "commands", CONFIG_TYPE_LIST), &exposure->commands);
	}
}

void exposures_check_successors(const struct exposures *old, const struct exposures *new, struct report *report)
{
	for (size_t i = 0; i < PORT_MAX_COUNT; i++)
		map_check_successor(&old->items[i].map, &new->items[i].map, report);
}

void exposures_swap(struct exposures *a, struct exposures *b)
{
	for (size_t i = 0; i < PORT_MAX_COUNT; i++) {
		const struct exposure first = a->items[i];

		a->items[i].permit = b->items[i].permit;
		a->items[i].map = b->items[i].map;
		b->items[i].permit = first.permit;
		b->items[i].map = first.map;
	}
}

void exposures_empty(struct exposures *exposures)
{
	for (size_t i = 0; i < PORT_MAX_COUNT; i++) {
		permit_free(&exposures->items[i].permit);
		map_free(&exposures->items[i].map);
	}
}
