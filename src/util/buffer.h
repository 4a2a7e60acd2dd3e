/*
 * A growing run of bytes that is always followed by a NUL. A zeroed buffer is empty.
 * It grows through util/alloc.h, so adding cannot fail, and is not for the scan thread. `data` may be NULL while it is
 * empty, and moves as it grows.
 */
#ifndef RUNGD_UTIL_BUFFER_H
#define RUNGD_UTIL_BUFFER_H

#include <stddef.h>

struct buffer {
	char *data;
	size_t size, capacity;
};

void buffer_add(struct buffer *buffer, const void *bytes, size_t size);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_add_char(struct buffer *buffer, char character);
void buffer_format(struct buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Removes bytes from the front. */
void buffer_drop(struct buffer *buffer, size_t size);
/* The contents as a string, valid until the next change. */
const char *buffer_text(const struct buffer *buffer);
/* Hands the contents to the caller, who frees them, and leaves the buffer empty. */
char *buffer_take(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

#endif
