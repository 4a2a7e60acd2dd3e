#include "ctl/tools/capture_file.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/tools/output.h"
#include "ctl/tools/stream.h"

/* A value's own signal is followed by one for each quality, which is declared only if it ever occurs. */
static const char *const flaws[] = { "forced", "lost", "missing" };
enum { SIGNALS_EACH = 1 + COUNT_OF(flaws) };

struct trace_state {
	enum { TRACE_UNSEEN, TRACE_BIT, TRACE_NUMBER } kind;
	bool is_flawed[COUNT_OF(flaws)], was_ever_flawed[COUNT_OF(flaws)];
};

static void add_note(struct buffer *notes, const char *subject, const char *word)
{
	buffer_format(notes, "%s%s%s%s", notes->size ? ", " : "", subject, *subject ? " " : "", word);
}

static void add_row(struct capture_file *file, const struct feed *feed, int64_t offset)
{
	const int64_t us =
		feed_number(feed, "steady_us") - json_integer_value(json_object_get(file->capture, "steady_us"));
	const char *mode = json_get_text(feed->scan, "mode");
	struct buffer notes = { 0 };

	buffer_format(&file->body, "%s,%" PRId64 ",%.3f", output_time(stream_time_ns(feed)).text, offset,
		      (double)us / 1000);
	if (offset == 0)
		add_note(&notes, "", "trigger");
	if (strcmp(mode, "run") != 0)
		add_note(&notes, "", mode);
	if (feed_number(feed, "lost") && file->rows)
		add_note(&notes, "", "scans are lost before this one");
	for (size_t i = 0; i < feed->count; i++) {
		stream_add_csv(&file->body, feed, i);
		if (strcmp(feed_quality(feed, i), "good") != 0)
			add_note(&notes, feed_name(feed, i), feed_quality(feed, i));
	}
	buffer_add_char(&file->body, ',');
	if (notes.size)
		output_add_csv_text(&file->body, notes.data, notes.size);
	buffer_add_char(&file->body, '\n');
	buffer_free(&notes);
}

/* Numbers are reals, not vectors, at the first of which the PulseView of Debian 12 stops reading. */
static bool dump_value(struct capture_file *file, const struct feed *feed, size_t index, struct error *error)
{
	struct trace_state *trace = &file->traces[index];
	const json_t *change = feed->values[index].change, *value = feed_value(feed, index);
	const json_t *number = json_is_number(value) ? value : json_object_get(change, "number");

	if (strcmp(feed_view(feed, index), view_name(VIEW_TEXT)) == 0)
		return FAIL(error, "%s is text, which only CSV can hold", feed_name(feed, index));
	if (value && trace->kind == TRACE_UNSEEN)
		trace->kind = strcmp(feed_view(feed, index), view_name(VIEW_BIT)) == 0 ? TRACE_BIT : TRACE_NUMBER;
	if (trace->kind == TRACE_BIT)
		buffer_format(&file->body, "%cv%zu\n",
			      !number			       ? 'x'
			      : json_number_value(number) != 0 ? '1'
							       : '0',
			      index * SIGNALS_EACH);
	else if (trace->kind == TRACE_NUMBER)
		buffer_format(&file->body, "r%.16g v%zu\n", number ? json_number_value(number) : __builtin_nan(""),
			      index * SIGNALS_EACH);
	return true;
}

static void dump_quality(struct capture_file *file, const struct feed *feed, size_t index)
{
	struct trace_state *trace = &file->traces[index];

	for (size_t i = 0; i < COUNT_OF(flaws); i++) {
		const bool is_flawed = strcmp(feed_quality(feed, index), flaws[i]) == 0;

		if (is_flawed != trace->is_flawed[i])
			buffer_format(&file->body, "%dv%zu\n", is_flawed, index * SIGNALS_EACH + 1 + i);
		trace->is_flawed[i] = is_flawed;
		trace->was_ever_flawed[i] |= is_flawed;
	}
}

