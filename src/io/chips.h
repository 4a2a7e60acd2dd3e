/*
 * The board's GPIO chips, and finding a line among them.
 * It only looks: no line is requested. A name that fits several chips or lines is an error, never a guess. What is
 * found points into the survey.
 */
#ifndef RUNGD_IO_CHIPS_H
#define RUNGD_IO_CHIPS_H

#include "io/lines.h"
#include "io/sysfs.h"
#include "util/error.h"

struct chip {
	struct sysfs_text node, path, hardware; /* "gpiochip0", "/dev/gpiochip0", "1-0020" */
	struct sysfs_text driver; /* the kernel's, such as "pca953x" */
	const char *name; /* the first of label, hardware and node that no other chip answers to */
	struct chip_facts facts;
	bool is_slow;
};

/* As of one moment. */
struct chips {
	struct chip *items;
	size_t count;
	struct error trouble; /* why a chip is left out, or "" */
	bool is_denied; /* one is left out for want of rights */
};

void chips_survey(struct chips *chips);
void chips_free(struct chips *chips);

/* By label, hardware, node or path. Like the next, it fails if more than one answers. */
const struct chip *chips_find(const struct chips *chips, const char *name, struct error *error);
/* By the line's name, on one chip or, with `only` NULL, on any. */
const struct chip *chips_find_line(const struct chips *chips, const struct chip *only, const char *name,
				   uint32_t *offset, struct error *error);

#endif
