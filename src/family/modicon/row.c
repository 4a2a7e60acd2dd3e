/* Reads one line of a network into cells. */
#include <ctype.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

#include "family/modicon/block.h"
#include "family/modicon/network.h"
#include "logic/instructions.h"
#include "util/nearest.h"
#include "util/text.h"

#define BLANKS " \t,"

void modicon_cell_error(struct modicon_compiler *compiler, const struct network_cell *cell, const char *format, ...)
{
	struct error message;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	va_end(arguments);
	report_error(compiler->builder->report, cell->line, "column %u: %s", cell->column, message.text);
	compiler->network.is_broken = true;
}

static bool read_reference(struct modicon_compiler *compiler, struct network_cell *cell, const char *text)
{
	struct error error;

	return address_parse(&family_modicon, &compiler->builder->program->tags, text, &cell->operand.address,
			     &error) ||
	       CELL_FAIL(compiler, cell, "%s", error.text);
}

static bool holds_bit_of(const struct network_cell *cell, enum modicon_area area)
{
	return cell->operand.address.area == &modicon_areas[area] && cell->operand.address.view == VIEW_BIT;
}

/* Skips a letter that marks a contact or coil, but not the first letter of a tag. */
static bool take_mark(const struct modicon_compiler *compiler, char **text, char mark)
{
	char *rest = *text + 1;

	if (toupper((unsigned char)**text) != mark || tags_find(&compiler->builder->program->tags, *text) ||
	    (isalpha(mark) && !isblank((unsigned char)*rest) && !isdigit((unsigned char)*rest)))
		return false;
	*text = text_trim(rest);
	return true;
}

static bool read_contact(struct modicon_compiler *compiler, struct network_cell *cell, char *text)
{
	cell->element = ELEMENT_CONTACT;
	cell->contact = take_mark(compiler, &text, '/')	  ? &core_contact_not
			: take_mark(compiler, &text, 'P') ? &core_contact_rising
			: take_mark(compiler, &text, 'N') ? &core_contact_falling
							  : &core_contact;
	return read_reference(compiler, cell, text) &&
	       (holds_bit_of(cell, MODICON_AREA_0X) || holds_bit_of(cell, MODICON_AREA_1X) ||
		CELL_FAIL(compiler, cell, "a contact takes a 0x or 1x reference, not %s", text));
}

static bool read_coil(struct modicon_compiler *compiler, struct network_cell *cell, char *text)
{
	cell->element = ELEMENT_COIL;
	cell->is_retentive = take_mark(compiler, &text, 'M');
	return read_reference(compiler, cell, text) &&
	       (holds_bit_of(cell, MODICON_AREA_0X) ||
		CELL_FAIL(compiler, cell, "a coil takes a 0x reference, not %s", text));
}

static const struct block *block_named(const char *name)
{
	for (const struct block *block = modicon_blocks; block->instruction.name; block++) {
		if (strcasecmp(name, block->instruction.name) == 0 ||
		    (block->alias && strcasecmp(name, block->alias) == 0))
			return block;
	}
	return NULL;
}

static bool read_block_name(struct modicon_compiler *compiler, struct network_cell *cell, const char *name)
{
	struct nearest nearest = { .typed = name };

	cell->block = block_named(name);
	if (cell->block)
		return cell->block->instruction.execute ||
		       CELL_FAIL(compiler, cell, "the block %s is not supported", cell->block->instruction.name);
	for (const struct block *block = modicon_blocks; block->instruction.name; block++)
		nearest_offer(&nearest, block->instruction.name);
	return CELL_FAIL(compiler, cell, "'%s' is not a block of the modicon family%s", name, nearest_hint(&nearest));
}

static bool read_operand(struct modicon_compiler *compiler, struct network_cell *cell, char *text)
{
	int64_t number = 0;

	if (*text != '#')
		return read_reference(compiler, cell, text);
	if (!number_parse_within(text_trim(text + 1), 0, LARGEST_CONSTANT, &number))
		return CELL_FAIL(compiler, cell, "'%.30s' is not a constant from #0 to #%d", text, LARGEST_CONSTANT);
	cell->operand = operand_integer((int32_t)number);
	return true;
}

