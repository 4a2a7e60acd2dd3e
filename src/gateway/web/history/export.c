#include "gateway/web/history/export.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/web/history/spelling.h"
#include "util/clock.h"
#include "util/csv.h"

enum { BLOCK_SIZE = 32768, EVENTS_AT_ONCE = 500 };

static atomic_uint exports;

struct export
{
	struct server *server;
	struct arena arena;
	struct buffer pending;
	size_t sent; /* of that */
	bool (*add_more)(struct export * export); /* false at the end */
	struct error trouble;

	struct event_query query;

	struct history_reader reader;
	const struct panel *panel;
	const struct panel_point *points[HISTORY_MOST_SERIES];
	bool with_extremes;
	struct buffer last_row; /* without its time */
	int64_t covered_ms; /* the end of what the rows so far tell of */
};

static const char *const event_keys[] = { EVENT_TEXTS };

static void add_time(struct export *export, int64_t ms)
{
	const struct csv_time time = csv_time(ms);

	buffer_format(&export->pending, "%s,%s", time.text, time.zone);
}

static void add_text(struct buffer *out, const char *text)
{
	buffer_add_char(out, ',');
	if (*text)
		csv_add_text(out, text, strlen(text), CSV_READABLE);
}

static bool add_events(struct export *export)
{
	json_t *events = history_list_events(export->server->monitor.history, &export->query, &export->trouble);
	const size_t count = json_array_size(events);

	for (size_t i = 0; i < count; i++) {
		const json_t *event = json_array_get(events, i);

		add_time(export, json_integer_value(json_object_get(event, "time_ms")));
		for (size_t j = 0; j < COUNT_OF(event_keys); j++) {
			const char *text = json_get_text(event, event_keys[j]);

			/* A negative number is no formula. */
			if (number_parse_real(text, &(double){ 0 }))
				buffer_format(&export->pending, ",%s", text);
			else
				add_text(&export->pending, text);
		}
		buffer_add_text(&export->pending, "\r\n");
		export->query.before_id = json_integer_value(json_object_get(event, "id"));
	}
	json_decref(events);
	return count > 0;
}

static void add_fields(const struct export *export, const struct panel_point *point, const struct slice *slice,
		       struct buffer *row)
{
	buffer_format(row, ",%s", slice ? spell_scaled(point, slice->value).text : "");
	if (!export->with_extremes)
		return;
	buffer_format(row, ",%s", slice ? spell_scaled(point, point->factor > 0 ? slice->low : slice->high).text : "");
	buffer_format(row, ",%s", slice ? spell_scaled(point, point->factor > 0 ? slice->high : slice->low).text : "");
}

/* A row is written only if it differs from the last. A slice of NULL leaves its fields empty. */
static void add_row(struct export *export, int64_t ms, const struct slice *const *slices)
{
	struct buffer row = { 0 };
	unsigned flags = 0;

	for (size_t i = 0; i < export->reader.count; i++) {
		add_fields(export, export->points[i], slices[i], &row);
		flags |= slices[i] ? slices[i]->flags : 0;
	}
	buffer_format(&row, ",%s%s%s", flags & SLICE_MEAN ? "mean " : "", flags & SLICE_FORCED ? "forced " : "",
		      flags & SLICE_BROKEN ? "incomplete " : "");
	if (flags)
		row.data[--row.size] = '\0';
	if (strcmp(buffer_text(&row), buffer_text(&export->last_row)) != 0) {
		add_time(export, ms);
		buffer_format(&export->pending, "%s\r\n", buffer_text(&row));
	}
	buffer_free(&export->last_row);
	export->last_row = row;
}

static void add_gap(struct export *export)
{
	static const struct slice *const none[HISTORY_MOST_SERIES];

	if (export->covered_ms && export->covered_ms < export->reader.to_ms)
		add_row(export, export->covered_ms, none);
}

/* What is left of each value's slices: the next one, and how far it has been told. */
struct cursor {
	size_t next[HISTORY_MOST_SERIES];
	int64_t told_ms[HISTORY_MOST_SERIES];
};

static const struct slice *slice_at(const struct history_reader *reader, struct cursor *cursor, size_t i)
{
	for (; cursor->next[i] < reader->slices[i].count; cursor->next[i]++, cursor->told_ms[i] = 0) {
		const struct slice *slice = &reader->slices[i].items[cursor->next[i]];

		cursor->told_ms[i] = MAX_OF(cursor->told_ms[i], MAX_OF(slice->start_ms, reader->from_ms));
		if (cursor->told_ms[i] < MIN_OF(slice->end_ms, reader->to_ms))
			return slice;
	}
	return NULL;
}

