/*
 * The variables that hold what is on a diagram's wires. Their names start with two underscores, which hides them.
 * A function's result has the type that the compiler finds for a sample call of it.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/iec/plcopen/translator.h"

void tr_declare(struct translator *translator, struct spot spot, const char *name, const char *type)
{
	struct buffer *out = translator->out;

	translator->out = &translator->wires;
	tr_line(translator, spot, "\t%s : %s;", name, type);
	translator->out = out;
}

const char *tr_new_wire(struct translator *translator, struct spot spot)
{
	const char *name = tr_say(translator, "__w%u", (unsigned)++translator->wire_count);

	tr_declare(translator, spot, name, "BOOL");
	return name;
}

const char *tr_stable_name(struct translator *translator, const char *key)
{
	const uint64_t hash = name_key(key, strlen(key)) >> 16;
	uint32_t count = 0;

	keymap_get(&translator->names, hash, &count);
	keymap_put(&translator->names, hash, count + 1);
	return tr_say(translator, "__%012" PRIx64 "_%u", hash, (unsigned)count);
}

static bool is_own(const struct translator *translator, const struct element *block)
{
	uint32_t unused = 0;

	return keymap_get(&translator->own_pous, name_key(block->text, strlen(block->text)), &unused);
}

struct pin *tr_result_of(const struct translator *translator, const struct element *block)
{
	struct pin *pin = block->kind == ELEMENT_BLOCK && !block->instance ? block->outputs : NULL;

	while (pin && (pin->twin || pin_is(pin, "ENO") ||
		       (is_own(translator, block) && *pin->name && !pin_is(pin, "OUT") && !pin_is(pin, block->text))))
		pin = pin->next;
	return pin;
}

/* Editors disagree on what the inputs of the standard functions are called. */
bool tr_is_positional(const struct translator *translator, const struct element *block)
{
	return !block->instance && !is_own(translator, block);
}

bool tr_is_passed(const struct translator *translator, const struct element *block, const struct pin *input)
{
	const bool is_further = strncasecmp(input->name, "IN", 2) == 0 && strtol(input->name + 2, NULL, 10) > 2;

	return input->links || (tr_is_positional(translator, block) && !pin_is(input, "EN") && !is_further);
}

static bool is_one_of(const char *name, const char *const *names)
{
	while (*names && strcasecmp(name, *names) != 0)
		names++;
	return *names;
}

static bool compares(const struct element *block)
{
	return is_one_of(block->text, (const char *const[]){ "GT", "GE", "EQ", "LE", "LT", "NE", NULL });
}

/* An input that is not of the type that the function works in. */
static bool only_controls(const struct element *block, const struct pin *pin)
{
	const struct pin *first = pin_is(block->inputs, "EN") ? block->inputs->next : block->inputs;

	return pin_is(pin, "EN") || pin_is(pin, "N") ||
	       (pin == first && is_one_of(block->text, (const char *const[]){ "SEL", "MUX", NULL }));
}

/* A variable of the type that the result is wanted in, for functions of nothing but numbers. May be NULL. */
static const char *wanted_for(struct translator *translator, const struct element *block)
{
	enum { FURTHEST = 16 };

	for (int i = 0; i < FURTHEST && block->reader; i++, block = block->reader) {
		const struct element *reader = block->reader;
		const struct pin *pin = block->reader_pin;

		if (reader->kind == ELEMENT_OUTPUT || reader->kind == ELEMENT_IN_OUT)
			return *reader->text ? reader->text : NULL;
		if (reader->kind != ELEMENT_BLOCK || pin->twin || only_controls(reader, pin))
			break;
		if (reader->instance || is_own(translator, reader))
			return tr_say(translator, "%s.%s", reader->instance ? reader->instance : reader->text,
				      pin->name);
		for (pin = reader->inputs; pin; pin = pin->next) {
			const struct element *from = pin->links ? pin->links->from : NULL;

			if (from && (from->kind == ELEMENT_INPUT || from->kind == ELEMENT_IN_OUT) &&
			    !only_controls(reader, pin) && !strchr("+-0123456789", *from->text))
				return from->text;
		}
		if (compares(reader) || strcasestr(reader->text, "_TO_"))
			break;
	}
	return NULL;
}

/* NOLINTBEGIN(misc-no-recursion): bounded by PROJECT_MAX_PATH */

/* An expression of the type that comes in at a pin. A result that feeds itself adapts, as a number does. */
static const char *sample_of(struct translator *translator, const struct pin *pin, uint32_t depth)
{
	const struct wire *link = pin->links;

	if (!link || depth > PROJECT_MAX_PATH)
		return "0";
	if (link->next || (pin->modifiers | link->output->modifiers) & (ON_RISE | ON_FALL))
		return "FALSE";
	switch (link->from->kind) {
	case ELEMENT_INPUT:
	case ELEMENT_IN_OUT:
		return *link->from->text ? link->from->text : "0";
	case ELEMENT_CONNECTOR:
	case ELEMENT_CONTINUATION:
		return sample_of(translator, link->from->inputs, depth + 1);
	case ELEMENT_BLOCK:
		if (link->output->twin)
			return sample_of(translator, link->output->twin, depth + 1);
		tr_declare_block(translator, link->from, depth + 1);
		return link->from->is_being_declared ? "0" : link->output->value;
	default:
		return "FALSE";
	}
}

static const char *type_of_result(struct translator *translator, const struct element *block, uint32_t depth)
{
	const char *wanted = wanted_for(translator, block), *arguments = "";

	if (is_own(translator, block))
		return tr_say(translator, "__TYPEOF(%s.%s)", block->text, block->text);
	if (compares(block))
		return "BOOL";
	for (const struct pin *pin = block->inputs; pin; pin = pin->next) {
		if (tr_is_passed(translator, block, pin) && !pin_is(pin, "EN"))
			arguments = tr_say(translator, "%s%s%s", arguments, *arguments ? ", " : "",
					   sample_of(translator, pin, depth));
	}
	return tr_say(translator, "__TYPEOF(%s(%s)%s%s)", block->text, arguments, wanted ? ", " : "",
		      wanted ? wanted : "");
}

void tr_declare_block(struct translator *translator, struct element *block, uint32_t depth)
{
	if (block->is_declared)
		return;
	block->is_declared = true;
	block->is_being_declared = !block->instance;

	const struct pin *result = tr_result_of(translator, block);
	const char *wanted = wanted_for(translator, block);
	for (struct pin *pin = block->outputs; pin; pin = pin->next) {
		if (pin->twin)
			continue;
		if (pin_is(pin, "ENO")) {
			pin->value = block->wire = tr_new_wire(translator, block->spot);
		} else if (block->instance) {
			pin->value = tr_say(translator, "%s.%s", block->instance, pin->name);
		} else {
			pin->value = tr_stable_name(translator, tr_say(translator, "%s %s %s", block->text, pin->name,
								       wanted ? wanted : ""));
			tr_declare(translator, block->spot, pin->value,
				   pin == result ? type_of_result(translator, block, depth)
						 : tr_say(translator, "__TYPEOF(%s.%s)", block->text, pin->name));
		}
	}
	block->is_being_declared = false;
}

/* NOLINTEND(misc-no-recursion) */
