/* A stand-in for libmicrohttpd: it hands one request at a time to the server that was started last, with no socket. */
#ifndef RUNGD_TESTS_FUZZ_HTTP_H
#define RUNGD_TESTS_FUZZ_HTTP_H

#include "util/buffer.h"

struct http_exchange {
	const char *path;
	char *query; /* may be NULL; it is cut up and decoded in place */
	const char *body; /* NULL makes it a GET */
	const char *user, *password; /* both may be NULL */
	void (*between_blocks)(void); /* of a reply that is streamed */

	unsigned status;
	char type[64];
	struct buffer reply; /* of an endless one, the start */
};

void http_perform(struct http_exchange *exchange);

#endif