/* Tells the earliest stretch in which no slice starts or ends. Returns false if there is none. */
static bool add_stretch(struct export *export, struct cursor *cursor)
{
	const struct history_reader *reader = &export->reader;
	const struct slice *slices[HISTORY_MOST_SERIES] = { 0 };
	int64_t start_ms = INT64_MAX, end_ms = reader->to_ms;

	for (size_t i = 0; i < reader->count; i++) {
		slices[i] = slice_at(reader, cursor, i);
		start_ms = MIN_OF(start_ms, slices[i] ? cursor->told_ms[i] : INT64_MAX);
	}
	if (start_ms == INT64_MAX)
		return false;
	for (size_t i = 0; i < reader->count; i++) {
		if (slices[i])
			end_ms =
				MIN_OF(end_ms, cursor->told_ms[i] == start_ms ? slices[i]->end_ms : cursor->told_ms[i]);
		if (cursor->told_ms[i] != start_ms)
			slices[i] = NULL;
	}
	for (size_t i = 0; i < reader->count; i++)
		cursor->told_ms[i] = slices[i] ? end_ms : cursor->told_ms[i];
	if (start_ms != export->covered_ms)
		add_gap(export);
	add_row(export, start_ms, slices);
	export->covered_ms = end_ms;
	return true;
}

static bool add_values(struct export *export)
{
	const bool has_batch = history_reader_next(&export->reader);
	struct cursor cursor = { .next = { 0 } };

	export->trouble = export->reader.trouble;
	while (add_stretch(export, &cursor))
		continue;
	if (!has_batch)
		add_gap(export);
	return has_batch;
}

/* Trouble breaks the connection, so that no browser takes part of an export for all of it. */
static ssize_t read_export(void *context, uint64_t position, char *out, size_t room)
{
	struct export *export = context;

	(void)position;
	if (export->sent == export->pending.size) {
		buffer_drop(&export->pending, export->sent);
		export->sent = 0;
	}
	while (export->pending.size < BLOCK_SIZE && export->add_more && !*export->trouble.text) {
		if (!export->add_more(export))
			export->add_more = NULL;
	}
	if (*export->trouble.text || export->server->upstream.is_closing)
		return MHD_CONTENT_READER_END_WITH_ERROR;

	const size_t size = MIN_OF(room, export->pending.size - export->sent);
	memcpy(out, buffer_text(&export->pending) + export->sent, size);
	export->sent += size;
	return size ? (ssize_t)size : MHD_CONTENT_READER_END_OF_STREAM;
}

static void close_export(void *context)
{
	struct export *export = context;

	exports--;
	history_reader_close(&export->reader);
	panel_release(export->panel);
	buffer_free(&export->pending);
	buffer_free(&export->last_row);
	arena_free(&export->arena);
	free(export);
}

/* With a byte order mark, without which Excel takes UTF-8 for its own code page. */
static struct export *open_export(struct request *request)
{
	struct export *export = alloc_zeroed(1, sizeof(*export));

	export->server = request->server;
	buffer_add_text(&export->pending, CSV_BYTE_ORDER_MARK "\"time\",\"zone\"");
	return export;
}

static enum MHD_Result send_export(struct request *request, struct export *export, const char *disposition)
{
	struct MHD_Response *response = NULL;
	struct error error;

	error_set(&error, "the limit of %d exports at once is reached", EXPORT_MOST_AT_ONCE);
	buffer_add_text(&export->pending, "\r\n");
	if (exports++ < EXPORT_MOST_AT_ONCE && !*export->trouble.text)
		response = MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_export, export,
							     close_export);
	if (response) {
		MHD_add_response_header(response, "Content-Disposition", disposition);
		/* As for the event stream: a last chunk is sent even after HEAD. */
		MHD_add_response_header(response, "Connection", "close");
		return reply_send(request, MHD_HTTP_OK, "text/csv; charset=utf-8", response);
	}
	if (*export->trouble.text)
		error = export->trouble;
	close_export(export);
	return reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);
}

static void add_heading(struct export *export, const char *address, const struct panel_point *point, const char *figure)
{
	char *heading = alloc_format("%s%s%s%s%s", address, figure, point->unit ? " (" : "",
				     point->unit ? point->unit : "", point->unit ? ")" : "");

	add_text(&export->pending, heading);
	free(heading);
}

enum MHD_Result export_values(struct request *request, const struct history_reader *reader, bool with_extremes)
{
	struct export *export = open_export(request);

	export->add_more = add_values;
	export->reader = *reader;
	export->with_extremes = with_extremes;
	export->panel = panel_source_take(&request->server->panels);
	for (size_t i = 0; i < reader->count; i++) {
		export->reader.addresses[i] = arena_string(&export->arena, reader->addresses[i]);
		export->points[i] = spelling_find_point(export->panel, reader->addresses[i]);
		add_heading(export, reader->addresses[i], export->points[i], "");
		if (with_extremes) {
			add_heading(export, reader->addresses[i], export->points[i], " low");
			add_heading(export, reader->addresses[i], export->points[i], " high");
		}
	}
	add_text(&export->pending, "note");
	history_reader_open(&export->reader);
	export->trouble = export->reader.trouble;
	return send_export(request, export, "attachment; filename=\"trend.csv\"");
}

enum MHD_Result export_events(struct request *request, const struct event_query *query)
{
	struct export *export = open_export(request);

	export->add_more = add_events;
	export->query = *query;
	export->query.most = EVENTS_AT_ONCE;
	export->query.kind = query->kind ? arena_string(&export->arena, query->kind) : NULL;
	export->query.search = query->search ? arena_string(&export->arena, query->search) : NULL;
	for (size_t i = 0; i < COUNT_OF(event_keys); i++)
		add_text(&export->pending, event_keys[i]);
	return send_export(request, export, "attachment; filename=\"events.csv\"");
}
