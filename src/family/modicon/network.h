/* The 984 front end: text to a grid of cells, and the grid to the core's nodes. */
#ifndef RUNGD_FAMILY_MODICON_NETWORK_H
#define RUNGD_FAMILY_MODICON_NETWORK_H

#include "family/modicon/special.h"
#include "logic/builder.h"

enum { NETWORK_ROWS = 7, NETWORK_COLUMNS = 11 };

enum cell_content { ELEMENT_EMPTY, ELEMENT_SHORT, ELEMENT_CONTACT, ELEMENT_COIL, ELEMENT_UPPER, ELEMENT_BOTTOM };

struct block;

struct network_cell {
	enum cell_content element;
	const struct instruction *contact;
	const struct block *block; /* of a bottom node */
	struct operand operand;
	uint32_t line;
	uint8_t row, column; /* from 1 */
	bool is_retentive;
	bool joins_below; /* a vertical short leaves its output */
};

struct network {
	struct network_cell cells[NETWORK_ROWS][NETWORK_COLUMNS];
	uint8_t rows;
	bool is_broken; /* it has errors already, and lowering it would only add their echoes */
};

struct coil_use {
	uint32_t line; /* 0: unused */
	uint8_t column;
	bool by_block;
};

struct modicon_compiler {
	struct builder *builder;
	struct modicon_setup setup;
	struct network network;
	bool in_network, in_subroutines;
	struct coil_use coils[MODICON_REFERENCES];
};

/* Reports at a cell's line and column, and yields false. */
#define CELL_FAIL(compiler, cell, ...) (modicon_cell_error(compiler, cell, __VA_ARGS__), false)
void modicon_cell_error(struct modicon_compiler *compiler, const struct network_cell *cell, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Adds a line of nodes to the open network. */
void modicon_read_row(struct modicon_compiler *compiler, char *text);
/* Adds the open network's nodes to the current rung, in the order of solving. */
void modicon_lower_network(struct modicon_compiler *compiler);
/* Gives each SKP with a constant its target, so that the plan has an entry there. Needs the program's setup. */
void modicon_aim_skips(struct program *program);

void modicon_compile(struct builder *builder, char *text);
void modicon_list_words(const struct vocabulary *out);

#endif