static bool read_block_node(struct modicon_compiler *compiler, struct network_cell *cell, char *text)
{
	const size_t length = strcspn(text, BLANKS "#");
	char name[32];

	if (length == 0 || !text[length]) {
		cell->element = ELEMENT_UPPER;
		if (block_named(text) && !tags_find(&compiler->builder->program->tags, text))
			return CELL_FAIL(compiler, cell, "%s needs a reference or a constant after its name", text);
		return read_operand(compiler, cell, text);
	}
	cell->element = ELEMENT_BOTTOM;
	snprintf(name, sizeof(name), "%.*s", (int)length, text);
	return read_block_name(compiler, cell, name) &&
	       read_operand(compiler, cell, text + length + strspn(text + length, BLANKS));
}

static const struct bracket {
	char opening, closing;
	bool (*read)(struct modicon_compiler *compiler, struct network_cell *cell, char *text);
} brackets[] = { { '[', ']', read_contact }, { '(', ')', read_coil }, { '{', '}', read_block_node } };

/* Returns what follows the node, or NULL if there is no telling where it ends. */
static char *read_node(struct modicon_compiler *compiler, struct network_cell *cell, char *text)
{
	if (text[0] == '.')
		return text + 1;
	if (text[0] == '-' && text[1] == '-') {
		cell->element = ELEMENT_SHORT;
		return text + 2;
	}
	for (size_t i = 0; i < COUNT_OF(brackets); i++) {
		if (text[0] != brackets[i].opening)
			continue;

		char *end = text + 1 + strcspn(text + 1, "[](){}");
		if (*end != brackets[i].closing) {
			modicon_cell_error(compiler, cell, "'%c' is never closed by '%c'", text[0],
					   brackets[i].closing);
			return NULL;
		}
		*end = '\0';
		brackets[i].read(compiler, cell, text_trim(text + 1));
		return end + 1;
	}
	modicon_cell_error(compiler, cell, "'%.*s' is not a node; write [contact], (coil), {block}, -- or a dot",
			   (int)MIN_OF(strcspn(text, BLANKS), 30U), text);
	return NULL;
}

static bool check_place(struct modicon_compiler *compiler, const struct network_cell *cell, bool after_coil)
{
	if (cell->element == ELEMENT_EMPTY)
		return true;
	if (after_coil)
		return CELL_FAIL(compiler, cell, "nothing may stand to the right of a coil");
	return cell->column < NETWORK_COLUMNS || cell->element == ELEMENT_COIL ||
	       CELL_FAIL(compiler, cell, "only a coil may stand in the last column");
}

void modicon_read_row(struct modicon_compiler *compiler, char *text)
{
	struct network *network = &compiler->network;
	struct network_cell place = { .line = compiler->builder->line, .row = network->rows + 1, .column = 1 };
	bool after_coil = false;

	if (network->rows == NETWORK_ROWS) {
		modicon_cell_error(compiler, &place, "a network has %d lines at most; start another with NETWORK",
				   NETWORK_ROWS);
		return;
	}
	network->rows++;
	for (; *(text += strspn(text, BLANKS)); place.column++) {
		if (place.column > NETWORK_COLUMNS) {
			modicon_cell_error(compiler, &place, "a line has %d nodes at most", NETWORK_COLUMNS);
			return;
		}

		struct network_cell *cell = &network->cells[place.row - 1][place.column - 1];
		*cell = place;
		text = read_node(compiler, cell, text);
		if (!text || !check_place(compiler, cell, after_coil))
			return;
		after_coil |= cell->element == ELEMENT_COIL;
		text += strspn(text, BLANKS);
		cell->joins_below = *text == '|';
		text += cell->joins_below;
	}
}
