/* Equations as drawings, and the help for each coil function. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/sketch/circuit.h"
#include "family/sketch/notation.h"
#include "family/tri/project.h"
#include "logic/instructions.h"

enum { MAX_DEPTH = 64, MAX_TERMS = SKETCH_MAX_ROWS * SKETCH_MAX_COLUMNS };

/* clang-format off */
#define COIL(sign, extra) sign, .role = FORM_COIL, .flags = (extra)

/* An equation names no instruction for these. */
static const struct form_help plain[] = {
	{ .title = "Contacts" },
	{ "LD/AND/OR", "Open contact", "Passes power while the bit is on.", "bit", "b", "", .role = FORM_CONTACT, .flags = FORM_IS_COMMON | FORM_SHOWS_BIT },
	{ "LDI/ANI/ORI", "Closed contact", "Passes power while the bit is off.", "bit", "b", "/", .role = FORM_CONTACT, .flags = FORM_IS_COMMON | FORM_SHOWS_INVERSE },
	{ .title = "Coils, timers and counters" },
	{ "OUT", "Coil", "The bit is on while the coil has power.", "bit", "B", COIL("", FORM_IS_COMMON | FORM_SHOWS_BIT) },
	{ "OUT", "Timer", "Closes its contact after it has had power for the preset, in 0.1 s.", "timer|preset=10", "T p?", COIL("TMR", FORM_IS_COMMON) },
	{ "OUT", "Counter", "Counts down from the preset each time that power comes, and closes its contact at 0.", "counter|preset=10", "C p?", COIL("CNT", FORM_IS_COMMON) },
	{ .title = "Program flow" },
	{ "ILOFF", "End of interlock", "Closes the zone of an ILOCK.", .role = FORM_ALONE },
	{ 0 },
};

static const struct form_help help[] = {
	{ .title = "Coils, timers and counters" },
	{ "LATCH", "Set", "Turns the bit on, and leaves it on.", "bit", "B", COIL("S", FORM_IS_COMMON) },
	{ "CLEAR", "Reset", "Turns the bit off.", "bit", "B", COIL("R", FORM_IS_COMMON) },
	{ "DIFU", "Rising pulse", "The bit is on for one scan when power comes.", "bit", "B", COIL("P", FORM_SHOWS_BIT) },
	{ "DIFD", "Falling pulse", "The bit is on for one scan when power goes.", "bit", "B", COIL("N", FORM_SHOWS_BIT) },
	{ "UPCTR", "Count up", "Adds 1 when power comes. The counter closes when it wraps past its preset.", "counter", .kinds = "C" },
	{ "DNCTR", "Count down", "Subtracts 1 when power comes. The counter closes when it wraps past 0.", "counter", .kinds = "C" },
	{ "RSCTR", "Reset a counter", "Makes the counter inactive when power comes.", "counter", .kinds = "C" },
	{ .title = "Sequencers" },
	{ "AVSEQ", "Next step", "Advances the sequencer when power comes.", "sequencer=Seq1", .kinds = "C" },
	{ "RSSEQ", "Reset a sequencer", "Makes the sequencer inactive when power comes.", "sequencer=Seq1", .kinds = "C" },
	{ "STEPN", "Go to a step", "Sets the sequencer to the step when power comes.", "sequencer=Seq1|step", .kinds = "C k" },
	{ .title = "Program flow" },
	{ "ILOCK", "Interlock", "Its power feeds all rungs up to ILOFF.", .role = FORM_BLOCK },
	{ "MARST", "Master reset", "Clears outputs, relays, timers, counters and variables.", .role = FORM_BLOCK },
	{ "CUSFN", "Call a function", "Runs a TBASIC function in every scan that has power.", "function", .kinds = "l" },
	{ "DCUSFN", "Call a function once", "Runs a TBASIC function when power comes.", "function", .kinds = "l" },
	{ 0 },
};
/* clang-format on */

static void list_forms(struct palette *palette)
{
	static const struct form_help unexplained = { .title = "Function", .text = "", .kinds = "l? l?" };

	palette_add_table(palette, plain);
	palette->forms[0].instruction = &core_contact;
	palette->forms[1].instruction = &core_contact_not;
	for (uint32_t i = 0; tri_coil_function_name(i); i++) {
		const char *group = NULL;
		const struct form_help *row = help_find(help, tri_coil_function_name(i), &group);

		palette_add(palette, tri_coil_function_name(i), row ? group : "Other", row ? row : &unexplained, "");
	}
}

static bool is_keyword(const char *code, const char *word)
{
	const size_t length = strlen(word);

	return strncasecmp(code, word, length) == 0 && strchr(" \t'`", code[length]) &&
	       code[length + strspn(code + length, " \t")] != '=';
}

