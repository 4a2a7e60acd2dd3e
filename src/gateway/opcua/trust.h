/*
 * Which clients are trusted: two folders of certificates in the state folder, which are read anew for each client.
 * So a change takes effect without a restart. An empty folder, or one that cannot be read, trusts nobody.
 */
#ifndef RUNGD_GATEWAY_OPCUA_TRUST_H
#define RUNGD_GATEWAY_OPCUA_TRUST_H

#include <open62541/types.h>

#include "gateway/opcua/certificate.h"

#define TRUSTED "trusted"
#define REJECTED "rejected"

enum { TRUST_MAX_FILES = 1024, TRUST_MAX_REJECTED = 64 };

/* The files of one of the two folders. */
struct shelf {
	struct shelved {
		char *path;
		int64_t modified_ns;
		struct certificate certificate; /* empty if the file is something else */
	} * items;
	uint32_t count;
};

/* Makes the state folder and those two. */
bool trust_prepare(const char *state_dir, struct error *error);
/* Close it even if this fails. The oldest file comes first. */
bool shelf_open(struct shelf *shelf, const char *state_dir, const char *name, struct error *error);
void shelf_close(struct shelf *shelf);
bool shelf_put(const char *state_dir, const char *name, const struct certificate *certificate, struct error *error);

/* `chain` is the client's certificate, perhaps with its issuers. A refusal comes with its reason. */
UA_StatusCode trust_verify(const char *state_dir, const UA_ByteString *chain, struct error *why);
/* Keeps the certificate of a client that was refused, for `trust_command()` to find. */
void trust_reject(const char *state_dir, const struct certificate *certificate);

/* The commands certificates, trust and distrust. Returns the exit status, or -1 if `words` are none of them. */
int trust_command(const struct opcua_options *options, int count, char *const *words);

#endif
