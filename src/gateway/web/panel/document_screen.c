/* A screen of rungd-screen(5) as rows of texts and fields, for the page to fill in. */
#include "gateway/web/panel/document.h"

#include <string.h>

#include "util/control.h"
#include "view/messages.h"
#include "view/screen.h"

static json_t *watch_address(const struct family *family, const struct address *address, json_t *watch)
{
	const struct address_text name = address_format(family, address);

	json_object_set_new(watch, name.text, json_true());
	return json_text(name.text);
}

/* A field of another controller has only its width. */
static json_t *describe_field(const struct family *family, const struct screen_field *field, bool is_ours,
			      json_t *watch)
{
	const struct address *address = &field->source.address;

	return json_pack("{s:i, s:o*, s:i, s:o*}", "width", (int)field->length, "address",
			 is_ours ? watch_address(family, address, watch) : NULL, "hex_digits",
			 field->is_hex ? (int)view_bits(address->view) / 4 : 0, "normal",
			 field->has_limits ? json_pack("[f, f]", field->low, field->high) : NULL);
}

static json_t *describe_rows(const struct family *family, const struct screen *screen, int64_t target, json_t *watch)
{
	json_t *rows = json_array();

	for (uint32_t row = 0, index = 0; row < screen->row_count; row++) {
		const char *text = screen->rows[row];
		json_t *pieces = json_array();
		uint32_t offset = 0;

		for (; index < screen->field_count && screen->fields[index].row == row; index++) {
			const struct screen_field *field = &screen->fields[index];

			json_array_append_new(pieces, json_bytes(text + offset, field->offset - offset));
			json_array_append_new(pieces,
					      describe_field(family, field, screen_is_of_target(field, target), watch));
			offset = field->offset + field->length;
		}
		json_array_append_new(pieces, json_text(text + offset));
		json_array_append_new(rows, pieces);
	}
	return rows;
}

static json_t *describe_messages(const struct panel_file *file, uint32_t line, struct report *report)
{
	struct report own = { .file = file->messages_path };
	struct messages messages = { 0 };
	json_t *texts = json_object();
	char key[12];

	if (!file->messages)
		report_error(report, line, "%s has a message register, but no global.msg beside it", file->name);
	else
		messages_parse(file->messages, &messages, &own);
	for (int32_t number = INT16_MIN; messages.text && number <= INT16_MAX; number++) {
		const char *text = messages_find(&messages, number);

		if (text && snprintf(key, sizeof(key), "%d", (int)number) > 0)
			json_object_set_new(texts, key, json_text(text));
	}
	messages_free(&messages);
	panel_adopt_findings(report, line, &own);
	return texts;
}

bool document_add_screen(const struct binding *binding, const struct panel_item *item, json_t *widget, json_t *watch,
			 struct report *report)
{
	const struct family *family = binding->program->family;
	const struct panel_file *file = &binding->panel->files[item->file];
	const uint32_t errors_before = report->errors;
	struct report own = { .file = file->path };
	struct screen screen;

	screen_parse(family, &binding->program->tags, file->text, &screen, &own);

	const int64_t target = screen_choose_target(&screen, item->target, "the option 'target' in the panel", &own);
	panel_adopt_findings(report, item->line, &own);
	json_object_set_new(widget, "rows", describe_rows(family, &screen, target, watch));
	if (screen.message_register.area) {
		json_object_set_new(widget, "message_address", watch_address(family, &screen.message_register, watch));
		json_object_set_new(widget, "messages", describe_messages(file, item->line, report));
	}
	screen_free(&screen);
	return report->errors == errors_before;
}
