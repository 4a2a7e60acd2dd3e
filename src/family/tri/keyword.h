/*
 * TBASIC's built-in statements and functions. Each is one row of a table and one C function: the compiler
 * reads and checks the arguments by the row. The function runs the keyword, or for the simplest writes it as code.
 * A new group is a file with a table, listed in keyword.c.
 */
#ifndef RUNGD_FAMILY_TRI_KEYWORD_H
#define RUNGD_FAMILY_TRI_KEYWORD_H

#include "code/code.h"
#include "family/tri/state.h"
#include "util/nearest.h"

enum { KEYWORD_MAX_ARGUMENTS = 5, KEYWORD_MAX_TEXTS = 2 };

enum keyword_kind { STATEMENT, YIELDS_NUMBER, YIELDS_TEXT };

enum keyword_flag {
	KEYWORD_WAITS = 1 << 0, /* it may set `waits` */
	KEYWORD_READS_PORT = 1 << 1,
	KEYWORD_DRIVES_PWM = 1 << 2, /* the channel is its first argument */
};

enum argument_kind {
	ARGUMENT_NONE,
	ARGUMENT_NUMBER,
	ARGUMENT_TEXT,
	ARGUMENT_FUNCTION, /* a custom function's name or number; it arrives as a number */
	/* A keyword has one of these at most. It arrives as `place`. */
	ARGUMENT_BIT,
	ARGUMENT_WRITTEN_BIT,
	ARGUMENT_VARIABLE,
};

/* A number that is not allowed is refused if it is a constant. Otherwise the keyword is skipped and yields 0 or "". */
struct argument {
	enum argument_kind kind;
	int32_t lowest, highest;
	uint32_t choices; /* unless 0, only the numbers whose bits are set here */
	bool optional; /* left out, it is `lowest` */
};

/* clang-format off */
#define NUMBER_IN(low, high) { .kind = ARGUMENT_NUMBER, .lowest = (low), .highest = (high) }
#define ANY_NUMBER NUMBER_IN(INT32_MIN, INT32_MAX)
#define OPTIONAL_IN(low, high) { .kind = ARGUMENT_NUMBER, .lowest = (low), .highest = (high), .optional = true }
#define ONE_OF(bits) { .kind = ARGUMENT_NUMBER, .lowest = 0, .highest = 31, .choices = (bits) }
#define ANY(what) { .kind = ARGUMENT_##what }
/* clang-format on */

struct tri_text {
	size_t length;
	char characters[TEXT_CAPACITY];
};

/* One execution of a keyword. */
struct use {
	const struct call *call;
	struct plc *plc;
	int32_t number[KEYWORD_MAX_ARGUMENTS]; /* by the argument's position */
	struct tri_text text[KEYWORD_MAX_TEXTS]; /* the first and the second text */
	struct address place;
	struct tri_text result; /* starts empty */
	bool waits; /* set it to be run again in the next scan, with the same arguments and task.wait */
};

struct keyword {
	const char *name; /* NULL ends a table */
	enum keyword_kind kind;
	/* Returns the number that it yields, else 0. Runs on the scan thread. NULL in a struct code_keyword. */
	int32_t (*run)(struct use *use);
	struct argument arguments[KEYWORD_MAX_ARGUMENTS];
	uint8_t flags;
};

struct code_use;

struct code_keyword {
	struct keyword keyword; /* its arguments are places, and numbers without `choices` */
	code_value (*write)(const struct code_use *use); /* returns what it yields */
	const struct area *table; /* unless NULL, it reads or writes one item of this, */
	unsigned item_argument; /* which the argument at this position names */
};

extern const struct code_keyword tri_number_keywords[];
extern const struct keyword tri_data_keywords[], tri_text_keywords[], tri_port_keywords[], tri_pulse_keywords[];
/* What operators and PRINT lower to. */
extern const struct keyword tri_join_texts, tri_send_text;

/* result arguments...: the node's data is the keyword, and a place is an item. */
extern const struct instruction tri_run_keyword;
extern const struct instruction tri_code_keyword; /* the same, then the item of its table */
extern const struct instruction tri_load_text; /* result length: the characters are the node's data */
extern const struct instruction tri_copy_text; /* result text */

const struct keyword *tri_find_keyword(const char *name);
/* Why a word of TRiLOGI's is not supported, or NULL if it is none of those. */
const char *tri_refusal(const char *name);
void tri_offer_keywords(struct nearest *nearest);
void tri_list_keywords(const struct vocabulary *out);
bool tri_argument_allows(const struct argument *argument, int32_t number);

/* Faults and fails unless that many variables lie from `place` on. */
bool tri_place_holds(const struct use *use, uint32_t count);
/* Cuts at the capacity. Returns 0. */
int32_t tri_append(struct tri_text *text, const char *characters, size_t length);

#endif
