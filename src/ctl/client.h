/* Requests to the daemon, with rungctl's messages and exit statuses. */
#ifndef RUNGD_CTL_CLIENT_H
#define RUNGD_CTL_CLIENT_H

#include "ctl/command.h"
#include "util/control.h"

/* Complains and returns EXIT_NO_DAEMON if none answers. */
enum exit_status client_connect(const struct invocation *invocation, struct control *control);
/* Takes the request over. With EXIT_DONE, `*reply` is the caller's to free; else it has complained. */
enum exit_status client_ask(struct control *control, json_t *request, json_t **reply);
/* Connects, asks and closes. */
enum exit_status client_ask_once(const struct invocation *invocation, json_t *request, json_t **reply);

/* { "command": name } */
json_t *client_request(const char *name);
/* A value from a reply, spelled as `rungctl get` prints it. */
struct value_text client_format_value(const json_t *value);
/* The same, unless the daemon has sent the spelling too. `text` may be NULL. */
struct value_text client_spell(const json_t *value, const json_t *text);

#endif
