/* The life of a device: opened, served by its bus's thread or by the scan, lost, and tried again. */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "daemon/field/parts.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/thread.h"

#define RETRY_NS NS_PER_S
/* A remote station must be back in use within a second of its return. Its driver spares the line. */
#define REMOTE_RETRY_NS (200 * NS_PER_MS)

void binding_offer(struct binding *binding, uint32_t item, int64_t value)
{
	if (binding->exchange[item] == value)
		return;
	binding->exchange[item] = value;
	binding->is_pending = true;
	binding->device->is_pending = true;
	binding->device->needs_waking = true;
}

static void fetch_outputs(struct device *device, bool all)
{
	pthread_mutex_lock(&device->bus->lock);
	for (size_t i = 0; (all || device->is_pending) && i < device->io.point_count; i++) {
		struct io_point *point = device->io.points[i];
		struct binding *binding = binding_of(point);

		if (point->direction == IO_OUTPUT && (all || binding->is_pending)) {
			memcpy(point->values, binding->exchange, point->count * sizeof(*point->values));
			point->changed = true;
			binding->is_pending = false;
		}
	}
	device->is_pending = false;
	pthread_mutex_unlock(&device->bus->lock);
}

static bool write_outputs(struct device *device, struct error *error)
{
	if (!device->has_outputs)
		return true;
	fetch_outputs(device, false);
	if (!device->io.driver->write(&device->io, error))
		return false;
	for (size_t i = 0; i < device->io.point_count; i++)
		device->io.points[i]->changed = false;
	return true;
}

/* With the bus's lock held. */
static void note_failures(const struct device *device)
{
	for (size_t i = 0; i < device->io.point_count; i++) {
		struct binding *binding = binding_of(device->io.points[i]);
		const char *failure = binding->point.failure;

		binding->has_failed = failure != NULL;
		if (failure)
			error_set(&binding->failure, "%s", *failure ? failure : "no answer yet");
	}
}

bool device_is_whole(const struct device *device, struct error *error)
{
	for (size_t i = 0; i < device->io.point_count; i++) {
		const struct io_point *point = device->io.points[i];

		if (point->failure && !device->io.driver->is_remote)
			return FAIL(error, "%s: %s", point->label, point->failure);
	}
	return true;
}

/* Health changes with the inputs, under one lock: no scan sees a good health bit beside stale values. */
static bool read_inputs(struct device *device, struct error *error)
{
	if ((device->has_inputs || device->io.driver->is_remote) && !device->io.driver->read(&device->io, error))
		return false;
	pthread_mutex_lock(&device->bus->lock);
	for (size_t i = 0; i < device->io.point_count; i++) {
		struct io_point *point = device->io.points[i];

		if (point->direction == IO_INPUT)
			memcpy(binding_of(point)->exchange, point->values, point->count * sizeof(*point->values));
	}
	note_failures(device);
	device->is_healthy = true;
	pthread_mutex_unlock(&device->bus->lock);
	return true;
}

void device_close(struct device *device)
{
	if (device->is_open)
		device->io.driver->close(&device->io);
	device->is_open = false;
}

static void lose(struct device *device, const struct error *error)
{
	pthread_mutex_lock(&device->bus->lock);
	device->is_healthy = false;
	device->error = *error;
	pthread_mutex_unlock(&device->bus->lock);
	device->io.errors++;
	device_close(device);
	device->due_ns = clock_now_ns() + (device->io.driver->is_remote ? REMOTE_RETRY_NS : RETRY_NS);
}

static bool open_and_write(struct device *device, struct error *error)
{
	fetch_outputs(device, true);
	device->is_open = device->io.driver->open(&device->io, error);
	return device->is_open && write_outputs(device, error);
}

bool device_start(struct device *device)
{
	struct error error = { "" };

	if (!open_and_write(device, &error) || !read_inputs(device, &error)) {
		lose(device, &error);
		return false;
	}
	device->due_ns = device->io.driver->is_remote ? device->io.due_ns : clock_now_ns() + device->period_ns;
	device->is_on_scan = device->io.is_fast;
	return true;
}

static void give_back(struct device *device)
{
	device->scan_errno = errno ? errno : EIO;
	pthread_mutex_lock(&device->bus->lock);
	device->is_healthy = false;
	pthread_mutex_unlock(&device->bus->lock);
	device->is_on_scan = false;
	thread_ring_bell(device->bus->bell);
}

void device_scan_read(struct device *device)
{
	if (device->has_inputs && device->is_on_scan && !read_inputs(device, NULL))
		give_back(device);
}

void device_scan_write(struct device *device)
{
	if (device->is_on_scan) {
		if (!write_outputs(device, NULL))
			give_back(device);
	} else if (device->needs_waking) {
		thread_ring_bell(device->bus->bell);
	}
	device->needs_waking = false;
}

static bool has_pending(struct device *device)
{
	pthread_mutex_lock(&device->bus->lock);
	const bool is_pending = device->is_pending;
	pthread_mutex_unlock(&device->bus->lock);
	return is_pending;
}

