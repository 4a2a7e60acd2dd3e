#include "gateway/web/login.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/clock.h"
#include "util/log.h"

/* With its space, it can be nobody's name. */
static const struct user holder_of_shared_password = { "shared password", USER_ENGINEER };

void login_open(struct login *login, const char *shared_password, const char *users_file)
{
	*login = (struct login){ .shared_password = shared_password, .users_file = users_file };
	pthread_mutex_init(&login->lock, NULL);
}

static void forget_users(struct login *login)
{
	for (size_t i = 0; i < login->users.count; i++) {
		free(login->proved[i]);
		login->proved[i] = NULL;
	}
	users_free(&login->users);
}

void login_close(struct login *login)
{
	forget_users(login);
	pthread_mutex_destroy(&login->lock);
}

/* A file that is spoilt lets nobody in: the edit may have been meant to lock someone out. */
static void follow_file(struct login *login)
{
	struct stat now = { 0 };

	if (!login->users_file)
		return;
	stat(login->users_file, &now);
	if (now.st_ino == login->read_as.st_ino && now.st_size == login->read_as.st_size &&
	    now.st_ctim.tv_sec == login->read_as.st_ctim.tv_sec &&
	    now.st_ctim.tv_nsec == login->read_as.st_ctim.tv_nsec)
		return;

	struct report report = { .file = login->users_file };
	login->read_as = now;
	forget_users(login);
	if (!users_load(&login->users, login->users_file, &report)) {
		report_print(&report, stderr);
		log_error("no named user can log in until %s is mended", login->users_file);
		users_free(&login->users);
	}
	report_free(&report);
}

bool login_is_possible(struct login *login)
{
	pthread_mutex_lock(&login->lock);
	follow_file(login);

	const bool is_possible = login->shared_password || login->users.count > 0;
	pthread_mutex_unlock(&login->lock);
	return is_possible;
}

static const struct user *identify(struct login *login, const char *name, const char *password)
{
	const struct account *account = users_find(&login->users, name);
	char **proved = account ? &login->proved[account - login->users.accounts] : NULL;

	if (proved && *proved && guard_is_same_secret(password, *proved))
		return &account->user;
	if (login->shared_password && guard_is_same_secret(password, login->shared_password))
		return &holder_of_shared_password;
	/* An unknown name takes as long as a wrong password. */
	if (!login->users.count || !account_has_password(account ? account : login->users.accounts, password) ||
	    !account)
		return NULL;
	free(*proved);
	*proved = alloc_string(password);
	return &account->user;
}

enum guard_verdict login_try(struct login *login, const struct sockaddr_storage *peer, const char *name,
			     const char *password, struct user *out)
{
	uint8_t address[16];
	enum guard_verdict verdict = GUARD_WAIT;

	guard_address_of(peer, address);
	pthread_mutex_lock(&login->lock);
	follow_file(login);
	if (guard_may_try(&login->guard, address, clock_now_ns())) {
		const struct user *user = identify(login, name, password);

		verdict = user ? GUARD_RIGHT : GUARD_WRONG;
		guard_note(&login->guard, address, verdict, clock_now_ns());
		if (user)
			*out = *user;
	}
	pthread_mutex_unlock(&login->lock);
	return verdict;
}
