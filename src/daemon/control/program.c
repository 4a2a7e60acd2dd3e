/* The commands that move programs, and backups, in and out. */
#include <stdlib.h>
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/transaction.h"
#include "store/exchange.h"
#include "util/file.h"
#include "util/text.h"

enum { LONGEST_BY = 48 };

static json_t *lines_of(struct buffer *text)
{
	json_t *lines = json_array();
	char *rest = text->data;

	for (const char *line = NULL; rest && (line = text_next_line(&rest));)
		json_array_append_new(lines, json_text(line));
	return lines;
}

static bool perform(struct request *request, struct transaction *transaction)
{
	const json_t *replaces = json_object_get(request->body, "replaces");
	const char *digits = json_get_text(request->body, "replaces");
	const char *by = json_get_text(request->body, "by");
	char who[sizeof(request->caller->name) + LONGEST_BY + sizeof(" for ")];
	uint64_t hash = 0;

	/* The caller is always named, since only it vouches for the other name. */
	snprintf(who, sizeof(who), "%s%s%.*s", request->caller->name, *by ? " for " : "", LONGEST_BY, by);
	text_sanitize(who);
	/* What is no hash cannot be the running program's. */
	if (replaces && !number_parse_digits(digits, strlen(digits), 16, &hash))
		hash = 0;
	transaction->replaces = replaces ? &hash : NULL;
	transaction->deadline_ns = request->deadline_ns;
	transaction->who = who;
	transaction->is_trial = json_is_true(json_object_get(request->body, "check"));

	const enum outcome outcome = transaction_run(transaction, request->controller);
	reply_with(request, "name", json_text(transaction->report.file));
	reply_with(request, "findings", json_findings(&transaction->report));
	reply_with(request, "notes", lines_of(&transaction->notes));
	if (outcome == OUTCOME_OUTDATED)
		reply_with(request, "outdated", json_true());
	request->error = transaction->error;
	request->failure = outcome == OUTCOME_INVALID	   ? FAILURE_INVALID
			   : outcome == OUTCOME_NOT_STORED ? FAILURE_NOT_STORED
							   : FAILURE_REFUSED;
	transaction_free(transaction);
	transaction->who = NULL;
	return transaction->is_late ? request_expire(request) : outcome == OUTCOME_DONE;
}

static bool is_for_this_family(struct request *request)
{
	const char *wanted = json_get_text(request->body, "family"), *running = request->controller->plc->family->name;

	return !*wanted || strcmp(wanted, running) == 0 ||
	       REFUSE(request,
		      "the program is for the %.20s family, and this controller is %s; to change the family, edit the "
		      "config and restart",
		      wanted, running);
}

static bool load(struct request *request, struct state *restored)
{
	const json_t *source = json_object_get(request->body, "source");
	const char *name = file_base_name(json_get_text(request->body, "name"));

	if (!json_is_string(source) || strlen(name) > HISTORY_MAX_NAME)
		return FAIL(&request->error, "'source' must be a string, and 'name' one of at most %d bytes",
			    HISTORY_MAX_NAME);
	return perform(request, &(struct transaction){ .origin = restored ? ORIGIN_RESTORED : ORIGIN_LOADED,
						       .name = *name ? name : "program",
						       .bytes = json_string_value(source),
						       .size = json_string_length(source),
						       .restored = restored });
}

bool answer_load(struct request *request)
{
	return is_for_this_family(request) && load(request, NULL);
}

bool answer_reload(struct request *request)
{
	return perform(request, &(struct transaction){ .origin = ORIGIN_CONFIGURED });
}

/* An absent one is 0. */
static bool read_number(struct request *request, uint32_t *number)
{
	const json_t *member = json_object_get(request->body, "number");
	const json_int_t value = json_integer_value(member);

	*number = (uint32_t)value;
	return !member || (value > 0 && value <= UINT32_MAX) ||
	       FAIL(&request->error, "the number must be one from the history");
}

