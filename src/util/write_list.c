#include "util/write_list.h"

#include <stdio.h>

#include "util/number.h"

struct entry {
	const char *address;
	const config_setting_t *min, *max;
};

static const struct setting entry_keys[] = {
	{ "address", SETTING_TEXT, .offset = offsetof(struct entry, address), .required = true },
	{ "min", SETTING_ANY, .offset = offsetof(struct entry, min) },
	{ "max", SETTING_ANY, .offset = offsetof(struct entry, max) },
	{ 0 },
};

static bool read_limit(struct settings *settings, const config_setting_t *value, double *limit)
{
	if (!value)
		return true;

	const char *text = config_setting_get_string(value);
	int64_t ns = 0;
	if (text && number_parse_duration(text, &ns))
		*limit = (double)ns / NS_PER_S;
	else if (config_setting_type(value) == CONFIG_TYPE_FLOAT)
		*limit = config_setting_get_float(value);
	else if (config_setting_is_number(value))
		*limit = (double)config_setting_get_int64(value);
	return isfinite(*limit) ||
	       SETTINGS_FAIL(settings, value, NULL, "'%s' must be a number, or a time in quotes such as \"500ms\"",
			     config_setting_name(value));
}

static bool read_rule(struct settings *settings, const config_setting_t *item, struct write_rule *rule)
{
	struct entry entry = { .address = config_setting_get_string(item) };

	if (!config_setting_is_group(item) && (!entry.address || !*entry.address))
		return SETTINGS_FAIL(settings, item, NULL,
				     "each item is an address in quotes, or { address = ...; min = ...; max = ...; }");
	if (!entry.address && !settings_read(settings, item, &(struct setting_table){ entry_keys, &entry }, 1))
		return false;
	*rule = (struct write_rule){ entry.address, NO_LIMITS, settings_line(item, NULL) };
	return read_limit(settings, entry.min, &rule->limits.min) &&
	       read_limit(settings, entry.max, &rule->limits.max) &&
	       (rule->limits.min <= rule->limits.max ||
		SETTINGS_FAIL(settings, item, "min", "'min' must not be above 'max'"));
}

bool write_list_read(struct settings *settings, const config_setting_t *list, struct write_list *rules)
{
	const uint32_t length = (uint32_t)settings_length(list);

	*rules = (struct write_list){ 0 };
	if (length > WRITE_LIST_MAX_RULES)
		return SETTINGS_FAIL(settings, list, NULL, "more items than the limit of %d", WRITE_LIST_MAX_RULES);
	rules->items = arena_alloc(&settings->arena, (length + 1) * sizeof(*rules->items));
	for (uint32_t i = 0; i < length; i++)
		rules->count += read_rule(settings, config_setting_get_elem(list, i), &rules->items[rules->count]);
	return rules->count == length;
}

struct limits_text limits_format(struct limits limits)
{
	struct limits_text out;

	if (isfinite(limits.min) && isfinite(limits.max))
		snprintf(out.text, sizeof(out.text), "from %.15g to %.15g", limits.min, limits.max);
	else if (isfinite(limits.min))
		snprintf(out.text, sizeof(out.text), "of at least %.15g", limits.min);
	else
		snprintf(out.text, sizeof(out.text), "of at most %.15g", limits.max);
	return out;
}

void limits_to_json(json_t *write, struct limits limits)
{
	if (isfinite(limits.min))
		json_object_set_new(write, "min", json_real(limits.min));
	if (isfinite(limits.max))
		json_object_set_new(write, "max", json_real(limits.max));
}

bool limits_from_json(const json_t *write, struct limits *limits, struct error *error)
{
	const json_t *min = json_object_get(write, "min"), *max = json_object_get(write, "max");

	*limits = (struct limits){ min ? json_number_value(min) : -INFINITY, max ? json_number_value(max) : INFINITY };
	return ((!min || json_is_number(min)) && (!max || json_is_number(max))) ||
	       FAIL(error, "'min' and 'max' must be numbers");
}
