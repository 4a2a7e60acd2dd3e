/*
 * One controller: image, program, mode and time. It has no clock and no lock of its own, so the
 * daemon and the scenario runner drive the same thing. Only create and destroy allocate.
 */
#ifndef RUNGD_CORE_PLC_H
#define RUNGD_CORE_PLC_H

#include "core/channel.h"
#include "core/host_marks.h"
#include "core/press.h"
#include "core/pulse/pulse.h"
#include "logic/engine.h"
#include "util/buffer.h"
#include "util/calendar.h"
#include "util/number.h"

/* Without a supervisor, a scan may repeat this many instructions before the watchdog trips. */
enum { PLC_WORK_BUDGET = 10000000 };

/* The numbers stand in state files. */
enum mode { MODE_STOP = 0, MODE_RUN = 1, MODE_FAULT = 2 };
enum fault_kind { FAULT_NONE = 0, FAULT_WATCHDOG = 1, FAULT_PROGRAM = 2, FAULT_STORED_DATA = 3 };

struct fault {
	enum fault_kind kind;
	uint32_t line; /* 0 if no line is to blame */
	char cause[128];
	char routine[TAG_MAX_NAME + 1]; /* the title of the function that it happened in, or "" */
};

/* What the pins should show. */
enum output_state {
	OUTPUTS_FOLLOW, /* the image */
	OUTPUTS_OFF, /* bits off, words from the image */
	OUTPUTS_HOLD, /* what they show already */
	OUTPUTS_SAFE, /* their safe values */
};

struct plc_time {
	int64_t monotonic_ns;
	int64_t local_ns; /* the system's date and time of day, since 1970 */
};

/* Kept up to date by the daemon, for status registers. Bit n of a mask is the n-th such device. */
struct health {
	uint8_t local_devices, remote_devices;
	uint32_t local_failed, remote_failed;
	uint32_t remote_errors;
	uint32_t overruns;
	bool store_failed;
	int64_t scan_ns, shortest_scan_ns, longest_scan_ns; /* from one scan's start to the next's */
	int64_t watchdog_ns;
};

/* The real world, in which a scan takes time. Each function may be NULL. */
struct supervisor {
	bool (*is_overdue)(void *context);
	void *context;
	/* Between the rungs of a long scan: gives the pulse services the signals and the time that have come since. */
	void (*catch_up)(void *context);
	/* Around each interrupt routine. If the first fails, the routine waits. */
	bool (*begin_routine)(void *context);
	void (*end_routine)(void *context);
};

struct plc {
	struct engine engine;
	struct image image;
	const struct family *family;
	struct program *program; /* borrowed */
	void *family_state;

	enum mode mode;
	bool frozen; /* in run mode, with outputs kept, solving only `steps_left` more scans */
	uint32_t steps_left;
	bool first_scan;
	struct fault fault;
	uint64_t scans;

	int64_t period_ns;
	int64_t configured_period_ns; /* 0 leaves it to the program */
	int64_t wanted_period_ns; /* a family's constant sweep; 0 for none */
	int64_t now_ns; /* monotonic, at the start of this cycle */
	int64_t logic_ns; /* 0 in the first scan; stands still while stopped or frozen */
	int64_t elapsed_ns; /* what logic_ns gained in this scan */
	int64_t local_ns, calendar_offset_ns;

	uint32_t host_writes; /* counts changes that should reach the disk within a second */
	uint32_t mode_changes;
	uint32_t force_changes;
	uint32_t forced_cells; /* and bytes of variables */
	struct health health;
	struct channel channels[CHANNEL_COUNT];
	struct pulse pulse;

	struct cells kept; /* not 0: retentive */
	struct cells safe; /* the safe value of each output */
	struct cells held; /* not 0: the safe value is "hold" */
	struct host_marks set_by_host;
	struct presses presses;
	const struct range *configured_kept; /* borrowed; replaces the family's defaults unless NULL */
	size_t configured_kept_count;

	struct supervisor supervisor;
	bool wants_wires; /* the next scan puts every wire in program->shown_wires, and clears this */
	int64_t watched_until_ns;
};