bool answer_rollback(struct request *request)
{
	struct transaction transaction = { .origin = ORIGIN_ROLLBACK };

	return read_number(request, &transaction.number) && perform(request, &transaction);
}

static json_t *describe_entry(const struct history_entry *entry)
{
	return json_pack("{s:I, s:o, s:o, s:o, s:s, s:o}", "number", (json_int_t)entry->number, "time",
			 entry->time_s ? json_integer(entry->time_s) : json_null(), "user", json_text(entry->user),
			 "hash", json_of_hash(entry->hash), "origin", history_origin_name(entry->origin), "name",
			 json_text(entry->name));
}

static bool reply_with_source(struct request *request, uint32_t number)
{
	struct history_entry entry;
	struct error cause;
	char *source = controller_recall(request->controller, number, &entry, &cause);

	if (!source)
		return REFUSE(request, "%s", cause.text);

	json_t *description = describe_entry(&entry);
	json_object_update(request->reply, description);
	json_decref(description);
	reply_with(request, "source", json_text(source));
	free(source);
	return true;
}

bool answer_history(struct request *request)
{
	struct controller *controller = request->controller;
	uint32_t number = 0;

	if (!read_number(request, &number))
		return false;
	if (number)
		return reply_with_source(request, number);

	json_t *entries = json_array();
	pthread_mutex_lock(&controller->program_lock);
	for (uint32_t i = 0; i < controller->history.count; i++)
		json_array_append_new(entries, describe_entry(&controller->history.entries[i]));
	pthread_mutex_unlock(&controller->program_lock);
	reply_with(request, "history", entries);
	return true;
}

bool answer_configured(struct request *request)
{
	const struct configured *configured = &request->controller->configured;
	struct report report = { 0 };
	char *source = configured_read(configured, &report);

	reply_with(request, "name", json_text(configured->path));
	if (source)
		reply_with(request, "source", json_text(source));
	else
		error_set(&request->error, "%s: %s", configured->path, report.findings[report.count - 1].message.text);

	const bool is_read = source != NULL;
	report_free(&report);
	free(source);
	return is_read;
}

/* With program_lock. */
static void reply_with_program(struct request *request)
{
	const struct program *program = request->controller->plc->program;

	reply_with(request, "name", json_text(program->name));
	reply_with(request, "family", json_string(program->family->name));
	reply_with(request, "hash", json_of_hash(controller_hash(request->controller)));
	reply_with(request, "source", json_text(program->source));
}

bool answer_upload(struct request *request)
{
	pthread_mutex_lock(&request->controller->program_lock);
	reply_with_program(request);
	pthread_mutex_unlock(&request->controller->program_lock);
	if (request->controller->config->dialect)
		reply_with(request, "dialect", json_string(request->controller->config->dialect));
	return true;
}

static void wait_for_wires(struct request *request)
{
	bool waiting = true;

	controller_lock(request->controller)->wants_wires = true;
	controller_unlock(request->controller);
	do {
		const struct plc *plc = controller_lock(request->controller);

		waiting = plc->wants_wires && plc->mode == MODE_RUN && !plc->frozen;
		controller_unlock(request->controller);
	} while (waiting && request_pause(request));
}

bool answer_wires(struct request *request)
{
	struct controller *controller = request->controller;

	wait_for_wires(request);
	pthread_mutex_lock(&controller->program_lock);
	const struct program *program = controller->plc->program;
	const uint32_t count = program->wire_count + program->mark_count;
	char *wires = alloc_touched(count, 1);
	if (controller_lock(controller)->mode == MODE_RUN) {
		memcpy(wires, program->shown_wires, program->wire_count);
		memcpy(wires + program->wire_count, program->shown_marks, program->mark_count);
	}
	controller_unlock(controller);
	for (uint32_t i = 0; i < count; i++)
		wires[i] += '0';
	reply_with(request, "hash", json_of_hash(controller_hash(controller)));
	reply_with(request, "wires", json_stringn(wires, program->wire_count));
	reply_with(request, "reached", json_stringn(wires + program->wire_count, program->mark_count));
	pthread_mutex_unlock(&controller->program_lock);
	free(wires);
	return true;
}

