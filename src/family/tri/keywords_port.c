/* The keywords for the COMM ports. Functions that send take turns at a port, in the order in which they came. */
#include <string.h>

#include "family/tri/keyword.h"
#include "family/tri/system.h"
#include "family/tri/task.h"
#include "util/checksum.h"

enum { WAIT_STATE_MS = 150, DEFAULT_WAIT_STATES = 2, DEFAULT_ATTEMPTS = 3 };
enum { RTU_PORT_OFFSET = 10, PORT_BITS = ((1 << CHANNEL_COUNT) - 1) << 1 };
enum { SYSTEM_WAIT_STATES = 1, SYSTEM_RETRIES = 2, SYSTEM_READ_FUNCTION = 6 };
/* Two digits of FCS and an asterisk. A reply may be that much and a header longer than a string. */
enum { TRAILER = 3, LONGEST_REPLY = 2 * TEXT_CAPACITY };

static struct channel *port_of(const struct use *use)
{
	return plc_channel(use->plc, use->number[0] % RTU_PORT_OFFSET);
}

static struct tri_wait *wait_of(const struct use *use)
{
	return &tri_state(use->plc)->task.wait;
}

/* Makes the statement wait while another function is ahead of it. */
static bool take_turn(struct use *use)
{
	struct tri_wait *wait = wait_of(use);
	const struct tri_wait *holder = tri_port_holder(use->plc, port_of(use));

	if (!wait->channel)
		*wait = (struct tri_wait){ .channel = port_of(use), .turn = ++tri_state(use->plc)->last_turn };
	use->waits = holder && holder->turn < wait->turn;
	return !use->waits;
}

/* With no port there, the bytes go nowhere, as they do without a cable. */
static int32_t send_bytes(struct use *use, const void *bytes, size_t size)
{
	if (port_of(use)->attached && take_turn(use))
		use->waits = !byte_queue_put(&port_of(use)->transmit, bytes, size);
	return 0;
}

static int32_t send_text(struct use *use)
{
	return send_bytes(use, use->text[0].characters, use->text[0].length);
}

static int32_t send_byte(struct use *use)
{
	return send_bytes(use, &(uint8_t){ (uint8_t)use->number[1] }, 1);
}

/* Takes a line and its CR, if there is a whole one. `length` is cut to the room. */
static bool take_line(struct byte_queue *received, char *line, size_t room, size_t *length)
{
	size_t end = 0;

	while (end < received->count && byte_queue_peek(received, end) != '\r')
		end++;
	if (end == received->count)
		return false;
	*length = byte_queue_take(received, line, MIN_OF(end, room));
	byte_queue_take(received, NULL, end - *length + 1);
	return true;
}

/* What comes in after a NETCMD$ is that function's reply. */
static bool may_read(const struct use *use)
{
	const struct tri_wait *holder = tri_port_holder(use->plc, port_of(use));

	return !holder || !holder->attempts;
}

static int32_t read_line(struct use *use)
{
	if (may_read(use))
		take_line(&port_of(use)->receive, use->result.characters, TEXT_CAPACITY, &use->result.length);
	return 0;
}

static int32_t read_byte(struct use *use)
{
	uint8_t byte = 0;

	return may_read(use) && byte_queue_take(&port_of(use)->receive, &byte, 1) ? byte : -1;
}

/* What was printed earlier leaves with the old settings. */
static int32_t change_port(struct use *use, const struct port_wish *wish)
{
	if (take_turn(use))
		use->waits = port_of(use)->transmit.count > 0;
	if (!use->waits)
		channel_wish(port_of(use), wish);
	return 0;
}

static int32_t set_baud(struct use *use)
{
	static const uint32_t rates[] = { 2400,	  2400,	  4800,	  9600, 19200, 31250, 38400, 62500,
					  100000, 250000, 500000, 110,	150,   300,   600,   1200 };
	const uint32_t code = (uint32_t)use->number[1];
	struct port_wish wish = port_of(use)->wish;

	wish.line = (struct line_format){ .baud = rates[code & 0x0F],
					  .data_bits = code & 0x80 ? 7 : 8,
					  .stop_bits = code & 0x10 ? 2 : 1,
					  .parity = "NNEO"[code >> 5 & 3] };
	return change_port(use, &wish);
}

static int32_t set_protocol(struct use *use)
{
	static const char *const names[] = { "auto",  "modbus-rtu", [3] = "modbus-ascii",
					     "omron", "tri",	    [10] = "program" };
	struct port_wish wish = port_of(use)->wish;

	wish.protocol = names[use->number[1]];
	return change_port(use, &wish);
}

