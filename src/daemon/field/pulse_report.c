/* The pulse services in the status and in the log. */
#include <inttypes.h>

#include "daemon/field/parts.h"
#include "data/address.h"
#include "io/pulse/generator.h"
#include "util/clock.h"
#include "util/control.h"
#include "util/log.h"

/* Trouble that goes on is logged this often. */
#define LOG_INTERVAL_NS (60 * NS_PER_S)

/* Copied under the lock, and spelled out after it. */
struct moment {
	const struct family *family;
	uint32_t watched;
	uint64_t routines, missed_routines;
	struct pulse_input inputs[PULSE_INPUTS];
	struct output_moment {
		struct train_progress progress;
		struct pulse_trouble trouble;
		double max_hz;
		struct generator_figures figures;
	} outputs[PULSE_OUTPUTS];
};

static void take_moment(const struct pulses *pulses, struct moment *moment)
{
	struct plc *plc = controller_lock(pulses->controller);

	*moment = (struct moment){ .family = plc->family,
				   .watched = pulse_watched_inputs(plc),
				   .routines = plc->pulse.routines,
				   .missed_routines = plc->pulse.missed_routines };
	for (uint32_t i = 0; i < PULSE_INPUTS; i++)
		moment->inputs[i] = plc->pulse.inputs[i];
	for (uint32_t i = 0; i < PULSE_OUTPUTS; i++) {
		const struct pulse_output *output = &plc->pulse.outputs[i];

		moment->outputs[i].progress = pulse_progress(plc, i);
		moment->outputs[i].trouble = output->trouble;
		moment->outputs[i].max_hz = output->wiring == WIRING_PLAIN ? 0
					    : output->max_hz > 0	   ? output->max_hz
									   : PULSE_FASTEST_HZ;
	}
	controller_unlock(pulses->controller);
	for (uint32_t i = 0; pulses->generator && i < PULSE_OUTPUTS; i++)
		moment->outputs[i].figures = generator_figures(pulses->generator, i);
}

static struct address_text name_of(const struct moment *moment, bool is_output, uint32_t number)
{
	const struct pulse_profile *profile = moment->family->pulse;
	const struct range *pins = is_output ? &profile->outputs : &profile->inputs;
	const struct address address = address_at(pins->area, pins->index + number);

	return address_format(moment->family, &address);
}

static const char *driver_of(const struct pulse_pin *pin)
{
	const struct binding *binding = pin->binding;

	return binding ? binding->point.driver->name : "simulated";
}

static struct error explain(const struct output_moment *output)
{
	static const char *const reasons[] = {
		[REFUSAL_PLAIN] = "its driver cannot send pulses; bind it with the pulse or the pwm driver",
		[REFUSAL_COUNT] = "a PWM channel cannot count pulses; bind it with the pulse driver",
		[REFUSAL_FAILED] = "its device has failed",
		[REFUSAL_HELD] = "it or its direction is forced, or the outputs are off",
	};
	const struct pulse_trouble *trouble = &output->trouble;
	struct error error = { "" };

	if (trouble->refusal == REFUSAL_RATE)
		error_set(&error, "line %" PRIu32 ": %.10g Hz is above its limit of %.10g Hz", trouble->line,
			  trouble->hz, output->max_hz);
	else if (trouble->refusal != REFUSAL_NONE)
		error_set(&error, "line %" PRIu32 ": %s", trouble->line, reasons[trouble->refusal]);
	return error;
}

static json_t *describe_inputs(const struct pulses *pulses, const struct moment *moment)
{
	json_t *inputs = json_array();

	for (uint32_t i = 0; i < PULSE_INPUTS; i++) {
		const struct pulse_input *input = &moment->inputs[i];

		if (input->wiring >= WIRING_LINE || moment->watched >> i & 1)
			json_array_append_new(
				inputs, json_pack("{s:o, s:s, s:b, s:I, s:I}", "address",
						  json_text(name_of(moment, false, i).text), "driver",
						  driver_of(&pulses->inputs[i]), "sampled", input->wiring < WIRING_LINE,
						  "edges", (json_int_t)input->edges, "lost", (json_int_t)input->lost));
	}
	return inputs;
}

static json_t *describe_outputs(const struct pulses *pulses, const struct moment *moment)
{
	json_t *outputs = json_array();

	for (uint32_t i = 0; i < PULSE_OUTPUTS; i++) {
		const struct output_moment *output = &moment->outputs[i];
		const struct binding *binding = pulses->outputs[i].binding;

		if (!output->progress.serial && !output->trouble.count && !(binding && binding->point.pulse.wiring))
			continue;
		json_array_append_new(outputs, json_pack("{s:o, s:s, s:f, s:f, s:I, s:I, s:f, s:I, s:o}", "address",
							 json_text(name_of(moment, true, i).text), "driver",
							 driver_of(&pulses->outputs[i]), "max_rate", output->max_hz,
							 "rate", output->progress.is_busy ? output->progress.hz : 0,
							 "sent", (json_int_t)output->progress.sent, "late",
							 (json_int_t)output->figures.late, "worst_us",
							 (double)output->figures.worst_ns / NS_PER_US, "refused",
							 (json_int_t)output->trouble.count, "error",
							 json_text(explain(output).text)));
	}
	return outputs;
}

json_t *field_pulse_status(struct field *field)
{
	struct moment moment = { 0 };

	if (field->pulses.controller)
		take_moment(&field->pulses, &moment);
	return json_pack("{s:o, s:o, s:I, s:I}", "inputs", describe_inputs(&field->pulses, &moment), "outputs",
			 describe_outputs(&field->pulses, &moment), "interrupts", (json_int_t)moment.routines, "missed",
			 (json_int_t)moment.missed_routines);
}

static bool is_news(struct pulse_notice *notice, uint64_t count)
{
	const int64_t now_ns = clock_now_ns();

	if (count == notice->count || now_ns < notice->quiet_until_ns)
		return false;
	*notice = (struct pulse_notice){ count, now_ns + LOG_INTERVAL_NS };
	return true;
}

void pulses_log(struct pulses *pulses)
{
	struct moment moment;

	if (!pulses->controller || !pulses->controller->plc->family->pulse)
		return;
	take_moment(pulses, &moment);
	for (uint32_t i = 0; i < PULSE_INPUTS; i++) {
		const struct pulse_input *input = &moment.inputs[i];

		if (is_news(&pulses->inputs[i].trouble, input->lost))
			log_error("%s has lost edges, about %" PRIu64 " so far; what counts them may be wrong",
				  name_of(&moment, false, i).text, input->lost);
		if (input->wiring == WIRING_PLAIN && moment.watched >> i & 1 && is_news(&pulses->inputs[i].slowness, 1))
			log_warning("%s is read only once a scan, so shorter pulses go unseen; bind it with the pulse "
				    "driver",
				    name_of(&moment, false, i).text);
	}
	for (uint32_t i = 0; i < PULSE_OUTPUTS; i++) {
		const struct output_moment *output = &moment.outputs[i];

		if (is_news(&pulses->outputs[i].trouble, output->trouble.count))
			log_error("%s cannot send the pulses of %s", name_of(&moment, true, i).text,
				  explain(output).text);
		if (is_news(&pulses->outputs[i].slowness, output->figures.late))
			log_warning("%s has sent %" PRIu64 " pulses late so far, which slows their trains",
				    name_of(&moment, true, i).text, output->figures.late);
	}
	if (is_news(&pulses->missed, moment.missed_routines))
		log_error("%" PRIu64 " interrupts have been missed so far", moment.missed_routines);
}
