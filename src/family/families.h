/* The table of families, and the way from a file to a program. */
#ifndef RUNGD_FAMILY_FAMILIES_H
#define RUNGD_FAMILY_FAMILIES_H

#include "logic/program.h"
#include "util/report.h"

/* Ends with NULL. */
extern const struct family *const families[];

const struct family *family_named(const char *name, struct error *error);
/* By the extension, in any letter case. A folder is of the family that has .st files. */
const struct family *family_of_file(const char *path, struct error *error);
/* The decoded text of a file or a folder, to free; or NULL after reporting. `dialect` is as below. */
char *family_read(const char *path, const char *dialect, struct report *report);
/* Like text_decode(), but a project's lines may have any length. */
char *family_decode(const void *bytes, size_t size, struct report *report);
/* Takes a text, and gives it back with a last line that chooses `dialect`, unless that is NULL or it chooses itself. */
char *family_with_dialect(char *text, const char *dialect);
bool family_check_dialect(const struct family *family, const char *dialect, struct error *error);
/* Reads and compiles a file or a folder. With `family` NULL its extension decides. Returns NULL after reporting. */
struct program *family_load(const char *path, const struct family *family, const char *dialect, struct report *report);

#endif
