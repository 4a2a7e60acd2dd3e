/* COMM: reads and writes canned ASCII formats on a port that belongs to the program. */
#include "family/modicon/block.h"

/* The control block. */
enum { FORMAT = 0, ERROR_CODE = 1, FIELDS_WANTED = 2, FIELDS_DONE = 3, PORT = 5, TIMEOUT_MS = 9 };
enum { FLUSH_ALL = 1000, FLUSH_BYTES = 1001, LOCAL_PORT = 1, LOCAL_BUFFER = 256, CHILD_BUFFER = 64 };

/* From 1 to 12 these are the codes in the control block. */
enum outcome {
	DONE,
	NO_SUCH_CHILD,
	TIMED_OUT,
	BAD_FORMAT,
	TOO_MANY_FIELDS,
	RECEIVER_OVERRUN,
	BAD_INTEGER,
	BAD_HEX,
	TOO_MANY_BYTES,
	NO_LOCAL_PORT,
	PORT_IN_USE,
	CHILD_UNHEALTHY,
	PORT_NOT_READY,
	WAITING,
	ABORTED,
};

/* Kept in the node's memory, with the fields done in `count` and the start in `time_ns`. */
enum phase { IDLE, STARTED, SENDING };

struct format {
	uint8_t base; /* 0 for characters */
	uint8_t width; /* of a field, in bytes */
	bool writes, ends_line;
};

struct transfer {
	const struct call *call;
	struct channel *channel;
	struct modicon_port *port;
	struct format format;
	uint32_t fields;
};

static struct modicon_comm *progress_of(const struct call *call)
{
	return call->state;
}

/* The digits are: 1, whether it writes, the kind, the width. */
static bool decode_format(uint32_t code, struct format *format)
{
	static const uint8_t bases[] = { 0, 10, 16 };
	const uint32_t kind = code / 10 % 10, width = code % 10;

	if (code < 1000 || code >= 1200 || kind < 1 || kind > 6)
		return false;
	*format = (struct format){ .base = bases[(kind - 1) / 2],
				   .width = (uint8_t)MAX_OF(width, 1U),
				   .writes = code >= 1100,
				   .ends_line = kind % 2 == 0 };
	return format->base ? width >= 1 && width <= 4 : width == 0;
}

static enum outcome bad_number(const struct format *format)
{
	return format->base == 10 ? BAD_INTEGER : BAD_HEX;
}

static bool print_field(const struct transfer *transfer, uint32_t field, uint8_t *bytes)
{
	const struct format *format = &transfer->format;

	if (!format->base) {
		bytes[0] = (uint8_t)(block_get(transfer->call, MIDDLE, field / 2) >> (field % 2 ? 0 : 8));
		return true;
	}

	uint32_t value = block_get(transfer->call, MIDDLE, field);
	for (uint32_t i = format->width; i-- > 0; value /= format->base)
		bytes[i] = (uint8_t) "0123456789ABCDEF"[value % format->base];
	return value == 0;
}

/* A message is queued whole or not at all, and only behind an empty queue, so that an abort takes back no other. */
static enum outcome queue_message(const struct transfer *transfer)
{
	const struct call *call = transfer->call;
	const struct format *format = &transfer->format;
	const uint32_t size = transfer->fields * format->width + (format->ends_line ? 2 : 0);
	uint8_t bytes[LOCAL_BUFFER];

	if (size > (block_get(call, TOP, PORT) == LOCAL_PORT ? LOCAL_BUFFER : CHILD_BUFFER))
		return TOO_MANY_BYTES;
	for (uint32_t field = 0; field < transfer->fields; field++) {
		if (!print_field(transfer, field, &bytes[field * format->width]))
			return bad_number(format);
	}
	if (format->ends_line) {
		bytes[size - 2] = '\r';
		bytes[size - 1] = '\n';
	}
	if (transfer->channel->transmit.count == 0 && byte_queue_put(&transfer->channel->transmit, bytes, size)) {
		transfer->port->writer = call->node->memory;
		progress_of(call)->phase = SENDING;
	}
	return WAITING;
}

static enum outcome write_fields(const struct transfer *transfer)
{
	const struct call *call = transfer->call;
	const struct channel *channel = transfer->channel;
	const uint32_t writer = transfer->port->writer;
	const bool was_followed = writer && writer != call->node->memory;

	if (progress_of(call)->phase != SENDING)
		return queue_message(transfer);
	if (!was_followed && (channel->transmit.count || channel->sending))
		return WAITING;
	progress_of(call)->fields_done = transfer->fields;
	return DONE;
}

static void store_field(const struct transfer *transfer, uint32_t value)
{
	const struct call *call = transfer->call;
	const uint32_t field = progress_of(call)->fields_done++;

	if (transfer->format.base)
		block_set(call, MIDDLE, field, value);
	else
		block_set(call, MIDDLE, field / 2,
			  field % 2 ? (block_get(call, MIDDLE, field / 2) & 0xFF00U) | value : value << 8);
}

/* Takes `size` bytes off the port as one field. A number may have blanks ahead of its digits. */
static bool take_field(const struct transfer *transfer, size_t size)
{
	const int base = transfer->format.base;
	uint8_t bytes[4] = { 0 };
	uint64_t value = 0;
	size_t blanks = 0;

	byte_queue_take(&transfer->channel->receive, bytes, size);
	while (blanks + 1 < size && bytes[blanks] == ' ')
		blanks++;
	if (base && !number_parse_digits((const char *)bytes + blanks, size - blanks, (unsigned)base, &value))
		return false;
	store_field(transfer, base ? (uint32_t)value : bytes[0]);
	return true;
}

