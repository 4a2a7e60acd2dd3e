/* A gateway's command "user": lists, adds, changes and removes named users. */
#ifndef RUNGD_GATEWAY_USERS_USER_COMMAND_H
#define RUNGD_GATEWAY_USERS_USER_COMMAND_H

/*
 * `program` is the gateway's name, and that of its service's group. `words` follow "user".
 * Returns the exit status: 1 if it is refused, 2 for bad usage.
 */
int user_command(const char *program, const char *users_file, int count, char *const *words);

#endif
