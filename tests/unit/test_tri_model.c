/* Holds both engines to a model of TBASIC, on seeded programs with forces, faults, waits and online changes. */
#include <setjmp.h>
#include <stdlib.h>

#include "family/tri/task.h"
#include "fixture.h"
#include "logic/builder.h"
#include "logic/executable.h"
#include "unit.h"

enum { MAIN = 2, FUNCTIONS = 4, DEPTH = 2, LETTERS = 4, WORDS = 8, PROGRAMS = 80, RUNS = 3 };
/* A to D are drawn from, and each level of blocks in each function counts in a further letter. DM[1] follows Z. */
enum { FIRST_WORD = TRI_LETTERS, CELLS = FIRST_WORD + WORDS };

/* clang-format off */
/* Name, text, and what it yields for the int64_t a and b. */
#define OPERATIONS(X) \
	X(SUM, "(a + b)", a + b) X(DIFFERENCE, "(a - b)", a - b) X(PRODUCT, "(a * b)", a * b) \
	X(BITS_AND, "(a & b)", a & b) X(BITS_OR, "(a | b)", a | b) X(BITS_XOR, "(a ^ b)", a ^ b) \
	X(BOTH, "(a AND b)", a && b) X(EITHER, "(a OR b)", a || b) X(SAME, "(a = b)", a == b) \
	X(OTHER, "(a <> b)", a != b) X(LESS, "(a < b)", a < b) X(MORE, "(a > b)", a > b) \
	X(AT_MOST, "(a <= b)", a <= b) X(AT_LEAST, "(a >= b)", a >= b) X(SIGNS, "(-a + ~b)", -a + ~b) \
	X(NEITHER, "(NOT a OR b)", !a || b) X(MAGNITUDE, "(ABS(a) - GETHIGH16(b))", llabs(a) - (b >> 16)) \
	X(BIT_OF, "TESTBIT(a, (b & 63) - 8)", (b & 63) >= 8 && (b & 63) < 40 && a >> ((b & 63) - 8) & 1) \
	X(THROUGH_TEXT, "(a * 3 - VAL(STR$(b)))", a * 3 - b) \
	X(ACROSS_WAIT, "(a * 5 + READMODBUS(1, 1, b))", a * 5) \
	X(QUOTIENT, "(a / (b | 1))", a / (b | 1)) X(REST, "(a MOD (b | 1))", a % (b | 1))

#define X(name, text, result) name,
enum kind { OPERATIONS(X) RISKY_QUOTIENT, NUMBER, LETTER, WORD, RISKY_WORD,
	    ASSIGN, SET_BIT, BRANCH, COUNT, FIXED_COUNT, REPEAT, INVOKE, LEAVE, WAIT };
#undef X

#define X(name, text, result) [name] = (text),
static const char *const texts[] = {
	OPERATIONS(X) [RISKY_QUOTIENT] = "(a / b)", [NUMBER] = "(#)", [LETTER] = "@", [WORD] = "DM[(a & 7) + 1]",
	[RISKY_WORD] = "DM[a & &H80000007]", [ASSIGN] = "b = a\n", [SET_BIT] = "SETBIT b, a & 31\n",
	[BRANCH] = "IF a THEN\ncELSE\ndENDIF\n", [COUNT] = "FOR @ = a & 3 TO b & 3 STEP (A & 31) MOD 29 - 14\ncNEXT\n",
	[FIXED_COUNT] = "FOR @ = &H7FFFFFFC TO &H7FFFFFFF STEP #\ncNEXT\n",
	[REPEAT] = "@ = 0\nWHILE @ < 3 AND a\n@ = @ + 1\ncENDWHILE\n", [INVOKE] = "CALL #\n",
	[LEAVE] = "IF a THEN RETURN ENDIF\n", [WAIT] = "REFRESH\n",
};
#undef X
/* clang-format on */

