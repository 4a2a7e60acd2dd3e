/*
 * Devices as sysfs shows them. A failure leaves its cause in errno.
 * Every call may sleep, so none is for the scan thread. Names and texts are cut at 127 bytes, and a longer path is
 * empty.
 */
#ifndef RUNGD_IO_SYSFS_H
#define RUNGD_IO_SYSFS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct sysfs_text {
	char text[128];
};

/* The entries of a folder that start with `prefix`, in natural order. The caller frees the array. */
size_t sysfs_list(const char *folder, const char *prefix, struct sysfs_text **names);
struct sysfs_text sysfs_path(const char *folder, const char *name);
/* An attribute's first line; "" if it cannot be read. */
struct sysfs_text sysfs_read(const char *folder, const char *attribute);
bool sysfs_write(const char *folder, const char *attribute, const char *text);
bool sysfs_write_number(const char *folder, const char *attribute, int64_t number);

/* The hardware that a device belongs to, such as "1-0048": a name that, unlike its number, stays. */
struct sysfs_text sysfs_hardware(const char *folder);
/* The kernel driver of that hardware, such as "pca953x", or "". */
struct sysfs_text sysfs_driver(const char *folder);
/* Whether the way to a device leads over I2C, SPI, USB or a serial line. */
bool sysfs_is_on_slow_bus(const char *folder);

#endif
