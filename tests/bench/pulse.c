/*
 * usage: pulse [SECONDS]
 * Measures the two pulse threads at the daemon's priorities, for so long at each rate. No pin is
 * involved: an output is a function and an input a pipe, so a board's GPIO calls and interrupts come on top.
 */
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/plc.h"
#include "daemon/histogram.h"
#include "daemon/realtime.h"
#include "family/families.h"
#include "io/pulse/capture.h"
#include "io/pulse/generator.h"
#include "io/pulse/pacing.h"
#include "logic/builder.h"
#include "util/clock.h"
#include "util/thread.h"

enum { SCAN_PRIORITY = 80, KERNEL_QUEUE = 1024, MOST_EDGES_A_SECOND = 1280000, BURST_EDGES = 160 };

#define SCAN_NS (10 * NS_PER_MS)

static bool is_realtime;
static int64_t duration_ns = 2 * NS_PER_S;

static void insist(bool condition, const char *what)
{
	if (!condition) {
		fprintf(stderr, "pulse: %s\n", what);
		exit(EXIT_FAILURE);
	}
}

static int priority(int above_the_scan)
{
	return is_realtime ? SCAN_PRIORITY + above_the_scan : 0;
}

struct output {
	struct train train;
	int64_t period_ns, first_ns, last_ns;
	struct histogram errors;
};

/* The train has moved on to its next pulse already. */
static bool note_edge(void *context, bool level)
{
	struct output *output = context;

	if (level) {
		output->last_ns = clock_now_ns();
		output->first_ns = output->first_ns ? output->first_ns : output->last_ns;
		histogram_add(&output->errors, output->last_ns - (output->train.due_ns - output->period_ns));
	}
	return true;
}

static void measure_output(int64_t hz, int64_t width_ns)
{
	const uint64_t count = (uint64_t)(duration_ns * hz / NS_PER_S);
	const struct train_plan plan = { { { (double)hz, count } }, 1, .duty = TRAIN_HALF_DUTY, .step = 1 };
	struct output *output = alloc_touched(1, sizeof(*output));
	struct error error = { "" };
	struct generator *generator = generator_create(priority(2), &error);

	insist(generator != NULL, error.text);
	output->period_ns = NS_PER_S / hz;
	generator_attach(generator, 0,
			 &(struct generator_line){ note_edge, output, &output->train, NS_PER_MS, false, width_ns });

	const struct pulse_guard guard = generator_guard(generator);
	guard.enter(guard.context);
	train_start(&output->train, &plan, 0);
	guard.leave(guard.context);
	generator_release(generator);
	while (generator_figures(generator, 0).pulses < count)
		clock_sleep_until(clock_now_ns() + SCAN_NS);
	printf("pulse output at %d kHz%s: error p50 %.1f us, p99 %.1f us, max %.1f us; %llu of %llu late, %.0f Hz "
	       "achieved\n",
	       (int)(hz / 1000), width_ns ? ", 5 us wide" : "",
	       (double)histogram_quantile_ns(&output->errors, 500) / NS_PER_US,
	       (double)histogram_quantile_ns(&output->errors, 990) / NS_PER_US,
	       (double)output->errors.max_ns / NS_PER_US, (unsigned long long)generator_figures(generator, 0).late,
	       (unsigned long long)count,
	       (double)(count - 1) * NS_PER_S / (double)(output->last_ns - output->first_ns));
	generator_destroy(generator);
	free(output);
}

struct input {
	int pipe[2];
	int64_t edges_a_second;
	uint64_t sent, dropped;
	int64_t taken_ns;
	atomic_bool is_done;
	struct capture *capture;
	struct plc *plc;
};

static int read_pipe(void *context, struct line_edge *edges, size_t room)
{
	const struct input *input = context;
	const ssize_t size = read(input->pipe[0], edges, room * sizeof(*edges));

	return size < 0 ? 0 : (int)((size_t)size / sizeof(*edges));
}

