/* A port's thread. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "daemon/port/port.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/thread.h"

#define RETRY_PAUSE_NS (250 * NS_PER_MS)
#define CONNECT_PATIENCE_NS NS_PER_S
/* A port may run at a real-time priority, so even a deadline that is always past must not make it spin. */
#define SHORTEST_WAIT_NS (20 * NS_PER_US)

enum { EVENTS_A_TURN = 64 };

bool port_watch(struct port *port, int operation, int fd, uint32_t events, uint32_t about)
{
	struct epoll_event event = { .events = events, .data.u64 = about };

	return epoll_ctl(port->events, operation, fd, &event) == 0;
}

void port_publish(struct port *port)
{
	port->now.counters = port->link.counters;
	port->now.writes = port->writing.writes;
	port->now.denied = port->writing.denials;
	port->now.station = port->link.station;
	port->now.detected = port->link.detected;
	pthread_mutex_lock(&port->lock);
	port->published = port->now;
	pthread_mutex_unlock(&port->lock);
}

void port_trouble(struct port *port, const struct error *trouble)
{
	const bool was_troubled = *port->trouble.text;

	if (!trouble && was_troubled)
		log_notice("port %s: working again", port->config.name);
	if (trouble && strcmp(trouble->text, port->trouble.text) != 0)
		log_warning("port %s: %s%s", port->config.name, trouble->text,
			    port->now.is_open ? "" : "; trying again until it works");
	pthread_mutex_lock(&port->lock);
	port->trouble = trouble ? *trouble : (struct error){ "" };
	pthread_mutex_unlock(&port->lock);
}

static enum wire_opening connect_out(struct port *port, struct error *error)
{
	const int fd = net_connect(&port->config.endpoint, clock_now_ns() + CONNECT_PATIENCE_NS, port->stop, error);

	if (fd < 0)
		return WIRE_ABSENT;
	stream_open(port, port->streams, fd, "", clock_now_ns());
	return WIRE_OPEN;
}

static void reopen(struct port *port)
{
	struct error error;
	const enum wire_opening opening = (port->config.kind == PORT_SERIAL ? wire_open : connect_out)(port, &error);

	if (opening != WIRE_OPEN)
		port->reopen_ns = clock_now_ns() + RETRY_PAUSE_NS;
	/* An absence has had its one line in the log, but a device that is back and refuses is news. */
	if (opening == WIRE_REFUSED || (opening == WIRE_ABSENT && !*port->trouble.text))
		port_trouble(port, &error);
	else if (port->now.is_open)
		port_trouble(port, NULL);
	port_publish(port);
}

static bool open_device(struct port *port, struct error *error)
{
	if (port->config.direction && !direction_open(port->config.direction, error))
		return false;

	const enum wire_opening opening = wire_open(port, error);
	if (opening == WIRE_ABSENT)
		port_trouble(port, error);
	return opening != WIRE_REFUSED;
}

bool port_open(struct port *port, struct error *error)
{
	const struct port_config *config = &port->config;

	port->link = (struct link){ .operations = &stream_link_operations,
				    .plc = port->controller->plc,
				    .station = (uint16_t)config->station,
				    .configured_station = (uint16_t)config->station,
				    .read_only = config->read_only,
				    .writing = &port->writing,
				    .receive_timeout_ns = config->receive_timeout_ns,
				    .program_transfer = config->program_transfer };
	port->changes = port->refusals = (struct write_log){ .port = config->name, .family = port->link.plc->family };
	port->refusals.is_of_refusals = true;
	port->now = (struct port_report){ .protocol = config->protocol, .line = config->line };
	port->streams_due_ns = port->hold_up_ns = NEVER;
	port->reopen_ns = config->kind == PORT_LISTEN ? NEVER : 0;
	port->program.is_due = true;
	port->stream_count = config->kind == PORT_LISTEN ? (size_t)config->max_clients : 1;
	port->streams = alloc_zeroed(port->stream_count, sizeof(*port->streams));
	for (size_t i = 0; i < port->stream_count; i++)
		port->streams[i].fd = -1;
	port->events = epoll_create1(EPOLL_CLOEXEC);
	port->bell = thread_create_bell();
	if (!port_watch(port, EPOLL_CTL_ADD, port->bell, EPOLLIN, EVENT_BELL) ||
	    !port_watch(port, EPOLL_CTL_ADD, port->stop, EPOLLIN, EVENT_STOP))
		return FAIL(error, "cannot wait for events: %s", strerror(errno));
	if ((config->kind == PORT_LISTEN && !listener_open(port, error)) ||
	    (config->kind == PORT_SERIAL && !open_device(port, error)))
		return false;
	/* Settings that the program retains count from the first request on. */
	program_attend(port, clock_now_ns());
	if (port->now.protocol->recall_station)
		port->now.protocol->recall_station(&port->link);
	port_publish(port);
	return true;
}

