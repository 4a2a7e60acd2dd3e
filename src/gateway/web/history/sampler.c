#include "gateway/web/history/sampler.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/feed.h"
#include "gateway/web/history/track.h"
#include "gateway/web/history/worker.h"
#include "util/clock.h"

/* A reading that comes later than STALL_MS after the last cannot say when things happened, so a gap lies between. */
enum { USUAL_PERIOD_MS = 1000, SHORTEST_PERIOD_MS = 100, STALL_MS = 5000, CLOCK_STEP_MS = 500 };

struct sampler {
	struct worker worker;
	struct panel_source *panels;
	struct history *history;
	struct client client;
	struct feed feed;

	const struct panel *panel;
	json_t *addresses;
	struct track *tracks;
	struct sample *samples;
	int64_t period_ms;

	int64_t offset_ms; /* of the wall clock from the steady one */
	int64_t read_ms; /* the last reading, on the steady clock */
};

static void forget_panel(struct sampler *sampler)
{
	panel_release(sampler->panel);
	json_decref(sampler->addresses);
	free(sampler->tracks);
	free(sampler->samples);
}

static const char *address_of(const struct panel *panel, uint32_t record)
{
	return panel->points[panel->records[record].point].address;
}

/* A value that is still recorded goes on without a gap. */
static struct track carry_track(const struct sampler *sampler, const char *address)
{
	for (uint32_t i = 0; sampler->panel && i < sampler->panel->record_count; i++) {
		if (strcmp(address_of(sampler->panel, i), address) == 0)
			return sampler->tracks[i];
	}
	return (struct track){ 0 };
}

static void follow_panel(struct sampler *sampler)
{
	const struct panel *panel = panel_source_take(sampler->panels);

	if (panel == sampler->panel) {
		panel_release(panel);
		return;
	}

	struct track *tracks = alloc_zeroed(panel->record_count + 1, sizeof(*tracks));
	json_t *addresses = json_array();
	sampler->period_ms = USUAL_PERIOD_MS;
	for (uint32_t i = 0; i < panel->record_count; i++) {
		const struct panel_record *record = &panel->records[i];

		tracks[i] = carry_track(sampler, address_of(panel, i));
		tracks[i].every_ms = record->every_ns ? record->every_ns / NS_PER_MS : USUAL_PERIOD_MS;
		tracks[i].deadband = fabs(record->deadband / panel->points[record->point].factor);
		sampler->period_ms = MIN_OF(sampler->period_ms, MAX_OF(tracks[i].every_ms, SHORTEST_PERIOD_MS));
		json_array_append_new(addresses, json_text(address_of(panel, i)));
	}
	forget_panel(sampler);
	sampler->panel = panel;
	sampler->addresses = addresses;
	sampler->tracks = tracks;
	sampler->samples = alloc_zeroed(panel->record_count + 1, sizeof(*sampler->samples));
}

static int64_t clock_offset_ms(void)
{
	for (;;) {
		const int64_t before_ns = clock_now_ns(), wall_ns = clock_wall_ns();

		/* A thread that was put aside between the two would see a step that never was. */
		if (clock_now_ns() - before_ns < 10 * NS_PER_MS)
			return (wall_ns - before_ns) / NS_PER_MS;
	}
}

static void follow_clock(struct sampler *sampler)
{
	const int64_t offset_ms = clock_offset_ms(), step_ms = offset_ms - sampler->offset_ms;

	if (llabs(step_ms) < CLOCK_STEP_MS)
		return;

	const int64_t seconds = (llabs(step_ms) + 500) / 1000;
	sampler->offset_ms = offset_ms;
	history_cut(sampler->history);
	history_add_event(sampler->history, clock_wall_ns() / NS_PER_MS,
			  json_pack("{s:s, s:s, s:o}", "kind", "system", "action", "clock", "text",
				    json_sprintf("The clock was set %s by %" PRId64 " s",
						 step_ms < 0 ? "back" : "forward", seconds)));
}

