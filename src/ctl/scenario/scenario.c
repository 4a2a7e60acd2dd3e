/* Reads the steps, keeps virtual time, and takes the steps that drive the controller. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "ctl/scenario/run.h"
#include "data/retained.h"
#include "family/folder.h"
#include "util/nearest.h"
#include "util/words.h"

#define LONGEST_RUN_NS (NS_PER_S * SECONDS_PER_DAY * 365 * 50)

static const struct date first_day = { .year = 2000, .month = 1, .day = 1 };

bool run_spend(struct run *run, uint64_t count, double ns)
{
	if (count > run->scans_left || ns > (double)(LONGEST_RUN_NS - run->time.monotonic_ns))
		return FAIL(&run->error, "the scenario is longer than the limit of %d scans or 50 years",
			    SCENARIO_MAX_SCANS);
	run->scans_left -= count;
	return true;
}

bool run_scans(struct run *run, uint64_t count)
{
	struct plc *plc = run->plc;
	const bool was_faulted = plc->mode == MODE_FAULT;

	if (!run_spend(run, count, (double)count * (double)plc->period_ns))
		return false;
	while (count-- && (was_faulted || plc->mode != MODE_FAULT)) {
		run->time.monotonic_ns += plc->period_ns;
		run->time.local_ns += plc->period_ns;
		plc->health.scan_ns = plc->period_ns;
		plc->health.longest_scan_ns = MAX_OF(plc->health.longest_scan_ns, plc->period_ns);
		if (!plc->health.shortest_scan_ns || plc->period_ns < plc->health.shortest_scan_ns)
			plc->health.shortest_scan_ns = plc->period_ns;
		if (run->plant)
			plant_cycle(run->plant, plc, run->time);
		plc_cycle(plc, run->time);
		changes_note(run);
		rules_check(run);
		if (!peers_serve(run))
			return false;
		if (plc->pulse.timer_events != run->timer_events &&
		    !run_spend(run, plc->pulse.timer_events - run->timer_events, 0))
			return false;
		run->timer_events = plc->pulse.timer_events;
	}
	return true;
}

/* Through a VAR_IN_OUT, a pointer or a subscript that is a variable. */
static bool follow_path(const struct plc *plc, const char *text, struct address *address)
{
	const struct path_context context = { .variables = plc->program->tags.variables, .image = &plc->image };
	struct place place;

	if (!context.variables || !path_resolve(&context, text, &place, NULL) || type_is_compound(place.type))
		return false;
	*address = place.address;
	return true;
}

bool run_subject(struct run *run, const char *text, uint32_t items, struct subject *subject)
{
	static const char prefix[] = "plant.";
	const bool is_of_plant = run->plant && strncasecmp(text, prefix, strlen(prefix)) == 0;
	const char *path = is_of_plant ? text + strlen(prefix) : text;
	struct plc *plc = is_of_plant ? run->plant->plc : run->plc;
	uint32_t count = 1;

	if (!address_parse_range(plc->family, &plc->program->tags, path, &subject->address, &count, &run->error) &&
	    !follow_path(plc, path, &subject->address))
		return false;
	subject->plc = plc;
	snprintf(subject->name.text, sizeof(subject->name.text), "%s", text);
	if ((count > 1 || strstr(text, "..")) && count != items)
		return FAIL(&run->error, "%s has %u addresses, but %u values follow", text, count, items);
	return items <= 1 || address_room(&subject->address) >= items ||
	       FAIL(&run->error, "these values run past the end of the area of %s", text);
}

bool run_duration(struct run *run, uint32_t first, int64_t *ns)
{
	const char *number = run->arguments[first], *unit = run->count > first + 1 ? run->arguments[first + 1] : "";
	char text[64];

	snprintf(text, sizeof(text), "%.30s%.30s", number, unit);
	return (!strspn(unit, "0123456789.") && number_parse_duration(text, ns)) ||
	       FAIL(&run->error, "'%.30s' is not a time; write it like 10ms or 1.5s", number);
}

static bool step_period(struct run *run)
{
	int64_t ns = 0;

	if (!run_duration(run, 0, &ns))
		return false;
	if (ns < NS_PER_US || ns > SECONDS_PER_DAY * NS_PER_S)
		return FAIL(&run->error, "the period must be from 1us to 1d");
	run->plc->period_ns = ns;
	return true;
}

