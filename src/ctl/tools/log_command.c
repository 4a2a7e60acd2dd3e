/* rungctl log. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "ctl/tools/options.h"
#include "ctl/tools/output.h"
#include "ctl/tools/points.h"
#include "ctl/tools/stream.h"
#include "util/clock.h"
#include "util/csv.h"
#include "util/ending.h"

#define USAGE "usage: rungctl log [--period TIME] [--on-change] [--count ROWS] [--output FILE] [--utf8] ADDRESS..."
#define RETRY_NS (250 * NS_PER_MS)

enum { MOST_COLUMNS = 1000 };

struct logger {
	int64_t period_ns; /* 0: every scan */
	int64_t rows_wanted;
	bool on_change, in_utf8;
	struct follower follower;
	struct points points;
	struct buffer heading;
	struct buffer written; /* the last row that was written, without its time */
	struct log_file file; /* without a path for standard output */
	int64_t rows;
	bool is_cut_off, cannot_write;
	uint64_t failed_writes, lost_scans;
};

/* Without a value the field is empty. */
static void add_field(struct buffer *fields, const struct value *value)
{
	buffer_add_char(fields, ',');
	if (value)
		output_add_csv_value(fields, value);
}

static void note_contact(struct logger *logger, bool has_values, const char *cause)
{
	if (has_values && logger->is_cut_off)
		complain(EXIT_DONE, "values are coming again");
	else if (!has_values && !logger->is_cut_off)
		complain(EXIT_DONE, "%s; the log has a gap until that is over", cause);
	logger->is_cut_off = !has_values;
}

static bool sample(struct logger *logger, struct buffer *fields)
{
	const struct points *points = &logger->points;
	struct error error;
	bool answered = points_read(&logger->follower.live, points->items, points->count, &error);

	/* The daemon may have been restarted since the last sample, and be back already. */
	if (!answered && !logger->is_cut_off)
		answered = points_read(&logger->follower.live, points->items, points->count, &error);
	note_contact(logger, answered, error.text);
	for (uint32_t i = 0; i < points->count; i++)
		add_field(fields, answered ? &points->items[i].value : NULL);
	return answered;
}

static bool put(struct logger *logger, const struct buffer *lines, struct error *error)
{
	if (logger->file.path)
		return log_file_add(&logger->file, lines, error);
	return (fputs(buffer_text(lines), stdout) >= 0 && fflush(stdout) == 0) ||
	       FAIL(error, "cannot write the output: %s", strerror(errno));
}

static void write_row(struct logger *logger, int64_t wall_ns, const char *fields)
{
	struct buffer row = { 0 };
	struct error error;

	buffer_format(&row, "%s%s\n", output_time(wall_ns).text, fields);

	const bool written = put(logger, &row, &error);
	if (written && logger->cannot_write)
		complain(EXIT_DONE, "rows are being written again");
	else if (!written && !logger->cannot_write)
		complain(EXIT_DONE, "%s; rows are being lost", error.text);
	logger->cannot_write = !written;
	logger->failed_writes += !written;
	if (written) {
		buffer_drop(&logger->written, logger->written.size);
		buffer_add_text(&logger->written, fields);
	}
	buffer_free(&row);
}

/* One row of empty fields marks a gap, however long. */
static void offer_row(struct logger *logger, int64_t wall_ns, struct buffer *fields, bool has_values)
{
	if ((has_values && !logger->on_change) || strcmp(buffer_text(fields), buffer_text(&logger->written)) != 0) {
		write_row(logger, wall_ns, buffer_text(fields));
		logger->rows += has_values;
	}
	buffer_free(fields);
}

static void offer_gap(struct logger *logger, int64_t wall_ns)
{
	struct buffer fields = { 0 };

	for (uint32_t i = 0; i < logger->points.count; i++)
		add_field(&fields, NULL);
	offer_row(logger, wall_ns, &fields, false);
}

static bool is_finished(const struct logger *logger)
{
	return (logger->rows_wanted && logger->rows == logger->rows_wanted) ||
	       (logger->cannot_write && !logger->file.path);
}

static void log_scan(struct logger *logger, const struct feed *feed)
{
	const int64_t lost = feed_number(feed, "lost");
	const char *missing = NULL;
	struct buffer fields = { 0 };

	for (size_t i = 0; !missing && i < feed->count; i++)
		missing = feed_value(feed, i) ? NULL : json_get_text(feed->values[i].change, "error");
	if (lost)
		complain(EXIT_DONE, "fell behind: the changes of %" PRId64 " scans are lost", lost);
	logger->lost_scans += (uint64_t)lost;
	note_contact(logger, !missing, missing ? missing : "");
	if (lost || missing)
		offer_gap(logger, stream_time_ns(feed));
	if (missing)
		return;
	for (size_t i = 0; i < feed->count; i++)
		stream_add_csv(&fields, feed, i);
	offer_row(logger, stream_time_ns(feed), &fields, true);
}

static bool subscribe(struct logger *logger, struct feed *feed, struct error *error)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < logger->points.count; i++)
		json_array_append_new(names, json_text(logger->points.items[i].name));
	feed_open(feed, names);

	json_t *reply = client_ask(
		&logger->follower.client,
		json_pack("{s:s, s:o, s:b}", "command", "subscribe", "addresses", names, "lenient", 1), error);
	const bool is_accepted = reply;
	json_decref(reply);
	return is_accepted;
}

