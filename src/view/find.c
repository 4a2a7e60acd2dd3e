#include "view/find.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/folder.h"
#include "util/control.h"
#include "util/text.h"
#include "view/diagram.h"
#include "view/xref.h"

enum { LONGEST_QUOTE = 240, QUOTE_LEAD = 60 };

/* In the order in which they are listed. */
enum kind {
	KIND_LINE,
	KIND_WRITE,
	KIND_READ,
	KIND_DECLARATION,
	KIND_INSTRUCTION,
	KIND_CONSTANT,
	KIND_TEXT,
	KIND_COUNT
};

static const struct {
	const char *name;
	uint8_t accesses;
} kinds[KIND_COUNT] = {
	[KIND_LINE] = { "line", 0 },
	[KIND_WRITE] = { "write", XREF_WRITES },
	[KIND_READ] = { "read", XREF_READS },
	[KIND_DECLARATION] = { "declaration", XREF_NAMES | XREF_DECLARES },
	[KIND_INSTRUCTION] = { "instruction", XREF_HAS_INSTRUCTION },
	[KIND_CONSTANT] = { "constant", XREF_HAS_CONSTANT },
	[KIND_TEXT] = { "text", 0 },
};

struct search {
	struct xref xref;
	const char *text;
	json_t *hits[KIND_COUNT];
	uint32_t totals[KIND_COUNT];
	/* Of a text such as "12", "line 12" or "pump.st:12". */
	uint32_t number;
	size_t file_length;
};

static void advance(const struct ladder *ladder, uint32_t line, struct line_origin *origin)
{
	if (ladder->program->tags.variables)
		origin_advance(origin, ladder->program->text + ladder->line_starts[line - 1]);
	else
		origin->line = line;
}

/* A function's diagram has no instance, and goes by its own name. */
static const char *instance_of(const struct source_view *view, const struct pou *pou, uint32_t line)
{
	for (uint32_t i = 0; i < view->scope_count; i++) {
		const struct type *type = view->scopes[i].place.type;

		if (pou ? strcasecmp(type->name, pou->name) == 0 : line >= type->line && line <= type->last_line)
			return view->scopes[i].path;
	}
	return pou ? pou->name : NULL;
}

static const struct pou *drawn_at(const struct ladder *ladder, uint32_t line)
{
	const struct pou *pou = ladder->project ? ladder->project->pous : NULL;

	while (pou && !(pou_is_drawn(pou) && line >= pou->body_line && line < pou->end_line))
		pou = pou->next;
	return pou;
}

static json_t *describe_place(const struct xref *xref, uint32_t line, const struct line_origin *origin)
{
	const struct ladder *ladder = xref->ladder;

	if (!ladder->program->tags.variables)
		return json_pack("{s:i, s:i, s:i}", "line", (int)line, "number", (int)line, "rung",
				 (int)ladder->line_rungs[line]);

	const struct pou *pou = drawn_at(ladder, line);
	const char *instance = instance_of(&xref->view, pou, line);
	return json_pack("{s:i, s:i, s:o*, s:o*, s:o*}", "line", (int)line, "number", (int)origin->line, "file",
			 *origin->file ? json_text(origin->file) : NULL, "instance",
			 instance ? json_text(instance) : NULL, "element",
			 pou && *origin->label ? json_text(origin->label) : NULL);
}

/* Of a long line, the part around what is sought, cut between characters. */
static json_t *quote(char *text, const char *sought)
{
	const char *found = strcasestr(text, sought);

	if (strlen(text) > LONGEST_QUOTE && found && found - text > QUOTE_LEAD)
		text += found - text - QUOTE_LEAD;
	while ((*text & 0xC0) == 0x80)
		text++;

	size_t length = strnlen(text, LONGEST_QUOTE);
	while ((text[length] & 0xC0) == 0x80)
		length++;
	text[length] = '\0';
	text_sanitize(text);
	return json_text(text_trim(text));
}

