/* What the readers of projects and the writers of their statements share. Strings live in the project's arena. */
#ifndef RUNGD_FAMILY_IEC_PLCOPEN_TRANSLATOR_H
#define RUNGD_FAMILY_IEC_PLCOPEN_TRANSLATOR_H

#include "family/iec/plcopen/project.h"
#include "util/keymap.h"

/* The first line of an OpenPLC v4 project's text. */
#define V4_FIRST_LINE "{line 1 \"project.json\"}\n"

struct translator {
	struct project *project;
	struct report *report;
	const char *file; /* the one being read */
	struct buffer text, *out;
	struct pou **next_pou;
	struct keymap own_pous; /* by name_key() */
	struct keymap lists; /* CODESYS's lists of globals, whose names may stand before a variable's */
	size_t work, counted; /* the second: how much of `text` is in `line_count` */
	uint32_t element_count, line_count;
	bool is_over; /* a limit is passed */

	bool is_openplc; /* the dialect */
	bool sorts_blocks_in; /* among the coils and outputs, rather than after them */
	bool may_keep_file_order; /* the editor that saved it */

	/* Of the POU being written. */
	struct pou *pou;
	struct keymap locals; /* by name_key(), while there are `lists` */
	struct buffer wires; /* their declarations */
	struct keymap names; /* how often each key has been given to a variable */
	uint32_t wire_count, stamp;
};

#define MAKE(translator, ...) arena_copy(&(translator)->project->arena, &(__VA_ARGS__), sizeof(__VA_ARGS__))

/* text.c */

const char *tr_say(struct translator *translator, const char *format, ...) __attribute__((format(printf, 2, 3)));
void tr_error(struct translator *translator, struct spot spot, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void tr_warn(struct translator *translator, struct spot spot, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* False once the project has cost too much. */
bool tr_spend(struct translator *translator, size_t work);
/* Takes a string from tr_say(), and makes a label of it. */
struct spot tr_spot(struct translator *translator, uint32_t line, const char *label);
/* Writes one line that stands for the spot. */
void tr_line(struct translator *translator, struct spot spot, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Writes the user's own lines, which begin at the spot's. */
void tr_lines(struct translator *translator, struct spot spot, const char *text, size_t size);
/* A name or an expression from the project, on one line and without comments, so that it cannot swallow others. */
const char *tr_phrase(struct translator *translator, struct spot spot, const char *text);
/* A start value, with the quotes that OpenPLC lets a string go without. */
const char *tr_start_value(struct translator *translator, struct spot spot, const char *type, const char *value);
/* Past blanks and comments. */
const char *skip_blanks(const char *text);
size_t word_length(const char *text);
/* The same in any letter case. */
uint64_t name_key(const char *name, size_t length);

/* model.c */

struct pou *tr_add_pou(struct translator *translator, const char *name, uint32_t line);
/* Puts it at `*tail`, and moves that on. NULL past the limit. */
struct element *tr_add_element(struct translator *translator, struct body *body, struct element ***tail,
			       enum element_kind kind);
/* After the others, or NULL after reporting. */
struct pin *tr_add_pin(struct translator *translator, const struct element *element, struct pin **pins,
		       const char *name);
struct pin *pin_named(struct pin *pins, const char *name);
struct body *body_named(struct translator *translator, struct body *bodies, const char *name);
/* Finds what each wire comes from. One that comes from nothing is reported and dropped. */
void tr_connect(struct translator *translator, struct body *body);
/* Writes what follows a POU's declarations, but for its END_ word. */
void tr_write_pou(struct translator *translator, struct pou *pou);
void tr_write_body(struct translator *translator, struct body *body);

/* order.c: the elements that act, in the order in which they do. The caller frees the array. */
struct element **tr_order(struct translator *translator, const struct body *body, uint32_t *count);

/* wires.c: the variables that the translation adds. */

const char *tr_new_wire(struct translator *translator, struct spot spot);
/* A name that depends on `key` and on how often that has been used, and not on where anything is drawn. */
const char *tr_stable_name(struct translator *translator, const char *key);
void tr_declare(struct translator *translator, struct spot spot, const char *name, const char *type);
/* Gives each output of a block its value. */
void tr_declare_block(struct translator *translator, struct element *block, uint32_t depth);
/* The output that carries a function's result, or NULL. */
struct pin *tr_result_of(const struct translator *translator, const struct element *block);
/* Whether a call of this function gives its inputs in their order, and not by name. */
bool tr_is_positional(const struct translator *translator, const struct element *block);
/* Whether a call gives that input. A standard function needs all that are not optional, wired or not. */
bool tr_is_passed(const struct translator *translator, const struct element *block, const struct pin *input);
bool pin_is(const struct pin *pin, const char *name);

/* network.c: LD and FBD. */

void tr_write_network(struct translator *translator, struct body *body);
/* Writes the calls that a transition's condition needs, and returns the condition. */
const char *tr_write_condition(struct translator *translator, const struct body *body, struct element *element,
			       struct pin *input);

/* chart.c */
void tr_write_chart(struct translator *translator, struct body *body);

/* The readers. */
void tc6_read(struct translator *translator, const char *source);
/* Whether Beremiz or OpenPLC's editor wrote this XML. */
bool tc6_is_from_beremiz(const char *source);
void v4_read(struct translator *translator, const char *source);

#endif
