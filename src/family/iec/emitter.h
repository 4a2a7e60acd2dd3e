/*
 * Writes the checked tree as the typed form.
 *
 * The segment holds the root, then the frames of the functions, which never recurse, and then what pointers cannot
 * reach: string literals and room for intermediate results.
 *
 * A block's code is shared by its instances, and gets the offset of one as its argument. But programs have code of
 * their own, and small callees without loops are written out where they are called, while a budget lasts. In both,
 * the variables of a fixed instance have fixed addresses.
 */
#ifndef RUNGD_FAMILY_IEC_EMITTER_H
#define RUNGD_FAMILY_IEC_EMITTER_H

#include "family/iec/helpers.h"
#include "family/iec/tree.h"
#include "logic/lower.h"

/* Where a variable is. */
struct st_site {
	enum code_space space;
	uint32_t offset;
	code_value index; /* more bytes, or CODE_NONE */
	uint32_t most; /* that the index can be */
	bool is_unchecked; /* the index comes from a pointer */
	bool can_be_forced;
};

/* One body being written, on its own or within another. */
struct st_frame {
	const struct st_pou *pou;
	struct st_site instance;
	bool is_shared; /* its instance is the function's argument */
	uint32_t first_label;
	uint32_t on_return, on_exit, on_continue;
	uint32_t depth; /* of bodies within bodies */
	bool is_in_loop; /* of this function */
	bool is_in_branch; /* within that loop */
};

struct st_room {
	uint32_t offset, size;
};

struct st_emitter {
	struct st_compiler *compiler;
	struct code_function *function;
	struct st_frame frame;
	struct st_site callee;
	uint32_t nesting; /* of expressions and statements */

	uint32_t reach; /* where what pointers can reach ends */
	uint64_t size; /* of the segment so far */
	struct st_room *rooms; /* of this function, taken and given back like a stack */
	uint32_t room_count, rooms_taken;
	struct st_literal {
		const struct st_expression *text;
		uint32_t offset;
	} * literals;
	uint32_t literal_count;
	struct keymap literal_offsets;
	const char **causes; /* of faults */
	uint32_t cause_count;
	struct keymap cause_numbers;

	struct st_job {
		struct code_function *function;
		struct st_frame frame;
	} * jobs;
	uint32_t job_count;
	uint32_t budget; /* the weight that may still be written out again */

	uint32_t stamp_budget; /* in bytes */
	uint32_t exits; /* counts the labels, and the statements that can leave a list of statements early */

	/* Locals of this function. */
	struct st_local {
		uint32_t number;
		bool is_taken;
	} * locals;
	uint32_t local_count;
	uint32_t flag_local; /* 0 until one is needed */
};

static inline enum code_type st_code_type(const struct type *type)
{
	if (st_is_real(type))
		return type->size == 8 ? CODE_F64 : CODE_F32;
	return type->size == 8 ? CODE_I64 : CODE_I32;
}

/* emit_value.c */

code_value st_emit_value(struct st_emitter *emitter, const struct st_expression *expression);
code_value st_emit_conversion(struct st_emitter *emitter, code_value value, const struct type *from,
			      const struct type *to);
/* a < b, or a <= b, in that type. */
code_value st_emit_less(struct st_emitter *emitter, code_value a, code_value b, bool or_equal, const struct type *type);
/* Turns an operation on constants into its result. */
void st_fold(struct st_compiler *compiler, struct st_expression *expression);

/* emit_place.c */

/* Room at the end of the segment. */
uint32_t st_allocate(struct st_emitter *emitter, uint32_t size);
/* Of a variable, or of wherever a string, array or struct was computed. */
struct st_site st_emit_site(struct st_emitter *emitter, const struct st_expression *expression);
/* Checks it, if it comes from a pointer. */
struct st_site st_settle(struct st_emitter *emitter, struct st_site site, uint32_t size);
code_value st_emit_offset(struct st_emitter *emitter, struct st_site site);
code_value st_emit_load(struct st_emitter *emitter, struct st_site site, const struct type *type);
void st_emit_store(struct st_emitter *emitter, const struct st_expression *target, code_value value);
void st_emit_assignment(struct st_emitter *emitter, const struct st_expression *target,
			const struct st_expression *value);
void st_emit_reset(struct st_emitter *emitter, const struct st_expression *target);
/* A string that is the result goes to `result`. */
code_value st_emit_help(struct st_emitter *emitter, const struct st_expression *help, struct st_site *result);
void st_emit_fault_if(struct st_emitter *emitter, code_value condition, const char *cause);

/* emit_stamp.c */

void st_prepare_stamps(struct st_emitter *emitter, const struct type *root);
/* Before a statement. `shared` is the stamp of the ones that always run with it, or a zeroed one. */
void st_emit_stamp(struct st_emitter *emitter, const struct st_statement *statement, struct stamp *shared);

/* emit_statement.c and emit_call.c */

void st_emit_statements(struct st_emitter *emitter, const struct st_statement *statements);
void st_emit_call(struct st_emitter *emitter, const struct st_expression *call);
/* Lays out the segment, and writes the code of the scan and all that it calls. Returns NULL after reporting. */
struct variables *st_emit(struct st_compiler *compiler, const struct type *root);

#endif
