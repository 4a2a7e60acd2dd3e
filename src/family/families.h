/* The table of families, and the way from a file to a program. */
#ifndef RUNGD_FAMILY_FAMILIES_H
#define RUNGD_FAMILY_FAMILIES_H

#include "logic/program.h"
#include "util/report.h"

/* Ends with NULL. */
extern const struct family *const families[];

const struct family *family_named(const char *name, struct error *error);
/* By the extension, in any letter case. */
const struct family *family_of_file(const char *path, struct error *error);
/* Reads and compiles a file. With `family` NULL its extension decides. Returns NULL after reporting. */
struct program *family_load(const char *path, const struct family *family, struct report *report);

#endif
