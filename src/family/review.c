#include "family/review.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/usage.h"
#include "data/path.h"
#include "data/uses.h"
#include "family/folder.h"
#include "family/pace.h"
#include "logic/instructions.h"

struct review {
	const struct program *program;
	const struct written_outside *outside;
	struct report *report;
	const char **lines; /* from line 1 on */
	uint32_t line_count;
	struct usage *usage;
	struct keymap first_reads; /* lines, by symbol or by address; 0 for one that needs no warning */
};

static bool is_word_character(char character)
{
	return isalnum((unsigned char)character) || character == '_' || (unsigned char)character >= 0x80;
}

/* The next word of a line from `*at` on, and its length; 0 at the end. */
static size_t next_word(const char **at, const char *end)
{
	size_t length = 0;

	while (*at < end && !is_word_character(**at))
		++*at;
	while (*at + length < end && is_word_character((*at)[length]))
		length++;
	return length;
}

static const char *line_text(const struct review *review, uint32_t line)
{
	return line - 1 < review->line_count ? review->lines[line - 1] : "";
}

static bool is_silenced(const struct review *review, uint32_t line)
{
	const char *at = line_text(review, line), *end = strchrnul(at, '\n');

	for (size_t length = 0; (length = next_word(&at, end)); at += length) {
		if (length == strlen("nowarn") && strncasecmp(at, "nowarn", length) == 0)
			return true;
	}
	return false;
}

__attribute__((format(printf, 3, 4))) static void warn(struct review *review, uint32_t line, const char *format, ...)
{
	struct finding finding = { .line = line, .order = line, .is_warning = true };
	struct line_origin origin = { .line = line };
	va_list arguments;

	if (is_silenced(review, line))
		return;
	if (review->program->tags.variables && review->report->warnings < REPORT_MAX_FINDINGS)
		origin = origin_of_line(review->program->text, line);
	finding.file = *origin.file ? origin.file : NULL;
	finding.line = origin.line;
	va_start(arguments, format);
	vsnprintf(finding.message.text, sizeof(finding.message.text), format, arguments);
	va_end(arguments);
	report_add(review->report, &finding);
}

/* A finding's `order` is its line in the whole text. */
static void drop_silenced(struct review *review)
{
	for (uint32_t i = review->report->count; i-- > 0;) {
		if (review->report->findings[i].is_warning && is_silenced(review, review->report->findings[i].order))
			report_drop(review->report, i);
	}
}

/* Operands against their tags. */

static bool is_number(const struct address *address)
{
	return address->view != VIEW_BIT && address->view != VIEW_TEXT && !area_holds_bits(address->area);
}

static bool is_signed(enum view view)
{
	return view_wrap(view, -1) < 0;
}

static bool minds_the_sign(const struct node *node)
{
	return node->instruction == &core_multiply || node->instruction == &core_divide ||
	       (node->instruction == &core_compare && node->parameter != IS_EQUAL && node->parameter != IS_UNEQUAL);
}

/* A move keeps a float's bits, unless the other side is known to be an integer. */
static bool copies_a_float(const struct program *program, const struct node *node, const struct operand *operand)
{
	const struct operand *other = &node->operands[operand == node->operands];
	const struct tag *tag = other->kind == OPERAND_ADDRESS ? tags_at(&program->tags, &other->address) : NULL;

	return other->kind == OPERAND_ADDRESS ? !tag || view_is_real(tag->address.view) : other->integer == 0;
}

static bool suits(const struct program *program, const struct node *node, const struct operand *operand,
		  enum view tagged)
{
	const struct instruction *instruction = node->instruction;
	const enum view taken = operand->address.view;

	/* A table is words of any meaning. */
	if (instruction == &core_move_block || instruction == &core_fill ||
	    (view_words(taken) == 1 && operand->items > 1 && operand->items >= view_words(tagged) &&
	     instruction != &core_divide))
		return true;
	if (view_words(taken) != view_words(tagged))
		return false;
	if (view_is_real(taken) != view_is_real(tagged))
		return instruction == &core_move && view_is_real(tagged) && copies_a_float(program, node, operand);
	return view_is_real(taken) || is_signed(taken) == is_signed(tagged) || !minds_the_sign(node);
}