_Static_assert(offsetof(struct plc, image) == offsetof(struct engine_prefix, image), "the engine relies on it");

/* Retentive data, as of one instant. */
struct snapshot {
	struct cells value;
	struct cells present; /* not 0: this cell of `value` counts */
	int64_t calendar_offset_ns;
	enum mode mode;
	struct fault fault;
	struct buffer variables; /* a record as in data/retained.h, which the snapshot's owner prepares and frees */
};

/* Generated code can reach family_state too: it lies this far from the controller's start. */
enum { PLC_FAMILY_STATE = (sizeof(struct plc) + 15) / 16 * 16 };

/* It stays stopped and empty until plc_power_up(). */
struct plc *plc_create(struct program *program);
void plc_destroy(struct plc *plc);

/* A cold start: INIT, then what was retained, then the stored mode. With NULL it runs afresh. */
void plc_power_up(struct plc *plc, const struct snapshot *stored);
/* Fails if its record of variables was not prepared for the running program. */
bool plc_take_snapshot(const struct plc *plc, struct snapshot *snapshot);
/* For a family's keep_defaults. */
void plc_keep(struct plc *plc, struct range range);
/* Works the retentive ranges out again, after something that decides them has changed. */
void plc_update_kept(struct plc *plc);
/* Zeroes an area's retentive cells, or its other ones. */
void plc_clear_area(struct plc *plc, const struct area *area, bool retentive);

/* One period: solves a scan if the mode allows, and tells whether it did. */
bool plc_cycle(struct plc *plc, struct plc_time time);

/* From stop or fault this clears what is not retentive and applies INIT; from a freeze it resumes. */
void plc_run(struct plc *plc);
/* Also acknowledges a fault. */
void plc_stop(struct plc *plc);
/* Solves `scans` more, then freezes. With 0 it freezes at once. */
void plc_step(struct plc *plc, uint32_t scans);
/* For a fault that no line is to blame for. */
void plc_fault(struct plc *plc, enum fault_kind kind, const char *cause);
const char *plc_mode_name(enum mode mode);
enum output_state plc_output_state(const struct plc *plc);
/* Puts the safe values in the image, except for retentive and "hold" points. */
void plc_make_outputs_safe(struct plc *plc);

/* The last step of change_commit(), after program_prepare_change(). A fault becomes a stop. Returns the old one. */
struct program *plc_swap(struct plc *plc, struct program *program);

/* Writes on behalf of a protocol or a user: the family hears of it, and the store soon after. */
void plc_host_set(struct plc *plc, const struct address *address, int64_t value);
void plc_host_store(struct plc *plc, const struct address *address, const struct value *value);

void plc_force(struct plc *plc, const struct address *address, const struct value *value);
void plc_unforce(struct plc *plc, const struct address *address);
void plc_unforce_all(struct plc *plc);

static inline bool plc_is_forced(const struct plc *plc, const struct address *address)
{
	return image_is_forced(&plc->image, address);
}

struct date plc_date(const struct plc *plc);
/* Fails for a date that does not exist or lies outside 1970 to 2199. The system clock is never set. */
bool plc_set_date(struct plc *plc, const struct date *date);

/*
 * The time that clock bits show. Scans fall on their very edges, so it runs a little ahead: else a scan that
 * woke a microsecond sooner than the first one did would miss a pulse.
 */
static inline int64_t plc_clock_ns(const struct plc *plc)
{
	return plc->logic_ns + MIN_OF(plc->period_ns / 2, 900 * NS_PER_US);
}

/* A square wave of logic time that is on for the first half of its period. */
static inline bool plc_clock_bit(const struct plc *plc, int64_t period_ns)
{
	return plc_clock_ns(plc) % period_ns < period_ns / 2;
}

/* The port with that number, from 1; NULL if there can be none. */
static inline struct channel *plc_channel(struct plc *plc, int64_t number)
{
	return number >= 1 && number <= CHANNEL_COUNT ? &plc->channels[number - 1] : NULL;
}

#endif
