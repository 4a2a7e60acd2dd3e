/* The host's end of Triangle's host link. Each request moves one item: 8 points, a number or a string. */
#include <string.h>

#include "ctl/host/hostlink.h"
#include "proto/tri/bank.h"
#include "proto/tri/native.h"

enum form { POINTS, DECIMAL, WORD, LONG, TEXT };

static const struct {
	uint8_t cells, digits, base;
} forms[] = {
	[POINTS] = { NATIVE_CHANNEL_BITS, 2, 16 },
	[DECIMAL] = { 1, 4, 10 },
	[WORD] = { 1, 4, 16 },
	[LONG] = { 2, 8, 16 },
	[TEXT] = { 1 + NATIVE_TEXT / 2, 0, 0 },
};

/* The first item has the number `first`, in hex digits; with none of those it is a letter. */
static const struct kind {
	const char *name; /* the header after its R or W */
	enum form form;
	uint8_t digits;
	uint16_t first, last;
} kinds[BANK_COUNT] = {
#define SYSTEM_VARIABLE(bank) [bank] = { "VS", WORD, 4, (bank) << 8 | 1, (bank) << 8 | UINT8_MAX }
	[BANK_INPUTS] = { "I", POINTS, 2, 0, UINT8_MAX },
	[BANK_OUTPUTS] = { "O", POINTS, 2, 0, UINT8_MAX },
	[BANK_RELAYS] = { "R", POINTS, 2, 0, UINT8_MAX },
	[BANK_TIMERS] = { "T", POINTS, 2, 0, UINT8_MAX },
	[BANK_COUNTERS] = { "C", POINTS, 2, 0, UINT8_MAX },
	[BANK_TIMER_VALUES] = { "M", DECIMAL, 2, 0, UINT8_MAX },
	[BANK_TIMER_PRESETS] = { "m", DECIMAL, 2, 0, UINT8_MAX },
	[BANK_COUNTER_VALUES] = { "U", DECIMAL, 2, 0, UINT8_MAX },
	[BANK_COUNTER_PRESETS] = { "u", DECIMAL, 2, 0, UINT8_MAX },
	[BANK_DATA] = { "VD", WORD, 4, 1, UINT16_MAX },
	[BANK_INTEGERS] = { "VI", LONG, 0, 'A', 'Z' },
	[BANK_STRINGS] = { "V$", TEXT, 0, 'A', 'Z' },
	[BANK_FAST_COUNTS] = { "VH", LONG, 1, 1, 0xF },
	SYSTEM_VARIABLE(BANK_TIME),
	SYSTEM_VARIABLE(BANK_DATE),
	SYSTEM_VARIABLE(BANK_ADC),
	SYSTEM_VARIABLE(BANK_DAC),
	SYSTEM_VARIABLE(BANK_PWM),
};

struct item {
	const struct kind *kind;
	uint32_t number;
	uint16_t cells[1 + NATIVE_TEXT / 2]; /* as the image holds them */
};

static enum host_verdict judge_multipoint(const uint8_t *bytes, size_t size)
{
	struct hostlink_frame frame;
	const enum host_verdict verdict = hostlink_judge(bytes, size, true, &frame);

	/* A request that was damaged on its way is worth sending again, too. */
	if (verdict == HOST_WHOLE && (!frame.is_last || hostlink_starts(frame.body, frame.size, NATIVE_FRAMING_ERROR)))
		return HOST_DAMAGED;
	return verdict;
}

static enum host_verdict judge_echo(const uint8_t *bytes, size_t size)
{
	return bytes[size - 1] == HOSTLINK_CTRL_E ? HOST_WHOLE : HOST_PARTIAL;
}

static enum host_verdict judge_point_to_point(const uint8_t *bytes, size_t size)
{
	if (bytes[size - 1] != '\r')
		return HOST_PARTIAL;
	return size >= 2 && bytes[size - 2] == '*' ? HOST_WHOLE : HOST_DAMAGED;
}

