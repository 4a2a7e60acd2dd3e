/* Lowers "coils = contacts" to the core's contacts, joins and coils. */
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "family/tri/coils.h"
#include "family/tri/project.h"
#include "family/vocabulary.h"
#include "logic/instructions.h"
#include "util/nearest.h"
#include "util/text.h"

enum { MAX_PARENTHESES = 64 };

enum target { TAKES_BIT, TAKES_COUNTER, TAKES_SEQUENCER, TAKES_STEP, TAKES_FUNCTION, TAKES_NOTHING };

static const char *const usages[] = {
	[TAKES_BIT] = " bit",
	[TAKES_COUNTER] = " counter",
	[TAKES_SEQUENCER] = " sequencer",
	[TAKES_STEP] = " sequencer step",
	[TAKES_FUNCTION] = " function",
	[TAKES_NOTHING] = "",
};

static const struct coil_function {
	const char *name;
	const struct instruction *instruction;
	enum target target;
	char prefix; /* what follows % in a .pc6 file */
} coil_functions[] = {
	{ "LATCH", &core_set, TAKES_BIT, 'C' },
	{ "CLEAR", &core_reset, TAKES_BIT, 'D' },
	{ "DIFU", &core_coil_rising, TAKES_BIT, 0 },
	{ "DIFD", &core_coil_falling, TAKES_BIT, 0 },
	{ "UPCTR", &tri_count_up, TAKES_COUNTER, 0 },
	{ "DNCTR", &tri_count_down, TAKES_COUNTER, 0 },
	{ "RSCTR", &tri_clear_counter, TAKES_COUNTER, 0 },
	{ "AVSEQ", &tri_count_up, TAKES_SEQUENCER, 0 },
	{ "RSSEQ", &tri_clear_counter, TAKES_SEQUENCER, 0 },
	{ "STEPN", &tri_go_to_step, TAKES_STEP, 0 },
	{ "ILOCK", &core_bus, TAKES_NOTHING, 0 },
	{ "MARST", &tri_clear_all, TAKES_NOTHING, 0 },
	{ "CUSFN", &tri_call_powered, TAKES_FUNCTION, 'K' },
	{ "DCUSFN", &tri_call_rising, TAKES_FUNCTION, 'L' },
};

const char *tri_coil_function_name(uint32_t index)
{
	return index < COUNT_OF(coil_functions) ? coil_functions[index].name : NULL;
}

const char *tri_coil_function_by_prefix(char prefix)
{
	for (size_t i = 0; prefix && i < COUNT_OF(coil_functions); i++) {
		if (coil_functions[i].prefix == prefix)
			return coil_functions[i].name;
	}
	return NULL;
}

struct ladder {
	struct tri_project *project;
	struct builder *builder;
	uint32_t bus; /* the rail, or what the open ILOCK passes */
	uint32_t interlock_line;

	/* Of the equation being read. */
	char *at;
	char *place; /* strtok_r()'s, among the coils */
	uint32_t depth;
};

static bool take(struct ladder *ladder, char symbol)
{
	ladder->at += strspn(ladder->at, " \t");
	if (*ladder->at != symbol)
		return false;
	ladder->at++;
	return true;
}

static bool read_bit(struct builder *builder, const char *name, struct address *address)
{
	return builder_address(builder, name, address) &&
	       (address->view == VIEW_BIT ||
		BUILDER_FAIL(builder, "%s is not a bit; work with it in a function", name));
}

static bool lower_contact(struct ladder *ladder, bool inverted, uint32_t *wire)
{
	char *name = ladder->at, *end = name + strcspn(name, " \t*+/()=");
	const char following = *end;
	struct address address;

	if (end == name)
		return *name ? BUILDER_FAIL(ladder->builder, "a contact is missing before '%c'", *name)
			     : BUILDER_FAIL(ladder->builder, "a contact is missing at the end of the line");
	*end = '\0';
	if (!read_bit(ladder->builder, name, &address))
		return false;
	*end = following;
	ladder->at = end;
	*wire = builder_contact(ladder->builder, inverted ? &core_contact_not : &core_contact, *wire, address);
	return true;
}

static bool lower_chain(struct ladder *ladder, char symbol, bool inverted, uint32_t *wire);

