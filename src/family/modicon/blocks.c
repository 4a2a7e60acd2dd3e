/* Every block, with what its nodes take from top to bottom. */
#include "family/modicon/block.h"

enum {
	ANY_REGISTER = TAKES_3X | TAKES_4X,
	ANY_REFERENCE = TAKES_0X | TAKES_1X | ANY_REGISTER,
	ANY_OUTPUT = TAKES_0X | TAKES_4X
};
enum { COUNTS = RUNS_UNPOWERED | REMEMBERS_POWER, TIMES = RUNS_UNPOWERED | REMEMBERS_OPERAND };

/* clang-format off */
#define BLOCK_WITH(state, name, height, flags, function) \
	{ name, SHAPE_BLOCK, height, height, flags, .execute = (function), .state_size = sizeof(state) }
#define BLOCK(name, height, flags, function) { name, SHAPE_BLOCK, height, height, flags, .execute = (function) }
#define TIMER(name, height) BLOCK_WITH(struct stopwatch, name, height, TIMES, modicon_timer)

#define CONSTANT(least, most) { TAKES_CONSTANT, 0, false, false, least, most }
#define VALUE(words) { TAKES_CONSTANT | ANY_REGISTER, words, false, false, 0, LARGEST_CONSTANT }
#define READS(kinds, words) { kinds, words, false, false, 0, 0 }
#define WRITES(kinds, words) { kinds, words, false, true, 0, 0 }
#define READS_TABLE(kinds) { kinds, 0, true, false, 0, 0 }
#define WRITES_TABLE(kinds, words_ahead) { kinds, words_ahead, true, true, 0, 0 }

#define ONE CONSTANT(1, 1)
#define MATRIX_LENGTH CONSTANT(1, LONGEST_MATRIX)
#define TABLE_LENGTH CONSTANT(1, LONGEST_TABLE)
#define REGISTERS(words) WRITES(TAKES_4X, words)
#define POINTER_AND_TABLE WRITES_TABLE(TAKES_4X, 1)
#define BIT_POINTER { TAKES_CONSTANT | ANY_REGISTER, 1, false, true, 1, LARGEST_CONSTANT }
#define PRESET_AND_TOTAL .slots = { VALUE(1), REGISTERS(1), ONE }, .is_named_by_total = true
#define MATRICES .slots = { READS_TABLE(ANY_REFERENCE), WRITES_TABLE(ANY_OUTPUT, 0), MATRIX_LENGTH }

