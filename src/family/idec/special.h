/* Special relays and registers, error codes and protection: the hooks of struct family and struct maintenance. */
#ifndef RUNGD_FAMILY_IDEC_SPECIAL_H
#define RUNGD_FAMILY_IDEC_SPECIAL_H

#include "family/idec/map.h"
#include "family/specials.h"

/* The codes of D8006. */
enum idec_error {
	IDEC_ERROR_OPERAND = 1,
	IDEC_ERROR_PRODUCT = 2,
	IDEC_ERROR_DIVISION = 3,
	IDEC_ERROR_SHIFTED_WORD = 4,
	IDEC_ERROR_TO_BCD = 5,
	IDEC_ERROR_FROM_BCD = 6,
	IDEC_ERROR_DIGIT_COUNT = 7,
	IDEC_ERROR_CHARACTER = 8,
	IDEC_ERROR_WEEK = 9,
	IDEC_ERROR_DATES = 10,
	IDEC_ERROR_NO_CURVE = 12,
	IDEC_ERROR_BEYOND_CURVE = 13,
	IDEC_ERROR_LABEL = 14,
	IDEC_ERROR_PRESET = 17,
	IDEC_ERROR_DECODE = 21,
	IDEC_ERROR_BIT_COUNT = 22,
	IDEC_ERROR_INTERVAL = 23,
	IDEC_ERROR_SHIFT_COUNT = 25,
	IDEC_ERROR_WORK_AREA = 27,
};

extern const struct specials idec_specials;

/* Flags an execution error. Returns 0, so that an instruction can end on it. */
uint8_t idec_fail(const struct call *call, enum idec_error error);

void idec_keep_defaults(struct plc *plc);
void idec_cold_start(struct plc *plc);
void idec_mode_changed(struct plc *plc);
void idec_program_changed(struct plc *plc);
void idec_begin_cycle(struct plc *plc);
void idec_begin_scan(struct plc *plc);
void idec_end_scan(struct plc *plc);
void idec_host_wrote(struct plc *plc, const struct address *address);
void idec_mishap(struct plc *plc, enum mishap mishap, uint16_t detail);

struct error_codes idec_read_errors(const struct plc *plc);
void idec_clear_errors(struct plc *plc);
uint8_t idec_protection(const struct plc *plc);
bool idec_protect(struct plc *plc, const char password[PASSWORD_SIZE], bool on);

#endif
