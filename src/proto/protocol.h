/*
 * A protocol is a codec: bytes in, bytes out, no file descriptors and no clock.
 * Any bytes may come, in any pieces. A codec touches the controller's data only between link_lock() and link_unlock(),
 * so each request sees one whole scan, and it sends nothing meanwhile.
 */
#ifndef RUNGD_PROTO_PROTOCOL_H
#define RUNGD_PROTO_PROTOCOL_H

#include "core/plc.h"
#include "util/buffer.h"

#define PROTOCOL_NO_DEADLINE INT64_MAX

struct link_counters {
	uint64_t requests; /* whole frames for this station */
	uint64_t refusals; /* of those, answered with an error */
	uint64_t bad_frames; /* noise, wrong checks, frames that broke off */
	uint64_t foreign_frames; /* for other stations, or from them */
};

struct link;
struct writing;

/* What the port does for a codec. */
struct link_operations {
	/* Around each use of link->plc. Hold it for one request's copy, and send nothing meanwhile. */
	void (*lock)(struct link *link);
	void (*unlock)(struct link *link);
	/* The rest are called without the lock. */
	void (*send)(struct link *link, const uint8_t *bytes, size_t size);
	/* Appends the running program's source. */
	void (*copy_program)(struct link *link, struct buffer *source);
	/* An online change. On failure the old program runs on. */
	bool (*load_program)(struct link *link, const void *source, size_t size, struct error *error);
};

/* A codec's view of its port. One thread uses it. */
struct link {
	const struct link_operations *operations;
	struct plc *plc;
	uint16_t station; /* a codec may change it, if its protocol has a command for that */
	uint16_t configured_station;
	bool read_only; /* refuse all that changes data, mode, forces, clock or program */
	struct writing *writing; /* every change goes through proto/writing.h */
	bool program_transfer; /* reading and writing the program is allowed */
	int64_t receive_timeout_ns; /* the longest gap within a request; 0 for the protocol's own */
	bool hang_up; /* set by a codec: this TCP stream cannot be understood any more */
	int64_t character_ns; /* how long a character takes on the wire; 0 where there is none */
	const struct protocol *detected; /* set by `auto`: the protocol that it keeps to, or NULL */
	struct link_counters counters;
};

struct protocol {
	const char *name;
	struct line_format default_line;
	uint16_t default_station, lowest_station, highest_station;
	bool tcp_only;
	bool speaks_modbus;
	bool shows_requests; /* they stay among the bytes that the program receives */

	/* A session is one serial line or one TCP connection. It starts as so many zeroed bytes. */
	size_t session_size;
	/* Bytes come in any pieces. `now_ns` is monotonic. */
	void (*receive)(void *session, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns);
	/* Optional. Called after receive() and whenever the time it returned has come; returns the next such time. */
	int64_t (*tick)(void *session, struct link *link, int64_t now_ns);
	/* Optional. Called without the lock at the start and before receive(), for a station that hosts can set. */
	void (*recall_station)(struct link *link);
	/* Optional. Frees what the session allocated. */
	void (*close)(void *session);
};

/* Ends with NULL. */
extern const struct protocol *const protocols[];

const struct protocol *protocol_named(const char *name);

extern const struct protocol protocol_modbus_tcp, protocol_modbus_rtu, protocol_modbus_ascii;
extern const struct protocol protocol_ge, protocol_idec, protocol_tri, protocol_omron, protocol_auto;

static inline struct plc *link_lock(struct link *link)
{
	link->operations->lock(link);
	return link->plc;
}

static inline void link_unlock(struct link *link)
{
	link->operations->unlock(link);
}

static inline void link_send(struct link *link, const void *bytes, size_t size)
{
	link->operations->send(link, bytes, size);
}

#endif
