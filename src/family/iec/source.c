#include "family/iec/source.h"

#include <stdarg.h>
#include <string.h>

#include "family/iec/library.h"

struct st_origin st_origin_of(const struct st_source *source, uint32_t line)
{
	uint32_t low = 0, high = source->origin_count;

	while (low < high) {
		const uint32_t middle = (low + high) / 2;

		if (source->origins[middle].from <= line)
			low = middle + 1;
		else
			high = middle;
	}
	if (!low)
		return (struct st_origin){ .line = line };

	struct st_origin origin = source->origins[low - 1];
	if (!origin.label)
		origin.line += line - origin.from;
	return origin;
}

static const char *start_of_line(const char *text, uint32_t line)
{
	for (; text && line > 1; line--) {
		text = strchr(text, '\n');
		text = text ? text + 1 : NULL;
	}
	return text;
}

__attribute__((format(printf, 4, 0))) static void say(struct st_source *source, struct st_place place, bool is_warning,
						      const char *format, va_list arguments)
{
	const struct st_library_file *library = place.library ? &st_library_files[place.library - 1] : NULL;
	const struct st_origin origin = library ? (struct st_origin){ .line = place.line, .file = library->name }
						: st_origin_of(source, place.line);
	const bool is_kept = (is_warning ? source->report->warnings : source->report->errors) < REPORT_MAX_FINDINGS;
	const bool has_label = origin.label && *origin.label;
	struct report_place where = { .file = origin.file, .line = origin.line, .order = place.line };
	struct error message;

	if (source->is_too_long)
		return;
	if (is_kept && place.line && !origin.label) {
		where.text = start_of_line(library ? library->text : source->text, place.line);
		where.offset = place.column - 1U;
		where.length = place.length;
	}
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	report_at(source->report, &where, is_warning, "%s%s%s", has_label ? origin.label : "", has_label ? ": " : "",
		  message.text);
}

void st_error(struct st_source *source, struct st_place place, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(source, place, false, format, arguments);
	va_end(arguments);
}

void st_warning(struct st_source *source, struct st_place place, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(source, place, true, format, arguments);
	va_end(arguments);
}

const char *st_format(struct st_source *source, const char *format, ...)
{
	struct error text;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text.text, sizeof(text.text), format, arguments);
	va_end(arguments);
	return arena_string(&source->arena, text.text);
}
