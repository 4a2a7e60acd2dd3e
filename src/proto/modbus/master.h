/*
 * The asking end of a Modbus line, for remote I/O, a program's instructions and rungctl host alike: which reply
 * counts, how long to wait for it, and when to ask again. It has no descriptor and no clock. Its user does this:
 *
 *	modbus_master_start()
 *	do
 *		wait until modbus_master_quiet_ns(), passing on all bytes to modbus_master_receive()
 *		send the frame of modbus_master_begin(), then modbus_master_sent()
 *		wait until `deadline_ns`, passing on all bytes, which may move it
 *	while modbus_master_again()
 */
#ifndef RUNGD_PROTO_MODBUS_MASTER_H
#define RUNGD_PROTO_MODBUS_MASTER_H

#include "proto/modbus/request.h"

enum { MODBUS_REMEMBERED_REPLIES = 128 };

/* An RTU or ASCII reply does not say what it answers, so the last one to each request is kept, as hashes. */
struct modbus_memory {
	uint32_t question, reply;
	bool has_come_again;
};

/* A request that got no reply in time, and may yet. */
struct modbus_debt {
	uint8_t station, function;
	uint32_t question;
	int64_t since_ns, until_ns;
};

/* It starts zeroed, and lives as long as its line. */
struct modbus_master {
	/* Fill these in before each start, and `framing` and `echo` of the finder. */
	struct master_request request; /* gets the result; its timeout_ms is not looked at */
	struct modbus_finder finder;
	int64_t timeout_ns; /* for the whole reply, besides the time that it takes on the wire */
	int64_t character_ns; /* 0 where there is no wire */
	int64_t pause_ns; /* the silence that the station needs before and after its exchanges */
	bool accepts_defeat; /* a well-formed reply that does not fit is final too */

	/* To be read. */
	int64_t deadline_ns;
	uint32_t attempts_made;
	uint8_t reply[MODBUS_MAX_MESSAGE]; /* the station's last message */
	size_t reply_size;

	/* Of the attempt. */
	enum { MASTER_IDLE, MASTER_WAITING, MASTER_DOUBTING, MASTER_ANSWERED } state;
	uint32_t question;
	int64_t sent_ns, timed_out_ns;
	int64_t grace_ns; /* if not 0, so much silence ends the wait */
	bool was_refused; /* the station has said something, though it was no good */
	bool has_come_again; /* the reply, right behind itself */

	/* Of the line. */
	int64_t ended_ns, rest_until_ns, settled_ns, slowest_ns;
	struct modbus_debt debt;
	bool repeats_replies;
	struct modbus_memory memories[MODBUS_REMEMBERED_REPLIES];
	uint32_t memory_count, oldest_memory;
};

/* False, with exception 01 or 03 as the result, if the standard forbids the request. */
bool modbus_master_start(struct modbus_master *master);
/* No frame may start before this. */
int64_t modbus_master_quiet_ns(const struct modbus_master *master);
/* Begins an attempt, and returns its frame's size. */
size_t modbus_master_begin(struct modbus_master *master, uint8_t frame[MODBUS_MAX_FRAME]);
/* Says when the frame's last bit has left, or will. */
void modbus_master_sent(struct modbus_master *master, int64_t left_ns);
void modbus_master_receive(struct modbus_master *master, const uint8_t *bytes, size_t size, int64_t now_ns);
/* Ends the attempt, at its deadline or to give it up, and sets the request's result. True if another is worth making.
 */
bool modbus_master_again(struct modbus_master *master, int64_t now_ns);

/* Whether the result is a word of the station itself, good or bad, and not silence, noise or a gateway's excuse. */
bool modbus_master_has_reached(const struct modbus_master *master);
/* Whether a single write was carried out, but with a value of the station's own choice. */
bool modbus_master_has_other_value(const struct modbus_master *master);
/* Says what is wrong, and returns false, unless the result is REQUEST_OK. */
bool modbus_master_explain(const struct modbus_master *master, struct error *error);

#endif
