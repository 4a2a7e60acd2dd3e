/*
 * The control socket: a thread for each client, so that none can hold up another.
 * Clients, lines and long lines under way are all limited, which bounds its memory. When the slots are full the idlest
 * client makes way. It replaces a socket that nobody answers at, but no other file.
 */
#ifndef RUNGD_DAEMON_CONTROL_SERVER_H
#define RUNGD_DAEMON_CONTROL_SERVER_H

#include "util/error.h"

struct daemon;
struct control_server;

/* Makes the socket's folder, and refuses a default one that another user controls. */
bool control_server_prepare_folder(const char *path, struct error *error);
/* Claims the path, but answers only once started. */
struct control_server *control_server_create(struct daemon *daemon, const char *path, struct error *error);
bool control_server_start(struct control_server *server, struct error *error);
void control_server_destroy(struct control_server *server);

#endif
