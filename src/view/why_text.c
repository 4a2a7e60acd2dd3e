/* Reasons about Structured Text: finds the statements that write a place, and the conditions that they stand under. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "view/terms.h"

struct why_text {
	struct report ignored;
	struct st_source source;
	struct st_syntax syntax;
	json_t *found;
};

/* The branch, loop or action that a statement stands in. */
struct guard {
	const struct guard *outer;
	const struct st_statement *statement; /* NULL for an action */
	const struct st_branch *branch;
	const struct st_action *action;
};

struct search {
	struct terms terms;
	const struct st_pou_syntax *pou;
	struct address wanted;
	const struct source_view *view;
	const struct st_statement *statement; /* that is being searched */
	json_t *causes;
	struct why_writers writers;
	bool wants_calls; /* of the instance at `wanted`, and no writes */
	json_t *last; /* the entry of the last statement that surely runs, while that is certain */
	const struct st_pou_syntax *last_pou;
	bool is_in_doubt, has_found;
};

struct why_text *why_text_open(const struct program *program)
{
	struct why_text *text = alloc_zeroed(1, sizeof(*text));

	text->source = (struct st_source){ .text = program->text, .report = &text->ignored };
	text->found = json_object();
	st_names_start(&text->source.names, &text->source.arena);
	st_parse(&text->source, program->text, (struct st_place){ .line = 1 }, false, &text->syntax);
	return text;
}

void why_text_close(struct why_text *text)
{
	if (!text)
		return;
	json_decref(text->found);
	report_free(&text->ignored);
	free(text->source.origins);
	st_names_free(&text->source.names);
	arena_free(&text->source.arena);
	free(text);
}

/* A computed subscript stands for any element. */
static bool resolve(const struct search *search, const char *name, struct place *place)
{
	const struct source_scope *scope = search->terms.scope;
	const struct path_context context = { search->terms.why->program->tags.variables, scope ? &scope->place : NULL,
					      .is_lenient = true, .near = search->wanted.offset };

	return *name && path_resolve(&context, name, place, NULL);
}

static bool holds_wanted(const struct search *search, const char *name)
{
	struct place place = { 0 };
	uint32_t items = 1;

	if (!resolve(search, name, &place) || place.flags & SYMBOL_REFERENCE) {
		if (!terms_find(&search->terms, name, &place.address))
			return false;
	} else if (place.type->kind == TYPE_ARRAY && !address_is_variable(&place.address)) {
		items = type_length(place.type);
	}
	return extents_overlap(address_extent(&place.address, items), address_extent(&search->wanted, 1));
}

static bool is_target(const struct search *search, const struct st_expression *target)
{
	return target && !search->wants_calls && holds_wanted(search, terms_name(&search->terms, target).text);
}

static void follow_member(const struct search *search, const char *holder, const char *member, json_t *causes)
{
	char *name = alloc_format("%s.%s", holder, member);
	struct address address;

	if (causes && terms_find(&search->terms, name, &address))
		why_follow(search->terms.why, &address, causes);
	free(name);
}

static enum truth truth_of_branch(const struct search *search, const struct st_statement *statement,
				  const struct st_branch *branch)
{
	return branch->condition ? terms_truth(&search->terms, branch->condition)
	       : branch->ranges	 ? terms_select(&search->terms, statement->value, branch->ranges)
				 : TRUTH_TRUE;
}

/* Whether the guard's own branch is taken. `*decisive` is the branch whose condition says so. */
static enum truth truth_of_guard(const struct search *search, const struct guard *guard,
				 const struct st_branch **decisive)
{
	bool is_sure = true;

	*decisive = guard->branch;
	if (!guard->branch)
		return TRUTH_UNKNOWN;
	for (const struct st_branch *branch = guard->statement->branches; branch != guard->branch;
	     branch = branch->next) {
		const enum truth truth = truth_of_branch(search, guard->statement, branch);

		if (truth == TRUTH_TRUE) {
			*decisive = branch;
			return TRUTH_FALSE;
		}
		is_sure &= truth == TRUTH_FALSE;
	}

	const enum truth own = truth_of_branch(search, guard->statement, guard->branch);
	return own == TRUTH_TRUE && !is_sure ? TRUTH_UNKNOWN : own;
}

static enum truth is_reached(const struct search *search, const struct guard *guard)
{
	enum truth whole = TRUTH_TRUE;

