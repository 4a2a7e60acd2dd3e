/* The table of commands, and the checks that all of them share. */
#include "proto/idec/request.h"

enum { READ = 'R', WRITE = 'W', CLEAR = 'C' };

enum command_flag {
	MORE_DATA = 1 << 0, /* `size` is only the least */
	ANY_CHARACTERS = 1 << 1, /* else the data is hex digits */
	LOCKS_ITSELF = 1 << 2,
	ANNOUNCES = 1 << 3, /* a second message follows */
};

/* The commands that change something and name no address. */
static const struct deed {
	enum idec_result (*serve)(struct idec_request *request);
	enum host_command command;
} deeds[] = {
	{ idec_clear_operands, COMMAND_CLEAR },	  { idec_clear_all, COMMAND_CLEAR },
	{ idec_restore, COMMAND_PRESETS },	  { idec_confirm, COMMAND_PRESETS },
	{ idec_write_calendar, COMMAND_CLOCK },	  { idec_clear_error_codes, COMMAND_ERRORS },
	{ idec_set_protection, COMMAND_PROGRAM }, { idec_announce_write, COMMAND_PROGRAM },
};

struct command {
	char verb, type;
	uint8_t size; /* of the data */
	uint8_t flags;
	enum role role;
	enum idec_result (*serve)(struct idec_request *request);
};

#define BYTES(type, role) \
	{ READ, type, 6, 0, role, idec_read_bytes }, \
	{ \
		WRITE, type, 6, MORE_DATA, role, idec_write_bytes \
	}
#define BIT(type, role) \
	{ READ, type, 4, 0, role, idec_read_bit }, \
	{ \
		WRITE, type, 5, 0, role, idec_write_bit \
	}
#define OPERANDS(type, role) \
	BYTES(type, role), \
	{ \
		CLEAR, type, 0, 0, role, idec_clear_operands \
	}

static const struct command commands[] = {
	OPERANDS('D', ROLE_REGISTERS),
	OPERANDS('X', ROLE_INPUTS),
	OPERANDS('Y', ROLE_OUTPUTS),
	OPERANDS('M', ROLE_RELAYS),
	OPERANDS('R', ROLE_STEPS),
	OPERANDS('t', ROLE_TIMER_VALUES),
	OPERANDS('c', ROLE_COUNTER_VALUES),
	BYTES('T', ROLE_TIMER_PRESETS),
	BYTES('C', ROLE_COUNTER_PRESETS),
	BIT('x', ROLE_INPUTS),
	BIT('y', ROLE_OUTPUTS),
	BIT('m', ROLE_RELAYS),
	BIT('r', ROLE_STEPS),
	{ READ, 'd', 4, 0, ROLE_TIMERS, idec_read_bit },
	{ READ, 'e', 4, 0, ROLE_COUNTERS, idec_read_bit },
	{ READ, '_', 6, 0, ROLE_TIMERS, idec_read_information },
	{ READ, '`', 6, 0, ROLE_COUNTERS, idec_read_information },
	{ READ, 'a', 0, 0, ROLE_TIMERS, idec_read_changes },
	{ READ, 'b', 0, 0, ROLE_COUNTERS, idec_read_changes },
	{ CLEAR, 'T', 0, 0, ROLE_TIMERS, idec_restore },
	{ CLEAR, 'C', 0, 0, ROLE_COUNTERS, idec_restore },
	{ WRITE, 'Q', 8, MORE_DATA, ROLE_OTHER, idec_confirm },
	{ READ, 'W', 6, 0, ROLE_OTHER, idec_read_calendar },
	{ WRITE, 'W', 6, MORE_DATA, ROLE_OTHER, idec_write_calendar },
	{ READ, 'E', 6, 0, ROLE_OTHER, idec_read_error_codes },
	{ CLEAR, 'E', 0, 0, ROLE_OTHER, idec_clear_error_codes },
	{ CLEAR, 'Z', 0, 0, ROLE_OTHER, idec_clear_all },
	{ CLEAR, 'I', 0, 0, ROLE_OTHER, idec_format_link },
	{ READ, 'K', 0, 0, ROLE_OTHER, idec_read_scan_time },
	{ READ, 'N', 0, 0, ROLE_OTHER, idec_read_version },
	{ READ, 'S', 0, LOCKS_ITSELF, ROLE_OTHER, idec_read_status },
	{ WRITE, 'V', PASSWORD_SIZE + 1, ANY_CHARACTERS, ROLE_OTHER, idec_set_protection },
	{ READ, 'P', 9, LOCKS_ITSELF | ANNOUNCES, ROLE_OTHER, idec_announce_read },
	{ READ, 'p', 9, LOCKS_ITSELF | ANNOUNCES, ROLE_OTHER, idec_announce_read },
	{ WRITE, 'P', 9, LOCKS_ITSELF | ANNOUNCES, ROLE_OTHER, idec_announce_write },
	{ WRITE, 'p', 9, LOCKS_ITSELF | ANNOUNCES, ROLE_OTHER, idec_announce_write },
};

