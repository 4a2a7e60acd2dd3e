/* The configuration becomes the statements of one scan. Each task is a hidden instance of the library's __TASK. */
#include <string.h>

#include "family/iec/tree.h"

struct task {
	const struct st_task *syntax; /* NULL for the programs that name none */
	const struct st_resource *resource;
	struct st_expression *is_due;
	uint64_t priority;
};

struct schedule {
	struct task tasks[ST_MAX_TASKS + 1]; /* the first is for programs without one */
	struct st_identifier names[ST_MAX_TASKS + 1];
	uint32_t count;
	int64_t period_ns;
	struct st_block block, last;
};

static struct st_variable *declare_instance(struct st_compiler *compiler, struct st_identifier id,
					    struct st_definition *program, uint16_t flags)
{
	return st_add_variable(compiler, &compiler->globals,
			       &(struct st_variable){ .id = id,
						      .section = ST_VAR_GLOBAL,
						      .storage = ST_IN_ROOT,
						      .type = program ? st_defined_type(compiler, program, id.place)
								      : &st_wrong_type.type,
						      .type_progress = ST_DONE,
						      .flags = flags | SYMBOL_PROGRAM | SYMBOL_WRITTEN });
}

struct st_variable *st_instance_of(struct st_compiler *compiler, struct st_pou *program)
{
	if (!program->instance)
		program->instance = declare_instance(compiler, program->syntax->id, program->definition, 0);
	return program->instance;
}

static struct st_definition *find_program(struct st_compiler *compiler, struct st_identifier id)
{
	struct st_definition *definition = st_find(compiler, ST_DEFINITIONS, id.name);

	if (definition && definition->pou && definition->pou->syntax->kind == ST_PROGRAM)
		return definition;
	if (definition)
		st_report(compiler, id.place, "'%s' is not a PROGRAM", id.text);
	else
		st_report_unknown(compiler, id, ST_WANTS_TYPE, NULL, "a PROGRAM");
	return NULL;
}

void st_declare_instances(struct st_compiler *compiler)
{
	for (const struct st_resource *resource = compiler->syntax.resources; resource; resource = resource->next) {
		for (struct st_instance *instance = resource->instances; instance; instance = instance->next) {
			const struct st_declaration *declaration = &instance->declaration;
			struct st_definition *program = find_program(compiler, declaration->specification->id);

			instance->variable = declare_instance(compiler, declaration->id, program,
							      declaration->qualifiers & ST_RETAIN ? SYMBOL_RETAIN : 0);
			if (program && !program->pou->instance)
				program->pou->instance = instance->variable;
		}
	}
}

static int64_t common_divisor(int64_t a, int64_t b)
{
	return b ? common_divisor(b, a % b) : a;
}

static struct st_argument *pass(struct st_compiler *compiler, struct st_expression *value, struct st_argument *next)
{
	return NEW(compiler, (struct st_argument){ .next = next, .value = value });
}

static void call(struct st_compiler *compiler, struct st_block *block, struct st_variable *instance,
		 struct st_argument *arguments)
{
	struct st_expression syntax = { .kind = ST_CALL,
					.place = instance->id.place,
					.left = st_variable(compiler, instance),
					.arguments = arguments };

	st_evaluate(compiler, block, st_check_call(compiler, &syntax, NULL));
}

static struct st_expression *check_interval(struct st_compiler *compiler, struct schedule *schedule,
					    const struct st_task *task)
{
	struct st_expression *interval = task->interval ? st_check_as(compiler, task->interval, ST_TYPE(TIME))
							: st_integer(compiler, ST_TYPE(TIME), 0);

	if (interval->kind != ST_CONSTANT || !interval->integer)
		return interval;
	if ((int64_t)interval->integer < PERIOD_SHORTEST_NS)
		return ST_FAIL(compiler, interval->place, "an interval is %s at least",
			       number_format_duration(PERIOD_SHORTEST_NS).text);

	const int64_t period_ns = common_divisor((int64_t)interval->integer, schedule->period_ns);
	if (period_ns < PERIOD_SHORTEST_NS)
		return ST_FAIL(compiler, interval->place,
			       "the intervals must all be multiples of one period of %s or more",
			       number_format_duration(PERIOD_SHORTEST_NS).text);
	schedule->period_ns = period_ns;

	struct program *program = compiler->builder->program;
	program->longest_interval_ns = MAX_OF(program->longest_interval_ns, (int64_t)interval->integer);
	return interval;
}

static uint32_t find_task(const struct schedule *schedule, const struct st_resource *resource, struct st_identifier id)
{
	for (uint32_t i = 1; i < schedule->count; i++) {
		if (schedule->tasks[i].resource == resource && schedule->names[i].name == id.name)
			return i;
	}
	return 0;
}

