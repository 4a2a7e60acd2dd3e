/* One request and its reply, with timeouts, repeats and the showing of frames. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "ctl/host/host.h"
#include "util/clock.h"
#include "util/serial.h"

/* A slave takes 3.5 characters of silence for the start of a frame. */
enum { SILENT_CHARACTERS = 4 };
enum { MOST_STRAY_BYTES = 2048 };

struct exchange {
	const uint8_t *request;
	size_t size;
	host_judge *judge;
	struct host_reply *reply;
};

static void show_frame(const struct host *host, const char *mark, const uint8_t *bytes, size_t size)
{
	struct buffer line = { 0 };

	if (!host->shows_frames || size == 0)
		return;
	buffer_format(&line, "%s%s", mark, host->protocol->is_text ? " " : "");
	for (size_t i = 0; i < size; i++) {
		if (!host->protocol->is_text)
			buffer_format(&line, " %02X", bytes[i]);
		else
			buffer_format(&line, bytes[i] >= ' ' && bytes[i] <= '~' && bytes[i] != '<' ? "%c" : "<%02X>",
				      bytes[i]);
	}
	fflush(stdout);
	fprintf(stderr, "%s\n", line.data);
	buffer_free(&line);
}

static bool is_ready(const struct host *host, short event, int64_t patience_ns)
{
	struct pollfd watched = { .fd = host->fd, .events = event };

	return poll(&watched, 1, clock_timeout_ms(clock_now_ns() + patience_ns)) > 0;
}

static void discard_until_silent(const struct host *host, int64_t silence_ns)
{
	uint8_t stray[MOST_STRAY_BYTES];
	size_t size = 0;

	while (size < sizeof(stray) && is_ready(host, POLLIN, silence_ns)) {
		const ssize_t got = read(host->fd, stray + size, sizeof(stray) - size);

		if (got <= 0)
			break;
		size += (size_t)got;
	}
	show_frame(host, "?", stray, size);
}

static bool timed_out(const struct host *host, size_t size, struct error *error)
{
	if (size)
		return FAIL(error, "the reply broke off or is noise; check the speed and the format");
	return FAIL(error, "no reply within %s; check the wiring, protocol, station, speed and format",
		    number_format_duration(host->timeout_ns).text);
}

static bool send_request(const struct host *host, const uint8_t *request, size_t size, struct error *error)
{
	for (size_t done = 0; done < size;) {
		if (!is_ready(host, POLLOUT, host->timeout_ns))
			return FAIL(error, "cannot send: the line takes no data");

		const ssize_t sent = write(host->fd, request + done, size - done);
		if (sent < 0 && errno != EAGAIN)
			return FAIL(error, "cannot send: %s", strerror(errno));
		done += (size_t)MAX_OF(sent, 0);
	}
	show_frame(host, ">", request, size);
	if (host->character_ns)
		serial_drain(host->fd);
	return true;
}

/* Returns how many bytes came, which may be none, or -1. */
static ssize_t receive(const struct host *host, uint8_t *bytes, size_t size, struct error *error)
{
	const ssize_t got = read(host->fd, bytes, size);

	if (got > 0 || (got < 0 && errno == EAGAIN))
		return MAX_OF(got, 0);
	error_set(error, "cannot receive: %s", got ? strerror(errno) : "the other end has hung up");
	return -1;
}

static bool collect_reply(const struct host *host, host_judge *judge, struct host_reply *reply, struct error *error)
{
	enum host_verdict verdict = HOST_PARTIAL;

	while (verdict == HOST_PARTIAL && reply->size < HOST_MAX_REPLY) {
		if (!is_ready(host, POLLIN, host->timeout_ns))
			return timed_out(host, reply->size, error);

		const ssize_t got = receive(host, reply->bytes + reply->size, 1, error);
		if (got < 0)
			return false;
		if (got > 0)
			verdict = judge(reply->bytes, ++reply->size);
	}
	return verdict == HOST_WHOLE || FAIL(error, "the reply is damaged; check the speed, the format and the cable");
}

bool host_retry(struct host *host, bool (*attempt)(struct host *, void *, struct error *), void *context,
		struct error *error)
{
	for (uint32_t n = 0; n < host->attempts; n++) {
		discard_until_silent(host, SILENT_CHARACTERS * host->character_ns);
		host->unreachable = !attempt(host, context, error);
		if (host->unreachable)
			continue;
		/* That may have been a late reply to an earlier attempt; another must not pass for the next data. */
		if (n > 0)
			discard_until_silent(host, (n + 1) * host->timeout_ns);
		return true;
	}
	return false;
}

static bool attempt_exchange(struct host *host, void *context, struct error *error)
{
	const struct exchange *exchange = context;
	struct host_reply *reply = exchange->reply;

	*reply = (struct host_reply){ 0 };

	const bool answered = send_request(host, exchange->request, exchange->size, error) &&
			      collect_reply(host, exchange->judge, reply, error);
	show_frame(host, "<", reply->bytes, reply->size);
	return answered;
}

bool host_exchange(struct host *host, const void *request, size_t size, host_judge *judge, struct host_reply *reply,
		   struct error *error)
{
	return host_retry(host, attempt_exchange, &(struct exchange){ request, size, judge, reply }, error);
}

static int64_t end_of_wait(const struct modbus_master *master)
{
	return master->state == MASTER_IDLE ? modbus_master_quiet_ns(master) : master->deadline_ns;
}

/* Passes on all that comes until the master has waited enough, for a reply or for its turn. */
static bool listen_for_master(struct host *host, struct error *error)
{
	struct modbus_master *master = &host->master;
	uint8_t heard[MOST_STRAY_BYTES];
	size_t size = 0;
	ssize_t got = 0;

	for (bool is_over = false; !is_over && got >= 0 && master->state != MASTER_ANSWERED;) {
		const int64_t left_ns = end_of_wait(master) - clock_now_ns();

		size %= sizeof(heard);
		got = is_ready(host, POLLIN, left_ns) ? receive(host, heard + size, sizeof(heard) - size, error) : 0;
		if (got > 0) {
			modbus_master_receive(master, heard + size, (size_t)got, clock_now_ns());
			size += (size_t)got;
		}
		is_over = left_ns <= 0;
	}
	show_frame(host, master->state == MASTER_IDLE ? "?" : "<", heard, size);
	return got >= 0 || master->state == MASTER_DOUBTING;
}

bool host_ask_modbus(struct host *host, struct error *error)
{
	struct modbus_master *master = &host->master;
	uint8_t frame[MODBUS_MAX_FRAME];

	for (bool again = modbus_master_start(master); again; again = modbus_master_again(master, clock_now_ns())) {
		if (!listen_for_master(host, error) ||
		    !send_request(host, frame, modbus_master_begin(master, frame), error))
			return false;
		modbus_master_sent(master, clock_now_ns());
		if (!listen_for_master(host, error))
			return false;
	}
	/* A late reply that is still due must not be left to the next run. */
	if (master->settled_ns > clock_now_ns())
		listen_for_master(host, NULL);
	return true;
}

bool host_cannot_reach(const struct host *host, struct range range, struct error *error)
{
	const struct address first = address_at(range.area, range.index);

	return FAIL(error, "%s has no address in the %s protocol", address_format(host->family, &first).text,
		    host->protocol->served->name);
}
