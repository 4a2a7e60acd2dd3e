#include "gateway/users/user_command.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/users/users.h"
#include "util/alloc.h"
#include "util/file.h"

enum { EXIT_USAGE = 2 };

static bool ask_password(struct account *account, struct error *error)
{
	char given[USER_MOST_PASSWORD + 3] = "";

	if (isatty(STDIN_FILENO)) {
		const char *typed = getpass("Password: ");

		snprintf(given, sizeof(given), "%s", typed ? typed : "");
		typed = getpass("Again: ");
		if (!typed || strncmp(given, typed, sizeof(given) - 1) != 0)
			return FAIL(error, "the two passwords differ");
	} else if (fgets(given, sizeof(given), stdin)) {
		given[strcspn(given, "\r\n")] = '\0';
	}
	return account_set_password(account, given, error);
}

static struct account *need(const struct users *users, const char *name, struct error *error)
{
	struct account *account = users_find(users, name);

	if (!account)
		error_set(error, "there is no user %s", name);
	return account;
}

static bool list(struct users *users, char *const *words, struct error *error)
{
	(void)words;
	(void)error;
	for (size_t i = 0; i < users->count; i++)
		printf("%s %s\n", users->accounts[i].user.name, user_role_name(users->accounts[i].user.role));
	return true;
}

static bool add(struct users *users, char *const *words, struct error *error)
{
	struct user user;

	if (!user_parse(words[0], words[1], &user, error))
		return false;
	if (users_find(users, user.name))
		return FAIL(error, "there is a user %s already", user.name);

	struct account *account = users_add(users, &user, error);
	return account && ask_password(account, error);
}

static bool change_password(struct users *users, char *const *words, struct error *error)
{
	struct account *account = need(users, words[0], error);

	return account && ask_password(account, error);
}

static bool change_role(struct users *users, char *const *words, struct error *error)
{
	struct account *account = need(users, words[0], error);
	struct user user;

	if (!account || !user_parse(account->user.name, words[1], &user, error))
		return false;
	account->user = user;
	return true;
}

static bool drop(struct users *users, char *const *words, struct error *error)
{
	struct account *account = need(users, words[0], error);

	if (account)
		users_remove(users, account);
	return account;
}

static const struct action {
	const char *name, *operands;
	int count;
	bool (*run)(struct users *users, char *const *words, struct error *error);
} actions[] = {
	{ "list", "", 0, list },
	{ "add", " NAME viewer|operator|engineer", 2, add },
	{ "password", " NAME", 1, change_password },
	{ "role", " NAME viewer|operator|engineer", 2, change_role },
	{ "remove", " NAME", 1, drop },
};

/* The file keeps its owner. A new one that root makes is for the service's group to read. */
static bool save(const struct users *users, const char *program, const char *path, struct error *error)
{
	const struct group *service = geteuid() == 0 ? getgrnam(program) : NULL;
	struct stat old = { .st_uid = geteuid(),
			    .st_gid = service ? service->gr_gid : getegid(),
			    .st_mode = service ? 0640 : 0600 };
	struct buffer text = { 0 };

	stat(path, &old);
	umask(0077);
	users_format(users, program, &text);

	const bool is_saved = file_replace(path, text.data, text.size, error);
	buffer_free(&text);
	return is_saved && ((chown(path, old.st_uid, old.st_gid) == 0 && chmod(path, old.st_mode & 0777) == 0) ||
			    FAIL(error, "it is saved, but its owner or mode cannot be set: %s", strerror(errno)));
}

/* Two commands at once would lose one's change. The lock is on the folder, since the file is replaced. */
static int lock_folder(const char *path)
{
	char *folder = file_beside(path, ".");
	const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	free(folder);
	if (descriptor >= 0)
		flock(descriptor, LOCK_EX);
	return descriptor;
}

static int perform(const struct action *action, const char *program, const char *path, char *const *operands)
{
	const int lock = lock_folder(path);
	struct report report = { .file = path };
	struct users users;
	struct error error;

	if (users_load(&users, path, &report) &&
	    (!action->run(&users, operands, &error) || (action->run != list && !save(&users, program, path, &error))))
		report_error(&report, 0, "%s", error.text);
	report_print(&report, stderr);

	const int status = report.errors ? EXIT_FAILURE : EXIT_SUCCESS;
	users_free(&users);
	report_free(&report);
	if (lock >= 0)
		close(lock);
	return status;
}

int user_command(const char *program, const char *users_file, int count, char *const *words)
{
	for (const struct action *action = actions; action < actions + COUNT_OF(actions); action++) {
		if (count != 1 + action->count || strcmp(words[0], action->name) != 0)
			continue;
		if (users_file)
			return perform(action, program, users_file, words + 1);
		fprintf(stderr, "%s: name the file of users first, as users_file in %s.conf or with --users-file\n",
			program, program + strlen("rungd-"));
		return EXIT_USAGE;
	}
	for (const struct action *action = actions; action < actions + COUNT_OF(actions); action++)
		fprintf(stderr, "%s %s user %s%s\n", action == actions ? "usage:" : "      ", program, action->name,
			action->operands);
	return EXIT_USAGE;
}
