/* What scenarios cannot show of the tri family: online changes, port settings and interrupt routines. */
#include <stdlib.h>

#include "core/usage.h"
#include "family/tri/task.h"
#include "fixture.h"
#include "unit.h"

#define PULSE "DCUSFN 1 = Norm.ON\nFUNCTION 1\nSETIO Out1 : CALL 2 : CLRIO Out1\nENDFUNCTION\n"

TEST(a_waiting_function_outlives_a_change_elsewhere)
{
	struct fixture *fixture = fixture_create("tri", PULSE "FUNCTION 2\nDELAY 100\nENDFUNCTION\n");

	fixture_scan(fixture, 5);
	ck_assert(
		fixture_load(fixture, "Out2 = In1\nOut3 = In2\n" PULSE "FUNCTION 2\n' wait\ndelay 100\nENDFUNCTION\n"));
	fixture_scan(fixture, 5);
	ck_assert_int_eq(fixture_get(fixture, "Out1"), 1);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "Out1"), 0);
	fixture_destroy(fixture);
}

TEST(a_waiting_function_that_is_changed_is_dropped_with_its_request)
{
	struct fixture *fixture = fixture_create("tri", PULSE "FUNCTION 2\nA = READMODBUS(1, 1, 0)\nENDFUNCTION\n");
	struct channel *port = plc_channel(fixture->plc, 1);

	port->attached = true;
	fixture_scan(fixture, 2);
	ck_assert(channel_has_work(port) && tri_is_waiting(fixture->plc, 1));
	ck_assert(port->requests[0].ascii);
	ck_assert(fixture_load(fixture, PULSE "FUNCTION 2\nENDFUNCTION\n"));
	ck_assert(!channel_has_work(port) && !tri_is_waiting(fixture->plc, 1));
	fixture_destroy(fixture);
}

TEST(a_port_that_is_not_configured_holds_nothing_up)
{
	struct fixture *fixture =
		fixture_create("tri", "CUSFN 1 = Norm.ON\nFUNCTION 1\nPRINT #1 \"x\" : A$ = NETCMD$(1, \"@01IR\")\n"
				      "WRITEMODBUS 11, 1, 0, 0 : A = 5 + STATUS(2)\nENDFUNCTION\n");

	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "A"), 5);
	ck_assert(!channel_has_work(plc_channel(fixture->plc, 1)));
	fixture_destroy(fixture);
}

TEST(setbaud_and_setprotocol_follow_what_was_printed)
{
	struct fixture *fixture =
		fixture_create("tri", "CUSFN 1 = 1st.Scan\nFUNCTION 1\nSETBAUD 1, &H7B\n"
				      "PRINT #3 \"x\" : SETBAUD 3, &HC4 : SETPROTOCOL 3, 4\nENDFUNCTION\n");
	struct channel *port = plc_channel(fixture->plc, 3);
	const struct line_format *first = &plc_channel(fixture->plc, 1)->wish.line, *third = &port->wish.line;

	port->attached = true;
	fixture_scan(fixture, 2);
	ck_assert(first->baud == 110 && first->data_bits == 8 && first->parity == 'O' && first->stop_bits == 2);
	ck_assert_uint_eq(port->wish_version, 0);
	byte_queue_take(&port->transmit, NULL, CHANNEL_BYTES);
	fixture_scan(fixture, 1);
	ck_assert(third->baud == 19200 && third->data_bits == 7 && third->parity == 'E' && third->stop_bits == 1);
	ck_assert_str_eq(port->wish.protocol, "omron");
	fixture_destroy(fixture);
}

TEST(a_function_runs_between_scans_and_may_wait)
{
	struct fixture *fixture = fixture_create(
		"tri", "FUNCTION 7\nA = 1 : CALL 8 : A = 2\nENDFUNCTION\nFUNCTION 8\nREFRESH\nENDFUNCTION\n");

	fixture_scan(fixture, 1);
	engine_run(fixture->plc, program_routine(fixture->plc->program, 7)->rung);
	ck_assert(tri_is_waiting(fixture->plc, 7) && !tri_is_waiting(fixture->plc, 8));
	ck_assert_int_eq(fixture_get(fixture, "A"), 1);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "A"), 2);
	fixture_destroy(fixture);
}

