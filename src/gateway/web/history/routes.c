/* The routes of the history. See rungd-history(7). */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/web/history/export.h"
#include "gateway/web/history/spelling.h"
#include "gateway/web/history/trend.h"

enum { USUAL_EVENTS = 100, MOST_EVENTS = 1000, USUAL_COLUMNS = 600, MOST_COLUMNS = 2000, HOUR_MS = 3600000 };
/* The sampler is this far behind the present at most, and that is no gap. */
enum { SAMPLING_LAG_MS = 2500 };

static bool read_wide(const struct request *request, const char *key, int64_t most, int64_t *value, struct error *error)
{
	const char *text = request_argument(request, key);

	return !text || number_parse_within(text, 0, most, value) ||
	       FAIL(error, "%s must be a number from 0 to %" PRId64, key, most);
}

/* `span` counts back from `to`, which is now unless it is given. So a browser's own clock is no matter. */
static bool read_times(const struct request *request, int64_t span_ms, int64_t *from_ms, int64_t *to_ms,
		       struct error *error)
{
	*to_ms = span_ms || request_argument(request, "span") ? moment_now().wall_ms + 1 : SLICE_LAST_MS;
	if (!read_wide(request, "to", SLICE_LAST_MS, to_ms, error) ||
	    !read_wide(request, "span", SLICE_LAST_MS, &span_ms, error))
		return false;
	*from_ms = span_ms ? MAX_OF(*to_ms - span_ms, 0) : 0;
	return read_wide(request, "from", SLICE_LAST_MS, from_ms, error) &&
	       (*from_ms < *to_ms || FAIL(error, "from must be before to"));
}

static bool wants_csv(const struct request *request)
{
	return strstr(request->path, ".csv");
}

static bool read_event_query(const struct request *request, struct event_query *query, struct error *error)
{
	const char *kind = request_argument(request, "kind");

	*query = (struct event_query){ .before_id = INT64_MAX,
				       .kind = kind,
				       .search = request_argument(request, "search"),
				       .most = USUAL_EVENTS };
	if (kind && strcmp(kind, "alarm") != 0 && strcmp(kind, "change") != 0 && strcmp(kind, "system") != 0)
		return FAIL(error, "kind must be alarm, change or system");
	if (query->search && strlen(query->search) > HISTORY_MOST_TEXT)
		return FAIL(error, "search is longer than the limit of %d bytes", HISTORY_MOST_TEXT);
	return read_times(request, 0, &query->from_ms, &query->to_ms, error) &&
	       read_wide(request, "before", INT64_MAX, &query->before_id, error) &&
	       request_number(request, "count", MOST_EVENTS, &query->most, error);
}

static enum MHD_Result serve_events(struct request *request)
{
	struct history *history = request->server->monitor.history;
	struct event_query query;
	struct error error;

	if (!read_event_query(request, &query, &error))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", error.text);
	if (wants_csv(request))
		return export_events(request, &query);
	query.most++;

	json_t *events = history_list_events(history, &query, &error);
	if (!events)
		return reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);

	const bool has_more = json_array_remove(events, query.most - 1) == 0;
	return reply_json(request, MHD_HTTP_OK,
			  json_pack("{s:o, s:b, s:o*}", "events", events, "more", has_more, "trouble",
				    history_has_trouble(history, &error) ? json_text(error.text) : NULL));
}

static enum MHD_Result serve_series(struct request *request)
{
	const struct panel *panel = panel_source_take(&request->server->panels);
	json_t *list = json_array();

	for (uint32_t i = 0; i < panel->record_count; i++) {
		const struct panel_point *point = &panel->points[panel->records[i].point];

		json_array_append_new(list, json_pack("{s:s, s:s*, s:s*, s:o*}", "address", point->address, "label",
						      point->label, "unit", point->unit, "decimals",
						      point->decimals < 0 ? NULL : json_integer(point->decimals)));
	}
	panel_release(panel);
	return reply_json(request, MHD_HTTP_OK,
			  json_pack("{s:o, s:b}", "series", list, "on_disk",
				    history_is_on_disk(request->server->monitor.history)));
}

struct gathering {
	struct history_reader *reader;
	const struct panel *panel;
	size_t seen;
};

static enum MHD_Result gather_series(void *context, enum MHD_ValueKind kind, const char *key, const char *value)
{
	struct gathering *gathering = context;
	struct history_reader *reader = gathering->reader;

