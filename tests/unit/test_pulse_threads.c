/* The two pulse threads, on lines that are a pipe and a function. They are waited for, never timed. */
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <unistd.h>

#include "fixture.h"
#include "io/pulse/capture.h"
#include "io/pulse/generator.h"
#include "unit.h"
#include "util/clock.h"

static void nap(void)
{
	clock_sleep_until(clock_now_ns() + NS_PER_MS);
}

struct pin {
	atomic_uint rises;
	atomic_bool level, is_broken;
};

static bool write_pin(void *context, bool level)
{
	struct pin *pin = context;

	pin->rises += level && !pin->level;
	pin->level = level;
	errno = ENODEV;
	return !pin->is_broken;
}

static struct generator *play_on(struct plc *plc, struct pin *pin, int64_t width_ns)
{
	struct generator *generator = generator_create(0, NULL);

	plc->pulse.guard = generator_guard(generator);
	plc->pulse.outputs[0].wiring = WIRING_LINE;
	generator_attach(
		generator, 0,
		&(struct generator_line){ write_pin, pin, &plc->pulse.outputs[0].train, NS_PER_US, false, width_ns });
	return generator;
}

TEST(a_train_waits_for_its_release_and_has_its_exact_count_even_at_an_impossible_rate)
{
	struct fixture *fixture = fixture_create("xc", "LD M8000\nPLSY K400000 K300 Y0\n");
	struct pin pin = { 0 };
	struct generator *generator = play_on(fixture->plc, &pin, 0);

	fixture_scan(fixture, 1);
	nap();
	ck_assert_uint_eq(pin.rises, 0);
	generator_release(generator);
	while (pulse_progress(fixture->plc, 0).is_busy)
		nap();
	ck_assert_uint_eq(pin.rises, 300);
	ck_assert(!pin.level);
	ck_assert_uint_gt(generator_figures(generator, 0).late, 0);
	generator_destroy(generator);
	fixture_destroy(fixture);
}

TEST(a_step_with_a_width_is_over_long_before_its_period)
{
	struct fixture *fixture = fixture_create("xc", "LD M8000\nPLSY K1 K30000 Y0\n");
	struct pin pin = { 0 };
	struct generator *generator = play_on(fixture->plc, &pin, 5 * NS_PER_US);

	fixture_scan(fixture, 1);
	generator_release(generator);
	/* The figures are read under the lock, which the thread keeps through so short a pulse. */
	while (generator_figures(generator, 0).pulses == 0)
		nap();
	ck_assert_uint_ge(pin.rises, 1);
	ck_assert(!pin.level);
	generator_destroy(generator);
	fixture_destroy(fixture);
}

TEST(no_pulse_begins_after_a_stop_and_the_total_is_what_was_sent)
{
	struct fixture *fixture = fixture_create("xc", "LD M8000\nPLSF K5000 Y0\n");
	struct pin pin = { 0 };
	struct generator *generator = play_on(fixture->plc, &pin, 0);

	fixture_scan(fixture, 1);
	generator_release(generator);
	while (pin.rises < 20)
		nap();
	plc_stop(fixture->plc);
	do
		nap();
	while (pin.level);
	ck_assert_int_eq(fixture_get(fixture, "D8170.i32"), pin.rises);
	pin.is_broken = true;
	ck_assert(!generator_rest(generator, 0, true));
	ck_assert_int_eq(errno, ENODEV);
	generator_destroy(generator);
	fixture_destroy(fixture);
}

/* X0 and X1, counted by an encoder that takes all four edges. */
struct bench {
	struct fixture *fixture;
	struct capture *capture;
	int pipes[2][2];
};

static int read_pipe(void *context, struct line_edge *edges, size_t room)
{
	const ssize_t size = read(*(int *)context, edges, room * sizeof(*edges));

	return size < 0 ? 0 : (int)((size_t)size / sizeof(*edges));
}

static void set_up(struct bench *bench)
{
	bench->fixture = fixture_create("xc", "INIT FD8241 4\nLD M8000\nOUT C630 K0\n");
	bench->capture = capture_create(0, NULL);
	for (uint32_t input = 0; input < 2; input++) {
		ck_assert_int_eq(pipe2(bench->pipes[input], O_NONBLOCK), 0);
		bench->fixture->plc->pulse.inputs[input].wiring = WIRING_LINE;
	}
	fixture_scan(bench->fixture, 1);
}

static void attach(struct bench *bench, uint32_t input, int64_t max_hz, size_t blind_queue)
{
	capture_attach(bench->capture, input,
		       &(struct capture_line){ bench->pipes[input][0], read_pipe, bench->pipes[input], blind_queue,
					       .max_hz = max_hz });
}

static void send_edge(struct bench *bench, uint32_t input, struct line_edge edge)
{
	ck_assert_int_eq(write(bench->pipes[input][1], &edge, sizeof(edge)), sizeof(edge));
}

static const struct pulse_input *await_edges(struct bench *bench, uint32_t input, uint64_t edges)
{
	struct plc *plc = bench->fixture->plc;

	while (plc->pulse.inputs[input].edges < edges) {
		capture_wait(bench->capture, 3, clock_now_ns() + NS_PER_MS);
		capture_deliver(bench->capture, plc);
	}
	capture_deliver(bench->capture, plc);
	return &plc->pulse.inputs[input];
}

