#include "ctl/import/devices.h"

#include <stdlib.h>
#include <string.h>

#include "family/iec/map.h"
#include "util/control.h"
#include "util/number.h"
#include "util/text.h"

enum { MOST_ITEMS = 8192 };

struct device {
	struct import *import;
	struct report *report;
	const char *name;
	struct buffer keys; /* those of its line and station */
	bool is_named; /* in a comment, yet */
};

struct block {
	struct address first;
	int64_t count, start, period_ms;
	const char *table;
	bool is_output, holds;
};

void import_begin(struct buffer *list, const char *comment)
{
	struct error line;

	buffer_add_text(list, list->size ? ",\n" : "");
	if (comment) {
		error_set(&line, "%.200s", comment);
		buffer_format(list, "%s  # %s\n", list->size ? "\n" : "", line.text);
	}
	buffer_add_text(list, "  { ");
}

void import_quote(struct buffer *out, const char *text)
{
	buffer_add_char(out, '"');
	for (const unsigned char *at = (const unsigned char *)text; *at; at++)
		buffer_format(out, *at < ' ' ? "\\x%02X" : *at == '"' || *at == '\\' ? "\\%c" : "%c", *at);
	buffer_add_char(out, '"');
}

void import_free(struct import *import)
{
	buffer_free(&import->io);
	buffer_free(&import->ports);
	keymap_free(&import->bound);
}

/* It may be written as a string. One that is missing is `usual`. */
static int64_t number_of(struct device *device, const json_t *object, const char *key, int64_t usual, int64_t most)
{
	const json_t *value = json_object_get(object, key);
	const char *text = json_string_value(value);
	int64_t number = json_integer_value(value);

	if (!value || json_is_null(value) || (text && !*text))
		return usual;
	if ((text ? number_parse(text, &number) : json_is_integer(value)) && number >= 0 && number <= most)
		return number;
	report_error(device->report, 0, "%.60s: %s must be a number from 0 to %d", device->name, key, (int)most);
	return usual;
}

static void add_host(struct device *device, const char *key, const char *host, int64_t port)
{
	char *endpoint = alloc_format(strchr(host, ':') ? "[%s]:%d" : "%s:%d", host, (int)port);

	if (!*host)
		report_error(device->report, 0, "%.60s: it has no host", device->name);
	buffer_format(&device->keys, "%s = ", key);
	import_quote(&device->keys, endpoint);
	buffer_add_char(&device->keys, ';');
	free(endpoint);
}

/* `keys` names the baud rate, the data bits, the parity and the stop bits. */
static void add_line(struct device *device, const char *path, const json_t *settings, const char *const keys[4])
{
	const char *parity = json_get_text(settings, keys[2]);

	if (!*path)
		report_error(device->report, 0, "%.60s: it has no serial port", device->name);
	buffer_add_text(&device->keys, "device = ");
	import_quote(&device->keys, path);
	buffer_format(&device->keys, "; baud = %d; format = \"%d%c%d\";",
		      (int)number_of(device, settings, keys[0], 9600, 4000000),
		      (int)number_of(device, settings, keys[1], 8, 8), *parity == 'E' || *parity == 'O' ? *parity : 'N',
		      (int)number_of(device, settings, keys[3], 1, 2));
}

static void add_station(struct device *device, int64_t station, int64_t timeout_ms, const char *writes)
{
	buffer_format(&device->keys, " station = %d; timeout = \"%dms\"; writes = \"%s\";", (int)station,
		      (int)MAX_OF(timeout_ms, 10), writes);
	if (++device->import->device_count == IMPORT_MAX_DEVICES + 1)
		report_error(device->report, 0, "more devices than the limit of %d", IMPORT_MAX_DEVICES);
}

static struct address item_at(struct address first, int64_t n)
{
	return address_plus(first, (uint32_t)n * address_width(&first));
}

static void add_block(struct device *device, const struct block *block)
{
	struct buffer *io = &device->import->io;
	uint32_t unused = 0;

	if (block->first.index + block->count * address_width(&block->first) > block->first.area->count ||
	    block->start + block->count > UINT16_MAX + 1) {
		report_error(device->report, 0, "%.60s: its %s do not fit from %s on", device->name, block->table,
			     address_format(device->import->family, &block->first).text);
		return;
	}
	for (int64_t i = 0; i < block->count; i++) {
		const struct address item = item_at(block->first, i);

		if (keymap_get(&device->import->bound, import_key(&item), &unused)) {
			report_error(device->report, 0, "%.60s: %s is bound twice", device->name,
				     address_format(device->import->family, &item).text);
			return;
		}
		keymap_put(&device->import->bound, import_key(&item), 0);
	}
	import_begin(io, device->is_named ? NULL : device->name);
	device->is_named = true;
	buffer_format(
		io, "address = \"%s\"; count = %d; driver = \"modbus\"; table = \"%s\"; start = %d; period = \"%dms\";",
		address_format(device->import->family, &block->first).text, (int)block->count, block->table,
		(int)block->start, (int)MAX_OF(block->period_ms, 1));
	if (block->is_output ? !area_is_output(block->first.area) : !area_is_input(block->first.area))
		buffer_format(io, " direction = \"%s\";", block->is_output ? "output" : "input");
	buffer_format(io, "%s\n    %s }", block->holds && !block->is_output ? " on_loss = \"hold\";" : "",
		      buffer_text(&device->keys));
}

