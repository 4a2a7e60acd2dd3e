/* Collects a station's files for a backup. */
#include <dirent.h>
#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/tools/backup.h"
#include "ctl/tools/station.h"
#include "family/folder.h"
#include "store/store.h"
#include "util/file.h"
#include "util/settings.h"
#include "util/words.h"

static const char *const gateway_configs[] = { "web.conf", "mqtt.conf", "opcua.conf" };

enum file_trait { FILE_PLAIN = 0, FILE_SECRET = 1, FILE_OPTIONAL = 2, FILE_PANEL = 4 };

/* The keys, of any config, that name a file. */
static const struct {
	const char *key;
	uint8_t traits;
} file_keys[] = {
	{ "program", FILE_PLAIN },
	{ "plant", FILE_PLAIN },
	{ "panel", FILE_PANEL },
	{ "users_file", FILE_SECRET | FILE_OPTIONAL },
	{ "certificate", FILE_PLAIN },
	{ "ca_file", FILE_PLAIN },
	{ "password_file", FILE_SECRET },
	{ "key", FILE_SECRET },
	{ "mqtt.certificate", FILE_PLAIN },
	{ "mqtt.ca_file", FILE_PLAIN },
	{ "mqtt.password_file", FILE_SECRET },
	{ "mqtt.key", FILE_SECRET },
};

struct gathering {
	const struct station_wishes *wishes;
	const char *neighbour; /* a path in the configs' folder */
	json_t *files, *omitted;
	size_t size;
	bool has_failed;
};

static bool is_known(const struct gathering *gathering, const char *name)
{
	for (size_t i = 0; i < json_array_size(gathering->files); i++) {
		if (strcmp(json_get_text(json_array_get(gathering->files, i), "name"), name) == 0)
			return true;
	}
	for (size_t i = 0; i < json_array_size(gathering->omitted); i++) {
		if (strcmp(json_string_value(json_array_get(gathering->omitted, i)), name) == 0)
			return true;
	}
	return false;
}

/* Whoever may use the socket can take a backup, even without the right to read the rest. One with secrets is whole. */
static void omit(struct gathering *gathering, const char *name, const char *why, bool is_fatal)
{
	if (is_fatal)
		complain(EXIT_REFUSED, "%s: %s", name, why);
	else
		complain(EXIT_DONE, "warning: %s is left out: %s", name, why);
	gathering->has_failed |= is_fatal;
	json_array_append_new(gathering->omitted, json_text(name));
}

static json_t *describe_file(const char *name, const struct stat *status, const struct buffer *bytes)
{
	const struct passwd *owner = getpwuid(status->st_uid);
	const struct group *group = getgrgid(status->st_gid);

	return json_pack("{s:o, s:i, s:o, s:o, s:o}", "name", json_text(name), "mode",
			 (int)(status->st_mode & ACCESSPERMS), "owner", json_text(owner ? owner->pw_name : ""), "group",
			 json_text(group ? group->gr_name : ""), "bytes",
			 json_stringn_nocheck(buffer_text(bytes), bytes->size));
}

/* A certificate's file may have its key in it. */
static bool read_allowed(const char *path, bool is_secret, bool with_secrets, struct stat *status, struct buffer *bytes,
			 struct error *error)
{
	static const char key_mark[] = "PRIVATE KEY-----";

	if (!is_secret || with_secrets) {
		if (stat(path, status) < 0)
			return FAIL(error, "%s", strerror(errno));
		if (!S_ISREG(status->st_mode))
			return FAIL(error, "it is not a plain file");
		if (!file_read(path, TEXT_MAX_SIZE, bytes, error))
			return false;
	}
	return with_secrets || !(is_secret || memmem(buffer_text(bytes), bytes->size, key_mark, strlen(key_mark))) ||
	       FAIL(error, "it is a secret, which only --secrets adds");
}

