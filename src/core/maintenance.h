/*
 * What a programming protocol may ask of a family beyond its areas. A family offers all of it or none.
 * Each operation runs with the controller locked.
 */
#ifndef RUNGD_CORE_MAINTENANCE_H
#define RUNGD_CORE_MAINTENANCE_H

#include "core/plc.h"

enum timed_kind { TIMED_UNUSED, TIMED_TIMER, TIMED_ADDING, TIMED_DUAL_PULSE, TIMED_DIRECTED };

/* How the program uses one timer or counter. */
struct timed_facts {
	enum timed_kind kind;
	uint32_t tick_ns;
	struct address preset_register; /* without an area if the preset is a constant */
	bool preset_is_fixed; /* the program overwrites what a host writes to it */
	bool preset_changed; /* and not confirmed yet */
	bool just_started;
};

enum protection { PROTECT_WRITE = 1 << 0, PROTECT_READ = 1 << 1 };
enum { PASSWORD_SIZE = 8 };

struct error_codes {
	uint16_t general, execution;
};

struct maintenance {
	/* `contacts` is the area of the timers or of the counters, and `index` lies within it. */
	struct timed_facts (*describe_timed)(const struct plc *plc, const struct area *contacts, uint32_t index);
	/* Takes back the changes that were not confirmed. */
	void (*restore_presets)(struct plc *plc, const struct area *contacts);
	/* Makes the changed presets outlive a power cycle. */
	void (*confirm_presets)(struct plc *plc);

	struct error_codes (*read_errors)(const struct plc *plc);
	void (*clear_errors)(struct plc *plc);

	/* The set of enum protection that is in force. */
	uint8_t (*protection)(const struct plc *plc);
	/* Lifts the program's protection or puts it back. The password is padded with NULs. */
	bool (*protect)(struct plc *plc, const char password[PASSWORD_SIZE], bool on);
};

#endif
