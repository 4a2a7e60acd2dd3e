/*
 * A model of the machine, in Structured Text, in the place of the field. It is a second controller: the inputs of its
 * programs show the first one's addresses of the same names as pins would, and their outputs are written to those.
 */
#ifndef RUNGD_CONFIG_PLANT_H
#define RUNGD_CONFIG_PLANT_H

#include "core/plc.h"
#include "util/report.h"

enum { PLANT_MAX_LINKS = 4096 };

struct bound_ranges;

/* Good for one program of the controller. */
struct plant_links {
	struct plant_link *items; /* to be freed */
	uint32_t count;
};

struct plant {
	struct plc *plc; /* owned, and so is its program */
	struct plant_links links;
};

/* NULL after reporting. */
struct plant *plant_load(const char *path, enum engine_kind engine, struct report *report);
/* Copies the findings of that report to the one of the file that names the plant at `line`. */
void plant_pass_findings_on(const struct report *own, uint32_t line, struct report *report);
void plant_destroy(struct plant *plant);
/* Fails, naming the plant's line, if the program lacks a name. `bound` has the safe values, and may be NULL. */
bool plant_link(const struct plant *plant, const struct program *program, const struct bound_ranges *bound,
		struct plant_links *links, struct error *error);
/* Back to its start values and time. */
void plant_reset(struct plant *plant);
/* Before each plc_cycle(), with that one's time. It does not allocate. Its fault becomes the controller's. */
void plant_cycle(struct plant *plant, struct plc *controller, struct plc_time time);

#endif
