/* From a path to a program: the part of families.h that reads files. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/families.h"
#include "family/folder.h"
#include "family/iec/plcopen/project.h"
#include "logic/builder.h"
#include "util/file.h"
#include "util/text.h"

static bool is_readable_kind(const char *path, struct error *error)
{
	const char *dot = strrchr(file_base_name(path), '.');

	for (size_t i = 0; dot && families[i]; i++) {
		if (families[i]->foreign_extension && strcasecmp(dot + 1, families[i]->foreign_extension) == 0)
			return FAIL(error, "%s", families[i]->foreign_advice);
	}
	return true;
}

const struct family *family_of_file(const char *path, struct error *error)
{
	const char *dot = file_is_folder(path) || project_is_at(path) ? ".st" : strrchr(file_base_name(path), '.');
	struct buffer known = { 0 };

	if (!is_readable_kind(path, error))
		return NULL;
	for (size_t i = 0; families[i]; i++) {
		for (size_t k = 0; k < COUNT_OF(families[i]->extensions) && families[i]->extensions[k]; k++) {
			if (dot && strcasecmp(dot + 1, families[i]->extensions[k]) == 0) {
				buffer_free(&known);
				return families[i];
			}
			buffer_format(&known, " .%s", families[i]->extensions[k]);
		}
	}
	error_set(error, "the name does not tell the family; end it in one of%s, or name the family",
		  buffer_text(&known));
	buffer_free(&known);
	return NULL;
}

char *family_read(const char *path, const char *dialect, struct report *report)
{
	struct error error;

	if (!is_readable_kind(path, &error)) {
		report_error(report, 0, "%s", error.text);
		return NULL;
	}
	if (project_is_at(path))
		return family_with_dialect(project_load(path, dialect, report), dialect);
	return family_with_dialect(file_is_folder(path) ? folder_read(path, report) : text_load(path, report), dialect);
}

struct program *family_load(const char *path, const struct family *family, const char *dialect, struct report *report)
{
	char *text = family_read(path, dialect, report);
	struct program *program = NULL;
	struct error error;

	if (!text)
		return NULL;
	if (!family)
		family = family_of_file(path, &error);
	if (family && family_check_dialect(family, dialect, &error))
		program = builder_compile(family, file_base_name(path), text, report);
	else
		report_error(report, 0, "%s", error.text);
	free(text);
	return program;
}
