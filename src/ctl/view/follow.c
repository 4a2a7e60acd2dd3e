#include "ctl/view/follow.h"

#include "ctl/view/listing.h"

enum exit_status follow_open(struct follower *follower, const char *socket)
{
	struct error error;

	*follower = (struct follower){ .live.client = &follower->client, .client.socket = socket };
	return live_refresh(&follower->live, true, &error) ? EXIT_DONE : follow_complain(follower, &error);
}

void follow_close(struct follower *follower)
{
	live_free(&follower->live);
	client_close(&follower->client);
}

enum exit_status follow_complain(const struct follower *follower, const struct error *error)
{
	return complain(follower->client.is_up ? EXIT_REFUSED : EXIT_NO_DAEMON, "%s", error->text);
}

uint32_t follow_count(const struct drawing *drawing)
{
	uint32_t first = 0, lines = 0;

	if (!drawing->ladder->program->tags.variables)
		return drawing->ladder->program->rung_count;
	listing_lines(drawing, &first, &lines, NULL);
	return (lines + LISTING_STRETCH - 1) / LISTING_STRETCH;
}

bool follow_draw(struct follower *follower, struct drawing drawing, uint32_t index, struct buffer *out,
		 struct error *error)
{
	if (follower->live.program->tags.variables)
		return listing_draw(&drawing, &follower->live, index, out, error);

	json_t *values = json_object();
	struct ladder_rung rung;

	ladder_lay_out(&follower->live.ladder, index, &rung);
	live_want_rung(&follower->live, &rung, values);

	const bool answered = live_read(&follower->live, values, error);
	drawing.ladder = &follower->live.ladder;
	drawing.wires = follower->live.wires;
	drawing.reached = follower->live.reached;
	drawing.values = values;
	if (answered)
		draw_rung(&drawing, &rung, out);
	ladder_rung_free(&rung);
	json_decref(values);
	return answered;
}

void follow_describe(const struct follower *follower, struct buffer *out)
{
	const json_t *status = follower->live.status, *fault = json_object_get(status, "fault");
	const size_t forces = json_array_size(json_object_get(status, "forces"));
	struct error line;

	error_set(&line, "%.100s: %s%s%s%s", follower->live.program->name, json_get_text(status, "mode"),
		  json_is_true(json_object_get(status, "frozen")) ? ", frozen" : "", json_is_object(fault) ? ", " : "",
		  json_get_text(fault, "cause"));
	buffer_add_text(out, line.text);
	if (forces)
		buffer_format(out, ", %zu forced", forces);
}
