/* One request on its way through the commands. */
#ifndef RUNGD_PROTO_IDEC_REQUEST_H
#define RUNGD_PROTO_IDEC_REQUEST_H

#include "core/maintenance.h"
#include "proto/idec/frame.h"
#include "proto/writing.h"

/* The longest reply but a program is the information on 48 timers. */
enum { IDEC_MAX_INFORMED = 48, IDEC_MAX_REPLY = 10 * IDEC_MAX_INFORMED };
/* How many timers, and counters, a preset change status covers. */
enum { IDEC_STATUS_ITEMS = 100 };

/* What a first message has announced. It holds for the next message only. */
struct idec_transfer {
	enum { IDEC_NO_TRANSFER, IDEC_READING, IDEC_WRITING } direction;
	bool binary;
	uint32_t size;
	struct buffer text; /* when reading */
};

struct idec_request {
	struct link *link;
	struct plc *plc; /* set, and locked, for commands that are not marked as locking for themselves */
	struct idec_transfer *transfer;
	char type;
	enum role role; /* that the type stands for */
	const char *data; /* what follows the type */
	size_t size;

	/* Fixed, so that nothing is allocated under the lock. */
	char reply[IDEC_MAX_REPLY];
	size_t reply_size;
	struct buffer program; /* follows the reply */
};

static inline void idec_reply_hex(struct idec_request *request, uint32_t value, unsigned digits)
{
	while (digits-- && request->reply_size < sizeof(request->reply))
		request->reply[request->reply_size++] = "0123456789ABCDEF"[value >> 4 * digits & 0xF];
}

/* commands.c: serves the body of an intact message. */
enum idec_result idec_serve(struct idec_request *request, const char *body, size_t size);

/* The commands find their data checked for size and for hex digits, as far as the table can say. */

/* operands.c */
bool idec_operand_number(const struct idec_request *request, uint32_t *number);
/* Checks the data length, and for a write that as much data follows. */
enum idec_result idec_byte_count(const struct idec_request *request, bool writing, uint32_t *bytes);
enum idec_result idec_read_bytes(struct idec_request *request);
enum idec_result idec_write_bytes(struct idec_request *request);
enum idec_result idec_read_bit(struct idec_request *request);
enum idec_result idec_write_bit(struct idec_request *request);
enum idec_result idec_clear_operands(struct idec_request *request);
enum idec_result idec_clear_all(struct idec_request *request);

/* timed.c */
/* For `count` timers or counters from `first`, which the family must have; IDEC_STATUS_ITEMS at most. */
void idec_find_facts(const struct plc *plc, const struct area *contacts, uint32_t first, uint32_t count,
		     struct timed_facts *facts);
enum idec_result idec_read_information(struct idec_request *request);
enum idec_result idec_read_changes(struct idec_request *request);
enum idec_result idec_restore(struct idec_request *request);
enum idec_result idec_confirm(struct idec_request *request);
bool idec_any_preset_changed(const struct plc *plc);

/* system.c */
enum idec_result idec_read_calendar(struct idec_request *request);
enum idec_result idec_write_calendar(struct idec_request *request);
enum idec_result idec_read_error_codes(struct idec_request *request);
enum idec_result idec_clear_error_codes(struct idec_request *request);
enum idec_result idec_format_link(struct idec_request *request);
enum idec_result idec_read_scan_time(struct idec_request *request);
enum idec_result idec_read_version(struct idec_request *request);

/* program.c */
enum idec_result idec_read_status(struct idec_request *request);
enum idec_result idec_set_protection(struct idec_request *request);
enum idec_result idec_announce_read(struct idec_request *request);
enum idec_result idec_announce_write(struct idec_request *request);
enum idec_result idec_send_program(struct idec_request *request);
enum idec_result idec_take_program(struct idec_request *request);
void idec_end_transfer(struct idec_transfer *transfer);

#endif
