/* Lines over libgpiod 1.6, where a request has one set of flags and each line its own edge queue. */
#if SIZEOF_TIME_T == 4
#undef _TIME_BITS /* the library was built with the system's usual struct timespec, and its events hold one */
#endif

#include <errno.h>
#include <fcntl.h>
#include <gpiod.h>
#include <stdio.h>

#include "io/lines.h"
#include "util/alloc.h"
#include "util/number.h"

enum { KERNEL_QUEUE = 16 };

struct lines {
	struct gpiod_chip *chip;
	struct gpiod_line_bulk bulk;
	bool edges_alternate, has_had_edge, last_was_rising;
};

const char *lines_version(void)
{
	return gpiod_version_string();
}

static void copy_name(char to[LINES_MAX_NAME], const char *from)
{
	snprintf(to, LINES_MAX_NAME, "%s", from ? from : "");
}

static void close_chip(struct gpiod_chip *chip)
{
	const int cause = errno;

	if (chip)
		gpiod_chip_close(chip);
	errno = cause;
}

bool lines_inspect(const char *path, struct chip_facts *facts)
{
	struct gpiod_chip *chip = gpiod_chip_open(path);

	*facts = (struct chip_facts){ 0 };
	if (!chip)
		return false;
	copy_name(facts->label, gpiod_chip_label(chip));

	const uint32_t count = gpiod_chip_num_lines(chip);
	facts->lines = alloc_zeroed(count, sizeof(*facts->lines));
	for (struct gpiod_line *line = NULL;
	     facts->line_count < count && (line = gpiod_chip_get_line(chip, facts->line_count));) {
		struct line_facts *found = &facts->lines[facts->line_count++];

		copy_name(found->name, gpiod_line_name(line));
		copy_name(found->holder, gpiod_line_consumer(line));
		found->is_used = gpiod_line_is_used(line);
		found->is_output = gpiod_line_direction(line) == GPIOD_LINE_DIRECTION_OUTPUT;
	}
	close_chip(chip);
	return facts->line_count == count;
}

bool lines_can_share(const struct line_setup *a, const struct line_setup *b)
{
	return a->is_output == b->is_output && a->bias == b->bias && a->drive == b->drive && a->edges == EDGES_NONE &&
	       b->edges == EDGES_NONE;
}

static struct gpiod_line_request_config config_of(const struct line_setup *setup)
{
	static const int biases[] = { [BIAS_DISABLED] = GPIOD_LINE_REQUEST_FLAG_BIAS_DISABLE,
				      [BIAS_PULL_UP] = GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP,
				      [BIAS_PULL_DOWN] = GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_DOWN };
	static const int drives[] = { [DRIVE_OPEN_DRAIN] = GPIOD_LINE_REQUEST_FLAG_OPEN_DRAIN,
				      [DRIVE_OPEN_SOURCE] = GPIOD_LINE_REQUEST_FLAG_OPEN_SOURCE };
	static const int inputs[] = { [EDGES_NONE] = GPIOD_LINE_REQUEST_DIRECTION_INPUT,
				      [EDGES_RISING] = GPIOD_LINE_REQUEST_EVENT_RISING_EDGE,
				      [EDGES_FALLING] = GPIOD_LINE_REQUEST_EVENT_FALLING_EDGE,
				      [EDGES_BOTH] = GPIOD_LINE_REQUEST_EVENT_BOTH_EDGES };

	return (struct gpiod_line_request_config){
		.consumer = LINES_CONSUMER,
		.request_type = setup->is_output ? GPIOD_LINE_REQUEST_DIRECTION_OUTPUT : inputs[setup->edges],
		.flags = biases[setup->bias] | drives[setup->drive],
	};
}

static bool request(struct lines *lines, const struct line_setup *setups, size_t count)
{
	const struct gpiod_line_request_config config = config_of(setups);
	int levels[LINES_MAX_REQUEST] = { 0 };

	for (size_t i = 0; i < count; i++) {
		struct gpiod_line *line = gpiod_chip_get_line(lines->chip, setups[i].offset);

		if (!line)
			return false;
		gpiod_line_bulk_add(&lines->bulk, line);
		levels[i] = setups[i].level;
	}
	return gpiod_line_request_bulk(&lines->bulk, &config, levels) == 0 &&
	       (setups->edges == EDGES_NONE || fcntl(lines_edge_fd(lines), F_SETFL, O_NONBLOCK) == 0);
}

struct lines *lines_request(const char *path, const struct line_setup *setups, size_t count)
{
	struct lines *lines = alloc_zeroed(1, sizeof(*lines));

	lines->edges_alternate = setups->edges == EDGES_BOTH;
	lines->chip = gpiod_chip_open(path);
	if (lines->chip && request(lines, setups, count))
		return lines;
	lines_release(lines);
	return NULL;
}

void lines_release(struct lines *lines)
{
	if (lines)
		close_chip(lines->chip);
	free(lines);
}

bool lines_read(struct lines *lines, uint64_t *levels)
{
	int values[LINES_MAX_REQUEST];

	if (gpiod_line_get_value_bulk(&lines->bulk, values) != 0)
		return false;
	*levels = 0;
	for (unsigned i = 0; i < lines->bulk.num_lines; i++)
		*levels |= (uint64_t)(values[i] != 0) << i;
	return true;
}

bool lines_write(struct lines *lines, uint64_t levels)
{
	int values[LINES_MAX_REQUEST];

	for (unsigned i = 0; i < lines->bulk.num_lines; i++)
		values[i] = (int)(levels >> i & 1);
	return gpiod_line_set_value_bulk(&lines->bulk, values) == 0;
}

bool lines_set_up(struct lines *lines, const struct line_setup *setups)
{
	const struct gpiod_line_request_config config = config_of(setups);
	int levels[LINES_MAX_REQUEST];

	for (unsigned i = 0; i < lines->bulk.num_lines; i++)
		levels[i] = setups[i].level;
	return gpiod_line_set_config_bulk(&lines->bulk, config.request_type, config.flags, levels) == 0;
}

int lines_edge_fd(struct lines *lines)
{
	return gpiod_line_event_get_fd(lines->bulk.lines[0]);
}

size_t lines_blind_queue(void)
{
	return KERNEL_QUEUE;
}

int lines_read_edges(struct lines *lines, struct line_edge *edges, size_t room)
{
	struct gpiod_line_event events[KERNEL_QUEUE];
	const int count =
		gpiod_line_event_read_multiple(lines->bulk.lines[0], events, (unsigned)MIN_OF(room, COUNT_OF(events)));

	for (int i = 0; i < count; i++) {
		const bool is_rising = events[i].event_type == GPIOD_LINE_EVENT_RISING_EDGE;

		edges[i] = (struct line_edge){
			.time_ns = events[i].ts.tv_sec * NS_PER_S + events[i].ts.tv_nsec,
			.is_rising = is_rising,
			.lost = lines->edges_alternate && lines->has_had_edge && lines->last_was_rising == is_rising,
		};
		lines->has_had_edge = true;
		lines->last_was_rising = is_rising;
	}
	return count < 0 && errno == EAGAIN ? 0 : count;
}
