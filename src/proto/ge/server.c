/* The controller's end of the Micro PLC protocol. It finds devices by role, so it serves every family. */
#include <string.h>

#include "proto/ge/message.h"
#include "proto/role.h"
#include "proto/transfer.h"
#include "proto/writing.h"

#define LONGEST_GAP_NS (500 * NS_PER_MS)

/* The original's program memory, which can always be read. */
enum { SMALLEST_PROGRAM_MEMORY = 2048 };

struct session {
	struct ge_decoder decoder;
	int64_t heard_ns;
	struct transfer transfer;
};

struct exchange {
	struct session *session;
	struct link *link;
	bool bits;
	uint32_t count, address;
	const uint8_t *data;
	uint8_t reply[GE_MAX_DATA]; /* starts zeroed, but for the request's head */
	size_t reply_size;
};

struct item {
	struct address address;
	bool is_force;
};

/* All of them or none, so that a refused write changes nothing. A block may run on into the next table. */
static bool find_items(const struct exchange *exchange, struct item *items)
{
	for (uint32_t n = 0; n < exchange->count; n++) {
		uint32_t index = 0;
		const struct ge_table *table =
			ge_table_at(exchange->bits, exchange->address + n * ge_table_step(exchange->bits), &index);

		if (!table || !role_find(exchange->link->plc->family, table->role, index,
					 exchange->bits ? VIEW_BIT : VIEW_U16, 1, &items[n].address))
			return false;
		items[n].is_force = table->holds_forces;
	}
	return true;
}

static enum ge_error read_items(struct exchange *exchange)
{
	struct item items[GE_MAX_BITS];

	if (!find_items(exchange, items))
		return GE_ERROR_ADDRESS;

	const struct plc *plc = link_lock(exchange->link);
	for (uint32_t n = 0; n < exchange->count; n++) {
		const struct address *address = &items[n].address;
		const int64_t value = items[n].is_force ? plc_is_forced(plc, address) : image_get(&plc->image, address);

		packed_put(exchange->reply + GE_AT_DATA, exchange->bits, n, (uint16_t)value);
	}
	link_unlock(exchange->link);
	exchange->reply_size += packed_size(exchange->bits, exchange->count);
	return GE_OK;
}

static void write_force(struct link *link, const struct address *address, bool forced)
{
	struct plc *plc = link->plc;
	const struct value present = value_load(&plc->image, address);

	if (forced == plc_is_forced(plc, address))
		return;
	if (forced)
		plc_force(plc, address, &present);
	else
		plc_unforce(plc, address);
	link_did(link, COMMAND_FORCE);
}

/* A force holds a point as it is, so it is judged as a write of that value. */
static enum ge_error store_items(struct exchange *exchange, const struct item *items)
{
	struct link *link = exchange->link;

	for (uint32_t n = 0; n < exchange->count; n++) {
		const struct address *address = &items[n].address;

		if (items[n].is_force && !link_may(link, COMMAND_FORCE))
			return GE_ERROR_COMMAND;
		if (items[n].is_force)
			link_stage(link, address, image_get(&link->plc->image, address))->flags = STAGED_LEFT_OUT;
		else
			link_stage(link, address, packed_get(exchange->data, exchange->bits, n));
	}

	const enum verdict verdict = link_commit(link, false);
	if (verdict != VERDICT_DONE)
		return verdict_blames_value(verdict) ? GE_ERROR_FORMAT : GE_ERROR_ADDRESS;
	for (uint32_t n = 0; n < exchange->count; n++) {
		if (items[n].is_force)
			write_force(link, &items[n].address, packed_get(exchange->data, exchange->bits, n));
	}
	return GE_OK;
}

static enum ge_error write_items(struct exchange *exchange)
{
	struct item items[GE_MAX_BITS];

	if (!find_items(exchange, items))
		return GE_ERROR_ADDRESS;
	link_lock_to_write(exchange->link, exchange->count);

	const enum ge_error error = store_items(exchange, items);
	link_unlock(exchange->link);
	return error;
}

/* Program text ends with a NUL, and with a second if that fills the word. */
static size_t words_of_text(size_t size)
{
	return size / 2 + 1;
}

static enum ge_error read_program(struct exchange *exchange)
{
	if (!exchange->link->program_transfer)
		return GE_ERROR_COMMAND;