/* Returns whether it was added. */
static bool add_file(struct gathering *gathering, const char *name, const char *path, bool is_secret)
{
	const bool with_secrets = gathering->wishes->with_secrets;
	const size_t count = json_array_size(gathering->files);
	struct buffer bytes = { 0 };
	struct stat status = { 0 };
	struct error error;

	if (is_known(gathering, name))
		return false;
	if (!read_allowed(path, is_secret, with_secrets, &status, &bytes, &error))
		omit(gathering, name, error.text, with_secrets);
	else if (count == BACKUP_MAX_FILES || gathering->size + bytes.size > BACKUP_MAX_FILES_SIZE)
		omit(gathering, name, "a backup holds at most 256 files, of 32 MiB together", true);
	else if (json_array_append_new(gathering->files, describe_file(name, &status, &bytes)) == 0)
		gathering->size += bytes.size;
	buffer_free(&bytes);
	return json_array_size(gathering->files) > count;
}

static void add_sources_below(struct gathering *gathering, const char *name, const char *path)
{
	struct file_list sources = { .extension = ".st", .most = FOLDER_MAX_FILES, .deepest = FOLDER_MAX_DEPTH };
	struct error error;

	if (!file_list_folder(path, &sources, &error))
		omit(gathering, name, error.text, gathering->wishes->with_secrets);
	for (uint32_t i = 0; i < sources.count && !gathering->has_failed; i++) {
		char *inner_name = alloc_format("%s/%s", name, sources.names[i]);
		char *inner_path = alloc_format("%s/%s", path, sources.names[i]);

		add_file(gathering, inner_name, inner_path, false);
		free(inner_name);
		free(inner_path);
	}
	file_list_free(&sources);
}

/* A program may be a folder of sources. */
static void add_file_or_folder(struct gathering *gathering, const char *name, const char *path, bool is_secret)
{
	struct dirent **entries = NULL;
	const int count = scandir(path, &entries, NULL, alphasort);

	if (count < 0)
		add_file(gathering, name, path, is_secret);
	for (int i = 0; i < count; i++) {
		char *inner_name = alloc_format("%s/%s", name, entries[i]->d_name);
		char *inner_path = alloc_format("%s/%s", path, entries[i]->d_name);
		struct stat status;

		if (entries[i]->d_name[0] != '.' && !gathering->has_failed && stat(inner_path, &status) == 0 &&
		    S_ISREG(status.st_mode))
			add_file(gathering, inner_name, inner_path, is_secret);
		free(inner_name);
		free(inner_path);
		free(entries[i]);
	}
	free(entries);
	if (count >= 0 && !is_secret)
		add_sources_below(gathering, name, path);
}

/* The value of a key of a config, to be freed; NULL if it has none. */
static char *config_text(const char *path, const char *key)
{
	struct report ignored = { 0 };
	struct settings settings;
	const char *text = NULL;
	const bool found =
		settings_open(&settings, path, &ignored) && config_lookup_string(&settings.config, key, &text);
	char *copy = found && *text ? alloc_string(text) : NULL;

	settings_close(&settings);
	report_free(&ignored);
	return copy;
}

/* Adds a file that another names, if it is there. */
static void add_neighbour(struct gathering *gathering, const char *name, const char *path, const char *neighbour)
{
	char *inner_name = file_beside(name, neighbour), *inner_path = file_beside(path, neighbour);

	if (file_exists(inner_path) && !file_is_folder(inner_path))
		add_file(gathering, inner_name, inner_path, false);
	free(inner_path);
	free(inner_name);
}

static void add_panel_line(struct gathering *gathering, const char *name, const char *path, const struct words *words)
{
	static const char *const message_files[] = { "GLOBAL.MSG", "global.msg" };
	const bool is_screen = strcasecmp(words->word[0], "screen") == 0;

	if (!is_screen && strcasecmp(words->word[0], "picture") != 0 && strcasecmp(words->word[0], "recipe") != 0)
		return;
	for (uint32_t i = 1; i < words->count; i++) {
		char file[TEXT_MAX_LINE + 1] = "";
		size_t size = 0;

		if (words->word[i][0] != '"' || !words_unquote(words->word[i], file, sizeof(file) - 1, &size, NULL))
			snprintf(file, sizeof(file), "%s", words->word[i]);
		add_neighbour(gathering, name, path, file);
		for (size_t k = 0; is_screen && k < COUNT_OF(message_files); k++) {
			char *messages = file_beside(file, message_files[k]);

			add_neighbour(gathering, name, path, messages);
			free(messages);
		}
	}
}

