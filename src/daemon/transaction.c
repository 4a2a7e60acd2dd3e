#include "daemon/transaction.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/rebinding.h"
#include "daemon/recorders.h"
#include "data/retained.h"
#include "family/families.h"
#include "family/folder.h"
#include "family/review.h"
#include "logic/builder.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"
#include "util/text.h"

static void name_program(struct transaction *transaction, const char *name)
{
	snprintf(transaction->file, sizeof(transaction->file), "%s", name);
}

static char *recall(struct transaction *transaction, struct controller *controller)
{
	struct history_entry entry;
	char *source = controller_recall(controller, transaction->number, &entry, &transaction->error);

	if (source)
		name_program(transaction, entry.name);
	return source;
}

static char *fetch_source(struct transaction *transaction, struct controller *controller)
{
	if (transaction->origin == ORIGIN_ROLLBACK)
		return recall(transaction, controller);
	if (transaction->origin == ORIGIN_CONFIGURED) {
		name_program(transaction, file_base_name(controller->configured.path));
		transaction->report.file = controller->configured.path;
		return configured_read(&controller->configured, &transaction->report);
	}
	name_program(transaction, transaction->name);
	return family_with_dialect(family_decode(transaction->bytes, transaction->size, &transaction->report),
				   controller->config->dialect);
}

static enum outcome without_program(struct transaction *transaction)
{
	const struct report *report = &transaction->report;

	for (uint32_t i = 0; i < report->count; i++) {
		const struct finding *finding = &report->findings[i];

		if (finding->is_warning)
			continue;
		error_set(&transaction->error, "%s:%u: %s", finding->file ? finding->file : report->file,
			  (unsigned)finding->line, finding->message.text);
		return OUTCOME_INVALID;
	}
	return OUTCOME_REFUSED;
}

/* Its warnings are also kept apart from the compiler's, for the log: the caller may be a script. */
static bool plan(struct transaction *transaction, struct controller *controller, struct change *change,
		 struct report *warnings)
{
	if (transaction->restored) {
		program_prepare_change(change->program, controller->plc->program);
		return retained_fit(&transaction->restored->snapshot.variables, change->program->tags.variables,
				    warnings) ||
		       FAIL(&transaction->error, "the retained variables are damaged");
	}
	change_match(change, controller->plc->program);
	change_look(change, controller_lock(controller));
	controller_unlock(controller);
	if (!change_plan(change, controller->plc->program, warnings, &transaction->error))
		return false;
	buffer_add_text(&transaction->notes, buffer_text(&change->notes));
	return true;
}

/* With program_lock. Loading the same program again, as by a double click, adds nothing. */
static void record(const struct transaction *transaction, struct history *history, const struct program *program)
{
	const struct history_entry *newest = history_newest(history);

	if (transaction->restored || newest->hash != history_hash(program->source) ||
	    strcmp(newest->name, program->name) != 0)
		history_add(history, transaction->origin, program->name, transaction->who, program->source);
}

/* Returns the old program, or NULL if the mode or the deadline forbids the change. */
static struct program *commit(struct transaction *transaction, struct controller *controller, struct change *change,
			      struct rebinding *rebinding)
{
	uint64_t file_hash = controller->history.configured_hash;
	struct program *old = NULL;

	/* The file may have been edited since the start. What counts at a restart is an edit after this change. */
	if (transaction->origin == ORIGIN_CONFIGURED)
		file_hash = history_hash(change->program->source);
	else
		configured_hash(&controller->configured, &file_hash);

	/* The keeper holds program_lock too while it captures, so it sees data and history as a pair. */
	pthread_mutex_lock(&controller->program_lock);
	recorders_begin_change(controller, change->program, rebinding->field);
	struct plc *plc = controller_lock(controller);
	transaction->is_late = transaction->deadline_ns && clock_now_ns() > transaction->deadline_ns;
	if (!transaction->is_late && (!transaction->restored || plc->mode != MODE_RUN)) {
		rebinding_commit(rebinding, controller);
		recorders_commit(controller);
		old = transaction->restored ? change_restore(change, plc, &transaction->restored->snapshot)
					    : change_commit(change, plc);
	}
	controller_unlock(controller);
	recorders_end_change(controller);
	if (old) {
		record(transaction, &controller->history, change->program);
		controller->history.configured_hash = file_hash;
	}
	pthread_mutex_unlock(&controller->program_lock);
	if (old)
		field_relabel(controller->field, rebinding->field);
	else
		error_set(&transaction->error,
			  transaction->is_late ? "it was ready too late" : "the controller is running; stop it first");
	return old;
}

