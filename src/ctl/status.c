/* rungctl status. */
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "ctl/ask.h"
#include "util/number.h"
#include "util/text.h"

__attribute__((format(printf, 2, 3))) static void print_row(const char *label, const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_sanitize(text);
	printf("%-10s%s\n", label, text);
}

static long long whole(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static bool holds(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

static void print_times(const char *label, const json_t *times)
{
	print_row(label, "p50 %.1f us, p99 %.1f us, p99.9 %.1f us, max %.1f us",
		  json_number_value(json_object_get(times, "p50")), json_number_value(json_object_get(times, "p99")),
		  json_number_value(json_object_get(times, "p999")), json_number_value(json_object_get(times, "max")));
}

static void print_controller(const json_t *status)
{
	const json_t *program = json_object_get(status, "program"), *fault = json_object_get(status, "fault"),
		     *retain = json_object_get(status, "retain");
	const json_t *configured = json_object_get(program, "configured");
	const char *routine = json_get_text(fault, "routine");
	const bool has_file = json_object_get(fault, "file");
	const bool has_data = json_object_get(program, "data_bytes");

	print_row("mode", "%s%s", json_get_text(status, "mode"),
		  holds(status, "frozen") ? " (frozen: outputs are kept; run resumes)" : "");
	if (whole(fault, "line"))
		print_row("fault", "%s:%lld: %s%s%s",
			  has_file ? json_get_text(fault, "file") : json_get_text(program, "name"),
			  whole(fault, has_file ? "file_line" : "line"), routine, *routine ? ": " : "",
			  json_get_text(fault, "cause"));
	else if (json_is_object(fault))
		print_row("fault", "%s", json_get_text(fault, "cause"));
	print_row("program", "%s (%s, %s, %lld %s)", json_get_text(program, "name"), json_get_text(status, "family"),
		  json_get_text(program, "origin"), whole(program, has_data ? "data_bytes" : "rungs"),
		  has_data ? "bytes of variables" : "rungs");
	if (holds(configured, "differs"))
		print_row("file", "%s differs from what runs; %s", json_get_text(configured, "path"),
			  holds(configured, "edited") ? "it has been EDITED, and a reload or restart changes to it"
						      : "a reload changes back to it");
	print_row("scan", "every %s, %s; %lld scans, %lld overruns",
		  number_format_duration(whole(status, "period_us") * NS_PER_US).text,
		  holds(status, "realtime") ? "real-time" : "not real-time", whole(status, "scans"),
		  whole(status, "overruns"));
	if (json_object_get(status, "plant"))
		print_row("plant", "%s stands in for the machine", json_get_text(status, "plant"));
	print_row("engine", "%s", json_get_text(status, "engine"));
	print_times("latency", json_object_get(status, "latency_us"));
	print_times("work", json_object_get(status, "scan_us"));
	print_row("clock", "%s", json_get_text(status, "clock"));
	print_row("retain", "%s%s", holds(retain, "ok") ? "ok" : "NOT SAVED: ", json_get_text(retain, "error"));
}

static void print_skips(const json_t *status)
{
	const json_t *skipped = json_object_get(status, "skipped"), *places = json_object_get(skipped, "places");
	long long rest = whole(skipped, "count");

	for (size_t i = 0; i < json_array_size(places); i++) {
		const json_t *place = json_array_get(places, i);

		print_row("skipped", "%s:%lld: %s, %lld time%s",
			  json_get_text(json_object_get(status, "program"), "name"), whole(place, "line"),
			  json_get_text(place, "cause"), whole(place, "count"), whole(place, "count") == 1 ? "" : "s");
		rest -= whole(place, "count");
	}
	if (rest)
		print_row("skipped", "%lld more at other lines", rest);
}

static void print_port(json_t *port)
{
	const char *key = NULL, *error = json_get_text(port, "error");
	struct buffer counters = { 0 };
	json_t *value = NULL;

	if (*json_get_text(port, "detected"))
		buffer_format(&counters, ", detected %s", json_get_text(port, "detected"));
	json_object_foreach(port, key, value)
	{
		if (json_is_integer(value) && json_integer_value(value))
			buffer_format(&counters, ", %s %lld", key, (long long)json_integer_value(value));
	}
	print_row("port", "%s: %s, %s%s%s%s", json_get_text(port, "name"), json_get_text(port, "protocol"),
		  holds(port, "open") ? "open" : "NOT OPEN", *error ? ": " : "", error, buffer_text(&counters));
	buffer_free(&counters);
}

static void print_device(json_t *device)
{
	const bool healthy = holds(device, "healthy");

	print_row("io", "%s: %s, %s%s", json_get_text(device, "name"), json_get_text(device, "driver"),
		  healthy ? "healthy" : "FAILED: ", healthy ? "" : json_get_text(device, "error"));
}

static void print_pulse_input(json_t *input)
{
	print_row("pulse", "%s: %s%s, %lld edges, %lld %s", json_get_text(input, "address"),
		  json_get_text(input, "driver"), holds(input, "sampled") ? ", read once a scan" : "",
		  whole(input, "edges"), whole(input, "lost"), whole(input, "lost") ? "LOST" : "lost");
}

static void print_pulse_output(json_t *output)
{
	const char *address = json_get_text(output, "address");

	print_row("pulse", "%s: %s, at %.10g of %.10g Hz, %lld sent, %lld late (worst %.0f us)", address,
		  json_get_text(output, "driver"), round(json_number_value(json_object_get(output, "rate")) * 10) / 10,
		  json_number_value(json_object_get(output, "max_rate")), whole(output, "sent"), whole(output, "late"),
		  json_number_value(json_object_get(output, "worst_us")));
	if (whole(output, "refused"))
		print_row("pulse", "%s: %lld REFUSED, the last at %s", address, whole(output, "refused"),
			  json_get_text(output, "error"));
}

static void print_force(json_t *force)
{
	print_row("forced", "%s = %s", json_get_text(force, "address"),
		  client_spell(json_object_get(force, "value"), json_object_get(force, "text")).text);
}

static void print_each(const json_t *status, const char *key, void (*print)(json_t *))
{
	const json_t *items = json_object_get(status, key);

	for (size_t i = 0; i < json_array_size(items); i++)
		print(json_array_get(items, i));
}

static void print_pulses(const json_t *pulse)
{
	print_each(pulse, "inputs", print_pulse_input);
	print_each(pulse, "outputs", print_pulse_output);
	if (whole(pulse, "interrupts") || whole(pulse, "missed"))
		print_row("pulse", "%lld interrupts, %lld %s", whole(pulse, "interrupts"), whole(pulse, "missed"),
			  whole(pulse, "missed") ? "MISSED" : "missed");
}

enum exit_status command_status(const struct invocation *invocation)
{
	json_t *reply = NULL;
	const enum exit_status status = ask_once(invocation, client_request("status"), &reply);

	if (reply && invocation->json) {
		json_print_line(reply);
	} else if (reply) {
		print_controller(reply);
		print_skips(reply);
		print_each(reply, "ports", print_port);
		print_each(reply, "io", print_device);
		print_pulses(json_object_get(reply, "pulse"));
		print_each(reply, "forces", print_force);
	}
	json_decref(reply);
	return status;
}
