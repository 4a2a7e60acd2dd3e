/* Native code at the edges: of each operation, of the processors' reach, and of what the system allows. */
#include <dirent.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "code/emit.h"
#include "code/evaluate.h"
#include "code/native/native.h"
#include "code/native/translate.h"
#include "random_unit.h"
#include "unit.h"
#include "util/alloc.h"

static const struct native_machine *const machines[] = { &native_x86, &native_a64, &native_arm };

enum { WORDS = 4 };

static struct code_unit unit = { .sizes = { WORDS * sizeof(union code_word) } };

static struct code_place word_at(uint32_t index, enum code_type type)
{
	return (struct code_place){ CODE_STATE, CELL_I32 + (type - CODE_I32),
				    .offset = index * sizeof(union code_word) };
}

static void *prepare(const struct code_backend *backend)
{
	struct error error;

	ck_assert_msg(code_verify(&unit, &error), "%s", error.text);

	void *prepared = backend->prepare(&unit, &error);
	ck_assert_msg(prepared, "%s", error.text);
	return prepared;
}

static void forget_unit(void)
{
	code_unit_free(&unit);
	unit.sizes[CODE_STATE] = WORDS * sizeof(union code_word);
}

/* Runs the last function both ways, and yields the first word that it leaves. */
static uint64_t run_both_ways(int32_t argument)
{
	const struct code_backend *const backends[] = { &code_interpreter, &code_native };
	union code_word states[2][WORDS] = { 0 };

	for (size_t i = 0; i < COUNT_OF(backends); i++) {
		void *prepared = prepare(backends[i]);

		ck_assert(backends[i]->run(prepared, unit.function_count - 1, argument, states[i], NULL));
		backends[i]->release(prepared);
	}
	for (size_t i = 0; i < WORDS; i++)
		ck_assert_uint_eq(states[1][i].u64, states[0][i].u64);
	return states[1][0].u64;
}

struct signature {
	enum code_operation operation;
	enum code_type a, b, result;
	bool loads_bytes;
};

/* An operand is the constant of that index, or comes from memory if the index is RANDOM_EDGES. */
static void add_operation(struct signature signature, uint32_t a, uint32_t b)
{
	struct code_function *function = code_add_function(&unit, "operation");
	struct code_step step = { .operation = signature.operation, .type = signature.result };

	for (uint32_t i = 0; i < code_operations[signature.operation].operands; i++) {
		const enum code_type type = i ? signature.b : signature.a;
		struct code_place place = word_at(1 + i, type);

		place.cell = signature.loads_bytes ? CELL_U8 : place.cell;
		step.operands[i] = (i ? b : a) == RANDOM_EDGES
					   ? code_load(function, place)
					   : code_constant(function, type, random_edge(type, i ? b : a));
	}
	code_store(function, word_at(0, signature.result), code_append(function, &step));
	code_return(function);
}

static bool is_nan(enum code_type type, union code_word word)
{
	return type == CODE_F32 ? isnan(word.f32) : type == CODE_F64 && isnan(word.f64);
}

