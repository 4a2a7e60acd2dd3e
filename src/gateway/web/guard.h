/* Who may ask: checks on a request's host and origin. No I/O. */
#ifndef RUNGD_GATEWAY_WEB_GUARD_H
#define RUNGD_GATEWAY_WEB_GUARD_H

#include <stdbool.h>
#include <stddef.h>

/*
 * Whether a Host header names this server. Another site can point its own name at this address (DNS rebinding), but
 * it cannot make a browser send a bare address or one of `names`.
 */
bool guard_knows_host(const char *host, const char *const *names, size_t count);
/* Whether a browser sent this on behalf of another site. `origin` and `fetch_site` are headers, and may be NULL. */
bool guard_is_cross_site(const char *host, const char *origin, const char *fetch_site);

#endif
