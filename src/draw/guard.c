#include "draw/guard.h"

#include <stdlib.h>
#include <string.h>

#include "logic/instructions.h"
#include "util/checksum.h"

enum { BITS_A_PASS = 6, EXHAUSTIVE_BITS = 12 };

/* An edge without a label is the compiler's, for a P after a name. */
static bool is_drawn(const struct node *node)
{
	return node->instruction->shape != SHAPE_JOIN && node->instruction->shape != SHAPE_HIDDEN &&
	       (node->label || node->instruction != &core_rising);
}

static bool is_its_node(const struct sheet *sheet, const struct element *element, const struct node *node)
{
	const struct form *form = element->form;
	struct address address;

	if (!form_is_action(form) ? node->instruction != form->instruction : node->instruction->shape == SHAPE_CONTACT)
		return false;
	if (form->role == FORM_BLOCK || form_field(form, 0)->view != VIEW_BIT || element->operand_count == 0 ||
	    form_field(form, 0)->kind == 'c' || !sheet_address(sheet, element->operands[0], &address))
		return true;
	return node->operand_count && node->operands[0].address.area == address.area &&
	       node->operands[0].address.index == address.index;
}

static bool stands_before(const struct element *a, const struct element *b)
{
	return a->line == b->line && a->order < b->order;
}

static const struct node *find_node(const struct sheet *sheet, const struct piece *piece, const struct sketch *sketch,
				    const struct element *element, struct spot spot)
{
	const struct element *other = NULL;
	uint32_t skipped = 0;
	struct spot unused;

	for (uint32_t cursor = 0; (other = sketch_next(sketch, &cursor, &unused));)
		skipped += stands_before(other, element);
	for (uint32_t i = piece->first_node; i < piece->end_node; i++) {
		const struct node *node = &sheet->outline.program->nodes[i];

		if (is_drawn(node) && (node->row ? node->line == element->line && node->column == spot.column + 1
						 : node->line == element->line && skipped-- == 0))
			return node;
	}
	return NULL;
}

const struct element *guard_blame(const struct sketch *sketch, const struct finding *finding)
{
	const char *message = finding->message.text;
	const unsigned long column = strncmp(message, "column ", 7) == 0 ? strtoul(message + 7, NULL, 10) : 0;
	const struct element *element = NULL, *best = NULL;
	unsigned score = 0;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		const bool is_on_line = element->line == finding->line;
		const bool is_named = element->operand_count && strstr(message, element->operands[0]);
		const unsigned own = column ? (spot.column + 1 == column && element->line <= finding->line) * 4U
					    : is_on_line * (1U + form_is_action(element->form) + 2U * is_named);

		if (own && own >= score) {
			score = own;
			best = element;
		}
	}
	return best;
}

/* The compiler's own words tell best why an element has no node. */
static bool explain(const struct sheet *sheet, const struct piece *piece, const struct sketch *sketch,
		    const struct element *element, struct problem *problem)
{
	for (const struct finding *finding = sheet->report.findings;
	     finding < END_OF(sheet->report.findings, sheet->report.count); finding++) {
		if (finding->is_warning || finding->line < piece->first || finding->line > piece->last)
			continue;

		const struct element *blamed = guard_blame(sketch, finding);
		return PROBLEM_AT(problem, sketch_find(sketch, blamed ? blamed : element), "%s", finding->message.text);
	}
	return PROBLEM_AT(problem, sketch_find(sketch, element), "%s",
			  report_is_full(&sheet->report) ? "the text above has too many errors to check this"
							 : "the text for this would be read as something else");
}

bool guard_bind(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch, struct problem *problem)
{
	const struct element *lacking = NULL;
	struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		const struct node *node = find_node(sheet, piece, sketch, element, spot);

		element->node = node && is_its_node(sheet, element, node) ? node : NULL;
		if (!element->node && element->form->role != FORM_ALONE && !lacking)
			lacking = element;
	}
	return !lacking || explain(sheet, piece, sketch, lacking, problem);
}

/* One run of 64 cases through the nodes of a rung. */
struct pass {
	const struct node *nodes;
	const struct element **elements; /* of each node, or NULL */
	uint64_t *wires;
	uint32_t node_count, first_wire, wire_count;
	uint32_t number, variables, variable_count;
	uint64_t random;
	struct levels levels;
};

static uint64_t next_random(struct pass *pass)
{
	pass->random ^= pass->random << 13;
	pass->random ^= pass->random >> 7;
	pass->random ^= pass->random << 17;
	return pass->random;
}

/* A long series shows only where nearly all contacts are closed, and a wide parallel where nearly all are open. */
static uint64_t next_variable(struct pass *pass)
{
	const uint32_t n = pass->variables++;
	uint64_t cases = 0;

	if (pass->variable_count > EXHAUSTIVE_BITS) {
		cases = next_random(pass);
		for (uint32_t i = 0; i < pass->number / 2 % 5; i++)
			cases &= next_random(pass);
		return pass->number % 2 ? ~cases : cases;
	}
	if (n >= BITS_A_PASS)
		return pass->number >> (n - BITS_A_PASS) & 1 ? UINT64_MAX : 0;
	for (uint32_t i = 0; i < 64; i++)
		cases |= (uint64_t)(i >> n & 1) << i;
	return cases;
}

