/* The keywords for bits, numbers, analog values, presets and the EEPROM's words. They are written out as code. */
#include "family/tri/keyword.h"
#include "family/tri/numbers.h"

enum { ADC_FULL_SCALE = 4092, DAC_FULL_SCALE = 4095 };

struct code_use {
	struct lowering *lowering;
	struct code_function *function;
	code_value number[KEYWORD_MAX_ARGUMENTS]; /* by the argument's position */
	struct tri_variable place; /* its bit or variable, or the item of its table */
};

static code_value place_value(const struct code_use *use)
{
	return tri_read(use->lowering, use->place);
}

static code_value store(const struct code_use *use, code_value value)
{
	tri_write(use->lowering, use->place, value);
	return CODE_NONE;
}

static code_value set_io(const struct code_use *use)
{
	return store(use, code_i32(use->function, 1));
}

static code_value clear_io(const struct code_use *use)
{
	return store(use, code_i32(use->function, 0));
}

static code_value toggle_io(const struct code_use *use)
{
	return store(use, code_with(use->function, CODE_EQUAL, place_value(use), 0));
}

static code_value bit_mask(const struct code_use *use)
{
	return code_binary(use->function, CODE_SHIFT_LEFT, code_i32(use->function, 1), use->number[1]);
}

static code_value set_bit(const struct code_use *use)
{
	const code_value mask = bit_mask(use);

	return store(use, code_binary(use->function, CODE_OR, place_value(use), mask));
}

static code_value clear_bit(const struct code_use *use)
{
	const code_value others = code_with(use->function, CODE_XOR, bit_mask(use), -1);

	return store(use, code_binary(use->function, CODE_AND, place_value(use), others));
}

static code_value test_bit(const struct code_use *use)
{
	return code_with(use->function, CODE_AND,
			 code_binary(use->function, CODE_SHIFT_RIGHT_UNSIGNED, use->number[0], use->number[1]), 1);
}

static code_value get_high(const struct code_use *use)
{
	return code_with(use->function, CODE_SHIFT_RIGHT, use->number[0], 16);
}

static code_value set_high(const struct code_use *use)
{
	const code_value low = code_with(use->function, CODE_AND, place_value(use), UINT16_MAX);

	return store(use, code_binary(use->function, CODE_OR, low,
				      code_with(use->function, CODE_SHIFT_LEFT, use->number[1], 16)));
}

static code_value absolute(const struct code_use *use)
{
	struct code_function *function = use->function;
	const code_value sign = code_with(function, CODE_SHIFT_RIGHT, use->number[0], 31);

	return code_binary(function, CODE_SUBTRACT, code_binary(function, CODE_XOR, use->number[0], sign), sign);
}

static code_value within(struct code_function *function, code_value value, int32_t highest)
{
	const code_value capped = code_select(function, code_with(function, CODE_LESS, value, highest), value,
					      code_i32(function, highest));

	return code_select(function, code_with(function, CODE_LESS, value, 0), code_i32(function, 0), capped);
}

static code_value read_adc(const struct code_use *use)
{
	return within(use->function, place_value(use), ADC_FULL_SCALE);
}

static code_value set_dac(const struct code_use *use)
{
	return store(use, within(use->function, use->number[1], DAC_FULL_SCALE));
}

static code_value set_preset(const struct code_use *use)
{
	return store(use, use->number[1]);
}

static code_value save_word(const struct code_use *use)
{
	return store(use, use->number[0]);
}

