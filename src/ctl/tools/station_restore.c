/*
 * Puts a station on a board whose daemon is not running. The state goes first, as a fault, and becomes
 * a stop only after the last file: wherever this is cut short, no start finds the program without its data.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/tools/station.h"
#include "family/families.h"
#include "logic/builder.h"
#include "store/exchange.h"
#include "store/store.h"
#include "util/control.h"
#include "util/file.h"
#include "util/text.h"

#define SYSTEM_FOLDER SYSCONFDIR "/rungd"

enum { MOST_KEPT_ASIDE = 1000 };

struct restoration {
	const json_t *contents, *station, *files;
	const struct station_places *places;
	char *neighbour; /* a path in the configs' folder */
	char *state_dir;
	const struct family *family;
	struct state *state;
	struct store store;
};

static bool has_name(const json_t *files, const char *name)
{
	const size_t length = strlen(name);

	for (size_t i = 0; i < json_array_size(files); i++) {
		const char *other = json_get_text(json_array_get(files, i), "name");

		if (strncmp(other, name, length) == 0 && (other[length] == '\0' || other[length] == '/'))
			return true;
	}
	return false;
}

static bool holds_bytes(const char *path, const json_t *bytes)
{
	struct buffer found = { 0 };
	struct stat status;
	const bool is_same = stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
			     file_read(path, json_string_length(bytes), &found, NULL) &&
			     found.size == json_string_length(bytes) &&
			     memcmp(buffer_text(&found), json_string_value(bytes), found.size) == 0;

	buffer_free(&found);
	return is_same;
}

/* A backup may come from anywhere, and root restores it. */
static bool may_be_written(const struct restoration *restoration, const char *name, const json_t *bytes,
			   struct error *error)
{
	char *path = file_beside(restoration->neighbour, name), *framed = alloc_format("/%s/", name);
	const bool is_inside = !strstr(framed, "/../") &&
			       strncmp(path, restoration->neighbour, strlen(restoration->neighbour) - 1) == 0;
	const bool may = is_inside || restoration->places->allows_outside || holds_bytes(path, bytes) ||
			 FAIL(error, "%s lies outside the configs' folder; add --outside to write it", path);

	free(framed);
	free(path);
	return may;
}

static bool check_places(struct restoration *restoration, struct error *error)
{
	const json_t *station = restoration->station;
	const char *state_dir = json_get_text(station, "state_dir"), *config = json_get_text(station, "config"),
		   *program = json_get_text(station, "program");

	if (!station)
		return FAIL(error, "this backup has no configs; give rungd its config, stop the controller, and "
				   "restore without --station");
	if (*config && !has_name(restoration->files, config))
		return FAIL(error, "the backup lacks %s, which its maker could not read", config);
	if (!*program || !has_name(restoration->files, program))
		return FAIL(error, "the backup lacks the configured program %s, which its maker could not read",
			    program);
	if (!restoration->places->state_dir && !*state_dir)
		return FAIL(error,
			    "the config does not lead to the state folder; give --state-dir, and the same to rungd");
	restoration->state_dir = restoration->places->state_dir ? alloc_string(restoration->places->state_dir)
								: file_beside(restoration->neighbour, state_dir);
	for (size_t i = 0; i < json_array_size(restoration->files); i++) {
		const json_t *file = json_array_get(restoration->files, i);

		if (!may_be_written(restoration, json_get_text(file, "name"), json_object_get(file, "bytes"), error))
			return false;
	}
	return true;
}

static bool check_program(struct restoration *restoration, struct error *error)
{
	const json_t *contents = restoration->contents;
	struct report report = { .file = json_get_text(contents, "name") };

	restoration->family = family_named(json_get_text(contents, "family"), error);
	if (!restoration->family || !exchange_get(contents, restoration->family, restoration->state, error))
		return false;

	const char *source = json_get_text(contents, "source");
	char *text = family_decode(source, strlen(source), &report);
	struct program *program = text ? builder_compile(restoration->family, report.file, text, &report) : NULL;
	const bool compiles = program != NULL;
	if (!compiles)
		report_print(&report, stderr);
	program_free(program);
	report_free(&report);
	free(text);
	return compiles || FAIL(error, "the backup's program has errors");
}

/* What ran on this board before stays in the history. */
static bool open_store(struct restoration *restoration, struct error *error)
{
	struct history *history = &restoration->state->history;
	const char *hash = json_get_text(restoration->station, "program_hash");

	if (!store_open(&restoration->store, restoration->state_dir, restoration->family, error))
		return errno == EBUSY ? FAIL(error, "rungd is running with %s; end it first", restoration->state_dir)
				      : false;

	struct state *before = alloc_zeroed(1, sizeof(*before));
	char *who = alloc_format("uid %u", (unsigned)getuid());
	const bool is_usable = store_read(&restoration->store, before, error).data != GENERATION_UNUSABLE;
	history_copy(history, &before->history);
	history_add(history, ORIGIN_RESTORED, json_get_text(restoration->contents, "name"), who,
		    json_get_text(restoration->contents, "source"));
	if (!number_parse_digits(hash, strlen(hash), 16, &history->configured_hash))
		history->configured_hash = 0;
	free(who);
	state_destroy(before);
	return is_usable;
}

