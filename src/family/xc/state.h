/* What a running XC remembers beside its image, and the parts' hooks into the scan. */
#ifndef RUNGD_FAMILY_XC_STATE_H
#define RUNGD_FAMILY_XC_STATE_H

#include "core/plc.h"
#include "family/xc/map.h"
#include "family/xc/port.h"

enum { XC_CLOCK_FIELDS = 7, XC_CLOCK_HOLD = XC_SPECIAL_M(8015) };
enum { XC_LOOP_DEPTH = 8, XC_FILTERED_INPUTS = 060 };

/* Interrupt labels: I1001 ends the first segment of C600, I1101 that of C602; I3001 belongs to T600.
 * I6001 ends the first segment of a train on Y0, I6101 on Y1. */
enum { XC_COUNTER_LABEL = 1000, XC_COUNTER_SEGMENTS = 24, XC_PRECISE_LABEL = 3000, XC_OUTPUT_LABEL = 6000 };

/* The program's family_data. */
struct xc_program {
	uint32_t timer_memories[XC_FIRST_PRECISE_TIMER]; /* 0 for a timer without a coil */
	uint16_t skippable[XC_FIRST_PRECISE_TIMER]; /* the timers whose coil a scan may pass over */
	uint32_t skippable_count;
	bool has_offset_timers; /* some coil with an offset may be passed over */
	bool holds_clock; /* it writes M8015 */
	const uint32_t *senders; /* the nodes that send pulses */
	uint32_t sender_count;
	uint32_t counters, meters; /* bit n: it has a coil for high-speed counter n, an FRQM for input n */
};

struct xc_output {
	int64_t position; /* how much of the trains' is in the total already */
	uint64_t started_scan;
	uint32_t serial, segments_ended; /* of the last train */
	uint64_t unannounced; /* bit n: segment n has ended, and its routine has not been asked for */
	bool is_counted; /* the last train was not PWM */
};

struct xc_filter {
	bool is_primed; /* it ran in the last scan */
	bool is_applied; /* the image holds `steady` in place of `raw` */
	bool raw[XC_FILTERED_INPUTS], steady[XC_FILTERED_INPUTS];
	int64_t changed_ns[XC_FILTERED_INPUTS];
};

struct xc_state {
	int64_t minute_ns; /* the logic time at which the clock relays' minute began */
	int64_t second_ns; /* the calendar time that the clock registers show */
	uint16_t shown_clock[XC_CLOCK_FIELDS];
	bool is_clock_held; /* M8015 was on */
	uint8_t year_digits; /* that they show; 0 if they need refreshing */
	/* By plc->engine.depth and nesting, so a routine must be entered through engine_call(). */
	uint16_t passes_left[ENGINE_MAX_DEPTH + 1][XC_LOOP_DEPTH];
	uint8_t busy_ports; /* bit n: ports[n] has work */
	struct xc_port ports[XC_PORTS];
	struct xc_filter filter;
	bool is_rewired; /* some point is inverted, or not at its own terminal */
	struct stopwatch offset_timers[XC_FIRST_PRECISE_TIMER]; /* of timers that only an offset reaches */
	bool has_armed_interrupts; /* those of this program */
	struct xc_output outputs[XC_PULSE_OUTPUTS];
	uint32_t solved_counters; /* bit n: this scan has met the coil of high-speed counter n */
	struct address segment_tables[XC_FAST_COUNTERS]; /* without an area for a counter that has none */
};

static inline struct xc_state *xc_state(const struct plc *plc)
{
	return plc->family_state;
}

static inline const struct xc_program *xc_program(const struct plc *plc)
{
	return plc->program->family_data;
}

/* An interrupt's event and routine have one number, which unlike its label's is never 0. */
static inline uint32_t xc_event_of(uint32_t label)
{
	return label + 1;
}

static inline uint32_t xc_label_of(uint32_t event)
{
	return event - 1;
}

/* special.c: sets M8067 and its companions. */
void xc_flag_error(struct plc *plc, uint16_t code);

/* pulse.c */
void xc_show_outputs(struct plc *plc);
void xc_announce_segments(struct plc *plc);
/* After an online change: ramps down the trains whose instruction is gone or fed by other logic. */
void xc_end_orphaned_trains(struct plc *plc);

/* fast.c: counters and precise timers are numbered from 0. */
/* Gives a counter that runs the end of its present segment as its target. */
void xc_aim_counter(struct plc *plc, uint32_t number);
/* One whose coil the scan has passed over counts on, and its contact follows. */
void xc_judge_skipped_counters(struct plc *plc);
void xc_fast_device_cleared(struct plc *plc, const struct address *contact);
void xc_precise_timer_ended(struct plc *plc, uint32_t number);
void xc_show_precise_timers(struct plc *plc);
void xc_stop_orphaned_inputs(struct plc *plc);

/* interrupt.c */
void xc_arm_interrupts(struct plc *plc);

/* timed.c */
void xc_run_skipped_timers(struct plc *plc);
/* Clears the contacts and values of `count` timers or counters. */
void xc_clear_timed(struct plc *plc, struct address first, uint32_t count);

/* clock.c */
/* Also obeys M8015. */
void xc_refresh_clock(struct plc *plc);
bool xc_set_clock_from_registers(struct plc *plc);

/* terminals.c */
/* After FD8010 to FD8201 may have changed. */
void xc_review_terminals(struct plc *plc);
void xc_from_terminals(struct plc *plc, const struct address *terminals, int64_t value, bool is_valid);
int64_t xc_to_terminals(const struct plc *plc, const struct address *terminals);

/* settings.c */
void xc_default_settings(struct plc *plc);
void xc_keep_defaults(struct plc *plc);
/* Acts on new values in `count` cells from an address, if they are settings. */
void xc_settings_changed(struct plc *plc, const struct address *address, uint32_t count);
/* The program sees filtered inputs; between scans the image holds the raw ones. */
void xc_filter_inputs(struct plc *plc);
void xc_unfilter_inputs(struct plc *plc);

#endif
