/* OpenPLC's lists of remote devices, as entries of a config. */
#ifndef RUNGD_CTL_IMPORT_DEVICES_H
#define RUNGD_CTL_IMPORT_DEVICES_H

#include "data/address.h"
#include "util/keymap.h"
#include "util/report.h"

enum { IMPORT_MAX_DEVICES = 128 };

struct import {
	const struct family *family;
	struct buffer io, ports; /* the entries of those lists */
	struct keymap bound; /* by import_key() */
	uint32_t device_count;
};

static inline uint64_t import_key(const struct address *address)
{
	return (uint64_t)address_cell(address) << 1 | area_holds_bits(address->area);
}

/* Begins an entry of a list, after a comment if that is not NULL. */
void import_begin(struct buffer *list, const char *comment);
/* Writes a string in libconfig's quotes. */
void import_quote(struct buffer *out, const char *text);

/* These take decoded text: v3's mbconfig.cfg, and a file of v4's devices/remote or devices/servers. */
void import_v3_devices(struct import *import, char *text, struct report *report);
void import_v4_device(struct import *import, const char *text, struct report *report);
void import_free(struct import *import);

#endif
