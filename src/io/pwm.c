/* The pwm driver: a word sets the duty cycle of a kernel PWM channel, or a pulse output its wave. A device is a chip.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/analog.h"
#include "io/driver.h"
#include "io/pwm_channel.h"
#include "util/control.h"

struct options {
	const char *chip;
	int64_t channel, max_hz;
	double frequency_hz;
	const config_setting_t *range_list;
	struct span range;
	bool active_low;
};

static const struct setting keys[] = {
	{ "chip", SETTING_TEXT, offsetof(struct options, chip), .required = true },
	{ "channel", SETTING_INTEGER, offsetof(struct options, channel), .max = 1023, .required = true },
	{ "frequency", SETTING_REAL, .offset = offsetof(struct options, frequency_hz) },
	{ "max_rate", SETTING_INTEGER, offsetof(struct options, max_hz), .min = 1, .max = 10000000 },
	{ "range", SETTING_LIST, .offset = offsetof(struct options, range_list) },
	{ "active_low", SETTING_BOOL, .offset = offsetof(struct options, active_low) },
	{ 0 },
};

static bool configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		      struct settings *settings, const config_setting_t *group)
{
	struct options *options = point->options;

	(void)earlier;
	(void)earlier_count;
	if (point->direction == IO_INPUT)
		return SETTINGS_FAIL(settings, group, "address",
				     "PWM needs an output word or a pulse output, and %s is neither", point->label);
	if (point->view == VIEW_BIT ? options->range_list != NULL : options->max_hz != 0)
		return SETTINGS_FAIL(settings, group, NULL, "'range' is for a word, and 'max_rate' for a pulse output");
	if (point->period_ns)
		return SETTINGS_FAIL(settings, group, "period", "PWM takes a 'frequency' in hertz, not a 'period'");
	if (!(options->frequency_hz >= 1 && options->frequency_hz <= 1e7))
		return SETTINGS_FAIL(settings, group, "frequency", "'frequency' must be from 1 to 10000000 hertz");
	point->direction = IO_OUTPUT;
	if (point->view == VIEW_BIT)
		point->pulse = (struct io_pulse){ .wiring = WIRING_HARDWARE, .max_hz = (double)options->max_hz };
	snprintf(point->device_name, sizeof(point->device_name), "%s", options->chip);
	snprintf(point->place, sizeof(point->place), "%.100s %d", options->chip, (int)options->channel);
	return analog_read_span(settings, options->range_list, &options->range);
}

static void close_chip(struct io_device *device)
{
	free(device->state);
	device->state = NULL;
}

static int64_t period_of(const struct options *options)
{
	return llround((double)NS_PER_S / options->frequency_hz);
}

/* Where channels share a period, it can change only once all have let go of it. */
static bool open_channel(struct pwm_channel *channel, const struct options *options, struct error *error)
{
	return pwm_channel_find(channel, options->chip, (uint32_t)options->channel, error) &&
	       pwm_channel_open(channel, error) &&
	       (channel->period_ns == period_of(options) || pwm_channel_renew(channel, error));
}

static bool open_chip(struct io_device *device, struct error *error)
{
	struct pwm_channel *channels = alloc_zeroed(device->point_count, sizeof(*channels));

	device->state = channels;
	for (size_t i = 0; i < device->point_count; i++) {
		if (!open_channel(&channels[i], device->points[i]->options, error)) {
			close_chip(device);
			return false;
		}
	}
	return true;
}

static bool write_channel(struct pwm_channel *channel, const struct io_point *point, bool is_repeat,
			  struct error *error)
{
	const struct options *options = point->options;
	const struct io_wave wave = io_wave_unpack(point->view == VIEW_BIT ? point->values[0] : 0);
	const int64_t period_ns = wave.period_ns ? wave.period_ns : period_of(options);
	int64_t on_ns = 0;

	if (point->view != VIEW_BIT)
		on_ns = llround(analog_map(view_to_number(point->view, point->values[0]), options->range,
					   (struct span){ 0, (double)period_ns }));
	else if (wave.period_ns)
		on_ns = period_ns * wave.duty / TRAIN_FULL_DUTY;
	else
		on_ns = point->values[0] * period_ns;