/* It goes by words, not by rungd-web's parser, so that a panel with a mistake keeps its pictures too. */
static void add_panel_files(struct gathering *gathering, const char *name, const char *path)
{
	struct report ignored = { 0 };
	struct words *words = alloc_zeroed(1, sizeof(*words));
	char *text = text_load(path, &ignored), *rest = text;

	for (char *line = NULL; text && !gathering->has_failed && (line = text_next_line(&rest));) {
		words_cut_comment(line, COMMENTS_HASH);
		if (words_split(line, words, NULL) && words->count)
			add_panel_line(gathering, name, path, words);
	}
	free(text);
	free(words);
	report_free(&ignored);
}

static void add_config(struct gathering *gathering, const char *name, const char *path)
{
	const bool is_added = add_file(gathering, name, path, false);

	for (size_t i = 0; is_added && i < COUNT_OF(file_keys); i++) {
		const uint8_t traits = file_keys[i].traits;
		char *text = config_text(path, file_keys[i].key);
		char *inner_name = text ? file_beside(name, text) : NULL,
		     *inner_path = text ? file_beside(path, text) : NULL;

		if (text && (!(traits & FILE_OPTIONAL) || file_exists(inner_path)))
			add_file_or_folder(gathering, inner_name, inner_path, traits & FILE_SECRET);
		if (text && traits & FILE_PANEL)
			add_panel_files(gathering, inner_name, inner_path);
		free(inner_path);
		free(inner_name);
		free(text);
	}
}

/* One that lies in the configs' folder goes wherever they go. */
static void add_further(struct gathering *gathering, const char *path)
{
	char *beside = file_beside(gathering->neighbour, "."), *folder = realpath(beside, NULL),
	     *whole = realpath(path, NULL);
	const size_t length = folder ? strlen(folder) : 0;
	const char *name = whole && folder && strncmp(whole, folder, length) == 0 && whole[length] == '/'
				   ? whole + length + 1
				   : whole;
	const char *extension = strrchr(path, '.');

	if (!whole || access(whole, R_OK) < 0)
		omit(gathering, path, strerror(errno), true);
	else if (extension && strcmp(extension, ".conf") == 0)
		add_config(gathering, name, whole);
	else
		add_file_or_folder(gathering, name, whole, false);
	free(whole);
	free(folder);
	free(beside);
}

/* How the config names a path that the daemon uses; `otherwise` if the command line chose it. */
static json_t *name_in_config(const char *config, const char *key, const char *used, const char *otherwise)
{
	char *text = *config ? config_text(config, key) : NULL, *path = text ? file_beside(config, text) : NULL;
	json_t *name = json_text(path && strcmp(path, used) == 0 ? text : otherwise);

	free(path);
	free(text);
	return name;
}

json_t *station_gather(const json_t *paths, const struct station_wishes *wishes)
{
	const char *config = json_get_text(paths, "config"), *program = json_get_text(paths, "program"),
		   *state_dir = json_get_text(paths, "state_dir");
	const bool is_service = *config && strcmp(state_dir, STORE_SYSTEM_FOLDER) == 0;
	struct gathering gathering = { wishes, *config ? config : program, json_array(), json_array(), 0, false };
	json_t *station = json_pack("{s:o, s:o, s:s, s:o, s:o, s:o}", "config", json_text(file_base_name(config)),
				    "program", name_in_config(config, "program", program, file_base_name(program)),
				    "program_hash", json_get_text(paths, "program_hash"), "state_dir",
				    name_in_config(config, "state_dir", state_dir, is_service ? state_dir : ""),
				    "files", gathering.files, "omitted", gathering.omitted);

	add_file_or_folder(&gathering, json_get_text(station, "program"), program, false);
	if (*config)
		add_config(&gathering, file_base_name(config), config);
	for (size_t i = 0; *config && i < COUNT_OF(gateway_configs); i++) {
		char *path = file_beside(config, gateway_configs[i]);

		if (access(path, F_OK) == 0)
			add_config(&gathering, gateway_configs[i], path);
		free(path);
	}
	for (char *const *path = wishes->more; *path; path++)
		add_further(&gathering, *path);
	if (!gathering.has_failed)
		return station;
	json_decref(station);
	return NULL;
}
