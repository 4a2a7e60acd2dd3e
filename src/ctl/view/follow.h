/* The running program, for the commands that show it. */
#ifndef RUNGD_CTL_VIEW_FOLLOW_H
#define RUNGD_CTL_VIEW_FOLLOW_H

#include "ctl/ask.h"
#include "ctl/view/draw.h"
#include "view/live.h"

struct follower {
	struct live live;
	struct client client;
};

/* Makes the first refresh, and complains if that fails. Close it either way. */
enum exit_status follow_open(struct follower *follower, const char *socket);
void follow_close(struct follower *follower);
enum exit_status follow_complain(const struct follower *follower, const struct error *error);

/* How many rungs there are to draw, or stretches of text. */
uint32_t follow_count(const struct drawing *drawing);
/* Draws one of them with the wires of the last refresh and the values of now. */
bool follow_draw(struct follower *follower, struct drawing drawing, uint32_t index, struct buffer *out,
		 struct error *error);
/* The program's name and the mode, on one line without its end. */
void follow_describe(const struct follower *follower, struct buffer *out);

#endif