static void split(struct outline *outline)
{
	struct piece *function = NULL;

	for (uint32_t number = 1; number <= outline->line_count; number++) {
		struct outline_line *line = &outline->lines[number];

		if (line->is_unfinished)
			function = NULL;
		if (!*line->code)
			continue;
		if (is_keyword(line->code, "FUNCTION")) {
			function = outline_add(outline, PIECE_TEXT, number);
			function->reason = "it is TBASIC";
			function->is_code = true;
		} else if (function) {
			function->last = number;
			function = is_keyword(line->code, "ENDFUNCTION") ? NULL : function;
		} else if (strchr(line->code, '=') || !is_keyword(line->code, "OPTION")) {
			outline_add(outline, PIECE_RUNG, number);
			line->key = line->code;
		}
	}
}

struct reader {
	const struct outline *outline;
	struct sketch *sketch;
	char *at;
	uint32_t line, order, depth;
};

static struct element *add_element(struct reader *reader, const char *name, const char *const *operands, uint32_t count)
{
	enum joint joint = JOINT_NONE;
	const struct form *form =
		palette_find(reader->sketch->palette, &reader->outline->program->tags, name, operands, count, &joint);
	struct element *element = element_create(&reader->sketch->arena, form, operands, count);

	element->line = reader->line;
	element->order = ++reader->order;
	return element;
}

static bool take(struct reader *reader, char symbol)
{
	reader->at += strspn(reader->at, " \t");
	if (*reader->at != symbol)
		return false;
	reader->at++;
	return true;
}

static struct term *read_chain(struct reader *reader, char symbol, bool is_inverted);

static struct term *read_factor(struct reader *reader, bool is_inverted)
{
	char name[ADDRESS_MAX_TEXT];

	while (take(reader, '/'))
		is_inverted = !is_inverted;
	if (take(reader, '(')) {
		struct term *term = ++reader->depth <= MAX_DEPTH ? read_chain(reader, '+', is_inverted) : NULL;

		reader->depth--;
		return take(reader, ')') ? term : NULL;
	}

	const size_t length = strcspn(reader->at, " \t*+/()=");
	const char *operand = name;
	if (length == 0 || length >= sizeof(name) || reader->order == MAX_TERMS)
		return NULL;
	snprintf(name, sizeof(name), "%.*s", (int)length, reader->at);
	reader->at += length;
	return term_of(reader->sketch, add_element(reader, is_inverted ? "LDI" : "LD", &operand, 1));
}

/* An inversion goes down to the contacts, as it does in the compiler. */
static struct term *read_chain(struct reader *reader, char symbol, bool is_inverted)
{
	struct term *whole = NULL;

	do {
		struct term *part =
			symbol == '+' ? read_chain(reader, '*', is_inverted) : read_factor(reader, is_inverted);

		if (!part)
			return NULL;
		whole = term_join(reader->sketch, (symbol == '*') != is_inverted ? TERM_SERIES : TERM_PARALLEL, whole,
				  part);
	} while (take(reader, symbol));
	return whole;
}

/* A timer's or counter's coil shows the preset that an INIT line gives it. */
static struct element *read_plain_coil(struct reader *reader, const char *name)
{
	const struct program *program = reader->outline->program;
	const char *operands[2] = { name };
	struct address address;
	char preset[24];

	if (address_parse(&family_tri, &program->tags, name, &address, NULL) &&
	    address_to_preset(&family_tri, &address)) {
		for (uint32_t i = 0; i < program->initial_count; i++) {
			if (address_key(&program->initials[i].address) != address_key(&address))
				continue;
			snprintf(preset, sizeof(preset), "%" PRId64, program->initials[i].value.integer);
			operands[1] = preset;
		}
	}
	return add_element(reader, "OUT", operands, operands[1] ? 2 : 1);
}

static struct element *read_coil(struct reader *reader, const char *word, char **place)
{
	const struct tags *tags = &reader->outline->program->tags;
	const bool is_last = !*place || !(*place)[strspn(*place, " \t,")];
	const char *operands[NODE_MAX_OPERANDS];
	enum joint joint = JOINT_NONE;
	uint32_t count = 0;

	for (uint32_t i = 0; tri_coil_function_name(i); i++) {
		if (strcasecmp(word, tri_coil_function_name(i)) != 0 || (is_last && tags_find(tags, word)))
			continue;

		const struct form *form = palette_find(reader->sketch->palette, tags, word, NULL, 0, &joint);
		while (count < form->field_count && (operands[count] = strtok_r(NULL, " \t,", place)))
			count++;
		return form_takes_count(form, count) ? add_element(reader, word, operands, count) : NULL;
	}
	return *word == '%' ? NULL : read_plain_coil(reader, word);
}

