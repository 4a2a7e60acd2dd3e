/* The gpio driver. A device is a chip, whose lines are taken in as few requests as the library allows. */
#include "io/gpio.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "io/expander.h"
#include "util/clock.h"
#include "util/control.h"

struct state {
	struct gpio_request *requests;
	size_t count;
	struct expander expander; /* without requests, unless the chip is on a bus and has a thread */
};

const char *const gpio_biases[] = { [BIAS_AS_IS] = "as-is",
				    [BIAS_DISABLED] = "disabled",
				    [BIAS_PULL_UP] = "pull-up",
				    [BIAS_PULL_DOWN] = "pull-down",
				    NULL };
const char *const gpio_drives[] = {
	[DRIVE_PUSH_PULL] = "push-pull", [DRIVE_OPEN_DRAIN] = "open-drain", [DRIVE_OPEN_SOURCE] = "open-source", NULL
};

static const struct setting keys[] = {
	GPIO_LINE_KEYS,
	{ "debounce", SETTING_DURATION, offsetof(struct gpio_options, debounce_ns), .max = 10 * NS_PER_S },
	{ "slow", SETTING_BOOL, .offset = offsetof(struct gpio_options, slow) },
	{ "read_back", SETTING_BOOL, .offset = offsetof(struct gpio_options, reads_back) },
	{ 0 },
};

bool gpio_configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		    struct settings *settings, const config_setting_t *group)
{
	struct gpio_options *options = point->options;

	options->says_slow = config_setting_get_member(group, "slow") != NULL;
	if (options->line ? options->offset >= 0 : !options->chip || options->offset < 0)
		return SETTINGS_FAIL(settings, group, NULL, "give either 'line', or 'chip' and 'offset'");
	if (point->view != VIEW_BIT)
		return SETTINGS_FAIL(settings, group, "address", "a GPIO line needs a bit, and %s is not one",
				     point->label);
	if (point->direction == IO_OUTPUT && options->debounce_ns)
		return SETTINGS_FAIL(settings, group, "debounce", "'debounce' is for inputs");
	if (point->direction == IO_INPUT && options->drive != DRIVE_PUSH_PULL)
		return SETTINGS_FAIL(settings, group, "drive", "'drive' is for outputs");
	if (point->direction == IO_INPUT && config_setting_get_member(group, "read_back"))
		return SETTINGS_FAIL(settings, group, "read_back", "'read_back' is for outputs");
	if (options->line)
		snprintf(point->place, sizeof(point->place), "%.60s%s%.60s", options->chip ? options->chip : "",
			 options->chip ? " " : "", options->line);
	else
		snprintf(point->place, sizeof(point->place), "%.60s %d", options->chip, (int)options->offset);
	for (size_t i = 0; i < earlier_count; i++) {
		if (gpio_is_line(earlier[i]) && strcmp(earlier[i]->place, point->place) == 0)
			return SETTINGS_FAIL(settings, group, NULL, "%s is already bound to %s", point->place,
					     earlier[i]->label);
	}
	return true;
}

bool gpio_find_line(struct io_point *point, struct error *error)
{
	struct gpio_options *options = point->options;
	uint32_t offset = (uint32_t)options->offset;
	struct chips chips;

	chips_survey(&chips);

	const struct chip *chip = options->chip ? chips_find(&chips, options->chip, error) : NULL;
	if (options->line && (chip || !options->chip))
		chip = chips_find_line(&chips, chip, options->line, &offset, error);
	if (chip) {
		options->offset = offset;
		snprintf(options->found_chip, sizeof(options->found_chip), "%s", chip->name);
	}
	chips_free(&chips);
	return chip != NULL;
}

static bool locate(struct io_point *point, struct error *error)
{
	if (!gpio_find_line(point, error))
		return false;
	snprintf(point->device_name, sizeof(point->device_name), "%s", gpio_options_of(point)->found_chip);
	return true;
}

