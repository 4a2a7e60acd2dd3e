#include "ctl/tools/console.h"

#include <langinfo.h>
#include <locale.h>
#include <stdarg.h>
#include <string.h>

#include "util/clock.h"
#include "util/ending.h"
#include "util/text.h"

#define FRAME_NS (200 * NS_PER_MS)
#define GOOD_NEWS_NS (4 * NS_PER_S)

/* Of a frame that is printed once. */
enum { PRINTED_WIDTH = 200, PRINTED_HEIGHT = 20000 };

void console_ask(struct console *console, console_answer *answer, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(console->question.text, sizeof(console->question.text), format, arguments);
	va_end(arguments);
	console->answer = answer;
	console->typed[0] = '\0';
}

void console_tell(struct console *console, bool is_good, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(console->notice.text, sizeof(console->notice.text), format, arguments);
	va_end(arguments);
	console->notice_is_bad = !is_good;
	console->notice_ends_ns = is_good ? clock_now_ns() + GOOD_NEWS_NS : INT64_MAX;
}

void console_send(struct console *console, json_t *request, const char *done)
{
	const struct live *live = &console->follower.live;
	struct error error;
	json_t *reply = client_ask(live->client, request, &error);

	console_tell(console, reply, "%s", reply ? done : error.text);
	json_decref(reply);
}

void console_write(struct console *console, bool force, const char *address, const char *value)
{
	const struct program *program = console->follower.live.program;
	struct address place;
	struct value parsed;
	struct error said;

	if (!address_parse(program->family, &program->tags, address, &place, &said) ||
	    !value_parse_at(value, &place, &parsed, &said)) {
		console_tell(console, false, "%s", said.text);
		return;
	}
	error_set(&said, "%s %s to %s", force ? "forced" : "set", address, value_format(&parsed).text);
	console_send(console,
		     force ? json_pack("{s:s, s:o, s:o}", "command", "force", "address", json_text(address), "value",
				       points_json(&parsed))
			   : json_pack("{s:s, s:[{s:o, s:[o]}]}", "command", "set", "writes", "address",
				       json_text(address), "values", points_json(&parsed)),
		     said.text);
}

bool console_refuses_changes(struct console *console)
{
	if (console->read_only)
		console_tell(console, false, "this was started with --read-only");
	return console->read_only;
}

static void draw_title(const struct console *console, struct sheet *sheet)
{
	const struct live *live = &console->follower.live;
	const char *mode = json_get_text(live->status, "mode"), *clock = json_get_text(live->status, "clock");
	const bool is_frozen = json_is_true(json_object_get(live->status, "frozen"));
	const size_t forces = json_array_size(json_object_get(live->status, "forces"));
	const bool runs = strcmp(mode, "run") == 0 && !is_frozen;
	const char *word = runs ? "RUN" : is_frozen ? "FROZEN" : strcmp(mode, "stop") == 0 ? "STOP" : "FAULT";

	sheet_fill_row(sheet, 0, PEN_BAR);

	uint32_t x = sheet_put(sheet, 1, 0, runs ? PEN_BAR : PEN_BAD, word) + 2;
	if (forces)
		x = sheet_format(sheet, x, 0, PEN_BAD, "%zu FORCED", forces) + 2;
	x = sheet_put(sheet, x, 0, PEN_BAR, console->title ? console->title : live->program->name) + 2;

	const uint32_t room = sheet_measure(sheet, clock) + 1;
	if (x + room <= sheet->width)
		sheet_put(sheet, console->once ? x : sheet->width - room, 0, PEN_BAR, clock);
}

/* A long answer moves left, so that its end stays in view. */
static void draw_question(const struct console *console, struct sheet *sheet, uint32_t y)
{
	struct buffer line = { 0 };

	buffer_format(&line, "%s %s_", console->question.text, console->typed);

	const char *shown = buffer_text(&line);
	while (*shown && sheet_measure(sheet, shown) + 2 > sheet->width)
		shown++;
	sheet_put(sheet, 1, y, PEN_BOLD, shown);
	buffer_free(&line);
}

