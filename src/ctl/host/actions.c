#include "ctl/host/actions.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/control.h"
#include "util/words.h"

/* That command fills a host link frame. */
enum { VALUES_A_LINE = 16, LONGEST_COMMAND = 124 };

/* Values pass through an image, which knows the views and the family's word order. */
struct mirror {
	struct image image;
	uint16_t cells[IMAGE_CELLS];
};

static bool is_checking(const struct host *host)
{
	return host->fd < 0;
}

static enum exit_status outcome(const struct host *host, bool done, const struct error *error)
{
	if (done)
		return EXIT_DONE;
	return complain(is_checking(host)   ? EXIT_USAGE
			: host->unreachable ? EXIT_NO_DAEMON
					    : EXIT_REFUSED,
			"%s", error->text);
}

/* The outcome of an action. With --json its success is one object, which takes `value` over if there is a `key`. */
static enum exit_status conclude(const struct host *host, bool done, const char *key, json_t *value,
				 const struct error *error)
{
	if (done && host->prints_json && !is_checking(host)) {
		json_t *reply = json_pack("{s:b}", "ok", true);

		if (key)
			json_object_set(reply, key, value);
		json_print_line(reply);
		json_decref(reply);
	}
	json_decref(value);
	return outcome(host, done, error);
}

static struct range cells_of(struct address first, uint32_t count)
{
	const struct address last = address_plus(first, count - 1);
	const uint32_t end = MIN_OF(last.index + address_width(&last), (uint32_t)first.area->count);

	return (struct range){ first.area, first.index, (uint16_t)(end - first.index) };
}

static bool copy_cells(struct host *host, struct mirror *mirror, struct range range, bool writes, struct error *error)
{
	const struct host_protocol *protocol = host->protocol;
	const uint32_t limit = area_holds_bits(range.area) ? protocol->most_bits : protocol->most_words;
	const uint32_t block = host->block ? MIN_OF(host->block, limit) : limit, end = range.index + range.count;

	if (block == 0)
		return host_cannot_reach(host, range, error);
	for (uint32_t index = range.index; index < end; index += block) {
		const struct range part = { range.area, (uint16_t)index, (uint16_t)MIN_OF(block, end - index) };

		for (uint32_t n = 0; n < part.count; n++)
			mirror->cells[n] = cells_get(&mirror->image.value, part.area, index + n);
		if (!(writes ? protocol->write(host, part, mirror->cells, error)
			     : protocol->read(host, part, mirror->cells, error)))
			return false;
		for (uint32_t n = 0; n < part.count; n++)
			image_set_cell(&mirror->image, part.area, index + n, mirror->cells[n]);
	}
	return true;
}

static void print_values(const struct host *host, const struct mirror *mirror, struct address first, uint32_t count,
			 bool dumps)
{
	for (uint32_t n = 0; n < count; n++) {
		const struct address address = address_plus(first, n);
		const struct value value = value_load(&mirror->image, &address);
		const uint32_t a_line = dumps && address.view != VIEW_TEXT ? VALUES_A_LINE : 1;

		if (dumps && n % a_line == 0)
			printf("%s%s ", host->dumps_init ? "INIT " : "", address_format(host->family, &address).text);
		printf("%s%c", value_format(&value).text, (n + 1) % a_line == 0 || n + 1 == count ? '\n' : ' ');
	}
}

static json_t *json_of_item(const struct mirror *mirror, struct address address)
{
	const struct value value = value_load(&mirror->image, &address);

	if (value.view == VIEW_F32)
		return isfinite(value.real) ? json_real(strtod(value_format(&value).text, NULL)) : json_null();
	return value.view == VIEW_TEXT ? json_latin1(value.text, value.length) : json_integer(value.integer);
}

/* A dump lists its ranges as the `writes` of a set request do. */
static void list_values(const struct host *host, const struct mirror *mirror, struct address first, uint32_t count,
			bool dumps, json_t *list)
{
	json_t *values = dumps ? json_array() : list;

	for (uint32_t n = 0; n < count; n++)
		json_array_append_new(values, json_of_item(mirror, address_plus(first, n)));
	if (dumps)
		json_array_append_new(list, json_pack("{s:s, s:o}", "address",
						      address_format(host->family, &first).text, "values", values));
}

