/* What the operating system of a Micro does around the logic: special registers, sweeps and stop codes. */
#ifndef RUNGD_FAMILY_MODICON_SPECIAL_H
#define RUNGD_FAMILY_MODICON_SPECIAL_H

#include "core/plc.h"
#include "family/modicon/map.h"

enum { MODICON_CLOCK_WORDS = 8, MODICON_ANALOG_CHANNELS = 4, MODICON_CHILDREN = 4, MODICON_SEGMENTS = 2 };

enum { MODICON_FIRST_ANALOG = MODICON_INPUT_REGISTER(6), MODICON_ANALOG_STATUS = MODICON_INPUT_REGISTER(10) };

struct modicon_analog_type;

/* The program's family_data. A special that is switched off has CELL_NONE. */
struct modicon_setup {
	uint16_t battery_cell, timer_cell, clock_cell;
	uint16_t millivolts_cell;
	const struct modicon_analog_type *analog;
	int64_t sweep_ns;
	uint32_t end_of_segment_1; /* the rung after its last network */
};

struct modicon_clock {
	uint16_t shown[MODICON_CLOCK_WORDS - 1];
	int64_t shown_ns; /* when the second on show began */
	bool was_setting;
};

/* Which COMM blocks have a port. They are known by their node's memory, and 0 is none. */
struct modicon_port {
	uint32_t reader, writer;
	uint64_t read_scan; /* the last in which the reader was waiting */
	int64_t xmit_ns; /* when an XMIT last had it */
	bool after_return; /* a read ended on CR, so an LF that follows belongs to it */
};

enum { MODICON_INTERRUPTS = 4 };

struct modicon_ctif {
	uint16_t settings, terminal;
	bool is_timing;
	int64_t timed_ns, since_ns; /* the timer's total, as of that time */
	int64_t deaf_until_ns[MODICON_INTERRUPTS];
	uint64_t lost_edges, missed_routines; /* when the terminal count was last loaded */
};

struct modicon_state {
	struct stopwatch timer;
	struct modicon_clock clock;
	struct modicon_port ports[1 + MODICON_CHILDREN];
	struct modicon_ctif ctif;
	uint16_t math_errors;
	bool battery_was_low;
};

static inline const struct modicon_setup *modicon_setup_of(const struct plc *plc)
{
	return plc->program->family_data;
}

static inline struct modicon_state *modicon_state_of(const struct plc *plc)
{
	return plc->family_state;
}

void modicon_keep_defaults(struct plc *plc);
void modicon_mode_changed(struct plc *plc);
void modicon_program_changed(struct plc *plc);
void modicon_begin_scan(struct plc *plc);

/* xmit.c: gives the ports their configured line settings back, once no XMIT has had them for `idle_ns`. */
void modicon_restore_lines(struct plc *plc, int64_t idle_ns);

/* clock.c */
void modicon_serve_clock(struct plc *plc, uint16_t control_cell);

/* analog.c: NULL for a name other than MIC141 to MIC146. */
const struct modicon_analog_type *modicon_analog_type_named(const char *name);
void modicon_convert_analog(struct image *image, const struct modicon_analog_type *type, uint16_t millivolts_cell);

/* status.c */
uint16_t modicon_stop_code(const struct plc *plc);
size_t modicon_identify(const struct plc *plc, uint8_t *data);

#endif
