/*
 * A program's code, ready to run. It is made in three variants, so that forces and viewers cost nothing while there
 * are none, and no compiling has to be waited for when they come.
 */
#ifndef RUNGD_LOGIC_EXECUTABLE_H
#define RUNGD_LOGIC_EXECUTABLE_H

#include "code/runner.h"
#include "logic/program.h"

enum variant {
	VARIANT_PLAIN, /* only while nothing is forced */
	VARIANT_FORCED,
	VARIANT_WATCHED, /* also writes every wire */
	VARIANT_COUNT
};

struct executable {
	const struct code_backend *backend;
	struct error refusal; /* why the backend that was wanted could not be had, or "" */
	void *variants[VARIANT_COUNT]; /* one that would not differ is the one before it */
	uint32_t function; /* the rungs */
	uint8_t *data;
};

/*
 * Makes program->executable, with the interpreter if `wanted` is refused. Not on the scan thread.
 * It fails only through a bug in a pass.
 */
bool executable_make(struct program *program, const struct code_backend *wanted, struct error *error);
/* The same with native code, unless it has been made. */
void executable_need(struct program *program);
void executable_free(struct executable *executable);
/* `rung` is an entry, or the number of rungs. */
void executable_run(const struct program *program, enum variant variant, uint32_t rung, struct plc *plc);

#endif
