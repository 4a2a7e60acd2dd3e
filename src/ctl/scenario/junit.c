#include "ctl/scenario/junit.h"

#include <errno.h>
#include <string.h>

#include "util/alloc.h"
#include "util/number.h"
#include "util/text.h"

/* What XML cannot hold becomes '?'. */
static void add_escaped(struct buffer *out, const char *text)
{
	for (const char *end = text + strlen(text); text < end;) {
		uint32_t code = 0;
		const size_t size = text_read_utf8(text, (size_t)(end - text), &code);

		if (!size || (code < ' ' && code != '\n') || code == 0xFFFE || code == 0xFFFF)
			buffer_add_char(out, '?');
		else if (strchr("<>&\"", *text))
			buffer_format(out, "&#%d;", *text);
		else
			buffer_add(out, text, size);
		text += MAX_OF(size, 1U);
	}
}

static void add_attribute(struct buffer *out, const char *name, const char *text)
{
	buffer_format(out, " %s=\"", name);
	add_escaped(out, text);
	buffer_add_char(out, '"');
}

void junit_add(struct junit *junit, const struct report *report, bool is_invalid, int64_t taken_ns)
{
	struct buffer *out = &junit->cases, details = { 0 };
	const char *element = is_invalid ? "error" : "failure";
	const struct finding *first = report->findings;

	junit->tests++;
	buffer_add_text(out, "    <testcase");
	add_attribute(out, "classname", junit->suite);
	add_attribute(out, "name", report->file);
	buffer_format(out, " time=\"%.3f\"%s>\n", (double)taken_ns / NS_PER_S, report->errors ? "" : "/");
	if (!report->errors)
		return;
	*(is_invalid ? &junit->errors : &junit->failures) += 1;
	while (first->is_warning)
		first++;
	report_format(report, &details);
	buffer_format(out, "      <%s", element);
	add_attribute(out, "message", first->message.text);
	buffer_add_char(out, '>');
	add_escaped(out, buffer_text(&details));
	buffer_format(out, "</%s>\n    </testcase>\n", element);
	buffer_free(&details);
}

bool junit_save(const struct junit *junit, const char *path, struct error *error)
{
	struct buffer name = { 0 };
	FILE *file = fopen(path, "we");

	if (!file)
		return FAIL(error, "cannot write %s: %s", path, strerror(errno));
	add_attribute(&name, "name", junit->suite);
	fprintf(file,
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
		"  <testsuite%s tests=\"%u\" failures=\"%u\" errors=\"%u\">\n%s  </testsuite>\n</testsuites>\n",
		buffer_text(&name), junit->tests, junit->failures, junit->errors, buffer_text(&junit->cases));
	buffer_free(&name);

	const bool is_whole = !ferror(file);
	return (fclose(file) == 0 && is_whole) || FAIL(error, "cannot write %s: %s", path, strerror(errno));
}

void junit_free(struct junit *junit)
{
	buffer_free(&junit->cases);
}
