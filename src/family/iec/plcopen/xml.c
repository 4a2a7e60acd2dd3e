#include "family/iec/plcopen/xml.h"

#include <expat.h>
#include <string.h>
#include <strings.h>

struct reader {
	XML_Parser parser;
	struct arena *arena;
	struct xml *open[XML_MAX_DEPTH + 1], **tails[XML_MAX_DEPTH + 1];
	uint32_t depth, count;
	uint32_t markup; /* how deep it is in XHTML, whose tags are passed over */
	struct buffer text;
	uint32_t text_line;
	struct error refusal;
};

static const char *local_name(const char *name)
{
	const char *colon = strrchr(name, ':');

	return colon ? colon + 1 : name;
}

static uint32_t line_of(const struct reader *reader)
{
#if HAVE_DECL_XML_GETCURRENTLINENUMBER64
	return (uint32_t)XML_GetCurrentLineNumber64(reader->parser);
#else
	return (uint32_t)XML_GetCurrentLineNumber(reader->parser);
#endif
}

static bool holds_markup(const struct xml *node)
{
	return xml_is(node, "ST") || xml_is(node, "IL") || xml_is(node, "content") || xml_is(node, "documentation") ||
	       xml_is(node, "alternativeText");
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct reader *reader = context;
	size_t count = 0;

	if (reader->depth + reader->markup == XML_MAX_DEPTH)
		error_set(&reader->refusal, "the XML is nested deeper than the limit of %d", XML_MAX_DEPTH);
	if (++reader->count > XML_MAX_NODES)
		error_set(&reader->refusal, "the XML has more elements than the limit of %d", XML_MAX_NODES);
	if (*reader->refusal.text) {
		XML_StopParser(reader->parser, false);
		return;
	}
	if (reader->markup || holds_markup(reader->open[reader->depth])) {
		reader->markup++;
		if (strcmp(local_name(name), "br") == 0)
			buffer_add_char(&reader->text, '\n');
		return;
	}
	while (attributes[count])
		count++;

	struct xml *node = arena_alloc(reader->arena, sizeof(*node));
	*node = (struct xml){ .name = arena_string(reader->arena, local_name(name)),
			      .attributes = arena_alloc(reader->arena, (count + 1) * sizeof(char *)),
			      .text = "",
			      .line = line_of(reader) };
	for (size_t i = 0; i < count; i++)
		node->attributes[i] = arena_string(reader->arena, attributes[i]);
	*reader->tails[reader->depth] = node;
	reader->tails[reader->depth++] = &node->next;
	reader->open[reader->depth] = node;
	reader->tails[reader->depth] = &node->children;
	buffer_drop(&reader->text, reader->text.size);
}

static void on_end(void *context, const char *name)
{
	struct reader *reader = context;

	if (*reader->refusal.text)
		return;
	if (reader->markup) {
		reader->markup--;
		if (strcmp(local_name(name), "p") == 0)
			buffer_add_char(&reader->text, '\n');
		return;
	}

	struct xml *node = reader->open[reader->depth--];
	node->last_line = line_of(reader);
	node->text_line = reader->text.size ? reader->text_line : node->line;
	if (!node->children && reader->text.size)
		node->text = arena_string(reader->arena, reader->text.data);
	buffer_drop(&reader->text, reader->text.size);
}

/* The blanks that only indent the markup are left out. */
static void on_text(void *context, const char *text, int size)
{
	struct reader *reader = context;
	int blanks = 0;

	while (blanks < size && (text[blanks] == ' ' || text[blanks] == '\t' || text[blanks] == '\n'))
		blanks++;
	if (!reader->text.size && blanks == size)
		return;
	if (!reader->text.size)
		reader->text_line = line_of(reader);
	buffer_add(&reader->text, text, (size_t)size);
}

static void on_doctype(void *context, const char *name, const char *system, const char *public, int has_subset)
{
	struct reader *reader = context;

	(void)name, (void)system, (void)public, (void)has_subset;
	error_set(&reader->refusal, "a DOCTYPE is not allowed: no entity is expanded, and no other file is read");
	XML_StopParser(reader->parser, false);
}

const struct xml *xml_read(const char *text, const char *file, struct arena *arena, struct report *report)
{
	struct xml *root = NULL;
	/* The text is decoded already, whatever it declares. */
	struct reader reader = { .parser = XML_ParserCreate("UTF-8"), .arena = arena, .tails = { &root } };

	if (!reader.parser) {
		report_error(report, 0, "out of memory");
		return NULL;
	}
	XML_SetUserData(reader.parser, &reader);
	XML_SetElementHandler(reader.parser, on_start, on_end);
	XML_SetCharacterDataHandler(reader.parser, on_text);
	XML_SetStartDoctypeDeclHandler(reader.parser, on_doctype);
	if (XML_Parse(reader.parser, text, (int)strlen(text), true) != XML_STATUS_OK) {
		if (!*reader.refusal.text)
			error_set(&reader.refusal, "the XML is damaged or cut short: %s",
				  XML_ErrorString(XML_GetErrorCode(reader.parser)));
		report_at(report, &(struct report_place){ .file = file, .line = line_of(&reader) }, false, "%s",
			  reader.refusal.text);
		root = NULL;
	}
	XML_ParserFree(reader.parser);
	buffer_free(&reader.text);
	return root;
}

bool xml_is(const struct xml *node, const char *name)
{
	return node && strcmp(node->name, name) == 0;
}

const struct xml *xml_first(const struct xml *node)
{
	return node ? node->children : NULL;
}

const struct xml *xml_child(const struct xml *node, const char *name)
{
	XML_EACH (child, node) {
		if (xml_is(child, name))
			return child;
	}
	return NULL;
}

const char *xml_get(const struct xml *node, const char *name)
{
	for (size_t i = 0; node && node->attributes[i]; i += 2) {
		if (strcmp(node->attributes[i], name) == 0)
			return node->attributes[i + 1];
	}
	return "";
}

const char *xml_text(const struct xml *node)
{
	return node ? node->text : "";
}

bool xml_flag(const struct xml *node, const char *name)
{
	return strcasecmp(xml_get(node, name), "true") == 0 || strcmp(xml_get(node, name), "1") == 0;
}

const struct xml *xml_extra(const struct xml *node, const char *name)
{
	XML_EACH (data, xml_child(node, "addData")) {
		const char *slash = strrchr(xml_get(data, "name"), '/');

		if (slash && strcasecmp(slash + 1, name) == 0)
			return data->children;
	}
	return NULL;
}
