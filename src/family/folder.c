#include "family/folder.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/file.h"
#include "util/number.h"
#include "util/text.h"

bool folder_check_name(const char *path, const char *name, struct report *report)
{
	struct error plain;

	error_set(&plain, "%s", name);
	if (strcmp(plain.text, name) == 0 && !strpbrk(name, "\"{}") &&
	    strlen(name) < sizeof((struct line_origin){ 0 }.file))
		return true;
	report_at(report, &(struct report_place){ .file = path }, false,
		  "rename the file: its name must be UTF-8, under 256 bytes, and without quotes or braces");
	return false;
}

static void add_file(const char *folder, const char *name, struct buffer *out, struct report *report)
{
	char *path = alloc_format("%s/%s", folder, name);
	struct report own = { .file = path };
	char *text = folder_check_name(path, name, report) ? text_load(path, &own) : NULL;

	for (uint32_t i = 0; i < own.count; i++)
		report_at(report, &(struct report_place){ .file = path, .line = own.findings[i].line },
			  own.findings[i].is_warning, "%s", own.findings[i].message.text);
	if (text)
		buffer_format(out, "{line 1 \"%s\"}\n%s", name, text);
	report_free(&own);
	free(text);
	free(path);
}

char *folder_read(const char *path, struct report *report)
{
	const uint32_t errors = report->errors;
	struct file_list files = { .extension = ".st", .most = FOLDER_MAX_FILES, .deepest = FOLDER_MAX_DEPTH };
	struct buffer text = { 0 };
	struct error error;

	if (!file_list_folder(path, &files, &error))
		report_error(report, 0, "%s", error.text);
	else if (!files.count)
		report_error(report, 0, "the folder has no .st files");
	for (uint32_t i = 0; i < files.count && report->errors == errors; i++) {
		add_file(path, files.names[i], &text, report);
		if (text.size > TEXT_MAX_SIZE)
			report_error(report, 0, "the files together are larger than the limit of %d bytes",
				     TEXT_MAX_SIZE);
	}
	file_list_free(&files);
	if (report->errors == errors)
		return buffer_take(&text);
	buffer_free(&text);
	return NULL;
}

static bool read_number(const char *text, uint32_t *number)
{
	uint64_t value = 0;
	const bool is_read = number_parse_digits(text, strspn(text, "0123456789"), 10, &value) && value <= INT32_MAX;

	*number = (uint32_t)value;
	return is_read;
}

/* {line 1 "pump.st"} or {place "plc.xml" 120 ...} */
void origin_advance(struct line_origin *origin, const char *line)
{
	const bool is_line = strncmp(line, "{line ", 6) == 0, is_place = strncmp(line, "{place ", 7) == 0;
	const char *open = is_line || is_place ? line + strcspn(line, "\"\n") : "";
	const char *close = *open == '"' ? open + 1 + strcspn(open + 1, "\"\n") : "";
	uint32_t number = 0;

	origin->line += !origin->is_marker && !origin->is_pinned;
	origin->is_marker = *close == '"' && close[1] && read_number(is_line ? line + 6 : close + 2, &number);
	if (!origin->is_marker)
		return;
	*origin = (struct line_origin){ .line = number, .is_marker = true, .is_pinned = is_place };
	memcpy(origin->file, open + 1, MIN_OF((size_t)(close - open - 1), sizeof(origin->file) - 1));

	const char *label = is_place ? close + 1 + strcspn(close + 1, "\"}\n") : "";
	if (*label == '"')
		memcpy(origin->label, label + 1, MIN_OF(strcspn(label + 1, "\"\n"), sizeof(origin->label) - 1));
}

struct line_origin origin_of_line(const char *text, uint32_t line)
{
	struct line_origin origin = { 0 };

	for (; line > 0 && *text; line--) {
		origin_advance(&origin, text);
		text += strcspn(text, "\n");
		text += *text != '\0';
	}
	origin.line += line;
	return origin;
}

struct error origin_format(const char *name, const char *text, uint32_t line)
{
	const struct line_origin origin = origin_of_line(text, line);
	struct error place;

	error_set(&place, "%.128s:%u%s%s%s", *origin.file ? origin.file : name, (unsigned)origin.line,
		  *origin.label ? " (" : "", origin.label, *origin.label ? ")" : "");
	return place;
}

void origin_pass_on(const struct report *warnings, const char *source, struct report *report)
{
	for (uint32_t i = 0; i < warnings->count; i++) {
		struct finding finding = warnings->findings[i];
		struct line_origin origin = origin_of_line(source, finding.line);

		finding.file = *origin.file ? origin.file : NULL;
		finding.line = origin.line;
		report_add(report, &finding);
	}
	report->warnings += warnings->warnings - warnings->count;
}
