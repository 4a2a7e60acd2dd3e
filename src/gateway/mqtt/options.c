#include "gateway/mqtt/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/number.h"

#define KEY(key, kind, owner, member) .name = (key), .type = (kind), .offset = offsetof(struct owner, member)

static const char *const formats[] = { [FORMAT_PLAIN] = "plain", [FORMAT_STAMPED] = "stamped", NULL };

static const struct setting option_keys[] = {
	{ KEY("socket", SETTING_PATH, mqtt_options, socket) },
	{ KEY("period", SETTING_DURATION, mqtt_options, period_ns), .min = 10 * NS_PER_MS, .max = 3600 * NS_PER_S },
	{ KEY("format", SETTING_CHOICE, mqtt_options, format), .choices = formats },
	{ KEY("availability", SETTING_BOOL, mqtt_options, tells_availability) },
	{ KEY("home_assistant", SETTING_BOOL, mqtt_options, announces) },
	{ KEY("discovery_prefix", SETTING_TEXT, mqtt_options, discovery_prefix) },
	{ KEY("device_name", SETTING_TEXT, mqtt_options, device_name) },
	{ KEY("tags", SETTING_LIST, mqtt_options, tag_list) },
	{ 0 },
};

static const struct setting tag_keys[] = {
	{ KEY("address", SETTING_TEXT, mqtt_tag, address), .required = true },
	{ KEY("name", SETTING_TEXT, mqtt_tag, name) },
	{ KEY("deadband", SETTING_REAL, mqtt_tag, deadband) },
	{ KEY("writable", SETTING_BOOL, mqtt_tag, writable) },
	{ KEY("min", SETTING_REAL, mqtt_tag, min) },
	{ KEY("max", SETTING_REAL, mqtt_tag, max) },
	{ KEY("label", SETTING_TEXT, mqtt_tag, label) },
	{ KEY("unit", SETTING_TEXT, mqtt_tag, unit) },
	{ KEY("device_class", SETTING_TEXT, mqtt_tag, device_class) },
	{ KEY("state_class", SETTING_TEXT, mqtt_tag, state_class) },
	{ KEY("step", SETTING_REAL, mqtt_tag, step) },
	{ 0 },
};

const struct mqtt_tag *mqtt_options_find(const struct mqtt_options *options, const char *name)
{
	for (size_t i = 0; i < options->tag_count; i++) {
		if (strcmp(options->tags[i].name, name) == 0)
			return &options->tags[i];
	}
	return NULL;
}

static bool is_state_class(const char *text)
{
	return strcmp(text, "measurement") == 0 || strcmp(text, "total") == 0 || strcmp(text, "total_increasing") == 0;
}

static bool is_too_long(const char *text)
{
	return text && strlen(text) > MQTT_MAX_NAME;
}

static const char *fault_in_tag(const struct mqtt_options *options, const struct mqtt_tag *tag)
{
	if (strstr(tag->address, ".."))
		return "each value has its own topic, so list the addresses of a range one by one";
	if (!broker_is_topic(tag->name))
		return "give it another 'name': " TOPIC_RULE;
	if (mqtt_options_find(options, tag->name))
		return "this name is listed twice";
	if (tag->deadband < 0)
		return "'deadband' must not be negative";
	if (tag->step != 0 && tag->step < MQTT_LEAST_STEP)
		return "'step' must be at least 0.001";
	if (tag->state_class && !is_state_class(tag->state_class))
		return "'state_class' is \"measurement\", \"total\" or \"total_increasing\"";
	if (is_too_long(tag->label) || is_too_long(tag->unit) || is_too_long(tag->device_class))
		return "'label', 'unit' and 'device_class' have at most 200 bytes";
	if (isnan(tag->min) && isnan(tag->max))
		return NULL;
	if (!tag->writable)
		return "'min' and 'max' bound writes, so they need writable = true";
	return tag->min <= tag->max ? NULL : "give both 'min' and 'max', with 'min' not above 'max'";
}

static void read_tag(struct mqtt_options *options, const config_setting_t *entry)
{
	struct mqtt_tag tag = { .address = config_setting_get_string(entry), .min = NAN, .max = NAN };

	if (!tag.address && !settings_read(&options->settings, entry, &(struct setting_table){ tag_keys, &tag }, 1))
		return;
	tag.name = tag.name ? tag.name : tag.address;

	const char *fault = fault_in_tag(options, &tag);
	if (fault)
		report_error(options->settings.report, settings_line(entry, NULL), "'%.60s': %s", tag.name, fault);
	else
		*APPEND(options->tags, options->tag_count) = tag;
}

static bool settle_discovery(struct mqtt_options *options, const config_setting_t *root)
{
	struct settings *settings = &options->settings;

	options->minds_discovery = config_setting_get_member(root, "home_assistant") != NULL;
	if (!options->device_name)
		options->device_name = options->broker.topic;
	if (is_too_long(options->device_name))
		return SETTINGS_FAIL(settings, root, "device_name", "'device_name' has at most %d bytes",
				     MQTT_MAX_NAME);
	if (options->announces && !options->tells_availability)
		return SETTINGS_FAIL(settings, root, "availability", "Home Assistant needs the topics of availability");
	return broker_is_topic(options->discovery_prefix) ||
	       SETTINGS_FAIL(settings, root, "discovery_prefix", TOPIC_RULE);
}

bool mqtt_options_read(struct mqtt_options *options, const char *path, struct report *report)
{
	*options = (struct mqtt_options){ .period_ns = 100 * NS_PER_MS,
					  .tells_availability = true,
					  .discovery_prefix = "homeassistant" };

	const struct setting_table tables[] = { { option_keys, options }, broker_options_table(&options->broker) };
	if (!settings_open(&options->settings, path, report))
		return false;

	const config_setting_t *root = config_root_setting(&options->settings.config);
	if (!settings_read(&options->settings, root, tables, COUNT_OF(tables)))
		return false;
	if (settings_length(options->tag_list) > MQTT_MAX_TAGS)
		return SETTINGS_FAIL(&options->settings, root, "tags", "more tags than the limit of %d", MQTT_MAX_TAGS);
	for (int i = 0; i < settings_length(options->tag_list); i++)
		read_tag(options, config_setting_get_elem(options->tag_list, (unsigned)i));
	return broker_options_settle(&options->broker, &options->settings, root) && settle_discovery(options, root) &&
	       report->errors == 0;
}

void mqtt_options_free(struct mqtt_options *options)
{
	settings_close(&options->settings);
	free(options->tags);
}