/* OpenPLC v3, which hands out locations in the order of its devices. */

static void add_v3_blocks(struct device *device, const json_t *settings, int64_t period_ms, int64_t used[4])
{
	static const char *const firsts[] = { "%IX100.0", "%QX100.0", "%IW100", "%QW100" };
	static const struct {
		const char *start, *size, *table;
		uint8_t area;
	} kinds[] = {
		{ "Discrete_Inputs_Start", "Discrete_Inputs_Size", "inputs", 0 },
		{ "Coils_Start", "Coils_Size", "coils", 1 },
		{ "Input_Registers_Start", "Input_Registers_Size", "input-registers", 2 },
		{ "Holding_Registers_Read_Start", "Holding_Registers_Read_Size", "holding", 2 },
		{ "Holding_Registers_Start", "Holding_Registers_Size", "holding", 3 },
	};

	for (size_t i = 0; i < COUNT_OF(kinds) && !device->report->errors; i++) {
		struct block block = { .count = number_of(device, settings, kinds[i].size, 0, MOST_ITEMS),
				       .start = number_of(device, settings, kinds[i].start, 0, UINT16_MAX),
				       .period_ms = period_ms,
				       .table = kinds[i].table,
				       .is_output = kinds[i].area % 2,
				       .holds = true };

		iec_locate(firsts[kinds[i].area], NULL, &block.first, NULL);
		block.first = item_at(block.first, used[kinds[i].area]);
		used[kinds[i].area] += block.count;
		if (block.count)
			add_block(device, &block);
	}
}

/* Lines such as device0.name = "pump" become members of an object for each device. */
static json_t *read_v3_settings(char *text, struct report *report)
{
	json_t *root = json_object();
	uint32_t number = 1;

	for (char *line = NULL; (line = text_next_line(&text)) && !report_is_full(report); number++) {
		char *sign = strchr(line = text_trim(line), '='), *open = sign ? strchr(sign, '"') : NULL;
		char *close = open ? strrchr(open + 1, '"') : NULL;

		if (!*line || *line == '#')
			continue;
		if (!close) {
			report_error(report, number, "expected a line like device0.name = \"pump\"");
			continue;
		}
		*sign = *close = '\0';

		char *key = text_trim(line), *dot = strchr(key, '.');
		if (dot)
			*dot++ = '\0';
		if (dot && !json_is_object(json_object_get(root, key)))
			json_object_set_new(root, key, json_object());
		json_object_set_new(dot ? json_object_get(root, key) : root, dot ? dot : key, json_text(open + 1));
	}
	return root;
}

void import_v3_devices(struct import *import, char *text, struct report *report)
{
	static const char *const line_keys[] = { "RTU_Baud_Rate", "RTU_Data_Bits", "RTU_Parity", "RTU_Stop_Bits" };
	json_t *root = read_v3_settings(text, report);
	struct device all = { import, report, .name = "the file" };
	const int64_t count = number_of(&all, root, "Num_Devices", -1, IMPORT_MAX_DEVICES);
	const int64_t period_ms = number_of(&all, root, "Polling_Period", 100, 3600000);
	const int64_t timeout_ms = number_of(&all, root, "Timeout", 1000, 60000);
	int64_t used[4] = { 0 };

	if (count < 0 && !report->errors)
		report_error(report, 0, "this is no mbconfig.cfg: it lacks Num_Devices");
	for (int64_t i = 0; i < count && !report->errors; i++) {
		char key[32];

		snprintf(key, sizeof(key), "device%d", (int)i);

		const json_t *settings = json_object_get(root, key);
		struct device device = { import, report,
					 .name = *json_get_text(settings, "name") ? json_get_text(settings, "name")
										  : key };
		const int64_t pause_ms = number_of(&device, settings, "RTU_TX_Pause", 0, 10000);
		const bool is_serial = strcmp(json_get_text(settings, "protocol"), "RTU") == 0;
		if (is_serial)
			add_line(&device, json_get_text(settings, "address"), settings, line_keys);
		else
			add_host(&device, "connect", json_get_text(settings, "address"),
				 number_of(&device, settings, "IP_Port", 502, UINT16_MAX));
		add_station(&device, number_of(&device, settings, "slave_id", 1, UINT8_MAX), timeout_ms, "multiple");
		if (is_serial && pause_ms)
			buffer_format(&device.keys, " pause = \"%dms\";", (int)pause_ms);
		add_v3_blocks(&device, settings, period_ms, used);
		buffer_free(&device.keys);
	}
	json_decref(root);
}

