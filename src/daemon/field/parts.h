/* The inside of the field, as its files share it. */
#ifndef RUNGD_DAEMON_FIELD_PARTS_H
#define RUNGD_DAEMON_FIELD_PARTS_H

#include "daemon/field/field.h"
#include "io/debounce.h"
#include "io/driver.h"

enum { FIELD_MAX_ENTRIES = 1024, FIELD_MAX_DEVICES = 128 };

enum panel_part { PANEL_RUN_LAMP, PANEL_FAULT_LAMP, PANEL_RUN_SWITCH, PANEL_HEARTBEAT, PANEL_PARTS };
enum on_loss { LOSS_ZERO, LOSS_HOLD };

/* A point, and the image's side of it. */
struct binding {
	struct io_point point; /* first, so that a device's points lead back here */
	uint32_t line; /* in the config */
	/* Under the controller's lock, since an online change may move them. */
	struct address address, health; /* without an area: a part of the panel; no health bit */
	const char *health_name; /* as the config has it, or NULL */
	int64_t safe;
	bool holds; /* its safe value is "hold" */
	enum on_loss on_loss;

	struct device *device;
	/* Under the bus's lock: the newest inputs, or the outputs that the scan wants. */
	int64_t *exchange;
	bool is_pending; /* the driver has not been given these outputs yet */
	bool has_failed; /* alone, as point.failure says */
	struct error failure;

	bool failure_is_logged; /* the bus thread's own */
	bool seemed_healthy; /* the scan thread's own */
};

struct device {
	struct io_device io;
	struct bus *bus;
	uint32_t number; /* among the local devices, or the remote ones */
	bool has_inputs, has_outputs;
	int64_t period_ns;

	/* While this is set the scan thread calls the driver, else the bus's thread. Its owner hands it over. */
	atomic_bool is_on_scan;
	bool is_open, loss_is_logged;
	int scan_errno; /* why the scan thread gave it back, or 0 */
	int64_t due_ns;

	/* Under the bus's lock. */
	bool is_healthy, is_pending;
	struct error error;

	/* The scan thread's own. */
	bool seemed_healthy, needs_waking;
	bool had_unnamed_failure; /* of an entry without a health bit, so the device's other bits must show it */
};

struct bus {
	struct io_bus io;
	const struct io_driver *driver;
	const char *name;
	struct device **devices;
	size_t device_count;

	pthread_mutex_t lock; /* held for a bounded copy only, and taken after the controller's */
	pthread_t thread;
	int bell;
	bool has_thread;
	atomic_bool has_tried_all, is_ending;
};

enum switch_event { SWITCH_QUIET, SWITCH_RAN, SWITCH_STOPPED };

struct panel {
	struct binding *parts[PANEL_PARTS]; /* NULL for those it lacks */
	int64_t beat_ns, last_beat_ns;
	bool beat;
	struct debounce contact;
	atomic_int event; /* an enum switch_event, for the log */
};

/* A count as it was last logged. */
struct pulse_notice {
	uint64_t count;
	int64_t quiet_until_ns;
};

struct pulse_pin {
	struct binding *_Atomic binding; /* NULL if it is simulated */
	struct pulse_notice trouble, slowness;
};

struct pulses {
	struct controller *controller; /* NULL until the field is open */
	struct capture *capture; /* each thread exists only if a point needs it */
	struct generator *generator;
	struct pulse_pin inputs[PULSE_INPUTS], outputs[PULSE_OUTPUTS];
	struct pulse_notice missed;
};

struct field {
	struct arena arena;
	struct io_point **points; /* each is a binding */
	struct device **devices;
	struct bus **buses;
	size_t point_count, device_count, bus_count;
	struct panel panel;
	struct pulses pulses;
};

static inline struct binding *binding_of(struct io_point *point)
{
	return (struct binding *)point;
}

/* bus.c */
/* Opens the device and exchanges values with it once. On failure it is closed, and its `error` says why. */
bool device_start(struct device *device);
/* After a write: whether no local output has failed alone. A remote driver says so by failing the write. */
bool device_is_whole(const struct device *device, struct error *error);
void device_close(struct device *device);
/* For the scan thread: each does nothing unless the device is on the scan. */
void device_scan_read(struct device *device);
void device_scan_write(struct device *device);
/* With the bus's lock held: asks for an item of an output to have that value. */
void binding_offer(struct binding *binding, uint32_t item, int64_t value);
bool bus_start(struct bus *bus, struct error *error);
/* Ending has two steps, so that no bus waits for another: the safe values go out, then it lets go. */
void bus_end(struct bus *bus);
void bus_finish(struct bus *bus);

/* panel.c: the first two are for the scan thread, with the controller locked. */
void panel_obey_switch(struct panel *panel, struct plc *plc, int64_t now_ns);
void panel_show(struct panel *panel, const struct plc *plc);
void panel_log(struct panel *panel);

/* pulse.c */
/* After the driver's configure(): a point that it has wired for pulses must be one of the family's. */
bool pulses_check(struct binding *binding, const struct family *family, struct settings *settings,
		  const config_setting_t *group);
/* Before any device is opened. */
bool pulses_open(struct field *field, struct controller *controller, struct error *error);
/* With the controller locked: finds the binding of each pulse point, at the start and after one has moved. */
void pulses_wire(struct field *field, struct plc *plc);
/* Ends the trains before the safe values go out, and frees the threads after the devices are closed. */
void pulses_end(struct pulses *pulses);
void pulses_close(struct pulses *pulses);
/* For the scan thread: the first two with the controller locked, the last once the outputs are written. */
void pulses_note_health(const struct pulses *pulses, struct plc *plc);
/* The value for a PWM channel while its pulse output has a train, else 0. */
int64_t pulses_wave(const struct binding *binding, struct plc *plc);
void pulses_release(struct pulses *pulses);

/* pulse_report.c */
void pulses_log(struct pulses *pulses);

#endif
