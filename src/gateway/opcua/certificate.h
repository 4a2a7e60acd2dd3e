/*
 * X.509 certificates as files and as bytes, and the making of the gateway's own.
 * Any bytes may be given for parsing. Nothing here decides whom to trust: that is trust.h.
 */
#ifndef RUNGD_GATEWAY_OPCUA_CERTIFICATE_H
#define RUNGD_GATEWAY_OPCUA_CERTIFICATE_H

#include "gateway/opcua/options.h"

enum { CERTIFICATE_MAX_SIZE = 64 * 1024 };

/* Its texts are safe to print. */
struct certificate {
	struct buffer der;
	char thumbprint[41]; /* SHA-1 in hex, by which clients show it */
	char subject[200], uri[256], until[16];
	bool is_in_date;
};

/* From DER or PEM. Of a chain, the first is taken. Free it even if these fail. */
bool certificate_parse(struct certificate *certificate, const void *bytes, size_t size, struct error *error);
bool certificate_load(struct certificate *certificate, const char *path, struct error *error);
void certificate_free(struct certificate *certificate);

/* What the gateway proves itself with. */
struct identity {
	struct certificate certificate;
	struct buffer key; /* DER */
};

/* The caller frees it. */
char *identity_path(const struct opcua_options *options);
/* Reads the configured pair, or else the one in the state folder, which is made if it is not there. */
bool identity_open(struct identity *identity, const struct opcua_options *options, struct error *error);
void identity_close(struct identity *identity);

#endif
