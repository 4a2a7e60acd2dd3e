#include "gateway/opcua/plan.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/path.h"
#include "data/value.h"
#include "gateway/opcua/grants.h"
#include "util/checksum.h"

struct planner {
	struct plan *plan;
	const struct program *program;
	const struct opcua_options *options;
	struct grants grants;
	struct keymap types; /* from a type to its node */
	uint32_t longest_array; /* in values; longer ones are left out */
	uint32_t bytes;
	bool is_crowded;
	bool *has_hidden; /* for each entry of that list */

	/* Of the walk. */
	const char *parent;
	const struct plan_node *array; /* of single values, while its elements are visited */
	bool is_entering;
};

static uint64_t hash_text(uint64_t hash, const char *text)
{
	return checksum_hash(hash, text ? text : "", text ? strlen(text) + 1 : 1);
}

/* Types have a namespace of their own. */
static uint64_t name_key(enum node_kind kind, const char *name)
{
	return hash_text(CHECKSUM_HASH_START + node_is_type(kind), name);
}

const struct plan_node *plan_find(const struct plan *plan, enum node_kind kind, const char *name)
{
	uint32_t index = 0;

	return plan && keymap_get(&plan->by_name, name_key(kind, name), &index) ? &plan->nodes[index] : NULL;
}

static uint32_t add_node(struct planner *planner, const struct plan_node *node)
{
	struct plan *plan = planner->plan;

	keymap_put(&plan->by_name, name_key(node->kind, node->name), plan->node_count);
	*APPEND(plan->nodes, plan->node_count) = *node;
	return plan->node_count - 1;
}

static const char *keep(struct planner *planner, const char *text)
{
	return text && *text ? arena_string(&planner->plan->arena, text) : "";
}

static bool is_hidden(struct planner *planner, const char *name)
{
	bool is_listed = false;

	for (uint32_t i = 0; i < planner->options->hidden.count; i++) {
		const char *pattern = planner->options->hidden.items[i];
		const size_t length = strcspn(pattern, "*");

		if (strncasecmp(name, pattern, length) == 0 && (pattern[length] || strchr(".[", name[length])))
			is_listed = planner->has_hidden[i] = true;
	}
	return is_listed;
}

/* The enumerations of OPC UA have 32 bits. Wider ones are served as their numbers. */
static bool is_enumeration(const struct type *type)
{
	bool fits = type->kind == TYPE_ENUM;

	for (uint32_t i = 0; fits && i < type->count; i++)
		fits = type->enumerators[i].value >= INT32_MIN && type->enumerators[i].value <= INT32_MAX;
	return fits;
}

/* A type without a name is called after the first variable that has it. */
static const char *type_node(struct planner *planner, const struct type *type, const char *variable)
{
	struct plan *plan = planner->plan;
	uint32_t index = 0;

	if (!type)
		return NULL;
	if (keymap_get(&planner->types, (uintptr_t)type, &index))
		return plan->nodes[index].name;
	if (!is_enumeration(type) && !(type_has_members(type) && type->name))
		return NULL;

	char *name = alloc_format("type.%s%s", type->name ? "" : "of.", type->name ? type->name : variable);
	struct plan_node node = { .kind = type->kind == TYPE_ENUM ? NODE_ENUMERATION : NODE_OBJECT_TYPE,
				  .name = keep(planner, name),
				  .label = keep(planner, type->name ? type->name : variable),
				  .comment = "" };
	free(name);
	if (node.kind == NODE_ENUMERATION) {
		struct enumerator *copies = arena_copy(&plan->arena, type->enumerators, type->count * sizeof(*copies));

		for (node.enumerators = copies; node.count < type->count; node.count++)
			copies[node.count].name = keep(planner, copies[node.count].name);
	}

	const struct plan_node *twin = plan_find(plan, node.kind, node.name);
	keymap_put(&planner->types, (uintptr_t)type, twin ? (uint32_t)(twin - plan->nodes) : add_node(planner, &node));
	return node.name;
}

/* What the daemon copies for it, or a little more. */
static uint32_t bytes_of(const struct address *address)
{
	if (!address_is_variable(address))
		return 2 * address_width(address);
	return MIN_OF(address_bytes(address), (VALUE_MAX_TEXT + 2) * (address->type ? address->type->alignment : 1));
}

static bool has_room(struct planner *planner, uint32_t bytes)
{
	planner->is_crowded |= planner->plan->value_count == PLAN_MAX_VALUES ||
			       planner->plan->node_count >= PLAN_MAX_NODES || bytes > PLAN_MAX_BYTES - planner->bytes;
	return !planner->is_crowded;
}

static void add_value(struct planner *planner, struct plan_node node, const struct address *address)
{
	struct plan *plan = planner->plan;
	struct plan_value value = { .name = node.name,
				    .view = address->view,
				    .kind = address->type ? address->type->kind : TYPE_INT };

	if (!has_room(planner, bytes_of(address)))
		return;
	planner->bytes += bytes_of(address);
	value.is_writable = grants_allow(&planner->grants, address, &value.limits);
	node.kind = NODE_VARIABLE;
	node.type = type_node(planner, address->type, node.name);
	node.first = plan->value_count;
	node.count = 1;
	node.is_writable = value.is_writable;
	*APPEND(plan->values, plan->value_count) = value;
	if (!planner->array || planner->array->count <= PLAN_MAX_ELEMENT_NODES)
		add_node(planner, &node);
}

