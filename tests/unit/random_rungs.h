/* A family whose programs are random graphs of the shared instructions, over all kinds of operand. */
#ifndef RUNGD_TESTS_RANDOM_RUNGS_H
#define RUNGD_TESTS_RANDOM_RUNGS_H

#include "core/plc.h"

/* Its flags differ with the seed. */
struct family random_family(uint64_t seed);
/*
 * `edition` changes a few of the rungs that the seed gives. Each instruction goes through `adapt`, which may put
 * another in its place.
 */
struct program *random_program(const struct family *family, uint64_t seed, uint32_t edition,
			       const struct instruction *(*adapt)(const struct instruction *instruction));
/* Sets, forces and unforces a few values. */
void random_disturb(struct plc *plc, uint64_t seed);
int64_t random_scan_ns(uint64_t seed);

#endif
