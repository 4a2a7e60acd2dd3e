/*
 * I/O drivers. A driver is plain blocking code that moves values between points and a device. The
 * daemon's field does the rest: threads, copies to and from the image, safe values, health, retries
 * and logging. All calls for the devices of one bus come one at a time, so a driver needs no lock.
 */
#ifndef RUNGD_IO_DRIVER_H
#define RUNGD_IO_DRIVER_H

#include <jansson.h>
#include <stdatomic.h>

#include "core/pulse/pulse.h"
#include "io/finding.h"
#include "util/number.h"
#include "util/settings.h"

enum { IO_MAX_NAME = 160, IO_MAX_COUNT = 2000 };

enum io_direction { IO_INPUT, IO_OUTPUT, IO_UNDECIDED };

/* What joins a point to the controller's pulse services. */
struct io_pulse {
	/* Set by configure() of a driver that knows of pulses. */
	enum pulse_wiring wiring;
	double max_hz;

	/* For open(). All are NULL where only the safe values are driven. */
	uint32_t number; /* of the pulse input or output */
	struct capture *capture;
	struct generator *generator;
	struct train *train;
};

/* A PWM channel on a pulse output gets a level of 0 or 1 as its value, or else one of these. */
struct io_wave {
	int64_t period_ns;
	uint32_t duty; /* as in a train */
};

static inline int64_t io_wave_pack(struct io_wave wave)
{
	return wave.period_ns * (TRAIN_FULL_DUTY + 1) + wave.duty;
}

/* The period is 0 for a level. */
static inline struct io_wave io_wave_unpack(int64_t value)
{
	return (struct io_wave){ value / (TRAIN_FULL_DUTY + 1), (uint32_t)(value % (TRAIN_FULL_DUTY + 1)) };
}

/* One entry of the config: `count` items at consecutive addresses. */
struct io_point {
	/* From the keys that all drivers share, before configure(). */
	const struct io_driver *driver;
	const char *_Atomic label; /* its address, for messages; an online change may replace it */
	enum view view; /* of each item: a bit, a 16- or 32-bit integer, or a float */
	uint32_t count;
	enum io_direction direction; /* from the address or the `direction` key; configure() may decide it */
	int64_t period_ns; /* between reads and between repeated writes; 0 for the driver's default */
	void *options; /* the driver's own keys */

	/* Set by configure() or locate(). */
	char place[IO_MAX_NAME]; /* what it is bound to; no two outputs may have the same */
	char device_name[IO_MAX_NAME]; /* points of one driver with the same name share a device */
	char bus_name[IO_MAX_NAME]; /* devices of one driver with the same name share a thread; "" for its own */
	struct io_pulse pulse;

	/* For open(), read() and write(). */
	int64_t *values; /* `count` of them, as image_get() gives them; an input keeps the bits that fit */
	bool changed; /* an output that write() has not yet sent since it changed or the device opened */
	/* Where an entry can fail alone: the driver's words for why it has, "" until it has been tried, else NULL. */
	const char *failure;
};

/* What several devices take turns on, such as a serial line. */
struct io_bus {
	void *state; /* the driver's; NULL at first */
	/* For remote drivers. While this is set write() tries every output, and fails unless all were taken. */
	bool is_making_safe;
	atomic_bool has_safe_values_waiting;
};

/* Whether a long read() or write() should return now, as a success, and leave the rest for later. */
static inline bool io_must_yield(const struct io_bus *bus)
{
	return bus->has_safe_values_waiting && !bus->is_making_safe;
}

/* What works or fails as a whole: a chip, a converter, a station. */
struct io_device {
	const struct io_driver *driver;
	const char *name;
	struct io_point **points; /* in the config's order */
	size_t point_count;
	struct io_bus *bus;
	void *state; /* the driver's; NULL at first */
	/* Set by open() if read() and write() never sleep. The scan thread then calls them, with `error` NULL. */
	bool is_fast;
	int64_t due_ns; /* set by read() of a remote driver */
	/* Failed calls. A driver adds the errors that it overcame by trying again. */
	atomic_uint errors;
};

struct io_driver {
	const char *name;
	const struct setting *settings; /* its keys, as offsets into its options */
	const void *default_options;
	size_t options_size;
	uint32_t max_count;
	int64_t default_period_ns;
	/* Counted apart in struct health. It keeps its own times: read() follows each write(), and says when it is due.
	 */
	bool is_remote;
	bool must_open; /* a device that cannot be opened at the start keeps rungd from starting */

	/* Checks the options, and opens nothing. `earlier` are the good entries so far, of every driver. */
	bool (*configure)(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
			  struct settings *settings, const config_setting_t *group);
	/* Optional: names the point's device, where that takes a look at the hardware. */
	bool (*locate)(struct io_point *point, struct error *error);

	/*
	 * After open() come write() and read(), every period, and write() also when an output changes.
	 * Each is left out if the device has no such points. When either fails, close() follows, and a
	 * little later open() again. A failed open() leaves nothing to close. The last write() before
	 * the end has the safe values.
	 */
	bool (*open)(struct io_device *device, struct error *error);
	bool (*read)(struct io_device *device, struct error *error);
	bool (*write)(struct io_device *device, struct error *error);
	void (*close)(struct io_device *device);
	/* Optional: words for the errno with which a call on the scan thread failed. */
	void (*explain)(const struct io_device *device, int cause, struct error *error);
	/* Optional: frees the bus's state, after the last close(). */
	void (*close_bus)(struct io_bus *bus);

	/* Optional: adds what the board has to the reply to an `io` request. Any thread may call it. */
	void (*describe)(json_t *reply, struct io_point *const *points, size_t count);
	/* Optional, for the doctor: looks at the hardware of points[index], which is not open, and changes nothing. */
	void (*examine)(struct io_point *const *points, size_t index, struct findings *findings);
};

/* Ends with NULL. */
extern const struct io_driver *const io_drivers[];
extern const struct io_driver gpio_driver, iio_driver, pwm_driver, pulse_driver, counter_driver, modbus_driver;

/* NULL, with the nearest name in the error, if there is none. */
const struct io_driver *io_find_driver(const char *name, struct error *error);
/* For describe(): adds the point to the `bound` array of a line or channel, which may be NULL. */
void io_describe_binding(json_t *item, const struct io_point *point);

#endif
