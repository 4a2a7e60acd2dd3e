/* Reads a program line by line: statements, and the lines of networks between them. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/declaration.h"
#include "family/modicon/block.h"
#include "family/modicon/network.h"
#include "family/vocabulary.h"
#include "logic/instructions.h"
#include "util/nearest.h"
#include "util/words.h"

#define BLANKS " \t,"

enum { LONGEST_COMMENT = 400, SWEEP_STEP_MS = 10, LONGEST_SWEEP_MS = 200 };

static void close_network(struct modicon_compiler *compiler)
{
	const uint32_t line = compiler->builder->line;

	if (compiler->in_network)
		modicon_lower_network(compiler);
	compiler->builder->line = line;
	compiler->in_network = false;
}

static void open_network(struct modicon_compiler *compiler, char *title)
{
	memset(&compiler->network, 0, sizeof(compiler->network));
	compiler->in_network = true;
	builder_begin_rung(compiler->builder, title && *title ? title : NULL);
}

static void read_segment(struct modicon_compiler *compiler, char *number)
{
	struct builder *builder = compiler->builder;

	if (strcmp(number, "1") == 0 && builder->program->rung_count == 0)
		return;
	if (strcmp(number, "2") != 0 || compiler->in_subroutines) {
		builder_error(builder, "there are two segments: the logic, then the subroutines after SEGMENT 2");
		return;
	}
	compiler->in_subroutines = true;
	compiler->setup.end_of_segment_1 = builder_begin_rung(builder, "End of segment 1");
	builder_add(builder, &(struct node){ .instruction = &core_end, .label = "END", .inputs = { WIRE_RAIL } });
}

static void read_sweep(struct modicon_compiler *compiler, char *time)
{
	int64_t ns = 0;

	if (!number_parse_duration(time, &ns) || ns <= 0 || ns > LONGEST_SWEEP_MS * NS_PER_MS ||
	    ns % (SWEEP_STEP_MS * NS_PER_MS))
		builder_error(compiler->builder, "a constant sweep is 10ms to 200ms, in steps of 10ms");
	compiler->setup.sweep_ns = ns;
}

/* Returns the first of `count` cells, or CELL_NONE for the word NONE and after an error. */
static uint16_t read_special(struct builder *builder, const char *text, enum modicon_area area, uint32_t count)
{
	struct address address;

	if (strcasecmp(text, "NONE") == 0 || !builder_address(builder, text, &address))
		return CELL_NONE;
	if (address.area == &modicon_areas[area] && address.view == address.area->view &&
	    address_room(&address) >= count)
		return (uint16_t)address_cell(&address);
	builder_error(builder, "name a reference from %s0001 to %s%u, or NONE", modicon_areas[area].name,
		      modicon_areas[area].name, (unsigned)(MODICON_REFERENCES + 1 - count));
	return CELL_NONE;
}

static void read_battery(struct modicon_compiler *compiler, char *text)
{
	compiler->setup.battery_cell = read_special(compiler->builder, text, MODICON_AREA_0X, 1);
}

static void read_timer(struct modicon_compiler *compiler, char *text)
{
	compiler->setup.timer_cell = read_special(compiler->builder, text, MODICON_AREA_4X, 1);
}

static void read_clock(struct modicon_compiler *compiler, char *text)
{
	compiler->setup.clock_cell = read_special(compiler->builder, text, MODICON_AREA_4X, MODICON_CLOCK_WORDS);
}

static void read_analog(struct modicon_compiler *compiler, char *text)
{
	struct modicon_setup *setup = &compiler->setup;
	char *end = text + strcspn(text, BLANKS);
	const char *source = end + strspn(end, BLANKS);
	const bool has_source = *source;

	*end = '\0';
	setup->analog = modicon_analog_type_named(text);
	if (!setup->analog || !has_source) {
		builder_error(compiler->builder, "write ANALOG, a type from MIC141 to MIC146, and the first of four 3x "
						 "registers that hold millivolts");
		return;
	}
	setup->millivolts_cell = read_special(compiler->builder, source, MODICON_AREA_3X, MODICON_ANALOG_CHANNELS);
	if (setup->millivolts_cell == CELL_NONE)
		setup->analog = NULL;
	else if (setup->millivolts_cell + MODICON_ANALOG_CHANNELS > MODICON_FIRST_ANALOG &&
		 setup->millivolts_cell <= MODICON_ANALOG_STATUS)
		builder_error(compiler->builder,
			      "the millivolts overlap 30006 to 30010, where the counts and their status go");
}

