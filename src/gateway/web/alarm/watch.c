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

struct watch {
	struct worker worker;
	struct panel_source *panels;
	struct board *board;
	struct history *history;
	struct client client;

	const struct panel *panel;
	struct feed feed; /* one value for each of the panel's alarms */
	bool is_subscribed;
	char mode[16]; /* empty until it is known */
	struct moment mode_began;
	bool has_faulted; /* since the last status */
	json_t *status;
	int64_t status_due_ns;

	bool is_cut_off, was_linked;
	struct moment cut_off;
};

static void record(const struct watch *watch, int64_t wall_ms, const char *action, const char *text)
{
	history_add_event(watch->history, wall_ms,
			  json_pack("{s:s, s:s, s:o}", "kind", "system", "action", action, "text", json_text(text)));
}

/* With a file that has never been good, the restored alarms stay as they are. */
static void follow_panel(struct watch *watch)
{
	const struct panel *panel = panel_source_take(watch->panels);
	char *mistakes = panel_source_mistakes(watch->panels);

	if (panel != watch->panel) {
		if (panel->path || !watch->panels->path) {
			alarms_declare(board_enter(watch->board), panel, moment_now());
			board_leave(watch->board);
		}
		if (watch->panel && panel->path)
			record(watch, moment_now().wall_ms, "panel", "The panel file was read again");
		watch->is_subscribed = false;
	}
	panel_release(watch->panel);
	watch->panel = panel;
	board_report(watch->board, "panel", PANEL_HIGH,
		     mistakes && !panel->path ? json_sprintf("No alarm of the panel file is watched: %.*s",
							     (int)strcspn(mistakes, "\n"), mistakes)
					      : NULL,
		     moment_now());
	free(mistakes);
}

static bool subscribe(struct watch *watch, struct error *error)
{
	const struct panel *panel = watch->panel;
	json_t *addresses = json_array();

	for (uint32_t i = 0; i < panel->alarm_count; i++)
		json_array_append_new(addresses, json_text(panel->points[panel->alarms[i].point].address));
	feed_open(&watch->feed, addresses);

	json_t *reply = client_ask(
		&watch->client,
		json_pack("{s:s, s:o, s:b}", "command", "subscribe", "addresses", addresses, "lenient", 1), error);
	watch->is_subscribed = reply;
	json_decref(reply);
	return watch->is_subscribed;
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

static void take_scan(struct watch *watch)
{
	const struct feed *feed = &watch->feed;
	const struct moment when = { feed_number(feed, "time_us") / 1000, feed_number(feed, "steady_us") * NS_PER_US };
	const json_t *changes = json_object_get(feed->scan, "changes");
	struct alarms *alarms = board_enter(watch->board);

	alarms_advance(alarms, (struct moment){ when.wall_ms, when.steady_ns - 1 });
	for (size_t i = 0; i < json_array_size(changes); i++) {
		const size_t index = (size_t)json_integer_value(json_object_get(json_array_get(changes, i), "index"));

		if (index < feed->count)
			alarms_see(alarms, index, feed_real(feed, index), when);
	}
	alarms_advance(alarms, when);
	board_leave(watch->board);
	follow_mode(watch, json_get_text(feed->scan, "mode"), when);
}

/* Returns how many scans there were, or -1 if the daemon does not answer. */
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
		return INT32_MAX;
	/* Nothing else has changed up to the question, so delays may run out up to then. */
	alarms_advance(board_enter(watch->board), asked);
	board_leave(watch->board);
	return count;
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

	if (watch->is_cut_off && watch->was_linked)
		record(watch, now.wall_ms, "link", "The controller answers again");
	if (watch->is_cut_off || !watch->was_linked)
		board_report(watch->board, "link", PANEL_CRITICAL, NULL, now);
	watch->is_cut_off = false;
	watch->was_linked = true;
}

static void note_loss(struct watch *watch, const struct error *error)
{
	const struct moment now = moment_now();
	struct alarms *alarms = board_enter(watch->board);

	for (size_t i = 0; !watch->is_cut_off && i < watch->panel->alarm_count; i++)
		alarms_see(alarms, i, NAN, now);
	alarms_advance(alarms, now);
	board_leave(watch->board);
	if (!watch->is_cut_off) {
		watch->cut_off = now;
		if (watch->was_linked)
			record(watch, now.wall_ms, "link", "The controller does not answer");
	}
	if (now.steady_ns - watch->cut_off.steady_ns >= GRACE_MS * NS_PER_MS)
		board_report(watch->board, "link", PANEL_CRITICAL,
			     json_sprintf("The controller does not answer, so no alarm is watched: %s", error->text),
			     watch->cut_off);
	watch->is_cut_off = true;
	watch->is_subscribed = false;
	watch->status_due_ns = 0;
}

/* Returns how long to wait for the next. */
static int64_t do_round(struct watch *watch)
{
	struct error error;
	const int count = watch->is_subscribed || subscribe(watch, &error) ? catch_up(watch, &error) : -1;

	if (count >= 0 && follow_status(watch, &error))
		note_link(watch);
	else
		note_loss(watch, &error);
	/* Only now, with the old subscription read to its end. */
	if (count != INT32_MAX)
		follow_panel(watch);
	if (count == INT32_MAX || (!watch->is_subscribed && !watch->is_cut_off))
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
	if (watch->is_subscribed)
		catch_up(watch, NULL);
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
	follow_panel(watch);
	/* So that whatever happens once rungd-web has said that it serves is seen. */
	subscribe(watch, NULL);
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
