#include "view/screen.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/number.h"
#include "util/text.h"
#include "view/reference.h"

#define DIGITS "0123456789"

enum { TAB_STOP = 8, LONGEST_NUMBER = 40 };

struct limit {
	struct address address;
	double low, high;
	uint32_t line;
};

struct reader {
	const struct family *family;
	const struct tags *tags;
	struct screen *screen;
	struct report *report;
	uint32_t line, setup_line, message_line, strings;
	const char *row, *start, *at; /* the line, the string's '&', and what is still to read */
	struct limit *limits;
	uint32_t limit_count;
};

/* A string's source as it was typed. It is looked up only once the string is known to be whole. */
struct spelling {
	char table;
	uint32_t number;
	char name[ADDRESS_MAX_TEXT];
	bool is_hex;
};

static bool take(struct reader *reader, char character)
{
	const bool found = *reader->at == character;

	reader->at += found;
	return found;
}

static bool take_comma(struct reader *reader)
{
	const bool found = take(reader, ',');

	reader->at += found ? strspn(reader->at, " ") : 0;
	return found;
}

static bool take_one_of(struct reader *reader, const char *characters, char *found)
{
	*found = *reader->at;
	return *found && strchr(characters, *found) && take(reader, *found);
}

static bool take_number(struct reader *reader, uint32_t *number)
{
	const size_t length = strspn(reader->at, DIGITS);
	uint64_t value = 0;

	if (length > REFERENCE_MAX_DIGITS || !number_parse_digits(reader->at, length, 10, &value))
		return false;
	reader->at += length;
	*number = (uint32_t)value;
	return true;
}

static bool take_real(struct reader *reader, double *real)
{
	const size_t length = strspn(reader->at, "+-." DIGITS);
	char text[LONGEST_NUMBER];

	if (length >= sizeof(text))
		return false;
	snprintf(text, sizeof(text), "%.*s", (int)length, reader->at);
	reader->at += length;
	return number_parse_real(text, real);
}

/* A setup string stands apart from what follows, or 1,000 would pass for a limit of 1. */
static bool is_at_end(const struct reader *reader)
{
	const char *after = reader->at + strspn(reader->at, ",");

	return !*after || strchr(" &;", *after);
}

static bool take_braces(struct reader *reader, struct spelling *spelling)
{
	if (!take(reader, '{'))
		return false;

	const size_t length = strcspn(reader->at, ",{}");
	char format = 0;
	if (length == 0 || length >= sizeof(spelling->name))
		return false;
	memcpy(spelling->name, reader->at, length);
	reader->at += length;
	if (take_comma(reader) && !take_one_of(reader, "HhDd", &format))
		return false;
	spelling->is_hex = format == 'H' || format == 'h';
	return take(reader, '}');
}

/* "R,5" or "{name}" */
static bool take_source(struct reader *reader, struct spelling *spelling)
{
	if (*reader->at == '{')
		return take_braces(reader, spelling);
	return take_one_of(reader, REFERENCE_TABLES, &spelling->table) && take_comma(reader) &&
	       take_number(reader, &spelling->number);
}

static bool refuse(const struct reader *reader, const char *why)
{
	report_error(reader->report, reader->line, "%.*s: %s", (int)MIN_OF(reader->at - reader->start, 60),
		     reader->start, why);
	return false;
}

static bool look_up(const struct reader *reader, struct spelling *spelling, struct address *address)
{
	struct error error;
	const bool found =
		spelling->table
			? reference_find(reader->family, spelling->table, spelling->number, address, &error)
			: address_parse(reader->family, reader->tags, text_trim(spelling->name), address, &error);

	return found || refuse(reader, error.text);
}

static void add_field(struct reader *reader, struct spelling *spelling, char format, int32_t target)
{
	struct screen *screen = reader->screen;
	struct address address;

	if (reader->line > SCREEN_ROWS) {
		report_warning(reader->report, reader->line, "data below line %d is not shown", SCREEN_ROWS);
		return;
	}
	if (!look_up(reader, spelling, &address))
		return;
	if (format)
		address.view = format == 'B' ? VIEW_BIT : VIEW_I16;
	if (target > REFERENCE_MAX_TARGET)
		refuse(reader, "a target ID is at most 255");
	else if (address_room(&address) == 0)
		refuse(reader, "16 bits from there run past the end of the area; use B for one bit");
	else if (spelling->is_hex && (view_is_real(address.view) || address.view == VIEW_TEXT))
		refuse(reader, "only whole numbers can be shown in hex");
	*APPEND(screen->fields, screen->field_count) = (struct screen_field){
		.source = { address, spelling->table, spelling->number,
			    arena_string(&screen->arena, text_trim(spelling->name)) },
		.target = target,
		.row = reader->line - 1,
		.offset = (uint32_t)(reader->start - reader->row),
		.length = (uint32_t)(reader->at - reader->start),
		.is_hex = spelling->is_hex || format == 'H',
	};
}