static void log_change(const struct transaction *transaction, const struct report *warnings)
{
	static const char *const verbs[] = { [ORIGIN_CONFIGURED] = "loaded",
					     [ORIGIN_LOADED] = "loaded",
					     [ORIGIN_ROLLBACK] = "rolled back to",
					     [ORIGIN_RESTORED] = "restored the program and retentive data of" };

	log_notice("%s %s %s", transaction->who, verbs[transaction->origin], transaction->file);
	for (uint32_t i = 0; i < warnings->count; i++)
		log_warning("%s", warnings->findings[i].message.text);
}

/* Takes the program over. */
static enum outcome install(struct transaction *transaction, struct controller *controller, struct program *program)
{
	struct change *change = change_create(program);
	struct report warnings = { 0 };
	struct rebinding rebinding;
	struct error misfit;
	bool good = (rebinding_open(&rebinding, controller->config, program, &misfit) &&
		     rebinding_plan(&rebinding, controller, change, &misfit)) ||
		    FAIL(&transaction->error, "the config does not fit this program: %s", misfit.text);

	good = good && plan(transaction, controller, change, &warnings);

	struct program *old =
		good && !transaction->is_trial ? commit(transaction, controller, change, &rebinding) : NULL;
	if (old) {
		change_review(change, &warnings);
		log_change(transaction, &warnings);
	}
	if (good)
		origin_pass_on(&warnings, program->text, &transaction->report);
	rebinding_close(&rebinding);
	change_destroy(change);
	report_free(&warnings);
	program_free(old ? old : program);
	return good && (old || transaction->is_trial) ? OUTCOME_DONE : OUTCOME_REFUSED;
}

static enum outcome attempt(struct transaction *transaction, struct controller *controller)
{
	const struct plc *plc = controller->plc;

	if (transaction->replaces && *transaction->replaces != controller_hash(controller)) {
		error_set(&transaction->error, "the running program has been changed meanwhile");
		return OUTCOME_OUTDATED;
	}

	char *source = fetch_source(transaction, controller);
	struct program *program =
		source ? builder_compile(plc->family, transaction->file, source, &transaction->report) : NULL;
	free(source);
	if (!program)
		return without_program(transaction);
	if (!controller_make_code(controller, program, plc->program, &transaction->error)) {
		program_free(program);
		return OUTCOME_REFUSED;
	}
	review_program(program, plc->configured_period_ns, NULL, &transaction->report);
	return install(transaction, controller, program);
}

enum outcome transaction_run(struct transaction *transaction, struct controller *controller)
{
	struct error cause;

	name_program(transaction, "a program");
	transaction->report.file = transaction->file;
	pthread_mutex_lock(&controller->change_lock);
	const enum outcome outcome = attempt(transaction, controller);
	pthread_mutex_unlock(&controller->change_lock);

	if (transaction->is_trial)
		return outcome;
	if (outcome == OUTCOME_INVALID)
		log_warning("%s offered %s, which has errors; the old program runs on", transaction->who,
			    transaction->file);
	else if (outcome != OUTCOME_DONE)
		log_warning("%s offered %s, which was refused: %s", transaction->who, transaction->file,
			    transaction->error.text);
	if (outcome != OUTCOME_DONE || keeper_flush(controller->keeper, &cause))
		return outcome;
	error_set(&transaction->error, "%s, but not stored, so a restart would undo it: %s",
		  transaction->restored ? "restored" : "loaded", cause.text);
	return OUTCOME_NOT_STORED;
}

void transaction_free(struct transaction *transaction)
{
	report_free(&transaction->report);
	buffer_free(&transaction->notes);
}
