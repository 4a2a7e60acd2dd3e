/* The event stream: a live frame five times a second, for as long as the client listens. */
#include <stdlib.h>
#include <string.h>

#include "client/feed.h"
#include "gateway/web/http.h"
#include "util/clock.h"

enum { FRAME_MS = 200, BLOCK_SIZE = 16384 };

struct stream {
	struct server *server;
	struct view_query query;
	struct buffer pending;
	int64_t due_ns;
	struct client client; /* its own, since a subscription belongs to a connection */
	struct feed feed;
};

/* What the watched values have done since the last frame, which may have been over before this one. */
static void add_activity(struct stream *stream, json_t *frame)
{
	struct feed *feed = &stream->feed;

	if (!json_array_size(stream->query.watch) ||
	    !feed_follow(feed, &stream->client, json_incref(stream->query.watch), NULL))
		return;
	for (size_t i = 0; i < feed->count; i++) {
		const struct feed_value *value = &feed->values[i];
		json_t *reading = json_object_get(json_object_get(frame, "values"), feed_name(feed, i));

		if (strcmp(feed_quality(feed, i), "lost") == 0)
			json_object_set_new(reading, "lost", json_true());
		if (value->count > 1)
			json_object_update_new(reading,
					       json_pack("{s:I, s:O*, s:O*}", "changes", (json_int_t)value->count,
							 "low", value->low, "high", value->high));
	}
	if (feed->lost)
		json_object_set_new(frame, "lost", json_integer((json_int_t)feed->lost));
	feed_settle(feed);
}

static void add_event(struct stream *stream)
{
	struct upstream *upstream = &stream->server->upstream;
	struct error error = { "rungd is busy, or does not answer" };
	/* Viewers that start over must not use up the streams by queueing behind a daemon that hangs. */
	const struct live *live =
		upstream_is_stuck(upstream) ? NULL : upstream_enter(upstream, stream->query.count > 0, &error);
	json_t *frame = live ? view_live(live, &stream->query, &error) : NULL;

	if (live)
		upstream_leave(upstream);
	if (frame)
		add_activity(stream, frame);
	buffer_format(&stream->pending, "event: %s\ndata: ", frame ? "frame" : "offline");
	reply_add_json(&stream->pending, frame ? frame : json_pack("{s:o}", "error", json_text(error.text)));
	buffer_add_char(&stream->pending, '\n');
}

/* It is asked for more only when the last has been sent, so a slow client gets fewer frames, not a backlog. */
static ssize_t read_stream(void *context, uint64_t position, char *out, size_t room)
{
	struct stream *stream = context;

	(void)position;
	if (stream->pending.size == 0) {
		clock_sleep_until(stream->due_ns);
		if (stream->server->upstream.is_closing)
			return MHD_CONTENT_READER_END_OF_STREAM;
		add_event(stream);
		stream->due_ns = clock_now_ns() + FRAME_MS * NS_PER_MS;
	}

	const size_t size = MIN_OF(room, stream->pending.size);
	memcpy(out, buffer_text(&stream->pending), size);
	buffer_drop(&stream->pending, size);
	return (ssize_t)size;
}

static void close_stream(void *context)
{
	struct stream *stream = context;

	stream->server->streams--;
	feed_close(&stream->feed);
	client_close(&stream->client);
	json_decref(stream->query.watch);
	buffer_free(&stream->pending);
	free(stream);
}

enum MHD_Result events_serve(struct request *request, struct view_query query)
{
	struct stream *stream = alloc_zeroed(1, sizeof(*stream));
	struct MHD_Response *response = NULL;

	*stream = (struct stream){ .server = request->server,
				   .query = query,
				   .client = { .socket = request->server->upstream.reader.socket,
					       .overlooks_restarts = true } };
	if (request->server->streams++ < HTTP_MAX_STREAMS)
		response = MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_stream, stream,
							     close_stream);
	if (response) {
		/* libmicrohttpd 0.9.75 sends a last chunk even after HEAD, which would spoil the next reply. */
		MHD_add_response_header(response, "Connection", "close");
		return reply_send(request, MHD_HTTP_OK, "text/event-stream", response);
	}
	close_stream(stream);
	return reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "the limit of %d event streams is reached",
			   HTTP_MAX_STREAMS);
}
