#include "draw/trial.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/plc.h"
#include "core/usage.h"
#include "data/value_json.h"
#include "draw/picture.h"
#include "util/clock.h"
#include "util/control.h"

struct trial {
	struct sheet *sheet;
	struct program *program;
	struct plc *plc;
	json_t *points;
	struct plc_time time; /* of its last scan */
	int64_t lag_ns; /* from there to the real time at which that was due */
	bool is_slow;
};

static json_t *list_points(const struct program *program)
{
	const struct family *family = program->family;
	struct usage *usage = usage_of(program);
	json_t *points = json_array();

	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (uint32_t i = 0, count = 0;
		     (area_is_input(area) || area_is_output(area)) && i < area->count && count < TRIAL_MAX_POINTS;
		     i++) {
			const struct address address = address_at(area, i);
			const struct tag *tag = tags_at(&program->tags, &address);

			if (!image_get(&usage->used, &address))
				continue;
			count++;
			json_array_append_new(points, json_pack("{s:s, s:o, s:b, s:b}", "address",
								address_format(family, &address).text, "name",
								json_text(tag ? tag->name : ""), "input",
								area_is_input(area), "bit", area_holds_bits(area)));
		}
	}
	free(usage);
	return points;
}

static int64_t local_ns(void)
{
	const int64_t wall_ns = clock_wall_ns();
	const time_t seconds = (time_t)(wall_ns / NS_PER_S);
	struct tm local = { 0 };

	localtime_r(&seconds, &local);
	return wall_ns + local.tm_gmtoff * NS_PER_S;
}

static struct program *compile(const struct sheet *sheet, struct error *error)
{
	struct report report = { .file = sheet->name };
	struct program *program = NULL;

	if (strlen(sheet->text) > TRIAL_MAX_TEXT)
		error_set(error, "a program that is tried here has up to %d bytes", TRIAL_MAX_TEXT);
	else if (sheet->unfinished_count || sheet->report.errors)
		error_set(error, "the program has errors or unfinished rungs");
	else if (!(program = builder_compile(sheet_notation(sheet)->family, sheet->name, sheet->text, &report)))
		error_set(error, "%s", report.findings[report.count - 1].message.text);
	report_free(&report);
	if (program && !executable_make(program, ENGINE_INTERPRETER, error)) {
		program_free(program);
		return NULL;
	}
	return program;
}

static void scan(struct trial *trial)
{
	trial->time.monotonic_ns += trial->plc->period_ns;
	trial->time.local_ns += trial->plc->period_ns;
	trial->plc->wants_wires = true;
	plc_cycle(trial->plc, trial->time);
}

struct trial *trial_start(const struct sheet *sheet, int64_t now_ns, struct error *error)
{
	struct program *program = compile(sheet, error);

	if (!program)
		return NULL;

	struct trial *trial = alloc_zeroed(1, sizeof(*trial));
	*trial = (struct trial){ .sheet = sheet_open(sheet->outline.palette, sheet->name, sheet->text),
				 .program = program,
				 .plc = plc_create(program),
				 .points = list_points(program),
				 .time.local_ns = local_ns(),
				 .lag_ns = now_ns };
	plc_power_up(trial->plc, NULL);
	scan(trial);
	return trial;
}

void trial_end(struct trial *trial)
{
	if (!trial)
		return;
	plc_destroy(trial->plc);
	program_free(trial->program);
	sheet_close(trial->sheet);
	json_decref(trial->points);
	free(trial);
}

json_t *trial_points(const struct trial *trial)
{
	return json_deep_copy(trial->points);
}

void trial_advance(struct trial *trial, int64_t now_ns)
{
	const int64_t deadline_ns = clock_now_ns() + TRIAL_BUDGET_MS * NS_PER_MS;

	trial->is_slow = false;
	while (!trial->is_slow && trial->time.monotonic_ns + trial->plc->period_ns + trial->lag_ns <= now_ns) {
		trial->is_slow = clock_now_ns() > deadline_ns;
		scan(trial);
	}
	if (trial->is_slow)
		trial->lag_ns = now_ns - trial->time.monotonic_ns;
}

bool trial_set(struct trial *trial, const char *address, const char *value, struct error *error)
{
	const struct program *program = trial->program;
	struct address place;
	struct value parsed;

	if (!address_parse(program->family, &program->tags, address, &place, error) ||
	    !address_check_writable(program->family, &place, error) || !value_parse_at(value, &place, &parsed, error))
		return false;
	plc_host_store(trial->plc, &place, &parsed);
	scan(trial);
	return true;
}

static void read_values(const struct trial *trial, json_t *values)
{
	for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
		struct address address;

		if (!address_parse(trial->program->family, NULL, json_object_iter_key(at), &address, NULL))
			continue;

		const struct value value = value_load(&trial->plc->image, &address);
		json_object_iter_set_new(values, at,
					 json_pack("{s:o, s:s, s:b}", "value", json_of_value(&value), "view",
						   view_name(address.view), "forced", false));
	}
}

static char *as_digits(const uint8_t *bits, uint32_t count)
{
	char *digits = alloc_zeroed(count + 1, 1);

	for (uint32_t i = 0; i < count; i++)
		digits[i] = bits[i] ? '1' : '0';
	return digits;
}

json_t *trial_frame(const struct trial *trial, const json_t *rungs)
{
	const struct plc *plc = trial->plc;
	const struct program *program = trial->program;
	char *wires = as_digits(program->shown_wires, program->wire_count);
	char *reached = as_digits(program->shown_marks, program->mark_count);
	const struct scan_picture last = { program, plc->mode == MODE_RUN ? wires : NULL, reached };
	json_t *values = json_object();

	for (size_t i = 0; i < json_array_size(trial->points); i++)
		json_object_set_new(values, json_get_text(json_array_get(trial->points, i), "address"), json_null());

	json_t *power = picture_powers(trial->sheet, rungs, &last, values);
	free(wires);
	free(reached);
	read_values(trial, values);
	return json_pack("{s:s, s:o, s:i, s:b, s:o, s:o}", "mode", plc_mode_name(plc->mode), "fault",
			 json_text(plc->mode == MODE_FAULT ? plc->fault.cause : ""), "fault_line", (int)plc->fault.line,
			 "slow", trial->is_slow, "power", power, "values", values);
}
