#include "gateway/opcua/grants.h"

#include <stdlib.h>

#include "util/checksum.h"

enum { MOST_GRANTS = 65536 };

struct grant {
	struct address address;
	struct limits limits;
	uint32_t line;
	bool is_void;
};

static uint64_t value_key(const struct address *address)
{
	const uint64_t place = checksum_hash_number(CHECKSUM_HASH_START, address_key(address));

	return checksum_hash_number(place, (uint64_t)address->view << 8 | address->bit);
}

static uint32_t unit_count(const struct address *address)
{
	return address_is_variable(address) ? address_bytes(address) : address_width(address);
}

/* Of a byte in the segment or a cell in the image. */
static uint64_t unit_key(const struct address *address, uint32_t unit)
{
	if (address_is_variable(address))
		return (uint64_t)(address->offset + unit) << 2 | 2;
	return (uint64_t)(address_cell(address) + unit) << 2 | area_holds_bits(address->area);
}

static void add_grant(struct grants *grants, const struct address *address, const struct write_rule *rule)
{
	uint32_t index = grants->count;

	if (!keymap_get(&grants->by_value, value_key(address), &index)) {
		keymap_put(&grants->by_value, value_key(address), index);
		*APPEND(grants->items, grants->count) =
			(struct grant){ .address = *address, .limits = NO_LIMITS, .line = rule->line };
	}
	grants->items[index].limits = limits_narrow(grants->items[index].limits, rule->limits);
	for (uint32_t i = 0; limits_are_set(rule->limits) && address->view != VIEW_TEXT && i < unit_count(address);
	     i++) {
		/* A bit does not displace its word, which the other bits must still find. */
		if (address->view != VIEW_BIT || !keymap_get(&grants->limited, unit_key(address, i), &(uint32_t){ 0 }))
			keymap_put(&grants->limited, unit_key(address, i), index);
	}
}

/* A word of a float, or a bit of a word, would be a way round the limits of the whole. */
static struct grant *find_undercut(const struct grants *grants, const struct grant *grant)
{
	uint32_t index = 0;

	for (uint32_t i = 0; grants->limited.count && i < unit_count(&grant->address); i++) {
		if (keymap_get(&grants->limited, unit_key(&grant->address, i), &index) &&
		    &grants->items[index] != grant &&
		    (grant->address.view != VIEW_BIT || grants->items[index].address.view != VIEW_BIT))
			return &grants->items[index];
	}
	return NULL;
}

static void make_void(struct grant *grant, const struct grant *limited, const struct family *family,
		      struct report *report)
{
	if (!grant->is_void)
		report_warning(report, grant->line, "%s is not writable: it overlaps %s, which has limits",
			       address_format(family, &grant->address).text,
			       address_format(family, &limited->address).text);
	grant->is_void = true;
}

static void void_undercuts(struct grants *grants, const struct family *family, struct report *report)
{
	for (struct grant *grant = grants->items; grant < END_OF(grants->items, grants->count); grant++) {
		struct grant *limited = find_undercut(grants, grant);

		if (limited)
			make_void(grant, limited, family, report);
		if (limited && limits_are_set(grant->limits))
			make_void(limited, grant, family, report);
	}
}

void grants_open(struct grants *grants, const struct program *program, const struct write_list *list,
		 struct report *report)
{
	*grants = (struct grants){ 0 };
	for (const struct write_rule *rule = list->items; rule < END_OF(list->items, list->count); rule++) {
		struct address_sink found = { .limit = MOST_GRANTS - grants->count };
		struct error error;

		if (!address_expand_as_declared(program->family, &program->tags, rule->address, &found, &error)) {
			report_warning(report, rule->line, "'%.60s' is not writable: %s", rule->address, error.text);
			found.count = 0;
		}
		for (uint32_t i = 0; i < found.count; i++)
			add_grant(grants, &found.items[i], rule);
		free(found.items);
	}
	void_undercuts(grants, program->family, report);
}

void grants_close(struct grants *grants)
{
	free(grants->items);
	keymap_free(&grants->by_value);
	keymap_free(&grants->limited);
}

bool grants_allow(const struct grants *grants, const struct address *address, struct limits *limits)
{
	uint32_t index = 0;

	if (address->flags & ADDRESS_READ_ONLY || !keymap_get(&grants->by_value, value_key(address), &index))
		return false;
	*limits = grants->items[index].limits;
	return !grants->items[index].is_void;
}
