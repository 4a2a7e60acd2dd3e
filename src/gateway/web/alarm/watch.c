#include "gateway/web/alarm/watch.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/feed.h"
#include "gateway/web/alarm/health.h"
#include "gateway/web/history/worker.h"
#include "util/clock.h"

/* The daemon's ring holds hundreds of scans at least. It is emptied more often while it fills fast. */
enum { CALM_MS = 100, BUSY_MS = 20, BUSY_SCANS = 32, STATUS_MS = 1000, ANSWER_MS = 5000 };
/* A restart of the daemon that takes less is an event, but no alarm. */
enum { GRACE_MS = 3000 };
enum { MORE_SCANS = INT32_MAX, MOST_DRAINS = 100 };

struct watch {
	struct worker worker;
	struct panel_source *panels;
	struct board *board;
	struct history *history;
	struct client client;

	const struct panel *panel;
	struct feed feed; /* one value for each of the panel's alarms */
	bool is_subscribed;
	bool is_overlapping; /* the scans up to `seen_ns` have been taken from the subscription before */
	int64_t seen_ns;
	char mode[16]; /* empty until it is known */
	struct moment mode_began;
	bool has_faulted; /* since the last status */
	json_t *status;
	int64_t status_due_ns;

	bool is_cut_off;
	struct moment cut_off;
};

static void record(const struct watch *watch, int64_t wall_ms, const char *action, const char *text)
{
	history_add_event(watch->history, wall_ms,
			  json_pack("{s:s, s:s, s:o}", "kind", "system", "action", action, "text", json_text(text)));
}

static bool subscribe(struct client *client, struct feed *feed, const struct panel *panel, struct error *error)
{
	json_t *addresses = json_array();

	for (uint32_t i = 0; i < panel->alarm_count; i++)
		json_array_append_new(addresses, json_text(panel->points[panel->alarms[i].point].address));
	feed_open(feed, addresses);

	json_t *reply = client_ask(
		client, json_pack("{s:s, s:o, s:b}", "command", "subscribe", "addresses", addresses, "lenient", 1),
		error);
	const bool is_accepted = reply;
	json_decref(reply);
	return is_accepted;
}

static void follow_mode(struct watch *watch, const char *mode, struct moment when)
{
	if (strcmp(mode, watch->mode) == 0)
		return;
	if (*watch->mode)
		history_add_event(watch->history, when.wall_ms,
				  json_pack("{s:s, s:s, s:s, s:s}", "kind", "system", "action", "mode", "old",
					    watch->mode, "new", mode));
	snprintf(watch->mode, sizeof(watch->mode), "%s", mode);
	if (strcmp(mode, "fault") == 0) {
		watch->has_faulted = true;
		watch->mode_began = when;
	}
	watch->status_due_ns = 0;
}

static void see_all(struct watch *watch, struct alarms *alarms, struct moment when)
{
	for (size_t i = 0; i < watch->feed.count; i++)
		alarms_see(alarms, i, feed_real(&watch->feed, i), when);
	watch->is_overlapping = false;
}

static void take_scan(struct watch *watch)
{
	const struct feed *feed = &watch->feed;
	const struct moment when = { feed_number(feed, "time_us") / 1000, feed_number(feed, "steady_us") * NS_PER_US };
	const json_t *changes = json_object_get(feed->scan, "changes");

	if (watch->is_overlapping && when.steady_ns <= watch->seen_ns)
		return;

	struct alarms *alarms = board_enter(watch->board);
	alarms_advance(alarms, (struct moment){ when.wall_ms, when.steady_ns - 1 });
	if (watch->is_overlapping)
		see_all(watch, alarms, when);
	for (size_t i = 0; i < json_array_size(changes); i++) {
		const size_t index = (size_t)json_integer_value(json_object_get(json_array_get(changes, i), "index"));

		if (index < feed->count)
			alarms_see(alarms, index, feed_real(feed, index), when);
	}
	alarms_advance(alarms, when);
	board_leave(watch->board);
	watch->seen_ns = when.steady_ns;
	follow_mode(watch, json_get_text(feed->scan, "mode"), when);
}

