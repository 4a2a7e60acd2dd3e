/* The input is a list of OpenPLC's devices, of either version. What is made of it must be a config's text. */
#include <libconfig.h>
#include <stdlib.h>

#include "ctl/import/devices.h"
#include "family/families.h"
#include "fuzz.h"
#include "util/text.h"

void fuzz_import(struct reader *input, const char *variant)
{
	struct report report = { 0 };
	struct import import = { .family = family_named("iec", NULL) };
	char *text = text_decode(input->at, input->left, &report);
	config_t config;

	(void)variant;
	if (text && *text == '{')
		import_v4_device(&import, text, &report);
	else if (text)
		import_v3_devices(&import, text, &report);

	char *lists = alloc_format("io = (\n%s\n);\nports = (\n%s\n);\n", buffer_text(&import.io),
				   buffer_text(&import.ports));
	config_init(&config);
	REQUIRE(config_read_string(&config, lists));
	config_destroy(&config);
	free(lists);
	free(text);
	import_free(&import);
	report_free(&report);
}
