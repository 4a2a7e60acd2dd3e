/* Writes random units. Each seed has a taste of its own, so that some are dense in whatever is rare in others. */
#include "random_unit.h"

#include "random_author.h"
#include "util/alloc.h"

static void store(struct author *author, struct code_place place, code_value value)
{
	static const uint8_t kinds[] = { 0, 0, 0, CODE_GUARDED, CODE_GUARDED, CODE_OBSERVED };
	struct code_function *function = author->function;
	const uint8_t kind = kinds[below(author, COUNT_OF(kinds))];

	value = canonical(author, value);
	if (!author->spelled)
		place.flags |= kind;
	else if (kind == CODE_OBSERVED && !author->spelled->observes)
		return;
	if (author->spelled && kind == CODE_GUARDED && author->spelled->guards) {
		if (place.cell >= CELL_F32) {
			place.cell = place.cell == CELL_F32 ? CELL_I32 : CELL_I64;
			value = code_convert(function, CODE_REINTERPRET, code_cell_type(place.cell), value);
		}

		struct code_place mask_place = place;
		mask_place.offset += author->layout->mask_distance;

		const code_value mask = code_load(function, mask_place);
		const code_value old = code_binary(function, CODE_AND, code_load(function, place), mask);

		value = code_binary(function, CODE_AND, value, code_with(function, CODE_XOR, mask, -1));
		value = code_binary(function, CODE_OR, value, old);
	}
	code_store(function, place, value);
}

static void store_anywhere(struct author *author, code_value value)
{
	const enum code_cell cell = any_cell(author, code_type_of(author->function, value));

	store(author, any_place(author, cell, false, 1), value);
}

static void write_store(struct author *author)
{
	if (below(author, 4)) {
		store_anywhere(author, any_value(author, any_type(author), 3));
		return;
	}

	struct code_place place = any_place(author, CELL_U8, true, 1);
	place.flags = below(author, 8) ? CODE_TRUTH : 0;
	store(author, place, any_truth(author, 3));
}

static void write_put(struct author *author)
{
	const uint32_t local = FIRST_FREE_LOCAL + below(author, author->free_locals);

	if (below(author, 12) == 0)
		code_put(author->function, 0, any_argument(author, 1));
	else
		code_put(author->function, local, any_value(author, author->function->locals[local], 2));
}

static void write_help(struct author *author)
{
	const uint32_t number = below(author, RANDOM_HELPERS), count = below(author, CODE_MAX_OPERANDS + 1);
	code_value arguments[CODE_MAX_OPERANDS] = { 0 };
	uint32_t signature = 0;

	for (uint32_t i = count; i-- > 0;) {
		const enum code_type type = any_type(author);

		arguments[i] = canonical(author, any_value(author, type, 1));
		signature = signature * 5 + type;
	}

	const code_value result =
		code_help(author->function, &random_helpers[number], &random_signatures[signature], arguments, count);
	if (random_helpers[number].result != CODE_VOID)
		keep(author, result);
}

static void write_statement(struct author *author);

/* More values at once than there are registers. */
static void write_crowd(struct author *author)
{
	code_value crowd[MAX_KEPT / 2];
	const uint32_t count = 1 + below(author, below(author, 16) ? 32 : COUNT_OF(crowd)), epoch = author->epoch;

	author->budget -= (int32_t)count / 2;
	for (uint32_t i = 0; i < count; i++)
		crowd[i] = keep(author, any_value(author, any_type(author), 1));
	for (uint32_t i = below(author, 8); i > 0 && author->budget > 0; i--)
		write_statement(author);
	for (uint32_t i = 0; i < count && epoch == author->epoch; i++)
		store_anywhere(author, crowd[i]);
}

struct scope {
	uint32_t kept_count, epoch;
};

static struct scope open_scope(const struct author *author)
{
	return (struct scope){ author->kept_count, author->epoch };
}

/* Places a label that is reached from anywhere in the scope. */
static void close_scope(struct author *author, struct scope scope, uint32_t label)
{
	author->kept_count = scope.epoch == author->epoch ? scope.kept_count : 0;
	code_label(author->function, label);
}

