/* Calls: which argument is for which parameter, the assignments before and after, and EN and ENO. */
#include <string.h>

#include "family/iec/functions.h"
#include "util/number.h"

/* One call being checked. */
struct site {
	struct st_expression *syntax;
	struct st_identifier id;
	struct st_pou *pou;
	struct st_expression *instance; /* NULL for a function */
	struct st_expression *enable;
	struct st_argument *eno;
	struct st_block before, after;
	struct st_block early; /* arguments that must be known before any is passed */
	struct keymap given; /* the parameters, by their names */
};

static struct st_expression *parameter_of(struct st_compiler *compiler, const struct site *site,
					  struct st_variable *parameter)
{
	if (!site->instance)
		return st_variable(compiler, parameter);
	return st_member(compiler, ST_MAKE(compiler, .kind = ST_CALLEE, .type = site->instance->type), parameter);
}

static void take_output(struct st_compiler *compiler, struct st_block *block, const struct st_argument *argument,
			struct st_expression *value)
{
	struct st_expression *target = st_check_variable(compiler, argument->value, ST_WRITES, NULL);

	value->place = argument->value->place;
	if (argument->is_negated)
		value = st_apply_unary(compiler, ST_NOT, value, NULL, argument->id.place);
	st_assign(compiler, block, target, st_coerce(compiler, value, target->type));
}

/* Takes EN and ENO out of the arguments, unless the callee has parameters of its own by those names. */
static void take_control(struct st_compiler *compiler, struct site *site)
{
	for (struct st_argument **link = &site->syntax->arguments; *link;) {
		struct st_argument *argument = *link;
		const enum st_word word = argument->id.name ? argument->id.name->word : WORD_NONE;
		const struct st_variable *own =
			site->pou ? st_find(compiler, site->pou->scope.number, argument->id.name) : NULL;
		const bool controls =
			word == (argument->is_output ? WORD_ENO : WORD_EN) && (!own || own == site->pou->eno);

		if (argument->value && !controls) {
			link = &argument->next;
			continue;
		}
		if (argument->value && argument->is_output)
			site->eno = argument;
		else if (argument->value)
			site->enable = st_check_as(compiler, argument->value, ST_TYPE(BOOL));
		*link = argument->next;
	}
}

/* A function that is not enabled gives its type's start value. */
static struct st_expression *control_function(struct st_compiler *compiler, const struct site *site,
					      struct st_block call, struct st_expression *value,
					      struct st_expression *success)
{
	struct st_block block = { 0 }, skipped = { 0 };
	struct st_expression *result = value;

	if (!site->enable && !site->eno)
		return st_sequence(compiler, call, value);

	struct st_expression *eno = st_variable(compiler, st_temporary(compiler, ST_TYPE(BOOL)));
	if (value->type == &st_no_type.type) {
		st_evaluate(compiler, &call, value);
		result = st_variable(compiler, st_temporary(compiler, value->type));
	} else {
		result = st_variable(compiler, st_temporary(compiler, value->type));
		st_assign(compiler, &call, result, value);
		if (!st_is_wrong(value->type))
			st_reset(compiler, &skipped, result->variable);
	}
	st_assign(compiler, &call, eno, success ? success : st_integer(compiler, eno->type, true));
	st_assign(compiler, &skipped, eno, st_integer(compiler, eno->type, false));
	st_if(compiler, &block, site->enable ? site->enable : st_integer(compiler, eno->type, true), call.first,
	      skipped.first);
	if (site->eno)
		take_output(compiler, &block, site->eno, eno);
	return st_sequence(compiler, block, result);
}

/* Which of the blank-separated names it is, counting on past the last if that has a '+'. UINT32_MAX for none. */
static uint32_t position_of(const char *parameters, const char *name)
{
	uint32_t position = 0;

	for (const char *at = parameters; *at; at += strspn(at, " +"), position++) {
		const size_t length = strcspn(at, " +");
		uint64_t number = 0;

		if (strncmp(at, name, length) == 0 && !name[length])
			return position;
		if (at[length] == '+' && strncmp(name, "IN", 2) == 0 &&
		    number_parse_digits(name + 2, strlen(name + 2), 10, &number) &&
		    number > (uint64_t)(at[length - 1] - '0') && number < ST_MAX_OPERATORS)
			return position + (uint32_t)number - (uint32_t)(at[length - 1] - '0');
		at += length;
	}
	return UINT32_MAX;
}

