/* What a user means by a name or an address: a counter's count, and a register as wide as the program uses it. */
#ifndef RUNGD_GATEWAY_WEB_POINTS_H
#define RUNGD_GATEWAY_WEB_POINTS_H

#include "gateway/web/views.h"

view_function view_points;

#endif
