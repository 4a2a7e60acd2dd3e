/* The status command. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/port/ports.h"
#include "data/variables.h"
#include "family/folder.h"
#include "util/clock.h"

/* Copied under the lock, and spelled out after it. */
struct moment {
	struct scan_figures figures;
	struct fault fault;
	struct skips skips;
	struct date date;
	enum mode mode;
	bool frozen, has_forces;
	uint64_t scans;
	int64_t period_ns;
	enum engine_kind engine;
};

json_t *json_of_hash(uint64_t hash)
{
	return json_sprintf("%016" PRIx64, hash);
}

static double in_us(int64_t ns)
{
	return (double)ns / NS_PER_US;
}

static json_t *describe_histogram(const struct histogram *histogram)
{
	json_t *buckets = json_array();

	for (uint32_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
		if (histogram->counts[i])
			json_array_append_new(buckets, json_pack("[f, I]", in_us(histogram_upper_bound_ns(i)),
								 (json_int_t)histogram->counts[i]));
	}
	return json_pack("{s:f, s:f, s:f, s:f, s:o}", "p50", in_us(histogram_quantile_ns(histogram, 500)), "p99",
			 in_us(histogram_quantile_ns(histogram, 990)), "p999",
			 in_us(histogram_quantile_ns(histogram, 999)), "max", in_us(histogram->max_ns), "histogram",
			 buckets);
}

static json_t *describe_program(struct controller *controller)
{
	uint64_t file_hash = 0;
	const bool is_readable = configured_hash(&controller->configured, &file_hash);

	pthread_mutex_lock(&controller->program_lock);
	const struct program *program = controller->plc->program;
	const uint64_t hash = controller_hash(controller);
	json_t *description = json_pack(
		"{s:o, s:s, s:o, s:i, s:i, s:{s:o, s:b, s:b}}", "name", json_text(program->name), "origin",
		hash == controller->history.configured_hash ? "configured" : "loaded", "hash", json_of_hash(hash),
		"rungs", (int)program->rung_count, "instructions", (int)program->node_count, "configured", "path",
		json_text(controller->configured.path), "differs", !is_readable || file_hash != hash, "edited",
		!is_readable || file_hash != controller->history.configured_hash);
	if (program->tags.variables)
		json_object_set_new(description, "data_bytes", json_integer(program->tags.variables->segment.size));
	pthread_mutex_unlock(&controller->program_lock);
	return description;
}

static json_t *describe_fault(struct controller *controller, const struct moment *moment)
{
	if (moment->mode != MODE_FAULT)
		return json_null();
	pthread_mutex_lock(&controller->program_lock);
	const struct line_origin origin = origin_of_line(controller->plc->program->text, moment->fault.line);
	pthread_mutex_unlock(&controller->program_lock);
	return json_pack("{s:o, s:I, s:o, s:o*, s:o*}", "cause", json_text(moment->fault.cause), "line",
			 (json_int_t)moment->fault.line, "routine", json_text(moment->fault.routine), "file",
			 *origin.file ? json_text(origin.file) : NULL, "file_line",
			 *origin.file ? json_integer(origin.line) : NULL);
}

static json_t *describe_skips(const struct skips *skips)
{
	json_t *places = json_array();

	for (const struct skip *skip = skips->places; skip < skips->places + skips->place_count; skip++)
		json_array_append_new(places, json_pack("{s:I, s:s, s:I}", "line", (json_int_t)skip->line, "cause",
							skip_cause(skip), "count", (json_int_t)skip->count));
	return json_pack("{s:I, s:o}", "count", (json_int_t)skips->count, "places", places);
}

static json_t *describe_retention(struct keeper *keeper)
{
	const struct keeper_status status = keeper_status(keeper);

	return json_pack("{s:b, s:o, s:I}", "ok", !status.failing, "error", json_text(status.error.text), "writes",
			 (json_int_t)status.writes);
}

static void capture(struct request *request, struct moment *moment)
{
	struct scan_figures *figures = &request->daemon->scan.figures;
	const bool reset = json_is_true(json_object_get(request->body, "reset"));

	explicit_bzero(moment, sizeof(*moment));

	const struct plc *plc = controller_lock(request->controller);
	moment->figures = *figures;
	moment->fault = plc->fault;
	moment->skips = plc->program->skips;
	moment->date = plc_date(plc);
	moment->mode = plc->mode;
	moment->frozen = plc->frozen;
	moment->has_forces = plc->forced_cells > 0;
	moment->scans = plc->scans;
	moment->period_ns = plc->period_ns;
	moment->engine = plc->program->executable->kind;
	if (reset)
		memset(figures, 0, sizeof(*figures));
	controller_unlock(request->controller);
}

bool answer_status(struct request *request)
{
	struct daemon *daemon = request->daemon;
	struct moment moment;
	const struct date *date = &moment.date;

	capture(request, &moment);
	reply_with(request, "mode", json_string(plc_mode_name(moment.mode)));
	reply_with(request, "frozen", json_boolean(moment.frozen));
	reply_with(request, "fault", describe_fault(request->controller, &moment));
	reply_with(request, "skipped", describe_skips(&moment.skips));
	if (daemon->config.plant)
		reply_with(request, "plant", json_text(daemon->config.plant_path));
	reply_with(request, "family", json_string(daemon->config.family->name));
	reply_with(request, "program", describe_program(request->controller));
	reply_with(request, "scans", json_integer((json_int_t)moment.scans));
	reply_with(request, "overruns", json_integer((json_int_t)moment.figures.overruns));
	reply_with(request, "realtime", json_boolean(request->controller->priority));
	reply_with(request, "engine", json_string(engine_names[moment.engine]));
	reply_with(request, "memory_locked", json_boolean(daemon->memory_is_locked));
	reply_with(request, "period_us", json_integer(moment.period_ns / NS_PER_US));
	reply_with(request, "uptime_s", json_integer((clock_now_ns() - daemon->started_ns) / NS_PER_S));
	reply_with(request, "uptime_ms", json_integer((clock_now_ns() - daemon->started_ns) / NS_PER_MS));
	reply_with(request, "run_id", json_of_hash(daemon->run_id));
	reply_with(request, "clock",
		   json_sprintf("%04d-%02d-%02d %02d:%02d:%02d", date->year, date->month, date->day, date->hour,
				date->minute, date->second));
	reply_with(request, "latency_us", describe_histogram(&moment.figures.latency));
	reply_with(request, "wake_us", describe_histogram(&moment.figures.wake));
	reply_with(request, "scan_us", describe_histogram(&moment.figures.work));
	reply_with(request, "retain", describe_retention(request->controller->keeper));
	reply_with(request, "ports", ports_status(daemon->ports));
	reply_with(request, "io", field_status(daemon->field));
	reply_with(request, "pulse", field_pulse_status(daemon->field));
	reply_with_forces(request, moment.has_forces);
	return true;
}
