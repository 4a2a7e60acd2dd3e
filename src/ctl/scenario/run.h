/* A scenario under way, as its steps see it. */
#ifndef RUNGD_CTL_SCENARIO_RUN_H
#define RUNGD_CTL_SCENARIO_RUN_H

#include "core/plc.h"
#include "ctl/scenario/scenario.h"

/* A place that a step names. */
struct subject {
	struct plc *plc;
	struct address address;
	struct address_text name;
};

/* What failures have named. It lasts from a scenario's first run to its second: see changes.c. */
struct changes {
	struct followed *items;
	uint32_t count;
	bool is_following;
};

struct run {
	const struct bench *bench;
	struct plc *plc;
	struct plant *plant; /* the config's, the one of a step, or NULL */
	struct plant **own_plant; /* that of a step, which lasts from the first run to the second */
	struct plc_time time;
	uint64_t scans_left;
	int64_t fed_ns; /* where the last pulses ended, which may be between two scans */
	uint64_t timer_events; /* of the controller's, those that count as scans already */
	struct peers *peers;
	struct changes *changes;
	struct rule *rules; /* always and never */
	uint32_t rule_count;

	/* The step being taken, without its name. */
	char **arguments;
	uint32_t count, line;
	bool awaited_fault;

	struct report *report;
	struct scenario_verdict verdict;
	struct error error; /* why a step that returns false is invalid */
};

/* A step returns false if it is invalid. An expectation that fails is valid, and calls this. */
#define run_fail(run, ...) report_error((run)->report, (run)->line, __VA_ARGS__)

/* Fails if the scenario has no room for that many more scans or pulses, or that much more time. */
bool run_spend(struct run *run, uint64_t count, double ns);
/* Stops early at a fault. */
bool run_scans(struct run *run, uint64_t count);
/* An address that has room for `items`. */
bool run_subject(struct run *run, const char *text, uint32_t items, struct subject *subject);
/* The arguments from `first` on, as a time. */
bool run_duration(struct run *run, uint32_t first, int64_t *ns);

static inline struct value subject_load(const struct subject *subject)
{
	return value_load(&subject->plc->image, &subject->address);
}

bool step_expect(struct run *run);
bool step_until(struct run *run);
bool step_always(struct run *run);
bool step_never(struct run *run);
void rules_check(struct run *run);
void rules_end(struct run *run);

/* After each scan and each step. */
void changes_note(struct run *run);
/* Reports a failed expectation, with the last changes of its subjects. */
void changes_fail(struct run *run, uint32_t line, const char *message, const struct subject *const *subjects,
		  uint32_t count);

/* Gives a fresh controller what the config says, ahead of its power-up. */
void machine_configure(struct run *run);
bool step_plant(struct run *run);

bool step_pulses(struct run *run);
bool step_turn(struct run *run);
bool step_limit(struct run *run);

/* The simulated far ends of the program's ports. */
struct peers *peers_create(struct plc *plc);
void peers_destroy(struct peers *peers);
/* Takes what the last scan sent, and answers its Modbus requests. Fails once they have written too much. */
bool peers_serve(struct run *run);
bool step_feed(struct run *run);
bool step_peer(struct run *run);
bool step_expect_sent(struct run *run);
bool step_expect_peer(struct run *run);

#endif
