/* The expect step. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "ctl/scenario/run.h"

static bool expect_mode(struct run *run)
{
	const struct plc *plc = run->plc;

	for (enum mode mode = MODE_STOP; run->count == 1 && mode <= MODE_FAULT; mode++) {
		if (strcasecmp(run->arguments[0], plc_mode_name(mode)) != 0)
			continue;
		if (plc->mode != mode)
			run_fail(run, "mode: wanted %s, found %s", plc_mode_name(mode), plc_mode_name(plc->mode));
		return true;
	}
	return FAIL(&run->error, "write: expect mode run|stop|fault");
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

static bool is_near(const struct value *wanted, const struct value *found, double tolerance)
{
	const bool is_word = found->view == VIEW_I16 || found->view == VIEW_U16;

	if (value_equals(wanted, found) || found->view == VIEW_TEXT)
		return value_equals(wanted, found);
	/* A word is the same signed or unsigned, so its distance goes round. */
	if (is_word)
		return fabs((double)(int16_t)(wanted->integer - found->integer)) <= tolerance;
	/* Nor can a double tell large integers apart. */
	if (!view_is_real(found->view) && view_bits(found->view) == 64)
		return (double)MIN_OF((uint64_t)wanted->integer - (uint64_t)found->integer,
				      (uint64_t)found->integer - (uint64_t)wanted->integer) <= tolerance;
	return fabs(value_as_double(wanted) - value_as_double(found)) <= tolerance;
}

/* A location's word matches signed or unsigned, and a program may have put a subrange beyond its ends. */
static bool read_wanted(struct run *run, const char *text, const struct address *address, struct value *wanted)
{
	const bool is_plain = address->type && (address->type->kind == TYPE_SUBRANGE ||
						(!address_is_variable(address) && view_bits(address->view) == 16));

	return (is_plain && value_parse(text, address->view, wanted, NULL)) ||
	       value_parse_at(text, address, wanted, &run->error);
}

static bool read_tolerance(struct run *run, const char *text, double *tolerance)
{
	const struct address time = { .view = VIEW_I64, .type = &elementary_types[TYPE_TIME] };
	struct value value;

	if (value_parse_at(text, &time, &value, NULL))
		*tolerance = (double)value.integer;
	else if (!number_parse_real(text, tolerance))
		*tolerance = -1;
	return *tolerance >= 0 || FAIL(&run->error, "'%.30s' is not a tolerance", text);
}

static bool expect_values(struct run *run)
{
	struct address address;
	double tolerance = 0;

	if (run->count > 3 &&
	    (strcmp(run->arguments[run->count - 2], "+-") == 0 || strcmp(run->arguments[run->count - 2], "±") == 0)) {
		if (!read_tolerance(run, run->arguments[run->count - 1], &tolerance))
			return false;
		run->count -= 2;
	}
	if (!run_address(run, run->count - 1, &address))
		return false;
	for (uint32_t i = 1; i < run->count; i++, address = address_plus(address, 1)) {
		const struct value found = value_load(&run->plc->image, &address);
		struct value wanted;

		if (!read_wanted(run, run->arguments[i], &address, &wanted))
			return false;
		if (!is_near(&wanted, &found, tolerance))
			run_fail(run, "%s: wanted %s, found %s",
				 run->count == 2 ? run->arguments[0] : address_format(run->plc->family, &address).text,
				 run->arguments[i], value_format(&found).text);
	}
	return true;
}

static bool names_mode(const char *word)
{
	for (enum mode mode = MODE_STOP; mode <= MODE_FAULT; mode++) {
		if (strcasecmp(word, plc_mode_name(mode)) == 0)
			return true;
	}
	return false;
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
	const bool is_tag =
		address_parse(run->plc->family, &run->plc->program->tags, run->arguments[0], &address, NULL);

	run->verdict.expectations++;
	for (size_t i = 0; i < COUNT_OF(subjects); i++) {
		/* A tag may have one of these names; "mode" followed by the name of one still means the mode. */
		if (strcasecmp(run->arguments[0], subjects[i].name) != 0 ||
		    (is_tag && (i > 0 || !names_mode(run->arguments[1]))))
			continue;
		run->arguments++;
		run->count--;
		return subjects[i].check(run);
	}
	return expect_values(run);
}
