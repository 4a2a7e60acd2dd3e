/* rungctl check. */
#include <string.h>

#include "ctl/offline.h"
#include "family/families.h"
#include "family/pace.h"

static void print_code(const struct program *program, struct report *report)
{
	struct buffer text = { 0 };
	struct error error;

	if (executable_dump(program, &text, &error))
		fputs(buffer_text(&text), stdout);
	else
		report_error(report, 0, "%s", error.text);
	buffer_free(&text);
}

enum exit_status command_check(const struct invocation *invocation)
{
	const bool dumps = strcmp(invocation->arguments[0], "--dump") == 0;
	enum exit_status status = EXIT_DONE;

	if (dumps && (invocation->count == 1 || invocation->json))
		return complain(EXIT_USAGE, "usage: rungctl check --dump PROGRAM..., without --json");
	for (int i = dumps; i < invocation->count; i++) {
		struct report report = { .file = invocation->arguments[i] };
		struct program *program = family_load(report.file, invocation->family, invocation->dialect, &report);

		pace_check(program, 0, &report);
		if (program && dumps)
			print_code(program, &report);
		program_free(program);
		offline_print(invocation, &report);
		if (report.errors)
			status = EXIT_USAGE;
		report_free(&report);
	}
	return status;
}
