/*
 * The field: every configured input and output, bound to its address and its driver.
 * The scan thread itself serves only devices that answer at once. Slow ones have threads of their own, which exchange
 * the newest values with it. Outputs that do not hold get their safe values when the field opens, and when it is
 * destroyed.
 */
#ifndef RUNGD_DAEMON_FIELD_FIELD_H
#define RUNGD_DAEMON_FIELD_FIELD_H

#include <jansson.h>

#include "core/bindings.h"
#include "daemon/controller.h"
#include "util/settings.h"

struct field;
struct findings;
struct tap_source;

/*
 * Reads the `io` list and the `panel` group, either of which may be NULL, and opens nothing. Errors
 * go to the settings' report. `tags` may be NULL, and is not used after the call.
 */
struct field *field_configure(struct settings *settings, const config_setting_t *io, const config_setting_t *panel,
			      const struct family *family, const struct tags *tags);
/* Fills in plc->safe and plc->held. Called before power-up, with no other thread about. */
void field_declare(const struct field *field, struct plc *plc);
/* Called after power-up, so the mode is known. Outputs start at their safe values. */
bool field_open(struct field *field, struct controller *controller, struct error *error);
/* After the scan thread has ended: drives the safe values if it is open, then frees everything. */
void field_destroy(struct field *field);
/* For rungd --safe, in place of declare and open: drives what safe values it can, and lets go. */
bool field_make_safe(struct field *field, struct error *error);

/* For an online change. `next` comes from field_configure() with the same settings and the new program's tags. */
/* Adds the bindings that move, or reports by the config's line why one cannot. */
bool field_plan_moves(const struct field *field, const struct field *next, struct moves *moves, struct report *report);
/* `outputs` starts zeroed. */
void field_list_outputs(const struct field *field, struct bound_outputs *outputs);
/* Where each entry lies in `next`, which may be the field itself, and its health. The caller frees the list. */
struct tap_source *field_list_sources(const struct field *field, const struct field *next, uint32_t *count);
void field_follow(struct field *field, const struct field *next, struct plc *plc); /* locked */
/* Then, unlocked: messages name the new addresses too. */
void field_relabel(struct field *field, const struct field *next);
/* Before the scan starts: unbinds the entries that name variables, whose program is about to be freed. */
void field_forget_variables(struct field *field);

/* The scan thread calls these four each period, in this order, and plc_cycle() in the middle. */
void field_read(struct field *field); /* unlocked */
void field_to_image(struct field *field, struct plc *plc); /* locked */
void field_from_image(struct field *field, struct plc *plc); /* locked */
void field_write(struct field *field); /* unlocked */

/* Also for the scan thread. Gives the pulse services what their inputs have done; routines may run. */
void field_take_signals(struct field *field, struct plc *plc); /* locked */
/* Sleeps to the deadline. Returns true sooner if signals should be taken; see pulse_urgent_inputs(). */
bool field_wait(struct field *field, uint32_t urgent_inputs, int64_t deadline_ns); /* unlocked */

/* On the main thread, about ten times a second: logs what the scan thread could only note. */
void field_housekeep(struct field *field);

/* For the control socket, with no lock held. */
/* An array with at least name, driver, healthy and error for each device. */
json_t *field_status(struct field *field);
/* The pulse inputs and outputs that are bound or in use, and the count of interrupts. */
json_t *field_pulse_status(struct field *field);
/* Answers an `io` request by adding `points`, and the board's chips, lines and channels, to `reply`. */
void field_describe(struct field *field, json_t *reply);
/* For the doctor, in place of declare and open: has each driver look at the hardware of its entries. */
void field_examine(struct field *field, struct findings *findings);

#endif