static bool dump_scan(struct capture_file *file, const struct feed *feed, int64_t offset, struct error *error)
{
	if (!file->rows) {
		file->traces = alloc_zeroed(feed->count + 1, sizeof(*file->traces));
		file->start_us = feed_number(feed, "steady_us");
		file->step_us = 1000;
	} else {
		file->step_us = MAX_OF(feed_number(feed, "steady_us") - file->start_us - file->last_us, 1);
		file->last_us += file->step_us;
		buffer_format(&file->body, "#%" PRId64 "\n", file->last_us);
	}
	file->scan_level ^= feed_number(feed, "scan") != file->last_scan;
	file->last_scan = feed_number(feed, "scan");
	buffer_format(&file->body, "%ds\n", file->scan_level);
	if (!file->rows || offset == 0 || offset == 1)
		buffer_format(&file->body, "%dt\n", offset == 0);
	for (size_t i = 0; i < feed->count; i++) {
		if (feed->values[i].has_changed && !dump_value(file, feed, i, error))
			return false;
		dump_quality(file, feed, i);
	}
	return true;
}

bool capture_file_add(struct capture_file *file, const struct feed *feed, int64_t offset, struct error *error)
{
	if (!file->is_vcd)
		add_row(file, feed, offset);
	else if (!dump_scan(file, feed, offset, error))
		return false;
	file->rows++;
	return true;
}

/* Viewers would take brackets for a choice of bits, and a dot for a module. */
static void declare(struct buffer *out, bool is_bit, size_t signal, const char *name, const char *flaw)
{
	buffer_format(out, "$var %s v%zu ", is_bit ? "wire 1" : "real 64", signal);
	for (; *name; name++) {
		if (*name != ']')
			buffer_add_char(out, isalnum((unsigned char)*name) || strchr("%-", *name) ? *name : '_');
	}
	buffer_format(out, "%s%s $end\n", *flaw ? "_" : "", flaw);
}

static void add_vcd_heading(const struct capture_file *file, const struct feed *feed, struct buffer *out)
{
	const int64_t trigger_ns = json_integer_value(json_object_get(file->capture, "time_us")) * NS_PER_US;
	struct buffer zeros = { 0 };

	buffer_format(out,
		      "$date %s $end\n$version rungctl " PACKAGE_VERSION " $end\n$timescale 1 us $end\n"
		      "$scope module rungd $end\n$var wire 1 t _trigger $end\n$var wire 1 s _scan $end\n",
		      output_time(trigger_ns).text);
	for (size_t i = 0; file->traces && i < feed->count; i++) {
		declare(out, file->traces[i].kind != TRACE_NUMBER, i * SIGNALS_EACH, feed_name(feed, i), "");
		for (size_t k = 0; k < COUNT_OF(flaws); k++) {
			if (!file->traces[i].was_ever_flawed[k])
				continue;
			declare(out, true, i * SIGNALS_EACH + 1 + k, feed_name(feed, i), flaws[k]);
			buffer_format(&zeros, "0v%zu\n", i * SIGNALS_EACH + 1 + k);
		}
	}
	buffer_format(out, "$upscope $end\n$enddefinitions $end\n#0\n%s", buffer_text(&zeros));
	buffer_free(&zeros);
}

static void add_csv_heading(const struct feed *feed, struct buffer *out)
{
	buffer_add_text(out, "\"time\",\"scan\",\"ms\"");
	for (size_t i = 0; i < feed->count; i++) {
		buffer_add_char(out, ',');
		output_add_csv_text(out, feed_name(feed, i), strlen(feed_name(feed, i)));
	}
	buffer_add_text(out, ",\"notes\"\n");
}

void capture_file_finish(const struct capture_file *file, const struct feed *feed, struct buffer *out)
{
	if (file->is_vcd)
		add_vcd_heading(file, feed, out);
	else
		add_csv_heading(feed, out);
	buffer_add(out, buffer_text(&file->body), file->body.size);
	/* The last scan needs a width, or it would not be seen. */
	if (file->is_vcd)
		buffer_format(out, "#%" PRId64 "\n", file->last_us + file->step_us);
}

void capture_file_free(struct capture_file *file)
{
	buffer_free(&file->body);
	free(file->traces);
}