struct dialogue {
	struct buffer line;
	struct host_reply *reply;
};

/* A repeat must start with Ctrl-E again. */
static bool attempt_call(struct host *host, void *context, struct error *error)
{
	const struct dialogue *call = context;
	struct host once = *host;

	once.attempts = 1;
	return host_exchange(&once, &(uint8_t){ HOSTLINK_CTRL_E }, 1, judge_echo, call->reply, error) &&
	       host_exchange(&once, call->line.data, call->line.size, judge_point_to_point, call->reply, error);
}

static bool call_controller(struct host *host, const char *command, size_t size, struct host_reply *reply,
			    struct hostlink_frame *frame, struct error *error)
{
	struct dialogue call = { .reply = reply };

	buffer_add(&call.line, command, size);
	buffer_add_text(&call.line, "*\r");

	const bool answered = host_retry(host, attempt_call, &call, error);
	buffer_free(&call.line);
	if (answered)
		*frame = (struct hostlink_frame){ .body = (const char *)reply->bytes, .size = reply->size - 2 };
	return answered;
}

/* Replaces a command by what follows the header in its reply. That many characters of both must agree. */
static bool exchange(struct host *host, struct buffer *message, size_t header, struct error *error)
{
	struct hostlink_frame frame;
	struct host_reply reply;

	if (!(host->point_to_point
		      ? call_controller(host, message->data, message->size, &reply, &frame, error)
		      : hostlink_exchange(host, message->data, message->size, judge_multipoint, &reply, &frame, error)))
		return false;
	if (hostlink_starts(frame.body, frame.size, NATIVE_REFUSAL))
		return FAIL(error, "the controller answers ER: it lacks the command or the address, the value does not "
				   "fit, or the port is read-only");
	if (frame.size < header || memcmp(frame.body, message->data, header) != 0)
		return hostlink_strange_reply(error);
	buffer_drop(message, message->size);
	buffer_add(message, frame.body + header, frame.size - header);
	return true;
}

static size_t begin_command(struct buffer *message, char verb, const struct item *item)
{
	buffer_format(message, "%c%s", verb, item->kind->name);

	const size_t header = message->size;
	if (item->kind->digits)
		buffer_format(message, "%0*X", item->kind->digits, item->number);
	else
		buffer_add_char(message, (char)item->number);
	return header;
}

static bool decode(const struct buffer *data, struct item *item)
{
	const enum form form = item->kind->form;
	uint32_t number = 0;

	if (form == TEXT) {
		item->cells[0] = (uint16_t)data->size;
		for (size_t i = 0; i < MIN_OF(data->size, (size_t)NATIVE_TEXT); i++)
			item->cells[1 + i / 2] |= (uint16_t)((uint8_t)data->data[i] << i % 2 * 8);
		return data->size <= NATIVE_TEXT;
	}
	if (data->size != forms[form].digits || !hostlink_number(data->data, data->size, forms[form].base, &number))
		return false;
	for (uint32_t n = 0; n < forms[form].cells; n++)
		item->cells[n] = (uint16_t)(form == POINTS ? number >> n & 1 : number >> 16 * n);
	return true;
}

static bool encode(const struct item *item, struct buffer *data, struct error *error)
{
	const enum form form = item->kind->form;
	uint32_t number = 0;

	for (size_t i = 0; form == TEXT && i < MIN_OF(item->cells[0], NATIVE_TEXT); i++) {
		const char character = (char)(item->cells[1 + i / 2] >> i % 2 * 8);

		if (character == '\r' || character == HOSTLINK_CTRL_E)
			return FAIL(error, "the tri protocol cannot carry a string with CR or Ctrl-E");
		buffer_add_char(data, character);
	}
	if (form == TEXT)
		return true;
	for (uint32_t n = 0; n < forms[form].cells; n++)
		number |= (uint32_t)item->cells[n] << (form == POINTS ? n : 16 * n);
	buffer_format(data, form == DECIMAL ? "%0*u" : "%0*X", forms[form].digits, number);
	return form != DECIMAL || number <= NATIVE_LARGEST_DECIMAL ||
	       FAIL(error, "the tri protocol takes 0 to %d for a timer or counter", NATIVE_LARGEST_DECIMAL);
}

