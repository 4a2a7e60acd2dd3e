/* rungctl trace: a port's frames as they come. */
#include <inttypes.h>
#include <stdio.h>

#include "ctl/ask.h"
#include "util/clock.h"

#define POLL_PERIOD_NS (50 * NS_PER_MS)

static int byte_at(const char *hex)
{
	return number_digit(hex[0]) * 16 + number_digit(hex[1]);
}

/* The text protocols are easier to read as text, which is only tried if it can do the terminal no harm. */
static void print_as_text(const char *hex)
{
	struct buffer text = { 0 };

	for (; hex[0] && hex[1]; hex += 2) {
		const int byte = byte_at(hex);

		if (byte == '\r' || byte == '\n')
			buffer_add_text(&text, byte == '\r' ? "\\r" : "\\n");
		else if (byte >= ' ' && byte <= '~')
			buffer_format(&text, "%s%c", byte == '"' || byte == '\\' ? "\\" : "", byte);
		else
			break;
	}
	if (!*hex)
		printf("  \"%s\"", buffer_text(&text));
	buffer_free(&text);
}

static void print_frame(const json_t *frame)
{
	const json_int_t us = json_integer_value(json_object_get(frame, "time_us"));
	const time_t seconds = (time_t)(us / 1000000);
	const char *hex = json_get_text(frame, "bytes"), *peer = json_get_text(frame, "peer");
	struct tm local = { 0 };

	localtime_r(&seconds, &local);
	printf("%02d:%02d:%02d.%06d %s%s%-3s", local.tm_hour, local.tm_min, local.tm_sec, (int)(us % 1000000), peer,
	       *peer ? " " : "", json_get_text(frame, "direction"));
	for (const char *pair = hex; pair[0] && pair[1]; pair += 2)
		printf(" %.2s", pair);
	print_as_text(hex);
	putchar('\n');
}

static void print_frames(const struct invocation *invocation, const json_t *reply, bool is_first)
{
	const json_t *frames = json_object_get(reply, "frames");
	const json_int_t lost = json_integer_value(json_object_get(reply, "lost"));

	if (lost && !is_first)
		complain(EXIT_DONE, "%" PRId64 " frames came too fast to be shown", (int64_t)lost);
	for (size_t i = 0; i < json_array_size(frames); i++)
		(invocation->json ? json_print_line : print_frame)(json_array_get(frames, i));
}

enum exit_status command_trace(const struct invocation *invocation)
{
	if (invocation->count > 1)
		return complain(EXIT_USAGE, "trace takes one port");

	struct client client = { .socket = invocation->socket };
	enum exit_status status = EXIT_DONE;

	for (json_int_t from = 0; status == EXIT_DONE;) {
		json_t *reply = NULL;

		status = ask_daemon(&client,
				    json_pack("{s:s, s:o, s:I}", "command", "trace", "port",
					      json_text(invocation->arguments[0]), "from", from),
				    &reply);
		if (status != EXIT_DONE)
			break;
		print_frames(invocation, reply, from == 0);
		from = json_integer_value(json_object_get(reply, "next"));
		json_decref(reply);
		if (fflush(stdout) != 0)
			break;
		clock_sleep_until(clock_now_ns() + POLL_PERIOD_NS);
	}
	client_close(&client);
	return status;
}
