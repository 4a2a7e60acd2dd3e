/*
 * A compiled program: rungs of nodes joined by wires.
 *
 * Nodes are solved in the order in which they stand. Each reads up to three wires and drives up to
 * three new ones, so a rung is a graph that can be drawn as a ladder or folded into a truth table.
 * A node may read a wire of an earlier rung: that is how master control and flows gate their zones.
 */
#ifndef RUNGD_LOGIC_PROGRAM_H
#define RUNGD_LOGIC_PROGRAM_H

#include "code/code.h"
#include "data/address.h"
#include "data/value.h"
#include "logic/stamp.h"
#include "util/alloc.h"
#include "util/number.h"

/* The first counts what the user wrote. One instruction may become two nodes, such as a contact and its join. */
enum { PROGRAM_MAX_INSTRUCTIONS = 250000, PROGRAM_MAX_NODES = 520000 };
enum { NODE_MAX_WIRES = 3, NODE_MAX_OPERANDS = 8 };

#define PERIOD_SHORTEST_NS (100 * NS_PER_US)
#define PERIOD_DEFAULT_NS (10 * NS_PER_MS)
#define PERIOD_LONGEST_NS NS_PER_S

/* Two wires exist before any node: one is never powered, the other always. */
enum { WIRE_OFF, WIRE_RAIL, WIRE_FIRST };

enum operand_kind {
	OPERAND_ADDRESS,
	OPERAND_INTEGER,
	OPERAND_REAL,
	OPERAND_HELD, /* lowering->held[integer]: it goes from one node to another of the rung, both without execute()
		       */
};

struct operand {
	struct address address; /* for a constant only the view is set */
	union {
		int32_t integer;
		float real;
	};
	uint16_t offset_cell; /* the word that holds a signed offset in cells, or CELL_NONE */
	uint16_t items; /* how many are used from the address on, if that is known and more than one */
	enum operand_kind kind;
	bool written;
	bool implied; /* added by the front end, so not drawn */
};

/*
 * A node's memory is what it remembers from scan to scan: an edge state for each input, and then the state of
 * its instruction's own type. It starts zeroed.
 */
enum edge_state { EDGE_OFF, EDGE_ON, EDGE_UNKNOWN /* new in an online change: no edge yet */ };
enum { MEMORY_STATE_OFFSET = 8 };

struct lowering;
struct node;
struct plc;

/* One execution of a node. Offsets in `operands` are resolved already. */
struct call {
	struct plc *plc;
	struct image *image;
	const struct node *node;
	const struct operand *operands;
	uint8_t *edges; /* each an enum edge_state */
	void *state;
	uint8_t power; /* bit n is input wire n */
};

enum shape { SHAPE_BLOCK, SHAPE_CONTACT, SHAPE_COIL, SHAPE_JOIN, SHAPE_HIDDEN };

enum instruction_flag {
	RUNS_UNPOWERED = 1 << 0, /* else it is skipped, with its outputs off, while input 0 is off */
	REMEMBERS_POWER = 1 << 1, /* its memory survives an online change if the logic feeding it does */
	REMEMBERS_OPERAND = 1 << 2, /* its memory survives as long as its first operand is the same */
	SHARES_MEMORY = 1 << 3, /* all such nodes with one first operand have one memory: timers */
	JUMPS = 1 << 4, /* it may jump, call, return or end the scan */
	DRIVES_COIL = 1 << 5, /* it writes its first operand every scan, so a second one is warned of */
	LETS_GO_UNPOWERED = 1 << 6, /* unpowered it needs no operand, so a bad offset does not keep it from running */
	COMES_BACK = 1 << 7, /* with JUMPS: it only calls its target */
};

struct instruction {
	const char *name;
	enum shape shape;
	uint8_t inputs, outputs;
	uint8_t flags;
	/* Returns the outputs, bit n for wire n. Runs on the scan thread: no allocation, no waiting. */
	uint8_t (*execute)(const struct call *call);
	/* Optional: writes the same as code, which saves the call. Fails, having written nothing, for odd operands. */
	bool (*lower)(struct lowering *lowering);
	uint16_t state_size; /* of call->state; it needs one of the flags that give a node a memory */
};

struct node {
	const struct instruction *instruction;
	const char *label; /* the mnemonic to draw; NULL for the instruction's name */
	const struct operand *operands;
	const void *data; /* the instruction's own; static, or kept by builder_keep() */
	uint32_t inputs[NODE_MAX_WIRES];
	uint32_t output; /* the first of its wires */
	uint32_t memory; /* index into the program's memories; 0 is shared by all that need none */
	uint32_t target; /* a rung, for nodes that jump */
	uint32_t line;
	int32_t parameter; /* the instruction's own */
	uint8_t operand_count;
	uint8_t row, column; /* from 1 in languages that place their nodes, else 0 */
	bool has_offsets;
};

/* The shorts on one row of a network with placed nodes, for drawing. Bit n is column n + 1. */
struct rung_row {
	uint16_t across; /* through the cell */
	uint16_t down; /* from its output to the next row's */
};

struct rung {
	uint32_t first_node, node_count;
	uint32_t line;
	const char *title; /* a label, network title or function name; may be NULL */
	const char *comment; /* may be NULL */
	const struct rung_row *rows; /* NULL unless its nodes are placed */
	uint8_t row_count;
	bool is_code; /* lowered from statements rather than ladder, so not drawn */
	bool is_called; /* a subroutine begins here; known once the marks are placed */
	bool is_entry; /* solving may begin here, though it is neither a routine nor a node's target */
};

