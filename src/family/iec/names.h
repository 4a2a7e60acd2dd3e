/*
 * Names are interned, so that two spellings of one name are one pointer, and keywords are names with a mark.
 * Each compilation has its own table. Names lie in its arena and never move, so they outlast st_names_free().
 */
#ifndef RUNGD_FAMILY_IEC_NAMES_H
#define RUNGD_FAMILY_IEC_NAMES_H

#include <stdbool.h>
#include <stdint.h>

#include "util/alloc.h"

/* No variable may be called any of these. */
/* clang-format off */
#define ST_RESERVED_WORDS(X) \
	X(AND) X(ARRAY) X(CASE) X(CONFIGURATION) X(DO) X(ELSE) X(ELSIF) X(END_ACTION) X(END_CASE) \
	X(END_CONFIGURATION) X(END_FOR) X(END_FUNCTION) X(END_FUNCTION_BLOCK) X(END_IF) X(END_PROGRAM) \
	X(END_REPEAT) X(END_RESOURCE) X(END_STEP) X(END_STRUCT) X(END_TRANSITION) X(END_TYPE) X(END_UNION) \
	X(END_VAR) X(END_WHILE) X(EXIT) X(FALSE) X(FOR) X(FUNCTION) X(FUNCTION_BLOCK) X(IF) X(INITIAL_STEP) X(MOD) \
	X(NOT) X(OF) X(OR) X(PROGRAM) X(REPEAT) X(RETURN) X(STRUCT) X(THEN) X(TRUE) X(UNTIL) X(VAR) X(VAR_ACCESS) \
	X(VAR_CONFIG) X(VAR_EXTERNAL) X(VAR_GLOBAL) X(VAR_INPUT) X(VAR_IN_OUT) X(VAR_OUTPUT) X(VAR_TEMP) X(WHILE) \
	X(XOR) X(AND_THEN) X(OR_ELSE)
/* clang-format on */

/* These mean something only where the grammar expects them, since people call variables `step` and `on`. */
/* clang-format off */
#define ST_SOFT_WORDS(X) \
	X(ABSTRACT) X(ACTION) X(AT) X(BY) X(CLASS) X(CONSTANT) X(CONTINUE) X(EN) X(ENO) X(EXTENDS) X(FINAL) X(FROM) \
	X(F_EDGE) X(IMPLEMENTS) X(INTERFACE) X(INTERVAL) X(JMP) X(METHOD) X(NAMESPACE) X(NON_RETAIN) X(NULL) X(ON) \
	X(PERSISTENT) X(POINTER) X(PRIORITY) X(PROPERTY) X(R) X(READ_ONLY) X(READ_WRITE) X(REF) X(REFERENCE) \
	X(REF_TO) X(RESOURCE) X(RETAIN) X(R_EDGE) X(S) X(SINGLE) X(STEP) X(STRING) X(SUPER) X(TASK) X(THIS) X(TO) \
	X(TRANSITION) X(TYPE) X(UNION) X(USING) X(WITH) X(WSTRING)
/* clang-format on */

enum st_word {
	WORD_NONE,
#define X(word) WORD_##word,
	ST_RESERVED_WORDS(X) WORD_LAST_RESERVED,
	ST_SOFT_WORDS(X)
#undef X
		WORD_COUNT
};

struct st_name {
	const char *upper;
	uint32_t number; /* dense, from 1 */
	uint32_t hash;
	enum st_word word;
};

struct st_names {
	struct arena *arena;
	const struct st_name **slots;
	uint32_t count, capacity;
};

void st_names_start(struct st_names *names, struct arena *arena);
void st_names_free(struct st_names *names);
const struct st_name *st_name_of(struct st_names *names, const char *text, size_t length);
const char *st_word_text(enum st_word word);

#endif
