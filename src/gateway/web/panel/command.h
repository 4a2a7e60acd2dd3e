/* What rungd-web's command line does with panels. Both print their findings, and fail if there are mistakes. */
#ifndef RUNGD_GATEWAY_WEB_PANEL_COMMAND_H
#define RUNGD_GATEWAY_WEB_PANEL_COMMAND_H

#include <stdbool.h>

/* Either path may be NULL. With a program, the panel's names are looked up in it. */
bool panel_command_check(const char *path, const char *program_path);
/* Prints the panel that a program has without a file. */
bool panel_command_make(const char *program_path);

#endif
