#include "gateway/web/panel/picture.h"

#include <expat.h>
#include <limits.h>
#include <string.h>

#include "gateway/web/panel/style.h"
#include "util/alloc.h"
#include "util/control.h"
#include "util/nearest.h"

/* As expat gives them: the namespace, a blank, and the name. */
#define SVG "http://www.w3.org/2000/svg "
#define HTML "http://www.w3.org/1999/xhtml "
#define XLINK_HREF "http://www.w3.org/1999/xlink href"
#define XML_SPACE "http://www.w3.org/XML/1998/namespace space"
#define INKSCAPE_LABEL "http://www.inkscape.org/namespaces/inkscape label"

/* In these lists each name has a blank on either side. */
static const char drawing_elements[] =
	" svg g defs symbol use switch path rect circle ellipse line polyline polygon text tspan textPath image"
	" linearGradient radialGradient stop pattern clipPath mask marker style foreignObject filter feBlend"
	" feColorMatrix feComponentTransfer feComposite feDropShadow feFlood feFuncA feFuncB feFuncG feFuncR"
	" feGaussianBlur feMerge feMergeNode feMorphology feOffset feTurbulence feDisplacementMap ";
/* What draw.io makes its labels of. */
static const char label_elements[] = " div span p br b i u s em strong sub sup font h1 h2 h3 ul ol li hr ";
static const char unseen_elements[] = " metadata desc title ";
static const char drawing_attributes[] =
	" id class data-cell-id x y x1 y1 x2 y2 cx cy r rx ry fx fy fr dx dy d points width height viewBox"
	" preserveAspectRatio transform transform-origin pathLength rotate textLength lengthAdjust startOffset offset"
	" gradientUnits gradientTransform spreadMethod patternUnits patternContentUnits patternTransform clipPathUnits"
	" maskUnits maskContentUnits markerUnits markerWidth markerHeight refX refY orient filterUnits primitiveUnits "
	"in"
	" in2 result mode type values operator k1 k2 k3 k4 stdDeviation radius slope intercept amplitude exponent"
	" tableValues baseFrequency numOctaves seed scale xChannelSelector yChannelSelector systemLanguage"
	" requiredExtensions fill fill-opacity fill-rule stroke stroke-width stroke-opacity stroke-linecap"
	" stroke-linejoin stroke-miterlimit stroke-dasharray stroke-dashoffset opacity color display visibility "
	"overflow"
	" clip-path clip-rule mask filter marker-start marker-mid marker-end stop-color stop-opacity flood-color"
	" flood-opacity font-family font-size font-style font-weight font-variant font-stretch text-anchor"
	" text-decoration dominant-baseline alignment-baseline baseline-shift letter-spacing word-spacing writing-mode"
	" direction paint-order vector-effect shape-rendering text-rendering image-rendering"
	" color-interpolation-filters face size align ";
#define EMBEDDED_SVG "data:image/svg+xml;base64,"
static const char *const bitmaps[] = { "data:image/png;base64,", "data:image/jpeg;base64,", "data:image/jpg;base64,",
				       "data:image/gif;base64,", "data:image/webp;base64," };

struct reader {
	XML_Parser parser;
	struct report *report;
	struct picture *picture;
	json_t *open[PICTURE_MAX_DEPTH];
	uint32_t depth, count;
	uint32_t *drawn; /* the elements of the whole picture, with their copies */
	bool is_embedded; /* in an image of the picture */
	uint32_t skipped; /* how deep it is in an element that is left out */
	json_t *by_id;
	struct buffer text;
	struct error refusal;
};

static bool is_listed(const char *list, const char *name)
{
	const size_t length = strlen(name);

	for (const char *at = list; length && !strchr(name, ' ') && (at = strstr(at + 1, name));) {
		if (at[-1] == ' ' && at[length] == ' ')
			return true;
	}
	return false;
}

