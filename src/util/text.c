#include "util/text.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "util/file.h"

enum { DOS_END_MARK = 0x1A };

struct decoder {
	struct buffer out;
	struct report *report;
	uint32_t line;
	bool takes_long_lines;
	bool has_guessed; /* at a code page */
};

size_t text_read_utf8(const char *text, size_t size, uint32_t *code_point)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t *bytes = (const uint8_t *)text;

	if (size == 0)
		return 0;
	*code_point = bytes[0];
	if (bytes[0] < 0x80)
		return 1;

	const size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
	if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > size)
		return 0;

	uint32_t code = bytes[0] & (0x7FU >> length);
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xC0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3FU);
	}
	if (code < smallest[length] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
		return 0;
	*code_point = code;
	return length;
}

void text_sanitize(char *text)
{
	const char *end = text + strlen(text);
	char *out = text;

	while (text < end) {
		uint32_t code = 0;
		const size_t length = text_read_utf8(text, (size_t)(end - text), &code);
		const bool reorders = (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);

		if (length == 0 || code < 0x20 || (code >= 0x7F && code < 0xA0) || reorders) {
			*out++ = code == '\t' ? ' ' : '?';
		} else {
			memmove(out, text, length);
			out += length;
		}
		text += length ? length : 1;
	}
	*out = '\0';
}

/* Appends the bytes as UTF-8. On failure `out` holds what came before the bad place. */
static bool convert(const char *encoding, const char *bytes, size_t size, struct buffer *out)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	char *from = (char *)bytes;
	bool advanced = true;

	if ((intptr_t)converter == -1)
		return false;
	while (size && advanced) {
		char chunk[4096], *to = chunk;
		size_t room = sizeof(chunk);

		iconv(converter, &from, &size, &to, &room);
		buffer_add(out, chunk, (size_t)(to - chunk));
		advanced = to != chunk;
	}
	iconv_close(converter);
	return size == 0;
}

static const char *utf16_kind(const uint8_t *bytes, size_t size)
{
	if (size < 2)
		return NULL;
	if (bytes[0] == 0xFF && bytes[1] == 0xFE)
		return "UTF-16LE";
	if (bytes[0] == 0xFE && bytes[1] == 0xFF)
		return "UTF-16BE";
	/* Without a mark, the zero halves of the first characters give it away. */
	if (size < 4 || !bytes[0] == !bytes[1] || !bytes[2] == !bytes[3])
		return NULL;
	return bytes[0] ? "UTF-16LE" : "UTF-16BE";
}

static bool is_utf8(const char *text, size_t size)
{
	uint32_t code = 0;

	for (size_t length = 0; size; text += length, size -= length) {
		length = text_read_utf8(text, size, &code);
		if (length == 0)
			return false;
	}
	return true;
}

/* Chinese text has its high bytes in pairs; Western text has them mostly alone. */
static bool looks_like_gbk(const uint8_t *bytes, size_t size)
{
	size_t common = 0, rare = 0;

	for (size_t i = 0; i < size; i++) {
		if (bytes[i] < 0x80)
			continue;
		if (i + 1 == size || bytes[i + 1] < 0x40)
			return false;
		if (bytes[i] >= 0xA1 && bytes[i + 1] >= 0xA1)
			common++;
		else
			rare++;
		i++;
	}
	return common > rare;
}

/* Returns the name of its guess. */
static const char *decode_legacy(const char *line, size_t size, struct buffer *out)
{
	if (looks_like_gbk((const uint8_t *)line, size) && convert("GBK", line, size, out))
		return "GBK";
	buffer_drop(out, out->size);
	if (convert("WINDOWS-1252", line, size, out))
		return "Windows-1252";
	buffer_drop(out, out->size);
	for (size_t i = 0; i < size; i++) {
		const uint8_t byte = (uint8_t)line[i];
		const uint8_t latin1[] = { (uint8_t)(0xC0 | byte >> 6), (uint8_t)(0x80 | (byte & 0x3F)) };

		buffer_add(out, byte < 0x80 ? &byte : latin1, byte < 0x80 ? 1 : 2);
	}
	return "Latin-1";
}

static bool is_odd_space(uint32_t code)
{
	return code == '\f' || code == '\v' || code == 0xA0 || (code >= 0x2000 && code <= 0x200A) || code == 0x202F ||
	       code == 0x3000;
}

static void add_utf8_line(const char *line, size_t size, struct buffer *out)
{
	size_t copied = 0;

	for (size_t at = 0, length = 1; at < size && length; at += length) {
		uint32_t code = 0;

		length = text_read_utf8(line + at, size - at, &code);
		if (!is_odd_space(code) && code != 0xFEFF && code != 0x200B)
			continue;
		buffer_add(out, line + copied, at - copied);
		if (is_odd_space(code))
			buffer_add_char(out, ' ');
		copied = at + length;
	}
	buffer_add(out, line + copied, size - copied);
	buffer_add_char(out, '\n');
}

static bool is_printable_ascii(const char *text, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		if (text[i] < ' ' || text[i] > '~')
			return false;
	}
	return true;
}

