/*
 * Retentive data as JSON, the way that backups and the control socket carry it. See rungd-control(7).
 * What comes in is not trusted: each run must fit an area of the family. After a failure the state may be partly
 * filled, and is good only for freeing.
 */
#ifndef RUNGD_STORE_EXCHANGE_H
#define RUNGD_STORE_EXCHANGE_H

#include <jansson.h>

#include "store/payload.h"

/* Adds the member `retained` to the object, and `variables` if there are any. */
void exchange_put(json_t *object, const struct family *family, const struct state *state);
/* The way back, into an empty state. */
bool exchange_get(const json_t *object, const struct family *family, struct state *state, struct error *error);

#endif