	const size_t words =
		words_of_text(transfer_get(&exchange->session->transfer, exchange->link, 2 * exchange->address,
					   exchange->reply + GE_AT_DATA, 2 * exchange->count));
	if (words > GE_PROGRAM_WORDS ||
	    exchange->address + exchange->count > MAX_OF(words, (size_t)SMALLEST_PROGRAM_MEMORY))
		return GE_ERROR_ADDRESS;
	exchange->reply_size += 2 * exchange->count;
	return GE_OK;
}

static enum ge_error write_program(struct exchange *exchange)
{
	struct transfer *transfer = &exchange->session->transfer;
	const size_t size = 2 * exchange->count;
	const bool running = link_lock(exchange->link)->mode == MODE_RUN;
	struct error error;

	link_unlock(exchange->link);
	if (running)
		return GE_ERROR_RUNNING;
	if (!exchange->link->program_transfer || !link_may(exchange->link, COMMAND_PROGRAM))
		return GE_ERROR_COMMAND;
	if (!ge_is_program_text(exchange->data, size))
		return GE_ERROR_FORMAT;
	if (exchange->address + exchange->count > GE_PROGRAM_WORDS ||
	    !transfer_put(transfer, 2 * exchange->address, exchange->data, size))
		return GE_ERROR_ADDRESS;
	if (exchange->data[size - 1] == '\0' && !transfer_commit(transfer, exchange->link, &error))
		return GE_ERROR_FORMAT;
	return GE_OK;
}

static void add_word(struct exchange *exchange, uint16_t word)
{
	packed_put(exchange->reply + exchange->reply_size, false, 0, word);
	exchange->reply_size += 2;
}

static uint16_t status_word(const struct plc *plc)
{
	unsigned status = plc->health.local_failed || plc->health.remote_failed ? GE_STATUS_IO_PROBLEM : 0;

	if (plc->mode != MODE_RUN)
		status |= GE_STATUS_PROGRAM_MODE | GE_STATUS_FORCED_STOP;
	if (plc->mode == MODE_FAULT)
		status |= plc->fault.kind == FAULT_STORED_DATA ? GE_STATUS_MEMORY_CORRUPTED : GE_STATUS_RUNTIME_ERROR;
	return (uint16_t)status;
}

static enum ge_error read_status(struct exchange *exchange)
{
	enum { MODULE_OF_INPUTS = 1, MODULE_OF_OUTPUTS = 2 };
	static const uint8_t modules[GE_SLOTS] = { MODULE_OF_INPUTS, MODULE_OF_OUTPUTS };
	const struct plc *plc = link_lock(exchange->link);

	add_word(exchange, status_word(plc));
	add_word(exchange, (uint16_t)words_of_text(strnlen(plc->program->source, 2 * GE_PROGRAM_WORDS - 1)));
	link_unlock(exchange->link);
	memcpy(exchange->reply + exchange->reply_size, modules, sizeof(modules));
	exchange->reply_size += sizeof(modules);
	return GE_OK;
}

static enum ge_error change_mode(struct exchange *exchange, enum host_command command)
{
	struct plc *plc = link_lock(exchange->link);

	(command == COMMAND_RUN ? plc_run : plc_stop)(plc);
	link_did(exchange->link, command);
	add_word(exchange, status_word(plc));
	link_unlock(exchange->link);
	return GE_OK;
}

static enum ge_error start(struct exchange *exchange)
{
	if (!link_may(exchange->link, COMMAND_RUN))
		return GE_ERROR_SWITCH;
	transfer_abandon(&exchange->session->transfer);
	return change_mode(exchange, COMMAND_RUN);
}

static enum ge_error stop(struct exchange *exchange)
{
	return link_may(exchange->link, COMMAND_STOP) ? change_mode(exchange, COMMAND_STOP) : GE_ERROR_COMMAND;
}

enum form { FORM_SHORT, FORM_READ, FORM_WRITE };

static const struct command {
	enum ge_error (*serve)(struct exchange *exchange);
	enum form form;
	bool bits;
} commands[GE_COMMAND_END] = {
	[GE_READ_BITS] = { read_items, FORM_READ, true },
	[GE_READ_WORDS] = { read_items, FORM_READ, false },
	[GE_READ_PROGRAM] = { read_program, FORM_READ, false },
	[GE_WRITE_BITS] = { write_items, FORM_WRITE, true },
	[GE_WRITE_WORDS] = { write_items, FORM_WRITE, false },
	[GE_WRITE_PROGRAM] = { write_program, FORM_WRITE, false },
	[GE_READ_STATUS] = { read_status, FORM_SHORT, false },
	[GE_START] = { start, FORM_SHORT, false },
	[GE_STOP] = { stop, FORM_SHORT, false },
};

