/* Free-format communication: SEND and RCV. */
#include "family/xc/language.h"
#include "family/xc/state.h"

enum framing { TWO_BYTES_A_WORD = 1 << 0, HAS_START = 1 << 1, HAS_END = 1 << 2 };

/* USB adapters deliver a frame in pieces, much further apart than the original's default allows. */
enum { USUAL_GAP_MS = 50 };

static bool has_framing(const struct xc_com *com, enum framing framing)
{
	return xc_com_word(com, XC_FRAMING) & framing;
}

static bool is_silent(const struct xc_com *com)
{
	const uint16_t gap_ms = xc_com_word(com, XC_GAP_MS);

	return gap_ms && com->plc->now_ns - com->channel->received_ns >=
				 (gap_ms == XC_DEFAULT_GAP_MS ? USUAL_GAP_MS : gap_ms) * NS_PER_MS;
}

static void drop_unread(const struct xc_com *com)
{
	byte_queue_take(&com->channel->receive, NULL, CHANNEL_BYTES);
	com->channel->overflowed = false;
}

/* On a rising edge, reads the operands: first register, count of bytes, port. Returns the count, else 0. */
static uint8_t begin_block(const struct call *call, struct xc_com *com, struct xc_bytes *block)
{
	if (!call_rose(call, 0))
		return 0;
	if (!xc_com_of(call, com))
		return call_mishap(call, MISHAP_RANGE);
	*block = (struct xc_bytes){ call->operands[0].address, has_framing(com, TWO_BYTES_A_WORD) ? 2 : 1 };

	const int64_t count = call_get(call, 1);
	if (count < 1 || count > XC_BLOCK_BYTES || count > xc_bytes_room(block))
		return call_mishap(call, MISHAP_RANGE);
	return (uint8_t)count;
}

static uint8_t send_block(const struct call *call)
{
	struct xc_com com;
	struct xc_bytes block;
	const uint8_t count = begin_block(call, &com, &block);
	uint8_t frame[XC_BLOCK_BYTES + 2];
	size_t size = 0;

	if (count == 0)
		return 0;
	if (has_framing(&com, HAS_START))
		frame[size++] = (uint8_t)xc_com_word(&com, XC_START_BYTE);
	for (uint32_t i = 0; i < count; i++)
		frame[size++] = xc_bytes_get(call->image, &block, i);
	if (has_framing(&com, HAS_END))
		frame[size++] = (uint8_t)xc_com_word(&com, XC_END_BYTE);
	if (!com.channel->attached || !byte_queue_put(&com.channel->transmit, frame, size)) {
		xc_com_report(&com, XC_ERROR_HARDWARE);
		return 0;
	}

	/* What came before a question cannot be its answer. */
	struct xc_reception *reception = &com.port->reception;
	if (reception->phase == XC_OVERDUE)
		reception->phase = XC_IDLE;
	if (reception->phase != XC_COLLECTING)
		drop_unread(&com);
	com.port->expects_reply = reception->phase == XC_IDLE;
	com.port->is_sending = true;
	com.port->sent_ns = call->plc->now_ns;
	xc_com_set_flag(&com, XC_SENDING, true);
	xc_com_wake(&com);
	return 0;
}

static uint8_t receive_block(const struct call *call)
{
	struct xc_com com;
	struct xc_bytes block;
	const uint8_t count = begin_block(call, &com, &block);

	if (count == 0)
		return 0;
	/* A quick answer may have come before the program got here. */
	if (!com.port->expects_reply && call->plc->now_ns - com.channel->received_ns >= USUAL_GAP_MS * NS_PER_MS)
		drop_unread(&com);
	com.port->expects_reply = false;
	com.port->reception = (struct xc_reception){
		.phase = XC_WAITING, .destination = block, .wanted = count, .since_ns = call->plc->logic_ns
	};
	xc_com_clear_outcome(&com);
	xc_com_set_word(&com, XC_RECEIVED_COUNT, 0);
	xc_com_set_flag(&com, XC_RECEIVING, true);
	xc_com_wake(&com);
	return 0;
}