static bool read_fields(const char *text, char separator, int32_t *first, int32_t *second, int32_t *third)
{
	int32_t *const fields[] = { first, second, third };

	for (size_t i = 0; i < COUNT_OF(fields); i++) {
		const size_t digits = strspn(text, "0123456789");
		uint64_t number = 0;

		if (digits > 4 || !number_parse_digits(text, digits, 10, &number) ||
		    text[digits] != (i < 2 ? separator : '\0'))
			return false;
		*fields[i] = (int32_t)number;
		text += digits + 1;
	}
	return true;
}

static bool step_clock(struct run *run)
{
	struct date date = { 0 };

	if (!read_fields(run->arguments[0], '-', &date.year, &date.month, &date.day) ||
	    !read_fields(run->arguments[1], ':', &date.hour, &date.minute, &date.second) ||
	    !plc_set_date(run->plc, &date))
		return FAIL(&run->error, "write a date from 1970 to 2199 that exists, like 2024-02-28 23:59:58");
	return true;
}

static bool write_values(struct run *run, void (*write)(struct plc *, const struct address *, const struct value *))
{
	struct subject to;
	struct value value;

	if (!run_subject(run, run->arguments[0], run->count - 1, &to))
		return false;
	for (uint32_t i = 1; i < run->count; i++, to.address = address_plus(to.address, 1)) {
		if (!address_check_writable(to.plc->family, &to.address, &run->error) ||
		    !value_parse_at(run->arguments[i], &to.address, &value, &run->error))
			return false;
		write(to.plc, &to.address, &value);
	}
	return true;
}

static bool step_set(struct run *run)
{
	return write_values(run, plc_host_store);
}

static bool step_force(struct run *run)
{
	return write_values(run, plc_force);
}

static bool step_unforce(struct run *run)
{
	struct subject subject;

	if (strcasecmp(run->arguments[0], "all") == 0)
		plc_unforce_all(run->plc);
	else if (run_subject(run, run->arguments[0], 1, &subject))
		plc_unforce(subject.plc, &subject.address);
	else
		return false;
	return true;
}

static bool step_scan(struct run *run)
{
	int64_t count = 1;

	if (run->count && !number_parse_within(run->arguments[0], 0, INT64_MAX, &count))
		return FAIL(&run->error, "'%.30s' is not a number of scans", run->arguments[0]);
	return run_scans(run, (uint64_t)count);
}

static bool step_wait(struct run *run)
{
	int64_t ns = 0;

	return run_duration(run, 0, &ns) && run_scans(run, (uint64_t)(ns / run->plc->period_ns));
}

static bool step_stop(struct run *run)
{
	plc_stop(run->plc);
	return true;
}

static bool step_run(struct run *run)
{
	plc_run(run->plc);
	return true;
}

static bool step_restart(struct run *run)
{
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));

	retained_prepare(&snapshot->variables, run->plc->program->tags.variables);
	plc_take_snapshot(run->plc, snapshot);
	plc_power_up(run->plc, snapshot);
	buffer_free(&snapshot->variables);
	free(snapshot);
	return true;
}

static const struct step {
	const char *name, *synopsis;
	uint32_t least, most;
	bool (*take)(struct run *run);
} steps[] = {
	{ "period", "TIME", 1, 2, step_period },
	{ "clock", "YYYY-MM-DD HH:MM:SS", 2, 2, step_clock },
	{ "set", "ADDRESS VALUE...", 2, UINT32_MAX, step_set },
	{ "force", "ADDRESS VALUE", 2, 2, step_force },
	{ "unforce", "ADDRESS|all", 1, 1, step_unforce },
	{ "scan", "[N]", 0, 1, step_scan },
	{ "wait", "TIME", 1, 2, step_wait },
	{ "expect", "ADDRESS VALUE...", 2, UINT32_MAX, step_expect },
	{ "until", "CONDITION within TIME", 4, UINT32_MAX, step_until },
	{ "always", "CONDITION", 2, UINT32_MAX, step_always },
	{ "never", "CONDITION", 2, UINT32_MAX, step_never },
	{ "plant", "FILE", 1, 1, step_plant },
	{ "stop", "", 0, 0, step_stop },
	{ "run", "", 0, 0, step_run },
	{ "restart", "", 0, 0, step_restart },
	{ "pulses", "INPUT COUNT RATE [DUTY%]", 3, 4, step_pulses },
	{ "turn", "INPUT INPUT CYCLES RATE", 4, 4, step_turn },
	{ "limit", "OUTPUT RATE", 2, 2, step_limit },
	{ "feed", "PORT BYTES...", 2, UINT32_MAX, step_feed },
	{ "peer", "PORT STATION TABLE ADDRESS VALUE...", 3, UINT32_MAX, step_peer },
};

