#include "http.h"

#include <ctype.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdarg.h>
#include <stdlib.h>

#include "fuzz.h"
#include "util/control.h"

enum { MOST_ARGUMENTS = 64, MOST_EVENTS = 3 };

struct MHD_Daemon {
	MHD_AccessHandlerCallback handle;
	MHD_RequestCompletedCallback finish;
	void *server;
};

struct MHD_Connection {
	struct http_exchange *exchange;
	char length[24];
	const char *keys[MOST_ARGUMENTS], *values[MOST_ARGUMENTS];
	size_t count;
};

struct MHD_Response {
	json_t *headers;
	struct buffer bytes;
	MHD_ContentReaderCallback read;
	MHD_ContentReaderFreeCallback close;
	void *stream;
	size_t block_size;
	bool is_queued; /* so the connection holds it too */
};

static struct MHD_Daemon started;
static struct MHD_Response *queued;

struct MHD_Daemon *MHD_start_daemon(unsigned flags, uint16_t port, MHD_AcceptPolicyCallback apc, void *apc_cls,
				    MHD_AccessHandlerCallback dh, void *dh_cls, ...)
{
	va_list options;

	REQUIRE(flags && !port && !apc && !apc_cls);
	va_start(options, dh_cls);
	REQUIRE(va_arg(options, int) == MHD_OPTION_NOTIFY_COMPLETED);
	started = (struct MHD_Daemon){ dh, va_arg(options, MHD_RequestCompletedCallback), dh_cls };
	va_end(options);
	return &started;
}

void MHD_stop_daemon(struct MHD_Daemon *daemon)
{
	*daemon = (struct MHD_Daemon){ 0 };
}

void MHD_free(void *ptr)
{
	free(ptr);
}

char *MHD_basic_auth_get_username_password(struct MHD_Connection *connection, char **password)
{
	if (!connection->exchange->user)
		return NULL;
	*password = alloc_string(connection->exchange->password);
	return alloc_string(connection->exchange->user);
}

const union MHD_ConnectionInfo *MHD_get_connection_info(struct MHD_Connection *connection,
							enum MHD_ConnectionInfoType info_type, ...)
{
	static struct sockaddr_in peer = { .sin_family = AF_INET };
	static const union MHD_ConnectionInfo info = { .client_addr = (struct sockaddr *)&peer };

	REQUIRE(connection && info_type == MHD_CONNECTION_INFO_CLIENT_ADDRESS);
	return &info;
}

const char *MHD_lookup_connection_value(struct MHD_Connection *connection, enum MHD_ValueKind kind, const char *key)
{
	const char *const headers[][2] = { { "Host", "localhost" },
					   { "Content-Type", "application/json" },
					   { "Content-Length", connection->length } };

	for (size_t i = 0; kind == MHD_HEADER_KIND && i < COUNT_OF(headers); i++) {
		if (strcmp(key, headers[i][0]) == 0)
			return headers[i][1];
	}
	for (size_t i = 0; kind == MHD_GET_ARGUMENT_KIND && i < connection->count; i++) {
		if (strcasecmp(key, connection->keys[i]) == 0)
			return connection->values[i];
	}
	return NULL;
}

int MHD_get_connection_values(struct MHD_Connection *connection, enum MHD_ValueKind kind, MHD_KeyValueIterator iterator,
			      void *iterator_cls)
{
	size_t seen = 0;

	REQUIRE(kind == MHD_GET_ARGUMENT_KIND);
	for (bool goes_on = true; goes_on && seen < connection->count; seen++)
		goes_on = iterator(iterator_cls, kind, connection->keys[seen], connection->values[seen]) == MHD_YES;
	return (int)seen;
}

struct MHD_Response *MHD_create_response_from_callback(uint64_t size, size_t block_size, MHD_ContentReaderCallback crc,
						       void *crc_cls, MHD_ContentReaderFreeCallback crfc)
{
	struct MHD_Response *response = alloc_zeroed(1, sizeof(*response));

	(void)size;
	*response = (struct MHD_Response){
		.headers = json_object(), .read = crc, .close = crfc, .stream = crc_cls, .block_size = block_size
	};
	return response;
}

