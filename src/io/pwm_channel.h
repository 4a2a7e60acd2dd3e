/* One channel of a kernel PWM chip, through sysfs. Every call may sleep. */
#ifndef RUNGD_IO_PWM_CHANNEL_H
#define RUNGD_IO_PWM_CHANNEL_H

#include "io/sysfs.h"
#include "util/error.h"

#define PWM_CLASS "/sys/class/pwm"

/* There is nothing to close: a channel stays enabled, because a disabled one has no defined level. */
struct pwm_channel {
	struct sysfs_text chip_folder, folder; /* the latter is "" while the channel is not exported */
	uint32_t number;
	int64_t period_ns, high_ns; /* as the kernel has them */
	bool is_running;
	bool is_on_bus; /* where a failed write may go unreported */
};

/* By its node, "pwmchip0", or its hardware, "fe20c000.pwm". */
bool pwm_chip_answers_to(const char *node, const char *name);
uint32_t pwm_chip_channels(const char *node);

/* Changes nothing. */
bool pwm_channel_find(struct pwm_channel *channel, const char *chip, uint32_t number, struct error *error);
/* Exports a channel that was found, if need be, and leaves its output alone. */
bool pwm_channel_open(struct pwm_channel *channel, struct error *error);
/* Frees a period that it shares with others, and opens it again. Its level is undefined until it is set. */
bool pwm_channel_renew(struct pwm_channel *channel, struct error *error);
/* `high_ns` is from 0 to the period. The first call enables the channel. */
bool pwm_channel_set(struct pwm_channel *channel, int64_t period_ns, int64_t high_ns, struct error *error);
/* Sends its settings to the chip again, which the kernel does not do for a mere repeat. */
bool pwm_channel_resend(struct pwm_channel *channel, struct error *error);

#endif
