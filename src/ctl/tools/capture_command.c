/* rungctl capture. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "core/recorder.h"
#include "ctl/tools/capture_file.h"
#include "ctl/tools/options.h"
#include "ctl/tools/output.h"
#include "ctl/tools/stream.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/text.h"

#define USAGE \
	"usage: rungctl capture [--trigger CONDITION] [--before SCANS] [--after SCANS] [--output FILE | --arm NAME] " \
	"ADDRESS...\n       rungctl capture --list | --fetch NAME [--output FILE] | --fire NAME | --cancel NAME"

enum { WAIT_MS = 1000, NOT_GIVEN = -1 };

struct job {
	const char *trigger, *output, *format, *arm, *fetch, *fire, *cancel;
	int64_t before, after, timeout_ns;
	bool list, wait;
	struct client client;
	struct feed feed;
	struct capture_file file;
};

static enum exit_status tell_daemon(struct job *job, const char *command, const char *name)
{
	json_t *reply = NULL;
	const enum exit_status status =
		ask_daemon(&job->client, json_pack("{s:s, s:o}", "command", command, "name", json_text(name)), &reply);

	json_decref(reply);
	return status;
}

static void describe(const json_t *capture, struct buffer *out)
{
	const json_t *time = json_object_get(capture, "time_us"), *fault = json_object_get(capture, "fault");
	const json_int_t line = json_integer_value(json_object_get(fault, "line"));

	if (time)
		buffer_format(out, "triggered at %s", output_time(json_integer_value(time) * NS_PER_US).text);
	else
		buffer_add_text(out, "armed");
	if (*json_get_text(capture, "trigger"))
		buffer_format(out, " on '%s'", json_get_text(capture, "trigger"));
	if (strcmp(json_get_text(capture, "state"), "triggered") == 0)
		buffer_add_text(out, ", still recording");
	if (*json_get_text(capture, "trouble"))
		buffer_format(out, ", but CANNOT TRIGGER: %s", json_get_text(capture, "trouble"));
	if (fault)
		buffer_format(out, "; fault: %s", json_get_text(fault, "cause"));
	if (line)
		buffer_format(out, ", line %d", (int)line);
	text_sanitize(out->data);
}

static enum exit_status list(struct job *job, bool as_json)
{
	json_t *reply = NULL;
	const enum exit_status status = ask_daemon(&job->client, client_request("captures"), &reply);
	const json_t *captures = json_object_get(reply, "captures");

	if (reply && as_json)
		json_print_line(reply);
	for (size_t i = 0; !as_json && i < json_array_size(captures); i++) {
		const json_t *capture = json_array_get(captures, i);
		const char *name = json_get_text(capture, "name");
		struct buffer line = { 0 };

		describe(capture, &line);
		printf("%s: %s\n", *name ? name : "(a waiting client's)", buffer_text(&line));
		buffer_free(&line);
	}
	json_decref(reply);
	return status;
}

static enum exit_status arm(struct job *job, char *const *names)
{
	json_t *request = stream_request("capture", names), *reply = NULL;

	if (job->arm)
		json_object_set_new(request, "name", json_text(job->arm));
	if (job->trigger)
		json_object_set_new(request, "trigger", json_text(job->trigger));
	if (job->before != NOT_GIVEN)
		json_object_set_new(request, "before", json_integer(job->before));
	if (job->after != NOT_GIVEN)
		json_object_set_new(request, "after", json_integer(job->after));

	enum exit_status status = ask_daemon(&job->client, request, &reply);
	const json_t *views = json_object_get(reply, "views");
	for (size_t i = 0; job->file.is_vcd && status == EXIT_DONE && i < json_array_size(views); i++) {
		if (strcmp(json_string_value(json_array_get(views, i)), view_name(VIEW_TEXT)) == 0)
			status = complain(EXIT_USAGE, "%s is text, which only CSV can hold",
					  json_string_value(json_array_get(json_object_get(reply, "addresses"), i)));
	}
	json_decref(reply);
	if (status == EXIT_DONE && job->trigger && !job->arm)
		complain(EXIT_DONE, "armed; waiting for the trigger");
	return status;
}

static enum exit_status ask_frames(struct job *job, json_int_t from, int wait_ms, json_t **reply)
{
	return ask_daemon(&job->client,
			  json_pack("{s:s, s:o, s:I, s:i}", "command", "fetch", "name",
				    json_text(job->fetch ? job->fetch : ""), "from", from, "wait_ms", wait_ms),
			  reply);
}

/* With EXIT_DONE, `*reply` has the first frames. The timeout is for the trigger, not for what follows it. */
static enum exit_status await(struct job *job, json_t **reply)
{
	const int64_t deadline_ns = job->timeout_ns ? clock_now_ns() + job->timeout_ns : INT64_MAX;
	const bool waits = !job->fetch || job->wait || job->timeout_ns;
	enum exit_status status = ask_frames(job, 0, 0, reply);