static bool lower_factor(struct ladder *ladder, bool inverted, uint32_t *wire)
{
	while (take(ladder, '/'))
		inverted = !inverted;
	if (!take(ladder, '('))
		return lower_contact(ladder, inverted, wire);
	if (++ladder->depth > MAX_PARENTHESES)
		return BUILDER_FAIL(ladder->builder, "parentheses are nested deeper than the limit of %d",
				    MAX_PARENTHESES);
	if (!lower_chain(ladder, '+', inverted, wire))
		return false;
	ladder->depth--;
	return take(ladder, ')') || BUILDER_FAIL(ladder->builder, "a ')' or an operator is missing");
}

/*
 * Terms joined by `symbol`; `wire` is their feed and becomes their output. An inversion goes down to the
 * contacts, swapping series and parallel on its way, so that the rung stays one that can be drawn.
 */
static bool lower_chain(struct ladder *ladder, char symbol, bool inverted, uint32_t *wire)
{
	const bool in_series = (symbol == '*') != inverted;
	const uint32_t feed = *wire;
	uint32_t joined = WIRE_OFF;

	do {
		uint32_t term = in_series ? *wire : feed;

		if (symbol == '+' ? !lower_chain(ladder, '*', inverted, &term) : !lower_factor(ladder, inverted, &term))
			return false;
		joined = in_series ? term : builder_or(ladder->builder, joined, term);
		*wire = joined;
	} while (take(ladder, symbol));
	return true;
}

static char *next_word(struct ladder *ladder)
{
	return strtok_r(NULL, " \t,", &ladder->place);
}

static bool read_coil(struct builder *builder, const char *name, struct address *address)
{
	return read_bit(builder, name, address) &&
	       (!area_is_input(address->area) || BUILDER_FAIL(builder, "%s is an input, so it cannot be a coil", name));
}

static bool lower_plain_coil(struct ladder *ladder, const char *name, uint32_t wire)
{
	const struct instruction *instruction = &core_coil;
	struct address address;

	if (!read_coil(ladder->builder, name, &address))
		return false;
	if (tri_is_in(&address, TRI_AREA_TIMER)) {
		instruction = &tri_timer;
		ladder->project->program->coiled_timers |= UINT64_C(1) << address.index;
	} else if (tri_is_in(&address, TRI_AREA_COUNTER)) {
		instruction = &tri_counter;
	}
	builder_coil(ladder->builder, instruction, wire, address);
	return true;
}

static bool read_target(struct ladder *ladder, const struct coil_function *function, const char *name,
			struct operand *operand)
{
	struct address address;

	if (function->target == TAKES_FUNCTION) {
		*operand = operand_integer((int32_t)tri_find_function(ladder->project, name));
		return operand->integer != 0;
	}
	if (!read_coil(ladder->builder, name, &address))
		return false;
	*operand = operand_written(address);
	if (function->target == TAKES_BIT)
		return true;
	if (function->target == TAKES_COUNTER)
		return tri_is_in(&address, TRI_AREA_COUNTER) ||
		       BUILDER_FAIL(ladder->builder, "%s takes a counter, not %s", function->name, name);
	return (tri_is_in(&address, TRI_AREA_COUNTER) && address.index < TRI_SEQUENCERS) ||
	       BUILDER_FAIL(ladder->builder, "%s takes a sequencer, Seq1 to Seq8, not %s", function->name, name);
}

/* `name` is its first operand, if that has been read already. */
static bool lower_function(struct ladder *ladder, const struct coil_function *function, const char *name, uint32_t wire)
{
	struct operand operands[2];
	struct node node = {
		.instruction = function->instruction, .label = function->name, .inputs = { wire }, .operands = operands
	};
	int64_t step = 0;

	if (function->target != TAKES_NOTHING) {
		name = name && *name ? name : next_word(ladder);
		if (!name)
			return BUILDER_FAIL(ladder->builder, "write %s%s = contacts", function->name,
					    usages[function->target]);
		if (!read_target(ladder, function, name, &operands[node.operand_count++]))
			return false;
	}
	if (function->target == TAKES_STEP) {
		name = next_word(ladder);
		if (!name || !number_parse_within(name, 0, TRI_STEPS - 1, &step))
			return BUILDER_FAIL(ladder->builder, "STEPN takes a sequencer and a step from 0 to %d",
					    TRI_STEPS - 1);
		operands[node.operand_count++] = operand_integer((int32_t)step);
	}

	const uint32_t output = builder_add(ladder->builder, &node)->output;
	if (function->instruction == &core_bus) {
		ladder->bus = output;
		ladder->interlock_line = ladder->interlock_line ? ladder->interlock_line : ladder->builder->line;
	}
	return true;
}

