/*
 * What the last call of an instance has passed over in its diagrams: rungs behind a jump or a return, and the actions
 * and transitions of idle steps. It is told by when each statement that was made of them last ran.
 */
#ifndef RUNGD_VIEW_PASSED_H
#define RUNGD_VIEW_PASSED_H

#include "view/diagram.h"

/*
 * { "uncalled": whether the instance has not been called for twice the longest interval of a task, "elements": an
 * object with the label of each that was passed over }. NULL if the program does not run, or the daemon does not tell.
 */
json_t *passed_read(const struct live *live, const struct pou *pou, const char *instance);

#endif