	(void)kind;
	if (strcmp(key, "series") == 0 && value && gathering->seen++ < HISTORY_MOST_SERIES) {
		const char *declared = spelling_find_point(gathering->panel, value)->address;

		reader->addresses[reader->count++] = declared ? declared : value;
	}
	return MHD_YES;
}

static bool read_trend_query(const struct request *request, const struct panel *panel, struct history_reader *reader,
			     struct error *error)
{
	struct gathering gathering = { reader, panel, 0 };

	MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, gather_series, &gathering);
	if (!gathering.seen || gathering.seen > HISTORY_MOST_SERIES)
		return FAIL(error, "give series from 1 to %d times", HISTORY_MOST_SERIES);
	return read_times(request, HOUR_MS, &reader->from_ms, &reader->to_ms, error);
}

static void add_member(struct buffer *out, const char *key, const char *text)
{
	json_t *string = json_text(text);
	char *quoted = json_dumps(string, JSON_ENCODE_ANY);

	buffer_format(out, "\"%s\":%s,", key, quoted);
	free(quoted);
	json_decref(string);
}

static void format_trends(const struct history_reader *reader, const struct trend *trends, const struct panel *panel,
			  struct buffer *out)
{
	const int64_t now_ms = moment_now().wall_ms;

	buffer_format(out, "{\"ok\":true,\"from_ms\":%" PRId64 ",\"step_ms\":%" PRId64 ",\"now_ms\":%" PRId64 ",",
		      trends->from_ms, trends->step_ms, now_ms);
	if (*reader->trouble.text)
		add_member(out, "trouble", reader->trouble.text);
	buffer_add_text(out, "\"series\":[");
	for (size_t i = 0; i < reader->count; i++) {
		buffer_format(out, "%s{\"known\":%s,", i ? "," : "", reader->is_known[i] ? "true" : "false");
		add_member(out, "address", reader->addresses[i]);
		trend_format(&trends[i], spelling_find_point(panel, reader->addresses[i]), now_ms - SAMPLING_LAG_MS,
			     out);
		buffer_add_char(out, '}');
	}
	buffer_add_text(out, "]}\n");
}

/* Columns start at multiples of their width, so that a trend which moves on does not shimmer. */
static enum MHD_Result send_trends(struct request *request, const struct panel *panel, struct history_reader *reader,
				   uint32_t columns)
{
	const int64_t step_ms = (reader->to_ms - reader->from_ms + columns - 1) / columns;
	const int64_t from_ms = reader->from_ms - reader->from_ms % step_ms;
	const uint32_t count = (uint32_t)((reader->to_ms - from_ms + step_ms - 1) / step_ms);
	struct trend trends[HISTORY_MOST_SERIES] = { { 0 } };
	struct buffer out = { 0 };

	reader->from_ms = from_ms;
	reader->to_ms = from_ms + count * step_ms;
	reader->step_ms = step_ms;
	for (size_t i = 0; i < reader->count; i++)
		trends[i] = (struct trend){ from_ms, step_ms, count,
					    .columns = alloc_zeroed(count, sizeof(struct trend_column)) };
	history_reader_open(reader);
	while (history_reader_next(reader)) {
		for (size_t i = 0; i < reader->count; i++)
			trend_add(&trends[i], &reader->slices[i]);
	}
	format_trends(reader, trends, panel, &out);
	history_reader_close(reader);
	for (size_t i = 0; i < reader->count; i++)
		free(trends[i].columns);
	return reply_text(request, MHD_HTTP_OK, "application/json", &out);
}

static enum MHD_Result serve_trend(struct request *request)
{
	const struct panel *panel = panel_source_take(&request->server->panels);
	struct history_reader reader = { .history = request->server->monitor.history };
	uint32_t columns = USUAL_COLUMNS, with_extremes = 0;
	struct error error;
	enum MHD_Result result = MHD_NO;

	if (!read_trend_query(request, panel, &reader, &error) ||
	    !request_number(request, "columns", MOST_COLUMNS, &columns, &error) ||
	    !request_number(request, "extremes", 1, &with_extremes, &error))
		result = reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", error.text);
	else if (wants_csv(request))
		result = export_values(request, &reader, with_extremes);
	else
		result = send_trends(request, panel, &reader, MAX_OF(columns, 1));
	panel_release(panel);
	return result;
}

const struct route history_routes[] = {
	{ "/api/journal", .handle = serve_events },  { "/api/journal.csv", .handle = serve_events },
	{ "/api/series", .handle = serve_series },   { "/api/trend", .handle = serve_trend },
	{ "/api/trend.csv", .handle = serve_trend }, { 0 },
};
