#include "gateway/web/draw/desk.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/checksum.h"

static struct desk_key key_of(uint64_t hash)
{
	struct desk_key key;

	snprintf(key.text, sizeof(key.text), "%016" PRIx64, hash);
	return key;
}

void desk_open(struct desk *desk)
{
	*desk = (struct desk){ 0 };
	pthread_mutex_init(&desk->lock, NULL);
}

static void forget_running(struct desk *desk)
{
	sheet_close(desk->running);
	free(desk->running_hash);
	desk->running = NULL;
	desk->running_hash = NULL;
}

static void clear(struct desk *desk)
{
	for (size_t i = 0; i < DESK_MAX_SHEETS; i++) {
		sheet_close(desk->sheets[i].sheet);
		desk->sheets[i].sheet = NULL;
	}
	for (size_t i = 0; i < DESK_MAX_TRIALS; i++)
		desk_end_trial(&desk->trials[i]);
	forget_running(desk);
	palette_destroy(desk->palette);
	desk->palette = NULL;
}

void desk_close(struct desk *desk)
{
	clear(desk);
	pthread_mutex_destroy(&desk->lock);
}

bool desk_follow(struct desk *desk, const struct program *program, const char *hash)
{
	const struct notation *notation = notation_of(program->family);

	if (desk->palette && desk->palette->notation != notation)
		clear(desk);
	if (!notation)
		return false;
	if (!desk->palette)
		desk->palette = palette_create(notation);
	if (!desk->running || strcmp(desk->running_hash, hash) != 0) {
		forget_running(desk);
		desk->running = sheet_open(desk->palette, program->name, program->source);
		desk->running_hash = alloc_string(hash);
	}
	return true;
}

/* Puts a sheet first, in place of the one at `index`. */
static void put_first(struct desk *desk, size_t index, struct sheet *sheet, struct desk_key key)
{
	memmove(&desk->sheets[1], &desk->sheets[0], index * sizeof(desk->sheets[0]));
	desk->sheets[0].sheet = sheet;
	desk->sheets[0].key = key;
}

const struct sheet *desk_find(struct desk *desk, const char *key)
{
	for (size_t i = 0; i < DESK_MAX_SHEETS; i++) {
		if (desk->sheets[i].sheet && strcmp(desk->sheets[i].key.text, key) == 0) {
			put_first(desk, i, desk->sheets[i].sheet, desk->sheets[i].key);
			return desk->sheets[0].sheet;
		}
	}
	return NULL;
}

struct desk_key desk_keep(struct desk *desk, struct sheet *sheet)
{
	const uint64_t named = checksum_hash(CHECKSUM_HASH_START, sheet->name, strlen(sheet->name) + 1);
	const struct desk_key key = key_of(checksum_hash(named, sheet->text, strlen(sheet->text)));
	const size_t replaced = desk_find(desk, key.text) ? 0 : DESK_MAX_SHEETS - 1;
	size_t bytes = strlen(sheet->text);

	sheet_close(desk->sheets[replaced].sheet);
	put_first(desk, replaced, sheet, key);
	for (size_t i = 1; i < DESK_MAX_SHEETS; i++) {
		bytes += desk->sheets[i].sheet ? strlen(desk->sheets[i].sheet->text) : 0;
		if (bytes > DESK_MAX_BYTES) {
			sheet_close(desk->sheets[i].sheet);
			desk->sheets[i].sheet = NULL;
		}
	}
	return key;
}

void desk_end_trial(struct desk_trial *place)
{
	trial_end(place->trial);
	place->trial = NULL;
}

void desk_tidy(struct desk *desk, int64_t since_ns)
{
	for (struct desk_trial *place = desk->trials; place < desk->trials + DESK_MAX_TRIALS; place++) {
		if (place->asked_ns < since_ns)
			desk_end_trial(place);
	}
}

struct desk_trial *desk_find_trial(struct desk *desk, const char *key)
{
	for (struct desk_trial *place = desk->trials; place < desk->trials + DESK_MAX_TRIALS; place++) {
		if (place->trial && strcmp(place->key.text, key) == 0)
			return place;
	}
	return NULL;
}

static struct desk_trial *find_room(struct desk *desk, size_t bytes)
{
	struct desk_trial *unused = NULL;
	size_t others = 0;

	for (struct desk_trial *place = desk->trials; place < desk->trials + DESK_MAX_TRIALS; place++) {
		others += place->trial ? place->bytes : 0;
		unused = place->trial ? unused : place;
	}
	return others && others + bytes > TRIAL_MAX_TEXT ? NULL : unused;
}

struct desk_trial *desk_start_trial(struct desk *desk, const struct sheet *sheet, int64_t now_ns, struct error *error)
{
	const size_t bytes = strlen(sheet->text);

	if (!find_room(desk, bytes))
		desk_tidy(desk, now_ns - DESK_TRIAL_YIELD_S * NS_PER_S);

	struct desk_trial *unused = find_room(desk, bytes);
	if (!unused) {
		error_set(error, "there is no room beside the trials that others are watching");
		return NULL;
	}
	/* The time keeps a key of an earlier rungd-web from naming this trial. */
	*unused = (struct desk_trial){ trial_start(sheet, now_ns, error),
				       key_of(checksum_hash_number((uint64_t)now_ns, ++desk->trials_started)), now_ns,
				       bytes };
	return unused->trial ? unused : NULL;
}
