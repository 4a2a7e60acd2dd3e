#include "io/remote/options.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "proto/modbus/modbus.h"
#include "util/serial.h"

enum { TABLE_SIZE = 65536, DEFAULT_PORT = 502, LONGEST_NAME = 120 };

static const char *const tables[] = { [REMOTE_COILS] = "coils",
				      [REMOTE_INPUTS] = "inputs",
				      [REMOTE_HOLDING] = "holding",
				      [REMOTE_INPUT_REGISTERS] = "input-registers",
				      NULL };
static const char *const word_orders[] = { [REMOTE_HIGH_FIRST] = "high-first", [REMOTE_LOW_FIRST] = "low-first", NULL };
static const char *const writes[] = {
	[REMOTE_WRITES_AUTO] = "auto", [REMOTE_WRITES_MULTIPLE] = "multiple", [REMOTE_WRITES_SINGLE] = "single", NULL
};
static const char *const types[] = { [REMOTE_I16] = "i16", [REMOTE_U16] = "u16", [REMOTE_I32] = "i32",
				     [REMOTE_U32] = "u32", [REMOTE_F32] = "f32", NULL };
static const enum view type_views[] = { [REMOTE_I16] = VIEW_I16,
					[REMOTE_U16] = VIEW_U16,
					[REMOTE_I32] = VIEW_I32,
					[REMOTE_U32] = VIEW_U32,
					[REMOTE_F32] = VIEW_F32 };

#define AT(member) .offset = offsetof(struct remote_options, member)

const struct setting remote_keys[] = {
	{ "device", SETTING_PATH, AT(own_line.device) },
	{ "baud", SETTING_INTEGER, AT(own_line.baud), SERIAL_MIN_BAUD, SERIAL_MAX_BAUD },
	{ "format", SETTING_TEXT, AT(own_line.format) },
	{ "rs485", SETTING_BOOL, AT(own_line.rs485) },
	{ "direction_pin", SETTING_GROUP, AT(pin_group) },
	{ "connect", SETTING_TEXT, AT(own_line.connect) },
	{ "rtu", SETTING_BOOL, AT(own_line.rtu) },
	{ "ascii", SETTING_BOOL, AT(own_line.ascii) },
	{ "echo", SETTING_BOOL, AT(own_line.echo) },
	{ "settle", SETTING_DURATION, AT(own_line.settle_ns), 0, 30 * NS_PER_S },
	{ "station", SETTING_INTEGER, AT(number), 0, UINT8_MAX },
	{ "timeout", SETTING_DURATION, AT(own_station.timeout_ns), NS_PER_MS, 10 * NS_PER_S },
	{ "attempts", SETTING_INTEGER, AT(own_station.attempts), 1, 10 },
	{ "per_request", SETTING_INTEGER, AT(own_station.per_request), 1, MODBUS_MOST_BITS_READ },
	{ "pause", SETTING_DURATION, AT(own_station.pause_ns), 0, 10 * NS_PER_S },
	{ "writes", SETTING_CHOICE, AT(own_station.writes), .choices = writes },
	{ "table", SETTING_CHOICE, AT(table), .choices = tables, .required = true },
	{ "start", SETTING_INTEGER, AT(start), 0, TABLE_SIZE - 1 },
	{ "word_order", SETTING_CHOICE, AT(word_order), .choices = word_orders },
	{ "refresh", SETTING_TEXT, AT(refresh) },
	{ "type", SETTING_CHOICE, AT(type), .choices = types },
	{ "signal", SETTING_LIST, AT(signal_list) },
	{ "range", SETTING_LIST, AT(range_list) },
	{ 0 },
};

const struct remote_options remote_defaults = { .own_line.baud = 19200, .number = 1 };

static bool check_connection(struct remote_line_options *line, struct settings *settings, const config_setting_t *group)
{
	static const char *const serial_keys[] = { "baud", "format", "rs485", "direction_pin" };
	struct error error;

	for (size_t i = 0; i < COUNT_OF(serial_keys); i++) {
		if (config_setting_get_member(group, serial_keys[i]))
			return SETTINGS_FAIL(settings, group, serial_keys[i], "'%s' goes with 'device'",
					     serial_keys[i]);
	}
	if (!net_parse(line->connect, DEFAULT_PORT, &line->endpoint, &error))
		return SETTINGS_FAIL(settings, group, "connect", "%s", error.text);
	if (line->echo && remote_is_modbus_tcp(line))
		return SETTINGS_FAIL(settings, group, "echo", "'echo' goes with 'device', 'rtu' or 'ascii'");
	return *line->endpoint.host || SETTINGS_FAIL(settings, group, "connect", "'connect' needs a host");
}

