/* rungctl show: options, and the drawings that are printed once. */
#include <langinfo.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "ctl/view/listing.h"
#include "ctl/view/pager.h"
#include "util/number.h"

enum { LEAST_WIDTH = 20, MOST_WIDTH = 1000, DEFAULT_WIDTH = 100 };

struct options {
	const char *path, *instance;
	int64_t width, line;
	bool ascii, unicode, colour, no_colour, once;
};

static enum exit_status read_options(const struct invocation *invocation, struct options *options)
{
	const struct {
		const char *name;
		bool *flag;
		int64_t *number, least, most;
		const char **text;
	} table[] = {
		{ "--ascii", .flag = &options->ascii },
		{ "--unicode", .flag = &options->unicode },
		{ "--color", .flag = &options->colour },
		{ "--no-color", .flag = &options->no_colour },
		{ "--once", .flag = &options->once },
		{ "--width", .number = &options->width, LEAST_WIDTH, MOST_WIDTH },
		{ "--line", .number = &options->line, 1, INT32_MAX },
		{ "--instance", .text = &options->instance },
	};

	for (char **word = invocation->arguments; *word; word++) {
		size_t i = 0;

		while (i < COUNT_OF(table) && strcmp(*word, table[i].name) != 0)
			i++;
		if (i == COUNT_OF(table) && (**word == '-' || options->path))
			return complain(EXIT_USAGE, "usage: rungctl show [--ascii|--unicode] [--color|--no-color] "
						    "[--width N] [--line N] [--instance NAME] [--once] [PROGRAM]");
		if (i == COUNT_OF(table))
			options->path = *word;
		else if (table[i].flag)
			*table[i].flag = true;
		else if (table[i].text && word[1])
			*table[i].text = *++word;
		else if (table[i].text)
			return complain(EXIT_USAGE, "%s takes a name", table[i].name);
		else if (!*++word || !number_parse_within(*word, table[i].least, table[i].most, table[i].number))
			return complain(EXIT_USAGE, "%s takes a number from %d to %d", table[i].name,
					(int)table[i].least, (int)table[i].most);
	}
	return invocation->json
		       ? complain(EXIT_USAGE, "show draws for people and has no --json; rungd-web serves the layout")
		       : EXIT_DONE;
}

static struct canvas_style choose_style(const struct options *options, bool is_terminal)
{
	const char *no_colour = getenv("NO_COLOR");

	setlocale(LC_CTYPE, "");

	const bool is_utf8 = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
	/* The widths of characters come from the locale. */
	if (options->unicode && !is_utf8)
		setlocale(LC_CTYPE, "C.UTF-8");
	return (struct canvas_style){
		.unicode = !options->ascii && (options->unicode || is_utf8),
		.colour = !options->no_colour && (options->colour || (is_terminal && !(no_colour && *no_colour))),
	};
}

static uint32_t rung_at_line(const struct program *program, int64_t line)
{
	uint32_t found = 0;

	for (uint32_t i = 0; i < program->rung_count; i++) {
		if (!ladder_continues_code(&program->rungs[i]) && program->rungs[i].line <= line &&
		    program->rungs[i].line > program->rungs[found].line)
			found = i;
	}
	return found;
}

/* Where the drawing starts: a rung, or a stretch of text and the lines of it to pass over. */
struct start {
	uint32_t rung, line;
};

static bool find_start(const struct drawing *drawing, int64_t line, struct start *start)
{
	const struct program *program = drawing->ladder->program;
	struct error error = { "only a program with variables has instances" };
	uint32_t first = 0, count = 0;

	if (program->tags.variables ? !listing_lines(drawing, &first, &count, &error) : drawing->instance != NULL) {
		complain(EXIT_USAGE, "%s", error.text);
		return false;
	}

	const uint32_t skipped = (uint32_t)MIN_OF(MAX_OF(line - first, 0), count);
	*start = program->tags.variables ? (struct start){ skipped / LISTING_STRETCH, skipped % LISTING_STRETCH }
					 : (struct start){ rung_at_line(program, line), 0 };
	return true;
}

static void flush(struct buffer *text)
{
	fputs(buffer_text(text), stdout);
	buffer_drop(text, text->size);
}

/* With a follower the drawing is live. */
static enum exit_status print_all(const struct drawing *drawing, struct follower *follower, struct start start)
{
	const struct program *program = drawing->ladder->program;
	struct buffer text = { 0 };
	struct error error;
	const uint32_t count = follow_count(drawing);
	bool answered = true;

	error_set(&error, "%s", program->name);
	if (follower)
		follow_describe(follower, &text);
	else
		buffer_add_text(&text, error.text);
	buffer_add_text(&text, count ? "\n" : "\nThis program has no rungs.\n");
	flush(&text);
	for (uint32_t i = start.rung; answered && i < count && !ferror(stdout); i++) {
		struct ladder_rung rung;

		if (follower) {
			answered = follow_draw(follower, *drawing, i, &text, &error);
		} else if (program->tags.variables) {
			listing_draw(drawing, NULL, i, &text, NULL);
		} else {
			ladder_lay_out(drawing->ladder, i, &rung);
			draw_rung(drawing, &rung, &text);
			ladder_rung_free(&rung);
		}
		for (; start.line && text.size; start.line--)
			buffer_drop(&text, strcspn(text.data, "\n") + 1);
		flush(&text);
	}
	if (answered && !program->tags.variables)
		draw_tags(drawing, &text);
	flush(&text);
	buffer_free(&text);
	return answered ? EXIT_DONE : follow_complain(follower, &error);
}

static enum exit_status show_file(const struct invocation *invocation, const struct options *options,
				  struct drawing drawing)
{
	struct program *program = compile_file(invocation, options->path, false);
	struct ladder ladder;
	struct start start;

	if (!program)
		return EXIT_USAGE;
	ladder_open(&ladder, program);
	drawing.ladder = &ladder;

	const enum exit_status status =
		find_start(&drawing, options->line, &start) ? print_all(&drawing, NULL, start) : EXIT_USAGE;
	ladder_close(&ladder);
	program_free(program);
	return status;
}

enum exit_status command_show(const struct invocation *invocation)
{
	struct options options = { 0 };
	struct winsize size = { 0 };
	struct follower follower;
	struct start start = { 0 };

	if (read_options(invocation, &options) != EXIT_DONE)
		return EXIT_USAGE;

	const char *terminal = getenv("TERM");
	const bool is_terminal =
		ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && !(terminal && strcmp(terminal, "dumb") == 0);
	const uint32_t natural = size.ws_col >= LEAST_WIDTH ? size.ws_col : DEFAULT_WIDTH;
	struct drawing drawing = { .ladder = &follower.live.ladder,
				   .instance = options.instance,
				   .style = choose_style(&options, is_terminal),
				   .width = options.width ? (uint32_t)options.width : natural };
	if (options.path)
		return show_file(invocation, &options, drawing);

	enum exit_status status = follow_open(&follower, invocation->socket);
	if (status == EXIT_DONE && !find_start(&drawing, options.line, &start))
		status = EXIT_USAGE;
	if (status == EXIT_DONE && (options.once || !is_terminal)) {
		status = print_all(&drawing, &follower, start);
	} else if (status == EXIT_DONE) {
		drawing.width = (uint32_t)options.width;
		pager_run(&follower, drawing, start.rung, start.line);
	}
	follow_close(&follower);
	return status;
}
