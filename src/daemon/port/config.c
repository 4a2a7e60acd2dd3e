/* An entry of the `ports` list. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "daemon/port/port.h"
#include "util/nearest.h"
#include "util/serial.h"

enum { DEFAULT_MAX_CLIENTS = 256, DEFAULT_TIMEOUT_MS = 300 };

struct entry {
	struct port_config config;
	const char *protocol, *format;
	const char *device, *listen, *connect;
	int64_t baud;
	const config_setting_t *allow, *direction;
	const config_setting_t *writable, *commands, *map; /* config/exposures.h reads what they hold */
};

#define AT(member) .offset = offsetof(struct entry, member)

static const struct setting common_keys[] = {
	{ "protocol", SETTING_TEXT, AT(protocol), .required = true },
	{ "name", SETTING_TEXT, AT(config.name) },
	{ "device", SETTING_PATH, AT(device) },
	{ "listen", SETTING_TEXT, AT(listen) },
	{ "connect", SETTING_TEXT, AT(connect) },
	{ "number", SETTING_INTEGER, AT(config.number), 1, CHANNEL_COUNT },
	{ "station", SETTING_INTEGER, AT(config.station), 0, UINT16_MAX },
	{ "read_only", SETTING_BOOL, AT(config.read_only) },
	{ "writable", SETTING_LIST, AT(writable) },
	{ "commands", SETTING_LIST, AT(commands) },
	{ "map", SETTING_GROUP, AT(map) },
	{ "log_writes", SETTING_BOOL, AT(config.log_writes) },
	{ "program_transfer", SETTING_BOOL, AT(config.program_transfer) },
	{ "hold_up", SETTING_DURATION, AT(config.hold_up_ns), 10 * NS_PER_MS, 3600 * NS_PER_S },
	{ "reply_delay", SETTING_DURATION, AT(config.reply_delay_ns), 0, NS_PER_S },
	{ "timeout", SETTING_DURATION, AT(config.timeout_ns), NS_PER_MS, 60 * NS_PER_S },
	{ "receive_timeout", SETTING_DURATION, AT(config.receive_timeout_ns), 10 * NS_PER_MS, 60 * NS_PER_S },
	{ 0 },
};

static const struct setting serial_keys[] = {
	{ "baud", SETTING_INTEGER, AT(baud), SERIAL_MIN_BAUD, SERIAL_MAX_BAUD },
	{ "format", SETTING_TEXT, AT(format) },
	{ "rs485", SETTING_BOOL, AT(config.rs485) },
	{ "direction", SETTING_GROUP, AT(direction) },
	{ "echo", SETTING_BOOL, AT(config.echo) },
	{ 0 },
};

static const struct setting listen_keys[] = {
	{ "allow", SETTING_LIST, AT(allow) },
	{ "max_clients", SETTING_INTEGER, AT(config.max_clients), 1, PORT_MAX_CLIENTS },
	{ 0 },
};

static const struct setting connect_keys[] = {
	{ "modbus_tcp", SETTING_BOOL, AT(config.modbus_tcp) },
	{ 0 },
};

static const struct {
	const char *key;
	const struct setting *own_keys;
} kinds[] = {
	[PORT_SERIAL] = { "device", serial_keys },
	[PORT_LISTEN] = { "listen", listen_keys },
	[PORT_CONNECT] = { "connect", connect_keys },
};

const struct protocol protocol_program = {
	.name = "program",
	.default_line = { .baud = 19200, .data_bits = 8, .parity = 'E', .stop_bits = 1 },
	.default_station = 1,
	.highest_station = UINT8_MAX,
};

const struct protocol *port_protocol_named(const char *name)
{
	return strcasecmp(name, protocol_program.name) == 0 ? &protocol_program : protocol_named(name);
}

static bool read_kind(struct entry *entry, struct settings *settings, const config_setting_t *group)
{
	struct port_config *config = &entry->config;

	if (!!entry->device + !!entry->listen + !!entry->connect != 1)
		return SETTINGS_FAIL(settings, group, NULL,
				     "a port needs just one of 'device', 'listen' and 'connect'");
	config->kind = entry->device ? PORT_SERIAL : entry->listen ? PORT_LISTEN : PORT_CONNECT;
	config->place = entry->device ? entry->device : entry->listen ? entry->listen : entry->connect;
	for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
		for (const struct setting *key = kinds[kind].own_keys; kind != config->kind && key->name; key++) {
			if (config_setting_get_member(group, key->name))
				return SETTINGS_FAIL(settings, group, key->name, "'%s' is for a port with '%s'",
						     key->name, kinds[kind].key);
		}
	}
	if (config->name && strlen(config->name) > PORT_MAX_NAME)
		return SETTINGS_FAIL(settings, group, "name", "a name has at most %d characters", PORT_MAX_NAME);
	if (!config->name)
		config->name = config->place;
	return true;
}

