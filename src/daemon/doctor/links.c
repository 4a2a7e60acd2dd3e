/* The serial lines and TCP endpoints that ports and remote I/O name, with the same keys. */
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/doctor/parts.h"
#include "daemon/field/parts.h"
#include "daemon/port/port.h"
#include "io/remote/direction.h"
#include "io/sysfs.h"
#include "util/clock.h"
#include "util/control.h"
#include "util/file.h"
#include "util/net.h"
#include "util/serial.h"

#define CONNECT_NS (2 * NS_PER_S)

enum { MODBUS_PORT = 502 };

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/* The name of a program that has the device open, the running daemon aside; or "". */
static struct sysfs_text find_other_user(const struct visit *visit, const char *device)
{
	struct sysfs_text name = { "" };
	glob_t links = { 0 };

	visit_as_caller(visit);
	glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &links);
	for (size_t i = 0; i < links.gl_pathc && !*name.text; i++) {
		char target[PATH_MAX] = "";

		/* Not stat(), which a descriptor on a dead network disk would hold up. */
		if (readlink(links.gl_pathv[i], target, sizeof(target) - 1) < 0 || strcmp(target, device) != 0)
			continue;
		*strstr(links.gl_pathv[i], "/fd/") = '\0';
		name = sysfs_read(links.gl_pathv[i], "comm");
		if (visit->status && strcmp(name.text, "rungd") == 0)
			*name.text = '\0';
	}
	globfree(&links);
	visit_as_user(visit);
	return name;
}

static bool is_terminal(const struct visit *visit, const char *device)
{
	const struct sysfs_text terminals = sysfs_path(visit->root, "sys/class/tty");

	return starts_with(device, "/dev/pts/") ||
	       access(sysfs_path(terminals.text, file_base_name(device)).text, F_OK) == 0;
}

static bool is_console(const struct visit *visit, const char *node)
{
	char *active = alloc_format(" %s ", sysfs_read(visit->root, "sys/class/tty/console/active").text);
	char *wanted = alloc_format(" %s ", node);
	const bool is_among = strstr(active, wanted) != NULL;

	free(wanted);
	free(active);
	return is_among;
}

static void examine_serial_use(struct visit *visit, const char *path, const char *device)
{
	struct findings *findings = &visit->findings;
	const struct sysfs_text other = find_other_user(visit, device);

	if (is_console(visit, file_base_name(device)))
		findings_add(findings, VERDICT_PROBLEM, path, "take its console= off the kernel's command line",
			     "it is the kernel's console, whose messages go out between the frames");
	else if (*other.text)
		findings_add(findings, VERDICT_WARNING, path, "end that program, and keep it from starting again",
			     "'%s' has it open, and may take its bytes", other.text);
	else
		findings_add(findings, VERDICT_OK, path, NULL, "the serial line is there, and may be used");
	if (starts_with(path, "/dev/ttyUSB") || starts_with(path, "/dev/ttyACM"))
		findings_add(findings, VERDICT_WARNING, path, "use its name in /dev/serial/by-id",
			     "this number can change when an adapter is plugged in again");
}

/* Opening it would move its modem lines, which restarts some devices. */
static void examine_serial(struct visit *visit, const char *name, bool has_rs485)
{
	char *path = file_beside(visit->config->settings.path, name), device[PATH_MAX] = "";
	struct findings *findings = &visit->findings;
	struct stat status;

	if (!realpath(path, device) || stat(device, &status) != 0)
		findings_add(findings, VERDICT_PROBLEM, path, "plug the adapter in, or enable the UART's overlay", "%s",
			     strerror(errno));
	else if (!S_ISCHR(status.st_mode) || !is_terminal(visit, device))
		findings_add(findings, VERDICT_PROBLEM, path, "correct 'device'", "it is no serial line");
	else if (findings_may_write(findings, path, "give it to the group dialout, and be in that group", device))
		examine_serial_use(visit, path, device);
	if (has_rs485 && serial_rs485_stalls(path))
		findings_add(findings, VERDICT_WARNING, path,
			     "in place of rs485, use a direction pin or a transceiver that turns by itself",
			     "in RS-485 mode this UART's driver waits for each frame's end with interrupts off");
	free(path);
}

