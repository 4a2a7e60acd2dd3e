/* Groups the points into devices and buses, and opens and closes them. */
#include <stdlib.h>
#include <string.h>

#include "daemon/field/parts.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/thread.h"

/* How long the first scan waits for the first inputs. */
#define FIRST_CONTACT_NS (3 * NS_PER_S)

void field_declare(const struct field *field, struct plc *plc)
{
	struct bound_outputs *outputs = alloc_zeroed(1, sizeof(*outputs));

	field_list_outputs(field, outputs);
	plc->safe = outputs->safe.value;
	plc->held = outputs->held.value;
	free(outputs->variables);
	free(outputs);
}

static struct bus *bus_for(struct field *field, const struct io_point *point)
{
	for (size_t i = 0; *point->bus_name && i < field->bus_count; i++) {
		if (field->buses[i]->driver == point->driver && strcmp(field->buses[i]->name, point->bus_name) == 0)
			return field->buses[i];
	}

	struct bus *bus = arena_alloc(&field->arena, sizeof(*bus));
	bus->driver = point->driver;
	bus->name = point->bus_name;
	bus->bell = -1;
	thread_init_mutex(&bus->lock);
	return *APPEND(field->buses, field->bus_count) = bus;
}

static struct device *device_for(struct field *field, const struct io_point *point)
{
	uint32_t number = 0;

	for (size_t i = 0; i < field->device_count; i++) {
		struct device *device = field->devices[i];

		if (device->io.driver == point->driver && strcmp(device->io.name, point->device_name) == 0)
			return device;
		number += device->io.driver->is_remote == point->driver->is_remote;
	}

	struct device *device = arena_alloc(&field->arena, sizeof(*device));
	device->bus = bus_for(field, point);
	device->io.driver = point->driver;
	device->io.name = point->device_name;
	device->io.bus = &device->bus->io;
	device->number = number;
	device->period_ns = INT64_MAX;
	error_set(&device->error, "no answer yet");
	*APPEND(device->bus->devices, device->bus->device_count) = device;
	return *APPEND(field->devices, field->device_count) = device;
}

/* Gives the point its device, and an output its safe value. */
static bool attach(struct field *field, struct binding *binding, struct error *error)
{
	struct io_point *point = &binding->point;

	if (point->driver->locate && !point->driver->locate(point, error))
		return FAIL(error, "%s, at line %u of the config: %s", point->label, binding->line, error->text);

	struct device *device = device_for(field, point);
	binding->device = device;
	*APPEND(device->io.points, device->io.point_count) = point;
	device->has_inputs |= point->direction == IO_INPUT;
	device->has_outputs |= point->direction == IO_OUTPUT;
	if (point->period_ns)
		device->period_ns = MIN_OF(device->period_ns, point->period_ns);
	for (uint32_t item = 0; item < point->count; item++)
		binding->exchange[item] = binding->safe;
	return true;
}

static bool start_now(struct device *device, struct error *error)
{
	return device_start(device) ||
	       FAIL(error, "%s %s: %s", device->io.driver->name, device->io.name, device->error.text);
}

static void settle_periods(struct field *field)
{
	for (size_t i = 0; i < field->device_count; i++) {
		if (field->devices[i]->period_ns == INT64_MAX)
			field->devices[i]->period_ns = field->devices[i]->io.driver->default_period_ns;
	}
}

/* An output that holds has no safe value to start from, so it starts from what the image retained. */
static void start_held_outputs(struct field *field, const struct plc *plc)
{
	for (size_t i = 0; i < field->point_count; i++) {
		struct binding *binding = binding_of(field->points[i]);

		for (uint32_t item = 0; binding->holds && binding->address.area && item < binding->point.count; item++)
			binding->exchange[item] = image_get_at(&plc->image, &binding->address, item);
	}
}

static void await_first_contact(const struct field *field)
{
	const int64_t deadline_ns = clock_now_ns() + FIRST_CONTACT_NS;

	for (size_t i = 0; i < field->bus_count; i++) {
		while (!field->buses[i]->has_tried_all && clock_now_ns() < deadline_ns)
			clock_sleep_until(clock_now_ns() + NS_PER_MS);
	}
}

bool field_open(struct field *field, struct controller *controller, struct error *error)
{
	for (size_t i = 0; i < field->point_count; i++) {
		if (!attach(field, binding_of(field->points[i]), error))
			return false;
	}
	settle_periods(field);
	if (!pulses_open(field, controller, error))
		return false;
	start_held_outputs(field, controller_lock(controller));
	controller_unlock(controller);
	for (size_t i = 0; i < field->device_count; i++) {
		if (field->devices[i]->io.driver->must_open && !start_now(field->devices[i], error))
			return false;
	}
	for (size_t i = 0; i < field->bus_count; i++) {
		if (!bus_start(field->buses[i], error))
			return false;
	}
	await_first_contact(field);
	return true;
}

static bool try_safe_values(struct device *device, struct error *error)
{
	const bool good = start_now(device, error) && device_is_whole(device, error);

	device_close(device);
	return good;
}

/* If need be point by point, so that one busy line or missing channel does not cost the others their safe values. */
static bool make_points_safe(struct device *device, struct error *error)
{
	struct io_point **points = device->io.points;
	const size_t count = device->io.point_count;
	bool good = true;

	if (try_safe_values(device, error))
		return true;
	for (size_t i = 0; i < count; i++) {
		device->io.points = &points[i];
		device->io.point_count = 1;
		good &= try_safe_values(device, error);
	}
	device->io.points = points;
	device->io.point_count = count;
	return good;
}

bool field_make_safe(struct field *field, struct error *error)
{
	size_t failures = 0;

	for (size_t i = 0; i < field->point_count; i++) {
		struct binding *binding = binding_of(field->points[i]);

		if (binding->point.direction == IO_OUTPUT && !binding->holds && !attach(field, binding, error)) {
			log_error("%s", error->text);
			failures++;
		}
	}
	settle_periods(field);
	/* Local devices first: a remote one may take its whole timeout. */
	for (int remote = 0; remote <= 1; remote++) {
		for (size_t i = 0; i < field->device_count; i++) {
			struct device *device = field->devices[i];

			device->bus->io.is_making_safe = true;
			if (device->io.driver->is_remote == remote &&
			    !(remote ? start_now(device, error) : make_points_safe(device, error))) {
				log_error("%s", error->text);
				failures++;
			}
		}
	}
	return failures == 0 || FAIL(error, "not every output got its safe value");
}

void field_destroy(struct field *field)
{
	if (!field)
		return;
	pulses_end(&field->pulses);
	for (size_t i = 0; i < field->bus_count; i++)
		bus_end(field->buses[i]);
	for (size_t i = 0; i < field->bus_count; i++) {
		bus_finish(field->buses[i]);
		free(field->buses[i]->devices);
	}
	pulses_close(&field->pulses);
	for (size_t i = 0; i < field->device_count; i++)
		free(field->devices[i]->io.points);
	free(field->buses);
	free(field->devices);
	free(field->points);
	arena_free(&field->arena);
	free(field);
}

void field_housekeep(struct field *field)
{
	panel_log(&field->panel);
	pulses_log(&field->pulses);
}
