/* A capture as a file: CSV for a spreadsheet, or a value change dump (IEEE 1364) for PulseView and GTKWave. */
#ifndef RUNGD_CTL_TOOLS_CAPTURE_FILE_H
#define RUNGD_CTL_TOOLS_CAPTURE_FILE_H

#include "client/feed.h"

/* Start one with the first two members. */
struct capture_file {
	bool is_vcd;
	const json_t *capture; /* as the daemon describes it */

	struct buffer body;
	struct trace_state *traces;
	uint64_t rows;
	int64_t start_us, last_us, step_us, last_scan;
	bool scan_level;
};

/* Adds the feed's present scan. `offset` is its distance from the trigger, in rows. */
bool capture_file_add(struct capture_file *file, const struct feed *feed, int64_t offset, struct error *error);
void capture_file_finish(const struct capture_file *file, const struct feed *feed, struct buffer *out);
void capture_file_free(struct capture_file *file);

#endif
