/* What the family holds beside the image: facts about the program, and what changes while it runs. */
#ifndef RUNGD_FAMILY_TRI_STATE_H
#define RUNGD_FAMILY_TRI_STATE_H

#include "core/plc.h"
#include "family/tri/map.h"

enum { TRI_FUNCTIONS = 256, TRI_MAX_CALLS = 32, TRI_MAX_LOOPS = 8, TRI_MAX_WAITING = 32, TRI_PID_CHANNELS = 16 };

/* The program's family_data. */
struct tri_program {
	struct tri_entry {
		uint32_t rung;
		uint64_t hash; /* of its code; 0 if there is no such function */
	} functions[TRI_FUNCTIONS + 1];
	bool is_called[TRI_FUNCTIONS + 1]; /* by a CALL; if not, it runs only at depth 0 */
	uint16_t presets[2 * TRI_TIMED]; /* the timers', then the counters' */
	uint64_t coiled_timers;
	uint8_t stated_fast_timers; /* the largest constant of an HSTIMER */
	bool reads_ports;
};

/* One level of CALL. */
struct tri_frame {
	/* While it has called another: where it goes on, as lower_jump_to_entry() wants it. */
	uint32_t entry, first_node;
	/* The same while the task is put aside. The rung counts from the function's first, to outlive an online change.
	 */
	uint32_t function, rung;
	uint64_t hash;
	uint32_t loop_count; /* of FOR loops around that place */
	struct tri_loop {
		int32_t limit, step;
		uint32_t variable; /* for tri_loop_variable() */
		int32_t count; /* the variable's value, while the task is put aside */
	} loops[TRI_MAX_LOOPS];
};

/* The progress of a statement that waits. It is zero when the statement starts. */
struct tri_wait {
	bool started;
	uint8_t attempts; /* of NETCMD$ */
	uint16_t received; /* the most bytes that this attempt has seen */
	struct channel *channel; /* the port that it has, or stands in line for */
	uint64_t turn;
	uint32_t ticket;
	int64_t since_ns;
};

/* A function that the ladder or an interrupt called, with those that it called in turn. */
struct tri_task {
	struct tri_wait wait;
	bool exchanged; /* STATUS(2) */
	uint32_t depth;
	struct tri_frame frames[TRI_MAX_CALLS + 1];
};

struct tri_pid {
	int32_t limit, proportional, integral, derivative;
	int32_t last_error;
	double error_sum;
};

struct tri_stepper {
	int32_t hz, ramp_steps;
	int64_t home; /* the trains' position that counts as 0 */
	uint16_t relay_cell; /* to set when the move arrives, or CELL_NONE */
	bool has_moved; /* the last move was a train */
};

struct tri_state {
	bool restarted; /* RESET ran, so the next scan is a first one */
	bool after_watchdog;
	uint8_t fast_timers;
	uint64_t free_timers; /* those without a coil that TBASIC has started */
	int64_t next_clock_ns, next_second_ns;
	struct date draft; /* a date that is being written field by field and does not exist yet */
	int64_t draft_until_ns;

	/* SETSYSTEM. Each is 0 for the default. */
	uint8_t wait_states, attempts;
	bool reads_inputs;

	uint64_t last_turn;
	uint32_t waiting; /* bit n: parked[n] is in use */
	struct stopwatch free_timer_stopwatches[TRI_TIMED];
	struct tri_pid pids[TRI_PID_CHANNELS];
	struct tri_stepper steppers[TRI_PULSE_CHANNELS];
	struct tri_task task; /* the one that runs; its depth is 0 between runs */
	struct tri_parked {
		struct tri_task task;
		uint16_t scratch[TRI_SCRATCH_WORDS];
	} parked[TRI_MAX_WAITING];
};

static inline struct tri_state *tri_state(const struct plc *plc)
{
	return plc->family_state;
}

static inline const struct tri_program *tri_program(const struct plc *plc)
{
	return plc->program->family_data;
}

#endif
