/*
 * Whole files and their names.
 * Every call that touches the disk may wait for it, so none is for the scan thread or under its lock. All reading has
 * a limit. Two writers must not replace one file at once, since they would share its draft.
 */
#ifndef RUNGD_UTIL_FILE_H
#define RUNGD_UTIL_FILE_H

#include <stdint.h>

#include "util/buffer.h"
#include "util/error.h"

/* Appends the file to `out`. The error does not repeat the path; errno tells the cause too. */
bool file_read(const char *path, size_t limit, struct buffer *out, struct error *error);
/* Writes beside `path`, syncs and renames: a power cut leaves the old file or the new one. */
bool file_replace(const char *path, const void *bytes, size_t size, struct error *error);
/* `path` itself if it is absolute, else `path` in the folder of `neighbour`. The caller frees it. */
char *file_beside(const char *neighbour, const char *path);
/* Makes the folder and any above it. Fails with errno set. */
bool file_make_folder(const char *path, unsigned mode);
const char *file_base_name(const char *path);
bool file_exists(const char *path);
bool file_is_folder(const char *path);

/* Start one with the first three members set. */
struct file_list {
	const char *extension; /* with its dot; in any letter case. Empty for any. */
	uint32_t most, deepest;
	char **names; /* from the folder on, sorted */
	uint32_t count;
	uint32_t seen; /* entries of any kind */
};

/* The files in a folder and in those below it, but for names that start with a dot. */
bool file_list_folder(const char *path, struct file_list *list, struct error *error);
void file_list_free(struct file_list *list);

#endif
