/* The GE listing as drawings, and the help for each of its instructions. */
#include "family/ge/language.h"
#include "family/ge/map.h"
#include "family/sketch/list_notation.h"

/* clang-format off */
#define CONTACT(kind, title, text, labels, sign, extra) \
	{ "STA " kind "/AND " kind "/OR " kind, title, text, labels, .symbol = (sign), .role = FORM_CONTACT, .flags = (extra) }
#define COMPARISON(kind, title, sign) CONTACT(kind, title, "Compares two values.", "left|right", sign, 0)
#define TIMED(first, extra) "register|preset=10", .inputs = first "|reset", .flags = (extra)
#define TWO_TO_ONE .labels = "first|second|result"

static const struct form_help help[] = {
	{ .title = "Contacts" },
	{ "STA/AND/OR", "Open contact", "Passes power while the bit is on.", "bit", "b", "", .role = FORM_CONTACT, .flags = FORM_IS_COMMON | FORM_SHOWS_BIT },
	CONTACT("NOT", "Closed contact", "Passes power while the bit is off.", "bit", "/", FORM_IS_COMMON | FORM_SHOWS_INVERSE),
	CONTACT("PTRAN", "Rising contact", "Passes power for one scan after the bit comes on.", "bit", "P", 0),
	CONTACT("NTRAN", "Falling contact", "Passes power for one scan after the bit goes off.", "bit", "N", 0),

	{ .title = "Coils, timers and counters" },
	{ "OUT", "Coil", "The bit is on while the coil has power.", "bit", "B", "", .role = FORM_COIL, .flags = FORM_IS_COMMON | FORM_SHOWS_BIT },
	{ "SET", "Set", "Turns the bit on, and leaves it on. It needs a Reset of the same bit.", "bit", .symbol = "S", .role = FORM_COIL, .flags = FORM_IS_COMMON },
	{ "RST", "Reset", "Turns the bit off.", "bit", .symbol = "R", .role = FORM_COIL, .flags = FORM_IS_COMMON },
	{ "ONTMR", "Timer", "Counts 0.1 s while run has power, and passes power on at the preset. Reset clears it.", TIMED("run", FORM_IS_COMMON) },
	{ "OFFTMR", "Off timer", "Counts 0.1 s while run has power, and passes power on until the preset. Reset clears it.", TIMED("run", 0) },
	{ "UPCNT", "Counter", "Counts every scan in which count has power, so give it a rising contact. Passes power on at the preset.", TIMED("count", FORM_IS_COMMON) },
	{ "DNCNT", "Down counter", "Counts down from the preset in every scan in which count has power. Passes power on at 0.", TIMED("count", 0) },
	{ "PROGRAM START,EMPTY LOCATION", "Nothing", .flags = FORM_IS_NEUTRAL },

	{ .title = "Comparisons" },
	COMPARISON("EQ", "Equal", "="), COMPARISON("NE", "Unequal", "<>"), COMPARISON("LT", "Less", "<"),
	COMPARISON("LE", "At most", "<="), COMPARISON("GT", "Greater", ">"), COMPARISON("GE", "At least", ">="),

	{ .title = "Moves" },
	{ "MOVE", "Move", "Copies a word, or 16 bits.", .labels = "source|destination" },
	{ "BMOVE", "Move a block", "Copies several registers or bits, or fills them with a constant.", "first source|count|first destination", .kinds = "w w X" },
	{ "IMOVE", "Indirect move", "Copies a value to the register whose number the pointer holds.", .labels = "source|pointer" },

	{ .title = "Arithmetic" },
	{ "ADD", "Add", "Stores the sum, which wraps.", TWO_TO_ONE },
	{ "SUB", "Subtract", "Stores the first less the second, which wraps.", TWO_TO_ONE },
	{ "MUL", "Multiply", "Stores the product in two registers, the high word first.", TWO_TO_ONE },
	{ "DIV", "Divide", "Divides a pair of registers. Stores the quotient, and the remainder after it.", .labels = "dividend|divisor|quotient" },
	{ "WAND", "And", "A bit of the result is on if it is on in both.", TWO_TO_ONE },
	{ "IOR", "Or", "A bit of the result is on if it is on in either.", TWO_TO_ONE },
	{ "XOR", "Exclusive or", "A bit of the result is on if the two differ in it.", TWO_TO_ONE },
	{ "NOT", "Invert", "Copies a word with every bit turned over.", .labels = "source|result" },
	{ "SHL", "Shift left", "Shifts the bits up, and fills with 0.", .labels = "source|places|result" },
	{ "SHR", "Shift right", "Shifts the bits down, and fills with 0.", .labels = "source|places|result" },

	{ .title = "Program flow" },
	{ "MCR", "Master control", "While it has power, the coils up to its END are off.", .role = FORM_BLOCK },
	{ "SKIP", "Skip", "While it has power, the rungs up to its END are left as they are.", .role = FORM_BLOCK },
	{ "END", "End of zone", "Closes the zone of an MCR or a SKIP.", .flags = FORM_CLOSES },
	{ 0 },
};
/* clang-format on */

static const struct list_notation list = {
	.dialect = &ge_dialect,
	.help = help,
	.words = { [LIST_SERIES] = "AND", [LIST_PARALLEL] = "OR", [LIST_RAIL] = "STA" },
};

const struct notation ge_notation = {
	.family = &family_ge,
	LIST_NOTATION(&list),
	.homes = { "I1", "O1", "C1", [HOME_REGISTER] = "R1", "IR1", "OR1" },
	.constant_marks = "",
	.example = "STA start, OR motor, AND NOT stop, OUT motor, ONTMR R1 20",
};