static bool order_arguments(struct st_compiler *compiler, struct st_argument *arguments, struct st_call *call)
{
	const char *parameters = call->function->parameters;
	const bool takes_more = strchr(parameters, '+');
	const char *shown =
		st_say(compiler, "%.*s%s", (int)strcspn(parameters, "+"), parameters, takes_more ? " and so on" : "");
	uint32_t least = *parameters != 0, next = 0;

	for (const char *at = parameters; *at; at++)
		least += *at == ' ';
	for (const struct st_argument *argument = arguments; argument; argument = argument->next)
		call->count++;
	/* OpenPLC's editor leaves out the inputs that have no wire, and they are 0. */
	if (call->count < least && (!arguments || arguments->id.name) && st_is_openplc(compiler, call->id.place)) {
		st_warn(compiler, call->id.place, "%s takes %s; what is missing is 0", call->id.text, shown);
		call->count = least;
	}
	if (call->count < least || (call->count > least && !takes_more)) {
		st_report(compiler, call->id.place, "%s takes %s%u argument%s%s%s", call->id.text,
			  takes_more ? "at least " : "", (unsigned)least, least == 1 ? "" : "s", least ? ": " : "",
			  shown);
		return false;
	}
	call->arguments = arena_alloc(&compiler->source.arena, call->count * sizeof(*call->arguments));
	for (struct st_argument *argument = arguments; argument; argument = argument->next) {
		const uint32_t position =
			argument->id.name ? position_of(parameters, argument->id.name->upper) : next++;

		if (position >= call->count || argument->is_output || call->arguments[position]) {
			st_report(compiler, argument->id.name ? argument->id.place : argument->value->place,
				  "%s takes each of these inputs once: %s", call->id.text, shown);
			return false;
		}
		call->arguments[position] = argument->value;
	}
	for (uint32_t i = 0; i < call->count; i++) {
		if (!call->arguments[i])
			call->arguments[i] = st_loose(compiler, 0, call->id.place);
	}
	return true;
}

static struct st_expression *call_built_in(struct st_compiler *compiler, struct site *site,
					   const struct st_function *function, const struct type *hint)
{
	struct st_call call = { .function = function, .id = site->id, .hint = hint };

	take_control(compiler, site);
	call.wants_eno = site->eno;
	if (!order_arguments(compiler, site->syntax->arguments, &call))
		return st_wrong(compiler);

	struct st_expression *value = function->check(compiler, &call);
	if (site->enable || site->eno)
		value = st_tighten(compiler, value, hint);
	return control_function(compiler, site, call.before, value, call.wants_eno ? call.eno : NULL);
}

static struct st_variable *next_parameter(struct st_variable *parameter, bool with_outputs)
{
	while (parameter && parameter->section == ST_VAR_OUTPUT && !with_outputs)
		parameter = parameter->next_parameter;
	return parameter;
}

static struct st_variable *find_parameter(struct st_compiler *compiler, const struct site *site,
					  const struct st_argument *argument)
{
	struct st_variable *parameter = st_find_in_pou(compiler, site->pou, argument->id);
	const struct st_identifier id = argument->id;

	if (!parameter)
		st_report_unknown(compiler, id, ST_WANTS_MEMBER, &site->pou->scope,
				  st_say(compiler, "a parameter of %s", site->pou->syntax->id.text));
	else if (!st_is_parameter(parameter))
		st_report(compiler, id.place, "'%s' is neither an input nor an output of %s", id.text,
			  site->pou->syntax->id.text);
	else if (argument->is_output != (parameter->section == ST_VAR_OUTPUT))
		st_report(compiler, id.place,
			  argument->is_output ? "'%s' is an input: write := after it"
					      : "'%s' is an output: write => after it",
			  id.text);
	else
		return parameter;
	return NULL;
}

/* Sets `member` in each argument. Those without a name take the outputs in turn too, if there are that many. */
static bool match_arguments(struct st_compiler *compiler, struct site *site)
{
	struct st_variable *next = next_parameter(site->pou->first_parameter, false);
	bool with_outputs = false, is_matched = true;

	for (const struct st_argument *argument = site->syntax->arguments; argument && !argument->id.name;
	     argument = argument->next) {
		with_outputs |= !next;
		next = next ? next_parameter(next->next_parameter, false) : NULL;
	}
	next = next_parameter(site->pou->first_parameter, with_outputs);
	for (struct st_argument *argument = site->syntax->arguments; argument; argument = argument->next) {
		uint32_t seen = 0;

		if (!argument->id.name && !next) {
			st_report(compiler, argument->value->place, "this is one argument more than %s takes",
				  site->id.text);
			return false;
		}
		argument->member = argument->id.name ? find_parameter(compiler, site, argument) : next;
		next = argument->id.name ? next : next_parameter(next->next_parameter, with_outputs);
		is_matched &= argument->member != NULL;
		if (!argument->member || !argument->member->id.name)
			continue;
		if (keymap_get(&site->given, argument->member->id.name->number, &seen))
			st_report(compiler, argument->value->place, "'%s' is given twice", argument->member->id.text);
		keymap_put(&site->given, argument->member->id.name->number, 0);
	}
	return is_matched;
}

