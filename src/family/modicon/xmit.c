/* XMIT: sends one Modbus request, or a string, from a port. Its nodes are the port, the control table and #16. */
#include "family/modicon/block.h"
#include "family/request.h"

/* The control table. */
enum {
	REVISION,
	FAULT,
	BAUD = 3,
	DATA_BITS,
	PARITY,
	STOP_BITS,
	COMMAND = 8,
	POINTER,
	LENGTH,
	TIMEOUT_MS,
	RETRIES,
	START_DELAY_MS,
	END_DELAY_MS,
	RETRY,
};
/* A Modbus message. */
enum { FUNCTION_CODE, QUANTITY, SLAVE, SLAVE_OFFSET, MASTER_OFFSET, MESSAGE_WORDS };

enum { SENDS_MODBUS = 1 << 8, SENDS_TEXT = 1 << 9, LINE_CONTROL = 3 << 13 /* the config does that */ };
enum { THIS_REVISION = 100, LAST_PORT = 2, LAST_SLAVE = 247, SLOWEST_BAUD = 50, FASTEST_BAUD = 57600 };
#define LONGEST_SENDING_NS (10 * NS_PER_S)

/* Below 100 they are the slave's exceptions. */
enum fault_code {
	NO_FAULT = 0,
	ILLEGAL_VALUE = 3,
	NO_SLAVE_OFFSET = 100,
	NO_MASTER_OFFSET = 101,
	NO_SUCH_COIL = 102,
	NO_SUCH_REGISTER = 103,
	BAD_LENGTH = 104,
	NO_POINTER = 105,
	POINTER_OUT_OF_RANGE = 106,
	NOT_SENT = 107,
	UNDEFINED = 108,
	BAD_LRC = 113,
	BAD_CRC = 114,
	BAD_FUNCTION = 115,
	NO_ANSWER = 116,
	PORT_UNAVAILABLE = 118,
	ABORTED = 121,
	BAD_TOP_NODE = 122,
	CANNOT_BROADCAST = 125,
	BAD_LINE_SETTINGS = 127,
	UNEXPECTED_ANSWER = 128,
	BAD_COMMAND = 129,
};

enum phase { IDLE, QUEUING, ASKING, SENDING, ENDING, SUCCEEDED, FAILED };

static uint16_t control(const struct call *call, uint32_t n)
{
	return block_get(call, MIDDLE, n);
}

static uint16_t message_word(const struct call *call, uint32_t n)
{
	return image_word(call->image, MODICON_REGISTER(control(call, POINTER)) + n);
}

static struct modicon_xmit *own(const struct call *call)
{
	return call->state;
}

static struct channel *channel_of(const struct call *call)
{
	return &call->plc->channels[own(call)->port];
}

static void enter(const struct call *call, enum phase phase)
{
	own(call)->phase = phase;
	own(call)->since_ns = call->plc->logic_ns;
}

static bool has_lasted(const struct call *call, int64_t ns)
{
	return call->plc->logic_ns - own(call)->since_ns >= ns;
}

static struct address local_data(struct modbus_access function, uint32_t offset)
{
	return address_at(&modicon_areas[function.has_bits ? MODICON_AREA_0X : MODICON_AREA_4X], offset - 1);
}

static enum fault_code check_table(const struct call *call)
{
	const uint32_t command = control(call, COMMAND) & ~(uint32_t)LINE_CONTROL, length = control(call, LENGTH);
	const uint32_t words = command == SENDS_TEXT ? (length + 1) / 2 : length;

	if (control(call, BAUD) < SLOWEST_BAUD || control(call, BAUD) > FASTEST_BAUD ||
	    (control(call, DATA_BITS) != 7 && control(call, DATA_BITS) != 8) || control(call, PARITY) > 2 ||
	    (control(call, STOP_BITS) != 1 && control(call, STOP_BITS) != 2))
		return BAD_LINE_SETTINGS;
	if (command != SENDS_MODBUS && command != SENDS_TEXT)
		return BAD_COMMAND;
	if (command == SENDS_MODBUS ? length != MESSAGE_WORDS : length == 0 || length > CHANNEL_BYTES)
		return BAD_LENGTH;
	if (control(call, POINTER) == 0)
		return NO_POINTER;
	return control(call, POINTER) + words - 1 > MODICON_REFERENCES ? POINTER_OUT_OF_RANGE : NO_FAULT;
}

