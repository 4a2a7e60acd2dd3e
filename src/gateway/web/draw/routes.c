/* The routes of rungd-draw(7). None of them changes the controller. */
#include <stdlib.h>
#include <string.h>

#include "draw/command.h"
#include "draw/describe.h"
#include "draw/picture.h"
#include "gateway/web/http.h"
#include "util/clock.h"
#include "util/control.h"
#include "util/text.h"

struct errand {
	struct desk *desk;
	struct upstream *upstream;
	const json_t *body;
	const struct sheet *sheet;
	struct desk_key key;
	unsigned status; /* of a failure */
	struct error error;
};

#define REFUSE(errand, code, ...) ((errand)->status = (code), error_set(&(errand)->error, __VA_ARGS__), false)

/* A draft can be drawn while the daemon is away, once its family is known. */
static bool follow(struct errand *errand)
{
	const struct live *live = upstream_enter(errand->upstream, false, &errand->error);

	if (!live) {
		errand->status = errand->desk->palette ? errand->status : MHD_HTTP_SERVICE_UNAVAILABLE;
		return errand->desk->palette;
	}

	const bool is_drawn = desk_follow(errand->desk, live->program, live->hash);
	upstream_leave(errand->upstream);
	return is_drawn ||
	       REFUSE(errand, MHD_HTTP_NOT_FOUND, "IEC diagrams are drawn in their own editors, and only shown here");
}

static bool read_draft(struct errand *errand, const json_t *source)
{
	struct report report = { .file = "" };
	char *text = text_decode(json_string_value(source), json_string_length(source), &report);

	if (text)
		errand->key = desk_keep(errand->desk,
					sheet_open(errand->desk->palette, json_get_text(errand->body, "file"), text));
	else
		error_set(&errand->error, "%s", report.findings[report.count - 1].message.text);
	report_free(&report);
	free(text);
	return text;
}

static bool find_sheet(struct errand *errand)
{
	const json_t *source = json_object_get(errand->body, "source");

	snprintf(errand->key.text, sizeof(errand->key.text), "%s", json_get_text(errand->body, "sheet"));
	if (!follow(errand) || (json_is_string(source) && !read_draft(errand, source)))
		return false;
	errand->sheet = desk_find(errand->desk, errand->key.text);
	return errand->sheet || REFUSE(errand, MHD_HTTP_GONE, "that draft is not at hand; send its source");
}

static json_t *outline_of(const struct errand *errand, const struct sheet *sheet, struct desk_key key)
{
	json_t *outline = describe_outline(sheet, errand->desk->running);

	json_object_update_new(outline,
			       json_pack("{s:s, s:s}", "sheet", key.text, "running", errand->desk->running_hash));
	return outline;
}

static json_t *open_sheet(struct errand *errand)
{
	return find_sheet(errand) ? json_pack("{s:o}", "outline", outline_of(errand, errand->sheet, errand->key))
				  : NULL;
}

static json_t *list_palette(struct errand *errand)
{
	return follow(errand) ? describe_palette(errand->desk->palette) : NULL;
}

static json_t *list_rungs(struct errand *errand)
{
	const json_int_t first = json_integer_value(json_object_get(errand->body, "first"));
	const json_int_t count = json_integer_value(json_object_get(errand->body, "count"));

	if (first < 0 || first > PROGRAM_MAX_NODES || count > PICTURE_MAX_RUNGS) {
		error_set(&errand->error, "first is a rung's number from 0, and count is %d at most",
			  PICTURE_MAX_RUNGS);
		return NULL;
	}
	if (!find_sheet(errand))
		return NULL;

	json_t *rungs = json_array();
	for (json_int_t i = first; i < first + count && i < errand->sheet->outline.piece_count; i++)
		json_array_append_new(rungs, picture_of_piece(errand->sheet, (uint32_t)i));
	return json_pack("{s:o}", "rungs", rungs);
}

static json_t *list_names(struct errand *errand)
{
	return find_sheet(errand) ? describe_names(errand->sheet) : NULL;
}

static json_t *list_uses(struct errand *errand)
{
	return find_sheet(errand) ? describe_uses(errand->sheet) : NULL;
}

static json_t *edit(struct errand *errand)
{
	struct sheet *next = NULL;
	json_t *reply = find_sheet(errand) ? command_apply(errand->sheet, errand->body, &next, &errand->error) : NULL;

	if (next)
		json_object_update_new(reply, json_pack("{s:o, s:o, s:o}", "file", json_text(next->name), "source",
							json_text(next->text), "outline",
							outline_of(errand, next, desk_keep(errand->desk, next))));
	return reply;
}