static void add_task(struct st_compiler *compiler, struct schedule *schedule, const struct st_resource *resource,
		     const struct st_task *task)
{
	struct st_definition *timing =
		st_find_definition(compiler, st_identifier_for(compiler, "__TASK", (struct st_place){ .library = 1 }));
	const struct type *type = st_defined_type(compiler, timing, task->id.place);

	if (find_task(schedule, resource, task->id)) {
		st_report(compiler, task->id.place, "there is a task '%s' already", task->id.text);
		return;
	}

	struct st_variable *state = st_declare_hidden(
		compiler, &compiler->globals,
		st_say(compiler, "%s$%s", resource->id.name ? resource->id.text : "", task->id.text), type);
	struct st_expression *single = task->single ? st_check_as(compiler, task->single, ST_TYPE(BOOL))
						    : st_integer(compiler, ST_TYPE(BOOL), false);
	struct st_expression *has_single = st_integer(compiler, ST_TYPE(BOOL), task->single != NULL);
	call(compiler, &schedule->block, state,
	     pass(compiler, check_interval(compiler, schedule, task),
		  pass(compiler, single, pass(compiler, has_single, NULL))));
	schedule->names[schedule->count] = task->id;
	schedule->tasks[schedule->count++] = (struct task){
		task, resource,
		st_member(compiler, st_variable(compiler, state),
			  st_find_member(compiler, type, st_identifier_for(compiler, "DUE", task->id.place))),
		task->priority ? st_check_constant(compiler, task->priority, ST_TYPE(UDINT))->integer : 0
	};
}

/* Runs the programs of one task, or with UINT32_MAX all of them as they are declared. */
static void run_programs(struct st_compiler *compiler, struct schedule *schedule, uint32_t only, struct keymap *writers)
{
	for (const struct st_resource *resource = compiler->syntax.resources; resource; resource = resource->next) {
		for (const struct st_instance *instance = resource->instances; instance; instance = instance->next) {
			const uint32_t task = find_task(schedule, resource, instance->task);
			struct st_pou *pou = st_details(instance->variable->type)->pou;
			struct st_block block = { 0 };

			if (only != UINT32_MAX && task != only)
				continue;
			if (!task && instance->task.name)
				st_report(compiler, instance->task.place, "there is no task '%s' in this resource",
					  instance->task.text);
			call(compiler, &block, instance->variable, instance->arguments);
			st_if(compiler, &schedule->block, schedule->tasks[task].is_due, block.first, NULL);
			if (pou)
				st_check_outputs(compiler, pou, schedule->names, task, writers);
		}
	}
}

static void run_by_priority(struct st_compiler *compiler, struct schedule *schedule, struct keymap *writers)
{
	bool has_run[ST_MAX_TASKS + 1] = { false };

	for (uint32_t round = 0; round < schedule->count; round++) {
		uint32_t next = 0;

		for (uint32_t i = 1; i < schedule->count; i++) {
			if (!has_run[i] && schedule->tasks[i].priority < schedule->tasks[next].priority)
				next = i;
		}
		has_run[next] = true;
		run_programs(compiler, schedule, next, writers);
	}
}

static void run_tasks(struct st_compiler *compiler, struct schedule *schedule)
{
	struct keymap writers = { 0 };

	schedule->names[0].text = "the programs without a task";
	schedule->tasks[schedule->count++] =
		(struct task){ .is_due = st_integer(compiler, ST_TYPE(BOOL), true), .priority = UINT64_MAX };
	for (const struct st_resource *resource = compiler->syntax.resources; resource; resource = resource->next) {
		for (const struct st_task *task = resource->tasks; task; task = task->next) {
			if (schedule->count > ST_MAX_TASKS) {
				st_report(compiler, task->id.place, "more tasks than the limit of %d", ST_MAX_TASKS);
				return;
			}
			add_task(compiler, schedule, resource, task);
		}
	}
	if (compiler->source.dialect == ST_DIALECT_OPENPLC)
		run_programs(compiler, schedule, UINT32_MAX, &writers);
	else
		run_by_priority(compiler, schedule, &writers);
	keymap_free(&writers);
}

/* Without a configuration, each program runs that no other calls. */
static void run_the_rest(struct st_compiler *compiler, struct schedule *schedule)
{
	bool has_program = false;

	for (const struct st_definition *definition = compiler->definitions; definition;
	     definition = definition->next) {
		struct st_pou *pou = definition->pou;

		if (!pou || pou->syntax->kind != ST_PROGRAM)
			continue;
		has_program = true;
		if (pou->is_called)
			continue;
		if (!compiler->syntax.configuration.name)
			call(compiler, &schedule->block, st_instance_of(compiler, pou), NULL);
		else if (!pou->is_scheduled && !compiler->syntax.lacks_names)
			st_warn(compiler, definition->id.place,
				"the CONFIGURATION has no instance of '%s', so it never runs", definition->id.text);
	}
	if (!has_program && !compiler->source.report->errors)
		(compiler->definitions || compiler->globals.first ? st_warning : st_error)(
			&compiler->source, (struct st_place){ 0 }, "there is no PROGRAM, so nothing would run");
}

