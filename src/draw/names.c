/* What an operand may be, and which addresses are free. */
#include "draw/names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/patch.h"
#include "core/usage.h"
#include "family/declaration.h"

static const struct {
	const char *title;
	enum role role;
} homes[HOME_COUNT] = {
	[HOME_INPUT] = { "input", ROLE_INPUTS },
	[HOME_OUTPUT] = { "output", ROLE_OUTPUTS },
	[HOME_RELAY] = { "relay", ROLE_RELAYS },
	[HOME_TIMER] = { "timer", ROLE_TIMERS },
	[HOME_COUNTER] = { "counter", ROLE_COUNTERS },
	[HOME_STEP] = { "step", ROLE_STEPS },
	[HOME_REGISTER] = { "register", ROLE_REGISTERS },
	[HOME_ANALOG_INPUT] = { "analog input", ROLE_ANALOG_INPUTS },
	[HOME_ANALOG_OUTPUT] = { "analog output", ROLE_ANALOG_OUTPUTS },
};

const char *names_home_title(enum home home)
{
	return homes[home].title;
}

enum home names_home_of(const struct address *address)
{
	enum home home = HOME_INPUT;

	while (home < HOME_COUNT && homes[home].role != address->area->role)
		home++;
	return home;
}

static bool is_constant(const struct sheet *sheet, const char *text)
{
	const char mark = (char)toupper((unsigned char)*text);
	const bool is_marked = strchr(sheet_notation(sheet)->constant_marks, mark);
	uint64_t hex = 0;
	int64_t integer = 0;
	double real = 0;

	if (is_marked && mark == 'H')
		return number_parse_digits(text + 1, strlen(text + 1), 16, &hex);
	return (is_marked || !sheet_notation(sheet)->is_placed) &&
	       (number_parse(text + is_marked, &integer) || number_parse_real(text + is_marked, &real));
}

/* X8 is a mistake in an address, and no new name. */
static bool looks_like_address(const struct family *family, const char *text)
{
	const size_t letters = strcspn(text, "0123456789");

	for (size_t i = 0; text[letters] && i < family->area_count; i++) {
		if (strlen(family->areas[i].name) == letters && strncasecmp(text, family->areas[i].name, letters) == 0)
			return !text[letters + strspn(text + letters, "0123456789")];
	}
	return false;
}

static bool check_address(const struct field *field, const char *text, const struct address *address,
			  struct error *error)
{
	const enum home home = names_home_of(address);

	if (strchr("tcs", field->kind) && (home == HOME_COUNT || !(field->homes >> home & 1)))
		return FAIL(error, "%s is no %s", text, field->label);
	if (field->is_written && address->area->flags & AREA_READ_ONLY)
		return FAIL(error, "%s is %s, so the program cannot write to it", text,
			    area_is_input(address->area) ? "an input" : "read-only");
	return true;
}

enum operand_state names_check_operand(const struct sheet *sheet, const struct element *element, uint32_t n,
				       struct error *error)
{
	const struct family *family = sheet_notation(sheet)->family;
	const struct field *field = form_field(element->form, n);
	const char *text = element->operands[n];
	struct address address;

	if (field->kind == 'l')
		return OPERAND_FITS;
	if (field->homes && address_parse(family, sheet_tags(sheet), text, &address, error))
		return check_address(field, text, &address, error) ? OPERAND_FITS : OPERAND_IS_WRONG;
	if (is_constant(sheet, text) && (field->takes_constant || isdigit((unsigned char)*text))) {
		error_set(error, "the %s of %s is an address or a name, not the constant %s", field->label,
			  element->form->name, text);
		return field->takes_constant ? OPERAND_FITS : OPERAND_IS_WRONG;
	}
	if (!field->homes) {
		error_set(error, "the %s of %s is a number, not '%.60s'", field->label, element->form->name, text);
		return OPERAND_IS_WRONG;
	}
	/* An operand with an offset is left to the compiler. */
	if (strchr(text, '[') && sheet_notation(sheet)->list)
		return OPERAND_FITS;
	return is_tag_name(text) && strlen(text) <= TAG_MAX_NAME && !looks_like_address(family, text)
		       ? OPERAND_IS_NEW_NAME
		       : OPERAND_IS_WRONG;
}

