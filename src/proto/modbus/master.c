#include "proto/modbus/master.h"

#include <assert.h>
#include <string.h>

#include "util/checksum.h"

/* Stations need a moment to act on a broadcast, and none says when it is done. */
#define TURNAROUND_NS (100 * NS_PER_MS)
/* After a bad reply, in case it was an old one and the good one follows. */
#define GRACE_NS (100 * NS_PER_MS)
#define SHORTEST_DOUBT_NS (20 * NS_PER_MS)
#define LONGEST_DOUBT_NS (250 * NS_PER_MS)
#define SHORTEST_SILENCE_NS (1750 * NS_PER_US)
#define BUSY_PAUSE_NS (25 * NS_PER_MS)

enum { BUSY_ATTEMPTS = 3, UNIT_OF_ANY = 255, VALUE_AT = 4 };

static bool is_numbered(const struct modbus_master *master)
{
	return master->finder.framing == FRAMING_TCP;
}

static bool is_broadcast(const struct modbus_master *master)
{
	return master->request.station == MODBUS_BROADCAST && !is_numbered(master) &&
	       !modbus_request_reads(&master->request);
}

static int64_t frame_gap_ns(const struct modbus_master *master)
{
	return master->character_ns ? MAX_OF(master->character_ns * 7 / 2, SHORTEST_SILENCE_NS) : 0;
}

static int64_t reply_on_wire_ns(const struct modbus_master *master)
{
	const size_t size = master->finder.reply_size ? master->finder.reply_size : MODBUS_MAX_MESSAGE;
	const size_t characters = (size + MODBUS_CRC_SIZE) * (master->finder.framing == FRAMING_ASCII ? 2 : 1);

	return (int64_t)(characters + MODBUS_FIFO_CHARACTERS) * master->character_ns;
}

bool modbus_master_start(struct modbus_master *master)
{
	struct master_request *request = &master->request;
	const uint16_t question[] = { request->station, request->function, request->address, request->count };

	master->state = MASTER_IDLE;
	master->attempts_made = 0;
	master->question = checksum_crc32(question, sizeof(question));
	request->exception = modbus_request_objection(request);
	request->result = request->exception ? REQUEST_EXCEPTION : REQUEST_TIMEOUT;
	return !request->exception;
}

int64_t modbus_master_quiet_ns(const struct modbus_master *master)
{
	return MAX_OF(master->rest_until_ns, master->ended_ns + master->pause_ns);
}

size_t modbus_master_begin(struct modbus_master *master, uint8_t frame[MODBUS_MAX_FRAME])
{
	struct master_request *request = &master->request;
	uint8_t message[MODBUS_MAX_MESSAGE];

	assert(!modbus_request_objection(request));
	request->result = REQUEST_TIMEOUT;
	request->exception = 0;
	master->state = MASTER_IDLE;
	master->attempts_made++;
	master->reply_size = 0;
	master->grace_ns = 0;
	master->was_refused = master->has_come_again = false;
	return modbus_finder_ask(&master->finder, message, modbus_request_compose(request, message),
				 modbus_request_reply_size(request), frame);
}

void modbus_master_sent(struct modbus_master *master, int64_t left_ns)
{
	master->state = MASTER_WAITING;
	master->sent_ns = left_ns;
	master->deadline_ns = master->timed_out_ns =
		left_ns + (is_broadcast(master) ? TURNAROUND_NS : master->timeout_ns + reply_on_wire_ns(master));
}

static struct modbus_memory *memory_of_question(struct modbus_master *master)
{
	for (uint32_t i = 0; i < master->memory_count; i++) {
		if (master->memories[i].question == master->question)
			return &master->memories[i];
	}
	return NULL;
}

/* An earlier reply of which this message may be the second copy. */
static struct modbus_memory *original_of(struct modbus_master *master, const uint8_t *message, size_t size)
{
	const uint32_t reply = checksum_crc32(message, size);

	for (uint32_t i = 0; i < master->memory_count; i++) {
		if (master->memories[i].reply == reply && !master->memories[i].has_come_again)
			return &master->memories[i];
	}
	return NULL;
}

