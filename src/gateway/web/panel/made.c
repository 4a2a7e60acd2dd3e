#include "gateway/web/panel/made.h"

#include <stdlib.h>
#include <string.h>

#include "core/usage.h"
#include "data/path.h"
#include "gateway/web/panel/binding.h"
#include "util/control.h"
#include "util/file.h"

enum {
	MOST_WIDGETS = 1000,
	PAGE_WIDGETS = 100,
	GROUP_WIDGETS = 16,
	MOST_ELEMENTS = 16,
	MOST_UNIT = 12,
	MOST_LABEL = 120
};

struct maker {
	const struct program *program;
	struct usage *usage;
	json_t *groups; /* by their labels, in order: each is an array of lines */
	struct keymap shown; /* by address_key() */
	uint32_t count;
};

struct subject {
	const char *name, *label, *hint;
	const char *group; /* NULL: by what the program does with it */
	struct address address;
	bool is_setting; /* the program only reads it */
};

static void add_quoted(struct buffer *out, const char *text, size_t length)
{
	size_t end = MIN_OF(length, (size_t)MOST_LABEL);

	while (end < length && end > 0 && (text[end] & 0xC0) == 0x80)
		end--;
	buffer_add_text(out, " \"");
	for (size_t i = 0; i < end; i++) {
		if (text[i] == '"' || text[i] == '\\')
			buffer_add_char(out, '\\');
		buffer_add_char(out, (char)((unsigned char)text[i] < ' ' ? ' ' : text[i]));
	}
	buffer_add_text(out, end < length ? "...\"" : "\"");
}

/* A comment may end in a unit, as in "Level [m]". Returns the length of what stands before that. */
static size_t length_before_unit(const char *comment)
{
	const char *opening = strrchr(comment, '[');
	const size_t length = strlen(comment);

	if (!opening || comment[length - 1] != ']' || strlen(opening) > MOST_UNIT + 2 || strlen(opening) == 2)
		return length;
	while (opening > comment && opening[-1] == ' ')
		opening--;
	return (size_t)(opening - comment);
}

static void add_text(struct buffer *line, const char *option, const char *text, bool is_number, const char **unit)
{
	const size_t length = is_number ? length_before_unit(text) : strlen(text);

	if (text[length])
		*unit = strrchr(text, '[') + 1;
	if (length) {
		buffer_add_text(line, option);
		add_quoted(line, text, length);
	}
}

static void add_range(struct buffer *line, const struct address *address)
{
	const enum sort sort = binding_sort(address);
	const struct type *type = address->type;

	if (type && type->kind == TYPE_SUBRANGE && type->low < type->high)
		buffer_format(line, " range %lld..%lld", (long long)type->low, (long long)type->high);
	else if (sort == SORT_WHOLE)
		buffer_format(line, " range %lld..%lld", (long long)view_from_number(address->view, -INFINITY),
			      (long long)view_from_number(address->view, INFINITY));
	else
		buffer_add_text(line, sort == SORT_REAL ? " range -1e9..1e9" : " range 0..86400");
}

static void add_choices(struct buffer *line, const struct type *type)
{
	for (uint32_t i = 0; i < type->count; i++)
		buffer_format(line, " %lld \"%s\"", (long long)type->enumerators[i].value, type->enumerators[i].name);
}

static enum panel_kind kind_for(const struct maker *maker, const struct subject *subject)
{
	const struct address *address = &subject->address;
	const enum sort sort = binding_sort(address);
	const bool is_plain = !address->type || (address->type->kind != TYPE_CHAR && address->type->kind != TYPE_WCHAR);

	if (!subject->is_setting || !address_check_writable(maker->program->family, address, NULL))
		return sort == SORT_BIT ? PANEL_LAMP : PANEL_VALUE;
	if (sort == SORT_BIT || sort == SORT_TEXT)
		return sort == SORT_BIT ? PANEL_TOGGLE : PANEL_ENTRY;
	if (sort == SORT_CHOICE && address->type->count >= 2 && address->type->count <= GROUP_WIDGETS)
		return PANEL_SELECTOR;
	return sort & SORTS_OF_NUMBER && is_plain ? PANEL_SETPOINT : PANEL_VALUE;
}

