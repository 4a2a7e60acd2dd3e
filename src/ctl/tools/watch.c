/* rungctl watch. */
#include <inttypes.h>
#include <string.h>

#include "ctl/tools/output.h"
#include "ctl/tools/stream.h"

struct watch {
	const struct invocation *invocation;
	struct client client;
	struct feed feed;
	json_t *details; /* a reply to `get`, if there are ranges: then every value goes by its address */
	struct buffer told; /* the first letter of each value's quality */
};

static const char *label_of(const struct watch *watch, size_t index)
{
	const json_t *addresses = json_object_get(watch->details, "addresses");

	if (watch->feed.count == (size_t)watch->invocation->count)
		return watch->invocation->arguments[index];
	return json_array_size(addresses) == watch->feed.count ? json_string_value(json_array_get(addresses, index))
							       : feed_name(&watch->feed, index);
}

static void find_labels(struct watch *watch)
{
	if (watch->feed.is_rebound && watch->feed.count != (size_t)watch->invocation->count) {
		json_decref(watch->details);
		watch->details = client_ask(
			&watch->client,
			json_pack("{s:s, s:O, s:b}", "command", "get", "addresses", watch->feed.names, "details", 1),
			NULL);
	}
	watch->feed.is_rebound = false;
}

static void print_change(const struct watch *watch, size_t index)
{
	const struct feed *feed = &watch->feed;
	const struct time_text time = output_time(stream_time_ns(feed));
	const char *quality = feed_quality(feed, index);

	if (!watch->invocation->json) {
		printf("%s %s %s\n", time.text, label_of(watch, index), stream_spell(feed, index).text);
		return;
	}

	json_t *change =
		json_pack("{s:s, s:o, s:O, s:s*}", "time", time.text, "address", json_text(label_of(watch, index)),
			  "value", feed_value(feed, index), "quality", strcmp(quality, "good") == 0 ? NULL : quality);
	json_print_line(change);
	json_decref(change);
}

/* Standard output has values only, which scripts rely on. */
static void tell_quality(const struct feed *feed, size_t index, char *told)
{
	const char *quality = feed_quality(feed, index);

	if (*quality != *told && fflush(stdout) == 0)
		complain(EXIT_DONE, "%s %s %s", output_time(stream_time_ns(feed)).text, feed_name(feed, index),
			 *quality == 'g'   ? "is good again"
			 : *quality == 'f' ? "is forced"
					   : "has lost its device");
	*told = *quality;
}

static enum exit_status print_scan(struct watch *watch)
{
	const struct feed *feed = &watch->feed;
	const json_t *changes = json_object_get(feed->scan, "changes");

	if (feed_number(feed, "lost") && fflush(stdout) == 0)
		complain(EXIT_DONE, "fell behind: the changes of %" PRId64 " scans before %s are lost",
			 feed_number(feed, "lost"), output_time(stream_time_ns(feed)).text);
	for (size_t i = 0; i < json_array_size(changes); i++) {
		const json_t *change = json_array_get(changes, i);
		const size_t index = (size_t)json_integer_value(json_object_get(change, "index"));

		if (index >= feed->count)
			continue;
		if (!feed_value(feed, index))
			return complain(EXIT_USAGE, "%s", json_get_text(change, "error"));
		if (feed->values[index].has_changed)
			print_change(watch, index);
		tell_quality(feed, index, &watch->told.data[index]);
	}
	return EXIT_DONE;
}

enum exit_status command_watch(const struct invocation *invocation)
{
	struct watch watch = { .invocation = invocation, .client.socket = invocation->socket };
	json_t *reply = NULL;
	enum exit_status status = ask_daemon(&watch.client, stream_request("subscribe", invocation->arguments), &reply);

	feed_open(&watch.feed, json_object_get(reply, "addresses"));
	json_decref(reply);
	while (watch.told.size < watch.feed.count)
		buffer_add_char(&watch.told, 'g');
	while (status == EXIT_DONE && fflush(stdout) == 0) {
		status = ask_daemon(&watch.client, stream_changes(), &reply);
		feed_take(&watch.feed, reply);
		find_labels(&watch);
		while (status == EXIT_DONE && feed_next(&watch.feed))
			status = print_scan(&watch);
	}
	json_decref(watch.details);
	buffer_free(&watch.told);
	feed_close(&watch.feed);
	client_close(&watch.client);
	return status;
}
