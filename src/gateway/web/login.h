/*
 * Who a request comes from: a named user, or whoever has the shared password. Any thread may ask.
 * While the users' file has a mistake, no named user gets in. An unknown name takes as long as a wrong password, and
 * tries are limited by address. Passwords that were right stay in memory until the file changes.
 */
#ifndef RUNGD_GATEWAY_WEB_LOGIN_H
#define RUNGD_GATEWAY_WEB_LOGIN_H

#include <pthread.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "gateway/users/guesses.h"
#include "gateway/users/users.h"
#include "gateway/web/guard.h"

struct login {
	const char *shared_password, *users_file; /* each may be NULL */
	pthread_mutex_t lock;
	struct guard guard;
	struct users users;
	struct stat read_as; /* the file, when it was last read */
	char *proved[USERS_MOST]; /* each account's password once it was right, since every request brings it */
};

void login_open(struct login *login, const char *shared_password, const char *users_file);
void login_close(struct login *login);

/* Both read the users again if their file has changed, so a user who is removed is locked out at once. */
bool login_is_possible(struct login *login);
enum guard_verdict login_try(struct login *login, const struct sockaddr_storage *peer, const char *name,
			     const char *password, struct user *out);

#endif
