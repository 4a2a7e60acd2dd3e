/* The table of targets. usage: run --target=NAME [--lines=FILE] [LIBFUZZER OPTION...] [CORPUS or INPUT...] */
#include <locale.h>
#include <stdlib.h>

#include "fuzz.h"
#include "util/text.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct target {
	const char *name;
	fuzz_target *run;
	const char *variant;
} targets[] = {
	{ "xc", fuzz_program, "xc" },
	{ "ge", fuzz_program, "ge" },
	{ "984", fuzz_program, "984" },
	{ "idec", fuzz_program, "idec" },
	{ "tri", fuzz_program, "tri" },
	{ "pc6", fuzz_program, "tri" },
	{ "st", fuzz_program, "iec" },
	{ "plcopen", fuzz_program, "iec" },
	{ "openplc", fuzz_program, "iec" },
	{ "import", fuzz_import, NULL },
	{ "scenario", fuzz_scenario, NULL },
	{ "modbus", fuzz_protocol, "modbus" },
	{ "master", fuzz_master, NULL },
	{ "links", fuzz_protocol, "links" },
	{ "hostlink", fuzz_protocol, "hostlink" },
	{ "control", fuzz_control, NULL },
	{ "state", fuzz_state, NULL },
	{ "config", fuzz_config, NULL },
	{ "draw", fuzz_draw, NULL },
	{ "panel", fuzz_panel, NULL },
	{ "picture", fuzz_picture, NULL },
	{ "exposure", fuzz_exposure, "iec" },
	{ "tools", fuzz_tools, NULL },
	{ "host", fuzz_host, NULL },
	{ "web", fuzz_web, NULL },
	{ "routes", fuzz_routes, "iec" },
	{ "users", fuzz_users, NULL },
	{ "history", fuzz_history, NULL },
	{ "gateways", fuzz_gateway_config, NULL },
	{ "mqtt", fuzz_mqtt, NULL },
	{ "variables", fuzz_variables, "iec" },
};

static const struct target *chosen;

void fuzz_fail(const char *condition, const char *file, int line)
{
	printf("%s:%d: this does not hold: %s\n", file, line, condition);
	fflush(stdout);
	abort();
}

void require_printable(const char *text)
{
	char *safe = alloc_string(text);

	text_sanitize(safe);
	REQUIRE(*text && strcmp(safe, text) == 0);
	free(safe);
}

void require_reasons(struct report *report, bool accepted)
{
	REQUIRE(accepted == (report->errors == 0));
	for (uint32_t i = 0; i < report->count; i++)
		require_printable(report->findings[i].message.text);
	report_free(report);
}

static const char *option(char **arguments, const char *start)
{
	for (; *arguments; arguments++) {
		if (strncmp(*arguments, start, strlen(start)) == 0)
			return *arguments + strlen(start);
	}
	return NULL;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	const char *name = option(*argv, "--target="), *lines = option(*argv, "--lines=");

	(void)argc;
	for (size_t i = 0; name && i < COUNT_OF(targets); i++) {
		if (strcmp(name, targets[i].name) == 0)
			chosen = &targets[i];
	}
	if (!chosen) {
		for (size_t i = 0; i < COUNT_OF(targets); i++)
			puts(targets[i].name);
		exit(name ? EXIT_FAILURE : EXIT_SUCCESS);
	}
	if (lines)
		mutate_use_lines(lines);
	setlocale(LC_CTYPE, "C.UTF-8");
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	chosen->run(&(struct reader){ .at = data, .left = size }, chosen->variant);
	return 0;
}
