/* The iio driver: single readings of ADCs and sensors, and DAC outputs. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/analog.h"
#include "io/driver.h"
#include "io/iio_library.h"
#include "io/sysfs.h"
#include "util/clock.h"
#include "util/control.h"
#include "util/nearest.h"

#define IIO_BUS "/sys/bus/iio/devices"

enum { SMALLEST_FULL_SCALE = 256 };

struct options {
	const char *device, *channel;
	bool scaled;
	bool is_scaled_by_range; /* and by no other key */
	double scale, offset; /* not a number unless the config gives them */
	const config_setting_t *signal_list, *range_list;
	struct span signal, range;
};

struct channel_state {
	const struct iio_channel *channel;
	const char *attribute;
	double scale, offset; /* signal = (attribute + offset) * scale */
};

struct state {
	const struct iio_library *iio;
	struct iio_context *context;
	struct sysfs_text folder;
	struct channel_state channels[]; /* one for each point */
};

/* The names that a device answers to. */
struct identity {
	struct sysfs_text node, name, label, hardware;
};

static const struct setting keys[] = {
	{ "device", SETTING_TEXT, offsetof(struct options, device), .required = true },
	{ "channel", SETTING_TEXT, offsetof(struct options, channel), .required = true },
	{ "scaled", SETTING_BOOL, .offset = offsetof(struct options, scaled) },
	{ "scale", SETTING_REAL, .offset = offsetof(struct options, scale) },
	{ "offset", SETTING_REAL, .offset = offsetof(struct options, offset) },
	{ "signal", SETTING_LIST, .offset = offsetof(struct options, signal_list) },
	{ "range", SETTING_LIST, .offset = offsetof(struct options, range_list) },
	{ 0 },
};

static bool configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		      struct settings *settings, const config_setting_t *group)
{
	struct options *options = point->options;

	(void)earlier;
	(void)earlier_count;
	if (point->view == VIEW_BIT)
		return SETTINGS_FAIL(settings, group, "address", "an IIO channel needs a word, and %s is a bit",
				     point->label);
	if (!options->signal_list != !options->range_list)
		return SETTINGS_FAIL(settings, group, NULL,
				     "'signal' and 'range' go together, as in signal = [0, 3300]; range = [0, 4095];");
	if (options->scale == 0 || isinf(options->scale) || isinf(options->offset))
		return SETTINGS_FAIL(settings, group, "scale",
				     "'scale' and 'offset' must be finite, and 'scale' not 0");

	const bool has_factors = !isnan(options->scale) || !isnan(options->offset);
	if (!config_setting_get_member(group, "scaled")) {
		options->scaled = options->range_list || has_factors;
		options->is_scaled_by_range = options->range_list && !has_factors;
	}
	if (has_factors && !options->scaled)
		return SETTINGS_FAIL(settings, group, "scaled", "with scaled = false there is no 'scale' or 'offset'");
	snprintf(point->device_name, sizeof(point->device_name), "%s", options->device);
	snprintf(point->place, sizeof(point->place), "%.80s %s %.60s", options->device,
		 point->direction == IO_OUTPUT ? "out" : "in", options->channel);
	return analog_read_span(settings, options->signal_list, &options->signal) &&
	       analog_read_span(settings, options->range_list, &options->range);
}

static struct identity identify(struct sysfs_text node)
{
	const struct sysfs_text folder = sysfs_path(IIO_BUS, node.text);

	return (struct identity){ node, sysfs_read(folder.text, "name"), sysfs_read(folder.text, "label"),
				  sysfs_hardware(folder.text) };
}

static bool answers_to(const struct identity *identity, const char *name)
{
	return strcmp(identity->node.text, name) == 0 || strcmp(identity->name.text, name) == 0 ||
	       strcmp(identity->label.text, name) == 0 || strcmp(identity->hardware.text, name) == 0;
}

