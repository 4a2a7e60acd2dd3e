/* The FC4A list as drawings, and the help for each of its instructions. */
#include "family/idec/language.h"
#include "family/sketch/list_notation.h"

/* clang-format off */
#define DRAWN(kind, sign, extra) .symbol = (sign), .role = (kind), .flags = (extra)
#define TIMER(name, title, tick, extra) \
	{ name, title, "Closes, and passes power on, after it has had power for the preset in " tick ".", "timer|preset=10", "T w", .flags = (extra) }
#define COMPARISON(sign, title) \
	{ "CMP" sign, title, "While it has power, the bit tells whether first " sign " second.", .labels = "first|second|bit" }
#define TWO_TO_ONE .labels = "first|second|result"

static const struct form_help help[] = {
	{ .title = "Contacts" },
	{ "LOD/AND/OR", "Open contact", "Passes power while the bit is on.", "bit", DRAWN(FORM_CONTACT, "", FORM_IS_COMMON | FORM_SHOWS_BIT) },
	{ "LODN/ANDN/ORN", "Closed contact", "Passes power while the bit is off.", "bit", DRAWN(FORM_CONTACT, "/", FORM_IS_COMMON | FORM_SHOWS_INVERSE) },
	{ "/SOTU/", "Rising edge", "Passes power for one scan when it comes.", DRAWN(FORM_EDGE, "P", 0) },
	{ "/SOTD/", "Falling edge", "Gives power for one scan when it goes.", DRAWN(FORM_EDGE, "N", 0) },

	{ .title = "Coils, timers and counters" },
	{ "OUT", "Coil", "The bit is on while the coil has power.", "bit", DRAWN(FORM_COIL, "", FORM_IS_COMMON | FORM_SHOWS_BIT) },
	{ "OUTN", "Inverted coil", "The bit is off while the coil has power.", "bit", DRAWN(FORM_COIL, "/", FORM_SHOWS_BIT) },
	{ "SET", "Set", "Turns the bit on, and leaves it on.", "bit", DRAWN(FORM_COIL, "S", FORM_IS_COMMON) },
	{ "RST", "Reset", "Turns the bit off.", "bit", DRAWN(FORM_COIL, "R", FORM_IS_COMMON) },
	{ "ALT", "Toggle", "Turns the bit over in every scan that has power; put a rising edge before it.", "bit", DRAWN(FORM_COIL, "ALT", 0) },
	TIMER("TIM", "Timer", "0.1 s", FORM_IS_COMMON), TIMER("TML", "Timer in seconds", "seconds", 0),
	TIMER("TMH", "Timer in 10 ms", "10 ms", 0), TIMER("TMS", "Timer in milliseconds", "milliseconds", 0),
	{ "CNT", "Counter", "Counts pulses up to the preset, and closes there.", "counter|preset=10", "C w", .inputs = "reset|pulse", .flags = FORM_IS_COMMON },
	{ "CDP", "Up and down counter", "Starts from the preset, and is closed while at 0.", "counter|preset=10", "C w", .inputs = "preset|up|down" },
	{ "CUD", "Directed counter", "Counts up while direction has power, else down. It is closed while at 0.", "counter|preset=10", "C w", .inputs = "preset|pulse|direction" },
	{ "DTML,DTIM,DTMH,DTMS", "Flasher", "Turns the bit on and off in turn, in steps of 1 s (DTML), 0.1 s (DTIM), 10 ms (DTMH) or 1 ms (DTMS).", .labels = "time on|time off|bit|first of two work registers" },
	{ "TTIM", "Teaching timer", "Measures how long it has power, in 0.1 s.", .labels = "first of three registers" },
	{ "SFR,SFRN", "Shift register", "Each pulse shifts the data in: SFR at the first bit, SFRN at the last.", "first bit|bits=8", "S k", .inputs = "reset|pulse|data", .flags = FORM_CLOSES },
	{ "NOP,PROTECT READ,PROTECT WRITE,PROTECT BOTH", "Nothing", .flags = FORM_IS_NEUTRAL },

	{ .title = "Comparisons" },
	{ "DC=//", "Register equal", "Passes power while the register holds the value.", "register|value", DRAWN(FORM_CONTACT, "=", 0) },
	{ "DC>=//", "Register at least", "Passes power while the register holds the value or more.", "register|value", DRAWN(FORM_CONTACT, ">=", 0) },
	{ "CC=//", "Count equal", "Passes power while the counter stands at the value.", "counter|value", "c w", DRAWN(FORM_CONTACT, "=", 0) },
	{ "CC>=//", "Count at least", "Passes power while the counter stands at the value or above.", "counter|value", "c w", DRAWN(FORM_CONTACT, ">=", 0) },
	COMPARISON("=", "Equal"), COMPARISON("<>", "Unequal"), COMPARISON("<", "Less"),
	COMPARISON("<=", "At most"), COMPARISON(">", "Greater"), COMPARISON(">=", "At least"),
	{ "ICMP>=", "Within limits", "While it has power, the bit tells whether high >= value >= low.", .labels = "high|value|low|bit" },

	{ .title = "Moves and arithmetic" },
	{ "MOV", "Move", "Copies a word.", .labels = "source|destination" },
	{ "MOVN", "Move inverted", "Copies a word with every bit turned over.", .labels = "source|destination" },
	{ "ADD", "Add", "Stores the sum, which wraps.", TWO_TO_ONE },
	{ "SUB", "Subtract", "Stores the first less the second, which wraps.", TWO_TO_ONE },
	{ "MUL", "Multiply", "Stores the product: in one word, or in two with (W) or (I).", TWO_TO_ONE },
	{ "DIV", "Divide", "Stores the quotient, and the remainder after it.", .labels = "dividend|divisor|quotient" },
	{ "ANDW", "And", "A bit of the result is on if it is on in both.", TWO_TO_ONE },
	{ "ORW", "Or", "A bit of the result is on if it is on in either.", TWO_TO_ONE },
	{ "XORW", "Exclusive or", "A bit of the result is on if the two differ in it.", TWO_TO_ONE },

	{ .title = "Conversions" },
	{ "HTOB", "To BCD", "Turns a number up to 9999 into BCD digits.", .labels = "source|result" },
	{ "BTOH", "From BCD", "Turns BCD digits into a number.", .labels = "source|result" },
	{ "HTOA,BTOA", "To text", "Writes hex (HTOA) or decimal digits (BTOA) as characters, one a register.", .labels = "source|digits|first destination" },
	{ "ATOH,ATOB", "From text", "Reads characters as hex (ATOH) or decimal digits (ATOB).", .labels = "first source|digits|result" },
	{ "BCDLS", "Shift digits", "Moves the eight digits of two registers to the left.", .labels = "first of two registers|digits" },
	{ "ENCO", "Encode", "Stores the distance to the first bit that is on.", "count of bits|first bit|result", .kinds = "k x W" },
	{ "DECO", "Decode", "Sets the bit that lies so many places on.", .labels = "places|first bit" },
	{ "BCNT", "Count bits", "Stores how many of the bits are on.", .labels = "first bit|count of bits|result" },
	{ "XYFS", "Store a curve", "Stores 2 to 5 points with rising X.", "curve=0|X0 Y0 X1 Y1 ...", "k w", .flags = FORM_TAKES_MORE },
	{ "CVXTY", "Curve: X to Y", "Finds the Y of an X on a stored curve.", .labels = "curve=0|X|result" },
	{ "CVYTX", "Curve: Y to X", "Finds the lowest X of a Y on a stored curve.", .labels = "curve=0|Y|result" },

	{ .title = "Clock" },
	{ "WKTIM", "Week timer", "Keeps the bit on between two times, such as 1730. Days are the sum of Sunday 1, Monday 2, up to Saturday 64.", .labels = "mode=0|days=127|time on|time off|bit" },
	{ "WKTBL", "Special days", "Stores the dates that a week timer adds or leaves out, such as 704 for 4 July.", "dates", "w", .flags = FORM_TAKES_MORE },

	{ .title = "Program flow" },
	{ "MCS", "Master control", "Its power feeds all rungs up to MCR.", .role = FORM_BLOCK },
	{ "MCR", "End of master control", "Closes the zone of an MCS.", .role = FORM_ALONE },
	{ "JMP", "Skip", "While it has power, the rungs up to JEND are left as they are.", .role = FORM_BLOCK },
	{ "JEND", "End of skip", "Closes the zone of a JMP.", .role = FORM_ALONE },
	{ "LABEL", "Label", "The place that LJMP or LCAL goes to.", "number=0", .role = FORM_ALONE },
	{ "LJMP", "Jump", "Goes on at the label.", .labels = "label=0" },
	{ "LCAL", "Call", "Runs the subroutine from the label to LRET.", .labels = "label=0" },
	{ "LRET", "Return", "Ends a subroutine.", .role = FORM_ALONE, .flags = FORM_ENDS_SCAN },
	{ "END", "End", "Ends the scan. Subroutines stand behind it.", .role = FORM_ALONE, .flags = FORM_ENDS_SCAN },
	{ 0 },
};
/* clang-format on */

static const struct list_notation list = { .dialect = &idec_dialect,
					   .help = help,
					   .words = { "AND LOD", "OR LOD", "BPS", "BRD", "BPP" } };

const struct notation idec_notation = {
	.family = &family_idec,
	LIST_NOTATION(&list),
	.homes = { "I0", "Q0", "M0", "T0", "C0", "R0", "D0" },
	.constant_marks = "",
	.example = "LOD start, OR motor, ANDN stop, OUT motor, TIM T0 20",
};
