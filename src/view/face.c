#include "view/face.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "family/pace.h"
#include "logic/instructions.h"
#include "util/text.h"
#include "view/pins.h"

static const struct face_sign {
	const struct instruction *instruction;
	const char *text;
	enum face_sense sense;
} symbols[] = {
	{ &core_contact, "", SENSE_ON },
	{ &core_contact_not, "/", SENSE_OFF },
	{ &core_contact_rising, "P", SENSE_POWER },
	{ &core_contact_falling, "N", SENSE_POWER },
	{ &core_not, "NOT", SENSE_POWER },
	{ &core_rising, "P", SENSE_POWER },
	{ &core_falling, "N", SENSE_POWER },
	{ &core_coil, "", SENSE_ON },
	{ &core_coil_not, "/", SENSE_ON },
	{ &core_coil_rising, "P", SENSE_ON },
	{ &core_coil_falling, "N", SENSE_ON },
	{ &core_set, "S", SENSE_POWER },
	{ &core_reset, "R", SENSE_POWER },
	{ &core_clear_timed, "R", SENSE_POWER },
};

struct address face_offset(const struct family *family, const struct operand *operand)
{
	for (size_t i = 0; operand->offset_cell != CELL_NONE && i < family->area_count; i++) {
		const struct area *area = &family->areas[i];

		if (!area_holds_bits(area) && operand->offset_cell >= area->base &&
		    operand->offset_cell - area->base < area->count)
			return address_at(area, (uint32_t)operand->offset_cell - area->base);
	}
	return (struct address){ 0 };
}

/*
 * The instruction says how wide an operand is, as it does in the source. But where a family spells a word of bits
 * otherwise than its first bit, as in DX0, so does the drawing.
 */
static struct address as_written(const struct family *family, const struct address *address)
{
	const struct address plain = address_at(address->area, address->index), word = address_as(plain, VIEW_I16);

	if (address->view == VIEW_BIT || address_is_group(address))
		return *address;
	return area_holds_bits(address->area) && !strchr(address_format(family, &word).text, '.') ? word : plain;
}

void face_describe_operand(const struct program *program, const struct operand *operand, struct face_operand *out)
{
	const struct address *address = &operand->address;

	if (operand->kind == OPERAND_INTEGER) {
		snprintf(out->text, sizeof(out->text), "%" PRId32, operand->integer);
		return;
	}
	if (operand->kind == OPERAND_REAL) {
		snprintf(out->text, sizeof(out->text), "%.40s",
			 value_format(&(struct value){ .view = VIEW_F32, .real = operand->real }).text);
		return;
	}

	const struct address plain = as_written(program->family, address);
	const struct address offset = face_offset(program->family, operand);
	const struct address_text text = address_format(program->family, &plain);

	out->tag = tags_at(&program->tags, address);
	if (!out->tag)
		out->tag = tags_at(&program->tags, &plain);
	if (offset.area)
		snprintf(out->text, sizeof(out->text), "%.40s[%.40s]", text.text,
			 address_format(program->family, &offset).text);
	else
		snprintf(out->text, sizeof(out->text), "%.80s", text.text);
	if (!offset.area && address_room(address))
		out->shown = *address;
}

static void choose_symbol(const struct node *node, struct face *face)
{
	static const char *const relations[] = { [IS_LESS] = "<",     [IS_EQUAL] = "=",	   [IS_GREATER] = ">",
						 [IS_AT_MOST] = "<=", [IS_UNEQUAL] = "<>", [IS_AT_LEAST] = ">=" };

	face->symbol = face_name(node);
	if (node->instruction == &core_compare && node->parameter >= IS_LESS && node->parameter <= IS_AT_LEAST)
		face->symbol = relations[node->parameter];
	for (size_t i = 0; i < COUNT_OF(symbols); i++) {
		if (symbols[i].instruction != node->instruction)
			continue;
		/* A plain coil that a network labels is of a special kind. */
		if (node->instruction != &core_coil || !node->row || !node->label)
			face->symbol = symbols[i].text;
		face->sense = face->operands[0].shown.area ? symbols[i].sense : SENSE_POWER;
	}
}

/* At its coil, a timer or counter shows how far it has got. */
static void show_progress(const struct family *family, const struct node *node, struct face *face)
{
	struct address *shown = &face->operands[0].shown;
	const bool is_timer = shown->area && shown->area->role == ROLE_TIMERS;

	if (!shown->area || !address_to_value(family, shown))
		return;
	face->sense = SENSE_POWER;
	if (node->label ? strcmp(node->label, "OUT") == 0 : node->instruction->flags & DRIVES_COIL)
		face->symbol = is_timer ? "TMR" : "CNT";
}