static bool can_stand_for(const struct type *given, const struct type *wanted)
{
	if (st_is_open(wanted))
		return st_fits_open_array(given, wanted);
	if (type_is_text(given))
		return given->kind == wanted->kind && given->capacity >= wanted->capacity;
	return st_alike(given, wanted);
}

static void pass_bounds(struct st_compiler *compiler, struct site *site, const struct type *given,
			const struct type *open)
{
	for (; st_is_open(open); given = given->base, open = open->base) {
		for (size_t upper = 0; upper < 2; upper++)
			st_assign(compiler, &site->before,
				  parameter_of(compiler, site, st_details(open)->bounds[upper]),
				  st_cast(compiler, st_bound(compiler, given, upper), ST_TYPE(DINT)));
	}
}

/* What a pointer cannot reach is copied in and out. */
static struct st_expression *pass_reference(struct st_compiler *compiler, struct site *site,
					    const struct st_argument *argument)
{
	const struct st_variable *parameter = argument->member;
	const bool only_reads = parameter->declaration->qualifiers & ST_IS_CONSTANT;
	const struct type *type = st_target_type(compiler, parameter->type, argument->value->place);
	struct st_expression *place = !only_reads	 ? st_check_variable(compiler, argument->value, ST_WRITES, NULL)
				      : st_is_open(type) ? st_check_variable(compiler, argument->value, ST_POINTS, NULL)
							 : st_check_as(compiler, argument->value, type);

	if (st_is_wrong(place->type) || st_is_wrong(type))
		return st_wrong(compiler);
	if (!can_stand_for(place->type, type) && !(type_is_text(type) && type->kind == place->type->kind))
		return ST_FAIL(compiler, place->place,
			       "'%s' is passed by reference, so it needs a variable of the type %s, not %s",
			       parameter->id.text, st_type_name(compiler, type), st_type_name(compiler, place->type));
	pass_bounds(compiler, site, place->type, type);
	if (st_has_address(place) && can_stand_for(place->type, type))
		return st_address(compiler, place);

	struct st_expression *copy =
		st_variable(compiler, st_temporary(compiler, st_is_open(type) ? place->type : type));
	st_assign(compiler, &site->early, copy, place);
	if (!only_reads)
		st_assign(compiler, &site->after, place, copy);
	return st_address(compiler, copy);
}

static void pass_arguments(struct st_compiler *compiler, struct site *site)
{
	const struct st_argument *last_calling = NULL;

	for (struct st_argument *argument = site->syntax->arguments; argument; argument = argument->next) {
		if (argument->member->section == ST_VAR_OUTPUT)
			take_output(compiler, &site->after, argument, parameter_of(compiler, site, argument->member));
		else if (st_details(argument->member->type)->is_reference)
			argument->value = pass_reference(compiler, site, argument);
		else
			argument->value = st_check_as(compiler, argument->value, argument->member->type);
		if (argument->value->calls && !site->instance)
			last_calling = argument;
	}
	/* A function has one set of parameters, which a call of it among the arguments would overwrite. */
	for (struct st_argument *argument = site->syntax->arguments; argument; argument = argument->next) {
		last_calling = argument == last_calling ? NULL : last_calling;
		if (argument->member->section == ST_VAR_OUTPUT)
			continue;
		if (last_calling)
			argument->value = st_once(compiler, &site->early, argument->value);

		struct st_block assignment = { 0 };
		st_assign(compiler, &assignment, parameter_of(compiler, site, argument->member), argument->value);
		st_append(argument->value->calls && !site->instance ? &site->early : &site->before, assignment.first);
	}
}

static void pass_defaults(struct st_compiler *compiler, struct site *site)
{
	const struct st_argument *first = site->syntax->arguments;
	uint32_t seen = 0;

	for (struct st_variable *parameter = site->pou->first_parameter;
	     parameter && st_spend(compiler, site->id.place, 1); parameter = parameter->next_parameter) {
		if (parameter->section == ST_VAR_OUTPUT || !parameter->id.name ||
		    keymap_get(&site->given, parameter->id.name->number, &seen))
			continue;
		if (parameter->section == ST_VAR_IN_OUT ||
		    (!site->instance && first && !first->id.name && !parameter->declaration->initial)) {
			st_report(compiler, site->id.place, "this call of %s lacks '%s'", site->pou->syntax->id.text,
				  parameter->id.text);
			return;
		}
		if (!site->instance)
			st_reset(compiler, &site->before, parameter);
	}
}

