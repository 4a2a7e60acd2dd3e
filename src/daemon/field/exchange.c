/* The scan thread's part: values between the devices and the image. */
#include "daemon/field/parts.h"
#include "util/clock.h"

void field_read(struct field *field)
{
	for (size_t i = 0; i < field->device_count; i++)
		device_scan_read(field->devices[i]);
}

void field_write(struct field *field)
{
	for (size_t i = 0; i < field->device_count; i++)
		device_scan_write(field->devices[i]);
	pulses_release(&field->pulses);
}

static void write_item(struct plc *plc, const struct binding *binding, uint32_t item, bool is_valid)
{
	const struct address address = address_plus(binding->address, item);
	const int64_t value = is_valid ? binding->exchange[item] : 0;

	if (plc->family->from_terminals)
		plc->family->from_terminals(plc, &address, value, is_valid);
	else
		image_set(&plc->image, &address, value);
}

static int64_t read_item(const struct plc *plc, const struct binding *binding, uint32_t item)
{
	const struct address address = address_plus(binding->address, item);

	return plc->family->to_terminals ? plc->family->to_terminals(plc, &address) : image_get(&plc->image, &address);
}

static void take_inputs(struct device *device, struct plc *plc)
{
	pthread_mutex_lock(&device->bus->lock);
	device->seemed_healthy = device->is_healthy;
	device->had_unnamed_failure = false;
	for (size_t i = 0; i < device->io.point_count; i++) {
		struct binding *binding = binding_of(device->io.points[i]);

		binding->seemed_healthy = device->is_healthy && !binding->has_failed;
		device->seemed_healthy &= binding->seemed_healthy;
		device->had_unnamed_failure |= binding->has_failed && !binding->health.area;

		const bool is_valid = binding->seemed_healthy || binding->on_loss == LOSS_HOLD;
		if (binding->point.direction != IO_INPUT || !binding->address.area)
			continue;
		for (uint32_t item = 0; item < binding->point.count; item++)
			write_item(plc, binding, item, is_valid);
	}
	pthread_mutex_unlock(&device->bus->lock);
}

static void count_health(const struct field *field, struct health *health)
{
	health->local_devices = health->remote_devices = 0;
	health->local_failed = health->remote_failed = health->remote_errors = 0;
	for (size_t i = 0; i < field->device_count; i++) {
		const struct device *device = field->devices[i];
		/* The last bit stands for all further devices too. */
		const uint32_t failed = (uint32_t)!device->seemed_healthy << MIN_OF(device->number, 31U);

		if (device->io.driver->is_remote) {
			health->remote_devices++;
			health->remote_failed |= failed;
			health->remote_errors += device->io.errors;
		} else {
			health->local_devices++;
			health->local_failed |= failed;
		}
	}
}

/* A bit that several entries name is on only if all of them work. */
static void set_health_bits(const struct field *field, struct image *image, bool to)
{
	for (size_t i = 0; i < field->point_count; i++) {
		const struct binding *binding = binding_of(field->points[i]);

		if (binding->health.area && (binding->seemed_healthy && !binding->device->had_unnamed_failure) == to)
			image_set(image, &binding->health, to);
	}
}

void field_to_image(struct field *field, struct plc *plc)
{
	if (field->panel.parts[PANEL_RUN_SWITCH])
		panel_obey_switch(&field->panel, plc, clock_now_ns());
	for (size_t i = 0; i < field->device_count; i++)
		take_inputs(field->devices[i], plc);
	set_health_bits(field, &plc->image, true);
	set_health_bits(field, &plc->image, false);
	count_health(field, &plc->health);
	pulses_note_health(&field->pulses, plc);
}

static void give_output(struct binding *binding, struct plc *plc, enum output_state state)
{
	const bool is_channel = binding->point.pulse.wiring == WIRING_HARDWARE;
	const int64_t wave = is_channel ? pulses_wave(binding, plc) : 0;
	const bool is_bits = binding->point.view == VIEW_BIT || area_holds_bits(binding->address.area);

	if (wave) {
		binding_offer(binding, 0, wave);
		return;
	}
	/* No wave is held. */
	if (state == OUTPUTS_HOLD ? !is_channel : state == OUTPUTS_SAFE && binding->holds)
		return;
	for (uint32_t item = 0; item < binding->point.count; item++) {
		if (state == OUTPUTS_SAFE)
			binding_offer(binding, item, binding->safe);
		else
			binding_offer(binding, item,
				      state == OUTPUTS_OFF && is_bits ? 0 : read_item(plc, binding, item));
	}
	if (state == OUTPUTS_SAFE && binding->is_pending && binding->point.driver->is_remote)
		binding->device->bus->io.has_safe_values_waiting = true;
}

void field_from_image(struct field *field, struct plc *plc)
{
	const enum output_state state = plc_output_state(plc);

	for (size_t i = 0; i < field->device_count; i++) {
		struct device *device = field->devices[i];

		if (!device->has_outputs)
			continue;
		pthread_mutex_lock(&device->bus->lock);
		for (size_t n = 0; n < device->io.point_count; n++) {
			struct binding *binding = binding_of(device->io.points[n]);

			if (binding->point.direction == IO_OUTPUT && binding->address.area)
				give_output(binding, plc, state);
		}
		pthread_mutex_unlock(&device->bus->lock);
	}
	panel_show(&field->panel, plc);
}
