#include "logic/program.h"

#include <stdlib.h>
#include <string.h>

#include "data/variables.h"
#include "logic/executable.h"
#include "logic/probe.h"

void program_free(struct program *program)
{
	if (!program)
		return;
	free(program->name);
	free(program->source);
	free(program->nodes);
	free(program->rungs);
	free(program->routines);
	free(program->initials);
	free(program->kept);
	tags_free(&program->tags);
	arena_free(&program->arena);
	code_unit_free(&program->code);
	free(program->marks);
	free(program->shown_marks);
	free(program->entries);
	free(program->stamped);
	probes_free(program->probes);
	executable_free(program->executable);
	free(program->wires);
	free(program->shown_wires);
	free(program->memory_offsets);
	free(program->memory_keys);
	keymap_free(&program->memory_by_key);
	free(program->inherited);
	free(program->initial_is_new);
	free(program);
}

static void find_new_initials(struct program *program, const struct program *old)
{
	struct keymap old_initials = { 0 };

	for (uint32_t i = 0; i < old->initial_count; i++)
		keymap_put(&old_initials, address_key(&old->initials[i].address), i);
	for (uint32_t i = 0; i < program->initial_count; i++) {
		const struct initial *initial = &program->initials[i];
		uint32_t twin = 0;

		program->initial_is_new[i] = !keymap_get(&old_initials, address_key(&initial->address), &twin) ||
					     !value_equals(&old->initials[twin].value, &initial->value);
	}
	keymap_free(&old_initials);
}

static uint32_t memory_size(const struct program *program, uint32_t memory)
{
	return program->memory_offsets[memory + 1] - program->memory_offsets[memory];
}

void program_prepare_change(struct program *program, const struct program *old)
{
	executable_need(program);
	for (uint32_t i = 1; i < program->memory_count; i++) {
		if (!keymap_get(&old->memory_by_key, program->memory_keys[i], &program->inherited[i]) ||
		    memory_size(old, program->inherited[i]) != memory_size(program, i))
			program->inherited[i] = 0;
	}
	find_new_initials(program, old);
}

void program_inherit(struct program *program, const struct program *old)
{
	for (uint32_t i = 1; i < program->memory_count; i++) {
		if (program->inherited[i]) {
			memcpy(program_edges(program, i), program_edges(old, program->inherited[i]),
			       memory_size(program, i));
		} else {
			memset(program_edges(program, i), 0, memory_size(program, i));
			memset(program_edges(program, i), EDGE_UNKNOWN, NODE_MAX_WIRES);
		}
	}
}

uint8_t *program_data(const struct program *program, uint32_t *size)
{
	const struct variables *variables = program->tags.variables;

	if (size)
		*size = variables ? variables->segment.size : program->own_size;
	return variables ? variables->segment.bytes : program->wires;
}

static bool is_call(const struct node *node)
{
	return node->instruction->flags & COMES_BACK;
}

void program_place_marks(struct program *program)
{
	enum { ALIGNMENT = sizeof(stamp_time) };
	bool *begins = alloc_zeroed(program->node_count + 1, sizeof(*begins));

	begins[0] = true;
	for (uint32_t i = 0; i < program->routine_count; i++)
		begins[program_first_node(program, program->routines[i].rung)] = true;
	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		if (!(node->instruction->flags & JUMPS))
			continue;
		begins[program_first_node(program, node->target)] = true;
		/* A subroutine may end the scan, but one mark after a row of calls tells that well enough. */
		begins[i + 1] |= !is_call(node) || i + 1 == program->node_count || !is_call(node + 1);
		if (is_call(node) && node->target < program->rung_count)
			program->rungs[node->target].is_called = true;
	}
	for (const struct rung *rung = program->rungs; rung < END_OF(program->rungs, program->rung_count); rung++) {
		begins[rung->first_node] |= rung->is_entry;
		for (uint32_t i = rung->first_node;
		     !rung->is_code && !program->tags.variables && i < rung->first_node + rung->node_count; i++) {
			if (begins[i])
				*APPEND(program->marks, program->mark_count) = i;
		}
	}
	free(begins);
	program->marks_offset = program->own_size;
	program->own_size += (program->mark_count + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
	program->shown_marks = alloc_touched(program->mark_count, sizeof(*program->shown_marks));
}

void program_forget(struct program *program)
{
	memset(program->wires + WIRE_FIRST, 0, program->own_size - WIRE_FIRST);
}

const struct routine *program_routine(const struct program *program, uint32_t number)
{
	for (uint32_t i = 0; i < program->routine_count; i++) {
		if (program->routines[i].number == number)
			return &program->routines[i];
	}
	return NULL;
}

uint32_t program_rung_of(const struct program *program, uint32_t node)
{
	uint32_t low = 0, high = program->rung_count;

	while (high - low > 1) {
		const uint32_t middle = low + (high - low) / 2;

		if (program->rungs[middle].first_node <= node)
			low = middle;
		else
			high = middle;
	}
	return low;
}
