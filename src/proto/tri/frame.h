/*
 * The frames that both host links share, for both ends: @, the ID in hex, a body, FCS, an asterisk and CR.
 * A parsed frame points into the text that it came from. A line has a fixed size, and drops what does not fit.
 */
#ifndef RUNGD_PROTO_TRI_FRAME_H
#define RUNGD_PROTO_TRI_FRAME_H

#include "proto/protocol.h"

enum { HOSTLINK_CTRL_E = 0x05, HOSTLINK_HEAD_SIZE = 3, HOSTLINK_FCS_SIZE = 2 };
/* With its CR. */
enum { HOSTLINK_LONGEST_FRAME = 131 };

/* What the three protocols of a T100MD's port have in common. */
#define HOSTLINK_DEFAULTS \
	.default_line = { .baud = 38400, .data_bits = 8, .parity = 'N', .stop_bits = 1 }, .default_station = 1, \
	.highest_station = UINT8_MAX, .shows_requests = true, .recall_station = hostlink_recall_id

struct hostlink_frame {
	uint8_t id;
	const char *body;
	size_t size;
	bool is_intact; /* the FCS is right */
	bool is_unchecked; /* the FCS is 00 */
	bool is_last; /* it has the asterisk */
};

/* Takes a frame without its CR apart. Omron's continued frames are not `addressed`: they lack @ and ID. */
bool hostlink_parse(const char *text, size_t size, bool addressed, struct hostlink_frame *frame);
void hostlink_begin(struct buffer *frame, uint8_t id);
/* Appends the FCS, the asterisk if it is the last frame, and CR. */
void hostlink_end(struct buffer *frame, bool is_last);
bool hostlink_number(const char *text, size_t digits, unsigned base, uint32_t *number);
bool hostlink_starts(const char *text, size_t size, const char *start);

/* Collects what comes up to a CR. It starts zeroed. */
struct hostlink_line {
	char text[2 * HOSTLINK_LONGEST_FRAME]; /* room for a whole frame behind a broken one */
	size_t size;
	int64_t heard_ns;
};

/* True at a CR; the caller then uses the line and sets its size to 0. */
bool hostlink_line_take(struct hostlink_line *line, struct link *link, uint8_t byte, int64_t now_ns);
/* The addressed frame that the line ends in. */
bool hostlink_line_frame(const struct hostlink_line *line, struct hostlink_frame *frame);
void hostlink_line_break_off(struct hostlink_line *line, struct link *link);
/* As a protocol's tick: breaks the line off after a gap. */
int64_t hostlink_line_tick(struct hostlink_line *line, struct link *link, int64_t now_ns);

/* The ID that a host has written, where the family has a place to keep it. Only the first needs the lock held. */
void hostlink_store_id(struct link *link, uint8_t id);
void hostlink_recall_id(struct link *link);

#endif
