#include "logic/builder.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "logic/instructions.h"
#include "logic/lower.h"
#include "logic/probe.h"
#include "util/checksum.h"
#include "util/text.h"

/* A long scan looks at the watchdog and at waiting interrupts about this often. */
enum { WEIGHT_OF_A_NODE = 4, WEIGHT_BETWEEN_CHECKPOINTS = 4096 * WEIGHT_OF_A_NODE };

static uint64_t hash_operand(uint64_t hash, const struct operand *operand)
{
	if (operand->kind != OPERAND_ADDRESS)
		return checksum_hash_number(hash, (uint32_t)operand->integer);
	return checksum_hash_number(hash, address_key(&operand->address) | (uint64_t)operand->offset_cell << 32 |
						  UINT64_C(1) << 63);
}

static uint64_t hash_identity(const struct node *node)
{
	const uint64_t hash = checksum_hash_name(node->instruction->name);

	return node->operand_count ? hash_operand(hash, &node->operands[0]) : hash;
}

static uint64_t hash_inputs(const struct builder *builder, const struct node *node, uint64_t hash)
{
	for (uint8_t i = 0; i < node->instruction->inputs; i++)
		hash = checksum_hash_number(hash, builder->wire_hashes[node->inputs[i]]);
	return hash;
}

/* A wire's hash stands for all the logic that feeds it. */
static void add_wires(struct builder *builder, struct node *node)
{
	struct program *program = builder->program;
	uint64_t hash = hash_inputs(builder, node, hash_identity(node));

	for (uint8_t i = 1; i < node->operand_count; i++)
		hash = hash_operand(hash, &node->operands[i]);
	hash = checksum_hash_number(hash, (uint32_t)node->parameter);
	node->output = node->instruction->outputs ? program->wire_count : WIRE_OFF;
	for (uint8_t i = 0; i < node->instruction->outputs; i++)
		*APPEND(builder->wire_hashes, program->wire_count) = hash + i;
}

static uint64_t memory_key(struct builder *builder, const struct node *node)
{
	const uint8_t flags = node->instruction->flags;
	uint64_t key = hash_identity(node);
	uint32_t occurrence = 0;

	if (flags & SHARES_MEMORY && node->operand_count)
		return hash_operand(0, &node->operands[0]);
	if (flags & REMEMBERS_POWER)
		key = hash_inputs(builder, node, key);
	keymap_get(&builder->occurrences, key, &occurrence);
	keymap_put(&builder->occurrences, key, occurrence + 1);
	return checksum_hash_number(key, occurrence);
}

static uint32_t find_memory(struct builder *builder, const struct node *node)
{
	struct program *program = builder->program;
	uint32_t index = program->memory_count;

	if (!(node->instruction->flags & (REMEMBERS_POWER | REMEMBERS_OPERAND | SHARES_MEMORY))) {
		assert(node->instruction->state_size == 0);
		return 0;
	}

	const uint64_t key = memory_key(builder, node);
	if (!keymap_get(&program->memory_by_key, key, &index)) {
		keymap_put(&program->memory_by_key, key, index);
		*APPEND(program->memory_keys, program->memory_count) = key;
	}
	return index;
}

static void check_operand(struct builder *builder, const struct operand *operand)
{
	const struct address *address = &operand->address;

	if (operand->kind != OPERAND_ADDRESS) {
		if (operand->written)
			builder_error(builder, "a constant cannot be written to; name a register or a coil");
		return;
	}
	if (operand->written && address->area->flags & AREA_READ_ONLY) {
		builder_error(builder, "%s is %s, so the program cannot write to it",
			      address_format(builder->family, address).text,
			      area_is_input(address->area) ? "an input" : "read-only");
		return;
	}

	/* A word of bits may hang over its area's end; the missing bits read as 0. */
	const bool may_overhang = area_holds_bits(address->area) && address->view != VIEW_BIT && operand->items <= 1;
	const uint32_t items = MAX_OF(operand->items, 1U);
	if (!may_overhang && address_room(address) < items) {
		const struct address start = address_at(address->area, address->index);

		builder_error(builder, "%" PRIu32 " cells from %s run past the end of its area",
			      items * address_width(address), address_format(builder->family, &start).text);
	}
}

