/*
 * What both ends of the control socket share: its places, its lines, and JSON helpers. See rungd-control(7).
 * Sending to a peer that has gone fails, and raises no SIGPIPE. control_user_socket() returns a static string, which
 * each call writes again.
 */
#ifndef RUNGD_UTIL_CONTROL_H
#define RUNGD_UTIL_CONTROL_H

#include <jansson.h>

#include "util/report.h"

#define CONTROL_SYSTEM_SOCKET "/run/rungd/control"

enum { CONTROL_VERSION = 1, CONTROL_MAX_LINE = 20 * 1024 * 1024, CONTROL_TIMEOUT_MS = 30000 };

/* Where a daemon that is not the service listens by default. */
const char *control_user_socket(void);

struct sockaddr_un;
bool control_address(const char *path, struct sockaddr_un *address, struct error *error);
/* Sends one line, waiting until all of it has gone. */
bool control_send(int fd, const json_t *message);

/* A blocking descriptor, or -1. */
int control_connect(const char *path, struct error *error);
/* Whether something listens there. */
bool control_is_served(const char *path);

/* Any bytes as a JSON string: what is not UTF-8 is read as Latin-1. */
json_t *json_text(const char *text);
json_t *json_bytes(const char *bytes, size_t size);
/* People's text, without the characters that would reorder or hide what stands around it. NULL gives null. */
json_t *json_prose(const char *text);
/* One character for each byte. */
json_t *json_latin1(const char *bytes, size_t size);
/* The member as a string, or "". */
const char *json_get_text(const json_t *object, const char *key);
/* An array of { line, warning, message }, and the way back. */
json_t *json_findings(const struct report *report);
void json_to_report(const json_t *findings, struct report *report);
void json_print_line(const json_t *value);

#endif
