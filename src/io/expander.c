#include "io/expander.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

#include "util/clock.h"

/* Reading back costs some chips a transfer for each line, so outputs that do not change get less of it. */
#define CHECK_NS (100 * NS_PER_MS)
#define REPAIR_NS NS_PER_S

/* An output is wrong only if it reads so this often in a row. */
enum { READINGS = 3 };

/* The request for outputs after `last`, which is NULL for the first; NULL at the end. */
static struct gpio_request *next_outputs(const struct expander *expander, const struct gpio_request *last)
{
	for (size_t i = last ? (size_t)(last - expander->requests) + 1 : 0; i < expander->count; i++) {
		if (expander->requests[i].setups->is_output)
			return &expander->requests[i];
	}
	return NULL;
}

bool expander_is_mute(const struct chip *chip)
{
	return strncmp(chip->driver.text, "mcp23", 5) == 0;
}

struct expander expander_adopt(const struct chip *chip, struct gpio_request *requests, size_t count)
{
	return (struct expander){ .requests = requests,
				  .count = count,
				  .is_mute = expander_is_mute(chip),
				  .has_weak_highs = strcmp(chip->driver.text, "pcf857x") == 0,
				  .is_in_doubt = true };
}

static bool no_answer(struct error *error)
{
	return FAIL(error, "the chip does not answer: %s", strerror(errno));
}

/* The outputs whose pins must show the level that they were given. */
static uint64_t driven_lines(const struct expander *expander, const struct gpio_request *request)
{
	uint64_t lines = 0;

	for (size_t i = 0; i < request->count; i++) {
		const struct line_setup *setup = &request->setups[i];
		const bool is_released = setup->level ? setup->drive == DRIVE_OPEN_DRAIN || expander->has_weak_highs
						      : setup->drive == DRIVE_OPEN_SOURCE;

		lines |= (uint64_t)(!is_released && gpio_options_of(request->points[i])->reads_back) << i;
	}
	return lines;
}

static uint64_t given_levels(const struct gpio_request *request)
{
	uint64_t levels = 0;

	for (size_t i = 0; i < request->count; i++)
		levels |= (uint64_t)request->setups[i].level << i;
	return levels;
}

struct survey {
	bool any_wrong, any_newly_wrong, any_high;
	struct gpio_request *to_probe; /* a driven output, by preference one that is wrong anyway; or NULL */
};

static bool read_back(struct expander *expander, struct survey *survey)
{
	*survey = (struct survey){ 0 };
	for (struct gpio_request *request = NULL; (request = next_outputs(expander, request));) {
		const uint64_t driven = driven_lines(expander, request);

		request->wrong = driven;
		for (int reading = 0; request->wrong && reading < READINGS; reading++) {
			if (!lines_read(request->lines, &request->levels))
				return false;
			request->wrong &= request->levels ^ given_levels(request);
			survey->any_high |= request->levels != 0;
		}
		survey->any_wrong |= request->wrong != 0;
		survey->any_newly_wrong |= (request->wrong & ~request->stuck) != 0;
		if (request->wrong || (driven && !survey->to_probe))
			survey->to_probe = request;
	}
	return true;
}

/* Sets one line up in another way and back, which no cache can skip. It goes back even if the way there failed. */
static bool go_by(struct gpio_request *request, struct line_setup detour)
{
	assert(request->count == 1);

	const bool got_there = lines_set_up(request->lines, &detour);
	return lines_set_up(request->lines, request->setups) && got_there;
}

/* Rewrites the directions of all lines. */
static bool float_briefly(struct gpio_request *request)
{
	return go_by(request, (struct line_setup){ .offset = request->setups->offset, .bias = request->setups->bias });
}

/* Rewrites the levels of all lines. The pin sees nothing of it, because it has the other level already. */
static bool invert_briefly(struct gpio_request *request)
{
	struct line_setup inverse = *request->setups;

	inverse.level = !inverse.level;
	return go_by(request, inverse);
}

