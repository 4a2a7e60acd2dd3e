/* The addresses that are more than a name and a number: DM[1], A$, Seq1:5, Clk:1min. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "family/tri/map.h"
#include "family/vocabulary.h"
#include "util/alloc.h"
#include "util/number.h"

/* An area's first name here is the one that is printed. Bits go 16 to an item. */
static const struct array {
	const char *name;
	enum tri_area area;
} arrays[] = {
	{ "DM", TRI_AREA_DM },
	{ "INPUT", TRI_AREA_IN },
	{ "OUTPUT", TRI_AREA_OUT },
	{ "RELAY", TRI_AREA_RELAY },
	{ "TIMERBIT", TRI_AREA_TIMER },
	{ "TIMER", TRI_AREA_TIMER },
	{ "CTRBIT", TRI_AREA_COUNTER },
	{ "CTR", TRI_AREA_COUNTER },
	{ "TIMERPV", TRI_AREA_TIMER_VALUE },
	{ "CTRPV", TRI_AREA_COUNTER_VALUE },
	{ "TIME", TRI_AREA_TIME },
	{ "CLK", TRI_AREA_TIME },
	{ "DATE", TRI_AREA_DATE },
	{ "HSCPV", TRI_AREA_HSCPV },
	{ "ADC", TRI_AREA_ADC },
	{ "DAC", TRI_AREA_DAC },
	{ "PWM", TRI_AREA_PWM },
	{ "EMINT", TRI_AREA_EMINT },
	{ "EMLINT", TRI_AREA_EMLINT },
	{ "EMEVENT", TRI_AREA_EMEVENT },
	{ "LCD", TRI_AREA_LCD },
	{ "EEP", TRI_AREA_EEPROM },
};

static const char *const special_names[TRI_SPECIALS] = {
	"Norm.ON",  "1st.Scan", "RTC.Err",  "Clk:.01s", "Clk:.02s", "Clk:.05s",
	"Clk:0.1s", "Clk:0.2s", "Clk:0.5s", "Clk:1.0s", "Clk:1min",
};

static struct address first_of(const struct array *array)
{
	const struct address first = tri_item(array->area, 0);

	return first.view == VIEW_BIT ? address_as(first, VIEW_I16) : first;
}

bool tri_find_array(const char *name, size_t length, struct address *first)
{
	for (size_t i = 0; i < COUNT_OF(arrays); i++) {
		if (strncasecmp(name, arrays[i].name, length) == 0 && strlen(arrays[i].name) == length) {
			*first = first_of(&arrays[i]);
			return true;
		}
	}
	return false;
}

static enum address_match parse_array(const char *text, struct address *address, struct error *error)
{
	const size_t length = strcspn(text, "[0123456789");
	const bool bracketed = text[length] == '[';
	const char *digits = text + length + bracketed;
	const size_t count = strspn(digits, "0123456789");
	uint64_t item = 0;

	if (!count || strcmp(digits + count, bracketed ? "]" : "") != 0 || !tri_find_array(text, length, address) ||
	    (!bracketed && area_holds_bits(address->area)))
		return ADDRESS_UNKNOWN;
	if (!bracketed) {
		error_set(error, "write %.*s[%s], with brackets", (int)length, text, digits);
		return ADDRESS_REFUSED;
	}
	if (!number_parse_digits(digits, count, 10, &item) || item < 1 || item > address_room(address)) {
		error_set(error, "%s is out of range: the index runs from 1 to %" PRIu32, text, address_room(address));
		return ADDRESS_REFUSED;
	}
	*address = address_plus(*address, (uint32_t)item - 1);
	return ADDRESS_FOUND;
}

/* Seq1 is the counter, Seq1:5 one of its steps. */
static enum address_match parse_sequencer(const char *text, struct address *address, struct error *error)
{
	const char *number = text + strlen("Seq");
	const size_t digits = strspn(number, "0123456789");
	const char *rest = number + digits;
	uint64_t sequencer = 0, step = 0;

	if (!number_parse_digits(number, digits, 10, &sequencer) ||
	    (*rest && (*rest != ':' || !number_parse_digits(rest + 1, strlen(rest + 1), 10, &step))))
		return ADDRESS_UNKNOWN;
	if (sequencer < 1 || sequencer > TRI_SEQUENCERS || step >= TRI_STEPS) {
		error_set(error, "%s is out of range: there are Seq1 to Seq8, with the steps 0 to 31", text);
		return ADDRESS_REFUSED;
	}
	*address = *rest ? tri_item(TRI_AREA_STEP, (uint32_t)((sequencer - 1) * TRI_STEPS + step))
			 : tri_item(TRI_AREA_COUNTER, (uint32_t)sequencer - 1);
	return ADDRESS_FOUND;
}

