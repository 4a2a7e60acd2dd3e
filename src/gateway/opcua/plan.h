/* The nodes that one program is served as, and the values behind them. It needs the program only while it is made. */
#ifndef RUNGD_GATEWAY_OPCUA_PLAN_H
#define RUNGD_GATEWAY_OPCUA_PLAN_H

#include "gateway/opcua/options.h"
#include "logic/program.h"

enum {
	PLAN_MAX_VALUES = 65536,
	PLAN_MAX_BYTES = 1024 * 1024,
	PLAN_MAX_NODES = 100000,
	PLAN_MAX_ELEMENT_NODES = 1024, /* a longer array has no nodes for its elements */
};

struct plan_value {
	const char *name;
	enum view view;
	enum type_kind kind; /* it matters for times only */
	bool is_writable;
	struct limits limits;
};

enum node_kind { NODE_OBJECT, NODE_VARIABLE, NODE_OBJECT_TYPE, NODE_ENUMERATION };

struct plan_node {
	enum node_kind kind;
	const char *name; /* its id. Those of types start with "type." */
	const char *label, *comment;
	const char *parent; /* NULL at the top */
	const char *type; /* the name of its object type or enumeration, or NULL */
	uint32_t first, count; /* a variable's values, or the count of enumerators */
	const uint32_t *dimensions;
	uint32_t rank; /* 0 unless it is an array */
	const struct enumerator *enumerators;
	bool is_writable; /* all of it or some */
	uint64_t signature; /* equal for nodes that clients cannot tell apart */
};

/* A node comes after its parent and its type. */
struct plan {
	const char *hash;
	struct plan_node *nodes;
	struct plan_value *values;
	uint32_t node_count, value_count;
	struct keymap by_name;
	struct report report; /* warnings, at the lines of the config where they have one */
	struct arena arena;
};

struct plan *plan_create(const struct program *program, const char *hash, const struct opcua_options *options);
/* `plan` may be NULL in both. */
void plan_destroy(struct plan *plan);
const struct plan_node *plan_find(const struct plan *plan, enum node_kind kind, const char *name);

static inline bool node_is_type(enum node_kind kind)
{
	return kind == NODE_OBJECT_TYPE || kind == NODE_ENUMERATION;
}

#endif
