/* rungctl screen: its options and keys, and the change from one screen to another. */
#include <stdlib.h>
#include <string.h>

#include "ctl/tools/console.h"
#include "ctl/tools/display.h"
#include "ctl/tools/options.h"
#include "ctl/tools/recipe_command.h"
#include "util/file.h"
#include "util/text.h"
#include "view/reference.h"

#define USAGE \
	"usage: rungctl screen [--once] [--read-only] [--target ID] [--messages FILE] [--message-register ADDRESS] " \
	"FILE"

struct viewer {
	struct console console;
	struct display_options options;
	struct display display;
	/* What the display's addresses were looked up in. */
	const struct family *family;
	char *hash;
	char subject[ADDRESS_MAX_TEXT];
};

/* The line of the first error; failing that, the first. */
static void first_error(const struct buffer *findings, struct error *error)
{
	char *copy = alloc_string(buffer_text(findings)), *rest = copy, *line = NULL;

	while ((line = text_next_line(&rest)) && strstr(line, ": warning: "))
		continue;
	error_set(error, "%s", line ? line : copy);
	free(copy);
}

/* The old display stays unless the new one is good. */
static bool change_display(struct viewer *viewer, const char *path, struct buffer *findings)
{
	const struct live *live = &viewer->console.follower.live;
	struct display display;

	if (!display_open(&display, path, live->program, &viewer->options, findings)) {
		display_close(&display);
		return false;
	}
	display_close(&viewer->display);
	viewer->display = display;
	viewer->console.title = file_base_name(display.path);
	free(viewer->hash);
	viewer->hash = alloc_string(live->hash);
	viewer->family = live->program->family;
	return true;
}

static bool change_quietly(struct viewer *viewer, const char *path, struct error *error)
{
	struct buffer findings = { 0 };
	const bool changed = change_display(viewer, path, &findings);

	first_error(&findings, error);
	buffer_free(&findings);
	return changed;
}

static bool draw(struct console *console, struct sheet *sheet, struct error *error)
{
	struct viewer *viewer = (struct viewer *)console;
	const struct live *live = &console->follower.live;
	/* A new program may have moved a tag. */
	const bool is_current = viewer->family == live->program->family && strcmp(viewer->hash, live->hash) == 0;

	if ((!is_current && !change_quietly(viewer, viewer->display.path, error)) ||
	    !display_read(&viewer->display, live, error))
		return false;
	if (!console->once)
		display_log(&viewer->display);
	display_draw(&viewer->display, sheet, console->once);
	return true;
}

static void go_to_screen(struct viewer *viewer, char digit)
{
	const char name[] = { digit, '.', 'S', 'C', 'N', '\0' };
	char *path = display_find_file(viewer->display.path, name);
	struct error error;

	if (!change_quietly(viewer, path, &error))
		console_tell(&viewer->console, false, "%s", error.text);
	free(path);
}

static void write_value(struct console *console, char *text)
{
	console_write(console, false, ((struct viewer *)console)->subject, text);
}

static void ask_for_value(struct console *console, char *text)
{
	struct viewer *viewer = (struct viewer *)console;
	const struct program *program = console->follower.live.program;
	struct address address;
	struct error error;

	if (!address_parse(program->family, &program->tags, text, &address, &error)) {
		console_tell(console, false, "%s", error.text);
		return;
	}
	snprintf(viewer->subject, sizeof(viewer->subject), "%s", text);
	console_ask(console, write_value, "set %s to:", text);
}

static void set_bit(struct console *console, const char *name, const char *value)
{
	const struct program *program = console->follower.live.program;
	struct address address;

	if (address_parse(program->family, &program->tags, name, &address, NULL) && address.view != VIEW_BIT)
		console_tell(console, false, "%s is not a bit", name);
	else
		console_write(console, false, name, value);
}

static void set_high(struct console *console, char *text)
{
	set_bit(console, text, "1");
}

static void set_low(struct console *console, char *text)
{
	set_bit(console, text, "0");
}

static void load_recipe(struct console *console, char *text)
{
	char *path = file_beside(((struct viewer *)console)->display.path, text);
	struct report report = { .file = path };
	json_t *request = recipe_request(console->follower.live.program, false, &report);
	struct buffer findings = { 0 };
	struct error said;

	report.file = text;
	report_format(&report, &findings);
	if (request) {
		error_set(&said, "loaded %s", text);
		console_send(console, request, said.text);
	} else {
		first_error(&findings, &said);
		console_tell(console, false, "%s", said.text);
	}
	buffer_free(&findings);
	report_free(&report);
	free(path);
}

/* Each also answers to Control and its letter, as in the original. */
static const struct change {
	char letter;
	const char *question;
	console_answer *answer;
} changes[] = {
	{ 'W', "address or tag to write:", ask_for_value },
	{ 'H', "bit to turn on:", set_high },
	{ 'L', "bit to turn off:", set_low },
	{ 'B', "recipe file to load:", load_recipe },
};

static void press(struct console *console, int key)
{
	for (const struct change *change = changes; change < changes + COUNT_OF(changes); change++) {
		if ((key == change->letter - 'A' + 'a' || key == PRESS_CONTROL(change->letter)) &&
		    !console_refuses_changes(console))
			console_ask(console, change->answer, "%s", change->question);
	}
	if (key >= '0' && key <= '9')
		go_to_screen((struct viewer *)console, (char)key);
	console->is_done = key == PRESS_ESCAPE;
}

static enum exit_status show(struct viewer *viewer, const char *path)
{
	struct buffer findings = { 0 };
	const bool good = change_display(viewer, path, &findings);
	struct error warning;

	fputs(buffer_text(&findings), stderr);
	/* The screen is about to cover them. */
	first_error(&findings, &warning);
	if (findings.size)
		console_tell(&viewer->console, false, "%s", warning.text);
	buffer_free(&findings);
	if (!good)
		return EXIT_USAGE;

	const enum exit_status status = console_run(&viewer->console);
	struct error *trouble = &viewer->display.log_trouble;
	if (*trouble->text || !log_file_close(&viewer->display.log, trouble))
		return complain(EXIT_REFUSED, "%s", trouble->text);
	return status;
}

enum exit_status command_screen(const struct invocation *invocation)
{
	struct invocation rest = *invocation;
	struct viewer viewer = { .console = { .draw = draw, .press = press },
				 .options.target = -1,
				 .display.log.fd = -1 };
	const struct tool_option options[] = {
		{ "--once", .flag = &viewer.console.once },
		{ "--read-only", .flag = &viewer.console.read_only },
		{ "--target", .number = &viewer.options.target, .most = REFERENCE_MAX_TARGET },
		{ "--messages", .text = &viewer.options.messages },
		{ "--message-register", .text = &viewer.options.message_register },
	};

	if (!options_take(&rest, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (rest.count != 1 || rest.json)
		return complain(EXIT_USAGE, USAGE);
	viewer.console.help = viewer.console.read_only ? "0-9 screen  q quit"
						       : "0-9 screen  w write  h bit on  l bit off  b recipe  q quit";

	enum exit_status status = follow_open(&viewer.console.follower, rest.socket);
	if (status == EXIT_DONE)
		status = show(&viewer, rest.arguments[0]);
	display_close(&viewer.display);
	free(viewer.hash);
	follow_close(&viewer.console.follower);
	return status;
}