static enum fault_code compose(const struct call *call, struct master_request *request)
{
	const struct modbus_access function = modbus_access_of(message_word(call, FUNCTION_CODE));
	const uint32_t slave = message_word(call, SLAVE), offset = message_word(call, MASTER_OFFSET);

	if (!function.most)
		return BAD_FUNCTION;

	const uint32_t count = function.most == 1 ? 1 : message_word(call, QUANTITY);
	if (slave > LAST_SLAVE)
		return UNDEFINED;
	if (slave == 0 && !function.writes)
		return CANNOT_BROADCAST;
	if (message_word(call, SLAVE_OFFSET) == 0 || offset == 0)
		return offset ? NO_SLAVE_OFFSET : NO_MASTER_OFFSET;
	if (count == 0 || count > function.most || message_word(call, SLAVE_OFFSET) + count - 2 > UINT16_MAX)
		return count ? ILLEGAL_VALUE : BAD_LENGTH;
	if (offset + count - 1 > MODICON_REFERENCES)
		return function.has_bits ? NO_SUCH_COIL : NO_SUCH_REGISTER;
	*request = (struct master_request){ .station = (uint8_t)slave,
					    .function = (uint8_t)message_word(call, FUNCTION_CODE),
					    .address = (uint16_t)(message_word(call, SLAVE_OFFSET) - 1),
					    .count = (uint16_t)count,
					    .timeout_ms = control(call, TIMEOUT_MS),
					    .ascii = control(call, DATA_BITS) == 7 };

	const struct address data = local_data(function, offset);
	if (function.writes)
		request_load(request, call->image, &data);
	return NO_FAULT;
}

static void set_line(const struct call *call)
{
	const struct line_format line = { .baud = control(call, BAUD),
					  .data_bits = (uint8_t)control(call, DATA_BITS),
					  .stop_bits = (uint8_t)control(call, STOP_BITS),
					  .parity = "NOE"[control(call, PARITY)] };

	channel_wish(channel_of(call), &(struct port_wish){ .line = line });
}

void modicon_restore_lines(struct plc *plc, int64_t idle_ns)
{
	for (uint32_t i = 0; i < LAST_PORT; i++) {
		if (plc->channels[i].wish.line.baud &&
		    plc->logic_ns - modicon_state_of(plc)->ports[i].xmit_ns >= idle_ns)
			channel_wish(&plc->channels[i], &(struct port_wish){ 0 });
	}
}

/* Blocks take turns, because each may want other line settings. */
static bool is_busy(const struct channel *channel)
{
	for (size_t i = 0; i < CHANNEL_REQUESTS; i++) {
		if (channel->requests[i].state == REQUEST_ACTIVE)
			return true;
	}
	return channel->sending || channel_has_work(channel);
}

static enum fault_code queue(const struct call *call)
{
	const bool is_text = control(call, COMMAND) & SENDS_TEXT;
	struct channel *channel = channel_of(call);
	struct master_request request;
	enum fault_code fault = check_table(call);

	if (fault || (!is_text && (fault = compose(call, &request))))
		return fault;
	/* In the first scans the port may not have said yet that it is open. */
	if (!channel->attached || !channel->online)
		return !channel->attached || call->plc->logic_ns >= NS_PER_S ? PORT_UNAVAILABLE : NO_FAULT;
	if (!has_lasted(call, control(call, START_DELAY_MS) * NS_PER_MS) || is_busy(channel))
		return NO_FAULT;
	set_line(call);
	enter(call, is_text ? SENDING : ASKING);
	for (uint32_t n = 0; is_text && n < control(call, LENGTH); n++)
		byte_queue_put(&channel->transmit,
			       &(uint8_t){ (uint8_t)(message_word(call, n / 2) >> (n % 2 ? 0 : 8)) }, 1);
	if (!is_text) {
		own(call)->ticket = channel_submit(channel, &request);
		own(call)->offset = message_word(call, MASTER_OFFSET);
	}
	return NO_FAULT;
}