	while (status == EXIT_DONE && !json_object_get(*reply, "scans")) {
		const json_t *capture = json_object_get(*reply, "capture");
		const bool is_armed = strcmp(json_get_text(capture, "state"), "armed") == 0;
		const int64_t left_ms = is_armed ? (deadline_ns - clock_now_ns()) / NS_PER_MS : WAIT_MS;
		struct buffer state = { 0 };

		describe(capture, &state);
		if (!waits || left_ms <= 0 || (job->fetch == NULL && json_object_get(capture, "trouble")))
			status = complain(EXIT_REFUSED, "the capture is not complete: %s", buffer_text(&state));
		buffer_free(&state);
		json_decref(*reply);
		*reply = NULL;
		if (status == EXIT_DONE)
			status = ask_frames(job, 0, (int)MIN_OF(left_ms, WAIT_MS), reply);
	}
	return status;
}

/* Takes the batch over. Rows are counted back from its end, since frames may be lost before any of them. */
static enum exit_status add_batch(struct job *job, json_t *reply)
{
	const json_t *scans = json_object_get(reply, "scans"), *capture = job->file.capture;
	const bool is_same = json_equal(json_object_get(reply, "capture"), capture);
	int64_t offset = json_integer_value(json_object_get(reply, "next")) -
			 json_integer_value(json_object_get(capture, "frame"));
	struct error error;

	feed_take(&job->feed, reply);
	if (!is_same)
		return complain(EXIT_REFUSED, "the capture has been replaced meanwhile");
	for (offset -= (int64_t)json_array_size(scans); feed_next(&job->feed); offset++) {
		if (!capture_file_add(&job->file, &job->feed, offset, &error))
			return complain(EXIT_USAGE, "%s", error.text);
	}
	return EXIT_DONE;
}

static enum exit_status save(struct job *job)
{
	json_t *reply = NULL;
	enum exit_status status = await(job, &reply);
	json_t *capture = json_incref(json_object_get(reply, "capture"));
	struct buffer text = { 0 }, summary = { 0 };

	job->file.capture = capture;
	feed_open(&job->feed, json_object_get(capture, "addresses"));
	while (status == EXIT_DONE && (status = add_batch(job, reply)) == EXIT_DONE &&
	       json_is_true(json_object_get(reply, "more")))
		status = ask_frames(job, json_integer_value(json_object_get(reply, "next")), 0, &reply);
	if (status == EXIT_DONE) {
		capture_file_finish(&job->file, &job->feed, &text);
		status = output_replace(job->output, &text);
		describe(capture, &summary);
	}
	if (status == EXIT_DONE && fflush(stdout) == 0)
		complain(EXIT_DONE, "%" PRIu64 " scans, %s", job->file.rows, buffer_text(&summary));
	buffer_free(&summary);
	buffer_free(&text);
	json_decref(capture);
	return status;
}

