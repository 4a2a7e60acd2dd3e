/* The inside of the doctor, as its files share it. */
#ifndef RUNGD_DAEMON_DOCTOR_PARTS_H
#define RUNGD_DAEMON_DOCTOR_PARTS_H

#include <jansson.h>
#include <sys/types.h>

#include "config/config.h"
#include "io/finding.h"

struct visit {
	struct config *config;
	struct findings findings;
	const char *root; /* goes before /proc and /sys; "" but in tests */
	const json_t *status; /* of the running daemon, or NULL */
	bool is_for_service; /* none runs, and systemd would start it */
	uid_t user, caller; /* whose rights are examined, and who asks */
};

/* The caller's own rights let it see more, where it is root. */
void visit_as_caller(const struct visit *visit);
void visit_as_user(const struct visit *visit);

/* board.c: kernel, CPU, pins after a crash, watchdog and clock; and the state folder's disk. */
void examine_board(struct visit *visit);
void examine_state_disk(struct visit *visit);

/* links.c: the serial lines and TCP endpoints of ports and of remote I/O. */
void examine_links(struct visit *visit);

/* live.c: what the running daemon says of itself. */
void examine_status(struct visit *visit);

#endif
