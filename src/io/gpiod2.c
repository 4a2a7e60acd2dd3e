/* Lines over libgpiod 2, where each line of a request has its own settings and edges are numbered. */
#include <errno.h>
#include <fcntl.h>
#include <gpiod.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/lines.h"
#include "util/alloc.h"

/* The queue is the longest that the kernel grants. */
enum { KERNEL_QUEUE = 1024, EDGE_BATCH = 64 };

struct lines {
	struct gpiod_line_request *request;
	struct gpiod_edge_event_buffer *events;
	size_t count;
	uint32_t offsets[LINES_MAX_REQUEST];
	uint32_t last_edge[LINES_MAX_REQUEST]; /* the kernel numbers each line's edges from 1 */
};

const char *lines_version(void)
{
	return gpiod_api_version();
}

static bool inspect_line(struct gpiod_chip *chip, uint32_t offset, struct line_facts *facts)
{
	struct gpiod_line_info *info = gpiod_chip_get_line_info(chip, offset);

	if (!info)
		return false;

	const char *name = gpiod_line_info_get_name(info), *holder = gpiod_line_info_get_consumer(info);
	snprintf(facts->name, sizeof(facts->name), "%s", name ? name : "");
	snprintf(facts->holder, sizeof(facts->holder), "%s", holder ? holder : "");
	facts->is_used = gpiod_line_info_is_used(info);
	facts->is_output = gpiod_line_info_get_direction(info) == GPIOD_LINE_DIRECTION_OUTPUT;
	gpiod_line_info_free(info);
	return true;
}

bool lines_inspect(const char *path, struct chip_facts *facts)
{
	struct gpiod_chip *chip = gpiod_chip_open(path);
	struct gpiod_chip_info *info = chip ? gpiod_chip_get_info(chip) : NULL;
	bool good = info != NULL;

	*facts = (struct chip_facts){ 0 };
	if (info) {
		snprintf(facts->label, sizeof(facts->label), "%s", gpiod_chip_info_get_label(info));
		facts->line_count = (uint32_t)gpiod_chip_info_get_num_lines(info);
		facts->lines = alloc_zeroed(facts->line_count, sizeof(*facts->lines));
	}
	for (uint32_t offset = 0; good && offset < facts->line_count; offset++)
		good = inspect_line(chip, offset, &facts->lines[offset]);

	const int cause = errno;
	gpiod_chip_info_free(info);
	gpiod_chip_close(chip);
	errno = cause;
	return good;
}

/* A request holds ten distinct settings at most, so inputs differ in bias only and outputs in drive. */
bool lines_can_share(const struct line_setup *a, const struct line_setup *b)
{
	return a->is_output == b->is_output && (a->is_output ? a->bias == b->bias : a->edges == b->edges);
}

static enum gpiod_line_value value_of(bool level)
{
	return level ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
}

static bool add_line(struct gpiod_line_config *config, const struct line_setup *setup)
{
	static const enum gpiod_line_bias biases[] = { [BIAS_AS_IS] = GPIOD_LINE_BIAS_AS_IS,
						       [BIAS_DISABLED] = GPIOD_LINE_BIAS_DISABLED,
						       [BIAS_PULL_UP] = GPIOD_LINE_BIAS_PULL_UP,
						       [BIAS_PULL_DOWN] = GPIOD_LINE_BIAS_PULL_DOWN };
	static const enum gpiod_line_drive drives[] = { [DRIVE_PUSH_PULL] = GPIOD_LINE_DRIVE_PUSH_PULL,
							[DRIVE_OPEN_DRAIN] = GPIOD_LINE_DRIVE_OPEN_DRAIN,
							[DRIVE_OPEN_SOURCE] = GPIOD_LINE_DRIVE_OPEN_SOURCE };
	static const enum gpiod_line_edge edges[] = { [EDGES_NONE] = GPIOD_LINE_EDGE_NONE,
						      [EDGES_RISING] = GPIOD_LINE_EDGE_RISING,
						      [EDGES_FALLING] = GPIOD_LINE_EDGE_FALLING,
						      [EDGES_BOTH] = GPIOD_LINE_EDGE_BOTH };
	struct gpiod_line_settings *settings = gpiod_line_settings_new();
	const unsigned offset = setup->offset;
	const bool good =
		settings &&
		gpiod_line_settings_set_direction(settings, setup->is_output ? GPIOD_LINE_DIRECTION_OUTPUT
									     : GPIOD_LINE_DIRECTION_INPUT) == 0 &&
		gpiod_line_settings_set_bias(settings, biases[setup->bias]) == 0 &&
		gpiod_line_settings_set_drive(settings, drives[setup->drive]) == 0 &&
		gpiod_line_settings_set_edge_detection(settings, edges[setup->edges]) == 0 &&
		gpiod_line_settings_set_output_value(settings, value_of(setup->level)) == 0 &&
		gpiod_line_config_add_line_settings(config, &offset, 1, settings) == 0;

	gpiod_line_settings_free(settings);
	return good;
}

