/* The XC instruction list: what its parts share while a program is compiled. */
#ifndef RUNGD_FAMILY_XC_LANGUAGE_H
#define RUNGD_FAMILY_XC_LANGUAGE_H

#include "family/list.h"
#include "family/xc/map.h"

enum { XC_MAX_ZONES = 64 };

struct xc_program;

enum xc_zone_kind { XC_ZONE_BUS, XC_ZONE_FLOW, XC_ZONE_LOOP };

/* MCS to MCR, STL to STLE, or FOR to NEXT. It lives as long as the program. */
struct xc_zone {
	enum xc_zone_kind kind;
	const struct xc_zone *outer;
	uint32_t line;
	uint32_t node, memory; /* of the instruction that opens it */
	uint32_t body; /* the first rung inside */
	uint32_t outer_bus;
	uint16_t flow_cell;
};

enum xc_mark_kind { XC_MARK_LABEL, XC_MARK_INTERRUPT, XC_MARK_JUMP, XC_MARK_CALL, XC_MARK_RETURN, XC_MARK_END };

/* A statement that bears on the flow of control. */
struct xc_mark {
	enum xc_mark_kind kind;
	uint32_t label, line;
	const struct xc_zone *zone;
	bool after_main;
	bool returns; /* SRET or IRET comes after it sooner than FEND, END or an interrupt's label */
};

/* An OUT, and the one before it that drives the same bit. */
struct xc_driver {
	const struct xc_zone *flow;
	const struct xc_driver *earlier;
	uint32_t line;
};

/* The context of the list reader. */
struct xc_compiler {
	const struct xc_zone *zone; /* the innermost open one */
	uint32_t zone_count, zones_refused;
	bool after_main; /* an FEND or END has been read: routines may stand here */
	struct xc_mark *marks;
	const struct xc_driver **drivers;
	uint32_t mark_count, driver_count;
	struct keymap driver_by_bit;
};

/* Every table of mnemonics; ends with NULL. */
extern const struct mnemonic *const xc_tables[];
extern const struct mnemonic xc_flow_mnemonics[], xc_data_mnemonics[], xc_code_mnemonics[], xc_clock_mnemonics[],
	xc_master_mnemonics[], xc_stream_mnemonics[], xc_pulse_mnemonics[], xc_fast_mnemonics[],
	xc_interrupt_mnemonics[];

extern const struct dialect xc_dialect;

void xc_compile(struct builder *builder, char *text);
void xc_list_words(const struct vocabulary *out);
/* Warns if operand n is a constant that the instruction would flag at run time. */
void xc_warn_outside(struct list *list, unsigned n, int32_t least, int32_t most);
/* Warns if there is an operand n, and it is a constant count that is negative as a word. */
void xc_warn_negative(struct list *list, unsigned n);

/* checks.c */
void xc_check_specials(struct builder *builder, struct xc_program *index);

/* data.c: turns on, or clears, all from the first operand to the second. */
void xc_lower_range(struct list *list, bool on);

/* timed.c */
bool xc_is_timed(const struct address *address);
/* OUT and RST of a timer or counter, whose contact is the only operand read so far. */
void xc_lower_timed(struct list *list);
void xc_lower_clear_timed(struct list *list);
void xc_index_timers(const struct program *program, struct xc_program *index);

/* zone.c */
void xc_lower_zone_start(struct list *list);
void xc_lower_zone_end(struct list *list);
/* Reports and closes all that are open. */
void xc_close_zones(struct list *list);
/* The innermost zone of that kind that is `zone` or lies around it, or NULL. */
const struct xc_zone *xc_zone_around(const struct xc_zone *zone, enum xc_zone_kind kind);
const char *xc_zone_name(const struct xc_zone *zone);
/* OUT, SET, ST and PLF of a plain bit, which act differently within a flow. */
void xc_lower_coil(struct list *list);
void xc_lower_set(struct list *list);
void xc_lower_open_flow(struct list *list);
void xc_lower_falling(struct list *list);

/* flow.c */
void xc_add_mark(struct list *list, enum xc_mark_kind kind, uint32_t label);
bool xc_read_label(struct list *list);
/* Ends a routine with the mnemonic's instruction. */
void xc_lower_return(struct list *list);
void xc_check_jumps(struct list *list);

/* pulse.c */
void xc_index_senders(struct list *list, struct xc_program *index);

/* fast.c */
/* Whether a timer's or counter's contact is from T600 or C600 on. */
bool xc_is_fast(const struct address *contact);
/* Sees each operand from T600 and from C600 on. Reports if it fails. */
bool xc_check_fast_device(struct list *list, const char *text, const struct address *address);
/* After a counter's usual operands, the words that may name its table of segments. */
void xc_lower_fast_counter(struct list *list, char *const *table, uint32_t count);
void xc_index_fast_inputs(const struct program *program, struct xc_program *index);

/* interrupt.c */
bool xc_read_interrupt_label(struct list *list);

#endif