static enum exit_status read_ranges(struct host *host, char **ranges, int range_count, bool dumps)
{
	struct mirror *mirror = alloc_zeroed(1, sizeof(*mirror));
	json_t *list = json_array();
	struct error error;
	bool done = true;

	for (int i = 0; done && i < range_count; i++) {
		struct address first;
		uint32_t count = 0;

		done = address_parse_range(host->family, host->tags, ranges[i], &first, &count, &error);
		if (!done || is_checking(host))
			continue;
		done = copy_cells(host, mirror, cells_of(first, count), false, &error);
		if (done && host->prints_json)
			list_values(host, mirror, first, count, dumps, list);
		else if (done)
			print_values(host, mirror, first, count, dumps);
		else if (!strstr(error.text, ranges[i]))
			error_set(&error, "%s: %s", ranges[i], error.text);
	}
	free(mirror);
	return conclude(host, done, dumps ? "ranges" : "values", list, &error);
}

static enum exit_status get(struct host *host, char **arguments, int count)
{
	return read_ranges(host, arguments, count, false);
}

static enum exit_status dump(struct host *host, char **arguments, int count)
{
	return read_ranges(host, arguments, count, true);
}

/* An address, then values. */
static bool write_values(struct host *host, struct mirror *mirror, char *const *words, uint32_t word_count,
			 struct error *error)
{
	const uint32_t count = word_count - 1;
	struct address first;
	struct value value;

	if (word_count < 2)
		return FAIL(error, "write an address and then its values");
	if (!address_parse(host->family, host->tags, words[0], &first, error))
		return false;
	if (count > address_room(&first))
		return FAIL(error, "these values run past the end of the area of %s", words[0]);

	const bool keeps_other_bits = first.view == VIEW_BIT && !area_holds_bits(first.area);
	if (keeps_other_bits && !is_checking(host) && !copy_cells(host, mirror, cells_of(first, count), false, error))
		return false;
	for (uint32_t n = 0; n < count; n++) {
		const struct address address = address_plus(first, n);

		if (!value_parse_at(words[1 + n], &first, &value, error))
			return false;
		value_store(&mirror->image, &address, &value);
	}
	return is_checking(host) || copy_cells(host, mirror, cells_of(first, count), true, error);
}

static enum exit_status set(struct host *host, char **arguments, int count)
{
	struct mirror *mirror = alloc_zeroed(1, sizeof(*mirror));
	struct error error;
	const bool done = write_values(host, mirror, arguments, (uint32_t)count, &error);

	free(mirror);
	return conclude(host, done, NULL, NULL, &error);
}

/* Read once, so that the file may be a pipe, and what is sent is what was checked. */
static const char *text_of_file(struct host *host, const char *path)
{
	struct report report = { .file = path };

	if (!host->file_text)
		host->file_text = text_load(path, &report);
	report_print(&report, stderr);
	report_free(&report);
	return host->file_text;
}

static bool feed_line(struct host *host, struct mirror *mirror, char *line, struct words *words, struct error *error)
{
	words_cut_comment(line, COMMENTS_SEMICOLON);
	if (!words_split(line, words, error))
		return false;

	const bool has_keyword = words->count && strcasecmp(words->word[0], "INIT") == 0;
	return words->count == 0 ||
	       write_values(host, mirror, words->word + has_keyword, words->count - has_keyword, error);
}

static enum exit_status feed(struct host *host, char **arguments, int count)
{
	(void)count;
	if (!text_of_file(host, arguments[0]))
		return EXIT_USAGE;

	struct mirror *mirror = alloc_zeroed(1, sizeof(*mirror));
	struct words *words = alloc_zeroed(1, sizeof(*words));
	char *text = alloc_string(host->file_text), *rest = text, *line = NULL;
	struct error error;
	bool done = true;

	for (unsigned number = 1; done && (line = text_next_line(&rest)); number++) {
		done = feed_line(host, mirror, line, words, &error);
		if (!done)
			error_set(&error, "%s:%u: %s", arguments[0], number, error.text);
	}
	free(text);
	free(words);
	free(mirror);
	return conclude(host, done, NULL, NULL, &error);
}