static int32_t set_system(struct use *use)
{
	struct tri_state *state = tri_state(use->plc);
	const int32_t value = use->number[1];

	if (use->number[0] == SYSTEM_WAIT_STATES)
		state->wait_states = (uint8_t)MAX_OF(value, 1);
	else if (use->number[0] == SYSTEM_RETRIES)
		state->attempts = (uint8_t)MIN_OF(value + 1, UINT8_MAX);
	else
		state->reads_inputs = value == FUNCTION_READ_INPUT_REGISTERS;
	return 0;
}

static uint16_t timeout_ms(const struct use *use)
{
	const uint8_t states = tri_state(use->plc)->wait_states;

	return (uint16_t)(WAIT_STATE_MS * (states ? states : DEFAULT_WAIT_STATES));
}

static uint8_t most_attempts(const struct use *use)
{
	const uint8_t attempts = tri_state(use->plc)->attempts;

	return attempts ? attempts : DEFAULT_ATTEMPTS;
}

static bool conclude(struct use *use, bool succeeded)
{
	tri_state(use->plc)->task.exchanged = succeeded;
	use->waits = false;
	return succeeded;
}

static void put_trailer(char *frame, size_t length)
{
	static const char digits[] = "0123456789ABCDEF";
	const uint8_t check = checksum_xor(frame, length);

	memcpy(frame + length, (char[]){ digits[check >> 4], digits[check & 0x0F], '*' }, TRAILER);
}

/* A command that ends in ~ is for a foreign device: it goes out without that, and nothing is checked. */
static bool is_bare(const struct tri_text *command)
{
	return command->length && command->characters[command->length - 1] == '~';
}

static void send_command(const struct use *use)
{
	const struct tri_text *command = &use->text[0];
	const size_t length = is_bare(command) ? command->length - 1 : command->length + TRAILER;
	char frame[TEXT_CAPACITY + TRAILER + 1];

	memcpy(frame, command->characters, command->length);
	put_trailer(frame, command->length);
	frame[length] = '\r';
	byte_queue_take(&port_of(use)->receive, NULL, CHANNEL_BYTES);
	byte_queue_put(&port_of(use)->transmit, frame, length + 1);
	wait_of(use)->attempts++;
	wait_of(use)->received = 0;
	wait_of(use)->since_ns = use->plc->logic_ns;
}

/* Lines that fail their check are passed over, and so is the noise that a bus makes before a frame. */
static bool take_reply(struct use *use)
{
	char line[LONGEST_REPLY];
	size_t length = 0;

	while (take_line(&port_of(use)->receive, line, sizeof(line), &length)) {
		const bool bare = is_bare(&use->text[0]);
		const char *reply = bare ? line : memchr(line, '@', length);
		const size_t size = reply ? length - (size_t)(reply - line) : 0;
		uint64_t check = 0;

		if (bare || (size > TRAILER && reply[size - 1] == '*' &&
			     number_parse_digits(reply + size - TRAILER, 2, 16, &check) &&
			     check == checksum_xor(reply, size - TRAILER))) {
			tri_append(&use->result, reply, size);
			return true;
		}
	}
	return false;
}

/* The time runs only while the line is quiet, so that a slow one needs no other setting. */
static bool is_overdue(const struct use *use)
{
	const struct channel *port = port_of(use);
	struct tri_wait *wait = wait_of(use);

	if (port->transmit.count || port->sending ||
	    (port->receive.count > wait->received && wait->received < LONGEST_REPLY))
		wait->since_ns = use->plc->logic_ns;
	wait->received = MAX_OF(wait->received, port->receive.count);
	return use->plc->logic_ns - wait->since_ns >= timeout_ms(use) * NS_PER_MS;
}

static int32_t network_command(struct use *use)
{
	const struct tri_wait *wait = wait_of(use);

	if (!port_of(use)->attached)
		return conclude(use, false);
	if (!take_turn(use))
		return 0;
	if (wait->attempts && take_reply(use))
		return conclude(use, true);
	use->waits = true;
	if (wait->attempts ? !is_overdue(use) : port_of(use)->transmit.count > 0)
		return 0;
	if (wait->attempts >= most_attempts(use))
		return conclude(use, false);
	send_command(use);
	return 0;
}

