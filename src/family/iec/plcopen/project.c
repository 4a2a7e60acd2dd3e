#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/iec/map.h"
#include "family/iec/plcopen/translator.h"

static bool is_xml(const char *source)
{
	return source[strspn(source, " \t\n")] == '<';
}

bool project_is_text_of(const char *source)
{
	return is_xml(source) || strncmp(source, V4_FIRST_LINE, strlen(V4_FIRST_LINE)) == 0;
}

struct project *project_read(const char *name, const char *source, struct report *report)
{
	struct project *project = alloc_zeroed(1, sizeof(*project));
	struct translator translator = { .project = project, .report = report, .next_pou = &project->pous };
	const char *dot = strrchr(name, '.'), *pragma = strcasestr(source, "{dialect ");
	const char *dialect = pragma ? pragma + strlen("{dialect ") : "";

	translator.out = &translator.text;
	translator.file = dot && strcasecmp(dot, ".xml") == 0 ? tr_spot(&translator, 0, name).label : "plc.xml";
	if (!pragma && is_xml(source) && tc6_is_from_beremiz(source))
		dialect = "openplc";
	translator.is_openplc = strncasecmp(dialect, "openplc", strlen("openplc")) == 0;
	if (is_xml(source))
		tc6_read(&translator, source);
	else
		v4_read(&translator, source);
	if (*dialect)
		buffer_format(&translator.text, "{dialect %.*s}\n", (int)word_length(dialect), dialect);
	project->text = buffer_take(&translator.text);
	keymap_free(&translator.own_pous);
	keymap_free(&translator.lists);
	return project;
}

void project_free(struct project *project)
{
	if (!project)
		return;
	arena_free(&project->arena);
	free(project->text);
	free(project);
}

static bool is_repeated(const struct report *report, const struct finding *finding)
{
	for (uint32_t i = 0; i < report->count; i++) {
		const struct finding *other = &report->findings[i];

		if (other->line == finding->line && other->column == finding->column &&
		    strcmp(other->message.text, finding->message.text) == 0 &&
		    strcmp(other->file ? other->file : "", finding->file ? finding->file : "") == 0)
			return true;
	}
	return false;
}

/* An element is translated once for each coil that it feeds, but its mistake is one. Text in XML gets its POU. */
static void pass_on(const struct project *project, struct report *found, struct report *report)
{
	for (uint32_t i = 0; i < found->count; i++) {
		struct finding finding = found->findings[i];

		for (const struct pou *pou = project->pous; pou && finding.excerpt; pou = pou->next) {
			if (pou->last_line && finding.order >= pou->body_line && finding.order < pou->end_line)
				error_set(&finding.message, "%s: %s", pou->name, found->findings[i].message.text);
		}
		if (!is_repeated(report, &finding))
			report_add(report, &finding);
	}
	report_free(found);
}

void iec_compile(struct builder *builder, char *text)
{
	struct program *program = builder->program;
	struct report *report = builder->report, found = { .file = report->file };

	if (!project_is_text_of(text)) {
		st_compile(builder, text);
		return;
	}

	struct project *project = project_read(program->name, text, &found);
	if (!found.errors) {
		program->text = arena_string(&program->arena, project->text);
		builder->report = &found;
		st_compile(builder, project->text);
		builder->report = report;
	}
	pass_on(project, &found, report);
	project_free(project);
}
