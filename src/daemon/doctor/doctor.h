/*
 * rungd --doctor, which rungctl doctor runs: holds this board against a config. It may run beside a
 * working machine, so it requests no line, opens no serial port and writes nothing.
 */
#ifndef RUNGD_DAEMON_DOCTOR_DOCTOR_H
#define RUNGD_DAEMON_DOCTOR_DOCTOR_H

#include "daemon/daemon.h"

/* After daemon_configure(), whose result `is_valid` is. Prints the findings, and returns whether none is a problem. */
bool doctor_run(struct daemon *daemon, bool is_valid, bool as_json);

#endif