static void warn_of_double_coil(struct builder *builder, const struct operand *coil)
{
	uint32_t line = 0;

	if (builder->allows_double_coils || coil->kind != OPERAND_ADDRESS || coil->offset_cell)
		return;
	if (keymap_get(&builder->coils, address_key(&coil->address), &line))
		builder_warning(builder, "double coil: %s is also driven at line %" PRIu32 ", and the last one wins",
				address_format(builder->family, &coil->address).text, line);
	else
		keymap_put(&builder->coils, address_key(&coil->address), builder->line);
}

static void report_too_large(struct builder *builder, uint32_t limit, const char *unit)
{
	if (!builder->spare.instruction)
		builder_error(builder, "the program is larger than the limit of %" PRIu32 " %s", limit, unit);
	builder->spare = (struct node){ .instruction = &core_end };
}

/* A line of a list or of TBASIC is one instruction. An equation or a row of a network has one for each element. */
static bool has_room_for(struct builder *builder, const struct node *node)
{
	const enum shape shape = node->instruction->shape;
	const bool is_element = node->row || (shape == SHAPE_CONTACT && node->operand_count);

	if (shape != SHAPE_JOIN && shape != SHAPE_HIDDEN && (is_element || builder->line != builder->counted_line)) {
		builder->instructions++;
		builder->counted_line = builder->line;
	}
	if (builder->instructions > PROGRAM_MAX_INSTRUCTIONS)
		report_too_large(builder, PROGRAM_MAX_INSTRUCTIONS, "instructions");
	else if (builder->program->node_count >= PROGRAM_MAX_NODES)
		report_too_large(builder, PROGRAM_MAX_NODES, "operations, which its instructions are made of");
	return !builder->spare.instruction;
}

static void open_rung(struct builder *builder, const char *title)
{
	struct program *program = builder->program;

	*APPEND(program->rungs, program->rung_count) = (struct rung){
		.first_node = program->node_count,
		.line = builder->line,
		.title = title ? arena_string(&program->arena, title) : NULL,
		.comment = builder->comment ? arena_string(&program->arena, builder->comment) : NULL,
	};
	builder->comment = NULL;
}

/* Contacts and joins take a fraction of the time of the rest. */
static uint32_t weight_of(const struct node *node)
{
	const struct instruction *instruction = node->instruction;

	return instruction == &core_contact || instruction == &core_contact_not || instruction->shape == SHAPE_JOIN
		       ? 1
		       : WEIGHT_OF_A_NODE;
}

struct node *builder_add(struct builder *builder, const struct node *node)
{
	struct program *program = builder->program;
	struct node added = *node;

	if (!has_room_for(builder, node))
		return &builder->spare;
	if (program->rung_count == 0)
		open_rung(builder, NULL);
	added.line = builder->line;
	added.operands = builder_keep(builder, node->operands, node->operand_count * sizeof(*node->operands));
	for (uint8_t i = 0; i < node->operand_count; i++) {
		check_operand(builder, &node->operands[i]);
		added.has_offsets |= node->operands[i].offset_cell != CELL_NONE;
	}
	if (node->instruction->flags & DRIVES_COIL && node->operand_count)
		warn_of_double_coil(builder, &node->operands[0]);
	added.memory = find_memory(builder, &added);
	add_wires(builder, &added);
	builder->weight += weight_of(node);
	program->rungs[program->rung_count - 1].node_count++;

	struct node *place = APPEND(program->nodes, program->node_count);
	*place = added;
	return place;
}

