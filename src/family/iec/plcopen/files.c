/* A project on disk as one text: its XML as it is, or the files of OpenPLC v4 one after the other. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/families.h"
#include "family/folder.h"
#include "family/iec/plcopen/translator.h"
#include "util/file.h"
#include "util/text.h"

/* Indented JSON is several times as large as what is kept of it. */
enum { LARGEST_FILE = 4 * TEXT_MAX_SIZE };

static bool ends_in(const char *name, const char *extension)
{
	const char *dot = strrchr(file_base_name(name), '.');

	return dot && strcasecmp(dot, extension) == 0;
}

static bool has_file(const char *folder, const char *name, const char *word)
{
	char *path = alloc_format("%s/%s", folder, name);
	struct buffer bytes = { 0 };
	const bool is_there = file_exists(path) && (!word || !file_read(path, LARGEST_FILE, &bytes, NULL) ||
						    !bytes.size || memmem(bytes.data, bytes.size, word, strlen(word)));

	buffer_free(&bytes);
	free(path);
	return is_there;
}

static bool is_v4(const char *folder)
{
	return has_file(folder, "project.json", has_file(folder, "pous", NULL) ? NULL : "\"configuration\"");
}

bool project_is_at(const char *path)
{
	if (file_is_folder(path))
		return is_v4(path) || has_file(path, "plc.xml", NULL);
	return ends_in(path, ".xml") || strcmp(file_base_name(path), "project.json") == 0;
}

static void drop_indents(struct buffer *bytes)
{
	const char *start = bytes->size ? memmem(bytes->data, bytes->size, "\n{", 2) : NULL;
	size_t size = start ? (size_t)(start - bytes->data) + 1 : bytes->size;

	for (size_t i = size; i < bytes->size; i++) {
		if (bytes->data[i] != ' ' || bytes->data[size - 1] != '\n')
			bytes->data[size++] = bytes->data[i];
	}
	bytes->size = size;
}

static char *load(const char *path, struct report *report)
{
	struct report own = { .file = path };
	struct buffer bytes = { 0 };
	struct error error;
	char *text = NULL;

	if (!file_read(path, LARGEST_FILE, &bytes, &error)) {
		report_error(&own, 0, "%s", error.text);
	} else {
		if (ends_in(path, ".ld") || ends_in(path, ".fbd"))
			drop_indents(&bytes);
		text = text_decode_long(bytes.data, bytes.size, &own);
	}
	for (uint32_t i = 0; i < own.count; i++)
		report_at(report, &(struct report_place){ .file = path, .line = own.findings[i].line },
			  own.findings[i].is_warning, "%s", own.findings[i].message.text);
	report_free(&own);
	buffer_free(&bytes);
	return text;
}

static void add_file(const char *folder, const char *name, struct buffer *out, struct report *report)
{
	char *path = alloc_format("%s/%s", folder, name), *text = NULL;

	if (folder_check_name(path, name, report) && (text = load(path, report)))
		buffer_format(out, "{line 1 \"%s\"}\n%s", name, text);
	if (out->size > TEXT_MAX_SIZE)
		report_error(report, 0, "the files together are larger than the limit of %d bytes", TEXT_MAX_SIZE);
	free(text);
	free(path);
}

/* The editor leaves the JSON of an early version beside the file that replaced it. */
static bool is_replaced(const struct file_list *files, const char *name)
{
	const size_t stem = strlen(name) - strlen("json");

	for (uint32_t i = 0; ends_in(name, ".json") && i < files->count; i++) {
		if (files->names[i] != name && strncmp(files->names[i], name, stem) == 0)
			return true;
	}
	return false;
}

static bool is_pou(const char *name)
{
	static const char *const extensions[] = { ".st", ".il", ".ld", ".fbd", ".sfc", ".py", ".cpp", ".json" };

	for (size_t i = 0; i < COUNT_OF(extensions); i++) {
		if (ends_in(name, extensions[i]))
			return true;
	}
	return false;
}

static char *load_v4(const char *folder, struct report *report)
{
	const uint32_t errors = report->errors;
	struct file_list files = { .extension = "", .most = FOLDER_MAX_FILES, .deepest = FOLDER_MAX_DEPTH };
	char *pous = alloc_format("%s/pous", folder);
	struct buffer text = { 0 };
	struct error error;

	add_file(folder, "project.json", &text, report);
	if (file_is_folder(pous) && !file_list_folder(pous, &files, &error))
		report_error(report, 0, "%s", error.text);
	for (uint32_t i = 0; i < files.count && report->errors == errors; i++) {
		char *name = alloc_format("pous/%s", files.names[i]);

		if (is_pou(name) && !is_replaced(&files, files.names[i]))
			add_file(folder, name, &text, report);
		free(name);
	}
	file_list_free(&files);
	free(pous);
	if (report->errors == errors)
		return buffer_take(&text);
	buffer_free(&text);
	return NULL;
}

/* Beremiz keeps each extension in a folder NAME@KIND. Those in C or Python take part in the logic. */
static void refuse_extensions(const char *folder, struct report *report)
{
	struct file_list files = { .extension = ".xml", .most = FOLDER_MAX_FILES, .deepest = FOLDER_MAX_DEPTH };

	file_list_folder(folder, &files, NULL);
	for (uint32_t i = 0; i < files.count; i++) {
		const char *name = files.names[i], *slash = strchrnul(name, '/');

		if (strcmp(slash, "/baseconfnode.xml") != 0)
			continue;
		if (strstr(name, "_ext/"))
			report_error(report, 0,
				     "the extension %.*s is in C or Python, which is not supported; name plc.xml to do "
				     "without it",
				     (int)(slash - name), name);
		else
			report_warning(report, 0, "the extension %.*s is not supported, and does not run",
				       (int)(slash - name), name);
	}
	file_list_free(&files);
}

char *project_load(const char *path, const char *dialect, struct report *report)
{
	const bool is_folder = file_is_folder(path);
	const uint32_t errors = report->errors;

	if (is_folder ? is_v4(path) : !ends_in(path, ".xml")) {
		char *folder = is_folder ? alloc_string(path) : file_beside(path, ".");
		char *text = load_v4(folder, report);

		free(folder);
		return text;
	}
	if (is_folder)
		refuse_extensions(path, report);

	char *file = is_folder ? alloc_format("%s/plc.xml", path) : alloc_string(path);
	char *text = report->errors == errors ? load(file, report) : NULL;
	if (text && !project_is_text_of(text)) {
		report_at(report, &(struct report_place){ .file = file }, false, "this is not XML");
		free(text);
		text = NULL;
	}
	free(file);
	/* Only those editors make such a folder, whatever has touched the file since. */
	return text && is_folder && !dialect && !tc6_is_from_beremiz(text) ? family_with_dialect(text, "openplc")
									   : text;
}
