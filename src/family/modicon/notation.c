/* Networks as drawings, which they nearly are, and the help for each block. */
#include "family/sketch/notation.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/modicon/block.h"
#include "family/modicon/network.h"
#include "logic/instructions.h"
#include "util/text.h"

#define BLANKS " \t,"

/* A contact's or coil's symbol is the mark that it has in the text. */
/* clang-format off */
static const struct form_help nodes[] = {
	{ .title = "Contacts" },
	{ "LD/AND/OR", "Open contact", "Passes power while the bit is on.", "bit", "b", "", .role = FORM_CONTACT, .flags = FORM_IS_COMMON | FORM_SHOWS_BIT },
	{ "LDI/ANI/ORI", "Closed contact", "Passes power while the bit is off.", "bit", "b", "/", .role = FORM_CONTACT, .flags = FORM_IS_COMMON | FORM_SHOWS_INVERSE },
	{ "LDP/ANDP/ORP", "Rising contact", "Passes power for one scan after the bit comes on.", "bit", "b", "P", .role = FORM_CONTACT },
	{ "LDF/ANDF/ORF", "Falling contact", "Passes power for one scan after the bit goes off.", "bit", "b", "N", .role = FORM_CONTACT },
	{ .title = "Coils, timers and counters" },
	{ "OUT", "Coil", "The bit is on while the coil has power.", "bit", "B", "", .role = FORM_COIL, .flags = FORM_IS_COMMON | FORM_SHOWS_BIT },
	{ "OUTM", "Retentive coil", "A coil that keeps its state through a power cut.", "bit", "B", "M", .role = FORM_COIL, .flags = FORM_SHOWS_BIT },
	{ 0 },
};

#define TIMER(name, title, tick, extra) \
	{ name, title, "Counts " tick " while both inputs have power. Without enable it is cleared.", "preset=#10|time", .inputs = "run|enable", .outputs = "done|not done", .flags = (extra) }
#define MATRIX .labels = "source|destination|length=#1"
#define TABLE_MOVE .labels = "source|pointer|length=#1", .inputs = "move|hold|reset", .outputs = "|end"

