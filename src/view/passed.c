#include "view/passed.h"

#include <stdlib.h>
#include <string.h>

#include "data/path.h"
#include "family/folder.h"
#include "util/control.h"

#define NEVER INT64_MAX

/* The stamps of an instance's statements. */
struct survey {
	json_t *offsets;
	struct stamped_line {
		uint32_t line, stamp; /* the second counts the offsets */
	} * lines;
	uint32_t line_count;
	bool has_code, is_complete;
};

static void take_survey(const struct program *program, const struct pou *pou, uint32_t instance, struct survey *survey)
{
	struct keymap known = { 0 };

	for (uint32_t i = 0; i < program->stamped_count; i++) {
		const struct stamp *stamp = &program->stamped[i].stamp;
		const uint32_t line = (uint32_t)(program->stamped[i].place >> 32);
		uint32_t index = (uint32_t)json_array_size(survey->offsets);

		if (line < pou->body_line || line >= pou->end_line || !stamp_covers(stamp, instance))
			continue;
		survey->has_code = true;

		const bool is_new = stamp->offset && !keymap_get(&known, stamp->offset, &index);
		if (!stamp->offset || index == STAMPS_MOST_ASKED) {
			survey->is_complete = false;
			continue;
		}
		if (is_new) {
			keymap_put(&known, stamp->offset, index);
			json_array_append_new(survey->offsets, json_integer(stamp_offset(stamp, instance)));
		}
		*APPEND(survey->lines, survey->line_count) = (struct stamped_line){ line, index };
	}
	keymap_free(&known);
}

static int64_t age_of(const json_t *ages, size_t index)
{
	return json_is_integer(json_array_get(ages, index)) ? json_integer_value(json_array_get(ages, index)) : NEVER;
}

/* Gives each element true if it was passed over. A write under a condition of its own can only tell that it was not. */
static void judge_line(const struct ladder *ladder, uint32_t line, bool is_old, json_t *verdicts)
{
	struct line_origin origin = { 0 };
	char *text = ladder_source_line(ladder, line);

	origin_advance(&origin, ladder->program->text + ladder->line_starts[line - 1]);
	if (*origin.label && !json_is_false(json_object_get(verdicts, origin.label)) &&
	    (!is_old || !(strstr(text, "IF ") || strstr(text, " S= ") || strstr(text, " R= "))))
		json_object_set_new(verdicts, origin.label, json_boolean(is_old));
	free(text);
}

/* An element without a statement of its own goes with the one that it is wired to. */
static bool spread(const json_t *wires, json_t *verdicts, const char *known_end, const char *other_end)
{
	bool has_spread = false;

	for (size_t i = 0; i < json_array_size(wires); i++) {
		const json_t *wire = json_array_get(wires, i);
		json_t *verdict = json_object_get(verdicts, json_get_text(wire, known_end));

		if (!verdict || json_integer_value(json_object_get(wire, "value")) == DIAGRAM_ALWAYS ||
		    json_object_get(verdicts, json_get_text(wire, other_end)))
			continue;
		json_object_set(verdicts, json_get_text(wire, other_end), verdict);
		has_spread = true;
	}
	return has_spread;
}

/* If all that is known of a diagram was passed over, then so was the rest. A chart's steps speak for themselves. */
static void list_passed(const json_t *diagram, json_t *verdicts, bool is_uncalled, json_t *passed)
{
	enum { MOST_ROUNDS = 8 };
	const json_t *elements = json_object_get(diagram, "elements"), *wires = json_object_get(diagram, "wires");
	size_t old = 0, fresh = 0;

	if (!is_uncalled && strcmp(json_get_text(diagram, "language"), "SFC") == 0)
		return;
	for (int round = 0; round < MOST_ROUNDS; round++) {
		if (!spread(wires, verdicts, "from", "to") && !spread(wires, verdicts, "to", "from"))
			break;
	}
	for (size_t i = 0; i < json_array_size(elements); i++) {
		const json_t *verdict = json_object_get(verdicts, json_get_text(json_array_get(elements, i), "label"));

		old += json_is_true(verdict);
		fresh += json_is_false(verdict);
	}
	for (size_t i = 0; i < json_array_size(elements) + json_array_size(wires); i++) {
		const char *label = i < json_array_size(elements)
					    ? json_get_text(json_array_get(elements, i), "label")
					    : json_get_text(json_array_get(wires, i - json_array_size(elements)), "to");

		if (is_uncalled || (old && !fresh) || json_is_true(json_object_get(verdicts, label)))
			json_object_set_new(passed, label, json_true());
	}
}

static json_t *judge(const struct live *live, const struct pou *pou, const struct survey *survey, const json_t *ages)
{
	const json_t *diagrams = json_object_get(diagram_of(&live->ladder, pou), "diagrams");
	const int64_t period_ns = json_integer_value(json_object_get(live->status, "period_us")) * NS_PER_US;
	json_t *verdicts = json_object(), *passed = json_object();
	int64_t youngest = NEVER;

	/* All statements of one call have one time. */
	for (size_t i = 0; i < json_array_size(ages); i++)
		youngest = MIN_OF(youngest, age_of(ages, i));
	for (uint32_t i = 0; i < survey->line_count; i++)
		judge_line(&live->ladder, survey->lines[i].line, age_of(ages, survey->lines[i].stamp) > youngest,
			   verdicts);

	/* No code is made of what nothing calls. */
	const bool is_uncalled = survey->is_complete && (survey->has_code || pou->end_line > pou->body_line) &&
				 youngest > 2 * MAX_OF(live->program->longest_interval_ns, period_ns);
	for (size_t i = 0; i < json_array_size(diagrams); i++)
		list_passed(json_array_get(diagrams, i), verdicts, is_uncalled, passed);
	json_decref(verdicts);
	return json_pack("{s:b, s:o}", "uncalled", is_uncalled, "elements", passed);
}

json_t *passed_read(const struct live *live, const struct pou *pou, const char *instance)
{
	const struct path_context context = { .variables = live->program->tags.variables };
	struct survey survey = { .is_complete = true };
	struct place place;

	if (strcmp(json_get_text(live->status, "mode"), "run") != 0 || !path_resolve(&context, instance, &place, NULL))
		return NULL;
	survey.offsets = json_array();
	take_survey(live->program, pou, place.address.offset, &survey);

	json_t *reply =
		client_ask(live->client, json_pack("{s:s, s:o}", "command", "stamps", "offsets", survey.offsets), NULL);
	json_t *passed = strcmp(json_get_text(reply, "hash"), live->hash) == 0
				 ? judge(live, pou, &survey, json_object_get(reply, "ago_ns"))
				 : NULL;
	json_decref(reply);
	free(survey.lines);
	return passed;
}
