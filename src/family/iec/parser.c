/* The parser's footwork, and the outermost rules: POUs and the configuration. */
#include "family/iec/parser.h"

#include <string.h>

void st_advance(struct st_parser *parser)
{
	parser->last = parser->token.place;
	parser->token = parser->ahead[0];
	parser->ahead[0] = parser->ahead[1];
	st_lex(&parser->lexer, &parser->ahead[1]);
}

bool st_accept(struct st_parser *parser, enum st_token_kind kind)
{
	if (!st_sees(parser, kind))
		return false;
	st_advance(parser);
	return true;
}

bool st_accept_word(struct st_parser *parser, enum st_word word)
{
	return st_sees_word(parser, word) && st_accept(parser, ST_TOKEN_NAME);
}

void st_refuse(struct st_parser *parser, const char *why)
{
	if (parser->is_lost)
		return;
	if (parser->token.kind != ST_TOKEN_BAD)
		st_error(parser->source, parser->token.place, "%s", why);
	parser->is_lost = true;
	parser->slips++;
}

void st_expected(struct st_parser *parser, const char *what)
{
	const struct st_token *token = &parser->token;
	const bool is_string = token->kind == ST_TOKEN_STRING || token->kind == ST_TOKEN_WSTRING;

	if (parser->is_lost)
		return;
	if (token->kind == ST_TOKEN_END || is_string)
		st_refuse(parser, st_format(parser->source, "expected %s, not %s", what,
					    is_string ? "a string" : "the end of the file"));
	else
		st_refuse(parser,
			  st_format(parser->source, "expected %s, not '%.*s'", what, token->place.length, token->text));
}

void st_expect(struct st_parser *parser, enum st_token_kind kind)
{
	if (!st_accept(parser, kind) && !parser->is_lost)
		st_expected(parser, st_format(parser->source, "'%s'", st_sign_text(kind)));
}

void st_expect_word(struct st_parser *parser, enum st_word word)
{
	if (!st_accept_word(parser, word))
		st_expected(parser, st_word_text(word));
}

void st_expect_semicolon(struct st_parser *parser)
{
	struct st_place place = parser->last;

	if (st_accept(parser, ST_TOKEN_SEMICOLON) || parser->is_lost)
		return;
	if (!st_starts_line(parser) || parser->token.kind != ST_TOKEN_NAME) {
		st_expect(parser, ST_TOKEN_SEMICOLON);
		return;
	}
	place.column += place.length;
	place.length = 1;
	st_error(parser->source, place, "a ';' is missing here");
}

struct st_identifier st_take_identifier(struct st_parser *parser)
{
	const struct st_token *token = &parser->token;
	char *text = arena_alloc(&parser->source->arena, token->size + 1);
	const struct st_identifier id = { token->name, memcpy(text, token->text, token->size), token->place };

	st_advance(parser);
	return id;
}

struct st_identifier st_parse_identifier(struct st_parser *parser, const char *what)
{
	if (!parser->is_lost && st_is_identifier(&parser->token))
		return st_take_identifier(parser);
	st_expected(parser, what);
	return (struct st_identifier){ .text = "", .place = parser->token.place };
}

void st_descend(struct st_parser *parser)
{
	if (++parser->depth <= ST_MAX_NESTING || parser->is_lost)
		return;
	st_refuse(parser, st_format(parser->source, "this is nested more than %d deep", ST_MAX_NESTING));
	/* All that closes the nest would be reported too. */
	while (!st_sees_boundary(parser))
		st_advance(parser);
}

void st_ascend(struct st_parser *parser)
{
	parser->depth--;
}

static bool is_object_oriented(const struct st_parser *parser)
{
	const enum st_word word = st_word_of(&parser->token);

	return (word == WORD_METHOD || word == WORD_PROPERTY || word == WORD_INTERFACE || word == WORD_CLASS) &&
	       st_is_identifier(&parser->ahead[0]) && parser->ahead[0].name->word != WORD_AT;
}

static bool starts_unit(const struct st_parser *parser)
{
	const enum st_word word = st_word_of(&parser->token);

	return parser->token.kind == ST_TOKEN_END || word == WORD_FUNCTION || word == WORD_FUNCTION_BLOCK ||
	       word == WORD_PROGRAM || word == WORD_CONFIGURATION ||
	       (word == WORD_TYPE && st_is_identifier(&parser->ahead[0]) && parser->ahead[1].kind == ST_TOKEN_COLON);
}

static bool ends_pou(const struct st_parser *parser)
{
	const enum st_word word = st_word_of(&parser->token);

	return word == WORD_END_FUNCTION || word == WORD_END_FUNCTION_BLOCK || word == WORD_END_PROGRAM;
}

