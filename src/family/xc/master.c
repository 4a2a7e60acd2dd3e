/*
 * The Modbus master instructions. Each only queues a request; its answer is taken in at the start
 * of a later scan, so it arrives even if the rung has lost power or its flow has closed.
 */
#include <string.h>

#include "family/request.h"
#include "family/xc/language.h"
#include "family/xc/state.h"

enum { ATTEMPTS = 10, LAST_STATION = 254 };
enum { STATION, REMOTE_ADDRESS, ITEM_COUNT };

/* The state of an instruction that asks a station. */
struct requesting {
	int64_t fingerprint; /* of its last request, as the next two are */
	uint32_t ticket;
	uint8_t channel;
	bool is_owed; /* a rising edge has not had its request yet */
	bool waits_for_room;
};

static const struct operand *local_operand(const struct call *call)
{
	return &call->operands[call->node->operand_count - 2];
}

static void load_data(const struct call *call, struct master_request *request)
{
	const struct operand *local = local_operand(call);

	if (local->kind == OPERAND_ADDRESS)
		request_load(request, call->image, &local->address);
	else
		request->data[0] = (uint16_t)local->integer;
}

static bool describe(const struct call *call, const struct xc_com *com, struct master_request *request)
{
	const enum modbus_function function = (enum modbus_function)call->node->parameter;
	const uint16_t most = modbus_access_of(function).most;
	const struct operand *local = local_operand(call);
	const int64_t station = call_get(call, STATION), count = most > 1 ? call_get(call, ITEM_COUNT) : 1;
	const uint16_t address = (uint16_t)call_get(call, REMOTE_ADDRESS), reply_ms = xc_com_word(com, XC_REPLY_MS);

	if (station < (local->written ? 1 : 0) || station > LAST_STATION || count < 1 || count > most ||
	    address + count - 1 > UINT16_MAX ||
	    (local->kind == OPERAND_ADDRESS && count > address_room(&local->address)))
		return false;
	*request = (struct master_request){
		.station = (uint8_t)station,
		.function = (uint8_t)function,
		.address = address,
		.count = (uint16_t)count,
		.timeout_ms = reply_ms == XC_DEFAULT_REPLY_MS ? 0 : reply_ms,
		.attempts = ATTEMPTS,
	};
	return true;
}

/* Equal for two requests that ask the same of the same station. */
static int64_t fingerprint(const struct call *call, const struct xc_com *com, const struct master_request *request)
{
	return (int64_t)com->index << 56 | (int64_t)request->station << 48 | (int64_t)request->address << 32 |
	       (int64_t)request->count << 16 | local_operand(call)->address.index;
}

static void submit(const struct call *call, const struct xc_com *com, struct master_request *request)
{
	const struct operand *local = local_operand(call);
	struct requesting *own = call->state;
	struct xc_port *port = com->port;

	if (!local->written)
		load_data(call, request);

	const uint32_t ticket = port->job_count < CHANNEL_REQUESTS ? channel_submit(com->channel, request) : 0;
	own->waits_for_room = !ticket;
	if (!ticket) {
		port->is_crowded = true;
		return;
	}
	own->is_owed = false;
	own->ticket = ticket;
	own->channel = (uint8_t)com->index;
	own->fingerprint = fingerprint(call, com, request);
	port->jobs[port->job_count++] =
		(struct xc_job){ ticket, local->written ? local->address : (struct address){ 0 } };
	xc_com_set_flag(com, XC_SENDING, true);
	xc_com_wake(com);
}

/* A rising edge always gets its request. A rung that stays on repeats it, taking turns with the others. */
static uint8_t request_from_station(const struct call *call)
{
	struct requesting *own = call->state;
	struct master_request request;
	struct xc_com com;

	if (call_rose(call, 0))
		own->is_owed = true;

	const bool is_owed = own->is_owed;
	if (!is_owed && !call->power)
		return 0;
	if (!xc_com_of(call, &com) || !describe(call, &com, &request)) {
		own->is_owed = false;
		return call_mishap(call, MISHAP_RANGE);
	}

	const bool differs = own->fingerprint != fingerprint(call, &com, &request);
	if (channel_find(&call->plc->channels[own->channel], own->ticket) && !(is_owed && differs))
		return 0;
	if (!is_owed && !own->waits_for_room &&
	    (call->plc->scans < com.port->no_repeats_before || com.port->was_crowded))
		return 0;
	if (is_owed || differs)
		xc_com_clear_outcome(&com);
	submit(call, &com, &request);
	return 0;
}

