/* The routes of the page's tools: the words for the editor, the history of programs, and captures for the scope. */
#include <string.h>

#include "family/families.h"
#include "family/vocabulary.h"
#include "gateway/web/http.h"
#include "util/number.h"

static void add_word(void *words, enum term_kind kind, const char *word, const char *usage)
{
	static const char *const kinds[] = { [TERM_KEYWORD] = "keyword",
					     [TERM_SOFT_KEYWORD] = "soft_keyword",
					     [TERM_INSTRUCTION] = "instruction",
					     [TERM_FUNCTION] = "function",
					     [TERM_TYPE] = "type",
					     [TERM_AREA] = "area",
					     [TERM_ADDRESS] = "address" };

	json_array_append_new(words, json_pack("{s:s, s:s, s:s*}", "word", word, "kind", kinds[kind], "usage",
					       *usage ? usage : NULL));
}

static enum MHD_Result serve_words(struct request *request)
{
	const char *name = request_argument(request, "family");
	struct error error;
	const struct family *family = family_named(name ? name : "", &error);

	if (!family)
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", error.text);

	json_t *words = json_array();
	vocabulary_list(family, &(struct vocabulary){ add_word, words });
	return reply_json(request, MHD_HTTP_OK, json_pack("{s:o}", "words", words));
}

/* Takes over a command that only reads. It goes the viewers' way, so that no stop has to wait for it. */
static enum MHD_Result relay(struct request *request, json_t *command)
{
	struct upstream *upstream = &request->server->upstream;
	struct error error;
	const struct live *live = upstream_enter(upstream, false, &error);
	json_t *reply = live ? client_exchange(live->client, json_incref(command), &error) : NULL;

	if (live)
		upstream_leave(upstream);
	json_decref(command);
	if (!reply)
		return reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);
	return reply_json(request, json_is_true(json_object_get(reply, "ok")) ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND,
			  reply);
}

static enum MHD_Result serve_versions(struct request *request)
{
	struct error error;
	uint32_t number = 0;

	if (!request_number(request, "number", UINT32_MAX, &number, &error))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", error.text);
	return relay(request, json_pack("{s:s, s:o*}", "command", "history", "number",
					request_argument(request, "number") ? json_integer(number) : NULL));
}

static enum MHD_Result serve_captures(struct request *request)
{
	const char *name = request_argument(request, "name"), *from = request_argument(request, "from");
	int64_t frame = 0;

	if (!name)
		return relay(request, client_request("captures"));
	if (from && !number_parse_within(from, 0, INT64_MAX, &frame))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "from must be the number of a frame");
	return relay(request, json_pack("{s:s, s:o, s:I}", "command", "fetch", "name", json_text(name), "from",
					(json_int_t)frame));
}

/* A capture without a name would belong to the connection that all users share. */
static enum MHD_Result serve_capture_command(struct request *request)
{
	static const char *const members[] = { "name", "addresses", "trigger", "before", "after" };

	if (!*json_get_text(request->members, "name"))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "a capture needs a name");

	json_t *command = client_request(strrchr(request->route->path, '/') + 1);
	for (size_t i = 0; i < COUNT_OF(members); i++) {
		if (json_object_get(request->members, members[i]))
			json_object_set(command, members[i], json_object_get(request->members, members[i]));
	}
	return commands_pass_on(request, command);
}

const struct route tool_routes[] = {
	{ "/api/words", .handle = serve_words },
	{ "/api/versions", .handle = serve_versions },
	{ "/api/captures", .handle = serve_captures },
	{ "/api/captures/capture", serve_capture_command, .max_body = HTTP_MAX_BODY },
	{ "/api/captures/fire", serve_capture_command, .max_body = HTTP_MAX_BODY },
	{ "/api/captures/cancel", serve_capture_command, .max_body = HTTP_MAX_BODY },
	{ 0 },
};
