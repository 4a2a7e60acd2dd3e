/* The steps that make claims: expect, until, always and never. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "ctl/scenario/condition.h"

enum { MOST_RULES = 256 };

static bool expect_mode(struct run *run)
{
	enum mode mode = MODE_STOP;

	if (run->count != 1 || !condition_read_mode(run->arguments[0], &mode))
		return FAIL(&run->error, "write: expect mode run|stop|fault");
	if (run->plc->mode != mode)
		run_fail(run, "mode: wanted %s, found %s", plc_mode_name(mode), plc_mode_name(run->plc->mode));
	return true;
}

static bool expect_fault(struct run *run)
{
	const struct fault *fault = &run->plc->fault;
	struct value part = { 0 };
	int64_t line = 0;

	if (run->count > 2 || !number_parse(run->arguments[0], &line) ||
	    (run->count == 2 && !value_parse(run->arguments[1], VIEW_TEXT, &part, NULL)))
		return FAIL(&run->error, "write: expect fault LINE [\"part of the cause or function name\"]");
	if (run->plc->mode != MODE_FAULT)
		run_fail(run, "wanted a fault, found none");
	else if (fault->line != line || !(memmem(fault->cause, strlen(fault->cause), part.text, part.length) ||
					  memmem(fault->routine, strlen(fault->routine), part.text, part.length)))
		run_fail(run, "found another fault, at line %u: %s", fault->line, fault->cause);
	return true;
}

static bool expect_values(struct run *run)
{
	struct subject subject;
	double tolerance = 0;

	if (!condition_take_tolerance(run, &tolerance) ||
	    !run_subject(run, run->arguments[0], run->count - 1, &subject))
		return false;
	for (uint32_t i = 1; i < run->count; i++, subject.address = address_plus(subject.address, 1)) {
		const struct value found = subject_load(&subject);
		struct value wanted;
		struct error complaint;

		if (!condition_read_value(run, run->arguments[i], &subject.address, &wanted))
			return false;
		if (condition_is_near(&wanted, &found, tolerance))
			continue;
		if (run->count > 2)
			subject.name = address_format(subject.plc->family, &subject.address);
		error_set(&complaint, "%s: wanted %s, found %s", subject.name.text, run->arguments[i],
			  value_format(&found).text);
		changes_fail(run, run->line, complaint.text, &(const struct subject *){ &subject }, 1);
	}
	return true;
}

static bool expect_condition(struct run *run)
{
	struct condition condition;
	struct error complaint;
	const bool is_valid = condition_read(run, &condition);

	if (is_valid && !condition_holds(run, &condition)) {
		error_set(&complaint, "wanted %s", condition.text);
		condition_fail(run, &condition, run->line, complaint.text);
	}
	condition_free(&condition);
	return is_valid;
}

bool step_expect(struct run *run)
{
	static const struct {
		const char *name;
		bool (*check)(struct run *run);
	} subjects[] = { { "mode", expect_mode },
			 { "fault", expect_fault },
			 { "sent", step_expect_sent },
			 { "peer", step_expect_peer } };
	struct address address;
	enum mode mode = MODE_STOP;
	const bool is_tag =
		address_parse(run->plc->family, &run->plc->program->tags, run->arguments[0], &address, NULL);

	run->verdict.expectations++;
	if (condition_is_meant(run))
		return expect_condition(run);
	for (size_t i = 0; i < COUNT_OF(subjects); i++) {
		/* A tag may have one of these names; "mode" followed by the name of one still means the mode. */
		if (strcasecmp(run->arguments[0], subjects[i].name) != 0 ||
		    (is_tag && (i > 0 || !condition_read_mode(run->arguments[1], &mode))))
			continue;
		run->arguments++;
		run->count--;
		return subjects[i].check(run);
	}
	return expect_values(run);
}

static bool scan_for(struct run *run, const struct condition *condition, int64_t ns)
{
	const bool was_faulted = run->plc->mode == MODE_FAULT;
	struct error complaint;

	for (int64_t scans = ns / run->plc->period_ns; !condition_holds(run, condition); scans--) {
		if (!was_faulted && run->plc->mode == MODE_FAULT)
			scans = 0;
		if (!scans) {
			error_set(&complaint, "wanted %s within %s", condition->text, number_format_duration(ns).text);
			condition_fail(run, condition, run->line, complaint.text);
			return true;
		}
		if (!run_scans(run, 1))
			return false;
	}
	for (uint32_t i = 0; i < condition->count; i++)
		run->awaited_fault |= condition->terms[i].is_of_mode && condition->terms[i].relation == IS_EQUAL &&
				      condition->terms[i].wanted.integer == MODE_FAULT;
	return true;
}

bool step_until(struct run *run)
{
	uint32_t within = run->count - 2;
	struct condition condition;
	int64_t ns = 0;

	if (strcasecmp(run->arguments[within], "within") != 0 && strcasecmp(run->arguments[--within], "within") != 0)
		return FAIL(&run->error, "write: until CONDITION within TIME");
	if (!run_duration(run, within + 1, &ns))
		return false;
	run->count = within;
	run->verdict.expectations++;

	const bool is_valid = condition_read(run, &condition) && scan_for(run, &condition, ns);
	condition_free(&condition);
	return is_valid;
}

struct rule {
	struct condition condition;
	uint32_t line;
	bool must_hold, is_checked, is_broken;
};

static bool add_rule(struct run *run, bool must_hold)
{
	if (run->rule_count == MOST_RULES)
		return FAIL(&run->error, "more always and never steps than the limit of %d", MOST_RULES);

	struct rule *rule = APPEND(run->rules, run->rule_count);
	*rule = (struct rule){ .line = run->line, .must_hold = must_hold };
	run->verdict.expectations++;
	return condition_read(run, &rule->condition);
}

bool step_always(struct run *run)
{
	return add_rule(run, true);
}

bool step_never(struct run *run)
{
	return add_rule(run, false);
}

void rules_check(struct run *run)
{
	for (uint32_t i = 0; i < run->rule_count; i++) {
		struct rule *rule = &run->rules[i];
		struct error complaint;

		rule->is_checked = true;
		if (rule->is_broken || condition_holds(run, &rule->condition) == rule->must_hold)
			continue;
		rule->is_broken = true;
		error_set(&complaint, "%s %s: broken at %s (line %u)", rule->must_hold ? "always" : "never",
			  rule->condition.text, number_format_duration(run->time.monotonic_ns).text, run->line);
		condition_fail(run, &rule->condition, rule->line, complaint.text);
	}
}

void rules_end(struct run *run)
{
	const bool has_failed = run->report->errors;

	for (uint32_t i = 0; i < run->rule_count; i++) {
		if (!has_failed && !run->rules[i].is_checked)
			report_warning(run->report, run->rules[i].line, "no scan follows, so this was never checked");
		condition_free(&run->rules[i].condition);
	}
	free(run->rules);
}
