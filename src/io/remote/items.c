#include "io/remote/items.h"

#include "data/image.h"

static bool is_packed(const struct io_point *point)
{
	return point->view == VIEW_BIT && !remote_holds_bits(remote_options_of(point)->table);
}

static bool is_converted(const struct io_point *point)
{
	const struct remote_options *options = remote_options_of(point);

	return options->signal_list || options->held != point->view;
}

/* Where the n-th of an item's words lies in its value. */
static unsigned word_shift(const struct remote_options *options, uint32_t n)
{
	return 16 * (options->word_order == REMOTE_LOW_FIRST ? n : view_words(options->held) - 1 - n);
}

static int64_t to_station(const struct io_point *point, int64_t value)
{
	const struct remote_options *options = remote_options_of(point);

	if (!is_converted(point))
		return value;

	const double number = view_to_number(point->view, value);
	return view_from_number(options->held,
				options->signal_list ? analog_map(number, options->range, options->signal) : number);
}

static int64_t from_station(const struct io_point *point, int64_t value)
{
	const struct remote_options *options = remote_options_of(point);

	if (!is_converted(point))
		return value;

	const double number = view_to_number(options->held, value);
	return view_from_number(point->view,
				options->signal_list ? analog_map(number, options->signal, options->range) : number);
}

void remote_items_from_output(const struct io_point *point, uint16_t *items)
{
	const struct remote_options *options = remote_options_of(point);
	const uint32_t words = view_words(options->held);

	for (uint32_t i = 0; i < point->count; i++) {
		const uint64_t value = (uint64_t)to_station(point, point->values[i]);

		if (is_packed(point)) {
			items[i / 16] = (uint16_t)((i % 16 ? items[i / 16] : 0) | (value != 0) << i % 16);
			continue;
		}
		for (uint32_t n = 0; n < words; n++)
			items[i * words + n] = (uint16_t)(value >> word_shift(options, n));
	}
}

void remote_items_to_input(const struct io_point *point, const uint16_t *items)
{
	const struct remote_options *options = remote_options_of(point);
	const uint32_t words = view_words(options->held);

	for (uint32_t i = 0; i < point->count; i++) {
		uint64_t value = 0;

		if (is_packed(point)) {
			point->values[i] = items[i / 16] >> i % 16 & 1;
			continue;
		}
		for (uint32_t n = 0; n < words; n++)
			value |= (uint64_t)items[i * words + n] << word_shift(options, n);
		point->values[i] = from_station(point, view_wrap(options->held, (int64_t)value));
	}
}
