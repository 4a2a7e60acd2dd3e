/* The port's end of a channel: the program's bytes, its Modbus requests, and the settings that it wants. */
#include <string.h>

#include "daemon/port/port.h"
#include "util/log.h"

/* What one look at the channel has taken from it. */
struct errand {
	struct port_wish wish;
	bool has_wish, has_request;
	uint8_t bytes[CHANNEL_BYTES];
	size_t size;
};

static struct channel *lock_channel(struct port *port)
{
	return plc_channel(controller_lock(port->controller), port->config.number);
}

static void follow_line(struct port *port, const struct line_format *wished)
{
	const struct line_format *configured = &port->config.line, *old = &port->now.line;
	const struct line_format line = {
		.baud = wished->baud ? wished->baud : configured->baud,
		.data_bits = wished->data_bits ? wished->data_bits : configured->data_bits,
		.stop_bits = wished->stop_bits ? wished->stop_bits : configured->stop_bits,
		.parity = wished->parity ? wished->parity : configured->parity,
	};
	struct error trouble;

	if (line.baud == old->baud && strcmp(port_format(line).text, port_format(*old).text) == 0)
		return;
	if (!wire_change(port, line, &trouble)) {
		error_set(&trouble, "keeping its settings against the program's wish: %s", trouble.text);
		port_trouble(port, &trouble);
		return;
	}
	log_info("port %s: the program has set %u baud %s", port->config.name, (unsigned)line.baud,
		 port_format(line).text);
	if (port->now.is_open)
		port_trouble(port, NULL);
}

static void follow(struct port *port, const struct port_wish *wish)
{
	const struct protocol *protocol = wish->protocol ? port_protocol_named(wish->protocol) : port->config.protocol;
	const struct port_wish *old = &port->program.wish;

	if (!protocol || protocol->tcp_only) {
		log_warning("port %s: cannot change to %s, as the program wants", port->config.name, wish->protocol);
	} else if (protocol != port->now.protocol) {
		streams_change_protocol(port, protocol);
		log_info("port %s: the program has set the protocol %s", port->config.name, protocol->name);
	}
	if (wish->has_station != old->has_station || wish->station != old->station)
		port->link.station = wish->has_station ? wish->station : (uint16_t)port->config.station;
	if (port->config.kind == PORT_SERIAL)
		follow_line(port, &wish->line);
	port->program.wish = *wish;
	port_publish(port);
}

static void finish_request(struct port *port)
{
	struct program_side *side = &port->program;
	const enum request_result result = side->master.request.result;

	port->now.asked++;
	port->now.unanswered += result != REQUEST_OK && result != REQUEST_EXCEPTION;
	port_publish(port);
	channel_finish(lock_channel(port), &side->master.request);
	controller_unlock(port->controller);
	side->asking = ASKING_NOT;
	side->is_due = true;
}

static void begin_request(struct port *port)
{
	struct modbus_master *master = &port->program.master;
	const int64_t own_ns = master->request.timeout_ms * NS_PER_MS;

	master->finder.framing = port->config.modbus_tcp ? FRAMING_TCP
				 : master->request.ascii ? FRAMING_ASCII
							 : FRAMING_RTU;
	master->timeout_ns = own_ns ? own_ns : port->config.timeout_ns;
	master->character_ns = port->link.character_ns;
	port->program.asking = ASKING_SOON;
	if (!modbus_master_start(master))
		finish_request(port);
	else if (!port->partner)
		program_lose_partner(port);
}

static bool is_still_wanted(struct port *port)
{
	const bool is_wanted = channel_find(lock_channel(port), port->program.master.request.ticket) != NULL;

	controller_unlock(port->controller);
	return is_wanted;
}

/* These return when the request next needs attention. */

/* After a stop a write must be neither sent nor repeated. */
static int64_t send_request(struct port *port, int64_t now_ns)
{
	struct program_side *side = &port->program;
	uint8_t frame[MODBUS_MAX_FRAME];

	if (now_ns < modbus_master_quiet_ns(&side->master))
		return modbus_master_quiet_ns(&side->master);
	if (!is_still_wanted(port) || port->partner->is_blocked) {
		finish_request(port);
		return now_ns;
	}
	side->asking = ASKING_LEAVES;
	stream_queue(port, port->partner, frame, modbus_master_begin(&side->master, frame));
	stream_flush(port, port->partner, now_ns);
	return now_ns;
}

