/*
 * Named users: a file with a name, a role and a hashed password on each line.
 * It only reads the file; users_format() gives the text to write. It has no lock, and keeps no password in the clear.
 * Removing a user moves the accounts after it.
 */
#ifndef RUNGD_GATEWAY_USERS_USERS_H
#define RUNGD_GATEWAY_USERS_USERS_H

#include "util/buffer.h"
#include "util/report.h"

enum { USERS_MOST = 256, USER_MOST_NAME = 32, USER_MOST_HASH = 255, USER_LEAST_PASSWORD = 8, USER_MOST_PASSWORD = 256 };

/* Each may do all that the ones before it may. */
enum user_role { USER_NOBODY, USER_VIEWER, USER_OPERATOR, USER_ENGINEER };

struct user {
	char name[USER_MOST_NAME + 1];
	enum user_role role;
};

struct account {
	struct user user;
	char hash[USER_MOST_HASH + 1];
};

/* A zeroed one is empty. */
struct users {
	struct account *accounts;
	size_t count;
};

const char *user_role_name(enum user_role role);
bool user_parse(const char *name, const char *role, struct user *out, struct error *error);

/* A file that does not exist has no users. Free the result even if this fails. */
bool users_load(struct users *users, const char *path, struct report *report);
void users_format(const struct users *users, const char *program, struct buffer *out);
void users_free(struct users *users);

/* In any letter case; NULL if there is none. */
struct account *users_find(const struct users *users, const char *name);
/* NULL at the limit. */
struct account *users_add(struct users *users, const struct user *user, struct error *error);
void users_remove(struct users *users, struct account *account);

/* Both take tens of milliseconds, on purpose. */
bool account_set_password(struct account *account, const char *password, struct error *error);
bool account_has_password(const struct account *account, const char *password);

#endif