static bool is_in_status(const struct visit *visit, const char *list, const char *key, const char *place)
{
	const json_t *item = NULL;
	size_t i = 0;

	json_array_foreach(json_object_get(visit->status, list), i, item)
	{
		const char *text = json_get_text(item, key);

		if (starts_with(text, place) && strchr(" :", text[strlen(place)]))
			return true;
	}
	return false;
}

static void examine_listener(struct visit *visit, const char *place, const struct endpoint *endpoint)
{
	struct error error;

	/* The service may use the ports below 1024, as root may. */
	visit_as_caller(visit);
	const int fd = net_listen(endpoint, &error);
	visit_as_user(visit);
	if (fd < 0) {
		findings_add(&visit->findings, VERDICT_PROBLEM, place,
			     "end what ss -ltnp shows there, or correct 'listen'; a port below 1024 takes the service "
			     "or root",
			     "%s", error.text);
		return;
	}
	close(fd);
	findings_add(&visit->findings, VERDICT_OK, place, NULL, "it is free to listen on");
}

static void examine_peer(struct visit *visit, const char *place, const struct endpoint *endpoint)
{
	struct error error;
	const int fd = net_connect(endpoint, clock_now_ns() + CONNECT_NS, -1, &error);

	if (fd < 0) {
		findings_add(&visit->findings, VERDICT_PROBLEM, place,
			     "check the address, the cable and the device's supply", "%s", error.text);
		return;
	}
	close(fd);
	findings_add(&visit->findings, VERDICT_OK, place, NULL, "it takes a connection; nothing was asked of it");
}

/* NULL if the entry lacks the key, or an earlier one has the same text there. */
static const char *new_text(const config_setting_t *list, int index, const char *key)
{
	const char *text = NULL;

	config_setting_lookup_string(config_setting_get_elem(list, (unsigned)index), key, &text);
	for (int i = 0; text && i < index; i++) {
		const char *earlier = NULL;

		if (config_setting_lookup_string(config_setting_get_elem(list, (unsigned)i), key, &earlier) &&
		    strcmp(earlier, text) == 0)
			return NULL;
	}
	return text;
}

static void examine_entry(struct visit *visit, const config_setting_t *list, int index, const char *pin_key)
{
	const config_setting_t *entry = config_setting_get_elem(list, (unsigned)index);
	const config_setting_t *pin = config_setting_get_member(entry, pin_key);
	const char *device = new_text(list, index, "device"), *listen = new_text(list, index, "listen");
	const char *connect = new_text(list, index, "connect");
	struct endpoint endpoint;
	int has_rs485 = false;

	config_setting_lookup_bool(entry, "rs485", &has_rs485);
	if (device)
		examine_serial(visit, device, has_rs485);
	if (pin && config_setting_is_group(pin))
		direction_examine(&visit->config->settings, pin, &visit->findings);
	/* What the daemon has, it has reported on. Some devices drop their connection for a second one. */
	if (listen && !is_in_status(visit, "ports", "place", listen) && net_parse(listen, 0, &endpoint, NULL))
		examine_listener(visit, listen, &endpoint);
	if (connect && !is_in_status(visit, "ports", "place", connect) && !is_in_status(visit, "io", "name", connect) &&
	    net_parse(connect, MODBUS_PORT, &endpoint, NULL))
		examine_peer(visit, connect, &endpoint);
}

void examine_links(struct visit *visit)
{
	const config_setting_t *io = visit->config->io, *ports = visit->config->ports;

	for (int i = 0; i < MIN_OF(settings_length(io), FIELD_MAX_ENTRIES); i++) {
		const char *name = "";

		config_setting_lookup_string(config_setting_get_elem(io, (unsigned)i), "driver", &name);

		const struct io_driver *driver = io_find_driver(name, NULL);
		if (driver && driver->is_remote)
			examine_entry(visit, io, i, "direction_pin");
	}
	for (int i = 0; i < MIN_OF(settings_length(ports), PORT_MAX_COUNT); i++)
		examine_entry(visit, ports, i, "direction");
}
