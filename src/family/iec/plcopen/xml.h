/* An XML document as a tree, read with expat. Names lose their prefixes. A DOCTYPE, and so any entity, is refused. */
#ifndef RUNGD_FAMILY_IEC_PLCOPEN_XML_H
#define RUNGD_FAMILY_IEC_PLCOPEN_XML_H

#include "util/alloc.h"
#include "util/report.h"

enum { XML_MAX_DEPTH = 100, XML_MAX_NODES = 500000 };

struct xml {
	const char *name;
	const char **attributes; /* names and values in turn, and NULL */
	const char *text; /* what stands in it and in its children, if it is a leaf or holds XHTML; else empty */
	uint32_t line, last_line, text_line;
	struct xml *children, *next;
};

/* Returns the root, or NULL after reporting. */
const struct xml *xml_read(const char *text, const char *file, struct arena *arena, struct report *report);

/* All of these take NULL for a node. */
bool xml_is(const struct xml *node, const char *name);
const struct xml *xml_child(const struct xml *node, const char *name);
const struct xml *xml_first(const struct xml *node);
/* Empty if it is missing. */
const char *xml_get(const struct xml *node, const char *name);
const char *xml_text(const struct xml *node);
bool xml_flag(const struct xml *node, const char *name);
/* What CODESYS keeps under addData with a name that ends in "/`name`", or NULL. */
const struct xml *xml_extra(const struct xml *node, const char *name);

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares `child` */
#define XML_EACH(child, node) for (const struct xml *child = xml_first(node); (child); (child) = (child)->next)

#endif