struct MHD_Response *MHD_create_response_from_buffer(size_t size, void *buffer, enum MHD_ResponseMemoryMode mode)
{
	struct MHD_Response *response = MHD_create_response_from_callback(size, 0, NULL, NULL, NULL);

	REQUIRE(mode != MHD_RESPMEM_MUST_FREE);
	if (size)
		buffer_add(&response->bytes, buffer, size);
	return response;
}

enum MHD_Result MHD_add_response_header(struct MHD_Response *response, const char *header, const char *content)
{
	REQUIRE(*content && !strpbrk(content, "\r\n"));
	json_object_set_new(response->headers, header, json_text(content));
	return MHD_YES;
}

const char *MHD_get_response_header(struct MHD_Response *response, const char *key)
{
	return json_string_value(json_object_get(response->headers, key));
}

enum MHD_Result MHD_queue_response(struct MHD_Connection *connection, unsigned status_code,
				   struct MHD_Response *response)
{
	REQUIRE(!queued);
	connection->exchange->status = status_code;
	response->is_queued = true;
	queued = response;
	return MHD_YES;
}

void MHD_destroy_response(struct MHD_Response *response)
{
	if (response->is_queued) {
		response->is_queued = false;
		return;
	}
	if (response->close)
		response->close(response->stream);
	json_decref(response->headers);
	buffer_free(&response->bytes);
	free(response);
}

static const char *unescape(char *text)
{
	char *out = text;

	for (const char *at = text; at && *at; at++) {
		if (*at == '%' && isxdigit((uint8_t)at[1]) && isxdigit((uint8_t)at[2])) {
			*out++ = (char)strtol((char[]){ at[1], at[2], '\0' }, NULL, 16);
			at += 2;
		} else {
			*out++ = (char)(*at == '+' ? ' ' : *at);
		}
	}
	if (out)
		*out = '\0';
	return text;
}

/* A key without "=" has the value NULL. */
static void read_query(struct MHD_Connection *connection, char *query)
{
	for (; query && connection->count < MOST_ARGUMENTS; connection->count++) {
		char *value = strsep(&query, "&");

		connection->keys[connection->count] = unescape(strsep(&value, "="));
		connection->values[connection->count] = unescape(value);
	}
}

static void read_reply(struct MHD_Response *response, struct http_exchange *exchange)
{
	const bool is_endless = strstr(exchange->type, "event-stream");
	char *block = alloc_zeroed(1, response->block_size + 1);

	buffer_add(&exchange->reply, buffer_text(&response->bytes), response->bytes.size);
	for (size_t i = 0; response->read && (!is_endless || i < MOST_EVENTS); i++) {
		const ssize_t size =
			response->read(response->stream, exchange->reply.size, block, response->block_size);

		if (size < 0)
			break;
		buffer_add(&exchange->reply, block, (size_t)size);
		exchange->between_blocks();
	}
	free(block);
}

void http_perform(struct http_exchange *exchange)
{
	struct MHD_Connection connection = { .exchange = exchange };
	const size_t body_size = exchange->body ? strlen(exchange->body) : 0;
	const size_t pieces[] = { 0, body_size, 0 }; /* the headers, the body and its end */
	void *request = NULL;

	snprintf(connection.length, sizeof(connection.length), "%zu", body_size);
	read_query(&connection, exchange->query);
	for (size_t i = 0; i < COUNT_OF(pieces) && !queued; i++) {
		REQUIRE(started.handle(started.server, &connection, exchange->path, exchange->body ? "POST" : "GET",
				       "HTTP/1.1", exchange->body, &(size_t){ pieces[i] }, &request) == MHD_YES);
	}
	REQUIRE(queued && MHD_get_response_header(queued, "Content-Security-Policy"));
	snprintf(exchange->type, sizeof(exchange->type), "%s", MHD_get_response_header(queued, "Content-Type"));
	read_reply(queued, exchange);
	started.finish(NULL, &connection, &request, MHD_REQUEST_TERMINATED_COMPLETED_OK);
	MHD_destroy_response(queued);
	queued = NULL;
}
