/*
 * A gateway's command "user": lists, adds, changes and removes named users.
 * It replaces the file in one step, under a lock on its folder, so a running gateway never reads half of one and two
 * commands lose nothing. A file with a mistake is left as it is.
 */
#ifndef RUNGD_GATEWAY_USERS_USER_COMMAND_H
#define RUNGD_GATEWAY_USERS_USER_COMMAND_H

/*
 * `program` is the gateway's name, and that of its service's group. `words` follow "user".
 * Returns the exit status: 1 if it is refused, 2 for bad usage.
 */
int user_command(const char *program, const char *users_file, int count, char *const *words);

#endif
