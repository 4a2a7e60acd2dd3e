#include "gateway/web/options.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/users/users.h"
#include "util/file.h"
#include "util/number.h"

enum { DEFAULT_PORT = 8080, MOST_SECRET = 256 * 1024 };

struct file_keys {
	struct web_choices chosen;
	bool is_private;
	const config_setting_t *hosts;
	const char *libraries;
	int64_t history_mib, history_flush_ns;
	const config_setting_t *mqtt;
};

static const struct setting keys[] = {
	{ "socket", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.socket) },
	{ "listen", SETTING_TEXT, .offset = offsetof(struct file_keys, chosen.listen) },
	{ "password_file", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.password_file) },
	{ "users_file", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.users_file) },
	{ "certificate", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.certificate) },
	{ "key", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.key) },
	{ "panel", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.panel) },
	{ "private", SETTING_BOOL, .offset = offsetof(struct file_keys, is_private) },
	{ "libraries", SETTING_PATH, .offset = offsetof(struct file_keys, libraries) },
	{ "hosts", SETTING_LIST, .offset = offsetof(struct file_keys, hosts) },
	{ "state_dir", SETTING_PATH, .offset = offsetof(struct file_keys, chosen.state_dir) },
	{ "history_mib", SETTING_INTEGER, .offset = offsetof(struct file_keys, history_mib), .min = 1, .max = 1 << 20 },
	{ "history_flush", SETTING_DURATION, .offset = offsetof(struct file_keys, history_flush_ns), .min = NS_PER_S,
	  .max = 600 * NS_PER_S },
	{ "mqtt", SETTING_GROUP, .offset = offsetof(struct file_keys, mqtt) },
	{ 0 },
};

static const config_setting_t *root_of(const struct web_config *config)
{
	return config_root_setting(&config->settings.config);
}

static bool read_file(struct web_config *config, const char *key, const char *path, struct buffer *out)
{
	struct error error;

	if (path && !file_read(path, MOST_SECRET, out, &error))
		return SETTINGS_FAIL(&config->settings, root_of(config), key, "%s: %s", path, error.text);
	return !path || out->size || SETTINGS_FAIL(&config->settings, root_of(config), key, "%s is empty", path);
}

static void read_password(struct web_config *config)
{
	const char *path = config->chosen.password_file;
	struct buffer *password = &config->password;

	if (!path || !read_file(config, "password_file", path, password))
		return;
	password->size = strcspn(password->data, "\r\n");
	password->data[password->size] = '\0';
	if (password->size < USER_LEAST_PASSWORD || password->size > USER_MOST_PASSWORD)
		report_error(config->settings.report, settings_line(root_of(config), "password_file"),
			     "%s: the password, on its first line, must have %d to %d bytes", path, USER_LEAST_PASSWORD,
			     USER_MOST_PASSWORD);
}

static void read_hosts(struct web_config *config, const config_setting_t *hosts)
{
	if (settings_length(hosts) > WEB_MAX_HOSTS) {
		report_error(config->settings.report, settings_line(root_of(config), "hosts"),
			     "more hosts than the limit of %d", WEB_MAX_HOSTS);
		return;
	}
	for (int i = 0; i < settings_length(hosts); i++)
		config->hosts[config->host_count++] = settings_text_at(&config->settings, hosts, i);
}

static bool read_broker(struct web_config *config, const config_setting_t *group)
{
#ifdef HAVE_MOSQUITTO
	const struct setting_table table = broker_options_table(&config->broker);

	config->broker.id_suffix = "/alarms";
	return settings_read(&config->settings, group, &table, 1) &&
	       broker_options_settle(&config->broker, &config->settings, group);
#else
	return SETTINGS_FAIL(&config->settings, group, NULL, "this rungd-web was built without libmosquitto");
#endif
}

static const char *either(const char *first, const char *second)
{
	return first ? first : second;
}

bool web_config_read(struct web_config *config, const char *path, const struct web_choices *flags,
		     struct report *report)
{
	struct file_keys file = { .chosen = { .listen = "127.0.0.1", .state_dir = getenv("STATE_DIRECTORY") },
				  .history_mib = 256,
				  .history_flush_ns = 30 * NS_PER_S };
	struct web_choices *chosen = &config->chosen;
	struct error error;

	*config = (struct web_config){ 0 };
	if (!settings_open(&config->settings, path, report) ||
	    !settings_read(&config->settings, root_of(config), &(struct setting_table){ keys, &file }, 1))
		return false;
	*chosen = (struct web_choices){ either(flags->socket, file.chosen.socket),
					either(flags->listen, file.chosen.listen),
					either(flags->password_file, file.chosen.password_file),
					either(flags->users_file, file.chosen.users_file),
					either(flags->certificate, file.chosen.certificate),
					either(flags->key, file.chosen.key),
					either(flags->panel, file.chosen.panel),
					either(flags->state_dir, file.chosen.state_dir) };
	config->history_mib = file.history_mib;
	config->history_flush_ns = file.history_flush_ns;
	config->has_broker = file.mqtt && read_broker(config, file.mqtt);
	config->is_private = file.is_private;
	config->libraries = either(file.libraries, "/usr/share/javascript");
	if (!net_parse(chosen->listen, DEFAULT_PORT, &config->endpoint, &error))
		report_error(report, settings_line(root_of(config), "listen"), "%s", error.text);
	if (!chosen->certificate != !chosen->key)
		report_error(report, settings_line(root_of(config), chosen->key ? "key" : "certificate"),
			     "TLS needs both a certificate and a key");
	if (config->is_private && !chosen->password_file && !chosen->users_file)
		report_error(report, settings_line(root_of(config), "private"),
			     "private needs a password_file or a users_file");
	read_hosts(config, file.hosts);
	read_password(config);
	read_file(config, "certificate", chosen->certificate, &config->certificate);
	read_file(config, "key", chosen->key, &config->key);
	return report->errors == 0;
}

void web_config_free(struct web_config *config)
{
	buffer_free(&config->password);
	buffer_free(&config->certificate);
	buffer_free(&config->key);
	settings_close(&config->settings);
}
