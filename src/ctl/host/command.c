/* rungctl host: its options, the table of protocols, and opening the line. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "ctl/host/actions.h"
#include "family/families.h"
#include "util/clock.h"
#include "util/net.h"
#include "util/serial.h"

#define CONNECT_PATIENCE_NS (5 * NS_PER_S)

enum { MODBUS_TCP_PORT = 502 };

static const struct host_protocol *const host_protocols[] = {
	&host_modbus_tcp, &host_modbus_rtu, &host_modbus_ascii, &host_ge, &host_idec, &host_tri, &host_omron,
};

enum option_name {
	PROTOCOL,
	DEVICE,
	BAUD,
	FORMAT,
	RS485,
	ECHOES,
	CONNECT,
	STATION,
	DIRECT,
	TIMEOUT,
	ATTEMPTS,
	BLOCK,
	TAGS,
	INIT,
	FRAMES,
	OPTION_COUNT
};

static const struct {
	const char *name;
	char letter;
	const char *value, *summary;
} options[OPTION_COUNT] = {
	[PROTOCOL] = { "protocol", 'p', "NAME", "the protocol to speak" },
	[DEVICE] = { "device", 'd', "PATH", "a serial line" },
	[BAUD] = { "baud", 'b', "N", "its speed" },
	[FORMAT] = { "format", 'f', "8N1", "its data bits, parity and stop bits" },
	[RS485] = { "rs485", 'R', NULL, "let the kernel switch its transceiver" },
	[ECHOES] = { "echo", 'e', NULL, "the adapter hears itself (Modbus)" },
	[CONNECT] = { "connect", 'c', "HOST:PORT", "a TCP server, in place of a line" },
	[STATION] = { "station", 'a', "N", "the controller's number" },
	[DIRECT] = { "direct", 'D', NULL, "point to point, without a station (tri)" },
	[TIMEOUT] = { "timeout", 't', "TIME", "how long to wait for a reply (1s)" },
	[ATTEMPTS] = { "attempts", 'n', "N", "how often to send a request (3)" },
	[BLOCK] = { "block", 'B', "N", "the most bits or words in one request" },
	[TAGS] = { "tags", 'T', "PROGRAM", "take tags and family from a program" },
	[INIT] = { "init", 'i', NULL, "dump as INIT lines, for a program" },
	[FRAMES] = { "frames", 'x', NULL, "show the frames on stderr" },
};

/* Where to find the controller. */
struct place {
	const char *device; /* NULL for TCP */
	uint32_t baud;
	char format[4];
	bool rs485;
	struct endpoint endpoint;
};

static enum exit_status print_usage(FILE *stream)
{
	fputs("usage: rungctl [--family NAME] host -p PROTOCOL -d DEVICE|-c HOST:PORT [OPTION...] ACTION\n\n", stream);
	for (size_t i = 0; i < OPTION_COUNT; i++)
		fprintf(stream, "  -%c, --%-9s%-11s%s\n", options[i].letter, options[i].name,
			options[i].value ? options[i].value : "", options[i].summary);
	fputc('\n', stream);
	for (const struct host_action *action = host_actions; action->name; action++)
		fprintf(stream, "  %-7s%-19s%s\n", action->name, action->synopsis, action->summary);
	fputs("\nProtocols:", stream);
	for (size_t i = 0; i < COUNT_OF(host_protocols); i++)
		fprintf(stream, " %s", host_protocols[i]->served->name);
	fputs("\nSee rungctl-host(1).\n", stream);
	return stream == stdout ? EXIT_DONE : EXIT_USAGE;
}

/* Options end at the action, so that a value may be negative. One without a value is given as "". */
static bool read_options(int argc, char **argv, const char *given[OPTION_COUNT], struct error *error)
{
	struct option long_options[OPTION_COUNT + 1] = { 0 };
	char letters[2 * OPTION_COUNT + 3] = "+:", *end = letters + 2;

	for (size_t i = 0; i < OPTION_COUNT; i++) {
		long_options[i] = (struct option){ options[i].name, options[i].value ? required_argument : no_argument,
						   NULL, options[i].letter };
		*end++ = options[i].letter;
		if (options[i].value)
			*end++ = ':';
	}
	for (int letter = 0; (letter = getopt_long(argc, argv, letters, long_options, NULL)) != -1;) {
		if (letter == '?' || letter == ':')
			return FAIL(error, "%s '%s' (rungctl host --help lists the options)",
				    letter == ':' ? "a value must follow" : "unknown option", argv[optind - 1]);
		for (size_t i = 0; i < OPTION_COUNT; i++) {
			if (options[i].letter == letter)
				given[i] = options[i].value ? optarg : "";
		}
	}
	return true;
}

/* Leaves `number` as it is if the option was not given. */
static bool read_number(const char *const *given, enum option_name name, uint32_t least, uint32_t most,
			uint32_t *number, struct error *error)
{
	int64_t value = *number;

	if (given[name] && !number_parse_within(given[name], least, most, &value))
		return FAIL(error, "--%s takes a number from %u to %u, not '%s'", options[name].name, least, most,
			    given[name]);
	*number = (uint32_t)value;
	return true;
}

static bool choose_protocol(const char *name, struct host *host, struct error *error)
{
	for (size_t i = 0; name && i < COUNT_OF(host_protocols); i++) {
		if (strcasecmp(name, host_protocols[i]->served->name) == 0)
			host->protocol = host_protocols[i];
	}
	return host->protocol ||
	       FAIL(error, "name one of the protocols that rungctl host --help lists, with --protocol");
}

