#include "ctl/offline.h"

#include <stdlib.h>

#include "family/families.h"
#include "util/control.h"

bool offline_open(struct offline *offline, const struct invocation *invocation, const char *config, const char *path)
{
	const struct overrides overrides = { .config = config,
					     .program = path,
					     .family = invocation->family ? invocation->family->name : NULL,
					     .dialect = invocation->dialect };

	*offline = (struct offline){ .report.file = path };
	if (!config)
		offline->program = family_load(path, invocation->family, invocation->dialect, &offline->report);
	else if (config_open(&offline->config, &overrides, &offline->config_report))
		offline->program = family_load(path, offline->config.family, offline->config.dialect, &offline->report);
	return offline->program;
}

bool offline_bind(struct offline *offline)
{
	struct config *config = &offline->config;

	if (!offline->config_report.file)
		return true;
	config_resolve(config, &config->settings, &offline->program->tags, &config->retain.places);
	exposures_read(&config->exposures, &config->settings, config->ports, config->family, &offline->program->tags);
	offline->bound = entries_read(config, &offline->program->tags);
	if (config->plant)
		config_link_plant(config, offline->program, &offline->config_report, &config->plant->links);
	return offline->config_report.errors == 0;
}

void offline_close(struct offline *offline)
{
	if (offline->config_report.file)
		config_close(&offline->config);
	program_free(offline->program);
	report_free(&offline->report);
	report_free(&offline->config_report);
	free(offline->bound.items);
}

void offline_print(const struct invocation *invocation, const struct report *report)
{
	if (!invocation->json) {
		report_print(report, stderr);
		return;
	}

	json_t *result = json_pack("{s:o, s:b, s:o}", "file", json_text(report->file), "ok", report->errors == 0,
				   "findings", json_findings(report));
	json_print_line(result);
	json_decref(result);
}
