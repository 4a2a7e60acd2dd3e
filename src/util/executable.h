/* Memory for generated code. No page is ever both writable and executable, and none changes from one to the other. */
#ifndef RUNGD_UTIL_EXECUTABLE_H
#define RUNGD_UTIL_EXECUTABLE_H

#include <stddef.h>

#include "util/error.h"

/* A copy that can be read and run, begins a page, and takes no page fault. NULL if the system refuses. */
const void *executable_map(const void *bytes, size_t size, struct error *error);
void executable_unmap(const void *mapped, size_t size);

#endif
