/*
 * A user's SVG file as a tree of the elements and attributes that only draw. The page builds its picture from that
 * tree and never sees the file, so nothing in it can run or load anything.
 */
#ifndef RUNGD_GATEWAY_WEB_PANEL_PICTURE_H
#define RUNGD_GATEWAY_WEB_PANEL_PICTURE_H

#include <jansson.h>

#include "util/report.h"

enum { PICTURE_MAX_DEPTH = 100, PICTURE_MAX_ELEMENTS = 50000 };

struct picture {
	/*
	 * An element is [name, { attributes }, children...], and a child may be a text. HTML's names start "html:".
	 * An image has the attribute "bitmap", in base64, or "drawing", which is another tree.
	 */
	json_t *tree;
	json_t *names; /* an object: by these the panel can bind elements */
};

/* From decoded text, without I/O. It warns of what it leaves out. After an error there is nothing to free. */
bool picture_read(const char *text, struct picture *picture, struct report *report);
void picture_free(struct picture *picture);
bool picture_has(const struct picture *picture, const char *name, struct error *error);

#endif
