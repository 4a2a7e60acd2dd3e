/* The function blocks: what their nodes may hold, and how they reach their registers. */
#ifndef RUNGD_FAMILY_MODICON_BLOCK_H
#define RUNGD_FAMILY_MODICON_BLOCK_H

#include "core/plc.h"
#include "family/modicon/special.h"

/* A block's rows. Each has an input, an operand and an output. */
enum { TOP, MIDDLE, BOTTOM };
enum { OUT_TOP = 1 << TOP, OUT_MIDDLE = 1 << MIDDLE, OUT_BOTTOM = 1 << BOTTOM };
/* The lower row of a block that is two high. */
enum { LOWER = MIDDLE, OUT_LOWER = OUT_MIDDLE };

/* Arithmetic keeps four decimal digits in a register. */
enum { REGISTER_BASE = 10000, LARGEST_CONSTANT = REGISTER_BASE - 1 };
enum { LONGEST_MATRIX = 100, LONGEST_TABLE = 255, STATUS_WORDS = 56, EMTH_FUNCTIONS = 38 };

enum slot_kind {
	TAKES_0X = 1 << MODICON_AREA_0X,
	TAKES_1X = 1 << MODICON_AREA_1X,
	TAKES_3X = 1 << MODICON_AREA_3X,
	TAKES_4X = 1 << MODICON_AREA_4X,
	TAKES_CONSTANT = 1 << MODICON_AREA_COUNT,
};

/* What one node of a block may hold. */
struct slot {
	uint8_t kinds;
	uint8_t words; /* used from the reference on */
	bool has_table; /* then as many more words as the bottom node says */
	bool written;
	uint16_t least, most; /* of a constant */
};

struct modicon_compiler;
struct network_cell;

struct block {
	struct instruction instruction; /* as high as it has inputs; without `execute` it is refused */
	struct slot slots[NODE_MAX_WIRES];
	int32_t parameter;
	/*
	 * Optional. Sees the node before its operands are checked, and may change it and the slots.
	 * Returns false after reporting.
	 */
	bool (*prepare)(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			struct node *node);
	const char *alias;
	/*
	 * An online change knows a node by its first operand. This puts the second row's register
	 * ahead of the others, as an implied operand, so that a new preset loses no time or count.
	 */
	bool is_named_by_total;
};

/* Ends with a row that has no name. */
extern const struct block modicon_blocks[];

/*
 * Word `n` from an operand: a constant, a register, or 16 discretes. The loader has checked the
 * words that the slot declares, so `n` must stay within them.
 */
static inline uint16_t block_get(const struct call *call, unsigned row, uint32_t n)
{
	const struct operand *operand = &call->operands[row];

	if (operand->kind != OPERAND_ADDRESS)
		return (uint16_t)operand->integer;
	if (area_holds_bits(operand->address.area))
		return (uint16_t)image_get_at(call->image, &operand->address, n);
	return image_word(call->image, address_cell(&operand->address) + n);
}

static inline void block_set(const struct call *call, unsigned row, uint32_t n, uint32_t word)
{
	const struct address *address = &call->operands[row].address;

	if (area_holds_bits(address->area))
		image_set_at(call->image, address, n, (uint16_t)word);
	else
		image_set_word(call->image, address_cell(address) + n, (uint16_t)word);
}

static inline uint32_t block_length(const struct call *call)
{
	return (uint32_t)call->operands[BOTTOM].integer;
}

/* The top output of the many blocks that pass their top input on. */
static inline uint8_t block_echo(const struct call *call)
{
	return call->power & OUT_TOP;
}

/* Two registers in base 10000, the high part first. */
static inline uint32_t block_get_pair(const struct call *call, unsigned row, uint32_t n)
{
	return block_get(call, row, n) * (uint32_t)REGISTER_BASE + block_get(call, row, n + 1);
}

static inline void block_set_pair(const struct call *call, unsigned row, uint32_t n, uint32_t value)
{
	block_set(call, row, n, value / REGISTER_BASE);
	block_set(call, row, n + 1, value % REGISTER_BASE);
}

/* counting.c */
uint8_t modicon_count_up(const struct call *call);
uint8_t modicon_count_down(const struct call *call);
uint8_t modicon_timer(const struct call *call);

/* math.c */
uint8_t modicon_add(const struct call *call);
uint8_t modicon_subtract(const struct call *call);
uint8_t modicon_multiply(const struct call *call);
uint8_t modicon_divide(const struct call *call);
uint8_t modicon_checksum(const struct call *call);

/* move.c */
uint8_t modicon_register_to_table(const struct call *call);
uint8_t modicon_table_to_register(const struct call *call);
uint8_t modicon_table_to_table(const struct call *call);
uint8_t modicon_move_block(const struct call *call);
uint8_t modicon_block_to_table(const struct call *call);
uint8_t modicon_table_to_block(const struct call *call);
uint8_t modicon_first_in(const struct call *call);
uint8_t modicon_first_out(const struct call *call);
uint8_t modicon_search(const struct call *call);

/* matrix.c */
enum matrix_operation { MATRIX_AND, MATRIX_OR, MATRIX_XOR, MATRIX_COMPLEMENT };
uint8_t modicon_combine(const struct call *call);
uint8_t modicon_compare(const struct call *call);
uint8_t modicon_modify_bit(const struct call *call);
uint8_t modicon_sense_bit(const struct call *call);
uint8_t modicon_rotate(const struct call *call);

/* flow.c */
uint8_t modicon_skip(const struct call *call);
uint8_t modicon_call(const struct call *call);
uint8_t modicon_label(const struct call *call);
uint8_t modicon_return(const struct call *call);
bool modicon_prepare_label(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			   struct node *node);
bool modicon_prepare_return(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			    struct node *node);
/* Once every label is known. */
void modicon_check_calls(struct modicon_compiler *compiler);

/* A file each. */
uint8_t modicon_sequencer(const struct call *call);
uint8_t modicon_status(const struct call *call);
uint8_t modicon_comm(const struct call *call);
uint8_t modicon_xmit(const struct call *call);
uint8_t modicon_ctif(const struct call *call);
uint8_t modicon_pid2(const struct call *call);
uint8_t modicon_emth(const struct call *call);
bool modicon_prepare_emth(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			  struct node *node);

/* The state of an XMIT block. */
struct modicon_xmit {
	int64_t since_ns; /* when its phase began */
	uint32_t ticket;
	uint16_t offset; /* where the answer goes, whatever becomes of the table meanwhile */
	uint8_t port; /* from 0 */
	uint8_t phase;
};

/* The state of a COMM block. */
struct modicon_comm {
	int64_t started_ns;
	uint32_t fields_done;
	uint8_t phase;
};

#endif
