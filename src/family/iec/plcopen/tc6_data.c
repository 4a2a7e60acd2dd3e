/* The types and variables of PLCopen XML, as declarations. */
#include <string.h>

#include "family/iec/plcopen/tc6.h"

static const char *phrase_of(struct translator *translator, struct spot spot, const struct xml *node, const char *name)
{
	return tr_phrase(translator, spot, xml_get(node, name));
}

static const char *take(struct translator *translator, struct buffer *text)
{
	const char *kept = tr_say(translator, "%s", buffer_text(text));

	buffer_free(text);
	return kept;
}

/* NOLINTBEGIN(misc-no-recursion): bounded by XML_MAX_DEPTH */

/* Empty if there is none. */
static const char *value_of(struct translator *translator, struct spot spot, const struct xml *holder, const char *type)
{
	const struct xml *value = xml_first(holder);
	const bool is_array = xml_is(value, "arrayValue");
	const char *of = strstr(type, "] OF ");
	struct buffer text = { 0 };

	if (!is_array && !xml_is(value, "structValue"))
		return *xml_get(value, "value") ? tr_start_value(translator, spot, type, xml_get(value, "value")) : "";
	XML_EACH (item, value) {
		const char *inner = value_of(translator, spot, item, is_array && of ? of + strlen("] OF ") : "");
		const char *key = phrase_of(translator, spot, item, is_array ? "repetitionValue" : "member");

		buffer_add_text(&text, text.size ? ", " : is_array ? "[" : "(");
		if (!is_array)
			buffer_format(&text, "%s := %s", key, inner);
		else if (*key && (strcmp(key, "1") != 0 || !*inner))
			buffer_format(&text, "%s(%s)", key, inner);
		else
			buffer_add_text(&text, inner);
	}
	buffer_add_text(&text, !text.size ? "" : is_array ? "]" : ")");
	return take(translator, &text);
}

/* What follows the colon. */
static const char *type_and_value(struct translator *translator, struct spot spot, const struct xml *node,
				  const char *holder)
{
	const char *type = tc6_type(translator, spot, xml_child(node, holder));
	const char *value = value_of(translator, spot, xml_child(node, "initialValue"), type);

	return tr_say(translator, "%s%s%s", type, *value ? " := " : "", value);
}

/* Beremiz numbers the places of its extensions in several levels, as in %IW0.1.4. */
static bool is_nested(const char *address)
{
	const char *dot = strchr(address, '.');

	return dot && (strchr(dot + 1, '.') || (strpbrk(address, "BWDLbwdl") && strcmp(dot, ".0") != 0));
}

static const char *declaration_of(struct translator *translator, struct spot spot, const struct xml *variable)
{
	const char *address = phrase_of(translator, spot, variable, "address");

	if (translator->is_openplc && is_nested(address)) {
		tr_warn(translator, spot,
			"there is no location %.40s here, so this is a plain variable; bind it by its name", address);
		address = "";
	}
	return tr_say(translator, "%s%s%s : %s;", phrase_of(translator, spot, variable, "name"), *address ? " AT " : "",
		      address, type_and_value(translator, spot, variable, "type"));
}

static const char *range_of(struct translator *translator, struct spot spot, const struct xml *range)
{
	return tr_say(translator, "%s..%s", phrase_of(translator, spot, range, "lower"),
		      phrase_of(translator, spot, range, "upper"));
}

static const char *enumeration_of(struct translator *translator, struct spot spot, const struct xml *type)
{
	struct buffer text = { 0 };

	XML_EACH (value, xml_child(type, "values")) {
		const char *number = phrase_of(translator, spot, value, "value");

		buffer_format(&text, "%s%s%s%s", text.size ? ", " : "", phrase_of(translator, spot, value, "name"),
			      *number ? " := " : "", number);
	}
	return tr_say(translator, "(%s) %s", take(translator, &text),
		      xml_child(type, "baseType") ? tc6_type(translator, spot, xml_child(type, "baseType")) : "");
}

