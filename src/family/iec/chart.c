/*
 * A sequential function chart becomes statements: test the transitions, move the tokens, work out which actions are
 * active, and run those. All that it remembers is in members named after its steps and actions, so that an online
 * change finds them again. Times are summed up from call to call, so a retained step keeps its time.
 */
#include <stdlib.h>
#include <string.h>

#include "family/iec/tree.h"

enum qualifier { N, R, S, P, P1, P0, L, D, SD, DS, SL, QUALIFIER_COUNT };

static const char *const qualifier_names[QUALIFIER_COUNT] = {
	"N", "R", "S", "P", "P1", "P0", "L", "D", "SD", "DS", "SL"
};

struct step {
	struct st_expression *active, *time, *was_active; /* the last as of the scan before */
	struct st_expression *left, *entered; /* in this scan */
};

struct action {
	struct action *next;
	const char *name;
	const struct st_action *syntax; /* NULL for a variable */
	struct st_expression *variable;
	struct st_expression *active, *reset; /* in this scan */
	bool is_used;
};

struct chart {
	struct st_pou *pou;
	struct st_block block;
	uint32_t steps, actions; /* scopes of struct step and struct action */
	struct action *first, **tail;
	struct st_expression *elapsed;
};

static enum qualifier qualifier_of(const struct st_association *association)
{
	enum qualifier qualifier = N;

	while (association->qualifier.name && qualifier < QUALIFIER_COUNT &&
	       strcmp(association->qualifier.name->upper, qualifier_names[qualifier]) != 0)
		qualifier++;
	return qualifier;
}

static const char *name_of(struct st_compiler *compiler, const struct st_expression *action)
{
	if (action->kind == ST_NAME || action->kind == ST_LOCATION)
		return action->id.text;
	if (action->kind == ST_INTEGER)
		return st_say(compiler, "%u", (unsigned)action->integer);
	if (action->kind == ST_PART)
		return st_say(compiler, "%s$%u", name_of(compiler, action->left), (unsigned)action->integer);
	if (action->kind == ST_MEMBER || action->kind == ST_INDEX)
		return st_say(compiler, "%s$%s", name_of(compiler, action->left),
			      action->right ? name_of(compiler, action->right) : action->id.text);
	return st_say(compiler, "%u$%u", (unsigned)action->place.line, action->place.column);
}

static struct st_identifier state_name(struct st_compiler *compiler, const char *name, const char *suffix)
{
	return st_identifier_for(compiler, st_say(compiler, "%.200s$%s", name, suffix), (struct st_place){ 0 });
}

static bool has_state(struct st_compiler *compiler, const char *name, const char *suffix)
{
	return st_find(compiler, compiler->pou->scope.number, state_name(compiler, name, suffix).name);
}

/* Declares it the first time. */
static struct st_variable *state_of(struct st_compiler *compiler, const char *name, const char *suffix,
				    const struct type *type)
{
	const struct st_identifier id = state_name(compiler, name, suffix);
	struct st_variable *variable = st_find(compiler, compiler->pou->scope.number, id.name);

	return variable ? variable : st_declare_hidden(compiler, &compiler->pou->scope, id.text, type);
}

static struct st_expression *flag_of(struct st_compiler *compiler, const char *name, const char *suffix)
{
	return st_variable(compiler, state_of(compiler, name, suffix, ST_TYPE(BOOL)));
}

static struct st_expression *timer_of(struct st_compiler *compiler, const char *name, enum qualifier qualifier)
{
	return st_variable(compiler, state_of(compiler, name, qualifier == SD ? "SD_T" : "SL_T", ST_TYPE(TIME)));
}