/* libiio would take the first of two converters of the same type, whichever that is after this boot. */
static bool find_node(const char *name, struct sysfs_text *node, struct error *error)
{
	struct sysfs_text *nodes = NULL;
	const size_t count = sysfs_list(IIO_BUS, "iio:device", &nodes);
	struct identity *identities = alloc_zeroed(count, sizeof(*identities));
	struct nearest nearest = { .typed = name };
	size_t found = 0;

	for (size_t i = 0; i < count; i++) {
		identities[i] = identify(nodes[i]);
		nearest_offer(&nearest, identities[i].name.text);
		if (answers_to(&identities[i], name) && found++ == 0)
			*node = nodes[i];
	}
	if (found == 0)
		error_set(error, "there is no IIO device '%.60s'%s", name, nearest_hint(&nearest));
	else if (found > 1)
		error_set(error, "more than one IIO device is called '%.60s'; give its label or hardware name", name);
	free(identities);
	free(nodes);
	return found == 1;
}

static bool read_attribute(const struct iio_library *iio, const struct iio_channel *channel, const char *attribute,
			   double *number, struct error *error)
{
	const int result = iio->channel_attr_read_double(channel, attribute, number);

	return result >= 0 ||
	       FAIL(error, "cannot read %s of %s: %s", attribute, iio->channel_get_id(channel), strerror(-result));
}

static bool has_counts(const struct iio_library *iio, const struct io_point *point, const struct iio_channel *channel,
		       struct error *error)
{
	return iio->channel_find_attr(channel, "raw") ||
	       FAIL(error, "%s: %.60s has no raw counts", point->label, iio->channel_get_id(channel));
}

/* An output without a scale takes its `signal` in counts. To refuse it would leave it without its safe value. */
static bool drives_counts(const struct iio_library *iio, const struct io_point *point,
			  const struct iio_channel *channel)
{
	const struct options *options = point->options;

	return point->direction == IO_OUTPUT && options->is_scaled_by_range &&
	       !iio->channel_find_attr(channel, "scale");
}

/* A missing offset is 0 by the kernel's rules. A missing scale is not 1: the driver just does not know it. */
static bool find_factors(const struct iio_library *iio, const struct io_point *point, struct channel_state *state,
			 struct error *error)
{
	const struct options *options = point->options;

	if (!isnan(options->offset))
		state->offset = options->offset;
	else if (iio->channel_find_attr(state->channel, "offset") &&
		 !read_attribute(iio, state->channel, "offset", &state->offset, error))
		return false;
	if (drives_counts(iio, point, state->channel))
		return true;
	state->scale = options->scale;
	if (!isnan(options->scale))
		return true;

	const int result = iio->channel_attr_read_double(state->channel, "scale", &state->scale);
	return (result >= 0 && isnormal(state->scale)) ||
	       FAIL(error,
		    "%s: the kernel gives no scale for %.60s (%s); add 'scale', or scaled = false for raw counts",
		    point->label, options->channel, result < 0 ? strerror(-result) : "it is 0");
}

static bool open_channel(const struct iio_library *iio, const struct iio_device *converter,
			 const struct io_point *point, struct channel_state *state, struct error *error)
{
	const struct options *options = point->options;
	const bool is_output = point->direction == IO_OUTPUT;
	const struct iio_channel *channel = iio->device_find_channel(converter, options->channel, is_output);

	if (!channel)
		return FAIL(error, "%s: there is no %s channel '%.60s'; rungctl io lists them", point->label,
			    is_output ? "output" : "input", options->channel);
	*state = (struct channel_state){ .channel = channel, .attribute = "raw", .scale = 1 };
	if (!isnan(options->scale) || !isnan(options->offset) || is_output ||
	    !iio->channel_find_attr(channel, "input") || (!options->scaled && iio->channel_find_attr(channel, "raw")))
		return has_counts(iio, point, channel, error) &&
		       (!options->scaled || find_factors(iio, point, state, error));
	/* Some sensors give their reading in its unit. */
	state->attribute = "input";
	return true;
}