/* NOLINTBEGIN(misc-no-recursion): bounded by TYPE_MAX_DEPTH */
static uint64_t count_values(const struct type *type)
{
	uint64_t count = 0;

	if (type->kind == TYPE_ARRAY)
		return MIN_OF(type_length(type) * count_values(type->base), UINT32_MAX);
	for (uint32_t i = 0; type_has_members(type) && i < type->count; i++)
		count += type->members[i].flags & (SYMBOL_HIDDEN | SYMBOL_EXTERNAL)
				 ? 0
				 : count_values(type->members[i].type);
	return MIN_OF(MAX_OF(count, 1U), UINT32_MAX);
}
/* NOLINTEND(misc-no-recursion) */

static const struct type *innermost(const struct type *type)
{
	while (type->kind == TYPE_ARRAY)
		type = type->base;
	return type;
}

/* Visits what is within a place, as the children of `parent`. */
static void enter(struct walk *walk, const struct place *place, const char *parent)
{
	struct planner *planner = walk->context;
	const char *outer = planner->parent;

	planner->parent = parent;
	planner->is_entering = true;
	path_walk(walk, place);
	planner->parent = outer;
}

static void add_array(struct walk *walk, const struct place *place, struct plan_node node)
{
	struct planner *planner = walk->context;
	struct plan *plan = planner->plan;
	uint32_t *dimensions =
		arena_alloc(&plan->arena, place->type->depth * sizeof(*dimensions) + sizeof(*dimensions));

	node.kind = NODE_VARIABLE;
	node.type = type_node(planner, innermost(place->type), node.name);
	node.first = plan->value_count;
	node.count = (uint32_t)count_values(place->type);
	node.dimensions = dimensions;
	for (const struct type *type = place->type; type->kind == TYPE_ARRAY; type = type->base)
		dimensions[node.rank++] = type_length(type);

	const uint32_t index = add_node(planner, &node);
	planner->array = &node;
	enter(walk, place, node.name);
	planner->array = NULL;
	for (uint32_t i = node.first; i < plan->value_count; i++)
		plan->nodes[index].is_writable |= plan->values[i].is_writable;
}

/* Room is left for the longest subscripts, so that no array lacks some of its elements. */
static bool is_too_long(const struct walk *walk, const struct type *type)
{
	size_t length = walk->path.size;

	for (; type->kind == TYPE_ARRAY; type = type->base)
		length += 2 + (size_t)MAX_OF(snprintf(NULL, 0, "%lld", (long long)type->low),
					     snprintf(NULL, 0, "%lld", (long long)type->high));
	return length > OPCUA_MAX_NAME;
}

static bool is_served(struct walk *walk, const struct place *place)
{
	struct planner *planner = walk->context;
	const char *path = buffer_text(&walk->path);

	if (!place_is_shown(place) || place->flags & SYMBOL_TEMPORARY || innermost(place->type)->kind == TYPE_POINTER ||
	    is_hidden(planner, path))
		return false;
	if (is_too_long(walk, place->type))
		report_warning(&planner->plan->report, 0, "%.100s... is left out: its path has more than %d bytes",
			       path, OPCUA_MAX_NAME);
	else if (place->type->kind == TYPE_ARRAY && count_values(place->type) > planner->longest_array)
		report_warning(&planner->plan->report, 0,
			       "%s is left out: the program has more than the limit of %d values or 1 MiB; list others "
			       "as hidden",
			       path, PLAN_MAX_VALUES);
	else
		return has_room(planner, 0);
	return false;
}

static bool visit(struct walk *walk, const struct place *place)
{
	struct planner *planner = walk->context;
	const char *path = buffer_text(&walk->path), *dot = strrchr(path, '.');
	const bool is_row = place->type->kind == TYPE_ARRAY && (planner->array || path[walk->path.size - 1] == ',');

	walk->is_over = planner->is_crowded;
	if (planner->is_entering || is_row) {
		planner->is_entering = false;
		return true;
	}
	if (!planner->array && !is_served(walk, place))
		return false;

	struct plan_node node = { .name = keep(planner, path), .parent = planner->parent };
	node.label = node.name + (dot ? dot + 1 - path : 0);
	node.comment = planner->array ? planner->array->comment : keep(planner, place->symbol->comment);
	if (!type_is_compound(place->type)) {
		add_value(planner, node, &place->address);
	} else if (!type_is_compound(innermost(place->type))) {
		add_array(walk, place, node);
	} else {
		node.type = type_node(planner, place->type, node.name);
		add_node(planner, &node);
		enter(walk, place, node.name);
	}
	return false;
}

