/* Types, and the sections that declare variables. */
#include <string.h>

#include "family/iec/parser.h"

enum { MOST_DIMENSIONS = 8 };

static struct st_declaration **parse_declarations(struct st_parser *parser, struct st_declaration **tail,
						  struct st_declaration like, enum st_word end);

/* enumeration: '(' name [':=' expression] {',' name [':=' expression]} ')' */
static void parse_enumeration(struct st_parser *parser, struct st_specification *specification)
{
	struct st_declaration **tail = &specification->members;

	specification->form = ST_ENUMERATION;
	st_advance(parser);
	do {
		struct st_declaration *value = ST_LINK(parser, tail, (struct st_declaration){ 0 });

		value->id = st_parse_identifier(parser, "the name of a value");
		if (st_accept(parser, ST_TOKEN_ASSIGN))
			value->initial = st_parse_expression(parser);
	} while (st_accept(parser, ST_TOKEN_COMMA));
	st_expect(parser, ST_TOKEN_CLOSE);
}

/* array: ARRAY '[' (ranges | '*' {',' '*'}) ']' OF specification */
static void parse_array(struct st_parser *parser, struct st_specification *specification)
{
	uint32_t dimensions = 0;

	specification->form = ST_ARRAY;
	st_expect(parser, ST_TOKEN_OPEN_INDEX);
	if (st_sees(parser, ST_TOKEN_STAR)) {
		specification->form = ST_OPEN_ARRAY;
		do {
			st_expect(parser, ST_TOKEN_STAR);
			specification->ranges =
				ST_NEW(parser->source, (struct st_range){ .next = specification->ranges });
		} while (st_accept(parser, ST_TOKEN_COMMA));
	} else {
		specification->ranges = st_parse_ranges(parser);
	}
	for (const struct st_range *range = specification->ranges; range; range = range->next) {
		if (range->low && !range->high)
			st_expected(parser, "bounds such as 1..10");
		if (++dimensions == MOST_DIMENSIONS + 1)
			st_refuse(parser,
				  st_format(parser->source, "an array has %d dimensions at most", MOST_DIMENSIONS));
	}
	st_expect(parser, ST_TOKEN_CLOSE_INDEX);
	st_expect_word(parser, WORD_OF);
	specification->element = st_parse_specification(parser);
}

/* named: name | string ('[' | '(') expression (']' | ')') | name '(' range ')' | name enumeration */
static void parse_named(struct st_parser *parser, struct st_specification *specification)
{
	const bool is_string = st_sees_word(parser, WORD_STRING) || st_sees_word(parser, WORD_WSTRING);
	const bool is_round = parser->ahead[0].kind == ST_TOKEN_OPEN;

	specification->id = st_parse_identifier(parser, "a type");
	if (strcmp(specification->id.text, "__TYPEOF") == 0 && st_accept(parser, ST_TOKEN_OPEN)) {
		specification->form = ST_TYPE_OF;
		specification->ranges = ST_NEW(parser->source, (struct st_range){ .low = st_parse_expression(parser) });
		if (st_accept(parser, ST_TOKEN_COMMA))
			specification->ranges->high = st_parse_expression(parser);
		st_expect(parser, ST_TOKEN_CLOSE);
	} else if (is_string && (st_accept(parser, ST_TOKEN_OPEN_INDEX) || st_accept(parser, ST_TOKEN_OPEN))) {
		specification->form = ST_STRING;
		specification->ranges = ST_NEW(parser->source, (struct st_range){ .low = st_parse_expression(parser) });
		st_expect(parser, is_round ? ST_TOKEN_CLOSE : ST_TOKEN_CLOSE_INDEX);
	} else if (st_sees(parser, ST_TOKEN_OPEN) && st_is_identifier(&parser->ahead[0]) &&
		   (parser->ahead[1].kind == ST_TOKEN_ASSIGN || parser->ahead[1].kind == ST_TOKEN_COMMA)) {
		parse_enumeration(parser, specification);
	} else if (!st_starts_line(parser) && st_accept(parser, ST_TOKEN_OPEN)) {
		specification->form = ST_SUBRANGE;
		specification->ranges = st_parse_ranges(parser);
		if (!specification->ranges->high || specification->ranges->next)
			st_expected(parser, "a range such as 0..100");
		st_expect(parser, ST_TOKEN_CLOSE);
	}
}

struct st_specification *st_parse_specification(struct st_parser *parser)
{
	struct st_specification *specification =
		ST_NEW(parser->source, (struct st_specification){ .place = parser->token.place });
	const bool is_union = st_sees_word(parser, WORD_UNION) && parser->ahead[0].kind == ST_TOKEN_NAME;
	const uint32_t slips = parser->slips;

