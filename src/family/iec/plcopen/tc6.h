/* Between the parts that read PLCopen XML, which the PLCopen committee TC6 defines. */
#ifndef RUNGD_FAMILY_IEC_PLCOPEN_TC6_H
#define RUNGD_FAMILY_IEC_PLCOPEN_TC6_H

#include "family/iec/plcopen/translator.h"
#include "family/iec/plcopen/xml.h"

/* tc6_data.c. `owner` is for the labels of messages. */

/* Of a node that holds a type. */
const char *tc6_type(struct translator *translator, struct spot spot, const struct xml *holder);
void tc6_write_type(struct translator *translator, const struct xml *type);
/* Does nothing if the node is no list of variables. */
void tc6_write_variables(struct translator *translator, const char *owner, const struct xml *list);

/* tc6_diagram.c: the body within `holder`, in the current POU. `name` is an action's or a transition's, or NULL. */
struct body *tc6_read_body(struct translator *translator, const struct xml *holder, const char *name);

#endif