/* The node may name the place twice, by the tag and otherwise, so one operand that suits is enough. */
static void review_mention(struct review *review, const struct node *node, const struct tag *tag, uint32_t line)
{
	const struct operand *misfit = NULL;

	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		if (operand->kind != OPERAND_ADDRESS || operand->implied || !is_number(&operand->address) ||
		    address_key(&operand->address) != address_key(&tag->address))
			continue;
		if (suits(review->program, node, operand, tag->address.view))
			return;
		misfit = operand;
	}
	if (misfit && !is_silenced(review, tag->line))
		warn(review, line, "'%s' is tagged as %s at line %u, but %s takes it as %s", tag->name,
		     view_name(tag->address.view), (unsigned)tag->line,
		     node->label ? node->label : node->instruction->name, view_name(misfit->address.view));
}

/* Operands do not remember their spelling, so the text tells which tags a node names without a member. */
static void review_line(struct review *review, const struct node *node, uint32_t line)
{
	const char *at = line_text(review, line), *end = at + strcspn(at, ";\"\n");
	const char *slashes = memmem(at, (size_t)(end - at), "//", 2);
	const struct tag *last = NULL;

	end = slashes ? slashes : end;
	for (size_t length = 0; (length = next_word(&at, end)); at += length) {
		char name[TAG_MAX_NAME + 2];

		snprintf(name, sizeof(name), "%.*s", (int)length, at);

		const struct tag *tag = at[length] == '.' ? NULL : tags_find(&review->program->tags, name);
		if (tag && tag != last && is_number(&tag->address)) {
			review_mention(review, node, tag, line);
			last = tag;
		}
	}
}

static bool names_a_tagged_number(const struct program *program, const struct node *node)
{
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		if (operand->kind == OPERAND_ADDRESS && is_number(&operand->address) &&
		    tags_at(&program->tags, &operand->address))
			return true;
	}
	return false;
}

static void review_operands(struct review *review)
{
	const struct program *program = review->program;

	for (const struct rung *rung = program->rungs; rung < END_OF(program->rungs, program->rung_count); rung++) {
		/* Statements take a variable as it is. */
		for (uint32_t at = rung->first_node; !rung->is_code && at < rung->first_node + rung->node_count; at++) {
			const struct node *node = &program->nodes[at];
			/* A placed block has a row for each input. */
			const uint32_t rows = node->row ? node->instruction->inputs : 1;

			for (uint32_t row = 0; row < rows && names_a_tagged_number(program, node); row++)
				review_line(review, node, node->line + row);
		}
	}
}

/* Tags against each other. A bit within a word is meant to be there. */

/* Several programs may each declare one location under one name. */
static const char *own_name(const struct tag *tag)
{
	const char *dot = strrchr(tag->name, '.');

	return dot ? dot + 1 : tag->name;
}

static void review_overlaps(struct review *review)
{
	const struct tags *tags = &review->program->tags;
	struct keymap owners = { 0 };

	for (uint32_t i = 0; i < tags->count; i++) {
		const struct tag *tag = &tags->items[i], *other = NULL;
		const bool is_bit = tag->address.view == VIEW_BIT;
		struct address part = tag->address;

		for (uint32_t n = 0; !tag->is_alias && n < address_width(&tag->address); n++, part.index++) {
			uint32_t owner = 0;

			if (keymap_get(&owners, address_key(&part) << 1 | is_bit, &owner))
				other = &tags->items[owner];
			keymap_put(&owners, address_key(&part) << 1 | is_bit, i);
		}
		if (other && strcasecmp(own_name(other), own_name(tag)) != 0 && !is_silenced(review, other->line))
			warn(review, tag->line, "'%s' at %s overlaps '%s' at %s", tag->name,
			     address_format(review->program->family, &tag->address).text, other->name,
			     address_format(review->program->family, &other->address).text);
	}
	keymap_free(&owners);
}

/* Bits that nothing writes. */

static void warn_unwritten(struct review *review, const struct address *bit, const char *name, uint32_t line,
			   uint32_t declared_line)
{
	if (!review->outside->holds(review->outside->context, bit) && !is_silenced(review, declared_line))
		warn(review, line,
		     "%s is read but never written; if a host or a device writes it, put nowarn in a comment here",
		     name);
}

