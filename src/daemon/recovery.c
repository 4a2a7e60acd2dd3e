/* At the start: chooses between the stored program and the configured file, and powers up with the data that fits. */
#include <stdlib.h>
#include <string.h>

#include "daemon/daemon.h"
#include "daemon/field/field.h"
#include "daemon/port/ports.h"
#include "daemon/rebinding.h"
#include "data/retained.h"
#include "family/folder.h"
#include "family/review.h"
#include "logic/builder.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"

#define LOST_PROGRAM "the loaded program is damaged; load it again, or run the configured one"

struct recovery {
	struct daemon *daemon;
	struct state *state;
	bool has_data;
	struct error loss; /* what keeps the machine from starting by itself, or "" */
};

static char *recall(const struct daemon *daemon, const struct history_entry *entry)
{
	struct error error;
	char *source =
		entry->source ? alloc_string(entry->source) : shelf_read(&daemon->store.shelf, entry->hash, &error);

	if (!source)
		log_error("cannot read %s, which ran last: %s", entry->name, error.text);
	return source;
}

/* Reads the config's bindings again, under this program's names, if they all fit it. */
static bool bind_to(struct daemon *daemon, const struct program *program, struct error *error)
{
	struct config *config = &daemon->config;
	struct rebinding trial;
	const bool fits = rebinding_open(&trial, config, program, error);

	if (fits) {
		field_destroy(daemon->field);
		free(config->retain.places.ranges);
		exposures_empty(&config->exposures);
		daemon->field = bindings_read(config, &config->settings, &program->tags, &config->retain.places,
					      &config->exposures);
	}
	rebinding_close(&trial);
	return fits;
}

/* The config was read with the configured file's tags. */
static void bind_to_loaded(struct recovery *recovery)
{
	struct error error;

	if (!bind_to(recovery->daemon, recovery->daemon->program, &error)) {
		log_error("the config does not fit the loaded program: %s", error.text);
		error_set(&recovery->loss, "the config does not fit the loaded program; reload, or see the log");
	}
}

void daemon_bind_to_stored(struct daemon *daemon)
{
	const struct shelf shelf = { .folder = daemon->config.state_dir, .family_name = daemon->config.family->name };
	struct history *history = alloc_zeroed(1, sizeof(*history));
	bool is_bound = false;

	shelf_salvage(&shelf, history);
	for (uint32_t i = history->count; i-- > 0 && !is_bound;) {
		const struct history_entry *entry = &history->entries[i];
		struct report ignored = { 0 };
		struct error error;
		char *source = shelf_read(&shelf, entry->hash, &error);
		struct program *program =
			source ? builder_compile(daemon->config.family, entry->name, source, &ignored) : NULL;
		struct program *unused = program;

		is_bound = program && bind_to(daemon, program, &error);
		if (is_bound) {
			log_notice("taking the names of the outputs from the stored %s", entry->name);
			unused = daemon->program;
			daemon->program = program;
		}
		program_free(unused);
		report_free(&ignored);
		free(source);
	}
	history_clear(history);
	free(history);
}

static void resume_loaded(struct recovery *recovery, const struct history_entry *last)
{
	struct daemon *daemon = recovery->daemon;
	struct report report = { .file = last->name };
	struct address *power_fail = &daemon->config.retain.places.power_fail;
	char *source = recall(daemon, last);
	struct program *program = source ? builder_compile(daemon->config.family, last->name, source, &report) : NULL;

	review_program(program, daemon->config.scan.period_ns, NULL, &report);
	report_print(&report, stderr);
	report_free(&report);
	free(source);
	if (!program) {
		error_set(&recovery->loss, LOST_PROGRAM);
		return;
	}
	/* What the config says of variables goes with the program that it was read with. */
	field_forget_variables(daemon->field);
	exposures_empty(&daemon->config.exposures);
	if (power_fail->area && address_is_variable(power_fail))
		*power_fail = (struct address){ 0 };
	program_free(daemon->program);
	daemon->program = program;
	bind_to_loaded(recovery);
}

static void keep_superseded(const struct daemon *daemon, const char *name, const char *source)
{
	char *path = alloc_format("%s/superseded.%s", daemon->store.folder, daemon->config.family->extensions[0]);
	struct error error;

	if (file_replace(path, source, strlen(source), &error))
		log_notice("%s has changed, so it replaces the loaded %s, which is kept as %s", daemon->config.program,
			   name, path);
	else
		log_warning("%s has changed, so it replaces the loaded %s; %s", daemon->config.program, name,
			    error.text);
	free(path);
}

static void adapt_data(const struct recovery *recovery, const struct program *old)
{
	struct daemon *daemon = recovery->daemon;
	struct change *change = change_create(daemon->program);
	struct report warnings = { 0 }, placed = { .file = daemon->config.program };

	bindings_move_retained(&daemon->config, &old->tags, &daemon->program->tags, &change->moves);
	field_list_outputs(daemon->field, &change->outputs);
	change_adapt(change, old, &recovery->state->snapshot, &warnings);
	origin_pass_on(&warnings, daemon->program->text, &placed);
	report_print(&placed, stderr);
	report_free(&placed);
	report_free(&warnings);
	change_destroy(change);
}