static const struct statement {
	const char *keyword;
	void (*read)(struct modicon_compiler *compiler, char *rest);
} statements[] = {
	{ "NETWORK", open_network }, { "SEGMENT", read_segment }, { "SWEEP", read_sweep },
	{ "BATTERY", read_battery }, { "TIMER", read_timer },	  { "CLOCK", read_clock },
	{ "ANALOG", read_analog },
};

static void read_statement(struct modicon_compiler *compiler, char *line, const char *comment)
{
	char *end = line + strcspn(line, BLANKS), *rest = end + strspn(end, BLANKS);
	struct nearest nearest = { .typed = line };

	*end = '\0';
	close_network(compiler);
	for (size_t i = 0; i < COUNT_OF(statements); i++) {
		if (strcasecmp(line, statements[i].keyword) == 0) {
			compiler->builder->comment = comment;
			statements[i].read(compiler, rest);
			compiler->builder->comment = NULL;
			return;
		}
		nearest_offer(&nearest, statements[i].keyword);
	}
	builder_error(compiler->builder, "'%.40s' is neither a node nor a statement of the modicon family%s", line,
		      nearest_hint(&nearest));
	open_network(compiler, NULL);
	compiler->network.is_broken = true;
}

static void read_line(struct modicon_compiler *compiler, char *line, const char *comment)
{
	if (isalpha((unsigned char)line[0])) {
		read_statement(compiler, line, comment);
		return;
	}
	if (!compiler->in_network) {
		builder_error(compiler->builder, "column 1: this node is in no network; put a line NETWORK above it");
		open_network(compiler, NULL);
	}
	modicon_read_row(compiler, line);
}

static void read_lines(struct modicon_compiler *compiler, char *text)
{
	struct builder *builder = compiler->builder;
	struct buffer above = { 0 };
	char *line = NULL;

	for (builder->line = 1; !report_is_full(builder->report) && (line = text_next_line(&text)); builder->line++) {
		const char *comment = words_cut_comment(line, COMMENTS_SEMICOLON);

		line = skip_step_number(text_trim(line));
		if (*line)
			read_line(compiler, line, above.size ? above.data : comment);
		if (*line || !comment)
			buffer_drop(&above, above.size);
		else if (above.size < LONGEST_COMMENT)
			buffer_format(&above, "%s%s", above.size ? " " : "", comment);
	}
	close_network(compiler);
	buffer_free(&above);
}

/* The system writes these in every scan, so a count or time that is kept there goes wrong. */
static void check_totals(struct builder *builder, const struct modicon_setup *setup)
{
	for (uint32_t i = 0; i < builder->program->node_count; i++) {
		const struct node *node = &builder->program->nodes[i];

		if (!node->operand_count || !node->operands[0].implied)
			continue;

		const struct address *total = &node->operands[0].address;
		const bool in_clock =
			setup->clock_cell != CELL_NONE && address_cell(total) - setup->clock_cell < MODICON_CLOCK_WORDS;
		const char *special = in_clock ? "CLOCK" : "TIMER";

		if (in_clock || address_cell(total) == setup->timer_cell)
			report_warning(
				builder->report, node->line,
				"column %u: %s counts in %s, which the system's %s writes too; free it with %s NONE",
				node->column, node->label, address_format(&family_modicon, total).text, special,
				special);
	}
}

void modicon_compile(struct builder *builder, char *text)
{
	struct modicon_compiler *compiler = alloc_zeroed(1, sizeof(*compiler));
	struct modicon_setup *setup = &compiler->setup;

	compiler->builder = builder;
	setup->battery_cell = MODICON_COIL(81);
	setup->timer_cell = MODICON_REGISTER(11);
	setup->clock_cell = MODICON_REGISTER(12);
	declarations_read(builder, text);
	read_lines(compiler, text);
	if (!compiler->in_subroutines)
		setup->end_of_segment_1 = builder->program->rung_count;
	builder->program->family_data = builder_keep(builder, setup, sizeof(*setup));
	if (!builder->report->errors) {
		modicon_check_calls(compiler);
		check_totals(builder, setup);
		modicon_aim_skips(builder->program);
	}
	free(compiler);
}

void modicon_list_words(const struct vocabulary *out)
{
	for (size_t i = 0; i < COUNT_OF(statements); i++)
		vocabulary_add(out, TERM_KEYWORD, statements[i].keyword, "");
	for (const struct block *block = modicon_blocks; block->instruction.name; block++) {
		if (block->instruction.execute)
			vocabulary_add(out, TERM_INSTRUCTION, block->instruction.name, "");
		if (block->alias)
			vocabulary_add(out, TERM_INSTRUCTION, block->alias, "");
	}
	declarations_list_words(out);
}