static void add_hit(struct search *search, enum kind kind, uint32_t line, const struct line_origin *origin)
{
	const struct ladder *ladder = search->xref.ladder;

	if (search->totals[kind]++ >= FIND_MAX_HITS)
		return;

	json_t *hit = describe_place(&search->xref, line, origin);
	char *text = ladder_source_line(ladder, line);
	json_object_set_new(hit, "text", quote(text, search->text));
	free(text);
	if (!ladder->program->tags.variables && ladder->program->rung_count && kind != KIND_DECLARATION) {
		const struct rung *rung = &ladder->program->rungs[ladder->line_rungs[line]];

		text = alloc_string(rung->title ? rung->title : rung->comment ? rung->comment : "");
		json_object_set_new(hit, "about", quote(text, search->text));
		free(text);
	}
	json_array_append_new(search->hits[kind], hit);
}

static bool is_in_word(char character)
{
	return isalnum((unsigned char)character) || character == '_';
}

/* An address is sought as a whole word, or X1 would find X10. */
static bool holds(const struct search *search, const char *text)
{
	for (const char *at = text; (at = strcasestr(at, search->text)); at++) {
		if (!search->xref.address.area ||
		    (!(at > text && is_in_word(at[-1])) && !is_in_word(at[strlen(search->text)])))
			return true;
	}
	return false;
}

static bool line_holds(const struct search *search, uint32_t line)
{
	char *text = ladder_source_line(search->xref.ladder, line);
	const bool found = holds(search, text);

	free(text);
	return found;
}

static void read_line_number(struct search *search)
{
	const char *text = search->text, *colon = strrchr(text, ':');
	const char *digits = colon ? colon + 1 : text + (strncasecmp(text, "line ", 5) == 0 ? 5 : 0);
	uint64_t number = 0;

	/* 00017 is a coil. */
	if (*digits != '0' && number_parse_digits(digits, strlen(digits), 10, &number) && number <= TEXT_MAX_LINES)
		search->number = (uint32_t)number;
	search->file_length = colon ? (size_t)(colon - text) : 0;
}

static bool is_numbered(const struct search *search, const struct line_origin *origin)
{
	const char *file = *origin->file ? origin->file : search->xref.ladder->program->name;
	const size_t length = strlen(file), wanted = search->file_length;

	return search->number && origin->line == search->number && wanted <= length &&
	       strncasecmp(file + length - wanted, search->text, wanted) == 0;
}

static void search_lines(struct search *search, bool only_uses)
{
	const struct ladder *ladder = search->xref.ladder;
	const char *text = ladder->program->text, *next = only_uses ? NULL : strcasestr(text, search->text);
	struct line_origin origin = { 0 };

	for (uint32_t line = 1; line <= ladder->line_count; line++) {
		const uint8_t accesses = search->xref.lines[line];
		const char *end = text + ladder->line_starts[line];

		advance(ladder, line, &origin);

		const bool is_shown = !origin.is_marker || (origin.is_pinned && ladder->project);
		if (is_shown && !only_uses && is_numbered(search, &origin))
			add_hit(search, KIND_LINE, line, &origin);
		for (enum kind kind = 0; kind < KIND_COUNT; kind++) {
			if (accesses & kinds[kind].accesses)
				add_hit(search, kind, line, &origin);
		}
		if (!next || next >= end)
			continue;
		if (is_shown && !accesses && line_holds(search, line))
			add_hit(search, KIND_TEXT, line, &origin);
		next = strcasestr(end, search->text);
	}
}

/* The comments and titles of a diagram are in no line of the text. */
static void search_remarks(struct search *search, const struct pou *pou, const json_t *elements)
{
	for (size_t i = 0; i < json_array_size(elements); i++) {
		const json_t *element = json_array_get(elements, i);
		const char *kind = json_get_text(element, "kind");

		if ((strcmp(kind, "comment") != 0 && strcmp(kind, "title") != 0) ||
		    !holds(search, json_get_text(element, "text")) || search->totals[KIND_TEXT]++ >= FIND_MAX_HITS)
			continue;

		char *text = alloc_string(json_get_text(element, "text"));
		json_array_append_new(
			search->hits[KIND_TEXT],
			json_pack("{s:i, s:I, s:o, s:o, s:o, s:o}", "line", (int)pou->body_line, "number",
				  json_integer_value(json_object_get(element, "line")), "file", json_text(pou->file),
				  "instance", json_text(instance_of(&search->xref.view, pou, 0)), "element",
				  json_text(json_get_text(element, "label")), "text", quote(text, search->text)));
		free(text);
	}
}

