#include "gateway/opcua/options.h"

#include <stdlib.h>
#include <string.h>

#include "util/file.h"
#include "util/number.h"

/* The keys that are worked on before they become options. */
struct raw_options {
	const char *listen;
	const config_setting_t *hosts, *addresses, *hidden, *writable;
};

static const char *const securities[] = {
	[OPCUA_ENCRYPT] = "encrypt", [OPCUA_SIGN] = "sign", [OPCUA_NONE] = "none", NULL
};
static const char *const guests[] = {
	[USER_NOBODY] = "nobody", [USER_VIEWER] = "viewer", [USER_OPERATOR] = "operator", NULL
};

#define KEY(key, kind, owner, member) .name = (key), .type = (kind), .offset = offsetof(struct owner, member)

static const struct setting option_keys[] = {
	{ KEY("socket", SETTING_PATH, opcua_options, socket) },
	{ KEY("state_dir", SETTING_PATH, opcua_options, state_dir) },
	{ KEY("users_file", SETTING_PATH, opcua_options, users_file) },
	{ KEY("certificate", SETTING_PATH, opcua_options, certificate) },
	{ KEY("key", SETTING_PATH, opcua_options, key) },
	{ KEY("security", SETTING_CHOICE, opcua_options, security), .choices = securities },
	{ KEY("anonymous", SETTING_CHOICE, opcua_options, anonymous), .choices = guests },
	{ KEY("period", SETTING_DURATION, opcua_options, period_ns), .min = 10 * NS_PER_MS, .max = 10 * NS_PER_S },
	{ 0 },
};

static const struct setting raw_keys[] = {
	{ KEY("listen", SETTING_TEXT, raw_options, listen) },
	{ KEY("hosts", SETTING_LIST, raw_options, hosts) },
	{ KEY("addresses", SETTING_LIST, raw_options, addresses) },
	{ KEY("hidden", SETTING_LIST, raw_options, hidden) },
	{ KEY("writable", SETTING_LIST, raw_options, writable) },
	{ 0 },
};

static bool read_names(struct settings *settings, const config_setting_t *list, int most, struct name_list *names)
{
	const int count = settings_length(list);

	if (count > most)
		return SETTINGS_FAIL(settings, list, NULL, "'%s' has more entries than the limit of %d",
				     config_setting_name(list), most);
	names->items = arena_alloc(&settings->arena, ((size_t)count + 1) * sizeof(*names->items));
	for (int i = 0; i < count; i++) {
		const char *name = settings_text_at(settings, list, i);

		if (!name)
			return false;
		if (!*name || strlen(name) > OPCUA_MAX_NAME)
			return SETTINGS_FAIL(settings, config_setting_get_elem(list, (unsigned)i), NULL,
					     "an entry of '%s' has 1 to %d bytes", config_setting_name(list),
					     OPCUA_MAX_NAME);
		names->items[names->count++] = name;
	}
	return true;
}

/* A pattern that matched less than its writer meant would show what was to be hidden. */
static bool check_patterns(struct opcua_options *options, const config_setting_t *list)
{
	for (uint32_t i = 0; i < options->hidden.count; i++) {
		const char *star = strchr(options->hidden.items[i], '*');

		if (star && star[1])
			return SETTINGS_FAIL(&options->settings, config_setting_get_elem(list, i), NULL,
					     "'%.60s': a * may stand only at the end", options->hidden.items[i]);
	}
	return true;
}

static bool read_listen(struct opcua_options *options, const config_setting_t *root, const char *text)
{
	struct error error;

	if (strstr(text, "://"))
		return SETTINGS_FAIL(&options->settings, root, "listen", "write it as \"host:port\", not as a URL");
	return net_parse(text, OPCUA_PORT, &options->listen, &error) ||
	       SETTINGS_FAIL(&options->settings, root, "listen", "%s", error.text);
}

bool opcua_options_read(struct opcua_options *options, const char *path, struct report *report)
{
	struct raw_options raw = { .listen = "127.0.0.1" };
	const struct setting_table tables[] = { { option_keys, options }, { raw_keys, &raw } };
	struct settings *settings = &options->settings;

	*options = (struct opcua_options){ .state_dir = "/var/lib/rungd-opcua",
					   .security = OPCUA_SIGN,
					   .anonymous = USER_VIEWER,
					   .period_ns = 50 * NS_PER_MS };
	if (!settings_open(settings, path, report))
		return false;

	char *users_file = file_beside(path, "opcua.users");
	options->users_file = arena_string(&settings->arena, users_file);
	free(users_file);

	const config_setting_t *root = config_root_setting(&settings->config);
	if (!settings_read(settings, root, tables, COUNT_OF(tables)))
		return false;
	if (!options->certificate != !options->key)
		return SETTINGS_FAIL(settings, root, options->key ? "key" : "certificate",
				     "'certificate' and 'key' go together");
	return read_listen(options, root, raw.listen) &&
	       read_names(settings, raw.hosts, OPCUA_MAX_HOSTS, &options->hosts) &&
	       read_names(settings, raw.addresses, OPCUA_MAX_NAMES, &options->addresses) &&
	       read_names(settings, raw.hidden, OPCUA_MAX_NAMES, &options->hidden) &&
	       check_patterns(options, raw.hidden) && write_list_read(settings, raw.writable, &options->writable);
}

void opcua_options_free(struct opcua_options *options)
{
	settings_close(&options->settings);
}