static const struct form_help help[] = {
	{ .title = "Coils, timers and counters" },
	TIMER("T0.1", "Timer", "tenths of a second", FORM_IS_COMMON), TIMER("T1.0", "Timer in seconds", "seconds", 0),
	TIMER("T.01", "Timer in 10 ms", "hundredths of a second", 0), TIMER("T1MS", "Timer in milliseconds", "milliseconds", 0),
	{ "UCTR", "Counter", "Counts pulses up to the preset. Without enable it is cleared.", "preset=#10|count", .inputs = "pulse|enable", .outputs = "done|not done", .flags = FORM_IS_COMMON },
	{ "DCTR", "Down counter", "Counts pulses down to 0. Without enable it holds the preset.", "preset=#10|count", .inputs = "pulse|enable", .outputs = "done|not done" },
	{ .title = "Arithmetic" },
	{ "ADD", "Add", "Stores the sum; above 9999, less 10000.", "first|second|sum", .outputs = "overflow" },
	{ "SUB", "Subtract and compare", "Stores the difference without a sign.", "first|second|difference", .outputs = "greater|equal|less" },
	{ "MUL", "Multiply", "Stores the product in two registers, four digits in each.", .labels = "first|second|product" },
	{ "DIV", "Divide", "Divides a pair of registers. The remainder follows the quotient.", "dividend|divisor|quotient", .inputs = "|decimal", .outputs = "done|overflow|by zero" },
	{ "CKSM", "Checksum", "Stores a sum, a CRC or an LRC of a table, as the lower inputs choose.", .labels = "table|result|length=#1" },
	{ "EMTH", "Extended math", "Double precision, roots, logarithms and floats, by a function's number.", .labels = "source|result|function" },
	{ .title = "Moves" },
	{ "R>T", "Register to table", "Moves a word to the table that follows the pointer.", TABLE_MOVE },
	{ "T>R", "Table to register", "Moves a word of a table to the register that follows the pointer.", TABLE_MOVE },
	{ "T>T", "Table to table", "Moves a word of a table to the table that follows the pointer.", TABLE_MOVE },
	{ "BLKM", "Move a block", "Copies a table.", MATRIX },
	{ "BLKT", "Block to table", "Copies a block of registers to the place that the pointer names.", TABLE_MOVE },
	{ "TBLK", "Table to block", "Copies the block that the pointer names.", TABLE_MOVE },
	{ "FIN", "Queue in", "Puts a word into the queue that follows the pointer.", "source|pointer|length=#1", .outputs = "|full|empty" },
	{ "FOUT", "Queue out", "Takes the oldest word out of the queue that follows the pointer.", "pointer|destination|length=#1", .outputs = "|full|empty" },
	{ "SRCH", "Search", "Looks for the word that follows the pointer.", "table|pointer|length=#1", .inputs = "|go on", .outputs = "|found" },
	{ .title = "Matrices" },
	{ "AND,OR,XOR", "Combine bits", "Combines the source into the destination.", MATRIX },
	{ "COMP", "Invert", "Stores the source with every bit turned over.", MATRIX },
	{ "BROT", "Shift bits", "Stores the source shifted by one bit.", MATRIX, .inputs = "|left|rotate", .outputs = "|bit out" },
	{ "CMPR", "Compare bits", "Finds the next bit that differs from the matrix after the pointer.", "source|pointer|length=#1", .inputs = "|restart", .outputs = "|differs|state" },
	{ "MBIT", "Change a bit", "Gives one bit of a matrix the state of the middle input.", "bit number|destination|length=#1", .inputs = "|state|advance", .outputs = "|state|beyond" },
	{ "SENS", "Sense a bit", "Puts one bit of a matrix on the middle output.", "bit number|source|length=#1", .inputs = "|advance|reset", .outputs = "|state|beyond" },
	{ .title = "Program flow" },
	{ "SKP", "Skip", "Skips so many networks, of which the rest of its own is the first.", .labels = "networks" },
	{ "JSR", "Call", "Solves a subroutine of segment 2.", "subroutine", .outputs = "|error" },
	{ "LAB", "Label", "Starts a subroutine, in segment 2.", .labels = "subroutine" },
	{ "RET", "Return", "Ends a subroutine.", .role = FORM_BLOCK },
	{ .title = "Control and communication" },
	{ "SCIF", "Drum or input comparison", "Steps through a table.", "step|table|steps", .inputs = "|step|reset", .outputs = "|last|beyond" },
	{ "PID2", "PID loop", "Solves a loop whose settings are in 21 registers.", "settings|work registers|interval in 0.1 s", .inputs = "auto|track|reverse", .outputs = "error|high|low" },
	{ "STAT", "Status", "Copies the controller's status table.", .labels = "destination|length=#1" },
	{ "CTIF", "Fast inputs", "Sets up the counter and the interrupt inputs.", .labels = "settings|drop=#1" },
	{ "COMM", "Text on a port", "Reads or writes characters and numbers.", "control|table|length=#1", .inputs = "start||abort", .outputs = "active|error|done" },
	{ "XMIT", "Modbus master", "Sends one request, or a string.", "port=#1|table", .inputs = "start|abort", .outputs = "active|fault|done" },
	{ 0 },
};
/* clang-format on */

static void describe_slot(struct palette *palette, const struct slot *slot, struct field *field)
{
	char constant[16];

	field->homes = (slot->kinds & TAKES_4X ? 1 << HOME_REGISTER : 0) |
		       (slot->kinds & TAKES_3X ? 1 << HOME_ANALOG_INPUT : 0);
	field->view = VIEW_U16;
	field->items = slot->words;
	field->takes_constant = slot->kinds & TAKES_CONSTANT;
	field->is_written = slot->written && !(slot->kinds & TAKES_3X);
	if (slot->kinds != TAKES_CONSTANT || slot->least != slot->most)
		return;
	snprintf(constant, sizeof(constant), "#%u", slot->least);
	field->label = "always";
	field->usual = arena_string(&palette->arena, constant);
	field->is_optional = true;
}

static void list_forms(struct palette *palette)
{
	static const struct instruction *const contacts[] = { &core_contact, &core_contact_not, &core_contact_rising,
							      &core_contact_falling };
	static const char *const signatures[] = { "w", "w w", "w w w" };
	static const struct form_help unexplained = { .title = "Block", .text = "" };

	palette_add_table(palette, nodes);
	for (size_t i = 0; i < COUNT_OF(contacts); i++)
		palette->forms[i].instruction = contacts[i];
	for (const struct block *block = modicon_blocks; block->instruction.name; block++) {
		const struct instruction *instruction = &block->instruction;
		const char *group = NULL;
		const struct form_help *row = help_find(help, instruction->name, &group);

		if (!instruction->execute)
			continue;

		struct form *form = palette_add(palette, instruction->name, row ? group : "Other",
						row ? row : &unexplained, signatures[instruction->inputs - 1]);
		form->instruction = instruction;
		form->inputs = form->outputs = instruction->inputs;
		form->needed_inputs = block->is_named_by_total ? 2 : 1;
		for (uint32_t i = 0; i < form->inputs; i++)
			describe_slot(palette, &block->slots[i], &form->fields[i]);
	}
}

