#include "gateway/web/alarm/ledger.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/checksum.h"
#include "util/file.h"
#include "util/number.h"

/* A heading with the checksum of the next line, that line of JSON, and then anything. */
#define HEADING "rungd alarms 1 "

enum { CHECKSUM_DIGITS = 8, ROOM_EACH = 768, MOST_SIZE = 16 * 1024 * 1024 };

static char *path_of(const struct ledger *ledger, uint64_t sequence)
{
	return alloc_format("%s/alarms.%c", ledger->folder, sequence % 2 ? 'b' : 'a');
}

json_t *ledger_parse(const char *bytes, size_t size, uint64_t *sequence)
{
	const size_t start = strlen(HEADING) + CHECKSUM_DIGITS + 1;
	const char *end = size > start ? memchr(bytes + start, '\n', size - start) : NULL;
	uint64_t checksum = 0;

	if (!end || memcmp(bytes, HEADING, strlen(HEADING)) != 0 ||
	    !number_parse_digits(bytes + strlen(HEADING), CHECKSUM_DIGITS, 16, &checksum) ||
	    checksum != checksum_crc32(bytes + start, (size_t)(end - bytes) - start))
		return NULL;

	json_t *saved = json_loadb(bytes + start, (size_t)(end - bytes) - start, 0, NULL);
	json_t *list = json_incref(json_object_get(saved, "alarms"));
	*sequence = (uint64_t)json_integer_value(json_object_get(saved, "sequence"));
	json_decref(saved);
	return list;
}

json_t *ledger_load(struct ledger *ledger, struct error *trouble)
{
	json_t *newest = NULL;
	bool has_any = false;

	for (unsigned i = 0; i < 2; i++) {
		char *path = path_of(ledger, i);
		struct buffer contents = { 0 };
		uint64_t sequence = 0;

		has_any |=
			file_read(path, MOST_SIZE, &contents, NULL) ? *buffer_text(&contents) != '\0' : errno != ENOENT;

		json_t *list = ledger_parse(buffer_text(&contents), contents.size, &sequence);
		if (list && (!newest || sequence > ledger->sequence)) {
			json_decref(newest);
			newest = json_incref(list);
			ledger->sequence = sequence;
		}
		json_decref(list);
		buffer_free(&contents);
		free(path);
	}
	if (has_any && !newest)
		error_set(trouble, "the states of the alarms in %s cannot be read, so all start as new",
			  ledger->folder);
	return newest;
}

static int open_with_room(const struct ledger *ledger, uint64_t sequence, size_t room)
{
	char *path = path_of(ledger, sequence);
	const bool is_new = !file_exists(path);
	const int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);

	free(path);
	if (fd < 0)
		return fd;
	/* Without the room, what there is may still do. */
	posix_fallocate(fd, 0, (off_t)(room * ROOM_EACH));

	const int folder = is_new ? open(ledger->folder, O_RDONLY | O_CLOEXEC) : -1;
	if (folder >= 0) {
		fsync(folder);
		close(folder);
	}
	return fd;
}

static bool write_all(int fd, const struct buffer *contents)
{
	for (size_t done = 0; done < contents->size;) {
		const ssize_t size = write(fd, contents->data + done, contents->size - done);

		if (size < 0)
			return false;
		done += (size_t)size;
	}
	return fdatasync(fd) == 0;
}

bool ledger_save(struct ledger *ledger, const json_t *list, size_t room, struct error *error)
{
	const uint64_t next = ledger->sequence + 1;
	json_t *saved = json_pack("{s:I, s:O}", "sequence", (json_int_t)next, "alarms", list);
	char *line = json_dumps(saved, JSON_COMPACT);
	struct buffer contents = { 0 };
	const int other = open_with_room(ledger, ledger->sequence, room);
	const int fd = open_with_room(ledger, next, room);

	buffer_format(&contents, HEADING "%08" PRIX32 "\n%s\n", checksum_crc32(line, strlen(line)), line);

	const bool is_saved =
		(fd >= 0 && write_all(fd, &contents)) || FAIL(error, "%s: %s", ledger->folder, strerror(errno));
	ledger->sequence += is_saved;
	if (fd >= 0)
		close(fd);
	if (other >= 0)
		close(other);
	buffer_free(&contents);
	free(line);
	json_decref(saved);
	return is_saved;
}
