/* A panel as the page gets it, for one program. Making it is also how a panel is checked against a program. No I/O. */
#ifndef RUNGD_GATEWAY_WEB_PANEL_DOCUMENT_H
#define RUNGD_GATEWAY_WEB_PANEL_DOCUMENT_H

#include "gateway/web/panel/binding.h"

/* An array of pages. A widget that does not suit the program is reported, and has an `error`; the others work. */
json_t *document_pages(const struct binding *binding, struct report *report);

/* For document.c: adds a screen's rows to its widget, and the addresses that they show to `watch`, an object. */
bool document_add_screen(const struct binding *binding, const struct panel_item *item, json_t *widget, json_t *watch,
			 struct report *report);

#endif