static void split(struct outline *outline)
{
	struct piece *network = NULL;

	for (uint32_t number = 1; number <= outline->line_count; number++) {
		struct outline_line *line = &outline->lines[number];
		const char *title = after_word(line->code, "NETWORK");

		if (line->is_unfinished || isalpha((unsigned char)*line->code))
			network = NULL;
		if (title) {
			network = outline_add(outline, PIECE_RUNG, number);
		} else if (*line->code && !network) {
			struct piece *piece = outline_add(outline, PIECE_TEXT, number);

			piece->reason = "it is no network";
			piece->ends_scan = after_word(line->code, "SEGMENT") && strchr(line->code, '2');
		}
		if (*line->code && network) {
			network->last = number;
			line->key = line->code;
		}
	}
}

/* The form whose mark starts the text, which then moves past it. */
static const struct form *take_mark(const struct palette *palette, const struct tags *tags, enum form_role role,
				    char **text)
{
	const struct form *plain = NULL;
	const char *rest = *text + (**text != '\0');

	for (const struct form *form = palette->forms; form < palette->forms + palette->count; form++) {
		if (form->role != role)
			continue;
		if (!*form->symbol)
			plain = form;
		else if (toupper((unsigned char)**text) == *form->symbol && !tags_find(tags, *text) &&
			 (**text == '/' || isblank((unsigned char)*rest) || isdigit((unsigned char)*rest))) {
			*text = text_trim(*text + 1);
			return form;
		}
	}
	return plain;
}

struct reader {
	struct sketch *sketch;
	const struct tags *tags;
	const char *uppers[NETWORK_COLUMNS][NETWORK_ROWS]; /* the operands of blocks that have no bottom node yet */
	uint32_t upper_counts[NETWORK_COLUMNS], open_count;
	uint32_t lines[NETWORK_ROWS];
};

static void place(struct reader *reader, struct spot spot, const struct form *form, const char *const *operands,
		  uint32_t count)
{
	struct sketch_cell *cell = sketch_at(reader->sketch, spot);

	cell->kind = SKETCH_ELEMENT;
	cell->element = element_create(&reader->sketch->arena, form, operands, count);
	cell->element->line = reader->lines[spot.row];
}

static const struct form *block_form(const struct palette *palette, const char *name)
{
	for (const struct form *form = palette->forms; form < palette->forms + palette->count; form++) {
		const struct block *block = form->role == FORM_BLOCK ? (const struct block *)form->instruction : NULL;

		if (block &&
		    (strcasecmp(name, form->name) == 0 || (block->alias && strcasecmp(name, block->alias) == 0)))
			return form;
	}
	return NULL;
}

static const char *without_blanks(struct arena *arena, const char *text)
{
	char *copy = arena_string(arena, text), *end = copy;

	for (; *text; text++) {
		if (!strchr(BLANKS, *text))
			*end++ = *text;
	}
	*end = '\0';
	return copy;
}

static bool read_block_node(struct reader *reader, struct spot spot, char *text)
{
	const size_t length = strcspn(text, BLANKS "#");
	const bool is_upper = length == 0 || !text[length];
	const char **operands = reader->uppers[spot.column];
	const uint32_t count = ++reader->upper_counts[spot.column];

	operands[count - 1] = without_blanks(&reader->sketch->arena, is_upper ? text : text + length);
	sketch_at(reader->sketch, spot)->kind = SKETCH_PORT;
	reader->open_count++;
	if (is_upper)
		return *text;
	text[length] = '\0';

	const struct form *form = block_form(reader->sketch->palette, text);
	if (!form || form->inputs != count)
		return false;
	for (uint32_t row = spot.row + 1 - count; row < spot.row; row++) {
		if (reader->sketch->cells[row][spot.column].kind != SKETCH_PORT)
			return false;
	}
	place(reader, (struct spot){ spot.row + 1 - count, spot.column }, form, operands, count);
	reader->upper_counts[spot.column] = 0;
	reader->open_count -= count;
	return true;
}