const char *tc6_type(struct translator *translator, struct spot spot, const struct xml *holder)
{
	const struct xml *type = xml_first(holder), *base = xml_child(type, "baseType");
	struct buffer text = { 0 };

	if (!type) {
		tr_error(translator, spot, "it has no type");
		return "BOOL";
	}
	if (xml_is(type, "derived"))
		return phrase_of(translator, spot, type, "name");
	if (xml_is(type, "enum"))
		return enumeration_of(translator, spot, type);
	if (xml_is(type, "pointer"))
		return tr_say(translator, "POINTER TO %s", tc6_type(translator, spot, base));
	if (xml_is(type, "subrangeSigned") || xml_is(type, "subrangeUnsigned"))
		return tr_say(translator, "%s (%s)", tc6_type(translator, spot, base),
			      range_of(translator, spot, xml_child(type, "range")));
	XML_EACH (part, type) {
		if (xml_is(part, "dimension"))
			buffer_format(&text, "%s%s", text.size ? ", " : "", range_of(translator, spot, part));
		else if (xml_is(part, "variable"))
			buffer_format(&text, " %s", declaration_of(translator, spot, part));
	}

	const char *parts = take(translator, &text), *length = phrase_of(translator, spot, type, "length");
	if (xml_is(type, "array"))
		return tr_say(translator, "ARRAY [%s] OF %s", parts, tc6_type(translator, spot, base));
	if (xml_is(type, "struct"))
		return tr_say(translator, "STRUCT%s END_STRUCT", parts);
	return *length ? tr_say(translator, "%s[%s]", type->name, length) : tr_phrase(translator, spot, type->name);
}

static void write_members(struct translator *translator, const char *owner, const struct xml *list)
{
	XML_EACH (variable, list) {
		if (!xml_is(variable, "variable"))
			continue;

		const struct spot spot =
			tr_spot(translator, variable->line,
				tr_say(translator, "%s, variable %s", owner, xml_get(variable, "name")));
		const bool is_silenced = strstr(xml_text(xml_child(variable, "documentation")), "nowarn");
		tr_line(translator, spot, "\t%s%s", declaration_of(translator, spot, variable),
			is_silenced ? " (* nowarn *)" : "");
	}
}

void tc6_write_variables(struct translator *translator, const char *owner, const struct xml *list)
{
	static const char *const sections[][2] = {
		{ "localVars", "VAR" },		{ "tempVars", "VAR_TEMP" },    { "inputVars", "VAR_INPUT" },
		{ "outputVars", "VAR_OUTPUT" }, { "inOutVars", "VAR_IN_OUT" }, { "externalVars", "VAR_EXTERNAL" },
		{ "globalVars", "VAR_GLOBAL" },
	};
	/* CODESYS lists the sections of a list apart where their qualifiers differ. */
	const struct xml *mixed = xml_extra(list, "mixedattrsvarlist");

	XML_EACH (part, mixed)
		tc6_write_variables(translator, owner, part);
	for (size_t i = 0; i < COUNT_OF(sections) && !xml_first(mixed); i++) {
		if (!xml_is(list, sections[i][0]) || !xml_child(list, "variable"))
			continue;

		const struct spot spot = tr_spot(translator, list->line, owner);
		tr_line(translator, spot, "%s%s%s", sections[i][1], xml_flag(list, "constant") ? " CONSTANT" : "",
			xml_flag(list, "retain") || xml_flag(list, "persistent") ? " RETAIN"
			: xml_flag(list, "nonretain")				 ? " NON_RETAIN"
										 : "");
		write_members(translator, owner, list);
		tr_line(translator, spot, "END_VAR");
	}
}

/* NOLINTEND(misc-no-recursion) */

void tc6_write_type(struct translator *translator, const struct xml *type)
{
	const struct spot spot = tr_spot(translator, type->line, tr_say(translator, "type %s", xml_get(type, "name")));
	const char *name = phrase_of(translator, spot, type, "name");
	const struct xml *members = xml_is(type, "union") ? type : xml_child(xml_child(type, "baseType"), "struct");
	const char *word = members == type ? "UNION" : "STRUCT";

	if (xml_first(xml_extra(type, "datatypeinheritance")))
		tr_error(translator, spot, "EXTENDS is not supported: there is no inheritance");
	if (!members || xml_child(type, "initialValue")) {
		tr_line(translator, spot, "TYPE %s : %s; END_TYPE", name,
			type_and_value(translator, spot, type, "baseType"));
		return;
	}
	tr_line(translator, spot, "TYPE %s : %s", name, word);
	write_members(translator, spot.label, members);
	tr_line(translator, spot, "END_%s END_TYPE", word);
}