/* The path may begin with its resource, which is not part of a variable's name. */
static void drop_resource(struct st_compiler *compiler, struct st_expression *path)
{
	while (path->left && path->left->left)
		path = path->left;
	for (const struct st_resource *resource = compiler->syntax.resources; resource; resource = resource->next) {
		if (path->kind == ST_MEMBER && path->left && path->left->kind == ST_NAME &&
		    path->left->id.name == resource->id.name) {
			path->kind = ST_NAME;
			path->left = NULL;
			return;
		}
	}
}

/* A variable that gets its location here is copied from it before the tasks, and to it after them. */
static void check_setting(struct st_compiler *compiler, struct schedule *schedule, const struct st_declaration *setting)
{
	drop_resource(compiler, setting->path);
	setting->path->span = 0;

	struct st_expression *target = st_check_variable(compiler, setting->path, ST_POINTS, NULL);
	const struct type *type = st_resolve(compiler, setting->specification);
	if (st_is_wrong(target->type) || st_is_wrong(type))
		return;
	if (!st_is_fixed(target) || !st_has_address(target) || !st_alike(target->type, type)) {
		st_report(compiler, target->place,
			  "VAR_CONFIG needs a variable of the type %s that has no location yet",
			  st_type_name(compiler, type));
		return;
	}

	struct st_expression *initial =
		setting->initial ? st_check_initial(compiler, setting->initial, target->type) : NULL;
	if (initial && st_spend(compiler, target->place, type->size))
		*APPEND(compiler->settings, compiler->setting_count) = (struct st_setting){ target, initial };
	if (!setting->location.text)
		return;

	struct st_variable *located = st_location(compiler, setting->location, target->type);
	const char area = (char)(setting->location.text[1] | 0x20);
	located->initial = initial;
	located->flags = SYMBOL_LOCATED | SYMBOL_HIDDEN | (area != 'i' ? SYMBOL_WRITTEN : 0);
	located->id.text =
		st_say(compiler, "%s$%u", located->id.text, (unsigned)compiler->bound_count + compiler->scope_count++);
	located = st_add_variable(compiler, &compiler->globals, located);
	if (area != 'q')
		st_assign(compiler, &schedule->block, target, st_variable(compiler, located));
	if (area != 'i')
		st_assign(compiler, &schedule->last, st_variable(compiler, located), target);
}

/* An access path is a global that shows the variable after each scan, and hands on what a host writes to it. */
static void check_access(struct st_compiler *compiler, struct schedule *schedule, struct st_variable *access)
{
	struct st_expression *path = access->declaration->path, *shown = st_variable(compiler, access);
	const bool is_writable = access->declaration->qualifiers & ST_READ_WRITE;

	drop_resource(compiler, path);
	path->span = 0;

	struct st_expression *target = st_check_variable(compiler, path, is_writable ? ST_WRITES : ST_POINTS, NULL);
	access->is_used = true;
	access->flags |= is_writable ? 0 : SYMBOL_WRITTEN;
	shown->place = path->place;
	st_assign(compiler, &schedule->last, shown, st_coerce(compiler, target, shown->type));
	if (!is_writable || st_is_wrong(shown->type))
		return;
	if (type_is_compound(shown->type)) {
		st_report(compiler, access->id.place, "a whole array or STRUCT cannot be READ_WRITE; name its parts");
		return;
	}

	struct st_variable *memory = st_declare_hidden(compiler, &compiler->globals,
						       st_say(compiler, "%s$shown", access->id.text), shown->type);
	struct st_expression *before = st_variable(compiler, memory);
	memory->initial = st_variable_initial(compiler, access);
	st_assign_if(compiler, &schedule->block, st_apply(compiler, ST_UNEQUAL, shown, before, NULL, path->place),
		     target, st_coerce(compiler, shown, target->type));
	st_assign(compiler, &schedule->last, before, shown);
}

void st_check_tasks(struct st_compiler *compiler)
{
	struct schedule schedule = { 0 };

	compiler->pou = &compiler->scan;
	for (const struct st_declaration *setting = compiler->syntax.globals; setting; setting = setting->next) {
		if (setting->section == ST_VAR_CONFIG && setting->path)
			check_setting(compiler, &schedule, setting);
	}
	for (struct st_variable *global = compiler->globals.first; global; global = global->next) {
		if (global->section == ST_VAR_ACCESS && global->declaration->path)
			check_access(compiler, &schedule, global);
	}
	run_tasks(compiler, &schedule);
	run_the_rest(compiler, &schedule);
	st_append(&schedule.block, schedule.last.first);
	compiler->scan.body = schedule.block.first;
	compiler->pou = NULL;
	/* Longer intervals count periods, as near to whole ones as can be. */
	if (schedule.period_ns > PERIOD_LONGEST_NS)
		schedule.period_ns = MAX_OF(common_divisor(schedule.period_ns, PERIOD_LONGEST_NS), PERIOD_DEFAULT_NS);
	compiler->builder->program->period_ns = schedule.period_ns;
}