static json_t *watch_running(struct errand *errand)
{
	const struct live *live = upstream_enter(errand->upstream, true, &errand->error);
	json_t *frame = NULL;

	errand->status = MHD_HTTP_SERVICE_UNAVAILABLE;
	if (!live)
		return NULL;
	if (strcmp(live->hash, json_get_text(errand->body, "running")) != 0 ||
	    !desk_follow(errand->desk, live->program, live->hash)) {
		errand->status = MHD_HTTP_CONFLICT;
		error_set(&errand->error, "another program runs by now");
	} else {
		const struct scan_picture last = { live->program, live->wires, live->reached };
		json_t *values = json_object();

		frame = json_pack(
			"{s:o, s:o}", "power",
			picture_powers(errand->desk->running, json_object_get(errand->body, "rungs"), &last, values),
			"values", values);
		if (!live_read(live, values, &errand->error)) {
			json_decref(frame);
			frame = NULL;
		}
	}
	upstream_leave(errand->upstream);
	return frame;
}

static json_t *start_trial(struct errand *errand)
{
	const struct desk_trial *place =
		find_sheet(errand) ? desk_start_trial(errand->desk, errand->sheet, clock_now_ns(), &errand->error)
				   : NULL;

	return place ? json_pack("{s:s, s:o}", "trial", place->key.text, "points", trial_points(place->trial)) : NULL;
}

static json_t *step_trial(struct errand *errand)
{
	struct desk_trial *place = desk_find_trial(errand->desk, json_get_text(errand->body, "trial"));
	const char *address = json_get_text(errand->body, "address");

	if (!place) {
		errand->status = MHD_HTTP_NOT_FOUND;
		error_set(&errand->error, "that trial has ended");
		return NULL;
	}
	if (json_is_true(json_object_get(errand->body, "end"))) {
		desk_end_trial(place);
		return json_object();
	}
	place->asked_ns = clock_now_ns();
	trial_advance(place->trial, place->asked_ns);
	if (*address && !trial_set(place->trial, address, json_get_text(errand->body, "value"), &errand->error))
		return NULL;
	return trial_frame(place->trial, json_object_get(errand->body, "rungs"));
}

static enum MHD_Result serve(struct request *request, json_t *(*answer)(struct errand *errand))
{
	struct errand errand = { .desk = &request->server->desk,
				 .upstream = &request->server->upstream,
				 .body = request->members,
				 .status = MHD_HTTP_BAD_REQUEST };

	pthread_mutex_lock(&errand.desk->lock);
	desk_tidy(errand.desk, clock_now_ns() - DESK_TRIAL_IDLE_S * NS_PER_S);

	json_t *reply = answer(&errand);
	pthread_mutex_unlock(&errand.desk->lock);
	return reply ? reply_json(request, MHD_HTTP_OK, reply)
		     : reply_error(request, errand.status, "%s", errand.error.text);
}

#define HANDLER(answer) \
	static enum MHD_Result serve_##answer(struct request *request) \
	{ \
		return serve(request, answer); \
	}

HANDLER(list_palette)
HANDLER(open_sheet)
HANDLER(list_rungs)
HANDLER(list_names)
HANDLER(list_uses)
HANDLER(watch_running)
HANDLER(edit)
HANDLER(start_trial)
HANDLER(step_trial)

const struct route sheet_routes[] = {
	{ "/api/sheet/palette", serve_list_palette, HTTP_MAX_BODY, .role = USER_VIEWER },
	{ "/api/sheet/open", serve_open_sheet, HTTP_MAX_PROGRAM_BODY, .role = USER_VIEWER },
	{ "/api/sheet/rungs", serve_list_rungs, HTTP_MAX_PROGRAM_BODY, .role = USER_VIEWER },
	{ "/api/sheet/names", serve_list_names, HTTP_MAX_PROGRAM_BODY, .role = USER_VIEWER },
	{ "/api/sheet/uses", serve_list_uses, HTTP_MAX_PROGRAM_BODY, .role = USER_VIEWER },
	{ "/api/sheet/live", serve_watch_running, HTTP_MAX_BODY, .role = USER_VIEWER },
	{ "/api/sheet/edit", serve_edit, HTTP_MAX_PROGRAM_BODY, .role = USER_ENGINEER },
	{ "/api/sheet/try", serve_start_trial, HTTP_MAX_PROGRAM_BODY, .role = USER_ENGINEER },
	{ "/api/sheet/trial", serve_step_trial, HTTP_MAX_BODY, .role = USER_ENGINEER },
	{ 0 },
};