static bool configure_host(const char *const *given, struct host *host, struct error *error)
{
	const struct protocol *served = host->protocol->served;
	uint32_t station = served->default_station;

	if (!read_number(given, STATION, served->tcp_only ? 0 : served->lowest_station,
			 host->protocol->is_modbus ? UINT8_MAX : served->highest_station, &station, error) ||
	    !read_number(given, ATTEMPTS, 1, 100, &host->attempts, error) ||
	    !read_number(given, BLOCK, 1, IMAGE_CELLS, &host->block, error))
		return false;
	if (given[TIMEOUT] && (!number_parse_duration(given[TIMEOUT], &host->timeout_ns) ||
			       host->timeout_ns < NS_PER_MS || host->timeout_ns > 60 * NS_PER_S))
		return FAIL(error, "--timeout takes a time from 1ms to 60s, with its unit, not '%s'", given[TIMEOUT]);
	if (given[DIRECT] && !host->protocol->has_point_to_point)
		return FAIL(error, "the %s protocol has no --direct", served->name);
	if (given[DIRECT] && given[STATION])
		return FAIL(error, "give either --direct or --station");
	if (given[ECHOES] && (!host->protocol->is_modbus || served->tcp_only))
		return FAIL(error, "the %s protocol has no --echo", served->name);
	host->master.finder.echo = given[ECHOES] ? ECHO_DECLARED : ECHO_UNKNOWN;
	host->point_to_point = given[DIRECT];
	host->station = (uint16_t)station;
	host->station_given = given[STATION];
	host->shows_frames = given[FRAMES];
	host->dumps_init = given[INIT];
	return true;
}

static bool configure_place(const char *const *given, const struct protocol *served, struct place *place,
			    struct error *error)
{
	const struct line_format *line = &served->default_line;

	if (!given[DEVICE] == !given[CONNECT])
		return FAIL(error, "give either --device or --connect");
	if (given[CONNECT] && (given[BAUD] || given[FORMAT] || given[RS485]))
		return FAIL(error, "--baud, --format and --rs485 go with --device only");
	if (given[CONNECT])
		return net_parse(given[CONNECT], served->tcp_only ? MODBUS_TCP_PORT : 0, &place->endpoint, error);
	if (served->tcp_only)
		return FAIL(error, "%s does not run on a serial line; use --connect", served->name);
	*place = (struct place){ given[DEVICE],
				 line->baud,
				 { (char)('0' + line->data_bits), line->parity, (char)('0' + line->stop_bits) },
				 .rs485 = given[RS485] };
	if (given[FORMAT] && !serial_check_format(given[FORMAT], error))
		return false;
	if (given[FORMAT])
		memcpy(place->format, given[FORMAT], sizeof(place->format));
	return read_number(given, BAUD, SERIAL_MIN_BAUD, SERIAL_MAX_BAUD, &place->baud, error);
}

static bool open_place(const struct place *place, struct host *host, struct error *error)
{
	if (!place->device) {
		host->fd = net_connect(&place->endpoint, clock_now_ns() + MAX_OF(host->timeout_ns, CONNECT_PATIENCE_NS),
				       -1, error);
		return host->fd >= 0;
	}
	host->fd = serial_open(place->device, error);
	host->character_ns = serial_character_ns(place->baud, place->format);
	return host->fd >= 0 && serial_configure(host->fd, place->device, place->baud, place->format, error) &&
	       (!place->rs485 || serial_enable_rs485(host->fd, place->device, error));
}

static enum exit_status act(const struct place *place, struct host *host, char **arguments, int count)
{
	const struct host_action *action = host_actions;
	struct error error;

	while (action->name && strcmp(action->name, arguments[-1]) != 0)
		action++;
	if (!action->name)
		return complain(EXIT_USAGE, "unknown action '%s' (rungctl host --help lists them)", arguments[-1]);
	if (count < action->least || count > action->most)
		return complain(EXIT_USAGE, "usage: rungctl host OPTION... %s %s", action->name, action->synopsis);

	enum exit_status status = action->run(host, arguments, count);
	if (status != EXIT_DONE)
		return status;
	/* A server that hangs up is to be reported, like any other failure. */
	signal(SIGPIPE, SIG_IGN);
	status = open_place(place, host, &error) ? action->run(host, arguments, count)
						 : complain(EXIT_NO_DAEMON, "%s", error.text);
	if (host->fd >= 0)
		close(host->fd);
	return status;
}

enum exit_status command_host(const struct invocation *invocation)
{
	struct host host = { .fd = -1, .timeout_ns = NS_PER_S, .attempts = 3, .prints_json = invocation->json };
	const char *given[OPTION_COUNT] = { 0 };
	struct program *program = NULL;
	struct place place = { 0 };
	struct error error;

	if (invocation->count == 0)
		return print_usage(stderr);
	if (strcmp(invocation->arguments[0], "--help") == 0 || strcmp(invocation->arguments[0], "-h") == 0)
		return print_usage(stdout);
	if (!read_options(invocation->count + 1, invocation->arguments - 1, given, &error) ||
	    !choose_protocol(given[PROTOCOL], &host, &error) || !configure_host(given, &host, &error) ||
	    !configure_place(given, host.protocol->served, &place, &error))
		return complain(EXIT_USAGE, "%s", error.text);
	if (optind > invocation->count)
		return complain(EXIT_USAGE, "name an action after the options (rungctl host --help lists them)");
	if (given[TAGS] && !(program = compile_file(invocation, given[TAGS], false)))
		return EXIT_USAGE;
	host.tags = program ? &program->tags : NULL;
	host.family = program ? program->family : invocation->family;
	if (!host.family)
		host.family = family_named(host.protocol->family, NULL);

	const enum exit_status status = act(&place, &host, invocation->arguments + optind, invocation->count - optind);
	free(host.file_text);
	program_free(program);
	return status;
}
