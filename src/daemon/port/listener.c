/* Takes TCP connections. There is always room for a new one: the longest idle makes way. */
#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "daemon/port/port.h"
#include "util/clock.h"
#include "util/descriptors.h"
#include "util/log.h"

#define SHORTAGE_PAUSE_NS (20 * NS_PER_MS)

enum { ACCEPTS_A_TURN = 16, SEND_BUFFER = 32 * 1024 };

bool listener_open(struct port *port, struct error *error)
{
	const int size = SEND_BUFFER;

	port->listener = net_listen(&port->config.endpoint, error);
	if (port->listener < 0)
		return false;
	/* Connections inherit these. Clients that never read could else tie up megabytes each. */
	net_tune(port->listener);
	setsockopt(port->listener, SOL_SOCKET, SO_SNDBUF, &size, sizeof(size));
	port->now.is_open = true;
	return port_watch(port, EPOLL_CTL_ADD, port->listener, EPOLLIN, EVENT_LISTENER) ||
	       FAIL(error, "cannot wait for clients: %s", strerror(errno));
}

static bool is_allowed(const struct port_config *config, const struct sockaddr_storage *peer)
{
	for (size_t i = 0; i < config->allowed_count; i++) {
		if (net_range_holds(&config->allowed[i], peer))
			return true;
	}
	return config->allowed_count == 0;
}

static struct stream *evict(struct port *port)
{
	struct stream *idlest = NULL;

	for (struct stream *stream = port->streams; stream < port->streams + port->stream_count; stream++) {
		if (stream->fd >= 0 && (!idlest || stream->heard_ns < idlest->heard_ns))
			idlest = stream;
	}
	if (!idlest)
		return NULL;
	if (port->now.evicted++ == 0)
		log_warning("port %s: too many connections; each new one now closes the longest idle",
			    port->config.name);
	stream_close(port, idlest, NULL);
	return idlest;
}

static struct stream *make_room(struct port *port)
{
	for (size_t i = 0; i < port->stream_count; i++) {
		if (port->streams[i].fd < 0)
			return &port->streams[i];
	}
	return evict(port);
}

/* Clients never get the last descriptors, which the state files and the control socket need. */
static void admit(struct port *port, int fd, const struct sockaddr_storage *peer)
{
	struct stream *stream = make_room(port);

	if (!descriptor_is_spare(fd, DESCRIPTORS_LEFT_BY_PORTS))
		evict(port);
	fd = descriptor_make_spare(fd, DESCRIPTORS_LEFT_BY_PORTS);
	if (fd >= 0)
		stream_open(port, stream, fd, net_format_peer(peer).text, clock_now_ns());
	else if (port->now.turned_away++ == 0)
		log_warning("port %s: turned away %s for want of descriptors; further ones are only counted",
			    port->config.name, net_format_peer(peer).text);
}

void listener_accept(struct port *port, int64_t now_ns)
{
	for (int i = 0; i < ACCEPTS_A_TURN; i++) {
		struct sockaddr_storage peer = { 0 };
		socklen_t size = sizeof(peer);
		const int fd = accept4(port->listener, (struct sockaddr *)&peer, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

		if (fd < 0) {
			/* Only on the first try is a client known to be waiting for the descriptor. */
			const bool is_short =
				i == 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS);

			if (is_short && !evict(port))
				clock_sleep_until(now_ns + SHORTAGE_PAUSE_NS);
			break;
		}
		if (is_allowed(&port->config, &peer)) {
			admit(port, fd, &peer);
			continue;
		}
		if (port->now.turned_away++ == 0)
			log_warning(
				"port %s: turned away %s, which 'allow' does not list; further ones are only counted",
				port->config.name, net_format_peer(&peer).text);
		port_publish(port);
		close(fd);
	}
	port_publish(port);
}
