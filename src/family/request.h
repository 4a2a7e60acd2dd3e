/*
 * The data of a program's Modbus request, from and to the image. An address of a bit means bits, any other words.
 * Both are for instructions in a scan. The store honours forces, and stops at the area's end.
 */
#ifndef RUNGD_FAMILY_REQUEST_H
#define RUNGD_FAMILY_REQUEST_H

#include "core/channel.h"
#include "data/image.h"

/* The request's data starts zeroed. */
static inline void request_load(struct master_request *request, const struct image *image, const struct address *from)
{
	for (uint32_t n = 0; n < request->count; n++) {
		if (from->view == VIEW_BIT)
			request->data[n / 16] |= (uint16_t)(image_get_at(image, from, n) << n % 16);
		else
			request->data[n] = (uint16_t)image_get_at(image, from, n);
	}
}

static inline void request_store(const struct master_request *answer, struct image *image, const struct address *to)
{
	for (uint32_t n = 0; n < answer->count; n++)
		image_set_at(image, to, n, to->view == VIEW_BIT ? answer->data[n / 16] >> n % 16 & 1 : answer->data[n]);
}

#endif
