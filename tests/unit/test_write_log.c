/* The log of host writes, in virtual time. */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/port/write_log.h"
#include "unit.h"

static int captured, own_stderr;
static char text[16384];

static void capture(void)
{
	captured = memfd_create("log", 0);
	own_stderr = dup(STDERR_FILENO);
	dup2(captured, STDERR_FILENO);
}

/* Leaves what was logged in `text`, and returns the number of its lines. */
static unsigned release(void)
{
	const ssize_t size = pread(captured, text, sizeof(text) - 1, 0);
	unsigned lines = 0;

	dup2(own_stderr, STDERR_FILENO);
	close(own_stderr);
	close(captured);
	text[MAX_OF(size, 0)] = '\0';
	for (const char *at = text; (at = strchr(at, '\n')); at++)
		lines++;
	return lines;
}

static void add(struct write_log *log, uint64_t key, int64_t value, int64_t second)
{
	struct write_note note = { .count = 1, .key = key };

	note.values[0] = (struct noted_value){ .address.view = VIEW_I16, .before = value - 1, .after = value };
	snprintf(note.values[0].name, NOTE_NAME, "tag%d", (int)key);
	write_log_add(log, &note, "192.0.2.7:1", second * NS_PER_S);
}

TEST(a_heartbeat_costs_a_line_a_minute_and_hides_nothing)
{
	struct write_log log = { .port = "hmi" };

	capture();
	for (int64_t second = 0; second < 180; second++) {
		add(&log, 1, second, second);
		if (second == 100)
			add(&log, 2, 42, second);
	}
	const int64_t next_ns = write_log_attend(&log, 180 * NS_PER_S);
	const int64_t idle_ns = write_log_attend(&log, next_ns);
	add(&log, 1, 500, 500);
	write_log_close(&log);
	ck_assert_uint_eq(release(), WRITE_LOG_LINES + 3 + 2);
	ck_assert(next_ns == 240 * NS_PER_S && idle_ns == PROTOCOL_NO_DEADLINE);
	ck_assert(strstr(text, "port hmi, peer 192.0.2.7:1: set tag2 from 41 to 42\n"));
	ck_assert(strstr(text, "set tag1 from 58 to 59 (the last of 57 like it that were held back)\n"));
	ck_assert(strstr(text, "set tag1 from 499 to 500\n"));
}

TEST(writes_to_ever_other_places_are_counted)
{
	struct write_log log = { .port = "hmi" };

	capture();
	for (uint64_t key = 0; key < 1000; key++)
		add(&log, key, 1, 0);
	write_log_close(&log);
	ck_assert_uint_eq(release(), WRITE_LOG_SUBJECTS + 1);
	ck_assert(strstr(text, "port hmi: 968 more writes were not logged\n"));
}
