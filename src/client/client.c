#include "client/client.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"

const char *client_find_socket(void)
{
	const char *named = getenv("RUNGD_SOCKET"), *own = control_user_socket();
	struct stat status;

	if (named && *named)
		return named;
	return lstat(own, &status) == 0 && status.st_uid == geteuid() && control_is_served(own) ? own
												: CONTROL_SYSTEM_SOCKET;
}

json_t *client_request(const char *name)
{
	return json_pack("{s:s}", "command", name);
}

void client_close(struct client *client)
{
	if (client->is_up)
		close(client->fd);
	client->is_up = false;
	buffer_free(&client->received);
}

static bool connect_if_needed(struct client *client, struct error *error)
{
	/* Between requests the daemon sends nothing but the end of the connection. */
	if (client->is_up && client->overlooks_restarts &&
	    poll(&(struct pollfd){ .fd = client->fd, .events = POLLIN }, 1, 0) > 0)
		client_close(client);
	if (!client->is_up)
		client->fd = control_connect(client->socket, error);
	client->is_up = client->fd >= 0;
	return client->is_up;
}

static bool send_request(const struct client *client, json_t *request, struct error *error)
{
	json_object_set_new(request, "version", json_integer(CONTROL_VERSION));
	return control_send(client->fd, request) || FAIL(error, "the daemon closed the connection");
}

static json_t *receive_reply(struct client *client, struct error *error)
{
	const int64_t deadline =
		clock_now_ns() + (client->timeout_ms ? client->timeout_ms : CONTROL_TIMEOUT_MS) * NS_PER_MS;
	struct buffer *received = &client->received;
	const char *end = memchr(buffer_text(received), '\n', received->size);

	while (!end) {
		struct pollfd wait = { .fd = client->fd, .events = POLLIN };
		char chunk[32768];
		const int ready = poll(&wait, 1, clock_timeout_ms(deadline));
		const ssize_t size = ready > 0 ? read(client->fd, chunk, sizeof(chunk)) : ready;

		if (size < 0 && errno == EINTR)
			continue;
		if (size <= 0 || received->size > CONTROL_MAX_LINE) {
			error_set(error,
				  ready == 0 ? "the daemon does not answer" : "the daemon closed the connection");
			return NULL;
		}
		buffer_add(received, chunk, (size_t)size);
		end = memchr(received->data + received->size - size, '\n', (size_t)size);
	}

	json_t *reply = json_loadb(received->data, (size_t)(end - received->data), JSON_ALLOW_NUL, NULL);
	buffer_drop(received, (size_t)(end - received->data) + 1);
	if (!reply)
		error_set(error, "the reply is not JSON: is this rungd's socket?");
	return reply;
}

json_t *client_exchange(struct client *client, json_t *request, struct error *error)
{
	static const char unknown[] = "unknown command";
	const bool is_sent = connect_if_needed(client, error) && send_request(client, request, error);

	json_decref(request);

	json_t *reply = is_sent ? receive_reply(client, error) : NULL;
	if (!reply)
		client_close(client);
	/* An upgrade leaves the old daemon running. */
	if (strncmp(json_get_text(reply, "error"), unknown, strlen(unknown)) == 0)
		json_object_set_new(
			reply, "error",
			json_string("rungd is of an earlier release; restart it when the machine can stop"));
	return reply;
}

json_t *client_ask(struct client *client, json_t *request, struct error *error)
{
	json_t *reply = client_exchange(client, request, error);

	if (!reply || json_is_true(json_object_get(reply, "ok")))
		return reply;
	error_set(error, "%s", json_get_text(reply, "error"));
	json_decref(reply);
	return NULL;
}