static enum fault_code fault_of(const struct master_request *answer)
{
	switch (answer->result) {
	case REQUEST_OK:
		return NO_FAULT;
	case REQUEST_TIMEOUT:
		return NO_ANSWER;
	case REQUEST_BAD_CHECK:
		return answer->ascii ? BAD_LRC : BAD_CRC;
	case REQUEST_EXCEPTION:
		return answer->exception && answer->exception < NO_SLAVE_OFFSET ? answer->exception : UNEXPECTED_ANSWER;
	case REQUEST_NO_PORT:
		return PORT_UNAVAILABLE;
	default:
		return UNEXPECTED_ANSWER;
	}
}

static enum fault_code take_answer(const struct call *call)
{
	const struct master_request *answer = channel_find(channel_of(call), own(call)->ticket);

	if (!answer)
		return NO_ANSWER;
	if (answer->state != REQUEST_DONE)
		return NO_FAULT;

	const enum fault_code fault = fault_of(answer);
	const struct modbus_access function = modbus_access_of(answer->function);
	const bool repeats = fault && answer->result != REQUEST_EXCEPTION && answer->result != REQUEST_NO_PORT &&
			     control(call, RETRY) < control(call, RETRIES);
	if (!fault && !function.writes) {
		const struct address data = local_data(function, own(call)->offset);

		request_store(answer, call->image, &data);
	}
	channel_release(channel_of(call), own(call)->ticket);
	block_set(call, MIDDLE, RETRY, control(call, RETRY) + (uint32_t)repeats);
	enter(call, repeats ? QUEUING : ENDING);
	return repeats ? NO_FAULT : fault;
}

static enum fault_code await_departure(const struct call *call)
{
	enum { MOST_BITS_A_CHARACTER = 12 };
	const struct channel *channel = channel_of(call);
	const int64_t on_line_ns =
		control(call, LENGTH) * NS_PER_S * MOST_BITS_A_CHARACTER / MAX_OF(control(call, BAUD), SLOWEST_BAUD);

	if (!channel->online)
		return PORT_UNAVAILABLE;
	if (channel->transmit.count || channel->sending)
		return has_lasted(call, LONGEST_SENDING_NS + on_line_ns) ? NOT_SENT : NO_FAULT;
	enter(call, ENDING);
	return NO_FAULT;
}

static enum fault_code start(const struct call *call)
{
	const uint16_t port = block_get(call, TOP, 0);

	block_set(call, MIDDLE, REVISION, THIS_REVISION);
	block_set(call, MIDDLE, FAULT, NO_FAULT);
	block_set(call, MIDDLE, RETRY, 0);
	own(call)->port = port == LAST_PORT;
	enter(call, QUEUING);
	return port > LAST_PORT ? BAD_TOP_NODE : NO_FAULT;
}

static enum fault_code proceed(const struct call *call)
{
	switch (own(call)->phase) {
	case QUEUING:
		return queue(call);
	case ASKING:
		return take_answer(call);
	case SENDING:
		return await_departure(call);
	default:
		return NO_FAULT;
	}
}

uint8_t modicon_xmit(const struct call *call)
{
	struct modicon_xmit *state = own(call);
	enum fault_code fault = call_rose(call, TOP) ? start(call) : NO_FAULT;
	const bool is_active = state->phase != IDLE && state->phase < SUCCEEDED;

	if (is_active)
		modicon_state_of(call->plc)->ports[own(call)->port].xmit_ns = call->plc->logic_ns;
	if (is_active && (call_powered(call, MIDDLE) || !call_powered(call, TOP)))
		fault = ABORTED;
	if (!fault)
		fault = proceed(call);
	if (fault) {
		if (state->phase == ASKING)
			channel_release(channel_of(call), state->ticket);
		block_set(call, MIDDLE, FAULT, fault);
		state->phase = FAILED;
	}
	if (state->phase == ENDING && has_lasted(call, control(call, END_DELAY_MS) * NS_PER_MS))
		state->phase = SUCCEEDED;
	if (!call_powered(call, TOP))
		state->phase = IDLE;
	if (state->phase == IDLE)
		return 0;
	return state->phase == SUCCEEDED ? OUT_BOTTOM : state->phase == FAILED ? OUT_MIDDLE : OUT_TOP;
}