uint16_t names_homes(const struct element *element, const struct palette *palette, uint32_t n)
{
	uint16_t found = 0;

	for (const struct form *form = palette->forms; form < palette->forms + palette->count; form++) {
		if (strcmp(form->name, element->form->name) == 0 && form_takes_count(form, element->operand_count))
			found |= form_field(form, n)->homes;
	}
	return found;
}

static void mark_used(const struct sheet *sheet, struct image *used, struct address address)
{
	image_mark(used, &address, 1);
	if (address_to_value(sheet_notation(sheet)->family, &address))
		image_mark(used, &address, 1);
}

/* A rung that is unfinished or has errors has operands that no node shows. */
static void mark_drawn(const struct sheet *sheet, uint32_t index, struct image *used)
{
	struct sketch *sketch = sheet_sketch(sheet, index, NULL);
	const struct element *element = NULL;
	struct address address;
	struct spot spot;

	for (uint32_t cursor = 0; sketch && (element = sketch_next(sketch, &cursor, &spot));) {
		for (uint32_t n = 0; n < element->operand_count; n++) {
			if (!sheet_address(sheet, element->operands[n], &address))
				continue;
			mark_used(sheet, used, address);
			if (!area_holds_bits(address.area) && address.view != VIEW_BIT)
				image_mark(used, &address, field_cells(form_field(element->form, n)));
		}
	}
	sketch_destroy(sketch);
}

/* A timer or counter may be in use through its value alone. */
static bool is_taken(const struct sheet *sheet, const struct image *used, const struct address *address)
{
	const struct family *family = sheet_notation(sheet)->family;
	const struct program *program = sheet->outline.program;
	struct address value = *address;

	return image_get(used, address) || (address_to_value(family, &value) && image_get(used, &value)) ||
	       (area_holds_bits(address->area) && family->sets_relay && program->family_data &&
		family->sets_relay(program, address));
}

static bool find_free(const struct sheet *sheet, const struct image *used, uint32_t cells, struct address *address)
{
	uint32_t run = 0;

	for (struct address tried = *address; run < cells && address_room(&tried); tried = address_plus(tried, 1)) {
		run = is_taken(sheet, used, &tried) ? 0 : run + 1;
		*address = run == 1 ? tried : *address;
	}
	return run == cells;
}

void names_list_free(const struct sheet *sheet, uint16_t wanted, uint32_t cells, json_t *list)
{
	const struct notation *notation = sheet_notation(sheet);
	const struct program *program = sheet->outline.program;
	struct usage *usage = usage_of(program);
	struct address address;

	for (uint32_t i = 0; i < program->tags.count; i++)
		mark_used(sheet, &usage->used, program->tags.items[i].address);
	for (uint32_t i = 0; i < sheet->outline.piece_count; i++) {
		if (sheet->outline.pieces[i].kind == PIECE_UNFINISHED)
			mark_drawn(sheet, i, &usage->used);
	}
	for (uint32_t i = 0; i < sheet->report.count; i++) {
		const uint32_t index = sheet_piece_at(sheet, sheet->report.findings[i].line);

		if (!sheet->report.findings[i].is_warning && index < sheet->outline.piece_count)
			mark_drawn(sheet, index, &usage->used);
	}
	for (enum home home = HOME_INPUT; home < HOME_COUNT; home++) {
		if (wanted >> home & 1 && notation->homes[home] &&
		    address_parse(notation->family, NULL, notation->homes[home], &address, NULL) &&
		    find_free(sheet, &usage->used, area_holds_bits(address.area) ? 1 : cells, &address))
			json_array_append_new(list, json_pack("{s:s, s:s}", "kind", homes[home].title, "address",
							      address_format(notation->family, &address).text));
	}
	free(usage);
}
