#include "gateway/opcua/follower.h"

#include <stdlib.h>
#include <string.h>

#include "family/families.h"
#include "logic/builder.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"

#define PERIOD_NS (250 * NS_PER_MS)
#define RETRY_NS (10 * NS_PER_S)

static struct plan *plan_program(const struct follower *follower, const json_t *upload, struct error *error)
{
	const struct family *family = family_named(json_get_text(upload, "family"), error);
	struct report report = { .file = "" };
	struct program *program = family ? builder_compile(family, json_get_text(upload, "name"),
							   json_get_text(upload, "source"), &report)
					 : NULL;
	struct plan *plan = program ? plan_create(program, json_get_text(upload, "hash"), follower->options) : NULL;

	if (family && !program)
		error_set(error, "the running program does not compile here: is rungd of another release?");
	if (program)
		program_free(program);
	report_free(&report);
	return plan;
}

/*
 * The last program is kept, so that its nodes are there even if the gateway starts without the daemon: a client that
 * is told that a node is unknown seldom asks again.
 */
static char *kept_path(const struct follower *follower)
{
	return alloc_format("%s/program.json", follower->options->state_dir);
}

static json_t *load_kept(const struct follower *follower)
{
	char *path = kept_path(follower);
	struct buffer text = { 0 };
	json_t *upload = file_read(path, CONTROL_MAX_LINE, &text, NULL)
				 ? json_loadb(buffer_text(&text), text.size, 0, NULL)
				 : NULL;

	buffer_free(&text);
	free(path);
	return upload;
}

static void keep(const struct follower *follower, const json_t *upload)
{
	json_t *kept = load_kept(follower);
	char *path = kept_path(follower), *text = json_equal(kept, upload) ? NULL : json_dumps(upload, JSON_COMPACT);
	struct error error;

	if (text && !file_replace(path, text, strlen(text), &error))
		log_warning("%s: %s", path, error.text);
	json_decref(kept);
	free(text);
	free(path);
}

static bool subscribe(struct client *client, const struct plan *plan, struct error *error)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < plan->value_count; i++)
		json_array_append_new(names, json_text(plan->values[i].name));

	json_t *reply = client_ask(client,
				   json_pack("{s:s, s:o, s:b, s:b}", "command", "subscribe", "addresses", names,
					     "lenient", 1, "sampled", 1),
				   error);
	const bool is_done = reply;
	json_decref(reply);
	return is_done;
}

static void offer(struct follower *follower, struct plan *plan, struct client client)
{
	pthread_mutex_lock(&follower->lock);
	plan_destroy(follower->news.plan);
	client_close(&follower->news.client);
	follower->news.plan = plan;
	follower->news.client = client;
	pthread_mutex_unlock(&follower->lock);
}

static void follow_program(struct follower *follower, const char *hash)
{
	struct client client = { .socket = follower->options->socket };
	json_t *upload = client_ask(&client, client_request("upload"), &follower->failure);
	struct plan *plan = upload ? plan_program(follower, upload, &follower->failure) : NULL;

	snprintf(follower->hash, sizeof(follower->hash), "%s", upload ? json_get_text(upload, "hash") : hash);
	if (plan && subscribe(&client, plan, &follower->failure)) {
		follower->failure = (struct error){ "" };
		follower->needs_client = false;
		client.timeout_ms = FOLLOWER_PATIENCE_MS;
		offer(follower, plan, client);
		keep(follower, upload);
	} else {
		follower->retry_ns = clock_now_ns() + (client.is_up ? RETRY_NS : 0);
		plan_destroy(plan);
		client_close(&client);
	}
	json_decref(upload);
}

static void tell(struct follower *follower, json_t *status, const struct error *trouble)
{
	pthread_mutex_lock(&follower->lock);
	json_decref(follower->news.status);
	follower->news.status = status;
	follower->news.status_ns = status ? clock_now_ns() : 0;
	follower->news.trouble = *trouble;
	pthread_mutex_unlock(&follower->lock);
}

static void look(struct follower *follower)
{
	struct error error;
	json_t *status = client_ask(&follower->client, client_request("status"), &error);
	char hash[sizeof(follower->hash)];

	/* An upgrade leaves the old daemon running, which cannot sample values or let writes expire. */
	if (status && !json_object_get(status, "run_id")) {
		error_set(&error, "rungd is of an earlier release; restart it when the machine can stop");
		json_decref(status);
		status = NULL;
	}
	snprintf(hash, sizeof(hash), "%s", json_get_text(json_object_get(status, "program"), "hash"));
	tell(follower, status, status ? &follower->failure : &error);
	/* A daemon that has been away may be a new one, which knows nothing of the subscription. */
	if (!status)
		follower->hash[0] = '\0';
	else if (strcmp(hash, follower->hash) != 0 ||
		 (*follower->failure.text ? clock_now_ns() >= follower->retry_ns : follower->needs_client))
		follow_program(follower, hash);
}

static void *run(void *argument)
{
	struct follower *follower = argument;

	while (!follower->is_ending) {
		look(follower);
		clock_sleep_until(clock_now_ns() + PERIOD_NS);
	}
	return NULL;
}

bool follower_start(struct follower *follower, const struct opcua_options *options, struct error *error)
{
	*follower = (struct follower){ .options = options,
				       .client = { .socket = options->socket, .timeout_ms = FOLLOWER_PATIENCE_MS } };
	thread_init_mutex(&follower->lock);
	look(follower);

	json_t *kept = follower->news.plan ? NULL : load_kept(follower);
	if (kept)
		follower->news.plan = plan_program(follower, kept, NULL);
	json_decref(kept);
	return thread_start(&follower->thread, "follower", 0, run, follower, error);
}

void follower_stop(struct follower *follower)
{
	follower->is_ending = true;
	pthread_join(follower->thread, NULL);
	offer(follower, NULL, (struct client){ 0 });
	json_decref(follower->news.status);
	client_close(&follower->client);
	pthread_mutex_destroy(&follower->lock);
}

struct news follower_take(struct follower *follower)
{
	pthread_mutex_lock(&follower->lock);
	const struct news news = follower->news;
	follower->news = (struct news){ .status_ns = news.status_ns, .trouble = news.trouble };
	pthread_mutex_unlock(&follower->lock);
	return news;
}
