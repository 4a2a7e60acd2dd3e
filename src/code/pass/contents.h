/* What memory and locals are known to hold, so that loading it again, or storing it again, can be spared. */
#ifndef RUNGD_CODE_PASS_CONTENTS_H
#define RUNGD_CODE_PASS_CONTENTS_H

#include "code/pass/values.h"

enum { CONTENTS_MOST = 12 };

/* A zeroed one knows nothing. */
struct contents {
	struct content {
		uint32_t offset, extent;
		code_value index, value; /* a narrow cell holds the low bits of `value` */
		uint8_t space, size;
	} items[CONTENTS_MOST];
	uint32_t count, oldest;
};

/* Each takes a step with its new operands, and emits what is still needed of it. */
code_value contents_load(struct contents *contents, struct values *values, struct code_step step);
void contents_store(struct contents *contents, struct values *values, struct code_step step);

/* Bit n of `spaces` is space n. */
void contents_forget(struct contents *contents, uint8_t spaces);
/* Where two paths meet, only what both know is known. */
void contents_keep_shared(struct contents *contents, const struct contents *other);

#endif
