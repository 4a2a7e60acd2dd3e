/*
 * A station is the controller with its configs and the files that they name. In a backup it is an object with
 *   config        the name of rungd's config, or ""
 *   program       the name of the configured program, and program_hash, its hash
 *   state_dir     the name of the state folder; "" unless the config alone leads rungd there
 *   files         each with name, mode, owner, group and bytes
 *   omitted       the names of files that were left out
 * Names are as the configs spell them: absolute, or relative to the configs' folder.
 */
#ifndef RUNGD_CTL_TOOLS_STATION_H
#define RUNGD_CTL_TOOLS_STATION_H

#include <jansson.h>

#include "ctl/command.h"

struct station_wishes {
	bool with_secrets;
	char *const *more; /* further files, ending with NULL */
};

/* From the `paths` of the daemon's reply. Warns of what it leaves out; NULL after complaining. */
json_t *station_gather(const json_t *paths, const struct station_wishes *wishes);

struct station_places {
	const char *folder, *state_dir; /* each may be NULL */
	bool allows_outside;
};

/* Writes the files and the state folder of a decoded backup, with no daemon running. It will start in stop. */
enum exit_status station_restore(const json_t *contents, const struct station_places *places);

#endif