static bool read_equation(const struct outline *outline, const struct piece *piece, struct sketch *sketch,
			  struct error *error)
{
	char *text = arena_string(&sketch->arena, outline->lines[piece->first].code), *place = NULL;
	struct reader reader = { .outline = outline, .sketch = sketch, .at = strchr(text, '='), .line = piece->first };

	if (strcasecmp(text, "ILOFF") == 0)
		return circuit_draw(sketch, limb_add(sketch, NULL, NULL, add_element(&reader, text, NULL, 0)), error);
	if (!reader.at)
		return FAIL(error, "it is no equation");
	*reader.at++ = '\0';

	struct limb *root = limb_add(sketch, NULL, read_chain(&reader, '+', false), NULL);
	if (!root->feeds[0] || *reader.at)
		return FAIL(error, "its contacts have a mistake");
	for (const char *word = strtok_r(text, " \t,", &place); word; word = strtok_r(NULL, " \t,", &place)) {
		if (!limb_add(sketch, root, NULL, read_coil(&reader, word, &place))->action)
			return FAIL(error, "its coil %.40s cannot be drawn", word);
	}
	return root->first ? circuit_draw(sketch, root, error) : FAIL(error, "it has no coil");
}

static void write_term(const struct term *term, uint32_t *order, struct buffer *out)
{
	if (term->kind == TERM_ELEMENT) {
		term->element->order = ++*order;
		term->element->statement = 0;
		buffer_format(out, "%s%s", term->element->form->symbol, term->element->operands[0]);
	}
	for (const struct term *part = term->first; part; part = part->next) {
		if (part != term->first)
			buffer_add_text(out, term->kind == TERM_SERIES ? " * " : " + ");
		buffer_add_text(out, part->kind == TERM_PARALLEL ? "(" : "");
		write_term(part, order, out);
		buffer_add_text(out, part->kind == TERM_PARALLEL ? ")" : "");
	}
}

static bool check_circuit(const struct sketch *sketch, const struct limb *root, struct problem *problem)
{
	for (const struct limb *limb = root->first; limb; limb = limb->next) {
		if (limb->feeds[0])
			return PROBLEM_AT(problem, sketch_find(sketch, term_first_element(limb->feeds[0])),
					  "all coils of an equation get the same power; give this branch a rung of its "
					  "own");
		if (limb->action->form->role == FORM_ALONE)
			return PROBLEM_AT(problem, sketch_find(sketch, limb->action),
					  "ILOFF stands alone; give it a rung of its own");
	}

	const struct element *first = root->first ? root->first->action : root->action;
	return root->feeds[0] || (first && first->form->role == FORM_ALONE) ||
	       PROBLEM_AT(problem, sketch_find(sketch, first), "this needs a contact before it; Norm.ON is always on");
}

static bool write_equation(struct sketch *sketch, struct script *script, struct problem *problem)
{
	const struct limb *root = circuit_trace(sketch, problem);
	struct buffer contacts = { 0 }, text = { 0 };
	uint32_t order = 0;

	if (!root || !check_circuit(sketch, root, problem))
		return false;
	if (root->action) {
		root->action->statement = 0;
		script_add(script, root->action->form->name);
		return true;
	}
	write_term(root->feeds[0], &order, &contacts);
	for (const struct limb *limb = root->first; limb; limb = limb->next) {
		struct element *coil = limb->action;

		coil->order = ++order;
		coil->statement = 0;
		buffer_format(&text, "%s%s", text.size ? ", " : "",
			      strcmp(coil->form->name, "OUT") == 0 ? coil->operands[0]
								   : element_text(&sketch->arena, coil, JOINT_NONE));
	}
	buffer_format(&text, " = %s", buffer_text(&contacts));
	script_add(script, arena_string(&sketch->arena, buffer_text(&text)));
	buffer_free(&contacts);
	buffer_free(&text);
	return true;
}

/* A preset may be typed as in the lists, K20. */
static void polish(struct arena *arena, struct element *element)
{
	(void)arena;
	if (element->operand_count == 2 && element->form->fields[1].kind == 'p')
		element->operands[1] += toupper((unsigned char)*element->operands[1]) == 'K' && element->operands[1][1];
}

const struct notation tri_notation = {
	.family = &family_tri,
	.list_forms = list_forms,
	.split = split,
	.read = read_equation,
	.write = write_equation,
	.homes = { "In1", "Out1", "Relay1", "Timer1", "Counter1", [HOME_REGISTER] = "DM[1]", "ADC[1]", "DAC[1]" },
	.constant_marks = "",
	.example = "LD start, OR motor, ANI stop, OUT motor, OUT Timer1 20",
	.has_start_presets = true,
	.is_dense = true,
	.polish = polish,
	.is_foreign = tri_is_pc6,
	.convert = tri_convert,
	.foreign_name = "a TRiLOGI project",
};