/* Each of these returns false if the string is not whole, which makes it text. */

static bool read_data(struct reader *reader)
{
	struct spelling spelling = { 0 };
	uint32_t target = 0;
	char format = 0;

	if (!take_one_of(reader, REFERENCE_TABLES, &spelling.table) || !take_number(reader, &spelling.number) ||
	    !take_one_of(reader, "HDB", &format) || !take_number(reader, &target))
		return false;
	add_field(reader, &spelling, format, (int32_t)target);
	return true;
}

static bool read_named_data(struct reader *reader)
{
	struct spelling spelling = { 0 };

	if (!take_braces(reader, &spelling))
		return false;
	add_field(reader, &spelling, 0, -1);
	return true;
}

static bool read_limits(struct reader *reader)
{
	struct spelling spelling = { 0 };
	struct limit limit = { .line = reader->line };

	if (!take(reader, 'L') || !take_comma(reader) || !take_source(reader, &spelling) || !take_comma(reader) ||
	    !take_real(reader, &limit.low) || !take_comma(reader) || !take_real(reader, &limit.high) ||
	    !is_at_end(reader))
		return false;
	if (limit.low > limit.high)
		refuse(reader, "the low limit is above the high one");
	else if (look_up(reader, &spelling, &limit.address))
		*APPEND(reader->limits, reader->limit_count) = limit;
	return true;
}

static bool is_first(const struct reader *reader, uint32_t *earlier_line)
{
	struct error error;

	error_set(&error, "line %u has set this already", *earlier_line);
	if (*earlier_line)
		return refuse(reader, error.text);
	*earlier_line = reader->line;
	return true;
}

static bool read_setup(struct reader *reader)
{
	uint32_t colour = 0, border = 0, interval_s = 0;

	if (!take(reader, '#') || !take_comma(reader) || !take_number(reader, &colour) || !take_comma(reader) ||
	    !take_number(reader, &border) || !take_comma(reader) || !take_number(reader, &interval_s) ||
	    !is_at_end(reader))
		return false;
	if (colour > UINT8_MAX || border > UINT8_MAX || interval_s > SCREEN_MAX_LOG_S) {
		refuse(reader, "colours go up to 255, and the log time up to 32000 seconds");
	} else if (is_first(reader, &reader->setup_line)) {
		reader->screen->colour = (uint8_t)colour;
		reader->screen->border = (uint8_t)border;
		reader->screen->log_interval_s = interval_s;
	}
	return true;
}

bool screen_use_message_register(struct screen *screen, struct address address, struct error *error)
{
	if (address.view == VIEW_BIT || view_is_real(address.view) || address.view == VIEW_TEXT)
		return FAIL(error, "the message register must be one that holds a whole number");
	screen->message_register = address.view == VIEW_U16 ? address_as(address, VIEW_I16) : address;
	return true;
}

static bool read_message_register(struct reader *reader)
{
	struct spelling spelling = { 0 };
	struct address address;
	struct error error;

	if (!take(reader, 'M') || !take_comma(reader) || !take_source(reader, &spelling) || !is_at_end(reader))
		return false;
	if (is_first(reader, &reader->message_line) && look_up(reader, &spelling, &address) &&
	    !screen_use_message_register(reader->screen, address, &error))
		refuse(reader, error.text);
	return true;
}

/* Text that starts with one of `first` and goes on with one of `second` was meant to be a string. */
static const struct form {
	const char *first, *second, *example;
	bool (*read)(struct reader *reader);
} forms[] = {
	{ "RIQriq", DIGITS ",", "&R32D1", read_data },	{ "{", NULL, "&{address} or &{address,H}", read_named_data },
	{ "Ll", ",", "&L,R,32,-100,100", read_limits }, { "#", ",", "&#,7,7,0", read_setup },
	{ "Mm", ",", "&M,R,2", read_message_register },
};

static const struct form *form_at(const char *text)
{
	for (const struct form *form = forms; text[0] && form < forms + COUNT_OF(forms); form++) {
		if (strchr(form->first, text[0]) && (!form->second || (text[1] && strchr(form->second, text[1]))))
			return form;
	}
	return NULL;
}

static void read_strings(struct reader *reader, char *row)
{
	reader->row = row;
	for (char *start = row; reader->strings <= SCREEN_MAX_STRINGS && (start = strchr(start, '&')); start++) {
		const struct form *form = form_at(start + 1);

		if (!form)
			continue;
		reader->start = start;
		reader->at = start + 1;
		if (++reader->strings > SCREEN_MAX_STRINGS)
			report_error(reader->report, reader->line, "more strings than the limit of %d",
				     SCREEN_MAX_STRINGS);
		else if (form->read(reader))
			memset(start, ' ', (size_t)(reader->at - start));
		else
			report_warning(reader->report, reader->line, "'%.*s' is taken as text; a string looks like %s",
				       (int)MIN_OF(strcspn(start, " "), 60U), start, form->example);
	}
}

