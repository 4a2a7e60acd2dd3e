/* Online changes. */
#include "daemon/controller.h"

#include <stdlib.h>
#include <string.h>

#include "core/change.h"
#include "daemon/keeper.h"
#include "family/pace.h"
#include "logic/builder.h"
#include "store/payload.h"
#include "util/checksum.h"
#include "util/file.h"
#include "util/log.h"
#include "util/text.h"

uint64_t controller_hash(const char *source)
{
	return checksum_hash(CHECKSUM_HASH_START, source, strlen(source));
}

/* The file may have been edited since the start. What counts is a change after this load. */
static void refresh_configured_hash(struct controller *controller)
{
	struct report ignored = { 0 };
	char *text = text_load(controller->configured_path, &ignored);

	if (text)
		controller->configured_hash = controller_hash(text);
	report_free(&ignored);
	free(text);
}

static void store_choice(struct controller *controller, const struct program *program, uint64_t hash)
{
	struct buffer payload = { 0 };

	refresh_configured_hash(controller);

	const bool is_loaded = hash != controller->configured_hash;
	pthread_mutex_lock(&controller->program_lock);
	const bool was_loaded = controller->runs_loaded_program;
	controller->runs_loaded_program = is_loaded;
	pthread_mutex_unlock(&controller->program_lock);
	if (is_loaded)
		payload_put_program(&payload, program, controller->configured_hash);
	if (is_loaded || was_loaded) {
		keeper_store_program(controller->keeper, &payload);
		keeper_flush(controller->keeper);
	}
}

static void swap_in(struct controller *controller, struct program *program, struct report *report)
{
	const uint64_t hash = controller_hash(program->source);

	pthread_mutex_lock(&controller->program_lock);
	struct change *change = change_create(program);
	change->outputs.safe.value = controller->plc->safe;
	change->outputs.held.value = controller->plc->held;
	change_look(change, controller_lock(controller));
	controller_unlock(controller);
	change_plan(change, controller->plc->program, report, NULL);
	struct program *old = change_commit(change, controller_lock(controller));
	controller_unlock(controller);
	change_destroy(change);
	controller->program_hash = hash;
	pthread_mutex_unlock(&controller->program_lock);
	program_free(old);
	store_choice(controller, program, hash);
}

static bool change(struct controller *controller, const char *name, char *text, const char *who, struct report *report)
{
	pthread_mutex_lock(&controller->change_lock);

	struct program *program = text ? builder_compile(controller->plc->family, name, text, report) : NULL;
	const bool compiled = program != NULL;
	pace_check(program, controller->plc->configured_period_ns, report);
	if (compiled)
		swap_in(controller, program, report);
	pthread_mutex_unlock(&controller->change_lock);
	free(text);
	if (compiled)
		log_notice("%s loaded %s", who, name);
	else
		log_warning("%s offered %s, which has errors; the old program runs on", who, name);
	return compiled;
}

bool controller_load(struct controller *controller, const char *name, const void *source, size_t size, const char *who,
		     struct report *report)
{
	return change(controller, name, text_decode(source, size, report), who, report);
}

bool controller_reload(struct controller *controller, const char *who, struct report *report)
{
	const char *path = controller->configured_path;

	return change(controller, file_base_name(path), text_load(path, report), who, report);
}

void controller_copy_program(struct controller *controller, struct buffer *source)
{
	pthread_mutex_lock(&controller->program_lock);
	buffer_add_text(source, controller->plc->program->source);
	pthread_mutex_unlock(&controller->program_lock);
}
