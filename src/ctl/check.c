/* The offline commands. */
#include <stdlib.h>
#include <string.h>

#include "ctl/command.h"
#include "ctl/scenario/scenario.h"
#include "family/families.h"
#include "family/pace.h"
#include "util/control.h"
#include "util/text.h"

static void print_report(const struct invocation *invocation, const struct report *report)
{
	if (!invocation->json) {
		report_print(report, stderr);
		return;
	}

	json_t *result = json_pack("{s:o, s:b, s:o}", "file", json_text(report->file), "ok", report->errors == 0,
				   "findings", json_findings(report));
	json_print_line(result);
	json_decref(result);
}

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
		print_report(invocation, &report);
		if (report.errors)
			status = EXIT_USAGE;
		report_free(&report);
	}
	return status;
}

static enum exit_status test_file(const struct invocation *invocation, struct program *program, const char *path)
{
	struct report report = { .file = path };
	char *text = text_load(path, &report);
	struct verdict verdict = { .invalid = true };

	/* What a failed save leaves must not count as a test that passed. */
	if (text && !text[strspn(text, " \t\n")])
		report_error(&report, 0, "the file is empty");
	else if (text)
		verdict = scenario_run(program, text, SCENARIO_MAX_SCANS, &report);
	print_report(invocation, &report);
	if (!report.errors && !invocation->json)
		printf("%s: ok, %u expectation%s met\n", path, verdict.expectations,
		       verdict.expectations == 1 ? "" : "s");

	const enum exit_status status = verdict.invalid ? EXIT_USAGE : report.errors ? EXIT_REFUSED : EXIT_DONE;
	report_free(&report);
	free(text);
	return status;
}

enum exit_status command_test(const struct invocation *invocation)
{
	struct program *program = compile_file(invocation, invocation->arguments[0], false);
	enum exit_status worst = program ? EXIT_DONE : EXIT_USAGE;
	struct error error;

	if (program && !executable_make(program, invocation->engine, &error)) {
		program_free(program);
		return complain(EXIT_REFUSED, "%s", error.text);
	}
	for (int i = 1; program && i < invocation->count; i++) {
		const enum exit_status status = test_file(invocation, program, invocation->arguments[i]);

		worst = MAX_OF(worst, status);
	}
	program_free(program);
	return worst;
}
