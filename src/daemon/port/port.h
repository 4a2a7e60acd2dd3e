/*
 * One port: a thread with an event loop over its streams. A stream is the serial line or one TCP
 * connection, with a session of the port's protocol. Unless marked, all here is that thread's alone.
 */
#ifndef RUNGD_DAEMON_PORT_PORT_H
#define RUNGD_DAEMON_PORT_PORT_H

#include "config/exposures.h"
#include "daemon/controller.h"
#include "daemon/port/write_log.h"
#include "io/remote/direction.h"
#include "proto/modbus/master.h"
#include "util/net.h"

#define NEVER PROTOCOL_NO_DEADLINE

enum { PORT_MAX_CLIENTS = 1000, PORT_MAX_RANGES = 64, PORT_MAX_NAME = 64, PORT_MAP_PAGE = 4096 };

/* What an event is about: one of these, or the index of a stream. */
enum { EVENT_LISTENER = PORT_MAX_CLIENTS, EVENT_BELL, EVENT_STOP };

enum port_kind { PORT_SERIAL, PORT_LISTEN, PORT_CONNECT };

/* Its strings belong to the settings. */
struct port_config {
	enum port_kind kind;
	const char *name, *place;
	const struct protocol *protocol;
	int64_t number; /* 0 for none */
	int64_t station;
	bool read_only, program_transfer, log_writes;
	int64_t hold_up_ns, timeout_ns;
	int64_t receive_timeout_ns; /* 0 for the protocol's own */
	int64_t reply_delay_ns; /* negative for the default */

	struct line_format line;
	bool rs485, echo;
	struct direction_pin *direction;

	struct endpoint endpoint;
	struct net_range allowed[PORT_MAX_RANGES];
	size_t allowed_count;
	int64_t max_clients;
	bool modbus_tcp;
};

struct stream {
	int fd; /* -1 while the slot is free */
	void *session;
	struct buffer output;
	bool is_blocked; /* the peer takes no more, so nothing is read from it either */
	int64_t heard_ns, tick_ns, send_ns;
	int64_t first_send_ns; /* what send_ns was before bytes from others put it off */
	char peer[TRACE_MAX_PEER];
};

/* The state of a serial line. */
struct wire {
	int64_t busy_until_ns; /* when what was written will have left */
	size_t echo_bytes;
	bool is_driving; /* the direction pin is on */
};

/* The program's use of the port. */
struct program_side {
	bool is_due; /* the channel needs another look */
	enum { ASKING_NOT, ASKING_SOON, ASKING_LEAVES, ASKING_WAITS } asking;
	int64_t review_ns; /* when to see whether the program still waits for it */
	struct modbus_master master;
	struct port_wish wish;

	/* Guarded by the controller's lock. */
	uint32_t wish_version;
	bool wants_bell;
};

struct port_report {
	const struct protocol *protocol, *detected;
	struct line_format line;
	uint16_t station;
	struct link_counters counters;
	uint64_t received_bytes, sent_bytes, writes, denied;
	uint64_t opens, evicted, turned_away, hold_ups, asked, unanswered;
	uint32_t clients;
	bool is_open;
};

struct port {
	struct link link; /* first, so that its operations find the port */
	struct port_config config;
	struct controller *controller;
	pthread_t thread;
	bool has_thread;
	int events, bell, stop, listener;

	struct port_report now;
	struct stream *streams;
	size_t stream_count;
	struct stream *served; /* whose session is being called */
	struct stream *partner; /* where the program's bytes go, or NULL */
	struct writing writing; /* any thread may follow its pointer to the exposure */
	struct write_log changes, refusals;
	struct wire wire;
	struct program_side program;
	int64_t streams_due_ns; /* no stream has anything to do before this */
	int64_t reopen_ns, hold_up_ns;

	/* Guards the rest, for the control socket. */
	pthread_mutex_t lock;
	struct port_report published;
	struct error trouble; /* "" if there is none; only the port's thread writes it */
	struct trace trace;
};

struct format_text {
	char text[4];
};

static inline struct format_text port_format(struct line_format line)
{
	return (struct format_text){ { (char)('0' + line.data_bits), line.parity, (char)('0' + line.stop_bits) } };
}

/* config.c */

/* Stands for the program in place of a codec. */
extern const struct protocol protocol_program;

const struct protocol *port_protocol_named(const char *name);
bool port_configure(struct port_config *config, struct settings *settings, const config_setting_t *group);
bool port_differs(const struct port_config *config, const struct port_config *earlier, struct settings *settings,
		  const config_setting_t *group);

/* loop.c */

/* Fails for what waiting cannot cure. An absent device or peer is only logged. */
bool port_open(struct port *port, struct error *error);
void *port_run(void *argument);
void port_close(struct port *port);
bool port_watch(struct port *port, int operation, int fd, uint32_t events, uint32_t about);
/* Logs a trouble unless it is the last one again, and shows it in the status. NULL says that it is over. */
void port_trouble(struct port *port, const struct error *trouble);
void port_publish(struct port *port);

/* stream.c */

extern const struct link_operations stream_link_operations;

void stream_open(struct port *port, struct stream *stream, int fd, const char *peer, int64_t now_ns);
/* `cause` is for the log, and NULL if the port itself closes it. */
void stream_close(struct port *port, struct stream *stream, const char *cause);
void stream_handle(struct port *port, struct stream *stream, int64_t now_ns);
void stream_queue(struct port *port, struct stream *stream, const void *bytes, size_t size);
void stream_flush(struct port *port, struct stream *stream, int64_t now_ns);
void streams_attend(struct port *port, int64_t now_ns);
void streams_change_protocol(struct port *port, const struct protocol *protocol);

/* map_rows.c */

/* With program_lock. After skipping some, it adds rows until there is one more than a page. */
void port_list_map(const struct port *port, uint32_t *to_skip, json_t *rows);

/* listener.c */

bool listener_open(struct port *port, struct error *error);
void listener_accept(struct port *port, int64_t now_ns);

/* wire.c */

enum wire_opening { WIRE_OPEN, WIRE_ABSENT, WIRE_REFUSED };

enum wire_opening wire_open(struct port *port, struct error *error);
/* On failure the line keeps its settings. */
bool wire_change(struct port *port, struct line_format line, struct error *error);
void wire_reset(struct port *port);
ssize_t wire_write(struct port *port, const void *bytes, size_t size);
/* How many of so many received bytes are our own. */
size_t wire_take_echo(struct port *port, size_t size);
/* Returns when to call it again. */
int64_t wire_attend(struct port *port, int64_t now_ns);

/* channel.c */

/* Returns when to call it again. */
int64_t program_attend(struct port *port, int64_t now_ns);
/* Offers received bytes to the program. True if they were the reply to its request. */
bool program_hear(struct port *port, const struct stream *stream, const uint8_t *bytes, size_t size, int64_t now_ns);
/* What was offered has turned out to be a host's request. */
void program_forget_heard(struct port *port);
void program_lose_partner(struct port *port);

#endif
