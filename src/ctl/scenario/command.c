/* rungctl test. */
#include <stdlib.h>
#include <string.h>

#include "ctl/offline.h"
#include "ctl/scenario/coverage.h"
#include "ctl/scenario/junit.h"
#include "ctl/scenario/scenario.h"
#include "ctl/tools/options.h"
#include "logic/builder.h"
#include "util/clock.h"
#include "util/text.h"

static enum exit_status test_file(const struct invocation *invocation, const struct bench *bench, const char *path,
				  struct junit *junit)
{
	const int64_t start_ns = clock_now_ns();
	struct report report = { .file = path };
	char *text = text_load(path, &report);
	struct scenario_verdict verdict = { .invalid = true };

	/* What a failed save leaves must not count as a test that passed. */
	if (text && !text[strspn(text, " \t\n")])
		report_error(&report, 0, "the file is empty");
	else if (text)
		verdict = scenario_run(bench, text, &report);
	offline_print(invocation, &report);
	if (!report.errors && !invocation->json)
		printf("%s: ok, %u expectation%s met\n", path, verdict.expectations,
		       verdict.expectations == 1 ? "" : "s");
	junit_add(junit, &report, verdict.invalid, clock_now_ns() - start_ns);

	const enum exit_status status = verdict.invalid ? EXIT_USAGE : report.errors ? EXIT_REFUSED : EXIT_DONE;
	report_free(&report);
	free(text);
	return status;
}

static void add_probes(struct offline *offline)
{
	struct program *plain = offline->program;

	report_free(&offline->report);
	offline->program = builder_compile_probed(plain, &offline->report);
	program_free(plain);
}

static enum exit_status prepare(const struct invocation *invocation, struct offline *offline, const char *config,
				bool covers)
{
	struct error error;

	if (offline_open(offline, invocation, config, invocation->arguments[0]) && covers)
		add_probes(offline);
	if (!offline->program || !offline_bind(offline))
		return EXIT_USAGE;
	if (executable_make(offline->program, invocation->engine, &error))
		return EXIT_DONE;
	report_error(&offline->report, 0, "%s", error.text);
	return EXIT_REFUSED;
}

static enum exit_status test_all(const struct invocation *invocation, const char *config, bool covers,
				 struct junit *junit)
{
	struct offline offline;
	enum exit_status worst = prepare(invocation, &offline, config, covers);
	const struct report *const reports[] = { &offline.config_report, &offline.report };
	const bool is_ready = worst == EXIT_DONE;
	const struct bench bench = { offline.program,	 config ? &offline.config : NULL,
				     &offline.bound,	 invocation->engine,
				     SCENARIO_MAX_SCANS, .may_read_files = true };

	for (size_t i = 0; i < COUNT_OF(reports); i++) {
		if (reports[i]->errors || reports[i] == &offline.config_report)
			report_print(reports[i], stderr);
		if (reports[i]->errors)
			junit_add(junit, reports[i], true, 0);
	}
	for (int i = 1; is_ready && i < invocation->count; i++) {
		const enum exit_status status = test_file(invocation, &bench, invocation->arguments[i], junit);

		worst = MAX_OF(worst, status);
	}
	if (is_ready && covers)
		coverage_print(offline.program, invocation->arguments[0], invocation->json);
	offline_close(&offline);
	return worst;
}

enum exit_status command_test(const struct invocation *whole)
{
	struct invocation invocation = *whole;
	const char *config = NULL, *junit_path = NULL;
	bool covers = false;
	const struct tool_option options[] = { { "-c", .text = &config },
					       { "--config", .text = &config },
					       { "--coverage", .flag = &covers },
					       { "--junit", .text = &junit_path } };
	struct error error;

	if (!options_take(&invocation, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (invocation.count < 2)
		return complain(EXIT_USAGE,
				"usage: rungctl test [-c CONFIG] [--coverage] [--junit FILE] PROGRAM SCENARIO...");
	/* Else a forgotten FILE would cost the program. */
	if (junit_path && strcmp(junit_path + strlen(junit_path) - MIN_OF(strlen(junit_path), 4U), ".xml") != 0)
		return complain(EXIT_USAGE, "--junit takes a file whose name ends in .xml, not %s", junit_path);

	struct junit junit = { .suite = invocation.arguments[0] };
	enum exit_status status = test_all(&invocation, config, covers, &junit);
	if (junit_path && !junit_save(&junit, junit_path, &error))
		status = complain(MAX_OF(status, EXIT_REFUSED), "%s", error.text);
	junit_free(&junit);
	return status;
}