static bool set_up_again(struct gpio_request *request)
{
	return lines_set_up(request->lines, request->setups);
}

static bool treat(struct expander *expander, bool (*cure)(struct gpio_request *request), struct survey *survey)
{
	for (struct gpio_request *request = NULL; (request = next_outputs(expander, request));) {
		if (request->wrong && !cure(request))
			return false;
	}
	return !survey->any_wrong || read_back(expander, survey);
}

/* Levels go before directions: a chip that has lost power would else drive all its outputs low. */
static bool repair(struct expander *expander, struct survey *survey)
{
	expander->repair_ns = clock_now_ns() + REPAIR_NS;
	if (!expander->is_mute)
		return treat(expander, set_up_again, survey);
	return treat(expander, invert_briefly, survey) && treat(expander, float_briefly, survey);
}

static void report(struct expander *expander)
{
	for (struct gpio_request *request = NULL; (request = next_outputs(expander, request));) {
		request->stuck = request->wrong;
		for (size_t i = 0; i < request->count; i++) {
			request->points[i]->failure = !(request->stuck >> i & 1) ? NULL
						      : request->setups[i].level
							      ? "the pin is driven high, but reads low"
							      : "the pin is driven low, but reads high";
		}
	}
}

static bool check(struct expander *expander, struct error *error)
{
	struct survey survey;

	if (!read_back(expander, &survey))
		return no_answer(error);
	/* A dead bus reads all low. With all low, rewriting the directions changes no pin but the probed one. */
	if (expander->is_mute && !survey.any_high && survey.to_probe && (survey.any_wrong || expander->is_in_doubt) &&
	    !(float_briefly(survey.to_probe) && read_back(expander, &survey)))
		return no_answer(error);
	if ((survey.any_newly_wrong || (survey.any_wrong && clock_now_ns() >= expander->repair_ns)) &&
	    !repair(expander, &survey))
		return no_answer(error);
	report(expander);
	expander->is_in_doubt = survey.any_wrong;
	expander->check_ns = clock_now_ns() + CHECK_NS;
	return true;
}

/* Lines change one at a time, so those that go off go first. */
static bool write_mute(struct expander *expander, bool turning_on)
{
	for (struct gpio_request *request = NULL; (request = next_outputs(expander, request));) {
		const struct io_point *point = request->points[0];

		if ((point->values[0] != 0) != turning_on || request->setups->level == gpio_level(point))
			continue;
		request->setups->level = gpio_level(point);
		if (!set_up_again(request))
			return false;
	}
	return true;
}

static bool write_together(struct expander *expander)
{
	for (struct gpio_request *request = NULL; (request = next_outputs(expander, request));) {
		for (size_t i = 0; i < request->count; i++)
			request->setups[i].level = gpio_level(request->points[i]);
		if (!lines_write(request->lines, given_levels(request)))
			return false;
	}
	return true;
}

bool expander_write(struct expander *expander, struct error *error)
{
	bool is_due = clock_now_ns() >= expander->check_ns;

	for (struct gpio_request *request = NULL; (request = next_outputs(expander, request));) {
		for (size_t i = 0; i < request->count; i++)
			is_due |= request->points[i]->changed;
	}
	if (!(expander->is_mute ? write_mute(expander, false) && write_mute(expander, true) : write_together(expander)))
		return no_answer(error);
	return !is_due || check(expander, error);
}

bool expander_read(struct expander *expander, struct gpio_request *inputs, uint64_t *levels, struct error *error)
{
	if (!lines_read(inputs->lines, levels))
		return no_answer(error);
	/* An input that falls may be one failed transfer, or the end of the bus, which a high output then shows. */
	if (expander->is_mute && inputs->levels & ~*levels) {
		uint64_t again = 0;

		if (!lines_read(inputs->lines, &again))
			return no_answer(error);
		*levels |= again & inputs->levels;
		if (!check(expander, error))
			return false;
	}
	inputs->levels = *levels;
	return true;
}