/* Returns what follows the node, or NULL. */
static char *read_node(struct reader *reader, struct spot spot, char *text)
{
	static const char brackets[] = "[](){}";
	const char *opening = strchr("[({", *text) ? strchr(brackets, *text) : NULL;
	char *end = text + 1 + strcspn(text + 1, brackets);

	if (*text == '.')
		return text + 1;
	if (strncmp(text, "--", 2) == 0) {
		sketch_at(reader->sketch, spot)->kind = SKETCH_WIRE;
		return text + 2;
	}
	if (!opening || *end != opening[1])
		return NULL;
	*end = '\0';
	text = text_trim(text + 1);
	if (*opening == '{')
		return read_block_node(reader, spot, text) ? end + 1 : NULL;

	const struct form *form =
		take_mark(reader->sketch->palette, reader->tags, *opening == '[' ? FORM_CONTACT : FORM_COIL, &text);
	place(reader, spot, form, (const char *const *)&text, 1);
	return *text && !strpbrk(text, BLANKS) ? end + 1 : NULL;
}

static bool read_row(struct reader *reader, uint32_t row, char *text)
{
	for (struct spot spot = { row, 0 }; *(text += strspn(text, BLANKS)); spot.column++) {
		if (spot.column == NETWORK_COLUMNS || !(text = read_node(reader, spot, text)))
			return false;
		text += strspn(text, BLANKS);
		sketch_at(reader->sketch, spot)->links_down = *text == '|';
		text += *text == '|';
	}
	return true;
}

static bool read_network(const struct outline *outline, const struct piece *piece, struct sketch *sketch,
			 struct error *error)
{
	struct reader reader = { .sketch = sketch, .tags = &outline->program->tags };
	uint32_t row = 0;

	sketch->title = arena_string(&sketch->arena, after_word(outline->lines[piece->first].code, "NETWORK"));
	for (uint32_t line = piece->first + 1; line <= piece->last; line++) {
		if (!*outline->lines[line].code)
			continue;
		if (row == NETWORK_ROWS)
			return FAIL(error, "it has more than %d lines", NETWORK_ROWS);
		reader.lines[row] = line;
		if (!read_row(&reader, row++, arena_string(&sketch->arena, outline->lines[line].code)))
			return FAIL(error, "line %u has a mistake", (unsigned)line);
	}
	sketch_measure(sketch);
	return reader.open_count == 0 || FAIL(error, "a block of it has no bottom node");
}

static char *spell_cell(const struct sketch *sketch, struct spot spot)
{
	const struct sketch_cell *cell = &sketch->cells[spot.row][spot.column];
	const char *link = cell->links_down ? "|" : "";
	struct spot top = spot;
	const struct element *element = sketch_owner(sketch, &top);

	if (!element || cell->kind == SKETCH_EMPTY)
		return alloc_format("%s%s", cell->kind == SKETCH_WIRE ? "--" : ".", link);

	const struct form *form = element->form;
	const uint32_t n = MIN_OF(spot.row - top.row, form->field_count - 1U);
	const char *operand = n < element->operand_count ? element->operands[n] : form->fields[n].usual;
	const char *brackets = form->role == FORM_CONTACT ? "[]" : form->role == FORM_COIL ? "()" : "{}";
	const char *mark = form->role != FORM_BLOCK ? form->symbol : n + 1 == form->inputs ? form->name : "";

	return alloc_format("%c%s%s%s%c%s", brackets[0], mark, *mark && *mark != '/' ? " " : "", operand, brackets[1],
			    link);
}

static bool check_cell(const struct sketch *sketch, struct spot spot, bool *has_coil, struct problem *problem)
{
	const struct sketch_cell *cell = &sketch->cells[spot.row][spot.column];
	const bool is_coil = cell->kind == SKETCH_ELEMENT && cell->element->form->role == FORM_COIL;
	struct spot top = spot;

	if (cell->kind == SKETCH_EMPTY && sketch_owner(sketch, &top))
		return PROBLEM_AT(problem, top, "the nodes of a block stand right below one another");
	if (cell->kind == SKETCH_EMPTY && !cell->links_down)
		return true;
	if (spot.row + cell->links_down >= NETWORK_ROWS)
		return PROBLEM_AT(problem, spot, "a network has %d lines at most", NETWORK_ROWS);
	if (spot.column + !is_coil >= NETWORK_COLUMNS && (cell->kind != SKETCH_EMPTY || spot.column >= NETWORK_COLUMNS))
		return PROBLEM_AT(problem, spot, "a network has %d columns, and one more for coils",
				  NETWORK_COLUMNS - 1);
	if (*has_coil && cell->kind != SKETCH_EMPTY)
		return PROBLEM_AT(problem, spot, "nothing may stand to the right of a coil");
	*has_coil |= is_coil;
	return true;
}

