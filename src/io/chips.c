#include "io/chips.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/nearest.h"

static bool answers_to(const struct chip *chip, const char *name)
{
	return strcmp(chip->facts.label, name) == 0 || strcmp(chip->hardware.text, name) == 0 ||
	       strcmp(chip->node.text, name) == 0 || strcmp(chip->path.text, name) == 0;
}

static void add_chip(struct chips *chips, struct sysfs_text node)
{
	const struct sysfs_text folder = sysfs_path("/sys/bus/gpio/devices", node.text);
	struct chip chip = { .node = node,
			     .path = sysfs_path("/dev", node.text),
			     .hardware = sysfs_hardware(folder.text),
			     .driver = sysfs_driver(folder.text) };

	if (!lines_inspect(chip.path.text, &chip.facts)) {
		chips->is_denied |= errno == EACCES || errno == EPERM;
		error_set(&chips->trouble, "; %s cannot be opened: %s", chip.path.text, strerror(errno));
		free(chip.facts.lines);
		return;
	}
	/* The Raspberry Pi's firmware expander looks like a platform device, but each access waits for a reply. */
	chip.is_slow = sysfs_is_on_slow_bus(folder.text) || strcmp(chip.facts.label, "raspberrypi-exp-gpio") == 0;
	*APPEND(chips->items, chips->count) = chip;
}

void chips_survey(struct chips *chips)
{
	struct sysfs_text *nodes = NULL;
	const size_t count = sysfs_list("/dev", "gpiochip", &nodes);

	*chips = (struct chips){ 0 };
	if (count == 0)
		error_set(&chips->trouble, "; this machine has no /dev/gpiochip*");
	for (size_t i = 0; i < count; i++) {
		struct sysfs_text target = { "" };

		/* Raspberry Pi OS links the Pi 5 header's former number to its present one. */
		if (readlink(sysfs_path("/dev", nodes[i].text).text, target.text, sizeof(target.text)) < 0)
			add_chip(chips, nodes[i]);
	}
	free(nodes);
	for (size_t i = 0; i < chips->count; i++) {
		struct chip *chip = &chips->items[i];

		chip->name = chip->node.text;
		if (*chip->hardware.text && chips_find(chips, chip->hardware.text, NULL))
			chip->name = chip->hardware.text;
		if (*chip->facts.label && chips_find(chips, chip->facts.label, NULL))
			chip->name = chip->facts.label;
	}
}

void chips_free(struct chips *chips)
{
	for (size_t i = 0; i < chips->count; i++)
		free(chips->items[i].facts.lines);
	free(chips->items);
}

const struct chip *chips_find(const struct chips *chips, const char *name, struct error *error)
{
	struct nearest nearest = { .typed = name };
	const struct chip *found = NULL;

	for (size_t i = 0; i < chips->count; i++) {
		const struct chip *chip = &chips->items[i];

		nearest_offer(&nearest, chip->facts.label);
		if (!answers_to(chip, name))
			continue;
		if (found) {
			error_set(error, "more than one GPIO chip is called '%.60s'; name it '%s' or '%s'", name,
				  found->hardware.text, chip->hardware.text);
			return NULL;
		}
		found = chip;
	}
	if (!found)
		error_set(error, "there is no GPIO chip '%.60s'%s%s", name, chips->trouble.text,
			  nearest_hint(&nearest));
	return found;
}

/* Some BeagleBone kernels add a pin's usual function to its name, as in "P9_22 [spi0_sclk]". */
static bool is_called(const struct line_facts *line, const char *name)
{
	const size_t length = strlen(name);

	return strncmp(line->name, name, length) == 0 &&
	       (!line->name[length] || strncmp(line->name + length, " [", 2) == 0);
}

const struct chip *chips_find_line(const struct chips *chips, const struct chip *only, const char *name,
				   uint32_t *offset, struct error *error)
{
	struct nearest nearest = { .typed = name };
	const struct chip *found = NULL;

	for (size_t i = 0; i < chips->count; i++) {
		const struct chip *chip = &chips->items[i];

		for (uint32_t at = 0; (!only || chip == only) && at < chip->facts.line_count; at++) {
			nearest_offer(&nearest, chip->facts.lines[at].name);
			if (!is_called(&chip->facts.lines[at], name))
				continue;
			if (found) {
				error_set(error, "both %s %u and %s %u are called '%s'; give chip and offset",
					  found->name, *offset, chip->name, at, name);
				return NULL;
			}
			found = chip;
			*offset = at;
		}
	}
	if (!found)
		error_set(error, "there is no GPIO line '%.60s'%s%s", name, chips->trouble.text,
			  nearest_hint(&nearest));
	return found;
}
