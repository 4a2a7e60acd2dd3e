/* Seeded random units of the typed form, and the memory and helpers that they run on. */
#ifndef RUNGD_TESTS_RANDOM_UNIT_H
#define RUNGD_TESTS_RANDOM_UNIT_H

#include "code/runner.h"

/* Code keeps to a few districts of each space, so that accesses often overlap. The first holds truths. */
enum { DISTRICTS = 6, DISTRICT_SIZE = 320, ARGUMENT_BOUND = 64 };

struct random_layout {
	uint32_t districts[CODE_SPACES][DISTRICTS];
	uint32_t mask_distance; /* half the size of each space */
};

/* Where a unit runs. Helpers find its address just before the state. */
struct random_world {
	const struct random_layout *layout;
	uint8_t *spaces[CODE_SPACES];
	const struct code_backend *backend;
	void *prepared;
	uint64_t history; /* a hash of every helper's call, with all that it may read */
	uint32_t helps, depth;
};

enum { RANDOM_HELPERS = 9, RANDOM_REENTERING_HELPER = 0 };
extern const struct code_helper random_helpers[RANDOM_HELPERS];
/* A helper's `data` points here, at the number whose digits in base 5 are the types of its arguments. */
extern const uint8_t random_signatures[5 * 5 * 5 * 5];

enum { RANDOM_EDGES = 40 };
/* The values of a type at which operations change their behaviour, or instructions their encoding. */
union code_word random_edge(enum code_type type, uint32_t index);

void random_layout(uint64_t seed, struct random_layout *layout);
/*
 * With `spelled`, guarded and observed stores are replaced by the plain steps that they stand for under those options.
 * No NaN that was computed reaches memory or a helper. Every run ends.
 */
void random_unit(uint64_t seed, const struct random_layout *layout, const struct code_options *spelled,
		 struct code_unit *unit);
void random_world_open(struct random_world *world, uint64_t seed, const struct random_layout *layout);
void random_world_close(struct random_world *world);
bool random_world_run(struct random_world *world, uint32_t function, int32_t argument);

#endif
