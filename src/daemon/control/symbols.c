/* The names that the running program has, a page at a time. */
#include "daemon/control/frames.h"
#include "daemon/port/ports.h"
#include "data/path.h"

enum { PAGE = 4096, MOST_SKIPPED = 16 * 1024 * 1024 };

struct listing {
	const struct family *family;
	json_t *symbols;
	uint32_t to_skip;
	bool has_more;
	bool is_under, has_begun;
};

static bool is_on_page(struct listing *listing)
{
	if (listing->to_skip) {
		listing->to_skip--;
		return false;
	}
	listing->has_more = json_array_size(listing->symbols) == PAGE;
	return !listing->has_more;
}

static void add_symbol(struct listing *listing, const char *name, const char *comment, const struct address *address)
{
	const struct type *type = address->type;
	json_t *symbol = json_pack("{s:o, s:o}", "name", json_text(name), "comment", json_text(comment ? comment : ""));

	if (type)
		json_object_set_new(symbol, "type", json_text(type_format(type).text));
	if (type && type->kind == TYPE_ARRAY) {
		json_object_set_new(symbol, "count", json_integer(type_length(type)));
	} else if (!type || !type_is_compound(type)) {
		json_object_set_new(symbol, "address", json_text(address_format(listing->family, address).text));
		json_object_set_new(symbol, "view", json_string(view_name(address->view)));
		json_object_set_new(symbol, "writable", json_boolean(!(address->flags & ADDRESS_READ_ONLY)));
	}
	json_array_append_new(listing->symbols, symbol);
}

/* An array is entered only if it is the very place that was asked for. */
static bool visit(struct walk *walk, const struct place *place)
{
	struct listing *listing = walk->context;
	const bool is_start = !listing->has_begun;
	struct address address = place->address;

	listing->has_begun = true;
	if (!place_is_shown(place) || place->flags & SYMBOL_TEMPORARY)
		return false;
	if (is_start && type_is_compound(place->type))
		return true;
	/* Those that are located have been listed as tags. */
	if (!listing->is_under && !type_is_compound(place->type) && !address_is_variable(&address))
		return false;
	address.type = place->type;
	if (is_on_page(listing))
		add_symbol(listing, buffer_text(&walk->path), place->symbol->comment, &address);
	walk->is_over = listing->has_more;
	return place->type->kind != TYPE_ARRAY;
}

static bool list_symbols(struct request *request)
{
	const struct program *program = request->controller->plc->program;
	const char *under = json_get_text(request->body, "under");
	struct listing listing = { .family = program->family, .is_under = *under };
	struct walk walk = { .variables = program->tags.variables, .visit = visit, .context = &listing };
	struct place start = { 0 };

	if (!request_member_number(request, "first", MOST_SKIPPED, &listing.to_skip))
		return false;
	if (*under && !walk.variables)
		return FAIL(&request->error, "a program of the %s family has no arrays or structs",
			    program->family->name);
	if (*under &&
	    !path_resolve(&(struct path_context){ .variables = walk.variables }, under, &start, &request->error))
		return false;
	listing.symbols = json_array();
	for (uint32_t i = 0; !*under && !listing.has_more && i < program->tags.count; i++) {
		const struct tag *tag = &program->tags.items[i];

		if (is_on_page(&listing))
			add_symbol(&listing, tag->name, tag->comment, &tag->address);
	}
	if (walk.variables && !listing.has_more) {
		if (!*under)
			start = place_root(walk.variables);
		buffer_add_text(&walk.path, under);
		path_walk(&walk, &start);
		buffer_free(&walk.path);
	}
	reply_with(request, "hash", json_of_hash(controller_hash(request->controller)));
	reply_with(request, "symbols", listing.symbols);
	reply_with(request, "more", json_boolean(listing.has_more));
	return true;
}

bool answer_symbols(struct request *request)
{
	return with_program(request, list_symbols);
}

static bool list_map(struct request *request)
{
	uint32_t first = 0;

	reply_with(request, "hash", json_of_hash(controller_hash(request->controller)));
	return request_member_number(request, "first", MOST_SKIPPED, &first) &&
	       ports_map(request->daemon->ports, json_get_text(request->body, "port"), first, request->reply,
			 &request->error);
}

bool answer_map(struct request *request)
{
	return with_program(request, list_map);
}