	st_descend(parser);
	if (st_accept_word(parser, WORD_ARRAY)) {
		parse_array(parser, specification);
	} else if (is_union || st_sees_word(parser, WORD_STRUCT)) {
		st_advance(parser);
		specification->form = is_union ? ST_UNION : ST_STRUCT;
		parse_declarations(parser, &specification->members, (struct st_declaration){ 0 },
				   is_union ? WORD_END_UNION : WORD_END_STRUCT);
	} else if (st_sees(parser, ST_TOKEN_OPEN)) {
		parse_enumeration(parser, specification);
		if (!parser->is_lost && !st_starts_line(parser) && st_is_identifier(&parser->token))
			specification->id = st_take_identifier(parser);
	} else if (st_accept_word(parser, WORD_REF_TO)) {
		specification->form = ST_POINTER;
		specification->element = st_parse_specification(parser);
	} else if ((st_sees_word(parser, WORD_POINTER) || st_sees_word(parser, WORD_REFERENCE)) &&
		   st_word_of(&parser->ahead[0]) == WORD_TO) {
		specification->form = st_sees_word(parser, WORD_POINTER) ? ST_POINTER : ST_REFERENCE;
		st_advance(parser);
		st_advance(parser);
		specification->element = st_parse_specification(parser);
	} else {
		parse_named(parser, specification);
	}
	st_ascend(parser);
	return parser->is_lost || parser->slips != slips ? NULL : specification;
}

static void parse_location(struct st_parser *parser, struct st_declaration *declaration)
{
	if (!st_accept_word(parser, WORD_AT))
		return;
	if (st_sees(parser, ST_TOKEN_LOCATION))
		declaration->location = st_take_identifier(parser);
	else
		st_expected(parser, "a location such as %IX0.0");
}

/* rest: [AT location] ':' specification [AT location] [R_EDGE | F_EDGE] [':=' initial] */
static void parse_rest(struct st_parser *parser, struct st_declaration *declaration)
{
	parse_location(parser, declaration);
	if (st_sees_word(parser, WORD_EXTENDS))
		st_refuse(parser, "EXTENDS is not supported: there is no inheritance");
	st_expect(parser, ST_TOKEN_COLON);
	declaration->specification = st_parse_specification(parser);
	parse_location(parser, declaration);
	declaration->qualifiers |= st_accept_word(parser, WORD_R_EDGE)	 ? ST_R_EDGE
				   : st_accept_word(parser, WORD_F_EDGE) ? ST_F_EDGE
									 : 0;
	if (!st_accept(parser, ST_TOKEN_ASSIGN))
		return;

	/* Old libraries leave out the brackets. */
	const bool is_bare = declaration->specification && declaration->specification->form == ST_ARRAY &&
			     !st_sees(parser, ST_TOKEN_OPEN_INDEX);
	declaration->initial = is_bare ? st_parse_elements(parser) : st_parse_initial(parser);
}

static const char *comment_after(struct st_parser *parser)
{
	const char *text = st_sees(parser, ST_TOKEN_SEMICOLON) ? parser->token.text + 1 : "";

	text += strspn(text, " \t");
	if (strncmp(text, "//", 2) != 0 && strncmp(text, "(*", 2) != 0)
		return NULL;

	const char *end = strchrnul(text, '\n'),
		   *close = *text == '(' ? memmem(text + 2, (size_t)(end - text - 2), "*)", 2) : NULL;
	text += 2 + strspn(text + 2, " \t");
	for (end = close ? close : end; end > text && end[-1] == ' ';)
		end--;
	return st_format(parser->source, "%.*s", (int)(end - text), text);
}

/* declaration: (name {',' name} | [name ':'] path | nothing, before AT) rest ';' */
static struct st_declaration **parse_declaration(struct st_parser *parser, struct st_declaration **tail,
						 struct st_declaration like, enum st_word end)
{
	struct st_declaration **first = tail;

