/* Everything that makes rungd look like one legacy controller. The core knows families only by this. */
#ifndef RUNGD_DATA_FAMILY_H
#define RUNGD_DATA_FAMILY_H

#include <stddef.h>

#include "data/area.h"
#include "util/error.h"

struct builder;
struct maintenance;
struct pace;
struct plc;
struct program;
struct pulse_profile;
struct vocabulary;

enum modbus_table {
	MODBUS_COILS = 1 << 0,
	MODBUS_DISCRETE_INPUTS = 1 << 1,
	MODBUS_HOLDING_REGISTERS = 1 << 2,
	MODBUS_INPUT_REGISTERS = 1 << 3,
	MODBUS_ANY_BITS = MODBUS_COILS | MODBUS_DISCRETE_INPUTS,
	MODBUS_ANY_REGISTERS = MODBUS_HOLDING_REGISTERS | MODBUS_INPUT_REGISTERS,
};

/* `count` Modbus items from `start` show an area from its cell `index`. Bits as registers go 16 to one. */
struct modbus_span {
	uint8_t tables;
	uint16_t start, count;
	const struct area *area;
	uint16_t index;
};

struct modbus_map {
	const struct modbus_span *spans;
	size_t span_count;
	uint8_t most_words_written; /* by function 16, where the original takes more than the standard allows */
	/* Function 07. NULL: the first eight outputs. */
	uint8_t (*exception_status)(const struct plc *plc);
	/* The data of function 17, 32 bytes at most; returns its size. NULL: rungd's own identity. */
	size_t (*identify)(const struct plc *plc, uint8_t *data);
};

/* Bit cells that the core reads or sets. CELL_NONE where the family has no such bit. */
struct family_flags {
	uint16_t zero, borrow, carry; /* set by addition and subtraction */
	uint16_t hold_outputs; /* while on, a stop leaves the outputs as they are */
	uint16_t outputs_off; /* while on, the pins are off but the image is left alone */
};

/* Why an instruction was skipped. None of these is a fault. */
enum mishap { MISHAP_OFFSET, MISHAP_DIVISION, MISHAP_RANGE };

enum address_match { ADDRESS_UNKNOWN, ADDRESS_FOUND, ADDRESS_REFUSED };

struct address_text {
	char text[160];
};

struct family {
	const char *name;
	const char *extensions[6]; /* without the dot */
	const struct area *areas;
	size_t area_count;
	struct family_flags flags;
	struct modbus_map modbus;
	/* Of plc->family_state, which is zeroed when a run begins and lives through online changes. */
	size_t state_size;

	/* Lowers decoded text, which it may cut up. */
	void (*compile)(struct builder *builder, char *text);
	/* Tells the words of its language; see family/vocabulary.h. */
	void (*list_words)(const struct vocabulary *out);

	/* All that follows is optional. */

	bool has_long_lines; /* its compiler takes those of over TEXT_MAX_LINE bytes */
	bool has_dialects;
	/* A kind of file that its users have and that cannot be read, with the way to convert it. */
	const char *foreign_extension, *foreign_advice;
	/* Changed presets, error codes and program protection, for protocols that ask about them. */
	const struct maintenance *maintenance;
	/* Its clock bits and timers, to tell whether the scan period will do. */
	const struct pace *pace;
	/* The registers that set up its serial ports, such as "R510..R512". A recipe must leave them alone. */
	const char *port_settings;
	/* Whether the controller itself sets that one of its ordinary relays or outputs. */
	bool (*sets_relay)(const struct program *program, const struct address *relay);
	/* Whether the address is a step that only shows where a counter stands, and which one. */
	bool (*find_sequencer)(const struct address *step, struct address *counter);
	/* Its high-speed points, and what their events do. */
	const struct pulse_profile *pulse;

	/* Spellings beyond an area's name and a number. Tried first, with and then without members. */
	enum address_match (*parse_address)(const char *text, struct address *address, struct error *error);
	bool (*format_address)(const struct address *address, struct address_text *out);
	/* Corrects a `.value` or `.preset` member, say to 32 bits. */
	void (*refine_member)(struct address *address);

	/* These run with the controller locked, mostly on the scan thread: no allocation, no waiting. */

	/* Calls plc_keep() for the default retentive ranges. Areas that are always kept are restored first. */
	void (*keep_defaults)(struct plc *plc);
	/* Sets values other than 0 in a fresh image, ahead of INIT and of retained values. */
	void (*cold_start)(struct plc *plc);
	/* After power-up and after each change of mode. */
	void (*mode_changed)(struct plc *plc);
	/* After an online change: drop what refers to the old program's rungs. */
	void (*program_changed)(struct plc *plc);
	/* Each period in every mode, ahead of any solving. It may change the mode. */
	void (*begin_cycle)(struct plc *plc);
	void (*begin_scan)(struct plc *plc);
	void (*end_scan)(struct plc *plc);
	/* After a host's write, so that a start bit or a clock register acts at once. */
	void (*host_wrote)(struct plc *plc, const struct address *address);
	/* `detail` is the index of the offset register for MISHAP_OFFSET, else 0. */
	void (*mishap)(struct plc *plc, enum mishap mishap, uint16_t detail);
	/*
	 * Where settings can lead a terminal to another point, these stand in for image_set() and image_get()
	 * at an item of an io entry. A device that is lost gives 0, which is not valid.
	 */
	void (*from_terminals)(struct plc *plc, const struct address *terminals, int64_t value, bool is_valid);
	int64_t (*to_terminals)(const struct plc *plc, const struct address *terminals);
};

/* The first area with that role, or NULL. */
static inline const struct area *family_area(const struct family *family, enum role role)
{
	for (size_t i = 0; i < family->area_count; i++) {
		if (family->areas[i].role == role)
			return &family->areas[i];
	}
	return NULL;
}

#endif