static const struct command *find_command(const char *text, size_t size)
{
	for (size_t i = 0; size >= 2 && i < COUNT_OF(commands); i++) {
		if (commands[i].verb == text[0] && commands[i].type == text[1])
			return &commands[i];
	}
	return NULL;
}

static const struct deed *find_deed(const struct command *command)
{
	for (size_t i = 0; i < COUNT_OF(deeds); i++) {
		if (deeds[i].serve == command->serve)
			return &deeds[i];
	}
	return NULL;
}

static enum idec_result run(struct idec_request *request, const struct command *command, char continuation)
{
	const struct deed *deed = find_deed(command);
	struct link *link = request->link;

	if (continuation != (command->flags & ANNOUNCES ? IDEC_CONTINUED : IDEC_LAST) ||
	    request->size < command->size || (request->size > command->size && !(command->flags & MORE_DATA)))
		return IDEC_NAK_PROCEDURE;
	if (!(command->flags & ANY_CHARACTERS) && !idec_is_hex(request->data, request->size))
		return IDEC_NG_DATA;
	if (deed ? !link_may(link, deed->command) : command->verb != READ && !link_may_write(link))
		return command->verb == CLEAR ? IDEC_NG_CLEAR : IDEC_NG_PROTECTED;
	request->type = command->type;
	request->role = command->role;
	if (command->flags & LOCKS_ITSELF)
		return command->serve(request);

	/* A hex digit holds four bits at most. */
	request->plc = command->verb == WRITE ? link_lock_to_write(link, 4 * (uint32_t)request->size) : link_lock(link);
	const enum idec_result result = command->serve(request);
	if (deed && result == IDEC_OK)
		link_did(link, deed->command);
	link_unlock(link);
	return result;
}

static enum idec_result refuse_unknown(const char *text, size_t size, bool was_writing)
{
	if (size == 2 && text[0] == CLEAR)
		return IDEC_NG_CLEAR;
	/* A second message that nothing announced, or one of the wrong size. */
	if (was_writing || size < 2 || idec_is_hex(text, size))
		return IDEC_NAK_PROCEDURE;
	return IDEC_NAK_COMMAND;
}

enum idec_result idec_serve(struct idec_request *request, const char *body, size_t size)
{
	const struct idec_transfer *transfer = request->transfer;
	const bool was_writing = transfer->direction == IDEC_WRITING;
	const char continuation = body[0];

	request->data = body + 1;
	request->size = size - 1;
	if (continuation != IDEC_LAST && continuation != IDEC_CONTINUED)
		return IDEC_NAK_COMMAND;
	if (continuation == IDEC_LAST && was_writing &&
	    request->size == (size_t)transfer->size * (transfer->binary ? 1 : 2))
		return idec_take_program(request);
	if (continuation == IDEC_LAST && transfer->direction == IDEC_READING && request->size == 1 && body[1] == READ)
		return idec_send_program(request);
	idec_end_transfer(request->transfer);

	const struct command *command = find_command(request->data, request->size);
	if (!command)
		return refuse_unknown(request->data, request->size, was_writing);
	request->data += 2;
	request->size -= 2;
	return run(request, command, continuation);
}
