/* The pulse driver: a GPIO line whose every edge counts. Each line is a device. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "io/gpio.h"
#include "io/pulse/capture.h"
#include "io/pulse/generator.h"
#include "util/thread.h"

enum { USUAL_INPUT_HZ = 25000, USUAL_OUTPUT_HZ = 20000, FASTEST_HZ = 100000 };

struct options {
	struct gpio_options gpio; /* first, for the functions of gpio.h */
	int64_t max_hz, lead_ns, width_ns;
	bool has_short_pulses;
};

struct state {
	struct lines *lines; /* NULL after a new request has failed */
	pthread_mutex_t lock; /* over `lines` of an input, which the capture thread may replace */
	struct sysfs_text path;
	struct line_setup setup;
};

static const struct setting keys[] = {
	GPIO_LINE_KEYS,
	{ "max_rate", SETTING_INTEGER, offsetof(struct options, max_hz), .min = 1, .max = FASTEST_HZ },
	{ "lead", SETTING_DURATION, offsetof(struct options, lead_ns), .min = 10 * NS_PER_US, .max = NS_PER_S },
	{ "width", SETTING_DURATION, offsetof(struct options, width_ns), .min = NS_PER_US, .max = NS_PER_MS },
	{ "short_pulses", SETTING_BOOL, .offset = offsetof(struct options, has_short_pulses) },
	{ 0 },
};

static bool configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		      struct settings *settings, const config_setting_t *group)
{
	struct options *options = point->options;
	const bool is_input = point->direction == IO_INPUT;

	if (!gpio_configure(point, earlier, earlier_count, settings, group))
		return false;
	if (is_input && config_setting_get_member(group, "lead"))
		return SETTINGS_FAIL(settings, group, "lead", "'lead' is for outputs");
	if (is_input && options->width_ns)
		return SETTINGS_FAIL(settings, group, "width", "'width' is for outputs");
	if (!is_input && options->has_short_pulses)
		return SETTINGS_FAIL(settings, group, "short_pulses", "'short_pulses' is for inputs");
	if (!options->max_hz)
		options->max_hz = is_input ? USUAL_INPUT_HZ : USUAL_OUTPUT_HZ;
	point->pulse.wiring = WIRING_LINE;
	point->pulse.max_hz = (double)options->max_hz;
	snprintf(point->device_name, sizeof(point->device_name), "%s", point->place);
	snprintf(point->bus_name, sizeof(point->bus_name), "lines");
	return true;
}

static int read_edges(void *context, struct line_edge *edges, size_t room)
{
	const struct state *state = context;

	return lines_read_edges(state->lines, edges, room);
}

static bool write_level(void *context, bool level)
{
	const struct io_device *device = context;
	const struct state *state = device->state;

	return lines_write(state->lines, level != gpio_options_of(device->points[0])->active_low);
}

static bool listen_for(struct capture_line *line, bool is_narrow)
{
	struct state *state = line->context;
	uint64_t level = 0;

	state->setup.edges = !is_narrow ? EDGES_BOTH : line->active_low ? EDGES_FALLING : EDGES_RISING;
	pthread_mutex_lock(&state->lock);
	lines_release(state->lines);
	state->lines = lines_request(state->path.text, &state->setup, 1);
	pthread_mutex_unlock(&state->lock);
	if (!state->lines || !lines_read(state->lines, &level))
		return false;
	line->fd = lines_edge_fd(state->lines);
	line->level = level;
	return true;
}

static bool take_input(const struct io_point *point, struct state *state)
{
	const struct options *options = point->options;
	struct capture_line line = { .read = read_edges,
				     .context = state,
				     .blind_queue = lines_blind_queue(),
				     .active_low = options->gpio.active_low,
				     .max_hz = options->max_hz,
				     .listen = listen_for,
				     .has_short_pulses = options->has_short_pulses };

	if (!listen_for(&line, options->has_short_pulses))
		return false;
	capture_attach(point->pulse.capture, point->pulse.number, &line);
	return true;
}

