/* What the scenarios have left untried in a program that was compiled with probes. */
#ifndef RUNGD_CTL_SCENARIO_COVERAGE_H
#define RUNGD_CTL_SCENARIO_COVERAGE_H

#include "logic/program.h"

/* `file` names the program where its text names no file. */
void coverage_print(const struct program *program, const char *file, bool as_json);

#endif
