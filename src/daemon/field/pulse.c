/* Joins the points that the config binds to the controller's pulse services, and their threads to the scan. */
#include <math.h>

#include "daemon/field/parts.h"
#include "daemon/realtime.h"
#include "data/address.h"
#include "io/pulse/capture.h"
#include "io/pulse/generator.h"
#include "util/clock.h"

enum { HIGHEST_PRIORITY = 99 };

static bool refuse_address(const struct io_point *point, const struct family *family, struct settings *settings,
			   const config_setting_t *group)
{
	const bool is_output = point->direction == IO_OUTPUT;
	const struct range *pins = !family->pulse ? NULL : is_output ? &family->pulse->outputs : &family->pulse->inputs;
	const char *kind = is_output ? "output" : "input";

	if (!pins || !pins->count)
		return SETTINGS_FAIL(settings, group, "address", "%s is not a pulse %s: the %s family has none",
				     point->label, kind, family->name);

	const struct address first = address_at(pins->area, pins->index), last = address_plus(first, pins->count - 1U);
	return SETTINGS_FAIL(settings, group, "address", "%s is not a pulse %s: the %s family has %s to %s",
			     point->label, kind, family->name, address_format(family, &first).text,
			     address_format(family, &last).text);
}

bool pulses_check(struct binding *binding, const struct family *family, struct settings *settings,
		  const config_setting_t *group)
{
	struct io_point *point = &binding->point;

	if (point->pulse.wiring < WIRING_LINE)
		return true;

	const int number =
		(point->direction == IO_OUTPUT ? pulse_output_at : pulse_input_at)(family->pulse, &binding->address);
	if (number < 0)
		return refuse_address(point, family, settings, group);
	if (binding->holds)
		return SETTINGS_FAIL(settings, group, "safe", "a pulse output cannot hold; 'safe' must be 0 or 1");
	point->pulse.number = (uint32_t)number;
	return true;
}

/* One item of a binding may be a pulse point, whether or not its driver knows of pulses. */
static void wire_item(struct pulses *pulses, struct binding *binding, uint32_t item, struct plc *plc)
{
	const struct address address = address_plus(address_at(binding->address.area, binding->address.index), item);
	const int input = pulse_input_at(plc->family->pulse, &address);
	const int output = pulse_output_at(plc->family->pulse, &address);
	const enum pulse_wiring wiring = MAX_OF(binding->point.pulse.wiring, WIRING_PLAIN);

	if (input >= 0) {
		pulses->inputs[input].binding = binding;
		plc->pulse.inputs[input].wiring = wiring;
	}
	if (output >= 0) {
		pulses->outputs[output].binding = binding;
		plc->pulse.outputs[output].wiring = wiring;
		plc->pulse.outputs[output].max_hz = binding->point.pulse.max_hz;
		/* Only a plain point can move, and other threads are reading the train of the rest. */
		if (wiring > WIRING_PLAIN && !binding->point.pulse.train)
			binding->point.pulse.train = &plc->pulse.outputs[output].train;
	}
}

void pulses_wire(struct field *field, struct plc *plc)
{
	struct pulses *pulses = &field->pulses;

	for (uint32_t i = 0; i < PULSE_INPUTS; i++) {
		pulses->inputs[i].binding = NULL;
		plc->pulse.inputs[i].wiring = WIRING_NONE;
	}
	for (uint32_t i = 0; i < PULSE_OUTPUTS; i++) {
		pulses->outputs[i].binding = NULL;
		plc->pulse.outputs[i].wiring = WIRING_NONE;
		plc->pulse.outputs[i].max_hz = 0;
	}
	for (size_t i = 0; i < field->point_count; i++) {
		struct binding *binding = binding_of(field->points[i]);

		for (uint32_t item = 0;
		     binding->address.area && item < binding->point.count * address_width(&binding->address); item++)
			wire_item(pulses, binding, item, plc);
	}
}

/* Both threads outrank the scan as far as the process's rights allow, and each keeps to a share of a CPU. */
static int priority_above_scan(const struct pulses *pulses, int steps)
{
	const int scan = pulses->controller->priority;
	int priority = scan ? MIN_OF(scan + steps, HIGHEST_PRIORITY) : 0;
	struct error ignored;

	while (priority > scan && !realtime_is_allowed(priority, &ignored))
		priority--;
	return priority;
}

static bool give_thread(struct pulses *pulses, struct io_point *point, struct error *error)
{
	if (point->direction == IO_INPUT && point->pulse.wiring >= WIRING_LINE) {
		if (!pulses->capture)
			pulses->capture = capture_create(priority_above_scan(pulses, 1), error);
		point->pulse.capture = pulses->capture;
		return pulses->capture != NULL;
	}
	if (point->pulse.wiring == WIRING_LINE) {
		if (!pulses->generator)
			pulses->generator = generator_create(priority_above_scan(pulses, 2), error);
		point->pulse.generator = pulses->generator;
		return pulses->generator != NULL;
	}
	return true;
}

bool pulses_open(struct field *field, struct controller *controller, struct error *error)
{
	struct pulses *pulses = &field->pulses;

	pulses->controller = controller;
	for (size_t i = 0; i < field->point_count; i++) {
		if (!give_thread(pulses, field->points[i], error))
			return false;
	}

	struct plc *plc = controller_lock(controller);
	pulses_wire(field, plc);
	if (pulses->generator)
		plc->pulse.guard = generator_guard(pulses->generator);
	controller_unlock(controller);
	return true;
}

void pulses_end(struct pulses *pulses)
{
	generator_end(pulses->generator);
}

void pulses_close(struct pulses *pulses)
{
	if (pulses->controller) {
		controller_lock(pulses->controller)->pulse.guard = (struct pulse_guard){ 0 };
		controller_unlock(pulses->controller);
	}
	generator_destroy(pulses->generator);
	capture_destroy(pulses->capture);
}

void pulses_note_health(const struct pulses *pulses, struct plc *plc)
{
	for (uint32_t i = 0; i < PULSE_OUTPUTS; i++)
		plc->pulse.outputs[i].has_failed =
			pulses->outputs[i].binding && !pulses->outputs[i].binding->device->seemed_healthy;
}

int64_t pulses_wave(const struct binding *binding, struct plc *plc)
{
	const struct train_progress progress = pulse_progress(plc, binding->point.pulse.number);

	return progress.is_busy ? io_wave_pack((struct io_wave){ llround((double)NS_PER_S / fmax(progress.hz, 0.1)),
								 progress.duty })
				: 0;
}

void pulses_release(struct pulses *pulses)
{
	if (pulses->generator)
		generator_release(pulses->generator);
}

void field_take_signals(struct field *field, struct plc *plc)
{
	if (field->pulses.capture)
		capture_deliver(field->pulses.capture, plc);
}

bool field_wait(struct field *field, uint32_t urgent_inputs, int64_t deadline_ns)
{
	if (field->pulses.capture)
		return capture_wait(field->pulses.capture, urgent_inputs, deadline_ns);
	clock_sleep_until(deadline_ns);
	return false;
}