static bool read_stamps(struct request *request, const json_t *offsets, stamp_time *times, stamp_time *now)
{
	uint32_t size = 0;
	const uint8_t *data = program_data(request->controller->plc->program, &size);
	uint32_t places[STAMPS_MOST_ASKED];
	const size_t count = json_array_size(offsets);

	if (!json_is_array(offsets) || count > STAMPS_MOST_ASKED)
		return FAIL(&request->error, "offsets must be a list of at most %d", STAMPS_MOST_ASKED);
	for (size_t i = 0; i < count; i++) {
		const json_int_t offset = json_integer_value(json_array_get(offsets, i));

		if (offset <= 0 || offset > (json_int_t)size - (json_int_t)sizeof(*times))
			return FAIL(&request->error, "an offset lies outside the program's data");
		places[i] = (uint32_t)offset;
	}
	*now = controller_lock(request->controller)->engine.stamp;
	for (size_t i = 0; i < count; i++)
		memcpy(&times[i], data + places[i], sizeof(*times));
	controller_unlock(request->controller);
	return true;
}

bool answer_stamps(struct request *request)
{
	const json_t *offsets = json_object_get(request->body, "offsets");
	stamp_time times[STAMPS_MOST_ASKED] = { 0 }, now = 0;

	pthread_mutex_lock(&request->controller->program_lock);
	const bool is_read = read_stamps(request, offsets, times, &now);
	const uint64_t hash = controller_hash(request->controller);
	pthread_mutex_unlock(&request->controller->program_lock);
	if (!is_read)
		return false;

	json_t *ages = json_array();
	for (size_t i = 0; i < json_array_size(offsets); i++)
		json_array_append_new(ages,
				      times[i] > 0 && times[i] <= now ? json_integer(now - times[i]) : json_null());
	reply_with(request, "hash", json_of_hash(hash));
	reply_with(request, "logic_ns", json_integer(MAX_OF(now - 1, 0)));
	reply_with(request, "ago_ns", ages);
	return true;
}

/* The client has another working folder. Links are kept, since a file's neighbours are found by its name. */
static json_t *whole_path(const char *path)
{
	char *here = *path && *path != '/' ? realpath(".", NULL) : NULL;
	char *whole = here ? alloc_format("%s/%s", here, path) : alloc_string(path);
	json_t *text = *path ? json_text(whole) : json_null();

	free(whole);
	free(here);
	return text;
}

bool answer_backup(struct request *request)
{
	struct controller *controller = request->controller;
	const struct config *config = controller->config;
	struct state *state = alloc_touched(1, sizeof(*state));
	uint64_t file_hash = 0;

	configured_hash(&controller->configured, &file_hash);
	pthread_mutex_lock(&controller->program_lock);
	controller_capture(controller, state);
	reply_with_program(request);
	pthread_mutex_unlock(&controller->program_lock);
	exchange_put(request->reply, config->family, state);
	reply_with(request, "paths",
		   json_pack("{s:o, s:o, s:o, s:o}", "config", whole_path(config->settings.path), "program",
			     whole_path(config->program), "program_hash", json_of_hash(file_hash), "state_dir",
			     whole_path(config->state_dir)));
	state_destroy(state);
	return true;
}

bool answer_restore(struct request *request)
{
	struct state *state = alloc_zeroed(1, sizeof(*state));
	const bool restored = is_for_this_family(request) &&
			      exchange_get(request->body, request->controller->plc->family, state, &request->error) &&
			      load(request, state);

	state_destroy(state);
	return restored;
}
