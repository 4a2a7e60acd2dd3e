/* The input is a config. It is only read: nothing that it names is opened. */
#include "config/config.h"

#include "daemon/field/field.h"
#include "daemon/port/ports.h"
#include "fuzz.h"

const char *known_leaks(void) __asm__("__lsan_default_suppressions");

/* libconfig 1.5 loses the string at which it finds a syntax error. */
const char *known_leaks(void)
{
	return "leak:strbuf_append\nleak:libconfig_yylex\n";
}

void fuzz_config(struct reader *input, const char *variant)
{
	const struct overrides overrides = { .config = sample_file(input), .socket = "unused", .state_dir = "unused" };
	struct report report = { 0 };
	struct config config;

	(void)variant;
	REQUIRE(config_open(&config, &overrides, &report) == (report.errors == 0));
	if (config.family) {
		config_resolve(&config, &config.settings, NULL, &config.retain.places);

		struct ports *ports = ports_configure(&config.settings, config.ports);
		struct field *field = field_configure(&config.settings, config.io, config.panel, config.family, NULL);
		require_reasons(&report, report.errors == 0 && ports && field);
		if (field)
			field_destroy(field);
		if (ports)
			ports_destroy(ports);
	} else {
		require_reasons(&report, false);
	}
	config_close(&config);
}