static const struct type *step_type(struct st_compiler *compiler)
{
	if (!compiler->step_type) {
		struct st_type *type = st_new_type(compiler, &(struct type){ .kind = TYPE_BLOCK, .name = "STEP" });

		type->is_step = true;
		type->scope = NEW(compiler, (struct st_scope){ .number = st_new_scope(compiler) });
		st_declare_hidden(compiler, type->scope, "X", ST_TYPE(BOOL))->flags =
			SYMBOL_OUTPUT | SYMBOL_WRITTEN | SYMBOL_TOKEN;
		st_declare_hidden(compiler, type->scope, "T", ST_TYPE(TIME))->flags = SYMBOL_OUTPUT | SYMBOL_WRITTEN;
		st_declare_hidden(compiler, type->scope, "X$", ST_TYPE(BOOL));
		st_lay_out(compiler, type, (struct st_place){ 0 });
		compiler->step_type = &type->type;
	}
	return compiler->step_type;
}

static void declare_step(struct st_compiler *compiler, struct st_pou *pou, const struct st_step *step)
{
	const struct type *type = step_type(compiler);
	struct st_variable *active = st_details(type)->scope->first;
	struct st_argument *start = NEW(
		compiler, (struct st_argument){ .member = active, .value = st_integer(compiler, active->type, true) });
	struct st_variable variable = { .id = step->id,
					.pou = pou,
					.type = type,
					.type_progress = ST_DONE,
					.flags = SYMBOL_WRITTEN,
					.is_used = true };

	/* There, an initial step has always been active, so its P actions do not run at the start. */
	if (st_is_openplc(compiler, step->id.place))
		start->next =
			NEW(compiler, (struct st_argument){ .member = active->next->next, .value = start->value });
	if (step->is_initial)
		variable.initial = ST_MAKE(compiler, .kind = ST_STRUCT_VALUE, .type = type, .arguments = start);
	st_add_variable(compiler, &pou->scope, &variable);
	for (const struct st_association *association = step->associations; association;
	     association = association->next) {
		const enum qualifier qualifier = qualifier_of(association);
		const char *name = name_of(compiler, association->action);

		flag_of(compiler, name, "Q");
		if (qualifier == S || qualifier == SD || qualifier == DS)
			flag_of(compiler, name, "S");
		if (qualifier == SD || qualifier == SL) {
			flag_of(compiler, name, qualifier_names[qualifier]);
			timer_of(compiler, name, qualifier);
		}
	}
}

void st_declare_chart(struct st_compiler *compiler, struct st_pou *pou)
{
	if (!pou->syntax->steps || pou->syntax->lacks_declarations)
		return;
	for (const struct st_step *step = pou->syntax->steps; step; step = step->next)
		declare_step(compiler, pou, step);
	state_of(compiler, "chart", "clock", ST_TYPE(TIME))->flags |= SYMBOL_CLOCKED;
	flag_of(compiler, "chart", "started");
}

static struct st_expression *truth(struct st_compiler *compiler, bool value)
{
	return st_integer(compiler, ST_TYPE(BOOL), value);
}

static struct st_expression *new_flag(struct st_compiler *compiler, struct chart *chart)
{
	struct st_expression *flag = st_variable(compiler, st_temporary(compiler, ST_TYPE(BOOL)));

	st_assign(compiler, &chart->block, flag, truth(compiler, false));
	return flag;
}

static struct st_expression *and_not(struct st_compiler *compiler, struct st_expression *a, struct st_expression *b)
{
	return st_binary(compiler, ST_AND, a, st_unary(compiler, ST_NOT, b));
}

static void raise_if(struct st_compiler *compiler, struct chart *chart, struct st_expression *flag,
		     struct st_expression *condition)
{
	st_assign(compiler, &chart->block, flag, st_binary(compiler, ST_OR, flag, condition));
}

static void run_timer(struct st_compiler *compiler, struct chart *chart, struct st_expression *runs,
		      struct st_expression *timer)
{
	st_assign_if(compiler, &chart->block, runs, timer, st_binary(compiler, ST_ADD, timer, chart->elapsed));
}

