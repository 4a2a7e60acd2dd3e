/* The counter driver: one count of the kernel's counter subsystem, such as an eQEP's, through sysfs. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "io/driver.h"
#include "io/pulse/capture.h"
#include "io/sysfs.h"
#include "util/clock.h"

#define COUNTER_BUS "/sys/bus/counter/devices"
#define HIGHEST_CEILING "4294967295"

struct options {
	const char *device, *function;
	int64_t channel, divisor;
	int64_t position; /* the sum of all movement, which outlives a loss of the device */
};

struct state {
	struct sysfs_text folder;
	uint64_t ceiling, count;
};

static const struct setting keys[] = {
	{ "device", SETTING_TEXT, offsetof(struct options, device), .required = true },
	{ "channel", SETTING_INTEGER, offsetof(struct options, channel), .max = 1023 },
	{ "function", SETTING_TEXT, .offset = offsetof(struct options, function) },
	{ "divide", SETTING_INTEGER, offsetof(struct options, divisor), .min = 1, .max = 65536 },
	{ 0 },
};

static bool configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		      struct settings *settings, const config_setting_t *group)
{
	const struct options *options = point->options;

	if (point->direction == IO_OUTPUT || view_is_real(point->view))
		return SETTINGS_FAIL(settings, group, "address",
				     "a counter needs a pulse input or an integer input, and %s is neither",
				     point->label);
	snprintf(point->place, sizeof(point->place), "%.120s %d", options->device, (int)options->channel);
	for (size_t i = 0; i < earlier_count; i++) {
		if (earlier[i]->driver == point->driver && strcmp(earlier[i]->place, point->place) == 0)
			return SETTINGS_FAIL(settings, group, NULL, "%s is already bound to %s", point->place,
					     earlier[i]->label);
	}
	point->direction = IO_INPUT;
	if (point->view == VIEW_BIT)
		point->pulse.wiring = WIRING_HARDWARE;
	snprintf(point->device_name, sizeof(point->device_name), "%s", point->place);
	return true;
}

static bool find_device(const char *name, struct sysfs_text *folder, struct error *error)
{
	if (name[0] == '/')
		return snprintf(folder->text, sizeof(folder->text), "%s", name) < (int)sizeof(folder->text) ||
		       FAIL(error, "the path is too long");

	struct sysfs_text *nodes = NULL;
	const size_t count = sysfs_list(COUNTER_BUS, "counter", &nodes);
	size_t found = 0;
	for (size_t i = 0; i < count; i++) {
		const struct sysfs_text path = sysfs_path(COUNTER_BUS, nodes[i].text);

		if ((strcmp(nodes[i].text, name) == 0 || strcmp(sysfs_hardware(path.text).text, name) == 0 ||
		     strcmp(sysfs_read(path.text, "name").text, name) == 0) &&
		    found++ == 0)
			*folder = path;
	}
	free(nodes);
	return found == 1 || FAIL(error, "there is %s counter '%.60s'", found ? "more than one" : "no", name);
}

static bool read_number(const struct state *state, const char *attribute, uint64_t *number, struct error *error)
{
	const struct sysfs_text text = sysfs_read(state->folder.text, attribute);

	return number_parse_digits(text.text, strlen(text.text), 10, number) ||
	       FAIL(error, "cannot read a number from %s/%s", state->folder.text, attribute);
}

/* An attribute that the count lacks, or that is right already, is left alone. */
static bool is_settled(const struct state *state, const char *attribute, const char *text)
{
	const struct sysfs_text now = sysfs_read(state->folder.text, attribute);

	return !*now.text || strcmp(now.text, text) == 0;
}

static bool settle(const struct state *state, const char *attribute, const char *text, struct error *error)
{
	return is_settled(state, attribute, text) || sysfs_write(state->folder.text, attribute, text) ||
	       FAIL(error, "cannot write '%.40s' to %s/%s: %s", text, state->folder.text, attribute, strerror(errno));
}

static bool read_count(const struct state *state, uint64_t *count, struct error *error)
{
	if (!read_number(state, "count", count, error))
		return false;
	/* interrupt-cnt counts in a signed int, and shows it sign-extended from 2^31 on. */
	if (state->ceiling == UINT32_MAX && *count >= (uint64_t)INT32_MIN)
		*count &= UINT32_MAX;
	return true;
}