bool gpio_has_line(const struct io_device *device, size_t index, const struct chip *chip, struct error *error)
{
	const struct io_point *point = device->points[index];
	const int64_t offset = gpio_options_of(point)->offset;

	if (offset >= chip->facts.line_count)
		return FAIL(error, "%s: there is no offset %d; the chip has %u lines", point->label, (int)offset,
			    chip->facts.line_count);
	for (size_t i = 0; i < index; i++) {
		if (gpio_options_of(device->points[i])->offset == offset)
			return FAIL(error, "%s and %s are bound to the same line", device->points[i]->label,
				    point->label);
	}
	return true;
}

/* The mark of use is only a hint: a BeagleBone's kernel may put it on every pin, and yet grant a request. */
void gpio_explain_refusal(struct io_point *const *points, size_t count, const struct chip *chip, struct error *error)
{
	error_set(error, "cannot request %s%s: %s", points[0]->place, count > 1 ? " and the lines like it" : "",
		  strerror(errno));
	for (size_t i = count; i-- > 0;) {
		const struct line_facts *line = &chip->facts.lines[gpio_options_of(points[i])->offset];

		if (line->is_used && (!*line->holder || strcmp(line->holder, line->name) != 0))
			error_set(error, "%s: the line %s is busy: '%s' holds it", points[i]->label, points[i]->place,
				  *line->holder ? line->holder : "the kernel");
	}
}

struct line_setup gpio_setup(const struct io_point *point)
{
	const struct gpio_options *options = point->options;

	return (struct line_setup){
		.offset = (uint32_t)options->offset,
		.is_output = point->direction == IO_OUTPUT,
		.level = point->direction == IO_OUTPUT && gpio_level(point),
		.bias = options->bias,
		.drive = options->drive,
	};
}

static void add_to_request(struct state *state, struct io_point *point, bool is_alone)
{
	const struct line_setup setup = gpio_setup(point);
	struct gpio_request *request = NULL;

	for (size_t i = 0; !is_alone && i < state->count; i++) {
		if (state->requests[i].count < LINES_MAX_REQUEST && lines_can_share(state->requests[i].setups, &setup))
			request = &state->requests[i];
	}
	if (!request)
		request = APPEND(state->requests, state->count);
	request->setups[request->count] = setup;
	request->points[request->count++] = point;
}

static void close_chip(struct io_device *device)
{
	struct state *state = device->state;

	for (size_t i = 0; i < state->count; i++)
		lines_release(state->requests[i].lines);
	free(state->requests);
	free(state);
	device->state = NULL;
}

static bool is_slow(const struct io_device *device, const struct chip *chip)
{
	bool slow = chip->is_slow;

	for (size_t i = 0; i < device->point_count; i++) {
		const struct gpio_options *options = device->points[i]->options;

		if (options->slow)
			return true;
		slow = slow && !options->says_slow;
	}
	return slow;
}

static bool take_lines(struct io_device *device, const struct chip *chip, struct error *error)
{
	struct state *state = device->state;

	device->is_fast = !is_slow(device, chip);

	const bool is_expander = chip->is_slow && !device->is_fast;
	for (size_t i = 0; i < device->point_count; i++) {
		if (!gpio_has_line(device, i, chip, error))
			return false;
		add_to_request(state, device->points[i],
			       is_expander && expander_is_mute(chip) && device->points[i]->direction == IO_OUTPUT);
	}
	for (size_t i = 0; i < state->count; i++) {
		struct gpio_request *request = &state->requests[i];

		request->lines = lines_request(chip->path.text, request->setups, request->count);
		if (!request->lines) {
			gpio_explain_refusal(request->points, request->count, chip, error);
			return false;
		}
	}
	if (is_expander)
		state->expander = expander_adopt(chip, state->requests, state->count);
	return true;
}

static bool open_chip(struct io_device *device, struct error *error)
{
	struct chips chips;

	chips_survey(&chips);
	device->state = alloc_zeroed(1, sizeof(struct state));

	const struct chip *chip = chips_find(&chips, device->name, error);
	const bool good = chip && take_lines(device, chip, error);
	if (!good)
		close_chip(device);
	chips_free(&chips);
	return good;
}

