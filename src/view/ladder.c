#include "view/ladder.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "family/iec/plcopen/project.h"
#include "util/text.h"
#include "view/grid.h"

uint32_t ladder_last_line(const struct program *program, const struct rung *rung)
{
	uint32_t last = rung->line;

	for (uint32_t i = rung->first_node; i < rung->first_node + rung->node_count; i++) {
		if (rung->is_code || program->nodes[i].instruction->shape != SHAPE_HIDDEN)
			last = MAX_OF(last, program->nodes[i].line);
	}
	return last;
}

static void find_rungs_of_lines(struct ladder *ladder)
{
	const struct program *program = ladder->program;
	uint32_t *rungs = alloc_zeroed(ladder->line_count + 1, sizeof(*rungs));
	uint32_t shown = 0;

	/* Counted from 1 at first. Of two rungs that end on one line, the one with instructions has it. */
	for (uint32_t i = 0; i < program->rung_count; i++) {
		const struct rung *rung = &program->rungs[i];
		const uint32_t last = MIN_OF(ladder_last_line(program, rung), ladder->line_count);

		shown = ladder_continues_code(rung) ? shown : i;
		if (!rungs[last] || !program->rungs[rungs[last] - 1].node_count)
			rungs[last] = shown + 1;
	}
	for (uint32_t line = ladder->line_count + 1; line-- > 0;)
		rungs[line] = shown = rungs[line] ? rungs[line] - 1 : shown;
	ladder->line_rungs = rungs;
}

void ladder_open(struct ladder *ladder, const struct program *program)
{
	uint32_t count = 0;

	*ladder = (struct ladder){ .program = program };
	for (const char *at = program->text;; at += *at == '\n') {
		*APPEND(ladder->line_starts, count) = (uint32_t)(at - program->text);
		if (!*at)
			break;
		at = strchrnul(at, '\n');
	}
	ladder->line_count = count - 1;
	find_rungs_of_lines(ladder);
	if (program->text != program->source) {
		struct report unused = { 0 };

		ladder->project = project_read(program->name, program->source, &unused);
		ladder->diagrams = json_object();
		report_free(&unused);
	}
	ladder->wire_sources = alloc_zeroed(program->wire_count, sizeof(*ladder->wire_sources));
	for (uint32_t i = 0; i < program->node_count; i++) {
		for (uint8_t k = 0; k < program->nodes[i].instruction->outputs; k++)
			ladder->wire_sources[program->nodes[i].output + k] = i;
	}
}

void ladder_close(struct ladder *ladder)
{
	project_free(ladder->project);
	json_decref(ladder->diagrams);
	free(ladder->line_starts);
	free(ladder->line_rungs);
	free(ladder->wire_sources);
	*ladder = (struct ladder){ 0 };
}

char *ladder_source_line(const struct ladder *ladder, uint32_t line)
{
	struct buffer out = { 0 };

	if (line == 0 || line > ladder->line_count)
		return alloc_string("");

	const char *at = ladder->program->text + ladder->line_starts[line - 1];
	/* A line that was made of a project's element starts by naming it. */
	if (ladder->project && strncmp(at, "{place ", strlen("{place ")) == 0 && at[strcspn(at, "}\n")] == '}')
		at = strchr(at, '}') + 1;
	for (; *at && *at != '\n'; at++) {
		if (*at == '\t')
			buffer_add(&out, "    ", 4 - out.size % 4);
		else
			buffer_add_char(&out, *at);
	}

	char *text = buffer_take(&out);
	text_sanitize(text);
	return text;
}

uint32_t grid_signal(struct ladder_rung *rung, uint32_t wire, uint32_t gate)
{
	*APPEND(rung->signals, rung->signal_count) = (struct ladder_signal){ wire, gate };
	return rung->signal_count - 1;
}

static void add_line(struct ladder_rung *rung, enum ladder_kind kind, uint32_t row, uint32_t column, uint32_t span,
		     uint32_t signal)
{
	*APPEND(rung->items, rung->item_count) = (struct ladder_item){
		.kind = kind, .row = row, .column = column, .span = span, .inputs = { { row, signal } }
	};
}

void grid_wire(struct ladder_rung *rung, uint32_t row, uint32_t from, uint32_t to, uint32_t signal)
{
	if (to > from)
		add_line(rung, LADDER_WIRE, row, from, to - from, signal);
}

