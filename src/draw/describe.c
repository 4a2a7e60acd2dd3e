#include "draw/describe.h"

#include <stdlib.h>
#include <string.h>

#include "draw/names.h"
#include "util/control.h"
#include "view/face.h"

static json_t *list_homes(uint16_t homes)
{
	json_t *titles = json_array();

	for (enum home home = HOME_INPUT; home < HOME_COUNT; home++) {
		if (homes >> home & 1)
			json_array_append_new(titles, json_string(names_home_title(home)));
	}
	return titles;
}

static json_t *describe_form(const struct form *form, uint32_t index)
{
	json_t *fields = json_array();

	for (const struct field *field = form->fields; field < form->fields + form->field_count; field++)
		json_array_append_new(fields,
				      json_pack("{s:s, s:s, s:b, s:b, s:o}", "label", field->label, "usual",
						field->usual ? field->usual : "", "optional", field->is_optional,
						"constant", field->takes_constant, "kinds", list_homes(field->homes)));
	return json_pack("{s:i, s:s, s:s, s:s, s:s, s:s, s:s, s:s*, s:s*, s:b, s:b, s:b, s:o}", "index", (int)index,
			 "name", form->name, "group", form->group, "title", form->title, "help",
			 form->help ? form->help : "", "symbol", form->symbol ? form->symbol : "", "shape",
			 !form_is_action(form)	   ? "contact"
			 : form->role == FORM_COIL ? "coil"
						   : "block",
			 "series", form->spellings[JOINT_SERIES], "parallel", form->spellings[JOINT_PARALLEL], "common",
			 form->flags & FORM_IS_COMMON, "pulse", form->flags & FORM_TAKES_PULSE, "branches",
			 form->role == FORM_CONTACT, "fields", fields);
}

json_t *describe_palette(const struct palette *palette)
{
	const struct notation *notation = palette->notation;
	json_t *forms = json_array();

	for (uint32_t i = 0; i < palette->count; i++) {
		if (!(palette->forms[i].flags & FORM_IS_NEUTRAL))
			json_array_append_new(forms, describe_form(&palette->forms[i], i));
	}
	return json_pack("{s:s, s:s, s:s, s:b, s:o}", "family", notation->family->name, "extension",
			 notation->family->extensions[0], "example", notation->example, "titles", notation->is_placed,
			 "forms", forms);
}

/* The errors, each with its piece if it lies in one. */
static json_t *list_errors(const struct sheet *sheet)
{
	json_t *errors = json_array();

	for (uint32_t i = 0; i < sheet->report.count; i++) {
		const struct finding *finding = &sheet->report.findings[i];
		const uint32_t index = sheet_piece_at(sheet, finding->line);
		const bool is_within =
			index < sheet->outline.piece_count && sheet->outline.pieces[index].first <= finding->line;

		if (!finding->is_warning)
			json_array_append_new(errors, json_pack("{s:i, s:i, s:o}", "line", (int)finding->line, "rung",
								is_within ? (int)index : -1, "message",
								json_text(finding->message.text)));
	}
	return errors;
}

json_t *describe_outline(const struct sheet *sheet, const struct sheet *running)
{
	const struct outline *outline = &sheet->outline;
	uint32_t *twins = running ? sheet_twins(sheet, running) : NULL;
	json_t *lines = json_array(), *pairs = json_array(), *unfinished = json_array();
	uint32_t end = outline->piece_count;

	for (uint32_t i = 0; i < outline->piece_count; i++) {
		const struct piece *piece = &outline->pieces[i];

		json_array_append_new(lines, json_integer(piece->head));
		json_array_append_new(pairs, json_integer(twins && twins[i] != UINT32_MAX ? (json_int_t)twins[i] : -1));
		if (piece->kind == PIECE_UNFINISHED)
			json_array_append_new(unfinished, json_integer(i));
		if (piece->ends_scan || piece->is_code)
			end = MIN_OF(end, i);
	}
	free(twins);
	return json_pack("{s:o, s:o, s:o, s:o, s:i, s:i, s:s*}", "lines", lines, "twins", pairs, "unfinished",
			 unfinished, "errors", list_errors(sheet), "end", (int)end, "running_count",
			 running ? (int)running->outline.piece_count : 0, "foreign",
			 sheet->is_foreign ? sheet_notation(sheet)->foreign_name : NULL);
}

static struct address start_place(const struct sheet *sheet, struct address address)
{
	if (sheet_notation(sheet)->has_start_presets)
		address_to_preset(sheet_notation(sheet)->family, &address);
	return address;
}

