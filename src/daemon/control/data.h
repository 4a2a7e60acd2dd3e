/*
 * What the commands that read, write and force values share. Each holds program_lock from start to end,
 * because the address of a variable is good only for the program that it was read with.
 */
#ifndef RUNGD_DAEMON_CONTROL_DATA_H
#define RUNGD_DAEMON_CONTROL_DATA_H

#include "daemon/control/request.h"

/* Up to here it is quicker to read and write under the lock than to go through a copy of the image. */
enum { FEW_VALUES = 64 };

struct item {
	struct address address;
	struct value value;
	bool is_forced;
};

static inline bool with_program(struct request *request, answer_function *answer)
{
	pthread_mutex_lock(&request->controller->program_lock);
	const bool good = answer(request);
	pthread_mutex_unlock(&request->controller->program_lock);
	return good;
}

static inline bool is_address(struct request *request, const json_t *text)
{
	return json_is_string(text) || FAIL(&request->error, "an address must be a string");
}

#endif