/* A wire from an earlier rung is the bus of a zone, which the drawing shows as its rail. */
static uint64_t wire_of(const struct pass *pass, uint32_t wire)
{
	if (wire - pass->first_wire < pass->wire_count)
		return pass->wires[wire - pass->first_wire];
	return wire == WIRE_OFF ? 0 : UINT64_MAX;
}

static void solve_nodes(struct pass *pass)
{
	for (uint32_t i = 0; i < pass->node_count; i++) {
		const struct node *node = &pass->nodes[i];
		const struct element *element = pass->elements[i];
		uint64_t power = wire_of(pass, node->inputs[0]);

		if (node->instruction == &core_and)
			power &= wire_of(pass, node->inputs[1]);
		else if (node->instruction == &core_or)
			power |= wire_of(pass, node->inputs[1]);
		else if (element && element->form->role != FORM_CONTACT)
			power = UINT64_MAX;
		for (uint32_t n = 0; n < node->instruction->outputs; n++)
			pass->wires[node->output + n - pass->first_wire] =
				power & (element && n < element->form->outputs ? element->outputs[n] : UINT64_MAX);
	}
}

static bool run_pass(struct pass *pass, struct sketch *sketch, struct problem *problem)
{
	struct element *element = NULL;
	struct spot spot;

	pass->variables = 0;
	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		for (uint32_t n = 0; n < element->form->outputs; n++)
			element->outputs[n] = next_variable(pass);
	}
	sketch_flow(sketch, UINT64_MAX, &pass->levels);
	solve_nodes(pass);
	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		const enum form_role role = element->form->role;
		uint32_t rows[NODE_MAX_WIRES];
		const uint32_t inputs =
			role == FORM_CONTACT || role == FORM_ALONE ? 0 : sketch_ports(sketch, spot, rows);

		for (uint32_t n = 0; n < inputs; n++) {
			if (wire_of(pass, element->node->inputs[n]) != pass->levels.at[rows[n]][spot.column])
				return PROBLEM_AT(
					problem, spot, "%s",
					role == FORM_EDGE
						? "here this would see only the contacts of its own branch; put "
						  "it before or behind the branches"
						: "the language cannot give this the power that is drawn; "
						  "draw its branches more simply");
		}
	}
	return true;
}

bool guard_agrees(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch, struct problem *problem)
{
	struct pass *pass = alloc_zeroed(1, sizeof(*pass));
	const struct element *element = NULL;
	bool agrees = true;
	struct spot spot;

	pass->node_count = piece->end_node - piece->first_node;
	pass->nodes = pass->node_count ? &sheet->outline.program->nodes[piece->first_node] : NULL;
	pass->random = CHECKSUM_HASH_START;
	for (uint32_t i = 0; i < pass->node_count; i++) {
		const struct node *node = &pass->nodes[i];

		pass->first_wire = pass->wire_count ? pass->first_wire : node->output;
		pass->wire_count += node->instruction->outputs;
	}
	pass->wires = alloc_zeroed(pass->wire_count + 1, sizeof(*pass->wires));
	pass->elements = alloc_zeroed(pass->node_count + 1, sizeof(const struct element *));
	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		pass->variable_count += element->form->outputs;
		if (element->node)
			pass->elements[element->node - pass->nodes] = element;
	}

	const uint32_t bits = MIN_OF(MAX_OF(pass->variable_count, (uint32_t)BITS_A_PASS), (uint32_t)EXHAUSTIVE_BITS);
	for (; agrees && pass->number < 1U << (bits - BITS_A_PASS); pass->number++)
		agrees = run_pass(pass, sketch, problem);
	free(pass->elements);
	free(pass->wires);
	free(pass);
	return agrees;
}

static uint64_t hash_operand(uint64_t hash, const struct operand *operand)
{
	const bool is_address = operand->kind == OPERAND_ADDRESS && operand->address.area;

	hash = checksum_hash_number(hash, (uint64_t)operand->offset_cell << 8 | operand->address.view);
	return checksum_hash_number(hash, is_address ? address_key(&operand->address) : (uint32_t)operand->integer);
}

static uint64_t hash_logic(const struct program *program)
{
	uint64_t hash = CHECKSUM_HASH_START;

	for (const struct node *node = program->nodes; node < END_OF(program->nodes, program->node_count); node++) {
		hash = checksum_hash_number(hash, (uintptr_t)node->instruction);
		hash = checksum_hash_number(hash, (uint64_t)node->target << 32 | (uint32_t)node->parameter);
		hash = checksum_hash(hash, node->inputs, sizeof(node->inputs));
		for (uint8_t n = 0; n < node->operand_count; n++)
			hash = hash_operand(hash, &node->operands[n]);
	}
	for (uint32_t i = 0; i < program->initial_count; i++) {
		hash = checksum_hash_number(hash, address_key(&program->initials[i].address));
		hash = checksum_hash_number(hash, checksum_hash_name(value_format(&program->initials[i].value).text));
	}
	return hash;
}

bool guard_same_logic(const struct program *a, const struct program *b)
{
	return hash_logic(a) == hash_logic(b);
}
