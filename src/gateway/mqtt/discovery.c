/* Announces the tags to Home Assistant, and takes back what was announced under this topic and is no more. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/gateway.h"

/* No name is spelt so, since a hyphen in an id is followed by two hex digits. */
#define MODE_ID "-mode"
#define ID_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

enum kind { KIND_BIT, KIND_NUMBER, KIND_TEXT };

/* For one that is only shown, and for one that may be written. */
static const char *const components[][2] = {
	[KIND_BIT] = { "binary_sensor", "switch" },
	[KIND_NUMBER] = { "sensor", "number" },
	[KIND_TEXT] = { "sensor", "text" },
};

/* Ids may have only letters, digits, _ and -. Names that differ get ids that differ. */
static char *id_of(const char *start, const char *name)
{
	struct buffer id = { 0 };

	buffer_add_text(&id, start);
	for (; *name; name++) {
		if (strchr(ID_CHARACTERS, *name))
			buffer_add_char(&id, *name);
		else
			buffer_format(&id, "-%02X", (uint8_t)*name);
	}
	return buffer_take(&id);
}

static char *node_id(const struct mqtt_options *options)
{
	return id_of("rungd_", options->broker.topic);
}

static char *config_topic(const struct mqtt_options *options, const char *component, const char *id)
{
	char *node = node_id(options);
	char *topic = alloc_format("%s/%s/%s/%s/config", options->discovery_prefix, component, node, id);

	free(node);
	return topic;
}

static json_t *own_topic(const struct mqtt_options *options, const char *folder, const char *name)
{
	return json_sprintf("%s/%s%s", options->broker.topic, folder, name);
}

static void add_text(json_t *config, const char *key, const char *text)
{
	if (text)
		json_object_set_new(config, key, json_text(text));
}

/* What every entity has. It is available while all the topics in `availability` say so. */
static json_t *new_entity(const struct mqtt_options *options, const char *id, const char *name, json_t *state_topic)
{
	char *node = node_id(options);
	json_t *config =
		json_pack("{s:o, s:o, s:o, s:i, s:[{s:o}], s:s, s:{s:[s], s:o, s:s, s:s}}", "name", json_text(name),
			  "unique_id", json_sprintf("%s--%s", node, id), "state_topic", state_topic, "qos",
			  (int)options->broker.qos, "availability", "topic", own_topic(options, "", "status"),
			  "availability_mode", "all", "device", "identifiers", node, "name",
			  json_text(options->device_name), "model", PACKAGE_NAME, "sw_version", PACKAGE_VERSION);

	free(node);
	return config;
}

static void publish_config(struct gateway *gateway, const char *topic, json_t *config)
{
	char *payload = json_dumps(config, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));

	if (payload)
		broker_publish_at(&gateway->broker, topic, payload, true);
	free(payload);
}

/* Without `min` and `max`, Home Assistant would take 1 to 100. */
static void add_range(json_t *config, const struct mqtt_tag *tag, const char *view)
{
	const bool is_real = *view == 'f', is_signed = *view != 'u';
	const int bits = (int)strtol(view + 1, NULL, 10);
	const double end = is_real ? 1e38 : ldexp(1, bits - is_signed);
	const bool is_bounded = tag->min < tag->max;

	json_object_set_new(config, "min", json_real(is_bounded ? tag->min : is_signed ? -end : 0));
	json_object_set_new(config, "max", json_real(is_bounded ? tag->max : end - 1));
	json_object_set_new(config, "step", json_real(tag->step > 0 ? tag->step : is_real ? MQTT_LEAST_STEP : 1));
	/* A slider would write each value on its way. */
	add_text(config, "mode", "box");
}

static json_t *describe_tag(const struct mqtt_options *options, const struct mqtt_tag *tag, const char *id,
			    enum kind kind, const char *view)
{
	json_t *config =
		new_entity(options, id, tag->label ? tag->label : tag->name, own_topic(options, "value/", tag->name));