/* Returns how many scans there were, MORE_SCANS, or -1 if the daemon does not answer. */
static int catch_up(struct watch *watch, struct error *error)
{
	struct feed *feed = &watch->feed;
	const struct moment asked = moment_now();
	json_t *reply = client_ask(&watch->client, client_request("changes"), error);
	int count = 0;

	if (!reply)
		return -1;
	feed_take(feed, reply);
	for (; feed_next(feed); count++)
		take_scan(watch);
	if (feed->lost)
		board_report_incident(watch->board, "behind", PANEL_HIGH,
				      json_sprintf("rungd-web fell behind by %" PRIu64
						   " scans, and may have missed alarms",
						   feed->lost));
	feed_settle(feed);
	if (json_is_true(json_object_get(reply, "more")))
		return MORE_SCANS;

	struct alarms *alarms = board_enter(watch->board);
	if (watch->is_overlapping)
		see_all(watch, alarms, asked);
	/* Nothing else has changed up to the question, so delays may run out up to then. */
	alarms_advance(alarms, asked);
	board_leave(watch->board);
	return count;
}

static void drain(struct watch *watch)
{
	for (int i = 0; watch->is_subscribed && i < MOST_DRAINS && catch_up(watch, NULL) == MORE_SCANS; i++)
		continue;
}

/* The new subscription starts before the old one is read to its end, so that no scan falls between them. */
static void change_panel(struct watch *watch, const struct panel *panel)
{
	struct client client = { .socket = watch->client.socket, .timeout_ms = ANSWER_MS };
	struct feed feed = { 0 };
	const bool is_subscribed = subscribe(&client, &feed, panel, NULL);

	drain(watch);
	feed_close(&watch->feed);
	client_close(&watch->client);
	watch->feed = feed;
	watch->client = client;
	watch->is_overlapping = watch->is_subscribed && is_subscribed;
	watch->is_subscribed = is_subscribed;
	/* With a file that has never been good, the restored alarms stay as they are. */
	if (panel->path || !watch->panels->path) {
		alarms_declare(board_enter(watch->board), panel, moment_now());
		board_leave(watch->board);
	}
	if (watch->panel)
		record(watch, moment_now().wall_ms, "panel", "The panel file was read again");
}

static void follow_panel(struct watch *watch)
{
	const struct panel *panel = panel_source_take(watch->panels);
	char *mistakes = panel->path ? NULL : panel_source_mistakes(watch->panels);

	if (panel != watch->panel)
		change_panel(watch, panel);
	panel_release(watch->panel);
	watch->panel = panel;
	board_report(watch->board, "panel", PANEL_HIGH,
		     mistakes ? json_sprintf("No alarm of the panel file is watched: %.*s",
					     (int)strcspn(mistakes, "\n"), mistakes)
			      : NULL,
		     moment_now());
	free(mistakes);
}

/* A lost device has an alarm of its own. */
static json_t *describe_unwatched(const struct watch *watch)
{
	const struct feed *feed = &watch->feed;
	size_t count = 0, first = 0;

	for (size_t i = feed->count; i--;) {
		if (feed->values[i].change && isnan(feed_real(feed, i)) && strcmp(feed_quality(feed, i), "lost") != 0) {
			first = i;
			count++;
		}
	}
	if (!count)
		return NULL;

	const char *error = json_get_text(feed->values[first].change, "error");
	char others[48] = "";
	if (count > 1)
		snprintf(others, sizeof(others), " and %zu more", count - 1);
	return json_sprintf("The alarm \"%s\"%s cannot be watched: %s", watch->panel->alarms[first].text, others,
			    *error ? error : "its value is not a number");
}