static enum exit_status check_offered(const struct host *host, bool offered, const char *action)
{
	return offered ? EXIT_DONE
		       : complain(EXIT_USAGE, "the %s protocol has no '%s'", host->protocol->served->name, action);
}

/* Of lines of "name: value", which it cuts up. */
static json_t *json_of_status(char *lines)
{
	json_t *status = json_object();

	for (char *line = NULL, *colon = NULL;
	     lines && (line = text_next_line(&lines)) && (colon = strstr(line, ": "));) {
		*colon = '\0';
		json_object_set_new(status, line, json_text(colon + 2));
	}
	return status;
}

static enum exit_status status(struct host *host, char **arguments, int count)
{
	struct buffer out = { 0 };
	struct error error;

	(void)count;
	if (is_checking(host))
		return check_offered(host, host->protocol->status, arguments[-1]);

	const bool done = host->protocol->status(host, &out, &error);
	if (done && !host->prints_json)
		fputs(buffer_text(&out), stdout);

	json_t *fields = json_of_status(out.data);
	buffer_free(&out);
	return conclude(host, done, "status", fields, &error);
}

static enum exit_status upload(struct host *host, char **arguments, int count)
{
	struct buffer out = { 0 };
	struct error error;

	(void)count;
	if (is_checking(host))
		return check_offered(host, host->protocol->upload, arguments[-1]);

	const bool done = host->protocol->upload(host, &out, &error);
	if (done && !host->prints_json)
		print_source(buffer_text(&out));

	json_t *source = json_text(buffer_text(&out));
	buffer_free(&out);
	return conclude(host, done, "source", source, &error);
}

static enum exit_status send_command(struct host *host, char **arguments, int count)
{
	struct buffer out = { 0 };
	struct error error;

	(void)count;
	if (!*arguments[0] || strlen(arguments[0]) > LONGEST_COMMAND || strchr(arguments[0], '\r'))
		return complain(EXIT_USAGE, "a command has 1 to %d characters, and no CR", LONGEST_COMMAND);
	if (is_checking(host))
		return check_offered(host, host->protocol->send, arguments[-1]);

	const bool done = host->protocol->send(host, arguments[0], &out, &error);
	json_t *reply = json_latin1(buffer_text(&out), out.size);
	buffer_free(&out);
	if (done && !host->prints_json) {
		char *shown = alloc_string(json_string_value(reply));

		text_sanitize(shown);
		puts(shown);
		free(shown);
	}
	return conclude(host, done, "reply", reply, &error);
}

static enum exit_status change_mode(struct host *host, char **arguments, int count)
{
	struct error error;

	(void)count;
	if (is_checking(host))
		return check_offered(host, host->protocol->set_running, arguments[-1]);
	return conclude(host, host->protocol->set_running(host, strcmp(arguments[-1], "run") == 0, &error), NULL, NULL,
			&error);
}

static enum exit_status load(struct host *host, char **arguments, int count)
{
	struct error error;

	(void)count;
	if (!text_of_file(host, arguments[0]))
		return EXIT_USAGE;
	if (is_checking(host))
		return check_offered(host, host->protocol->load, arguments[-1]);
	return conclude(host, host->protocol->load(host, host->file_text, &error), NULL, NULL, &error);
}

const struct host_action host_actions[] = {
	{ "get", "RANGE...", "print one value a line", 1, INT_MAX, get },
	{ "dump", "RANGE...", "print addresses and values, for feed", 1, INT_MAX, dump },
	{ "set", "ADDRESS VALUE...", "write values from an address on", 2, INT_MAX, set },
	{ "feed", "FILE", "write what dump printed", 1, 1, feed },
	{ "status", "", "print what the controller says of itself", 0, 0, status },
	{ "run", "", "start its program", 0, 0, change_mode },
	{ "stop", "", "stop its program", 0, 0, change_mode },
	{ "send", "COMMAND", "send a host link command, print its reply", 1, 1, send_command },
	{ "upload", "", "print the program of a rungd", 0, 0, upload },
	{ "load", "PROGRAM", "replace the program of a rungd", 1, 1, load },
	{ 0 },
};
