/* A guard against the guessing of passwords. No I/O, and time is an argument. */
#ifndef RUNGD_GATEWAY_USERS_GUESSES_H
#define RUNGD_GATEWAY_USERS_GUESSES_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

/* A client gets a burst of wrong passwords and then one each period. So do all strangers together. */
enum {
	GUARD_CLIENT_BURST = 5,
	GUARD_CLIENT_PERIOD_S = 15,
	GUARD_SHARED_BURST = 30,
	GUARD_SHARED_PERIOD_S = 3,
	GUARD_CLIENTS = 256
};

struct guard_client {
	uint8_t address[16];
	int64_t forgiven_ns; /* when its wrong guesses will all be paid for */
	bool is_known; /* it has given the password, so strangers' guesses do not lock it out */
};

/* Zeroed, it knows nobody. */
struct guard {
	struct guard_client clients[GUARD_CLIENTS];
	int64_t forgiven_ns;
};

enum guard_verdict { GUARD_RIGHT, GUARD_WRONG, GUARD_WAIT /* not even compared */ };

void guard_address_of(const struct sockaddr_storage *peer, uint8_t address[16]);
bool guard_may_try(struct guard *guard, const uint8_t address[16], int64_t now_ns);
/* Follows each try that was allowed. */
void guard_note(struct guard *guard, const uint8_t address[16], enum guard_verdict verdict, int64_t now_ns);
/* Its time depends on the guess's length alone. */
bool guard_is_same_secret(const char *given, const char *secret);

#endif
