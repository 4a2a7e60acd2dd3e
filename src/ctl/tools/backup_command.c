/* rungctl backup and restore. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "ctl/ask.h"
#include "ctl/tools/backup.h"
#include "ctl/tools/options.h"
#include "ctl/tools/output.h"
#include "ctl/tools/station.h"
#include "family/families.h"
#include "util/clock.h"
#include "util/file.h"

static bool may_be_replaced(const char *path)
{
	struct buffer old = { 0 };
	const bool may = !output_is_taken(path) || (file_read(path, BACKUP_MAX_SIZE, &old, NULL) &&
						    strncmp(buffer_text(&old), BACKUP_MARK, strlen(BACKUP_MARK)) == 0);

	buffer_free(&old);
	return may;
}

static enum exit_status write_backup(const char *path, const json_t *contents, bool has_secrets)
{
	struct buffer file = { 0 };

	backup_encode(contents, &file);
	/* The new file gets the mode of the one that it replaces. */
	if (has_secrets) {
		umask(S_IRWXG | S_IRWXO);
		if (output_is_taken(path) && chmod(path, S_IRUSR | S_IWUSR) < 0) {
			buffer_free(&file);
			return complain(EXIT_REFUSED, "cannot keep others from reading %s: %s", path, strerror(errno));
		}
	}

	const enum exit_status status = output_replace(path, &file);
	buffer_free(&file);
	return status;
}

enum exit_status command_backup(const struct invocation *invocation)
{
	struct station_wishes wishes = { .more = invocation->arguments + 1 };
	const struct tool_option options[] = { { "--secrets", .flag = &wishes.with_secrets } };
	struct invocation rest = *invocation;
	json_t *reply = NULL;

	if (!options_take(&rest, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (rest.count == 0)
		return complain(EXIT_USAGE, "usage: rungctl backup [--secrets] FILE [MORE...]");

	const char *path = rest.arguments[0];
	if (!may_be_replaced(path))
		return complain(EXIT_REFUSED, "%s is not a backup, so it is not replaced", path);

	enum exit_status status = ask_once(invocation, client_request("backup"), &reply);
	const json_t *paths = json_object_get(reply, "paths");
	if (reply && !paths)
		complain(EXIT_DONE, "warning: the configs are left out, as the running rungd is of an earlier release");
	if (paths && json_object_set_new(reply, "station", station_gather(paths, &wishes)) != 0)
		status = complain(EXIT_REFUSED, "no backup was written");
	if (status == EXIT_DONE) {
		json_object_set_new(reply, "made", json_string(output_time(clock_wall_ns()).text));
		status = write_backup(path, reply, wishes.with_secrets);
	}
	json_decref(reply);
	return status;
}

static json_int_t whole(const json_t *run, const char *key)
{
	return json_integer_value(json_object_get(run, key));
}

static json_int_t length_of(const json_t *run)
{
	return (json_int_t)json_array_size(json_object_get(run, "values"));
}

static json_int_t count_cells(const json_t *runs)
{
	json_int_t count = 0;

	for (size_t i = 0; i < json_array_size(runs); i++)
		count += length_of(json_array_get(runs, i));
	return count;
}

/* Marks the cells of runs that the daemon has made or accepted, and so lie within their areas. */
static void mark_runs(const struct family *family, const json_t *runs, struct cells *cells, uint16_t mark)
{
	for (size_t i = 0; i < json_array_size(runs); i++) {
		const json_t *run = json_array_get(runs, i);

		for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
			if (strcmp(area->name, json_get_text(run, "area")) == 0 && area->first == whole(run, "first") &&
			    whole(run, "index") >= 0 && whole(run, "index") <= area->count - length_of(run))
				cells_fill(
					cells,
					(struct range){ area, (uint16_t)whole(run, "index"), (uint16_t)length_of(run) },
					mark);
		}
	}
}

/* The daemon takes only what its own config makes retentive, and that may be less than the backup has. */
static enum exit_status check_all_was_taken(const json_t *contents, const json_t *now)
{
	const struct family *family = family_named(json_get_text(contents, "family"), NULL);
	struct address first = { 0 };
	struct cells lost = { 0 };
	uint32_t count = 0;