static const char *group_for(const struct subject *subject, enum panel_kind kind)
{
	if (area_is_input(subject->address.area) || area_is_output(subject->address.area))
		return area_is_input(subject->address.area) ? "Inputs" : "Outputs";
	return subject->group ? subject->group : panel_is_control(kind) ? "Settings" : "Status";
}

static void add_subject(struct maker *maker, const struct subject *subject)
{
	const enum panel_kind kind = kind_for(maker, subject);
	const bool is_number = binding_sort(&subject->address) & SORTS_OF_NUMBER;
	const char *unit = NULL, *group = group_for(subject, kind);
	struct buffer line = { 0 };

	if (maker->count == MOST_WIDGETS || strlen(subject->name) >= ADDRESS_MAX_TEXT ||
	    keymap_get(&maker->shown, address_key(&subject->address), &(uint32_t){ 0 }))
		return;
	keymap_put(&maker->shown, address_key(&subject->address), maker->count++);
	buffer_format(&line, "  %-8s %s", panel_kind_name(kind), subject->name);
	add_text(&line, "", subject->label, is_number, &unit);
	add_text(&line, " hint", subject->hint, is_number, &unit);
	if (unit) {
		buffer_add_text(&line, " unit");
		add_quoted(&line, unit, strlen(unit) - 1);
	}
	if (kind == PANEL_SETPOINT)
		add_range(&line, &subject->address);
	if (kind == PANEL_SELECTOR)
		add_choices(&line, subject->address.type);
	if (panel_is_control(kind))
		buffer_add_text(&line,
				kind == PANEL_TOGGLE || kind == PANEL_SELECTOR ? " engineer confirm" : " engineer");
	if (!json_object_get(maker->groups, group))
		json_object_set_new(maker->groups, group, json_array());
	json_array_append_new(json_object_get(maker->groups, group), json_text(line.data));
	buffer_free(&line);
}

static bool is_setting(const struct maker *maker, const struct address *address)
{
	const enum role role = address->area->role;

	return (role == ROLE_RELAYS || role == ROLE_REGISTERS || role == ROLE_FLASH || role == ROLE_VARIABLES) &&
	       !image_get(&maker->usage->written, address);
}

static void add_tag(struct maker *maker, const struct tag *tag)
{
	const struct family *family = maker->program->family;
	struct subject subject = { .address = tag->address };
	const bool is_counted = subject.address.view == VIEW_BIT && address_to_value(family, &subject.address);
	const struct address_text plain = address_format(family, &subject.address);
	char *name = strpbrk(tag->name, " \t,\"<>=#[") ? alloc_string(plain.text)
						       : alloc_format("%s%s", tag->name, is_counted ? ".value" : "");

	subject.name = name;
	subject.label = *tag->comment ? tag->comment : tag->name;
	subject.hint = *tag->comment ? tag->name : plain.text;
	subject.is_setting = is_setting(maker, &subject.address);
	add_subject(maker, &subject);
	free(name);
}

/* Of a block, only what goes in and out; and nothing of timers and the like, whose results are in other variables. */
static bool is_of_interest(const struct place *place, bool is_inside)
{
	const struct type *type = place->type;

	if (!place_is_shown(place) || place->flags & (SYMBOL_CONSTANT | SYMBOL_TEMPORARY) || type->kind == TYPE_POINTER)
		return false;
	if (type->kind == TYPE_BLOCK)
		return type->line && !is_inside;
	return (type->kind != TYPE_ARRAY || type_length(type) <= MOST_ELEMENTS) &&
	       (!is_inside || place->flags & (SYMBOL_INPUT | SYMBOL_OUTPUT | SYMBOL_LOCATED));
}

static bool is_in_block(const struct variables *variables, const char *holder)
{
	struct place place;

	return *holder && path_resolve(&(struct path_context){ .variables = variables }, holder, &place, NULL) &&
	       place.type->kind == TYPE_BLOCK && !(place.symbol->flags & SYMBOL_PROGRAM);
}

