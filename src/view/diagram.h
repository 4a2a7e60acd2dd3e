/* The diagrams of a project as shapes and wires, for the page and the terminal. rungd-web(8) has the format. */
#ifndef RUNGD_VIEW_DIAGRAM_H
#define RUNGD_VIEW_DIAGRAM_H

#include <jansson.h>

#include "family/iec/plcopen/project.h"
#include "view/live.h"

/* In the place of an index into "names", for a wire. */
enum { DIAGRAM_UNKNOWN = -1, DIAGRAM_ALWAYS = -2 };

static inline bool pou_is_drawn(const struct pou *pou)
{
	return pou->body && pou->body->language > LANGUAGE_IL;
}

/* Of a POU that is drawn: { "name", "names", "diagrams" }. */
json_t *diagram_describe(struct project *project, const struct pou *pou);
/* The same for a program's POU, made once and borrowed. */
const json_t *diagram_of(const struct ladder *ladder, const struct pou *pou);
/* In any letter case. NULL unless the program is a project and that POU is drawn. */
const struct pou *diagram_find(const struct ladder *ladder, const char *name);
/* For each of a description's names, null or { "address", "value", "text", "view", "forced" } in that instance. */
json_t *diagram_read(const struct live *live, const json_t *description, const char *instance, struct error *error);

#endif