	for (const struct st_branch *unused = NULL; guard && whole != TRUTH_FALSE; guard = guard->outer) {
		const enum truth truth = truth_of_guard(search, guard, &unused);

		whole = truth == TRUTH_TRUE ? whole : truth;
	}
	return whole;
}

/* Lists the steps that name an action or a variable. */
static void explain_steps(struct search *search, const struct st_action *action, json_t *causes)
{
	for (const struct st_step *step = search->pou->steps; step; step = step->next) {
		for (const struct st_association *use = step->associations; use; use = use->next) {
			if (action ? use->action->kind != ST_NAME || use->action->id.name != action->id.name
				   : !is_target(search, use->action))
				continue;
			search->has_found = search->is_in_doubt = true;
			search->writers.is_in_doubt |= !action;
			follow_member(search, step->id.text, "X",
				      why_add_statement(search->terms.why, causes, use->action->place.line, NULL,
							"makes it an action of a step"));
		}
	}
}

static void explain_branch(const struct search *search, const struct st_statement *statement,
			   const struct st_branch *branch, json_t *causes)
{
	static const char *const notes[] = {
		[TRUTH_FALSE] = "is FALSE", [TRUTH_TRUE] = "is TRUE", [TRUTH_UNKNOWN] = "decides whether it runs"
	};

	if (branch->condition)
		terms_explain(&search->terms, branch->condition,
			      why_add_statement(search->terms.why, causes, branch->condition->place.line, NULL,
						notes[truth_of_branch(search, statement, branch)]));
}

/* From the outermost on: all of them for a statement that runs, else those that keep it from running. */
static void explain_guards(struct search *search, const struct guard *guard, bool is_blocked, json_t *causes)
{
	const struct st_branch *decisive = NULL;

	if (!guard)
		return;
	explain_guards(search, guard->outer, is_blocked, causes);

	const struct st_statement *statement = guard->statement;
	const enum truth truth = truth_of_guard(search, guard, &decisive);
	if (is_blocked && truth != TRUTH_FALSE)
		return;
	if (guard->action) {
		explain_steps(search, guard->action, causes);
	} else if (statement->kind != ST_IF) {
		terms_explain(&search->terms, statement->kind == ST_FOR ? statement->limit : statement->value,
			      why_add_statement(search->terms.why, causes, statement->place.line, NULL,
						truth == TRUTH_FALSE  ? "takes ANOTHER branch"
						: truth == TRUTH_TRUE ? "takes this branch"
								      : "decides whether it runs"));
	} else {
		for (const struct st_branch *branch = statement->branches; !is_blocked && branch != decisive;
		     branch = branch->next)
			explain_branch(search, statement, branch, causes);
		explain_branch(search, statement, decisive, causes);
	}
}

static void search_program(struct search *search);

/* Lists the calls of the instance whose body is being searched. */
static void explain_calls(const struct search *inner, json_t *causes)
{
	struct search search = { .terms = inner->terms,
				 .wanted = inner->terms.scope->place.address,
				 .view = inner->view,
				 .causes = causes,
				 .wants_calls = true };

	search_program(&search);
	why_close_writers(search.terms.why, &search.writers, &search.wanted);
	if (!search.has_found && inner->pou->kind != ST_PROGRAM)
		why_add_statement(search.terms.why, causes, inner->pou->id.place.line, NULL,
				  "no statement calls this instance by its name");
}

static struct past past_of(const struct search *search)
{
	const struct source_scope *scope = search->terms.scope;
	const struct st_statement *statement = search->statement;

	if (!scope || (statement->kind != ST_ASSIGN && statement->kind != ST_EVALUATE))
		return (struct past){ 0 };

	struct past past = why_past(search->terms.why, stamp_place(statement->place.line, statement->place.column),
				    scope->place.address.offset);
	/* No code is made of what nothing calls. */
	past.is_known |= !past.is_listed;
	return past;
}

/* Another instance may have written it since, unless it is this one's own. */
static bool is_shared(const struct search *search, const struct past *past)
{
	const struct place *instance = past->has_other_instances ? &search->terms.scope->place : NULL;

	return instance && (!address_is_variable(&search->wanted) ||
			    search->wanted.offset - instance->address.offset >= instance->type->size);
}

static enum truth bit_written(const struct st_statement *statement)
{
	if (statement->kind != ST_ASSIGN || statement->value->kind != ST_TRUTH)
		return TRUTH_UNKNOWN;
	return statement->value->integer ? TRUTH_TRUE : TRUTH_FALSE;
}