void port_close(struct port *port)
{
	const int descriptors[] = { port->listener, port->bell, port->events };

	for (size_t i = 0; i < port->stream_count; i++) {
		if (port->streams[i].fd >= 0)
			stream_close(port, &port->streams[i], NULL);
	}
	for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
		if (descriptors[i] >= 0)
			close(descriptors[i]);
	}
	direction_close(port->config.direction);
	write_log_close(&port->changes);
	write_log_close(&port->refusals);
	free(port->writing.items);
	free(port->streams);
}

static void end_hold_up(struct port *port)
{
	port->hold_up_ns = NEVER;
	port->now.hold_ups++;
	port_publish(port);
	plc_make_outputs_safe(controller_lock(port->controller));
	controller_unlock(port->controller);
	log_warning("port %s: no request for %s; the outputs now have their safe values", port->config.name,
		    number_format_duration(port->config.hold_up_ns).text);
}

/* Does all that is due, and returns when more will be. */
static int64_t attend(struct port *port, int64_t now_ns)
{
	if (now_ns >= port->reopen_ns) {
		reopen(port);
		now_ns = clock_now_ns();
	}
	streams_attend(port, now_ns);
	if (now_ns >= port->hold_up_ns)
		end_hold_up(port);

	const int64_t program_ns = program_attend(port, now_ns), wire_ns = wire_attend(port, now_ns);
	const int64_t changes_ns = write_log_attend(&port->changes, now_ns);
	const int64_t refusals_ns = write_log_attend(&port->refusals, now_ns);
	return MIN_OF(
		MIN_OF(MIN_OF(program_ns, wire_ns), MIN_OF(port->streams_due_ns, MIN_OF(changes_ns, refusals_ns))),
		MIN_OF(port->reopen_ns, port->hold_up_ns));
}

static int await_events(struct port *port, struct epoll_event *events, int64_t deadline_ns)
{
	if (deadline_ns == NEVER)
		return epoll_wait(port->events, events, EVENTS_A_TURN, -1);
	if (port->config.kind != PORT_SERIAL)
		return epoll_wait(port->events, events, EVENTS_A_TURN, clock_timeout_ms(deadline_ns));

	/* epoll_wait() counts in milliseconds, and a character may take less. */
	const int64_t left_ns = deadline_ns - clock_now_ns();
	const struct timespec timeout = clock_timespec(MAX_OF(left_ns, SHORTEST_WAIT_NS));
	struct pollfd any = { port->events, POLLIN, 0 };
	ppoll(&any, 1, &timeout, NULL);
	return epoll_wait(port->events, events, EVENTS_A_TURN, 0);
}

void *port_run(void *argument)
{
	struct port *port = argument;
	struct epoll_event events[EVENTS_A_TURN];
	int64_t now_ns = clock_now_ns();

	for (;;) {
		const int count = await_events(port, events, attend(port, now_ns));

		now_ns = clock_now_ns();
		for (int i = 0; i < count; i++) {
			const uint64_t about = events[i].data.u64;

			if (about == EVENT_STOP)
				return NULL;
			if (about == EVENT_LISTENER) {
				listener_accept(port, now_ns);
				now_ns = clock_now_ns();
			} else if (about == EVENT_BELL) {
				thread_silence_bell(port->bell);
				port->program.is_due = true;
			} else {
				stream_handle(port, &port->streams[about], now_ns);
			}
		}
	}
}