static void log_every_scan(struct logger *logger)
{
	struct feed feed = { 0 };
	struct error error;

	for (bool is_subscribed = false, is_last = false; !is_finished(logger) && !is_last;) {
		/* What has happened up to the signal still belongs in the log. */
		is_last = ending_is_asked();

		json_t *request = is_last ? client_request("changes") : stream_changes(), *reply = NULL;
		if (is_subscribed || subscribe(logger, &feed, &error))
			reply = client_ask(&logger->follower.client, json_incref(request), &error);
		json_decref(request);
		is_subscribed = reply;
		feed_take(&feed, reply);
		while (!is_finished(logger) && feed_next(&feed))
			log_scan(logger, &feed);
		if (is_subscribed)
			continue;
		note_contact(logger, false, error.text);
		offer_gap(logger, clock_wall_ns());
		ending_sleep_until(clock_now_ns() + RETRY_NS);
	}
	feed_close(&feed);
}

static void log_samples(struct logger *logger)
{
	int64_t due_ns = clock_now_ns();

	while (!is_finished(logger) && ending_sleep_until(due_ns)) {
		struct buffer fields = { 0 };
		const bool answered = sample(logger, &fields);

		offer_row(logger, clock_wall_ns(), &fields, answered);

		/* Samples keep to their beat; those that are already late are skipped, not made up. */
		const int64_t earliest_ns = clock_now_ns() + (logger->is_cut_off ? RETRY_NS : 0);
		due_ns += ((earliest_ns - due_ns) / logger->period_ns + 1) * logger->period_ns;
	}
}

static enum exit_status keep_logging(struct logger *logger)
{
	struct error error;

	(logger->period_ns ? log_samples : log_every_scan)(logger);
	if (!log_file_close(&logger->file, &error))
		return complain(EXIT_REFUSED, "%s", error.text);
	if (logger->failed_writes)
		return complain(EXIT_REFUSED, "the log is not complete: %" PRIu64 " of its writes failed",
				logger->failed_writes);
	if (logger->lost_scans)
		return complain(EXIT_REFUSED, "the log is not complete: it lacks the changes of %" PRIu64 " scans",
				logger->lost_scans);
	return EXIT_DONE;
}

static enum exit_status begin(struct logger *logger, char *const *names)
{
	const struct buffer nothing = { 0 };
	struct error error;

	for (; *names; names++) {
		if (!points_add_named(&logger->points, logger->follower.live.program, *names, MOST_COLUMNS, &error))
			return complain(EXIT_USAGE, "%s", error.text);
	}
	/* The mark is for Excel, which else takes a file for its own code page. It would only confuse a pipe. */
	if (logger->in_utf8 && logger->file.path)
		buffer_add_text(&logger->heading, CSV_BYTE_ORDER_MARK);
	buffer_add_text(&logger->heading, "\"time\"");
	for (uint32_t i = 0; i < logger->points.count; i++) {
		buffer_add_char(&logger->heading, ',');
		csv_add_text(&logger->heading, logger->points.items[i].name, strlen(logger->points.items[i].name),
			     logger->in_utf8 ? CSV_READABLE : CSV_ASCII);
	}
	buffer_add_char(&logger->heading, '\n');
	logger->file.heading = buffer_text(&logger->heading);
	ending_catch_signals();
	/* An empty file gets its heading with whatever is added to it. */
	return put(logger, logger->file.path ? &nothing : &logger->heading, &error)
		       ? EXIT_DONE
		       : complain(EXIT_REFUSED, "%s", error.text);
}

enum exit_status command_log(const struct invocation *invocation)
{
	struct invocation rest = *invocation;
	struct logger logger = { .file.fd = -1 };
	const struct tool_option options[] = {
		{ "--period", .duration_ns = &logger.period_ns, .least = NS_PER_MS, .most = 86400 * NS_PER_S },
		{ "--on-change", .flag = &logger.on_change },
		{ "--utf8", .flag = &logger.in_utf8 },
		{ "--count", .number = &logger.rows_wanted, .least = 1, .most = INT32_MAX },
		{ "--output", .text = &logger.file.path },
	};

	if (!options_take(&rest, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (rest.json)
		return complain(EXIT_USAGE, "log writes CSV and has no --json; watch has");
	if (rest.count == 0)
		return complain(EXIT_USAGE, USAGE);
	if (logger.file.path && strcmp(logger.file.path, "-") == 0)
		logger.file.path = NULL;
	if (!logger.period_ns && !logger.on_change)
		logger.period_ns = NS_PER_S;

	enum exit_status status = follow_open(&logger.follower, rest.socket);
	if (status == EXIT_DONE)
		status = begin(&logger, rest.arguments);
	if (status == EXIT_DONE)
		status = keep_logging(&logger);
	log_file_close(&logger.file, NULL);
	buffer_free(&logger.heading);
	buffer_free(&logger.written);
	points_free(&logger.points);
	follow_close(&logger.follower);
	return status;
}