static bool read_item(struct host *host, struct item *item, struct error *error)
{
	struct buffer message = { 0 };
	const size_t header = begin_command(&message, 'R', item);
	const bool done =
		exchange(host, &message, header, error) && (decode(&message, item) || hostlink_strange_reply(error));

	buffer_free(&message);
	return done;
}

static bool write_item(struct host *host, const struct item *item, struct error *error)
{
	struct buffer message = { 0 };
	const size_t header = begin_command(&message, 'W', item);
	const bool done = encode(item, &message, error) && exchange(host, &message, header, error) &&
			  (message.size == 0 || hostlink_strange_reply(error));

	buffer_free(&message);
	return done;
}

/* Reads into `fetched`, or writes `stored`. An item that is written in part is read first. */
static bool move_cells(struct host *host, struct range range, uint16_t *fetched, const uint16_t *stored,
		       struct error *error)
{
	uint32_t first_item = 0;
	const struct kind *kind = &kinds[bank_of(host->family, range.area, &first_item)];
	const uint32_t width = forms[kind->form].cells, first = kind->first + first_item;

	if (!kind->name || first + (range.index + range.count - 1U) / width > kind->last)
		return host_cannot_reach(host, range, error);
	for (uint32_t at = 0, count = 0; at < range.count; at += count) {
		struct item item = { .kind = kind, .number = first + (range.index + at) / width };
		const uint32_t skipped = (range.index + at) % width;

		count = MIN_OF(width - skipped, range.count - at);
		if ((fetched || count < width) && !read_item(host, &item, error))
			return false;
		if (fetched)
			memcpy(fetched + at, item.cells + skipped, count * sizeof(*fetched));
		if (!stored)
			continue;
		memcpy(item.cells + skipped, stored + at, count * sizeof(*stored));
		if (!write_item(host, &item, error))
			return false;
	}
	return true;
}

static bool read_cells(struct host *host, struct range range, uint16_t *cells, struct error *error)
{
	return move_cells(host, range, cells, NULL, error);
}

static bool write_cells(struct host *host, struct range range, const uint16_t *cells, struct error *error)
{
	return move_cells(host, range, NULL, cells, error);
}

static bool ask(struct host *host, const char *command, size_t header, struct buffer *out, struct error *error)
{
	buffer_add_text(out, command);
	return exchange(host, out, header, error);
}

static bool send_command(struct host *host, const char *command, struct buffer *out, struct error *error)
{
	return ask(host, command, 0, out, error);
}

static bool read_status(struct host *host, struct buffer *out, struct error *error)
{
	struct buffer data = { 0 };
	uint32_t id = 0;
	const bool done = ask(host, "IR", 2, &data, error) &&
			  ((data.size == 2 && hostlink_number(data.data, 2, 16, &id)) || hostlink_strange_reply(error));

	buffer_format(out, "station: %u\n", id);
	buffer_free(&data);
	return done;
}

static bool set_running(struct host *host, bool running, struct error *error)
{
	struct buffer data = { 0 };
	const bool done = ask(host, running ? "C1" : "C2", 2, &data, error);

	buffer_free(&data);
	return done;
}

const struct host_protocol host_tri = {
	.served = &protocol_tri,
	.family = "tri",
	.has_point_to_point = true,
	.is_text = true,
	/* A request is one item anyway, so nothing is gained by cutting a range up. */
	.most_bits = IMAGE_CELLS,
	.most_words = IMAGE_CELLS,
	.read = read_cells,
	.write = write_cells,
	.status = read_status,
	.set_running = set_running,
	.send = send_command,
};
