#include "daemon/scan.h"

#include <sched.h>
#include <string.h>
#include <sys/prctl.h>

#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/port/ports.h"
#include "daemon/realtime.h"
#include "daemon/recorders.h"
#include "util/clock.h"
#include "util/thread.h"

/* What is known of a cycle only once the lock is let go. It is booked in the next one. */
struct timing {
	int64_t deadline_ns, work_ns, latency_ns;
	uint64_t skipped;
};

/* Interrupt routines get this part of the thread's time, and can save up a little of it. */
enum { ROUTINE_SHARE = 3 };
#define MOST_ROUTINE_CREDIT_NS (5 * NS_PER_MS)

void scan_update_zone(struct scan *scan)
{
	const time_t now = time(NULL);
	struct tm local;

	tzset();
	if (localtime_r(&now, &local))
		atomic_store(&scan->zone_s, (int)local.tm_gmtoff);
}

struct plc_time scan_time(struct scan *scan, int64_t now_ns)
{
	return (struct plc_time){ now_ns, clock_wall_ns() + atomic_load(&scan->zone_s) * NS_PER_S };
}

static bool is_overdue(void *context)
{
	const struct scan *scan = context;

	return clock_now_ns() - scan->solving_since_ns > scan->config->watchdog_ns;
}

/* Between scans the watchdog times each routine by itself. */
static void note_routine_time(struct scan *scan, int64_t now_ns)
{
	scan->credited_ns = now_ns;
	if (!scan->controller->plc->pulse.is_in_scan)
		scan->solving_since_ns = now_ns;
}

static bool begin_routine(void *context)
{
	struct scan *scan = context;
	const int64_t now_ns = clock_now_ns();

	scan->routine_credit_ns = MIN_OF(scan->routine_credit_ns + (now_ns - scan->credited_ns) / ROUTINE_SHARE,
					 MIN_OF(scan->controller->plc->period_ns / 2, MOST_ROUTINE_CREDIT_NS));
	note_routine_time(scan, now_ns);
	return scan->routine_credit_ns > 0;
}

static void end_routine(void *context)
{
	struct scan *scan = context;
	const int64_t now_ns = clock_now_ns(), taken_ns = now_ns - scan->credited_ns;

	scan->routine_credit_ns -= taken_ns - taken_ns / ROUTINE_SHARE;
	note_routine_time(scan, now_ns);
}

static void catch_up(void *context)
{
	struct scan *scan = context;
	struct plc *plc = scan->controller->plc;

	field_take_signals(scan->field, plc);
	if (plc->pulse.is_used)
		pulse_pass_time(plc, clock_now_ns());
}

/* With the controller locked. Routines that had to wait are tried again once they have earned some time. */
static void note_wishes(struct scan *scan, const struct plc *plc)
{
	scan->timer_due_ns = pulse_due_ns(plc);
	scan->urgent_inputs = pulse_urgent_inputs(plc);
	if (plc->pulse.request_count && scan->routine_credit_ns <= 0 && !plc->pulse.is_disabled && !plc->frozen)
		scan->timer_due_ns =
			MIN_OF(scan->timer_due_ns,
			       scan->credited_ns - scan->routine_credit_ns * ROUTINE_SHARE + 100 * NS_PER_US);
}

/* Between two scans. What a routine does to the outputs goes to the pins at once. */
static void serve_pulses(struct scan *scan)
{
	struct plc *plc = controller_lock(scan->controller);
	const uint64_t routines = plc->pulse.routines;

	catch_up(scan);

	const bool has_run = plc->pulse.routines != routines;
	if (has_run)
		field_from_image(scan->field, plc);
	note_wishes(scan, plc);
	controller_unlock(scan->controller);
	if (has_run)
		field_write(scan->field);
}

static void rest_until(struct scan *scan, int64_t deadline_ns)
{
	while (field_wait(scan->field, scan->urgent_inputs, MIN_OF(scan->timer_due_ns, deadline_ns)) ||
	       scan->timer_due_ns < deadline_ns) {
		serve_pulses(scan);
		if (clock_now_ns() >= deadline_ns)
			return;
	}
}

