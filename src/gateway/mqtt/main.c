/* rungd-mqtt: the command line, and one session with the broker after another. */
#include <getopt.h>
#include <mosquitto.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/gateway.h"
#include "util/clock.h"
#include "util/ending.h"
#include "util/log.h"

enum { EXIT_INVALID = 2 };

#define STATUS_PERIOD_NS (250 * NS_PER_MS)
#define FIRST_PAUSE_NS (100 * NS_PER_MS)
#define LONGEST_PAUSE_NS (10 * NS_PER_S)
#define STALL_NS (10 * NS_PER_S)

static const char usage[] = "usage: rungd-mqtt [-c CONFIG] [-s SOCKET] [--check]\nSee rungd-mqtt(8).\n";

static bool is_due(int64_t *due_ns, int64_t period_ns)
{
	const int64_t now_ns = clock_now_ns();

	if (now_ns < *due_ns)
		return false;
	*due_ns = now_ns + period_ns - (now_ns - *due_ns) % period_ns;
	return true;
}

/* Ending the session discards the commands that piled up meanwhile. */
static bool has_stalled(struct broker *broker, int64_t since_ns)
{
	const bool is_late = clock_now_ns() - since_ns > STALL_NS;

	if (is_late)
		error_set(&broker->trouble, "the session was dropped because the daemon took too long to answer");
	return is_late;
}

/* A failure ends the session at its next turn. */
static void subscribe(struct gateway *gateway, const char *below, int64_t qos)
{
	char *filter = alloc_format("%s/%s", gateway->options->broker.topic, below);

	broker_subscribe(&gateway->broker, filter, qos);
	free(filter);
}

static void relay(struct gateway *gateway)
{
	struct broker *broker = &gateway->broker;
	const int64_t begun_ns = clock_now_ns();
	int64_t status_due_ns = begun_ns, values_due_ns = begun_ns;

	subscribe(gateway, "set/#", gateway->options->broker.qos);
	/* What the broker has kept from the last session must not pass for current, not even for a moment. */
	values_follow_controller(gateway);
	if (gateway->options->tells_availability)
		subscribe(gateway, "available/#", 0);
	if (has_stalled(broker, begun_ns))
		return;
	broker_say_online(broker);
	while (!ending_is_asked()) {
		const int64_t start_ns = clock_now_ns();

		if (!broker_serve(broker, MIN_OF(status_due_ns, values_due_ns)))
			return;
		if (is_due(&status_due_ns, STATUS_PERIOD_NS) && !broker_is_behind(broker))
			values_follow_controller(gateway);
		if (is_due(&values_due_ns, gateway->options->period_ns) && !broker_is_behind(broker))
			values_publish(gateway);
		if (has_stalled(broker, start_ns))
			return;
	}
	values_disown(gateway);
	broker_take_leave(broker);
}

/* What follows the configured topic and that folder, or NULL. */
static const char *name_in(const struct gateway *gateway, const char *folder, const char *topic)
{
	char *prefix = alloc_format("%s/%s", gateway->options->broker.topic, folder);
	const char *name = strncmp(topic, prefix, strlen(prefix)) == 0 ? topic + strlen(prefix) : NULL;

	free(prefix);
	return name;
}

static void on_message(void *context, const struct message *message)
{
	struct gateway *gateway = context;
	const char *written = name_in(gateway, "set/", message->topic);
	const char *told_of = name_in(gateway, "available/", message->topic);

	if (written)
		commands_obey(gateway,
			      &(struct command){ written, message->payload, message->size, message->is_retained });
	else if (!told_of)
		discovery_review(gateway, message);
	else if (message->is_retained && message->size && broker_is_topic(told_of))
		values_review(gateway, told_of);
}

static bool is_ending(void *context)
{
	(void)context;
	return ending_is_asked();
}

/* Returns why it ended. A cause that was logged last time is not logged again. */
static struct error hold_session(const struct mqtt_options *options, const struct error *last_trouble)
{
	struct gateway gateway = { .options = options,
				   .client = { .socket = options->socket, .overlooks_restarts = true },
				   .broker = { .options = &options->broker,
					       .status = "status",
					       .on_message = on_message,
					       .is_cancelled = is_ending,
					       .context = &gateway },
				   .states = alloc_zeroed(options->tag_count + 1, sizeof(struct tag_state)) };
	const struct endpoint_text place = net_format(&options->broker.endpoint);
	const bool is_open = broker_connect(&gateway.broker);

	if (is_open) {
		log_notice("connected to %s, under the topic %s", place.text, options->broker.topic);
		relay(&gateway);
	}
	if (!ending_is_asked() && (is_open || strcmp(gateway.broker.trouble.text, last_trouble->text) != 0))
		log_warning("%s the broker at %s: %s", is_open ? "lost" : "cannot use", place.text,
			    gateway.broker.trouble.text);
	broker_close(&gateway.broker);
	client_close(&gateway.client);
	values_forget(&gateway);
	discovery_free(&gateway);
	free(gateway.states);
	return gateway.broker.trouble;
}

static void serve(const struct mqtt_options *options)
{
	struct error trouble = { "" };
	int64_t pause_ns = FIRST_PAUSE_NS;

	ending_catch_signals();
	signal(SIGPIPE, SIG_IGN);
	mosquitto_lib_init();
	do {
		const int64_t start_ns = clock_now_ns();

		trouble = hold_session(options, &trouble);
		pause_ns = clock_now_ns() - start_ns > LONGEST_PAUSE_NS ? FIRST_PAUSE_NS
									: MIN_OF(2 * pause_ns, LONGEST_PAUSE_NS);
	} while (ending_sleep_until(clock_now_ns() + pause_ns));
	mosquitto_lib_cleanup();
}

static int run(const char *path, const char *socket, bool only_check)
{
	struct report report = { .file = path };
	struct mqtt_options options;
	const bool is_valid = mqtt_options_read(&options, path, &report);

	report_print(&report, stderr);
	if (is_valid && !only_check) {
		options.socket = socket ? socket : options.socket ? options.socket : client_find_socket();
		log_open("rungd-mqtt");
		serve(&options);
	}
	mqtt_options_free(&options);
	report_free(&report);
	return is_valid ? EXIT_SUCCESS : EXIT_INVALID;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' }, { "socket", required_argument, NULL, 's' },
		{ "check", no_argument, NULL, 'k' },	    { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },	    { 0 },
	};
	const char *path = SYSCONFDIR "/rungd/mqtt.conf", *socket = NULL;
	bool only_check = false;
	int option = 0;

	while ((option = getopt_long(argc, argv, "c:s:h", options, NULL)) != -1 && option != '?') {
		if (option == 'h' || option == 'v')
			return fputs(option == 'h' ? usage : "rungd-mqtt " PACKAGE_VERSION "\n", stdout) < 0;
		path = option == 'c' ? optarg : path;
		socket = option == 's' ? optarg : socket;
		only_check |= option == 'k';
	}
	if (option == '?' || optind < argc) {
		fputs(usage, stderr);
		return EXIT_INVALID;
	}
	return run(path, socket, only_check);
}
