#include "io/remote/line.h"

#include <assert.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/log.h"
#include "util/serial.h"

/* So that the stations behind a dead gateway do not each wait for it in turn. */
#define DOWN_PAUSE_NS (150 * NS_PER_MS)
#define CONNECT_PATIENCE_NS (400 * NS_PER_MS)
/* How often a wait looks whether it must yield, and how long a reply that is under way may then hold the line. */
#define LOOK_NS (20 * NS_PER_MS)
#define LAST_CHANCE_NS (200 * NS_PER_MS)
#define SHORTEST_LOOK_NS (20 * NS_PER_US)
/* A connection that takes time to settle is kept through a timeout, if it has carried an answer so recently. */
#define TRUST_NS (5 * NS_PER_S)

enum { READ_SIZE = 1024 };
enum wait { WAIT_OVER, WAIT_YIELDED, WAIT_BROKEN };

void remote_line_init(struct remote_line *line, const struct io_point *point, const struct io_bus *bus)
{
	const struct remote_line_options *options = remote_options_of(point)->line;

	*line = (struct remote_line){ .options = options, .bus = bus, .name = point->bus_name, .fd = -1 };
	line->master.finder.framing = remote_is_modbus_tcp(options) ? FRAMING_TCP
				      : options->ascii		    ? FRAMING_ASCII
								    : FRAMING_RTU;
}

void remote_line_close(struct remote_line *line)
{
	if (line->fd < 0)
		return;
	if (line->options->device)
		serial_close(line->fd);
	else
		close(line->fd);
	direction_close(line->options->pin);
	line->fd = -1;
}

static bool set_up_serial(struct remote_line *line, struct error *error)
{
	const struct remote_line_options *options = line->options;
	const uint32_t baud = (uint32_t)options->baud;

	line->master.character_ns = serial_is_pseudo(line->fd) ? 0 : serial_character_ns(baud, options->format);
	serial_discard_input(line->fd);
	return serial_configure(line->fd, options->device, baud, options->format, error) &&
	       (!options->rs485 || serial_enable_rs485(line->fd, options->device, error)) &&
	       (!options->pin || direction_open(options->pin, error));
}

/* Safe values get a try of their own, however recently another has failed. */
static bool open_line(struct remote_line *line)
{
	const struct remote_line_options *options = line->options;
	const int64_t now_ns = clock_now_ns();

	if (now_ns < line->down_until_ns && (!line->bus->is_making_safe || line->was_down_for_safe_values))
		return false;
	line->fd = options->device ? serial_open(options->device, &line->down)
				   : net_connect(&options->endpoint,
						 now_ns + MAX_OF(line->master.timeout_ns, CONNECT_PATIENCE_NS), -1,
						 &line->down);
	if (line->fd >= 0 && options->device && !set_up_serial(line, &line->down))
		remote_line_close(line);
	/* What was learned may not hold for the adapter that is there now. */
	line->master.finder.echo = options->echo ? ECHO_DECLARED : ECHO_UNKNOWN;
	line->ready_ns = clock_now_ns() + options->settle_ns;
	line->down_until_ns = line->fd < 0 ? clock_now_ns() + DOWN_PAUSE_NS : 0;
	line->was_down_for_safe_values = line->bus->is_making_safe;
	return line->fd >= 0;
}

static enum wait lose_line(struct remote_line *line, const char *cause)
{
	error_set(&line->down, "%s", cause);
	remote_line_close(line);
	return WAIT_BROKEN;
}

/* Passes on what comes until then, or has come. Returns how many bytes, or -1 with the line closed. */
static ssize_t listen_until(struct remote_line *line, int64_t until_ns)
{
	const struct timespec patience = clock_timespec(MIN_OF(MAX_OF(until_ns - clock_now_ns(), 0), LOOK_NS));
	uint8_t bytes[READ_SIZE];

	if (ppoll(&(struct pollfd){ .fd = line->fd, .events = POLLIN }, 1, &patience, NULL) <= 0)
		return 0;

	const ssize_t got = read(line->fd, bytes, sizeof(bytes));
	if (got > 0) {
		modbus_master_receive(&line->master, bytes, (size_t)got, clock_now_ns());
		return got;
	}
	if (got < 0 && (errno == EAGAIN || errno == EINTR))
		return 0;
	lose_line(line, got ? strerror(errno) : line->options->device ? "the device is gone" : "the peer has hung up");
	return -1;
}

/* What came before the request is no reply to it. A flood is not waited out. */
static enum wait await_turn(struct remote_line *line)
{
	for (;;) {
		const int64_t quiet_ns = MAX_OF(modbus_master_quiet_ns(&line->master), line->ready_ns);

		if (io_must_yield(line->bus))
			return WAIT_YIELDED;

		const ssize_t got = listen_until(line, quiet_ns);
		if (got < 0)
			return WAIT_BROKEN;
		if (clock_now_ns() >= MAX_OF(quiet_ns, modbus_master_quiet_ns(&line->master)) + (got ? LOOK_NS : 0))
			return WAIT_OVER;
	}
}