static bool follow_status(struct watch *watch, struct error *error)
{
	const struct moment now = moment_now();

	if (now.steady_ns < watch->status_due_ns)
		return true;

	json_t *status = client_ask(&watch->client, client_request("status"), error);
	if (!status)
		return false;
	/* A fault that is over already is an alarm all the same. */
	if (watch->has_faulted && !json_is_object(json_object_get(status, "fault")))
		board_report(watch->board, "fault", PANEL_CRITICAL, json_string("The controller has faulted"),
			     watch->mode_began);
	health_report(watch->board, status, now, watch->has_faulted ? watch->mode_began : now);
	if (watch->status)
		health_compare(watch->history, watch->status, status, now.wall_ms);
	board_report(watch->board, "unwatched", PANEL_HIGH, describe_unwatched(watch), now);
	json_decref(watch->status);
	watch->status = status;
	watch->has_faulted = false;
	watch->status_due_ns = now.steady_ns + STATUS_MS * NS_PER_MS;
	return true;
}

static void note_link(struct watch *watch)
{
	const struct moment now = moment_now();

	if (watch->is_cut_off)
		record(watch, now.wall_ms, "link", "The controller answers again");
	board_report(watch->board, "link", PANEL_CRITICAL, NULL, now);
	watch->is_cut_off = false;
}

static void note_loss(struct watch *watch, const struct error *error)
{
	const struct moment now = moment_now();
	struct alarms *alarms = board_enter(watch->board);

	for (size_t i = 0; i < watch->panel->alarm_count; i++)
		alarms_see(alarms, i, NAN, now);
	alarms_advance(alarms, now);
	board_leave(watch->board);
	if (!watch->is_cut_off) {
		struct error told;

		error_set(&told, "The controller is out of reach: %s", error->text);
		watch->cut_off = now;
		record(watch, now.wall_ms, "link", told.text);
	}
	if (now.steady_ns - watch->cut_off.steady_ns >= GRACE_MS * NS_PER_MS)
		board_report(watch->board, "link", PANEL_CRITICAL,
			     json_string("The controller does not answer, so no alarm is watched"), watch->cut_off);
	watch->is_cut_off = true;
	watch->is_subscribed = watch->is_overlapping = false;
	watch->status_due_ns = 0;
}

/* Returns how long to wait for the next. */
static int64_t do_round(struct watch *watch)
{
	struct error error;

	watch->is_subscribed = watch->is_subscribed || subscribe(&watch->client, &watch->feed, watch->panel, &error);

	const int count = watch->is_subscribed ? catch_up(watch, &error) : -1;
	if (count >= 0 && follow_status(watch, &error))
		note_link(watch);
	else
		note_loss(watch, &error);
	follow_panel(watch);
	if (count == MORE_SCANS)
		return 0;
	return count >= BUSY_SCANS ? BUSY_MS : CALM_MS;
}

static void *keep_watch(void *context)
{
	struct watch *watch = context;
	int64_t pause_ms = 0;

	do
		pause_ms = do_round(watch);
	while (worker_sleep_until(&watch->worker, clock_now_ns() + pause_ms * NS_PER_MS));
	drain(watch);
	return NULL;
}

struct watch *watch_start(const char *socket, struct panel_source *panels, struct board *board, struct history *history)
{
	struct watch *watch = alloc_zeroed(1, sizeof(*watch));

	*watch = (struct watch){ .panels = panels,
				 .board = board,
				 .history = history,
				 .client = { .socket = socket, .timeout_ms = ANSWER_MS } };
	record(watch, moment_now().wall_ms, "started", "rungd-web has started");
	/* This subscribes, so whatever happens once rungd-web has said that it serves is seen. */
	follow_panel(watch);
	worker_start(&watch->worker, "watch", keep_watch, watch);
	return watch;
}

void watch_stop(struct watch *watch)
{
	worker_stop(&watch->worker);
	record(watch, moment_now().wall_ms, "stopped", "rungd-web has stopped");
	feed_close(&watch->feed);
	client_close(&watch->client);
	panel_release(watch->panel);
	json_decref(watch->status);
	free(watch);
}
