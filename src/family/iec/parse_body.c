/* The bodies that are not plain Structured Text: instruction lists and charts. */
#include <string.h>

#include "family/iec/parser.h"

static bool sees_instruction_list(const struct st_parser *parser)
{
	static const char *const openers[] = { "LD", "LDN", "CAL", "JMP", "RET" };
	const bool has_label = parser->ahead[0].kind == ST_TOKEN_COLON;
	const struct st_token *first = has_label ? &parser->ahead[1] : &parser->token;
	const char *after = first->kind == ST_TOKEN_NAME ? first->text + first->size : NULL;

	if (!after || strchr(":(.[^", after[strspn(after, " \t")]))
		return false;
	for (size_t i = 0; i < COUNT_OF(openers); i++) {
		if (strcmp(first->name->upper, openers[i]) == 0)
			return first->name->word != WORD_JMP || after[strcspn(after, ";\n")] != ';';
	}
	return false;
}

/* instruction: ')' | operator ['('] [operand {',' operand}] | (CAL variable | function) arguments */
static void parse_instruction(struct st_parser *parser, struct st_statement *instruction)
{
	struct st_expression call = { .kind = ST_CALL, .place = parser->token.place };
	struct st_argument **tail = &call.arguments;

	if (st_accept(parser, ST_TOKEN_CLOSE))
		return;
	if (st_sees(parser, ST_TOKEN_AMPERSAND)) {
		const char *text = parser->token.text;
		const bool is_negated = (text[1] | 0x20) == 'n' && parser->ahead[0].size == 1;
		const struct st_name *name = st_name_of(&parser->source->names, "ANDN", 3 + is_negated);

		instruction->id = (struct st_identifier){ name, name->upper, call.place };
		for (int i = 0; i <= is_negated; i++)
			st_advance(parser);
	} else if (st_sees(parser, ST_TOKEN_NAME)) {
		instruction->id = st_take_identifier(parser);
	} else {
		st_expected(parser, "an instruction");
		return;
	}

	const char *name = instruction->id.name->upper;
	if (strcmp(name, "CAL") == 0 || strcmp(name, "CALC") == 0 || strcmp(name, "CALCN") == 0) {
		call.left = st_parse_variable(parser);
		call.arguments = st_sees(parser, ST_TOKEN_OPEN) ? st_parse_arguments(parser) : NULL;
		instruction->value = st_new_expression(parser, &call);
		return;
	}
	call.left = st_new_expression(
		parser, &(struct st_expression){ .kind = ST_NAME, .place = call.place, .id = instruction->id });
	if (st_sees(parser, ST_TOKEN_OPEN) &&
	    (parser->ahead[1].kind == ST_TOKEN_ASSIGN || parser->ahead[1].kind == ST_TOKEN_ARROW)) {
		call.arguments = st_parse_arguments(parser);
	} else {
		instruction->opens = !st_starts_line(parser) && st_accept(parser, ST_TOKEN_OPEN);
		for (bool more = !st_starts_line(parser) && !st_sees_boundary(parser); more;
		     more = st_accept(parser, ST_TOKEN_COMMA))
			ST_LINK(parser, tail, (struct st_argument){ .value = st_parse_list_operand(parser) });
		instruction->value = call.arguments ? call.arguments->value : NULL;
	}
	instruction->target = st_new_expression(parser, &call);
}

/* list: {[label ':'] [instruction] end of line} */
static struct st_statement *parse_instruction_list(struct st_parser *parser)
{
	struct st_statement *list =
		ST_NEW(parser->source, (struct st_statement){ .kind = ST_LIST, .place = parser->token.place });
	struct st_statement **tail = &list->body;
	const uint32_t slips = parser->slips;

	while (!st_sees_boundary(parser)) {
		const char *start = parser->token.text;
		struct st_statement *instruction = ST_LINK(
			parser, tail, (struct st_statement){ .kind = ST_INSTRUCTION, .place = parser->token.place });

		if (st_is_identifier(&parser->token) && parser->ahead[0].kind == ST_TOKEN_COLON) {
			instruction->kind = ST_LABEL;
			instruction->id = st_take_identifier(parser);
			st_advance(parser);
			continue;
		}
		parse_instruction(parser, instruction);
		if (!st_starts_line(parser) && !st_sees_boundary(parser))
			st_expected(parser, "the end of the line");
		while (!st_sees_boundary(parser) && (!st_starts_line(parser) || parser->token.text == start))
			st_advance(parser);
		parser->is_lost = false;
	}
	return parser->slips == slips ? list : NULL;
}

struct st_statement *st_parse_body(struct st_parser *parser)
{
	if (parser->is_lost)
		return NULL;
	return sees_instruction_list(parser) ? parse_instruction_list(parser) : st_parse_statements(parser);
}

