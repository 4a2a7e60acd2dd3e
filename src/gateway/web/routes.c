/* What is served at each path. Requests come here after they have been admitted. */
#include <string.h>

#include "gateway/web/http.h"
#include "util/log.h"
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

static bool read_number(const struct request *request, const char *key, uint32_t most, uint32_t *value,
			struct error *error)
{
	const char *text = MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, key);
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
	const char *watch = MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, "watch");
	const char *instance = MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, "instance");

	*query = (struct view_query){ .count = request->route->view == view_ladder ? VIEW_MAX_RUNGS : 0,
				      .lines = request->route->view == view_source ? SOURCE_MAX_LINES : 0 };
	if (!read_number(request, "first", PROGRAM_MAX_NODES, &query->first, error) ||
	    !read_number(request, "count", VIEW_MAX_RUNGS, &query->count, error) ||
	    !read_number(request, "line", TEXT_MAX_LINES, &query->line, error) ||
	    !read_number(request, "lines", SOURCE_MAX_LINES, &query->lines, error))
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
	return reply_json(request, MHD_HTTP_OK,
			  json_pack("{s:s, s:b}", "release", PACKAGE_VERSION, "writable",
				    request->server->config->password.size > 0));
}

/* Only the route's own members are passed on, so that no body can name another command. */
static json_t *make_command(const struct route *route, const json_t *body)
{
	const char *name = strrchr(route->path, '/') + 1;
	const bool is_check = strcmp(name, "check") == 0;
	json_t *command = is_check ? json_pack("{s:s, s:b}", "command", "load", "check", true)
				   : json_pack("{s:s}", "command", name);

	for (const char *const *member = route->members; *member; member++) {
		if (json_object_get(body, *member))
			json_object_set(command, *member, json_object_get(body, *member));
	}
	return command;
}

static unsigned status_of_failure(const json_t *reply)
{
	const char *code = json_get_text(reply, "code");

	if (json_is_true(json_object_get(reply, "outdated")))
		return MHD_HTTP_PRECONDITION_FAILED;
	if (strcmp(code, "not_stored") == 0)
		return MHD_HTTP_INSUFFICIENT_STORAGE;
	return strcmp(code, "invalid") == 0 ? MHD_HTTP_BAD_REQUEST : MHD_HTTP_CONFLICT;
}

static enum MHD_Result pass_on(struct request *request, const json_t *body)
{
	struct upstream *upstream = &request->server->upstream;
	const json_t *source = json_object_get(body, "source");
	struct error error;

	/* The one that rungd has no part in. */
	if (strcmp(request->path, "/api/draw") == 0)
		return reply_json(request, MHD_HTTP_OK,
				  view_draft(json_get_text(body, "name"), json_get_text(body, "source"),
					     json_string_length(source)));

	json_t *reply = upstream_write(upstream, make_command(request->route, body), &error);
	if (!reply)
		return reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);

	const unsigned status = json_is_true(json_object_get(reply, "ok")) ? MHD_HTTP_OK : status_of_failure(reply);
	if ((status == MHD_HTTP_OK || status == MHD_HTTP_INSUFFICIENT_STORAGE) &&
	    strcmp(request->path, "/api/check") != 0)
		log_info("%s by %s", request->path, net_format_peer(&request->peer).text);
	return reply_json(request, status, reply);
}

static enum MHD_Result serve_command(struct request *request)
{
	json_error_t mistake = { 0 };
	json_t *body = request->body.size ? json_loadb(request->body.data, request->body.size, JSON_ALLOW_NUL, &mistake)
					  : json_object();
	const enum MHD_Result result =
		json_is_object(body) ? pass_on(request, body)
				     : reply_error(request, MHD_HTTP_BAD_REQUEST, "the body must be a JSON object%s%s",
						   body ? "" : ": ", body ? "" : mistake.text);

	json_decref(body);
	return result;
}

static const struct route routes[] = {
	{ "/api/about", .handle = serve_about },
	{ "/api/status", serve_view, .view = view_status },
	{ "/api/program", serve_view, .view = view_program },
	{ "/api/ladder", serve_view, .view = view_ladder },
	{ "/api/source", serve_view, .view = view_source },
	{ "/api/diagrams", serve_view, .view = view_diagrams },
	{ "/api/live", serve_view, .view = view_live },
	{ "/api/events", .handle = serve_events },
	{ "/metrics", .handle = serve_metrics },
	{ "/api/login", serve_about, .max_body = HTTP_MAX_BODY },
	{ "/api/run", serve_command, .max_body = HTTP_MAX_BODY },
	{ "/api/stop", serve_command, .max_body = HTTP_MAX_BODY },
	{ "/api/set", serve_command, HTTP_MAX_BODY, .members = { "writes" } },
	{ "/api/force", serve_command, HTTP_MAX_BODY, .members = { "address", "value", "text" } },
	{ "/api/unforce", serve_command, HTTP_MAX_BODY, .members = { "address" } },
	{ "/api/check", serve_command, HTTP_MAX_PROGRAM_BODY, .members = { "name", "source" } },
	{ "/api/draw", serve_command, .max_body = HTTP_MAX_PROGRAM_BODY },
	{ "/api/load", serve_command, HTTP_MAX_PROGRAM_BODY, .members = { "name", "source", "replaces" } },
};

const struct route *routes_find(const char *path)
{
	static const struct route file = { .handle = serve_file };

	for (size_t i = 0; i < COUNT_OF(routes); i++) {
		if (strcmp(path, routes[i].path) == 0)
			return &routes[i];
	}
	return find_file(path) ? &file : NULL;
}
