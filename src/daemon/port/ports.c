#include "daemon/port/ports.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "config/config.h"
#include "daemon/port/port.h"
#include "util/control.h"
#include "util/descriptors.h"
#include "util/thread.h"

struct ports {
	struct port *items[PORT_MAX_COUNT];
	size_t count;
	int stop;
};

/* The originals have one line, whose settings their programs change. So a lone line is port 1 without being told. */
static void number_lone_line(struct ports *ports)
{
	struct port_config *line = NULL;

	for (size_t i = 0; i < ports->count; i++) {
		struct port_config *config = &ports->items[i]->config;

		if (config->protocol->tcp_only)
			continue;
		if (line || config->number)
			return;
		line = config;
	}
	if (line)
		line->number = 1;
}

struct ports *ports_configure(struct settings *settings, const config_setting_t *list)
{
	struct ports *ports = alloc_zeroed(1, sizeof(*ports));

	ports->stop = -1;
	if (settings_length(list) > PORT_MAX_COUNT)
		report_error(settings->report, settings_line(list, NULL), "more ports than the limit of %d",
			     PORT_MAX_COUNT);
	for (int i = 0; i < settings_length(list) && i < PORT_MAX_COUNT; i++) {
		const config_setting_t *group = config_setting_get_elem(list, (unsigned)i);
		struct port_config config;
		bool good = port_configure(&config, settings, group);

		for (size_t earlier = 0; good && earlier < ports->count; earlier++)
			good = port_differs(&config, &ports->items[earlier]->config, settings, group);
		if (!good)
			continue;

		struct port *port = alloc_zeroed(1, sizeof(*port));
		port->config = config;
		port->events = port->bell = port->listener = -1;
		thread_init_mutex(&port->lock);
		ports->items[ports->count++] = port;
	}
	number_lone_line(ports);
	return ports;
}

void ports_declare(const struct ports *ports, struct plc *plc)
{
	for (size_t i = 0; i < ports->count; i++) {
		struct channel *channel = plc_channel(plc, ports->items[i]->config.number);

		if (channel)
			channel->attached = true;
	}
}

enum { DESCRIPTORS_BESIDE_CLIENTS = 1024 };

