#include "gateway/users/users.h"

#include <crypt.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "gateway/users/guesses.h"
#include "util/alloc.h"
#include "util/text.h"

static const char *const role_names[] = { "nobody", "viewer", "operator", "engineer" };

const char *user_role_name(enum user_role role)
{
	return role_names[role];
}

/* HTTP's Basic scheme ends a name at its first colon, and so does the file. */
static bool is_name(const char *name)
{
	char clean[USER_MOST_NAME + 1];

	if (snprintf(clean, sizeof(clean), "%s", name) > USER_MOST_NAME)
		return false;
	text_sanitize(clean);
	return name[0] && name[0] != '#' && !strpbrk(name, ": \t\n") && strcmp(clean, name) == 0;
}

bool user_parse(const char *name, const char *role, struct user *out, struct error *error)
{
	*out = (struct user){ .role = USER_ENGINEER };
	if (!is_name(name))
		return FAIL(error, "a name has 1 to %d bytes, no space or colon, and no # at its start",
			    USER_MOST_NAME);
	snprintf(out->name, sizeof(out->name), "%s", name);
	while (out->role != USER_NOBODY && strcasecmp(role, role_names[out->role]) != 0)
		out->role--;
	return out->role != USER_NOBODY || FAIL(error, "the role must be viewer, operator or engineer");
}

static bool read_line(struct users *users, char *line, struct error *error)
{
	char *name = strsep(&line, ":"), *role = strsep(&line, ":");
	const char *hash = line ? text_trim(line) : NULL;
	struct user user;

	if (!hash)
		return FAIL(error, "a line must be NAME:ROLE:HASH");
	if (!user_parse(text_trim(name), text_trim(role), &user, error))
		return false;
	if (users_find(users, user.name))
		return FAIL(error, "%s is listed twice", user.name);
	if (hash[0] != '$' || strlen(hash) > USER_MOST_HASH || crypt_checksalt(hash) == CRYPT_SALT_INVALID)
		return FAIL(error, "the password of %s is not a hash; the command user add makes one", user.name);

	struct account *account = users_add(users, &user, error);
	if (account)
		snprintf(account->hash, sizeof(account->hash), "%s", hash);
	return account;
}

bool users_load(struct users *users, const char *path, struct report *report)
{
	*users = (struct users){ 0 };
	if (access(path, F_OK) != 0 && errno == ENOENT)
		return true;

	char *text = text_load(path, report), *rest = text, *line = NULL;
	bool is_valid = text;
	for (uint32_t number = 1; is_valid && (line = text_next_line(&rest)); number++) {
		struct error error;

		line = text_trim(line);
		is_valid = !line[0] || line[0] == '#' || read_line(users, line, &error);
		if (!is_valid)
			report_error(report, number, "%s", error.text);
	}
	free(text);
	return is_valid;
}

void users_format(const struct users *users, const char *program, struct buffer *out)
{
	buffer_format(out, "# The users of %s(8). \"%s user\" writes this file.\n", program, program);
	for (size_t i = 0; i < users->count; i++) {
		const struct account *account = &users->accounts[i];

		buffer_format(out, "%s:%s:%s\n", account->user.name, role_names[account->user.role], account->hash);
	}
}

void users_free(struct users *users)
{
	free(users->accounts);
	*users = (struct users){ 0 };
}

struct account *users_find(const struct users *users, const char *name)
{
	for (size_t i = 0; i < users->count; i++) {
		if (strcasecmp(users->accounts[i].user.name, name) == 0)
			return &users->accounts[i];
	}
	return NULL;
}

struct account *users_add(struct users *users, const struct user *user, struct error *error)
{
	if (users->count == USERS_MOST) {
		error_set(error, "more users than the limit of %d", USERS_MOST);
		return NULL;
	}
	if (!users->accounts)
		users->accounts = alloc_zeroed(USERS_MOST, sizeof(*users->accounts));
	users->accounts[users->count] = (struct account){ .user = *user };
	return &users->accounts[users->count++];
}

void users_remove(struct users *users, struct account *account)
{
	users->count--;
	memmove(account, account + 1, (size_t)(users->accounts + users->count - account) * sizeof(*account));
}

static bool make_hash(const char *password, const char *setting, char hash[USER_MOST_HASH + 1])
{
	struct crypt_data *work = alloc_zeroed(1, sizeof(*work));
	const char *made = crypt_rn(password, setting, work, sizeof(*work));
	const bool is_made = made && snprintf(hash, USER_MOST_HASH + 1, "%s", made) <= USER_MOST_HASH;

	explicit_bzero(work, sizeof(*work));
	free(work);
	return is_made;
}

bool account_set_password(struct account *account, const char *password, struct error *error)
{
	char setting[CRYPT_GENSALT_OUTPUT_SIZE];

	if (strlen(password) < USER_LEAST_PASSWORD || strlen(password) > USER_MOST_PASSWORD)
		return FAIL(error, "a password must have %d to %d bytes", USER_LEAST_PASSWORD, USER_MOST_PASSWORD);
	/* The library's best method, at its usual cost, with a salt from the kernel. */
	return (crypt_gensalt_rn(NULL, 0, NULL, 0, setting, sizeof(setting)) &&
		make_hash(password, setting, account->hash)) ||
	       FAIL(error, "cannot hash the password: %s", strerror(errno));
}

bool account_has_password(const struct account *account, const char *password)
{
	char hash[USER_MOST_HASH + 1];

	return make_hash(password, account->hash, hash) && guard_is_same_secret(hash, account->hash);
}