/* By its period, because versions of TRiLOGI differ in the zeros that they write. */
static enum address_match parse_clock(const char *text, struct address *address, struct error *error)
{
	char period[16];
	int64_t ns = 0;

	snprintf(period, sizeof(period), "0%s", text + strlen("Clk:"));
	for (uint32_t i = 0; i < COUNT_OF(tri_clocks); i++) {
		if (number_parse_duration(period, &ns) && ns == tri_clocks[i].period_ms * NS_PER_MS) {
			*address = tri_item(TRI_AREA_SPECIAL, TRI_FIRST_CLOCK + i);
			return ADDRESS_FOUND;
		}
	}
	error_set(error, "there is no %s: the clocks are .01s, .02s, .05s, 0.1s, 0.2s, 0.5s, 1.0s and 1min", text);
	return ADDRESS_REFUSED;
}

enum address_match tri_parse_address(const char *text, struct address *address, struct error *error)
{
	const int letter = toupper((unsigned char)text[0]);

	if (letter >= 'A' && letter <= 'Z' && (!text[1] || strcmp(text + 1, "$") == 0)) {
		*address = tri_item(text[1] ? TRI_AREA_STRING : TRI_AREA_VARIABLE, (uint32_t)(letter - 'A'));
		return ADDRESS_FOUND;
	}
	for (uint32_t i = 0; i < TRI_SPECIALS; i++) {
		if (strcasecmp(text, special_names[i]) == 0) {
			*address = tri_item(TRI_AREA_SPECIAL, i);
			return ADDRESS_FOUND;
		}
	}
	if (strcasecmp(text, tri_areas[TRI_AREA_RETAIN_SWITCH].name) == 0) {
		*address = tri_item(TRI_AREA_RETAIN_SWITCH, 0);
		return ADDRESS_FOUND;
	}
	if (strncasecmp(text, "Clk:", 4) == 0)
		return parse_clock(text, address, error);
	return strncasecmp(text, "Seq", 3) == 0 ? parse_sequencer(text, address, error)
						: parse_array(text, address, error);
}

static bool format_array(const struct address *address, struct address_text *out)
{
	for (size_t i = 0; i < COUNT_OF(arrays); i++) {
		const struct address first = first_of(&arrays[i]);
		const uint32_t width = address_width(&first);

		if (address->area == first.area && address->view == first.view && address->index % width == 0) {
			snprintf(out->text, sizeof(out->text), "%s[%" PRIu32 "]", arrays[i].name,
				 address->index / width + 1);
			return true;
		}
	}
	return false;
}

bool tri_format_address(const struct address *address, struct address_text *out)
{
	const unsigned item = address->index / area_item_width(address->area);

	if (address->view != address->area->view)
		return format_array(address, out);
	if (tri_is_in(address, TRI_AREA_VARIABLE) || tri_is_in(address, TRI_AREA_STRING))
		snprintf(out->text, sizeof(out->text), "%c%s", (char)('A' + item),
			 address->view == VIEW_TEXT ? "$" : "");
	else if (tri_is_in(address, TRI_AREA_STEP))
		snprintf(out->text, sizeof(out->text), "Seq%u:%u", item / TRI_STEPS + 1, item % TRI_STEPS);
	else if (tri_is_in(address, TRI_AREA_SPECIAL) && item < TRI_SPECIALS)
		snprintf(out->text, sizeof(out->text), "%s", special_names[item]);
	else if (tri_is_in(address, TRI_AREA_RETAIN_SWITCH))
		snprintf(out->text, sizeof(out->text), "%s", address->area->name);
	else
		return format_array(address, out);
	return true;
}

void tri_list_memory(const struct vocabulary *out)
{
	for (size_t i = 0; i < COUNT_OF(arrays); i++)
		vocabulary_add(out, TERM_ADDRESS, arrays[i].name, "[number]");
	for (size_t i = 0; i < COUNT_OF(special_names) && special_names[i]; i++)
		vocabulary_add(out, TERM_ADDRESS, special_names[i], "");
}
