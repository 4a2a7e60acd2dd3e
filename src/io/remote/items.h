/* Between a point's values and the station's items, of which there is one for each bit or register. */
#ifndef RUNGD_IO_REMOTE_ITEMS_H
#define RUNGD_IO_REMOTE_ITEMS_H

#include "io/remote/options.h"

void remote_items_from_output(const struct io_point *point, uint16_t *items);
void remote_items_to_input(const struct io_point *point, const uint16_t *items);

#endif