/* Raises the limit, as far as that is allowed, so that every client that the config admits fits. */
static void reserve_descriptors(const struct ports *ports)
{
	rlim_t wanted = DESCRIPTORS_BESIDE_CLIENTS + DESCRIPTORS_LEFT_BY_PORTS;
	struct rlimit limit;

	for (size_t i = 0; i < ports->count; i++)
		wanted += ports->items[i]->config.kind == PORT_LISTEN ? (rlim_t)ports->items[i]->config.max_clients + 1
								      : 0;
	if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < wanted) {
		limit.rlim_cur = MIN_OF(wanted, limit.rlim_max);
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

bool ports_open(struct ports *ports, struct controller *controller, struct error *error)
{
	reserve_descriptors(ports);
	ports->stop = thread_create_bell();
	for (size_t i = 0; i < ports->count; i++) {
		struct port *port = ports->items[i];
		/* A direction pin that is released late talks over the other station. */
		const int priority = port->config.direction && controller->priority > 1 ? controller->priority - 1 : 0;
		struct error cause;

		port->controller = controller;
		port->writing.exposure = &controller->config->exposures.items[i];
		port->stop = ports->stop;
		port->has_thread = port_open(port, &cause) &&
				   thread_start(&port->thread, "port", priority, port_run, port, &cause);
		if (!port->has_thread)
			return FAIL(error, "port %s: %s", port->config.name, cause.text);
	}
	return true;
}

void ports_destroy(struct ports *ports)
{
	if (!ports)
		return;
	if (ports->stop >= 0)
		thread_ring_bell(ports->stop);
	for (size_t i = 0; i < ports->count; i++) {
		struct port *port = ports->items[i];

		if (port->has_thread)
			pthread_join(port->thread, NULL);
		port_close(port);
		pthread_mutex_destroy(&port->lock);
		free(port);
	}
	if (ports->stop >= 0)
		close(ports->stop);
	free(ports);
}

void ports_after_cycle(struct ports *ports, struct plc *plc)
{
	for (size_t i = 0; i < ports->count; i++) {
		struct port *port = ports->items[i];
		const struct channel *channel = plc_channel(plc, port->config.number);

		if (channel && port->program.wants_bell &&
		    (channel->wish_version != port->program.wish_version || channel_has_work(channel))) {
			port->program.wants_bell = false;
			thread_ring_bell(port->bell);
		}
	}
}

static void add_count(json_t *status, const char *key, uint64_t count)
{
	json_object_set_new(status, key, json_integer((json_int_t)count));
}

static void add_counts(json_t *status, const struct port_config *config, const struct port_report *report)
{
	add_count(status, "requests", report->counters.requests);
	add_count(status, "refusals", report->counters.refusals);
	add_count(status, "writes", report->writes);
	add_count(status, "denied", report->denied);
	add_count(status, "bad_frames", report->counters.bad_frames);
	add_count(status, "foreign_frames", report->counters.foreign_frames);
	add_count(status, "received_bytes", report->received_bytes);
	add_count(status, "sent_bytes", report->sent_bytes);
	add_count(status, "opens", report->opens);
	if (config->kind == PORT_LISTEN) {
		add_count(status, "clients", report->clients);
		add_count(status, "evicted", report->evicted);
		add_count(status, "turned_away", report->turned_away);
	}
	if (config->hold_up_ns)
		add_count(status, "hold_ups", report->hold_ups);
	if (config->number) {
		add_count(status, "number", (uint64_t)config->number);
		add_count(status, "asked", report->asked);
		add_count(status, "unanswered", report->unanswered);
	}
}

static json_t *port_status(struct port *port)
{
	const struct port_config *config = &port->config;

	pthread_mutex_lock(&port->lock);
	const struct port_report report = port->published;
	const struct error trouble = port->trouble;
	pthread_mutex_unlock(&port->lock);

	json_t *status = json_pack("{s:o, s:s, s:o, s:b, s:o, s:b, s:i}", "name", json_text(config->name), "protocol",
				   report.protocol->name, "place", json_text(config->place), "open", report.is_open,
				   "error", *trouble.text ? json_text(trouble.text) : json_null(), "read_only",
				   config->read_only, "station", (int)report.station);
	if (config->kind == PORT_SERIAL) {
		add_count(status, "baud", report.line.baud);
		json_object_set_new(status, "format", json_text(port_format(report.line).text));
	}
	if (report.protocol == &protocol_auto)
		json_object_set_new(status, "detected",
				    report.detected ? json_text(report.detected->name) : json_null());
	add_counts(status, config, &report);
	return status;
}

json_t *ports_status(struct ports *ports)
{
	json_t *list = json_array();

	for (size_t i = 0; i < ports->count; i++)
		json_array_append_new(list, port_status(ports->items[i]));
	return list;
}

/* A port goes by its name, its place or its number; else by its position in the list or its protocol. */
static struct port *find_port(const struct ports *ports, const char *text)
{
	struct port *found = NULL;
	int64_t number = -1;

	if (!number_parse_within(text, 1, PORT_MAX_COUNT, &number))
		number = -1;
	for (size_t i = 0; i < ports->count; i++) {
		const struct port_config *config = &ports->items[i]->config;

		if (strcmp(config->name, text) == 0 || strcmp(config->place, text) == 0 || config->number == number)
			return ports->items[i];
		if (!found && (number == (int64_t)i + 1 || strcmp(config->protocol->name, text) == 0))
			found = ports->items[i];
	}
	return found;
}

static bool explain_absence(const struct ports *ports, const char *name, struct error *error)
{
	struct buffer names = { 0 };

	for (size_t i = 0; i < ports->count; i++)
		buffer_format(&names, "%s%s", i ? ", " : "", ports->items[i]->config.name);
	error_set(error, "there is no port '%.60s'; %s%s", name, ports->count ? "the ports are " : "none is configured",
		  buffer_text(&names));
	buffer_free(&names);
	return false;
}

bool ports_trace(struct ports *ports, const json_t *request, json_t *reply, struct error *error)
{
	const char *name = json_get_text(request, "port");
	const json_t *from = json_object_get(request, "from");
	struct port *port = find_port(ports, name);

	if (from && (!json_is_integer(from) || json_integer_value(from) < 0))
		return FAIL(error, "'from' must be the 'next' of an earlier reply");
	if (!port)
		return explain_absence(ports, name, error);

	/* The port waits for a copy only, not for the formatting. */
	struct trace *copy = alloc_zeroed(1, sizeof(*copy));
	pthread_mutex_lock(&port->lock);
	*copy = port->trace;
	pthread_mutex_unlock(&port->lock);
	trace_describe(copy, (uint64_t)json_integer_value(from), reply);
	free(copy);
	return true;
}

bool ports_map(const struct ports *ports, const char *name, uint32_t first, json_t *reply, struct error *error)
{
	const struct port *wanted = *name ? find_port(ports, name) : NULL;
	bool has_any = false;

	if (*name && !wanted)
		return explain_absence(ports, name, error);

	json_t *rows = json_array();
	for (size_t i = 0; i < ports->count; i++) {
		const struct port *port = ports->items[i];

		if ((wanted && port != wanted) || !port->config.protocol->speaks_modbus)
			continue;
		has_any = true;
		port_list_map(port, &first, rows);
	}
	json_object_set_new(reply, "more", json_boolean(json_array_remove(rows, PORT_MAP_PAGE) == 0));
	json_object_set_new(reply, "rows", rows);
	return has_any || FAIL(error, "%s", wanted ? "that port does not serve Modbus" : "no port serves Modbus");
}
