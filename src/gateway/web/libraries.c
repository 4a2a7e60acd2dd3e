/*
 * The JavaScript libraries that the page uses, served from where the distribution has put them. A request only
 * chooses a row of the table, so no part of it becomes a file's name.
 */
#include <inttypes.h>
#include <limits.h>
#include <string.h>

#include "gateway/web/http.h"
#include "util/checksum.h"
#include "util/file.h"

enum { MOST_FILE_BYTES = 4 * 1024 * 1024 };

#define SCRIPT "text/javascript; charset=utf-8"
#define STYLES "text/css; charset=utf-8"

/* Files that are sent as one, since a slow link pays for each request. */
static const struct bundle {
	const char *path, *type;
	const char *library; /* its folder, and with "libjs-" before it its package */
	const char *files[8];
} bundles[] = {
	{ "/lib/codemirror.js",
	  SCRIPT,
	  "codemirror",
	  { "lib/codemirror.js", "addon/comment/comment.js", "addon/edit/matchbrackets.js", "addon/hint/show-hint.js",
	    "addon/search/searchcursor.js", "mode/xml/xml.js" } },
	{ "/lib/codemirror.css", STYLES, "codemirror", { "lib/codemirror.css", "addon/hint/show-hint.css" } },
	{ "/lib/dygraphs.js", SCRIPT, "dygraphs", { "dygraph.min.js" } },
	{ "/lib/dygraphs.css", STYLES, "dygraphs", { "dygraph.css" } },
};

static bool read_bundle(const struct bundle *bundle, const char *folder, struct buffer *out, struct error *error)
{
	for (const char *const *file = bundle->files; *file; file++) {
		char path[PATH_MAX];
		struct error cause;

		snprintf(path, sizeof(path), "%s/%s/%s", folder, bundle->library, *file);
		if (!file_read(path, MOST_FILE_BYTES, out, &cause))
			return FAIL(error, "the package libjs-%s must be installed where rungd-web runs (%s: %s)",
				    bundle->library, *file, cause.text);
		buffer_add_char(out, '\n');
	}
	return true;
}

/* The browser keeps a bundle and asks whether it still holds, so an upgrade of the package counts at once. */
static enum MHD_Result serve_bundle(struct request *request)
{
	const char *held = MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, "If-None-Match");
	const struct bundle *bundle = bundles;
	struct buffer text = { 0 };
	struct error error;
	char tag[24];

	while (strcmp(bundle->path, request->path) != 0)
		bundle++;
	if (!read_bundle(bundle, request->server->config->libraries, &text, &error)) {
		buffer_free(&text);
		return reply_error(request, MHD_HTTP_NOT_FOUND, "%s", error.text);
	}
	snprintf(tag, sizeof(tag), "\"%016" PRIx64 "\"", checksum_hash(0, text.data, text.size));

	struct MHD_Response *response = MHD_create_response_from_buffer(text.size, text.data, MHD_RESPMEM_MUST_COPY);
	buffer_free(&text);
	if (response) {
		MHD_add_response_header(response, "ETag", tag);
		MHD_add_response_header(response, "Cache-Control", "private, no-cache");
	}
	return reply_send(request, held && strstr(held, tag) ? MHD_HTTP_NOT_MODIFIED : MHD_HTTP_OK, bundle->type,
			  response);
}

const struct route library_routes[] = {
	{ "/lib/codemirror.js", .handle = serve_bundle },
	{ "/lib/codemirror.css", .handle = serve_bundle },
	{ "/lib/dygraphs.js", .handle = serve_bundle },
	{ "/lib/dygraphs.css", .handle = serve_bundle },
	{ 0 },
};