uint32_t builder_begin_rung(struct builder *builder, const char *title)
{
	struct program *program = builder->program;

	if (program->rung_count >= PROGRAM_MAX_INSTRUCTIONS) {
		report_too_large(builder, PROGRAM_MAX_INSTRUCTIONS, "rungs");
		return program->rung_count - 1;
	}
	if (builder->weight >= WEIGHT_BETWEEN_CHECKPOINTS && !program->rungs[program->rung_count - 1].is_code) {
		builder->weight = 0;
		builder_add(builder, &(struct node){ .instruction = &core_checkpoint });
	}
	open_rung(builder, title);
	return program->rung_count - 1;
}

uint32_t builder_contact(struct builder *builder, const struct instruction *instruction, uint32_t wire,
			 struct address address)
{
	const struct operand operand = operand_at(address);

	return builder_add(builder, &(struct node){ .instruction = instruction,
						    .inputs = { wire },
						    .operands = &operand,
						    .operand_count = 1 })
		->output;
}

uint32_t builder_and(struct builder *builder, uint32_t a, uint32_t b)
{
	if (a == WIRE_RAIL || b == WIRE_RAIL)
		return a == WIRE_RAIL ? b : a;
	return builder_add(builder, &(struct node){ .instruction = &core_and, .inputs = { a, b } })->output;
}

uint32_t builder_or(struct builder *builder, uint32_t a, uint32_t b)
{
	if (a == WIRE_OFF || b == WIRE_OFF)
		return a == WIRE_OFF ? b : a;
	return builder_add(builder, &(struct node){ .instruction = &core_or, .inputs = { a, b } })->output;
}

struct node *builder_coil(struct builder *builder, const struct instruction *instruction, uint32_t wire,
			  struct address address)
{
	const struct operand operand = operand_written(address);

	return builder_add(builder, &(struct node){ .instruction = instruction,
						    .inputs = { wire },
						    .operands = &operand,
						    .operand_count = 1 });
}

bool builder_address(struct builder *builder, const char *text, struct address *address)
{
	struct error error;

	return address_parse(builder->family, &builder->program->tags, text, address, &error) ||
	       BUILDER_FAIL(builder, "%s", error.text);
}

void builder_tag(struct builder *builder, const char *name, struct address address, const char *comment)
{
	struct program *program = builder->program;
	const struct tag *twin = tags_find(&program->tags, name);
	struct address taken;

	if (twin)
		builder_error(builder, "the tag '%s' is already defined at line %" PRIu32, name, twin->line);
	else if (strlen(name) > TAG_MAX_NAME)
		builder_error(builder, "the tag's name is longer than the limit of %d characters", TAG_MAX_NAME);
	/* A name such as K1M1 is more likely a contactor than a group of bits, and the tag wins. */
	else if (address_parse(builder->family, NULL, name, &taken, NULL) && !address_is_group(&taken) &&
		 address_key(&taken) != address_key(&address))
		builder_error(builder, "'%s' is an address already; choose another name for the tag", name);
	else if (program->tags.count == TAG_MAX_COUNT)
		builder_error(builder, "more tags than the limit of %d", TAG_MAX_COUNT);
	else
		tags_add(&program->tags,
			 &(struct tag){ .name = arena_string(&program->arena, name),
					.comment = arena_string(&program->arena, comment ? comment : ""),
					.address = address,
					.line = builder->line });
}

void builder_initial(struct builder *builder, struct address address, const struct value *value)
{
	struct program *program = builder->program;

	if (program->initial_count == BUILDER_MAX_INITIALS)
		builder_error(builder, "more start values than the limit of %d", BUILDER_MAX_INITIALS);
	else
		*APPEND(program->initials, program->initial_count) = (struct initial){ address, *value, builder->line };
}

void builder_routine(struct builder *builder, uint32_t number, uint32_t rung)
{
	*APPEND(builder->program->routines, builder->program->routine_count) = (struct routine){ number, rung };
}

void builder_keep_range(struct builder *builder, struct range range)
{
	*APPEND(builder->program->kept, builder->program->kept_count) = range;
}

void *builder_keep(struct builder *builder, const void *data, size_t size)
{
	return arena_copy(&builder->program->arena, data, size);
}