static bool read_protocol(struct entry *entry, struct settings *settings, const config_setting_t *group)
{
	const struct protocol *protocol = port_protocol_named(entry->protocol);
	struct port_config *config = &entry->config;
	struct nearest nearest = { .typed = entry->protocol };

	if (!protocol) {
		nearest_offer(&nearest, protocol_program.name);
		for (size_t i = 0; protocols[i]; i++)
			nearest_offer(&nearest, protocols[i]->name);
		return SETTINGS_FAIL(settings, group, "protocol",
				     "unknown protocol '%.60s'; the nearest valid one is '%s'", entry->protocol,
				     nearest.best ? nearest.best : protocols[0]->name);
	}
	config->protocol = protocol;
	if (protocol->tcp_only && config->kind != PORT_LISTEN)
		return SETTINGS_FAIL(settings, group, "protocol", "%s needs 'listen'", protocol->name);
	if (protocol->tcp_only && config->number)
		return SETTINGS_FAIL(settings, group, "number",
				     "a program cannot use a %s port, so it takes no 'number'", protocol->name);
	if (protocol == &protocol_program && !config->number)
		config->number = 1;
	if (config->station < 0)
		config->station = protocol->default_station;
	return (config->station >= protocol->lowest_station && config->station <= protocol->highest_station) ||
	       SETTINGS_FAIL(settings, group, "station", "'station' must be from %u to %u for %s",
			     protocol->lowest_station, protocol->highest_station, protocol->name);
}

static bool check_access(const struct entry *entry, struct settings *settings, const config_setting_t *group)
{
	if (entry->writable && entry->config.read_only)
		return SETTINGS_FAIL(settings, group, "writable", "give either 'read_only' or 'writable'");
	if (entry->commands && !entry->writable)
		return SETTINGS_FAIL(settings, group, "commands",
				     "'commands' needs a 'writable' list; without one, hosts may do everything");
	return !entry->map || entry->config.protocol->speaks_modbus ||
	       SETTINGS_FAIL(settings, group, "map", "a 'map' is for Modbus, not for %s", entry->config.protocol->name);
}

static bool read_line(struct entry *entry, struct settings *settings, const config_setting_t *group)
{
	struct port_config *config = &entry->config;
	struct line_format *line = &config->line;
	struct error error;

	*line = config->protocol->default_line;
	if (entry->baud)
		line->baud = (uint32_t)entry->baud;
	if (entry->format) {
		if (!serial_check_format(entry->format, &error))
			return SETTINGS_FAIL(settings, group, "format", "%s", error.text);
		line->data_bits = (uint8_t)(entry->format[0] - '0');
		line->parity = (char)toupper((unsigned char)entry->format[1]);
		line->stop_bits = (uint8_t)(entry->format[2] - '0');
	}
	if (config->protocol == &protocol_modbus_rtu && line->data_bits != 8)
		return SETTINGS_FAIL(settings, group, "format", "modbus-rtu needs 8 data bits");
	if (config->rs485 && entry->direction)
		return SETTINGS_FAIL(settings, group, "direction", "give either 'rs485' or 'direction'");
	if (entry->direction)
		config->direction = direction_configure(settings, entry->direction);
	return !entry->direction || config->direction;
}

static bool read_endpoint(struct entry *entry, struct settings *settings, const config_setting_t *group)
{
	struct port_config *config = &entry->config;
	const char *key = kinds[config->kind].key;
	const int count = settings_length(entry->allow);
	struct error error;

	if (!net_parse(config->place, 0, &config->endpoint, &error))
		return SETTINGS_FAIL(settings, group, key, "%s", error.text);
	if (config->kind == PORT_CONNECT && !*config->endpoint.host)
		return SETTINGS_FAIL(settings, group, key, "'connect' needs a host");
	if (entry->allow && (count < 1 || count > PORT_MAX_RANGES))
		return SETTINGS_FAIL(settings, group, "allow", "'allow' takes 1 to %d addresses or networks",
				     PORT_MAX_RANGES);
	for (int i = 0; i < count; i++) {
		const char *text = settings_text_at(settings, entry->allow, i);

		if (!text)
			return false;
		if (!net_parse_range(text, &config->allowed[config->allowed_count++], &error))
			return SETTINGS_FAIL(settings, group, "allow", "%s", error.text);
	}
	return true;
}

bool port_configure(struct port_config *config, struct settings *settings, const config_setting_t *group)
{
	struct entry entry = { .config = { .station = -1,
					   .log_writes = true,
					   .reply_delay_ns = -1,
					   .timeout_ns = DEFAULT_TIMEOUT_MS * NS_PER_MS,
					   .max_clients = DEFAULT_MAX_CLIENTS } };
	const struct setting_table tables[] = {
		{ common_keys, &entry }, { serial_keys, &entry }, { listen_keys, &entry }, { connect_keys, &entry }
	};
	const bool good = settings_read(settings, group, tables, COUNT_OF(tables)) &&
			  read_kind(&entry, settings, group) && read_protocol(&entry, settings, group) &&
			  check_access(&entry, settings, group) &&
			  (entry.device ? read_line : read_endpoint)(&entry, settings, group);

	*config = entry.config;
	return good;
}

bool port_differs(const struct port_config *config, const struct port_config *earlier, struct settings *settings,
		  const config_setting_t *group)
{
	if (config->kind != PORT_CONNECT && strcmp(config->place, earlier->place) == 0)
		return SETTINGS_FAIL(settings, group, kinds[config->kind].key, "another port already has %.100s",
				     config->place);
	if (strcmp(config->name, earlier->name) == 0)
		return SETTINGS_FAIL(settings, group, "name", "another port is already named '%.100s'", config->name);
	return !config->number || config->number != earlier->number ||
	       SETTINGS_FAIL(settings, group, "number", "another port already has the number %d", (int)config->number);
}
