/* The modbus driver. A device is a station, and a bus is the line or the gateway that stations share. */
#include <stdlib.h>
#include <string.h>

#include "io/remote/items.h"
#include "io/remote/line.h"
#include "io/remote/plan.h"
#include "util/clock.h"

#define SERIAL_TIMEOUT_NS (200 * NS_PER_MS)
#define TCP_TIMEOUT_NS (350 * NS_PER_MS)
#define BRIEF_TIMEOUT_NS (50 * NS_PER_MS)

enum { SERIAL_ATTEMPTS = 2, BRIEF_PROBES = 3 };

/* It outlives close(), to remember what the station has cost the others. */
struct station {
	int64_t timeout_ns, attempts;
	struct remote_plan plan;
	enum { STATION_UNTRIED, STATION_ANSWERS, STATION_SILENT } state;
	bool is_proven; /* it has answered a whole round since it was opened */
	int64_t slowest_ns, probed_ns;
	uint32_t probes;
	struct error silence;
};

struct bus {
	struct remote_line line;
	struct station **stations;
	size_t station_count;
	uint32_t losses_in_a_row; /* stations that fell silent with no answer from any in between */
	int64_t next_probe_ns;
};

static struct station *create_station(const struct io_device *device)
{
	const struct remote_options *options = remote_options_of(device->points[0]);
	const bool is_tcp = remote_is_modbus_tcp(options->line);
	struct station *station = alloc_zeroed(1, sizeof(*station));

	station->timeout_ns = options->station->timeout_ns;
	if (!station->timeout_ns)
		station->timeout_ns = is_tcp ? TCP_TIMEOUT_NS : SERIAL_TIMEOUT_NS;
	station->attempts = options->station->attempts;
	if (!station->attempts)
		station->attempts = is_tcp ? 1 : SERIAL_ATTEMPTS;
	error_set(&station->silence, "no answer yet");
	remote_plan_make(&station->plan, device->points, device->point_count);
	return station;
}

static bool has_answering_station(const struct bus *bus)
{
	for (size_t i = 0; i < bus->station_count; i++) {
		if (bus->stations[i]->state == STATION_ANSWERS)
			return true;
	}
	return false;
}

/* While others answer, silent stations are tried one at a time, in turn, and for about half of the line's time. */
static bool may_probe(const struct bus *bus, const struct station *station)
{
	if (!has_answering_station(bus))
		return true;
	for (size_t i = 0; i < bus->station_count; i++) {
		if (bus->stations[i]->state == STATION_SILENT && bus->stations[i]->probed_ns < station->probed_ns)
			return false;
	}
	return clock_now_ns() >= bus->next_probe_ns;
}

static bool open_station(struct io_device *device, struct error *error)
{
	struct bus *bus = device->bus->state;

	if (!bus) {
		bus = device->bus->state = alloc_zeroed(1, sizeof(*bus));
		remote_line_init(&bus->line, device->points[0], device->bus);
	}
	if (!device->state)
		device->state = *APPEND(bus->stations, bus->station_count) = create_station(device);

	struct station *station = device->state;
	if (station->state == STATION_SILENT && !device->bus->is_making_safe && !may_probe(bus, station))
		return FAIL(error, "%s", station->silence.text);
	remote_plan_restart(&station->plan, clock_now_ns());
	station->is_proven = false;
	return true;
}

/*
 * A station that is probably dead gets little more time than it has ever needed: one that was silent
 * already, though not every time, and any after two others have just fallen silent, as on a cut cable.
 */
static int64_t patience_with(const struct io_device *device)
{
	const struct bus *bus = device->bus->state;
	struct station *station = device->state;
	const bool is_silent = station->state == STATION_SILENT;
	const bool is_brief = is_silent ? bus->station_count > 1 && ++station->probes % (BRIEF_PROBES + 1) != 0
					: station->state == STATION_ANSWERS && bus->losses_in_a_row >= 2;

	if (is_silent && device->bus->is_making_safe)
		return MIN_OF(station->timeout_ns,
			      station->slowest_ns ? BRIEF_TIMEOUT_NS + 2 * station->slowest_ns : SERIAL_TIMEOUT_NS);
	return is_brief ? MIN_OF(station->timeout_ns, BRIEF_TIMEOUT_NS + 2 * station->slowest_ns) : station->timeout_ns;
}

