#include "view/mention.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "view/face.h"

bool mention_parse_constant(const char *text, double *constant)
{
	static const struct {
		const char *prefix;
		unsigned base;
	} prefixes[] = { { "H", 16 }, { "&H", 16 }, { "0x", 16 }, { "16#", 16 }, { "8#", 8 }, { "2#", 2 } };
	uint64_t digits = 0;

	for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
		const size_t length = strlen(prefixes[i].prefix);

		if (strncasecmp(text, prefixes[i].prefix, length) == 0 &&
		    number_parse_digits(text + length, strlen(text + length), prefixes[i].base, &digits)) {
			*constant = (double)digits;
			return true;
		}
	}
	return number_parse_real(text + (*text == '#' || toupper((unsigned char)*text) == 'K'), constant);
}

/* Where the comment or the string ends that starts at `at`, or NULL if none does. */
static char *end_of_aside(char *at, bool has_variables)
{
	static const struct {
		const char *opening, *closing;
		bool has_variables;
	} asides[] = { { "(*", "*)", true },	{ "/*", "*/", true }, { "//", "\n", true }, { "{", "}", true },
		       { "'", "'", true },	{ "\"", "\"", true }, { "'", "\n", false }, { "`", "\n", false },
		       { "REM ", "\n", false }, { "\"", "\"", false } };

	for (size_t i = 0; i < COUNT_OF(asides); i++) {
		const size_t length = strlen(asides[i].opening);

		if (asides[i].has_variables != has_variables || strncasecmp(at, asides[i].opening, length) != 0)
			continue;

		char *end = strstr(at + length, asides[i].closing);
		end = end ? end + strlen(asides[i].closing) : at + strlen(at);
		return has_variables ? end : MIN_OF(end, strchrnul(at, '\n'));
	}
	return NULL;
}

/* The source with blanks for all but the statements of Structured Text or TBASIC. The caller frees it. */
static char *statements_of(const struct ladder *ladder)
{
	const struct program *program = ladder->program;
	bool *is_code = alloc_zeroed(ladder->line_count + 2, sizeof(*is_code));
	char *text = alloc_string(program->text);
	uint32_t line = 1;

	for (const struct rung *rung = program->rungs; rung < END_OF(program->rungs, program->rung_count); rung++) {
		for (uint32_t i = 0; rung->is_code && i < rung->node_count; i++)
			is_code[MIN_OF(program->nodes[rung->first_node + i].line, ladder->line_count)] = true;
	}
	for (char *at = text, *end = text; *at; at++) {
		if (at >= end)
			end = program->tags.variables || is_code[line] ? end_of_aside(at, program->tags.variables)
								       : strchrnul(at, '\n');
		end = end ? end : at;
		if (*at == '\n')
			line++;
		else if (at < end)
			*at = ' ';
	}
	free(is_code);
	return text;
}

static bool is_in_token(char character)
{
	return isalnum((unsigned char)character) || (character && strchr("_.#&$%", character));
}

struct wanted {
	const char *name; /* NULL for a constant */
	double constant;
};

static bool is_wanted(const char *token, bool follows_minus, struct wanted wanted)
{
	double number = 0;

	if (wanted.name)
		return strcasecmp(token, wanted.name) == 0;
	return !isalpha((unsigned char)*token) && mention_parse_constant(token, &number) &&
	       (number == wanted.constant || (follows_minus && -number == wanted.constant));
}

static void search_statements(const struct ladder *ladder, struct wanted wanted, uint8_t *lines, uint8_t mark)
{
	char *text = statements_of(ladder), before = ' ';
	uint32_t line = 1;

	for (char *at = text, *end = NULL; *at; at = end + (end == at)) {
		for (end = at; is_in_token(*end) && strncmp(end, "..", 2) != 0;)
			end++;

		const char after = *end;
		line += *at == '\n';
		*end = '\0';
		if (end > at && line <= ladder->line_count && is_wanted(at, before == '-', wanted))
			lines[line] |= mark;
		*end = after;
		end += end == at && strncmp(at, "..", 2) == 0 ? 2 : 0;
		before = (char)(*at == ' ' ? before : *at);
	}
	free(text);
}

/* A word matches signed or unsigned. */
static bool has_constant(const struct node *node, double constant)
{
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		const int32_t integer = operand->integer;

		if (operand->implied)
			continue;
		if (operand->kind == OPERAND_REAL && operand->real == (float)constant)
			return true;
		if (operand->kind == OPERAND_INTEGER &&
		    (integer == constant || (view_bits(operand->address.view) == 16
						     ? (int16_t)integer == constant || (uint16_t)integer == constant
						     : (uint32_t)integer == constant)))
			return true;
	}
	return false;
}

static void search(const struct ladder *ladder, struct wanted wanted, uint8_t *lines, uint8_t mark)
{
	const struct program *program = ladder->program;

	for (const struct rung *rung = program->rungs; rung < END_OF(program->rungs, program->rung_count); rung++) {
		for (uint32_t i = 0; !rung->is_code && i < rung->node_count; i++) {
			const struct node *node = &program->nodes[rung->first_node + i];

			if (node->line <= ladder->line_count &&
			    (wanted.name ? strcasecmp(face_name(node), wanted.name) == 0
					 : has_constant(node, wanted.constant)))
				lines[node->line] |= mark;
		}
	}
	search_statements(ladder, wanted, lines, mark);
}

void mention_find_constant(const struct ladder *ladder, double constant, uint8_t *lines, uint8_t mark)
{
	search(ladder, (struct wanted){ .constant = constant }, lines, mark);
}

void mention_find_instruction(const struct ladder *ladder, const char *name, uint8_t *lines, uint8_t mark)
{
	search(ladder, (struct wanted){ .name = name }, lines, mark);
}