	const int64_t high_ns = options->active_low ? period_ns - on_ns : on_ns;
	const bool is_skipped = channel->period_ns == period_ns && channel->high_ns == high_ns;
	const bool must_resend = channel->is_on_bus && is_skipped && (is_repeat || !channel->is_running);
	return pwm_channel_set(channel, period_ns, high_ns, error) &&
	       (!must_resend || pwm_channel_resend(channel, error));
}

static bool write_chip(struct io_device *device, struct error *error)
{
	struct pwm_channel *channels = device->state;
	bool good = true, is_repeat = true;

	for (size_t i = 0; i < device->point_count; i++)
		is_repeat &= !device->points[i]->changed;
	/* One channel's failure must not keep a safe value from the others. */
	for (size_t i = 0; i < device->point_count; i++)
		good &= write_channel(&channels[i], device->points[i], is_repeat, error);
	return good;
}

static bool shares_period(const struct pwm_channel *channel)
{
	const struct sysfs_text driver = sysfs_driver(channel->chip_folder.text);

	return strcmp(driver.text, "ehrpwm") == 0 || strcmp(driver.text, "pca9685-pwm") == 0;
}

static void examine(struct io_point *const *points, size_t index, struct findings *findings)
{
	const struct io_point *point = points[index];
	const struct options *options = point->options;
	struct pwm_channel channel;
	struct error error;

	if (!pwm_channel_find(&channel, options->chip, (uint32_t)options->channel, &error)) {
		findings_add(findings, VERDICT_PROBLEM, point->label,
			     "correct the entry, or load the chip's overlay; " PWM_CLASS " lists the chips", "%s",
			     error.text);
		return;
	}
	for (size_t i = 0; i < index; i++) {
		if (points[i]->driver != &pwm_driver || strcmp(points[i]->device_name, point->device_name) != 0 ||
		    !shares_period(&channel) || period_of(points[i]->options) == period_of(options))
			continue;
		findings_add(findings, VERDICT_PROBLEM, point->label, "give them one frequency, or use another chip",
			     "%s has one period for all channels, and %s asks for another", options->chip,
			     points[i]->label);
		return;
	}

	const struct sysfs_text file = *channel.folder.text ? sysfs_path(channel.folder.text, "duty_cycle")
							    : sysfs_path(channel.chip_folder.text, "export");
	if (findings_may_write(findings, point->label, FINDING_RIGHTS_REMEDY, file.text))
		findings_add(findings, VERDICT_OK, point->label, NULL, "the PWM channel %s may be written",
			     point->place);
}

static json_t *describe_chip(const char *node, struct io_point *const *points, size_t count)
{
	const uint32_t channel_count = pwm_chip_channels(node);
	json_t *channels = json_array();

	for (uint32_t number = 0; number < channel_count; number++)
		json_array_append_new(channels, json_pack("{s:i, s:[]}", "channel", (int)number, "bound"));
	for (size_t i = 0; i < count; i++) {
		const struct options *options = points[i]->options;

		if (points[i]->driver == &pwm_driver && pwm_chip_answers_to(node, options->chip))
			io_describe_binding(json_array_get(channels, (size_t)options->channel), points[i]);
	}
	return json_pack("{s:o, s:o, s:o}", "node", json_text(node), "hardware",
			 json_text(sysfs_hardware(sysfs_path(PWM_CLASS, node).text).text), "channels", channels);
}

static void describe(json_t *reply, struct io_point *const *points, size_t count)
{
	struct sysfs_text *nodes = NULL;
	const size_t node_count = sysfs_list(PWM_CLASS, "pwmchip", &nodes);
	json_t *list = json_array();

	for (size_t i = 0; i < node_count; i++)
		json_array_append_new(list, describe_chip(nodes[i].text, points, count));
	free(nodes);
	json_object_set_new(reply, "pwm", list);
}

const struct io_driver pwm_driver = {
	.name = "pwm",
	.settings = keys,
	.default_options = &(const struct options){ .frequency_hz = 1000, .range = { 0, 1000 } },
	.options_size = sizeof(struct options),
	.max_count = 1,
	.default_period_ns = NS_PER_S,
	.configure = configure,
	.open = open_chip,
	.write = write_chip,
	.close = close_chip,
	.describe = describe,
	.examine = examine,
};
