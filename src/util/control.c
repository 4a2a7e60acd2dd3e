#include "util/control.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/text.h"

const char *control_user_socket(void)
{
	static char path[256];
	const char *folder = getenv("XDG_RUNTIME_DIR");

	if (folder && folder[0] == '/')
		snprintf(path, sizeof(path), "%s/rungd/control", folder);
	else
		snprintf(path, sizeof(path), "/tmp/rungd-%u/control", (unsigned)geteuid());
	return path;
}

bool control_address(const char *path, struct sockaddr_un *address, struct error *error)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return FAIL(error, "the socket path %s is longer than %zu bytes", path, sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path) + 1);
	return true;
}

int control_connect(const char *path, struct error *error)
{
	const struct timeval patience = { .tv_sec = CONTROL_TIMEOUT_MS / 1000 };
	struct sockaddr_un address;

	if (!control_address(path, &address, error))
		return -1;

	const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) == 0 &&
	    connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
		return fd;
	error_set(error, "no daemon answers at %s: %s%s", path, strerror(errno),
		  errno == EACCES ? " (join the socket's group, or use sudo)" : "");
	if (fd >= 0)
		close(fd);
	return -1;
}

bool control_is_served(const char *path)
{
	const int fd = control_connect(path, NULL);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

static bool send_all(int fd, const char *bytes, size_t size)
{
	while (size) {
		const ssize_t sent = send(fd, bytes, size, MSG_NOSIGNAL);

		if (sent < 0 && errno != EINTR)
			return false;
		bytes += sent > 0 ? sent : 0;
		size -= sent > 0 ? (size_t)sent : 0;
	}
	return true;
}

static int add_piece(const char *piece, size_t size, void *line)
{
	buffer_add(line, piece, size);
	return 0;
}

bool control_send(int fd, const json_t *message)
{
	struct buffer line = { 0 };
	const bool spelled = json_dump_callback(message, add_piece, &line, JSON_COMPACT | JSON_REAL_PRECISION(15)) == 0;

	buffer_add_char(&line, '\n');

	const bool sent = spelled && send_all(fd, line.data, line.size);
	buffer_free(&line);
	return sent;
}

json_t *json_bytes(const char *bytes, size_t size)
{
	json_t *string = json_stringn(bytes, size);

	return string ? string : json_latin1(bytes, size);
}

json_t *json_latin1(const char *bytes, size_t size)
{
	struct buffer text = { 0 };

	for (size_t i = 0; i < size; i++) {
		const uint8_t byte = (uint8_t)bytes[i];

		if (byte >= 0x80)
			buffer_add_char(&text, (char)(0xC0 | byte >> 6));
		buffer_add_char(&text, (char)(byte < 0x80 ? byte : 0x80 | (byte & 0x3F)));
	}

	json_t *string = json_stringn(buffer_text(&text), text.size);
	buffer_free(&text);
	return string;
}

json_t *json_text(const char *text)
{
	return json_bytes(text, strlen(text));
}

json_t *json_prose(const char *text)
{
	if (!text)
		return json_null();

	char *copy = alloc_string(text);
	text_sanitize(copy);

	json_t *string = json_text(copy);
	free(copy);
	return string;
}

const char *json_get_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

json_t *json_findings(const struct report *report)
{
	json_t *findings = json_array();

	for (uint32_t i = 0; i < report->count; i++) {
		const struct finding *finding = &report->findings[i];
		json_t *item = json_pack("{s:i, s:b, s:o}", "line", (int)finding->line, "warning", finding->is_warning,
					 "message", json_text(finding->message.text));

		if (finding->column)
			json_object_set_new(item, "column", json_integer(finding->column));
		if (finding->file)
			json_object_set_new(item, "file", json_string(finding->file));
		if (finding->excerpt)
			json_object_set_new(item, "excerpt", json_string(finding->excerpt));
		json_array_append_new(findings, item);
	}
	return findings;
}

void json_to_report(const json_t *findings, struct report *report)
{
	for (size_t i = 0; i < json_array_size(findings); i++) {
		const json_t *item = json_array_get(findings, i);
		struct finding finding = {
			.line = (uint32_t)json_integer_value(json_object_get(item, "line")),
			.is_warning = json_is_true(json_object_get(item, "warning")),
			.column = (uint32_t)json_integer_value(json_object_get(item, "column")),
			.order = (uint32_t)i,
			.file = (char *)json_string_value(json_object_get(item, "file")),
			.excerpt = (char *)json_string_value(json_object_get(item, "excerpt")),
		};

		error_set(&finding.message, "%s", json_get_text(item, "message"));
		report_add(report, &finding);
	}
}

void json_print_line(const json_t *value)
{
	json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(9));
	putchar('\n');
}
