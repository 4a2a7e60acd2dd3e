#include "family/sketch/form.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/sketch/list_notation.h"
#include "logic/instructions.h"
#include "util/checksum.h"
#include "util/nearest.h"
#include "util/words.h"

enum {
	WRITTEN_BITS = 1 << HOME_OUTPUT | 1 << HOME_RELAY,
	READ_BITS = WRITTEN_BITS | 1 << HOME_INPUT | 1 << HOME_TIMER | 1 << HOME_COUNTER,
	WRITTEN_WORDS = 1 << HOME_REGISTER | 1 << HOME_ANALOG_OUTPUT,
	READ_WORDS = 1 << HOME_REGISTER | 1 << HOME_ANALOG_INPUT,
};

static const struct kind {
	char letter;
	enum view view;
	uint16_t read, written; /* homes */
	bool takes_constant;
} kinds[] = {
	{ 'b', VIEW_BIT, READ_BITS, WRITTEN_BITS, false },
	{ 't', VIEW_BIT, 1 << HOME_TIMER, 1 << HOME_TIMER, false },
	{ 'c', VIEW_BIT, 1 << HOME_COUNTER, 1 << HOME_COUNTER, false },
	{ 's', VIEW_BIT, 1 << HOME_STEP, 1 << HOME_STEP, false },
	{ 'x', VIEW_BIT, READ_BITS | READ_WORDS, WRITTEN_BITS | WRITTEN_WORDS | 1 << HOME_TIMER | 1 << HOME_COUNTER,
	  false },
	{ 'w', VIEW_I16, READ_WORDS, WRITTEN_WORDS, true },
	{ 'd', VIEW_I32, 1 << HOME_REGISTER, 1 << HOME_REGISTER, true },
	{ 'q', VIEW_I64, 1 << HOME_REGISTER, 1 << HOME_REGISTER, true },
	{ 'f', VIEW_F32, 1 << HOME_REGISTER, 1 << HOME_REGISTER, true },
	{ 'k', VIEW_I32, 0, 0, true },
	{ 'p', VIEW_I16, 0, 0, true },
};

/* The spellings that most electricians know. They work in every family that has the contact. */
static const struct {
	const char *spellings[JOINT_NONE];
	const struct instruction *instruction;
} common_contacts[] = {
	{ { "LD", "AND", "OR" }, &core_contact },
	{ { "LDI", "ANI", "ORI" }, &core_contact_not },
	{ { "LD NOT", "AND NOT", "OR NOT" }, &core_contact_not },
	{ { "LDP", "ANDP", "ORP" }, &core_contact_rising },
	{ { "LDF", "ANDF", "ORF" }, &core_contact_falling },
};

/* Copies what stands before the separator, and moves past it. NULL if that is nothing. */
static char *take_part(struct arena *arena, const char **rest, char separator)
{
	const char *start = *rest ? *rest : "", *end = strchrnul(start, separator);
	char *part = end > start ? arena_alloc(arena, (size_t)(end - start) + 1) : NULL;

	if (part)
		snprintf(part, (size_t)(end - start) + 1, "%s", start);
	*rest = end + (*end != '\0');
	return part;
}

static void read_field(struct field *field, const char *code, char *label)
{
	char *usual = label ? strchr(label, '=') : NULL;

	if (usual)
		*usual++ = '\0';
	*field = (struct field){ .label = label ? label : "operand",
				 .usual = usual,
				 .kind = (char)tolower(*code),
				 .items = (uint16_t)strtoul(code + 1, NULL, 10),
				 .is_written = isupper(*code),
				 .is_optional = strchr(code, '?') };
	for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
		if (kind->letter != field->kind)
			continue;
		field->view = kind->view;
		field->homes = field->is_written ? kind->written : kind->read;
		field->takes_constant =
			kind->takes_constant && !field->is_written && !field->items && !strchr(code, '@');
	}
}

static void index_name(struct palette *palette, const char *name)
{
	uint32_t earlier = 0;

	if (name && !keymap_get(&palette->by_name, checksum_hash_name(name), &earlier))
		keymap_put(&palette->by_name, checksum_hash_name(name), palette->count - 1);
}

