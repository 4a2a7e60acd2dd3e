/* The typed form: what the verifier refuses, and what the passes make of plain code. */
#include <string.h>

#include "code/emit.h"
#include "code/runner.h"
#include "unit.h"
#include "util/alloc.h"

enum { SIZE = 64 };

static struct code_unit unit;

static struct code_function *begin(void)
{
	code_unit_free(&unit);
	unit = (struct code_unit){ .sizes = { 2 * SIZE, 2 * SIZE }, .mask_distances = { SIZE, SIZE } };
	return code_add_function(&unit, "test");
}

static struct code_place at(uint32_t offset, enum code_cell cell)
{
	return (struct code_place){ CODE_DATA, cell, .offset = offset };
}

static void assert_refused(struct code_function *function, const char *cause)
{
	struct error error = { "accepted" };

	if (function)
		code_return(function);
	ck_assert(!code_verify(&unit, &error) || !code_check_limits(&unit, &error));
	ck_assert_msg(strstr(error.text, cause), "%s", error.text);
	code_unit_free(&unit);
}

TEST(the_verifier_names_each_broken_rule)
{
	struct code_function *f = begin();

	code_load(f, at(2 * SIZE - 3, CELL_I32));
	assert_refused(f, "outside its space");

	f = begin();
	code_store(f, (struct code_place){ CODE_DATA, CELL_U8, SIZE, .flags = CODE_GUARDED }, code_i32(f, 1));
	assert_refused(f, "outside its space");

	f = begin();
	code_convert(f, CODE_WIDEN, CODE_I64, code_load(f, at(0, CELL_F32)));
	assert_refused(f, "types do not fit");

	f = begin();
	code_jump(f, code_add_label(f));
	assert_refused(f, "stands nowhere");

	f = begin();
	code_get(f, 0);
	assert_refused(NULL, "runs past its end");

	f = begin();
	code_call(f, 0, code_i32(f, 0));
	assert_refused(f, "nested deeper");

	f = begin();
	code_call(f, 1, code_i32(f, 0));
	assert_refused(f, "no such function");
}

TEST(a_value_is_used_only_where_every_path_has_computed_it)
{
	struct code_function *f = begin();
	const uint32_t after = code_begin_rare(f, code_get(f, 0));
	code_value value = code_load(f, at(0, CELL_I32));

	code_end_rare(f, after);
	code_store(f, at(4, CELL_I32), value);
	assert_refused(f, "every path");

	f = begin();
	value = code_get(f, 0);
	code_label(f, code_add_label(f));
	code_branch(f, value, 0);
	assert_refused(f, "loop's head");
}

TEST(too_many_values_at_once_are_refused)
{
	struct code_function *f = begin();
	code_value values[CODE_MAX_LIVE_VALUES + 1];

	for (size_t i = 0; i < COUNT_OF(values); i++)
		values[i] = code_load(f, at(0, CELL_U8));
	for (size_t i = 0; i < COUNT_OF(values); i++)
		code_store(f, at(1, CELL_U8), values[i]);
	assert_refused(f, "more values at once");
}

static void assert_becomes(struct code_function *function, struct code_options options, const char *steps)
{
	struct code_unit optimised = { 0 };
	struct buffer text = { 0 };
	struct error error;

	code_return(function);
	ck_assert_msg(code_verify(&unit, &error) && code_optimise(&unit, options, &optimised, &error), "%s",
		      error.text);
	code_dump(&optimised, &text);
	ck_assert_str_eq(buffer_text(&text) + strlen("function test\n"), steps);
	buffer_free(&text);
	code_unit_free(&optimised);
	code_unit_free(&unit);
}

TEST(wide_arithmetic_on_narrow_values_becomes_narrow)
{
	struct code_function *f = begin();
	const code_value word = code_convert(f, CODE_WIDEN, CODE_I64, code_load(f, at(0, CELL_U16)));

	code_store(f, at(2, CELL_I16), code_convert(f, CODE_NARROW, CODE_I32, code_with(f, CODE_DIVIDE, word, 8)));
	assert_becomes(
		f, (struct code_options){ 0 },
		"\ti32 v1 = load u16 data+0\n\ti32 v2 = shift-right-unsigned v1 3\n\tstore i16 data+2 v2\n\treturn\n");
}

