#include "proto/writing.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "util/checksum.h"

/* Room for more than this is given back by the next smaller request. */
enum { MOST_ITEMS_KEPT = 2048 };

static enum verdict deny(struct writing *writing, enum verdict verdict, uint16_t commands)
{
	writing->note = (struct write_note){ .verdict = verdict, .commands = commands, .key = verdict };
	writing->denials++;
	return verdict;
}

bool link_may_write(struct link *link)
{
	if (link->read_only)
		deny(link->writing, VERDICT_READ_ONLY, 0);
	return !link->read_only;
}

bool link_may(struct link *link, enum host_command command)
{
	const struct exposure *exposure = link->writing->exposure;

	if (!link->read_only && (!exposure->has_list || exposure->commands >> command & 1))
		return true;
	deny(link->writing, link->read_only ? VERDICT_READ_ONLY : VERDICT_NO_COMMAND, (uint16_t)(1U << command));
	return false;
}

/* A refusal that no lock or reply has followed, as of a broadcast, may still lie there. */
static struct write_note *note_of_success(struct writing *writing)
{
	if (writing->note.verdict != VERDICT_DONE)
		writing->note = (struct write_note){ 0 };
	return &writing->note;
}

void link_did(struct link *link, enum host_command command)
{
	note_of_success(link->writing)->commands |= (uint16_t)(1U << command);
}

struct plc *link_lock_to_write(struct link *link, uint32_t most_items)
{
	struct writing *writing = link->writing;

	if (most_items > writing->capacity || writing->capacity > MAX_OF(most_items, (uint32_t)MOST_ITEMS_KEPT)) {
		free(writing->items);
		writing->capacity = MAX_OF(most_items, 1U);
		writing->items = alloc_touched(writing->capacity, sizeof(*writing->items));
	}
	writing->count = 0;
	return link_lock(link);
}

struct staged *link_stage(struct link *link, const struct address *address, int64_t value)
{
	struct writing *writing = link->writing;

	assert(writing->count < writing->capacity);
	writing->items[writing->count] = (struct staged){ .address = *address,
							  .value = view_wrap(address->view, value),
							  .before = image_get(&link->plc->image, address) };
	return &writing->items[writing->count++];
}

static uint16_t unit_at(const uint16_t *units, uint32_t count, uint32_t n)
{
	return n < count ? units[n] : 0;
}

void link_stage_text(struct link *link, const struct address *address, const uint16_t *units, uint32_t count,
		     const char *name)
{
	const bool is_variable = address_is_variable(address);
	const uint32_t pieces = is_variable ? count + 1 : address_width(address);
	struct address first =
		address_as(*address, is_variable && address->type->kind == TYPE_STRING ? VIEW_U8 : VIEW_U16);

	first.items = pieces;
	for (uint32_t n = 0; n < pieces; n++) {
		const struct address piece = address_plus(first, n);
		const uint32_t pair = n ? unit_at(units, count, 2 * n - 2) | unit_at(units, count, 2 * n - 1) << 8 : 0;
		struct staged *staged = link_stage(link, &piece,
						   is_variable ? unit_at(units, count, n)
						   : n	       ? pair
							       : count);

		staged->name = name;
		staged->flags = STAGED_TEXT | (n ? STAGED_JOINED : 0);
	}
}

static void note_value(struct noted_value *noted, const struct plc *plc, const struct staged *item, int64_t after)
{
	const struct address *address = &item->address;
	const struct type *type = address->type;
	const struct tag *tag = item->name ? NULL : tags_at(&plc->program->tags, address);
	const char *name = tag ? tag->name : item->name ? item->name : "";

	*noted = (struct noted_value){
		.address = *address, .before = item->before, .after = after, .is_text = item->flags & STAGED_TEXT
	};
	memcpy(noted->name, name, strnlen(name, sizeof(noted->name) - 1));
	type = type && type->kind >= TYPE_ELEMENTARY_COUNT ? type->base : type;
	noted->address.type = type && type->kind < TYPE_ELEMENTARY_COUNT ? &elementary_types[type->kind] : NULL;
	if (address_is_variable(address))
		noted->address.area = NULL;
	else if (noted->is_text)
		noted->address.view = VIEW_TEXT;
	else if (!item->name && address->view == VIEW_U16 && address->area->view == VIEW_I16)
		noted->address.view = VIEW_I16;
}

static enum verdict refuse_item(struct link *link, enum verdict verdict, const struct staged *item)
{
	struct write_note *note = &link->writing->note;

	deny(link->writing, verdict, 0);
	note_value(note->values, link->plc, item, item->value);
	note->count = 1;
	note->key = checksum_hash_number(note->key, address_key(&item->address));
	return verdict;
}

