/* What the commands of draw/command.h share. */
#ifndef RUNGD_DRAW_JOB_H
#define RUNGD_DRAW_JOB_H

#include <jansson.h>

#include "draw/edit.h"
#include "draw/sheet.h"

struct job {
	const json_t *request;
	json_t *reply;
	struct error *error;
	const struct sheet *sheet; /* the newest */
	struct sheet **made; /* all live until the end, since each may have lent its strings */
	uint32_t made_count;
	uint32_t rung; /* that of the request, and in the end the one at which to go on */
	bool is_asking; /* nothing is changed after all */
};

/* Makes a sheet the newest. Fails for NULL. */
static inline bool job_advance(struct job *job, struct sheet *sheet)
{
	if (sheet)
		job->sheet = *APPEND(job->made, job->made_count) = sheet;
	return sheet;
}

/* A member of the request. What is no such number gives the largest. */
uint32_t job_number(const struct job *job, const char *key);

/* job_sketch.c. With EDIT_KINDS it only sets the title. */
bool job_edit_sketch(struct job *job, enum edit_kind kind);

#endif