static void write_block(struct author *author, uint32_t exit)
{
	author->exits[author->nesting++] = exit;
	for (uint32_t i = below(author, 6); i > 0 && author->budget > 0; i--)
		write_statement(author);
	author->nesting--;
}

static void branch(struct author *author, uint32_t label)
{
	const code_value condition = any_condition(author, 1);

	(below(author, 2) ? code_branch : code_branch_if_zero)(author->function, condition, label);
}

static void write_if(struct author *author, bool is_rare)
{
	struct code_function *function = author->function;
	const uint32_t other = code_add_label(function), end = code_add_label(function);
	const uint8_t flags = function->flags;
	const bool has_else = below(author, is_rare ? 6 : 2) == 0;

	branch(author, has_else ? other : end);

	const struct scope scope = open_scope(author);
	function->flags = is_rare ? CODE_COLD : flags;
	write_block(author, end);
	if (below(author, 24) == 0)
		code_return(function);
	if (has_else) {
		code_jump(function, end);
		function->flags = flags;
		close_scope(author, scope, other);
		write_block(author, end);
	}
	function->flags = flags;
	close_scope(author, scope, end);
}

/* An index that only a branch keeps in range, and that the passes may know more of because of it. */
static void write_checked(struct author *author)
{
	struct code_function *function = author->function;
	const uint32_t end = code_add_label(function), bound = 1 + below(author, ARGUMENT_BOUND);
	const enum code_cell cell = below(author, CELL_F64 + 1);
	struct code_place place = any_place(author, cell, false, 0);

	place.index = any_value(author, CODE_I32, 1);
	if (below(author, 4))
		place.index = code_with(function, CODE_REMAINDER, place.index, 1 + below(author, 2 * bound));
	place.extent = bound - 1 + code_cell_size(cell);
	code_branch_if_zero(function, code_with(function, CODE_LESS_UNSIGNED, place.index, bound), end);

	const struct scope scope = open_scope(author);
	keep(author, place.index);
	keep(author, code_load(function, place));
	store(author, place, any_value(author, code_cell_type(cell), 2));
	write_block(author, end);
	close_scope(author, scope, end);
}

static uint32_t place_head(struct author *author)
{
	const uint32_t head = code_add_label(author->function);

	code_label(author->function, head);
	author->kept_count = 0;
	author->epoch++;
	if (author->head_count < MAX_HEADS)
		author->heads[author->head_count++] = head;
	return head;
}

/* Counts up, and yields whether the local is still below the bound. */
static code_value count_in(struct author *author, uint32_t local, uint32_t bound)
{
	struct code_function *function = author->function;
	const code_value next = keep(author, code_with(function, CODE_ADD, keep(author, code_get(function, local)), 1));

	code_put(function, local, next);
	return code_with(function, CODE_LESS, next, bound);
}

static void write_loop(struct author *author)
{
	struct code_function *function = author->function;
	const uint32_t counter = code_add_local(function, CODE_I32), next = code_add_label(function),
		       end = code_add_label(function);
	const uint32_t form = below(author, 3), bound = 1 + below(author, 4);

	if (below(author, 4))
		code_put(function, counter, code_i32(function, 0));
	if (form == 1)
		code_jump(function, next);

	const uint32_t head = place_head(author);
	const struct scope scope = open_scope(author);

	if (form == 0)
		code_branch_if_zero(function, count_in(author, counter, bound), end);
	write_block(author, form == 0 ? end : next);
	close_scope(author, scope, next);
	if (form == 0) {
		code_jump(function, head);
		close_scope(author, scope, end);
	} else {
		code_branch(function, count_in(author, counter, bound), head);
	}
}

static void write_switch(struct author *author)
{
	struct code_function *function = author->function;
	const uint32_t count = 1 + below(author, below(author, 16) ? MAX_CASES : 300), arms = 1 + below(author, 3);
	const uint32_t first = function->label_count, end = first + arms;
	uint32_t labels[300];
	code_value value = any_value(author, CODE_I32, 1);

	while (function->label_count <= end)
		code_add_label(function);
	for (uint32_t i = 0; i < count; i++)
		labels[i] = first + below(author, arms + 1);
	if (below(author, 4))
		value = code_with(function, CODE_REMAINDER_UNSIGNED, value, count + 1);
	code_switch(function, value, labels, count);

	const struct scope scope = open_scope(author);
	for (uint32_t label = first; label <= end; label++) {
		write_block(author, end);
		if (below(author, 2))
			code_jump(function, end);
		close_scope(author, scope, label);
	}
}

