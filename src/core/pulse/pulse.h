/*
 * What does not wait for the scan: counters, meters, timers, interrupt routines and pulse outputs.
 *
 * Edges and time come in as arguments, from the daemon or from a scenario, and are taken in their
 * order. A family arms a source with an event, a number of its own other than 0. When the event
 * happens the family's profile hears of it at once, and may ask for a routine, which runs as soon
 * as routines can. All of it runs with the controller locked, and a change of mode disarms everything.
 */
#ifndef RUNGD_CORE_PULSE_PULSE_H
#define RUNGD_CORE_PULSE_PULSE_H

#include "core/pulse/train.h"
#include "data/area.h"

enum { PULSE_INPUTS = 16, PULSE_OUTPUTS = 5, PULSE_COUNTERS = 18, PULSE_TIMERS = 20, PULSE_REQUESTS = 64 };
enum { PULSE_FASTEST_HZ = 400000 };

#define PULSE_NEVER INT64_MAX

struct node;
struct plc;

/* A family's part. Pulse inputs and outputs are numbered from 0 within these two ranges. */
struct pulse_profile {
	struct range inputs, outputs;
	/* Returns the routine to run for an event, as a number of the family's own, or 0 for none. */
	uint32_t (*on_event)(struct plc *plc, uint32_t event);
	/* Runs it, by engine_interrupt(). */
	void (*run_routine)(struct plc *plc, uint32_t routine);
	/* Brings the image up to date: before a scan, before a routine, and when a run ends. */
	void (*show)(struct plc *plc);
};

/* What the config binds a point to. */
enum pulse_wiring {
	WIRING_NONE, /* it is simulated */
	WIRING_PLAIN, /* a driver that sees it once a scan */
	WIRING_LINE, /* a GPIO line with a thread for its edges */
	WIRING_HARDWARE, /* a counter or a PWM channel */
};

/* What an input did. */
enum pulse_change {
	PULSE_EDGE, /* `value` is the new level */
	PULSE_LEVEL, /* the same, but found rather than seen to change */
	PULSE_STEPS, /* a hardware counter moved by `value` */
};

struct pulse_signal {
	int64_t time_ns;
	int32_t value;
	uint8_t input;
	uint8_t change; /* an enum pulse_change */
};

struct pulse_meter {
	bool is_on;
	uint32_t least_cycles; /* a frequency is the mean over at least so many cycles, and so long */
	int64_t least_ns;

	bool has_risen, has_mean;
	int64_t rose_ns, since_ns;
	uint64_t cycles;
	int64_t period_ns, width_ns;
	double hz;
};

struct pulse_input {
	enum pulse_wiring wiring;
	bool level;
	bool was_forced; /* so the level may have changed unseen */
	int64_t changed_ns;
	uint32_t events[2]; /* by the level after the edge */
	struct pulse_meter meter;
	uint64_t edges, lost;
};

enum pulse_counting {
	COUNT_NOTHING,
	COUNT_UP, /* A rises: up */
	COUNT_DIRECTED, /* A rises: up while B is off, else down. That reads an encoder too. */
	COUNT_LEADER, /* A rises while B is off: up. B rises while A is off: down. */
	COUNT_QUADRATURE, /* every edge of A and B: up while A leads */
};

/* The count lives in the image, so programs and hosts read, set and retain it like any other value. */
struct pulse_counter {
	enum pulse_counting counting;
	uint8_t a, b;
	struct address value;
	uint32_t event; /* when a count makes the value equal to the target */
	int32_t target;
};

struct pulse_timer {
	uint32_t event;
	int64_t due_ns, period_ns; /* without a period it fires once */
};

enum pulse_refusal { REFUSAL_NONE, REFUSAL_RATE, REFUSAL_PLAIN, REFUSAL_COUNT, REFUSAL_FAILED, REFUSAL_HELD };

/* The trains that an output refused or had to end, and the last of them. */
struct pulse_trouble {
	uint64_t count;
	enum pulse_refusal refusal;
	double hz;
	uint32_t line;
};

/* A bit that is held at a level for as long as a train runs. */
struct pulse_direction {
	uint16_t cell; /* may be CELL_NONE */
	bool level;
};

struct pulse_output {
	enum pulse_wiring wiring;
	double max_hz; /* 0 for PULSE_FASTEST_HZ */
	bool has_failed; /* its device, as the daemon last found it */
	struct pulse_direction direction;
	uint32_t line; /* that started the train */
	struct pulse_trouble trouble;
	struct train train; /* under the guard */
};