/* The file was edited while rungd was not looking. The data fares as in a reload. */
static void change_to_configured(const struct recovery *recovery, const struct history_entry *last)
{
	const struct daemon *daemon = recovery->daemon;
	struct report ignored = { 0 };
	char *source = recall(daemon, last);
	struct program *old = source && recovery->has_data
				      ? builder_compile(daemon->config.family, last->name, source, &ignored)
				      : NULL;

	if (source && last->hash != recovery->state->history.configured_hash)
		keep_superseded(daemon, last->name, source);
	/* Else planning the change would make the code itself, whatever engine the config asks for. */
	if (old && controller_make_code(&daemon->controller, daemon->program, NULL, NULL))
		adapt_data(recovery, old);
	program_free(old);
	report_free(&ignored);
	free(source);
}

static void choose_program(struct recovery *recovery)
{
	struct daemon *daemon = recovery->daemon;
	struct history *history = &recovery->state->history;
	const struct history_entry *last = history_newest(history);
	const uint64_t file_hash = history_hash(daemon->program->source);
	const bool is_known = last && last->origin != ORIGIN_FOUND;

	if (is_known && last->hash != file_hash && history->configured_hash == file_hash)
		resume_loaded(recovery, last);
	else if (is_known && last->hash != file_hash)
		change_to_configured(recovery, last);
	if (!is_known || last->hash != history_hash(daemon->program->source))
		history_add(history, ORIGIN_CONFIGURED, daemon->program->name, "start", daemon->program->source);
	history->configured_hash = file_hash;
}

/* Even the same text may be laid out anew, by another release or other ranges in the config. */
static void fit_variables(const struct recovery *recovery)
{
	const struct program *program = recovery->daemon->program;
	struct report warnings = { .file = program->name };

	retained_fit(&recovery->state->snapshot.variables, program->tags.variables, &warnings);
	for (uint32_t i = 0; i < warnings.count; i++)
		log_warning("%s", warnings.findings[i].message.text);
	report_free(&warnings);
}

static struct plc *create_plc(struct daemon *daemon)
{
	const struct config *config = &daemon->config;
	struct plc *plc = plc_create(daemon->program);

	daemon->program = NULL;
	plc->configured_period_ns = config->scan.period_ns;
	plc->period_ns = program_period(plc->program, config->scan.period_ns);
	plc->health.watchdog_ns = config->scan.watchdog_ns;
	plc->configured_kept = config->retain.places.ranges;
	plc->configured_kept_count = config->retain.places.range_count;
	plc->now_ns = clock_now_ns();
	plc->local_ns = scan_time(&daemon->scan, plc->now_ns).local_ns;
	field_declare(daemon->field, plc);
	ports_declare(daemon->ports, plc);
	return plc;
}

/* Without a state file nothing says which of the programs in the folder ran last. */
static bool has_found_others(const struct history *history, const struct program *configured)
{
	for (uint32_t i = 0; i < history->count; i++) {
		if (history->entries[i].origin == ORIGIN_FOUND &&
		    history->entries[i].hash != history_hash(configured->source))
			return true;
	}
	return false;
}

bool daemon_recover(struct daemon *daemon, struct error *error)
{
	struct controller *controller = &daemon->controller;
	struct recovery recovery = { .daemon = daemon, .state = alloc_zeroed(1, sizeof(struct state)) };
	struct state *state = recovery.state;
	const struct store_findings found = store_read(&daemon->store, state, error);

	if (found.data == GENERATION_UNUSABLE) {
		state_destroy(state);
		return false;
	}
	recovery.has_data = found.data == GENERATION_GOOD;

	const bool is_unsure = !recovery.has_data && has_found_others(&state->history, daemon->program);
	choose_program(&recovery);
	if (!daemon->program->executable && !controller_make_code(controller, daemon->program, NULL, error)) {
		state_destroy(state);
		return false;
	}
	if (found.has_lost_program)
		error_set(&recovery.loss, LOST_PROGRAM);
	if (found.data == GENERATION_DAMAGED || is_unsure)
		error_set(&recovery.loss, "the retentive data is %s; check %sthe values, then run",
			  found.data == GENERATION_DAMAGED ? "damaged" : "missing",
			  is_unsure ? "the program (see the history) and " : "");

	fit_variables(&recovery);
	history_copy(&controller->history, &state->history);
	controller->plc = create_plc(daemon);
	plc_power_up(controller->plc, recovery.has_data ? &state->snapshot : NULL);
	if (*recovery.loss.text)
		plc_fault(controller->plc, FAULT_STORED_DATA, recovery.loss.text);
	state_destroy(state);
	return true;
}
