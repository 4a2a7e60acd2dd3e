/*
 * Serial lines in raw mode, at any baud rate that their driver takes.
 * Settings are read back from the driver, and one that it has not taken is an error. A byte with a parity or framing
 * error arrives as 0.
 */
#ifndef RUNGD_UTIL_SERIAL_H
#define RUNGD_UTIL_SERIAL_H

#include <stdint.h>

#include "util/error.h"

enum { SERIAL_MIN_BAUD = 50, SERIAL_MAX_BAUD = 12000000 };

/* A format is 7 or 8 data bits, parity N, E or O in either case, and 1 or 2 stop bits: "8E1". */
bool serial_check_format(const char *format, struct error *error);
/* How long one character takes. */
int64_t serial_character_ns(uint32_t baud, const char *format);

/* A non-blocking descriptor that holds the device's flock(), or -1. */
int serial_open(const char *path, struct error *error);
/* Fails unless the device then has just these settings. A pseudo-terminal may ignore size and parity. */
bool serial_configure(int fd, const char *path, uint32_t baud, const char *format, struct error *error);
/* Lets the kernel switch the transceiver. A polarity and delays from the device tree are kept. */
bool serial_enable_rs485(int fd, const char *path, struct error *error);
/* Whether that mode makes the device's driver wait with interrupts off, as that of the Raspberry Pi's PL011 does. */
bool serial_rs485_stalls(const char *path);
/* Waits until the last bit has left. */
void serial_drain(int fd);
/* Tells the same at once where the UART can, while serial_drain() may oversleep by a timer tick. */
bool serial_has_sent_all(int fd);
bool serial_is_pseudo(int fd);
void serial_discard_input(int fd);
/* Drops unsent bytes first, which close() would wait for. */
void serial_close(int fd);

#endif
