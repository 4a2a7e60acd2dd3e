/* The state folder: its lock, the retentive data and the loaded program. One thread at a time uses it. */
#ifndef RUNGD_STORE_STORE_H
#define RUNGD_STORE_STORE_H

#include "data/family.h"
#include "store/generations.h"

struct store {
	char *folder;
	int lock; /* -1 while the folder cannot be made */
	struct generations retained, program;
};

/* Makes and locks the folder. A full or read-only disk is no failure here. Close it either way. */
bool store_open(struct store *store, const char *folder, const struct family *family, struct error *error);
void store_close(struct store *store);
/* `generations` is one of the store's own. */
bool store_write(struct store *store, struct generations *generations, const struct buffer *payload,
		 struct error *error);

#endif
