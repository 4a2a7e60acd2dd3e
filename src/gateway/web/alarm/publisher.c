#include "gateway/web/alarm/publisher.h"

#include <stdlib.h>
#include <string.h>

#ifdef HAVE_MOSQUITTO
#include <mosquitto.h>

#include "gateway/broker/broker.h"
#endif
#include "gateway/web/history/worker.h"
#include "util/clock.h"
#include "util/log.h"

#define PATIENCE_NS (5 * NS_PER_S)

struct publisher {
	const struct broker_options *options;
	struct worker worker;

	pthread_mutex_t lock; /* over all that follows */
	char *events[PUBLISHER_MOST_WAITING]; /* a ring */
	uint64_t added, confirmed;
	char *list;
	bool is_list_new;
	struct error trouble;
	int64_t troubled_ns;
};

static void forget_events(struct publisher *publisher, uint64_t end)
{
	for (; publisher->confirmed < end; publisher->confirmed++)
		free(publisher->events[publisher->confirmed % PUBLISHER_MOST_WAITING]);
}

void publisher_add_event(struct publisher *publisher, const json_t *event)
{
	char *text = json_dumps(event, JSON_COMPACT | JSON_REAL_PRECISION(15));

	pthread_mutex_lock(&publisher->lock);
	if (publisher->added - publisher->confirmed == PUBLISHER_MOST_WAITING)
		forget_events(publisher, publisher->confirmed + 1);
	publisher->events[publisher->added++ % PUBLISHER_MOST_WAITING] = text;
	pthread_mutex_unlock(&publisher->lock);
}

void publisher_set_list(struct publisher *publisher, const json_t *list)
{
	char *text = json_dumps(list, JSON_COMPACT | JSON_REAL_PRECISION(15));

	pthread_mutex_lock(&publisher->lock);
	free(publisher->list);
	publisher->list = text;
	publisher->is_list_new = true;
	pthread_mutex_unlock(&publisher->lock);
}

bool publisher_has_trouble(struct publisher *publisher, struct error *out)
{
	pthread_mutex_lock(&publisher->lock);
	*out = publisher->trouble;

	const bool has_lasted = *out->text && clock_now_ns() - publisher->troubled_ns >= PATIENCE_NS;
	pthread_mutex_unlock(&publisher->lock);
	return has_lasted;
}

#ifdef HAVE_MOSQUITTO

#define ROUND_NS (100 * NS_PER_MS)
#define PAUSE_NS (2 * NS_PER_S)

enum { MOST_AT_ONCE = 100 };

/* "" if there is none. */
static void set_trouble(struct publisher *publisher, const char *cause)
{
	const struct endpoint_text place = net_format(&publisher->options->endpoint);

	pthread_mutex_lock(&publisher->lock);

	const bool was_troubled = *publisher->trouble.text;
	if (!was_troubled)
		publisher->troubled_ns = clock_now_ns();
	error_set(&publisher->trouble, "%s", cause);
	pthread_mutex_unlock(&publisher->lock);
	if (!*cause)
		log_notice("publishing alarms to %s, under the topic %s/alarms", place.text, publisher->options->topic);
	else if (!was_troubled)
		log_warning("cannot use the broker at %s: %s", place.text, cause);
}

/*
 * Forgets the events up to `sent`, which the broker has confirmed, and sends the next. Returns how far those reach.
 * The library's socket never blocks, so the lock may be held.
 */
static uint64_t send_more(struct publisher *publisher, struct broker *broker, uint64_t sent)
{
	pthread_mutex_lock(&publisher->lock);
	forget_events(publisher, sent);
	for (sent = publisher->confirmed; sent < MIN_OF(publisher->added, publisher->confirmed + MOST_AT_ONCE); sent++)
		broker_publish(broker, "alarms/", "event", publisher->events[sent % PUBLISHER_MOST_WAITING], false);
	if (publisher->is_list_new && publisher->list)
		broker_publish(broker, "alarms/", "list", publisher->list, true);
	publisher->is_list_new = false;
	pthread_mutex_unlock(&publisher->lock);
	return sent;
}

static void relay(struct publisher *publisher, struct broker *broker)
{
	uint64_t sent = 0;

	set_trouble(publisher, "");
	pthread_mutex_lock(&publisher->lock);
	publisher->is_list_new = true;
	pthread_mutex_unlock(&publisher->lock);
	while (!publisher->worker.is_stopping) {
		if (!broker_serve(broker, clock_now_ns() + ROUND_NS))
			return;
		if (!broker->unconfirmed)
			sent = send_more(publisher, broker, sent);
	}
	send_more(publisher, broker, sent);
	broker_take_leave(broker);
}

static bool is_cancelled(void *context)
{
	return ((struct publisher *)context)->worker.is_stopping;
}

static void *publish(void *context)
{
	struct publisher *publisher = context;

	mosquitto_lib_init();
	do {
		struct broker broker = { .options = publisher->options,
					 .status = "alarms/status",
					 .is_cancelled = is_cancelled,
					 .context = publisher };

		if (broker_open(&broker))
			relay(publisher, &broker);
		if (!publisher->worker.is_stopping)
			set_trouble(publisher, broker.trouble.text);
		broker_close(&broker);
	} while (worker_sleep_until(&publisher->worker, clock_now_ns() + PAUSE_NS));
	mosquitto_lib_cleanup();
	return NULL;
}

#else

/* Without the library, the settings refuse a broker. */
static void *publish(void *context)
{
	return context;
}

#endif

struct publisher *publisher_start(const struct broker_options *options)
{
	struct publisher *publisher = alloc_zeroed(1, sizeof(*publisher));

	publisher->options = options;
	pthread_mutex_init(&publisher->lock, NULL);
	worker_start(&publisher->worker, "publisher", publish, publisher);
	return publisher;
}

void publisher_stop(struct publisher *publisher)
{
	worker_stop(&publisher->worker);
	forget_events(publisher, publisher->added);
	free(publisher->list);
	pthread_mutex_destroy(&publisher->lock);
	free(publisher);
}