static void finish_line_end(const struct transfer *transfer)
{
	struct byte_queue *queue = &transfer->channel->receive;

	if (!transfer->port->after_return || queue->count == 0)
		return;
	transfer->port->after_return = false;
	if (byte_queue_peek(queue, 0) == '\n')
		byte_queue_take(queue, NULL, 1);
}

static bool is_line_end(const struct transfer *transfer, size_t n)
{
	const uint8_t byte = byte_queue_peek(&transfer->channel->receive, n);

	return transfer->format.ends_line && (byte == '\r' || byte == '\n');
}

static enum outcome take_fields(const struct transfer *transfer)
{
	struct byte_queue *queue = &transfer->channel->receive;
	const size_t width = transfer->format.width;

	finish_line_end(transfer);
	while (progress_of(transfer->call)->fields_done < transfer->fields) {
		size_t size = 0;

		while (size < width && size < queue->count && !is_line_end(transfer, size))
			size++;
		if (size < width && size == queue->count)
			return WAITING;
		if (size && !take_field(transfer, size))
			return bad_number(&transfer->format);
		if (size < width) {
			transfer->port->after_return = byte_queue_peek(queue, 0) == '\r';
			byte_queue_take(queue, NULL, 1);
			finish_line_end(transfer);
			break;
		}
	}
	return DONE;
}

static enum outcome read_fields(const struct transfer *transfer)
{
	const struct call *call = transfer->call;
	struct modicon_port *port = transfer->port;

	/* A reader that is no longer solved gives the port up. */
	if (port->reader && port->reader != call->node->memory && call->plc->scans - port->read_scan <= 1)
		return PORT_IN_USE;
	if (transfer->channel->overflowed)
		return RECEIVER_OVERRUN;
	port->reader = call->node->memory;
	port->read_scan = call->plc->scans;
	return take_fields(transfer);
}

static enum outcome flush(const struct transfer *transfer, bool all)
{
	struct channel *channel = transfer->channel;
	const size_t dropped = byte_queue_take(&channel->receive, NULL, all ? CHANNEL_BYTES : transfer->fields);

	if (all)
		channel->overflowed = false;
	else
		progress_of(transfer->call)->fields_done = (uint32_t)dropped;
	transfer->port->after_return &= dropped == 0;
	return DONE;
}

/* The control block is checked in every scan, because the program may change it meanwhile. */
static enum outcome proceed(const struct call *call)
{
	const uint32_t code = block_get(call, TOP, FORMAT), number = block_get(call, TOP, PORT);
	const bool flushes = code == FLUSH_ALL || code == FLUSH_BYTES;
	struct transfer transfer = { .call = call, .fields = block_get(call, TOP, FIELDS_WANTED) };

	if (!flushes && !decode_format(code, &transfer.format))
		return BAD_FORMAT;
	if (!flushes && transfer.fields > block_length(call) * (transfer.format.base ? 1 : 2))
		return TOO_MANY_FIELDS;
	if (number < LOCAL_PORT || number > LOCAL_PORT + MODICON_CHILDREN)
		return NO_SUCH_CHILD;
	transfer.channel = &call->plc->channels[number - 1];
	transfer.port = &modicon_state_of(call->plc)->ports[number - 1];
	if (!transfer.channel->attached)
		return number == LOCAL_PORT ? NO_LOCAL_PORT : NO_SUCH_CHILD;
	if (!transfer.channel->online)
		return number == LOCAL_PORT ? PORT_NOT_READY : CHILD_UNHEALTHY;
	if (flushes)
		return flush(&transfer, code == FLUSH_ALL);
	return transfer.format.writes ? write_fields(&transfer) : read_fields(&transfer);
}

/* Gives up the ports, with whatever has not been sent. */
static void release_ports(const struct call *call)
{
	for (size_t i = 0; i <= MODICON_CHILDREN; i++) {
		struct modicon_port *port = &modicon_state_of(call->plc)->ports[i];

		if (port->reader == call->node->memory)
			port->reader = 0;
		if (port->writer == call->node->memory) {
			byte_queue_take(&call->plc->channels[i].transmit, NULL, CHANNEL_BYTES);
			port->writer = 0;
		}
	}
}

static bool is_overdue(const struct call *call)
{
	const int64_t limit_ns = block_get(call, TOP, TIMEOUT_MS) * NS_PER_MS;

	return limit_ns && call->plc->logic_ns - progress_of(call)->started_ns > limit_ns;
}

uint8_t modicon_comm(const struct call *call)
{
	struct modicon_comm *progress = progress_of(call);

	if (call_rose(call, TOP) && progress->phase == IDLE) {
		progress->phase = STARTED;
		progress->fields_done = 0;
		progress->started_ns = call->plc->logic_ns;
	}
	if (progress->phase == IDLE)
		return 0;

	enum outcome outcome = call_powered(call, BOTTOM) ? ABORTED : proceed(call);
	if (outcome == WAITING && is_overdue(call))
		outcome = TIMED_OUT;
	block_set(call, TOP, ERROR_CODE, outcome < WAITING ? outcome : 0);
	block_set(call, TOP, FIELDS_DONE, progress->fields_done);
	if (outcome == WAITING)
		return OUT_TOP;
	progress->phase = IDLE;
	release_ports(call);
	return outcome == DONE ? OUT_BOTTOM : OUT_MIDDLE;
}