struct code_unit *builder_code(struct builder *builder)
{
	return &builder->program->code;
}

static void lay_out_memories(struct program *program)
{
	enum { ALIGNMENT = MEMORY_STATE_OFFSET };
	uint32_t *offsets = alloc_zeroed(program->memory_count + 1, sizeof(*offsets));

	/* First the size of each state, one place on. */
	for (const struct node *node = program->nodes; node < END_OF(program->nodes, program->node_count); node++)
		offsets[node->memory + 1] = MAX_OF(offsets[node->memory + 1], node->instruction->state_size);
	offsets[0] = program->wire_count;
	for (uint32_t i = 0; i <= program->memory_count; i++) {
		const uint32_t start = i ? offsets[i - 1] + MEMORY_STATE_OFFSET : 0;

		offsets[i] = start + (offsets[i] + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
	}
	program->memory_offsets = offsets;
}

static void make_runnable(struct program *program, struct report *report)
{
	struct error error;

	lay_out_memories(program);
	lower_program(program);
	program->wires = alloc_touched(program->own_size, sizeof(*program->wires));
	program->wires[WIRE_RAIL] = 1;
	program->shown_wires = alloc_touched(program->wire_count, sizeof(*program->shown_wires));
	program->inherited = alloc_touched(program->memory_count, sizeof(*program->inherited));
	program->initial_is_new = alloc_touched(program->initial_count, sizeof(*program->initial_is_new));
	if (!code_verify(&program->code, &error))
		report_error(report, 0, "rungd made wrong code of this program, which is a bug in rungd: %s",
			     error.text);
	else if (!code_check_limits(&program->code, &error))
		report_error(report, 0, "%s", error.text);
}

/* A project is read with lines of any length, and may then be given to any family. */
static bool has_short_lines(const char *text, struct report *report)
{
	for (uint32_t line = 1; *text; line++) {
		const size_t length = strcspn(text, "\n");

		if (length > TEXT_MAX_LINE) {
			report_error(report, line, "the line is longer than the limit of %d bytes", TEXT_MAX_LINE);
			return false;
		}
		text += length + (text[length] != '\0');
	}
	return true;
}

static struct program *read_text(const struct family *family, const char *name, const char *source,
				 struct probes *probes, struct transcript *transcript, struct report *report)
{
	struct program *program = alloc_zeroed(1, sizeof(*program));
	struct builder builder = { .family = family, .program = program, .report = report, .transcript = transcript };
	char *text = alloc_string(source);

	program->family = family;
	program->probes = probes;
	program->name = alloc_string(name);
	program->text = program->source = alloc_string(source);
	*APPEND(builder.wire_hashes, program->wire_count) = WIRE_OFF;
	*APPEND(builder.wire_hashes, program->wire_count) = WIRE_RAIL;
	*APPEND(program->memory_keys, program->memory_count) = 0;

	if (family->has_long_lines || has_short_lines(text, report))
		family->compile(&builder, text);

	free(text);
	free(builder.wire_hashes);
	keymap_free(&builder.occurrences);
	keymap_free(&builder.coils);
	return program;
}

struct program *builder_read(const struct family *family, const char *name, const char *source,
			     struct transcript *transcript, struct report *report)
{
	return read_text(family, name, source, NULL, transcript, report);
}

static struct program *compile(const struct family *family, const char *name, const char *source, struct probes *probes,
			       struct report *report)
{
	struct program *program = read_text(family, name, source, probes, NULL, report);

	if (!report->errors)
		make_runnable(program, report);
	if (report->errors) {
		program_free(program);
		return NULL;
	}
	return program;
}

struct program *builder_compile(const struct family *family, const char *name, const char *source,
				struct report *report)
{
	return compile(family, name, source, NULL, report);
}

struct program *builder_compile_probed(const struct program *plain, struct report *report)
{
	return compile(plain->family, plain->name, plain->source, alloc_zeroed(1, sizeof(struct probes)), report);
}