static void remember_reply(struct modbus_master *master)
{
	struct modbus_memory *memory = memory_of_question(master);

	if (!memory && master->memory_count < COUNT_OF(master->memories))
		memory = &master->memories[master->memory_count++];
	if (!memory)
		memory = &master->memories[master->oldest_memory++ % COUNT_OF(master->memories)];
	*memory = (struct modbus_memory){ master->question, checksum_crc32(master->reply, master->reply_size),
					  master->has_come_again };
}

/* For a message that answers nothing. While a late reply is waited out, a second one shows no habit. */
static bool note_repeat(struct modbus_master *master, const uint8_t *message, size_t size, int64_t now_ns)
{
	struct modbus_memory *original = original_of(master, message, size);

	if (original) {
		original->has_come_again = true;
		master->repeats_replies |= now_ns >= master->settled_ns;
	}
	return original != NULL;
}

static bool is_news(struct modbus_master *master)
{
	const struct modbus_memory *own = memory_of_question(master);

	return !own || own->reply != checksum_crc32(master->reply, master->reply_size);
}

/*
 * How long to wait whether another reply follows one that fits a read, or 0. A copy of an earlier reply comes ahead
 * of the true one. Equal values are common, though, so until the line has been caught at it only a reply is doubted
 * that brings another request's value as news.
 */
static int64_t doubt_ns(struct modbus_master *master)
{
	if (!modbus_request_reads(&master->request) || !original_of(master, master->reply, master->reply_size))
		return 0;
	if (master->repeats_replies && is_news(master))
		return master->timeout_ns;
	/* On a wire a copy either follows at once, and is heard before the next request, or collides. */
	if (!master->repeats_replies && (!is_news(master) || master->character_ns))
		return 0;
	return 2 * master->slowest_ns + MIN_OF(MAX_OF(master->timeout_ns / 8, SHORTEST_DOUBT_NS), LONGEST_DOUBT_NS);
}

static void refuse(struct modbus_master *master, enum request_result result)
{
	if (master->state != MASTER_WAITING)
		return;
	master->request.result = result;
	master->was_refused = true;
	master->grace_ns = GRACE_NS + MODBUS_FIFO_CHARACTERS * master->character_ns;
}

static bool is_from_station(const struct modbus_master *master, uint8_t station)
{
	/* Many devices that are no gateway put one of these in every reply. */
	return station == master->request.station ||
	       (is_numbered(master) && (station == MODBUS_BROADCAST || station == UNIT_OF_ANY));
}

static void consider(struct modbus_master *master, const uint8_t *message, size_t size, int64_t now_ns)
{
	struct master_request *request = &master->request;
	const bool is_open = master->state == MASTER_WAITING || master->state == MASTER_DOUBTING;
	const enum request_result result = is_open && is_from_station(master, message[0])
						   ? modbus_request_judge(request, message, size)
						   : REQUEST_WRONG_STATION;

	if (master->state == MASTER_ANSWERED && size == master->reply_size &&
	    memcmp(message, master->reply, size) == 0) {
		master->has_come_again = true;
		return;
	}
	if (result != REQUEST_OK && result != REQUEST_EXCEPTION) {
		if (note_repeat(master, message, size, now_ns) || master->state != MASTER_WAITING)
			return;
		if (result == REQUEST_WRONG_STATION && master->was_refused)
			return;
		request->result = result;
		if (result == REQUEST_BAD_REPLY)
			refuse(master, result);
	} else {
		if (master->state == MASTER_DOUBTING)
			note_repeat(master, master->reply, master->reply_size, now_ns);
		/* It fades, so that one slow answer is not held against the line for ever. */
		master->slowest_ns = MAX_OF(now_ns - master->sent_ns, master->slowest_ns - master->slowest_ns / 16);
		request->result = result;
	}
	memcpy(master->reply, message, size);
	master->reply_size = size;
	if (result == REQUEST_OK || result == REQUEST_EXCEPTION) {
		master->grace_ns = doubt_ns(master);
		master->state = master->grace_ns ? MASTER_DOUBTING : MASTER_ANSWERED;
	}
}

