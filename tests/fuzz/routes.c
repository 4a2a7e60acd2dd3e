/*
 * The input is a byte that picks the program and the settings, then requests to rungd-web, one on a line:
 * "USER PATH?QUERY BODY". USER starts with v, o or e for a role, or with x for a wrong password; any other is nobody.
 * $NAME stands for the text that a reply last had in that member, since nobody can guess a hash.
 */
#include <crypt.h>
#include <stdlib.h>

#include "daemon/daemon.h"
#include "daemon/recorders.h"
#include "fuzz.h"
#include "gateway/web/alarm/watch.h"
#include "gateway/web/history/sampler.h"
#include "gateway/web/http.h"
#include "http.h"
#include "util/text.h"

#define PASSWORD "the same for all"
#define PICTURE "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 9 9'><rect id='a' width='9' height='9'/></svg>"
/* seeds.py knows that the controls are on the first six lines. */
#define PANEL \
	"setpoint level range 10..100 step 5\nbutton lamp\ntoggle lamp\nselector level 10 \"A\" 20 \"B\" enable " \
	"lamp\n" \
	"button level set 50\nrecipe \"A\" level = 30 lamp = on\ntrend level lamp\npicture \"%s\"\n" \
	"alarm level > 5 \"High\" ack lamp\nalarm lamp \"On\" priority critical\n"
#define STRUCTURED \
	"FUNCTION_BLOCK belt VAR speed : REAL; END_VAR speed := speed + 0.5; END_FUNCTION_BLOCK\n" \
	"PROGRAM main VAR lamp : BOOL; level : INT; note : STRING; belts : ARRAY[1..2] OF belt; delay : TON; " \
	"END_VAR\n" \
	"belts[1](); delay(IN := NOT lamp, PT := T#20ms);\nIF delay.Q THEN lamp := TRUE; END_IF;\nEND_PROGRAM\n"

enum { LOWEST = 10, HIGHEST = 100 };
enum { PROGRAM_BITS = 7, IS_PRIVATE = 8, HAS_NO_PANEL = 16, HAS_NO_DAEMON = 32 };

/* The linker sends these calls here, since their threads would ask the daemon at any time. */
struct watch *raise_alarms(const char *socket, struct panel_source *panels, struct board *board,
			   struct history *history) __asm__("__wrap_watch_start");
struct sampler *add_samples(const char *socket, struct panel_source *panels,
			    struct history *history) __asm__("__wrap_sampler_start");
void skip_watch(struct watch *watch) __asm__("__wrap_watch_stop");
void skip_sampler(struct sampler *sampler) __asm__("__wrap_sampler_stop");

static struct {
	struct fixture *fixture;
	struct daemon *daemon;
	struct server *server;
	json_t *heard; /* the texts of the replies, by their members' names */
	enum user_role role; /* of the present request */
	size_t asked; /* how often that has asked the daemon */
} run;

struct watch *raise_alarms(const char *socket, struct panel_source *panels, struct board *board,
			   struct history *history)
{
	const struct panel *panel = panel_source_take(panels);
	struct alarms *alarms = board_enter(board);

	(void)socket;
	(void)history;
	REQUIRE(!panels->path || panel->alarm_count);
	alarms_declare(alarms, panel, moment_now());
	for (size_t i = 0; i < panel->alarm_count; i++)
		alarms_see(alarms, i, HIGHEST, moment_now());
	alarms_advance(alarms, moment_now());
	board_leave(board);
	panel_release(panel);
	return NULL;
}

struct sampler *add_samples(const char *socket, struct panel_source *panels, struct history *history)
{
	static const struct sample samples[] = { { "level", { 1000, 2000, 5, 5, 5, 0 } },
						 { "level", { 3000, 90000, 0.5, -1e300, 1e300, SLICE_MEAN } },
						 { "lamp", { 1500, 4000, 1, 1, 1, SLICE_FORCED } } };

	(void)socket;
	(void)panels;
	history_add_samples(history, samples, COUNT_OF(samples));
	return NULL;
}

void skip_watch(struct watch *watch)
{
	(void)watch;
}

void skip_sampler(struct sampler *sampler)
{
	(void)sampler;
}

static const char *users_file(void)
{
	static struct crypt_data work;
	/* A method that is quick, as a good one is not. */
	const char *hash = crypt_rn(PASSWORD, "$1$fuzz$", &work, sizeof(work));
	char *text = alloc_format("v:viewer:%s\no:operator:%s\ne:engineer:%s\n", hash, hash, hash);
	const char *path = sample_lasting_file(text);

	free(text);
	return path;
}

static struct web_config configure(uint64_t choice)
{
	static const char *users, *panel;
	static const char *volatile picture; /* so that it is not taken for a leak */

	if (!users) {
		users = users_file();
		picture = sample_lasting_file(PICTURE);

		char *text = alloc_format(PANEL, picture);
		panel = sample_lasting_file(text);
		free(text);
	}
	return (struct web_config){ .chosen = { .users_file = users, .panel = choice & HAS_NO_PANEL ? NULL : panel },
				    .is_private = choice & IS_PRIVATE,
				    .libraries = "/dev/null",
				    .history_mib = 1,
				    .history_flush_ns = 3600 * NS_PER_S };
}

static bool is_among(const char *name, const char *const *names)
{
	while (*names && strcmp(name, *names) != 0)
		names++;
	return *names;
}

