/*
 * A port's most recent traffic, kept at all times so that a fault can be looked at after the event.
 * It is a ring of a fixed size, so adding never allocates, and the oldest record makes way.
 */
#ifndef RUNGD_DAEMON_PORT_TRACE_H
#define RUNGD_DAEMON_PORT_TRACE_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

enum { TRACE_RECORDS = 256, TRACE_MAX_BYTES = 272, TRACE_MAX_PEER = 56 };

struct trace_record {
	int64_t time_ns; /* monotonic */
	char peer[TRACE_MAX_PEER];
	bool is_sent;
	uint16_t size;
	uint8_t bytes[TRACE_MAX_BYTES];
};

/* A zeroed trace is empty. Its owner locks it. */
struct trace {
	struct trace_record records[TRACE_RECORDS];
	uint64_t count; /* of all records so far */
	int64_t grows_until_ns; /* received bytes join the newest record until then */
};

/* Received bytes make one record until `pause_ns` passes without any. */
void trace_add(struct trace *trace, bool is_sent, const char peer[TRACE_MAX_PEER], const uint8_t *bytes, size_t size,
	       int64_t now_ns, int64_t pause_ns);
/* Adds `frames`, from number `from` on, and `next` and `lost` to a reply. */
void trace_describe(const struct trace *trace, uint64_t from, json_t *reply);

#endif