void modbus_master_receive(struct modbus_master *master, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct modbus_finder *finder = &master->finder;

	for (size_t i = 0; i < size && finder->sent_size && !is_broadcast(master); i++) {
		const enum modbus_find find = modbus_finder_take(finder, bytes[i]);

		if (find == FOUND_MESSAGE)
			consider(master, finder->message, finder->size, now_ns);
		else if (find != FOUND_NOTHING)
			refuse(master, find == FOUND_DAMAGE ? REQUEST_BAD_CHECK : REQUEST_BAD_REPLY);
	}
	if (master->state == MASTER_ANSWERED)
		master->deadline_ns = MIN_OF(now_ns, master->deadline_ns);
	else if (master->state != MASTER_IDLE && master->grace_ns)
		master->deadline_ns = MIN_OF(now_ns + master->grace_ns, master->timed_out_ns);
	/* Whoever is still talking gets the line, but a babbler does not keep it. */
	else if (master->state == MASTER_IDLE && now_ns < master->ended_ns + master->timeout_ns)
		master->rest_until_ns = MAX_OF(master->rest_until_ns, now_ns + frame_gap_ns(master));
}

static bool is_in_debt(const struct modbus_master *master, int64_t now_ns)
{
	return now_ns < master->debt.until_ns && master->debt.station == master->request.station &&
	       master->debt.function == master->request.function;
}

static void note_debt(struct modbus_master *master, int64_t now_ns)
{
	const bool is_known = is_in_debt(master, now_ns);

	master->debt = (struct modbus_debt){
		.station = master->request.station,
		.function = master->request.function,
		/* With two questions open, a reply may belong to either. */
		.question = is_known && master->debt.question != master->question ? 0 : master->question,
		.since_ns = is_known ? master->debt.since_ns : master->sent_ns,
		.until_ns = now_ns + 2 * master->timeout_ns + NS_PER_S,
	};
}

/*
 * A reply that follows a timeout may answer the earlier request. Then a second one is on its way, for which the line
 * rests. Returns whether this one can be trusted, which it can if both requests were the same.
 */
static bool settle_debt(struct modbus_master *master, int64_t now_ns)
{
	const bool is_same = master->debt.question == master->question;

	if (!is_in_debt(master, now_ns) || (!is_same && !modbus_request_reads(&master->request)))
		return true;
	master->settled_ns = now_ns + MIN_OF(now_ns - master->debt.since_ns, 2 * master->timeout_ns) + GRACE_NS / 2;
	master->rest_until_ns = MAX_OF(master->rest_until_ns, master->settled_ns);
	master->debt.until_ns = 0;
	return is_same;
}

/*
 * A copy may also have come behind the true reply, or in place of a lost one. So where the line is known for copies,
 * news that may be one is asked for once more. By now no copy with those bytes can still be under way.
 */
static bool stays_doubtful(struct modbus_master *master, int64_t now_ns)
{
	if (!master->repeats_replies || !is_news(master) ||
	    master->attempts_made > MAX_OF(master->request.attempts, 1U))
		return false;
	while (note_repeat(master, master->reply, master->reply_size, now_ns))
		continue;
	master->request.result = REQUEST_TIMEOUT;
	return true;
}

static void learn_of_echo(struct modbus_finder *finder, const uint8_t *reply, size_t size)
{
	if (finder->echo != ECHO_DECLARED && !finder->heard_itself &&
	    (size != finder->sent_size || memcmp(reply, finder->sent, size) != 0))
		finder->echo = ECHO_ABSENT;
}

