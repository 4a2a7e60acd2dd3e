#include "io/remote/direction.h"

#include "io/driver.h"

struct direction_pin {
	struct io_point point, *points[1];
	struct io_device device;
	struct io_bus bus;
	int64_t level;
	bool is_open;
};

struct direction_pin *direction_configure(struct settings *settings, const config_setting_t *group)
{
	struct error error;
	const struct io_driver *gpio = io_find_driver("gpio", &error);

	if (!gpio) {
		report_error(settings->report, settings_line(group, NULL), "%s", error.text);
		return NULL;
	}

	struct direction_pin *pin = arena_alloc(&settings->arena, sizeof(*pin));
	void *options = arena_copy(&settings->arena, gpio->default_options, gpio->options_size);
	const struct setting_table table = { gpio->settings, options };

	*pin = (struct direction_pin){
		.point = { .driver = gpio,
			   .label = "the direction pin",
			   .view = VIEW_BIT,
			   .count = 1,
			   .direction = IO_OUTPUT,
			   .options = options,
			   .values = &pin->level },
		.points = { &pin->point },
		.device = { .driver = gpio,
			    .name = pin->point.device_name,
			    .points = pin->points,
			    .point_count = 1,
			    .bus = &pin->bus },
	};
	return settings_read(settings, group, &table, 1) && gpio->configure(&pin->point, NULL, 0, settings, group)
		       ? pin
		       : NULL;
}

const char *direction_place(const struct direction_pin *pin)
{
	return pin->point.place;
}

bool direction_open(struct direction_pin *pin, struct error *error)
{
	pin->level = 0;
	pin->is_open = pin->device.driver->locate(&pin->point, error) && pin->device.driver->open(&pin->device, error);
	return pin->is_open;
}

bool direction_set(struct direction_pin *pin, bool sending)
{
	pin->level = sending;
	pin->point.changed = true;
	return pin->device.driver->write(&pin->device, NULL);
}

void direction_close(struct direction_pin *pin)
{
	if (!pin || !pin->is_open)
		return;
	pin->device.driver->close(&pin->device);
	pin->is_open = false;
}

void direction_examine(struct settings *settings, const config_setting_t *group, struct findings *findings)
{
	struct direction_pin *pin = direction_configure(settings, group);

	if (pin)
		pin->device.driver->examine(pin->points, 0, findings);
}
