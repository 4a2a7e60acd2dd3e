#include "io/pwm_channel.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/clock.h"

static int64_t read_number(const char *folder, const char *attribute)
{
	int64_t number = 0;

	return number_parse(sysfs_read(folder, attribute).text, &number) ? number : 0;
}

bool pwm_chip_answers_to(const char *node, const char *name)
{
	return strcmp(node, name) == 0 || strcmp(sysfs_hardware(sysfs_path(PWM_CLASS, node).text).text, name) == 0;
}

uint32_t pwm_chip_channels(const char *node)
{
	return (uint32_t)read_number(sysfs_path(PWM_CLASS, node).text, "npwm");
}

static bool find_chip(const char *name, struct sysfs_text *node, struct error *error)
{
	struct sysfs_text *nodes = NULL;
	const size_t count = sysfs_list(PWM_CLASS, "pwmchip", &nodes);
	size_t found = 0;

	for (size_t i = 0; i < count; i++) {
		if (pwm_chip_answers_to(nodes[i].text, name) && found++ == 0)
			*node = nodes[i];
	}
	free(nodes);
	return found == 1 || FAIL(error, "there is %s PWM chip '%.60s'", found ? "more than one" : "no", name);
}

/* udev grants access a moment after the export. */
static void await_permission(const char *folder)
{
	const int64_t deadline_ns = clock_now_ns() + NS_PER_S;
	static const char *const attributes[] = { "period", "duty_cycle", "enable" };

	for (size_t i = 0; i < sizeof(attributes) / sizeof(*attributes); i++) {
		while (access(sysfs_path(folder, attributes[i]).text, W_OK) != 0 && clock_now_ns() < deadline_ns)
			clock_sleep_until(clock_now_ns() + 10 * NS_PER_MS);
	}
}

/* BeagleBoard's older kernels call it pwm-CHIP:CHANNEL. */
static struct sysfs_text exported_folder(const struct pwm_channel *channel)
{
	char names[2][40];

	snprintf(names[0], sizeof(names[0]), "pwm%u", channel->number);
	snprintf(names[1], sizeof(names[1]), "pwm-%.12s:%u", channel->chip_folder.text + strlen(PWM_CLASS "/pwmchip"),
		 channel->number);
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		const struct sysfs_text folder = sysfs_path(channel->chip_folder.text, names[i]);

		if (access(folder.text, F_OK) == 0)
			return folder;
	}
	return (struct sysfs_text){ "" };
}

bool pwm_channel_find(struct pwm_channel *channel, const char *chip, uint32_t number, struct error *error)
{
	struct sysfs_text node;

	if (!find_chip(chip, &node, error))
		return false;
	if (number >= pwm_chip_channels(node.text))
		return FAIL(error, "there is no channel %u; the chip has %u", number, pwm_chip_channels(node.text));
	*channel = (struct pwm_channel){ .chip_folder = sysfs_path(PWM_CLASS, node.text), .number = number };
	channel->folder = exported_folder(channel);
	channel->is_on_bus = sysfs_is_on_slow_bus(channel->chip_folder.text);
	return true;
}

bool pwm_channel_open(struct pwm_channel *channel, struct error *error)
{
	if (!*channel->folder.text) {
		if (!sysfs_write_number(channel->chip_folder.text, "export", channel->number))
			return FAIL(error, "cannot export channel %u: %s", channel->number, strerror(errno));
		channel->folder = exported_folder(channel);
		if (!*channel->folder.text)
			return FAIL(error, "channel %u was exported, but has no folder", channel->number);
		await_permission(channel->folder.text);
	}
	channel->period_ns = read_number(channel->folder.text, "period");
	channel->high_ns = read_number(channel->folder.text, "duty_cycle");
	return true;
}

static bool put(const struct pwm_channel *channel, const char *attribute, int64_t number, struct error *error)
{
	return sysfs_write_number(channel->folder.text, attribute, number) ||
	       FAIL(error, "cannot write %lld to %s/%s: %s", (long long)number, channel->folder.text, attribute,
		    strerror(errno));
}

static bool set_high(struct pwm_channel *channel, int64_t high_ns, struct error *error)
{
	if (!put(channel, "duty_cycle", high_ns, error))
		return false;
	channel->high_ns = high_ns;
	return true;
}

static bool disable(struct pwm_channel *channel, struct error *error)
{
	channel->is_running = false;
	return read_number(channel->folder.text, "enable") == 0 || put(channel, "enable", 0, error);
}

/* The PCA9685 frees the period when a channel is disabled, the BeagleBone's EHRPWM only when it is unexported. */
bool pwm_channel_renew(struct pwm_channel *channel, struct error *error)
{
	/* If a step fails and matters, setting the period says so. */
	if (channel->period_ns && disable(channel, NULL) &&
	    sysfs_write_number(channel->chip_folder.text, "unexport", channel->number))
		channel->folder = exported_folder(channel);
	if (!pwm_channel_open(channel, error))
		return false;
	/* A PCA9685's channel comes back enabled. */
	disable(channel, NULL);
	return true;
}

static bool start(struct pwm_channel *channel, struct error *error)
{
	/* The polarity can change only while the channel is disabled. */
	if (strcmp(sysfs_read(channel->folder.text, "polarity").text, "inversed") == 0) {
		if (!disable(channel, error))
			return false;
		if (!sysfs_write(channel->folder.text, "polarity", "normal"))
			return FAIL(error, "cannot give %s normal polarity: %s", channel->folder.text, strerror(errno));
	}
	channel->is_running = put(channel, "enable", 1, error);
	return channel->is_running;
}

bool pwm_channel_set(struct pwm_channel *channel, int64_t period_ns, int64_t high_ns, struct error *error)
{
	/* The kernel refuses any step that leaves the high time above the period. */
	if (channel->high_ns > period_ns && !set_high(channel, high_ns, error))
		return false;
	if (channel->period_ns != period_ns && !put(channel, "period", period_ns, error))
		return false;
	channel->period_ns = period_ns;
	return set_high(channel, high_ns, error) && (channel->is_running || start(channel, error));
}

/* No chip on a bus can tell one nanosecond. */
bool pwm_channel_resend(struct pwm_channel *channel, struct error *error)
{
	return put(channel, "period", channel->period_ns + 1, error) &&
	       put(channel, "period", channel->period_ns, error);
}
