/*
 * What compiled code leaves to C. All of it runs on the scan thread.
 *
 * A number is passed as itself, and anything else as its offset in the segment. A string that is the result goes to
 * a place that was set aside for that call.
 */
#ifndef RUNGD_FAMILY_IEC_HELPERS_H
#define RUNGD_FAMILY_IEC_HELPERS_H

#include "code/code.h"
#include "core/plc.h"
#include "data/type.h"

/* A helper's `data`: what is known of the call before it runs. */
struct st_help {
	uint32_t variant;
	uint32_t line;
	uint32_t reach; /* where the part of the segment ends that pointers can reach */
	uint32_t result_at;
	const struct type *result, *arguments[CODE_MAX_OPERANDS];
};

/* A function in C that programs and the library call by name. Its arguments are converted to these types. */
struct st_c_function {
	struct code_helper helper;
	enum type_kind result;
	uint8_t count;
	enum type_kind parameters[CODE_MAX_OPERANDS];
};

/* helpers_system.c. The last has no name. */
extern const struct st_c_function st_c_functions[];

/* helpers_memory.c */

#define ST_BAD_POINTER "a pointer is NULL, or points outside the variables"

/* The bytes that a pointer names, or NULL after faulting. The helper must read and write both spaces, and may stop. */
uint8_t *st_follow(struct plc *plc, const struct st_help *help, uint32_t pointer, uint32_t size);
/* Copies into the segment, but not over what is forced. */
void st_store(struct plc *plc, uint8_t *to, const void *from, size_t size);

enum st_copy_variant { ST_FROM_IMAGE = 1, ST_TO_IMAGE = 2, ST_FROM_START = 4 };
extern const struct code_helper st_helper_copy; /* to, from */

/* helpers_text.c */

struct st_text {
	uint8_t *bytes;
	uint32_t length, capacity; /* in characters */
	uint32_t unit; /* the bytes of one */
};

struct st_text st_text_argument(struct plc *plc, const struct st_help *help, const union code_word *words, unsigned n);
/* Empty at first. */
struct st_text st_text_result(struct plc *plc, const struct st_help *help);
/* Appends as many characters as fit. */
void st_text_add(struct st_text *text, const void *characters, uint32_t count);

enum st_edit { ST_LEFT, ST_RIGHT, ST_MID, ST_CONCAT, ST_INSERT, ST_DELETE, ST_REPLACE };
extern const struct code_helper st_helper_edit, st_helper_length, st_helper_find, st_helper_compare;
extern const struct code_helper st_helper_assign_text; /* to, from */

/* helpers_conversion.c. The variant of the first is 1 in the dialect openplc. What is read from text comes as 64 bits.
 */

extern const struct code_helper st_helper_to_text, st_helper_integer_of_text, st_helper_real_of_text;

/* helpers_number.c. These take and give 64 bits. */

enum st_mathematics {
	ST_LN,
	ST_LOG,
	ST_EXP,
	ST_SIN,
	ST_COS,
	ST_TAN,
	ST_ASIN,
	ST_ACOS,
	ST_ATAN,
	ST_ATAN2,
	ST_POW,
	ST_FMOD
};
enum st_rounding { ST_ROUND_AWAY, ST_ROUND_EVEN, ST_ROUND_DOWN, ST_ROUND_UNSIGNED = 4 /* what is negative gives 0 */ };
enum st_recoding { ST_FROM_BCD, ST_TO_BCD, ST_IS_BCD, ST_SWAP_BYTES };
extern const struct code_helper st_helper_mathematics, st_helper_round, st_helper_whole_power, st_helper_recode;

#endif