/* Returns the causes of the new entry, for the caller to add what is written; NULL if it does not run. */
static json_t *add_writer(struct search *search, uint32_t line, const struct guard *guard, bool is_plain)
{
	static const char *const notes[] = {
		[TRUTH_FALSE] = "DOES NOT RUN", [TRUTH_TRUE] = "runs", [TRUTH_UNKNOWN] = "may run"
	};
	struct why *why = search->terms.why;
	const bool is_running = strcmp(json_get_text(why->live->status, "mode"), "run") == 0;
	const enum truth reached = is_reached(search, guard);
	const struct past past = past_of(search);
	enum truth truth = reached == TRUTH_TRUE && !(is_plain && search->terms.scope) ? TRUTH_UNKNOWN : reached;

	if (past.is_known)
		truth = past.ago_ns == 0 ? TRUTH_TRUE : TRUTH_FALSE;

	/* Its own conditions let it run. So its task is a slow one, its block is not called, or that returns early. */
	const bool is_passed_over = truth == TRUTH_FALSE && reached == TRUTH_TRUE;
	json_t *inner = why_add_statement(why, search->causes, line, NULL,
					  !is_running	   ? "writes it while the program runs"
					  : is_passed_over ? "DID NOT RUN in the last scan"
							   : notes[truth]);

	search->has_found = true;
	why_add_writer(&search->writers, why_added(search->causes, inner), &past, bit_written(search->statement));
	search->writers.is_in_doubt |= search->wants_calls || is_shared(search, &past);
	if (!inner || !is_running)
		return NULL;
	if (truth != TRUTH_FALSE) {
		/* The order of the text is that of the scan only within one body. */
		search->is_in_doubt |=
			(search->last_pou && search->last_pou != search->pou) || is_shared(search, &past);
		search->last = truth == TRUTH_TRUE ? why_added(search->causes, inner) : NULL;
		search->last_pou = search->pou;
	}
	explain_guards(search, guard, reached == TRUTH_FALSE, inner);
	if (is_passed_over && why->depth < WHY_MAX_DEPTH) {
		why->depth++;
		explain_calls(search, inner);
		why->depth--;
	}
	return truth == TRUTH_FALSE && !(is_passed_over && past.ago_ns != PAST_NEVER) ? NULL : inner;
}

/* A block of the library has no text to look into, so all that it shows is listed. */
static void explain_block(struct search *search, const struct st_expression *call, const struct place *instance,
			  json_t *causes)
{
	const struct variables *variables = search->terms.why->program->tags.variables;

	terms_explain(&search->terms, call, causes);
	for (uint32_t i = 0; causes && i < instance->type->count; i++) {
		const struct symbol *member = &instance->type->members[i];
		const struct place place = place_member(variables, instance, member);

		if (!place_is_shown(&place) || type_is_compound(place.type) ||
		    place.address.offset == search->wanted.offset)
			continue;
		if (member->flags & SYMBOL_INPUT && !call->arguments)
			why_follow(search->terms.why, &place.address, causes);
		else if (member->flags & (SYMBOL_INPUT | SYMBOL_OUTPUT))
			why_show(search->terms.why, &place.address, causes);
	}
}

static void search_call(struct search *search, const struct st_expression *call, const struct guard *guard)
{
	const struct terms_name callee = terms_name(&search->terms, call->left);
	struct place instance;
	const bool is_instance = resolve(search, callee.text, &instance) && instance.type->kind == TYPE_BLOCK;
	const bool holds = is_instance && holds_wanted(search, callee.text);

	if (search->wants_calls) {
		if (is_instance && instance.address.offset == search->wanted.offset &&
		    instance.type == search->wanted.type)
			add_writer(search, call->place.line, guard, true);
		return;
	}
	for (const struct st_argument *argument = call->arguments; argument; argument = argument->next) {
		char *member = argument->id.text ? alloc_format("%s.%s", callee.text, argument->id.text) : NULL;
		const uint32_t line = argument->id.place.line;

		if (member && argument->is_output && is_target(search, argument->value))
			follow_member(search, callee.text, argument->id.text, add_writer(search, line, guard, true));
		else if (member && !argument->is_output && holds && holds_wanted(search, member))
			terms_explain(&search->terms, argument->value, add_writer(search, line, guard, true));
		free(member);
	}
	for (uint32_t i = 0; holds && !instance.type->line && i < instance.type->count; i++) {
		const struct symbol *member = &instance.type->members[i];

		if (member->flags & SYMBOL_OUTPUT && instance.address.offset + member->offset == search->wanted.offset)
			explain_block(search, call, &instance, add_writer(search, call->place.line, guard, true));
	}
}