static void search_diagrams(struct search *search)
{
	const struct ladder *ladder = search->xref.ladder;

	for (const struct pou *pou = ladder->project ? ladder->project->pous : NULL; pou; pou = pou->next) {
		const json_t *diagrams =
			pou_is_drawn(pou) ? json_object_get(diagram_of(ladder, pou), "diagrams") : NULL;

		for (size_t i = 0; i < json_array_size(diagrams); i++)
			search_remarks(search, pou, json_object_get(json_array_get(diagrams, i), "elements"));
	}
}

json_t *find_all(const struct ladder *ladder, const char *text, bool only_uses)
{
	struct search search = { .text = text };
	struct error unused;
	json_t *groups = json_array();

	xref_open(&search.xref, ladder, text, &unused);
	read_line_number(&search);
	for (enum kind kind = 0; kind < KIND_COUNT; kind++)
		search.hits[kind] = json_array();
	search_lines(&search, only_uses);
	if (!only_uses)
		search_diagrams(&search);
	for (enum kind kind = 0; kind < KIND_COUNT; kind++) {
		if (search.totals[kind])
			json_array_append_new(groups, json_pack("{s:s, s:i, s:O}", "kind", kinds[kind].name, "total",
								(int)search.totals[kind], "hits", search.hits[kind]));
		json_decref(search.hits[kind]);
	}

	const struct address *address = &search.xref.address;
	json_t *found =
		json_pack("{s:o, s:o*}", "groups", groups, "address",
			  address->area ? json_text(address_format(ladder->program->family, address).text) : NULL);
	xref_close(&search.xref);
	return found;
}

json_t *find_place(const struct ladder *ladder, uint32_t line)
{
	struct xref xref = { .ladder = ladder };
	struct line_origin origin = { 0 };

	line = MIN_OF(line, ladder->line_count);
	if (ladder->program->tags.variables) {
		source_open(&xref.view, ladder, NULL, NULL);
		origin = origin_of_line(ladder->program->text, line);
	}

	json_t *place = describe_place(&xref, line, &origin);
	xref_close(&xref);
	return place;
}

/* Several lines of a project's text may stand for one of its file, so the one that reads the same is preferred. */
static json_t *place_statement(const struct xref *xref, const json_t *statement)
{
	const struct ladder *ladder = xref->ladder;
	const json_int_t number = json_integer_value(json_object_get(statement, "line"));
	struct line_origin origin = { 0 };
	json_t *place = NULL;
	bool is_same = false;

	if (!ladder->program->tags.variables)
		return number >= 1 && number <= ladder->line_count ? describe_place(xref, (uint32_t)number, NULL)
								   : NULL;
	for (uint32_t line = 1; line <= ladder->line_count && !is_same; line++) {
		advance(ladder, line, &origin);
		if (origin.line != number || (origin.is_marker && !origin.is_pinned) ||
		    strcmp(*origin.file ? origin.file : ladder->program->name, json_get_text(statement, "file")) != 0)
			continue;

		char *text = ladder_source_line(ladder, line);
		is_same = !origin.is_pinned || strcmp(text_trim(text), json_get_text(statement, "source")) == 0;
		free(text);
		if (is_same || !place) {
			json_decref(place);
			place = describe_place(xref, line, &origin);
		}
	}
	return place;
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by WHY_MAX_DEPTH */
static void place_statements(struct xref *xref, const char *address, json_t *entry)
{
	const json_t *causes = json_object_get(entry, "causes");
	const struct path_context context = { .variables = xref->view.variables };
	struct place place;

	if (json_object_get(entry, "address")) {
		address = json_get_text(entry, "address");
	} else {
		/* A statement runs in the instance whose variable it gives a value. */
		if (context.variables && path_resolve(&context, address, &place, NULL))
			source_choose(&xref->view, &place);
		json_object_set_new(entry, "place", place_statement(xref, entry));
	}
	for (size_t i = 0; i < json_array_size(causes); i++)
		place_statements(xref, address, json_array_get(causes, i));
}

void find_statements(const struct ladder *ladder, json_t *tree)
{
	struct xref xref = { .ladder = ladder };

	if (ladder->program->tags.variables)
		source_open(&xref.view, ladder, NULL, NULL);
	place_statements(&xref, "", tree);
	xref_close(&xref);
}