/* A REAL comes as its shortest decimal, which as a double would take twice the room. */
static double narrowed(const struct feed *feed, size_t index, double number)
{
	return strcmp(feed_view(feed, index), "f32") == 0 ? (float)number : number;
}

/* The inputs of a device that is lost for a moment go to 0, which is no spike. */
static struct reading reading_of(const struct feed *feed, size_t index)
{
	const struct feed_value *value = &feed->values[index];
	const json_t *low = value->was_lost ? NULL : value->low, *high = value->was_lost ? NULL : value->high;

	return (struct reading){ .value = narrowed(feed, index, feed_real(feed, index)),
				 .low = low ? narrowed(feed, index, json_number_value(low)) : NAN,
				 .high = high ? narrowed(feed, index, json_number_value(high)) : NAN,
				 .is_forced = strcmp(feed_quality(feed, index), "forced") == 0,
				 .is_incomplete = feed->lost > 0 || value->was_lost };
}

static bool read_values(struct sampler *sampler)
{
	return sampler->panel->record_count &&
	       feed_follow(&sampler->feed, &sampler->client, json_incref(sampler->addresses), NULL) &&
	       sampler->feed.count == sampler->panel->record_count;
}

static void sample(struct sampler *sampler, bool is_read)
{
	const struct panel *panel = sampler->panel;
	const int64_t now_ms = clock_now_ns() / NS_PER_MS;
	const int64_t from_ms = (now_ms - sampler->read_ms > STALL_MS ? now_ms : sampler->read_ms) + sampler->offset_ms;
	size_t count = 0;

	for (uint32_t i = 0; i < panel->record_count; i++) {
		const struct reading reading = is_read ? reading_of(&sampler->feed, i)
						       : (struct reading){ .value = NAN, .low = NAN, .high = NAN };

		sampler->samples[count].address = address_of(panel, i);
		count += track_take(&sampler->tracks[i], &reading, MAX_OF(from_ms, 0), now_ms + sampler->offset_ms,
				    &sampler->samples[count].slice);
	}
	history_add_samples(sampler->history, sampler->samples, count);
	feed_settle(&sampler->feed);
	sampler->read_ms = now_ms;
}

static void *keep_sampling(void *context)
{
	struct sampler *sampler = context;
	int64_t due_ns = 0;

	sampler->offset_ms = clock_offset_ms();
	do {
		follow_panel(sampler);
		sample(sampler, read_values(sampler));
		follow_clock(sampler);

		/* On the beat of the wall clock, so that exported times are round. */
		const int64_t now_ms = clock_now_ns() / NS_PER_MS;
		due_ns = (now_ms + sampler->period_ms - llabs(now_ms + sampler->offset_ms) % sampler->period_ms) *
			 NS_PER_MS;
	} while (worker_sleep_until(&sampler->worker, due_ns));

	/* A slice is made by the reading at its end, so the last value that was read needs one more. */
	clock_sleep_until(clock_now_ns() + NS_PER_MS);
	sample(sampler, sampler->client.is_up && read_values(sampler));
	/* The gap that follows brings out the extremes that a long period still holds back. */
	clock_sleep_until(clock_now_ns() + NS_PER_MS);
	sample(sampler, false);
	return NULL;
}

struct sampler *sampler_start(const char *socket, struct panel_source *panels, struct history *history)
{
	struct sampler *sampler = alloc_zeroed(1, sizeof(*sampler));

	*sampler = (struct sampler){ .panels = panels,
				     .history = history,
				     .client = { .socket = socket, .timeout_ms = STALL_MS } };
	worker_start(&sampler->worker, "sampler", keep_sampling, sampler);
	return sampler;
}

void sampler_stop(struct sampler *sampler)
{
	worker_stop(&sampler->worker);
	feed_close(&sampler->feed);
	client_close(&sampler->client);
	forget_panel(sampler);
	free(sampler);
}
