#include "daemon/controller.h"

#include "daemon/config.h"
#include "data/retained.h"
#include "store/shelf.h"
#include "util/log.h"
#include "util/thread.h"

void controller_init(struct controller *controller, struct config *config)
{
	thread_init_mutex(&controller->lock);
	pthread_mutex_init(&controller->program_lock, NULL);
	pthread_mutex_init(&controller->change_lock, NULL);
	controller->config = config;
	configured_init(&controller->configured, config->program, config->dialect);
}

bool controller_make_code(const struct controller *controller, struct program *program, const struct program *running,
			  struct error *error)
{
	const enum engine_kind wanted = controller->config->scan.engine;

	if (!executable_make(program, wanted, error))
		return false;
	if (program->executable->kind != wanted && (!running || running->executable->kind == wanted))
		log_warning("%s runs in the interpreter, which is slower: %s", program->name,
			    program->executable->refusal.text);
	return true;
}

uint64_t controller_hash(struct controller *controller)
{
	return history_newest(&controller->history)->hash;
}

void controller_capture(struct controller *controller, struct state *state)
{
	retained_prepare(&state->snapshot.variables, controller->plc->program->tags.variables);
	plc_take_snapshot(controller_lock(controller), &state->snapshot);
	controller_unlock(controller);
}

char *controller_recall(struct controller *controller, const struct history_entry *entry, struct error *error)
{
	if (entry->hash == controller_hash(controller))
		return alloc_string(controller->plc->program->source);
	if (entry->source)
		return alloc_string(entry->source);
	return shelf_read(controller->shelf, entry->hash, error);
}

void controller_copy_program(struct controller *controller, struct buffer *source)
{
	pthread_mutex_lock(&controller->program_lock);
	buffer_add_text(source, controller->plc->program->source);
	pthread_mutex_unlock(&controller->program_lock);
}
