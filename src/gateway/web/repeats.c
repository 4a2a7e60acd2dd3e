#include "gateway/web/repeats.h"

#include <string.h>

#include "util/checksum.h"

bool repeats_admit(struct repeats *repeats, const char *name)
{
	const uint64_t hash = checksum_hash(0, name, strlen(name));
	bool is_new = true;

	if (!*name)
		return true;
	pthread_mutex_lock(&repeats->lock);
	for (size_t i = 0; i < REPEATS_KEPT; i++)
		is_new = is_new && repeats->hashes[i] != hash;
	if (is_new)
		repeats->hashes[repeats->next++ % REPEATS_KEPT] = hash;
	pthread_mutex_unlock(&repeats->lock);
	return is_new;
}
