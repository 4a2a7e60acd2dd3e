#include "gateway/web/guard.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

#include "util/net.h"

bool guard_knows_host(const char *host, const char *const *names, size_t count)
{
	enum { ANY_PORT = 80 };
	struct endpoint endpoint;
	uint8_t address[16];

	if (!net_parse(host, ANY_PORT, &endpoint, NULL))
		return false;
	for (size_t i = 0; i < count; i++) {
		if (endpoint.host[0] && strcasecmp(endpoint.host, names[i]) == 0)
			return true;
	}
	return strcasecmp(endpoint.host, "localhost") == 0 || inet_pton(AF_INET, endpoint.host, address) == 1 ||
	       inet_pton(AF_INET6, endpoint.host, address) == 1;
}

bool guard_is_cross_site(const char *host, const char *origin, const char *fetch_site)
{
	const char *authority = origin ? strstr(origin, "://") : NULL;

	if (fetch_site && strcmp(fetch_site, "same-origin") != 0 && strcmp(fetch_site, "none") != 0)
		return true;
	return origin && (!authority || strcasecmp(authority + 3, host) != 0);
}
