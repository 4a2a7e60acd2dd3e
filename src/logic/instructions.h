/*
 * The instructions that all families share. A family adds its own as further struct instruction.
 *
 * Operands are listed in order. An operand's view decides width and sign, so one instruction serves
 * 16 and 32 bits, signed and unsigned. Coils and functions drive no wire: what follows them on a
 * rung reads the wire that they read.
 */
#ifndef RUNGD_LOGIC_INSTRUCTIONS_H
#define RUNGD_LOGIC_INSTRUCTIONS_H

#include "logic/program.h"

/* Contacts: the output is the input and a condition. */
extern const struct instruction core_contact; /* bit: it is on */
extern const struct instruction core_contact_not; /* bit: it is off */
extern const struct instruction core_contact_rising; /* bit: it came on since this node last ran */
extern const struct instruction core_contact_falling; /* bit: it went off since then */
extern const struct instruction core_compare; /* a b: parameter is an enum relation */

/* A set of outcomes. */
enum relation { IS_LESS = 1, IS_EQUAL = 2, IS_GREATER = 4, IS_AT_MOST = 3, IS_UNEQUAL = 5, IS_AT_LEAST = 6 };

static inline bool relation_holds(enum relation relation, int64_t a, int64_t b)
{
	return (unsigned)relation >> ((a >= b) + (a > b)) & 1;
}

/* The same as code, for two integers of one type. */
code_value lower_relation(struct code_function *function, enum relation relation, code_value a, code_value b);

/* Wires only. */
extern const struct instruction core_and; /* two inputs in series */
extern const struct instruction core_or; /* two inputs in parallel */
extern const struct instruction core_not; /* the input inverted */
extern const struct instruction core_rising; /* on for one scan when the input comes on */
extern const struct instruction core_falling; /* on for one scan when the input goes off */
extern const struct instruction core_bus; /* the input, as the rail for later rungs */

/* Coils: each takes a bit. */
extern const struct instruction core_coil; /* follows the power */
extern const struct instruction core_coil_not; /* follows it inverted */
extern const struct instruction core_coil_rising; /* on for one scan when power comes */
extern const struct instruction core_coil_falling; /* on for one scan when power goes */
extern const struct instruction core_set; /* on, while powered */
extern const struct instruction core_reset; /* off while powered; a word goes to 0 */
extern const struct instruction core_toggle; /* inverted in each powered scan */

/* Timers and counters take: contact, value, the preset's mirror, preset. They count up and stop at the preset. */
enum { TIMED_CONTACT, TIMED_VALUE, TIMED_MIRROR, TIMED_PRESET, TIMED_OPERANDS };
extern const struct instruction core_timer; /* parameter is the tick in ns; cleared while unpowered */
extern const struct instruction core_timer_accumulating; /* the same, but it holds while unpowered */
extern const struct instruction core_counter; /* counts rising edges */
extern const struct instruction core_clear_timed; /* contact value: clears both, and a timer's part of a tick */

/* Functions run while powered. Results wrap to the destination's view. */
extern const struct instruction core_move; /* from to */
extern const struct instruction core_move_inverted; /* from to */
extern const struct instruction core_move_block; /* from to n: safe to overlap, cut short at an area's end */
extern const struct instruction core_fill; /* value to n: cut short at the area's end */
extern const struct instruction core_add; /* a b sum: sets the family's zero, borrow and carry */
extern const struct instruction core_subtract; /* a b difference: likewise */
extern const struct instruction core_multiply; /* a b product */
extern const struct instruction core_divide; /* a b quotient: truncates; with two items the remainder follows */
extern const struct instruction core_increment; /* word: adds the parameter */
extern const struct instruction core_word_and; /* a b result */
extern const struct instruction core_word_or; /* a b result */
extern const struct instruction core_word_xor; /* a b result */

/* Flow, while powered. `target` is the rung. */
extern const struct instruction core_jump;
extern const struct instruction core_jump_unless; /* jumps while unpowered */
extern const struct instruction core_call; /* parameter is the deepest nesting allowed */
extern const struct instruction core_invoke; /* calls the function of builder_code() that the parameter names */
extern const struct instruction core_return;
extern const struct instruction core_end; /* ends the scan */
extern const struct instruction core_checkpoint; /* lets the watchdog and interrupts in; the builder adds these */

#endif