static void begin_scan(struct st_compiler *compiler, struct chart *chart)
{
	struct st_expression *clock = st_variable(compiler, state_of(compiler, "chart", "clock", NULL));
	struct st_expression *started = flag_of(compiler, "chart", "started");
	struct st_expression *now = ST_MAKE(compiler, .kind = ST_CLOCK, .type = ST_TYPE(TIME));
	struct st_variable *members = st_details(compiler->step_type)->scope->first;

	st_assign_if(compiler, &chart->block, st_unary(compiler, ST_NOT, started), clock, now);
	chart->elapsed = st_once(compiler, &chart->block, st_binary(compiler, ST_SUBTRACT, now, clock));
	st_assign(compiler, &chart->block, clock, now);
	st_assign(compiler, &chart->block, started, truth(compiler, true));
	for (struct st_variable *variable = chart->pou->scope.first; variable; variable = variable->next) {
		if (variable->type != compiler->step_type)
			continue;

		struct st_expression *whole = st_variable(compiler, variable);
		struct step step = { .active = st_member(compiler, whole, members),
				     .time = st_member(compiler, whole, members->next),
				     .was_active = st_member(compiler, whole, members->next->next) };
		step.left = new_flag(compiler, chart);
		step.entered = new_flag(compiler, chart);
		run_timer(compiler, chart, step.active, step.time);
		st_bind(compiler, chart->steps, variable->id.name, NEW(compiler, step));
	}
}

static const struct step *find_step(struct st_compiler *compiler, const struct chart *chart, struct st_identifier id)
{
	const struct step *step = st_find(compiler, chart->steps, id.name);

	if (step)
		st_check_variable(compiler,
				  &(struct st_expression){
					  .kind = ST_NAME, .place = id.place, .id = id, .span = id.place.length },
				  ST_READS, NULL);
	else
		st_report_unknown(compiler, id, ST_WANTS_MEMBER, &chart->pou->scope, "a step");
	return step;
}

static void test_transition(struct st_compiler *compiler, struct chart *chart, const struct st_transition *transition)
{
	struct st_expression *enabled = st_variable(compiler, st_temporary(compiler, ST_TYPE(BOOL))),
			     *condition = transition->condition;
	struct st_block test = { 0 }, firing = { 0 };

	st_assign(compiler, &chart->block, enabled, truth(compiler, true));
	for (const struct st_argument *name = transition->from; name; name = name->next) {
		const struct step *step = find_step(compiler, chart, name->id);

		if (!step)
			continue;
		st_assign(compiler, &chart->block, enabled,
			  st_binary(compiler, ST_AND, enabled,
				    st_is_openplc(compiler, transition->place)
					    ? step->active
					    : and_not(compiler, step->active, step->left)));
		st_assign(compiler, &firing, step->left, truth(compiler, true));
	}
	for (const struct st_argument *name = transition->to; name; name = name->next) {
		const struct step *step = find_step(compiler, chart, name->id);

		if (step)
			st_assign(compiler, &firing, step->entered, truth(compiler, true));
	}
	if (transition->list) {
		compiler->label_scope = st_new_scope(compiler);
		st_open_labels(compiler, transition->list);
		st_append(&test, st_check_list(compiler, transition->list->body, &condition));
	}
	st_if(compiler, &test, st_check_as(compiler, condition, ST_TYPE(BOOL)), firing.first, NULL);
	st_if(compiler, &chart->block, enabled, test.first, NULL);
}

static int compare_transitions(const void *a, const void *b)
{
	const struct st_transition *first = a, *second = b;

	if (first->priority != second->priority)
		return first->priority < second->priority ? -1 : 1;
	return first->place.line != second->place.line ? (first->place.line < second->place.line ? -1 : 1)
						       : first->place.column - second->place.column;
}

static void move_tokens(struct st_compiler *compiler, struct chart *chart)
{
	struct st_transition *transitions = NULL;
	uint32_t count = 0;

	for (const struct st_transition *transition = chart->pou->syntax->transitions; transition;
	     transition = transition->next)
		*APPEND(transitions, count) = *transition;
	if (count)
		qsort(transitions, count, sizeof(*transitions), compare_transitions);
	for (uint32_t i = 0; i < count; i++)
		test_transition(compiler, chart, &transitions[i]);
	free(transitions);
	for (const struct st_step *syntax = chart->pou->syntax->steps; syntax; syntax = syntax->next) {
		const struct step *step = st_find(compiler, chart->steps, syntax->id.name);

		st_assign(compiler, &chart->block, step->active,
			  st_binary(compiler, ST_OR, and_not(compiler, step->active, step->left), step->entered));
		st_assign_if(compiler, &chart->block, step->entered, step->time,
			     st_integer(compiler, ST_TYPE(TIME), 0));
	}
}