static struct gpiod_line_request *request(const char *path, const struct line_setup *setups, size_t count)
{
	struct gpiod_request_config *request_config = gpiod_request_config_new();
	struct gpiod_line_config *line_config = gpiod_line_config_new();
	struct gpiod_chip *chip = gpiod_chip_open(path);
	struct gpiod_line_request *granted = NULL;
	bool good = chip && request_config && line_config;

	for (size_t i = 0; good && i < count; i++)
		good = add_line(line_config, &setups[i]);
	if (good) {
		gpiod_request_config_set_consumer(request_config, LINES_CONSUMER);
		gpiod_request_config_set_event_buffer_size(request_config,
							   setups->edges == EDGES_NONE ? 0 : KERNEL_QUEUE);
		granted = gpiod_chip_request_lines(chip, request_config, line_config);
	}

	const int cause = errno;
	gpiod_chip_close(chip);
	gpiod_line_config_free(line_config);
	gpiod_request_config_free(request_config);
	errno = cause;
	return granted;
}

static bool prepare_for_edges(struct lines *lines)
{
	lines->events = gpiod_edge_event_buffer_new(EDGE_BATCH);
	return lines->events && fcntl(lines_edge_fd(lines), F_SETFL, O_NONBLOCK) == 0;
}

struct lines *lines_request(const char *path, const struct line_setup *setups, size_t count)
{
	struct lines *lines = alloc_zeroed(1, sizeof(*lines));

	lines->count = count;
	for (size_t i = 0; i < count; i++)
		lines->offsets[i] = setups[i].offset;
	lines->request = request(path, setups, count);
	if (lines->request && (setups->edges == EDGES_NONE || prepare_for_edges(lines)))
		return lines;
	lines_release(lines);
	return NULL;
}

void lines_release(struct lines *lines)
{
	const int cause = errno;

	if (lines) {
		gpiod_edge_event_buffer_free(lines->events);
		gpiod_line_request_release(lines->request);
	}
	free(lines);
	errno = cause;
}

bool lines_read(struct lines *lines, uint64_t *levels)
{
	enum gpiod_line_value values[LINES_MAX_REQUEST];

	if (gpiod_line_request_get_values(lines->request, values) != 0)
		return false;
	*levels = 0;
	for (size_t i = 0; i < lines->count; i++)
		*levels |= (uint64_t)(values[i] == GPIOD_LINE_VALUE_ACTIVE) << i;
	return true;
}

bool lines_write(struct lines *lines, uint64_t levels)
{
	enum gpiod_line_value values[LINES_MAX_REQUEST];

	for (size_t i = 0; i < lines->count; i++)
		values[i] = value_of(levels >> i & 1);
	return gpiod_line_request_set_values(lines->request, values) == 0;
}

bool lines_set_up(struct lines *lines, const struct line_setup *setups)
{
	struct gpiod_line_config *config = gpiod_line_config_new();
	bool good = config != NULL;

	for (size_t i = 0; good && i < lines->count; i++)
		good = add_line(config, &setups[i]);
	good = good && gpiod_line_request_reconfigure_lines(lines->request, config) == 0;

	const int cause = errno;
	gpiod_line_config_free(config);
	errno = cause;
	return good;
}

int lines_edge_fd(struct lines *lines)
{
	return gpiod_line_request_get_fd(lines->request);
}

size_t lines_blind_queue(void)
{
	return 0;
}

static struct line_edge take_edge(struct lines *lines, struct gpiod_edge_event *event)
{
	const uint32_t number = (uint32_t)gpiod_edge_event_get_line_seqno(event);
	struct line_edge edge = {
		.time_ns = (int64_t)gpiod_edge_event_get_timestamp_ns(event),
		.is_rising = gpiod_edge_event_get_event_type(event) == GPIOD_EDGE_EVENT_RISING_EDGE,
	};

	while (edge.index + 1 < lines->count && lines->offsets[edge.index] != gpiod_edge_event_get_line_offset(event))
		edge.index++;
	edge.lost = number - lines->last_edge[edge.index] - 1;
	lines->last_edge[edge.index] = number;
	return edge;
}

int lines_read_edges(struct lines *lines, struct line_edge *edges, size_t room)
{
	const int count =
		gpiod_line_request_read_edge_events(lines->request, lines->events, MIN_OF(room, (size_t)EDGE_BATCH));

	for (int i = 0; i < count; i++)
		edges[i] = take_edge(lines, gpiod_edge_event_buffer_get_event(lines->events, (unsigned long)i));
	return count < 0 && errno == EAGAIN ? 0 : count;
}
