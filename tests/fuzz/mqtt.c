/* The input is a byte that picks the family, one that picks a tag, then a payload for that tag's topic. */
#include <math.h>
#include <stdlib.h>

#include "daemon/control/request.h"
#include "fuzz.h"
#include "gateway/mqtt/gateway.h"

enum { LOWEST = 10, HIGHEST = 100, BEFORE = 50 };

static struct daemon *controller_daemon;
static json_t *result;

/* The linker sends client_ask() here, and broker.c is left out. */
json_t *ask_directly(struct client *client, json_t *request, struct error *error) __asm__("__wrap_client_ask");

json_t *ask_directly(struct client *client, json_t *request, struct error *error)
{
	char *line = json_dumps(request, JSON_COMPACT);

	(void)client;
	REQUIRE(line);

	json_t *reply = request_answer(controller_daemon, &(struct caller){ .name = "fuzz", .is_leaving = true }, line,
				       strlen(line));
	free(line);
	json_decref(request);
	if (json_is_true(json_object_get(reply, "ok")))
		return reply;
	error_set(error, "%s", json_get_text(reply, "error"));
	json_decref(reply);
	return NULL;
}

bool broker_is_behind(const struct broker *broker)
{
	return broker->unconfirmed > 0;
}

void broker_publish(struct broker *broker, const char *folder, const char *name, const char *payload, bool retain)
{
	(void)broker;
	REQUIRE(strcmp(folder, "result/") == 0 && *name && !retain && !result);
	result = json_loads(payload, 0, NULL);
}

void fuzz_mqtt(struct reader *input, const char *variant)
{
	static struct mqtt_tag tags[] = {
		{ "level", "bounded", .min = LOWEST, .max = HIGHEST, .writable = true },
		{ "level", "locked", .min = NAN, .max = NAN },
		{ "level.f32", "real", .min = NAN, .max = NAN, .writable = true },
		{ "lamp", "lamp", .min = NAN, .max = NAN, .writable = true },
		{ "A$", "text", .min = NAN, .max = NAN, .writable = true },
	};
	const struct mqtt_options options = { .tags = tags, .tag_count = COUNT_OF(tags) };
	struct fixture *fixture = sample_controller(take_number(input, 1));
	const struct mqtt_tag *tag = &tags[take_number(input, 1) % COUNT_OF(tags)];

	(void)variant;
	controller_daemon = sample_daemon(fixture->plc);
	fixture_set(fixture, "level", BEFORE);
	commands_obey(&(struct gateway){ .options = &options },
		      &(struct command){ tag->name, (const char *)input->at, input->left, false });

	const bool is_done = json_is_true(json_object_get(result, "ok"));
	const int64_t level = fixture_get(fixture, "level");
	REQUIRE(!result == !input->left);
	REQUIRE(is_done ? tag->writable : level == BEFORE);
	REQUIRE(isnan(tag->min) || (level >= LOWEST && level <= HIGHEST));
	if (result && !is_done)
		require_printable(json_get_text(result, "error"));
	json_decref(result);
	result = NULL;
	sample_daemon_destroy(controller_daemon);
	fixture_destroy(fixture);
}