/* OpenPLC v4. */

/* Each item has a location of its own. Those that follow one another make one entry. */
static void add_v4_group(struct device *device, const json_t *group)
{
	static const char *const tables[17] = { [1] = "coils", "inputs",  "holding",	  "input-registers",
						"coils",       "holding", [15] = "coils", "holding" };
	const json_t *points = json_object_get(group, "ioPoints");
	const int64_t function = number_of(device, group, "functionCode", 0, 16);
	struct block block = { .start = number_of(device, group, "offset", 0, UINT16_MAX),
			       .period_ms = number_of(device, group, "cycleTime", 100, 3600000),
			       .table = tables[function],
			       .is_output = function >= 5,
			       .holds = strcmp(json_get_text(group, "errorHandling"), "set-to-zero") != 0 };
	struct error error;

	if (!block.table)
		report_error(device->report, 0, "%.60s: the function %d is not supported", device->name, (int)function);
	for (size_t i = 0; i < json_array_size(points) && !device->report->errors; i++) {
		struct address item;

		if (!iec_locate(json_get_text(json_array_get(points, i), "iecLocation"), NULL, &item, &error)) {
			report_error(device->report, 0, "%.60s: %s", device->name, error.text);
			return;
		}
		if (block.count && (item.area != block.first.area ||
				    item.index != block.first.index + block.count * address_width(&item))) {
			add_block(device, &block);
			block.start += block.count;
			block.count = 0;
		}
		block.first = block.count++ ? block.first : item;
	}
	if (block.count && !device->report->errors)
		add_block(device, &block);
}

static void add_v4_device(struct device *device, const json_t *settings)
{
	static const char *const line_keys[] = { "baudRate", "dataBits", "parity", "stopBits" };
	const json_t *groups = json_object_get(settings, "ioGroups");
	bool has_single = false, has_multiple = false;

	for (size_t i = 0; i < json_array_size(groups); i++) {
		const int64_t function = number_of(device, json_array_get(groups, i), "functionCode", 0, 16);

		has_single |= function == 5 || function == 6;
		has_multiple |= function >= 15;
	}
	if (!json_array_size(groups))
		return;
	if (strcmp(json_get_text(settings, "transport"), "rtu") == 0)
		add_line(device, json_get_text(settings, "serialPort"), settings, line_keys);
	else
		add_host(device, "connect", json_get_text(settings, "host"),
			 number_of(device, settings, "port", 502, UINT16_MAX));
	add_station(device, number_of(device, settings, "slaveId", 1, UINT8_MAX),
		    number_of(device, settings, "timeout", 1000, 60000),
		    has_single == has_multiple ? "auto"
		    : has_single	       ? "single"
					       : "multiple");
	for (size_t i = 0; i < json_array_size(groups) && !device->report->errors; i++)
		add_v4_group(device, json_array_get(groups, i));
}

static void add_v4_server(struct device *device, const json_t *settings)
{
	if (!json_is_true(json_object_get(settings, "enabled")))
		return;
	if (json_object_get(settings, "bufferMapping"))
		report_warning(device->report, 0,
			       "%.60s: rungd serves the map of rungd-iec(7), whatever sizes this server sets",
			       device->name);
	add_host(device, "listen", json_get_text(settings, "networkInterface"),
		 number_of(device, settings, "port", 502, UINT16_MAX));
	import_begin(&device->import->ports, device->name);
	buffer_format(&device->import->ports, "protocol = \"modbus-tcp\"; %s }", buffer_text(&device->keys));
}

void import_v4_device(struct import *import, const char *text, struct report *report)
{
	json_error_t mistake;
	json_t *root = json_loads(text, 0, &mistake);
	struct device device = { import, report, .name = json_get_text(root, "name") };

	if (!root)
		report_error(report, (uint32_t)MAX_OF(mistake.line, 0), "the JSON is damaged or cut short: %s",
			     mistake.text);
	else if (strcmp(json_get_text(root, "protocol"), "modbus-tcp") != 0)
		report_warning(report, 0, "%.60s is left out: rungd does not speak '%.40s'", device.name,
			       json_get_text(root, "protocol"));
	else if (json_object_get(root, "modbusSlaveConfig"))
		add_v4_server(&device, json_object_get(root, "modbusSlaveConfig"));
	else
		add_v4_device(&device, json_object_get(root, "modbusTcpConfig"));
	buffer_free(&device.keys);
	json_decref(root);
}
