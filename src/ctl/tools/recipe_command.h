/* Loading a recipe file, for rungctl recipe and for screens. */
#ifndef RUNGD_CTL_TOOLS_RECIPE_COMMAND_H
#define RUNGD_CTL_TOOLS_RECIPE_COMMAND_H

#include <jansson.h>

#include "logic/program.h"
#include "util/report.h"

/* The one request that writes the file that `report` names. NULL after reporting. */
json_t *recipe_request(const struct program *program, bool with_port_settings, struct report *report);

#endif
