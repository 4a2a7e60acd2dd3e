#include "daemon/control/server.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/control/request.h"
#include "util/clock.h"
#include "util/descriptors.h"
#include "util/file.h"
#include "util/thread.h"

/* Only a program makes a line this long. Few may be on their way at once, which bounds memory. */
enum { MOST_CLIENTS = 64, LONG_LINE = 256 * 1024, MOST_LONG_LINES = 4 };

struct client {
	struct control_server *server;
	pthread_t thread;
	int fd; /* -1: the slot is free */
	struct caller caller;
	_Atomic int64_t active_ns;
	atomic_bool finished;
	bool has_long_line;
};

struct control_server {
	struct daemon *daemon;
	const char *path;
	int listener, bell;
	pthread_t thread;
	bool started;
	atomic_bool stopping;
	atomic_int long_lines;
	struct client clients[MOST_CLIENTS];
};

static bool send_reply(const struct client *client, json_t *reply)
{
	const bool sent = control_send(client->fd, reply);

	json_decref(reply);
	return sent;
}

static bool admit_size(struct client *client, size_t size)
{
	const bool is_long = size > LONG_LINE;

	if (is_long != client->has_long_line) {
		const int others = atomic_fetch_add(&client->server->long_lines, is_long ? 1 : -1);

		client->has_long_line = is_long;
		if (is_long && others >= MOST_LONG_LINES) {
			send_reply(client, request_refusal("too many large requests are under way"));
			return false;
		}
	}
	if (size > CONTROL_MAX_LINE)
		send_reply(client, request_refusal("the request is longer than the limit of 20 MiB"));
	return size <= CONTROL_MAX_LINE;
}

/* The first `searched` bytes are known to hold no line end. */
static bool answer_lines(struct client *client, struct buffer *received, size_t searched)
{
	size_t start = 0;

	for (const char *end = NULL; (end = memchr(received->data + searched, '\n', received->size - searched));) {
		searched = (size_t)(end - received->data) + 1;
		if (!send_reply(client, request_answer(client->server->daemon, &client->caller, received->data + start,
						       searched - start)))
			return false;
		start = searched;
	}
	if (start == received->size)
		buffer_free(received);
	else
		buffer_drop(received, start);
	return true;
}

static void *serve(void *argument)
{
	struct client *client = argument;
	struct buffer received = { 0 };
	char chunk[8192];

	for (ssize_t size = 0; (size = read(client->fd, chunk, sizeof(chunk))) > 0;) {
		atomic_store(&client->active_ns, clock_now_ns());
		buffer_add(&received, chunk, (size_t)size);
		if (!answer_lines(client, &received, received.size - (size_t)size) ||
		    !admit_size(client, received.size))
			break;
	}
	admit_size(client, 0);
	caller_leave(&client->caller, &client->server->daemon->controller);
	buffer_free(&received);
	atomic_store(&client->finished, true);
	thread_ring_bell(client->server->bell);
	return NULL;
}

static void dismiss(struct client *client)
{
	if (client->fd < 0)
		return;
	atomic_store(&client->caller.is_leaving, true);
	shutdown(client->fd, SHUT_RDWR);
	pthread_join(client->thread, NULL);
	close(client->fd);
	client->fd = -1;
}

static struct client *idlest_client(struct control_server *server)
{
	struct client *idlest = server->clients;

	for (struct client *client = server->clients; client < server->clients + MOST_CLIENTS; client++) {
		if (client->fd >= 0 &&
		    (idlest->fd < 0 || atomic_load(&client->active_ns) < atomic_load(&idlest->active_ns)))
			idlest = client;
	}
	return idlest;
}

/* The longest idle makes way if the slots, or the descriptors that the state files do not need, are used up. */
static struct client *free_slot(struct control_server *server, int fd)
{
	const bool is_short = !descriptor_is_spare(fd, DESCRIPTORS_LEFT_BY_CONTROL);

	for (struct client *client = server->clients; !is_short && client < server->clients + MOST_CLIENTS; client++) {
		if (client->fd < 0)
			return client;
	}

	struct client *idlest = idlest_client(server);
	dismiss(idlest);
	return idlest;
}