TEST(one_waiting_function_too_many_is_a_fault)
{
	struct buffer source = { 0 };

	for (int i = 1; i <= TRI_MAX_WAITING + 1; i++)
		buffer_format(&source, "CUSFN %d = In%d\nFUNCTION %d\nDELAY 50\nENDFUNCTION\n", i, i, i);

	struct fixture *fixture = fixture_create("tri", buffer_text(&source));
	fixture_set(fixture, "In1.u32", UINT32_MAX);
	fixture_scan(fixture, 20);
	ck_assert_int_eq(fixture->plc->mode, MODE_RUN);
	fixture_set(fixture, "In33", 1);
	fixture_scan(fixture, 1);
	ck_assert_str_eq(fixture->plc->fault.routine, "function 33");
	fixture_destroy(fixture);
	buffer_free(&source);
}

TEST(a_stored_preset_yields_only_to_an_edit)
{
	struct fixture *before = fixture_create("tri", "INIT Timer1.preset 10 20\n");
	struct fixture *after = fixture_create("tri", "INIT Timer1.preset 10 25\n");
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));

	fixture_set(before, "Timer1.preset", 11);
	fixture_set(before, "Timer2.preset", 21);
	plc_take_snapshot(before->plc, snapshot);
	plc_power_up(after->plc, snapshot);
	ck_assert_int_eq(fixture_get(after, "Timer1.preset"), 11);
	ck_assert_int_eq(fixture_get(after, "Timer2.preset"), 25);
	free(snapshot);
	fixture_destroy(before);
	fixture_destroy(after);
}

TEST(setdac_counts_as_a_write_of_its_channel)
{
	struct fixture *fixture = fixture_create("tri", "FUNCTION 1\nSETDAC 2, ADC(3)\nENDFUNCTION\n");
	struct usage *usage = usage_of(fixture->plc->program);

	ck_assert(usage->written.value.words[TRI_DAC + 1] && !usage->written.value.words[TRI_DAC]);
	ck_assert(usage->used.value.words[TRI_ADC + 2] && !usage->vague_roles);
	free(usage);
	ck_assert(fixture_load(fixture, "FUNCTION 1\nSETDAC I, 0\nENDFUNCTION\n"));
	usage = usage_of(fixture->plc->program);
	ck_assert(usage->written.value.words[TRI_DAC + TRI_DAC_CHANNELS - 1]);
	free(usage);
	fixture_destroy(fixture);
}

/* Writes a random equation, and returns its value for each of the 32 states of In1 to In5. */
static uint32_t random_equation(uint64_t *seed, uint32_t depth, struct buffer *text)
{
	static const uint32_t inputs[] = { 0xAAAAAAAA, 0xCCCCCCCC, 0xF0F0F0F0, 0xFF00FF00, 0xFFFF0000 };
	uint32_t sum = 0, product = UINT32_MAX;

	for (uint32_t factors = 1 + unit_random(seed, 4); factors > 0; factors--) {
		const uint32_t inversion = unit_random(seed, 2) ? UINT32_MAX : 0, input = unit_random(seed, 5);
		const bool nests = depth && unit_random(seed, 3) == 0;

		buffer_format(text, nests ? "%s(" : "%sIn%u", inversion ? "/" : "", input + 1);
		product &= (nests ? random_equation(seed, depth - 1, text) : inputs[input]) ^ inversion;
		buffer_add_text(text, nests ? ")" : "");
		if (factors > 1 && unit_random(seed, 2)) {
			buffer_add_char(text, '*');
			continue;
		}
		buffer_add_text(text, factors > 1 ? "+" : "");
		sum |= product;
		product = UINT32_MAX;
	}
	return sum;
}

TEST(equations_mean_what_boolean_algebra_says)
{
	enum { RUNGS = 200 };
	struct buffer source = { 0 };
	uint32_t truth[RUNGS];
	uint64_t seed = 1;

	for (uint32_t i = 0; i < RUNGS; i++) {
		buffer_format(&source, "\nOut%u = ", i + 1);
		truth[i] = random_equation(&seed, 3, &source);
	}

	struct fixture *fixture = fixture_create("tri", buffer_text(&source));
	for (uint32_t state = 0; state < 32; state++) {
		fixture_set(fixture, "INPUT[1]", state);
		fixture_scan(fixture, 1);
		for (uint32_t i = 0; i < RUNGS; i++) {
			if (image_bit(&fixture->plc->image, TRI_OUT + i) != (truth[i] >> state & 1))
				ck_abort_msg("Out%u with the inputs %u", i + 1, state);
		}
	}
	fixture_destroy(fixture);
	buffer_free(&source);
}
