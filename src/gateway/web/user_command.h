/* "rungd-web user": lists, adds, changes and removes named users. */
#ifndef RUNGD_GATEWAY_WEB_USER_COMMAND_H
#define RUNGD_GATEWAY_WEB_USER_COMMAND_H

/* `words` follow "user". Returns the exit status: 1 if it is refused, 2 for bad usage. */
int user_command(const char *users_file, int count, char *const *words);

#endif
