#include "view/face.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "logic/instructions.h"
#include "util/text.h"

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

static void describe_operand(const struct program *program, const struct operand *operand, struct face_operand *out)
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

	/* The instruction says how wide an operand is, as it does in the source. */
	const struct address plain = address->view == VIEW_BIT || address_is_group(address)
					     ? *address
					     : address_at(address->area, address->index);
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
			describe_operand(program, &node->operands[i], &face->operands[face->count++]);
	}
	choose_symbol(node, face);
	if (node->instruction->shape != SHAPE_CONTACT)
		show_progress(program->family, node, face);
	if (face->count == 0 || (node->operand_count == 1 && node->operands[0].kind == OPERAND_INTEGER && !node->row))
		show_target(program, node, face);
}

char *face_text(const struct program *program, const struct node *node)
{
	struct buffer text = { 0 };
	struct face face;

	face_describe(program, node, &face);
	buffer_add_text(&text, face_name(node));
	for (uint32_t i = 0; i < face.count; i++)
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