/* step: name ':' {variable '(' [qualifier [',' duration]] ')' ';'} END_STEP */
static void parse_step(struct st_parser *parser, struct st_step *step)
{
	struct st_association **tail = &step->associations;

	step->id = st_parse_identifier(parser, "the step's name");
	st_expect(parser, ST_TOKEN_COLON);
	while (!parser->is_lost && !st_sees_boundary(parser)) {
		struct st_association *association = ST_LINK(parser, tail, (struct st_association){ 0 });

		association->action = st_parse_variable(parser);
		st_expect(parser, ST_TOKEN_OPEN);
		if (!st_sees(parser, ST_TOKEN_CLOSE))
			association->qualifier = st_parse_identifier(parser, "a qualifier such as N");
		if (st_accept(parser, ST_TOKEN_COMMA))
			association->duration = st_parse_expression(parser);
		if (st_sees(parser, ST_TOKEN_COMMA))
			st_refuse(parser, "indicator variables are not supported");
		st_expect(parser, ST_TOKEN_CLOSE);
		st_expect_semicolon(parser);
	}
	st_expect_word(parser, WORD_END_STEP);
}

/* steps: name | '(' name {',' name} ')' */
static struct st_argument *parse_steps(struct st_parser *parser)
{
	struct st_argument *first = NULL, **tail = &first;
	const bool several = st_accept(parser, ST_TOKEN_OPEN);

	do
		ST_LINK(parser, tail, (struct st_argument){ .id = st_parse_identifier(parser, "a step's name") });
	while (several && st_accept(parser, ST_TOKEN_COMMA));
	if (several)
		st_expect(parser, ST_TOKEN_CLOSE);
	return first;
}

/* transition: [name] ['(' PRIORITY ':=' integer ')'] FROM steps TO steps (':=' expression ';' | ':' list) end */
static void parse_transition(struct st_parser *parser, struct st_transition *transition)
{
	transition->place = parser->last;
	transition->priority = UINT64_MAX;
	if (!st_sees_word(parser, WORD_FROM) && !st_sees(parser, ST_TOKEN_OPEN))
		st_parse_identifier(parser, "FROM");
	if (st_accept(parser, ST_TOKEN_OPEN)) {
		st_expect_word(parser, WORD_PRIORITY);
		st_expect(parser, ST_TOKEN_ASSIGN);
		transition->priority = parser->token.integer;
		if (!st_accept(parser, ST_TOKEN_INTEGER))
			st_expected(parser, "a number");
		st_expect(parser, ST_TOKEN_CLOSE);
	}
	st_expect_word(parser, WORD_FROM);
	transition->from = parse_steps(parser);
	st_expect_word(parser, WORD_TO);
	transition->to = parse_steps(parser);
	if (st_accept(parser, ST_TOKEN_COLON)) {
		transition->list = parse_instruction_list(parser);
	} else {
		st_expect(parser, ST_TOKEN_ASSIGN);
		transition->condition = st_parse_expression(parser);
		st_accept(parser, ST_TOKEN_SEMICOLON);
	}
	st_expect_word(parser, WORD_END_TRANSITION);
}

/* chart: {INITIAL_STEP step | STEP step | TRANSITION transition | ACTION name ':' body END_ACTION} */
void st_parse_chart(struct st_parser *parser, struct st_pou_syntax *pou)
{
	struct st_step **steps = &pou->steps;
	struct st_transition **transitions = &pou->transitions;
	struct st_action **actions = &pou->actions;
	const uint32_t slips = parser->slips;

	while (!parser->is_lost && st_sees_chart(parser)) {
		const enum st_word word = st_word_of(&parser->token);

		if (pou->body || pou->kind == ST_FUNCTION) {
			st_refuse(parser, "steps and actions make up the whole body of a PROGRAM or FUNCTION_BLOCK");
			break;
		}
		st_advance(parser);
		if (word == WORD_TRANSITION) {
			parse_transition(parser, ST_LINK(parser, transitions, (struct st_transition){ 0 }));
		} else if (word == WORD_ACTION) {
			struct st_action *action = ST_LINK(parser, actions, (struct st_action){ 0 });

			action->id = st_parse_identifier(parser, "the action's name");
			st_expect(parser, ST_TOKEN_COLON);
			action->body = st_parse_body(parser);
			st_expect_word(parser, WORD_END_ACTION);
		} else {
			parse_step(parser,
				   ST_LINK(parser, steps, (struct st_step){ .is_initial = word == WORD_INITIAL_STEP }));
		}
		while (parser->is_lost && !st_sees_boundary(parser))
			st_advance(parser);

		const enum st_word end = st_word_of(&parser->token);
		if (parser->is_lost && (end == WORD_END_STEP || end == WORD_END_TRANSITION || end == WORD_END_ACTION)) {
			st_advance(parser);
			parser->is_lost = false;
		}
		st_accept(parser, ST_TOKEN_SEMICOLON);
	}
	/* A chart with holes would be full of unknown steps. */
	pou->lacks_declarations |= parser->slips != slips;
}
