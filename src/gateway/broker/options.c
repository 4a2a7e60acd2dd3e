#include "gateway/broker/options.h"

#include <errno.h>
#include <mosquitto.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/number.h"
#include "util/text.h"

enum { PLAIN_PORT = 1883, TLS_PORT = 8883 };

static const char *const versions[] = { [MQTT_VERSION_5] = "5", [MQTT_VERSION_3_1_1] = "3.1.1", NULL };

#define AT(member) .offset = offsetof(struct broker_options, member)

static const struct setting keys[] = {
	{ "broker", SETTING_TEXT, AT(address) },
	{ "topic", SETTING_TEXT, AT(topic) },
	{ "client_id", SETTING_TEXT, AT(client_id) },
	{ "version", SETTING_CHOICE, AT(version), .choices = versions },
	{ "user", SETTING_TEXT, AT(user) },
	{ "password_file", SETTING_PATH, AT(password_file) },
	{ "tls", SETTING_BOOL, AT(tls) },
	{ "ca_file", SETTING_PATH, AT(ca_file) },
	{ "certificate", SETTING_PATH, AT(certificate) },
	{ "key", SETTING_PATH, AT(key) },
	{ "keepalive", SETTING_DURATION, AT(keepalive_ns), .min = 5 * NS_PER_S, .max = 3600 * NS_PER_S },
	{ "qos", SETTING_INTEGER, AT(qos), .max = 1 },
	{ 0 },
};

struct setting_table broker_options_table(struct broker_options *options)
{
	*options = (struct broker_options){
		.address = "localhost", .id_suffix = "", .keepalive_ns = 30 * NS_PER_S, .qos = 1
	};
	return (struct setting_table){ keys, options };
}

bool broker_is_topic(const char *text)
{
	const size_t length = strlen(text);

	return length && length <= MQTT_MAX_NAME && !strpbrk(text, "+#") && !strchr("$/", text[0]) &&
	       text[length - 1] != '/' && mosquitto_validate_utf8(text, (int)length) == MOSQ_ERR_SUCCESS;
}

static bool read_password(struct broker_options *options, struct settings *settings, const config_setting_t *group,
			  const char *path)
{
	struct report report = { .file = path };
	char *text = text_load(path, &report), *rest = text;
	const char *line = text ? text_next_line(&rest) : NULL;

	if (line && *line)
		options->password = arena_string(&settings->arena, line);
	else
		report_error(settings->report, settings_line(group, "password_file"), "%s: %s", path,
			     report.count ? report.findings[0].message.text : "the first line must be the password");
	report_free(&report);
	free(text);
	return options->password &&
	       (options->user || SETTINGS_FAIL(settings, group, "password_file", "a password needs a 'user'"));
}

static bool check_tls_file(const struct broker_options *options, struct settings *settings,
			   const config_setting_t *group, const char *key, const char *path)
{
	if (path && !options->tls)
		return SETTINGS_FAIL(settings, group, key, "'%s' needs tls = true", key);
	return !path || access(path, R_OK) == 0 ||
	       SETTINGS_FAIL(settings, group, key, "cannot read %s: %s", path, strerror(errno));
}

static bool check_tls(const struct broker_options *options, struct settings *settings, const config_setting_t *group)
{
	if (!options->certificate != !options->key)
		return SETTINGS_FAIL(settings, group, options->key ? "key" : "certificate",
				     "'certificate' and 'key' go together");
	return check_tls_file(options, settings, group, "ca_file", options->ca_file) &&
	       check_tls_file(options, settings, group, "certificate", options->certificate) &&
	       check_tls_file(options, settings, group, "key", options->key);
}

static bool read_broker(struct broker_options *options, struct settings *settings, const config_setting_t *group,
			const char *text)
{
	struct error error;

	if (strstr(text, "://"))
		return SETTINGS_FAIL(settings, group, "broker", "write the broker as \"host:port\", not as a URL");
	if (!net_parse(text, options->tls ? TLS_PORT : PLAIN_PORT, &options->endpoint, &error))
		return SETTINGS_FAIL(settings, group, "broker", "%s", error.text);
	return *options->endpoint.host || SETTINGS_FAIL(settings, group, "broker", "the broker needs a host");
}

static bool settle_names(struct broker_options *options, struct settings *settings, const config_setting_t *group)
{
	char topic[80] = "rungd/";

	gethostname(topic + strlen(topic), sizeof(topic) - strlen(topic) - 1);
	if (!options->topic)
		options->topic = arena_string(&settings->arena, topic);
	/* With the same id after a crash, the broker ends the old session before the new one says "online". */
	if (!options->client_id) {
		char *id = alloc_format("%s%s", options->topic, options->id_suffix);

		options->client_id = arena_string(&settings->arena, id);
		free(id);
	}
	if (mosquitto_validate_utf8(options->client_id, (int)strlen(options->client_id)) != MOSQ_ERR_SUCCESS)
		return SETTINGS_FAIL(settings, group, "client_id", "the client id must be printable text");
	return broker_is_topic(options->topic) || SETTINGS_FAIL(settings, group, "topic", TOPIC_RULE);
}

bool broker_options_settle(struct broker_options *options, struct settings *settings, const config_setting_t *group)
{
	return read_broker(options, settings, group, options->address) && settle_names(options, settings, group) &&
	       check_tls(options, settings, group) &&
	       (!options->password_file || read_password(options, settings, group, options->password_file));
}
