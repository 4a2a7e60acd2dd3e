/* rungctl io: what is bound, and what the board has. */
#include <string.h>

#include "ctl/ask.h"
#include "util/text.h"

struct shown {
	char text[400];
};

/* Names come from other programs and from device trees, so they may hold anything. */
static struct shown show(const json_t *object, const char *key)
{
	struct shown shown;

	snprintf(shown.text, sizeof(shown.text), "%s", json_get_text(object, key));
	text_sanitize(shown.text);
	return shown;
}

static int number_of(const json_t *object, const char *key)
{
	return (int)json_integer_value(json_object_get(object, key));
}

static void print_point(const json_t *point)
{
	const json_t *device = json_object_get(point, "device");

	printf("%-12s %-6s %-6s %s", show(point, "address").text, show(point, "direction").text,
	       show(point, "driver").text, show(point, "place").text);
	if (number_of(point, "count") > 1)
		printf(", count %d", number_of(point, "count"));
	if (!json_is_true(json_object_get(device, "healthy")))
		printf("  FAILED: %s", show(device, "error").text);
	putchar('\n');
}

static void print_use(const json_t *item)
{
	const json_t *bound = json_object_get(item, "bound");

	for (size_t i = 0; i < json_array_size(bound); i++)
		printf("%s%s", i ? ", " : " bound to ", json_string_value(json_array_get(bound, i)));
	if (json_array_size(bound) == 0 && json_is_true(json_object_get(item, "used")))
		printf(" held by %s", *show(item, "holder").text ? show(item, "holder").text : "the kernel");
	putchar('\n');
}

static void print_line(const json_t *line)
{
	printf("  %3d %-20s %s", number_of(line, "offset"), *show(line, "name").text ? show(line, "name").text : "-",
	       show(line, "direction").text);
	print_use(line);
}

static void print_iio_channel(const json_t *channel)
{
	printf("  %-24s %s", show(channel, "name").text, show(channel, "direction").text);
	print_use(channel);
}

static void print_pwm_channel(const json_t *channel)
{
	printf("  channel %d", number_of(channel, "channel"));
	print_use(channel);
}

static void print_each(const json_t *list, void (*print)(const json_t *))
{
	for (size_t i = 0; i < json_array_size(list); i++)
		print(json_array_get(list, i));
}

static void print_devices(const json_t *devices, const char *items, void (*print_item)(const json_t *))
{
	static const char *const names[] = { "name", "label", "hardware" };

	for (size_t i = 0; i < json_array_size(devices); i++) {
		const json_t *device = json_array_get(devices, i);

		printf("\n%s", show(device, "node").text);
		for (size_t n = 0; n < COUNT_OF(names); n++) {
			if (*json_get_text(device, names[n]))
				printf(", %s \"%s\"", names[n], show(device, names[n]).text);
		}
		puts(json_is_true(json_object_get(device, "slow")) ? ", on a slow bus" : "");
		print_each(json_object_get(device, items), print_item);
	}
}

enum exit_status command_io(const struct invocation *invocation)
{
	json_t *reply = NULL;
	const enum exit_status status = ask_once(invocation, client_request("io"), &reply);

	if (status != EXIT_DONE)
		return status;
	if (invocation->json) {
		json_print_line(reply);
	} else {
		if (json_array_size(json_object_get(reply, "points")) == 0)
			puts("Nothing is bound: all inputs and outputs are simulated.");
		print_each(json_object_get(reply, "points"), print_point);
		print_devices(json_object_get(reply, "chips"), "lines", print_line);
		print_devices(json_object_get(reply, "iio"), "channels", print_iio_channel);
		print_devices(json_object_get(reply, "pwm"), "channels", print_pwm_channel);
	}
	json_decref(reply);
	return EXIT_DONE;
}
