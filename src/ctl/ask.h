/*
 * Requests to the daemon, with rungctl's messages and exit statuses.
 * Failures are printed here, so callers only pass the status on. No request is sent twice.
 */
#ifndef RUNGD_CTL_ASK_H
#define RUNGD_CTL_ASK_H

#include "client/client.h"
#include "ctl/command.h"

/* Takes the request over. With EXIT_DONE, `*reply` is the caller's to free; else it has complained. */
enum exit_status ask_daemon(struct client *client, json_t *request, json_t **reply);
/* Connects, asks and closes. */
enum exit_status ask_once(const struct invocation *invocation, json_t *request, json_t **reply);

/* A value from a reply, spelled as `rungctl get` prints it. */
struct value_text format_reply_value(const json_t *value);
/* The same, unless the daemon has sent the spelling too. `text` may be NULL. */
struct value_text client_spell(const json_t *value, const json_t *text);

#endif