static bool check_line(struct remote_options *options, struct settings *settings, const config_setting_t *group)
{
	struct remote_line_options *line = &options->own_line;
	struct error error;

	line->gives_echo = config_setting_get_member(group, "echo");
	if (!line->format)
		line->format = line->ascii ? "7E1" : "8E1";
	if (!line->device == !line->connect)
		return SETTINGS_FAIL(settings, group, NULL, "give either 'device' or 'connect'");
	if (line->rtu && line->ascii)
		return SETTINGS_FAIL(settings, group, "ascii", "give either 'rtu' or 'ascii'");
	if (line->connect && !check_connection(line, settings, group))
		return false;
	if (!serial_check_format(line->format, &error))
		return SETTINGS_FAIL(settings, group, "format", "%s", error.text);
	if (line->format[0] != '8' && !line->ascii)
		return SETTINGS_FAIL(settings, group, "format", "Modbus RTU needs 8 data bits");
	if (options->number == MODBUS_BROADCAST && !remote_is_modbus_tcp(line))
		return SETTINGS_FAIL(settings, group, "station",
				     "'station' must be from 1 to 255; only Modbus TCP also takes 0");
	if (options->pin_group)
		line->pin = direction_configure(settings, options->pin_group);
	return !options->pin_group || line->pin;
}

static bool fits(enum view view, double number)
{
	return view == VIEW_F32 || fabs(view_to_number(view, view_from_number(view, number)) - number) <= 0.5;
}

static bool check_scaling(const struct io_point *point, struct settings *settings, const config_setting_t *group)
{
	struct remote_options *options = point->options;
	const bool gives_type = config_setting_get_member(group, "type");

	options->held = gives_type ? type_views[options->type] : point->view;
	if (!options->signal_list != !options->range_list)
		return SETTINGS_FAIL(settings, group, NULL,
				     "'signal' and 'range' go together, as in signal = [0, 4095]; range = [0, 1000];");
	if (point->view == VIEW_BIT && (gives_type || options->signal_list))
		return SETTINGS_FAIL(settings, group, NULL,
				     "'type', 'signal' and 'range' are for numbers, and %s is a bit", point->label);
	if (!gives_type && !options->signal_list && view_bits(point->view) == 64)
		return SETTINGS_FAIL(settings, group, NULL,
				     "%s has 64 bits; say how the device holds it with a 'type', such as \"f32\"",
				     point->label);
	if (!gives_type && view_bits(point->view) == 8)
		options->held = point->view == VIEW_I8 ? VIEW_I16 : VIEW_U16;
	if (!options->signal_list)
		return true;
	if (!analog_read_span(settings, options->signal_list, &options->signal) ||
	    !analog_read_span(settings, options->range_list, &options->range))
		return false;
	/* Signed if it can be: a converter's slightly negative count must not read as full scale. */
	if (!gives_type)
		options->held = fmax(options->signal.first, options->signal.last) > INT16_MAX ? VIEW_U16 : VIEW_I16;
	return (fits(options->held, options->signal.first) && fits(options->held, options->signal.last)) ||
	       SETTINGS_FAIL(settings, group, "signal", "'signal' does not fit %s",
			     gives_type ? "this 'type'" : "one register; give a 'type', such as \"i32\"");
}

static bool check_refresh(const struct io_point *point, struct settings *settings, const config_setting_t *group)
{
	struct remote_options *options = point->options;

	if (!options->refresh)
		return true;
	if (point->direction == IO_INPUT)
		return SETTINGS_FAIL(settings, group, "refresh", "'refresh' is for outputs");
	options->refresh_ns = REMOTE_NEVER;
	return strcasecmp(options->refresh, "never") == 0 ||
	       (number_parse_duration(options->refresh, &options->refresh_ns) && options->refresh_ns >= NS_PER_MS &&
		options->refresh_ns <= NS_PER_S * 24 * 3600) ||
	       SETTINGS_FAIL(settings, group, "refresh", "'refresh' must be \"never\" or a time from 1ms to 24h");
}

static bool check_items(struct io_point *point, struct settings *settings, const config_setting_t *group)
{
	const struct remote_options *options = point->options;
	const char *table = tables[options->table];

	if (options->table == REMOTE_INPUTS || options->table == REMOTE_INPUT_REGISTERS) {
		if (point->direction == IO_OUTPUT)
			return SETTINGS_FAIL(settings, group, "table", "%s is an output, and \"%s\" cannot be written",
					     point->label, table);
		point->direction = IO_INPUT;
	}
	if (remote_holds_bits(options->table) && point->view != VIEW_BIT)
		return SETTINGS_FAIL(settings, group, "table", "\"%s\" are bits, and %s is not one", table,
				     point->label);
	if (!check_scaling(point, settings, group) || !check_refresh(point, settings, group))
		return false;
	return options->start + remote_length(point) <= TABLE_SIZE ||
	       SETTINGS_FAIL(settings, group, "start", "this runs past the table's last item, %d", TABLE_SIZE - 1);
}

