/*
 * The backup file, without I/O. Its first line is "rungd-backup VERSION SIZE CRC", with the size and
 * the CRC-32 of all that follows: one line of JSON, the parts whose sizes it gives, and then the
 * program's source. Format 1 has no such parts. See rungctl-tools(1).
 */
#ifndef RUNGD_CTL_TOOLS_BACKUP_H
#define RUNGD_CTL_TOOLS_BACKUP_H

#include "util/control.h"
#include "util/text.h"

#define BACKUP_MARK "rungd-backup "

enum {
	BACKUP_VERSION = 2,
	BACKUP_MAX_JSON = 2 * 1024 * 1024,
	BACKUP_MAX_FILES = 256,
	BACKUP_MAX_FILES_SIZE = 32 * 1024 * 1024,
	BACKUP_MAX_SIZE = 64 * 1024 * 1024,
};

/*
 * `contents` has the members family, name, made, retained, source and perhaps variables, as in
 * rungd-control(7), and perhaps a station, as in station.h.
 */
void backup_encode(const json_t *contents, struct buffer *out);
/* Returns those members, or NULL if the bytes are not one whole backup. The daemon checks the runs. */
json_t *backup_decode(const void *bytes, size_t size, struct error *error);

#endif