/* On the scan thread there is no `error`, and not even strerror() may be called. */
static bool fail(struct error *error, const char *action)
{
	return error && FAIL(error, "cannot %s the lines: %s", action, strerror(errno));
}

static bool read_chip(struct io_device *device, struct error *error)
{
	struct state *state = device->state;
	const int64_t now_ns = clock_now_ns();

	for (struct gpio_request *request = state->requests; request < END_OF(state->requests, state->count);
	     request++) {
		uint64_t levels = 0;

		if (request->setups->is_output)
			continue;
		if (state->expander.requests) {
			if (!expander_read(&state->expander, request, &levels, error))
				return false;
		} else if (!lines_read(request->lines, &levels)) {
			return fail(error, "read");
		}
		for (size_t i = 0; i < request->count; i++) {
			const struct gpio_options *options = request->points[i]->options;

			request->points[i]->values[0] = debounce_sample(&request->contacts[i], levels >> i & 1, now_ns,
									options->debounce_ns) != options->active_low;
		}
	}
	return true;
}

static bool write_chip(struct io_device *device, struct error *error)
{
	struct state *state = device->state;

	if (state->expander.requests)
		return expander_write(&state->expander, error);
	for (struct gpio_request *request = state->requests; request < END_OF(state->requests, state->count);
	     request++) {
		uint64_t levels = 0;

		if (!request->setups->is_output)
			continue;
		for (size_t i = 0; i < request->count; i++)
			levels |= (uint64_t)gpio_level(request->points[i]) << i;
		if (!lines_write(request->lines, levels))
			return fail(error, "write");
	}
	return true;
}

static json_t *describe_chip(const struct chip *chip, struct io_point *const *points, size_t count)
{
	json_t *lines = json_array();

	for (uint32_t offset = 0; offset < chip->facts.line_count; offset++) {
		const struct line_facts *line = &chip->facts.lines[offset];

		json_array_append_new(lines, json_pack("{s:i, s:o, s:s, s:b, s:o, s:[]}", "offset", (int)offset, "name",
						       json_text(line->name), "direction",
						       line->is_output ? "output" : "input", "used", line->is_used,
						       "holder", json_text(line->holder), "bound"));
	}
	for (size_t i = 0; i < count; i++) {
		if (gpio_is_line(points[i]) && strcmp(gpio_options_of(points[i])->found_chip, chip->name) == 0)
			io_describe_binding(json_array_get(lines, (size_t)gpio_options_of(points[i])->offset),
					    points[i]);
	}
	return json_pack("{s:o, s:o, s:o, s:b, s:o}", "node", json_text(chip->node.text), "label",
			 json_text(chip->facts.label), "hardware", json_text(chip->hardware.text), "slow",
			 chip->is_slow, "lines", lines);
}

static void describe(json_t *reply, struct io_point *const *points, size_t count)
{
	json_t *list = json_array();
	struct chips chips;

	chips_survey(&chips);
	for (size_t i = 0; i < chips.count; i++)
		json_array_append_new(list, describe_chip(&chips.items[i], points, count));
	chips_free(&chips);
	json_object_set_new(reply, "chips", list);
	json_object_set_new(reply, "libgpiod", json_text(lines_version()));
}

const struct io_driver gpio_driver = {
	.name = "gpio",
	.settings = keys,
	.default_options = &(const struct gpio_options){ .offset = -1, .reads_back = true },
	.options_size = sizeof(struct gpio_options),
	.max_count = 1,
	.default_period_ns = 10 * NS_PER_MS,
	.must_open = true,
	.configure = gpio_configure,
	.locate = locate,
	.open = open_chip,
	.read = read_chip,
	.write = write_chip,
	.close = close_chip,
	.describe = describe,
	.examine = gpio_examine,
};