enum verdict link_refuse(struct link *link, enum verdict verdict, const struct address *address, const char *name)
{
	return refuse_item(link, verdict, &(struct staged){ .address = *address, .name = name });
}

/* Returns the item that is in the way, or NULL. `*end` becomes the first item that is not joined to these. */
static const struct staged *find_unlisted(const struct writing *writing, struct staged *first, struct staged **end)
{
	const struct permit *permit = &writing->exposure->permit;
	bool has_listed = false;
	struct staged *item = first;

	do {
		const enum coverage coverage = permit_coverage(permit, address_extent(&item->address, 1));

		if (coverage != COVERS_ALL &&
		    !permit_has_bits(permit, &item->address, (uint64_t)(item->value ^ item->before)))
			return item->flags & STAGED_TEXT ? first : item;
		has_listed |= coverage != COVERS_NOTHING;
		item->flags |= coverage == COVERS_NOTHING ? STAGED_LEFT_OUT : 0;
		item++;
	} while (item < writing->items + writing->count && item->flags & STAGED_JOINED);
	*end = item;
	return has_listed ? NULL : first;
}

/* The family hears nothing of this. */
static void store_quietly(struct link *link, bool undoes)
{
	for (uint32_t i = 0; i < link->writing->count; i++) {
		const struct staged *item = &link->writing->items[i];

		image_set(&link->plc->image, &item->address, undoes ? item->before : item->value);
	}
}

/* The items may make up a limited value in any pieces, so they are tried out. Nobody can look meanwhile. */
static enum verdict judge_limits(struct link *link)
{
	struct writing *writing = link->writing;
	const struct image *image = &link->plc->image;
	const struct limited_value *breach = NULL;
	struct staged blamed = { 0 };

	store_quietly(link, false);
	for (uint32_t i = 0; !breach && i < writing->count; i++) {
		blamed = writing->items[i];
		if (!(blamed.flags & STAGED_LEFT_OUT))
			breach = permit_find_breach(&writing->exposure->permit, image, &blamed.address);
	}
	if (breach) {
		blamed.address = breach->address;
		blamed.value = image_get(image, &breach->address);
	}
	store_quietly(link, true);
	if (!breach)
		return VERDICT_DONE;
	refuse_item(link, VERDICT_BEYOND_LIMITS, &blamed);
	writing->note.values[0].address.view = breach->address.view;
	writing->note.limits = breach->limits;
	return VERDICT_BEYOND_LIMITS;
}

enum verdict link_judge(struct link *link)
{
	struct writing *writing = link->writing;

	if (!writing->exposure->has_list)
		return VERDICT_DONE;
	for (struct staged *next = writing->items; next < END_OF(writing->items, writing->count);) {
		const struct staged *unlisted = find_unlisted(writing, next, &next);

		if (unlisted)
			return refuse_item(link, VERDICT_NOT_LISTED, unlisted);
	}
	return writing->exposure->permit.limited_count ? judge_limits(link) : VERDICT_DONE;
}

static void note_change(struct link *link, const struct staged *item, int64_t after)
{
	struct write_note *note = note_of_success(link->writing);

	if (note->count < NOTE_VALUES)
		note_value(&note->values[note->count], link->plc, item, after);
	note->count++;
	note->key = checksum_hash_number(note->key, address_key(&item->address));
}

void link_apply(struct link *link, bool as_one)
{
	struct writing *writing = link->writing;
	struct plc *plc = link->plc;
	const struct staged *text = NULL; /* the first piece of one that is not noted yet */

	/* Half of a new date may be no date. Each item goes back first, or the store would not hear of a change. */
	as_one = as_one && writing->count > 1 && plc->family->host_wrote;
	if (as_one)
		store_quietly(link, false);
	for (const struct staged *item = writing->items; item < END_OF(writing->items, writing->count); item++) {
		if (item->flags & STAGED_LEFT_OUT)
			continue;
		text = item->flags & STAGED_JOINED ? text : item;
		if (as_one)
			image_set(&plc->image, &item->address, item->before);
		plc_host_set(plc, &item->address, item->value);
		if (item->value == item->before)
			continue;
		if (!(item->flags & STAGED_TEXT)) {
			/* A bit that acts at once may be off again, and a forced one has not moved. */
			const int64_t after = plc->forced_cells && plc_is_forced(plc, &item->address)
						      ? image_get(&plc->image, &item->address)
						      : item->value;

			if (after != item->before)
				note_change(link, item, after);
		} else if (text) {
			note_change(link, text, 0);
			text = NULL;
		}
	}
	writing->writes += writing->count > 0;
}