const struct block modicon_blocks[] = {
	{ BLOCK("UCTR", 2, COUNTS, modicon_count_up), PRESET_AND_TOTAL },
	{ BLOCK("DCTR", 2, COUNTS, modicon_count_down), PRESET_AND_TOTAL },
	{ TIMER("T1.0", 2), PRESET_AND_TOTAL, .parameter = NS_PER_S },
	{ TIMER("T0.1", 2), PRESET_AND_TOTAL, .parameter = NS_PER_S / 10 },
	{ TIMER("T.01", 2), PRESET_AND_TOTAL, .parameter = NS_PER_S / 100,
	  .alias = "T0.01" },
	{ TIMER("T1MS", 3), PRESET_AND_TOTAL, .parameter = NS_PER_MS },

	{ BLOCK("ADD", 3, 0, modicon_add), .slots = { VALUE(1), VALUE(1), REGISTERS(1) } },
	{ BLOCK("SUB", 3, 0, modicon_subtract), .slots = { VALUE(1), VALUE(1), REGISTERS(1) } },
	{ BLOCK("MUL", 3, 0, modicon_multiply), .slots = { VALUE(1), VALUE(1), REGISTERS(2) } },
	{ BLOCK("DIV", 3, 0, modicon_divide), .slots = { VALUE(2), VALUE(1), REGISTERS(2) } },
	{ BLOCK("CKSM", 3, 0, modicon_checksum), .slots = { READS_TABLE(ANY_REGISTER), REGISTERS(2), TABLE_LENGTH } },
	{ BLOCK("EMTH", 3, 0, modicon_emth), .slots = { READS(ANY_REGISTER, 2), REGISTERS(4), CONSTANT(1, EMTH_FUNCTIONS) },
	  .prepare = modicon_prepare_emth },

	{ BLOCK("R>T", 3, RUNS_UNPOWERED, modicon_register_to_table),
	  .slots = { READS(ANY_REFERENCE, 1), POINTER_AND_TABLE, TABLE_LENGTH }, .alias = "R→T" },
	{ BLOCK("T>R", 3, RUNS_UNPOWERED, modicon_table_to_register),
	  .slots = { READS_TABLE(ANY_REFERENCE), REGISTERS(2), TABLE_LENGTH }, .alias = "T→R" },
	{ BLOCK("T>T", 3, RUNS_UNPOWERED, modicon_table_to_table),
	  .slots = { READS_TABLE(ANY_REFERENCE), POINTER_AND_TABLE, TABLE_LENGTH }, .alias = "T→T" },
	{ BLOCK("BLKM", 3, 0, modicon_move_block), MATRICES },
	{ BLOCK("BLKT", 3, RUNS_UNPOWERED, modicon_block_to_table),
	  .slots = { READS_TABLE(TAKES_4X), POINTER_AND_TABLE, MATRIX_LENGTH } },
	{ BLOCK("TBLK", 3, RUNS_UNPOWERED, modicon_table_to_block),
	  .slots = { READS_TABLE(TAKES_4X), POINTER_AND_TABLE, MATRIX_LENGTH } },
	{ BLOCK("FIN", 3, RUNS_UNPOWERED, modicon_first_in),
	  .slots = { READS(ANY_REFERENCE, 1), POINTER_AND_TABLE, TABLE_LENGTH } },
	{ BLOCK("FOUT", 3, RUNS_UNPOWERED, modicon_first_out),
	  .slots = { POINTER_AND_TABLE, WRITES(ANY_OUTPUT, 1), TABLE_LENGTH } },
	{ BLOCK("SRCH", 3, 0, modicon_search), .slots = { READS_TABLE(ANY_REGISTER), REGISTERS(2), TABLE_LENGTH } },

	{ BLOCK("AND", 3, 0, modicon_combine), MATRICES, .parameter = MATRIX_AND },
	{ BLOCK("OR", 3, 0, modicon_combine), MATRICES, .parameter = MATRIX_OR },
	{ BLOCK("XOR", 3, 0, modicon_combine), MATRICES, .parameter = MATRIX_XOR },
	{ BLOCK("COMP", 3, 0, modicon_combine), MATRICES, .parameter = MATRIX_COMPLEMENT },
	{ BLOCK("BROT", 3, 0, modicon_rotate), MATRICES },
	{ BLOCK("CMPR", 3, 0, modicon_compare), .slots = { READS_TABLE(ANY_REFERENCE), POINTER_AND_TABLE, MATRIX_LENGTH } },
	{ BLOCK("MBIT", 3, RUNS_UNPOWERED, modicon_modify_bit),
	  .slots = { BIT_POINTER, WRITES_TABLE(ANY_OUTPUT, 0), TABLE_LENGTH } },
	{ BLOCK("SENS", 3, RUNS_UNPOWERED, modicon_sense_bit),
	  .slots = { BIT_POINTER, READS_TABLE(ANY_REFERENCE), TABLE_LENGTH } },

	{ BLOCK("SKP", 1, JUMPS, modicon_skip), .slots = { VALUE(1) }, .alias = "SKIP" },
	{ BLOCK("JSR", 2, JUMPS, modicon_call), .slots = { VALUE(1), ONE } },
	{ BLOCK("LAB", 1, JUMPS | RUNS_UNPOWERED, modicon_label), .slots = { CONSTANT(1, 255) },
	  .prepare = modicon_prepare_label },
	{ BLOCK("RET", 1, JUMPS, modicon_return), .slots = { ONE }, .prepare = modicon_prepare_return },

	{ BLOCK("SCIF", 3, RUNS_UNPOWERED, modicon_sequencer),
	  .slots = { REGISTERS(1), WRITES_TABLE(TAKES_4X, 6), TABLE_LENGTH } },
	{ BLOCK("STAT", 2, 0, modicon_status), .slots = { WRITES_TABLE(ANY_OUTPUT, 0), CONSTANT(1, STATUS_WORDS) } },
	{ BLOCK_WITH(struct modicon_comm, "COMM", 3, RUNS_UNPOWERED | REMEMBERS_POWER, modicon_comm),
	  .slots = { REGISTERS(10), WRITES_TABLE(TAKES_4X, 0), TABLE_LENGTH } },
	{ BLOCK("PID2", 3, RUNS_UNPOWERED, modicon_pid2), .slots = { REGISTERS(21), REGISTERS(9), CONSTANT(1, 255) } },
	{ BLOCK("CTIF", 2, RUNS_UNPOWERED | REMEMBERS_POWER, modicon_ctif), .slots = { REGISTERS(4), CONSTANT(1, 1 + MODICON_CHILDREN) } },

	/* Loadables, which were sold apart. */
	{ BLOCK_WITH(struct modicon_xmit, "XMIT", 3, RUNS_UNPOWERED | REMEMBERS_POWER, modicon_xmit),
	  .slots = { { TAKES_CONSTANT | ANY_REGISTER, 1, false, false, 0, 2 }, REGISTERS(16), CONSTANT(16, 16) } },
	{ .instruction.name = "EARS" },
	{ .instruction.name = "EUCA" },
	{ .instruction.name = NULL },
};
/* clang-format on */