	if (like.section == ST_VAR_CONFIG) {
		like.path = st_parse_variable(parser);
		ST_LINK(parser, tail, (struct st_declaration){ .id.place = like.path->place });
	} else if (st_sees_word(parser, WORD_AT) && parser->ahead[0].kind == ST_TOKEN_LOCATION) {
		ST_LINK(parser, tail, (struct st_declaration){ .id.place = parser->token.place });
	} else {
		do {
			const struct st_identifier id = st_parse_identifier(
				parser, end == WORD_END_TYPE ? "a type's name" : "a variable's name");
			if (id.name)
				ST_LINK(parser, tail, (struct st_declaration){ .id = id });
		} while (st_accept(parser, ST_TOKEN_COMMA));
	}
	if (like.section == ST_VAR_ACCESS) {
		st_expect(parser, ST_TOKEN_COLON);
		like.path = st_parse_variable(parser);
	}
	parse_rest(parser, &like);
	if (like.section == ST_VAR_ACCESS && !st_accept_word(parser, WORD_READ_ONLY) &&
	    st_accept_word(parser, WORD_READ_WRITE))
		like.qualifiers |= ST_READ_WRITE;
	like.comment = comment_after(parser);
	if ((like.location.text || like.path) && *first && (*first)->next)
		st_refuse(parser, "each located variable needs a declaration of its own");
	if (parser->is_lost)
		like = (struct st_declaration){ .section = like.section, .qualifiers = like.qualifiers };
	for (struct st_declaration *declaration = *first; declaration; declaration = declaration->next) {
		like.id = declaration->id;
		like.next = declaration->next;
		*declaration = like;
	}

	const bool is_closed = like.specification && like.specification->members && !like.initial;
	if (!st_sees_word(parser, end) && !is_closed)
		st_expect_semicolon(parser);
	return tail;
}

static struct st_declaration **parse_declarations(struct st_parser *parser, struct st_declaration **tail,
						  struct st_declaration like, enum st_word end)
{
	while (!parser->is_lost && !st_accept_word(parser, end)) {
		const enum st_token_kind next = parser->ahead[0].kind;

		if (st_accept(parser, ST_TOKEN_SEMICOLON))
			continue;
		if ((st_sees_boundary(parser) && st_word_of(&parser->ahead[0]) != WORD_AT && next != ST_TOKEN_COLON) ||
		    st_sees_word(parser, WORD_END_TYPE) || st_sees_word(parser, WORD_END_VAR) ||
		    st_sees_word(parser, WORD_IF) || (next == ST_TOKEN_ASSIGN && st_starts_line(parser))) {
			st_expected(parser, st_word_text(end));
			break;
		}
		tail = parse_declaration(parser, tail, like, end);
		if (!parser->is_lost)
			continue;
		while (parser->token.kind != ST_TOKEN_SEMICOLON && st_word_of(&parser->token) != end &&
		       !st_sees_boundary(parser))
			st_advance(parser);
		parser->is_lost = st_sees_boundary(parser);
	}
	return tail;
}

struct st_declaration **st_parse_types(struct st_parser *parser, struct st_declaration **tail)
{
	return parse_declarations(parser, tail, (struct st_declaration){ 0 }, WORD_END_TYPE);
}

static uint8_t parse_qualifiers(struct st_parser *parser)
{
	uint8_t qualifiers = 0;

	while (parser->ahead[0].kind != ST_TOKEN_COLON && parser->ahead[0].kind != ST_TOKEN_COMMA) {
		if (st_accept_word(parser, WORD_CONSTANT))
			qualifiers |= ST_IS_CONSTANT;
		else if (st_accept_word(parser, WORD_RETAIN) || st_accept_word(parser, WORD_PERSISTENT))
			qualifiers |= ST_RETAIN;
		else if (st_accept_word(parser, WORD_NON_RETAIN))
			qualifiers |= ST_NON_RETAIN;
		else
			break;
	}
	return qualifiers;
}

/* sections: {kind {CONSTANT | RETAIN | PERSISTENT | NON_RETAIN} {declaration} END_VAR} */
struct st_declaration **st_parse_sections(struct st_parser *parser, struct st_declaration **tail)
{
	static const enum st_word words[] = {
		[ST_VAR] = WORD_VAR,
		[ST_VAR_INPUT] = WORD_VAR_INPUT,
		[ST_VAR_OUTPUT] = WORD_VAR_OUTPUT,
		[ST_VAR_IN_OUT] = WORD_VAR_IN_OUT,
		[ST_VAR_TEMP] = WORD_VAR_TEMP,
		[ST_VAR_EXTERNAL] = WORD_VAR_EXTERNAL,
		[ST_VAR_GLOBAL] = WORD_VAR_GLOBAL,
		[ST_VAR_ACCESS] = WORD_VAR_ACCESS,
		[ST_VAR_CONFIG] = WORD_VAR_CONFIG,
	};

	for (;;) {
		struct st_declaration like = { 0 };

		while (like.section < COUNT_OF(words) && !st_accept_word(parser, words[like.section]))
			like.section++;
		if (like.section == COUNT_OF(words))
			return tail;
		like.qualifiers = parse_qualifiers(parser);
		tail = parse_declarations(parser, tail, like, WORD_END_VAR);
		st_accept(parser, ST_TOKEN_SEMICOLON);
	}
}
