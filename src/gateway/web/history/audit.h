/*
 * Records who changed what through rungd-web.
 * Both run on the request's thread. The old value is read just before the write, not in the same scan. Nothing here
 * can keep a command from being sent.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_AUDIT_H
#define RUNGD_GATEWAY_WEB_HISTORY_AUDIT_H

#include "gateway/web/http.h"

/* Before a command is sent: asks the daemon what it will replace. Returns the events to come, which may be none. */
json_t *audit_begin(struct request *request, const json_t *command);
/* Takes those over, and records them unless the command was refused. Without a reply, its outcome is unknown. */
void audit_end(struct request *request, json_t *events, const json_t *reply);

#endif
