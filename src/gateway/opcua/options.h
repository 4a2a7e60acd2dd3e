/* opcua.conf. See rungd-opcua(8). */
#ifndef RUNGD_GATEWAY_OPCUA_OPTIONS_H
#define RUNGD_GATEWAY_OPCUA_OPTIONS_H

#include "gateway/users/users.h"
#include "util/net.h"
#include "util/write_list.h"

enum { OPCUA_PORT = 4840, OPCUA_MAX_NAMES = 4096, OPCUA_MAX_HOSTS = 16, OPCUA_MAX_NAME = 159 };

/* The least that a client may choose. */
enum opcua_security { OPCUA_ENCRYPT, OPCUA_SIGN, OPCUA_NONE };

struct name_list {
	const char **items;
	uint32_t count;
};

struct opcua_options {
	struct settings settings; /* owns the strings and the lists */
	const char *socket, *state_dir, *users_file;
	const char *certificate, *key; /* NULL: those in the state folder */
	struct endpoint listen;
	enum opcua_security security;
	enum user_role anonymous;
	int64_t period_ns;
	struct name_list hosts, addresses, hidden;
	struct write_list writable;
};

/* Free them even if this fails. */
bool opcua_options_read(struct opcua_options *options, const char *path, struct report *report);
void opcua_options_free(struct opcua_options *options);

#endif