static void add_named(struct planner *planner, const char *name, const char *comment, const struct address *address)
{
	if (plan_find(planner->plan, NODE_VARIABLE, name) || is_hidden(planner, name))
		return;
	name = keep(planner, name);
	add_value(planner, (struct plan_node){ .name = name, .label = name, .comment = keep(planner, comment) },
		  address);
}

/* An entry of the config gets nodes of its own where it does not go by a name that has one. */
static bool add_addresses(struct planner *planner, const char *text, struct error *error)
{
	const struct program *program = planner->program;
	const bool is_name = program->tags.variables ? *text != '%' : tags_find(&program->tags, text) != NULL;
	struct address_sink found = { .limit = PLAN_MAX_VALUES };
	const bool is_known = address_expand_as_declared(program->family, &program->tags, text, &found, error);

	for (uint32_t i = 0; is_known && i < found.count; i++) {
		const struct address *address = &found.items[i];
		const struct tag *tag = address_is_variable(address) ? NULL : tags_at(&program->tags, address);

		if (!is_name || (address->flags & ADDRESS_PART && address_is_variable(address)))
			add_named(planner, address_format(program->family, address).text, tag ? tag->comment : "",
				  address);
	}
	free(found.items);
	return is_known;
}

static void add_all(struct planner *planner)
{
	const struct tags *tags = &planner->program->tags;
	const struct opcua_options *options = planner->options;
	struct walk walk = { .variables = tags->variables, .visit = visit, .context = planner };
	struct error error;

	planner->has_hidden = alloc_zeroed(options->hidden.count + 1, sizeof(bool));
	grants_open(&planner->grants, planner->program, &options->writable, &planner->plan->report);
	if (tags->variables) {
		const struct place root = place_root(tags->variables);

		enter(&walk, &root, NULL);
	}
	for (uint32_t i = 0; !tags->variables && i < tags->count; i++)
		add_named(planner, tags->items[i].name, tags->items[i].comment, &tags->items[i].address);
	for (uint32_t i = 0; i < options->addresses.count; i++) {
		if (!add_addresses(planner, options->addresses.items[i], &error))
			report_warning(&planner->plan->report, 0, "'%.60s' is left out: %s",
				       options->addresses.items[i], error.text);
	}
	for (uint32_t i = 0; i < options->writable.count; i++)
		add_addresses(planner, options->writable.items[i].address, NULL);
	for (uint32_t i = 0; i < options->hidden.count; i++) {
		if (!planner->has_hidden[i])
			report_warning(&planner->plan->report, 0,
				       "'%.60s' hides nothing: give a whole name, as in its node id",
				       options->hidden.items[i]);
	}
	free(planner->has_hidden);
	buffer_free(&walk.path);
	grants_close(&planner->grants);
	keymap_free(&planner->types);
}

static void sign(const struct plan *plan, struct plan_node *node)
{
	const struct plan_value *value = node->kind == NODE_VARIABLE ? &plan->values[node->first] : NULL;
	const struct plan_node *type = node->type ? plan_find(plan, NODE_OBJECT_TYPE, node->type) : NULL;
	uint64_t hash = hash_text(hash_text(CHECKSUM_HASH_START, node->comment), node->parent);

	hash = checksum_hash_number(hash_text(hash, node->type), type ? type->signature : 0);
	hash = checksum_hash_number(hash, (uint64_t)node->kind << 1 | node->is_writable);
	hash = checksum_hash_number(hash, value ? (uint64_t)value->kind << 8 | value->view : 0);
	for (uint32_t i = 0; i < node->rank; i++)
		hash = checksum_hash_number(hash, node->dimensions[i]);
	for (uint32_t i = 0; node->enumerators && i < node->count; i++)
		hash = checksum_hash_number(hash_text(hash, node->enumerators[i].name),
					    (uint64_t)node->enumerators[i].value);
	node->signature = hash;
}

/* A program that is too large loses its longest arrays first, since those are mostly buffers. */
struct plan *plan_create(const struct program *program, const char *hash, const struct opcua_options *options)
{
	for (uint32_t longest = PLAN_MAX_VALUES;; longest /= 2) {
		struct plan *plan = alloc_zeroed(1, sizeof(*plan));
		struct planner planner = {
			.plan = plan, .program = program, .options = options, .longest_array = longest
		};

		plan->hash = keep(&planner, hash);
		add_all(&planner);
		if (planner.is_crowded && longest) {
			plan_destroy(plan);
			continue;
		}
		if (planner.is_crowded)
			report_warning(
				&plan->report, 0,
				"all after %s is left out: the limit is %d values or 1 MiB; list others as hidden",
				plan->nodes[plan->node_count - 1].name, PLAN_MAX_VALUES);
		for (uint32_t i = 0; i < plan->node_count; i++)
			sign(plan, &plan->nodes[i]);
		return plan;
	}
}

void plan_destroy(struct plan *plan)
{
	if (!plan)
		return;
	free(plan->nodes);
	free(plan->values);
	keymap_free(&plan->by_name);
	report_free(&plan->report);
	arena_free(&plan->arena);
	free(plan);
}
