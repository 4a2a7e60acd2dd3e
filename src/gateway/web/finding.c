/* The routes that search the running program and explain its values. See rungd-api(7). */
#include <string.h>

#include "gateway/web/http.h"
#include "util/text.h"
#include "view/find.h"
#include "view/why.h"

enum { MOST_NAMES = 50 };

struct question {
	const char *text;
	uint32_t number;
	unsigned status; /* of a failure */
	struct error error;
};

typedef json_t *answerer(const struct live *live, struct question *question);

static enum MHD_Result serve(struct request *request, struct question *question, answerer *answer, bool with_wires)
{
	struct upstream *upstream = &request->server->upstream;
	const struct live *live = upstream_enter(upstream, with_wires, &question->error);

	question->status = MHD_HTTP_SERVICE_UNAVAILABLE;

	json_t *document = live ? answer(live, question) : NULL;
	if (document)
		json_object_set_new(document, "hash", json_string(live->hash));
	if (live)
		upstream_leave(upstream);
	return document ? reply_json(request, MHD_HTTP_OK, document)
			: reply_error(request, question->status, "%s", question->error.text);
}

static bool read_text(const struct request *request, const char *key, struct question *question)
{
	question->text = request_argument(request, key);
	return (question->text && *question->text && strlen(question->text) <= FIND_MAX_TEXT) ||
	       FAIL(&question->error, "%s must have from 1 to %d bytes", key, FIND_MAX_TEXT);
}

static json_t *answer_find(const struct live *live, struct question *question)
{
	const bool only_uses = question->number;
	json_t *found = find_all(&live->ladder, question->text, only_uses);
	json_t *names = only_uses ? json_array() : view_names(live->program, question->text, MOST_NAMES + 1);

	json_object_set_new(found, "more_names", json_boolean(json_array_remove(names, MOST_NAMES) == 0));
	json_object_set_new(found, "names", names);
	return found;
}

static enum MHD_Result serve_find(struct request *request)
{
	struct question question = { 0 };

	if (!read_text(request, "text", &question) ||
	    !request_number(request, "uses", 1, &question.number, &question.error))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", question.error.text);
	return serve(request, &question, answer_find, false);
}

static json_t *answer_place(const struct live *live, struct question *question)
{
	return find_place(&live->ladder, question->number);
}

static enum MHD_Result serve_place(struct request *request)
{
	struct question question = { 0 };

	if (!request_number(request, "line", UINT32_MAX, &question.number, &question.error))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", question.error.text);
	return serve(request, &question, answer_place, false);
}

static json_t *answer_why(const struct live *live, struct question *question)
{
	struct address address;

	if (!address_parse(live->program->family, &live->program->tags, question->text, &address, &question->error)) {
		question->status = MHD_HTTP_NOT_FOUND;
		return NULL;
	}

	json_t *tree = why_explain(live, &address, &question->error);
	/* The tree may share values with the status, which belongs to whoever holds the upstream. */
	json_t *own = json_deep_copy(tree);
	json_decref(tree);
	if (own)
		find_statements(&live->ladder, own);
	return own ? json_pack("{s:o, s:b}", "why", own, "bit", address.view == VIEW_BIT) : NULL;
}

static enum MHD_Result serve_why(struct request *request)
{
	struct question question = { 0 };

	if (!read_text(request, "address", &question))
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "%s", question.error.text);
	return serve(request, &question, answer_why, true);
}

const struct route finding_routes[] = {
	{ "/api/find", .handle = serve_find },
	{ "/api/place", .handle = serve_place },
	{ "/api/why", .handle = serve_why },
	{ 0 },
};
