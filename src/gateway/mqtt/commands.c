/* From the broker to the daemon. A command is carried out at once or never. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/gateway.h"
#include "util/clock.h"
#include "util/ending.h"
#include "util/log.h"
#include "util/text.h"

enum { MAX_PAYLOAD = 512, MAX_COMMANDS_PER_S = 200 };

static bool is_within_rate(struct gateway *gateway)
{
	const int64_t now_ns = clock_now_ns();

	if (now_ns - gateway->window_start_ns >= NS_PER_S) {
		gateway->window_start_ns = now_ns;
		gateway->commands_in_window = 0;
	}
	return ++gateway->commands_in_window <= MAX_COMMANDS_PER_S;
}

/* What is not JSON, such as ON or 0x1F, is left to the daemon as text. */
static json_t *read_payload(const struct command *command)
{
	json_t *value = json_loadb(command->payload, command->size, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
	char text[MAX_PAYLOAD + 1] = "";

	if (value || memchr(command->payload, '\0', command->size))
		return value;
	memcpy(text, command->payload, command->size);
	for (size_t end = command->size; end > 0 && strchr("\r\n", text[end - 1]); end--)
		text[end - 1] = '\0';
	return json_text(text_trim(text));
}

static bool is_within_bounds(const struct mqtt_tag *tag, const json_t *value)
{
	const char *text = json_string_value(value);
	double number = json_is_boolean(value) ? json_is_true(value) : json_number_value(value);
	int64_t whole = 0;

	if (isnan(tag->min))
		return true;
	if (text && number_parse(text, &whole))
		number = (double)whole;
	else if (text && !number_parse_real(text, &number))
		return false;
	return number >= tag->min && number <= tag->max;
}

static bool write_value(struct gateway *gateway, const struct mqtt_tag *tag, json_t *value, struct error *error)
{
	if (!value)
		return FAIL(error, "the payload is not text");
	if (!is_within_bounds(tag, value))
		return FAIL(error, "the value must be a number from %.15g to %.15g", tag->min, tag->max);

	json_t *reply = client_ask(&gateway->client,
				   json_pack("{s:s, s:[{s:o, s:[O]}]}", "command", "set", "writes", "address",
					     json_text(tag->address), "values", value),
				   error);
	const bool is_done = reply;
	json_decref(reply);
	return is_done;
}

static bool carry_out(struct gateway *gateway, const struct command *command, struct error *error)
{
	const struct mqtt_tag *tag = mqtt_options_find(gateway->options, command->name);

	if (command->is_retained)
		return FAIL(error, "a retained message is never written; publish it without the retain flag");
	if (!tag || !tag->writable)
		return FAIL(error, "it is not listed as writable");
	if (command->size > MAX_PAYLOAD)
		return FAIL(error, "the payload is longer than the limit of %d bytes", MAX_PAYLOAD);
	if (!is_within_rate(gateway))
		return FAIL(error, "more writes than the limit of %d a second", MAX_COMMANDS_PER_S);
	if (ending_is_asked())
		return FAIL(error, "the gateway is shutting down");

	json_t *value = read_payload(command);
	const bool is_done = write_value(gateway, tag, value, error);
	json_decref(value);
	return is_done;
}

void commands_obey(struct gateway *gateway, const struct command *command)
{
	struct error error = { "" };

	/* An empty message is how a retained one gets deleted. */
	if (command->size == 0 || !*command->name || strlen(command->name) > MQTT_MAX_NAME)
		return;

	const bool is_done = carry_out(gateway, command, &error);
	if (!is_done)
		log_warning("write to %s refused: %s", command->name, error.text);
	if (broker_is_behind(&gateway->broker))
		return;

	json_t *result = json_pack("{s:b, s:o}", "ok", is_done, "error", json_text(error.text));
	char *payload = json_dumps(result, JSON_COMPACT | JSON_ENSURE_ASCII);
	if (payload)
		broker_publish(&gateway->broker, "result/", command->name, payload, false);
	free(payload);
	json_decref(result);
}