static void note_answer(struct bus *bus, struct station *station, int64_t took_ns)
{
	station->state = STATION_ANSWERS;
	station->probes = 0;
	/* It fades, so that one slow answer is not held against the station for ever. */
	station->slowest_ns = MAX_OF(took_ns, station->slowest_ns - station->slowest_ns / 256);
	bus->losses_in_a_row = 0;
}

static void note_silence(struct bus *bus, struct station *station, int64_t took_ns, const struct error *error)
{
	bus->losses_in_a_row += station->state == STATION_ANSWERS;
	station->state = STATION_SILENT;
	station->silence = *error;
	station->probed_ns = clock_now_ns();
	bus->next_probe_ns = station->probed_ns + took_ns * 3 / 4;
}

/* Makes the request that is in the line's master. */
static enum remote_outcome ask(struct io_device *device, struct error *error)
{
	struct bus *bus = device->bus->state;
	struct station *station = device->state;
	struct modbus_master *master = &bus->line.master;
	const bool is_trusted = device->bus->is_making_safe
					? station->state != STATION_SILENT
					: station->state == STATION_ANSWERS && !bus->losses_in_a_row;
	const int64_t began_ns = clock_now_ns();

	master->timeout_ns = patience_with(device);
	master->pause_ns = station->plan.options->pause_ns;
	master->request.attempts = is_trusted ? (uint8_t)station->attempts : 1;

	const enum remote_outcome outcome = remote_line_ask(&bus->line, error);
	const int64_t took_ns = clock_now_ns() - MAX_OF(began_ns, master->sent_ns);
	device->errors += master->attempts_made > 1 ? master->attempts_made - 1 : 0;
	if (outcome == REMOTE_UNANSWERED)
		note_silence(bus, station, took_ns, error);
	else if (outcome != REMOTE_YIELDED)
		note_answer(bus, station, took_ns);
	return outcome;
}

static bool has_failed(const struct remote_batch *batch)
{
	for (size_t i = 0; i < batch->entry_count; i++) {
		if (batch->entries[i].point->failure)
			return true;
	}
	return false;
}

/* What a batch's requests have come to. */
struct verdict {
	enum remote_outcome outcome;
	bool is_busy, was_carried_out;
};

/* With `spares`, items that the station has already are left out. A refusal does not keep the rest from it. */
static struct verdict make_requests(struct io_device *device, struct remote_batch *batch, bool spares,
				    struct error *error)
{
	const struct station *station = device->state;
	struct modbus_master *master = &((struct bus *)device->bus->state)->line.master;
	struct master_request *request = &master->request;
	struct verdict verdict = { REMOTE_DONE, .was_carried_out = true };

	for (uint32_t done = 0; done < batch->count; done += request->count) {
		remote_batch_request(&station->plan, batch, done, request);
		if (spares && memcmp(batch->items + done, batch->sent + done, request->count * sizeof(uint16_t)) == 0)
			continue;

		const enum remote_outcome outcome = ask(device, error);
		if (outcome == REMOTE_YIELDED || (outcome == REMOTE_UNANSWERED && !device->bus->is_making_safe))
			return (struct verdict){ .outcome = outcome };
		remote_batch_take(batch, request);
		verdict.outcome = MAX_OF(verdict.outcome, outcome);
		verdict.is_busy |= request->result == REQUEST_EXCEPTION && request->exception == EXCEPTION_BUSY;
		verdict.was_carried_out &= outcome == REMOTE_DONE || modbus_master_has_other_value(master);
	}
	return verdict;
}

static void schedule(struct remote_batch *batch, int64_t interval_ns)
{
	const int64_t now_ns = clock_now_ns();

	if (interval_ns == REMOTE_NEVER)
		batch->due_ns = REMOTE_NEVER;
	else if (batch->direction == IO_OUTPUT || batch->due_ns > now_ns)
		batch->due_ns = now_ns + interval_ns;
	else
		batch->due_ns += ((now_ns - batch->due_ns) / interval_ns + 1) * interval_ns;
}

/* A refusal fails the batch's entries, or splits it to find out which of them is meant. */
static enum remote_outcome serve(struct io_device *device, struct remote_batch *batch, bool is_for_change,
				 struct error *error)
{
	const bool spares = is_for_change && !has_failed(batch) && batch->entries->has_been_sent &&
			    remote_options_of(batch->entries->point)->refresh_ns;