struct form *palette_add(struct palette *palette, const char *name, const char *group, const struct form_help *help,
			 const char *signature)
{
	struct arena *arena = &palette->arena;
	struct form *form = APPEND(palette->forms, palette->count);
	const char *labels = help->labels, *inputs = help->inputs, *outputs = help->outputs;

	*form = (struct form){ .group = group,
			       .title = help->title,
			       .help = help->text,
			       .symbol = help->symbol,
			       .role = help->role,
			       .flags = help->flags,
			       .inputs = 1,
			       .needed_inputs = 1 };
	form->outputs = !form_is_action(form);
	for (enum joint joint = JOINT_LOAD; !form_is_action(form) && joint < JOINT_NONE; joint++) {
		form->spellings[joint] = take_part(arena, &name, '/');
		form->name = form->name ? form->name : form->spellings[joint];
		index_name(palette, form->spellings[joint]);
	}
	form->name = form->name ? form->name : arena_string(arena, name);
	index_name(palette, form->name);
	signature = help->kinds ? help->kinds : signature;
	for (const char *code = NULL; (code = take_part(arena, &signature, ' '));)
		read_field(&form->fields[form->field_count++], code, take_part(arena, &labels, '|'));
	for (size_t i = 0; i < NODE_MAX_WIRES; i++) {
		form->input_names[i] = take_part(arena, &inputs, '|');
		form->output_names[i] = take_part(arena, &outputs, '|');
	}
	return form;
}

void palette_add_table(struct palette *palette, const struct form_help *table)
{
	for (const char *group = NULL; table->title; table++) {
		if (table->names)
			palette_add(palette, table->names, group, table, "");
		else
			group = table->title;
	}
}

const struct form_help *help_find(const struct form_help *row, const char *name, const char **group)
{
	const size_t length = strlen(name);

	for (; row->title; row++) {
		if (!row->names)
			*group = row->title;
		for (const char *at = row->names; at && (at = strstr(at, name)); at++) {
			if ((at == row->names || strchr(",/", at[-1])) && strchr(",/", at[length]))
				return row;
		}
	}
	return NULL;
}

struct palette *palette_create(const struct notation *notation)
{
	struct palette *palette = alloc_zeroed(1, sizeof(*palette));

	palette->notation = notation;
	notation->list_forms(palette);
	return palette;
}

void palette_destroy(struct palette *palette)
{
	if (!palette)
		return;
	free(palette->forms);
	keymap_free(&palette->by_name);
	arena_free(&palette->arena);
	free(palette);
}

bool form_takes_count(const struct form *form, uint32_t count)
{
	uint32_t least = 0;

	for (uint32_t i = 0; i < form->field_count; i++)
		least += !form->fields[i].is_optional;
	return count >= least && count <= (form->flags & FORM_TAKES_MORE ? FORM_MAX_OPERANDS : form->field_count);
}

static bool find_spelling(const char *const *spellings, const char *name, enum joint *joint)
{
	for (enum joint tried = JOINT_LOAD; tried < JOINT_NONE; tried++) {
		if (spellings[tried] && strcasecmp(spellings[tried], name) == 0) {
			*joint = tried;
			return true;
		}
	}
	return false;
}

/* OUT is a coil, a timer or a counter, by its first operand. */
static unsigned suitability(const struct form *form, const struct address *first, uint32_t count)
{
	const enum role role = first->area ? first->area->role : ROLE_OTHER;
	const char kind = form_field(form, 0)->kind;
	const bool is_timed = role == ROLE_TIMERS || role == ROLE_COUNTERS;

	return 1 + form_takes_count(form, count) +
	       2 * (is_timed && form->role != FORM_BLOCK && kind == (role == ROLE_TIMERS ? 't' : 'c'));
}

const struct form *palette_find_contact(const struct palette *palette, const struct instruction *instruction)
{
	for (uint32_t i = 0; i < palette->count; i++) {
		if (palette->forms[i].instruction == instruction && palette->forms[i].role == FORM_CONTACT)
			return &palette->forms[i];
	}
	return NULL;
}

const struct form *palette_find(const struct palette *palette, const struct tags *tags, const char *name,
				const char *const *operands, uint32_t count, enum joint *joint)
{
	const struct form *best = NULL;
	struct address first = { 0 };
	uint32_t index = palette->count;
	unsigned score = 0;

	*joint = JOINT_NONE;
	keymap_get(&palette->by_name, checksum_hash_name(name), &index);
	if (index < palette->count && count &&
	    !address_parse(palette->notation->family, tags, operands[0], &first, NULL))
		first.area = NULL;
	for (const struct form *form = palette->forms + index; form < palette->forms + palette->count; form++) {
		enum joint spelt = JOINT_NONE;

		if ((find_spelling(form->spellings, name, &spelt) || strcasecmp(form->name, name) == 0) &&
		    suitability(form, &first, count) > score) {
			score = suitability(form, &first, count);
			best = form;
			*joint = spelt;
		}
	}
	for (size_t i = 0; !best && i < COUNT_OF(common_contacts); i++) {
		if (find_spelling(common_contacts[i].spellings, name, joint))
			best = palette_find_contact(palette, common_contacts[i].instruction);
	}
	return best;
}

struct element *element_create(struct arena *arena, const struct form *form, const char *const *operands,
			       uint32_t count)
{
	struct element *element =
		arena_copy(arena, &(struct element){ .form = form, .operand_count = count }, sizeof(*element));

	element->operands = arena_alloc(arena, (count + 1) * sizeof(*operands));
	for (uint32_t i = 0; i < count; i++)
		element->operands[i] = arena_string(arena, operands[i]);
	return element;
}