TEST(a_check_that_has_passed_is_not_made_again)
{
	struct code_function *f = begin();

	for (int32_t limit = 10; limit <= 20; limit += 10) {
		const code_value index = code_load(f, at(0, CELL_I32));
		const uint32_t fits = code_begin_rare(f, code_binary(f, CODE_LESS_UNSIGNED, code_i32(f, limit), index));

		code_return(f);
		code_end_rare(f, fits);
	}
	code_store(f, at(4, CELL_I32), code_i32(f, 1));
	assert_becomes(f, (struct code_options){ 0 },
		       "\ti32 v1 = load i32 data+0\n\ti32 v2 = less-unsigned 10 v1\n\tbranch-if-zero L0 v2\n\treturn "
		       "[cold]\nL0:\n"
		       "\tstore i32 data+4 1\n\treturn\n");
}

static struct code_function *store_twice_and_copy(void)
{
	struct code_function *f = begin();
	const struct code_place bit = { CODE_DATA, CELL_U8, .flags = CODE_GUARDED | CODE_TRUTH };

	code_store(f, bit, code_i32(f, 0));
	code_store(f, bit, code_i32(f, 1));
	code_store(f, (struct code_place){ CODE_DATA, CELL_U8, 1, .flags = CODE_OBSERVED }, code_load(f, bit));
	return f;
}

TEST(guards_and_observation_cost_nothing_while_they_are_off)
{
	assert_becomes(store_twice_and_copy(), (struct code_options){ 0 }, "\tstore u8 data+0 1 [truth]\n\treturn\n");
	assert_becomes(store_twice_and_copy(), (struct code_options){ .guards = true, .observes = true },
		       "\ti32 v1 = load u8 data+64 [truth]\n\tbranch L0 v1\n\tstore u8 data+0 1 [truth]\nL0:\n"
		       "\ti32 v5 = load u8 data+0 [truth]\n\tstore u8 data+1 v5\n\treturn\n");
}

static void assert_divides(int32_t divisor)
{
	const int32_t last = INT32_MAX / divisor * divisor;
	const int32_t dividends[] = { 0,    1,	      -1,    divisor - 1, divisor,   -divisor,
				      last, last - 1, -last, 1 - last,	  INT32_MAX, INT32_MIN };
	struct code_function *f = begin();
	struct code_unit optimised = { 0 };
	_Alignas(8) int32_t data[SIZE / 2] = { 0 };

	code_store(f, at(0, CELL_I32), code_with(f, CODE_DIVIDE, code_get(f, 0), divisor));
	code_store(f, at(4, CELL_I32), code_with(f, CODE_REMAINDER, code_get(f, 0), divisor));
	code_return(f);
	ck_assert(code_optimise(&unit, (struct code_options){ 0 }, &optimised, NULL));

	void *code = code_interpreter.prepare(&optimised, NULL);
	for (size_t i = 0; i < COUNT_OF(dividends); i++) {
		code_interpreter.run(code, 0, dividends[i], NULL, data);
		if (data[0] != dividends[i] / divisor || data[1] != dividends[i] % divisor)
			ck_abort_msg("%d by %d gives %d and %d", dividends[i], divisor, data[0], data[1]);
	}
	code_interpreter.release(code);
	code_unit_free(&optimised);
	code_unit_free(&unit);
}

TEST(division_by_a_constant_is_exact_at_the_ends)
{
	uint64_t seed = 7;

	for (int32_t divisor = 1; divisor <= 300; divisor++) {
		const uint32_t bits = unit_random(&seed, INT32_MAX);

		assert_divides(divisor);
		assert_divides(INT32_MAX - divisor + 1);
		assert_divides((int32_t)(bits >> unit_random(&seed, 24)) + 1);
	}
}