	json_array_append_new(json_object_get(config, "availability"),
			      json_pack("{s:o}", "topic", own_topic(options, "available/", tag->name)));
	add_text(config, "value_template",
		 options->format == FORMAT_STAMPED ? "{{ value_json.value }}" : "{{ value_json }}");
	add_text(config, "device_class", tag->device_class);
	if (tag->writable)
		json_object_set_new(config, "command_topic", own_topic(options, "set/", tag->name));
	if (kind == KIND_BIT) {
		add_text(config, "payload_on", "1");
		add_text(config, "payload_off", "0");
	} else if (kind == KIND_NUMBER) {
		add_text(config, "unit_of_measurement", tag->unit);
		add_text(config, "state_class", tag->writable ? NULL : tag->state_class);
		if (tag->writable)
			add_range(config, tag, view);
	} else if (tag->writable) {
		add_text(config, "command_template", "{{ value | tojson }}");
	}
	return config;
}

/* Times and enumerators are published as text. So are the largest ULINTs, but they are digits. */
static enum kind kind_of(const struct feed *feed, size_t index)
{
	const char *view = feed_view(feed, index);

	if (strcmp(view, "bit") == 0)
		return KIND_BIT;
	return json_is_string(feed_value(feed, index)) && strcmp(view, "u64") != 0 ? KIND_TEXT : KIND_NUMBER;
}

static void announce(struct gateway *gateway, size_t index)
{
	const struct mqtt_tag *tag = &gateway->options->tags[index];
	struct announcement *old = &gateway->states[index].announcement, new = { 0 };

	if (feed_value(&gateway->feed, index)) {
		const enum kind kind = kind_of(&gateway->feed, index);
		char *id = id_of("", tag->name);

		new.topic = config_topic(gateway->options, components[kind][tag->writable], id);
		new.config = describe_tag(gateway->options, tag, id, kind, feed_view(&gateway->feed, index));
		free(id);
	}
	if (old->topic && (!new.topic || strcmp(old->topic, new.topic) != 0))
		broker_publish_at(&gateway->broker, old->topic, "", true);
	if (new.topic && !json_equal(old->config, new.config))
		publish_config(gateway, new.topic, new.config);
	free(old->topic);
	json_decref(old->config);
	*old = new;
}

static void announce_mode(struct gateway *gateway)
{
	const struct mqtt_options *options = gateway->options;
	struct announcement *mode = &gateway->mode_announcement;

	mode->topic = config_topic(options, "sensor", MODE_ID);
	mode->config = new_entity(options, MODE_ID, "Mode", own_topic(options, "", "mode"));
	add_text(mode->config, "entity_category", "diagnostic");
	publish_config(gateway, mode->topic, mode->config);
}

void discovery_follow_program(struct gateway *gateway)
{
	const struct mqtt_options *options = gateway->options;

	for (size_t i = 0; options->announces && i < options->tag_count; i++)
		announce(gateway, i);
	if (!options->minds_discovery || gateway->discovery_filter)
		return;
	if (options->announces)
		announce_mode(gateway);
	/* Only now is it known which of the announcements that the broker has kept still hold. */
	gateway->discovery_filter = config_topic(options, "+", "+");
	broker_subscribe(&gateway->broker, gateway->discovery_filter, 0);
}

static bool is_at(const struct announcement *announcement, const char *topic)
{
	return announcement->topic && strcmp(announcement->topic, topic) == 0;
}

void discovery_review(struct gateway *gateway, const struct message *message)
{
	bool holds = is_at(&gateway->mode_announcement, message->topic);

	if (!gateway->discovery_filter || !broker_matches(gateway->discovery_filter, message->topic))
		return;
	for (size_t i = 0; !holds && i < gateway->options->tag_count; i++)
		holds = is_at(&gateway->states[i].announcement, message->topic);
	if (!holds && message->size && message->is_retained)
		broker_publish_at(&gateway->broker, message->topic, "", true);
}

void discovery_free(struct gateway *gateway)
{
	for (size_t i = 0; i <= gateway->options->tag_count; i++) {
		struct announcement *announcement = i < gateway->options->tag_count ? &gateway->states[i].announcement
										    : &gateway->mode_announcement;

		free(announcement->topic);
		json_decref(announcement->config);
	}
	free(gateway->discovery_filter);
}
