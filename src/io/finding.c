#include "io/finding.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"

void findings_add(struct findings *findings, enum doctor_verdict verdict, const char *subject, const char *remedy,
		  const char *format, ...)
{
	char text[sizeof(struct error)];
	va_list arguments;

	assert((verdict == VERDICT_OK) == (remedy == NULL));
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	struct doctor_finding *finding = APPEND(findings->items, findings->count);
	finding->verdict = verdict;
	error_set(&finding->subject, "%s", subject);
	error_set(&finding->text, "%s", text);
	error_set(&finding->remedy, "%s", remedy ? remedy : "");
}

bool findings_may_write(struct findings *findings, const char *subject, const char *remedy, const char *path)
{
	if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) == 0)
		return true;
	findings_add(findings, VERDICT_PROBLEM, subject, remedy, "cannot write %s: %s", path, strerror(errno));
	return false;
}
