/* Random rungs must leave the same memory however they are run: node by node in C, or as lowered code. */
#include <stdlib.h>
#include <string.h>

#include "family/families.h"
#include "logic/builder.h"
#include "random_rungs.h"
#include "unit.h"

enum { SCANS = 36, SCANS_PER_EDITION = 12 };

static const struct instruction *as_it_is(const struct instruction *instruction)
{
	return instruction;
}

static const struct instruction *without_lowering(const struct instruction *instruction)
{
	static struct instruction copies[64];
	struct instruction *copy = copies;

	while (copy->name && copy->name != instruction->name)
		copy++;
	*copy = *instruction;
	copy->lower = NULL;
	return copy;
}

/* The others are held to the first. */
static const struct way {
	const struct instruction *(*adapt)(const struct instruction *instruction);
	enum engine_kind engine;
} ways[] = { { without_lowering, ENGINE_INTERPRETER }, { as_it_is, ENGINE_INTERPRETER }, { as_it_is, ENGINE_NATIVE } };

static struct program *compile(const struct family *family, uint64_t seed, uint32_t edition, const struct way *way)
{
	struct program *program = random_program(family, seed, edition, way->adapt);
	struct error error;

	ck_assert_ptr_nonnull(program);
	ck_assert_msg(executable_make(program, way->engine, &error), "%s", error.text);
	return program;
}

static bool are_alike(const struct plc *a, const struct plc *b, bool with_wires)
{
	const struct program *ours = a->program, *theirs = b->program;
	const size_t memories = ours->memory_offsets[ours->memory_count] - ours->memory_offsets[0];

	for (const struct area *area = a->family->areas; area < a->family->areas + a->family->area_count; area++) {
		for (uint32_t index = 0; index < area->count; index++) {
			if (cells_get(&a->image.value, area, index) != cells_get(&b->image.value, area, index))
				return false;
		}
	}
	return a->mode == b->mode && a->fault.line == b->fault.line &&
	       memcmp(program_edges(ours, 0), program_edges(theirs, 0), memories) == 0 &&
	       (!with_wires || memcmp(ours->shown_wires, theirs->shown_wires, ours->wire_count) == 0) &&
	       (!with_wires || memcmp(ours->shown_marks, theirs->shown_marks, ours->mark_count) == 0);
}

static void take_turn(struct plc *plc, const struct way *way, uint64_t seed, uint32_t scan, struct plc_time time)
{
	if (scan && scan % SCANS_PER_EDITION == 0) {
		struct program *next = compile(plc->family, seed, scan / SCANS_PER_EDITION, way);

		program_prepare_change(next, plc->program);
		program_free(plc_swap(plc, next));
	}
	plc_run(plc);
	random_disturb(plc, seed * SCANS + scan);
	plc->wants_wires = (seed + scan) % 29 == 0;
	plc_cycle(plc, time);
}

/* Returns how many of its scans ended in a fault. */
static uint32_t run_all_ways(uint64_t seed)
{
	const struct family family = random_family(seed);
	struct plc *plcs[COUNT_OF(ways)];
	struct plc_time time = { 0 };
	uint32_t faults = 0;

	for (size_t i = 0; i < COUNT_OF(ways); i++) {
		plcs[i] = plc_create(compile(&family, seed, 0, &ways[i]));
		plc_power_up(plcs[i], NULL);
	}
	for (uint32_t scan = 0; scan < SCANS; scan++) {
		time.monotonic_ns += random_scan_ns(seed * SCANS + scan);
		for (size_t i = 0; i < COUNT_OF(ways); i++) {
			take_turn(plcs[i], &ways[i], seed, scan, time);
			if (!are_alike(plcs[0], plcs[i], (seed + scan) % 29 == 0))
				ck_abort_msg("program %u differs in way %zu after scan %u", (unsigned)seed, i,
					     (unsigned)scan);
		}
		faults += plcs[0]->mode == MODE_FAULT;
	}
	for (size_t i = 0; i < COUNT_OF(ways); i++) {
		program_free(plcs[i]->program);
		plc_destroy(plcs[i]);
	}
	return faults;
}

TEST(all_ways_to_run_rungs_agree)
{
	const char *asked = getenv("RUNGD_RANDOM_PROGRAMS");
	const unsigned long programs = asked ? strtoul(asked, NULL, 10) : 120;
	uint32_t faults = 0;

	for (uint64_t seed = 1; seed <= programs; seed++)
		faults += run_all_ways(seed);
	ck_assert_uint_gt(faults, 0);
}

static uint32_t count_usual_calls(const char *family, const char *source)
{
	struct report report = { 0 };
	struct program *program = builder_compile(family_named(family, NULL), "test", source, &report);
	uint32_t calls = 0;

	ck_assert_ptr_nonnull(program);
	for (uint32_t at = 0; at < program->code.functions[0]->step_count; at++) {
		const struct code_step *step = &program->code.functions[0]->steps[at];

		calls += step->operation == CODE_HELP && !(step->flags & CODE_COLD);
	}
	program_free(program);
	report_free(&report);
	return calls;
}

TEST(common_instructions_call_no_helper)
{
	ck_assert_uint_eq(count_usual_calls("xc", "LD X0\nOR Y0\nANI X1\nOUT Y0\nOUT T0 K5\nLDP T0\nAND> D0[D1] K3\n"
						  "DADD D0 K1 D0\nEMUL D2 K1.5 D2\nMOV D0 DM0\nOUT C0 K9\nEND\n"),
			  0);
	ck_assert_uint_eq(count_usual_calls("ge", "STA I1\nOR O1\nAND NOT I2\nOUT O1\n"), 0);
	ck_assert_uint_eq(count_usual_calls("idec", "LOD I0\nOR Q0\nANDN I1\nOUT Q0\n"), 0);
	ck_assert_uint_eq(count_usual_calls("xc", "LD X0\nMEAN D0 D9 K3\n"), 1);
}
