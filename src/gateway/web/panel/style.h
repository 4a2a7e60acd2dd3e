/* The CSS in a user's picture, as far as it can load nothing. */
#ifndef RUNGD_GATEWAY_WEB_PANEL_STYLE_H
#define RUNGD_GATEWAY_WEB_PANEL_STYLE_H

#include <stdbool.h>

#include "util/buffer.h"

/* For one declaration, selector or attribute. It may point only at the picture's own elements, as url(#id) does. */
bool style_is_harmless(const char *text, size_t length);
/* Appends a style sheet or a list of declarations without those that are not. Returns false if there were any. */
bool style_filter(const char *text, struct buffer *out);

#endif
