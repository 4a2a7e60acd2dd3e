/* The panel for a program that has none, made from its tags, variables and comments. No I/O. */
#ifndef RUNGD_GATEWAY_WEB_PANEL_MADE_H
#define RUNGD_GATEWAY_WEB_PANEL_MADE_H

#include "logic/program.h"

/* The text of a panel file, to free. Nobody has chosen its controls or their limits, so they are for engineers. */
char *made_panel_text(const struct program *program);

#endif
