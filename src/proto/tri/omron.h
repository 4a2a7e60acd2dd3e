/* The part of Omron's C20H host link that a T100MD speaks. */
#ifndef RUNGD_PROTO_TRI_OMRON_H
#define RUNGD_PROTO_TRI_OMRON_H

#include "proto/tri/bank.h"
#include "proto/tri/frame.h"

#define OMRON_UNKNOWN_HEADER "IC"

enum { OMRON_DIGITS = 4, OMRON_LARGEST_NUMBER = 9999, OMRON_MOST_REGISTERED = 128, OMRON_WORD_BITS = 16 };

enum omron_end {
	OMRON_DONE = 0x00,
	OMRON_READ_ONLY = 0x01, /* Omron's "not executable in RUN mode" */
	OMRON_BAD_FCS = 0x13,
	OMRON_BAD_FORMAT = 0x14,
	OMRON_BAD_DATA = 0x15,
	OMRON_TOO_LONG = 0x18,
	OMRON_NOTHING_REGISTERED = 0x19,
	OMRON_BAD_LATER_FCS = 0xA3,
	OMRON_LATER_TOO_LONG = 0xA8,
};

/* Bits of the status word. */
enum { OMRON_MONITOR_MODE = 0x0300, OMRON_RUNS = 0x0200, OMRON_FATAL_ERROR = 0x1000 };

/* omron_map.c: table 5.1. The last two spaces are dummies, which read as 0 and ignore writes. */

enum omron_space { OMRON_IR, OMRON_DM, OMRON_OTHER_WORDS, OMRON_TIMED };

struct omron_words {
	enum omron_space space;
	uint32_t first, count;
};

bool omron_holds(const struct family *family, struct omron_words block);
/* This needs the lock. `words` starts zeroed. */
bool omron_read(const struct plc *plc, struct omron_words block, uint16_t *words);
/* These take it. A write that fails has changed nothing. */
enum omron_end omron_write(struct link *link, struct omron_words block, const uint16_t *words);
enum omron_end omron_write_bit(struct link *link, struct omron_words word, uint32_t bit, bool on);
/* For a host: where words of a bank are. */
bool omron_locate(struct bank_words block, struct omron_words *found);

/* omron_commands.c */

/* What QQMR has registered. It starts zeroed. */
struct omron_register {
	struct omron_item {
		struct omron_words word;
		uint32_t bit; /* OMRON_WORD_BITS for all of them */
	} items[OMRON_MOST_REGISTERED];
	size_t count;
};

struct omron_request {
	struct link *link;
	struct omron_register *registered;
	const struct omron_command *command;
	const char *text; /* all that follows the header, without FCS */
	size_t size;
	struct buffer *data; /* of the reply; left empty on failure */
};

enum omron_trait {
	OMRON_WRITES = 1 << 0,
	OMRON_CONTINUES = 1 << 1, /* it may take several frames */
	OMRON_NO_END_CODE = 1 << 2, /* unless it fails */
	OMRON_NO_REPLY = 1 << 3,
};

struct omron_command {
	const char *header;
	uint16_t least, most; /* characters of text */
	uint8_t traits;
	enum omron_space space;
	enum omron_end (*serve)(const struct omron_request *request);
};

/* The command whose header a body starts with, or NULL. */
const struct omron_command *omron_command_of(const char *body, size_t size);
/* Takes the lock. */
enum omron_end omron_serve(const struct omron_request *request);

#endif
