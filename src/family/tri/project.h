/* A program's text, sorted into rungs and functions, whichever kind of file it came from. */
#ifndef RUNGD_FAMILY_TRI_PROJECT_H
#define RUNGD_FAMILY_TRI_PROJECT_H

#include "family/tri/state.h"
#include "logic/builder.h"

#define TRI_CONVERT_ADVICE "open it in TRiLOGI 6 or 7, through version 5 if need be, and save it as .PC6 or .PC7"

enum { TRI_MAX_DEFINES = 10000 };

struct tri_function {
	const char *name; /* may be NULL */
	const char *source; /* NULL if there is no such function */
	uint32_t line; /* of the source's start */
};

/* Its strings point into the program's text. */
struct tri_project {
	struct builder *builder;
	struct tri_program *program;
	bool is_pc6;
	struct tri_function functions[TRI_FUNCTIONS + 1];
	struct tri_equation {
		char *text;
		const char *comment; /* may be NULL */
		uint32_t line;
	} * equations;
	const char **defines; /* their texts */
	uint32_t equation_count, define_count;
	struct keymap define_by_name;
	uint32_t tokens_read;
};

void tri_compile(struct builder *builder, char *text);
void tri_list_words(const struct vocabulary *out);
/* Its parts, each beside the table that it reads. */
void tri_list_statements(const struct vocabulary *out);
void tri_list_operators(const struct vocabulary *out);
void tri_list_coils(const struct vocabulary *out);

bool tri_is_pc6(const char *text);
void tri_read_pc6(struct tri_project *project, char *text);
/* A project as the text of a .tri file, to free; NULL if it has errors. */
char *tri_convert(const char *text);
/* Each yields NULL if there is none such. */
const char *tri_coil_function_name(uint32_t index);
const char *tri_coil_function_by_prefix(char prefix);
void tri_lower_equations(struct tri_project *project);
void tri_lower_function(struct tri_project *project, uint32_t number);

/* The function with that name, or written as 5 or Fn_#5. Reports and returns 0 if there is none. */
uint32_t tri_find_function(struct tri_project *project, const char *name);
/* Reports a name that another function has. */
void tri_name_function(struct tri_project *project, uint32_t number, const char *name);

#endif
