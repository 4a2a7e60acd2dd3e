#include <float.h>
#include <math.h>

#include "gateway/web/history/spelling.h"
#include "gateway/web/history/track.h"
#include "unit.h"

static double random_number(uint64_t *seed)
{
	static const double edges[] = {
		0, 0.1, 0.1F, -DBL_MAX, DBL_MAX, 9007199254740992.0, -9007199254740992.0, 1e17
	};

	return unit_random(seed, 2) ? edges[unit_random(seed, COUNT_OF(edges))] : unit_random(seed, 2000) / 4.0 - 250;
}

TEST(slices_come_back_from_their_bytes_and_damage_is_noticed)
{
	uint64_t seed = 7;
	struct slices slices = { 0 }, back = { 0 };
	struct buffer bytes = { 0 };

	for (int64_t i = 0, ms = 1700000000000; i < 2000; i++) {
		const double a = random_number(&seed), b = random_number(&seed), c = random_number(&seed);
		const int64_t start_ms = ms + (unit_random(&seed, 4) ? 0 : (int64_t)unit_random(&seed, 9000) - 4000);

		ms = start_ms + 1 + unit_random(&seed, 5000);
		slices_add(&slices,
			   &(struct slice){ start_ms, ms, a, fmin(a, b), fmax(a, c), (uint8_t)unit_random(&seed, 4) },
			   0);
	}
	slices_encode(&slices, 5, &bytes);
	ck_assert(slices_decode(&back, (uint8_t *)bytes.data, bytes.size, 5, 0));
	ck_assert_uint_eq(back.count, slices.count);
	for (size_t i = 0; i < slices.count; i++) {
		const struct slice *a = &slices.items[i], *b = &back.items[i];

		ck_assert(a->start_ms == b->start_ms && a->end_ms == b->end_ms && a->value == b->value &&
			  a->low == b->low && a->high == b->high && a->flags == b->flags);
	}
	ck_assert(!slices_decode(&back, (uint8_t *)bytes.data, bytes.size - 1, 5, 0));
	ck_assert(!slices_decode(&back, (uint8_t *)bytes.data, bytes.size, -1, 0));
	slices_free(&slices);
	slices_free(&back);
	buffer_free(&bytes);
}

TEST(merging_weighs_by_time_and_remembers_extremes_and_gaps)
{
	struct slices slices = { 0 };

	slices_add(&slices, &(struct slice){ 100, 130, 0, 0, 0, 0 }, 100);
	slices_add(&slices, &(struct slice){ 150, 160, 4, -7, 4, SLICE_FORCED }, 100);
	slices_add(&slices, &(struct slice){ 160, 900, 5, 5, 5, 0 }, 100);
	slices_add(&slices, &(struct slice){ 900, 950, 5, 5, 5, 0 }, 100);
	ck_assert_uint_eq(slices.count, 2);
	ck_assert(slices.items[0].value == 1 && slices.items[0].low == -7 && slices.items[0].high == 4);
	ck_assert_uint_eq(slices.items[0].flags, SLICE_FORCED | SLICE_BROKEN | SLICE_MEAN);
	ck_assert(slices.items[1].end_ms == 950 && slices.items[1].flags == 0);
	slices_free(&slices);
}

/* One reading a second, as value and high. */
static void expect_track(struct track track, const double (*readings)[2], size_t count, const char *expected)
{
	struct slices slices = { 0 };
	struct buffer text = { 0 };
	struct slice slice;

	for (int64_t i = 0; i < (int64_t)count; i++) {
		const struct reading reading = { .value = readings[i][0], .low = NAN, .high = readings[i][1] };

		if (track_take(&track, &reading, (i - 1) * 1000, i * 1000, &slice))
			slices_add(&slices, &slice, 0);
	}
	for (size_t i = 0; i < slices.count; i++)
		buffer_format(&text, "%d-%d %g^%g;", (int)slices.items[i].start_ms / 1000,
			      (int)slices.items[i].end_ms / 1000, slices.items[i].value, slices.items[i].high);
	ck_assert_str_eq(buffer_text(&text), expected);
	buffer_free(&text);
	slices_free(&slices);
}

TEST(a_track_keeps_spikes_and_gaps_whatever_its_period_and_deadband)
{
	static const double readings[][2] = { { 1, 1 }, { 1.2, 1.2 }, { 1, 9 }, { 5, 5 },
					      { 5, 5 }, { NAN, NAN }, { 6, 6 }, { 6, 6 } };

	expect_track((struct track){ .every_ms = 1000 }, readings, COUNT_OF(readings),
		     "0-1 1^1;1-2 1.2^9;2-3 1^1;3-4 5^5;6-7 6^6;");
	expect_track((struct track){ .every_ms = 1000, .deadband = 0.5 }, readings, COUNT_OF(readings),
		     "0-1 1^1;1-2 1^9;2-3 1^1;3-4 5^5;6-7 6^6;");
	expect_track((struct track){ .every_ms = 4000 }, readings, COUNT_OF(readings), "0-3 1^1;3-4 1^9;6-7 6^6;");
	expect_track((struct track){ .every_ms = 60000 }, readings, COUNT_OF(readings), "0-4 1^1;4-4 1^9;6-7 6^6;");
}

TEST(numbers_are_spelt_with_the_digits_that_they_have)
{
	const struct panel_point tenths = { .factor = 0.1, .decimals = 2, .unit = "m" }, plain = { .factor = 1 };
	json_t *text = spell_with_unit(&tenths, 2.0996876);

	ck_assert_str_eq(spell_scaled(&plain, 0.1F).text, "0.1");
	ck_assert_str_eq(spell_scaled(&plain, 4294967296.0).text, "4294967296");
	ck_assert_str_eq(spell_scaled(&tenths, 35).text, "3.5");
	ck_assert_str_eq(json_string_value(text), "2.10 m");
	json_decref(text);
}
