#include "gateway/broker/broker.h"

#include <errno.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netdb.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/log.h"

enum { CONNECT_PATIENCE_S = 15, LEAVE_PATIENCE_S = 2, MAX_UNCONFIRMED = 1000, LONGEST_WAIT_MS = 500 };

#define SYSTEM_CERTIFICATES "/etc/ssl/certs"

/* The first cause is the telling one. */
static void note_trouble(struct broker *broker, const char *cause)
{
	if (!*broker->trouble.text)
		error_set(&broker->trouble, "%s", cause);
}

static const char *cause_of(int result)
{
	/* The library has no text for a missed keepalive. */
	if (result == MOSQ_ERR_KEEPALIVE || (result == MOSQ_ERR_ERRNO && errno == EINTR))
		return "no answer";
	return result == MOSQ_ERR_EAI ? gai_strerror(errno) : mosquitto_strerror(result);
}

static bool succeeds(struct broker *broker, int result)
{
	if (result != MOSQ_ERR_SUCCESS)
		note_trouble(broker, cause_of(result));
	return result == MOSQ_ERR_SUCCESS;
}

static bool speaks_5(const struct broker *broker)
{
	return broker->options->version == MQTT_VERSION_5;
}

static void on_log(struct mosquitto *client, void *broker, int level, const char *text)
{
	(void)client;
	if (level == MOSQ_LOG_ERR)
		note_trouble(broker, text);
}

static void on_connect(struct mosquitto *client, void *context, int result)
{
	struct broker *broker = context;

	(void)client;
	broker->is_accepted = result == 0;
	if (result == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION || result == CONNACK_REFUSED_PROTOCOL_VERSION)
		note_trouble(broker, "it refuses this version of MQTT; change 'version' in the config");
	else if (result)
		note_trouble(broker,
			     speaks_5(broker) ? mosquitto_reason_string(result) : mosquitto_connack_string(result));
}

/* The reason with which a broker ends a session comes only here. The library's own codes lie below these. */
static void on_disconnect(struct mosquitto *client, void *broker, int reason)
{
	(void)client;
	if (reason >= MQTT_RC_UNSPECIFIED)
		note_trouble(broker, mosquitto_reason_string(reason));
}

static void on_publish(struct mosquitto *client, void *context, int id, int reason,
		       const mosquitto_property *properties)
{
	struct broker *broker = context;

	(void)client, (void)id, (void)properties;
	broker->unconfirmed -= broker->unconfirmed > 0;
	if (reason >= MQTT_RC_UNSPECIFIED)
		log_warning("the broker refused a message: %s", mosquitto_reason_string(reason));
}

static void on_subscribe(struct mosquitto *client, void *context, int id, int count, const int *granted)
{
	(void)client, (void)context, (void)id;
	if (count > 0 && granted[0] >= MQTT_RC_UNSPECIFIED)
		log_warning("the broker refused a subscription; see to it that its access rules allow all that the "
			    "manual lists");
}

static void on_message(struct mosquitto *client, void *context, const struct mosquitto_message *message)
{
	struct broker *broker = context;

	(void)client;
	if (broker->on_message)
		broker->on_message(broker->context, &(struct message){ message->topic, message->payload,
								       (size_t)message->payloadlen, message->retain });
}

/* Keeps OpenSSL from asking a terminal that a service does not have. */
static int give_no_passphrase(char *buffer, int size, int writing, void *context)
{
	(void)buffer, (void)size, (void)writing, (void)context;
	return 0;
}

static bool prepare(struct broker *broker)
{
	const struct broker_options *options = broker->options;
	struct mosquitto *client = broker->client;
	char *status = alloc_format("%s/%s", options->topic, broker->status);

	mosquitto_log_callback_set(client, on_log);
	mosquitto_connect_callback_set(client, on_connect);
	mosquitto_disconnect_callback_set(client, on_disconnect);
	mosquitto_publish_v5_callback_set(client, on_publish);
	mosquitto_subscribe_callback_set(client, on_subscribe);
	mosquitto_message_callback_set(client, on_message);
	mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
			     speaks_5(broker) ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);

	const bool prepared =
		succeeds(broker,
			 mosquitto_will_set(client, status, strlen("offline"), "offline", (int)options->qos, true)) &&
		succeeds(broker, mosquitto_username_pw_set(client, options->user, options->password)) &&
		(!options->tls ||
		 succeeds(broker,
			  mosquitto_tls_set(client, options->ca_file, options->ca_file ? NULL : SYSTEM_CERTIFICATES,
					    options->certificate, options->key, give_no_passphrase)));
	free(status);
	return prepared;
}

