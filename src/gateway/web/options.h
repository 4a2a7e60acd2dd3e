/*
 * rungd-web's settings, from its file and its command line.
 * The password, certificate and key are read here, once. The texts last until it is freed, and those of the command
 * line are borrowed.
 */
#ifndef RUNGD_GATEWAY_WEB_OPTIONS_H
#define RUNGD_GATEWAY_WEB_OPTIONS_H

#include "gateway/broker/options.h"
#include "util/net.h"
#include "util/settings.h"

enum { WEB_MAX_HOSTS = 32 };

/* Each may be NULL. The command line wins over the file. */
struct web_choices {
	const char *socket, *listen, *password_file, *users_file, *certificate, *key, *panel, *state_dir;
};

struct web_config {
	struct settings settings;
	struct web_choices chosen;
	struct endpoint endpoint;
	bool is_private; /* reading needs the password too */
	const char *libraries; /* the folder of the JavaScript libraries */
	const char *hosts[WEB_MAX_HOSTS];
	size_t host_count;
	int64_t history_mib, history_flush_ns;
	bool has_broker;
	struct broker_options broker; /* for the alarms */
	struct buffer password, certificate, key; /* empty if there is none */
};

/* `path` may be NULL. Free the result even if this fails. */
bool web_config_read(struct web_config *config, const char *path, const struct web_choices *flags,
		     struct report *report);
void web_config_free(struct web_config *config);

#endif