void grid_link(struct ladder_rung *rung, uint32_t column, uint32_t from, uint32_t to, uint32_t signal)
{
	if (to > from && column > 0)
		add_line(rung, LADDER_LINK, from, column, to - from, signal);
}

uint32_t grid_element(struct ladder_rung *rung, const struct node *node, uint32_t row, uint32_t column)
{
	const struct instruction *instruction = node->instruction;
	enum ladder_kind kind = LADDER_BLOCK;

	if (instruction->shape != SHAPE_BLOCK && instruction->inputs <= 1 && instruction->outputs <= 1)
		kind = instruction->shape == SHAPE_COIL ? LADDER_COIL : LADDER_CONTACT;
	*APPEND(rung->items, rung->item_count) =
		(struct ladder_item){ .kind = kind, .row = row, .column = column, .span = 1, .node = node };
	return rung->item_count - 1;
}

static bool measure(struct ladder_rung *rung)
{
	for (uint32_t i = 0; i < rung->item_count; i++) {
		const struct ladder_item *item = &rung->items[i];
		const uint32_t rows = item->kind == LADDER_WIRE ? 1 : item->span + (item->kind == LADDER_LINK);
		const uint32_t columns = item->kind == LADDER_WIRE ? item->span : item->kind != LADDER_LINK;

		rung->rows = MAX_OF(rung->rows, item->row + rows);
		rung->columns = MAX_OF(rung->columns, item->column + columns);
	}
	return rung->rows <= LADDER_MAX_SIDE && rung->columns <= LADDER_MAX_SIDE &&
	       rung->rows * rung->columns <=
		       MIN_OF(LADDER_CELLS_PER_NODE * (rung->rung->node_count + 2), (uint32_t)LADDER_MAX_CELLS);
}

uint32_t ladder_end_node(const struct program *program, const struct rung *rung)
{
	while (rung->is_code && rung + 1 < program->rungs + program->rung_count && ladder_continues_code(rung + 1))
		rung++;
	return rung->first_node + rung->node_count;
}

static void show_source(const struct ladder *ladder, uint32_t index, struct ladder_rung *out)
{
	const struct program *program = ladder->program;
	const struct rung *first = &program->rungs[index];
	const uint32_t end_node = ladder_end_node(program, first);
	uint32_t end = first->line;

	for (uint32_t i = first->first_node; i < end_node; i++)
		end = MAX_OF(end, program->nodes[i].line);
	out->first_line = first->line;
	out->line_count = end - first->line + 1;
}

/* A statement that ends one rung and opens the next, as STL does, gives its comment to both. */
static const char *own_comment(const struct rung *rung, const struct rung *before)
{
	const bool is_repeated = before && before->line == rung->line && before->comment && rung->comment &&
				 strcmp(before->comment, rung->comment) == 0;

	return is_repeated ? NULL : rung->comment;
}

void ladder_lay_out(const struct ladder *ladder, uint32_t index, struct ladder_rung *rung)
{
	const struct rung *source = &ladder->program->rungs[index];
	const char *comment = own_comment(source, index ? source - 1 : NULL);

	*rung = (struct ladder_rung){ .rung = source, .comment = comment };
	if (ladder_continues_code(source))
		return;
	if (!source->is_code) {
		grid_signal(rung, WIRE_OFF, SIGNAL_NONE);
		grid_signal(rung, WIRE_RAIL, SIGNAL_RAIL);
		if ((source->rows ? grid_from_places : grid_from_graph)(ladder, rung) && measure(rung))
			return;
		ladder_rung_free(rung);
		*rung = (struct ladder_rung){ .rung = source, .comment = comment, .too_large = true };
	}
	show_source(ladder, index, rung);
}

void ladder_rung_free(struct ladder_rung *rung)
{
	free(rung->items);
	free(rung->signals);
	*rung = (struct ladder_rung){ 0 };
}

bool ladder_rung_is_blank(const struct ladder_rung *rung)
{
	return !rung->item_count && !rung->line_count && !rung->rung->title && (!rung->comment || rung->rung->is_code);
}

char *ladder_power(const struct ladder_rung *rung, const char *wires)
{
	char *power = alloc_zeroed(rung->signal_count + 1, 1);

	for (uint32_t i = 0; i < rung->signal_count; i++) {
		const struct ladder_signal *signal = &rung->signals[i];
		const bool live =
			wires && (i == SIGNAL_RAIL || (wires[signal->wire] == '1' && power[signal->gate] == '1'));

		power[i] = live ? '1' : '0';
	}
	return power;
}