/* Stands in for the kernel. When it wakes late it sends fewer edges, not a burst. */
static void *send_edges(void *context)
{
	struct input *input = context;
	struct governor governor = { .percent = 50, .window_ns = NS_PER_MS };
	const int64_t began_ns = clock_now_ns(), count = MIN_OF(MAX_OF(input->edges_a_second / 10000, 1), BURST_EDGES);
	const int64_t step_ns = count * NS_PER_S / input->edges_a_second;
	struct line_edge edges[BURST_EDGES];

	for (int64_t now_ns = began_ns, due_ns = began_ns; now_ns < began_ns + duration_ns; now_ns = clock_now_ns()) {
		for (int64_t i = 0; i < count; i++)
			edges[i] = (struct line_edge){ .time_ns = now_ns, .is_rising = input->sent++ % 2 == 0 };
		if (write(input->pipe[1], edges, (size_t)count * sizeof(*edges)) < 0)
			input->dropped += (uint64_t)count;
		due_ns = MAX_OF(due_ns + step_ns, now_ns + step_ns / 4);
		governor_pace(&governor);
		clock_sleep_until(due_ns);
	}
	input->taken_ns = clock_now_ns() - began_ns;
	clock_sleep_until(clock_now_ns() + 5 * SCAN_NS);
	input->is_done = true;
	return NULL;
}

static void *scan(void *context)
{
	struct input *input = context;

	while (!input->is_done) {
		capture_wait(input->capture, 0, clock_now_ns() + SCAN_NS);
		capture_deliver(input->capture, input->plc);
		plc_cycle(input->plc, (struct plc_time){ clock_now_ns(), 0 });
	}
	capture_deliver(input->capture, input->plc);
	return NULL;
}

/* Returns the edges a second that were sent, if every one was counted, else 0. */
static double measure_input(struct program *program, int64_t edges_a_second)
{
	struct error error = { "" };
	struct input input = { .edges_a_second = edges_a_second, .plc = plc_create(program) };
	struct address count;
	pthread_t sender, scanner;

	input.capture = capture_create(priority(1), &error);
	insist(input.capture && address_parse(program->family, NULL, "C600.value", &count, &error), error.text);
	insist(pipe2(input.pipe, O_NONBLOCK) == 0 &&
		       fcntl(input.pipe[1], F_SETPIPE_SZ, KERNEL_QUEUE * sizeof(struct line_edge)) > 0,
	       "cannot make a pipe");
	input.plc->pulse.inputs[0].wiring = WIRING_LINE;
	plc_power_up(input.plc, NULL);
	plc_cycle(input.plc, (struct plc_time){ clock_now_ns(), 0 });
	capture_attach(input.capture, 0,
		       &(struct capture_line){ input.pipe[0], read_pipe, &input, .max_hz = INT32_MAX });
	insist(thread_start(&scanner, "scan", priority(0), scan, &input, &error) &&
		       thread_start(&sender, "kernel", priority(3), send_edges, &input, &error),
	       error.text);
	pthread_join(sender, NULL);
	pthread_join(scanner, NULL);

	const bool is_exact = image_get(&input.plc->image, &count) == (int64_t)(input.sent + 1) / 2 && !input.dropped &&
			      !pulse_lost_edges(input.plc);
	capture_destroy(input.capture);
	plc_destroy(input.plc);
	close(input.pipe[0]);
	close(input.pipe[1]);
	return is_exact ? (double)input.sent * NS_PER_S / (double)input.taken_ns : 0;
}

static void measure_inputs(void)
{
	struct report report = { 0 };
	struct program *program =
		builder_compile(family_named("xc", NULL), "count.xc", "LD M8000\nOUT C600 K0\n", &report);
	int64_t rate = 20000;
	double best = 0, achieved = 0;

	insist(program != NULL, "cannot compile the program");
	for (; rate <= MOST_EDGES_A_SECOND && (achieved = measure_input(program, rate)) > 0; rate *= 2)
		best = MAX_OF(best, achieved);
	printf("counter path: %.0f edges a second without loss; ", best);
	if (rate <= MOST_EDGES_A_SECOND)
		printf("edges were lost at %lld\n", (long long)rate);
	else
		printf("no higher rate was tried\n");
	program_free(program);
	report_free(&report);
}

int main(int argc, char **argv)
{
	static const int64_t rates_hz[] = { 1000, 10000, 20000 };
	struct error error = { "" };
	int64_t seconds = 2;

	insist(argc == 1 || (argc == 2 && number_parse_within(argv[1], 1, 600, &seconds)), "usage: pulse [SECONDS]");
	duration_ns = seconds * NS_PER_S;
	/* The watchdog of the real-time threads. */
	alarm((unsigned)(30 * seconds + 30));
	is_realtime = realtime_is_allowed(SCAN_PRIORITY + 3, &error);
	printf("pulse threads: %s\n", is_realtime ? "real-time" : "not real-time");
	if (is_realtime)
		mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT);
	for (size_t i = 0; i < COUNT_OF(rates_hz); i++)
		measure_output(rates_hz[i], 0);
	measure_output(20000, 5 * NS_PER_US);
	measure_inputs();
	return EXIT_SUCCESS;
}