/* An entry point that is found by number: a subroutine, a function or an interrupt routine. */
struct routine {
	uint32_t number; /* the family's own */
	uint32_t rung;
};

struct initial {
	struct address address;
	struct value value;
	uint32_t line;
};

/* Outputs that it drives though no operand names them. See usage_add_driven(). */
struct driven {
	struct range cells;
	const struct driven *next;
};

enum { SKIPS_MAX_PLACES = 16 };

/* The instructions that were skipped: how often in all, and the first lines at which. */
struct skips {
	uint64_t count;
	uint32_t place_count;
	uint32_t told_count; /* of those, by whoever logs them */
	struct skip {
		uint64_t count;
		uint32_t line;
		enum mishap mishap;
	} places[SKIPS_MAX_PLACES];
};

static inline const char *skip_cause(const struct skip *skip)
{
	return skip->mishap == MISHAP_DIVISION ? "division by zero"
	       : skip->mishap == MISHAP_OFFSET ? "an offset leads outside its area"
					       : "an operand is out of range";
}

struct program {
	const struct family *family;
	char *name;
	char *source; /* decoded */
	const char *text; /* whose lines are counted: the source, or the statements that a project's was turned into */
	int64_t period_ns; /* the scan period that it states, or 0 */
	int64_t longest_interval_ns; /* among its tasks with a constant one, or 0 */

	struct node *nodes;
	struct rung *rungs;
	struct routine *routines;
	struct initial *initials;
	struct range *kept; /* retentive because the program says so */
	uint32_t node_count, rung_count, routine_count, initial_count, kept_count;
	struct tags tags;
	const void *family_data; /* kept by builder_keep() */
	struct arena arena;

	struct code_unit code; /* as lowered; empty once it is executable */
	/*
	 * The nodes of the ladder at which a straight stretch begins, in order. The variant that writes every wire also
	 * sets a byte for each of these that it reaches, so that viewers can tell what was passed over.
	 */
	uint32_t *marks, mark_count;
	uint32_t marks_offset; /* of those bytes, from `wires` */
	uint32_t *entries; /* for each rung and for the end, the argument that starts the code there */
	struct executable *executable;
	struct stamped_write *stamped;
	uint32_t stamped_count;
	struct probes *probes; /* NULL unless it was compiled with them */

	/* What changes while it runs. */
	uint8_t *wires; /* only those that outlive their rung, unless it is watched; then memories and stamps */
	uint8_t *shown_wires; /* a copy from the last scan that was asked for them */
	uint8_t *shown_marks; /* likewise */
	uint32_t *memory_offsets; /* from `wires`, and one more for the end */
	uint32_t wire_count, memory_count;
	uint32_t own_size; /* of all that lies from `wires` on */
	struct skips skips;

	/* For online changes. */
	uint64_t *memory_keys;
	struct keymap memory_by_key;
	uint32_t *inherited; /* for each memory, its index in the program being replaced, or 0 */
	bool *initial_is_new;
	const struct driven *driven;
};

void program_free(struct program *program);
/* Works out what `program` takes over from `old`. Call it off the scan thread, before plc_swap(). */
void program_prepare_change(struct program *program, const struct program *old);
/* Gives each memory what its twin in `old` holds. One without a twin knows no edges yet. */
void program_inherit(struct program *program, const struct program *old);
/* What its code works on besides the controller: its variables if it has any, else its wires and so on. */
uint8_t *program_data(const struct program *program, uint32_t *size);
/* Finds the marks, and adds their bytes to own_size. */
void program_place_marks(struct program *program);
/* Clears all wires, memories and stamps. */
void program_forget(struct program *program);
const struct routine *program_routine(const struct program *program, uint32_t number);
/* The rung that holds a node. */
uint32_t program_rung_of(const struct program *program, uint32_t node);

static inline uint8_t *program_edges(const struct program *program, uint32_t memory)
{
	return program->wires + program->memory_offsets[memory];
}

static inline void *program_state(const struct program *program, uint32_t memory)
{
	return program_edges(program, memory) + MEMORY_STATE_OFFSET;
}

/* The index of a rung's first node; past the last rung, the number of nodes. */
static inline uint32_t program_first_node(const struct program *program, uint32_t rung)
{
	return rung < program->rung_count ? program->rungs[rung].first_node : program->node_count;
}

/* A period from the config, if it is not 0, wins over the program's own. */
static inline int64_t program_period(const struct program *program, int64_t configured_ns)
{
	return configured_ns ? configured_ns : program->period_ns ? program->period_ns : PERIOD_DEFAULT_NS;
}

static inline struct operand operand_at(struct address address)
{
	return (struct operand){ .address = address };
}

static inline struct operand operand_written(struct address address)
{
	return (struct operand){ .address = address, .written = true };
}

static inline struct operand operand_integer(int32_t integer)
{
	return (struct operand){ .kind = OPERAND_INTEGER, .integer = integer, .address.view = VIEW_I32 };
}

static inline struct operand operand_real(float real)
{
	return (struct operand){ .kind = OPERAND_REAL, .real = real, .address.view = VIEW_F32 };
}

#endif