/* In its text, a to d stand for its parts, # for its number and @ for its letter. */
struct piece {
	enum kind kind;
	int32_t number;
	uint32_t letter, line;
	struct piece *parts[4], *next;
};

struct model {
	uint64_t seed;
	struct arena arena;
	struct piece *functions[FUNCTIONS + 1];
	struct buffer text;
	uint32_t line;
	int32_t cells[CELLS];
	bool is_shifted;
	uint32_t forced; /* a cell, or CELLS */
	uint32_t function, fault_line;
	jmp_buf fault;
};

static uint32_t draw(struct model *model, uint32_t below)
{
	return unit_random(&model->seed, below);
}

static int32_t draw_number(struct model *model)
{
	static const int32_t edges[] = { 0, 1, -1, 2, 7, -8, 32767, -32768, 65535, INT32_MAX, -INT32_MAX };

	return draw(model, 3) ? edges[draw(model, COUNT_OF(edges))] : (int32_t)draw(model, 200000) - 100000;
}

static struct piece *new_piece(struct model *model, enum kind kind)
{
	struct piece piece = { .kind = kind, .number = draw_number(model) };

	piece.letter = draw(model, LETTERS);
	return arena_copy(&model->arena, &piece, sizeof(piece));
}

/* A risky piece works on a letter, as a constant would be refused when loading. */
static struct piece *draw_value(struct model *model, uint32_t depth)
{
	enum kind kind = depth && draw(model, 4) ? draw(model, RISKY_QUOTIENT) : NUMBER + draw(model, depth ? 3 : 2);

	if (depth && draw(model, 150) == 0)
		kind = draw(model, 2) ? RISKY_QUOTIENT : RISKY_WORD;

	struct piece *value = new_piece(model, kind);
	for (size_t i = 0; kind != NUMBER && kind != LETTER && i < (kind < NUMBER ? 2U : 1U); i++) {
		const bool needs_letter = kind == RISKY_WORD || (i == 1 && (kind == BIT_OF || kind == ACROSS_WAIT));

		value->parts[i] = needs_letter ? new_piece(model, LETTER) : draw_value(model, depth - 1);
	}
	return value;
}

static struct piece *draw_block(struct model *model, uint32_t function, uint32_t depth)
{
	enum kind kind = draw(model, 2) ? ASSIGN : ASSIGN + draw(model, WAIT - ASSIGN + 1);
	const bool nests = kind >= BRANCH && kind <= REPEAT;
	struct piece *statement =
		new_piece(model, (nests && !depth) || (kind == INVOKE && function == FUNCTIONS) ? ASSIGN : kind);

	statement->letter = LETTERS + function * DEPTH + depth;
	statement->number = (int32_t)(kind == INVOKE ? function + 1 : 1 + draw(model, 3));
	statement->parts[0] = draw_value(model, 3);
	statement->parts[1] = new_piece(model, draw(model, 2) ? LETTER : WORD);
	statement->parts[1]->parts[0] = draw_value(model, 1);
	for (size_t i = 2; nests && depth && i < COUNT_OF(statement->parts); i++)
		statement->parts[i] = draw_block(model, function, depth - 1);
	statement->next = draw(model, 3 + depth) ? draw_block(model, function, depth) : NULL;
	return statement;
}

static void print(struct model *model, struct piece *piece)
{
	for (; piece; piece = piece->next) {
		piece->line = model->line;
		for (const char *at = texts[piece->kind]; *at; at++) {
			if (*at >= 'a' && *at <= 'd')
				print(model, piece->parts[*at - 'a']);
			else if (*at == '#')
				buffer_format(&model->text, "%d", (int)piece->number);
			else
				buffer_add_char(&model->text, *at == '@' ? (char)('A' + piece->letter) : *at);
			model->line += *at == '\n';
		}
	}
}

static void fault_if(struct model *model, bool condition, const struct piece *piece)
{
	if (condition) {
		model->fault_line = piece->line;
		longjmp(model->fault, 1);
	}
}