/* Tells whether the device still works. */
static bool serve_open(struct device *device)
{
	const int64_t now_ns = clock_now_ns();
	const bool is_due = now_ns >= device->due_ns;
	struct error error = { "" };
	bool good = true;

	if (device->scan_errno) {
		good = FAIL(&error, "%s", strerror(device->scan_errno));
		if (device->io.driver->explain)
			device->io.driver->explain(&device->io, device->scan_errno, &error);
		device->scan_errno = 0;
	} else if (device->io.driver->is_remote) {
		good = !(is_due || has_pending(device)) ||
		       (write_outputs(device, &error) && read_inputs(device, &error));
		device->due_ns = device->io.due_ns;
	} else if (is_due) {
		device->due_ns += ((now_ns - device->due_ns) / device->period_ns + 1) * device->period_ns;
		good = write_outputs(device, &error) && read_inputs(device, &error);
	} else if (has_pending(device)) {
		good = write_outputs(device, &error);
		pthread_mutex_lock(&device->bus->lock);
		note_failures(device);
		pthread_mutex_unlock(&device->bus->lock);
	}
	if (!good)
		lose(device, &error);
	return good;
}

static void log_entries(const struct device *device)
{
	for (size_t i = 0; i < device->io.point_count; i++) {
		struct binding *binding = binding_of(device->io.points[i]);
		const char *label = binding->point.label, *failure = binding->point.failure;

		if (failure && !*failure)
			continue;
		if (failure && !binding->failure_is_logged)
			log_error("%s of %s %s has failed, and is tried until it works: %s", label,
				  device->io.driver->name, device->io.name, failure);
		if (!failure && binding->failure_is_logged)
			log_notice("%s of %s %s works again", label, device->io.driver->name, device->io.name);
		binding->failure_is_logged = failure != NULL;
	}
}

/* Returns when it is next due. */
static int64_t serve(struct device *device)
{
	if (device->is_on_scan)
		return INT64_MAX;
	if (!device->is_open && clock_now_ns() < device->due_ns)
		return device->due_ns;

	const bool works = device->is_open ? serve_open(device) : device_start(device);
	if (works && device->loss_is_logged)
		log_notice("%s %s works again", device->io.driver->name, device->io.name);
	if (!works && !device->loss_is_logged && !device->bus->is_ending)
		log_error("%s %s has failed, and is tried until it works: %s", device->io.driver->name, device->io.name,
			  device->error.text);
	device->loss_is_logged = !works;
	if (works && !device->is_on_scan)
		log_entries(device);
	return device->due_ns;
}

/* A lost device gets one more try: its fault may have been the value, or only in its replies. */
static void make_safe(struct device *device)
{
	const bool was_open = device->is_open;
	struct error error = device->error;

	if (device->has_outputs &&
	    !((was_open ? write_outputs : open_and_write)(device, &error) && device_is_whole(device, &error)))
		log_warning("%s %s did not get its safe values: %s", device->io.driver->name, device->io.name,
			    error.text);
	if (was_open)
		device->due_ns = 0;
	else
		device_close(device);
}

/* Those that work go first, so that they do not wait for the timeouts of the others. */
static void make_all_safe(struct bus *bus)
{
	bus->io.has_safe_values_waiting = false;
	bus->io.is_making_safe = true;
	for (int is_open = 1; is_open >= 0; is_open--) {
		for (size_t i = 0; i < bus->device_count; i++) {
			if (bus->devices[i]->is_open == is_open)
				make_safe(bus->devices[i]);
		}
	}
	bus->io.is_making_safe = false;
}

static void *run_bus(void *argument)
{
	struct bus *bus = argument;

	while (!bus->is_ending) {
		int64_t wake_ns = clock_now_ns() + 3600 * NS_PER_S;

		for (size_t i = 0; i < bus->device_count && !bus->is_ending; i++) {
			if (bus->io.has_safe_values_waiting) {
				make_all_safe(bus);
				wake_ns = 0;
			}

			const int64_t due_ns = serve(bus->devices[i]);
			wake_ns = MIN_OF(wake_ns, due_ns);
		}
		bus->has_tried_all = true;
		poll(&(struct pollfd){ .fd = bus->bell, .events = POLLIN }, 1, clock_timeout_ms(wake_ns));
		thread_silence_bell(bus->bell);
	}
	make_all_safe(bus);
	for (size_t i = 0; i < bus->device_count; i++)
		device_close(bus->devices[i]);
	return NULL;
}

bool bus_start(struct bus *bus, struct error *error)
{
	bus->bell = thread_create_bell();
	if (bus->bell < 0)
		return FAIL(error, "cannot create an event descriptor: %s", strerror(errno));
	bus->has_thread = thread_start(&bus->thread, bus->driver->name, 0, run_bus, bus, error);
	return bus->has_thread;
}

void bus_end(struct bus *bus)
{
	pthread_mutex_lock(&bus->lock);
	for (size_t i = 0; i < bus->device_count; i++) {
		const struct io_device *device = &bus->devices[i]->io;

		for (size_t n = 0; n < device->point_count; n++) {
			struct binding *binding = binding_of(device->points[n]);

			for (uint32_t item = 0;
			     binding->point.direction == IO_OUTPUT && !binding->holds && item < binding->point.count;
			     item++)
				binding_offer(binding, item, binding->safe);
		}
	}
	pthread_mutex_unlock(&bus->lock);
	bus->is_ending = true;
	bus->io.has_safe_values_waiting = bus->driver->is_remote;
	if (bus->has_thread)
		thread_ring_bell(bus->bell);
}

void bus_finish(struct bus *bus)
{
	if (bus->has_thread)
		pthread_join(bus->thread, NULL);
	/* Without a thread the outputs never left their safe values. */
	for (size_t i = 0; i < bus->device_count; i++)
		device_close(bus->devices[i]);
	if (bus->driver->close_bus && bus->io.state)
		bus->driver->close_bus(&bus->io);
	if (bus->bell >= 0)
		close(bus->bell);
	pthread_mutex_destroy(&bus->lock);
}
