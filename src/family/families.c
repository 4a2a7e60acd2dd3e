#include "family/families.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/iec/plcopen/project.h"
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
