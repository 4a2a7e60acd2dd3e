/* Replies, and the headers that keep other sites away from them. */
#include <stdarg.h>
#include <stdlib.h>

#include "gateway/web/http.h"

static const struct header {
	unsigned status; /* 0 for all */
	const char *name, *value;
} headers[] = {
	{ 0, "Content-Security-Policy",
	  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
	  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; "
	  "trusted-types default" },
	{ 0, "X-Content-Type-Options", "nosniff" },
	{ 0, "X-Frame-Options", "DENY" },
	{ 0, "Cross-Origin-Resource-Policy", "same-origin" },
	{ 0, "Referrer-Policy", "same-origin" },
	{ 0, "Cache-Control", "no-store" },
	{ MHD_HTTP_UNAUTHORIZED, "WWW-Authenticate", "Basic realm=\"rungd\", charset=\"UTF-8\"" },
	{ MHD_HTTP_TOO_MANY_REQUESTS, "Retry-After", "15" },
};

enum MHD_Result reply_send(const struct request *request, unsigned status, const char *type,
			   struct MHD_Response *response)
{
	if (!response)
		return MHD_NO;

	bool complete = MHD_add_response_header(response, "Content-Type", type) == MHD_YES;
	for (const struct header *header = headers; header < headers + COUNT_OF(headers); header++) {
		if ((!header->status || header->status == status) && !MHD_get_response_header(response, header->name))
			complete &= MHD_add_response_header(response, header->name, header->value) == MHD_YES;
	}
	if (status == MHD_HTTP_METHOD_NOT_ALLOWED)
		MHD_add_response_header(response, "Allow", request->route->max_body ? "POST" : "GET, HEAD");

	const enum MHD_Result result = complete ? MHD_queue_response(request->connection, status, response) : MHD_NO;
	MHD_destroy_response(response);
	return result;
}

enum MHD_Result reply_text(const struct request *request, unsigned status, const char *type, struct buffer *text)
{
	struct MHD_Response *response = MHD_create_response_from_buffer(text->size, text->data, MHD_RESPMEM_MUST_COPY);

	buffer_free(text);
	return reply_send(request, status, type, response);
}

static int collect(const char *bytes, size_t size, void *out)
{
	buffer_add(out, bytes, size);
	return 0;
}

void reply_add_json(struct buffer *out, json_t *document)
{
	json_dump_callback(document, collect, out, JSON_COMPACT | JSON_REAL_PRECISION(9));
	buffer_add_char(out, '\n');
	json_decref(document);
}

enum MHD_Result reply_json(const struct request *request, unsigned status, json_t *document)
{
	struct buffer text = { 0 };

	json_object_set_new(document, "ok", json_boolean(status == MHD_HTTP_OK));
	reply_add_json(&text, document);
	return reply_text(request, status, "application/json", &text);
}

enum MHD_Result reply_error(const struct request *request, unsigned status, const char *format, ...)
{
	char text[512];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	return reply_json(request, status, json_pack("{s:o}", "error", json_text(text)));
}
