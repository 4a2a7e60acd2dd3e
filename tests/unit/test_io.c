#include <math.h>

#include "io/analog.h"
#include "io/debounce.h"
#include "unit.h"

TEST(debounce_takes_the_first_sample_at_once)
{
	struct debounce contact = { 0 };

	ck_assert(debounce_sample(&contact, true, 1000, 50));
}

TEST(debounce_starts_again_at_each_bounce)
{
	static const char samples[] = "0110111101000011", levels[] = "0000000111111000";
	struct debounce contact = { 0 };

	for (int64_t i = 0; samples[i]; i++)
		ck_assert_int_eq(debounce_sample(&contact, samples[i] == '1', i * 10, 30), levels[i] == '1');
}

TEST(no_debounce_follows_every_sample)
{
	struct debounce contact = { 0 };

	for (int64_t i = 0; i < 4; i++)
		ck_assert_int_eq(debounce_sample(&contact, i % 2, 0, 0), i % 2);
}

TEST(mapping_is_linear_and_stops_at_the_ends)
{
	const struct span loop = { 4, 20 }, falling = { 1000, 0 };

	ck_assert_double_eq(analog_map(8, loop, falling), 750);
	ck_assert_double_eq(analog_map(0, loop, falling), 1000);
	ck_assert_double_eq(analog_map(INFINITY, loop, falling), 0);
	ck_assert_double_eq(analog_map(750, falling, loop), 8);
	ck_assert_double_eq(analog_map(NAN, falling, loop), 4);
}

TEST(items_round_and_never_wrap)
{
	ck_assert_int_eq(view_from_number(VIEW_I16, -2.5), -3);
	ck_assert_int_eq(view_from_number(VIEW_I16, 40000), INT16_MAX);
	ck_assert_int_eq(view_from_number(VIEW_U16, -1), 0);
	ck_assert_int_eq(view_from_number(VIEW_I32, -1e30), INT32_MIN);
	ck_assert_int_eq(view_from_number(VIEW_U32, 1e30), UINT32_MAX);
	ck_assert_int_eq(view_from_number(VIEW_I16, NAN), 0);
	ck_assert_int_eq(view_from_number(VIEW_F32, 1.5), 0x3FC00000);
	ck_assert_double_eq(view_to_number(VIEW_F32, 0xBFC00000), -1.5);
}
