/*
 * The configured serial and TCP ports, each with its thread.
 * The scan never waits for a line or a peer: it only rings the bell of a port that has work. Status and traces are
 * copied under the port's own lock, and spelt without it.
 */
#ifndef RUNGD_DAEMON_PORT_PORTS_H
#define RUNGD_DAEMON_PORT_PORTS_H

#include <jansson.h>

#include "daemon/controller.h"
#include "util/settings.h"

struct ports;

/* Reads the `ports` list, which may be NULL, and opens nothing. Errors go to the settings' report. */
struct ports *ports_configure(struct settings *settings, const config_setting_t *list);
/* Marks the channels that a `program` port serves. Called before power-up, with no other thread about. */
void ports_declare(const struct ports *ports, struct plc *plc);
bool ports_open(struct ports *ports, struct controller *controller, struct error *error);
/* Ends the threads, if there are any, and frees everything. */
void ports_destroy(struct ports *ports);

/* On the scan thread after each cycle, with the controller locked: wakes the ports that have work. */
void ports_after_cycle(struct ports *ports, struct plc *plc);

/* For the control socket, with no lock held. */
/* An array with at least name, protocol, open and the counters of each port. */
json_t *ports_status(struct ports *ports);
/* Answers a `trace` request by adding members to `reply`. */
bool ports_trace(struct ports *ports, const json_t *request, json_t *reply, struct error *error);

/* With program_lock: adds a page of the Modbus map of the port so named, or with "" of every port. */
bool ports_map(const struct ports *ports, const char *name, uint32_t first, json_t *reply, struct error *error);

#endif