static void book(struct scan *scan, struct plc *plc, const struct timing *timing, int64_t woke_ns)
{
	struct health *health = &plc->health;

	histogram_add(&scan->figures.wake, woke_ns - timing->deadline_ns);
	if (timing->work_ns) {
		histogram_add(&scan->figures.work, timing->work_ns);
		histogram_add(&scan->figures.latency, timing->latency_ns);
	}
	scan->figures.overruns += timing->skipped;
	health->overruns += (uint32_t)timing->skipped;
	health->scan_ns = timing->work_ns ? woke_ns - plc->now_ns : plc->period_ns;
	health->longest_scan_ns = MAX_OF(health->longest_scan_ns, health->scan_ns);
	if (!health->shortest_scan_ns || health->scan_ns < health->shortest_scan_ns)
		health->shortest_scan_ns = health->scan_ns;
}

/* Returns the period to the next cycle. */
static int64_t cycle(struct scan *scan, const struct timing *timing, int64_t woke_ns)
{
	field_read(scan->field);

	struct plc *plc = controller_lock(scan->controller);
	book(scan, plc, timing, woke_ns);
	field_take_signals(scan->field, plc);
	field_to_image(scan->field, plc);
	if (scan->plant)
		plant_cycle(scan->plant, plc, scan_time(scan, woke_ns));
	scan->solving_since_ns = clock_now_ns();

	const int64_t zone_ns = atomic_load(&scan->zone_s) * NS_PER_S;
	const bool has_scanned = plc_cycle(plc, scan_time(scan, woke_ns));
	field_from_image(scan->field, plc);
	recorders_after_cycle(scan->controller, plc->local_ns - zone_ns, has_scanned);
	note_wishes(scan, plc);
	ports_after_cycle(scan->ports, plc);
	keeper_after_cycle(scan->controller->keeper, plc);
	plc->period_ns = MIN_OF(MAX_OF(plc->wanted_period_ns, program_period(plc->program, plc->configured_period_ns)),
				PERIOD_LONGEST_NS);

	const int64_t period_ns = plc->period_ns;
	controller_unlock(scan->controller);
	field_write(scan->field);
	return period_ns;
}

static void *run(void *argument)
{
	struct scan *scan = argument;

	realtime_touch_stack();
	prctl(PR_SET_TIMERSLACK, 1UL);
	for (struct timing timing = { .deadline_ns = clock_now_ns() }; !atomic_load(&scan->stopping);) {
		const int64_t woke_ns = clock_now_ns();
		const int64_t period_ns = cycle(scan, &timing, woke_ns);
		const int64_t done_ns = clock_now_ns();

		atomic_fetch_add(&scan->cycles, 1);
		timing.work_ns = MAX_OF(done_ns - woke_ns, 1);
		timing.latency_ns = done_ns - timing.deadline_ns;
		timing.deadline_ns += period_ns;
		timing.skipped =
			done_ns > timing.deadline_ns ? (uint64_t)((done_ns - timing.deadline_ns) / period_ns + 1) : 0;
		timing.deadline_ns += (int64_t)timing.skipped * period_ns;
		rest_until(scan, timing.deadline_ns);
	}
	return NULL;
}

/* The new thread inherits the starter's CPUs, so it never runs a scan on a wrong one. */
static bool start_on_its_cpu(struct scan *scan, struct error *error)
{
	const bool is_pinned = scan->config->cpu >= 0;
	cpu_set_t usual, chosen;

	CPU_ZERO(&chosen);
	if (is_pinned) {
		CPU_SET((size_t)scan->config->cpu, &chosen);
		if (sched_getaffinity(0, sizeof(usual), &usual) < 0 ||
		    sched_setaffinity(0, sizeof(chosen), &chosen) < 0)
			return FAIL(error, "scan.cpu is %d, but there is no such CPU for this process",
				    (int)scan->config->cpu);
	}
	scan->started = thread_start(&scan->thread, "scan", scan->controller->priority, run, scan, error);
	if (is_pinned)
		sched_setaffinity(0, sizeof(usual), &usual);
	return scan->started;
}

bool scan_start(struct scan *scan, struct error *error)
{
	struct plc *plc = controller_lock(scan->controller);

	plc->supervisor = (struct supervisor){ is_overdue, scan, catch_up, begin_routine, end_routine };
	controller_unlock(scan->controller);
	if (!start_on_its_cpu(scan, error))
		return false;
	while (atomic_load(&scan->cycles) == 0)
		clock_sleep_until(clock_now_ns() + 200 * NS_PER_US);
	return true;
}

void scan_stop(struct scan *scan)
{
	if (!scan->started)
		return;
	atomic_store(&scan->stopping, true);
	pthread_join(scan->thread, NULL);
	scan->started = false;
}
