/*
 * libiio, loaded when it is first needed. Debian's build brings libxml2, ICU and the C++ library
 * along, which a controller without analog channels should not have to keep in locked memory.
 */
#ifndef RUNGD_IO_IIO_LIBRARY_H
#define RUNGD_IO_IIO_LIBRARY_H

#include <iio.h>

#include "util/error.h"

#define IIO_FUNCTIONS(F) \
	F(create_local_context); \
	F(context_destroy); \
	F(context_find_device); \
	F(device_get_channels_count); \
	F(device_get_channel); \
	F(device_find_channel); \
	F(channel_get_id); \
	F(channel_is_output); \
	F(channel_find_attr); \
	F(channel_attr_get_filename); \
	F(channel_attr_read_double); \
	F(channel_attr_write_longlong)

/* Each member is the function of that name with iio_ before it. */
struct iio_library {
#define IIO_MEMBER(name) __typeof__(&iio_##name) name
	IIO_FUNCTIONS(IIO_MEMBER);
#undef IIO_MEMBER
};

/* From any thread. It stays loaded. */
const struct iio_library *iio_library_load(struct error *error);

#endif
