/* The field, as the control socket and the doctor show it. */
#include "daemon/field/parts.h"
#include "util/control.h"

/* A device is healthy if all its entries are, or if `only` is, unless that is NULL. */
static json_t *describe_device(struct device *device, const struct binding *only)
{
	pthread_mutex_lock(&device->bus->lock);
	bool is_healthy = device->is_healthy;
	struct error error = device->error;
	for (size_t i = 0; is_healthy && i < device->io.point_count; i++) {
		const struct binding *binding = binding_of(device->io.points[i]);

		if (binding->has_failed && (!only || binding == only))
			is_healthy = FAIL(&error, "%s: %s", binding->point.label, binding->failure.text);
	}
	pthread_mutex_unlock(&device->bus->lock);

	return json_pack("{s:o, s:s, s:b, s:o, s:I, s:b}", "name", json_text(device->io.name), "driver",
			 device->io.driver->name, "healthy", is_healthy, "error",
			 json_text(is_healthy ? "" : error.text), "errors", (json_int_t)device->io.errors, "on_scan",
			 (int)device->is_on_scan);
}

json_t *field_status(struct field *field)
{
	json_t *devices = json_array();

	for (size_t i = 0; i < field->device_count; i++)
		json_array_append_new(devices, describe_device(field->devices[i], NULL));
	return devices;
}

void field_describe(struct field *field, json_t *reply)
{
	json_t *points = json_array();

	for (size_t i = 0; i < field->point_count; i++) {
		const struct binding *binding = binding_of(field->points[i]);
		const struct io_point *point = &binding->point;

		json_array_append_new(points, json_pack("{s:o, s:i, s:s, s:s, s:o, s:o}", "address",
							json_text(point->label), "count", (int)point->count,
							"direction", point->direction == IO_OUTPUT ? "output" : "input",
							"driver", point->driver->name, "place", json_text(point->place),
							"device", describe_device(binding->device, binding)));
		if (binding->health_name)
			json_object_set_new(json_array_get(points, i), "health", json_text(binding->health_name));
	}
	json_object_set_new(reply, "points", points);
	for (const struct io_driver *const *driver = io_drivers; *driver; driver++) {
		if ((*driver)->describe)
			(*driver)->describe(reply, field->points, field->point_count);
	}
}

void field_examine(struct field *field, struct findings *findings)
{
	for (size_t i = 0; i < field->point_count; i++) {
		if (field->points[i]->driver->examine)
			field->points[i]->driver->examine(field->points, i, findings);
	}
}