static void draw_foot(const struct console *console, struct sheet *sheet)
{
	const uint32_t y = sheet->height - 1;
	const bool has_notice = clock_now_ns() < console->notice_ends_ns;
	const enum pen pen = has_notice && console->notice_is_bad ? PEN_BAD : PEN_BAR;

	sheet_fill_row(sheet, y, console->answer ? PEN_PLAIN : pen);
	if (console->answer)
		draw_question(console, sheet, y);
	else
		sheet_put(sheet, 1, y, pen,
			  has_notice	     ? console->notice.text
			  : console->is_live ? console->help
					     : "q quit");
}

static bool draw_picture(struct console *console, struct sheet *sheet, struct error *error)
{
	console->is_live = live_refresh(&console->follower.live, false, error) && console->draw(console, sheet, error);
	if (console->is_live)
		draw_title(console, sheet);
	return console->is_live;
}

/* Without the daemon no values are shown, since old ones would pass for live ones. */
static void draw_frame(struct console *console, struct sheet sheet)
{
	struct error error;

	curses_terminal->measure(&sheet);
	if (!draw_picture(console, &sheet, &error)) {
		sheet_free(&sheet);
		sheet_fill_row(&sheet, 0, PEN_BAD);
		sheet_put(&sheet, 1, 0, PEN_BAD, "NO DATA");
		sheet_put(&sheet, 1, 2, PEN_PLAIN, error.text);
	}
	draw_foot(console, &sheet);
	curses_terminal->show(&sheet);
	sheet_free(&sheet);
}

static void submit(struct console *console)
{
	console_answer *answer = console->answer;
	char text[sizeof(console->typed)];

	memcpy(text, console->typed, sizeof(text));
	console->answer = NULL;
	if (!console->is_live)
		console_tell(console, false, "nothing was done: there is no data from the controller");
	else if (*text_trim(text))
		answer(console, text_trim(text));
}

static void type(struct console *console, int key)
{
	size_t length = strlen(console->typed);

	if (key == PRESS_ENTER) {
		submit(console);
	} else if (key == PRESS_ESCAPE) {
		console->answer = NULL;
	} else if (key == PRESS_BACKSPACE || key == PRESS_CONTROL('H')) {
		while (length && (console->typed[--length] & 0xC0) == 0x80)
			continue;
		console->typed[length] = '\0';
	} else if (key >= ' ' && key <= UINT8_MAX && length + 1 < sizeof(console->typed)) {
		console->typed[length] = (char)key;
		console->typed[length + 1] = '\0';
	}
}

static void press(struct console *console, int key)
{
	console->notice_ends_ns = 0;
	if (key == PRESS_HANG_UP || (key == 'q' && !console->answer))
		console->is_done = true;
	else if (console->answer)
		type(console, key);
	else if (console->is_live)
		console->press(console, key);
}

static enum exit_status print_frame(struct console *console, struct sheet sheet)
{
	struct error error;

	sheet.width = PRINTED_WIDTH;
	sheet.height = PRINTED_HEIGHT;
	if (draw_picture(console, &sheet, &error))
		sheet_print(&sheet);
	sheet_free(&sheet);
	return console->is_live ? EXIT_DONE : follow_complain(&console->follower, &error);
}

enum exit_status console_run(struct console *console)
{
	struct sheet blank = { .colour = SHEET_PLAIN_COLOUR, .border = SHEET_PLAIN_COLOUR };
	struct error error = { "this rungctl was built without ncurses" };

	setlocale(LC_CTYPE, "");
	blank.unicode = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
	if (console->once)
		return print_frame(console, blank);
	/* Ahead of ncurses, which would otherwise end the process from its own handlers. */
	ending_catch_signals();
	if (!curses_terminal || !curses_terminal->open(&error))
		return complain(EXIT_USAGE, "%s; --once prints one picture as text", error.text);
	while (!console->is_done && !ending_is_asked()) {
		draw_frame(console, blank);

		const int key = curses_terminal->read_key(FRAME_NS / NS_PER_MS);
		if (key != PRESS_NONE)
			press(console, key);
	}
	curses_terminal->close();
	return EXIT_DONE;
}
