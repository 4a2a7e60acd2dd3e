/*
 * Projects of the graphical editors: PLCopen XML, and the files of OpenPLC v4 in one text.
 *
 * A reader turns declarations into Structured Text as it goes, and diagrams into the model below. network.c and
 * chart.c write statements for those, and note in the model which variable holds each wire's value, so that the
 * same model can be drawn live. Pragmas in the text lead each message back to its element.
 */
#ifndef RUNGD_FAMILY_IEC_PLCOPEN_PROJECT_H
#define RUNGD_FAMILY_IEC_PLCOPEN_PROJECT_H

#include "logic/builder.h"

enum {
	PROJECT_MAX_ELEMENTS = 100000,
	PROJECT_MAX_PINS = 256, /* on one side of a block */
	PROJECT_MAX_PATH = 200, /* elements that feed one another */
	PROJECT_MAX_STEPS =
		400, /* of one chart. The walks are recursive, so a thread's stack bounds this and the path. */
	PROJECT_MAX_COORDINATE = 10000000,
	PROJECT_MAX_WORK = 64 * 1024 * 1024, /* about the bytes that translating it writes */
};

/* With what messages call each, and its tag in PLCopen XML. */
#define ELEMENT_KINDS(X) \
	X(LEFT_RAIL, "left rail", "leftPowerRail") \
	X(RIGHT_RAIL, "right rail", "rightPowerRail") \
	X(CONTACT, "contact", "contact") \
	X(COIL, "coil", "coil") \
	X(BRANCH, "branch", "") \
	X(BLOCK, "block", "block") \
	X(INPUT, "input", "inVariable") \
	X(OUTPUT, "output", "outVariable") \
	X(IN_OUT, "variable", "inOutVariable") \
	X(CONNECTOR, "connector", "connector") \
	X(CONTINUATION, "continuation", "continuation") \
	X(LABEL, "label", "label") \
	X(JUMP, "jump", "jump") \
	X(RETURN, "return", "return") \
	X(COMMENT, "comment", "comment") \
	X(TITLE, "title", "") \
	X(STEP, "step", "step") \
	X(TRANSITION, "transition", "transition") \
	X(STEP_JUMP, "jump to step", "jumpStep") \
	X(ACTIONS, "action block", "actionBlock") \
	X(CHOICE, "selection", "selectionDivergence") \
	X(CHOICE_END, "end of selection", "selectionConvergence") \
	X(FORK, "fork", "simultaneousDivergence") \
	X(JOIN, "join", "simultaneousConvergence")

enum element_kind {
#define X(kind, name, tag) ELEMENT_##kind,
	ELEMENT_KINDS(X)
#undef X
		ELEMENT_KIND_COUNT
};

extern const char *const element_kind_names[ELEMENT_KIND_COUNT];

enum modifier { IS_NEGATED = 1, ON_RISE = 2, ON_FALL = 4, SETS = 8, RESETS = 16 };
enum language { LANGUAGE_ST, LANGUAGE_IL, LANGUAGE_LD, LANGUAGE_FBD, LANGUAGE_SFC };

struct point {
	int32_t x, y;
};

/* Where something stands in its file, and what messages call it. */
struct spot {
	uint32_t line;
	const char *label;
};

/* A wire, kept at the input that it ends in. */
struct wire {
	struct wire *next;
	uint64_t from_id;
	const char *from_pin; /* may be NULL */
	struct point *points; /* from the input back to the output; there may be none */
	uint32_t point_count;
	struct element *from;
	struct pin *output;
};

struct pin {
	struct pin *next;
	const char *name;
	struct point at; /* from its element's corner */
	uint8_t modifiers;
	bool has_neighbour; /* while it is being arranged */
	struct wire *links;
	struct pin *twin; /* the other side of a VAR_IN_OUT */
	const char *value; /* an expression for what an output gives, before its modifiers; NULL if nothing needs it */
	const char *pulse; /* the variable that holds its edge */
};

/* Text, or a diagram. Its name is that of an action or a transition, or NULL for the POU's own. */
struct body {
	struct body *next;
	const char *name;
	enum language language;
	uint32_t line;
	const char *text;
	struct element *elements;
	uint32_t element_count;
	bool is_placed; /* CODESYS leaves every position at 0 */
	bool is_written;
};

struct association {
	struct association *next;
	const char *qualifier, *duration; /* the second may be NULL */
	const char *name; /* of an action or a BOOL */
	struct body *body; /* if it is written in the block */
};

struct element {
	struct element *next;
	enum element_kind kind;
	uint64_t id;
	uint32_t index; /* in the file's order */
	struct spot spot;
	const char *text; /* its variable, expression, type, name, condition or comment */
	const char *instance; /* NULL but for a function block */
	struct point at, size;
	uint32_t order; /* of execution, or a transition's priority plus one; 0 for none */
	uint8_t modifiers;
	bool is_initial;
	struct pin *inputs, *outputs; /* only blocks have more than one output, or none */
	struct pin *condition; /* the input that a transition's condition is wired to, or NULL */
	struct body *body; /* of a transition that has its condition written beside it */
	struct association *associations;

	/* The translator's. */
	const char *pulse, *wire, *value;
	uint32_t prepared, computed;
	bool is_open, is_called, is_declared, is_being_declared;
	const struct element *reader; /* the first that takes its result */
	const struct pin *reader_pin;
	struct chart_node *node;
};

struct pou {
	struct pou *next;
	const char *name, *file;
	uint32_t line, last_line; /* in that file */
	struct body *body, *actions, *transitions;
	/* In the translation: where the variables for its wires begin, where its body does, and the line after that. */
	uint32_t wires_line, body_line, end_line;
};

struct project {
	struct arena arena;
	struct pou *pous; /* of OpenPLC v4 only those that are drawn */
	char *text; /* the translation */
};

/* Whether a program's text is a project, rather than Structured Text. */
bool project_is_text_of(const char *source);
/* `name` is the program's. What could be read is there even after errors. */
struct project *project_read(const char *name, const char *source, struct report *report);
void project_free(struct project *project);

/* files.c: whether a path is an .xml file or a project's folder, and its text to free, or NULL after reporting. */
bool project_is_at(const char *path);
char *project_load(const char *path, const char *dialect, struct report *report);

int32_t coordinate_of(double number);
/* arrange.c: gives positions to a diagram that has none, and corners to wires that have none. */
void body_arrange(struct body *body, struct arena *arena);

#endif
