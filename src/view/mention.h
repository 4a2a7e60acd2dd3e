/* For xref: the lines that hold a constant or an instruction. */
#ifndef RUNGD_VIEW_MENTION_H
#define RUNGD_VIEW_MENTION_H

#include "view/ladder.h"

/* In any family's spelling: 100, K100, #100, H64, 0x64, 16#64, &H64, 1.5. */
bool mention_parse_constant(const char *text, double *constant);
/* Each sets `mark` in lines[n] for each line n that has it. */
void mention_find_constant(const struct ladder *ladder, double constant, uint8_t *lines, uint8_t mark);
void mention_find_instruction(const struct ladder *ladder, const char *name, uint8_t *lines, uint8_t mark);

#endif
