/*
 * The rung builder: every front end makes its program through this.
 * A mistake goes to the report and building goes on, so a front end need not check each call; past a limit it gets a
 * spare node that goes nowhere. The program has its own copies of name and source, and its code has passed the
 * verifier. Compiling touches nothing that runs.
 */
#ifndef RUNGD_LOGIC_BUILDER_H
#define RUNGD_LOGIC_BUILDER_H

#include "logic/program.h"
#include "util/report.h"

enum { BUILDER_MAX_INITIALS = 65536 };

struct transcript;

struct builder {
	const struct family *family;
	struct program *program;
	struct report *report;
	uint32_t line; /* the front end keeps this at the line that it is lowering */
	const char *comment; /* goes to the next rung */
	bool allows_double_coils; /* set while the front end is in a zone where they are the custom */
	struct transcript *transcript; /* NULL, or where a list language notes its statements */

	/* The rest is the builder's own. */
	uint64_t *wire_hashes;
	struct keymap occurrences, coils;
	uint32_t weight; /* of the nodes since the last checkpoint */
	uint32_t instructions, counted_line; /* as the user wrote them */
	struct node spare;
};

/* Compiles decoded text. Returns NULL if the report has errors afterwards. */
struct program *builder_compile(const struct family *family, const char *name, const char *source,
				struct report *report);
/* The same program again, with the probes of logic/probe.h. */
struct program *builder_compile_probed(const struct program *plain, struct report *report);

/* Only the rungs, tags and start values, as far as errors allow. It never fails, and the result cannot run. */
struct program *builder_read(const struct family *family, const char *name, const char *source,
			     struct transcript *transcript, struct report *report);

/* Report at the current line. The first yields false. */
#define BUILDER_FAIL(builder, ...) (builder_error(builder, __VA_ARGS__), false)
#define builder_error(builder, ...) report_error((builder)->report, (builder)->line, __VA_ARGS__)
#define builder_warning(builder, ...) report_warning((builder)->report, (builder)->line, __VA_ARGS__)

/* Starts a rung and returns its index, by which jumps name it. `title` is copied and may be NULL. */
uint32_t builder_begin_rung(struct builder *builder, const char *title);

/*
 * Appends a node to the current rung. The caller fills in instruction, inputs, operands (they are
 * copied) and what else it needs; output, memory and line are set here, and operands are checked
 * against their areas. The result is valid until the next node; its index is node_count - 1.
 */
struct node *builder_add(struct builder *builder, const struct node *node);

/* Shorthands. Contacts and joins return their wire. */
uint32_t builder_contact(struct builder *builder, const struct instruction *instruction, uint32_t wire,
			 struct address address);
uint32_t builder_and(struct builder *builder, uint32_t a, uint32_t b);
uint32_t builder_or(struct builder *builder, uint32_t a, uint32_t b);
struct node *builder_coil(struct builder *builder, const struct instruction *instruction, uint32_t wire,
			  struct address address);

/* An address or tag; reports if it is neither. */
bool builder_address(struct builder *builder, const char *text, struct address *address);
/* Name and comment are copied. A name that is taken or could be read as an address is reported. */
void builder_tag(struct builder *builder, const char *name, struct address address, const char *comment);
void builder_initial(struct builder *builder, struct address address, const struct value *value);
void builder_routine(struct builder *builder, uint32_t number, uint32_t rung);
void builder_keep_range(struct builder *builder, struct range range);
/* For a front end that writes functions of its own. The rungs become the last one. */
struct code_unit *builder_code(struct builder *builder);
/* Copies data to where it lives as long as the program. */
void *builder_keep(struct builder *builder, const void *data, size_t size);

#endif
