#include "gateway/web/panel/command.h"

#include <stdlib.h>

#include "family/families.h"
#include "gateway/web/panel/document.h"
#include "gateway/web/panel/made.h"
#include "gateway/web/panel/source.h"

/* Its warnings are for `rungctl check` to tell. */
static struct program *load_program(const char *path)
{
	struct report report = { .file = path };
	struct program *program = family_load(path, NULL, NULL, &report);

	if (!program)
		report_print(&report, stderr);
	report_free(&report);
	return program;
}

bool panel_command_check(const char *path, const char *program_path)
{
	struct report report = { .file = path ? path : "rungd-web" };
	const struct panel *panel = path ? panel_load(&report) : NULL;
	struct program *program = program_path ? load_program(program_path) : NULL;

	if (program_path && !path)
		report_error(&report, 0, "there is no panel to check against the program; name one with --panel");
	if (panel && program)
		json_decref(document_pages(&(struct binding){ panel, program }, &report));
	report_print(&report, stderr);

	const bool is_good = report.errors == 0 && (program || !program_path);
	report_free(&report);
	program_free(program);
	panel_release(panel);
	return is_good;
}

bool panel_command_make(const char *program_path)
{
	struct program *program = load_program(program_path);
	char *text = program ? made_panel_text(program) : NULL;
	const bool is_printed = text && fputs(text, stdout) >= 0 && fflush(stdout) == 0;

	if (text && !is_printed)
		perror("rungd-web: cannot write the panel");
	free(text);
	program_free(program);
	return is_printed;
}