static bool is_idle_relay(const struct review *review, const struct address *bit)
{
	const struct usage *usage = review->usage;
	const struct family *family = review->program->family;

	return (bit->area->role == ROLE_RELAYS || bit->area->role == ROLE_OUTPUTS) && bit->view == VIEW_BIT &&
	       !usage_is_vague(usage, bit->area) && !image_get(&usage->written, bit) &&
	       !image_get(&usage->started, bit) && !(family->sets_relay && family->sets_relay(review->program, bit));
}

static void review_relays(struct review *review)
{
	const struct program *program = review->program;

	for (const struct node *node = program->nodes; node < END_OF(program->nodes, program->node_count); node++) {
		const struct operand *operand = node->operands;
		uint32_t line = 0;

		if (node->instruction->shape != SHAPE_CONTACT || node->operand_count != 1 || node->has_offsets ||
		    operand->kind != OPERAND_ADDRESS || !is_idle_relay(review, &operand->address) ||
		    keymap_get(&review->first_reads, address_key(&operand->address), &line))
			continue;

		const struct tag *tag = tags_at(&program->tags, &operand->address);
		keymap_put(&review->first_reads, address_key(&operand->address), node->line);
		warn_unwritten(review, &operand->address,
			       tag ? tag->name : address_format(program->family, &operand->address).text, node->line,
			       tag ? tag->line : 0);
	}
}

static bool review_variable(struct walk *walk, const struct place *place)
{
	enum { MAY_BE_SET = SYMBOL_WRITTEN | SYMBOL_CONSTANT | SYMBOL_INPUT | SYMBOL_HIDDEN };
	struct review *review = walk->context;
	const struct symbol *symbol = place->symbol;
	const struct address *bit = &place->address;
	uint32_t line = 0;

	if (place->type->kind == TYPE_BOOL && !(symbol->flags & MAY_BE_SET) &&
	    keymap_get(&review->first_reads, (uintptr_t)symbol, &line) && line &&
	    (address_is_variable(bit) ? !walk->variables->start[bit->offset] : is_idle_relay(review, bit))) {
		keymap_put(&review->first_reads, (uintptr_t)symbol, 0);
		warn_unwritten(review, bit, symbol->name, line, symbol->line);
	}
	return !symbol || (place->type->kind == TYPE_BLOCK && place->type->line);
}

static bool is_pointed_at(const char *source, const struct symbol_use *use)
{
	const char *end = source + use->offset;

	while (end > source && end[-1] == ' ')
		end--;
	return end - source >= 4 && (strncasecmp(end - 4, "ADR(", 4) == 0 || strncasecmp(end - 4, "REF(", 4) == 0 ||
				     strncasecmp(end - 4, "REF=", 4) == 0);
}

static void review_variables(struct review *review, const struct variables *variables)
{
	struct walk walk = { .variables = variables, .visit = review_variable, .context = review };
	const struct place root = place_root(variables);

	for (const struct symbol_use *use = variables->uses; use < END_OF(variables->uses, variables->use_count);
	     use++) {
		const uintptr_t key = use->symbol ? (uintptr_t)use_symbol(variables, use) : 0;
		uint32_t line = use->line;

		keymap_get(&review->first_reads, key, &line);
		keymap_put(&review->first_reads, key, is_pointed_at(review->program->text, use) ? 0 : line);
	}
	path_walk(&walk, &root);
	buffer_free(&walk.path);
}

void review_program(const struct program *program, int64_t configured_ns, const struct written_outside *outside,
		    struct report *report)
{
	struct review review = { .program = program, .outside = outside, .report = report };

	if (!program)
		return;
	for (const char *at = program->text; *at; at += *at == '\n') {
		*APPEND(review.lines, review.line_count) = at;
		at = strchrnul(at, '\n');
	}
	pace_check(program, configured_ns, report);
	drop_silenced(&review);
	review_operands(&review);
	review_overlaps(&review);
	if (outside) {
		review.usage = usage_of(program);
		if (program->tags.variables)
			review_variables(&review, program->tags.variables);
		else
			review_relays(&review);
	}
	keymap_free(&review.first_reads);
	free(review.usage);
	free(review.lines);
}
