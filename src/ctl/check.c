/* rungctl check. */
#include "ctl/offline.h"
#include "ctl/tools/options.h"
#include "family/review.h"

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

static bool is_bound(const void *ranges, const struct address *bit)
{
	return entries_find(ranges, bit, false);
}

static bool check_file(const struct invocation *invocation, const char *config, const char *path, bool dumps)
{
	struct offline offline;

	if (offline_open(&offline, invocation, config, path) && offline_bind(&offline)) {
		review_program(offline.program, offline.config.scan.period_ns,
			       &(struct written_outside){ is_bound, &offline.bound }, &offline.report);
		if (dumps)
			print_code(offline.program, &offline.report);
	}
	if (offline.config_report.count)
		offline_print(invocation, &offline.config_report);
	if (offline.program || offline.report.errors)
		offline_print(invocation, &offline.report);

	const bool is_valid = !offline.report.errors && !offline.config_report.errors;
	offline_close(&offline);
	return is_valid;
}

enum exit_status command_check(const struct invocation *whole)
{
	struct invocation invocation = *whole;
	enum exit_status status = EXIT_DONE;
	const char *config = NULL;
	bool dumps = false;
	const struct tool_option options[] = { { "-c", .text = &config },
					       { "--config", .text = &config },
					       { "--dump", .flag = &dumps } };

	if (!options_take(&invocation, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (!invocation.count || (dumps && invocation.json))
		return complain(EXIT_USAGE,
				"usage: rungctl check [-c CONFIG] [--dump] PROGRAM..., --dump without --json");
	for (int i = 0; i < invocation.count; i++) {
		if (!check_file(&invocation, config, invocation.arguments[i], dumps))
			status = EXIT_USAGE;
	}
	return status;
}
