/* rungctl: options, and the table of commands. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "client/client.h"
#include "ctl/command.h"
#include "family/families.h"
#include "util/nearest.h"

enum { ANY = INT_MAX };

static const struct command {
	const char *name, *synopsis, *summary;
	int least, most;
	command_function *run;
} commands[] = {
	{ "status", "", "mode, program, scan figures, ports, I/O and forces", 0, 0, command_status },
	{ "get", "[--hex] ADDRESS...", "print values; D0..D9 is a range", 1, ANY, command_get },
	{ "set", "ADDRESS VALUE...", "write values from an address on", 2, ANY, command_set },
	{ "force", "ADDRESS VALUE", "hold a value against field and program", 2, 2, command_force },
	{ "unforce", "ADDRESS|all", "let go of a force", 1, 1, command_unforce },
	{ "watch", "ADDRESS...", "print every change with its scan's time", 1, ANY, command_watch },
	{ "capture", "ADDRESS...", "record every scan around a trigger, as CSV or VCD", 1, ANY, command_capture },
	{ "run", "", "start, or resume after step", 0, 0, command_run },
	{ "stop", "", "stop, with outputs safe", 0, 0, command_stop },
	{ "step", "[N]", "solve N scans and freeze", 0, 1, command_step },
	{ "load", "PROGRAM", "change the program without stopping; --dry-run previews", 1, 2, command_load },
	{ "reload", "", "change to the configured program file", 0, 0, command_reload },
	{ "upload", "", "print the running program", 0, 0, command_upload },
	{ "diff", "[PROGRAM]", "compare the running program with a file", 0, 1, command_diff },
	{ "history", "[N]", "list the programs that have run, or print one", 0, 1, command_history },
	{ "rollback", "[N]", "change back to an earlier program", 0, 2, command_rollback },
	{ "clear", "", "in stop: forget retained data and apply INIT", 0, 0, command_clear },
	{ "check", "[--dump] PROGRAM...", "report errors and warnings, offline; -c CONFIG", 1, ANY, command_check },
	{ "test", "PROGRAM SCENARIO...", "run scenarios in virtual time; -c CONFIG, --coverage, --junit FILE", 2, ANY,
	  command_test },
	{ "import", "PROJECT", "write a config from an OpenPLC project's devices and pins", 1, ANY, command_import },
	{ "show", "[PROGRAM]", "draw the ladder; with no file, live", 0, ANY, command_show },
	{ "why", "ADDRESS", "trace a value back to inputs, timers and forces", 1, 1, command_why },
	{ "xref", "WHAT [PROGRAM]", "find an address, a constant or an instruction", 1, 2, command_xref },
	{ "top", "[ADDRESS...]", "a full-screen monitor", 0, ANY, command_top },
	{ "io", "", "list chips, lines and channels, and their bindings", 0, ANY, command_io },
	{ "doctor", "[-c CONFIG]", "check this board against a config, and say what to do", 0, 2, command_doctor },
	{ "trace", "PORT", "show a port's frames live", 1, ANY, command_trace },
	{ "map", "[PORT]", "print the Modbus map in force as CSV", 0, 1, command_map },
	{ "host", "OPTION... ACTION...", "read and write any controller on a line or TCP", 0, ANY, command_host },
	{ "screen", "FILE", "show an operator screen", 1, ANY, command_screen },
	{ "recipe", "load|check|save FILE", "write or record a set of values in one scan", 2, ANY, command_recipe },
	{ "log", "ADDRESS...", "write values as CSV", 1, ANY, command_log },
	{ "backup", "FILE", "save program, retentive data and configs", 1, ANY, command_backup },
	{ "restore", "FILE", "put a backup on this controller, or a blank board", 1, ANY, command_restore },
};

static void print_usage(FILE *stream)
{
	fputs("usage: rungctl [-s SOCKET] [--json] [--family NAME] [--dialect NAME] [--engine NAME] COMMAND\n\n",
	      stream);
	for (size_t i = 0; i < COUNT_OF(commands); i++)
		fprintf(stream, "  %-9s%-21s%s\n", commands[i].name, commands[i].synopsis, commands[i].summary);
	fputs("\nSee rungctl(1).\n", stream);
}

/* Matches "--name VALUE" and "--name=VALUE". */
static const char *option_value(char **argv, int *at, const char *name)
{
	const size_t length = strlen(name);

	if (strncmp(argv[*at], name, length) != 0)
		return NULL;
	if (argv[*at][length] == '=')
		return argv[*at] + length + 1;
	return !argv[*at][length] && argv[*at + 1] ? argv[++*at] : NULL;
}

/* The shared options may stand anywhere. Everything else is kept, in order, at the front of argv. */
static enum exit_status take_options(int argc, char **argv, struct invocation *invocation)
{
	bool literal = false;
	int kept = 0;

	for (int at = 1; at < argc; at++) {
		const char *value = NULL;
		struct error error;

		literal |= strcmp(argv[at], "--") == 0;
		if (!literal && strcmp(argv[at], "--json") == 0) {
			invocation->json = true;
		} else if (!literal &&
			   ((value = option_value(argv, &at, "-s")) || (value = option_value(argv, &at, "--socket")))) {
			invocation->socket = value;
		} else if (!literal && (value = option_value(argv, &at, "--family"))) {
			invocation->family = family_named(value, &error);
			if (!invocation->family)
				return complain(EXIT_USAGE, "%s", error.text);
		} else if (!literal && (value = option_value(argv, &at, "--dialect"))) {
			invocation->dialect = value;
			if (!family_check_dialect(NULL, value, &error))
				return complain(EXIT_USAGE, "%s", error.text);
		} else if (!literal && (value = option_value(argv, &at, "--engine"))) {
			invocation->engine =
				strcmp(value, engine_names[ENGINE_NATIVE]) == 0 ? ENGINE_NATIVE : ENGINE_INTERPRETER;
			if (strcmp(value, engine_names[invocation->engine]) != 0)
				return complain(EXIT_USAGE, "the engine is native or interpreter, not '%s'", value);
		} else if (strcmp(argv[at], "--") != 0) {
			argv[kept++] = argv[at];
		}
	}
	argv[kept] = NULL;
	invocation->count = kept - 1;
	invocation->arguments = argv + 1;
	return EXIT_DONE;
}

static enum exit_status dispatch(const char *name, const struct invocation *invocation)
{
	struct nearest nearest = { .typed = name };

	if (strcmp(name, "--version") == 0)
		return puts("rungctl " PACKAGE_VERSION) < 0 ? EXIT_REFUSED : EXIT_DONE;
	if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
		print_usage(stdout);
		return EXIT_DONE;
	}
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		const struct command *command = &commands[i];

		nearest_offer(&nearest, command->name);
		if (strcmp(name, command->name) != 0)
			continue;
		if (invocation->count < command->least || invocation->count > command->most)
			return complain(EXIT_USAGE, "usage: rungctl %s %s", command->name, command->synopsis);
		return command->run(invocation);
	}
	return complain(EXIT_USAGE, "unknown command '%s'%s (rungctl --help lists them)", name, nearest_hint(&nearest));
}

int main(int argc, char **argv)
{
	struct invocation invocation = { .socket = client_find_socket() };

	if (take_options(argc, argv, &invocation) != EXIT_DONE)
		return EXIT_USAGE;
	if (invocation.count < 0) {
		print_usage(stderr);
		return EXIT_USAGE;
	}

	const enum exit_status status = dispatch(argv[0], &invocation);
	if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_DONE)
		return complain(EXIT_REFUSED, "cannot write the output");
	return status;
}
