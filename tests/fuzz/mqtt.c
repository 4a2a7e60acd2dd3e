/* The input is a byte that picks the family, one that picks a tag, then a payload for that tag's topic. */
#include <math.h>
#include <stdlib.h>

#include "fuzz.h"
#include "gateway/mqtt/gateway.h"

enum { LOWEST = 10, HIGHEST = 100, BEFORE = 50 };

static json_t *result;

/* The linker sends these calls here. */
bool is_behind(const struct broker *broker) __asm__("__wrap_broker_is_behind");
void keep_result(struct broker *broker, const char *folder, const char *name, const char *payload,
		 bool retain) __asm__("__wrap_broker_publish");

bool is_behind(const struct broker *broker)
{
	return broker->unconfirmed > 0;
}

void keep_result(struct broker *broker, const char *folder, const char *name, const char *payload, bool retain)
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
	struct gateway gateway = { .options = &options };
	struct fixture *fixture = sample_controller(take_number(input, 1));
	const struct mqtt_tag *tag = &tags[take_number(input, 1) % COUNT_OF(tags)];

	(void)variant;
	sample_socket = (struct sample_socket){ .daemon = sample_daemon(fixture->plc) };
	fixture_set(fixture, "level", BEFORE);
	commands_obey(&gateway, &(struct command){ tag->name, (const char *)input->at, input->left, false });

	const bool is_done = json_is_true(json_object_get(result, "ok"));
	const int64_t level = fixture_get(fixture, "level");
	REQUIRE(!result == !input->left);
	REQUIRE(is_done ? tag->writable : level == BEFORE);
	REQUIRE(isnan(tag->min) || (level >= LOWEST && level <= HIGHEST));
	if (result && !is_done)
		require_printable(json_get_text(result, "error"));
	json_decref(result);
	result = NULL;
	client_close(&gateway.client);
	sample_daemon_destroy(sample_socket.daemon);
	fixture_destroy(fixture);
}
