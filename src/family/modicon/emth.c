/* EMTH 1 to 8: integers of eight digits in two registers. */
#include "family/modicon/emth.h"

#include <math.h>

#include "family/modicon/network.h"

enum { FULL_SCALE = 4095, LARGEST_LOGARITHM = 7999 };

static bool get_both(const struct call *call, uint32_t *a, uint32_t *b)
{
	return emth_get_integer(call, TOP, a) && emth_get_integer(call, MIDDLE, b);
}

static uint8_t add(const struct call *call)
{
	uint32_t a = 0, b = 0;

	if (!get_both(call, &a, &b))
		return OUT_MIDDLE;
	block_set(call, MIDDLE, 2, (a + b) / EMTH_PAIR_BASE);
	block_set_pair(call, MIDDLE, 3, (a + b) % EMTH_PAIR_BASE);
	return OUT_TOP;
}

static uint8_t subtract(const struct call *call)
{
	uint32_t a = 0, b = 0;
	const bool valid = get_both(call, &a, &b);

	block_set(call, MIDDLE, 4, !valid);
	if (!valid)
		return 0;
	block_set_pair(call, MIDDLE, 2, a > b ? a - b : b - a);
	return OUT_TOP | (a == b ? OUT_MIDDLE : 0) | (a < b ? OUT_BOTTOM : 0);
}

static uint8_t multiply(const struct call *call)
{
	uint32_t a = 0, b = 0;

	if (!get_both(call, &a, &b))
		return OUT_MIDDLE;
	block_set_pair(call, MIDDLE, 2, (uint32_t)((uint64_t)a * b / EMTH_PAIR_BASE));
	block_set_pair(call, MIDDLE, 4, (uint32_t)((uint64_t)a * b % EMTH_PAIR_BASE));
	return OUT_TOP;
}

static uint8_t divide(const struct call *call)
{
	uint32_t a = 0, b = 0;

	if (!get_both(call, &a, &b))
		return OUT_MIDDLE;
	if (b == 0)
		return call_mishap(call, MISHAP_DIVISION) | OUT_BOTTOM;
	block_set_pair(call, MIDDLE, 2, a / b);
	block_set_pair(call, MIDDLE, 4,
		       call_powered(call, MIDDLE) ? (uint32_t)((uint64_t)(a % b) * EMTH_PAIR_BASE / b) : a % b);
	return OUT_TOP;
}

/* Cut off after two decimal places, and stored with four. */
static uint8_t store_root(const struct call *call, uint32_t square)
{
	block_set_pair(call, MIDDLE, 0, (uint32_t)sqrt(square * 1e4) * 100);
	return OUT_TOP;
}

static uint8_t root(const struct call *call)
{
	uint32_t value = 0;

	return emth_get_integer(call, TOP, &value) ? store_root(call, value) : OUT_MIDDLE;
}

/* Maps 0..4095 onto itself, which makes a flow of a differential pressure. An analog input is one register. */
static uint8_t process_root(const struct call *call)
{
	const uint32_t value = area_is_input(call->operands[TOP].address.area) ? block_get(call, TOP, 0)
									       : block_get_pair(call, TOP, 0);

	return value <= FULL_SCALE ? store_root(call, value * FULL_SCALE) : OUT_MIDDLE;
}

static uint8_t logarithm(const struct call *call)
{
	uint32_t value = 0;

	if (!emth_get_integer(call, TOP, &value) || value == 0)
		return OUT_MIDDLE;
	/* The nudge keeps a power of ten from falling just short. */
	block_set(call, MIDDLE, 0, (uint32_t)(log10(value) * 1000 + 1e-9));
	return OUT_TOP;
}

static uint8_t antilogarithm(const struct call *call)
{
	const uint32_t thousandths = block_get(call, TOP, 0);

	if (thousandths > LARGEST_LOGARITHM)
		return OUT_MIDDLE;
	block_set_pair(call, MIDDLE, 0, (uint32_t)lround(pow(10, thousandths / 1000.0)));
	return OUT_TOP;
}

static const struct {
	uint8_t (*execute)(const struct call *call);
	uint8_t top_words, middle_words;
} functions[EMTH_FIRST_FLOAT] = {
	[1] = { add, 2, 6 },  [2] = { subtract, 2, 6 },	    [3] = { multiply, 2, 6 },  [4] = { divide, 2, 6 },
	[5] = { root, 2, 2 }, [6] = { process_root, 2, 2 }, [7] = { logarithm, 2, 1 }, [8] = { antilogarithm, 1, 2 },
};

uint8_t modicon_emth(const struct call *call)
{
	const uint32_t code = block_get(call, BOTTOM, 0);

	return code < EMTH_FIRST_FLOAT ? functions[code].execute(call) : modicon_emth_float(call, code);
}

bool modicon_prepare_emth(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			  struct node *node)
{
	const uint32_t code = (uint32_t)bottom->operand.integer;

	(void)compiler;
	(void)node;
	/* The caller reports a code that does not exist. */
	if (code < EMTH_FIRST_FLOAT) {
		slots[TOP].words = functions[code].top_words;
		slots[MIDDLE].words = functions[code].middle_words;
	} else if (code <= EMTH_FUNCTIONS && !modicon_emth_takes_two_numbers(code)) {
		slots[TOP].kinds |= TAKES_CONSTANT;
	}
	return true;
}
