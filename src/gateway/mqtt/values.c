/* From the daemon to the broker. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/gateway.h"
#include "util/log.h"

#define UNREACHABLE "unreachable"

static void remember(struct tag_state *state, json_t *value)
{
	json_decref(state->published);
	state->published = json_incref(value);
}

void values_forget(struct gateway *gateway)
{
	for (size_t i = 0; i < gateway->options->tag_count; i++)
		remember(&gateway->states[i], NULL);
	*gateway->program_hash = '\0';
}

static json_t *get(struct gateway *gateway, json_t *addresses, struct error *error)
{
	return client_ask(&gateway->client, json_pack("{s:s, s:o}", "command", "get", "addresses", addresses), error);
}

/* A tag that the program lacks must not silence the others, nor leave its last value standing. */
static bool look_up_tags(struct gateway *gateway)
{
	for (size_t i = 0; i < gateway->options->tag_count; i++) {
		const struct mqtt_tag *tag = &gateway->options->tags[i];
		struct error error;
		json_t *reply = get(gateway, json_pack("[o]", json_text(tag->address)), &error);

		if (!gateway->client.is_up)
			return false;
		if (reply && json_array_size(json_object_get(reply, "values")) != 1) {
			error_set(&error, "each value has its own topic, so list its elements or members one by one");
			json_decref(reply);
			reply = NULL;
		}
		gateway->states[i].is_missing = !reply;
		json_decref(reply);
		if (gateway->states[i].is_missing) {
			log_warning("%s is not published: %s", tag->name, error.text);
			remember(&gateway->states[i], NULL);
			broker_publish(&gateway->broker, "value/", tag->name, "", true);
		}
	}
	return true;
}

static void publish_mode(struct gateway *gateway, const char *mode, const struct error *error)
{
	if (strcmp(mode, gateway->mode) == 0)
		return;
	if (strcmp(mode, UNREACHABLE) == 0)
		log_warning("%s", error->text);
	else if (strcmp(gateway->mode, UNREACHABLE) == 0)
		log_notice("the daemon answers");
	snprintf(gateway->mode, sizeof(gateway->mode), "%s", mode);
	broker_publish(&gateway->broker, "", "mode", mode, true);
}

void values_follow_controller(struct gateway *gateway)
{
	struct error error;
	json_t *status = client_ask(&gateway->client, client_request("status"), &error);
	const char *hash = json_get_text(json_object_get(status, "program"), "hash");

	if (!status) {
		values_forget(gateway);
		publish_mode(gateway, UNREACHABLE, &error);
		return;
	}
	/* Fresh values go first, so that whoever sees the mode come back may trust them. */
	if (strcmp(hash, gateway->program_hash) != 0 && look_up_tags(gateway)) {
		snprintf(gateway->program_hash, sizeof(gateway->program_hash), "%s", hash);
		values_publish(gateway);
	}
	publish_mode(gateway,
		     json_is_true(json_object_get(status, "frozen")) ? "frozen" : json_get_text(status, "mode"), NULL);
	json_decref(status);
}

static bool is_news(const struct mqtt_tag *tag, const json_t *before, const json_t *now)
{
	if (json_equal(before, now))
		return false;
	return !json_is_number(before) || !json_is_number(now) ||
	       fabs(json_number_value(now) - json_number_value(before)) >= tag->deadband;
}

/* The daemon has dropped the needless digits, and fifteen do not bring them back. Few LREALs need more. */
static size_t digits_for(const json_t *value)
{
	size_t digits = 15;
	char text[40];

	while (digits < 17 && snprintf(text, sizeof(text), "%.*g", (int)digits, json_real_value(value)) &&
	       strtod(text, NULL) != json_real_value(value))
		digits++;
	return digits;
}

static void publish_value(struct gateway *gateway, size_t index, json_t *value)
{
	char *payload = json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(digits_for(value)));

	if (payload) {
		broker_publish(&gateway->broker, "value/", gateway->options->tags[index].name, payload, true);
		remember(&gateway->states[index], value);
	}
	free(payload);
}

void values_publish(struct gateway *gateway)
{
	const struct mqtt_options *options = gateway->options;

	if (!*gateway->program_hash)
		return;

	json_t *addresses = json_array();
	for (size_t i = 0; i < options->tag_count; i++) {
		if (!gateway->states[i].is_missing)
			json_array_append_new(addresses, json_text(options->tags[i].address));
	}

	const size_t count = json_array_size(addresses);
	json_t *reply = get(gateway, addresses, NULL);
	if (json_array_size(json_object_get(reply, "values")) != count) {
		json_decref(reply);
		reply = NULL;
	}
	if (!reply)
		*gateway->program_hash = '\0';
	for (size_t i = 0, next = 0; reply && i < options->tag_count; i++) {
		json_t *value =
			gateway->states[i].is_missing ? NULL : json_array_get(json_object_get(reply, "values"), next++);

		if (value && is_news(&options->tags[i], gateway->states[i].published, value))
			publish_value(gateway, i, value);
	}
	json_decref(reply);
}
