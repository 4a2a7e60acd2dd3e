/* mqtt.conf. See rungd-mqtt(8). */
#ifndef RUNGD_GATEWAY_MQTT_OPTIONS_H
#define RUNGD_GATEWAY_MQTT_OPTIONS_H

#include "gateway/broker/options.h"

enum { MQTT_MAX_TAGS = 4096 };
enum value_format { FORMAT_PLAIN, FORMAT_STAMPED };

/* Home Assistant takes no smaller one. */
#define MQTT_LEAST_STEP 0.001

struct mqtt_tag {
	const char *address, *name;
	double deadband;
	double min, max; /* of writes; NaN if there are no bounds */
	bool writable;

	/* For Home Assistant. Each may be NULL or 0. */
	const char *label, *unit, *device_class, *state_class;
	double step;
};

struct mqtt_options {
	struct settings settings; /* owns the strings */
	const char *socket;
	struct broker_options broker;
	int64_t period_ns;
	enum value_format format;
	bool tells_availability;
	bool announces; /* to Home Assistant */
	bool minds_discovery; /* the config says either way, so old announcements are removed */
	const char *discovery_prefix, *device_name;
	const config_setting_t *tag_list;
	struct mqtt_tag *tags;
	size_t tag_count;
};

/* Free them even if this fails. */
bool mqtt_options_read(struct mqtt_options *options, const char *path, struct report *report);
void mqtt_options_free(struct mqtt_options *options);
const struct mqtt_tag *mqtt_options_find(const struct mqtt_options *options, const char *name);

#endif