static void add_legacy_line(struct decoder *decoder, const char *line, size_t size)
{
	struct buffer converted = { 0 };
	const char *guess = decode_legacy(line, size, &converted);

	if (!decoder->has_guessed)
		report_warning(decoder->report, decoder->line,
			       "this is not UTF-8, so it is read as %s; save the file as UTF-8 if that is wrong",
			       guess);
	decoder->has_guessed = true;
	add_utf8_line(buffer_text(&converted), converted.size, &decoder->out);
	buffer_free(&converted);
}

static bool add_line(struct decoder *decoder, const char *line, size_t size)
{
	if (is_printable_ascii(line, size)) {
		buffer_add(&decoder->out, line, size);
		buffer_add_char(&decoder->out, '\n');
	} else if (memchr(line, '\0', size) || memchr(line, DOS_END_MARK, size)) {
		report_error(decoder->report, decoder->line, "binary data here: save the file as plain text");
		return false;
	} else if (is_utf8(line, size)) {
		add_utf8_line(line, size, &decoder->out);
	} else {
		add_legacy_line(decoder, line, size);
	}
	return true;
}

/* The limits hold for the decoded text too, since that is sent to the daemon, stored and read again. */
static bool is_within_limits(const struct decoder *decoder, size_t line_size)
{
	if (line_size > TEXT_MAX_LINE && !decoder->takes_long_lines)
		report_error(decoder->report, decoder->line, "the line is longer than the limit of %d bytes",
			     TEXT_MAX_LINE);
	else if (decoder->line > TEXT_MAX_LINES)
		report_error(decoder->report, 0, "the file has more lines than the limit of %d", TEXT_MAX_LINES);
	else if (decoder->out.size > TEXT_MAX_SIZE)
		report_error(decoder->report, 0, "as UTF-8 the file is larger than the limit of %d bytes",
			     TEXT_MAX_SIZE);
	else
		return true;
	return false;
}

static size_t size_before_end_mark(const char *text, size_t size)
{
	const char *mark = memchr(text, DOS_END_MARK, size);

	for (const char *after = mark; mark && after < text + size; after++) {
		if (*after != DOS_END_MARK && *after != '\0' && *after != '\r' && *after != '\n')
			return size;
	}
	return mark ? (size_t)(mark - text) : size;
}

static char *decode_lines(const char *text, size_t size, bool takes_long_lines, struct report *report)
{
	const char *end = text + size_before_end_mark(text, size);
	struct decoder decoder = { .report = report, .takes_long_lines = takes_long_lines };

	for (decoder.line = 1; text < end; decoder.line++) {
		const size_t before = decoder.out.size;
		const char *stop = text;

		while (stop < end && *stop != '\n' && *stop != '\r')
			stop++;
		if (!is_within_limits(&decoder, (size_t)(stop - text)) ||
		    !add_line(&decoder, text, (size_t)(stop - text)) ||
		    !is_within_limits(&decoder, decoder.out.size - before - 1)) {
			buffer_free(&decoder.out);
			return NULL;
		}
		if (stop == end)
			break;
		text = stop + (end - stop > 1 && stop[0] == '\r' && stop[1] == '\n' ? 2 : 1);
	}
	return buffer_take(&decoder.out);
}

static char *decode(const void *bytes, size_t size, bool takes_long_lines, struct report *report)
{
	const char *utf16 = utf16_kind(bytes, size);
	struct buffer converted = { 0 };
	char *text = NULL;

	if (size > TEXT_MAX_SIZE) {
		report_error(report, 0, "the file is larger than the limit of %d bytes", TEXT_MAX_SIZE);
		return NULL;
	}
	if (!utf16) {
		const size_t mark = size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;

		return decode_lines(size ? (const char *)bytes + mark : "", size - mark, takes_long_lines, report);
	}
	if (size % 2 && ((const char *)bytes)[size - 1] == DOS_END_MARK)
		size--;
	if (convert(utf16, bytes, size, &converted)) {
		text = decode_lines(buffer_text(&converted), converted.size, takes_long_lines, report);
	} else {
		uint32_t line = 1;

		for (size_t i = 0; i < converted.size; i++)
			line += converted.data[i] == '\n';
		report_error(report, line, "the %s text is damaged or cut short here", utf16);
	}
	buffer_free(&converted);
	return text;
}

char *text_decode(const void *bytes, size_t size, struct report *report)
{
	return decode(bytes, size, false, report);
}

char *text_decode_long(const void *bytes, size_t size, struct report *report)
{
	return decode(bytes, size, true, report);
}

char *text_load(const char *path, struct report *report)
{
	struct buffer bytes = { 0 };
	struct error error;
	char *text = NULL;

	if (file_read(path, TEXT_MAX_SIZE, &bytes, &error))
		text = text_decode(bytes.data, bytes.size, report);
	else
		report_error(report, 0, "%s", error.text);
	buffer_free(&bytes);
	return text;
}

char *text_next_line(char **rest)
{
	char *line = *rest;
	char *end = strchrnul(line, '\n');

	if (!*line)
		return NULL;
	*rest = *end ? end + 1 : end;
	*end = '\0';
	return line;
}

char *text_trim(char *text)
{
	text += strspn(text, " \t");

	char *end = text + strlen(text);
	while (end > text && (end[-1] == ' ' || end[-1] == '\t'))
		*--end = '\0';
	return text;
}
