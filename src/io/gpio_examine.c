/* What rungctl doctor says of a GPIO line. It only asks the chip: a request would change the pin. */
#include <string.h>

#include "io/expander.h"

static bool is_on_chip(const struct io_point *point, const struct chip *chip)
{
	return gpio_is_line(point) && strcmp(gpio_options_of(point)->found_chip, chip->name) == 0;
}

static void examine_holder(const struct io_point *point, const struct chip *chip, struct findings *findings)
{
	const int offset = (int)gpio_options_of(point)->offset;
	const struct line_facts *line = &chip->facts.lines[offset];

	if (!line->is_used)
		findings_add(findings, VERDICT_OK, point->label, NULL, "line %d of %s is free", offset, chip->name);
	else if (findings->has_daemon && strcmp(line->holder, LINES_CONSUMER) == 0)
		findings_add(findings, VERDICT_OK, point->label, NULL, "rungd holds line %d of %s", offset, chip->name);
	else if (!*line->holder || strcmp(line->holder, line->name) == 0)
		findings_add(findings, VERDICT_UNKNOWN, point->label,
			     "if rungd then finds it busy, remove the overlay that claims the pin",
			     "line %d of %s is marked as used, but some kernels grant such a line", offset, chip->name);
	else
		findings_add(findings, VERDICT_PROBLEM, point->label,
			     "end that program, remove that overlay, or use another pin", "'%s' holds line %d of %s",
			     line->holder, offset, chip->name);
}

static void examine_bus(const struct io_point *point, const struct chip *chip, struct findings *findings)
{
	const struct gpio_options *options = point->options;

	if (point->driver == &pulse_driver)
		findings_add(findings, VERDICT_PROBLEM, point->label, "use a pin of the processor, or the gpio driver",
			     "%s is on a bus too slow for pulses", chip->name);
	else if (options->says_slow && !options->slow)
		findings_add(findings, VERDICT_WARNING, point->label, "remove slow = false",
			     "the scan waits for the bus of %s, and its outputs are not read back", chip->name);
	else if (expander_is_mute(chip) && point->direction == IO_INPUT && options->active_low)
		findings_add(findings, VERDICT_WARNING, point->label,
			     "keep a spare output of the chip high; see EXPANDERS in rungd-io(7)",
			     "while all outputs of %s are low, a broken bus goes unseen and turns this input on",
			     chip->name);
}

static void examine_line(struct io_point *const *points, size_t index, const struct chip *chip,
			 struct findings *findings)
{
	const struct io_point *point = points[index];
	struct io_point *pair[] = { NULL, points[index] };
	struct error error;
	bool good = gpio_has_line(&(struct io_device){ .points = pair + 1 }, 0, chip, &error);

	for (size_t i = 0; good && i < index; i++) {
		pair[0] = points[i];
		good = !is_on_chip(points[i], chip) ||
		       gpio_has_line(&(struct io_device){ .points = pair }, 1, chip, &error);
	}
	if (!good) {
		findings_add(findings, VERDICT_PROBLEM, point->label, "choose another line", "%s", error.text);
		return;
	}
	examine_holder(point, chip, findings);
	if (chip->is_slow)
		examine_bus(point, chip, findings);
}

void gpio_examine(struct io_point *const *points, size_t index, struct findings *findings)
{
	struct io_point *point = points[index];
	struct chips chips;
	struct error error;

	chips_survey(&chips);

	const struct chip *chip =
		gpio_find_line(point, &error) ? chips_find(&chips, gpio_options_of(point)->found_chip, &error) : NULL;
	if (chip)
		examine_line(points, index, chip, findings);
	else
		findings_add(findings, VERDICT_PROBLEM, point->label,
			     chips.is_denied
				     ? FINDING_RIGHTS_REMEDY
				     : "correct the entry, or load the chip's overlay; gpioinfo lists the lines",
			     "%s", error.text);
	chips_free(&chips);
}
