#include "ctl/tools/display.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/file.h"
#include "util/text.h"

enum { FIRST_ROW = 1, DEFAULT_TARGET = 1 };

static const char *const range_words[] = {
	[SCREEN_IN_RANGE] = "", [SCREEN_LOW] = " LOW", [SCREEN_HIGH] = " HIGH", [SCREEN_NO_NUMBER] = ""
};

char *display_find_file(const char *neighbour, const char *name)
{
	char *path = file_beside(neighbour, name);

	if (access(path, F_OK) < 0) {
		for (char *at = path + strlen(path) - strlen(name); *at; at++)
			*at = (char)tolower((unsigned char)*at);
	}
	return path;
}

/* 2.SCN logs to 2.LOG, and oven.scn to oven.log. No other ending is replaced, so a screen is never its own log. */
static char *log_path_of(const char *path)
{
	const char *dot = strrchr(file_base_name(path), '.');
	const bool is_scn = dot && strcasecmp(dot, ".scn") == 0;

	return alloc_format("%.*s.%s", (int)(is_scn ? (size_t)(dot - path) : strlen(path)), path,
			    is_scn && dot[1] == 'S' ? "LOG" : "log");
}

static bool is_ours(const struct display *display, const struct screen_field *field)
{
	return screen_is_of_target(field, display->target);
}

static void read_screen(struct display *display, const struct program *program, const struct display_options *options,
			struct report *report)
{
	char *text = text_load(display->path, report);
	struct address address;
	struct error error;

	if (text && screen_parse(program->family, &program->tags, text, &display->screen, report))
		display->target = screen_choose_target(&display->screen, options->target, "--target", report);
	if (options->message_register &&
	    !(address_parse(program->family, &program->tags, options->message_register, &address, &error) &&
	      screen_use_message_register(&display->screen, address, &error)))
		report_error(report, 0, "--message-register: %s", error.text);
	free(text);
}

static void read_messages(struct display *display, struct report *report)
{
	char *text = text_load(display->messages_path, report);

	if (text)
		messages_parse(text, &display->messages, report);
	free(text);
}

static bool hand_over(struct report *report, struct buffer *findings)
{
	const bool good = report->errors == 0;

	report_format(report, findings);
	report_free(report);
	return good;
}

bool display_open(struct display *display, const char *path, const struct program *program,
		  const struct display_options *options, struct buffer *findings)
{
	const struct screen *screen = &display->screen;

	*display = (struct display){
		.path = alloc_string(path),
		.log_path = log_path_of(path),
		.messages_path =
			options->messages ? alloc_string(options->messages) : display_find_file(path, "GLOBAL.MSG"),
		.log = { .fd = -1, .heading = "" },
	};
	display->log.path = display->log_path;

	struct report report = { .file = display->path }, messages_report = { .file = display->messages_path };
	read_screen(display, program, options, &report);
	if (!hand_over(&report, findings))
		return false;
	display->ranges = alloc_zeroed(screen->field_count + 1, sizeof(*display->ranges));
	for (uint32_t i = 0; i < screen->field_count; i++)
		points_add(&display->points, program->family, screen->fields[i].source.address);
	if (screen->message_register.area) {
		points_add(&display->points, program->family, screen->message_register);
		read_messages(display, &messages_report);
	} else if (options->messages) {
		report_error(&messages_report, 0,
			     "messages need a register: use &M in the screen, or --message-register");
	}
	return hand_over(&messages_report, findings);
}

void display_close(struct display *display)
{
	log_file_close(&display->log, NULL);
	screen_free(&display->screen);
	messages_free(&display->messages);
	points_free(&display->points);
	free(display->ranges);
	free(display->path);
	free(display->log_path);
	free(display->messages_path);
}

bool display_read(struct display *display, const struct live *live, struct error *error)
{
	if (!points_read(live, display->points.items, display->points.count, error))
		return false;
	for (uint32_t i = 0; i < display->screen.field_count; i++) {
		const struct screen_field *field = &display->screen.fields[i];
		const enum screen_range range = is_ours(display, field)
							? screen_judge(field, &display->points.items[i].value)
							: SCREEN_IN_RANGE;

		display->has_new_alarm |= range != SCREEN_IN_RANGE && range != display->ranges[i];
		display->ranges[i] = range;
	}
	return true;
}

static void add_log_line(const struct display *display, uint32_t index, const struct tm *now, struct buffer *out)
{
	const struct screen_source *source = &display->screen.fields[index].source;
	const struct value *value = &display->points.items[index].value;
	char *table = source->table ? alloc_format("&%c", source->table == 'Q' ? 'O' : source->table)
				    : alloc_format("&{%s}", source->name);

	buffer_format(out, "log_data(%d,%d,%d,%d,%d,%d,", now->tm_year + 1900, now->tm_mon + 1, now->tm_mday,
		      now->tm_hour, now->tm_min, now->tm_sec);
	output_add_csv_text(out, table, strlen(table));
	buffer_format(out, ",%u,", source->number);
	output_add_csv_value(out, value);
	buffer_format(out, ",%d)\n", display->target < 0 ? DEFAULT_TARGET : (int)display->target);
	free(table);
}