static void close_converter(struct io_device *device)
{
	struct state *state = device->state;

	state->iio->context_destroy(state->context);
	free(state);
	device->state = NULL;
}

static bool open_converter(struct io_device *device, struct error *error)
{
	struct sysfs_text node;
	const struct iio_library *iio = find_node(device->name, &node, error) ? iio_library_load(error) : NULL;

	if (!iio)
		return false;

	struct iio_context *context = iio->create_local_context();
	if (!context)
		return FAIL(error, "libiio cannot list the devices: %s", strerror(errno));

	struct state *state = alloc_zeroed(1, sizeof(*state) + device->point_count * sizeof(*state->channels));
	const struct iio_device *converter = iio->context_find_device(context, node.text);
	bool good = converter || FAIL(error, "libiio does not find %s", node.text);
	state->iio = iio;
	state->context = context;
	state->folder = sysfs_path(IIO_BUS, node.text);
	device->state = state;
	for (size_t i = 0; good && i < device->point_count; i++)
		good = open_channel(iio, converter, device->points[i], &state->channels[i], error);
	if (!good)
		close_converter(device);
	return good;
}

static bool read_converter(struct io_device *device, struct error *error)
{
	const struct state *state = device->state;

	for (size_t i = 0; i < device->point_count; i++) {
		const struct channel_state *channel = &state->channels[i];
		struct io_point *point = device->points[i];
		const struct options *options = point->options;
		double number = 0;

		if (point->direction != IO_INPUT)
			continue;
		if (!read_attribute(state->iio, channel->channel, channel->attribute, &number, error))
			return false;
		number = (number + channel->offset) * channel->scale;
		point->values[0] = view_from_number(
			point->view,
			options->range_list ? analog_map(number, options->signal, options->range) : number);
	}
	return true;
}

static bool write_channel(const struct iio_library *iio, const struct channel_state *channel,
			  const struct io_point *point, struct error *error)
{
	const struct options *options = point->options;
	const double number = view_to_number(point->view, point->values[0]);
	const double signal = options->range_list ? analog_map(number, options->range, options->signal) : number;
	const long long raw = view_from_number(VIEW_I32, signal / channel->scale - channel->offset);
	int result = iio->channel_attr_write_longlong(channel->channel, channel->attribute, raw);

	/* The kernel's scale is the reference over 2^bits, so full scale is one count more than a DAC takes. */
	if (result == -EINVAL && options->scaled && raw >= SMALLEST_FULL_SCALE && (raw & (raw - 1)) == 0)
		result = iio->channel_attr_write_longlong(channel->channel, channel->attribute, raw - 1);
	return result >= 0 || FAIL(error, "%s: cannot write %lld to %.60s: %s", point->label, raw, options->channel,
				   strerror(-result));
}

static bool write_converter(struct io_device *device, struct error *error)
{
	const struct state *state = device->state;
	bool good = true;

	/* One channel's failure must not keep a safe value from the others. */
	for (size_t i = 0; i < device->point_count; i++) {
		if (device->points[i]->direction == IO_OUTPUT)
			good &= write_channel(state->iio, &state->channels[i], device->points[i], error);
	}
	return good;
}

static void examine_input(struct io_device *device, struct findings *findings)
{
	const struct io_point *point = device->points[0];
	const int64_t period_ns = point->period_ns ? point->period_ns : iio_driver.default_period_ns;
	const int64_t began_ns = clock_now_ns();
	struct error error;

	if (!read_converter(device, &error)) {
		findings_add(findings, VERDICT_PROBLEM, point->label, "check the converter's supply and wiring", "%s",
			     error.text);
		return;
	}

	const int64_t took_ns = clock_now_ns() - began_ns;
	const double value = view_to_number(point->view, point->values[0]);
	if (took_ns > period_ns)
		findings_add(
			findings, VERDICT_WARNING, point->label,
			"raise the channel's sampling rate, as by enabling it in the overlay, or lengthen 'period'",
			"%s reads %g, but that took %d ms, longer than its period", point->place, value,
			(int)(took_ns / NS_PER_MS));
	else
		findings_add(findings, VERDICT_OK, point->label, NULL, "%s reads %g", point->place, value);
}

