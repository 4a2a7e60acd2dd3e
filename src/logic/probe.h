/*
 * Probes note what a program's code has done, for coverage. Only builder_compile_probed() puts them in.
 * They belong to their program, and a program without them pays nothing.
 */
#ifndef RUNGD_LOGIC_PROBE_H
#define RUNGD_LOGIC_PROBE_H

#include "code/emit.h"
#include "logic/program.h"

enum probe_kind { PROBE_NODE, PROBE_BRANCH, PROBE_ASSIGNMENT /* of a BOOL */ };
/* A node is on with power at its first input, and has passed it once its first output had some. */
enum probe_event { PROBE_REACHED = 1, PROBE_ON = 2, PROBE_PASSED = 4 };

struct probe {
	enum probe_kind kind;
	uint32_t line;
	uint8_t seen; /* events, over all runs */
};

struct probes {
	struct probe **items;
	uint32_t count;
	struct keymap by_owner;
};

/* The owner's probe, which is made if it has none. */
struct probe *probe_add(const struct program *program, const void *owner, struct probe what);
/*
 * Writes code that notes `event` while `condition` is 1. `owner` is the node or the piece of syntax; it may be
 * written out many times, and still has one probe.
 */
void probe_emit(const struct program *program, struct code_function *function, const void *owner, struct probe what,
		enum probe_event event, code_value condition);
/* The events of a node. */
uint8_t probe_seen(const struct program *program, const struct node *node);
void probes_free(struct probes *probes);

#endif