static bool is_log_due(const struct display *display)
{
	bool has_alarm = false;

	for (uint32_t i = 0; i < display->screen.field_count; i++)
		has_alarm |= display->ranges[i] != SCREEN_IN_RANGE;
	return display->screen.log_interval_s && has_alarm &&
	       (display->has_new_alarm || clock_now_ns() >= display->next_log_ns);
}

void display_log(struct display *display)
{
	const struct timespec wall = clock_timespec(clock_wall_ns());
	struct buffer lines = { 0 };
	struct tm now = { 0 };

	if (!is_log_due(display))
		return;
	localtime_r(&wall.tv_sec, &now);
	for (uint32_t i = 0; i < display->screen.field_count; i++) {
		if (is_ours(display, &display->screen.fields[i]))
			add_log_line(display, i, &now, &lines);
	}
	/* After a failure it stays due. */
	if (log_file_add(&display->log, &lines, &display->log_trouble)) {
		display->log_trouble.text[0] = '\0';
		display->has_new_alarm = false;
		display->next_log_ns = clock_now_ns() + display->screen.log_interval_s * NS_PER_S;
	}
	buffer_free(&lines);
}

/* Where a row has got to. Its pieces keep their columns unless a long value pushes them on. */
struct cursor {
	uint32_t y;
	uint32_t offset, column; /* in the file's line */
	uint32_t free_x;
};

static void draw_text(const char *row, uint32_t end, struct sheet *sheet, struct cursor *cursor)
{
	char *piece = alloc_format("%.*s", (int)(end - cursor->offset), row + cursor->offset);
	const uint32_t indent = (uint32_t)strspn(piece, " "), width = sheet_measure(sheet, piece);
	const bool ends_in_blank = width && piece[strlen(piece) - 1] == ' ';
	const uint32_t x = MAX_OF(cursor->column + indent, cursor->free_x + (indent > 0));
	const char *words = text_trim(piece);

	cursor->free_x = *words ? sheet_put(sheet, x, cursor->y, PEN_PLAIN, words) : cursor->free_x;
	cursor->free_x += ends_in_blank;
	cursor->column += width;
	cursor->offset = end;
	free(piece);
}

static void draw_field(const struct display *display, uint32_t index, struct sheet *sheet, struct cursor *cursor)
{
	const struct screen_field *field = &display->screen.fields[index];
	const struct point *point = &display->points.items[index];
	const enum screen_range range = display->ranges[index];
	const enum pen pen = range != SCREEN_IN_RANGE ? PEN_ALARM : point->is_forced ? PEN_FORCED : PEN_BOLD;
	const uint32_t x = MAX_OF(cursor->column, cursor->free_x);

	cursor->free_x = is_ours(display, field)
				 ? sheet_format(sheet, x, cursor->y, pen, "%s%s",
						screen_format(field, &point->value).text, range_words[range])
				 : sheet_put(sheet, x, cursor->y, PEN_FAINT, "----");
	cursor->column += field->length;
	cursor->offset += field->length;
}

static void draw_message(const struct display *display, struct sheet *sheet, uint32_t y)
{
	const int64_t number = display->points.items[display->screen.field_count].value.integer;
	const char *message = messages_find(&display->messages, number);

	sheet_put(sheet, 1, y,
		  !message     ? PEN_FAINT
		  : number < 0 ? PEN_ALARM
			       : PEN_BOLD,
		  message ? message : "NO MESSAGE");
}

/* The lines at the bottom win over the screen's last rows in a short terminal. */
void display_draw(const struct display *display, struct sheet *sheet, bool is_printed)
{
	const struct screen *screen = &display->screen;
	const uint32_t notes = (screen->message_register.area != NULL) + (*display->log_trouble.text != '\0');
	const uint32_t room = sheet->height > FIRST_ROW + notes ? sheet->height - 1 - FIRST_ROW - notes : 0;
	uint32_t y = FIRST_ROW;

	sheet->colour = screen->colour;
	sheet->border = screen->border;
	for (uint32_t row = 0, index = 0; row < screen->row_count && row < room; row++) {
		struct cursor cursor = { .y = FIRST_ROW + row };

		for (; index < screen->field_count && screen->fields[index].row == row; index++) {
			draw_text(screen->rows[row], screen->fields[index].offset, sheet, &cursor);
			draw_field(display, index, sheet, &cursor);
		}
		draw_text(screen->rows[row], (uint32_t)strlen(screen->rows[row]), sheet, &cursor);
		y = cursor.free_x > 1 ? cursor.y + 1 : y;
	}
	y = is_printed ? y + 1 : FIRST_ROW + room;
	if (*display->log_trouble.text)
		sheet_format(sheet, 1, y++, PEN_BAD, "NOT LOGGED: %s", display->log_trouble.text);
	if (screen->message_register.area)
		draw_message(display, sheet, y);
}
