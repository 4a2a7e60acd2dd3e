/* Moves bytes between a descriptor and its session, without ever waiting for the peer. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "daemon/port/port.h"
#include "daemon/transaction.h"
#include "util/clock.h"
#include "util/serial.h"

#define SHORTEST_PAUSE_NS (1750 * NS_PER_US)
#define REOPEN_PAUSE_NS (250 * NS_PER_MS)
#define LONGEST_YIELD_NS NS_PER_S

/* One read a turn keeps clients from starving each other, and bounds the replies that one can pile up. */
enum { READ_SIZE = 1024, LARGE_OUTPUT = 16 * 1024 };

static struct port *port_of(struct link *link)
{
	return (struct port *)link;
}

/* Called wherever a request may have ended, and never with the controller locked. */
static void log_note(struct port *port)
{
	struct write_note *note = &port->writing.note;

	if (note->verdict == VERDICT_DONE && !note->count && !note->commands)
		return;
	if (note->verdict != VERDICT_DONE || port->config.log_writes)
		write_log_add(note->verdict == VERDICT_DONE ? &port->changes : &port->refusals, note,
			      port->served->peer, clock_now_ns());
	*note = (struct write_note){ 0 };
}

static void lock(struct link *link)
{
	log_note(port_of(link));
	controller_lock(port_of(link)->controller);
}

static void unlock(struct link *link)
{
	controller_unlock(port_of(link)->controller);
}

static void send_reply(struct link *link, const uint8_t *bytes, size_t size)
{
	log_note(port_of(link));
	stream_queue(port_of(link), port_of(link)->served, bytes, size);
}

static void copy_program(struct link *link, struct buffer *source)
{
	controller_copy_program(port_of(link)->controller, source);
}

static bool load_program(struct link *link, const void *source, size_t size, struct error *error)
{
	const struct port *port = port_of(link);
	char *who = alloc_format("port %s%s%s", port->config.name, *port->served->peer ? ", peer " : "",
				 port->served->peer);
	struct transaction transaction = {
		.origin = ORIGIN_LOADED, .who = who, .name = "transferred", .bytes = source, .size = size
	};
	const bool loaded = transaction_run(&transaction, port->controller) == OUTCOME_DONE;

	error_set(error, "%s", transaction.error.text);
	transaction_free(&transaction);
	free(who);
	return loaded;
}

const struct link_operations stream_link_operations = { lock, unlock, send_reply, copy_program, load_program };

static void begin_session(const struct port *port, struct stream *stream)
{
	stream->session = alloc_zeroed(1, MAX_OF(port->now.protocol->session_size, 1U));
	stream->tick_ns = NEVER;
}

static void end_session(struct port *port, struct stream *stream)
{
	port->link.detected = NULL;
	if (port->now.protocol->close)
		port->now.protocol->close(stream->session);
	free(stream->session);
}

static bool watch(struct port *port, struct stream *stream, int operation)
{
	if (port_watch(port, operation, stream->fd, stream->is_blocked ? EPOLLOUT : EPOLLIN,
		       (uint32_t)(stream - port->streams)))
		return true;
	stream_close(port, stream, strerror(errno));
	return false;
}

static void adopt_as_partner(struct port *port, struct stream *stream)
{
	if (port->program.asking != ASKING_NOT)
		return;
	port->program.is_due |= !port->partner;
	port->partner = stream;
}

void stream_open(struct port *port, struct stream *stream, int fd, const char *peer, int64_t now_ns)
{
	*stream = (struct stream){ .fd = fd, .heard_ns = now_ns };
	memcpy(stream->peer, peer, strnlen(peer, sizeof(stream->peer) - 1));
	begin_session(port, stream);
	adopt_as_partner(port, stream);
	port->now.opens++;
	port->now.clients++;
	port->now.is_open = true;
	port->reopen_ns = NEVER;
	watch(port, stream, EPOLL_CTL_ADD);
}

static void choose_partner(struct port *port)
{
	port->partner = NULL;
	for (struct stream *stream = port->streams; port->config.number && stream < port->streams + port->stream_count;
	     stream++) {
		if (stream->fd >= 0 && (!port->partner || stream->heard_ns > port->partner->heard_ns))
			port->partner = stream;
	}
}

void stream_close(struct port *port, struct stream *stream, const char *cause)
{
	struct error trouble;

	end_session(port, stream);
	buffer_free(&stream->output);
	if (port->config.kind == PORT_SERIAL) {
		wire_reset(port);
		serial_close(stream->fd);
	} else {
		close(stream->fd);
	}
	*stream = (struct stream){ .fd = -1 };
	port->now.clients--;
	if (port->partner == stream) {
		program_lose_partner(port);
		choose_partner(port);
	}
	if (port->config.kind != PORT_LISTEN) {
		port->now.is_open = false;
		port->reopen_ns = clock_now_ns() + REOPEN_PAUSE_NS;
		error_set(&trouble, "lost %s: %s", port->config.place, cause ? cause : "");
		if (cause)
			port_trouble(port, &trouble);
	}
	port_publish(port);
}

/* The silence that Modbus asks for between frames. It also gives any half-duplex peer time to turn round. */
static int64_t pause_of(const struct port *port)
{
	return port->link.character_ns ? MAX_OF(port->link.character_ns * 7 / 2, SHORTEST_PAUSE_NS) : 0;
}

static void record(struct port *port, const struct stream *stream, bool is_sent, const void *bytes, size_t size,
		   int64_t now_ns)
{
	*(is_sent ? &port->now.sent_bytes : &port->now.received_bytes) += size;
	pthread_mutex_lock(&port->lock);
	trace_add(&port->trace, is_sent, stream->peer, bytes, size, now_ns, pause_of(port));
	pthread_mutex_unlock(&port->lock);
}

