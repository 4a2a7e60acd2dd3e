#include "gateway/users/guesses.h"

#include <netinet/in.h>
#include <string.h>

#include "util/alloc.h"
#include "util/number.h"

static const int64_t own_period = GUARD_CLIENT_PERIOD_S * NS_PER_S, shared_period = GUARD_SHARED_PERIOD_S * NS_PER_S;

bool guard_is_same_secret(const char *given, const char *secret)
{
	const size_t length = strlen(given), wanted = strlen(secret);
	volatile unsigned difference = length != wanted;

	for (size_t i = 0; i < length; i++)
		difference |= (uint8_t)(given[i] ^ secret[i % (wanted + 1)]);
	return difference == 0;
}

void guard_address_of(const struct sockaddr_storage *peer, uint8_t address[16])
{
	static const uint8_t mapped[12] = { [10] = 0xFF, [11] = 0xFF };

	if (peer->ss_family == AF_INET6) {
		memcpy(address, &((const struct sockaddr_in6 *)peer)->sin6_addr, 16);
	} else {
		memcpy(address, mapped, sizeof(mapped));
		memcpy(address + 12, &((const struct sockaddr_in *)peer)->sin_addr, 4);
	}
}

/* A new client takes the place of the stranger with the least to pay for. */
static struct guard_client *find_client(struct guard *guard, const uint8_t address[16])
{
	struct guard_client *spare = guard->clients;

	for (struct guard_client *client = guard->clients; client < guard->clients + GUARD_CLIENTS; client++) {
		if (memcmp(client->address, address, sizeof(client->address)) == 0)
			return client;
		if (client->is_known == spare->is_known ? client->forgiven_ns < spare->forgiven_ns : spare->is_known)
			spare = client;
	}
	*spare = (struct guard_client){ 0 };
	memcpy(spare->address, address, sizeof(spare->address));
	return spare;
}

bool guard_may_try(struct guard *guard, const uint8_t address[16], int64_t now_ns)
{
	const struct guard_client *client = find_client(guard, address);

	return client->forgiven_ns - now_ns <= (GUARD_CLIENT_BURST - 1) * own_period &&
	       (client->is_known || guard->forgiven_ns - now_ns <= (GUARD_SHARED_BURST - 1) * shared_period);
}

void guard_note(struct guard *guard, const uint8_t address[16], enum guard_verdict verdict, int64_t now_ns)
{
	struct guard_client *client = find_client(guard, address);

	/* The right password pays for nothing: behind a proxy, a guesser shares its address with the operator. */
	if (verdict == GUARD_RIGHT) {
		client->is_known = true;
		return;
	}
	client->forgiven_ns = MAX_OF(client->forgiven_ns, now_ns) + own_period;
	if (!client->is_known)
		guard->forgiven_ns = MAX_OF(guard->forgiven_ns, now_ns) + shared_period;
}