static void expand_tabs(const char *line, struct buffer *out)
{
	buffer_drop(out, out->size);
	buffer_add(out, "", 0);
	for (uint32_t column = 0; *line; line++) {
		if (*line != '\t') {
			buffer_add_char(out, *line);
			column += (*line & 0xC0) != 0x80;
			continue;
		}
		do
			buffer_add_char(out, ' ');
		while (++column % TAB_STOP);
	}
}

/* Limits on a word or an input cover all views of it, but those on a numbered bit only that bit. */
static bool covers(const struct limit *limit, const struct screen_source *source)
{
	const struct address *limited = &limit->address, *shown = &source->address;

	if (limited->area != shown->area || limited->index != shown->index || limited->offset != shown->offset ||
	    shown->view == VIEW_TEXT)
		return false;
	return source->table ? limited->bit == 0 : address_key(limited) == address_key(shown);
}

static void apply_limit(const struct reader *reader, const struct limit *limit)
{
	const struct screen *screen = reader->screen;
	bool is_used = false, is_second = false;

	for (uint32_t i = 0; i < screen->field_count; i++) {
		struct screen_field *field = &screen->fields[i];

		if (!covers(limit, &field->source))
			continue;
		is_second |= field->has_limits;
		is_used = field->has_limits = true;
		field->low = limit->low;
		field->high = limit->high;
	}

	const struct address_text name = address_format(reader->family, &limit->address);
	if (is_second)
		report_error(reader->report, limit->line, "%s has limits already", name.text);
	else if (!is_used)
		report_warning(reader->report, limit->line,
			       "these limits do nothing: the screen shows no number from %s", name.text);
}

bool screen_parse(const struct family *family, const struct tags *tags, const char *text, struct screen *screen,
		  struct report *report)
{
	struct reader reader = { .family = family, .tags = tags, .screen = screen, .report = report };
	const uint32_t errors_before = report->errors;
	char *copy = alloc_string(text), *rest = copy;
	struct buffer row = { 0 };

	*screen = (struct screen){ .colour = SCREEN_PLAIN_COLOUR, .border = SCREEN_PLAIN_COLOUR };
	for (char *line = NULL; (line = text_next_line(&rest));) {
		reader.line++;
		expand_tabs(line, &row);
		read_strings(&reader, row.data);
		if (reader.line <= SCREEN_ROWS)
			screen->rows[screen->row_count++] = arena_string(&screen->arena, row.data);
	}
	if (!text[strspn(text, " \t\n")])
		report_error(report, 0, "the screen is empty");
	for (uint32_t i = 0; i < reader.limit_count; i++)
		apply_limit(&reader, &reader.limits[i]);
	buffer_free(&row);
	free(reader.limits);
	free(copy);
	if (report->errors != errors_before)
		screen_free(screen);
	return report->errors == errors_before;
}

void screen_free(struct screen *screen)
{
	free(screen->fields);
	arena_free(&screen->arena);
	*screen = (struct screen){ 0 };
}

int64_t screen_choose_target(const struct screen *screen, int64_t wanted, const char *option, struct report *report)
{
	int64_t target = wanted;

	for (uint32_t i = 0; wanted < 0 && i < screen->field_count; i++) {
		const struct screen_field *field = &screen->fields[i];

		if (target < 0)
			target = field->target;
		if (screen_is_of_target(field, target))
			continue;
		report_error(report, field->row + 1,
			     "the screen shows targets %d and %d; say with %s which one this controller is",
			     (int)target, (int)field->target, option);
		break;
	}
	return target;
}

enum screen_range screen_judge(const struct screen_field *field, const struct value *value)
{
	if (!field->has_limits)
		return SCREEN_IN_RANGE;

	/* A float that shows as 0.1 is not above a limit of 0.1. */
	const double number = value->view == VIEW_F32 ? strtod(value_format(value).text, NULL) : value_as_double(value);
	if (isnan(number))
		return SCREEN_NO_NUMBER;
	return number < field->low ? SCREEN_LOW : number > field->high ? SCREEN_HIGH : SCREEN_IN_RANGE;
}

struct value_text screen_format(const struct screen_field *field, const struct value *value)
{
	struct value_text out = value_format(value);

	if (value->view == VIEW_TEXT) {
		for (size_t i = 0; i < value->length; i++)
			out.text[i] = (char)(value->text[i] >= ' ' && value->text[i] <= '~' ? value->text[i] : '?');
		out.text[value->length] = '\0';
	} else if (field->is_hex && value->view != VIEW_BIT) {
		const uint32_t bits = view_bits(value->view);

		snprintf(out.text, sizeof(out.text), "%0*" PRIX64, (int)bits / 4,
			 (uint64_t)value->integer & UINT64_MAX >> (64 - bits));
	}
	return out;
}
