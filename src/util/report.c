#include "util/report.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/text.h"

enum { SHOWN_BEFORE = 70, SHOWN_AFTER = 50 };

static char *printable_excerpt(const char *excerpt)
{
	char *copy = excerpt ? alloc_string(excerpt) : NULL, *rest = copy;
	struct buffer lines = { 0 };

	for (char *line = NULL; copy && (line = text_next_line(&rest));) {
		text_sanitize(line);
		buffer_format(&lines, line == copy ? "%s" : "\n%s", line);
	}
	free(copy);
	return lines.data;
}

void report_add(struct report *report, const struct finding *finding)
{
	uint32_t *tally = finding->is_warning ? &report->warnings : &report->errors;

	if (++*tally > REPORT_MAX_FINDINGS)
		return;

	struct finding *place = APPEND(report->findings, report->count);
	for (; place > report->findings && place[-1].order > finding->order; place--)
		*place = place[-1];
	*place = *finding;
	text_sanitize(place->message.text);
	place->excerpt = printable_excerpt(finding->excerpt);
	place->file = finding->file ? alloc_string(finding->file) : NULL;
	if (place->file)
		text_sanitize(place->file);
}

void report_drop(struct report *report, uint32_t index)
{
	struct finding *finding = &report->findings[index];

	free(finding->file);
	free(finding->excerpt);
	report->warnings--;
	memmove(finding, finding + 1, (--report->count - index) * sizeof(*finding));
}

static bool continues_character(char byte)
{
	return (byte & 0xC0) == 0x80;
}

static uint32_t characters_in(const char *text, size_t size)
{
	uint32_t count = 0;

	for (size_t i = 0; i < size; i++)
		count += !continues_character(text[i]);
	return count;
}

static char *excerpt_at(const char *text, size_t offset, size_t length)
{
	const size_t whole = strcspn(text, "\n");
	size_t from = MAX_OF(MIN_OF(strspn(text, " \t"), offset), offset - MIN_OF(offset, (size_t)SHOWN_BEFORE));
	size_t to = MIN_OF(whole, offset + SHOWN_AFTER);
	struct buffer out = { 0 };

	while (from < offset && continues_character(text[from]))
		from++;
	while (to < whole && continues_character(text[to]))
		to++;
	for (size_t i = from; i < to; i++)
		buffer_add_char(&out, text[i] == '\t' ? ' ' : text[i]);
	buffer_format(&out, "\n%*s^", (int)characters_in(text + from, offset - from), "");
	for (uint32_t i = characters_in(text + offset, MIN_OF(length, to - offset)); i > 1; i--)
		buffer_add_char(&out, '~');
	return buffer_take(&out);
}

__attribute__((format(printf, 4, 0))) static void add(struct report *report, const struct report_place *place,
						      bool is_warning, const char *format, va_list arguments)
{
	struct finding finding = {
		.line = place->line, .is_warning = is_warning, .order = place->order, .file = (char *)place->file
	};

	if (place->text) {
		const size_t offset = MIN_OF(place->offset, strcspn(place->text, "\n"));

		finding.column = characters_in(place->text, offset) + 1;
		finding.excerpt = excerpt_at(place->text, offset, place->length);
	}
	vsnprintf(finding.message.text, sizeof(finding.message.text), format, arguments);
	report_add(report, &finding);
	free(finding.excerpt);
}

void report_at(struct report *report, const struct report_place *place, bool is_warning, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(report, place, is_warning, format, arguments);
	va_end(arguments);
}

void report_error(struct report *report, uint32_t line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(report, &(struct report_place){ .line = line, .order = line }, false, format, arguments);
	va_end(arguments);
}

void report_warning(struct report *report, uint32_t line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(report, &(struct report_place){ .line = line, .order = line }, true, format, arguments);
	va_end(arguments);
}

bool report_is_full(const struct report *report)
{
	return report->errors > REPORT_MAX_FINDINGS;
}

void report_format(const struct report *report, struct buffer *out)
{
	char *file = alloc_string(report->file ? report->file : "input");

	text_sanitize(file);
	for (uint32_t i = 0; i < report->count; i++) {
		const struct finding *finding = &report->findings[i];

		buffer_format(out, "%s:", finding->file ? finding->file : file);
		if (finding->line)
			buffer_format(out, "%" PRIu32 ":", finding->line);
		if (finding->column)
			buffer_format(out, "%" PRIu32 ":", finding->column);
		buffer_format(out, " %s%s\n", finding->is_warning ? "warning: " : "", finding->message.text);

		for (const char *rest = finding->excerpt; rest && *rest; rest += *rest == '\n') {
			const size_t length = strcspn(rest, "\n");

			buffer_format(out, "    %.*s\n", (int)length, rest);
			rest += length;
		}
	}
	if (report->errors + report->warnings > report->count)
		buffer_format(out, "%s: there is more; only the first %d are shown\n", file, REPORT_MAX_FINDINGS);
	free(file);
}

void report_print(const struct report *report, FILE *stream)
{
	struct buffer text = { 0 };

	report_format(report, &text);
	fputs(buffer_text(&text), stream);
	buffer_free(&text);
}

void report_free(struct report *report)
{
	for (uint32_t i = 0; i < report->count; i++) {
		free(report->findings[i].file);
		free(report->findings[i].excerpt);
	}
	free(report->findings);
	*report = (struct report){ .file = report->file };
}
