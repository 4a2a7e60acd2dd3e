/* A unit that is ready to run: optimised, and then made into native code or into the interpreter's. */
#ifndef RUNGD_CODE_RUNNER_H
#define RUNGD_CODE_RUNNER_H

#include "code/code.h"

struct code_options {
	bool guards; /* guarded stores honour their masks */
	bool observes; /* observed stores are made */
};

/* One way to run code. What it is given has been verified, and has no guarded or observed stores left. */
struct code_backend {
	const char *name;
	/* The result needs the unit no longer. NULL if this system cannot run it. */
	void *(*prepare)(const struct code_unit *unit, struct error *error);
	/* Neither allocates nor waits. False if a helper ended the run. */
	bool (*run)(void *prepared, uint32_t function, int32_t argument, void *state, void *data);
	void (*release)(void *prepared);
};

/* It defines what the form means, and runs everywhere. */
extern const struct code_backend code_interpreter;

/*
 * Fills `optimised`, an empty unit, with one that leaves the same memory and calls the same helpers. `unit` has been
 * verified, and so is the result of each pass: this fails only if one of them is wrong.
 */
bool code_optimise(const struct code_unit *unit, struct code_options options, struct code_unit *optimised,
		   struct error *error);

#endif
