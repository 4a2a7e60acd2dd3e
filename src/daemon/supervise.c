/* The main thread's work once all runs: signals, the log of modes, and systemd. */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "daemon/field/field.h"
#include "daemon/transaction.h"
#include "family/folder.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/text.h"
#include "util/thread.h"

#define ROUND_NS (200 * NS_PER_MS)
#define ZONE_CHECK_NS NS_PER_S
#define OVERRUN_REPORT_NS (60 * NS_PER_S)

enum { FEEDS_PER_TIMEOUT = 8 };

/* What has been told already. */
struct told {
	uint32_t mode_changes, overruns;
	uint64_t program_hash;
	bool frozen;
	int64_t next_zone_ns, next_overruns_ns;
};

struct feeder {
	struct scan *scan;
	pthread_t thread;
	int bell, period_ms;
};

static sigset_t handled_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	return signals;
}

void daemon_block_signals(void)
{
	const sigset_t signals = handled_signals();

	pthread_sigmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

/* `program` is its name, or the place of the fault in it. */
static void tell_mode(enum mode mode, bool frozen, const struct fault *fault, const char *program)
{
	struct error text;

	if (mode != MODE_FAULT)
		error_set(&text, "%s %s",
			  mode == MODE_STOP ? "stopped with"
			  : frozen	    ? "frozen in"
					    : "running",
			  program);
	else if (fault->line)
		error_set(&text, "fault at %s%s%s: %s", program, fault->routine[0] ? " in " : "", fault->routine,
			  fault->cause);
	else
		error_set(&text, "fault: %s", fault->cause);
	log_line(mode == MODE_FAULT ? LEVEL_ERROR : LEVEL_NOTICE, "%s", text.text);
	sd_notifyf(0, "STATUS=%s", text.text);
}

static void tell_changes(struct daemon *daemon, struct told *told, int64_t now_ns)
{
	struct controller *controller = &daemon->controller;
	struct error name;

	pthread_mutex_lock(&controller->program_lock);
	const struct plc *plc = controller_lock(controller);
	const struct fault fault = plc->fault;
	const enum mode mode = plc->mode;
	const uint32_t overruns = plc->health.overruns;
	const bool changed = plc->mode_changes != told->mode_changes || plc->frozen != told->frozen ||
			     controller_hash(controller) != told->program_hash;
	told->mode_changes = plc->mode_changes;
	told->frozen = plc->frozen;
	controller_unlock(controller);
	told->program_hash = controller_hash(controller);
	error_set(&name, "%.127s", plc->program->name);
	if (changed && mode == MODE_FAULT)
		name = origin_format(plc->program->name, plc->program->text, fault.line);
	pthread_mutex_unlock(&controller->program_lock);

	if (changed)
		tell_mode(mode, told->frozen, &fault, name.text);
	if (overruns != told->overruns && now_ns >= told->next_overruns_ns && controller->priority) {
		log_warning("%" PRIu32 " scans were late and skipped; lengthen scan.period or see rungd-realtime(7)",
			    overruns - told->overruns);
		told->overruns = overruns;
		told->next_overruns_ns = now_ns + OVERRUN_REPORT_NS;
	}
}

/* A program keeps the number of its places that have been logged, so each is once, and anew after a change. */
static void tell_skips(struct controller *controller)
{
	struct error name;

	pthread_mutex_lock(&controller->program_lock);
	struct program *program = controller_lock(controller)->program;
	const struct skips skips = program->skips;
	program->skips.told_count = skips.place_count;
	controller_unlock(controller);
	error_set(&name, "%.127s", program->name);
	pthread_mutex_unlock(&controller->program_lock);

	for (uint32_t i = skips.told_count; i < skips.place_count; i++)
		log_warning("%s:%" PRIu32 ": an instruction was skipped: %s; rungctl status counts further times",
			    name.text, skips.places[i].line, skip_cause(&skips.places[i]));
}

/* It has a thread to itself: a slow reload or a stalled log must not get a controller killed that still scans. */
static void *feed_watchdog(void *context)
{
	struct feeder *feeder = context;
	unsigned fed_cycles = 0;

	do {
		const unsigned cycles = atomic_load(&feeder->scan->cycles);

		if (cycles != fed_cycles)
			sd_notify(0, "WATCHDOG=1");
		fed_cycles = cycles;
	} while (poll(&(struct pollfd){ .fd = feeder->bell, .events = POLLIN }, 1, feeder->period_ms) <= 0);
	return NULL;
}

static bool start_feeder(struct feeder *feeder)
{
	uint64_t timeout_us = 0;
	struct error error;

	if (sd_watchdog_enabled(0, &timeout_us) <= 0)
		return false;
	feeder->period_ms = (int)MIN_OF(timeout_us / 1000 / FEEDS_PER_TIMEOUT + 1, (uint64_t)INT32_MAX);
	feeder->bell = thread_create_bell();
	if (feeder->bell < 0)
		error_set(&error, "cannot feed the watchdog: %s", strerror(errno));
	else if (thread_start(&feeder->thread, "watchdog", 0, feed_watchdog, feeder, &error))
		return true;
	else
		close(feeder->bell);
	log_error("%s", error.text);
	return false;
}

static void stop_feeder(struct feeder *feeder)
{
	thread_ring_bell(feeder->bell);
	pthread_join(feeder->thread, NULL);
	close(feeder->bell);
}

static void reload(struct daemon *daemon)
{
	struct transaction transaction = { .origin = ORIGIN_CONFIGURED, .who = "SIGHUP" };

	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_now_ns() / NS_PER_US);
	if (transaction_run(&transaction, &daemon->controller) == OUTCOME_NOT_STORED)
		log_error("%s", transaction.error.text);
	report_print(&transaction.report, stderr);
	transaction_free(&transaction);
	sd_notify(0, "READY=1");
}

void daemon_supervise(struct daemon *daemon)
{
	const struct timespec round = clock_timespec(ROUND_NS);
	const sigset_t signals = handled_signals();
	struct told told = { 0 };
	struct feeder feeder = { .scan = &daemon->scan };
	int received = 0;

	const int64_t period_ns = controller_lock(&daemon->controller)->period_ns;
	controller_unlock(&daemon->controller);
	log_info("a scan every %s; control socket %s; state in %s", number_format_duration(period_ns).text,
		 daemon->config.socket, daemon->config.state_dir);
	sd_notify(0, "READY=1");

	const bool is_feeding = start_feeder(&feeder);
	while (received != SIGTERM && received != SIGINT) {
		const int64_t now_ns = clock_now_ns();

		if (received == SIGHUP)
			reload(daemon);
		tell_changes(daemon, &told, now_ns);
		tell_skips(&daemon->controller);
		field_housekeep(daemon->field);
		if (now_ns >= told.next_zone_ns) {
			scan_update_zone(&daemon->scan);
			told.next_zone_ns = now_ns + ZONE_CHECK_NS;
		}
		received = sigtimedwait(&signals, NULL, &round);
	}
	tell_changes(daemon, &told, clock_now_ns());
	sd_notify(0, "STOPPING=1");
	if (is_feeding)
		stop_feeder(&feeder);
	log_info("ending: outputs go to their safe values");
}
