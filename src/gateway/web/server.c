/* The HTTP server: it admits or refuses each request by its headers, before any body is read. */
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "gateway/web/http.h"
#include "util/log.h"
#include "util/number.h"
#include "util/thread.h"

struct refusal {
	unsigned status; /* 0 if there is none */
	const char *reason;
};

static const char *header(const struct request *request, const char *name)
{
	return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

static void find_peer(struct request *request)
{
	const struct sockaddr *peer =
		MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;

	memcpy(&request->peer, peer,
	       peer->sa_family == AF_INET6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in));
}

static struct refusal check_user(struct request *request, enum user_role least)
{
	struct login *login = &request->server->login;
	char *password = NULL;

	if (!login_is_possible(login))
		return (struct refusal){ MHD_HTTP_FORBIDDEN,
					 "rungd-web is read-only until it is given a password_file or a user" };

	char *name = MHD_basic_auth_get_username_password(request->connection, &password);
	const bool is_given = name && password;
	const enum guard_verdict verdict =
		is_given ? login_try(login, &request->peer, name, password, &request->user) : GUARD_WRONG;
	MHD_free(name);
	MHD_free(password);
	if (!is_given)
		return (struct refusal){ MHD_HTTP_UNAUTHORIZED, "this needs the password" };
	if (verdict == GUARD_WAIT)
		return (struct refusal){ MHD_HTTP_TOO_MANY_REQUESTS, "too many wrong passwords; wait a little" };
	if (verdict == GUARD_WRONG) {
		log_warning("wrong password from %s", net_format_peer(&request->peer).text);
		return (struct refusal){ MHD_HTTP_UNAUTHORIZED, "wrong password" };
	}
	if (request->user.role < least)
		return (struct refusal){ MHD_HTTP_FORBIDDEN, least == USER_ENGINEER ? "only an engineer may do this"
										    : "a viewer may only look" };
	return (struct refusal){ 0 };
}

static enum user_role least_role(const struct request *request)
{
	if (request->route->role != USER_NOBODY)
		return request->route->role;
	if (request->route->max_body)
		return USER_ENGINEER;
	return request->server->config->is_private ? USER_VIEWER : USER_NOBODY;
}

/* Another site's page cannot send this type without asking first, and it is never told that it may. */
static bool is_json(const char *type)
{
	static const char wanted[] = "application/json";

	return type && strncasecmp(type, wanted, strlen(wanted)) == 0 && strchr("; ", type[strlen(wanted)]);
}

static struct refusal check_body(const struct request *request)
{
	const char *length = header(request, "Content-Length");
	int64_t size = 0;

	if (header(request, "Transfer-Encoding"))
		return (struct refusal){ MHD_HTTP_LENGTH_REQUIRED, "a body needs a Content-Length" };
	if (length && !number_parse_within(length, 0, (int64_t)request->route->max_body, &size))
		return (struct refusal){
			MHD_HTTP_CONTENT_TOO_LARGE,
			"the body is past the limit: 16 MiB for a program, else 64 KiB, and none with GET"
		};
	if (request->route->max_body && !is_json(header(request, "Content-Type")))
		return (struct refusal){ MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "the Content-Type must be application/json" };
	return (struct refusal){ 0 };
}

static struct refusal admit(struct request *request, const char *method)
{
	const struct server *server = request->server;
	const char *host = header(request, "Host");

	if (!host || !guard_knows_host(host, server->hosts, server->host_count))
		return (struct refusal){ MHD_HTTP_MISDIRECTED_REQUEST,
					 "unknown host name: use the address, or add the name to hosts in web.conf" };
	if (!request->route)
		return (struct refusal){ MHD_HTTP_NOT_FOUND, "nothing is served at this path" };

	/* A link from elsewhere may open the page, unless that could carry a guess at the password. */
	const bool may_be_linked = strcmp(request->path, "/") == 0 && !server->config->is_private;
	const bool writes = request->route->max_body > 0;
	if (!may_be_linked && guard_is_cross_site(host, header(request, "Origin"), header(request, "Sec-Fetch-Site")))
		return (struct refusal){ MHD_HTTP_FORBIDDEN, "requests from other sites are refused" };
	if (strcmp(method, writes ? "POST" : "GET") != 0 && (writes || strcmp(method, "HEAD") != 0))
		return (struct refusal){ MHD_HTTP_METHOD_NOT_ALLOWED,
					 writes ? "this path takes POST" : "this path takes GET" };

	const struct refusal refusal = check_body(request);
	const enum user_role least = least_role(request);
	return refusal.status || least == USER_NOBODY ? refusal : check_user(request, least);
}

static enum MHD_Result serve(struct request *request)
{
	const struct buffer *body = &request->body;
	json_error_t mistake = { 0 };