static void tear_down(struct bench *bench)
{
	capture_destroy(bench->capture);
	for (size_t i = 0; i < 4; i++)
		close(bench->pipes[i / 2][i % 2]);
	fixture_destroy(bench->fixture);
}

/* Holds the thread in a round, so that its next one finds a backlog on both lines. */
static atomic_int gate;

static int read_gate(void *context, struct line_edge *edges, size_t room)
{
	if (atomic_exchange(&gate, 1) == 0) {
		while (gate != 2)
			nap();
	}
	return read_pipe(context, edges, room);
}

TEST(the_backlogs_of_two_lines_are_merged_in_the_order_of_their_times)
{
	enum { QUARTERS = 1200 };
	struct bench bench;
	int third[2];

	set_up(&bench);
	attach(&bench, 0, 100000, 0);
	attach(&bench, 1, 100000, 0);
	ck_assert_int_eq(pipe2(third, O_NONBLOCK), 0);
	ck_assert_int_eq(write(third[1], &(struct line_edge){ .is_rising = true }, sizeof(struct line_edge)),
			 sizeof(struct line_edge));
	gate = 0;
	capture_attach(bench.capture, 2, &(struct capture_line){ third[0], read_gate, third, .max_hz = 100 });
	while (gate != 1)
		nap();
	for (uint32_t i = 0; i < QUARTERS; i++)
		send_edge(&bench, i % 2, (struct line_edge){ .time_ns = 1 + i, .is_rising = i % 4 < 2 });
	gate = 2;
	ck_assert_uint_eq(await_edges(&bench, 1, QUARTERS / 2)->lost, 0);
	ck_assert_int_eq(fixture_get(bench.fixture, "C630.value"), QUARTERS);
	tear_down(&bench);
	close(third[0]);
	close(third[1]);
}

TEST(each_kind_of_loss_is_counted)
{
	struct bench bench;

	set_up(&bench);
	attach(&bench, 0, 100, 0);
	send_edge(&bench, 0, (struct line_edge){ .time_ns = 10, .is_rising = true, .lost = 4 });
	ck_assert_uint_eq(await_edges(&bench, 0, 1)->lost, 4);
	/* The same edge twice. */
	send_edge(&bench, 0, (struct line_edge){ .time_ns = 20, .is_rising = true });
	ck_assert_uint_eq(await_edges(&bench, 0, 2)->lost, 5);
	/* A queue that was full, and an edge from before its partner's last. */
	attach(&bench, 1, 100, 1);
	send_edge(&bench, 1, (struct line_edge){ .time_ns = 15, .is_rising = true });
	ck_assert_uint_eq(await_edges(&bench, 1, 1)->lost, 2);

	for (int64_t i = 0; i < 30; i++)
		send_edge(&bench, 0, (struct line_edge){ .time_ns = 30 + i, .is_rising = i % 2 });
	while (capture_failure(bench.capture, 0) != EOVERFLOW)
		nap();
	tear_down(&bench);
}

static atomic_int requests; /* one digit each: 1 for one edge, 2 for both */

static bool listen_to_pipe(struct capture_line *line, bool is_narrow)
{
	line->level = false;
	requests = requests * 10 + (is_narrow ? 1 : 2);
	return true;
}

TEST(a_line_with_short_pulses_is_narrowed_for_as_long_as_the_program_allows)
{
	struct bench bench;

	set_up(&bench);
	fixture_destroy(bench.fixture);
	bench.fixture = fixture_create("xc", "INIT FD8241 4\nLD M8000\nOUT C600 K0\nLD M0\nOUT C630 K0\n");
	bench.fixture->plc->pulse.inputs[0].wiring = WIRING_LINE;
	fixture_scan(bench.fixture, 1);
	capture_deliver(bench.capture, bench.fixture->plc);
	requests = 0;
	capture_attach(bench.capture, 0,
		       &(struct capture_line){ bench.pipes[0][0], read_pipe, bench.pipes[0], .max_hz = 1000,
					       .listen = listen_to_pipe });

	/* One pulse, both of whose edges were found low. */
	const struct line_edge falls[2] = { { .time_ns = clock_now_ns() }, { .time_ns = clock_now_ns() } };
	ck_assert_int_eq(write(bench.pipes[0][1], falls, sizeof(falls)), sizeof(falls));
	while (requests != 1)
		nap();
	for (int i = 0; i < 4; i++)
		send_edge(&bench, 0, (struct line_edge){ .time_ns = clock_now_ns(), .is_rising = true });
	ck_assert_uint_eq(await_edges(&bench, 0, 6)->lost, 2);
	ck_assert_int_eq(fixture_get(bench.fixture, "C600.value"), 5);

	fixture_set(bench.fixture, "M0", 1);
	fixture_scan(bench.fixture, 1);
	capture_deliver(bench.capture, bench.fixture->plc);
	while (requests != 12)
		nap();
	ck_assert_uint_eq(await_edges(&bench, 0, 6)->lost, 3);
	tear_down(&bench);
}

TEST(what_a_full_queue_drops_is_counted)
{
	struct bench bench;

	set_up(&bench);
	for (uint32_t i = 0; i < CAPTURE_QUEUE + 3; i++)
		capture_add(bench.capture, &(struct pulse_signal){ .value = -2, .change = PULSE_STEPS });
	ck_assert_uint_eq(await_edges(&bench, 0, 1)->lost, 6);
	ck_assert_int_eq(fixture_get(bench.fixture, "C630.value"), -2 * CAPTURE_QUEUE);
	tear_down(&bench);
}
