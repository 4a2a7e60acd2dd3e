/* The names of the inputs and outputs of blocks that have several. */
#ifndef RUNGD_VIEW_PINS_H
#define RUNGD_VIEW_PINS_H

#include "view/ladder.h"

/* Gives each of NODE_MAX_WIRES inputs and outputs its name, or "". */
void pins_name(const struct instruction *instruction, const char **inputs, const char **outputs);
/* The row of a pin among the item's inputs or outputs. In a network a pin has one though no wire meets it. */
bool pins_row(const struct ladder_item *item, const struct ladder_port *ports, uint32_t pin, uint32_t *row);

#endif
