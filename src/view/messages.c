#include "view/messages.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/number.h"
#include "util/text.h"

static bool read_line(struct messages *messages, char *line, struct error *error)
{
	char *words = line + strcspn(line, " \t,");
	int64_t number = 0;

	if (*words)
		*words++ = '\0';
	if (!number_parse_within(line, INT16_MIN, INT16_MAX, &number))
		return FAIL(error, "a message starts with a number from -32768 to 32767, not '%.40s'", line);
	if (messages_find(messages, number))
		return FAIL(error, "there is a message %d already", (int)number);
	keymap_put(&messages->offset_by_number, (uint64_t)number, (uint32_t)(text_trim(words) - messages->text));
	return true;
}

bool messages_parse(const char *text, struct messages *messages, struct report *report)
{
	char *rest = alloc_string(text), *line = NULL;
	bool good = true;

	*messages = (struct messages){ .text = rest };
	for (uint32_t number = 1; !report_is_full(report) && (line = text_next_line(&rest)); number++) {
		struct error error;

		line = text_trim(line);
		if (!*line || *line == ';' || read_line(messages, line, &error))
			continue;
		report_error(report, number, "%s", error.text);
		good = false;
	}
	if (good && messages->offset_by_number.count == 0)
		report_warning(report, 0, "there are no messages in it");
	if (!good)
		messages_free(messages);
	return good;
}

const char *messages_find(const struct messages *messages, int64_t number)
{
	uint32_t offset = 0;

	return keymap_get(&messages->offset_by_number, (uint64_t)number, &offset) ? messages->text + offset : NULL;
}

void messages_free(struct messages *messages)
{
	free(messages->text);
	keymap_free(&messages->offset_by_number);
	*messages = (struct messages){ 0 };
}
