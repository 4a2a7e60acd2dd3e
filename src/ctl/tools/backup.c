#include "ctl/tools/backup.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/checksum.h"
#include "util/file.h"
#include "util/number.h"

enum { LONGEST_HEADING = 80 };

static int add_piece(const char *piece, size_t size, void *body)
{
	buffer_add(body, piece, size);
	return 0;
}

/* Moves a member's bytes out of the JSON, and leaves their number. */
static void set_aside(json_t *object, const char *key, struct buffer *parts)
{
	const json_t *bytes = json_object_get(object, key);
	const size_t size = json_string_length(bytes);

	if (!bytes)
		return;
	buffer_add(parts, json_string_value(bytes), size);
	json_object_set_new(object, key, json_integer((json_int_t)size));
}

void backup_encode(const json_t *contents, struct buffer *out)
{
	json_t *facts =
		json_pack("{s:s, s:s, s:s, s:O?, s:O*, s:o*}", "family", json_get_text(contents, "family"), "name",
			  json_get_text(contents, "name"), "made", json_get_text(contents, "made"), "retained",
			  json_object_get(contents, "retained"), "variables", json_object_get(contents, "variables"),
			  "station", json_deep_copy(json_object_get(contents, "station")));
	const json_t *files = json_object_get(json_object_get(facts, "station"), "files");
	struct buffer body = { 0 }, parts = { 0 };

	set_aside(facts, "variables", &parts);
	for (size_t i = 0; i < json_array_size(files); i++)
		set_aside(json_array_get(files, i), "bytes", &parts);
	json_dump_callback(facts, add_piece, &body, JSON_COMPACT | JSON_ENSURE_ASCII);
	buffer_add_char(&body, '\n');
	buffer_add(&body, buffer_text(&parts), parts.size);
	buffer_add_text(&body, json_get_text(contents, "source"));
	buffer_format(out, BACKUP_MARK "%d %zu %08" PRIx32 "\n", BACKUP_VERSION, body.size,
		      checksum_crc32(body.data, body.size));
	buffer_add(out, body.data, body.size);
	buffer_free(&parts);
	buffer_free(&body);
	json_decref(facts);
}

static bool take_number(const char **at, unsigned base, char end, uint64_t *number)
{
	const char *digits = *at;
	const size_t length = strspn(digits, "0123456789abcdef");

	if (digits[length] != end)
		return false;
	*at += length + 1;
	return number_parse_digits(digits, length, base, number);
}

static bool is_re_encoded(const char heading[LONGEST_HEADING])
{
	static const char marked[] = "\xEF\xBB\xBF" BACKUP_MARK, wide[] = "r\0u\0n\0g\0d\0-\0b";

	return strncmp(heading, marked, strlen(marked)) == 0 || memmem(heading, LONGEST_HEADING, wide, sizeof(wide));
}

/* Moves `*bytes` and `*size` on to the body, once that has proved whole. */
static bool check_heading(const char **bytes, size_t *size, struct error *error)
{
	char heading[LONGEST_HEADING + 1] = "";
	const char *at = heading + strlen(BACKUP_MARK);
	uint64_t version = 0, stated_size = 0, crc = 0;

	if (*size)
		memcpy(heading, *bytes, MIN_OF(*size, (size_t)LONGEST_HEADING));
	if (is_re_encoded(heading))
		return FAIL(error, "the backup is damaged: it was saved with a byte-order mark or as UTF-16");
	if (strncmp(heading, BACKUP_MARK, strlen(BACKUP_MARK)) != 0)
		return FAIL(error, "this is not a file that rungctl backup wrote");

	const bool has_version = take_number(&at, 10, ' ', &version);
	if (has_version && (version < 1 || version > BACKUP_VERSION))
		return FAIL(error, "the backup has format %" PRIu64 ", and this release reads formats 1 to %d", version,
			    BACKUP_VERSION);
	if (!has_version || !take_number(&at, 10, ' ', &stated_size) || !take_number(&at, 16, '\n', &crc))
		return FAIL(error, "the backup is damaged in its first line%s",
			    strchr(heading, '\r') ? ": its line ends were changed; copy it as a binary file" : "");
	*bytes += at - heading;
	*size -= (size_t)(at - heading);
	if (*size != stated_size)
		return FAIL(error, "the backup is damaged: %zu bytes follow its first line, not %" PRIu64, *size,
			    stated_size);
	return checksum_crc32(*bytes, *size) == crc ||
	       FAIL(error, "the backup is damaged: its checksum does not match");
}