static int32_t evaluate(struct model *model, const struct piece *value);

static uint32_t cell_of(struct model *model, const struct piece *variable)
{
	if (variable->kind == LETTER)
		return variable->letter;

	const int32_t a = evaluate(model, variable->parts[0]);
	fault_if(model, variable->kind == RISKY_WORD && (a < 0 || !(a & 7)), variable);
	return FIRST_WORD + (uint32_t)(a & 7) - (variable->kind == RISKY_WORD);
}

static int32_t evaluate(struct model *model, const struct piece *value)
{
	if (value->kind >= NUMBER)
		return value->kind == NUMBER ? value->number : model->cells[cell_of(model, value)];

	const int64_t a = evaluate(model, value->parts[0]), b = evaluate(model, value->parts[1]);
	switch (value->kind) {
#define X(name, text, result) \
	case name: \
		return (int32_t)(result);
		OPERATIONS(X)
#undef X
	default:
		fault_if(model, b == 0, value);
		return (int32_t)(a / b);
	}
}

static void assign(struct model *model, uint32_t cell, int64_t value)
{
	if (cell != model->forced)
		model->cells[cell] = cell >= FIRST_WORD ? (int16_t)value : (int32_t)value;
}

static bool obey(struct model *model, const struct piece *statement);

static bool count(struct model *model, const struct piece *loop)
{
	const bool is_fixed = loop->kind == FIXED_COUNT;
	int64_t value = is_fixed ? INT32_MAX - 3 : evaluate(model, loop->parts[0]) & 3;
	const int32_t limit = is_fixed ? INT32_MAX : evaluate(model, loop->parts[1]) & 3;
	const int32_t step = is_fixed ? loop->number : (model->cells[0] & 31) % 29 - 14;

	fault_if(model, step == 0, loop);
	for (;; value += step) {
		assign(model, loop->letter, value);
		if (step > 0 ? value > limit : value < limit)
			return true;
		if (!obey(model, loop->parts[2]))
			return false;
	}
}

static bool repeat(struct model *model, const struct piece *loop)
{
	int32_t *passes = &model->cells[loop->letter];

	for (*passes = 0; evaluate(model, loop->parts[0]) && *passes < 3;) {
		++*passes;
		if (!obey(model, loop->parts[2]))
			return false;
	}
	return true;
}

static void invoke(struct model *model, uint32_t function)
{
	const uint32_t caller = model->function;

	model->function = function;
	obey(model, model->functions[function]);
	model->function = caller;
}

/* Returns false at a RETURN. */
static bool obey(struct model *model, const struct piece *statement)
{
	bool goes_on = true;

	for (; statement && goes_on; statement = statement->next) {
		const enum kind kind = statement->kind;

		if (kind == ASSIGN || kind == SET_BIT) {
			const uint32_t cell = cell_of(model, statement->parts[1]);
			const int32_t a = evaluate(model, statement->parts[0]);

			assign(model, cell, kind == ASSIGN ? a : model->cells[cell] | INT64_C(1) << (a & 31));
		} else if (kind == BRANCH) {
			goes_on = obey(model, statement->parts[evaluate(model, statement->parts[0]) ? 2 : 3]);
		} else if (kind == INVOKE) {
			invoke(model, (uint32_t)statement->number);
		} else if (kind != WAIT) {
			goes_on = kind == LEAVE	   ? !evaluate(model, statement->parts[0])
				  : kind == REPEAT ? repeat(model, statement)
						   : count(model, statement);
		}
	}
	return goes_on;
}

static void run_model(struct model *model)
{
	if (!setjmp(model->fault))
		invoke(model, MAIN);
}

