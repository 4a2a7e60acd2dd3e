/*
 * A program's code, ready to run. It is made in two variants, so that forces and viewers cost nothing while there
 * are none, and no compiling has to be waited for when they come.
 */
#ifndef RUNGD_LOGIC_EXECUTABLE_H
#define RUNGD_LOGIC_EXECUTABLE_H

#include "code/runner.h"
#include "logic/program.h"

enum variant {
	VARIANT_PLAIN, /* only while nothing is forced */
	VARIANT_CAREFUL, /* honours forces, and writes every wire */
	VARIANT_COUNT
};

/* What a user may ask for. The names end with NULL. */
enum engine_kind { ENGINE_NATIVE, ENGINE_INTERPRETER };
extern const char *const engine_names[];

struct executable {
	enum engine_kind kind;
	struct error refusal; /* why native code was wanted and could not be had, or "" */
	void *variants[VARIANT_COUNT];
	uint32_t function; /* the rungs */
	uint8_t *data;
};

/*
 * Makes program->executable, with the interpreter if `wanted` is refused. Not on the scan thread.
 * It fails only through a bug in a pass.
 */
bool executable_make(struct program *program, enum engine_kind wanted, struct error *error);
/* The same with native code, unless it has been made. */
void executable_need(struct program *program);
void executable_free(struct executable *executable);
/* Appends the plain variant as text. The program must not be executable yet. Fails as executable_make() does. */
bool executable_dump(const struct program *program, struct buffer *text, struct error *error);
/* `rung` is an entry, or the number of rungs. */
void executable_run(const struct program *program, enum variant variant, uint32_t rung, struct plc *plc);

#endif