static void interrupt(int signal)
{
	(void)signal;
}

/* Only the blocking call tries each address of a name, and it has no time limit of its own for any of them. */
static bool dial(struct broker *broker)
{
	const struct broker_options *options = broker->options;
	const struct timespec patience = { .tv_sec = CONNECT_PATIENCE_S };
	/* For this thread alone. Older C libraries have no public name for that member. */
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGALRM, ._sigev_un._tid = gettid() };
	timer_t timer = NULL;

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = interrupt }, NULL);
	if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0)
		return FAIL(&broker->trouble, "%s", strerror(errno));
	timer_settime(timer, 0, &(struct itimerspec){ patience, patience }, NULL);

	const bool connected =
		succeeds(broker, mosquitto_connect(broker->client, options->endpoint.host, options->endpoint.port,
						   (int)(options->keepalive_ns / NS_PER_S)));
	timer_delete(timer);
	if (connected)
		net_tune(mosquitto_socket(broker->client));
	return connected;
}

/* Version 5 keeps the retain flag on live messages too, which unmasks those that a bridge sends again. */
bool broker_subscribe(struct broker *broker, const char *filter, int64_t qos)
{
	return succeeds(broker,
			mosquitto_subscribe_v5(
				broker->client, NULL, filter, (int)qos,
				speaks_5(broker) ? MQTT_SUB_OPT_RETAIN_AS_PUBLISHED | MQTT_SUB_OPT_NO_LOCAL : 0, NULL));
}

bool broker_matches(const char *filter, const char *topic)
{
	bool matches = false;

	return mosquitto_topic_matches_sub(filter, topic, &matches) == MOSQ_ERR_SUCCESS && matches;
}

bool broker_connect(struct broker *broker)
{
	broker->client = mosquitto_new(broker->options->client_id, true, broker);
	if (!broker->client)
		return FAIL(&broker->trouble, "%s", strerror(errno));
	if (!prepare(broker) || !dial(broker))
		return false;

	const int64_t deadline_ns = clock_now_ns() + CONNECT_PATIENCE_S * NS_PER_S;
	while (!broker->is_accepted) {
		if ((broker->is_cancelled && broker->is_cancelled(broker->context)) || clock_now_ns() >= deadline_ns ||
		    !broker_serve(broker, deadline_ns)) {
			note_trouble(broker, "no answer");
			return false;
		}
		/* During a TLS handshake the library does not wait. */
		if (!broker->is_accepted)
			clock_sleep_until(clock_now_ns() + 10 * NS_PER_MS);
	}
	return true;
}

void broker_say_online(struct broker *broker)
{
	broker_publish(broker, "", broker->status, "online", true);
}

bool broker_open(struct broker *broker)
{
	if (!broker_connect(broker))
		return false;
	broker_say_online(broker);
	return true;
}

bool broker_serve(struct broker *broker, int64_t deadline_ns)
{
	const int wait_ms = MIN_OF(clock_timeout_ms(deadline_ns), LONGEST_WAIT_MS);

	return succeeds(broker, mosquitto_loop(broker->client, wait_ms, 1)) && !*broker->trouble.text;
}

void broker_publish_at(struct broker *broker, const char *topic, const char *payload, bool retain)
{
	broker->unconfirmed++;
	succeeds(broker, mosquitto_publish(broker->client, NULL, topic, (int)strlen(payload), payload,
					   (int)broker->options->qos, retain));
}

void broker_publish(struct broker *broker, const char *folder, const char *name, const char *payload, bool retain)
{
	char *topic = alloc_format("%s/%s%s", broker->options->topic, folder, name);

	broker_publish_at(broker, topic, payload, retain);
	free(topic);
}

bool broker_is_behind(const struct broker *broker)
{
	return broker->unconfirmed >= MAX_UNCONFIRMED;
}

void broker_take_leave(struct broker *broker)
{
	const int64_t deadline_ns = clock_now_ns() + LEAVE_PATIENCE_S * NS_PER_S;

	broker_publish(broker, "", broker->status, "offline", true);
	while (broker->unconfirmed && clock_now_ns() < deadline_ns && broker_serve(broker, deadline_ns))
		continue;
	if (!broker->unconfirmed)
		mosquitto_disconnect(broker->client);
}

void broker_close(struct broker *broker)
{
	mosquitto_destroy(broker->client);
	broker->client = NULL;
}
