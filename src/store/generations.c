#include "store/generations.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/bytes.h"
#include "util/alloc.h"
#include "util/checksum.h"
#include "util/file.h"
#include "util/log.h"

#define MAGIC "rungd\r\n\x1A"

enum { MAGIC_SIZE = sizeof(MAGIC) - 1, HEAD_SIZE = MAGIC_SIZE + 4 + 8, CHECK_SIZE = 4, MOST_KEPT_ASIDE = 1000 };

void generations_init(struct generations *generations, const char *folder, const char *name, generation_check *is_valid)
{
	*generations = (struct generations){
		.paths = { alloc_format("%s/%s.a", folder, name), alloc_format("%s/%s.b", folder, name) },
		.is_valid = is_valid,
	};
}

void generations_free(struct generations *generations)
{
	free(generations->paths[0]);
	free(generations->paths[1]);
}

enum generation_state generation_unwrap(struct buffer *bytes, struct generation_head *head, struct error *error)
{
	struct reader reader = reader_of(bytes);

	if (bytes->size < HEAD_SIZE + CHECK_SIZE || memcmp(take_bytes(&reader, MAGIC_SIZE), MAGIC, MAGIC_SIZE) != 0) {
		error_set(error, "it does not start like one of rungd's files");
		return GENERATION_DAMAGED;
	}

	head->version = (uint32_t)take_number(&reader, 4);
	head->sequence = take_number(&reader, 8);
	take_bytes(&reader, reader.left - CHECK_SIZE);
	if (take_number(&reader, CHECK_SIZE) != checksum_crc32(bytes->data, bytes->size - CHECK_SIZE)) {
		error_set(error, "its checksum is wrong");
		return GENERATION_DAMAGED;
	}
	if (head->version == 0 || head->version > STORE_FORMAT_VERSION) {
		error_set(error, "it has format version %u, which needs a later rungd", head->version);
		return GENERATION_UNUSABLE;
	}
	bytes->size -= CHECK_SIZE;
	bytes->data[bytes->size] = '\0';
	buffer_drop(bytes, HEAD_SIZE);
	return GENERATION_GOOD;
}

static bool move_aside(struct generations *generations, size_t which, struct error *error)
{
	const char *path = generations->paths[which];
	char *aside = NULL;

	for (unsigned n = 1; n <= MOST_KEPT_ASIDE && (!aside || access(aside, F_OK) == 0); n++) {
		free(aside);
		aside = alloc_format("%s.damaged-%u", path, n);
	}
	if (rename(path, aside) == 0 || errno == ENOENT) {
		log_notice("the damaged file is kept as %s", aside);
		generations->states[which] = GENERATION_ABSENT;
	} else {
		error_set(error, "cannot move the damaged %s aside: %s", path, strerror(errno));
	}
	free(aside);
	return generations->states[which] == GENERATION_ABSENT;
}

static enum generation_state read_one(struct generations *generations, size_t which, struct buffer *bytes,
				      struct error *error)
{
	if (!file_read(generations->paths[which], GENERATION_MAX_SIZE, bytes, error)) {
		if (errno == ENOENT)
			return GENERATION_ABSENT;
		return errno == EACCES || errno == EMFILE || errno == ENOMEM ? GENERATION_UNUSABLE : GENERATION_DAMAGED;
	}

	const enum generation_state state = generation_unwrap(bytes, &generations->heads[which], error);
	if (state != GENERATION_GOOD || generations->is_valid(bytes, generations->heads[which].version))
		return state;
	error_set(error, "its contents make no sense");
	return GENERATION_DAMAGED;
}

static size_t newest(const struct generations *generations)
{
	if (generations->states[0] != GENERATION_GOOD || generations->states[1] != GENERATION_GOOD)
		return generations->states[0] != GENERATION_GOOD;
	return generations->heads[1].sequence > generations->heads[0].sequence;
}

enum generation_state generations_read(struct generations *generations, struct buffer *payload, struct error *error)
{
	struct buffer bytes[2] = { { 0 }, { 0 } };
	bool damaged = false, unusable = false;

	for (size_t which = 0; which < 2; which++) {
		struct error cause;

		generations->states[which] = read_one(generations, which, &bytes[which], &cause);
		if (generations->states[which] == GENERATION_UNUSABLE) {
			error_set(error, "%s: %s", generations->paths[which], cause.text);
			unusable = true;
		} else if (generations->states[which] == GENERATION_DAMAGED) {
			if (!generations->is_quiet)
				log_error("%s is damaged: %s", generations->paths[which], cause.text);
			damaged = true;
		}
	}

	const size_t best = newest(generations);
	const bool found = generations->states[best] == GENERATION_GOOD;
	if (found)
		buffer_add(payload, bytes[best].data, bytes[best].size);
	generations->version = generations->heads[best].version;
	buffer_free(&bytes[0]);
	buffer_free(&bytes[1]);
	if (found && damaged && !generations->is_quiet)
		log_warning("using the other generation, %s", generations->paths[best]);
	return unusable	 ? GENERATION_UNUSABLE
	       : found	 ? GENERATION_GOOD
	       : damaged ? GENERATION_DAMAGED
			 : GENERATION_ABSENT;
}

bool generations_write(struct generations *generations, const struct buffer *payload, struct error *error)
{
	const size_t best = newest(generations), which = !best;
	const uint64_t sequence =
		generations->states[best] == GENERATION_GOOD ? generations->heads[best].sequence + 1 : 1;
	struct buffer bytes = { 0 };

	/* Only now: while no good file exists, the damaged ones must be there to be found after a crash. */
	if (generations->states[which] == GENERATION_DAMAGED && !move_aside(generations, which, error))
		return false;
	buffer_add(&bytes, MAGIC, MAGIC_SIZE);
	put_number(&bytes, STORE_FORMAT_VERSION, 4);
	put_number(&bytes, sequence, 8);
	buffer_add(&bytes, buffer_text(payload), payload->size);
	put_number(&bytes, checksum_crc32(bytes.data, bytes.size), CHECK_SIZE);

	const bool written = file_replace(generations->paths[which], bytes.data, bytes.size, error);
	if (written) {
		generations->states[which] = GENERATION_GOOD;
		generations->heads[which] = (struct generation_head){ STORE_FORMAT_VERSION, sequence };
	}
	buffer_free(&bytes);
	return written;
}

int generations_good_count(const struct generations *generations)
{
	return (generations->states[0] == GENERATION_GOOD) + (generations->states[1] == GENERATION_GOOD);
}

bool generations_notice_loss(struct generations *generations)
{
	const int before = generations_good_count(generations);

	for (size_t which = 0; which < 2; which++) {
		if (generations->states[which] != GENERATION_ABSENT && access(generations->paths[which], F_OK) < 0 &&
		    errno == ENOENT)
			generations->states[which] = GENERATION_ABSENT;
	}
	return generations_good_count(generations) < before;
}

void generations_remove(struct generations *generations)
{
	for (size_t which = 0; which < 2; which++) {
		if (generations->states[which] == GENERATION_DAMAGED)
			move_aside(generations, which, NULL);
		else if (generations->states[which] == GENERATION_GOOD && unlink(generations->paths[which]) == 0)
			generations->states[which] = GENERATION_ABSENT;
	}
}