/* clang-format off */
#define ROW(name, kind, function, ...) { { name, kind, NULL, { __VA_ARGS__ }, 0 }, .write = (function) }
#define TABLE_ROW(name, kind, function, area, at, ...) \
	{ { name, kind, NULL, { __VA_ARGS__ }, 0 }, function, &tri_areas[TRI_AREA_##area], at }
#define TIMED NUMBER_IN(1, TRI_TIMED)
#define PRESET NUMBER_IN(0, INT16_MAX)

const struct code_keyword tri_number_keywords[] = {
	ROW("SETIO", STATEMENT, set_io, ANY(WRITTEN_BIT)),
	ROW("CLRIO", STATEMENT, clear_io, ANY(WRITTEN_BIT)),
	ROW("TOGGLEIO", STATEMENT, toggle_io, ANY(WRITTEN_BIT)),
	ROW("TESTIO", YIELDS_NUMBER, place_value, ANY(BIT)),
	ROW("SETBIT", STATEMENT, set_bit, ANY(VARIABLE), NUMBER_IN(0, 31)),
	ROW("CLRBIT", STATEMENT, clear_bit, ANY(VARIABLE), NUMBER_IN(0, 31)),
	ROW("TESTBIT", YIELDS_NUMBER, test_bit, ANY_NUMBER, NUMBER_IN(0, 31)),
	ROW("GETHIGH16", YIELDS_NUMBER, get_high, ANY_NUMBER),
	ROW("SETHIGH16", STATEMENT, set_high, ANY(VARIABLE), ANY_NUMBER),
	ROW("ABS", YIELDS_NUMBER, absolute, ANY_NUMBER),
	TABLE_ROW("ADC", YIELDS_NUMBER, read_adc, ADC, 0, NUMBER_IN(1, TRI_ADC_CHANNELS)),
	TABLE_ROW("SETDAC", STATEMENT, set_dac, DAC, 0, NUMBER_IN(1, TRI_DAC_CHANNELS), ANY_NUMBER),
	TABLE_ROW("GETTIMERSV", YIELDS_NUMBER, place_value, TIMER_PRESET, 0, TIMED),
	TABLE_ROW("SETTIMERSV", STATEMENT, set_preset, TIMER_PRESET, 0, TIMED, PRESET),
	TABLE_ROW("GETCTRSV", YIELDS_NUMBER, place_value, COUNTER_PRESET, 0, TIMED),
	TABLE_ROW("SETCTRSV", STATEMENT, set_preset, COUNTER_PRESET, 0, TIMED, PRESET),
	TABLE_ROW("LOAD_EEP", YIELDS_NUMBER, place_value, EEPROM, 0, NUMBER_IN(1, TRI_EEPROM_WORDS)),
	TABLE_ROW("SAVE_EEP", STATEMENT, save_word, EEPROM, 1, ANY_NUMBER, NUMBER_IN(1, TRI_EEPROM_WORDS)),
	{ .write = NULL },
};
/* clang-format on */

/* A number that is not allowed becomes the lowest that is, so that the keyword can be worked out all the same. */
static code_value take_number(struct code_use *use, const struct argument *argument, unsigned n, code_value *is_allowed)
{
	struct code_function *function = use->function;
	const code_value number = tri_get(use->lowering, n);

	if (argument->lowest == INT32_MIN && argument->highest == INT32_MAX)
		return number;

	const code_value above_lowest = code_with(function, CODE_SUBTRACT, number, argument->lowest);
	const code_value fits =
		code_with(function, CODE_AT_MOST_UNSIGNED, above_lowest, (int64_t)argument->highest - argument->lowest);
	*is_allowed = code_binary(function, CODE_AND, *is_allowed, fits);
	return code_select(function, fits, number, code_i32(function, argument->lowest));
}

static bool help_count_skip(void *plc, const void *node, union code_word *words)
{
	(void)words;
	call_count_skip(&(struct call){ .plc = plc, .node = node }, MISHAP_RANGE);
	return true;
}

static void count_skip_unless(struct lowering *lowering, code_value is_allowed)
{
	/* It leaves the image alone, so what is known of that survives it. */
	static const struct code_helper helper = {
		"skip", help_count_skip, CODE_VOID, CODE_IN_DATA, CODE_IN_DATA, false
	};
	const uint32_t after = code_begin_rare(lowering->function, lower_not(lowering, is_allowed));

	code_help(lowering->function, &helper, lowering->node, NULL, 0);
	code_end_rare(lowering->function, after);
}

static bool lower_keyword(struct lowering *lowering)
{
	const struct code_keyword *own = lowering->node->data;
	const struct argument *arguments = own->keyword.arguments;
	struct code_function *function = lowering->function;
	struct code_use use = { .lowering = lowering, .function = function };
	code_value is_allowed = code_i32(function, 1);
	unsigned n = 1;

	for (unsigned i = 0; i < KEYWORD_MAX_ARGUMENTS && arguments[i].kind != ARGUMENT_NONE; i++, n++) {
		if (arguments[i].kind >= ARGUMENT_BIT)
			use.place = tri_find_item(lowering, n++);
		else
			use.number[i] = take_number(&use, &arguments[i], n, &is_allowed);
	}
	if (own->table)
		use.place.operand = n;
	if (own->table && lowering->node->operands[1 + own->item_argument].kind != OPERAND_INTEGER)
		use.place.item = code_with(function, CODE_SUBTRACT, use.number[own->item_argument], 1);
	count_skip_unless(lowering, is_allowed);
	if (own->keyword.kind == STATEMENT) {
		lower_done_if(lowering, lower_not(lowering, is_allowed));
		own->write(&use);
	} else {
		tri_set(lowering, 0, code_select(function, is_allowed, own->write(&use), code_i32(function, 0)));
	}
	return true;
}

const struct instruction tri_code_keyword = TRI_CODE("keyword", 0, lower_keyword);
