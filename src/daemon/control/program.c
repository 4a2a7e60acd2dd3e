/* The commands that move programs, and backups, in and out. */
#include <stdlib.h>
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/keeper.h"
#include "family/pace.h"
#include "logic/builder.h"
#include "store/payload.h"
#include "util/file.h"
#include "util/log.h"
#include "util/text.h"

enum { LONGEST_NAME = 255 };

static bool reply_with_findings(struct request *request, struct report *report, bool compiled)
{
	reply_with(request, "findings", json_findings(report));
	for (uint32_t i = report->count; !compiled && i-- > 0;) {
		if (!report->findings[i].is_warning)
			error_set(&request->error, "%s:%u: %s", report->file, report->findings[i].line,
				  report->findings[i].message.text);
	}
	report_free(report);
	return compiled;
}

static bool only_compile(struct controller *controller, const json_t *source, struct report *report)
{
	pthread_mutex_lock(&controller->change_lock);
	char *text = text_decode(json_string_value(source), json_string_length(source), report);
	struct program *program = text ? builder_compile(controller->plc->family, report->file, text, report) : NULL;
	pace_check(program, controller->plc->configured_period_ns, report);
	program_free(program);
	pthread_mutex_unlock(&controller->change_lock);
	free(text);
	return report->errors == 0;
}

static bool is_for_this_family(struct request *request)
{
	const char *wanted = json_get_text(request->body, "family"), *running = request->controller->plc->family->name;

	return !*wanted || strcmp(wanted, running) == 0 ||
	       REFUSE(request,
		      "the program is for the %.20s family, and this controller is %s; to change the family, edit the "
		      "config and restart",
		      wanted, running);
}

static bool load(struct request *request, bool only_check)
{
	const json_t *source = json_object_get(request->body, "source");
	const char *name = file_base_name(json_get_text(request->body, "name"));
	struct report report = { .file = *name ? name : "program" };

	if (!json_is_string(source) || strlen(name) > LONGEST_NAME)
		return FAIL(&request->error, "'source' must be a string, and 'name' one of at most %d bytes",
			    LONGEST_NAME);
	if (!is_for_this_family(request))
		return false;
	return reply_with_findings(request, &report,
				   only_check ? only_compile(request->controller, source, &report)
					      : controller_load(request->controller, report.file,
								json_string_value(source), json_string_length(source),
								request->caller->name, &report));
}

bool answer_load(struct request *request)
{
	return load(request, json_is_true(json_object_get(request->body, "check")));
}

bool answer_reload(struct request *request)
{
	struct report report = { .file = request->controller->configured_path };

	reply_with(request, "name", json_text(report.file));
	return reply_with_findings(request, &report,
				   controller_reload(request->controller, request->caller->name, &report));
}

bool answer_upload(struct request *request)
{
	struct controller *controller = request->controller;

	pthread_mutex_lock(&controller->program_lock);
	const struct program *program = controller->plc->program;
	reply_with(request, "name", json_text(program->name));
	reply_with(request, "family", json_string(program->family->name));
	reply_with(request, "hash", json_of_hash(controller->program_hash));
	reply_with(request, "source", json_text(program->source));
	pthread_mutex_unlock(&controller->program_lock);
	return true;
}

static void wait_for_wires(struct request *request)
{
	bool waiting = true;

	controller_lock(request->controller)->wants_wires = true;
	controller_unlock(request->controller);
	do {
		const struct plc *plc = controller_lock(request->controller);

		waiting = plc->wants_wires && plc->mode == MODE_RUN && !plc->frozen;
		controller_unlock(request->controller);
	} while (waiting && request_pause(request));
}

bool answer_wires(struct request *request)
{
	struct controller *controller = request->controller;

	wait_for_wires(request);
	pthread_mutex_lock(&controller->program_lock);
	const struct program *program = controller->plc->program;
	char *wires = alloc_touched(program->wire_count, 1);
	if (controller_lock(controller)->mode == MODE_RUN)
		memcpy(wires, program->shown_wires, program->wire_count);
	controller_unlock(controller);
	for (uint32_t i = 0; i < program->wire_count; i++)
		wires[i] += '0';
	reply_with(request, "hash", json_of_hash(controller->program_hash));
	reply_with(request, "wires", json_stringn(wires, program->wire_count));
	pthread_mutex_unlock(&controller->program_lock);
	free(wires);
	return true;
}

bool answer_backup(struct request *request)
{
	const struct family *family = request->controller->plc->family;
	struct snapshot *snapshot = alloc_touched(1, sizeof(*snapshot));
	json_t *runs = json_array();

	plc_take_snapshot(controller_lock(request->controller), snapshot);
	controller_unlock(request->controller);
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (struct range run = { .area = area }; snapshot_next_run(snapshot, &run);) {
			json_t *values = json_array();

			for (uint32_t i = 0; i < run.count; i++)
				json_array_append_new(values,
						      json_integer(cells_get(&snapshot->value, area, run.index + i)));
			json_array_append_new(runs, json_pack("{s:s, s:i, s:i, s:o}", "area", area->name, "first",
							      area->first, "index", run.index, "values", values));
		}
	}
	reply_with(request, "retained", runs);
	free(snapshot);
	return answer_upload(request);
}

static bool read_run(const struct family *family, const json_t *run, struct snapshot *snapshot)
{
	const json_t *values = json_object_get(run, "values");
	const json_int_t start = json_integer_value(json_object_get(run, "index"));
	const struct area *area = snapshot_area(family, json_get_text(run, "area"),
						(uint32_t)json_integer_value(json_object_get(run, "first")));

	if (!area || !json_is_array(values) || !json_is_integer(json_object_get(run, "index")) || start < 0 ||
	    start > area->count - (json_int_t)json_array_size(values))
		return false;
	for (uint32_t i = 0; i < json_array_size(values); i++) {
		const json_t *value = json_array_get(values, i);

		if (!json_is_integer(value) || json_integer_value(value) < 0 ||
		    json_integer_value(value) > (area_holds_bits(area) ? 1 : UINT16_MAX))
			return false;
		cells_set(&snapshot->value, area, (uint32_t)start + i, (uint16_t)json_integer_value(value));
		cells_set(&snapshot->present, area, (uint32_t)start + i, 1);
	}
	return true;
}

static bool restore(struct request *request, struct snapshot *snapshot)
{
	struct controller *controller = request->controller;
	const json_t *runs = json_object_get(request->body, "retained");

	if (!json_is_array(runs))
		return FAIL(&request->error, "'retained' must be an array");
	for (size_t i = 0; i < json_array_size(runs); i++) {
		if (!read_run(controller->plc->family, json_array_get(runs, i), snapshot))
			return FAIL(&request->error, "run %zu of the retentive data does not fit this family's memory",
				    i + 1);
	}

	const bool is_running = controller_lock(controller)->mode == MODE_RUN;
	controller_unlock(controller);
	if (is_running)
		return REFUSE(request, "the controller is running; stop it first");
	if (!load(request, false))
		return false;

	struct plc *plc = controller_lock(controller);
	snapshot->calendar_offset_ns = plc->calendar_offset_ns;
	plc_power_up(plc, snapshot);
	controller_unlock(controller);
	log_notice("%s restored retentive data from a backup", request->caller->name);
	keeper_flush(controller->keeper);
	return true;
}

bool answer_restore(struct request *request)
{
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));
	const bool restored = is_for_this_family(request) && restore(request, snapshot);

	free(snapshot);
	return restored;
}
