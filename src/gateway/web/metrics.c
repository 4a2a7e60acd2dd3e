/* The daemon's status in Prometheus's text format. */
#include <stdlib.h>
#include <string.h>

#include "gateway/web/views.h"
#include "util/control.h"
#include "util/text.h"

#define SECONDS_PER_US 1e-6

static const struct scalar {
	const char *name, *type, *group, *member;
	double scale;
	const char *help;
} scalars[] = {
	{ "scans_total", "counter", NULL, "scans", 1, "Scans solved." },
	{ "overruns_total", "counter", NULL, "overruns", 1, "Scans skipped because they were late." },
	{ "frozen", "gauge", NULL, "frozen", 1, "Whether the controller is frozen between steps." },
	{ "realtime", "gauge", NULL, "realtime", 1, "Whether the scan thread has real-time priority." },
	{ "period_seconds", "gauge", NULL, "period_us", SECONDS_PER_US, "The scan period." },
	{ "uptime_seconds", "gauge", NULL, "uptime_s", 1, "Time since rungd started." },
	{ "forces", "gauge", NULL, "forces", 1, "Addresses that are forced." },
	{ "retain_ok", "gauge", "retain", "ok", 1, "Whether retentive data is being stored." },
	{ "retain_writes_total", "counter", "retain", "writes", 1, "Writes of retentive data." },
	{ "scan_latency_max_seconds", "gauge", "latency_us", "max", SECONDS_PER_US,
	  "The longest from a scan's deadline to its outputs." },
	{ "scan_work_max_seconds", "gauge", "scan_us", "max", SECONDS_PER_US, "The longest that a scan has worked." },
};

/* A flag is 0 or 1, and a list is its length. */
static double number_of(const json_t *value)
{
	return json_is_array(value) ? (double)json_array_size(value) : json_is_true(value) + json_number_value(value);
}

static void declare(struct buffer *out, const char *name, const char *type, const char *help)
{
	buffer_format(out, "# HELP rungd_%s %s\n# TYPE rungd_%s %s\n", name, help, name, type);
}

static void add_label(struct buffer *out, const char *before, const char *key, const char *text)
{
	char *clean = alloc_string(text);

	/* The format allows control characters, but a terminal that shows the reply would obey them. */
	text_sanitize(clean);
	buffer_format(out, "%s%s=\"", before, key);
	for (const char *at = clean; *at; at++) {
		if (*at == '\\' || *at == '"')
			buffer_add_char(out, '\\');
		buffer_add_char(out, *at);
	}
	free(clean);
	buffer_add_char(out, '"');
}

static void add_quantiles(struct buffer *out, const char *name, const json_t *figures, const char *help)
{
	static const char *const quantiles[][2] = { { "0.5", "p50" }, { "0.99", "p99" }, { "0.999", "p999" } };

	declare(out, name, "summary", help);
	for (size_t i = 0; i < COUNT_OF(quantiles); i++)
		buffer_format(out, "rungd_%s{quantile=\"%s\"} %.9g\n", name, quantiles[i][0],
			      number_of(json_object_get(figures, quantiles[i][1])) * SECONDS_PER_US);
}

/* Names need not be unique, so the place in the list is a label too. */
static void add_list(struct buffer *out, const char *name, const json_t *list, const char *kind, const char *member,
		     const char *help)
{
	declare(out, name, "gauge", help);
	for (size_t i = 0; i < json_array_size(list); i++) {
		const json_t *entry = json_array_get(list, i);

		buffer_format(out, "rungd_%s{index=\"%zu\"", name, i);
		add_label(out, ",", "name", json_get_text(entry, "name"));
		add_label(out, ",", kind, json_get_text(entry, kind));
		buffer_format(out, "} %.0f\n", number_of(json_object_get(entry, member)));
	}
}

void view_metrics(const json_t *status, struct buffer *out)
{
	static const char *const modes[] = { "run", "stop", "fault" };
	const json_t *program = json_object_get(status, "program");

	declare(out, "up", "gauge", "Whether rungd answers.");
	buffer_format(out, "rungd_up %d\n", status != NULL);
	if (!status)
		return;
	declare(out, "mode", "gauge", "1 for the mode that the controller is in.");
	for (size_t i = 0; i < COUNT_OF(modes); i++)
		buffer_format(out, "rungd_mode{mode=\"%s\"} %d\n", modes[i],
			      strcmp(json_get_text(status, "mode"), modes[i]) == 0);
	declare(out, "program_info", "gauge", "The running program.");
	add_label(out, "rungd_program_info{", "name", json_get_text(program, "name"));
	add_label(out, ",", "family", json_get_text(status, "family"));
	add_label(out, ",", "hash", json_get_text(program, "hash"));
	buffer_add_text(out, "} 1\n");
	for (const struct scalar *scalar = scalars; scalar < scalars + COUNT_OF(scalars); scalar++) {
		const json_t *group = scalar->group ? json_object_get(status, scalar->group) : status;

		declare(out, scalar->name, scalar->type, scalar->help);
		buffer_format(out, "rungd_%s %.15g\n", scalar->name,
			      number_of(json_object_get(group, scalar->member)) * scalar->scale);
	}
	add_quantiles(out, "scan_latency_seconds", json_object_get(status, "latency_us"),
		      "From a scan's deadline until its outputs were written.");
	add_quantiles(out, "scan_work_seconds", json_object_get(status, "scan_us"), "How long a scan worked.");
	add_list(out, "port_open", json_object_get(status, "ports"), "protocol", "open", "Whether a port is open.");
	add_list(out, "io_healthy", json_object_get(status, "io"), "driver", "healthy", "Whether an I/O device works.");
}
