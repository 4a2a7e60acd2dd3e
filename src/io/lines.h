/*
 * GPIO lines, the same over libgpiod 1.6 and 2. Values are levels at the pin. A failure leaves its
 * cause in errno. Reading and writing neither allocate nor sleep, unless the chip's bus does.
 */
#ifndef RUNGD_IO_LINES_H
#define RUNGD_IO_LINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LINES_CONSUMER "rungd"

enum { LINES_MAX_REQUEST = 64, LINES_MAX_NAME = 32 };

enum line_bias { BIAS_AS_IS, BIAS_DISABLED, BIAS_PULL_UP, BIAS_PULL_DOWN };
enum line_drive { DRIVE_PUSH_PULL, DRIVE_OPEN_DRAIN, DRIVE_OPEN_SOURCE };
enum line_edges { EDGES_NONE, EDGES_RISING, EDGES_FALLING, EDGES_BOTH };

struct line_facts {
	char name[LINES_MAX_NAME], holder[LINES_MAX_NAME];
	bool is_used, is_output;
};

struct chip_facts {
	char label[LINES_MAX_NAME];
	uint32_t line_count;
	struct line_facts *lines; /* the caller frees them, also after a failure */
};

struct line_setup {
	uint32_t offset;
	bool is_output;
	bool level; /* of an output, from the moment of the request */
	enum line_bias bias;
	enum line_drive drive; /* of an output */
	enum line_edges edges; /* of an input: those that the kernel is to queue */
};

struct line_edge {
	int64_t time_ns; /* the kernel's, on the monotonic clock since Linux 5.7 */
	uint32_t index; /* of the line in its request */
	bool is_rising;
	/*
	 * Edges of this line that a full queue dropped just before this one. libgpiod 1.6 can tell
	 * only with EDGES_BOTH, and only that an odd number is missing, which it gives as 1.
	 */
	uint32_t lost;
};

struct lines;

/* The library's version. */
const char *lines_version(void);
/* `path` is a /dev/gpiochipN. */
bool lines_inspect(const char *path, struct chip_facts *facts);

/* Whether two lines of a chip can be in one request. Inputs and outputs never can. */
bool lines_can_share(const struct line_setup *a, const struct line_setup *b);
/* From 1 to LINES_MAX_REQUEST lines that can share. */
struct lines *lines_request(const char *path, const struct line_setup *setups, size_t count);
/* What a released output does is up to the chip. */
void lines_release(struct lines *lines);

/* One system call for the whole request. Bit n is its n-th line. */
bool lines_read(struct lines *lines, uint64_t *levels);
bool lines_write(struct lines *lines, uint64_t levels);
/*
 * Sets the lines up again, one by one; only `level` and `is_output` may differ from the request's.
 * Unlike a write, this tells if the chip did not answer.
 */
bool lines_set_up(struct lines *lines, const struct line_setup *setups);

/* For a request with edges: readable while some are queued. */
int lines_edge_fd(struct lines *lines);
/* The length of a kernel queue that can overflow without `lost` telling, or 0. Finding it full means that it may have.
 */
size_t lines_blind_queue(void);
/* Takes up to `room` queued edges, oldest first, without waiting. Returns how many, or -1. */
int lines_read_edges(struct lines *lines, struct line_edge *edges, size_t room);

#endif