static bool turn_round(const struct remote_line *line, int64_t left_ns)
{
	const int64_t look_ns = MAX_OF(line->master.character_ns / 8, SHORTEST_LOOK_NS);

	clock_sleep_until(left_ns);
	while (!serial_has_sent_all(line->fd) && clock_now_ns() < left_ns + line->master.timeout_ns)
		clock_sleep_until(clock_now_ns() + look_ns);
	return direction_set(line->options->pin, false);
}

/* A frame is far smaller than any send buffer, so one that does not fit at once shows a dead line. */
static enum wait send_request(struct remote_line *line)
{
	struct direction_pin *pin = line->options->pin;
	uint8_t frame[MODBUS_MAX_FRAME];
	const size_t size = modbus_master_begin(&line->master, frame);

	if (pin && !direction_set(pin, true))
		return lose_line(line, "the direction pin cannot be set");

	const ssize_t sent =
		line->options->device ? write(line->fd, frame, size) : send(line->fd, frame, size, MSG_NOSIGNAL);
	const char *cause = sent < 0 && errno != EAGAIN ? strerror(errno) : "the line takes no data";
	const int64_t left_ns = clock_now_ns() + MAX_OF(sent, 0) * line->master.character_ns;
	if (pin && !turn_round(line, left_ns))
		return lose_line(line, "the direction pin cannot be set");
	if (sent != (ssize_t)size)
		return lose_line(line, cause);
	modbus_master_sent(&line->master, left_ns);
	return WAIT_OVER;
}

/* The last look is taken after the deadline, so that a thread that woke late loses no reply. */
static enum wait await_reply(struct remote_line *line)
{
	const struct modbus_master *master = &line->master;
	const int64_t last_chance_ns =
		master->deadline_ns - master->timeout_ns + MAX_OF(LAST_CHANCE_NS, 2 * master->slowest_ns);

	for (;;) {
		const int64_t now_ns = clock_now_ns();

		if (listen_until(line, master->deadline_ns) < 0)
			return WAIT_BROKEN;
		if (now_ns >= master->deadline_ns || master->state == MASTER_ANSWERED)
			return WAIT_OVER;
		if (now_ns >= last_chance_ns && io_must_yield(line->bus))
			return WAIT_YIELDED;
	}
}

/* A new connection is rid of a half-sent reply, and of a peer that has forgotten the old one. */
static void review_connection(struct remote_line *line)
{
	const struct modbus_master *master = &line->master;
	const int64_t now_ns = clock_now_ns();
	const bool is_worth_keeping =
		line->options->settle_ns && (now_ns < line->answered_ns + TRUST_NS || line->bus->is_making_safe);

	if (modbus_master_has_reached(master) || master->request.result == REQUEST_EXCEPTION)
		line->answered_ns = now_ns;
	else if (!line->options->device && !is_worth_keeping)
		remote_line_close(line);
}

static void warn_of_echo(struct remote_line *line)
{
	if (line->master.finder.echo != ECHO_HEARD || line->has_warned_of_echo)
		return;
	log_warning("modbus %s: a request has come back, so the adapter hears itself; add echo = true", line->name);
	line->has_warned_of_echo = true;
}

static enum remote_outcome explain(const struct remote_line *line, bool is_down, struct error *error)
{
	const struct master_request *request = &line->master.request;
	struct error cause = line->down;

	if (!is_down && modbus_master_explain(&line->master, &cause))
		return REMOTE_DONE;
	error_set(error, "%s %u %s%s from %u: %s", modbus_request_reads(request) ? "reading" : "writing",
		  request->count, modbus_request_has_bits(request) ? "bit" : "register", request->count == 1 ? "" : "s",
		  request->address, cause.text);
	return !is_down && modbus_master_has_reached(&line->master) ? REMOTE_REFUSED : REMOTE_UNANSWERED;
}

enum remote_outcome remote_line_ask(struct remote_line *line, struct error *error)
{
	struct modbus_master *master = &line->master;
	/* Many devices close a connection that has been idle. That is no loss if a new one works. */
	bool may_reopen = line->fd >= 0;
	const bool is_allowed = modbus_master_start(master);

	assert(is_allowed);
	for (bool again = is_allowed; again;) {
		if (line->fd < 0 && !open_line(line)) {
			*error = line->down;
			return REMOTE_UNANSWERED;
		}

		enum wait wait = await_turn(line);
		if (wait == WAIT_OVER && (wait = send_request(line)) == WAIT_OVER) {
			wait = await_reply(line);
			if (master->state == MASTER_DOUBTING && wait == WAIT_BROKEN)
				wait = WAIT_OVER;
			again = modbus_master_again(master, clock_now_ns());
			review_connection(line);
			warn_of_echo(line);
		}
		if (wait == WAIT_YIELDED)
			return REMOTE_YIELDED;
		if (wait == WAIT_BROKEN && !may_reopen)
			return explain(line, true, error);
		if (wait == WAIT_BROKEN) {
			may_reopen = false;
			again = modbus_master_start(master);
		}
	}
	return explain(line, false, error);
}
