/*
 * What a capture waits for: edges, comparisons and modes, joined by `and` and `or`. See rungctl-capture(1).
 * Parsing allocates, and is done beside the scan. Testing only reads the controller.
 */
#ifndef RUNGD_CORE_TRIGGER_H
#define RUNGD_CORE_TRIGGER_H

#include "core/plc.h"

enum { TRIGGER_MAX_TEXT = 1000, TRIGGER_MAX_TERMS = 16 };

struct trigger;

/* It is good for that program only. Free it with free(). */
struct trigger *trigger_parse(const struct program *program, const char *text, struct error *error);
/* Carries over what edges are found against, from the same text as read for another program. */
void trigger_inherit(struct trigger *trigger, const struct trigger *old);
/* An edge is a difference from the call before, so the first finds none. Scan-safe. */
bool trigger_holds(struct trigger *trigger, const struct plc *plc);

#endif
