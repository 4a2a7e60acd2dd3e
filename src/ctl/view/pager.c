#include "ctl/view/pager.h"

#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

enum { FRAME_MS = 200 };

/* Only the rungs in view are drawn, so the place is a rung and a line of its drawing. */
struct pager {
	struct follower *follower;
	struct drawing drawing;
	uint32_t rung;
	int32_t line; /* keys move it past the rung's ends; settle() carries that over */
	int32_t height;
	struct error error;
};

enum move { MOVE_LINES, MOVE_PAGES, MOVE_TO_END, MOVE_QUIT };

static const struct key {
	const char *bytes;
	enum move move;
	int32_t direction;
} keys[] = {
	{ "j", MOVE_LINES, 1 },		{ "\033[B", MOVE_LINES, 1 },  { "\033OB", MOVE_LINES, 1 },
	{ "k", MOVE_LINES, -1 },	{ "\033[A", MOVE_LINES, -1 }, { "\033OA", MOVE_LINES, -1 },
	{ " ", MOVE_PAGES, 1 },		{ "\033[6~", MOVE_PAGES, 1 }, { "b", MOVE_PAGES, -1 },
	{ "\033[5~", MOVE_PAGES, -1 },	{ "G", MOVE_TO_END, 1 },      { "\033[F", MOVE_TO_END, 1 },
	{ "\033[4~", MOVE_TO_END, 1 },	{ "g", MOVE_TO_END, -1 },     { "\033[H", MOVE_TO_END, -1 },
	{ "\033[1~", MOVE_TO_END, -1 }, { "q", MOVE_QUIT, 0 },
};

static volatile sig_atomic_t quitting;

static void quit(int signal)
{
	quitting = signal;
}

static int32_t height_of(struct pager *pager, uint32_t index)
{
	struct buffer text = { 0 };
	int32_t height = 0;

	follow_draw(pager->follower, pager->drawing, index, &text, &pager->error);
	for (size_t i = 0; i < text.size; i++)
		height += text.data[i] == '\n';
	buffer_free(&text);
	return height;
}

static void settle(struct pager *pager, uint32_t count)
{
	if (pager->rung >= count) {
		pager->rung = count;
		pager->line = -pager->height;
	}
	while (pager->line < 0 && pager->rung > 0)
		pager->line += height_of(pager, --pager->rung);
	pager->line = MAX_OF(pager->line, 0);
	while (pager->line > 0 && pager->rung < count) {
		const int32_t height = height_of(pager, pager->rung);

		if (pager->line < height)
			break;
		if (pager->rung + 1 == count) {
			pager->line = MAX_OF(height - 1, 0);
			break;
		}
		pager->line -= height;
		pager->rung++;
	}
}

static bool draw_page(struct pager *pager, struct buffer *out)
{
	const uint32_t count = follow_count(&pager->drawing);
	bool answered = true;

	settle(pager, count);
	for (int32_t row = -pager->line, rung = (int32_t)pager->rung;
	     answered && row < pager->height && rung < (int32_t)count; rung++) {
		struct buffer text = { 0 };

		answered = follow_draw(pager->follower, pager->drawing, (uint32_t)rung, &text, &pager->error);
		for (const char *line = buffer_text(&text), *end = NULL; (end = strchr(line, '\n'));
		     line = end + 1, row++) {
			if (row >= 0 && row < pager->height)
				buffer_format(out, "\n\033[K%.*s", (int)(end - line), line);
		}
		buffer_free(&text);
	}
	return answered;
}

/* Without the daemon nothing is drawn: an old picture would pass for a live one. */
static void draw_frame(struct pager *pager, uint32_t width)
{
	struct winsize size = { 0 };
	struct buffer page = { 0 }, heading = { 0 };

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) < 0 || size.ws_row < 2 || size.ws_col < 2)
		size = (struct winsize){ .ws_row = 24, .ws_col = 80 };
	pager->height = size.ws_row - 1;
	pager->drawing.width = width ? width : size.ws_col - 1U;

	const bool answered = live_refresh(&pager->follower->live, true, &pager->error) && draw_page(pager, &page);
	if (answered)
		follow_describe(pager->follower, &heading);
	printf("\033[H\033[7m\033[K %s   (arrows scroll, q quits) \033[0m%s\033[J",
	       answered ? buffer_text(&heading) : pager->error.text, answered ? buffer_text(&page) : "");
	fflush(stdout);
	buffer_free(&page);
	buffer_free(&heading);
}

static void press(struct pager *pager, const struct key *key)
{
	if (key->move == MOVE_QUIT) {
		quitting = SIGINT;
	} else if (key->move == MOVE_TO_END) {
		pager->rung = key->direction > 0 ? UINT32_MAX : 0;
		pager->line = 0;
	} else {
		pager->line += key->direction * (key->move == MOVE_PAGES ? pager->height : 1);
	}
}

/* Returns false once there will be no more keys. */
static bool read_keys(struct pager *pager)
{
	char typed[64] = "";
	const ssize_t size = read(STDIN_FILENO, typed, sizeof(typed) - 1);

	for (ssize_t at = 0, length = 1; at < size; at += length) {
		length = 1;
		for (const struct key *key = keys; key < keys + COUNT_OF(keys); key++) {
			if (strncmp(typed + at, key->bytes, strlen(key->bytes)) == 0) {
				press(pager, key);
				length = (ssize_t)strlen(key->bytes);
			}
		}
	}
	return size > 0;
}

void pager_run(struct follower *follower, struct drawing drawing, uint32_t first_rung, uint32_t first_line)
{
	static const int endings[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT };
	struct pager pager = {
		.follower = follower, .drawing = drawing, .rung = first_rung, .line = (int32_t)first_line
	};
	struct termios saved = { 0 };
	struct pollfd keyboard = { .fd = tcgetattr(STDIN_FILENO, &saved) == 0 ? STDIN_FILENO : -1, .events = POLLIN };
	struct termios raw = saved;

	for (size_t i = 0; i < COUNT_OF(endings); i++)
		sigaction(endings[i], &(struct sigaction){ .sa_handler = quit }, NULL);
	raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
	raw.c_cc[VMIN] = 1;
	raw.c_cc[VSUSP] = _POSIX_VDISABLE;
	tcsetattr(keyboard.fd, TCSANOW, &raw);
	/* The other screen, no cursor, and long lines cut off. */
	fputs("\033[?1049h\033[?25l\033[?7l", stdout);
	while (!quitting && !ferror(stdout)) {
		draw_frame(&pager, drawing.width);
		if (poll(&keyboard, 1, FRAME_MS) > 0 && !read_keys(&pager))
			break;
	}
	fputs("\033[?7h\033[?25h\033[?1049l", stdout);
	tcsetattr(keyboard.fd, TCSANOW, &saved);
}