struct rest {
	const char *at, *end;
};

/* Puts a part in the place of its size. */
static bool take_part(json_t *object, const char *key, struct rest *rest)
{
	const json_t *member = json_object_get(object, key);
	const json_int_t size = json_integer_value(member);

	if (!json_is_integer(member) || size < 0 || size > rest->end - rest->at)
		return false;
	json_object_set_new(object, key, json_stringn_nocheck(rest->at, (size_t)size));
	rest->at += size;
	return true;
}

static bool take_station(json_t *station, struct rest *rest)
{
	const char *text = NULL;
	json_t *files = NULL, *omitted = NULL;
	int mode = 0;

	if (json_unpack(station, "{s:s, s:s, s:s, s:s, s:o, s:o}", "config", &text, "program", &text, "program_hash",
			&text, "state_dir", &text, "files", &files, "omitted", &omitted) != 0 ||
	    !json_is_array(files) || json_array_size(files) > BACKUP_MAX_FILES || !json_is_array(omitted))
		return false;
	for (size_t i = 0; i < json_array_size(omitted); i++) {
		if (!json_is_string(json_array_get(omitted, i)))
			return false;
	}
	for (size_t i = 0; i < json_array_size(files); i++) {
		json_t *file = json_array_get(files, i);

		if (json_unpack(file, "{s:s, s:i}", "name", &text, "mode", &mode) != 0 || !*file_base_name(text) ||
		    !take_part(file, "bytes", rest))
			return false;
	}
	return true;
}

static json_t *take_contents(json_t *facts, struct rest *rest)
{
	const char *family = NULL, *name = NULL, *made = NULL;
	json_t *retained = NULL, *station = json_object_get(facts, "station");

	if (json_unpack(facts, "{s:s, s:s, s:s, s:o}", "family", &family, "name", &name, "made", &made, "retained",
			&retained) != 0 ||
	    !*family || !json_is_array(retained) ||
	    (json_object_get(facts, "variables") && !take_part(facts, "variables", rest)) ||
	    (station && !take_station(station, rest)) || memchr(rest->at, '\0', (size_t)(rest->end - rest->at)))
		return NULL;

	json_t *variables = json_object_get(facts, "variables");
	if (variables && strspn(json_string_value(variables), "0123456789abcdef") != json_string_length(variables))
		return NULL;
	return json_pack("{s:s, s:s, s:s, s:O, s:O*, s:O*, s:s%}", "family", family, "name", name, "made", made,
			 "retained", retained, "variables", variables, "station", station, "source", rest->at,
			 (size_t)(rest->end - rest->at));
}

json_t *backup_decode(const void *bytes, size_t size, struct error *error)
{
	const char *body = bytes;

	if (size > BACKUP_MAX_SIZE) {
		error_set(error, "the file is larger than the limit of %d bytes", BACKUP_MAX_SIZE);
		return NULL;
	}
	if (!check_heading(&body, &size, error))
		return NULL;

	const char *end = memchr(body, '\n', MIN_OF(size, (size_t)BACKUP_MAX_JSON));
	json_t *facts = end ? json_loadb(body, (size_t)(end - body), JSON_REJECT_DUPLICATES, NULL) : NULL;
	json_t *contents = facts ? take_contents(facts, &(struct rest){ end + 1, body + size }) : NULL;
	if (!contents)
		error_set(error, "the backup's checksum matches, but its contents are not those of its format");
	json_decref(facts);
	return contents;
}
