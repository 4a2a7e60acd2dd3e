/*
 * The config's addresses may be tags, so it means something else under each program. A rebinding
 * is the config read afresh for a new program, ready to take the place of the one in force.
 */
#ifndef RUNGD_DAEMON_REBINDING_H
#define RUNGD_DAEMON_REBINDING_H

#include "config/config.h"
#include "core/change.h"
#include "daemon/controller.h"

struct rebinding {
	struct settings settings; /* holds no file, only what reading the config's groups leaves behind */
	struct report report;
	struct retention retention;
	struct exposures exposures;
	struct field *field;
	struct plant_links links;
};

/* Everything in the config that names an address. Errors go to the report of `settings`. `tags` may be NULL. */
struct field *bindings_read(const struct config *config, struct settings *settings, const struct tags *tags,
			    struct retention *retention, struct exposures *exposures);
/* Adds the moves of the values in `retain.ranges`. */
void bindings_move_retained(const struct config *config, const struct tags *old, const struct tags *new,
			    struct moves *moves);

/* Fails, naming the config's line, if the config does not fit the program. Close it either way. */
bool rebinding_open(struct rebinding *rebinding, const struct config *config, const struct program *program,
		    struct error *error);
/* Gives the change its moves and outputs. Fails likewise if a binding cannot follow while the controller runs. */
bool rebinding_plan(struct rebinding *rebinding, const struct controller *controller, struct change *change,
		    struct error *error);
/* With the controller locked, just before the program is swapped. */
void rebinding_commit(struct rebinding *rebinding, struct controller *controller);
void rebinding_close(struct rebinding *rebinding);

#endif
