/* rungctl host: the master's end of a serial line or a TCP connection. Each protocol is one file. */
#ifndef RUNGD_CTL_HOST_HOST_H
#define RUNGD_CTL_HOST_HOST_H

#include "proto/modbus/master.h"

/* An IDEC program comes in one reply, in hex. */
enum { HOST_MAX_REPLY = 65536 };

struct host {
	const struct host_protocol *protocol;
	const struct family *family; /* of the controller at the other end */
	const struct tags *tags; /* may be NULL */
	uint16_t station; /* the protocol's default unless `station_given` */
	bool station_given;
	bool point_to_point;

	/* The rest is set by the options, for line.c and actions.c. */
	int fd;
	int64_t character_ns; /* 0 on TCP */
	int64_t timeout_ns;
	uint32_t attempts;
	uint32_t block; /* the most cells in one request, or 0 for the protocol's own limit */
	bool shows_frames, dumps_init, prints_json;
	bool unreachable; /* the last exchange got no sound reply */
	struct modbus_master master;
	char *file_text; /* of the action's file, once read */
};

struct host_protocol {
	const struct protocol *served; /* gives the name, the line's defaults and the range of stations */
	const char *family; /* whose addresses are meant unless --family says otherwise */
	bool has_point_to_point, is_modbus;
	bool is_text; /* frames are shown as characters, not in hex */

	/*
	 * Cells of one of host->family's areas; a bit is 0 or 1. The range is never longer than these
	 * limits, which should be even so that a pair of words comes in one request. Views, members
	 * and longer ranges are the caller's business. host_cannot_reach() is for what the protocol lacks.
	 */
	uint16_t most_bits, most_words;
	bool (*read)(struct host *host, struct range range, uint16_t *cells, struct error *error);
	bool (*write)(struct host *host, struct range range, const uint16_t *cells, struct error *error);

	/* All optional. */
	/* Appends lines of "name: value". */
	bool (*status)(struct host *host, struct buffer *out, struct error *error);
	bool (*set_running)(struct host *host, bool running, struct error *error);
	/* Frames a command as the user has typed it, and appends its reply without the frame. */
	bool (*send)(struct host *host, const char *command, struct buffer *out, struct error *error);
	/* Program text, from and to a rungd. */
	bool (*upload)(struct host *host, struct buffer *out, struct error *error);
	bool (*load)(struct host *host, const char *text, struct error *error);
};

/* They are listed in command.c. */
extern const struct host_protocol host_modbus_tcp, host_modbus_rtu, host_modbus_ascii;
extern const struct host_protocol host_ge, host_idec, host_tri, host_omron;

struct host_reply {
	size_t size;
	uint8_t bytes[HOST_MAX_REPLY + 1]; /* with a NUL after them */
};

enum host_verdict { HOST_PARTIAL, HOST_WHOLE, HOST_DAMAGED };

/* Sees all that has come so far, after each byte. A controller's refusal is a whole reply too. */
typedef enum host_verdict host_judge(const uint8_t *bytes, size_t size);

/*
 * Sends a frame and collects the reply, showing both if asked. After silence or damage it sends
 * the frame again, as often as --attempts allows.
 */
bool host_exchange(struct host *host, const void *request, size_t size, host_judge *judge, struct host_reply *reply,
		   struct error *error);

/* The same for the request in host->master, which gets its result. It fails only if the line does. */
bool host_ask_modbus(struct host *host, struct error *error);

/* Clears the line and calls `attempt`, until that gets a sound reply or the attempts are used up. */
bool host_retry(struct host *host, bool (*attempt)(struct host *host, void *context, struct error *error),
		void *context, struct error *error);

/* Sets the error and returns false. */
bool host_cannot_reach(const struct host *host, struct range range, struct error *error);

#endif
