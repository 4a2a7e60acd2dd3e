/*
 * Runs the typed form as the processor's own instructions. translate.c tells how they are made.
 * Code is mapped through util/executable.h, so it is never writable. It checks no address by itself, so only a
 * verified unit may be prepared.
 */
#ifndef RUNGD_CODE_NATIVE_NATIVE_H
#define RUNGD_CODE_NATIVE_NATIVE_H

#include "code/runner.h"

/* Its prepare() fails, saying why, on an unknown processor and where executable memory is refused. */
extern const struct code_backend code_native;

#endif
