/* A stand-in for the control socket. The linker sends the client's calls here, and a descriptor is a place in a table.
 */
#include <stdlib.h>

#include "client/client.h"
#include "daemon/control/request.h"
#include "fuzz.h"

enum { MOST_CONNECTIONS = 8 };

int open_connection(const char *path, struct error *error) __asm__("__wrap_control_connect");
void close_connection(struct client *client) __asm__("__wrap_client_close");
json_t *exchange(struct client *client, json_t *request, struct error *error) __asm__("__wrap_client_exchange");
json_t *ask_for_success(struct client *client, json_t *request, struct error *error) __asm__("__wrap_client_ask");

struct sample_socket sample_socket;
static struct caller callers[MOST_CONNECTIONS]; /* a free one has no name */

int open_connection(const char *path, struct error *error)
{
	int free_place = 0;

	(void)path;
	if (!sample_socket.daemon) {
		error_set(error, "no daemon answers");
		return -1;
	}
	while (*callers[free_place].name)
		REQUIRE(++free_place < MOST_CONNECTIONS);
	callers[free_place] = (struct caller){ .name = "fuzz", .is_leaving = true };
	return free_place;
}

void close_connection(struct client *client)
{
	if (client->is_up) {
		caller_leave(&callers[client->fd], &sample_socket.daemon->controller);
		*callers[client->fd].name = '\0';
	}
	client->is_up = false;
}

json_t *exchange(struct client *client, json_t *request, struct error *error)
{
	char *line = json_dumps(request, JSON_COMPACT);

	REQUIRE(line);
	if (sample_socket.observe)
		sample_socket.observe(request);
	json_decref(request);
	if (!client->is_up)
		client->fd = open_connection(client->socket, error);
	client->is_up = client->fd >= 0;

	json_t *reply =
		client->is_up ? request_answer(sample_socket.daemon, &callers[client->fd], line, strlen(line)) : NULL;
	free(line);
	return reply;
}

json_t *ask_for_success(struct client *client, json_t *request, struct error *error)
{
	json_t *reply = exchange(client, request, error);

	if (!reply || json_is_true(json_object_get(reply, "ok")))
		return reply;
	error_set(error, "%s", json_get_text(reply, "error"));
	json_decref(reply);
	return NULL;
}