static bool lower_coil(struct ladder *ladder, const char *word, uint32_t wire)
{
	const bool is_last = !ladder->place || !ladder->place[strspn(ladder->place, " \t,")];
	const bool is_tag = tags_find(&ladder->builder->program->tags, word);
	struct nearest nearest = { .typed = word };
	struct address address;

	for (const struct coil_function *function = coil_functions;
	     function < coil_functions + COUNT_OF(coil_functions); function++) {
		if (word[0] == '%' && word[1] && word[1] == function->prefix)
			return lower_function(ladder, function, word + 2, wire);
		/* A relay may well be named Latch or Clear. */
		if (strcasecmp(word, function->name) == 0 && !(is_tag && (is_last || ladder->project->is_pc6)))
			return lower_function(ladder, function, NULL, wire);
	}
	if (word[0] == '%')
		return BUILDER_FAIL(ladder->builder,
				    "the coil prefix %.2s is not supported: only %%C, %%D, %%K and %%L are", word);
	if (is_last || address_parse(&family_tri, &ladder->builder->program->tags, word, &address, NULL))
		return lower_plain_coil(ladder, word, wire);
	for (size_t i = 0; i < COUNT_OF(coil_functions); i++)
		nearest_offer(&nearest, coil_functions[i].name);
	return BUILDER_FAIL(ladder->builder, "'%.64s' is neither a coil nor a coil function%s", word,
			    nearest_hint(&nearest));
}

static void end_interlock(struct ladder *ladder)
{
	if (!ladder->interlock_line)
		builder_error(ladder->builder, "this ILOFF has no ILOCK");
	ladder->bus = WIRE_RAIL;
	ladder->interlock_line = 0;
}

static void lower_equation(struct ladder *ladder, char *text)
{
	struct builder *builder = ladder->builder;
	char *equals = strchr(text, '=');
	uint32_t wire = ladder->bus;

	if (strcasecmp(text, "ILOFF") == 0) {
		end_interlock(ladder);
		return;
	}
	if (!equals) {
		builder_error(builder, "'%.40s' is not a rung: write coil = contacts", text);
		return;
	}
	*equals = '\0';
	ladder->at = equals + 1;
	ladder->depth = 0;
	builder_begin_rung(builder, NULL);
	if (!lower_chain(ladder, '+', false, &wire))
		return;
	if (*ladder->at) {
		builder_error(builder,
			      *ladder->at == ')' ? "'%.1s' has no '('"
						 : "an operator, * or +, is missing before '%.40s'",
			      ladder->at);
		return;
	}

	const char *word = strtok_r(text, " \t,", &ladder->place);
	if (!word)
		builder_error(builder, "a coil is missing before '='");
	else if (strcasecmp(word, "ILOFF") == 0 && !tags_find(&builder->program->tags, word))
		builder_error(builder, "ILOFF stands alone, without '=' and contacts");
	else
		while (word && lower_coil(ladder, word, wire))
			word = next_word(ladder);
}

void tri_lower_equations(struct tri_project *project)
{
	struct builder *builder = project->builder;
	struct ladder ladder = { .project = project, .builder = builder, .bus = WIRE_RAIL };

	for (uint32_t i = 0; i < project->equation_count && !report_is_full(builder->report); i++) {
		builder->line = project->equations[i].line;
		builder->comment = project->equations[i].comment;
		lower_equation(&ladder, project->equations[i].text);
	}
	builder->comment = NULL;
	if (ladder.interlock_line)
		report_error(builder->report, ladder.interlock_line, "this ILOCK has no ILOFF");
}

void tri_list_coils(const struct vocabulary *out)
{
	for (const struct coil_function *coil = coil_functions; coil < coil_functions + COUNT_OF(coil_functions);
	     coil++)
		vocabulary_add(out, TERM_INSTRUCTION, coil->name,
			       usages[coil->target] + strspn(usages[coil->target], " "));
	vocabulary_add(out, TERM_INSTRUCTION, "ILOFF", "");
}
