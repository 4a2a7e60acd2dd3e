#include "util/control.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "util/clock.h"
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

const char *control_find_socket(void)
{
	const char *named = getenv("RUNGD_SOCKET"), *own = control_user_socket();
	struct control control;
	struct stat status;

	if (named && *named)
		return named;
	if (lstat(own, &status) < 0 || status.st_uid != geteuid() || !control_connect(&control, own, NULL))
		return CONTROL_SYSTEM_SOCKET;
	control_close(&control);
	return own;
}

bool control_address(const char *path, struct sockaddr_un *address, struct error *error)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return FAIL(error, "the socket path %s is longer than %zu bytes", path, sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path) + 1);
	return true;
}

bool control_connect(struct control *control, const char *path, struct error *error)
{
	const struct timeval patience = { .tv_sec = CONTROL_TIMEOUT_MS / 1000 };
	struct sockaddr_un address;

	*control = (struct control){ .fd = -1 };
	if (!control_address(path, &address, error))
		return false;
	control->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (control->fd >= 0 && setsockopt(control->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) == 0 &&
	    connect(control->fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
		return true;
	error_set(error, "no daemon answers at %s: %s%s", path, strerror(errno),
		  errno == EACCES ? " (join the socket's group, or use sudo)" : "");
	control_close(control);
	return false;
}

void control_close(struct control *control)
{
	if (control->fd >= 0)
		close(control->fd);
	control->fd = -1;
	buffer_free(&control->received);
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

static json_t *receive_reply(struct control *control, struct error *error)
{
	const int64_t deadline = clock_now_ns() + CONTROL_TIMEOUT_MS * NS_PER_MS;
	struct buffer *received = &control->received;
	const char *end = memchr(buffer_text(received), '\n', received->size);

	while (!end) {
		struct pollfd wait = { .fd = control->fd, .events = POLLIN };
		char chunk[32768];
		const int ready = poll(&wait, 1, clock_timeout_ms(deadline));
		const ssize_t size = ready > 0 ? read(control->fd, chunk, sizeof(chunk)) : ready;

		if (size < 0 && errno == EINTR)
			continue;
		if (size <= 0 || received->size > CONTROL_MAX_LINE) {
			error_set(error,
				  ready == 0 ? "the daemon does not answer" : "the daemon closed the connection");
			return NULL;
		}
		buffer_add(received, chunk, (size_t)size);
		end = memchr(received->data + received->size - size, '\n', (size_t)size);
	}

	json_t *reply = json_loadb(received->data, (size_t)(end - received->data), JSON_ALLOW_NUL, NULL);
	buffer_drop(received, (size_t)(end - received->data) + 1);
	if (!reply)
		error_set(error, "the reply is not JSON: is this rungd's socket?");
	return reply;
}

json_t *control_ask(struct control *control, json_t *request, struct error *error)
{
	json_object_set_new(request, "version", json_integer(CONTROL_VERSION));

	const bool sent = control_send(control->fd, request);
	json_decref(request);
	if (sent)
		return receive_reply(control, error);
	error_set(error, "the daemon closed the connection");
	return NULL;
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
