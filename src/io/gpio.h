/* What the two drivers of GPIO lines share. Their options begin with a struct gpio_options. */
#ifndef RUNGD_IO_GPIO_H
#define RUNGD_IO_GPIO_H

#include "io/chips.h"
#include "io/debounce.h"
#include "io/driver.h"

struct gpio_options {
	const char *line, *chip;
	int64_t offset; /* gpio_find_line() fills it in for a line given by name */
	char found_chip[IO_MAX_NAME];
	enum line_bias bias;
	enum line_drive drive;
	bool active_low;
	int64_t debounce_ns;
	bool slow, says_slow;
	bool reads_back;
};

/* Lines of the gpio driver that are taken together. In the masks, bit n is the n-th. */
struct gpio_request {
	struct lines *lines;
	size_t count;
	struct line_setup setups[LINES_MAX_REQUEST];
	struct io_point *points[LINES_MAX_REQUEST];
	struct debounce contacts[LINES_MAX_REQUEST];

	/* Of an expander. */
	uint64_t levels; /* as last read */
	uint64_t wrong, stuck; /* outputs: in the last reading, and after the last attempt to correct them */
};

extern const char *const gpio_biases[], *const gpio_drives[];

/* clang-format off */
#define GPIO_LINE_KEYS \
	{ "line", SETTING_TEXT, .offset = offsetof(struct gpio_options, line) }, \
	{ "chip", SETTING_TEXT, .offset = offsetof(struct gpio_options, chip) }, \
	{ "offset", SETTING_INTEGER, offsetof(struct gpio_options, offset), .max = UINT16_MAX }, \
	{ "bias", SETTING_CHOICE, offsetof(struct gpio_options, bias), .choices = gpio_biases }, \
	{ "drive", SETTING_CHOICE, offsetof(struct gpio_options, drive), .choices = gpio_drives }, \
	{ "active_low", SETTING_BOOL, .offset = offsetof(struct gpio_options, active_low) }
/* clang-format on */

static inline const struct gpio_options *gpio_options_of(const struct io_point *point)
{
	return point->options;
}

static inline bool gpio_is_line(const struct io_point *point)
{
	return point->driver == &gpio_driver || point->driver == &pulse_driver;
}

/* What an output's value asks of its pin. */
static inline bool gpio_level(const struct io_point *output)
{
	return (output->values[0] != 0) != gpio_options_of(output)->active_low;
}

bool gpio_configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		    struct settings *settings, const config_setting_t *group);
bool gpio_find_line(struct io_point *point, struct error *error);
/* Whether the chip has the line of the device's point with that index, and no earlier point is bound to it. */
bool gpio_has_line(const struct io_device *device, size_t index, const struct chip *chip, struct error *error);
struct line_setup gpio_setup(const struct io_point *point);
/* After a request for these points has failed with errno. */
void gpio_explain_refusal(struct io_point *const *points, size_t count, const struct chip *chip, struct error *error);
void gpio_examine(struct io_point *const *points, size_t index, struct findings *findings);

#endif