/* This does not go by the tables of routes, so it also finds a route that asks for too low a role. */
static void check_command(const json_t *request)
{
	static const char *const reading[] = {
		"status",  "get",	"peek",	   "upload",   "wires", "stamps",  "io",
		"symbols", "subscribe", "changes", "captures", "fetch", "history", NULL
	};
	const char *name = json_get_text(request, "command");

	run.asked++;
	if (run.role == USER_ENGINEER || is_among(name, reading))
		return;
	REQUIRE(run.role == USER_OPERATOR && is_among(name, (const char *const[]){ "set", "press", NULL }));

	const json_t *writes = json_object_get(request, "writes");
	for (size_t i = 0; run.server->config->chosen.panel && i < json_array_size(writes); i++) {
		const json_t *write = json_array_get(writes, i), *values = json_object_get(write, "values");
		const json_t *value = json_array_get(values, 0);
		const double number =
			json_is_string(value) ? strtod(json_string_value(value), NULL) : json_number_value(value);

		REQUIRE(json_array_size(values) == 1);
		REQUIRE(strcmp(json_get_text(write, "address"), "lamp") == 0 ||
			(strcmp(json_get_text(write, "address"), "level") == 0 && number >= LOWEST &&
			 number <= HIGHEST));
	}
}

static void scan(void)
{
	fixture_scan(run.fixture, 1);
	recorders_after_cycle(&run.daemon->controller, 0, true);
}

static uint64_t alarms_revision(void)
{
	const uint64_t revision = board_enter(run.server->monitor.board)->revision;

	board_leave(run.server->monitor.board);
	return revision;
}

static void keep_texts(json_t *object)
{
	const char *key = NULL;
	json_t *value = NULL;

	json_object_foreach(object, key, value)
	{
		if (json_is_string(value))
			json_object_set(run.heard, key, value);
	}
}

static char *fill_in(const char *line)
{
	struct buffer out = { 0 };

	while (*line) {
		const size_t length = *line == '$' ? strspn(line + 1, "abcdefghijklmnopqrstuvwxyz_") : 0;
		const char *text = length ? json_string_value(json_object_getn(run.heard, line + 1, length)) : NULL;

		buffer_add(&out, text ? text : line, text ? strlen(text) : 1);
		line += 1 + (text ? length : 0);
	}
	buffer_add_char(&out, '\0');
	return out.data;
}

static void check_reply(const struct http_exchange *exchange)
{
	const char *text = buffer_text(&exchange->reply);

	if (strcmp(exchange->path, "/metrics") == 0) {
		for (const char *at = text; *at; at++)
			REQUIRE((uint8_t)*at >= ' ' || *at == '\n');
	}
	if (strcmp(exchange->type, "application/json") != 0)
		return;

	json_t *reply = json_loadb(text, exchange->reply.size, JSON_ALLOW_NUL, NULL);
	REQUIRE(json_object_get(reply, "ok") == json_boolean(exchange->status == MHD_HTTP_OK));
	REQUIRE(exchange->status == MHD_HTTP_OK || *json_get_text(reply, "error"));
	keep_texts(reply);
	keep_texts(json_object_get(reply, "outline"));
	json_decref(reply);
}

static bool is_admitted(const struct route *route)
{
	if (!route || route->role != USER_NOBODY)
		return route && run.role >= route->role;
	return route->max_body ? run.role == USER_ENGINEER : run.role != USER_NOBODY || !run.server->config->is_private;
}

static void send_request(char *line)
{
	static const char initials[] = {
		[USER_NOBODY] = 'x', [USER_VIEWER] = 'v', [USER_OPERATOR] = 'o', [USER_ENGINEER] = 'e'
	};
	const char user[] = { *strsep(&line, " "), '\0' };
	const char *initial = memchr(initials, *user, sizeof(initials));
	char *query = strsep(&line, " ");
	const char *path = strsep(&query, "?");
	const uint64_t revision = alarms_revision();

	run.role = initial ? (enum user_role)(initial - initials) : USER_NOBODY;
	run.asked = 0;

	struct http_exchange exchange = { .path = path ? path : "/",
					  .query = query,
					  .body = line,
					  .user = !initial   ? NULL
						  : run.role ? user
							     : "e",
					  .password = run.role ? PASSWORD : "a wrong one",
					  .between_blocks = scan };
	http_perform(&exchange);
	REQUIRE(is_admitted(routes_find(exchange.path)) || (exchange.status >= MHD_HTTP_BAD_REQUEST && !run.asked));
	REQUIRE(run.role >= USER_OPERATOR || alarms_revision() == revision);
	check_reply(&exchange);
	buffer_free(&exchange.reply);
}

void fuzz_routes(struct reader *input, const char *variant)
{
	const uint64_t choice = take_number(input, 1);
	const struct web_config config = configure(choice);
	char *text = strndup(input->left ? (const char *)input->at : "", input->left), *rest = text;

	run.fixture = (choice & PROGRAM_BITS) < SAMPLE_FAMILIES ? sample_controller(choice & PROGRAM_BITS)
								: fixture_create(variant, STRUCTURED);
	sample_hurry_watchdog(run.fixture->plc);
	run.daemon = sample_daemon(run.fixture->plc);
	sample_socket = (struct sample_socket){ choice & HAS_NO_DAEMON ? NULL : run.daemon, check_command };
	run.heard = json_object();
	run.server = server_start(&config, "unused", -1);
	REQUIRE(run.server);
	while (rest && *rest) {
		char *line = fill_in(strsep(&rest, "\n"));

		scan();
		send_request(line);
		free(line);
	}
	server_stop(run.server);
	json_decref(run.heard);
	sample_daemon_destroy(run.daemon);
	fixture_destroy(run.fixture);
	free(text);
}