static json_t *describe_name(const struct sheet *sheet, const struct address *address, const struct tag *tag,
			     const struct initial *initial)
{
	const struct family *family = sheet_notation(sheet)->family;
	const enum home home = names_home_of(address);
	const struct address place = start_place(sheet, *address);

	return json_pack("{s:o, s:s, s:o, s:s, s:s, s:o}", "name", json_prose(tag ? tag->name : ""), "address",
			 address_format(family, address).text, "comment", json_prose(tag ? tag->comment : ""), "kind",
			 home < HOME_COUNT ? names_home_title(home) : "", "place", address_format(family, &place).text,
			 "start", json_text(initial ? value_format(&initial->value).text : ""));
}

json_t *describe_names(const struct sheet *sheet)
{
	const struct program *program = sheet->outline.program;
	json_t *names = json_array(), *unused = json_array();
	struct keymap starts = { 0 }, shown = { 0 };
	uint32_t n = 0;

	for (uint32_t i = 0; i < program->initial_count; i++)
		keymap_put(&starts, address_key(&program->initials[i].address), i);
	for (const struct tag *tag = program->tags.items; tag < END_OF(program->tags.items, program->tags.count);
	     tag++) {
		const struct address place = start_place(sheet, tag->address);

		keymap_put(&shown, address_key(&place), 0);
		json_array_append_new(
			names,
			describe_name(sheet, &tag->address, tag,
				      keymap_get(&starts, address_key(&place), &n) ? &program->initials[n] : NULL));
	}
	for (uint32_t i = 0; i < program->initial_count; i++) {
		const struct address *address = &program->initials[i].address;

		if (keymap_get(&starts, address_key(address), &n) && n == i &&
		    !keymap_get(&shown, address_key(address), &n))
			json_array_append_new(names, describe_name(sheet, address, NULL, &program->initials[i]));
	}
	names_list_free(sheet, UINT16_MAX, 1, unused);
	keymap_free(&starts);
	keymap_free(&shown);
	return json_pack("{s:o, s:o}", "names", names, "free", unused);
}

struct use {
	struct address address;
	uint32_t piece;
	bool is_written;
};

static int by_address(const void *left, const void *right)
{
	const struct use *a = left, *b = right;
	const int64_t differences[] = { a->address.area - b->address.area, (int64_t)a->address.index - b->address.index,
					(int64_t)a->address.bit - b->address.bit, (int64_t)a->piece - b->piece,
					a->is_written - b->is_written };

	for (size_t i = 0; i < COUNT_OF(differences); i++) {
		if (differences[i])
			return differences[i] < 0 ? -1 : 1;
	}
	return 0;
}

static struct use *collect_uses(const struct sheet *sheet, uint32_t *count)
{
	const struct program *program = sheet->outline.program;
	struct use *uses = NULL;

	for (const struct node *node = program->nodes; node < END_OF(program->nodes, program->node_count); node++) {
		const uint32_t piece = sheet_piece_at(sheet, node->line);

		for (uint8_t n = 0; n < node->operand_count; n++) {
			const struct operand *operand = &node->operands[n];
			const struct address *address = &operand->address,
					     offset = face_offset(program->family, operand);

			if (offset.area)
				*APPEND(uses, *count) = (struct use){ offset, piece, false };
			if (!operand->implied && face_can_name(program, operand))
				*APPEND(uses, *count) =
					(struct use){ address->view == VIEW_BIT
							      ? *address
							      : address_at(address->area, address->index),
						      piece, operand->written };
		}
	}
	if (uses)
		qsort(uses, *count, sizeof(*uses), by_address);
	return uses;
}

json_t *describe_uses(const struct sheet *sheet)
{
	uint32_t count = 0;
	struct use *uses = collect_uses(sheet, &count);
	json_t *rows = json_array(), *row = NULL;

	for (uint32_t i = 0; i < count; i++) {
		const struct address *address = &uses[i].address;

		if (i == 0 || address_key(address) != address_key(&uses[i - 1].address)) {
			const struct tag *tag = tags_at(sheet_tags(sheet), address);

			row = json_pack("{s:s, s:o, s:o, s:[], s:[]}", "address",
					address_format(sheet_notation(sheet)->family, address).text, "name",
					json_prose(tag ? tag->name : ""), "comment",
					json_prose(tag ? tag->comment : ""), "read", "written");
			json_array_append_new(rows, row);
		} else if (by_address(&uses[i], &uses[i - 1]) == 0) {
			continue;
		}
		json_array_append_new(json_object_get(row, uses[i].is_written ? "written" : "read"),
				      json_integer(uses[i].piece));
	}
	free(uses);
	return json_pack("{s:o}", "uses", rows);
}
