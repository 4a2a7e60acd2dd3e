/* What is written on and around a node in a drawing. */
#ifndef RUNGD_VIEW_FACE_H
#define RUNGD_VIEW_FACE_H

#include "logic/program.h"

struct face_operand {
	char text[96]; /* an address, a constant or a label; safe to print */
	const struct tag *tag; /* may be NULL */
	struct address shown; /* whose value goes beside it; without an area if none does */
	char unit[48]; /* of a timer's preset, such as "x 0.1 s = 5 s" */
	char stated[12]; /* of a preset that no operand names: the program's, to show while there is no live value */
	bool is_added; /* it is not in the source */
};

/* What makes a contact or coil light up. */
enum face_sense { SENSE_POWER, SENSE_ON /* its first operand */, SENSE_OFF };

struct face {
	const char *symbol; /* inside a contact or coil, where it may be empty, or on top of a block */
	enum face_sense sense;
	struct face_operand operands[NODE_MAX_OPERANDS];
	uint32_t count;
	const char *inputs[NODE_MAX_WIRES], *outputs[NODE_MAX_WIRES]; /* the names of a block's pins, or "" */
};

void face_describe(const struct program *program, const struct node *node, struct face *face);
/* `out` must be zeroed. */
void face_describe_operand(const struct program *program, const struct operand *operand, struct face_operand *out);

/* Its name and operands on one line, with tags for addresses. The caller frees it. */
char *face_text(const struct program *program, const struct node *node);
/* Whether the operand is an address that users know, and not a compiler's own. */
bool face_can_name(const struct program *program, const struct operand *operand);

static inline const char *face_name(const struct node *node)
{
	return node->label ? node->label : node->instruction->name;
}

/* The register that holds an operand's offset; without an area if it has none. */
struct address face_offset(const struct family *family, const struct operand *operand);

#endif
