#include "gateway/web/history/trend.h"

#include <math.h>

#include "gateway/web/history/spelling.h"

static void add_part(struct trend_column *column, const struct slice *slice, int64_t length_ms)
{
	const double share = (double)length_ms / (double)(column->covered_ms + length_ms);

	column->low = column->covered_ms ? fmin(column->low, slice->low) : slice->low;
	column->high = column->covered_ms ? fmax(column->high, slice->high) : slice->high;
	if (column->mean != slice->value)
		column->mean = fmin(fmax(column->mean * (1 - share) + slice->value * share, column->low), column->high);
	column->covered_ms += length_ms;
	column->flags |= slice->flags;
}

void trend_add(struct trend *trend, const struct slices *slices)
{
	for (const struct slice *slice = slices->items; slice < END_OF(slices->items, slices->count); slice++) {
		const int64_t end_ms = MIN_OF(slice->end_ms - trend->from_ms, trend->count * trend->step_ms);

		if (end_ms > MAX_OF(trend->latest_ms, slice->start_ms - trend->from_ms)) {
			trend->latest_ms = end_ms;
			trend->latest = slice->value;
		}
		for (int64_t at_ms = MAX_OF(slice->start_ms - trend->from_ms, 0); at_ms < end_ms;) {
			const int64_t index = at_ms / trend->step_ms,
				      next_ms = MIN_OF((index + 1) * trend->step_ms, end_ms);

			add_part(&trend->columns[index], slice, next_ms - at_ms);
			at_ms = next_ms;
		}
	}
}

enum figure { MEAN, LOW, HIGH };

static double figure_of(const struct trend_column *column, enum figure figure, const struct panel_point *point)
{
	if (figure == MEAN)
		return column->mean;
	return (figure == LOW) == (point->factor > 0) ? column->low : column->high;
}

static char mark_of(const struct trend *trend, uint32_t index, int64_t now_ms)
{
	const struct trend_column *column = &trend->columns[index];
	const int64_t due_ms = MIN_OF(trend->step_ms, now_ms - trend->from_ms - index * trend->step_ms);

	if (column->covered_ms < due_ms || column->flags & SLICE_BROKEN)
		return 'g';
	return column->flags & SLICE_FORCED ? 'f' : '.';
}

void trend_format(const struct trend *trend, const struct panel_point *point, int64_t now_ms, struct buffer *out)
{
	static const char *const names[] = { [MEAN] = "mean", [LOW] = "low", [HIGH] = "high" };

	for (enum figure figure = MEAN; figure <= HIGH; figure++) {
		buffer_format(out, "\"%s\":[", names[figure]);
		for (uint32_t i = 0; i < trend->count; i++) {
			const struct trend_column *column = &trend->columns[i];

			buffer_add_text(out, i ? "," : "");
			buffer_add_text(out, column->covered_ms
						     ? spell_scaled(point, figure_of(column, figure, point)).text
						     : "null");
		}
		buffer_add_text(out, "],");
	}
	for (uint32_t i = 0; i < trend->count; i++) {
		if (trend->columns[i].covered_ms)
			now_ms = MAX_OF(now_ms, trend->from_ms + i * trend->step_ms);
	}
	buffer_format(out, "\"latest\":%s,", trend->latest_ms ? spell_scaled(point, trend->latest).text : "null");
	buffer_add_text(out, "\"marks\":\"");
	for (uint32_t i = 0; i < trend->count; i++)
		buffer_add_char(out, mark_of(trend, i, now_ms));
	buffer_add_char(out, '"');
}