static bool stores(const struct st_statement *instruction)
{
	static const char *const operators[] = { "ST", "STN", "S", "R" };

	for (size_t i = 0; instruction->id.text && i < COUNT_OF(operators); i++) {
		if (strcasecmp(instruction->id.text, operators[i]) == 0)
			return true;
	}
	return false;
}

static void search_statements(struct search *search, const struct st_statement *statements, const struct guard *outer)
{
	for (const struct st_statement *statement = statements; statement; statement = statement->next) {
		struct guard guard = { .outer = outer, .statement = statement };

		search->statement = statement;
		if ((statement->kind == ST_ASSIGN || statement->kind == ST_FOR) && is_target(search, statement->target))
			terms_explain(&search->terms, statement->value,
				      add_writer(search, statement->place.line, outer, true));
		else if (statement->kind == ST_INSTRUCTION && stores(statement) && is_target(search, statement->value))
			add_writer(search, statement->place.line, outer, false);
		else if (statement->kind == ST_EVALUATE && statement->value->kind == ST_CALL)
			search_call(search, statement->value, outer);
		search_statements(search, statement->body, statement->kind == ST_LIST ? outer : &guard);
		for (guard.branch = statement->branches; guard.branch; guard.branch = guard.branch->next)
			search_statements(search, guard.branch->body, &guard);
	}
}

static bool names_wanted(const struct search *search, const struct st_argument *steps)
{
	for (; steps; steps = steps->next) {
		if (holds_wanted(search, steps->id.text))
			return true;
	}
	return false;
}

/* An active step waits for the transitions that leave it, and another for those that enter it. */
static void search_transitions(struct search *search)
{
	for (const struct st_transition *transition = search->pou->transitions; transition;
	     transition = transition->next) {
		const bool leaves = names_wanted(search, transition->from);
		struct value value = { 0 };

		if (!leaves && !names_wanted(search, transition->to))
			continue;
		search->has_found = search->is_in_doubt = true;
		why_read(search->terms.why, &search->wanted, &value);
		if (leaves != (value.integer != 0))
			continue;

		json_t *inner = why_add_statement(search->terms.why, search->causes, transition->place.line, NULL,
						  leaves ? "would leave the step" : "would enter the step");
		terms_explain(&search->terms, transition->condition, inner);
		for (const struct st_argument *step = transition->from; !leaves && step; step = step->next)
			follow_member(search, step->id.text, "X", inner);
	}
}

static const struct source_scope *scope_of(const struct source_view *view, const struct st_pou_syntax *pou)
{
	for (uint32_t i = 0; i < view->scope_count; i++) {
		if (strcasecmp(view->scopes[i].place.type->name, pou->id.text) == 0)
			return &view->scopes[i];
	}
	return NULL;
}

static void search_program(struct search *search)
{
	for (search->pou = search->terms.why->text->syntax.pous; search->pou; search->pou = search->pou->next) {
		search->terms.scope = scope_of(search->view, search->pou);
		if (!search->terms.scope && search->pou->kind != ST_FUNCTION)
			continue;
		search_statements(search, search->pou->body, NULL);
		for (const struct st_action *action = search->pou->actions; action; action = action->next)
			search_statements(search, action->body, &(struct guard){ .action = action });
		if (!search->wants_calls) {
			explain_steps(search, NULL, search->causes);
			search_transitions(search);
		}
	}
}

bool why_text_writers(struct why *why, const struct address *address, json_t *causes)
{
	struct source_view view;
	struct search search = {
		.terms = { .why = why, .found = why->text->found }, .wanted = *address, .view = &view, .causes = causes
	};

	source_open(&view, &why->live->ladder, NULL, NULL);
	source_choose(&view, &(struct place){ .type = address->type, .address = *address });
	search_program(&search);
	if (search.last && !search.is_in_doubt)
		json_object_set_new(search.last, "note", json_string("runs, and writes it last"));
	why_close_writers(why, &search.writers, address);
	source_close(&view);
	return search.has_found;
}
