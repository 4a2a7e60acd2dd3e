#include "gateway/web/upstream.h"

#include "util/clock.h"
#include "util/log.h"

enum { STUCK_MS = 2500 };

void upstream_open(struct upstream *upstream, const char *socket)
{
	const struct client client = { .socket = socket, .overlooks_restarts = true };

	*upstream = (struct upstream){ .reader = client, .live.client = &upstream->reader };
	pthread_mutex_init(&upstream->reading, NULL);
	pthread_mutex_init(&upstream->loading, NULL);
}

void upstream_close(struct upstream *upstream)
{
	live_free(&upstream->live);
	client_close(&upstream->reader);
	pthread_mutex_destroy(&upstream->reading);
	pthread_mutex_destroy(&upstream->loading);
}

/* Those who have queued behind a daemon that hangs must not each hold up the end. */
static bool is_serving(const struct upstream *upstream, struct error *error)
{
	return !upstream->is_closing || FAIL(error, "rungd-web is stopping");
}

const struct live *upstream_enter(struct upstream *upstream, bool with_wires, struct error *error)
{
	const int64_t arrived_ns = clock_now_ns();

	/* All who have queued behind one refresh share the next, so more viewers do not mean a longer wait. */
	pthread_mutex_lock(&upstream->reading);
	upstream->entered_ns = clock_now_ns();
	if (upstream->refreshed_ns > arrived_ns)
		return &upstream->live;

	const int64_t began_ns = clock_now_ns();
	const bool is_lost = !is_serving(upstream, error) || !live_refresh(&upstream->live, with_wires, error);
	upstream->refreshed_ns = with_wires && !is_lost ? began_ns : 0;
	if (is_lost && !upstream->was_lost && !upstream->is_closing)
		log_warning("%s", error->text);
	else if (!is_lost && upstream->was_lost)
		log_notice("rungd answers again");
	upstream->was_lost = is_lost;
	if (is_lost)
		upstream_leave(upstream);
	return is_lost ? NULL : &upstream->live;
}

void upstream_leave(struct upstream *upstream)
{
	upstream->entered_ns = 0;
	pthread_mutex_unlock(&upstream->reading);
}

bool upstream_is_stuck(const struct upstream *upstream)
{
	const int64_t entered_ns = upstream->entered_ns;

	return entered_ns && clock_now_ns() - entered_ns > STUCK_MS * NS_PER_MS;
}

json_t *upstream_write(struct upstream *upstream, json_t *request, struct error *error)
{
	const bool is_program = json_object_get(request, "source");
	struct client client = { .socket = upstream->reader.socket };

	if (is_program)
		pthread_mutex_lock(&upstream->loading);
	client.fd = is_serving(upstream, error) ? control_connect(client.socket, error) : -1;
	client.is_up = client.fd >= 0;

	json_t *reply = client.is_up ? client_exchange(&client, json_incref(request), error)
				     : json_pack("{s:s, s:o}", "code", "not_sent", "error", json_text(error->text));
	if (is_program)
		pthread_mutex_unlock(&upstream->loading);
	client_close(&client);
	json_decref(request);
	return reply;
}