static void check_operation(struct signature signature)
{
	for (uint32_t i = 0; i < RANDOM_EDGES; i++) {
		add_operation(signature, i, RANDOM_EDGES);
		add_operation(signature, RANDOM_EDGES, i);
	}
	add_operation(signature, RANDOM_EDGES, RANDOM_EDGES);

	void *prepared = prepare(&code_native);
	for (uint32_t pair = 0; pair < RANDOM_EDGES * RANDOM_EDGES; pair++) {
		const uint32_t a = pair / RANDOM_EDGES, b = pair % RANDOM_EDGES;
		const uint32_t functions[] = { 2 * a, 2 * b + 1, 2 * RANDOM_EDGES };
		union code_word state[WORDS] = { [1] = random_edge(signature.a, a), [2] = random_edge(signature.b, b) };

		for (size_t form = 0; form < COUNT_OF(functions); form++) {
			union code_word operands[] = { state[1], state[2] }, wanted = { .u64 = 0 };

			for (size_t i = 0; i < COUNT_OF(operands); i++)
				operands[i].u64 &= signature.loads_bytes && form != i ? UINT8_MAX : UINT64_MAX;
			code_evaluate(signature.operation, signature.a, signature.result, &operands[0], &operands[1],
				      &wanted);
			code_native.run(prepared, functions[form], 0, state, NULL);
			if (state[0].u64 != wanted.u64 &&
			    !(is_nan(signature.result, wanted) && is_nan(signature.result, state[0])))
				ck_abort_msg("%s of type %d, form %zu: %" PRIx64 " and %" PRIx64 " give %" PRIx64
					     ", not %" PRIx64,
					     code_operations[signature.operation].name, signature.a, form, state[1].u64,
					     state[2].u64, state[0].u64, wanted.u64);
		}
	}
	code_native.release(prepared);
}

TEST(every_operation_is_right_for_all_edge_values)
{
	uint32_t checked = 0;

	for (enum code_operation operation = CODE_ADD; operation < CODE_SELECT; operation++) {
		/* Each pair of types, and then the first four again from bytes. */
		for (uint32_t types = 0; types < 20; types++) {
			const enum code_type a = CODE_I32 + types / 4 % 4;
			const struct signature signature = { operation, a,
							     code_has_trait(operation, CODE_SHIFTS) ? CODE_I32 : a,
							     CODE_I32 + types % 4, types >= 16 };

			add_operation(signature, RANDOM_EDGES, RANDOM_EDGES);

			const bool exists = code_verify(&unit, NULL);
			forget_unit();
			if (exists)
				check_operation(signature);
			checked += exists;
			forget_unit();
		}
	}
	ck_assert_uint_ge(checked, 80);
}

static bool count_call(void *state, const void *data, union code_word *words)
{
	(void)data;
	(void)words;
	((union code_word *)state)[WORDS - 1].u64++;
	return true;
}

static const struct code_helper counter = { "count", count_call, CODE_VOID, CODE_IN_STATE, CODE_IN_STATE, false };

static void add_to_word(struct code_function *function, uint32_t index, code_value addend)
{
	const struct code_place place = word_at(index, code_type_of(function, addend));

	code_store(function, place, code_binary(function, CODE_ADD, code_load(function, place), addend));
}

static void help_if(struct code_function *function, code_value condition)
{
	const uint32_t label = code_begin_rare(function, condition);

	code_help(function, &counter, NULL, NULL, 0);
	code_end_rare(function, label);
}

/* On AArch64 this is more than a conditional branch or the load of a constant can span. */
TEST(jumps_and_constants_reach_across_megabytes)
{
	enum { BLOCKS = 36000 };
	struct code_function *function = code_add_function(&unit, "long");
	const uint32_t head = code_add_label(function), end = code_add_label(function);
	struct native_image image;

	code_label(function, head);
	help_if(function, code_get(function, 0));
	code_switch(function, code_get(function, 0), &end, 1);
	for (uint32_t i = 0; i < BLOCKS; i++) {
		add_to_word(function, 0, code_integer(function, CODE_I64, 0x0101010101010101));
		add_to_word(function, 1, code_real(function, CODE_F64, i % 100 + 0.5));
	}
	code_put(function, 0, code_with(function, CODE_SUBTRACT, code_get(function, 0), 1));
	code_branch(function, code_with(function, CODE_UNEQUAL, code_get(function, 0), -1), head);
	code_label(function, end);
	code_return(function);
	ck_assert_uint_eq(run_both_ways(2), (uint64_t)0x0101010101010101 * 2 * BLOCKS);
	ck_assert(native_translate(&native_a64, &unit, &image, NULL));
	ck_assert_uint_gt(image.hot_size, 1 << 20);
	native_image_free(&image);
	forget_unit();
}