static void admit(struct control_server *server)
{
	int fd = accept4(server->listener, NULL, NULL, SOCK_CLOEXEC);
	struct ucred peer = { .uid = (uid_t)-1 };
	socklen_t size = sizeof(peer);

	if (fd < 0) {
		/* Out of descriptors, the listener stays readable. */
		clock_sleep_until(clock_now_ns() + 10 * NS_PER_MS);
		return;
	}
	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size);

	struct client *client = free_slot(server, fd);
	fd = descriptor_make_spare(fd, DESCRIPTORS_LEFT_BY_CONTROL);
	if (fd < 0)
		return;
	*client = (struct client){ .server = server, .fd = fd, .active_ns = clock_now_ns() };
	snprintf(client->caller.name, sizeof(client->caller.name), "uid %u", (unsigned)peer.uid);
	if (!thread_start(&client->thread, "client", 0, serve, client, NULL)) {
		close(fd);
		client->fd = -1;
	}
}

static void *listen_for_clients(void *argument)
{
	struct control_server *server = argument;

	while (!atomic_load(&server->stopping)) {
		struct pollfd waits[] = { { .fd = server->listener, .events = POLLIN },
					  { .fd = server->bell, .events = POLLIN } };

		poll(waits, COUNT_OF(waits), -1);
		thread_silence_bell(server->bell);
		for (struct client *client = server->clients; client < server->clients + MOST_CLIENTS; client++) {
			if (atomic_load(&client->finished))
				dismiss(client);
		}
		if (waits[0].revents)
			admit(server);
	}
	for (size_t i = 0; i < MOST_CLIENTS; i++)
		dismiss(&server->clients[i]);
	return NULL;
}

bool control_server_prepare_folder(const char *path, struct error *error)
{
	const bool is_private = strcmp(path, control_user_socket()) == 0;
	char *folder = file_beside(path, ".");
	struct stat status;
	bool good = file_make_folder(folder, is_private ? 0700 : 0755) ||
		    FAIL(error, "cannot make the folder for the socket %s: %s", path, strerror(errno));

	if (good && is_private) {
		folder[strlen(folder) - 2] = '\0';
		if (lstat(folder, &status) < 0 || !S_ISDIR(status.st_mode) || status.st_uid != geteuid())
			good = FAIL(error, "%s belongs to someone else; name another place with --socket", folder);
	}
	free(folder);
	return good;
}

static bool clear_path(const char *path, struct error *error)
{
	struct stat status;

	if (lstat(path, &status) < 0)
		return true;
	if (!S_ISSOCK(status.st_mode))
		return FAIL(error, "%s exists and is not a socket", path);
	if (!control_is_served(path))
		return unlink(path) == 0 || FAIL(error, "cannot replace the old socket %s: %s", path, strerror(errno));
	return FAIL(error, "another rungd answers at %s; name another place with --socket", path);
}

static int open_listener(const char *path, struct error *error)
{
	struct sockaddr_un address;

	if (!control_address(path, &address, error) || !clear_path(path, error))
		return -1;

	const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	/* Nobody can connect before listen(), so the mode is in place in time. */
	if (fd >= 0 && bind(fd, (const struct sockaddr *)&address, sizeof(address)) == 0 && chmod(path, 0660) == 0 &&
	    listen(fd, SOMAXCONN) == 0)
		return fd;
	error_set(error, "cannot listen at %s: %s", path, strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

struct control_server *control_server_create(struct daemon *daemon, const char *path, struct error *error)
{
	const int listener = open_listener(path, error);

	if (listener < 0)
		return NULL;

	struct control_server *server = alloc_zeroed(1, sizeof(*server));
	server->daemon = daemon;
	server->path = path;
	server->listener = listener;
	server->bell = thread_create_bell();
	for (size_t i = 0; i < MOST_CLIENTS; i++)
		server->clients[i].fd = -1;
	json_object_seed(0);
	return server;
}

bool control_server_start(struct control_server *server, struct error *error)
{
	server->started = thread_start(&server->thread, "control", 0, listen_for_clients, server, error);
	return server->started;
}

void control_server_destroy(struct control_server *server)
{
	if (!server)
		return;
	unlink(server->path);
	if (server->started) {
		atomic_store(&server->stopping, true);
		thread_ring_bell(server->bell);
		pthread_join(server->thread, NULL);
	}
	close(server->listener);
	close(server->bell);
	free(server);
}