/* Keeps the thread that plays trains out, for a bounded time. All NULL if there is no such thread. */
struct pulse_guard {
	void (*enter)(void *context), (*leave)(void *context);
	void *context;
};

struct pulse {
	bool is_used; /* until the program first asks for a service, they cost a scan nothing */
	bool is_disabled; /* by the program: each routine keeps one request until it is enabled again */
	bool is_in_scan, is_in_routine;
	int64_t now_ns; /* within an event or its routine, the event's own time */

	struct pulse_input inputs[PULSE_INPUTS];
	struct pulse_counter counters[PULSE_COUNTERS];
	uint32_t active_counters; /* bit n: counters[n] counts */
	struct pulse_timer timers[PULSE_TIMERS];
	int64_t due_ns; /* of the first timer */
	struct pulse_output outputs[PULSE_OUTPUTS];
	struct pulse_guard guard;

	uint32_t requests[PULSE_REQUESTS];
	uint32_t first_request, request_count;
	uint64_t timer_events, routines, missed_routines;
};

/* For whoever drives the controller. Signals come in their order; the first three may run routines. */

void pulse_feed(struct plc *plc, const struct pulse_signal *signal);
void pulse_pass_time(struct plc *plc, int64_t now_ns);
/* Finds edges in the image, for the inputs that no driver feeds. Each cycle does it. */
void pulse_sample_inputs(struct plc *plc);
/* When pulse_pass_time() next has a timer to fire. */
int64_t pulse_due_ns(const struct plc *plc);
/* Bit n: a signal of input n may cause an event, so it should not wait for the scan. */
uint32_t pulse_urgent_inputs(const struct plc *plc);
/* Bit n: the program counts, measures or awaits input n. */
uint32_t pulse_watched_inputs(const struct plc *plc);
/* What the program needs to know of the inputs that it watches, beyond their rises. Bit n is input n. */
struct pulse_needs {
	uint32_t watched;
	uint32_t falls; /* it awaits them, or needs the level at another input's edge */
	uint32_t meters; /* a frequency needs rises only, a width falls too */
};
struct pulse_needs pulse_needs(const struct plc *plc);
/* The number of the pulse input or output at an address, or -1. The profile may be NULL. */
int pulse_input_at(const struct pulse_profile *profile, const struct address *address);
int pulse_output_at(const struct pulse_profile *profile, const struct address *address);

/* For families. */

/* Turns the services on, as each function that arms one does. */
void pulse_use(struct plc *plc);
/* Ends every train and disarms every source. */
void pulse_reset(struct plc *plc);
/* Tells the profile, and runs the routine that it asks for if routines can run. */
void pulse_raise(struct plc *plc, uint32_t event);
/* An event of 0 disarms. */
void pulse_await_edges(struct plc *plc, uint32_t input, uint32_t on_rising, uint32_t on_falling);
void pulse_set_timer(struct plc *plc, uint32_t number, struct pulse_timer timer);
void pulse_set_counter(struct plc *plc, uint32_t number, const struct pulse_counter *counter);
void pulse_stop_counter(struct plc *plc, uint32_t number);

/* A meter that is on already keeps its readings. */
void pulse_start_meter(struct plc *plc, uint32_t input, uint32_t least_cycles, int64_t least_ns);
void pulse_stop_meter(struct plc *plc, uint32_t input);
/* All zero once the input has not risen for `patience_ns`, nor for two of its periods. */
struct pulse_meter pulse_read_meter(struct plc *plc, uint32_t input, int64_t patience_ns);

/* These two fail, change nothing and note the trouble if the output cannot do it. */
bool pulse_start(struct plc *plc, uint32_t output, const struct train_plan *plan, struct pulse_direction direction,
		 const struct node *node);
/* Starts an endless train without ramps, or retunes the running one. `step` is as in a plan. */
bool pulse_hold_wave(struct plc *plc, uint32_t output, double hz, uint32_t duty, int32_t step, const struct node *node);
/* `change` is train_stop(), train_brake() or train_skip(). */
void pulse_change(struct plc *plc, uint32_t output, void (*change)(struct train *train));
struct train_progress pulse_progress(struct plc *plc, uint32_t output);

/* Sums since the start, for a family's status registers. */
uint64_t pulse_lost_edges(const struct plc *plc);
uint64_t pulse_refusals(const struct plc *plc);

/* For the core, while the services are in use. */

void pulse_begin_cycle(struct plc *plc);
void pulse_begin_scan(struct plc *plc);
void pulse_end_scan(struct plc *plc);
void pulse_end_run(struct plc *plc);

#endif