static struct action *add_action(struct st_compiler *compiler, struct chart *chart, struct st_identifier id)
{
	struct action *action = NEW(compiler, (struct action){ .name = id.text });

	action->active = new_flag(compiler, chart);
	action->reset = new_flag(compiler, chart);
	st_bind(compiler, chart->actions, id.name, action);
	*chart->tail = action;
	chart->tail = &action->next;
	return action;
}

static struct action *find_action(struct st_compiler *compiler, struct chart *chart, struct st_expression *name)
{
	const struct st_identifier id = st_identifier_for(compiler, name_of(compiler, name), name->place);
	struct action *action = st_find(compiler, chart->actions, id.name);

	action = action ? action : add_action(compiler, chart, id);
	if (!action->syntax) {
		action->variable = st_check_variable(compiler, name, ST_WRITES, NULL);
		if (action->variable->type->kind != TYPE_BOOL && !st_is_wrong(action->variable->type))
			st_report(compiler, id.place, "an action is an ACTION or a BOOL, and this is %s",
				  st_describe(compiler, action->variable));
	}
	/* SD and SL outlive their steps, so each has a timer of its own. */
	for (enum qualifier qualifier = SD; !action->is_used && qualifier <= SL; qualifier += SL - SD) {
		if (has_state(compiler, action->name, qualifier_names[qualifier]))
			run_timer(compiler, chart, flag_of(compiler, action->name, qualifier_names[qualifier]),
				  timer_of(compiler, action->name, qualifier));
	}
	action->is_used = true;
	return action;
}

static void associate_timed(struct st_compiler *compiler, struct chart *chart, const struct step *step,
			    const struct action *action, enum qualifier qualifier, struct st_expression *duration)
{
	struct st_expression *runs = step->active, *timer = step->time;

	if (qualifier == SD || qualifier == SL) {
		struct st_expression *starts = and_not(compiler, step->active, step->was_active);

		runs = flag_of(compiler, action->name, qualifier_names[qualifier]);
		timer = timer_of(compiler, action->name, qualifier);
		st_assign_if(compiler, &chart->block, and_not(compiler, starts, runs), timer,
			     st_integer(compiler, ST_TYPE(TIME), 0));
		raise_if(compiler, chart, runs, starts);
	}

	struct st_expression *holds = st_binary(
		compiler, ST_AND, runs,
		st_binary(compiler, qualifier == L || qualifier == SL ? ST_LESS : ST_AT_LEAST, timer, duration));
	if (qualifier == SL)
		st_assign(compiler, &chart->block, runs, holds);
	raise_if(compiler, chart,
		 qualifier == SD || qualifier == DS ? flag_of(compiler, action->name, "S") : action->active,
		 qualifier == SL ? runs : holds);
}

static void associate(struct st_compiler *compiler, struct chart *chart, const struct step *step,
		      const struct st_association *association)
{
	const enum qualifier qualifier = qualifier_of(association);
	const struct st_place place = association->action->place;
	const struct action *action = find_action(compiler, chart, association->action);

	if (qualifier == QUALIFIER_COUNT)
		st_report(compiler, association->qualifier.place,
			  "the qualifiers are N, R, S, P, P1, P0, L, D, SD, DS and SL");
	else if ((qualifier >= L) != (association->duration != NULL))
		st_report(compiler, place,
			  qualifier >= L ? "%s needs a duration, as in (L, T#2s)" : "%s takes no duration",
			  qualifier_names[qualifier]);
	else if (qualifier >= L)
		associate_timed(compiler, chart, step, action, qualifier,
				st_check_as(compiler, association->duration, ST_TYPE(TIME)));
	else if (qualifier == P0)
		raise_if(compiler, chart, action->active,
			 and_not(compiler, st_binary(compiler, ST_OR, step->was_active, step->left), step->active));
	else
		raise_if(compiler, chart,
			 qualifier == R	  ? action->reset
			 : qualifier == S ? flag_of(compiler, action->name, "S")
					  : action->active,
			 qualifier == P || qualifier == P1 ? and_not(compiler, step->active, step->was_active)
							   : step->active);
}

