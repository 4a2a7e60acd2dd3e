/* The controller's ports and pulse services, as the functions in C under library/system.st. */
#ifndef RUNGD_FAMILY_IEC_SERVICES_H
#define RUNGD_FAMILY_IEC_SERVICES_H

#include "family/iec/helpers.h"

typedef bool st_service(void *plc, const void *help, union code_word *words);

/* services_port.c */
st_service st_modbus, st_send, st_send_text, st_receive, st_has_overflowed;

/* services_pulse.c */
st_service st_count, st_frequency, st_start_train, st_follow_train, st_sent, st_wave;

/* The family's state. */
struct iec_state {
	/* After an online change: a train that no block has asked about by then has lost its block. */
	int64_t claim_by_ns;
	uint8_t unclaimed; /* bit n is output n */
};

extern const struct pulse_profile iec_pulse_profile;
void iec_program_changed(struct plc *plc);
void iec_end_scan(struct plc *plc);

#endif