static void note_departure(struct port *port, int64_t now_ns)
{
	struct program_side *side = &port->program;
	const int64_t left_ns = MAX_OF(now_ns, port->wire.busy_until_ns);

	if (side->asking != ASKING_LEAVES || (port->partner->output.size && !port->partner->is_blocked))
		return;
	side->asking = ASKING_WAITS;
	modbus_master_sent(&side->master, left_ns);
	side->review_ns = side->master.deadline_ns - side->master.timeout_ns + port->config.timeout_ns;
}

static void end_attempt(struct port *port, int64_t now_ns)
{
	port->program.asking = ASKING_SOON;
	if (!modbus_master_again(&port->program.master, now_ns))
		finish_request(port);
}

/* A long timeout must not keep the port from its other work once the program has dropped the request. */
static int64_t await_reply(struct port *port, int64_t now_ns)
{
	struct program_side *side = &port->program;

	note_departure(port, now_ns);
	if (side->asking == ASKING_LEAVES)
		return NEVER;
	if (now_ns < MIN_OF(side->master.deadline_ns, side->review_ns))
		return MIN_OF(side->master.deadline_ns, side->review_ns);
	side->review_ns = now_ns + port->config.timeout_ns;
	if (now_ns >= side->master.deadline_ns || !is_still_wanted(port))
		end_attempt(port, now_ns);
	return now_ns;
}

/* Takes one thing to do. If there is none, the scan thread is asked to ring when there is. */
static void look(struct port *port, struct errand *errand)
{
	struct program_side *side = &port->program;
	struct channel *channel = lock_channel(port);

	errand->has_wish = channel->wish_version != side->wish_version;
	errand->wish = channel->wish;
	side->wish_version = channel->wish_version;
	errand->size = byte_queue_take(&channel->transmit, errand->bytes, sizeof(errand->bytes));
	errand->has_request = !errand->size && channel_next_request(channel, &side->master.request);
	channel->online = port->partner != NULL;
	channel->sending = errand->size > 0;
	side->is_due = errand->size || errand->has_request;
	side->wants_bell = !side->is_due;
	controller_unlock(port->controller);
}

int64_t program_attend(struct port *port, int64_t now_ns)
{
	struct errand errand;

	if (port->program.asking != ASKING_NOT)
		return (port->program.asking == ASKING_SOON ? send_request : await_reply)(port, now_ns);
	if (!port->config.number || !port->program.is_due || (port->partner && port->partner->output.size))
		return NEVER;
	if (now_ns < port->wire.busy_until_ns)
		return port->wire.busy_until_ns;
	look(port, &errand);
	if (errand.has_wish)
		follow(port, &errand.wish);
	if (errand.has_request)
		begin_request(port);
	if (errand.size && port->partner) {
		stream_queue(port, port->partner, errand.bytes, errand.size);
		stream_flush(port, port->partner, now_ns);
	}
	return port->program.is_due ? now_ns : NEVER;
}

bool program_hear(struct port *port, const struct stream *stream, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct program_side *side = &port->program;

	if (stream == port->partner) {
		note_departure(port, now_ns);

		/* What comes before the request has left is no reply to it. */
		const bool is_asking = side->asking >= ASKING_LEAVES;
		if (side->asking != ASKING_LEAVES)
			modbus_master_receive(&side->master, bytes, size, now_ns);
		if (side->asking == ASKING_WAITS && side->master.state == MASTER_ANSWERED)
			end_attempt(port, now_ns);
		if (is_asking)
			return true;
	}
	if (port->config.number) {
		channel_deliver(lock_channel(port), bytes, size, now_ns);
		controller_unlock(port->controller);
	}
	return false;
}

void program_forget_heard(struct port *port)
{
	if (!port->config.number)
		return;

	struct channel *channel = lock_channel(port);
	byte_queue_take(&channel->receive, NULL, CHANNEL_BYTES);
	channel->overflowed = false;
	controller_unlock(port->controller);
}

void program_lose_partner(struct port *port)
{
	port->program.is_due = true;
	if (port->program.asking == ASKING_NOT)
		return;
	if (port->program.asking == ASKING_WAITS)
		modbus_master_again(&port->program.master, port->program.master.sent_ns);
	port->program.master.request.result = REQUEST_NO_PORT;
	finish_request(port);
}
