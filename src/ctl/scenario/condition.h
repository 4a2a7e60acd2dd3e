/* What `expect`, `until`, `always` and `never` ask: comparisons, joined by `and` and `or`. */
#ifndef RUNGD_CTL_SCENARIO_CONDITION_H
#define RUNGD_CTL_SCENARIO_CONDITION_H

#include "ctl/scenario/run.h"
#include "logic/instructions.h"

enum { CONDITION_MAX_TERMS = 16 };

struct term {
	bool follows_or;
	bool is_of_mode; /* then `wanted.integer` is the mode */
	struct subject subject;
	enum relation relation;
	struct subject other; /* if its `plc` is NULL, `wanted` stands for it */
	struct value wanted;
	double tolerance;
};

struct condition {
	struct term *terms;
	uint32_t count;
	char *text; /* as it was written */
};

/* Whether the arguments are more than an address and its values. */
bool condition_is_meant(const struct run *run);
/* Reads all the arguments. Free it even if this fails. */
bool condition_read(struct run *run, struct condition *condition);
bool condition_holds(const struct run *run, const struct condition *condition);
/* Reports at `line`: the complaint, then what each term finds. */
void condition_fail(struct run *run, const struct condition *condition, uint32_t line, const char *complaint);
void condition_free(struct condition *condition);

/* The parts that a plain `expect` shares. */
bool condition_read_value(struct run *run, const char *text, const struct address *address, struct value *wanted);
/* Takes a closing "+- TOLERANCE" off the arguments, if there is one. */
bool condition_take_tolerance(struct run *run, double *tolerance);
bool condition_is_near(const struct value *wanted, const struct value *found, double tolerance);
bool condition_read_mode(const char *word, enum mode *mode);

#endif