	if (!family)
		return EXIT_DONE;
	mark_runs(family, json_object_get(contents, "retained"), &lost, 1);
	mark_runs(family, json_object_get(now, "retained"), &lost, 0);
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (uint32_t index = 0; index < area->count; index++) {
			if (cells_get(&lost, area, index) && count++ == 0)
				first = address_at(area, index);
		}
	}
	if (count == 0)
		return EXIT_DONE;
	return complain(EXIT_REFUSED,
			"%u of the backup's values, starting with %s, are not retentive here and were left out; "
			"give this config the same retain.ranges, restart rungd and restore again",
			count, address_format(family, &first).text);
}

static enum exit_status restore(const struct invocation *invocation, json_t *contents)
{
	struct client client = { .socket = invocation->socket };
	json_t *request = client_request("restore"), *reply = NULL, *now = NULL;

	json_object_update(request, contents);
	json_object_del(request, "station");

	enum exit_status status = ask_daemon(&client, json_incref(request), &reply);
	if (status == EXIT_NO_DAEMON && json_object_get(contents, "station"))
		complain(status, "to set up a board without a running rungd, add --station");
	if (status == EXIT_DONE)
		status = ask_daemon(&client, client_request("backup"), &now);
	if (status == EXIT_DONE)
		status = check_all_was_taken(contents, now);
	if (status == EXIT_DONE && strcmp(json_get_text(contents, "variables"), json_get_text(now, "variables")) != 0)
		complain(status, "warning: the variables were fitted by name; one that is not retained here has its "
				 "start value");
	json_decref(request);
	json_decref(reply);
	json_decref(now);
	client_close(&client);
	return status;
}

static void describe(const struct invocation *invocation, const json_t *contents, const char *outcome, bool with_files)
{
	const char *name = json_get_text(contents, "name"), *family = json_get_text(contents, "family"),
		   *made = json_get_text(contents, "made");
	const json_t *files = json_object_get(json_object_get(contents, "station"), "files");
	const json_int_t values = count_cells(json_object_get(contents, "retained"));
	json_t *names = json_array();
	struct error line;

	error_set(&line, "%.120s (%.20s) and %lld retentive values%s, from %.19s: %s", name, family, (long long)values,
		  json_object_get(contents, "variables") ? " beside its retained variables" : "", made, outcome);
	if (!invocation->json)
		puts(line.text);
	for (size_t i = 0; with_files && i < json_array_size(files); i++) {
		json_array_append(names, json_object_get(json_array_get(files, i), "name"));
		error_set(&line, "  %s", json_get_text(json_array_get(files, i), "name"));
		if (!invocation->json)
			puts(line.text);
	}

	json_t *facts = json_pack("{s:s, s:s, s:s, s:I, s:o}", "name", name, "family", family, "made", made, "values",
				  values, "files", names);
	if (invocation->json)
		json_print_line(facts);
	json_decref(facts);
}

static json_t *read_backup(const char *path)
{
	struct buffer file = { 0 };
	struct error error;
	json_t *contents = file_read(strcmp(path, "-") == 0 ? "/dev/stdin" : path, BACKUP_MAX_SIZE, &file, &error)
				   ? backup_decode(file.data, file.size, &error)
				   : NULL;

	buffer_free(&file);
	if (!contents)
		complain(EXIT_USAGE, "%s: %s; nothing was changed", path, error.text);
	return contents;
}

enum exit_status command_restore(const struct invocation *invocation)
{
	bool only_check = false, is_station = false;
	struct station_places places = { 0 };
	const struct tool_option options[] = {
		{ "--check", .flag = &only_check },
		{ "--station", .flag = &is_station },
		{ "--to", .text = &places.folder },
		{ "--state-dir", .text = &places.state_dir },
		{ "--outside", .flag = &places.allows_outside },
	};
	struct invocation rest = *invocation;

	if (!options_take(&rest, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (rest.count != 1 || (!is_station && (places.folder || places.state_dir || places.allows_outside)))
		return complain(EXIT_USAGE, "usage: rungctl restore [--check | --station [--to FOLDER] [--state-dir "
					    "FOLDER] [--outside]] FILE");

	json_t *contents = read_backup(rest.arguments[0]);
	if (!contents)
		return EXIT_USAGE;

	const enum exit_status status = only_check   ? EXIT_DONE
					: is_station ? station_restore(contents, &places)
						     : restore(invocation, contents);
	if (status == EXIT_DONE)
		describe(invocation, contents,
			 only_check   ? "undamaged"
			 : is_station ? "restored; rungd will start in stop"
				      : "restored; rungctl run starts it",
			 only_check || is_station);
	json_decref(contents);
	return status;
}