static bool take_step(struct run *run, struct words *words)
{
	struct nearest nearest = { .typed = words->word[0] };

	run->arguments = words->word + 1;
	run->count = words->count - 1;
	for (size_t i = 0; i < COUNT_OF(steps); i++) {
		if (strcasecmp(words->word[0], steps[i].name) != 0)
			continue;
		if (run->count < steps[i].least || run->count > steps[i].most)
			return FAIL(&run->error, "write: %s %s", steps[i].name, steps[i].synopsis);
		return steps[i].take(run);
	}
	for (size_t i = 0; i < COUNT_OF(steps); i++)
		nearest_offer(&nearest, steps[i].name);
	return FAIL(&run->error, "unknown step '%.40s'%s", nearest.typed, nearest_hint(&nearest));
}

static bool expects_fault(const struct words *words)
{
	return words->count == 3 && strcasecmp(words->word[0], "expect") == 0 &&
	       strcasecmp(words->word[1], "mode") == 0 && strcasecmp(words->word[2], "fault") == 0;
}

static void take_steps(struct run *run, char *text, struct words *words)
{
	const struct plc *plc = run->plc;
	uint32_t fault_line = 0;
	char *line = NULL;

	for (run->line = 1; !run->verdict.invalid && (line = text_next_line(&text)); run->line++) {
		const bool was_faulted = plc->mode == MODE_FAULT;

		const bool has_literals = plc->program->tags.variables || (run->plant && strcasestr(line, "plant."));
		if (!has_literals)
			words_cut_comment(line, COMMENTS_HASH);

		const bool split = has_literals ? words_split_literals(line, COMMENTS_HASH, words, &run->error)
						: words_split(line, words, &run->error);
		if (split && words->count == 0)
			continue;
		if (split && fault_line && !expects_fault(words))
			break;
		run->awaited_fault = false;
		run->verdict.invalid = !split || !take_step(run, words);
		if (run->verdict.invalid)
			run_fail(run, "%s", run->error.text);
		changes_note(run);
		fault_line = !was_faulted && plc->mode == MODE_FAULT && !run->awaited_fault ? run->line : 0;
	}
	if (fault_line && !plc->fault.line)
		report_error(run->report, fault_line, "unexpected fault: %s", plc->fault.cause);
	else if (fault_line)
		report_error(run->report, fault_line, "unexpected fault at %s%s%s: %s",
			     origin_format(plc->program->name, plc->program->text, plc->fault.line).text,
			     plc->fault.routine[0] ? " in " : "", plc->fault.routine, plc->fault.cause);
}

static struct scenario_verdict run_once(const struct bench *bench, const char *text, struct changes *changes,
					struct plant **plant, struct report *report)
{
	char *copy = alloc_string(text);
	struct words *words = alloc_zeroed(1, sizeof(*words));
	struct run run = {
		.bench = bench,
		.plc = plc_create(bench->program),
		.own_plant = plant,
		.time.local_ns = calendar_to_seconds(&first_day) * NS_PER_S,
		.scans_left = bench->max_scans,
		.changes = changes,
		.report = report,
	};

	run.peers = peers_create(run.plc);
	run.plc->local_ns = run.time.local_ns;
	if (bench->config)
		machine_configure(&run);
	plc_power_up(run.plc, NULL);
	changes_note(&run);
	take_steps(&run, copy, words);
	rules_end(&run);
	peers_destroy(run.peers);
	plc_destroy(run.plc);
	free(words);
	free(copy);
	return run.verdict;
}

struct scenario_verdict scenario_run(const struct bench *bench, const char *text, struct report *report)
{
	struct changes changes = { 0 };
	struct plant *plant = NULL;
	const struct scenario_verdict verdict = run_once(bench, text, &changes, &plant, report);

	if (changes.count && !verdict.invalid) {
		struct report again = { .file = report->file };

		changes.is_following = true;
		if (plant)
			plant_reset(plant);
		run_once(bench, text, &changes, &plant, &again);
		/* Only a program that asks for something outside the controller can take another course. */
		if (again.errors == report->errors) {
			report_free(report);
			*report = again;
		} else {
			report_free(&again);
		}
	}
	plant_destroy(plant);
	free(changes.items);
	return verdict;
}
