/* What is served at each path. Requests come here after they have been admitted. */
#include <string.h>

#include "gateway/web/http.h"
#include "gateway/web/points.h"
#include "util/number.h"
#include "util/text.h"
#include "view/source.h"

static const struct page_file *find_file(const char *path)
{
	for (const struct page_file *file = page_files; file->path; file++) {
		if (strcmp(file->path, strcmp(path, "/") == 0 ? "/index.html" : path) == 0)
			return file;
	}
	return NULL;
}

static enum MHD_Result serve_file(struct request *request)
{
	static const char *const types[][2] = { { ".html", "text/html; charset=utf-8" },
						{ ".css", "text/css; charset=utf-8" },
						{ ".js", "text/javascript; charset=utf-8" },
						{ ".svg", "image/svg+xml" } };
	const struct page_file *file = find_file(request->path);
	size_t type = 0;

	while (type + 1 < COUNT_OF(types) && !strstr(file->path, types[type][0]))
		type++;
	return reply_send(request, MHD_HTTP_OK, types[type][1],
			  MHD_create_response_from_buffer(file->size, (void *)file->bytes, MHD_RESPMEM_PERSISTENT));
}

const char *request_argument(const struct request *request, const char *key)
{
	return MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, key);
}

bool request_number(const struct request *request, const char *key, uint32_t most, uint32_t *value, struct error *error)
{
	const char *text = request_argument(request, key);
	int64_t number = *value;

	if (text && !number_parse_within(text, 0, most, &number))
		return FAIL(error, "%s must be a number from 0 to %u", key, (unsigned)most);
	*value = (uint32_t)number;
	return true;
}

/* A comma within brackets belongs to the address. */
static size_t address_length(const char *list)
{
	size_t length = 0;

	for (bool is_open = false; list[length] && (is_open || list[length] != ','); length++)
		is_open = list[length] == '[' || (is_open && list[length] != ']');
	return length;
}

static bool read_query(const struct request *request, struct view_query *query, struct error *error)
{
	const char *watch = request_argument(request, "watch");
	const char *instance = request_argument(request, "instance");

	*query = (struct view_query){ .count = request->route->view == view_ladder ? VIEW_MAX_RUNGS : 0,
				      .lines = request->route->view == view_source ? SOURCE_MAX_LINES : 0,
				      .tags = TAG_MAX_COUNT,
				      .with_source = 1 };
	if (!request_number(request, "first", PROGRAM_MAX_NODES, &query->first, error) ||
	    !request_number(request, "count", VIEW_MAX_RUNGS, &query->count, error) ||
	    !request_number(request, "line", TEXT_MAX_LINES, &query->line, error) ||
	    !request_number(request, "tags", TAG_MAX_COUNT, &query->tags, error) ||
	    !request_number(request, "source", 1, &query->with_source, error) ||
	    !request_number(request, "lines", SOURCE_MAX_LINES, &query->lines, error))
		return false;
	if (instance &&
	    snprintf(query->instance, sizeof(query->instance), "%s", instance) >= (int)sizeof(query->instance))
		return FAIL(error, "the name of the instance is longer than the limit of %d bytes",
			    ADDRESS_MAX_TEXT - 1);
	query->watch = json_array();
	for (size_t length = 0; watch && *watch; watch += length + (watch[length] == ',')) {
		length = address_length(watch);
		json_array_append_new(query->watch, json_bytes(watch, length));
	}
	if (json_array_size(query->watch) <= VIEW_MAX_WATCHED)
		return true;
	json_decref(query->watch);
	return FAIL(error, "more addresses to watch than the limit of %d", VIEW_MAX_WATCHED);
}

static enum MHD_Result serve_view(struct request *request)
{
	struct upstream *upstream = &request->server->upstream;
	struct view_query query;
	struct error error;

	if (!read_query(request, &query, &error))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", error.text);

	const struct live *live =
		upstream_enter(upstream, request->route->view == view_live && query.count > 0, &error);
	json_t *document = live ? request->route->view(live, &query, &error) : NULL;
	if (live)
		upstream_leave(upstream);
	json_decref(query.watch);
	return document ? reply_json(request, MHD_HTTP_OK, document)
			: reply_error(
				  request,
				  live && (request->route->view == view_source || request->route->view == view_diagrams)
					  ? MHD_HTTP_NOT_FOUND
					  : MHD_HTTP_SERVICE_UNAVAILABLE,
				  "%s", error.text);
}

static enum MHD_Result serve_events(struct request *request)
{
	struct view_query query;
	struct error error;

	return read_query(request, &query, &error) ? events_serve(request, query)
						   : reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", error.text);
}

static enum MHD_Result serve_metrics(struct request *request)
{
	struct upstream *upstream = &request->server->upstream;
	struct buffer text = { 0 };
	struct error error;
	const struct live *live = upstream_enter(upstream, false, &error);

	view_metrics(live ? live->status : NULL, &text);
	if (live)
		upstream_leave(upstream);
	return reply_text(request, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &text);
}

static enum MHD_Result serve_about(struct request *request)
{
	const struct user *user = &request->user;
	json_t *about = json_pack("{s:s, s:b, s:b}", "release", PACKAGE_VERSION, "writable",
				  login_is_possible(&request->server->login), "named_users",
				  request->server->config->chosen.users_file != NULL);

	if (user->role != USER_NOBODY)
		json_object_update_new(about,
				       json_pack("{s:s, s:s}", "user", user->name, "role", user_role_name(user->role)));
	return reply_json(request, MHD_HTTP_OK, about);
}

static enum MHD_Result serve_draft(struct request *request)
{
	const json_t *body = request->members;

	return reply_json(request, MHD_HTTP_OK,
			  view_draft(json_get_text(body, "name"), json_get_text(body, "source"),
				     json_string_length(json_object_get(body, "source"))));
}

static const struct route own_routes[] = {
	{ "/api/about", .handle = serve_about },
	{ "/api/status", serve_view, .view = view_status },
	{ "/api/program", serve_view, .view = view_program },
	{ "/api/ladder", serve_view, .view = view_ladder },
	{ "/api/source", serve_view, .view = view_source },
	{ "/api/diagrams", serve_view, .view = view_diagrams },
	{ "/api/points", serve_view, .view = view_points },
	{ "/api/live", serve_view, .view = view_live },
	{ "/api/events", .handle = serve_events },
	{ "/metrics", .handle = serve_metrics },
	{ "/api/login", serve_about, HTTP_MAX_BODY, .role = USER_VIEWER },
	{ "/api/draw", serve_draft, .max_body = HTTP_MAX_PROGRAM_BODY },
	{ 0 },
};

static const struct route *const tables[] = {
	own_routes,	command_routes, finding_routes, panel_routes,	sheet_routes,
	library_routes, tool_routes,	alarm_routes,	history_routes,
};

const struct route *routes_find(const char *path)
{
	static const struct route file = { .handle = serve_file };

	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		for (const struct route *route = tables[i]; route->path; route++) {
			if (strcmp(path, route->path) == 0)
				return route;
		}
	}
	return find_file(path) ? &file : NULL;
}