/* The arguments start with port, station and address. True in the scan in which `request` has the answer. */
static bool exchange(struct use *use, struct master_request *request)
{
	struct channel *port = port_of(use);
	struct tri_wait *wait = wait_of(use);

	if (!take_turn(use))
		return false;
	if (!wait->ticket) {
		request->station = (uint8_t)use->number[1];
		request->address = (uint16_t)use->number[2];
		request->ascii = use->number[0] < RTU_PORT_OFFSET;
		request->timeout_ms = timeout_ms(use);
		request->attempts = most_attempts(use);
		wait->ticket = channel_submit(port, request);
	}

	const struct master_request *answer = channel_find(port, wait->ticket);
	use->waits = answer && answer->state != REQUEST_DONE;
	if (use->waits)
		return false;
	if (!answer)
		return conclude(use, false);
	*request = *answer;
	channel_release(port, wait->ticket);
	return conclude(use, request->result == REQUEST_OK);
}

static struct master_request reading(const struct use *use, int32_t count)
{
	return (struct master_request){ .function = tri_state(use->plc)->reads_inputs ? FUNCTION_READ_INPUT_REGISTERS
										      : FUNCTION_READ_HOLDING_REGISTERS,
					.count = (uint16_t)count };
}

static int32_t read_register(struct use *use)
{
	struct master_request request = reading(use, 1);

	return exchange(use, &request) ? (int16_t)request.data[0] : 0;
}

static int32_t write_register(struct use *use)
{
	struct master_request request = { .function = FUNCTION_WRITE_REGISTER,
					  .count = 1,
					  .data = { (uint16_t)use->number[3] } };

	return exchange(use, &request);
}

static int32_t read_registers(struct use *use)
{
	struct master_request request = reading(use, use->number[4]);

	if (!tri_place_holds(use, request.count) || !exchange(use, &request))
		return 0;
	for (int32_t i = 0; i < use->number[4]; i++) {
		const struct address item = address_plus(use->place, (uint32_t)i);

		tri_store(use->plc, &item, (int16_t)request.data[i]);
	}
	return 0;
}

static int32_t write_registers(struct use *use)
{
	struct master_request request = { .function = FUNCTION_WRITE_REGISTERS, .count = (uint16_t)use->number[4] };

	if (!tri_place_holds(use, request.count))
		return 0;
	for (uint32_t i = 0; !wait_of(use)->ticket && i < request.count; i++)
		request.data[i] = (uint16_t)image_get_at(&use->plc->image, &use->place, i);
	return exchange(use, &request);
}

#define PORT NUMBER_IN(1, CHANNEL_COUNT)
#define REGISTER \
	ONE_OF(PORT_BITS | PORT_BITS << RTU_PORT_OFFSET), NUMBER_IN(0, UINT8_MAX), NUMBER_IN(INT16_MIN, UINT16_MAX)

const struct keyword tri_send_text = { "PRINT", STATEMENT, send_text, { PORT, ANY(TEXT) }, KEYWORD_WAITS };

const struct keyword tri_port_keywords[] = {
	{ "OUTCOMM", STATEMENT, send_byte, { PORT, ANY_NUMBER }, KEYWORD_WAITS },
	{ "INPUT$", YIELDS_TEXT, read_line, { PORT }, KEYWORD_READS_PORT },
	{ "INCOMM", YIELDS_NUMBER, read_byte, { PORT }, KEYWORD_READS_PORT },
	{ "SETBAUD", STATEMENT, set_baud, { PORT, NUMBER_IN(0, UINT8_MAX) }, KEYWORD_WAITS },
	{ "SETPROTOCOL",
	  STATEMENT,
	  set_protocol,
	  { PORT, ONE_OF(1 << 0 | 1 << 1 | 1 << 3 | 1 << 4 | 1 << 5 | 1 << 10) },
	  KEYWORD_WAITS },
	{ "SETSYSTEM",
	  STATEMENT,
	  set_system,
	  { ONE_OF(1 << SYSTEM_WAIT_STATES | 1 << SYSTEM_RETRIES | 1 << SYSTEM_READ_FUNCTION),
	    NUMBER_IN(0, UINT8_MAX) },
	  0 },
	{ "NETCMD$", YIELDS_TEXT, network_command, { PORT, ANY(TEXT) }, KEYWORD_WAITS },
	{ "READMODBUS", YIELDS_NUMBER, read_register, { REGISTER }, KEYWORD_WAITS },
	{ "WRITEMODBUS", STATEMENT, write_register, { REGISTER, ANY_NUMBER }, KEYWORD_WAITS },
	{ "READMB2",
	  STATEMENT,
	  read_registers,
	  { REGISTER, ANY(VARIABLE), NUMBER_IN(1, REQUEST_MAX_WORDS) },
	  KEYWORD_WAITS },
	{ "WRITEMB2",
	  STATEMENT,
	  write_registers,
	  { REGISTER, ANY(VARIABLE), NUMBER_IN(1, MODBUS_MOST_WORDS_WRITTEN) },
	  KEYWORD_WAITS },
	{ 0 },
};