	batch->is_split = false;
	for (size_t i = 0; i < batch->entry_count; i++)
		batch->entries[i].has_been_sent = false;

	const struct verdict verdict = make_requests(device, batch, spares, error);
	if (verdict.outcome != REMOTE_DONE && verdict.outcome != REMOTE_REFUSED)
		return verdict.outcome;
	if (verdict.outcome == REMOTE_REFUSED && batch->entry_count > 1 && !verdict.is_busy) {
		remote_batch_split(batch, clock_now_ns());
		return REMOTE_DONE;
	}
	device->errors += verdict.outcome == REMOTE_REFUSED && batch->entry_count;
	for (struct remote_entry *entry = batch->entries; entry < END_OF(batch->entries, batch->entry_count); entry++) {
		entry->has_been_sent = true;
		if (verdict.outcome == REMOTE_REFUSED)
			entry->failure = *error;
		else if (batch->direction == IO_INPUT)
			remote_items_to_input(entry->point, entry->items);
		entry->point->failure = verdict.outcome == REMOTE_REFUSED ? entry->failure.text : NULL;
	}
	/* Parts that were spared keep their time. */
	if (!spares || !verdict.was_carried_out)
		schedule(batch, verdict.was_carried_out || !batch->entry_count ? batch->repeat_ns : batch->period_ns);
	return verdict.outcome;
}

/* One that has to yield in its first round is not known to work. */
static bool still_works(const struct station *station, struct error *error)
{
	return (station->is_proven && station->state == STATION_ANSWERS) || FAIL(error, "%s", station->silence.text);
}

/* Sends what has changed. Safe values are each tried, whatever became of the one before. */
static bool write_station(struct io_device *device, struct error *error)
{
	const struct station *station = device->state;
	const struct remote_plan *plan = &station->plan;
	const bool is_making_safe = device->bus->is_making_safe;
	bool is_all_done = true;

	remote_plan_take_outputs(plan);
	for (struct remote_batch *batch = plan->batches; batch < END_OF(plan->batches, plan->batch_count); batch++) {
		if (batch->direction != IO_OUTPUT || !remote_batch_is_in_use(batch) ||
		    !(remote_batch_has_news(batch) || (is_making_safe && has_failed(batch))))
			continue;

		struct error cause;
		const enum remote_outcome outcome = serve(device, batch, true, &cause);
		if (outcome == REMOTE_YIELDED)
			return still_works(station, error);
		if (outcome == REMOTE_DONE || (outcome == REMOTE_REFUSED && !is_making_safe))
			continue;
		*error = cause;
		is_all_done = false;
		if (!is_making_safe)
			break;
	}
	return is_all_done;
}

/* Reads the inputs that are due, and repeats the outputs that are: for a device that restarts or has a watchdog. */
static bool poll_station(struct io_device *device, struct error *error)
{
	struct station *station = device->state;
	const int64_t began_ns = clock_now_ns();

	for (;;) {
		struct remote_batch *batch = remote_plan_next(&station->plan);

		device->due_ns = batch ? batch->due_ns : REMOTE_NEVER;
		if (!batch || batch->due_ns > began_ns || device->bus->is_making_safe) {
			station->is_proven = true;
			return still_works(station, error);
		}

		const enum remote_outcome outcome = serve(device, batch, false, error);
		if (outcome == REMOTE_UNANSWERED)
			return false;
		if (outcome == REMOTE_YIELDED)
			return still_works(station, error);
	}
}

/* The line stays open for the other stations. */
static void close_station(struct io_device *device)
{
	(void)device;
}

static void close_bus(struct io_bus *io)
{
	struct bus *bus = io->state;

	remote_line_close(&bus->line);
	for (size_t i = 0; i < bus->station_count; i++) {
		remote_plan_free(&bus->stations[i]->plan);
		free(bus->stations[i]);
	}
	free(bus->stations);
	free(bus);
}

const struct io_driver modbus_driver = {
	.name = "modbus",
	.settings = remote_keys,
	.default_options = &remote_defaults,
	.options_size = sizeof(struct remote_options),
	.max_count = IO_MAX_COUNT,
	.default_period_ns = REMOTE_DEFAULT_PERIOD_NS,
	.is_remote = true,
	.configure = remote_configure,
	.open = open_station,
	.read = poll_station,
	.write = write_station,
	.close = close_station,
	.close_bus = close_bus,
};
