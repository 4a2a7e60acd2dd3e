#include "ctl/scenario/coverage.h"

#include <stdlib.h>

#include "family/folder.h"
#include "logic/probe.h"
#include "util/control.h"
#include "util/text.h"
#include "view/face.h"
#include "view/ladder.h"

enum point_kind { POINT_COIL, POINT_BRANCH, POINT_KINDS };

struct gap {
	uint32_t line, order;
	enum point_kind kind;
	const struct node *node; /* NULL in text */
};

struct coverage {
	const struct program *program;
	uint32_t all[POINT_KINDS], met[POINT_KINDS];
	struct gap *gaps;
	uint32_t gap_count;
};

static void add_point(struct coverage *coverage, enum point_kind kind, uint32_t line, const struct node *node,
		      bool is_met)
{
	const struct gap gap = { line, coverage->gap_count, kind, node };

	coverage->all[kind]++;
	coverage->met[kind] += is_met;
	if (!is_met)
		*APPEND(coverage->gaps, coverage->gap_count) = gap;
}

/* A contact is a branch that power may take. Whatever else is drawn counts as a coil. */
static void add_ladder_node(struct coverage *coverage, const struct node *node)
{
	const struct instruction *instruction = node->instruction;
	const uint8_t seen = probe_seen(coverage->program, node);

	if (instruction->shape == SHAPE_CONTACT && node->operand_count)
		add_point(coverage, POINT_BRANCH, node->line, node, seen & PROBE_PASSED);
	else if ((instruction->shape == SHAPE_COIL || instruction->shape == SHAPE_BLOCK) && node->inputs[0] != WIRE_OFF)
		add_point(coverage, POINT_COIL, node->line, node, seen & PROBE_ON);
}

/* In code that is made of nodes, a branch starts with a function, and on either side of a jump that has operands. */
static void add_nodes(struct coverage *coverage)
{
	const struct program *program = coverage->program;
	bool *starts = alloc_zeroed(program->node_count + 1, sizeof(*starts));

	for (const struct rung *rung = program->rungs; rung < END_OF(program->rungs, program->rung_count); rung++) {
		starts[rung->first_node] |= rung->is_code && rung->title;
		for (uint32_t at = rung->first_node; at < rung->first_node + rung->node_count; at++) {
			const struct node *node = &program->nodes[at];

			if (!rung->is_code)
				add_ladder_node(coverage, node);
			else if (node->instruction->flags & JUMPS && node->operand_count > 1)
				starts[at + 1] = starts[program_first_node(program, node->target)] = true;
		}
	}
	for (uint32_t at = 0; at < program->node_count; at++) {
		if (starts[at] && program->rungs[program_rung_of(program, at)].is_code)
			add_point(coverage, POINT_BRANCH, program->nodes[at].line, NULL,
				  probe_seen(program, &program->nodes[at]) & PROBE_REACHED);
	}
	free(starts);
}

static int compare_gaps(const void *first, const void *second)
{
	const struct gap *a = first, *b = second;

	return a->line != b->line ? (a->line < b->line ? -1 : 1) : a->order < b->order ? -1 : 1;
}

static json_t *describe_gap(const struct ladder *ladder, const struct gap *gap)
{
	char *text = gap->node ? face_text(ladder->program, gap->node) : ladder_source_line(ladder, gap->line);
	json_t *described = json_text(text_trim(text));

	free(text);
	return described;
}

static json_t *list_gaps(struct coverage *coverage, const char *file)
{
	const struct program *program = coverage->program;
	json_t *gaps = json_array();
	struct line_origin origin = { 0 };
	struct ladder ladder;
	uint32_t line = 0;

	ladder_open(&ladder, program);
	if (coverage->gap_count)
		qsort(coverage->gaps, coverage->gap_count, sizeof(*coverage->gaps), compare_gaps);
	for (uint32_t i = 0; i < coverage->gap_count; i++) {
		const struct gap *gap = &coverage->gaps[i];

		while (program->tags.variables && line < MIN_OF(gap->line, ladder.line_count))
			origin_advance(&origin, program->text + ladder.line_starts[line++]);
		json_array_append_new(
			gaps, json_pack("{s:o, s:i, s:s, s:o}", "file", json_text(*origin.file ? origin.file : file),
					"line", (int)(*origin.file ? origin.line : gap->line), "never",
					gap->kind == POINT_COIL ? "on" : "taken", "text", describe_gap(&ladder, gap)));
	}
	ladder_close(&ladder);
	return gaps;
}

static void print_text(const struct coverage *coverage, const json_t *gaps)
{
	for (size_t i = 0; i < json_array_size(gaps); i++) {
		const json_t *gap = json_array_get(gaps, i);
		struct error place;

		error_set(&place, "%s:%d", json_get_text(gap, "file"),
			  (int)json_integer_value(json_object_get(gap, "line")));
		printf("%s: never %s: %s\n", place.text, json_get_text(gap, "never"), json_get_text(gap, "text"));
	}
	printf("coverage: %u of %u coils on, %u of %u branches taken\n", coverage->met[POINT_COIL],
	       coverage->all[POINT_COIL], coverage->met[POINT_BRANCH], coverage->all[POINT_BRANCH]);
}

void coverage_print(const struct program *program, const char *file, bool as_json)
{
	struct coverage coverage = { .program = program };

	add_nodes(&coverage);
	for (uint32_t i = 0; i < program->probes->count; i++) {
		const struct probe *probe = program->probes->items[i];

		if (probe->kind != PROBE_NODE)
			add_point(&coverage, probe->kind == PROBE_BRANCH ? POINT_BRANCH : POINT_COIL, probe->line, NULL,
				  probe->seen);
	}

	json_t *gaps = list_gaps(&coverage, file);
	json_t *result =
		json_pack("{s:{s:i, s:i, s:i, s:i, s:o}}", "coverage", "coils", (int)coverage.all[POINT_COIL],
			  "coils_on", (int)coverage.met[POINT_COIL], "branches", (int)coverage.all[POINT_BRANCH],
			  "branches_taken", (int)coverage.met[POINT_BRANCH], "gaps", gaps);
	if (as_json)
		json_print_line(result);
	else
		print_text(&coverage, gaps);
	json_decref(result);
	free(coverage.gaps);
}
