/* The XC list as drawings, and the help for each of its instructions. */
#include "family/sketch/list_notation.h"
#include "family/xc/language.h"

/* clang-format off */
#define CONTACT(sign, extra) .symbol = (sign), .role = FORM_CONTACT, .flags = (extra)
#define COIL(sign, extra) .symbol = (sign), .role = FORM_COIL, .flags = (extra)
#define COMPARISON(sign, title) \
	{ "LD" sign "/AND" sign "/OR" sign, title, "Compares two 16-bit values.", "left|right", CONTACT(sign, 0) }, \
	{ "DLD" sign "/DAND" sign "/DOR" sign, title ", 32 bits", "Compares two 32-bit values.", "left|right", CONTACT("D" sign, 0) }
#define TWO_TO_ONE .labels = "first|second|result"
#define ONE_TO_ONE .labels = "source|result"

static const struct form_help help[] = {
	{ .title = "Contacts" },
	{ "LD/AND/OR", "Open contact", "Passes power while the bit is on.", "bit", CONTACT("", FORM_IS_COMMON | FORM_SHOWS_BIT) },
	{ "LDI/ANI/ORI", "Closed contact", "Passes power while the bit is off.", "bit", CONTACT("/", FORM_IS_COMMON | FORM_SHOWS_INVERSE) },
	{ "LDP/ANDP/ORP", "Rising contact", "Passes power for one scan after the bit comes on.", "bit", CONTACT("P", 0) },
	{ "LDF/ANDF/ORF", "Falling contact", "Passes power for one scan after the bit goes off.", "bit", CONTACT("N", 0) },

	{ .title = "Coils, timers and counters" },
	{ "OUT", "Coil", "The bit is on while the coil has power.", "bit", "B", COIL("", FORM_IS_COMMON | FORM_SHOWS_BIT) },
	{ "SET", "Set", "Turns the bit on, and leaves it on.", "bit|last of a range", COIL("S", FORM_IS_COMMON) },
	{ "RST", "Reset", "Turns a bit off, or clears a timer, a counter or a register.", "what to reset|last of a range", COIL("R", FORM_IS_COMMON) },
	{ "OUT", "Timer", "Closes its contact after it has had power for the preset. T0 to T199 count 0.1 s, T200 to T399 0.01 s, T400 up 1 ms.", "timer|preset=K10", "T w", COIL("TMR", FORM_IS_COMMON) },
	{ "OUT", "Counter", "Counts each time that power comes, and closes its contact at the preset. Reset clears it.", "counter|preset=K10|segment table", "C w w?", COIL("CNT", FORM_IS_COMMON) },
	{ "PLS", "Rising pulse", "The bit is on for one scan when power comes.", "bit", COIL("P", FORM_SHOWS_BIT) },
	{ "PLF", "Falling pulse", "The bit is on for one scan when power goes.", "bit", COIL("N", FORM_SHOWS_BIT) },
	{ "ALT", "Toggle", "Turns the bit over in every scan that has power.", "bit", COIL("ALT", 0) },
	{ "STR", "Precise timer", "Starts an even timer from T600 to T618, which closes on the millisecond.", "timer|milliseconds", .kinds = "l d" },
	{ "SP,NOP", "Nothing", .flags = FORM_IS_NEUTRAL },

	{ .title = "Comparisons" },
	COMPARISON("=", "Equal"), COMPARISON("<>", "Unequal"), COMPARISON("<", "Less"),
	COMPARISON("<=", "At most"), COMPARISON(">", "Greater"), COMPARISON(">=", "At least"),

	{ .title = "Moves" },
	{ "MOV", "Move", "Copies a value.", .labels = "source|destination" },
	{ "BMOV", "Move a block", "Copies several words.", .labels = "first source|first destination|count" },
	{ "FMOV", "Fill", "Copies one value to several words.", .labels = "value|first destination|count" },
	{ "FWRT", "Write to flash", "Copies values to FD registers.", .labels = "source|FD register|count" },
	{ "MSET", "Set a range", "Turns on all bits from the first to the last.", .labels = "first|last" },
	{ "ZRST", "Reset a range", "Clears all bits, words, timers or counters from the first to the last.", .labels = "first|last" },
	{ "SWAP", "Swap bytes", "Exchanges the two bytes of a word.", .labels = "word" },
	{ "XCH", "Exchange", "Exchanges two values.", .labels = "first|second" },

	{ .title = "Arithmetic" },
	{ "ADD", "Add", "Stores the sum, which wraps.", TWO_TO_ONE },
	{ "SUB", "Subtract", "Stores the first less the second, which wraps.", TWO_TO_ONE },
	{ "MUL", "Multiply", "Stores the product, in twice the width.", TWO_TO_ONE },
	{ "DIV", "Divide", "Stores the quotient, and the remainder after it.", .labels = "dividend|divisor|quotient" },
	{ "INC", "Increment", "Adds 1 in every scan that has power.", .labels = "register" },
	{ "DEC", "Decrement", "Subtracts 1 in every scan that has power.", .labels = "register" },
	{ "NEG", "Negate", "Changes the sign.", .labels = "register" },
	{ "MEAN", "Mean", "Stores the mean of 1 to 64 values.", .labels = "first source|result|count" },
	{ "WAND", "And", "A bit of the result is on if it is on in both.", TWO_TO_ONE },
	{ "WOR", "Or", "A bit of the result is on if it is on in either.", TWO_TO_ONE },
	{ "WXOR", "Exclusive or", "A bit of the result is on if the two differ in it.", TWO_TO_ONE },
	{ "CML", "Invert", "Copies a value with every bit turned over.", ONE_TO_ONE },

	{ .title = "Shifts" },
	{ "SHL,LSL", "Shift left", "Shifts the bits up, and fills with 0.", .labels = "register|places" },
	{ "SHR", "Shift right with sign", "Shifts the bits down, and keeps the sign.", .labels = "register|places" },
	{ "LSR", "Shift right", "Shifts the bits down, and fills with 0.", .labels = "register|places" },
	{ "ROL", "Rotate left", "The highest bit comes in again as the lowest.", .labels = "register|places" },
	{ "ROR", "Rotate right", "The lowest bit comes in again as the highest.", .labels = "register|places" },
	{ "SFTL,WSFL", "Shift a row up", "Moves bits (SFTL) or words (WSFL) to higher addresses, and fills the gap from the source.", .labels = "source|first of the row|length|places" },
	{ "SFTR,WSFR", "Shift a row down", "Moves bits (SFTR) or words (WSFR) to lower addresses, and fills the gap from the source.", .labels = "source|first of the row|length|places" },

	{ .title = "Conversions" },
	{ "WTD", "Widen", "Turns 16 bits into 32.", ONE_TO_ONE },
	{ "FLT", "To a float", "Turns an integer into a float.", ONE_TO_ONE },
	{ "FLTD", "64 bits to a float", "Turns an integer of four words into a float.", ONE_TO_ONE },
	{ "INT", "To an integer", "Drops the fraction of a float.", ONE_TO_ONE },
	{ "BIN", "From BCD", "Turns BCD digits into a number.", ONE_TO_ONE },
	{ "BCD", "To BCD", "Turns a number into BCD digits.", ONE_TO_ONE },
	{ "ASC", "To hex text", "Writes hex digits as characters.", .labels = "source|first destination|digits" },
	{ "HEX", "From hex text", "Reads characters as hex digits.", .labels = "first source|destination|digits" },
	{ "DECO", "Decode", "Of 2^n bits, sets only the one that the source names.", "source|first bit|n", .kinds = "w X w" },
	{ "ENCO", "Highest bit", "Stores the number of the highest of 2^n bits that is on.", .labels = "first bit|result|n" },
	{ "ENCOL", "Lowest bit", "Stores the number of the lowest of 2^n bits that is on.", .labels = "first bit|result|n" },

	{ .title = "Floats" },
	{ "ECMP", "Compare floats", "Turns on one of three bits: greater, equal, less.", .labels = "first|second|first of three bits" },
	{ "EZCP", "Float within limits", "Turns on one of three bits: below, within, above.", .labels = "low|high|value|first of three bits" },
	{ "EADD", "Add floats", "Stores the sum.", TWO_TO_ONE },
	{ "ESUB", "Subtract floats", "Stores the first less the second.", TWO_TO_ONE },
	{ "EMUL", "Multiply floats", "Stores the product.", TWO_TO_ONE },
	{ "EDIV", "Divide floats", "Stores the first divided by the second.", TWO_TO_ONE },
	{ "ESQR", "Square root", "Stores the root of a float.", ONE_TO_ONE },
	{ "SIN,COS,TAN", "Sine, cosine, tangent", "The angle is in radians.", .labels = "angle|result" },

	{ .title = "Clock" },
	{ "TCMP", "Compare times", "Turns on one of three bits: the given time is later, equal, earlier.", .labels = "hour|minute|second|time|first of three bits" },
	{ "TZCP", "Time within limits", "Turns on one of three bits: before, within, after.", .labels = "from|until|time|first of three bits" },
	{ "TADD", "Add times", "A time is three registers: hour, minute, second.", TWO_TO_ONE },
	{ "TSUB", "Subtract times", "A time is three registers: hour, minute, second.", TWO_TO_ONE },
	{ "TRD", "Read the clock", "Stores year, month, day, hour, minute, second and weekday.", .labels = "first of seven registers" },
	{ "TWR", "Set the clock", "Takes year, month, day, hour, minute, second and weekday.", .labels = "first of seven registers" },

	{ .title = "Program flow" },
	{ "LABEL", "Label", "The place that CJ or CALL goes to, or the start of an interrupt routine.", "label=P0", "l", .role = FORM_ALONE, .flags = FORM_IS_NAMELESS },
	{ "CJ", "Jump", "Goes on at the label.", "label=P0", .kinds = "l" },
	{ "CALL", "Call", "Runs the subroutine from the label to SRET.", "label=P0", .kinds = "l" },
	{ "SRET", "Return", "Ends a subroutine.", .role = FORM_ALONE, .flags = FORM_ENDS_SCAN },
	{ "FEND,END", "End", "Ends the scan. Subroutines stand behind it.", .role = FORM_ALONE, .flags = FORM_ENDS_SCAN },
	{ "MCS", "Master control", "Its power feeds all rungs up to MCR.", .flags = FORM_CLOSES },
	{ "MCR", "End of master control", "Closes the zone of an MCS.", .role = FORM_ALONE },
	{ "STL", "Flow", "The rungs up to STLE run while the flow is on.", "flow", "s", .role = FORM_ALONE },
	{ "STLE", "End of flow", "Closes the zone of an STL.", .role = FORM_ALONE },
	{ "ST", "Open a flow", "Turns a flow on, and leaves the present one on.", "flow", "S", COIL("ST", 0) },
	{ "FOR", "Loop", "Runs the rungs up to NEXT so many times.", "count", "w", .flags = FORM_CLOSES },
	{ "NEXT", "End of loop", "Closes the zone of a FOR.", .role = FORM_ALONE },
	{ "EI", "Enable interrupts", "Lets interrupt routines run.", .flags = FORM_MAY_STAND_ALONE },
	{ "DI", "Disable interrupts", "Makes interrupt routines wait.", .flags = FORM_MAY_STAND_ALONE },
	{ "IRET", "Return from interrupt", "Ends an interrupt routine.", .role = FORM_ALONE, .flags = FORM_ENDS_SCAN },

	{ .title = "Communication" },
	{ "COLR,INPR", "Read Modbus bits", "Reads coils (COLR) or inputs (INPR) of another station.", .labels = "station|address|count|first destination|port" },
	{ "REGR,INRR", "Read Modbus registers", "Reads holding (REGR) or input registers (INRR) of another station.", .labels = "station|address|count|first destination|port" },
	{ "COLW,REGW", "Write one Modbus item", "Writes a coil (COLW) or a register (REGW) of another station.", .labels = "station|address|source|port" },
	{ "MCLW,MRGW", "Write Modbus items", "Writes coils (MCLW) or registers (MRGW) of another station.", .labels = "station|address|count|first source|port" },
	{ "SEND", "Send", "Sends 1 to 128 bytes when power comes.", .labels = "first source|bytes|port" },
	{ "RCV", "Receive", "Starts to receive 1 to 128 bytes when power comes.", .labels = "first destination|bytes|port" },

	{ .title = "Pulses" },
	{ "PLSY", "Pulse train", "Sends one train each time that power comes.", "hertz|count|output", .kinds = "w w B" },
	{ "PLSR", "Ramped train", "Sends a train with ramps. For segments, type table, milliseconds, output and perhaps a direction.", "hertz|count|milliseconds of a ramp|output", .kinds = "l l l l?" },
	{ "PLSF", "Frequency output", "Sends while it has power, and follows the frequency.", "hertz|output", .kinds = "w B" },
	{ "PLSNEXT", "Next segment", "Goes on to the next segment of a PLSR.", "output", .kinds = "B" },
	{ "PWM", "Pulse width output", "Sends while it has power.", "duty in 256ths|frequency in 0.1 Hz|output", .kinds = "w d B" },
	{ "FRQM", "Measure frequency", "Stores the frequency at one of X0 to X17.", .labels = "cycles|result|range=K1|input" },
	{ 0 },
};
/* clang-format on */

static const struct list_notation list = {
	.dialect = &xc_dialect, .help = help, .words = { "ANB", "ORB", "MPS", "MRD", "MPP" }, .has_bus = true
};

const struct notation xc_notation = {
	.family = &family_xc,
	LIST_NOTATION(&list),
	.homes = { "X0", "Y0", "M0", "T0", "C0", "S0", "D0", "ID100", "QD100" },
	.constant_marks = "KH",
	.example = "LD start, OR motor, ANI stop, OUT motor, OUT T0 K20",
};