static void write_sum_of_many(uint32_t count)
{
	struct code_function *function = code_add_function(&unit, "crowd");
	code_value *values = alloc_zeroed(count, sizeof(*values));

	for (uint32_t i = 0; i < count; i++) {
		const code_value wide = code_convert(function, CODE_WIDEN, CODE_I64, code_get(function, 0));

		values[i] = code_with(function, CODE_MULTIPLY, wide, ((int64_t)i << 32) + 1);
		if (i % 2)
			values[i] = code_convert(function, CODE_TO_FLOAT, CODE_F64, values[i]);
	}
	help_if(function, code_get(function, 0));
	for (uint32_t i = 0; i < count; i++)
		add_to_word(function, i % 2, code_binary(function, CODE_MULTIPLY, values[i], values[i]));
	code_return(function);
	free(values);
}

TEST(a_frame_may_be_longer_than_an_offset_reaches)
{
	write_sum_of_many(1500);
	ck_assert_uint_eq((uint32_t)run_both_ways(3), 750 * 3 * 3);
	forget_unit();
}

TEST(a_frame_too_long_for_the_stack_is_refused)
{
	struct error error;

	write_sum_of_many(3000);
	ck_assert_ptr_null(code_native.prepare(&unit, &error));
	ck_assert_ptr_nonnull(strstr(error.text, "the program is too large for native code on "));
	forget_unit();
}

/* Each label jumps to the one before it, so the analysis would need a pass for each to see that the local lives. */
TEST(a_local_survives_a_long_chain_of_backward_jumps)
{
	enum { LINKS = 30 };
	struct code_function *function = code_add_function(&unit, "chain");
	const uint32_t local = code_add_local(function, CODE_I32);

	while (function->label_count <= LINKS)
		code_add_label(function);
	code_put(function, local, code_with(function, CODE_ADD, code_get(function, 0), 70));
	code_jump(function, LINKS);
	code_label(function, 0);
	code_store(function, word_at(0, CODE_I32), code_get(function, local));
	code_return(function);
	for (uint32_t link = 1; link <= LINKS; link++) {
		code_value held[WORDS];

		code_label(function, link);
		for (uint32_t i = 1; i < WORDS; i++)
			held[i] = code_load(function, word_at(i, CODE_I32));
		for (uint32_t i = 1; i < WORDS; i++)
			add_to_word(function, i, held[i]);
		code_jump(function, link - 1);
	}
	ck_assert_uint_eq(run_both_ways(7), 77);
	forget_unit();
}

static uint32_t hot_size_with_calls(const struct native_machine *machine, uint32_t calls)
{
	struct code_function *function = code_add_function(&unit, "rare");
	const code_value integer = code_load(function, word_at(0, CODE_I32)),
			 real = code_load(function, word_at(1, CODE_F64));
	const uint32_t label = code_begin_rare(function, code_get(function, 0));
	struct native_image image;

	for (uint32_t i = 0; i < calls; i++)
		code_help(function, &counter, NULL, &real, 1);
	code_end_rare(function, label);
	add_to_word(function, 0, integer);
	add_to_word(function, 1, real);
	code_return(function);
	ck_assert(native_translate(machine, &unit, &image, NULL));

	const uint32_t size = image.hot_size;
	native_image_free(&image);
	forget_unit();
	return size;
}

TEST(cold_calls_stay_out_of_the_hot_code)
{
	for (size_t i = 0; i < COUNT_OF(machines); i++)
		ck_assert_uint_eq(hot_size_with_calls(machines[i], 20), hot_size_with_calls(machines[i], 1));
}

struct descent {
	void *prepared;
	uintptr_t frames[CODE_MAX_CALL_DEPTH];
};

