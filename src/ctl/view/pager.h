/* The live ladder on a whole terminal. */
#ifndef RUNGD_CTL_VIEW_PAGER_H
#define RUNGD_CTL_VIEW_PAGER_H

#include "ctl/view/follow.h"

/* Runs until it is told to quit. A drawing without a width follows the terminal's. */
void pager_run(struct follower *follower, struct drawing drawing, uint32_t first_rung, uint32_t first_line);

#endif
