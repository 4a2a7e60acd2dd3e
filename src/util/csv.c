#include "util/csv.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "util/text.h"

/* The wide signs start a formula in East Asian spreadsheets. */
static bool starts_formula(const char *bytes, const char *end, enum csv_style style)
{
	uint32_t first = 0;

	while (bytes < end && (*bytes == ' ' || *bytes == '"'))
		bytes++;
	if (bytes == end || !text_read_utf8(bytes, (size_t)(end - bytes), &first))
		return false;
	if (style != CSV_ASCII && first > 0xFF00 && first < 0xFF5F)
		first -= 0xFF00 - ' ';
	return first == '=' || first == '+' || first == '-' || first == '@';
}

/* The length of the character there if it may stand as it is, else 0. */
static size_t plain_length(const char *bytes, const char *end, enum csv_style style)
{
	uint32_t code = 0;
	const size_t length = text_read_utf8(bytes, (size_t)(end - bytes), &code);

	if (code < ' ' || (code >= 0x7F && (code < 0xA0 || style == CSV_ASCII)) ||
	    (code == '\\' && style != CSV_READABLE))
		return 0;
	/* A spreadsheet that splits at semicolons would start a cell after one. */
	return code == ';' && starts_formula(bytes + 1, end, style) ? 0 : length;
}

void csv_add_text(struct buffer *out, const char *bytes, size_t size, enum csv_style style)
{
	const char *end = bytes + size;

	buffer_add_text(out, starts_formula(bytes, end, style) ? "\"'" : "\"");
	for (size_t length = 0; bytes < end; bytes += length ? length : 1) {
		length = plain_length(bytes, end, style);
		if (!length)
			buffer_format(out, "\\x%02X", (uint8_t)*bytes);
		else if (*bytes == '"')
			buffer_add_text(out, "\"\"");
		else
			buffer_add(out, bytes, length);
	}
	buffer_add_char(out, '"');
}

struct csv_time csv_time(int64_t wall_ms)
{
	const time_t seconds = (time_t)(wall_ms / 1000);
	struct tm local = { 0 };
	struct csv_time out;

	localtime_r(&seconds, &local);

	const size_t length = strftime(out.text, sizeof(out.text), "%F %T", &local);
	const int minutes = abs((int)local.tm_gmtoff) / 60;
	snprintf(out.text + length, sizeof(out.text) - length, ".%03d", (int)(wall_ms % 1000));
	snprintf(out.zone, sizeof(out.zone), "UTC%c%02d:%02d", local.tm_gmtoff < 0 ? '-' : '+', minutes / 60,
		 minutes % 60);
	return out;
}