/* What one count of a timer stands for; 0 for any other node. */
static int64_t tick_of(const struct program *program, const struct node *node)
{
	/* These have no contact that a slow scan could miss, so the families' pace leaves them out. */
	static const struct {
		const char *name;
		int64_t tick_ns;
	} others[] = { { "precise timer", NS_PER_MS }, { "teaching timer", 100 * NS_PER_MS } };
	const struct pace *pace = program->family->pace;
	struct timer_facts facts = { 0 };

	for (size_t i = 0; i < COUNT_OF(others); i++) {
		if (strcmp(node->instruction->name, others[i].name) == 0)
			return others[i].tick_ns;
	}
	return pace && pace->describe_timer && pace->describe_timer(program, node, &facts) ? facts.tick_ns : 0;
}

static void give_unit(struct face_operand *preset, const struct operand *operand, int64_t tick_ns)
{
	const double tick = (double)tick_ns / NS_PER_S;

	if (tick_ns == NS_PER_S)
		snprintf(preset->unit, sizeof(preset->unit), "s");
	else if (operand && operand->kind == OPERAND_INTEGER)
		snprintf(preset->unit, sizeof(preset->unit), "x %.3g s = %.10g s", tick, tick * operand->integer);
	else
		snprintf(preset->unit, sizeof(preset->unit), "x %.3g s", tick);
}

/* A timer's presets are the first words in a row that it only reads. Where it has none, its last word is a time. */
static void show_units(const struct program *program, const struct node *node, struct face *face)
{
	const int64_t tick_ns = face->count ? tick_of(program, node) : 0;
	bool has_found = false;

	for (uint32_t i = 0, drawn = 0; tick_ns && i < node->operand_count; i++) {
		const struct operand *operand = &node->operands[i];
		const bool is_preset = !operand->written && operand->address.view != VIEW_BIT;

		if (operand->implied)
			continue;
		if (has_found && !is_preset)
			return;
		if (is_preset)
			give_unit(&face->operands[drawn], operand, tick_ns);
		has_found |= is_preset;
		drawn++;
	}
	if (tick_ns && !has_found)
		give_unit(&face->operands[face->count - 1], NULL, tick_ns);
}

/* TRi keeps the presets of its timers and counters in a table, apart from the rungs. */
static void show_stored_preset(const struct program *program, const struct node *node, struct face *face)
{
	if (node->operand_count != 1 || face->count != 1 || node->has_offsets ||
	    node->instruction->shape == SHAPE_CONTACT || !(node->instruction->flags & RUNS_UNPOWERED) ||
	    node->operands[0].kind != OPERAND_ADDRESS)
		return;

	struct address preset = node->operands[0].address;
	if (!address_to_preset(program->family, &preset))
		return;

	struct face_operand *added = &face->operands[face->count++];
	*added = (struct face_operand){ .text = "preset", .shown = preset, .is_added = true };
	for (uint32_t i = 0; i < program->initial_count; i++) {
		if (address_key(&program->initials[i].address) == address_key(&preset))
			snprintf(added->stated, sizeof(added->stated), "%.11s",
				 value_format(&program->initials[i].value).text);
	}
}

static void show_target(const struct program *program, const struct node *node, struct face *face)
{
	const bool has_target = node->target || node->instruction == &core_jump || node->instruction == &core_call;

	if (!(node->instruction->flags & JUMPS) || !has_target || node->target >= program->rung_count ||
	    !program->rungs[node->target].title)
		return;
	snprintf(face->operands[0].text, sizeof(face->operands[0].text), "%s", program->rungs[node->target].title);
	text_sanitize(face->operands[0].text);
	face->count = 1;
}

void face_describe(const struct program *program, const struct node *node, struct face *face)
{
	*face = (struct face){ 0 };
	for (uint8_t i = 0; i < node->operand_count; i++) {
		if (!node->operands[i].implied)
			face_describe_operand(program, &node->operands[i], &face->operands[face->count++]);
	}
	choose_symbol(node, face);
	if (node->instruction->shape != SHAPE_CONTACT)
		show_progress(program->family, node, face);
	if (face->count == 0 || (node->operand_count == 1 && node->operands[0].kind == OPERAND_INTEGER && !node->row))
		show_target(program, node, face);
	show_stored_preset(program, node, face);
	show_units(program, node, face);
	pins_name(node->instruction, face->inputs, face->outputs);
}

char *face_text(const struct program *program, const struct node *node)
{
	struct buffer text = { 0 };
	struct face face;

	face_describe(program, node, &face);
	buffer_add_text(&text, face_name(node));
	for (uint32_t i = 0; i < face.count && !face.operands[i].is_added; i++)
		buffer_format(&text, " %s", face.operands[i].tag ? face.operands[i].tag->name : face.operands[i].text);
	text_sanitize(text.data);
	return buffer_take(&text);
}

bool face_can_name(const struct program *program, const struct operand *operand)
{
	struct address again;

	return operand->kind == OPERAND_ADDRESS && address_room(&operand->address) &&
	       address_parse(program->family, NULL, address_format(program->family, &operand->address).text, &again,
			     NULL);
}