/* In the dialect openplc, a variable is left alone while its action is idle, so that other logic can drive it. */
static void settle_action(struct st_compiler *compiler, struct chart *chart, const struct action *action)
{
	static const char *const stored[] = { "S", "SD", "SL" };
	struct st_expression *was_active = flag_of(compiler, action->name, "Q");

	for (size_t i = 0; i < COUNT_OF(stored); i++) {
		if (!has_state(compiler, action->name, stored[i]))
			continue;

		struct st_expression *flag = flag_of(compiler, action->name, stored[i]);
		st_assign(compiler, &chart->block, flag, and_not(compiler, flag, action->reset));
		if (i == 0)
			raise_if(compiler, chart, action->active, flag);
	}
	st_assign(compiler, &chart->block, action->active, and_not(compiler, action->active, action->reset));
	if (action->variable)
		st_assign_if(compiler, &chart->block,
			     st_is_openplc(compiler, chart->pou->syntax->id.place)
				     ? st_binary(compiler, ST_OR,
						 st_binary(compiler, ST_OR, action->active, was_active), action->reset)
				     : truth(compiler, true),
			     action->variable, action->active);
	st_assign(compiler, &chart->block, was_active, action->active);
}

static void run_actions(struct st_compiler *compiler, struct chart *chart)
{
	const struct st_pou_syntax *syntax = chart->pou->syntax;

	for (const struct st_action *action = syntax->actions; action; action = action->next) {
		if (st_find(compiler, chart->actions, action->id.name))
			st_report(compiler, action->id.place, "there is an action '%s' already", action->id.text);
		add_action(compiler, chart, action->id)->syntax = action;
	}
	for (const struct st_step *written = syntax->steps; written; written = written->next) {
		const struct step *step = find_step(compiler, chart, written->id);

		for (const struct st_association *association = written->associations; association;
		     association = association->next)
			associate(compiler, chart, step, association);
		st_assign(compiler, &chart->block, step->was_active, step->active);
	}
	for (const struct action *action = chart->first; action; action = action->next) {
		if (action->is_used)
			settle_action(compiler, chart, action);
		else
			st_warn(compiler, action->syntax->id.place, "no step has the action '%s'", action->name);
	}
	for (const struct action *action = chart->first; action && action->syntax; action = action->next)
		st_if(compiler, &chart->block, action->active,
		      NEW(compiler, (struct st_statement){ .kind = ST_ACTION,
							   .body = st_check_body(compiler, action->syntax->body) }),
		      NULL);
}

struct st_statement *st_check_chart(struct st_compiler *compiler, struct st_pou *pou)
{
	struct chart chart = { .pou = pou, .steps = st_new_scope(compiler), .actions = st_new_scope(compiler) };
	bool has_start = false;

	for (const struct st_step *step = pou->syntax->steps; step; step = step->next) {
		const struct st_variable *variable = st_find(compiler, pou->scope.number, step->id.name);

		if (variable->type != compiler->step_type)
			return NULL; /* reported as declared twice */
		has_start |= step->is_initial;
	}
	if (!has_start) {
		st_report(compiler, pou->syntax->id.place, "the chart of %s has no INITIAL_STEP", pou->syntax->id.text);
		return NULL;
	}
	chart.tail = &chart.first;
	begin_scan(compiler, &chart);
	move_tokens(compiler, &chart);
	run_actions(compiler, &chart);
	return chart.block.first;
}
