/*
 * The computer link's messages, for both ends: start character, device number, body, BCC, CR.
 * It keeps no state: collecting the bytes up to a CR is the caller's work.
 */
#ifndef RUNGD_PROTO_IDEC_FRAME_H
#define RUNGD_PROTO_IDEC_FRAME_H

#include <stdbool.h>
#include <stdint.h>

#include "util/buffer.h"

enum { IDEC_ENQ = 0x05, IDEC_ACK = 0x06, IDEC_CR = 0x0D, IDEC_NAK = 0x15 };
enum { IDEC_HEAD_SIZE = 3, IDEC_BCC_SIZE = 2, IDEC_ANY_DEVICE = 0xFF, IDEC_MAX_BYTES = 200, IDEC_MAX_PROGRAM = 32168 };

/* The first character of a body. */
enum { IDEC_LAST = '0', IDEC_CONTINUED = '1', IDEC_NOT_GOOD = '2' };

/* Whatever the family, the link answers as the 40-I/O FC4A with system program 2.10. */
enum { IDEC_CPU_TYPE = '4', IDEC_SYSTEM_VERSION = 210 };

/* The low byte of a refusal, in hex, is the code that is sent. */
enum idec_result {
	IDEC_OK,
	IDEC_OK_CONTINUED,

	IDEC_NG = 0x100,
	IDEC_NG_PROGRAM_SIZE = IDEC_NG | 0x01,
	IDEC_NG_PROTECTED = IDEC_NG | 0x02,
	IDEC_NG_RUNNING = IDEC_NG | 0x03,
	IDEC_NG_BROKEN_PROGRAM = IDEC_NG | 0x04,
	IDEC_NG_PASSWORD = IDEC_NG | 0x05,
	IDEC_NG_RANGE = IDEC_NG | 0x06,
	IDEC_NG_PRESET = IDEC_NG | 0x07,
	IDEC_NG_CALENDAR = IDEC_NG | 0x08,
	IDEC_NG_CLEAR = IDEC_NG | 0x09,
	IDEC_NG_DATA = IDEC_NG | 0x10,
	IDEC_NG_CPU_TYPE = IDEC_NG | 0x12,

	IDEC_NAK_BCC = 0x200,
	IDEC_NAK_FRAMING,
	IDEC_NAK_PARITY_OR_OVERRUN,
	IDEC_NAK_COMMAND,
	IDEC_NAK_PROCEDURE,
};

void idec_frame_begin(struct buffer *frame, char start, uint8_t device);
/* Appends the BCC and the CR. */
void idec_frame_end(struct buffer *frame);
/* Whether a frame without its CR has a body and ends in the right BCC. */
bool idec_frame_is_intact(const char *frame, size_t size);

bool idec_is_hex(const char *text, size_t size);
/* Of up to 8 digits that idec_is_hex() has passed. */
uint32_t idec_hex(const char *text, size_t digits);

#endif
