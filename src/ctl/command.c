#include "ctl/command.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "family/families.h"
#include "util/text.h"

enum exit_status complain(enum exit_status status, const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_sanitize(text);
	fflush(stdout);
	fprintf(stderr, "rungctl: %s\n", text);
	return status;
}

struct program *compile_file(const struct invocation *invocation, const char *path, bool show_warnings)
{
	struct report report = { .file = path };
	struct program *program = family_load(path, invocation->family, invocation->dialect, &report);

	if (!program || show_warnings)
		report_print(&report, stderr);
	report_free(&report);
	return program;
}

void print_source(const char *source)
{
	if (!isatty(STDOUT_FILENO)) {
		fputs(source, stdout);
		return;
	}

	char *copy = alloc_string(source), *rest = copy;
	for (char *line = NULL; (line = text_next_line(&rest));) {
		text_sanitize(line);
		puts(line);
	}
	free(copy);
}