static bool add_variable(struct walk *walk, const struct place *place)
{
	struct maker *maker = walk->context;

	if (!place->symbol)
		return true;

	const char *name = path_shorten(walk->variables, buffer_text(&walk->path)), *dot = strrchr(name, '.');
	char *holder = alloc_format("%.*s", dot ? (int)(dot - name) : 0, name);
	const bool is_inside = is_in_block(walk->variables, holder), is_wanted = is_of_interest(place, is_inside);

	if (is_wanted && !type_is_compound(place->type))
		add_subject(maker, &(struct subject){ .name = name,
						      .label = dot ? dot + 1 : name,
						      .hint = place->symbol->comment ? place->symbol->comment : "",
						      .group = dot ? holder : NULL,
						      .address = place->address,
						      .is_setting = !is_inside && !(place->flags & SYMBOL_WRITTEN) &&
								    !area_is_input(place->address.area) &&
								    !area_is_output(place->address.area) });
	free(holder);
	walk->is_over = maker->count == MOST_WIDGETS;
	return is_wanted;
}

/* The inputs and outputs that have no names; and, where nothing has a name, the registers too. */
static void add_unnamed(struct maker *maker, bool with_registers)
{
	const struct family *family = maker->program->family;

	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		const bool is_wanted =
			area_is_input(area) || area_is_output(area) || (with_registers && area->role == ROLE_REGISTERS);

		for (uint32_t i = 0; is_wanted && i < area->count; i += area_item_width(area)) {
			const struct address address = address_at(area, i);

			if (image_get(&maker->usage->used, &address))
				add_subject(maker,
					    &(struct subject){ .name = address_format(family, &address).text,
							       .label = "",
							       .hint = "",
							       .address = address,
							       .is_setting = is_setting(maker, &address) &&
									     !usage_is_vague(maker->usage, area) });
		}
	}
}

static void write_groups(const struct maker *maker, struct buffer *out)
{
	uint32_t page = 0, on_page = 0;

	for (void *at = json_object_iter(maker->groups); at; at = json_object_iter_next(maker->groups, at)) {
		const json_t *lines = json_object_iter_value(at);

		for (size_t i = 0; i < json_array_size(lines); i++, on_page++) {
			if (i % GROUP_WIDGETS == 0 && maker->count > PAGE_WIDGETS &&
			    (page == 0 || on_page >= PAGE_WIDGETS)) {
				buffer_format(out, "\npage \"Page %u\"\n", ++page);
				on_page = 0;
			}
			if (i % GROUP_WIDGETS == 0) {
				buffer_add_text(out, "\ngroup");
				add_quoted(out, json_object_iter_key(at), strlen(json_object_iter_key(at)));
				buffer_add_char(out, '\n');
			}
			buffer_format(out, "%s\n", json_string_value(json_array_get(lines, i)));
		}
	}
	if (maker->count == MOST_WIDGETS)
		buffer_format(out, "  note \"Only the first %d values are shown.\"\n", MOST_WIDGETS);
}

char *made_panel_text(const struct program *program)
{
	const char *name = file_base_name(program->name);
	struct maker maker = {
		.program = program,
		.usage = usage_of(program),
		.groups = json_pack("{s:[], s:[], s:[], s:[]}", "Inputs", "Outputs", "Settings", "Status"),
	};
	struct buffer out = { 0 };

	if (program->tags.variables) {
		struct walk walk = { .variables = program->tags.variables, .visit = add_variable, .context = &maker };
		const struct place root = place_root(program->tags.variables);

		path_walk(&walk, &root);
		buffer_free(&walk.path);
	}
	for (uint32_t i = 0; !program->tags.variables && i < program->tags.count; i++)
		add_tag(&maker, &program->tags.items[i]);
	add_unnamed(&maker, maker.count == 0);
	buffer_add_text(&out, "# See rungd-panel(5). Take \"engineer\" off the controls that operators may use, and "
			      "give them ranges.\ntitle");
	add_quoted(&out, *name ? name : "Panel", strlen(*name ? name : "Panel"));
	buffer_add_char(&out, '\n');
	write_groups(&maker, &out);
	json_decref(maker.groups);
	keymap_free(&maker.shown);
	free(maker.usage);
	return buffer_take(&out);
}
