/* The commands of Triangle's own host link, without their frames. */
#ifndef RUNGD_PROTO_TRI_NATIVE_H
#define RUNGD_PROTO_TRI_NATIVE_H

#include "proto/tri/frame.h"

#define NATIVE_REFUSAL "ER"
#define NATIVE_FRAMING_ERROR "FE"

enum {
	NATIVE_TEXT = 70,
	NATIVE_LONGEST_REPLY = 3 + NATIVE_TEXT,
	NATIVE_CHANNEL_BITS = 8,
	NATIVE_LARGEST_DECIMAL = 9999
};

struct native_reply {
	char text[NATIVE_LONGEST_REPLY];
	size_t size;
};

/* Whether a command has a known header, and the length and digits that go with it. */
bool native_knows(const char *command, size_t size);
/* Carries it out, taking the lock. A command that fails has changed nothing. */
bool native_serve(struct link *link, const char *command, size_t size, struct native_reply *reply);

#endif