static void examine_output(const struct io_device *device, struct findings *findings)
{
	const struct state *state = device->state;
	const struct io_point *point = device->points[0];
	const char *file = state->iio->channel_attr_get_filename(state->channels->channel, "raw");

	if (drives_counts(state->iio, point, state->channels->channel))
		findings_add(findings, VERDICT_WARNING, point->label,
			     "add 'scale', or scaled = false if counts are meant",
			     "%s has no scale, so its 'signal' is in raw counts", point->place);
	if (findings_may_write(findings, point->label, FINDING_RIGHTS_REMEDY,
			       sysfs_path(state->folder.text, file).text))
		findings_add(findings, VERDICT_OK, point->label, NULL, "%s may be written", point->place);
}

static void examine(struct io_point *const *points, size_t index, struct findings *findings)
{
	struct io_point *point = points[index];
	struct io_device device = { .name = point->device_name, .points = &point, .point_count = 1 };
	struct error error;

	if (!open_converter(&device, &error)) {
		findings_add(findings, VERDICT_PROBLEM, point->label,
			     "correct the entry, or load the device's overlay; " IIO_BUS " lists the devices", "%s",
			     error.text);
		return;
	}
	if (point->direction == IO_INPUT)
		examine_input(&device, findings);
	else
		examine_output(&device, findings);
	close_converter(&device);
}

static json_t *describe_channels(const struct iio_library *iio, const struct iio_device *converter,
				 const struct identity *identity, struct io_point *const *points, size_t count)
{
	json_t *list = json_array();

	for (unsigned index = 0; converter && index < iio->device_get_channels_count(converter); index++) {
		const struct iio_channel *channel = iio->device_get_channel(converter, index);
		json_t *item = json_pack("{s:o, s:s, s:[]}", "name", json_text(iio->channel_get_id(channel)),
					 "direction", iio->channel_is_output(channel) ? "output" : "input", "bound");

		for (size_t i = 0; i < count; i++) {
			const struct options *options = points[i]->options;

			if (points[i]->driver == &iio_driver && answers_to(identity, options->device) &&
			    iio->device_find_channel(converter, options->channel, points[i]->direction == IO_OUTPUT) ==
				    channel)
				io_describe_binding(item, points[i]);
		}
		json_array_append_new(list, item);
	}
	return list;
}

static void describe(json_t *reply, struct io_point *const *points, size_t count)
{
	struct sysfs_text *nodes = NULL;
	const size_t node_count = sysfs_list(IIO_BUS, "iio:device", &nodes);
	const struct iio_library *iio = node_count ? iio_library_load(NULL) : NULL;
	struct iio_context *context = iio ? iio->create_local_context() : NULL;
	json_t *list = json_array();

	for (size_t i = 0; i < node_count; i++) {
		const struct identity identity = identify(nodes[i]);
		const struct iio_device *converter = context ? iio->context_find_device(context, nodes[i].text) : NULL;

		json_array_append_new(
			list, json_pack("{s:o, s:o, s:o, s:o, s:o}", "node", json_text(identity.node.text), "name",
					json_text(identity.name.text), "label", json_text(identity.label.text),
					"hardware", json_text(identity.hardware.text), "channels",
					describe_channels(iio, converter, &identity, points, count)));
	}
	if (context)
		iio->context_destroy(context);
	free(nodes);
	json_object_set_new(reply, "iio", list);
}

const struct io_driver iio_driver = {
	.name = "iio",
	.settings = keys,
	.default_options = &(const struct options){ .scale = NAN, .offset = NAN },
	.options_size = sizeof(struct options),
	.max_count = 1,
	.default_period_ns = 100 * NS_PER_MS,
	.configure = configure,
	.open = open_converter,
	.read = read_converter,
	.write = write_converter,
	.close = close_converter,
	.describe = describe,
	.examine = examine,
};