/* Every other time, a further function stands in the first lines and moves all code. */
static void load(struct fixture *fixture, struct model *model, enum engine_kind engine)
{
	struct buffer source = { 0 };
	struct report report = { 0 };
	struct error error;

	model->is_shifted = !model->is_shifted;
	buffer_format(&source, "%s\n%s", model->is_shifted ? "FUNCTION 1\nREFRESH : REFRESH\nENDFUNCTION" : "\n\n",
		      model->text.data);

	struct program *program = builder_compile(&family_tri, "model", buffer_text(&source), &report);
	ck_assert_msg(program, "refused:\n%.1000s", buffer_text(&source));
	ck_assert(executable_make(program, engine, &error));
	fixture_change(fixture->plc, program, NULL);
	report_free(&report);
	buffer_free(&source);
}

static struct address address_of(uint32_t cell)
{
	return cell < FIRST_WORD ? tri_item(TRI_AREA_VARIABLE, cell) : tri_item(TRI_AREA_DM, cell - FIRST_WORD);
}

static void run_both(struct model *model, struct fixture *fixture, enum engine_kind engine)
{
	struct plc *plc = fixture->plc;
	bool changes = true;

	for (uint32_t cell = 0; cell < CELLS; cell++) {
		const struct address address = address_of(cell);

		assign(model, cell, draw_number(model));
		image_set(&plc->image, &address, model->cells[cell]);
	}
	run_model(model);
	fixture_set(fixture, "In1", 1);
	fixture_scan(fixture, 1);
	fixture_set(fixture, "In1", 0);
	for (; plc->mode == MODE_RUN && tri_is_waiting(plc, MAIN); fixture_scan(fixture, 1)) {
		if (changes && tri_state(plc)->parked[0].task.depth > 0) {
			load(fixture, model, engine);
			changes = false;
		}
	}
}

/* Returns whether it ended in a fault. */
static bool try_program(uint64_t seed, enum engine_kind engine)
{
	struct model model = { .seed = seed, .line = 5, .forced = CELLS };
	struct fixture *fixture = fixture_create("tri", "");
	struct plc *plc = fixture->plc;

	buffer_add_text(&model.text, "CUSFN 2 = In1\n");
	for (uint32_t function = MAIN; function <= FUNCTIONS; function++) {
		model.functions[function] = draw_block(&model, function, DEPTH);
		buffer_format(&model.text, "FUNCTION %u\n", (unsigned)function);
		model.line++;
		print(&model, model.functions[function]);
		buffer_add_text(&model.text, "ENDFUNCTION\n");
		model.line++;
	}
	load(fixture, &model, engine);
	for (uint32_t run = 0; run < RUNS && !model.fault_line; run++) {
		if (run == RUNS - 1) {
			model.forced = draw(&model, 2) ? draw(&model, LETTERS) : FIRST_WORD + draw(&model, WORDS);

			const struct address address = address_of(model.forced);
			plc_force(plc, &address, &(struct value){ address.view, .integer = model.cells[model.forced] });
		}
		run_both(&model, fixture, engine);
		ck_assert_msg(plc->fault.line == model.fault_line, "program %u faults at line %u, not %u",
			      (unsigned)seed, (unsigned)plc->fault.line, (unsigned)model.fault_line);
		for (uint32_t cell = 0; cell < CELLS; cell++) {
			const struct address address = address_of(cell);

			if (image_get(&plc->image, &address) != model.cells[cell])
				ck_abort_msg("program %u differs in cell %u, %s", (unsigned)seed, (unsigned)cell,
					     engine_names[engine]);
		}
	}
	if (model.fault_line)
		ck_assert_uint_eq(strtoul(plc->fault.routine + sizeof("function"), NULL, 10), model.function);
	fixture_destroy(fixture);
	buffer_free(&model.text);
	arena_free(&model.arena);
	return model.fault_line;
}

TEST(tbasic_does_what_its_model_does)
{
	uint32_t faults = 0;

	for (uint64_t seed = 1; seed <= PROGRAMS; seed++) {
		faults += try_program(seed, ENGINE_INTERPRETER);
		try_program(seed, ENGINE_NATIVE);
	}
	ck_assert(faults > 0 && faults < PROGRAMS / 2);
}