static void write_jump_back(struct author *author)
{
	const uint32_t head = author->heads[below(author, author->head_count)];
	const code_value has_fuel = count_in(author, FUEL, BACKWARD_JUMPS);

	code_branch(author->function, code_binary(author->function, CODE_AND, has_fuel, any_truth(author, 1)), head);
}

static void write_statement(struct author *author)
{
	struct code_function *function = author->function;
	enum statement kind = KEEP;

	for (uint32_t draw = below(author, author->appetite); draw >= author->tastes[kind]; kind++)
		draw -= author->tastes[kind];
	author->budget--;
	if (kind >= IF && kind <= SWITCH && author->nesting == MAX_NESTING)
		kind = STORE;

	if (kind == KEEP)
		keep(author, any_value(author, any_type(author), 2));
	else if (kind == PUT)
		write_put(author);
	else if (kind == HELP)
		write_help(author);
	else if (kind == CALL && function->number > 0)
		code_call(function, below(author, function->number), any_argument(author, 1));
	else if (kind == CROWD)
		write_crowd(author);
	else if (kind == IF || kind == RARE)
		write_if(author, kind == RARE);
	else if (kind == CHECKED)
		write_checked(author);
	else if (kind == LOOP && function->local_count < CODE_MAX_LOCALS)
		write_loop(author);
	else if (kind == SWITCH)
		write_switch(author);
	else if (kind == EXIT && author->nesting > 0)
		branch(author, author->exits[below(author, author->nesting)]);
	else if (kind == HEAD)
		place_head(author);
	else if (kind == GO_BACK && author->head_count > 0)
		write_jump_back(author);
	else
		write_store(author);
}

static void write_function(struct author *author)
{
	static const uint32_t usual_tastes[STATEMENTS] = {
		[KEEP] = 4, [STORE] = 12,  [PUT] = 6,  [HELP] = 2,   [CALL] = 1, [CROWD] = 1, [IF] = 3,
		[RARE] = 2, [CHECKED] = 1, [LOOP] = 1, [SWITCH] = 1, [EXIT] = 1, [HEAD] = 1,  [GO_BACK] = 1,
	};
	static const uint32_t spans[] = { 8, 24, DISTRICT_SIZE - ARGUMENT_BOUND - 8 };
	struct code_function *function = author->function;

	for (size_t kind = 0; kind < STATEMENTS; kind++) {
		author->tastes[kind] = usual_tastes[kind] * (below(author, 3) + (kind == STORE));
		author->appetite += author->tastes[kind];
	}
	author->usual_type = below(author, 2) ? CODE_I32 : CODE_I32 + below(author, CODE_F64);
	author->span = spans[below(author, COUNT_OF(spans))];
	author->budget = 1 + (int32_t)below(author, below(author, 4) ? 30 : 150);
	author->free_locals = 1 + below(author, below(author, 4)   ? 4
						: below(author, 8) ? 30
								   : CODE_MAX_LOCALS - FIRST_FREE_LOCAL);
	code_add_local(function, CODE_I32);
	for (uint32_t i = 0; i < author->free_locals; i++)
		code_add_local(function, any_type(author));
	while (author->budget > 0)
		write_statement(author);
	for (uint32_t i = below(author, 2) ? author->free_locals : 0; i-- > 0;)
		store_anywhere(author, code_get(function, FIRST_FREE_LOCAL + i));
	code_return(function);
}

void random_unit(uint64_t seed, const struct random_layout *layout, const struct code_options *spelled,
		 struct code_unit *unit)
{
	const uint32_t half = layout->mask_distance;

	*unit = (struct code_unit){ .sizes = { 2 * half, 2 * half }, .mask_distances = { half, half } };
	for (uint32_t count = 1 + unit_random(&seed, 3); count > 0; count--) {
		struct author author = { seed, layout, spelled, .function = code_add_function(unit, "random") };

		write_function(&author);
		seed = author.seed;
	}
}
