/* The located areas of IEC 61131-3, %IX0.0 to %ML1023, and how a compiled program's variables join the controller. */
#ifndef RUNGD_FAMILY_IEC_MAP_H
#define RUNGD_FAMILY_IEC_MAP_H

#include "data/variables.h"
#include "logic/builder.h"

extern const struct family family_iec;

/*
 * Reads a location for a variable of `type`, or with NULL for one that the code names directly, which is
 * then a BOOL, BYTE, WORD, DWORD or LWORD. The address carries the type. image_offset() tells where its
 * bytes are: little-endian and aligned, as in the segment.
 */
bool iec_locate(const char *text, const struct type *type, struct address *address, struct error *error);

/* Gives the program its variables, which it then owns. Located ones become tags, and are retained if they say so. */
void iec_adopt_variables(struct builder *builder, struct variables *variables);

/* The compiler of Structured Text, and the family's, which takes a project too. */
void st_compile(struct builder *builder, char *text);
void iec_compile(struct builder *builder, char *text);
void iec_list_words(const struct vocabulary *out);

#endif