static bool find_count(struct state *state, const struct options *options, struct error *error)
{
	struct sysfs_text folder;
	char name[16];

	if (!find_device(options->device, &folder, error))
		return false;
	snprintf(name, sizeof(name), "count%d", (int)options->channel);
	state->folder = sysfs_path(folder.text, name);
	if (!read_number(state, "ceiling", &state->ceiling, NULL))
		state->ceiling = UINT32_MAX;
	return true;
}

static bool start(struct state *state, const struct options *options, struct error *error)
{
	if (!find_count(state, options, error))
		return false;
	/* An eQEP starts with a ceiling of 0, under which it cannot count. */
	if (state->ceiling == 0 && !settle(state, "ceiling", HIGHEST_CEILING, error))
		return false;
	if (state->ceiling == 0)
		state->ceiling = UINT32_MAX;
	return (!options->function || settle(state, "function", options->function, error)) &&
	       settle(state, "enable", "1", error) && read_count(state, &state->count, error);
}

static bool open_counter(struct io_device *device, struct error *error)
{
	struct state state = { 0 };

	if (!start(&state, device->points[0]->options, error))
		return false;
	device->state = memcpy(alloc_zeroed(1, sizeof(state)), &state, sizeof(state));
	return true;
}

/* What it counts until it is open again is lost. */
static void close_counter(struct io_device *device)
{
	const struct io_point *point = device->points[0];

	if (point->pulse.capture)
		capture_note_loss(point->pulse.capture, point->pulse.number, 1);
	free(device->state);
	device->state = NULL;
}

/* The count wraps after its ceiling, so it has gone the shorter way round. */
static int64_t movement(const struct state *state, uint64_t count)
{
	const uint64_t size = state->ceiling + 1, up = count - state->count + (count < state->count ? size : 0);

	return (int64_t)(up <= state->ceiling / 2 ? up : up - size);
}

static int64_t divided(const struct options *options)
{
	return options->position / options->divisor - (options->position % options->divisor < 0);
}

static bool read_counter(struct io_device *device, struct error *error)
{
	struct io_point *point = device->points[0];
	struct options *options = point->options;
	struct state *state = device->state;
	const int64_t before = divided(options);
	uint64_t count = 0;

	if (!read_count(state, &count, error))
		return false;

	const int64_t moved = movement(state, count);
	if (moved > INT32_MAX || moved < -INT32_MAX)
		return FAIL(error, "the count has jumped by more than 31 bits");
	state->count = count;
	options->position += moved;
	if (!point->pulse.capture)
		point->values[0] = divided(options);
	else if (divided(options) != before)
		capture_add(point->pulse.capture,
			    &(struct pulse_signal){ clock_now_ns(), (int32_t)(divided(options) - before),
						    (uint8_t)point->pulse.number, PULSE_STEPS });
	return true;
}

/* Whether settle() would succeed. */
static bool may_settle(const struct state *state, const char *attribute, const char *text, const struct io_point *point,
		       struct findings *findings)
{
	return !text || is_settled(state, attribute, text) ||
	       findings_may_write(findings, point->label, FINDING_RIGHTS_REMEDY,
				  sysfs_path(state->folder.text, attribute).text);
}

static void examine(struct io_point *const *points, size_t index, struct findings *findings)
{
	const struct io_point *point = points[index];
	const struct options *options = point->options;
	struct state state = { 0 };
	struct error error;

	if (!find_count(&state, options, &error) || !read_count(&state, &state.count, &error))
		findings_add(findings, VERDICT_PROBLEM, point->label,
			     "correct the entry, or load the counter's overlay; " COUNTER_BUS " lists the counters",
			     "%s", error.text);
	else if (may_settle(&state, "ceiling", state.ceiling ? NULL : HIGHEST_CEILING, point, findings) &&
		 may_settle(&state, "function", options->function, point, findings) &&
		 may_settle(&state, "enable", "1", point, findings))
		findings_add(findings, VERDICT_OK, point->label, NULL, "the counter %s stands at %" PRIu64,
			     point->place, state.count);
}

const struct io_driver counter_driver = {
	.name = "counter",
	.settings = keys,
	.default_options = &(const struct options){ .divisor = 1 },
	.options_size = sizeof(struct options),
	.max_count = 1,
	.default_period_ns = 2 * NS_PER_MS,
	.configure = configure,
	.open = open_counter,
	.read = read_counter,
	.close = close_counter,
	.examine = examine,
};
