#include "family/families.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/folder.h"
#include "family/iec/plcopen/project.h"
#include "logic/builder.h"
#include "util/file.h"
#include "util/text.h"

extern const struct family family_xc, family_ge, family_modicon, family_idec, family_tri, family_iec;

const struct family *const families[] = { &family_xc,  &family_ge, &family_modicon, &family_idec, &family_tri,
					  &family_iec, NULL };

const struct family *family_named(const char *name, struct error *error)
{
	struct buffer names = { 0 };

	for (size_t i = 0; families[i]; i++) {
		if (strcasecmp(name, families[i]->name) == 0 || strcasecmp(name, families[i]->extensions[0]) == 0)
			return families[i];
	}
	for (size_t i = 0; families[i]; i++)
		buffer_format(&names, "%s%s", i ? ", " : "", families[i]->name);
	error_set(error, "unknown family '%.40s'; the families are %s", name, buffer_text(&names));
	buffer_free(&names);
	return NULL;
}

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

bool family_check_dialect(const struct family *family, const char *dialect, struct error *error)
{
	if (dialect && strcmp(dialect, "standard") != 0 && strcmp(dialect, "openplc") != 0)
		return FAIL(error, "unknown dialect '%.40s'; the dialects are standard and openplc", dialect);
	return !dialect || !family || family->has_dialects ||
	       FAIL(error, "the %s family has no dialects", family->name);
}

char *family_decode(const void *bytes, size_t size, struct report *report)
{
	struct report unused = { 0 };
	char *text = text_decode_long(bytes, size, &unused);
	const bool is_project = text && project_is_text_of(text);

	report_free(&unused);
	free(text);
	return (is_project ? text_decode_long : text_decode)(bytes, size, report);
}

char *family_with_dialect(char *text, const char *dialect)
{
	if (!text || !dialect || strcasestr(text, "{dialect "))
		return text;

	char *longer = text[strspn(text, " \t\n")] == '<' ? alloc_format("%s<!-- {dialect %s} -->\n", text, dialect)
							  : alloc_format("%s{dialect %s}\n", text, dialect);
	free(text);
	return longer;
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