	request->members = body->size ? json_loadb(body->data, body->size, JSON_ALLOW_NUL, &mistake) : json_object();
	if (!repeats_admit(&request->server->repeats, json_get_text(request->members, "once")))
		return reply_json(request, MHD_HTTP_SERVICE_UNAVAILABLE,
				  json_pack("{s:s, s:s}", "code", "repeated", "error", "its first answer was lost"));
	if (json_is_object(request->members))
		return request->route->handle(request);
	return reply_error(request, MHD_HTTP_BAD_REQUEST, "the body must be a JSON object%s%s",
			   request->members ? "" : ": ", request->members ? "" : mistake.text);
}

/* Called once for the headers, once for each piece of the body, and once more at its end. */
static enum MHD_Result handle(void *server, struct MHD_Connection *connection, const char *path, const char *method,
			      const char *version, const char *piece, size_t *size, void **context)
{
	struct request *request = *context;

	(void)version;
	if (!request) {
		request = *context = alloc_zeroed(1, sizeof(*request));
		*request = (struct request){
			.server = server, .connection = connection, .path = path, .route = routes_find(path)
		};
		find_peer(request);

		const struct refusal refusal = admit(request, method);
		return refusal.status ? reply_error(request, refusal.status, "%s", refusal.reason) : MHD_YES;
	}
	if (*size == 0)
		return serve(request);
	if (request->body.size + *size > request->route->max_body)
		return MHD_NO;
	buffer_add(&request->body, piece, *size);
	*size = 0;
	return MHD_YES;
}

static void finish(void *unused, struct MHD_Connection *connection, void **context,
		   enum MHD_RequestTerminationCode code)
{
	struct request *request = *context;

	(void)unused;
	(void)connection;
	(void)code;
	if (request) {
		buffer_free(&request->body);
		json_decref(request->members);
	}
	free(request);
	*context = NULL;
}

static void list_hosts(struct server *server)
{
	const struct web_config *config = server->config;

	gethostname(server->own_name, sizeof(server->own_name) - 1);
	snprintf(server->own_local_name, sizeof(server->own_local_name), "%s.local", server->own_name);
	server->hosts[server->host_count++] = server->own_name;
	server->hosts[server->host_count++] = server->own_local_name;
	server->hosts[server->host_count++] = config->endpoint.host;
	for (size_t i = 0; i < config->host_count; i++)
		server->hosts[server->host_count++] = config->hosts[i];
}

struct server *server_start(const struct web_config *config, const char *socket, int listener)
{
	struct server *server = alloc_zeroed(1, sizeof(*server));
	const bool has_tls = config->key.size > 0;
	const struct MHD_OptionItem options[] = {
		{ MHD_OPTION_LISTEN_SOCKET, listener, NULL },
		{ MHD_OPTION_CONNECTION_LIMIT, HTTP_MAX_CONNECTIONS, NULL },
		{ MHD_OPTION_PER_IP_CONNECTION_LIMIT, HTTP_MAX_CONNECTIONS_EACH, NULL },
		{ MHD_OPTION_CONNECTION_TIMEOUT, HTTP_IDLE_S, NULL },
		{ MHD_OPTION_THREAD_STACK_SIZE, 4 * THREAD_STACK_SIZE, NULL },
		{ has_tls ? MHD_OPTION_HTTPS_MEM_KEY : MHD_OPTION_END, 0, config->key.data },
		{ MHD_OPTION_HTTPS_MEM_CERT, 0, config->certificate.data },
		{ MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1" },
		{ MHD_OPTION_END, 0, NULL },
	};
	struct error error;

	server->config = config;
	server->repeats = REPEATS_EMPTY;
	list_hosts(server);
	login_open(&server->login, config->password.size ? config->password.data : NULL, config->chosen.users_file);
	panel_source_open(&server->panels, config->chosen.panel);
	desk_open(&server->desk);
	upstream_open(&server->upstream, socket);
	if (!monitor_start(&server->monitor, config, socket, &server->panels, &error)) {
		log_error("%s", error.text);
		server_stop(server);
		return NULL;
	}
	server->daemon = MHD_start_daemon(MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
						  (has_tls ? MHD_USE_TLS : 0),
					  0, NULL, NULL, handle, server, MHD_OPTION_NOTIFY_COMPLETED, finish, NULL,
					  MHD_OPTION_ARRAY, options, MHD_OPTION_END);
	if (server->daemon)
		return server;
	if (has_tls)
		log_error("cannot serve TLS: %s and %s must be a PEM certificate and its key, without a passphrase",
			  config->chosen.certificate, config->chosen.key);
	else
		log_error("cannot start the HTTP server");
	server_stop(server);
	return NULL;
}

void server_stop(struct server *server)
{
	server->upstream.is_closing = true;
	if (server->daemon)
		MHD_stop_daemon(server->daemon);
	monitor_stop(&server->monitor);
	upstream_close(&server->upstream);
	panel_source_close(&server->panels);
	desk_close(&server->desk);
	login_close(&server->login);
	free(server);
}