static struct st_expression *call_block(struct st_compiler *compiler, struct site *site, struct st_expression *call)
{
	/* One that is not enabled still takes its inputs and shows its outputs. */
	if (site->enable) {
		call->right = site->enable;
		if (site->pou->eno)
			st_assign(compiler, &site->before, parameter_of(compiler, site, site->pou->eno),
				  st_integer(compiler, ST_TYPE(BOOL), false));
	}
	if (site->eno && site->pou->eno)
		take_output(compiler, &site->after, site->eno, parameter_of(compiler, site, site->pou->eno));
	call->before = site->before.first;
	call->after = site->after.first;
	return st_sequence(compiler, site->early, call);
}

static struct st_expression *call_pou(struct st_compiler *compiler, struct site *site)
{
	struct st_pou *pou = site->pou;

	take_control(compiler, site);
	if (!match_arguments(compiler, site))
		return st_wrong(compiler);
	pass_arguments(compiler, site);
	pass_defaults(compiler, site);
	st_mention(compiler, (struct st_mention){ .place = site->id.place, .callee = pou });

	struct st_expression *call =
		ST_MAKE(compiler, .kind = ST_CALL, .type = pou->result ? pou->result->type : &st_no_type.type,
			.place = site->id.place, .left = site->instance, .pou = pou, .calls = true);
	if (site->instance)
		return call_block(compiler, site, call);
	call->before = site->before.first;
	call->after = site->after.first;
	return control_function(compiler, site, site->early, call, pou->eno ? st_variable(compiler, pou->eno) : NULL);
}

static struct st_expression *call_instance(struct st_compiler *compiler, struct site *site)
{
	site->instance = st_check_variable(compiler, site->syntax->left, ST_CALLS, NULL);
	site->pou = st_details(site->instance->type)->pou;
	if (st_is_wrong(site->instance->type))
		return site->instance;
	if (!site->pou)
		return ST_FAIL(compiler, site->id.place, "only functions and blocks can be called, and this is %s%s",
			       st_describe(compiler, site->instance),
			       site->instance->type->kind == TYPE_ARRAY ? "; an index goes in [ ]" : "");
	*(compiler->pou == &compiler->scan ? &site->pou->is_scheduled : &site->pou->is_called) = true;
	return call_pou(compiler, site);
}

static struct st_expression *call_by_name(struct st_compiler *compiler, struct site *site, const struct type *hint)
{
	struct st_variable *variable = st_find_variable(compiler, site->id);
	const struct type *type = variable ? st_variable_type(compiler, variable) : NULL;

	if (type && (type->kind == TYPE_BLOCK || st_details(type)->is_reference || st_is_wrong(type)))
		return call_instance(compiler, site);

	struct st_definition *definition =
		site->id.place.library ? NULL : st_find(compiler, ST_DEFINITIONS, site->id.name);
	const struct st_function *function =
		definition && definition->pou ? NULL : st_find_function(compiler, site->id);
	if (function)
		return call_built_in(compiler, site, function, hint);
	definition = st_find_definition(compiler, site->id);
	if (definition && definition->pou && definition->pou->syntax->kind == ST_FUNCTION) {
		site->pou = definition->pou;
		return st_is_wrong(st_defined_type(compiler, definition, site->id.place)) ? st_wrong(compiler)
											  : call_pou(compiler, site);
	}
	if (variable)
		return call_instance(compiler, site);
	if (definition)
		return ST_FAIL(compiler, site->id.place, "'%s' is a type; declare a variable of it, and call that",
			       site->id.text);
	st_report_unknown(compiler, site->id, ST_WANTS_CALLEE, NULL, "a function, or an instance of a block");
	return st_wrong(compiler);
}

struct st_expression *st_check_call(struct st_compiler *compiler, struct st_expression *call, const struct type *hint)
{
	/* A call takes more stack than an operator. */
	enum { CALL_DEPTH = 3 };
	const bool has_name = call->left->kind == ST_NAME;
	struct site site = { .syntax = call,
			     .id = has_name ? call->left->id
					    : (struct st_identifier){ .text = "this block", .place = call->place } };

	if (!st_may_depend(compiler, call->place, CALL_DEPTH))
		return st_wrong(compiler);

	struct st_expression *result = has_name ? call_by_name(compiler, &site, hint) : call_instance(compiler, &site);
	compiler->dependence -= CALL_DEPTH;
	keymap_free(&site.given);
	return result;
}
