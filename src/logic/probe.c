#include "logic/probe.h"

#include <stdlib.h>

static bool help_note(void *plc, const void *probe, union code_word *words)
{
	(void)plc;
	((struct probe *)probe)->seen |= (uint8_t)words[0].u32;
	return true;
}

struct probe *probe_add(const struct program *program, const void *owner, struct probe what)
{
	struct probes *probes = program->probes;
	uint32_t index = probes->count;

	if (!keymap_get(&probes->by_owner, (uintptr_t)owner, &index)) {
		keymap_put(&probes->by_owner, (uintptr_t)owner, index);
		/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
		*APPEND(probes->items, probes->count) = alloc_zeroed(1, sizeof(what));
		*probes->items[index] = what;
	}
	return probes->items[index];
}

void probe_emit(const struct program *program, struct code_function *function, const void *owner, struct probe what,
		enum probe_event event, code_value condition)
{
	/* It claims to write, so that no pass drops it. */
	static const struct code_helper helper = { "probe", help_note, CODE_VOID, CODE_IN_STATE, CODE_IN_STATE, false };
	const code_value events = code_with(function, CODE_MULTIPLY, condition, event);

	code_help(function, &helper, probe_add(program, owner, what), &events, 1);
}

uint8_t probe_seen(const struct program *program, const struct node *node)
{
	uint32_t index = 0;

	return keymap_get(&program->probes->by_owner, (uintptr_t)node, &index) ? program->probes->items[index]->seen
									       : 0;
}

void probes_free(struct probes *probes)
{
	if (!probes)
		return;
	for (uint32_t i = 0; i < probes->count; i++)
		free(probes->items[i]);
	free(probes->items);
	keymap_free(&probes->by_owner);
	free(probes);
}
