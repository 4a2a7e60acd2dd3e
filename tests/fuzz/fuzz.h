/* What the fuzz targets share. fuzz.py runs them, and seeds.py knows the layout of each one's input. */
#ifndef RUNGD_TESTS_FUZZ_H
#define RUNGD_TESTS_FUZZ_H

#include <jansson.h>

#include "../unit/fixture.h"
#include "store/bytes.h"
#include "util/report.h"

/* Ends the process as a crash, so that libFuzzer keeps the input. */
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
_Noreturn void fuzz_fail(const char *condition, const char *file, int line);

/* `variant` is from the table of targets. */
typedef void fuzz_target(struct reader *input, const char *variant);

fuzz_target fuzz_program, fuzz_import, fuzz_scenario, fuzz_protocol, fuzz_control, fuzz_state, fuzz_config, fuzz_tools;
fuzz_target fuzz_draw, fuzz_history;
fuzz_target fuzz_host, fuzz_master, fuzz_users, fuzz_web, fuzz_gateway_config, fuzz_mqtt, fuzz_variables;
fuzz_target fuzz_routes, fuzz_panel, fuzz_picture;
fuzz_target fuzz_exposure;

/* Lets the mutator change whole lines, words and numbers, with parts from the lines of this file. */
void mutate_use_lines(const char *path);

enum { SAMPLE_FAMILIES = 5 };

/* A running controller of the family that a number picks, with tags, a timer and a counter. */
struct fixture *sample_controller(uint64_t number);
/* The controller stays the caller's. */
struct daemon *sample_daemon(struct plc *plc);
void sample_daemon_destroy(struct daemon *daemon);
/* What the clients of the control socket reach. */
extern struct sample_socket {
	struct daemon *daemon; /* NULL if none answers */
	void (*observe)(const json_t *request); /* may be NULL */
} sample_socket;
/* A file that stays until the process ends. */
const char *sample_lasting_file(const char *text);
/* The rest of the input as a file, valid until the next call. */
const char *sample_file(const struct reader *input);
/* Makes the watchdog trip soon, since a loaded program may never end. */
void sample_hurry_watchdog(struct plc *plc);
/* A refusal must say why, and in words that are safe to print. Frees the report. */
void require_reasons(struct report *report, bool accepted);
void require_printable(const char *text);

/* A seeded generator: a number below `bound`. */
static inline uint32_t fuzz_below(uint64_t *state, size_t bound)
{
	*state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
	return (uint32_t)((*state >> 33) % bound);
}

#endif