static enum ge_error read_block(struct exchange *exchange, const struct command *command, const uint8_t *request,
				size_t size)
{
	if (size < GE_AT_DATA)
		return GE_ERROR_FORMAT;
	exchange->bits = command->bits;
	exchange->count = request[GE_AT_COUNT];
	exchange->address = packed_get(request + GE_AT_ADDRESS, false, 0);
	exchange->data = request + GE_AT_DATA;
	if (exchange->count == 0 || (!command->bits && exchange->count > GE_MAX_WORDS))
		return GE_ERROR_BLOCK_SIZE;
	if (size - GE_AT_DATA != (command->form == FORM_WRITE ? packed_size(command->bits, exchange->count) : 0))
		return GE_ERROR_FORMAT;
	return GE_OK;
}

static enum ge_error serve(struct exchange *exchange, const uint8_t *request, size_t size)
{
	if (request[GE_AT_COMMAND] >= GE_COMMAND_END || !commands[request[GE_AT_COMMAND]].serve)
		return GE_ERROR_COMMAND;

	const struct command *command = &commands[request[GE_AT_COMMAND]];
	const enum ge_error error = command->form != FORM_SHORT ? read_block(exchange, command, request, size)
				    : size == GE_SHORT_SIZE	? GE_OK
								: GE_ERROR_FORMAT;
	if (error)
		return error;
	if (command->form == FORM_WRITE && !link_may_write(exchange->link))
		return GE_ERROR_COMMAND;
	exchange->reply_size = MIN_OF(size, (size_t)GE_AT_DATA);
	memcpy(exchange->reply, request, exchange->reply_size);
	return command->serve(exchange);
}

static void answer(struct session *session, struct link *link, enum ge_event event)
{
	const uint8_t *request = session->decoder.data;
	struct exchange exchange = { .session = session, .link = link };
	enum ge_error error = event == GE_OVERFLOW ? GE_ERROR_OVERFLOW : GE_ERROR_CHECKSUM;
	uint8_t frame[GE_MAX_FRAME];

	if (event == GE_GOOD_FRAME) {
		error = serve(&exchange, request, session->decoder.size);
		link->counters.requests++;
		link->counters.refusals += error != GE_OK;
	} else {
		link->counters.bad_frames++;
	}
	if (error) {
		exchange.reply[GE_AT_ID] = request[GE_AT_ID];
		exchange.reply[GE_AT_COMMAND] = request[GE_AT_COMMAND] | GE_ERROR_REPLY;
		exchange.reply[GE_SHORT_SIZE] = (uint8_t)error;
		exchange.reply_size = GE_SHORT_SIZE + 1;
	}
	link_send(link, frame, ge_encode(exchange.reply, exchange.reply_size, frame));
}

static void receive(void *context, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct session *session = context;
	struct ge_decoder *decoder = &session->decoder;

	if (now_ns - session->heard_ns > (link->receive_timeout_ns ? link->receive_timeout_ns : LONGEST_GAP_NS)) {
		link->counters.bad_frames += decoder->place != GE_BETWEEN_FRAMES;
		*decoder = (struct ge_decoder){ 0 };
	}
	session->heard_ns = now_ns;
	for (size_t i = 0; i < size; i++) {
		const enum ge_event event = ge_decode(decoder, bytes[i]);

		if (event == GE_PENDING)
			continue;
		/* Without an id and a command there is nothing to answer to. */
		if (event == GE_BROKE_OFF || decoder->size < GE_SHORT_SIZE)
			link->counters.bad_frames++;
		else
			answer(session, link, event);
	}
}

static void close_session(void *context)
{
	transfer_free(&((struct session *)context)->transfer);
}

const struct protocol protocol_ge = {
	.name = "ge",
	.default_line = { .baud = 9600, .data_bits = 8, .stop_bits = 1, .parity = 'N' },
	.default_station = 1,
	.highest_station = UINT8_MAX,
	.session_size = sizeof(struct session),
	.receive = receive,
	.close = close_session,
};