static bool take_output(struct io_device *device, struct state *state)
{
	const struct io_point *point = device->points[0];
	const struct options *options = point->options;

	state->lines = lines_request(state->path.text, &state->setup, 1);
	if (state->lines && point->pulse.generator)
		generator_attach(point->pulse.generator, point->pulse.number,
				 &(struct generator_line){ write_level, device, point->pulse.train, options->lead_ns,
							   point->values[0] != 0, options->width_ns });
	return state->lines != NULL;
}

static void release(struct io_device *device)
{
	struct state *state = device->state;

	lines_release(state->lines);
	pthread_mutex_destroy(&state->lock);
	free(state);
	device->state = NULL;
}

static bool is_fit(const struct io_point *point, const struct chip *chip, struct error *error)
{
	return !chip->is_slow ||
	       FAIL(error, "%s: its chip is on a bus too slow for pulses; use the gpio driver", point->label);
}

static bool take_line(struct io_device *device, const struct chip *chip, struct error *error)
{
	struct io_point *point = device->points[0];

	if (!is_fit(point, chip, error) || !gpio_has_line(device, 0, chip, error))
		return false;

	struct state *state = alloc_zeroed(1, sizeof(*state));
	thread_init_mutex(&state->lock);
	state->path = chip->path;
	state->setup = gpio_setup(point);
	device->state = state;
	device->is_fast = true;
	if (point->direction == IO_INPUT ? take_input(point, state) : take_output(device, state))
		return true;
	gpio_explain_refusal(&point, 1, chip, error);
	release(device);
	return false;
}

static bool open_line(struct io_device *device, struct error *error)
{
	struct chips chips;

	chips_survey(&chips);

	const struct chip *chip = chips_find(&chips, gpio_options_of(device->points[0])->found_chip, error);
	const bool good = chip && take_line(device, chip, error);
	chips_free(&chips);
	return good;
}

static void close_line(struct io_device *device)
{
	const struct io_point *point = device->points[0];

	if (point->direction == IO_INPUT)
		capture_detach(point->pulse.capture, point->pulse.number);
	else if (point->pulse.generator)
		generator_detach(point->pulse.generator, point->pulse.number);
	release(device);
}

static void explain(const struct io_device *device, int cause, struct error *error)
{
	const struct options *options = device->points[0]->options;

	if (cause == EOVERFLOW)
		error_set(error, "more pulses a second than its max_rate of %d", (int)options->max_hz);
	else
		error_set(error, "cannot use the line: %s", strerror(cause));
}

static bool fail(const struct io_device *device, struct error *error)
{
	if (error)
		explain(device, errno, error);
	return false;
}

static bool read_line(struct io_device *device, struct error *error)
{
	struct io_point *point = device->points[0];
	struct state *state = device->state;
	uint64_t level = 0;

	errno = capture_failure(point->pulse.capture, point->pulse.number);
	if (errno)
		return fail(device, error);
	/* The scan does not wait for a new request: the input keeps its value meanwhile. */
	if (pthread_mutex_trylock(&state->lock) != 0)
		return true;

	const bool good = state->lines && lines_read(state->lines, &level);
	pthread_mutex_unlock(&state->lock);
	if (!good)
		return fail(device, error);
	point->values[0] = (level != 0) != gpio_options_of(point)->active_low;
	return true;
}

static bool write_line(struct io_device *device, struct error *error)
{
	const struct io_point *point = device->points[0];
	const bool level = point->values[0] != 0;

	return (point->pulse.generator ? generator_rest(point->pulse.generator, point->pulse.number, level)
				       : write_level(device, level)) ||
	       fail(device, error);
}

const struct io_driver pulse_driver = {
	.name = "pulse",
	.settings = keys,
	.default_options = &(const struct options){ .gpio.offset = -1, .lead_ns = 100 * NS_PER_US },
	.options_size = sizeof(struct options),
	.max_count = 1,
	.default_period_ns = 10 * NS_PER_MS,
	.must_open = true,
	.configure = configure,
	.locate = gpio_find_line,
	.open = open_line,
	.read = read_line,
	.write = write_line,
	.close = close_line,
	.explain = explain,
	.examine = gpio_examine,
};