static int64_t free_line_ns(const struct port *port, const struct stream *stream)
{
	const int64_t delay_ns = port->config.reply_delay_ns < 0 ? pause_of(port) : port->config.reply_delay_ns;

	return MAX_OF(stream->heard_ns, port->wire.busy_until_ns) + delay_ns;
}

void stream_queue(struct port *port, struct stream *stream, const void *bytes, size_t size)
{
	if (!stream->output.size)
		stream->first_send_ns = stream->send_ns = free_line_ns(port, stream);
	buffer_add(&stream->output, bytes, size);
}

/* On a shared line, what waits to be sent lets another station finish. Endless noise must not hold it for ever. */
static void yield_line(const struct port *port, struct stream *stream)
{
	const struct port_config *config = &port->config;

	if (stream->output.size && (config->rs485 || config->direction || config->reply_delay_ns > 0))
		stream->send_ns = MIN_OF(free_line_ns(port, stream), stream->first_send_ns + LONGEST_YIELD_NS);
}

void stream_flush(struct port *port, struct stream *stream, int64_t now_ns)
{
	struct buffer *output = &stream->output;

	if (!output->size)
		return;
	if (now_ns < stream->send_ns && output->size < LARGE_OUTPUT && !stream->is_blocked) {
		port->streams_due_ns = MIN_OF(port->streams_due_ns, stream->send_ns);
		return;
	}

	const ssize_t sent = port->config.kind == PORT_SERIAL
				     ? wire_write(port, output->data, output->size)
				     : send(stream->fd, output->data, output->size, MSG_NOSIGNAL);
	if (sent < 0 && errno != EAGAIN && errno != EINTR) {
		stream_close(port, stream, strerror(errno));
		return;
	}
	if (sent > 0) {
		record(port, stream, true, output->data, (size_t)sent, now_ns);
		buffer_drop(output, (size_t)sent);
	}
	if (!output->size && output->capacity > LARGE_OUTPUT)
		buffer_free(output);
	if (stream->is_blocked != (output->size > 0)) {
		stream->is_blocked = !stream->is_blocked;
		watch(port, stream, EPOLL_CTL_MOD);
	}
}

/* Runs the session, with or without new bytes, and sends what it has to say. */
static void converse(struct port *port, struct stream *stream, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	const struct protocol *protocol = port->now.protocol;
	const uint64_t requests = port->link.counters.requests;

	port->served = stream;
	port->link.hang_up = false;
	if (size && protocol->recall_station)
		protocol->recall_station(&port->link);
	if (size && protocol->receive)
		protocol->receive(stream->session, &port->link, bytes, size, now_ns);
	stream->tick_ns = protocol->tick ? protocol->tick(stream->session, &port->link, now_ns) : NEVER;
	log_note(port);
	port->streams_due_ns = MIN_OF(port->streams_due_ns, stream->tick_ns);
	if (port->link.counters.requests != requests) {
		port->hold_up_ns = port->config.hold_up_ns ? now_ns + port->config.hold_up_ns : NEVER;
		if (!protocol->shows_requests)
			program_forget_heard(port);
	}
	/* A client that has its reply must find it counted. */
	port_publish(port);
	stream_flush(port, stream, now_ns);
	if (port->link.hang_up && port->config.kind != PORT_SERIAL && stream->fd >= 0)
		stream_close(port, stream, "its bytes make no sense");
}

void stream_handle(struct port *port, struct stream *stream, int64_t now_ns)
{
	uint8_t bytes[READ_SIZE];

	if (stream->fd < 0 || stream->is_blocked) {
		stream_flush(port, stream, now_ns);
		return;
	}

	const bool is_serial = port->config.kind == PORT_SERIAL;
	const ssize_t got =
		is_serial ? read(stream->fd, bytes, sizeof(bytes)) : recv(stream->fd, bytes, sizeof(bytes), 0);
	if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
		stream_close(port, stream,
			     got	 ? strerror(errno)
			     : is_serial ? "the device is gone"
					 : "the peer closed the connection");
	if (got <= 0)
		return;

	const size_t echo = wire_take_echo(port, (size_t)got), size = (size_t)got - echo;
	if (!size)
		return;
	stream->heard_ns = now_ns;
	yield_line(port, stream);
	record(port, stream, false, bytes + echo, size, now_ns);
	adopt_as_partner(port, stream);
	if (!program_hear(port, stream, bytes + echo, size, now_ns))
		converse(port, stream, bytes + echo, size, now_ns);
}

void streams_attend(struct port *port, int64_t now_ns)
{
	if (now_ns < port->streams_due_ns)
		return;
	port->streams_due_ns = NEVER;
	for (struct stream *stream = port->streams; stream < port->streams + port->stream_count; stream++) {
		/* It is only silence if no bytes are waiting. */
		if (stream->fd >= 0 && stream->tick_ns <= now_ns)
			stream_handle(port, stream, now_ns);
		if (stream->fd >= 0 && stream->tick_ns <= now_ns)
			converse(port, stream, NULL, 0, now_ns);
		if (stream->fd >= 0 && !stream->is_blocked)
			stream_flush(port, stream, now_ns);
		if (stream->fd >= 0)
			port->streams_due_ns = MIN_OF(port->streams_due_ns, stream->tick_ns);
	}
}

void streams_change_protocol(struct port *port, const struct protocol *protocol)
{
	for (size_t i = 0; i < port->stream_count; i++) {
		if (port->streams[i].fd >= 0)
			end_session(port, &port->streams[i]);
	}
	port->now.protocol = protocol;
	for (size_t i = 0; i < port->stream_count; i++) {
		if (port->streams[i].fd >= 0)
			begin_session(port, &port->streams[i]);
	}
}