/* The service's user must be able to read and replace what root has written. */
static void hand_over(const char *state_dir)
{
	DIR *folder = geteuid() == 0 ? opendir(state_dir) : NULL;
	struct stat owner, status;

	if (!folder)
		return;
	for (const struct dirent *file = NULL; fstat(dirfd(folder), &owner) == 0 && (file = readdir(folder));) {
		if (fstatat(dirfd(folder), file->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
		    S_ISREG(status.st_mode) && status.st_nlink == 1 && status.st_uid != owner.st_uid &&
		    fchownat(dirfd(folder), file->d_name, owner.st_uid, owner.st_gid, AT_SYMLINK_NOFOLLOW) < 0)
			complain(EXIT_DONE, "warning: cannot give %s to the owner of %s", file->d_name, state_dir);
	}
	closedir(folder);
}

static bool save(struct restoration *restoration, bool is_finished, struct error *error)
{
	static const struct fault unfinished = { .kind = FAULT_STORED_DATA,
						 .cause = "a restore was cut short; restore again" };
	struct state *state = restoration->state;

	state->snapshot.mode = is_finished ? MODE_STOP : MODE_FAULT;
	state->snapshot.fault = is_finished ? (struct fault){ 0 } : unfinished;

	const bool saved =
		store_save(&restoration->store, state, error) && store_secure(&restoration->store, state, true, error);
	hand_over(restoration->state_dir);
	return saved;
}

static bool keep_aside(const char *path, struct error *error)
{
	struct buffer old = { 0 };
	char *aside = NULL;

	if (access(path, F_OK) < 0)
		return true;
	for (unsigned n = 1; n <= MOST_KEPT_ASIDE && (!aside || access(aside, F_OK) == 0); n++) {
		free(aside);
		aside = alloc_format("%s.replaced-%u", path, n);
	}

	const bool kept = (file_read(path, TEXT_MAX_SIZE, &old, error) || FAIL(error, "%s: %s", path, error->text)) &&
			  file_replace(aside, old.data, old.size, error);
	if (kept)
		complain(EXIT_DONE, "the former %s is kept as %s", file_base_name(path), aside);
	buffer_free(&old);
	free(aside);
	return kept;
}

/* Owner and group go by name, where this board has them and the user may give files away. */
static bool set_rights(const char *path, const json_t *file, struct error *error)
{
	const struct passwd *owner = getpwnam(json_get_text(file, "owner"));
	const struct group *group = getgrnam(json_get_text(file, "group"));

	if (geteuid() == 0 && chown(path, owner ? owner->pw_uid : (uid_t)-1, group ? group->gr_gid : (gid_t)-1) < 0)
		complain(EXIT_DONE, "warning: cannot set the owner of %s: %s", path, strerror(errno));
	return chmod(path, (mode_t)json_integer_value(json_object_get(file, "mode")) & ACCESSPERMS) == 0 ||
	       FAIL(error, "cannot set the mode of %s: %s", path, strerror(errno));
}

static bool write_file(const struct restoration *restoration, const json_t *file, struct error *error)
{
	const json_t *bytes = json_object_get(file, "bytes");
	char *path = file_beside(restoration->neighbour, json_get_text(file, "name")), *folder = file_beside(path, ".");
	bool good = file_make_folder(folder, 0755) ||
		    FAIL(error, "cannot make the folder of %s: %s", path, strerror(errno));

	if (good && !holds_bytes(path, bytes)) {
		/* A secret is nobody else's until it has its own mode. */
		const mode_t mask = umask(S_IRWXG | S_IRWXO);

		good = keep_aside(path, error) &&
		       file_replace(path, json_string_value(bytes), json_string_length(bytes), error) &&
		       set_rights(path, file, error);
		umask(mask);
	}
	free(folder);
	free(path);
	return good;
}

static bool write_all(struct restoration *restoration, struct error *error)
{
	if (!save(restoration, false, error))
		return false;
	for (size_t i = 0; i < json_array_size(restoration->files); i++) {
		if (!write_file(restoration, json_array_get(restoration->files, i), error))
			return false;
	}
	return save(restoration, true, error);
}

static void warn_of_omitted(const struct restoration *restoration)
{
	const json_t *omitted = json_object_get(restoration->station, "omitted");

	for (size_t i = 0; i < json_array_size(omitted); i++) {
		char *path = file_beside(restoration->neighbour, json_string_value(json_array_get(omitted, i)));

		if (access(path, F_OK) < 0)
			complain(EXIT_DONE, "warning: %s is not in the backup; put it there yourself", path);
		free(path);
	}
}

enum exit_status station_restore(const json_t *contents, const struct station_places *places)
{
	const json_t *station = json_object_get(contents, "station");
	const char *folder = places->folder ? places->folder : SYSTEM_FOLDER;
	struct restoration restoration = {
		.contents = contents,
		.station = station,
		.files = json_object_get(station, "files"),
		.places = places,
		.neighbour = alloc_format("%s%s.", folder, folder[strlen(folder) - 1] == '/' ? "" : "/"),
		.state = alloc_zeroed(1, sizeof(struct state)),
	};
	enum exit_status status = EXIT_DONE;
	struct error error;

	signal(SIGXFSZ, SIG_IGN);
	if (!check_program(&restoration, &error))
		status = complain(EXIT_USAGE, "%s; nothing was changed", error.text);
	else if (!check_places(&restoration, &error) || !open_store(&restoration, &error))
		status = complain(EXIT_REFUSED, "%s; nothing was changed", error.text);
	else if (!write_all(&restoration, &error))
		status = complain(EXIT_REFUSED, "not stored: %s; restore again before rungd starts", error.text);
	else
		warn_of_omitted(&restoration);
	store_close(&restoration.store);
	state_destroy(restoration.state);
	free(restoration.state_dir);
	free(restoration.neighbour);
	return status;
}