/* The registers change only here, all at once, and only for a good frame. */
static void end_reception(const struct xc_com *com, enum xc_port_error error)
{
	struct xc_reception *reception = &com->port->reception;

	for (uint32_t i = 0; error == XC_ERROR_NONE && i < reception->count; i++)
		xc_bytes_set(&com->plc->image, &reception->destination, i, reception->bytes[i]);
	reception->phase = error == XC_ERROR_TIMEOUT ? XC_OVERDUE : XC_IDLE;
	xc_com_report(com, error);
	xc_com_set_flag(com, XC_RECEIVING, false);
	xc_com_set_flag(com, XC_SHORT, error == XC_ERROR_NONE && reception->count < reception->wanted);
	xc_com_set_word(com, XC_RECEIVED_COUNT, reception->count);
}

static void take_byte(const struct xc_com *com, uint8_t byte)
{
	struct xc_reception *reception = &com->port->reception;
	const bool has_end = has_framing(com, HAS_END);

	if (reception->phase != XC_COLLECTING && has_framing(com, HAS_START)) {
		reception->phase = byte == (uint8_t)xc_com_word(com, XC_START_BYTE) ? XC_COLLECTING : XC_SEEKING_START;
		return;
	}
	reception->phase = XC_COLLECTING;
	if (has_end && byte == (uint8_t)xc_com_word(com, XC_END_BYTE)) {
		end_reception(com, XC_ERROR_NONE);
	} else if (reception->count == reception->wanted) {
		end_reception(com, XC_ERROR_NO_END);
	} else {
		reception->bytes[reception->count++] = byte;
		if (!has_end && reception->count == reception->wanted)
			end_reception(com, XC_ERROR_NONE);
	}
}

static void check_silence(const struct xc_com *com)
{
	struct xc_reception *reception = &com->port->reception;
	const uint16_t reply_ms = xc_com_word(com, XC_REPLY_MS);

	if (com->port->is_sending)
		reception->since_ns = com->plc->logic_ns;
	if (reception->phase == XC_COLLECTING && is_silent(com))
		end_reception(com, has_framing(com, HAS_END) ? XC_ERROR_NO_END : XC_ERROR_NONE);
	else if (reception->phase == XC_SEEKING_START && is_silent(com))
		end_reception(com, XC_ERROR_NO_START);
	else if (reception->phase == XC_WAITING && reply_ms &&
		 com->plc->logic_ns - reception->since_ns >= reply_ms * NS_PER_MS)
		end_reception(com, XC_ERROR_TIMEOUT);
}

void xc_serve_stream(const struct xc_com *com)
{
	struct channel *channel = com->channel;
	struct xc_port *port = com->port;
	uint8_t byte = 0;

	/* Bytes for an unplugged adapter would be stale by the time it is back. */
	if (port->is_sending && !channel->online && channel->transmit.count &&
	    com->plc->now_ns - port->sent_ns >= NS_PER_S) {
		byte_queue_take(&channel->transmit, NULL, CHANNEL_BYTES);
		xc_com_report(com, XC_ERROR_HARDWARE);
	}
	port->is_sending &= channel->transmit.count || channel->sending;
	if (port->reception.phase != XC_IDLE && (!channel->attached || channel->overflowed)) {
		drop_unread(com);
		end_reception(com, XC_ERROR_HARDWARE);
	}
	while (port->reception.phase != XC_IDLE && byte_queue_take(&channel->receive, &byte, 1))
		take_byte(com, byte);
	check_silence(com);
}

static void lower_block(struct list *list)
{
	xc_warn_outside(list, 1, 1, XC_BLOCK_BYTES);
	xc_lower_with_port(list);
}

static const struct instruction sender = {
	"send", SHAPE_BLOCK, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = send_block
};
static const struct instruction receiver = {
	"receive", SHAPE_BLOCK, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = receive_block
};

const struct mnemonic xc_stream_mnemonics[] = {
	{ "SEND", "w@ w w", lower_block, &sender, 0 },
	{ "RCV", "W w w", lower_block, &receiver, 0 },
	{ 0 },
};
