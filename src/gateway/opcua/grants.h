/* The config's write list, looked up in one program. It goes by places, so any name of a listed value is writable. */
#ifndef RUNGD_GATEWAY_OPCUA_GRANTS_H
#define RUNGD_GATEWAY_OPCUA_GRANTS_H

#include "logic/program.h"
#include "util/write_list.h"

/* A zeroed one grants nothing. */
struct grants {
	struct grant *items;
	uint32_t count;
	struct keymap by_value;
	struct keymap limited; /* from each cell or byte of a value with limits to its grant */
};

/* An entry that the program lacks gets a warning. */
void grants_open(struct grants *grants, const struct program *program, const struct write_list *list,
		 struct report *report);
void grants_close(struct grants *grants);
bool grants_allow(const struct grants *grants, const struct address *address, struct limits *limits);

#endif