/* Found out now, and not after a night's wait for the trigger. Only an earlier capture is written over. */
static enum exit_status check_output(struct job *job)
{
	static const char *const marks[] = { "\"time\",\"scan\",", "$date " };
	const char *extension = strrchr(job->output, '.');
	char start[16] = "";

	job->file.is_vcd =
		job->format ? strcmp(job->format, "vcd") == 0 : extension && strcasecmp(extension, ".vcd") == 0;
	if (job->format && !job->file.is_vcd && strcmp(job->format, "csv") != 0)
		return complain(EXIT_USAGE, "the format is csv or vcd");
	if (strcmp(job->output, "-") == 0)
		return EXIT_DONE;

	char *folder = file_beside(job->output, ".");
	const int cause = access(folder, W_OK) < 0 ? errno : 0;
	free(folder);
	if (cause)
		return complain(EXIT_REFUSED, "cannot write %s: %s", job->output, strerror(cause));
	if (!output_is_taken(job->output))
		return EXIT_DONE;

	FILE *old = fopen(job->output, "re");
	const bool is_read = old && fgets(start, sizeof(start), old);
	if (old)
		fclose(old);
	for (size_t i = 0; is_read && i < COUNT_OF(marks); i++) {
		if (strncmp(start, marks[i], strlen(marks[i])) == 0)
			return EXIT_DONE;
	}
	return complain(EXIT_REFUSED, "%s exists and is no capture, so it is left alone", job->output);
}

static bool is_sensible(const struct job *job, int address_count)
{
	const int actions = job->list + !!job->fetch + !!job->fire + !!job->cancel + (address_count > 0);
	const bool saves = job->fetch || (address_count && !job->arm);

	return actions == 1 && (saves || !(job->output || job->format || job->timeout_ns || job->wait)) &&
	       (address_count || !(job->arm || job->trigger || job->before != NOT_GIVEN || job->after != NOT_GIVEN));
}

static enum exit_status perform(struct job *job, const struct invocation *invocation)
{
	if (job->list)
		return list(job, invocation->json);
	if (invocation->json)
		return complain(EXIT_USAGE, "capture writes CSV or VCD, and has --json only with --list");
	if (job->fire || job->cancel)
		return job->fire ? tell_daemon(job, "fire", job->fire) : tell_daemon(job, "cancel", job->cancel);
	if (job->arm)
		return arm(job, invocation->arguments);
	job->output = job->output ? job->output : "-";

	enum exit_status status = check_output(job);
	if (status == EXIT_DONE && !job->fetch)
		status = arm(job, invocation->arguments);
	return status == EXIT_DONE ? save(job) : status;
}

enum exit_status command_capture(const struct invocation *invocation)
{
	struct invocation rest = *invocation;
	struct job job = { .before = NOT_GIVEN, .after = NOT_GIVEN, .client.socket = invocation->socket };
	const struct tool_option options[] = {
		{ "--trigger", .text = &job.trigger },
		{ "--before", .number = &job.before, .most = CAPTURE_MAX_SCANS },
		{ "--after", .number = &job.after, .most = CAPTURE_MAX_SCANS },
		{ "--timeout", .duration_ns = &job.timeout_ns, .least = NS_PER_MS, .most = NS_PER_S * 86400 * 365 },
		{ "--output", .text = &job.output },
		{ "--format", .text = &job.format },
		{ "--arm", .text = &job.arm },
		{ "--list", .flag = &job.list },
		{ "--fetch", .text = &job.fetch },
		{ "--wait", .flag = &job.wait },
		{ "--fire", .text = &job.fire },
		{ "--cancel", .text = &job.cancel },
	};

	if (!options_take(&rest, options, COUNT_OF(options)))
		return EXIT_USAGE;
	if (!is_sensible(&job, rest.count)) {
		fputs(USAGE "\nSee rungctl-capture(1).\n", stderr);
		return EXIT_USAGE;
	}

	const enum exit_status status = perform(&job, &rest);
	capture_file_free(&job.file);
	feed_close(&job.feed);
	client_close(&job.client);
	return status;
}