static bool conclude_answer(struct modbus_master *master, int64_t now_ns)
{
	struct master_request *request = &master->request;

	if (!is_numbered(master)) {
		master->repeats_replies |= master->has_come_again && !is_in_debt(master, now_ns);
		learn_of_echo(&master->finder, master->reply, master->reply_size);
		if (!settle_debt(master, now_ns)) {
			request->result = REQUEST_TIMEOUT;
			return true;
		}
		remember_reply(master);
	}
	modbus_request_take(request, master->reply);
	if (request->exception != EXCEPTION_BUSY)
		return !modbus_master_has_reached(master) && master->attempts_made < request->attempts;
	master->rest_until_ns =
		MAX_OF(master->rest_until_ns, now_ns + BUSY_PAUSE_NS * MIN_OF(master->attempts_made, 4U));
	return master->attempts_made < MAX_OF(request->attempts, (uint8_t)BUSY_ATTEMPTS);
}

bool modbus_master_has_other_value(const struct modbus_master *master)
{
	const uint8_t function = master->request.function;

	return master->request.result == REQUEST_BAD_REPLY &&
	       (function == FUNCTION_WRITE_COIL || function == FUNCTION_WRITE_REGISTER) &&
	       master->reply_size == MODBUS_HEAD_SIZE &&
	       memcmp(master->reply + 1, master->finder.sent + 1, VALUE_AT - 1) == 0;
}

bool modbus_master_again(struct modbus_master *master, int64_t now_ns)
{
	struct master_request *request = &master->request;
	const bool is_doubted = master->state == MASTER_DOUBTING,
		   is_answered = is_doubted || master->state == MASTER_ANSWERED;

	master->state = MASTER_IDLE;
	master->ended_ns = now_ns;
	master->rest_until_ns = now_ns + MAX_OF(frame_gap_ns(master), master->pause_ns);
	if (is_broadcast(master)) {
		request->result = REQUEST_OK;
		return false;
	}
	if (is_answered)
		return (is_doubted && stays_doubtful(master, now_ns)) || conclude_answer(master, now_ns);
	if (request->result == REQUEST_TIMEOUT && modbus_finder_has_noise(&master->finder))
		request->result = REQUEST_BAD_CHECK;
	if (!master->was_refused && !is_numbered(master))
		note_debt(master, now_ns);
	if (request->result == REQUEST_BAD_REPLY && (master->accepts_defeat || modbus_master_has_other_value(master)))
		return false;
	return master->attempts_made < request->attempts;
}

bool modbus_master_has_reached(const struct modbus_master *master)
{
	const struct master_request *request = &master->request;

	if (request->result == REQUEST_EXCEPTION)
		return request->exception != EXCEPTION_NO_PATH && request->exception != EXCEPTION_NO_TARGET;
	return request->result == REQUEST_OK || request->result == REQUEST_BAD_REPLY;
}

static bool explain_silence(const struct modbus_master *master, struct error *error)
{
	const struct modbus_finder *finder = &master->finder;
	const char *hint = "";

	if (finder->heard_itself && finder->echo != ECHO_DECLARED)
		hint = "; the request came back, so the adapter hears itself and needs the 'echo' setting";
	if (!finder->heard_itself && finder->echo == ECHO_DECLARED)
		hint = ", and no echo either";
	return FAIL(error, "no reply within %s%s", number_format_duration(master->timeout_ns).text, hint);
}

bool modbus_master_explain(const struct modbus_master *master, struct error *error)
{
	const struct master_request *request = &master->request;

	switch (request->result) {
	case REQUEST_OK:
		return true;
	case REQUEST_EXCEPTION:
		return FAIL(error, "%s (exception %u)", modbus_exception_name(request->exception), request->exception);
	case REQUEST_BAD_CHECK:
		return FAIL(error, "the reply is damaged, or was not whole within %s",
			    number_format_duration(master->timeout_ns).text);
	case REQUEST_WRONG_STATION:
		return FAIL(error, "station %u replied in its place", master->reply[0]);
	case REQUEST_BAD_REPLY:
		if (modbus_master_has_other_value(master))
			return FAIL(error, "the station took %u in place of %u", modbus_word(master->reply + VALUE_AT),
				    modbus_word(master->finder.sent + VALUE_AT));
		return FAIL(error, "the reply does not belong to the request");
	default:
		return explain_silence(master, error);
	}
}