static bool descend(void *state, const void *data, union code_word *words)
{
	struct descent *descent = (struct descent *)data;
	const int32_t depth = words[0].i32;

	descent->frames[depth] = (uintptr_t)words;
	return depth + 1 < CODE_MAX_CALL_DEPTH && code_native.run(descent->prepared, 1, depth + 1, state, NULL);
}

TEST(a_stop_unwinds_nested_runs_that_take_little_stack)
{
	static const struct code_helper helper = { "descend", descend, CODE_VOID, CODE_IN_STATE, CODE_IN_STATE, true };
	struct code_function *inner = code_add_function(&unit, "inner"), *outer = code_add_function(&unit, "outer");
	const code_value depth = code_get(inner, 0);
	union code_word state[WORDS] = { 0 };
	struct descent descent = { 0 };

	code_help(inner, &helper, &descent, &depth, 1);
	add_to_word(inner, 1, code_i32(inner, 1));
	code_return(inner);
	add_to_word(outer, 0, code_i32(outer, 1));
	code_call(outer, inner->number, code_get(outer, 0));
	add_to_word(outer, 1, code_i32(outer, 1));
	code_return(outer);
	descent.prepared = prepare(&code_native);
	forget_unit();
	ck_assert(!code_native.run(descent.prepared, 1, 0, state, NULL));
	ck_assert_int_eq(state[0].i32, CODE_MAX_CALL_DEPTH);
	ck_assert_int_eq(state[1].i32, 0);
	ck_assert_uint_lt(descent.frames[0] - descent.frames[1], 512);
	code_native.release(descent.prepared);
}

static uint32_t count_descriptors(void)
{
	DIR *folder = opendir("/proc/self/fd");
	uint32_t count = 0;

	ck_assert_ptr_nonnull(folder);
	while (readdir(folder))
		count++;
	closedir(folder);
	return count;
}

static uint32_t count_mappings(const char *permissions)
{
	FILE *maps = fopen("/proc/self/maps", "r");
	char line[512];
	uint32_t count = 0;

	ck_assert_ptr_nonnull(maps);
	while (fgets(line, sizeof(line), maps))
		count += strstr(line, "rungd-code") && strstr(line, permissions);
	fclose(maps);
	return count;
}

TEST(code_is_never_writable_and_leaves_nothing_behind)
{
	enum { SET_MDWE = 65, REFUSE_EXEC_GAIN = 1 };
	const uint32_t descriptors = count_descriptors();

	/* As the service is confined. Kernels before 6.3 and emulators lack this, and the rest holds there too. */
	prctl(SET_MDWE, (unsigned long)REFUSE_EXEC_GAIN, 0UL, 0UL, 0UL);
	write_sum_of_many(2);
	ck_assert_uint_eq(run_both_ways(3), 9);

	void *prepared = prepare(&code_native);
	ck_assert_uint_eq(count_descriptors(), descriptors);
	ck_assert_uint_eq(count_mappings(" "), 1);
	ck_assert_uint_eq(count_mappings(" r-"), 1);
	code_native.release(prepared);
	ck_assert_uint_eq(count_mappings(" "), 0);
	forget_unit();
}

static void expect_refusal(int resource, const char *wanted)
{
	struct rlimit before;
	struct error error;

	getrlimit(resource, &before);
	setrlimit(resource, &(struct rlimit){ 0, before.rlim_max });

	const void *prepared = code_native.prepare(&unit, &error);
	setrlimit(resource, &before);
	ck_assert_ptr_null(prepared);
	ck_assert_str_eq(error.text, wanted);
}

TEST(a_refusal_of_memory_says_why)
{
	const uint32_t descriptors = count_descriptors();

	write_sum_of_many(2);
	expect_refusal(RLIMIT_NOFILE, "the system refuses executable memory (memfd_create: Too many open files)");
	expect_refusal(RLIMIT_FSIZE, "the system refuses executable memory (write: File too large)");
	ck_assert_uint_eq(count_descriptors(), descriptors);
	forget_unit();
}