static bool contradicts(int64_t a, int64_t b)
{
	return a && b && a != b;
}

static bool is_same_line(const struct remote_line_options *a, const struct remote_line_options *b)
{
	return a->baud == b->baud && strcasecmp(a->format, b->format) == 0 && a->rs485 == b->rs485 &&
	       a->rtu == b->rtu && a->ascii == b->ascii && !(a->gives_echo && b->gives_echo && a->echo != b->echo) &&
	       !(a->pin && b->pin && strcmp(direction_place(a->pin), direction_place(b->pin)) != 0);
}

static bool is_same_station(const struct remote_station_options *a, const struct remote_station_options *b)
{
	return !contradicts(a->timeout_ns, b->timeout_ns) && !contradicts(a->attempts, b->attempts) &&
	       !contradicts(a->per_request, b->per_request) && !contradicts(a->pause_ns, b->pause_ns) &&
	       !contradicts(a->writes, b->writes);
}

/* Also joins the point to the other's line and station, where it shares them. */
static bool agrees(const struct io_point *point, const struct io_point *other, struct settings *settings,
		   const config_setting_t *group)
{
	struct remote_options *a = point->options;
	const struct remote_options *b = other->options;

	if (other->driver != point->driver || strcmp(point->bus_name, other->bus_name) != 0)
		return true;
	if (!is_same_line(&a->own_line, &b->own_line))
		return SETTINGS_FAIL(settings, group, NULL,
				     "%s uses the same line with another 'baud', 'format', 'rs485', 'rtu', 'ascii', "
				     "'echo' or 'direction_pin'",
				     other->label);
	a->line = b->line;
	if (a->number != b->number)
		return true;
	if (!is_same_station(&a->own_station, &b->own_station))
		return SETTINGS_FAIL(
			settings, group, NULL,
			"%s gives the same station another 'timeout', 'attempts', 'per_request', 'pause' or 'writes'",
			other->label);
	a->station = b->station;
	if (point->direction == IO_OUTPUT && other->direction == IO_OUTPUT && a->table == b->table &&
	    a->start < b->start + remote_length(other) && b->start < a->start + remote_length(point))
		return SETTINGS_FAIL(settings, group, "start", "%s already writes some of these items", other->label);
	return true;
}

static void gather(const struct io_point *point)
{
	const struct remote_options *options = point->options;
	const struct remote_station_options *own = &options->own_station;
	struct remote_station_options *station = options->station;
	struct remote_line_options *line = options->line;
	int64_t *period_ns = point->direction == IO_INPUT ? &station->input_period_ns : &station->output_period_ns;

	line->echo |= options->own_line.echo;
	line->settle_ns = MAX_OF(line->settle_ns, options->own_line.settle_ns);
	line->pin = line->pin ? line->pin : options->own_line.pin;
	station->timeout_ns = MAX_OF(station->timeout_ns, own->timeout_ns);
	station->attempts = MAX_OF(station->attempts, own->attempts);
	station->per_request = MAX_OF(station->per_request, own->per_request);
	station->pause_ns = MAX_OF(station->pause_ns, own->pause_ns);
	station->writes = MAX_OF(station->writes, own->writes);
	if (point->period_ns && (!*period_ns || point->period_ns < *period_ns))
		*period_ns = point->period_ns;
}

bool remote_configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		      struct settings *settings, const config_setting_t *group)
{
	struct remote_options *options = point->options;

	options->line = &options->own_line;
	options->station = &options->own_station;
	if (!check_line(options, settings, group) || !check_items(point, settings, group))
		return false;
	if (options->line->rs485 && options->line->pin)
		return SETTINGS_FAIL(settings, group, "direction_pin", "give either 'rs485' or 'direction_pin'");

	const struct endpoint_text endpoint = net_format(&options->line->endpoint);
	const char *line = options->line->device ? options->line->device : endpoint.text;
	if (strlen(line) > LONGEST_NAME)
		return SETTINGS_FAIL(settings, group, NULL, "the name of a device or host has at most %d characters",
				     LONGEST_NAME);
	snprintf(point->bus_name, sizeof(point->bus_name), "%.120s", line);
	snprintf(point->device_name, sizeof(point->device_name), "%.120s station %u", line, (uint8_t)options->number);
	snprintf(point->place, sizeof(point->place), "%.120s station %u %.15s %u", line, (uint8_t)options->number,
		 tables[options->table], (uint16_t)options->start);
	for (size_t i = 0; i < earlier_count; i++) {
		if (!agrees(point, earlier[i], settings, group))
			return false;
	}
	gather(point);
	return true;
}