/* What follows the prefix, or NULL. */
static const char *after(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static uint32_t line_of(const struct reader *reader)
{
#if HAVE_DECL_XML_GETCURRENTLINENUMBER64
	return (uint32_t)XML_GetCurrentLineNumber64(reader->parser);
#else
	return (uint32_t)XML_GetCurrentLineNumber(reader->parser);
#endif
}

static void leave_out(const struct reader *reader, const char *what, const char *name)
{
	report_warning(reader->report, line_of(reader),
		       "%s '%.60s' is left out: a picture only draws, and loads nothing", what, name);
}

static const char *name_of(const json_t *element)
{
	return json_string_value(json_array_get(element, 0));
}

static json_t *filter_style(const struct reader *reader, const char *text)
{
	struct buffer kept = { 0 };

	if (!style_filter(text, &kept))
		leave_out(reader, "a part of this", "style");

	json_t *style = json_text(buffer_text(&kept));
	buffer_free(&kept);
	return style;
}

static bool read_tree(const char *text, struct picture *picture, struct reader reader);

static void decode_base64(const char *text, struct buffer *out)
{
	static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

	for (uint32_t bits = 0, count = 0; *text; text++) {
		const char *digit = strchr(digits, *text);

		if (!digit)
			continue;
		bits = (bits & UINT8_MAX) << 6 | (uint32_t)(digit - digits);
		count += 6;
		if (count >= CHAR_BIT) {
			count -= CHAR_BIT;
			buffer_add_char(out, (char)(bits >> count));
		}
	}
}

/* draw.io embeds each symbol that was imported as SVG. It is held to the same rules as the picture. */
static json_t *read_embedded(const struct reader *reader, const char *base64)
{
	struct report own = { .file = "" };
	struct buffer text = { 0 };
	struct picture inner;

	decode_base64(base64, &text);
	read_tree(buffer_text(&text), &inner,
		  (struct reader){ .report = &own, .drawn = reader->drawn, .is_embedded = true });
	for (uint32_t i = 0; i < own.count; i++)
		report_warning(reader->report, line_of(reader), "in an embedded image: %s",
			       own.findings[i].message.text);

	json_t *tree = json_incref(inner.tree);
	picture_free(&inner);
	buffer_free(&text);
	report_free(&own);
	return tree;
}

/* What is embedded gets a name of its own: the page unpacks it, and no element ever has it as a link. */
static void add_link(const struct reader *reader, const char *element, const char *link, json_t *kept)
{
	const bool is_image = strcmp(element, "image") == 0;

	for (size_t i = 0; is_image && i < COUNT_OF(bitmaps); i++) {
		if (after(link, bitmaps[i])) {
			json_object_set_new(kept, "bitmap", json_text(after(link, bitmaps[i])));
			return;
		}
	}
	if (is_image && !reader->is_embedded && after(link, EMBEDDED_SVG))
		json_object_set_new(kept, "drawing", read_embedded(reader, after(link, EMBEDDED_SVG)));
	else if (*link == '#' && !is_image)
		json_object_set_new(kept, "href", json_text(link));
	else
		leave_out(reader, "the link to", link);
}

static void add_attribute(struct reader *reader, const char *element, const char *name, const char *value, json_t *kept)
{
	const bool is_label = strcmp(name, INKSCAPE_LABEL) == 0;

	if (is_label || is_listed(" id data-cell-id ", name)) {
		json_object_set_new(kept, is_label ? "data-label" : name, json_text(value));
		json_object_set_new(reader->picture->names, value, json_true());
	} else if (strcmp(name, "href") == 0 || strcmp(name, XLINK_HREF) == 0) {
		/* A link around a shape is of no use, but harms nobody once it is gone. */
		if (strcmp(element, "a") != 0)
			add_link(reader, element, value, kept);
	} else if (strcmp(name, "style") == 0) {
		json_object_set_new(kept, name, filter_style(reader, value));
	} else if (strcmp(name, XML_SPACE) == 0) {
		json_object_set_new(kept, "xml:space", json_text(value));
	} else if (is_listed(drawing_attributes, name) && style_is_harmless(value, strlen(value))) {
		json_object_set_new(kept, name, json_text(value));
	} else if (is_listed(drawing_attributes, name) || after(name, "on")) {
		leave_out(reader, "the attribute", name);
	}
}

static void end_text(struct reader *reader)
{
	json_t *holder = reader->depth ? reader->open[reader->depth - 1] : NULL;

	if (holder && reader->text.size && strcmp(name_of(holder), "style") == 0)
		json_array_append_new(holder, filter_style(reader, reader->text.data));
	else if (holder && reader->text.size &&
		 (after(name_of(holder), "html:") || is_listed(" text tspan textPath ", name_of(holder))))
		json_array_append_new(holder, json_text(reader->text.data));
	buffer_drop(&reader->text, reader->text.size);
}

/* Under its name in the tree; NULL if it is left out. Editors' own elements go without a word. */
static json_t *start_element(const struct reader *reader, const char *name, const char *plain)
{
	const char *label = after(name, HTML);

	if (plain && strcmp(plain, "a") == 0)
		return json_pack("[s]",
				 is_listed(" text tspan ", name_of(reader->open[reader->depth - 1])) ? "tspan" : "g");
	if (plain && is_listed(drawing_elements, plain))
		return json_pack("[s]", plain);
	if (label && strcmp(label, "a") == 0)
		return json_pack("[s]", "html:span");
	if (label && is_listed(label_elements, label))
		return json_pack("[s+]", "html:", label);
	if (label || (plain && !is_listed(unseen_elements, plain)))
		leave_out(reader, "the element", label ? label : plain);
	return NULL;
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct reader *reader = context;
	const char *plain = strchr(name, ' ') ? after(name, SVG) : name;

	if (reader->count == 0 && (!plain || strcmp(plain, "svg") != 0))
		error_set(&reader->refusal, "this is not an SVG file; in draw.io, use File, Export as, SVG");
	if (reader->depth + reader->skipped == PICTURE_MAX_DEPTH)
		error_set(&reader->refusal, "the picture is nested deeper than the limit of %d", PICTURE_MAX_DEPTH);
	if (++reader->count > PICTURE_MAX_ELEMENTS)
		error_set(&reader->refusal, "the picture has more elements than the limit of %d", PICTURE_MAX_ELEMENTS);
	if (*reader->refusal.text) {
		XML_StopParser(reader->parser, false);
		return;
	}
	end_text(reader);

	json_t *element = reader->skipped ? NULL : start_element(reader, name, plain);
	if (!element) {
		reader->skipped++;
		return;
	}

	json_t *kept = json_object();
	for (; *attributes; attributes += 2)
		add_attribute(reader, plain ? plain : after(name, HTML), attributes[0], attributes[1], kept);
	json_array_append_new(element, kept);
	if (*json_get_text(kept, "id") && !json_object_get(reader->by_id, json_get_text(kept, "id")))
		json_object_set(reader->by_id, json_get_text(kept, "id"), element);
	if (reader->depth)
		json_array_append_new(reader->open[reader->depth - 1], element);
	else
		reader->picture->tree = element;
	reader->open[reader->depth++] = element;
}

static void on_end(void *context, const char *name)
{
	struct reader *reader = context;

	(void)name;
	if (*reader->refusal.text)
		return;
	end_text(reader);
	if (reader->skipped)
		reader->skipped--;
	else
		reader->depth--;
}

static void on_text(void *context, const char *text, int size)
{
	struct reader *reader = context;

	if (!reader->skipped)
		buffer_add(&reader->text, text, (size_t)size);
}

/* A `use` copies an element, which may hold others. Ten levels of ten copies would hang the browser. */
/* NOLINTNEXTLINE(misc-no-recursion): bounded by PICTURE_MAX_DEPTH */
static bool fits_with_copies(const struct reader *reader, const json_t *element, uint32_t depth, uint32_t *count)
{
	const char *link = json_get_text(json_array_get(element, 1), "href");

	if (!json_is_array(element))
		return true;
	if (depth > PICTURE_MAX_DEPTH || ++*count > PICTURE_MAX_ELEMENTS)
		return false;
	for (size_t i = 2; i < json_array_size(element); i++) {
		if (!fits_with_copies(reader, json_array_get(element, i), depth + 1, count))
			return false;
	}
	return !*link || strcmp(name_of(element), "use") != 0 ||
	       fits_with_copies(reader, json_object_get(reader->by_id, link + 1), depth + 1, count);
}

/* Without a handler for them expat reads no external entities, and it limits what internal ones expand to. */
static void parse(struct reader *reader, const char *text)
{
	XML_SetUserData(reader->parser, reader);
	XML_SetElementHandler(reader->parser, on_start, on_end);
	XML_SetCharacterDataHandler(reader->parser, on_text);
	if (XML_Parse(reader->parser, text, (int)strlen(text), true) != XML_STATUS_OK) {
		if (!*reader->refusal.text)
			error_set(&reader->refusal, "the SVG is damaged or cut short: %s",
				  XML_ErrorString(XML_GetErrorCode(reader->parser)));
		report_error(reader->report, line_of(reader), "%s", reader->refusal.text);
	} else if (!fits_with_copies(reader, reader->picture->tree, 1, reader->drawn)) {
		report_error(reader->report, 0,
			     "with its copies the picture is past the limit of %d elements or %d levels",
			     PICTURE_MAX_ELEMENTS, PICTURE_MAX_DEPTH);
	}
}

static bool read_tree(const char *text, struct picture *picture, struct reader reader)
{
	struct report *report = reader.report;
	const uint32_t errors_before = report->errors;

	/* The text is decoded already, whatever it declares. */
	reader.parser = XML_ParserCreateNS("UTF-8", ' ');
	reader.picture = picture;
	reader.by_id = json_object();
	*picture = (struct picture){ .names = json_object() };
	if (reader.parser)
		parse(&reader, text);
	else
		report_error(report, 0, "out of memory");
	XML_ParserFree(reader.parser);
	json_decref(reader.by_id);
	buffer_free(&reader.text);
	if (report->errors != errors_before)
		picture_free(picture);
	return report->errors == errors_before;
}

bool picture_read(const char *text, struct picture *picture, struct report *report)
{
	return read_tree(text, picture, (struct reader){ .report = report, .drawn = &(uint32_t){ 0 } });
}

void picture_free(struct picture *picture)
{
	json_decref(picture->tree);
	json_decref(picture->names);
	*picture = (struct picture){ 0 };
}

bool picture_has(const struct picture *picture, const char *name, struct error *error)
{
	struct nearest nearest = { .typed = name };

	if (json_object_get(picture->names, name))
		return true;
	for (void *at = json_object_iter(picture->names); at; at = json_object_iter_next(picture->names, at))
		nearest_offer(&nearest, json_object_iter_key(at));
	return FAIL(error, "no element has the id or label '%.60s'%s", name, nearest_hint(&nearest));
}
