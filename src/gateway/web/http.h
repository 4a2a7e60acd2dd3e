/*
 * What the parts of the HTTP server share. Each connection has a thread of its own.
 * A handler runs on that thread, so it may wait for the daemon. All connections share the server, so whatever changes
 * in it needs a lock or an atomic.
 */
#ifndef RUNGD_GATEWAY_WEB_HTTP_H
#define RUNGD_GATEWAY_WEB_HTTP_H

#include <microhttpd.h>

#include "gateway/web/alarm/monitor.h"
#include "gateway/web/draw/desk.h"
#include "gateway/web/login.h"
#include "gateway/web/options.h"
#include "gateway/web/panel/source.h"
#include "gateway/web/repeats.h"
#include "gateway/web/upstream.h"
#include "gateway/web/views.h"

/* Its name before libmicrohttpd 0.9.74, which later versions warn of. */
#ifndef MHD_HTTP_CONTENT_TOO_LARGE
#define MHD_HTTP_CONTENT_TOO_LARGE MHD_HTTP_PAYLOAD_TOO_LARGE
#endif

enum {
	HTTP_MAX_CONNECTIONS = 96,
	HTTP_MAX_CONNECTIONS_EACH = 48,
	HTTP_MAX_STREAMS = 16,
	HTTP_IDLE_S = 20,
	HTTP_MAX_BODY = 64 * 1024,
	HTTP_MAX_PROGRAM_BODY = 16 * 1024 * 1024,
};

struct server {
	const struct web_config *config;
	struct MHD_Daemon *daemon;
	struct upstream upstream;
	const char *hosts[WEB_MAX_HOSTS + 3];
	size_t host_count;
	char own_name[256], own_local_name[272];
	struct login login;
	struct desk desk;
	struct repeats repeats;
	struct panel_source panels;
	struct monitor monitor;
	atomic_uint streams;
};

struct request {
	struct server *server;
	struct MHD_Connection *connection;
	const char *path;
	const struct route *route;
	struct sockaddr_storage peer;
	struct user user; /* nobody, where the route needs no login */
	struct buffer body;
	json_t *members; /* the body of a POST, which is an object */
};

struct route {
	const char *path;
	enum MHD_Result (*handle)(struct request *request);
	size_t max_body; /* 0 for GET; all others are POST */
	enum user_role role; /* the least. Without one, a POST needs an engineer and a GET is open unless private. */
	view_function *view;
	const char *members[4]; /* of the body, to pass on to the daemon */
};

/* The page's files, which the build puts into the program. The table ends with a zeroed one. */
struct page_file {
	const char *path;
	const unsigned char *bytes;
	size_t size;
};

extern const struct page_file page_files[];

/* Takes the listening descriptor over. Returns NULL after logging why. */
struct server *server_start(const struct web_config *config, const char *socket, int listener);
void server_stop(struct server *server);

/* Each part of the API has a table of its routes, which ends with a zeroed one. */
extern const struct route alarm_routes[];
extern const struct route command_routes[], finding_routes[], sheet_routes[];
extern const struct route history_routes[];
extern const struct route panel_routes[];
extern const struct route library_routes[];
extern const struct route tool_routes[];

/* NULL if nothing is served there. */
const struct route *routes_find(const char *path);
/* A member of the query; NULL if it is absent. */
const char *request_argument(const struct request *request, const char *key);
/* Leaves `value` as it is if the key is absent. */
bool request_number(const struct request *request, const char *key, uint32_t most, uint32_t *value,
		    struct error *error);
/* Sends rungd a command that changes something, which it takes over, and records who did. As upstream_write(). */
json_t *commands_send(struct request *request, json_t *command, struct error *error);
/* The same, and replies with the outcome. */
enum MHD_Result commands_pass_on(struct request *request, json_t *command);
enum MHD_Result events_serve(struct request *request, struct view_query query);

/* Each takes its content over, and adds the headers that every reply has, unless it has its own. */
enum MHD_Result reply_send(const struct request *request, unsigned status, const char *type,
			   struct MHD_Response *response);
enum MHD_Result reply_text(const struct request *request, unsigned status, const char *type, struct buffer *text);
enum MHD_Result reply_json(const struct request *request, unsigned status, json_t *document);
enum MHD_Result reply_error(const struct request *request, unsigned status, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Appends a document, which it takes over, on one line. */
void reply_add_json(struct buffer *out, json_t *document);

#endif
