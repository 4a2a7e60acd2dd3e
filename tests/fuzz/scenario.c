/* The input is a byte that picks the family, then a scenario. */
#include "ctl/scenario/scenario.h"

#include <stdlib.h>

#include "fuzz.h"
#include "util/text.h"

enum { MOST_SCANS = 300 };

void fuzz_scenario(struct reader *input, const char *variant)
{
	struct fixture *fixture = sample_controller(take_number(input, 1));
	struct report report = { 0 };
	char *text = text_decode(input->at, input->left, &report);
	const struct bench bench = { .program = fixture->plc->program, .max_scans = MOST_SCANS };

	(void)variant;
	REQUIRE((text && !scenario_run(&bench, text, &report).invalid) || report.errors);
	require_reasons(&report, report.errors == 0);
	free(text);
	fixture_destroy(fixture);
}