bool st_sees_chart(const struct st_parser *parser)
{
	const enum st_word word = st_word_of(&parser->token);

	return word == WORD_INITIAL_STEP ||
	       ((word == WORD_STEP || word == WORD_ACTION || word == WORD_TRANSITION) &&
		st_is_identifier(&parser->ahead[0])) ||
	       (word == WORD_TRANSITION && parser->ahead[0].kind == ST_TOKEN_OPEN &&
		st_word_of(&parser->ahead[1]) == WORD_PRIORITY);
}

bool st_sees_boundary(const struct st_parser *parser)
{
	const enum st_word word = st_word_of(&parser->token);

	return starts_unit(parser) || ends_pou(parser) || st_sees_chart(parser) || is_object_oriented(parser) ||
	       (word >= WORD_VAR && word <= WORD_VAR_TEMP) || word == WORD_END_ACTION || word == WORD_END_TRANSITION ||
	       word == WORD_END_STEP || word == WORD_END_RESOURCE || word == WORD_END_CONFIGURATION;
}

static void refuse_by_name(struct st_parser *parser)
{
	st_refuse(parser, st_format(parser->source,
				    "%s is not supported: there are no methods, interfaces, inheritance or namespaces",
				    parser->token.name->upper));
}

/* pou: kind name [':' type] sections (chart | body) end */
static void parse_pou(struct st_parser *parser, struct st_pou_syntax *pou, enum st_word end)
{
	uint32_t slips = parser->slips;

	st_advance(parser);
	if ((st_sees_word(parser, WORD_ABSTRACT) || st_sees_word(parser, WORD_FINAL)) &&
	    st_is_identifier(&parser->ahead[0]))
		refuse_by_name(parser);
	pou->id = st_parse_identifier(parser, "a name");
	if (st_sees_word(parser, WORD_EXTENDS) || st_sees_word(parser, WORD_IMPLEMENTS))
		refuse_by_name(parser);
	if (pou->kind == ST_FUNCTION && st_accept(parser, ST_TOKEN_COLON))
		pou->result = st_parse_specification(parser);
	st_accept(parser, ST_TOKEN_SEMICOLON);
	st_parse_sections(parser, &pou->declarations);
	pou->lacks_declarations = parser->slips != slips;
	slips = parser->slips;
	if (!st_sees_chart(parser))
		pou->body = st_parse_body(parser);
	st_parse_chart(parser, pou);
	if (is_object_oriented(parser))
		refuse_by_name(parser);
	if (!parser->is_lost && st_word_of(&parser->token) >= WORD_VAR && st_word_of(&parser->token) <= WORD_VAR_TEMP) {
		st_refuse(parser, "declarations come before the first statement");
		pou->lacks_declarations = true;
	}
	if (!st_accept_word(parser, end)) {
		st_expected(parser, st_word_text(end));
		while (!starts_unit(parser) && !ends_pou(parser))
			st_advance(parser);
		if (ends_pou(parser))
			st_advance(parser);
	}
	pou->lacks_statements = parser->slips != slips;
	pou->last_line = parser->last.line;
	parser->is_lost = false;
}

/* task: TASK name '(' {(SINGLE | INTERVAL | PRIORITY) ':=' expression} ')' */
static void parse_task(struct st_parser *parser, struct st_task *task)
{
	task->id = st_parse_identifier(parser, "the task's name");
	st_expect(parser, ST_TOKEN_OPEN);
	do {
		struct st_expression **setting = st_accept_word(parser, WORD_SINGLE)	 ? &task->single
						 : st_accept_word(parser, WORD_INTERVAL) ? &task->interval
						 : st_accept_word(parser, WORD_PRIORITY) ? &task->priority
											 : NULL;
		if (!setting) {
			st_expected(parser, "INTERVAL, SINGLE or PRIORITY");
			return;
		}
		st_expect(parser, ST_TOKEN_ASSIGN);
		*setting = st_parse_expression(parser);
	} while (st_accept(parser, ST_TOKEN_COMMA));
	st_expect(parser, ST_TOKEN_CLOSE);
}

/* instance: PROGRAM [RETAIN | NON_RETAIN] name [WITH task] ':' program [arguments] */
static void parse_instance(struct st_parser *parser, struct st_instance *instance)
{
	struct st_declaration *declaration = &instance->declaration;

	declaration->section = ST_VAR_GLOBAL;
	declaration->qualifiers = st_accept_word(parser, WORD_RETAIN)	    ? ST_RETAIN
				  : st_accept_word(parser, WORD_NON_RETAIN) ? ST_NON_RETAIN
									    : 0;
	declaration->id = st_parse_identifier(parser, "the instance's name");
	if (st_accept_word(parser, WORD_WITH))
		instance->task = st_parse_identifier(parser, "a task's name");
	st_expect(parser, ST_TOKEN_COLON);

	const struct st_identifier program = st_parse_identifier(parser, "a program's name");
	declaration->specification =
		ST_NEW(parser->source, (struct st_specification){ .place = program.place, .id = program });
	if (st_sees(parser, ST_TOKEN_OPEN))
		instance->arguments = st_parse_arguments(parser);
}

