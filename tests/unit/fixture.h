/* A running controller in virtual time, with a link for codecs. Mistakes fail the test. */
#ifndef RUNGD_TESTS_FIXTURE_H
#define RUNGD_TESTS_FIXTURE_H

#include "proto/writing.h"

struct fixture {
	struct link link; /* first, so that its operations find the fixture */
	struct writing writing;
	struct exposure exposure; /* wide open, unless a test fills it in */
	struct plc *plc;
	struct plc_time time;
	bool locked;
	const struct protocol *protocol;
	void *session;
	struct buffer sent; /* what the codec has sent since the last fixture_receive() began */
};

struct fixture *fixture_create(const char *family, const char *source);
void fixture_destroy(struct fixture *fixture);
/* An online change. */
bool fixture_load(struct fixture *fixture, const char *source);
/* The same for a compiled program, which it takes over. `warnings` may be NULL. */
void fixture_change(struct plc *plc, struct program *program, struct buffer *warnings);
/* Scans of 10 ms. */
void fixture_scan(struct fixture *fixture, uint32_t count);
struct address fixture_address(const struct fixture *fixture, const char *text);
int64_t fixture_get(const struct fixture *fixture, const char *address);
void fixture_set(struct fixture *fixture, const char *address, int64_t value);

/* Opens a session, with the protocol's default station. */
void fixture_serve(struct fixture *fixture, const struct protocol *protocol);
void fixture_receive(struct fixture *fixture, const void *bytes, size_t size);
/* Silence on the line: time passes and the codec ticks, but nothing is scanned. */
void fixture_silence(struct fixture *fixture, int64_t ns);

#endif
