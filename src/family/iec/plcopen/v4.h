/* Between the parts that read an OpenPLC v4 project. */
#ifndef RUNGD_FAMILY_IEC_PLCOPEN_V4_H
#define RUNGD_FAMILY_IEC_PLCOPEN_V4_H

#include <jansson.h>

#include "family/iec/plcopen/translator.h"

/* jansson keeps no places, so things are looked for in the text, in their order. */
struct v4_cursor {
	const char *at; /* NULL once something was not found */
	uint32_t line;
};

/* The line of the next `"key": "value"`, or else the last line found. */
uint32_t v4_find(struct v4_cursor *cursor, const char *key, const char *value);
/* Empty if it is missing or no string. */
const char *v4_text(const json_t *object, const char *key);
/* v4_diagram.c: a ladder's rungs or the one sheet of a block diagram, in the current POU. */
struct body *v4_read_diagram(struct translator *translator, const json_t *flow, struct v4_cursor *cursor);

#endif