static void write_row(struct sketch *sketch, uint32_t row, const size_t *widths, struct script *script)
{
	struct buffer text = { 0 };
	uint32_t count = NETWORK_COLUMNS;

	while (count > 1 && sketch->cells[row][count - 1].kind == SKETCH_EMPTY &&
	       !sketch->cells[row][count - 1].links_down)
		count--;
	for (struct spot spot = { row, 0 }; spot.column < count; spot.column++) {
		char *cell = spell_cell(sketch, spot);

		buffer_format(&text, "%-*s", spot.column + 1 < count ? (int)widths[spot.column] + 2 : 0, cell);
		free(cell);
		if (sketch_at(sketch, spot)->kind == SKETCH_ELEMENT)
			sketch_at(sketch, spot)->element->statement = script->count;
	}
	script_add(script, arena_string(&sketch->arena, buffer_text(&text)));
	buffer_free(&text);
}

static bool write_network(struct sketch *sketch, struct script *script, struct problem *problem)
{
	size_t widths[SKETCH_MAX_COLUMNS] = { 0 };
	uint32_t cursor = 0;
	struct spot spot = { 0 };

	if (!sketch_next(sketch, &cursor, &spot))
		return PROBLEM_AT(problem, (struct spot){ 0 }, "this rung is empty");
	for (spot.row = 0; spot.row < sketch->rows; spot.row++) {
		bool has_coil = false;

		for (spot.column = 0; spot.column < sketch->columns; spot.column++) {
			if (!check_cell(sketch, spot, &has_coil, problem))
				return false;

			char *cell = spell_cell(sketch, spot);
			widths[spot.column] = MAX_OF(widths[spot.column], strlen(cell));
			free(cell);
		}
	}

	char *heading = alloc_format("NETWORK%s%s", *sketch->title ? " " : "", sketch->title);
	script_add(script, arena_string(&sketch->arena, heading));
	free(heading);
	for (uint32_t row = 0; row < sketch->rows; row++)
		write_row(sketch, row, widths, script);
	return true;
}

/* [/stop] and (M 00001) may be typed as they stand in the text. */
static char *respell(const char *typed)
{
	const enum form_role role = *typed == '[' ? FORM_CONTACT : FORM_COIL;
	const int length = (int)strcspn(typed, "])") - 1;

	for (size_t i = COUNT_OF(nodes); (*typed == '[' || *typed == '(') && i-- > 0;) {
		const char *mark = nodes[i].symbol;
		const int skipped = mark && *mark;

		if (nodes[i].role != role ||
		    (skipped && (toupper((unsigned char)typed[1]) != *mark || (*mark != '/' && typed[2] != ' '))))
			continue;
		if (role == FORM_CONTACT && (!skipped || *mark == '/'))
			return alloc_format("%.*s", length, typed + 1);
		return alloc_format("%.*s %.*s", (int)strcspn(nodes[i].names, "/"), nodes[i].names, length - skipped,
				    typed + 1 + skipped);
	}
	return alloc_string(typed);
}

/* A reference has five digits, so a shorter number is a constant. A node that is always the same may be left out. */
static void polish(struct arena *arena, struct element *element)
{
	const struct form *form = element->form;

	if (element->operand_count < form->field_count) {
		element->operands[element->operand_count] = form->fields[element->operand_count].usual;
		element->operand_count++;
	}
	for (uint32_t i = 0; i < element->operand_count; i++) {
		const char *digits = element->operands[i] + (toupper((unsigned char)*element->operands[i]) == 'K');
		const size_t length = strlen(digits);
		char constant[8];

		if (!form->fields[i].takes_constant || length == 0 || length > 4 ||
		    strspn(digits, "0123456789") < length)
			continue;
		snprintf(constant, sizeof(constant), "#%.4s", digits);
		element->operands[i] = arena_string(arena, constant);
	}
}

const struct notation modicon_notation = {
	.family = &family_modicon,
	.list_forms = list_forms,
	.split = split,
	.read = read_network,
	.write = write_network,
	.homes = { "10001", "00001", "00101", [HOME_REGISTER] = "40101", "30001" },
	.constant_marks = "#",
	.example = "LD start, OR motor, ANI stop, OUT motor, T0.1 #20 40101",
	.is_placed = true,
	.respell = respell,
	.polish = polish,
};
