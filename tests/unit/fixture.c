/* The fuzz targets use this too, outside any test, where only a Check assertion that fails may be reached. */
#include "fixture.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>

#include "core/change.h"
#include "family/families.h"
#include "logic/builder.h"
#include "util/text.h"

static void lock(struct link *link)
{
	struct fixture *fixture = (struct fixture *)link;

	if (fixture->locked)
		ck_abort_msg("locked twice");
	fixture->locked = true;
}

static void unlock(struct link *link)
{
	((struct fixture *)link)->locked = false;
}

static struct fixture *unlocked(struct link *link)
{
	lock(link);
	unlock(link);
	return (struct fixture *)link;
}

static void send_bytes(struct link *link, const uint8_t *bytes, size_t size)
{
	buffer_add(&unlocked(link)->sent, bytes, size);
}

static void copy_program(struct link *link, struct buffer *source)
{
	buffer_add_text(source, unlocked(link)->plc->program->source);
}

static struct program *compile(const struct family *family, const void *source, size_t size, struct error *error)
{
	struct report report = { .file = "fixture" };
	char *text = text_decode(source, size, &report);
	struct program *program = text ? builder_compile(family, "fixture", text, &report) : NULL;

	if (!program)
		error_set(error, "line %u: %s", report.findings[0].line, report.findings[0].message.text);
	report_free(&report);
	free(text);
	return program;
}

void fixture_change(struct plc *plc, struct program *program, struct buffer *warnings)
{
	struct change *change = change_create(program);
	struct report report = { .file = "new" };

	change_match(change, plc->program);
	change_look(change, plc);
	change_plan(change, plc->program, &report, NULL);

	struct program *old = change_commit(change, plc);
	change_review(change, &report);
	program_free(old);
	if (warnings)
		report_format(&report, warnings);
	report_free(&report);
	change_destroy(change);
}

static bool load_program(struct link *link, const void *source, size_t size, struct error *error)
{
	struct plc *plc = unlocked(link)->plc;
	struct program *program = compile(plc->family, source, size, error);

	if (!program)
		return false;
	fixture_change(plc, program, NULL);
	return true;
}

struct fixture *fixture_create(const char *family, const char *source)
{
	static const struct link_operations operations = { lock, unlock, send_bytes, copy_program, load_program };
	struct error error = { "" };
	struct program *program = compile(family_named(family, NULL), source, strlen(source), &error);

	if (!program)
		ck_abort_msg("%s", error.text);

	struct fixture *fixture = alloc_zeroed(1, sizeof(*fixture));
	fixture->plc = plc_create(program);
	fixture->writing.exposure = &fixture->exposure;
	fixture->link = (struct link){ .operations = &operations, .plc = fixture->plc, .writing = &fixture->writing };
	plc_power_up(fixture->plc, NULL);
	return fixture;
}

static void close_session(struct fixture *fixture)
{
	if (fixture->protocol && fixture->protocol->close)
		fixture->protocol->close(fixture->session);
	free(fixture->session);
}

void fixture_destroy(struct fixture *fixture)
{
	close_session(fixture);
	buffer_free(&fixture->sent);
	free(fixture->writing.items);
	permit_free(&fixture->exposure.permit);
	map_free(&fixture->exposure.map);
	program_free(fixture->plc->program);
	plc_destroy(fixture->plc);
	free(fixture);
}

bool fixture_load(struct fixture *fixture, const char *source)
{
	return load_program(&fixture->link, source, strlen(source), NULL);
}

static void pass_time(struct fixture *fixture, int64_t ns)
{
	fixture->time.monotonic_ns += ns;
	fixture->time.local_ns += ns;
}

void fixture_scan(struct fixture *fixture, uint32_t count)
{
	while (count--) {
		pass_time(fixture, fixture->plc->period_ns);
		plc_cycle(fixture->plc, fixture->time);
	}
}

struct address fixture_address(const struct fixture *fixture, const char *text)
{
	struct address address = { 0 };
	struct error error;

	if (!address_parse(fixture->plc->family, &fixture->plc->program->tags, text, &address, &error))
		ck_abort_msg("%s", error.text);
	return address;
}

int64_t fixture_get(const struct fixture *fixture, const char *address)
{
	const struct address place = fixture_address(fixture, address);

	return image_get(&fixture->plc->image, &place);
}

void fixture_set(struct fixture *fixture, const char *address, int64_t value)
{
	const struct address place = fixture_address(fixture, address);

	plc_host_set(fixture->plc, &place, value);
}

void fixture_serve(struct fixture *fixture, const struct protocol *protocol)
{
	close_session(fixture);
	fixture->protocol = protocol;
	fixture->session = alloc_zeroed(1, protocol->session_size);
	fixture->link.station = protocol->default_station;
}

static int64_t tick(struct fixture *fixture)
{
	const struct protocol *protocol = fixture->protocol;

	return protocol->tick ? protocol->tick(fixture->session, &fixture->link, fixture->time.monotonic_ns)
			      : PROTOCOL_NO_DEADLINE;
}

void fixture_receive(struct fixture *fixture, const void *bytes, size_t size)
{
	buffer_drop(&fixture->sent, fixture->sent.size);
	fixture->protocol->receive(fixture->session, &fixture->link, bytes, size, fixture->time.monotonic_ns);
	tick(fixture);
	unlocked(&fixture->link);
}

void fixture_silence(struct fixture *fixture, int64_t ns)
{
	const int64_t end = fixture->time.monotonic_ns + ns;

	for (int64_t deadline = tick(fixture); deadline <= end; deadline = tick(fixture)) {
		if (deadline <= fixture->time.monotonic_ns)
			ck_abort_msg("a deadline in the past would make the port spin");
		pass_time(fixture, deadline - fixture->time.monotonic_ns);
	}
	pass_time(fixture, end - fixture->time.monotonic_ns);
}
