/*
 * A Modbus map that the config gives, under one program's names. See rungd-modbus(7).
 * It never changes once it is sealed, and a change of program makes a new one. Finding a value does not allocate.
 */
#ifndef RUNGD_CORE_HOST_MAP_H
#define RUNGD_CORE_HOST_MAP_H

#include "data/address.h"
#include "util/report.h"

enum { MAP_MAX_VALUES = 65536, MAP_TABLE_SIZE = 65536, MAP_TABLES = 4 };

/* The config's keys, by the number of the bit in enum modbus_table. */
extern const char *const map_table_names[MAP_TABLES];

static inline const char *map_table_name(enum modbus_table table)
{
	return map_table_names[__builtin_ctz(table)];
}

/* One entry of the config. It may name a range, an array or a struct. */
struct map_entry {
	const char *address;
	enum modbus_table table;
	uint32_t start;
	bool has_type, is_low_first;
	enum view type; /* of its numbers, as hosts see them */
	uint32_t length; /* of its texts, in characters; 0 for what each holds */
	uint32_t line;
};

/* One value. It is written whole or not at all. */
struct mapped_value {
	struct address address;
	const char *name, *comment;
	enum modbus_table table;
	uint32_t start, count; /* in coils or registers */
	enum view held; /* as hosts see it */
	uint32_t line;
	bool is_low_first;
	bool is_member; /* its place comes from a declaration, which a change of program may alter */
	int64_t unit_ns; /* of a time; else 0 */
};

/* A zeroed one is empty. It lives no longer than its program. */
struct map {
	struct mapped_value *values; /* once sealed: by table, then by start */
	uint32_t count;
	bool has_zeroed_gaps;
	struct arena names;
};

bool map_add(struct map *map, const struct family *family, const struct tags *tags, const struct map_entry *entry,
	     struct error *error);
/* After the last entry. Reports overlaps. */
void map_seal(struct map *map, struct report *report);
void map_free(struct map *map);

/* The index of the first value of that table that ends after `item`; else of a later table's first, or the count. */
uint32_t map_find(const struct map *map, enum modbus_table table, uint32_t item);
/* Reports the first value that hosts would not find as before. */
void map_check_successor(const struct map *old, const struct map *new, struct report *report);

static inline bool mapped_is_wide_text(const struct mapped_value *value)
{
	return value->address.type && value->address.type->kind == TYPE_WSTRING;
}

/* "i16", "text" and so on, as hosts see it. */
const char *mapped_type_name(const struct mapped_value *value);
/* "ms" or "s" for a time, else "". */
const char *mapped_unit_name(const struct mapped_value *value);

#endif
