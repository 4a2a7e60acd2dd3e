/* A GPIO line that turns an RS-485 transceiver round. It is named as for the gpio driver, which drives it. */
#ifndef RUNGD_IO_REMOTE_DIRECTION_H
#define RUNGD_IO_REMOTE_DIRECTION_H

#include "util/settings.h"

struct direction_pin;
struct findings;

/* It lives as long as the settings. NULL after reporting. */
struct direction_pin *direction_configure(struct settings *settings, const config_setting_t *group);
const char *direction_place(const struct direction_pin *pin);
/* It starts off, which is to receive. */
bool direction_open(struct direction_pin *pin, struct error *error);
bool direction_set(struct direction_pin *pin, bool sending);
void direction_close(struct direction_pin *pin);
/* For the doctor: looks at the line that the group names. */
void direction_examine(struct settings *settings, const config_setting_t *group, struct findings *findings);

#endif
