/*
 * Holds the passes and native code to the interpreter, on random units. RUNGD_SEEDS=FIRST,COUNT tries other seeds than
 * the usual few, and a failure prints the unit if COUNT is 1.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "code/native/native.h"
#include "code/native/translate.h"
#include "random_unit.h"
#include "unit.h"
#include "util/alloc.h"

enum { USUAL_SEEDS = 400, ROUNDS = 2 };

struct trial {
	uint32_t number;
	uint64_t seed;
	bool prints;
	struct random_layout layout;
	struct code_unit plain, optimised;
};

static void fail_trial(const struct trial *trial, const struct code_unit *unit, const char *who, const char *what)
{
	struct buffer text = { 0 };

	if (trial->prints) {
		code_dump(&trial->plain, &text);
		if (unit != &trial->plain)
			code_dump(unit, &text);
		fputs(buffer_text(&text), stderr);
		buffer_free(&text);
	}
	ck_abort_msg("seed %" PRIu32 ", %s, %s: %s", trial->number, unit == &trial->plain ? "plain" : "optimised", who,
		     what);
}

static void open_trial(struct trial *trial, uint32_t number)
{
	const struct code_options options = { .guards = number & 1, .observes = number & 2 };
	struct code_unit flagged;
	struct error error;

	trial->number = number;
	trial->seed = (number + 1) * 0x9E3779B97F4A7C15;
	random_layout(trial->seed, &trial->layout);
	random_unit(trial->seed, &trial->layout, &options, &trial->plain);
	random_unit(trial->seed, &trial->layout, NULL, &flagged);
	if (!code_verify(&trial->plain, &error) || !code_verify(&flagged, &error))
		fail_trial(trial, &trial->plain, "generator", error.text);
	if (!code_optimise(&flagged, options, &trial->optimised, &error))
		fail_trial(trial, &trial->plain, "passes", error.text);
	code_unit_free(&flagged);
}

static void close_trial(struct trial *trial)
{
	code_unit_free(&trial->plain);
	code_unit_free(&trial->optimised);
}

static void run_in(struct random_world *world, const struct trial *trial, const struct code_backend *backend,
		   const struct code_unit *unit)
{
	struct error error;

	random_world_open(world, trial->seed, &trial->layout);
	world->backend = backend;
	world->prepared = backend->prepare(unit, &error);
	if (!world->prepared)
		fail_trial(trial, unit, backend->name, error.text);
	for (uint32_t i = 0; i < ROUNDS * unit->function_count; i++) {
		const bool finished =
			random_world_run(world, i % unit->function_count, (trial->number + 21 * i) % ARGUMENT_BOUND);

		world->history = world->history * 3 + finished;
	}
	backend->release(world->prepared);
}

static void expect_same(const struct random_world *expected, const struct trial *trial,
			const struct code_backend *backend, const struct code_unit *unit)
{
	struct random_world world;

	run_in(&world, trial, backend, unit);
	for (size_t space = 0; space < CODE_SPACES; space++) {
		const uint8_t *found = world.spaces[space], *wanted = expected->spaces[space];
		char text[80];
		size_t at = 0;

		if (memcmp(found, wanted, unit->sizes[space]) == 0)
			continue;
		while (found[at] == wanted[at])
			at++;
		snprintf(text, sizeof(text), "byte %zu of space %zu is %u, not %u", at, space, found[at], wanted[at]);
		fail_trial(trial, unit, backend->name, text);
	}
	if (world.history != expected->history)
		fail_trial(trial, unit, backend->name, "the helpers saw something else, or a run ended otherwise");
	random_world_close(&world);
}

TEST(random_units_do_the_same_in_every_form)
{
	char *seeds = getenv("RUNGD_SEEDS");
	const uint32_t first = seeds ? strtoul(seeds, &seeds, 10) : 0;
	const uint32_t count = seeds && *seeds ? strtoul(seeds + 1, NULL, 10) : USUAL_SEEDS;

	for (uint32_t number = first; number < first + count; number++) {
		struct trial trial = { .prints = count == 1 };
		struct random_world expected;

		open_trial(&trial, number);
		run_in(&expected, &trial, &code_interpreter, &trial.plain);
		expect_same(&expected, &trial, &code_native, &trial.plain);
		expect_same(&expected, &trial, &code_interpreter, &trial.optimised);
		expect_same(&expected, &trial, &code_native, &trial.optimised);
		random_world_close(&expected);
		close_trial(&trial);
	}
}

/* This also lets the sanitizers watch the generators for other processors. */
TEST(a_unit_always_gives_the_same_code_for_a_processor)
{
	const struct native_machine *const machines[] = { &native_x86, &native_a64, &native_arm };

	for (uint32_t number = 0; number < USUAL_SEEDS / 5; number++) {
		struct trial trial = { 0 };

		open_trial(&trial, number);
		for (size_t i = 0; i < COUNT_OF(machines); i++) {
			const struct code_unit *unit = number % 3 ? &trial.plain : &trial.optimised;
			struct native_image first, second;

			ck_assert(native_translate(machines[i], unit, &first, NULL));
			ck_assert(native_translate(machines[i], unit, &second, NULL));
			ck_assert_uint_eq(first.size, second.size);
			ck_assert(memcmp(first.bytes, second.bytes, first.size) == 0);
			native_image_free(&first);
			native_image_free(&second);
		}
		close_trial(&trial);
	}
}