static struct element *refuse_name(const struct palette *palette, const char *name, struct error *error)
{
	struct nearest nearest = { .typed = name };

	for (uint32_t i = 0; i < palette->count; i++)
		nearest_offer(&nearest, palette->forms[i].name);
	error_set(error, "'%.60s' is not an instruction of the %s family%s", name, palette->notation->family->name,
		  nearest_hint(&nearest));
	return NULL;
}

static struct element *refuse_count(const struct form *form, struct error *error)
{
	struct buffer labels = { 0 };

	for (uint32_t i = 0; i < form->field_count; i++)
		buffer_format(&labels, "%s%s", i ? ", " : "", form->fields[i].label);
	error_set(error, "%s takes %s%s", form->name, labels.size ? "these operands: " : "no operands",
		  buffer_text(&labels));
	buffer_free(&labels);
	return NULL;
}

static struct element *read_words(struct arena *arena, const struct palette *palette, const struct tags *tags,
				  const char *const *words, uint32_t count, enum joint *joint, struct error *error)
{
	const struct form *form = NULL;
	const size_t length = strlen(words[0]);
	uint32_t taken = 2;
	bool is_pulsed = false;
	char name[64];

	if (count > 1 && snprintf(name, sizeof(name), "%s %s", words[0], words[1]) < (int)sizeof(name))
		form = palette_find(palette, tags, name, words + 2, count - 2, joint);
	/* A tag may be named NOT or SET. */
	if (!form || (!form_takes_count(form, count - 2) && tags_find(tags, words[1]))) {
		form = palette_find(palette, tags, words[0], words + 1, count - 1, joint);
		taken = 1;
	}
	if (!form && length < sizeof(name) && toupper((unsigned char)words[0][length - 1]) == 'P') {
		snprintf(name, sizeof(name), "%.*s", (int)length - 1, words[0]);
		form = palette_find(palette, tags, name, words + 1, count - 1, joint);
		form = form && form->flags & FORM_TAKES_PULSE ? form : NULL;
		is_pulsed = form;
	}
	if (count == 1 && (!form || (form->field_count && tags_find(tags, words[0])))) {
		const char *operand = words[0] + (words[0][0] == '/' && words[0][1]);

		*joint = JOINT_NONE;
		form = palette_find_contact(palette, operand == words[0] ? &core_contact : &core_contact_not);
		return element_create(arena, form, &operand, 1);
	}
	if (!form || form->flags & FORM_IS_NEUTRAL)
		return refuse_name(palette, words[0], error);
	if (!form_takes_count(form, count - taken))
		return refuse_count(form, error);

	struct element *element = element_create(arena, form, words + taken, count - taken);
	element->is_pulsed = is_pulsed;
	return element;
}

static bool is_list_word(const struct list_notation *list, const char *text)
{
	for (enum list_word word = LIST_SERIES; list && word < LIST_RAIL; word++) {
		if (list->words[word] && strcasecmp(text, list->words[word]) == 0)
			return true;
	}
	return false;
}

struct element *element_parse(struct arena *arena, const struct palette *palette, const struct tags *tags,
			      const char *text, enum joint *joint, struct error *error)
{
	if (strlen(text) > FORM_MAX_TEXT) {
		error_set(error, "the instruction is longer than the limit of %d bytes", FORM_MAX_TEXT);
		return NULL;
	}

	char *line = arena_string(arena, text);
	struct words *words = alloc_zeroed(1, sizeof(*words));
	struct element *element = NULL;

	text_sanitize(line);
	if (words_cut_comment(line, COMMENTS_SEMICOLON) || strchr(line, '"'))
		error_set(error, "an instruction holds neither a comment nor quotes here; edit the rung as text");
	else if (is_list_word(palette->notation->list, line))
		error_set(error, "%s is never typed here; draw the branch, and the text gets it", line);
	else if (!words_split(line, words, error) || words->count == 0)
		error_set(error, "type an instruction and its operands");
	else
		element =
			read_words(arena, palette, tags, (const char *const *)words->word, words->count, joint, error);
	free(words);
	return element;
}

const char *element_text(struct arena *arena, const struct element *element, enum joint joint)
{
	const struct form *form = element->form;
	struct buffer text = { 0 };

	if (joint == JOINT_NONE || !(form->flags & FORM_IS_NAMELESS))
		buffer_format(&text, "%s%s",
			      joint != JOINT_NONE && form->spellings[joint] ? form->spellings[joint] : form->name,
			      element->is_pulsed ? "P" : "");
	for (uint32_t i = 0; i < element->operand_count; i++)
		buffer_format(&text, "%s%s", text.size ? " " : "", element->operands[i]);

	const char *kept = arena_string(arena, buffer_text(&text));
	buffer_free(&text);
	return kept;
}
