/*
 * A write list under one program's names: which bits hosts may change, and the limits of the values that they make.
 * It only answers questions: proto/writing.h does the refusing. Where rules overlap, all their limits hold.
 */
#ifndef RUNGD_CORE_HOST_PERMIT_H
#define RUNGD_CORE_HOST_PERMIT_H

#include "data/address.h"
#include "data/extent.h"
#include "data/limits.h"

enum { PERMIT_MAX_VALUES = 65536 };

struct limited_value {
	struct extent extent; /* first, for sorting and searching */
	struct address address;
	struct limits limits;
};

/* A zeroed one permits nothing. It lives no longer than its program. */
struct permit {
	struct extent *listed; /* once sealed: in order, and none touches the next */
	struct limited_value *limited; /* in order; they may overlap */
	uint32_t listed_count, limited_count;
};

bool permit_add(struct permit *permit, const struct family *family, const struct tags *tags,
		const struct write_rule *rule, struct error *error);
/* After the last rule, and before any of what follows, none of which allocates. */
void permit_seal(struct permit *permit);
void permit_free(struct permit *permit);

enum coverage { COVERS_NOTHING, COVERS_PART, COVERS_ALL };

enum coverage permit_coverage(const struct permit *permit, struct extent extent);
/* Whether every bit that is set in `bits` is listed. They count as in the item's value. */
bool permit_has_bits(const struct permit *permit, const struct address *item, uint64_t bits);
/* A value that shares a bit with the item and now lies outside its limits, or NULL. */
const struct limited_value *permit_find_breach(const struct permit *permit, const struct image *image,
					       const struct address *item);
/* Those of just this value in this view. */
struct limits permit_limits(const struct permit *permit, const struct address *value);

#endif
