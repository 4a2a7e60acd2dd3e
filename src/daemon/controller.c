#include "daemon/controller.h"

#include "config/config.h"
#include "data/retained.h"
#include "store/shelf.h"
#include "util/log.h"
#include "util/thread.h"

void controller_init(struct controller *controller, struct config *config)
{
	thread_init_mutex(&controller->lock);
	pthread_mutex_init(&controller->program_lock, NULL);
	pthread_mutex_init(&controller->recorders_lock, NULL);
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

	struct plc *plc = controller_lock(controller);
	presses_exchange(plc);
	plc_take_snapshot(plc, &state->snapshot);
	presses_exchange(plc);
	controller_unlock(controller);
}

char *controller_recall(struct controller *controller, uint32_t number, struct history_entry *entry,
			struct error *error)
{
	const struct history *history = &controller->history;
	char *source = NULL;

	pthread_mutex_lock(&controller->program_lock);
	const struct history_entry *found = number ? history_numbered(history, number) : history_previous(history);
	if (found) {
		const char *at_hand =
			found->hash == controller_hash(controller) ? controller->plc->program->source : found->source;

		*entry = *found;
		entry->source = NULL;
		source = at_hand ? alloc_string(at_hand) : NULL;
	}
	pthread_mutex_unlock(&controller->program_lock);
	if (found)
		return source ? source : shelf_read(controller->shelf, entry->hash, error);
	if (number)
		error_set(error, "the history has no number %u", (unsigned)number);
	else
		error_set(error, "no other program has run");
	return NULL;
}

void controller_copy_program(struct controller *controller, struct buffer *source)
{
	pthread_mutex_lock(&controller->program_lock);
	buffer_add_text(source, controller->plc->program->source);
	pthread_mutex_unlock(&controller->program_lock);
}
