#include "gateway/web/alarm/board.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/web/alarm/ledger.h"
#include "gateway/web/alarm/publisher.h"
#include "gateway/web/history/worker.h"
#include "util/clock.h"
#include "util/control.h"
#include "util/log.h"

#define ROUND_NS (250 * NS_PER_MS)

/* Room in the state files for built-in alarms, beside the declared ones. */
enum { SPARE_ROOM = 64 };

struct board {
	struct history *history;
	struct publisher *publisher; /* or NULL */
	struct worker keeper;

	pthread_mutex_t saving; /* taken before `lock` */
	struct ledger ledger;
	uint64_t saved_revision;

	pthread_mutex_t lock;
	struct alarms alarms;
};

struct moment moment_now(void)
{
	return (struct moment){ clock_wall_ns() / NS_PER_MS, clock_now_ns() };
}

struct alarms *board_enter(struct board *board)
{
	pthread_mutex_lock(&board->lock);
	return &board->alarms;
}

void board_leave(struct board *board)
{
	pthread_mutex_unlock(&board->lock);
}

static json_t *detail_of(const struct alarm *alarm, const json_t *described, const char *action)
{
	const char *value = json_get_text(described, "value_text");

	if (strcmp(action, "shelved") == 0)
		return json_sprintf("for %s", number_format_duration(alarm->shelf_ms * NS_PER_MS).text);
	if (strcmp(action, "raised") != 0)
		return NULL;

	const char *remark = alarm->shelf_ms ? "shelved" : alarm->is_first_out && alarm->count == 1 ? "first out" : "";
	return *value || *remark ? json_sprintf("%s%s%s", value, *value && *remark ? ", " : "", remark) : NULL;
}

static void pass_on(void *context, const struct alarm *alarm, const char *action, int64_t wall_ms, const char *user)
{
	const struct board *board = context;
	json_t *described = alarm_describe(&board->alarms, alarm, moment_now());

	history_add_event(board->history, wall_ms,
			  json_pack("{s:s, s:s, s:o, s:o, s:s, s:o*, s:s*}", "kind", "alarm", "action", action,
				    "subject", json_text(alarm->id), "text", json_text(alarm->text), "priority",
				    panel_priority_name(alarm->priority), "new", detail_of(alarm, described, action),
				    "user", user));
	json_object_update_new(described, json_pack("{s:s, s:I}", "action", action, "time_ms", (json_int_t)wall_ms));
	if (board->publisher)
		publisher_add_event(board->publisher, described);
	json_decref(described);
}

void board_report(struct board *board, const char *class, enum panel_priority priority, json_t *text,
		  struct moment when)
{
	json_t *present = json_pack("{s:o*}", "", text);

	alarms_report(board_enter(board), class, priority, present, when);
	board_leave(board);
	json_decref(present);
}

void board_report_incident(struct board *board, const char *class, enum panel_priority priority, json_t *text)
{
	const struct moment now = moment_now();

	board_report(board, class, priority, text, now);
	board_report(board, class, priority, NULL, now);
}

/* NULL if nothing has changed since `*revision`, which it brings up to date. */
static json_t *describe_news(struct board *board, uint64_t *revision, size_t *room)
{
	const struct alarms *alarms = board_enter(board);
	json_t *list = alarms->revision == *revision ? NULL : alarms_describe(alarms, moment_now());

	*revision = alarms->revision;
	*room = alarms->count + SPARE_ROOM;
	board_leave(board);
	return list;
}

void board_save(struct board *board)
{
	struct error error;
	size_t room = 0;

	if (!board->ledger.folder)
		return;
	pthread_mutex_lock(&board->saving);

	uint64_t revision = board->saved_revision;
	json_t *list = describe_news(board, &revision, &room);
	const bool is_saved = !list || ledger_save(&board->ledger, list, room, &error);
	if (is_saved)
		board->saved_revision = revision;
	board_report(board, "state", PANEL_HIGH,
		     is_saved ? NULL : json_sprintf("The states of the alarms cannot be saved: %s", error.text),
		     moment_now());
	pthread_mutex_unlock(&board->saving);
	json_decref(list);
}

static bool is_saved(struct board *board)
{
	pthread_mutex_lock(&board->saving);

	const bool is_same = board_enter(board)->revision == board->saved_revision;
	board_leave(board);
	pthread_mutex_unlock(&board->saving);
	return is_same;
}

static void report_troubles(struct board *board)
{
	struct error error;

	board_report(board, "history", PANEL_MEDIUM,
		     history_has_trouble(board->history, &error)
			     ? json_sprintf("The history cannot be written: %s", error.text)
			     : NULL,
		     moment_now());
	if (history_take_loss(board->history, &error))
		board_report_incident(board, "lost-history", PANEL_MEDIUM,
				      json_sprintf("History was lost: %s", error.text));
	board_report(board, "mqtt", PANEL_LOW,
		     board->publisher && publisher_has_trouble(board->publisher, &error)
			     ? json_sprintf("Alarms do not reach the MQTT broker: %s", error.text)
			     : NULL,
		     moment_now());
}

static void publish_news(struct board *board, uint64_t *revision)
{
	json_t *list = board->publisher ? describe_news(board, revision, &(size_t){ 0 }) : NULL;

	if (list)
		publisher_set_list(board->publisher, list);
	json_decref(list);
}

static void *keep(void *context)
{
	struct board *board = context;
	struct pace pace = { 0 };
	uint64_t published = 0;

	while (worker_sleep_until(&board->keeper, clock_now_ns() + ROUND_NS)) {
		report_troubles(board);
		publish_news(board, &published);
		if (!is_saved(board) && pace_allows(&pace, clock_now_ns()))
			board_save(board);
	}
	publish_news(board, &published);
	board_save(board);
	return NULL;
}

struct board *board_open(const char *folder, const struct broker_options *broker, struct history *history)
{
	struct board *board = alloc_zeroed(1, sizeof(*board));
	const struct moment now = moment_now();
	struct error trouble = { "" };

	/* Counting from the time keeps a page from before a restart from taking a new serial or revision for an old
	 * one. */
	*board = (struct board){ .history = history,
				 .publisher = broker ? publisher_start(broker) : NULL,
				 .ledger.folder = folder,
				 .alarms = { .on_event = pass_on,
					     .context = board,
					     .last_serial = now.wall_ms,
					     .revision = (uint64_t)now.wall_ms } };
	pthread_mutex_init(&board->saving, NULL);
	pthread_mutex_init(&board->lock, NULL);

	json_t *saved = folder ? ledger_load(&board->ledger, &trouble) : NULL;
	alarms_restore(&board->alarms, saved, now);
	json_decref(saved);
	if (*trouble.text) {
		log_error("%s", trouble.text);
		board_report_incident(board, "lost-state", PANEL_HIGH,
				      json_sprintf("Alarms were lost: %s", trouble.text));
	}
	worker_start(&board->keeper, "alarm-keeper", keep, board);
	return board;
}

void board_close(struct board *board)
{
	worker_stop(&board->keeper);
	if (board->publisher)
		publisher_stop(board->publisher);
	alarms_free(&board->alarms);
	pthread_mutex_destroy(&board->saving);
	pthread_mutex_destroy(&board->lock);
	free(board);
}