static void take_answer(const struct xc_com *com, const struct address *destination,
			const struct master_request *answer)
{
	static const enum xc_port_error errors[] = {
		[REQUEST_OK] = XC_ERROR_NONE,	       [REQUEST_TIMEOUT] = XC_ERROR_TIMEOUT,
		[REQUEST_BAD_CHECK] = XC_ERROR_CHECK,  [REQUEST_WRONG_STATION] = XC_ERROR_STATION,
		[REQUEST_BAD_REPLY] = XC_ERROR_REPLY,  [REQUEST_EXCEPTION] = XC_ERROR_REPLY,
		[REQUEST_NO_PORT] = XC_ERROR_HARDWARE,
	};

	if (answer->result == REQUEST_OK && destination->area)
		request_store(answer, &com->plc->image, destination);
	xc_com_report(com, errors[answer->result]);
	xc_com_set_word(com, XC_EXCEPTION_CODE, answer->result == REQUEST_EXCEPTION ? answer->exception : 0);
}

void xc_serve_master(const struct xc_com *com)
{
	struct xc_port *port = com->port;
	const struct master_request *answer = port->job_count ? channel_find(com->channel, port->jobs[0].ticket) : NULL;

	port->was_crowded = port->is_crowded;
	port->is_crowded = false;
	if (port->job_count == 0 || (answer && answer->state != REQUEST_DONE))
		return;
	/* The last outcome goes off for a scan first, so that every answer makes an edge. */
	if (!port->is_between_outcomes && (xc_com_flag(com, XC_SUCCEEDED) || xc_com_flag(com, XC_FAILED))) {
		port->is_between_outcomes = true;
		xc_com_clear_outcome(com);
		return;
	}
	port->is_between_outcomes = false;
	if (answer)
		take_answer(com, &port->jobs[0].destination, answer);
	channel_release(com->channel, port->jobs[0].ticket);
	memmove(port->jobs, port->jobs + 1, --port->job_count * sizeof(port->jobs[0]));
	/* The program gets this scan to drop the rung before it is repeated. */
	port->no_repeats_before = com->plc->scans + 1;
}

static void lower_request(struct list *list)
{
	const uint16_t most = modbus_access_of(list->mnemonic->parameter).most;

	xc_warn_outside(list, STATION, !modbus_access_of(list->mnemonic->parameter).writes, LAST_STATION);
	if (most > 1)
		xc_warn_outside(list, ITEM_COUNT, 1, most);
	xc_lower_with_port(list);
}

static const struct instruction requester = { "modbus request",
					      SHAPE_BLOCK,
					      1,
					      0,
					      RUNS_UNPOWERED | REMEMBERS_POWER,
					      .execute = request_from_station,
					      .state_size = sizeof(struct requesting) };

const struct mnemonic xc_master_mnemonics[] = {
	{ "COLR", "w w w B w", lower_request, &requester, FUNCTION_READ_COILS },
	{ "INPR", "w w w B w", lower_request, &requester, FUNCTION_READ_DISCRETE_INPUTS },
	{ "REGR", "w w w W w", lower_request, &requester, FUNCTION_READ_HOLDING_REGISTERS },
	{ "INRR", "w w w W w", lower_request, &requester, FUNCTION_READ_INPUT_REGISTERS },
	{ "COLW", "w w b w", lower_request, &requester, FUNCTION_WRITE_COIL },
	{ "REGW", "w w w w", lower_request, &requester, FUNCTION_WRITE_REGISTER },
	{ "MCLW", "w w w b w", lower_request, &requester, FUNCTION_WRITE_COILS },
	{ "MRGW", "w w w w@ w", lower_request, &requester, FUNCTION_WRITE_REGISTERS },
	{ 0 },
};