static struct st_declaration **parse_resource(struct st_parser *parser, struct st_resource *resource,
					      struct st_declaration **globals)
{
	struct st_task **tasks = &resource->tasks;
	struct st_instance **instances = &resource->instances;

	for (;;) {
		globals = st_parse_sections(parser, globals);
		if (st_accept_word(parser, WORD_TASK))
			parse_task(parser, ST_LINK(parser, tasks, (struct st_task){ 0 }));
		else if (st_accept_word(parser, WORD_PROGRAM))
			parse_instance(parser, ST_LINK(parser, instances, (struct st_instance){ 0 }));
		else
			return globals;
		st_expect_semicolon(parser);
	}
}

/* configuration: CONFIGURATION name {contents | RESOURCE name ON name contents END_RESOURCE} END_CONFIGURATION */
static struct st_declaration **parse_configuration(struct st_parser *parser, struct st_syntax *syntax,
						   struct st_declaration **globals)
{
	struct st_resource **resources = &syntax->resources;

	if (syntax->configuration.name)
		st_refuse(parser, "a program has one CONFIGURATION");
	st_advance(parser);
	if (!parser->is_lost) {
		syntax->configuration = st_parse_identifier(parser, "the configuration's name");
		globals = parse_resource(parser, ST_LINK(parser, resources, (struct st_resource){ 0 }), globals);
	}
	while (st_accept_word(parser, WORD_RESOURCE)) {
		struct st_resource *resource = ST_LINK(parser, resources, (struct st_resource){ 0 });

		resource->id = st_parse_identifier(parser, "the resource's name");
		st_expect_word(parser, WORD_ON);
		st_parse_identifier(parser, "a name such as PLC");
		globals = parse_resource(parser, resource, globals);
		st_expect_word(parser, WORD_END_RESOURCE);
		st_accept(parser, ST_TOKEN_SEMICOLON);
		globals = st_parse_sections(parser, globals);
	}
	if (st_accept_word(parser, WORD_END_CONFIGURATION))
		return globals;
	st_expected(parser, "END_CONFIGURATION");
	syntax->resources = NULL;
	while (parser->token.kind != ST_TOKEN_END && st_word_of(&parser->token) != WORD_END_CONFIGURATION)
		st_advance(parser);
	return globals;
}

void st_parse(struct st_source *source, const char *text, struct st_place start, bool only_one,
	      struct st_syntax *syntax)
{
	static const enum st_word starts[] = { WORD_FUNCTION, WORD_FUNCTION_BLOCK, WORD_PROGRAM },
				  ends[] = { WORD_END_FUNCTION, WORD_END_FUNCTION_BLOCK, WORD_END_PROGRAM };
	struct st_parser *parser = ST_NEW(
		source, (struct st_parser){ .source = source,
					    .lexer = { source, text, text, start.line, .library = start.library } });
	struct st_declaration **types = &syntax->types, **globals = &syntax->globals;
	struct st_pou_syntax **pous = &syntax->pous;

	for (size_t i = 0; i <= COUNT_OF(parser->ahead); i++)
		st_advance(parser);
	while (parser->token.kind != ST_TOKEN_END && !(only_one && (syntax->pous || syntax->types))) {
		const uint32_t slips = parser->slips;
		enum st_pou_kind kind = 0;

		while (kind <= ST_PROGRAM && !st_sees_word(parser, starts[kind]))
			kind++;
		if (kind <= ST_PROGRAM) {
			struct st_pou_syntax *pou = ST_LINK(parser, pous, (struct st_pou_syntax){ .kind = kind });

			parse_pou(parser, pou, ends[kind]);
			syntax->lacks_names |= !pou->id.name;
			continue;
		}
		if (st_accept_word(parser, WORD_TYPE))
			types = st_parse_types(parser, types);
		else if (st_sees_word(parser, WORD_VAR_GLOBAL) || st_sees_word(parser, WORD_VAR_ACCESS) ||
			 st_sees_word(parser, WORD_VAR_CONFIG))
			globals = st_parse_sections(parser, globals);
		else if (st_sees_word(parser, WORD_CONFIGURATION))
			globals = parse_configuration(parser, syntax, globals);
		else if (is_object_oriented(parser) || st_sees_word(parser, WORD_NAMESPACE) ||
			 st_sees_word(parser, WORD_USING))
			refuse_by_name(parser);
		else if (!st_accept(parser, ST_TOKEN_SEMICOLON))
			st_expected(parser, "PROGRAM, FUNCTION_BLOCK, FUNCTION, TYPE, VAR_GLOBAL or CONFIGURATION");
		syntax->lacks_names |= parser->slips != slips;
		while (parser->is_lost && !starts_unit(parser))
			st_advance(parser);
		parser->is_lost = false;
	}
}
