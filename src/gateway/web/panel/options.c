/* The words of a panel file's statement: texts, numbers, names, and the options that end it. */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "data/address.h"
#include "gateway/web/panel/reader.h"
#include "util/nearest.h"
#include "util/number.h"
#include "view/reference.h"

#define AT(member) offsetof(struct panel_line, member)

static const char *const priorities[] = {
	[PANEL_CRITICAL] = "critical", [PANEL_HIGH] = "high", [PANEL_MEDIUM] = "medium", [PANEL_LOW] = "low"
};

const char *panel_priority_name(enum panel_priority priority)
{
	return priorities[priority];
}

/* Of the word at `at`, which is a text in quotes, a comparison, or anything else up to a blank. 0 for an open quote. */
static size_t word_length(const char *at)
{
	size_t length = strspn(at, "<>=");

	if (*at == '"') {
		for (length = 1; at[length] && at[length] != '"';)
			length += at[length] == '\\' && at[length + 1] ? 2 : 1;
		return at[length] ? length + 1 : 0;
	}
	if (length)
		return length;
	for (bool is_open = false; at[length] && (is_open || !strchr(" \t,\"<>=", at[length])); length++)
		is_open = at[length] == '[' || (is_open && at[length] != ']');
	return length;
}

bool reader_split(struct panel_reader *reader, const char *line, char *room)
{
	struct words *words = &reader->words;

	words->count = 0;
	for (size_t length = 0; *(line += strspn(line, " \t,")) && *line != '#'; line += length, room += length + 1) {
		length = word_length(line);
		if (length == 0)
			return FAIL(&reader->error, "a quote is never closed; add the second \"");
		if (line[length] == ',' && isdigit((unsigned char)line[length + 1]) &&
		    strspn(line, "+-.0123456789") == length)
			return FAIL(&reader->error,
				    "a comma after '%.*s': write numbers with a point and without commas",
				    (int)MIN_OF(length, 40U), line);
		if (words->count == COUNT_OF(words->word))
			return FAIL(&reader->error, "too many words on one line");
		words->word[words->count++] = memcpy(room, line, length);
		room[length] = '\0';
	}
	return true;
}

static const char *word_at(const struct panel_reader *reader, uint32_t index)
{
	return index < reader->words.count ? reader->words.word[index] : "";
}

const char *reader_peek(const struct panel_reader *reader)
{
	return word_at(reader, reader->next);
}

bool reader_take_word(struct panel_reader *reader, const char *word)
{
	const bool found = strcasecmp(reader_peek(reader), word) == 0;

	reader->next += found;
	return found;
}

static bool expected(struct panel_reader *reader, const char *what)
{
	const char *before = word_at(reader, reader->next - 1), *found = reader_peek(reader);

	return *found ? FAIL(&reader->error, "expected %s after '%.60s', found '%.60s'", what, before, found)
		      : FAIL(&reader->error, "expected %s after '%.60s'", what, before);
}

bool reader_take_text(struct panel_reader *reader, const char *what, const char **text)
{
	const char *word = reader_peek(reader);
	char plain[PANEL_MAX_TEXT + 1] = "";
	size_t size = strlen(word);

	if (!*word)
		return expected(reader, what);
	if (*word == '"' ? !words_unquote(word, plain, PANEL_MAX_TEXT, &size, &reader->error) : size > PANEL_MAX_TEXT)
		return *word != '"' &&
		       FAIL(&reader->error, "a word is longer than the limit of %d bytes", PANEL_MAX_TEXT);
	if (*word != '"')
		memcpy(plain, word, size + 1);
	text_sanitize(plain);
	*text = arena_string(&reader->panel->arena, plain);
	reader->next++;
	return true;
}

bool reader_take_number(struct panel_reader *reader, const char *what, double *number)
{
	if (!number_parse_real(reader_peek(reader), number))
		return expected(reader, what);
	reader->next++;
	return true;
}

bool reader_take_point(struct panel_reader *reader, uint32_t *point)
{
	struct panel *panel = reader->panel;
	const char *word = reader_peek(reader);

	if (!*word || strpbrk(word, "\"<>="))
		return expected(reader, "an address or a name");
	if (strlen(word) >= ADDRESS_MAX_TEXT)
		return FAIL(&reader->error, "a name is longer than the limit of %d bytes", ADDRESS_MAX_TEXT - 1);
	reader->next++;
	for (*point = 0; *point < panel->point_count; ++*point) {
		if (strcasecmp(panel->points[*point].address, word) == 0)
			return true;
	}
	if (panel->point_count == PANEL_MAX_POINTS)
		return FAIL(&reader->error, "more values than the limit of %d", PANEL_MAX_POINTS);
	*APPEND(panel->points, panel->point_count) = (struct panel_point){
		.address = arena_string(&panel->arena, word), .decimals = -1, .factor = 1, .line = reader->line
	};
	return true;
}

/* Each of these reads what follows an option's name into the member of `said` that the table names. */

static bool read_flag(struct panel_reader *reader, void *target)
{
	(void)reader;
	*(bool *)target = true;
	return true;
}

static bool read_text(struct panel_reader *reader, void *target)
{
	return reader_take_text(reader, "a word, or text in quotes", target);
}

static bool read_question(struct panel_reader *reader, void *target)
{
	*(const char **)target = "";
	return *reader_peek(reader) != '"' || read_text(reader, target);
}

static bool read_point(struct panel_reader *reader, void *target)
{
	return reader_take_point(reader, target);
}

static bool read_amount(struct panel_reader *reader, void *target)
{
	double *amount = target;

	return reader_take_number(reader, "a number", amount) &&
	       (*amount > 0 || FAIL(&reader->error, "%s must be above 0", word_at(reader, reader->next - 2)));
}

static bool read_count(struct panel_reader *reader, int32_t most, int32_t *count)
{
	char what[40];
	int64_t number = 0;

	snprintf(what, sizeof(what), "a number from 0 to %d", (int)most);
	if (!number_parse_within(reader_peek(reader), 0, most, &number))
		return expected(reader, what);
	*count = (int32_t)number;
	reader->next++;
	return true;
}

static bool read_decimals(struct panel_reader *reader, void *target)
{
	return read_count(reader, PANEL_MAX_DECIMALS, target);
}

static bool read_target(struct panel_reader *reader, void *target)
{
	return read_count(reader, REFERENCE_MAX_TARGET, target);
}

static bool read_duration(struct panel_reader *reader, void *target)
{
	if (!number_parse_duration(reader_peek(reader), target))
		return expected(reader, "a time such as 500ms, 5s, 10min, 8h or 7d");
	reader->next++;
	return true;
}

static bool read_priority(struct panel_reader *reader, void *target)
{
	for (size_t i = 0; i < COUNT_OF(priorities); i++) {
		if (reader_take_word(reader, priorities[i])) {
			*(enum panel_priority *)target = (enum panel_priority)i;
			return true;
		}
	}
	return expected(reader, "critical, high, medium or low");
}

/* "1..5", or with an end left out. The ends may come in either order. */
static bool parse_ends(const char *word, struct panel_range *range)
{
	const char *dots = strstr(word, "..");
	char low[64];

	*range = (struct panel_range){ true, -INFINITY, INFINITY };
	if (!dots || (size_t)(dots - word) >= sizeof(low) || strcmp(word, "..") == 0)
		return false;
	snprintf(low, sizeof(low), "%.*s", (int)(dots - word), word);
	return (!*low || number_parse_real(low, &range->low)) &&
	       (!dots[2] || number_parse_real(dots + 2, &range->high));
}

static bool read_ends(struct panel_reader *reader, void *target)
{
	struct panel_range *range = target;

	if (!parse_ends(reader_peek(reader), range) || !isfinite(range->high - range->low) || range->low == range->high)
		return expected(reader, "two different numbers such as 0..100");
	reader->next++;
	return true;
}

static bool is_rising(struct panel_reader *reader, const struct panel_range *range)
{
	return range->low <= range->high ||
	       FAIL(&reader->error, "in %s the lower number must come first", word_at(reader, reader->next - 1));
}

static bool read_range(struct panel_reader *reader, void *target)
{
	return read_ends(reader, target) && is_rising(reader, target);
}

static bool read_open_range(struct panel_reader *reader, void *target)
{
	if (!parse_ends(reader_peek(reader), target))
		return expected(reader, "limits such as 10..90, 10.. or ..90");
	reader->next++;
	return is_rising(reader, target);
}

/* "0.1" or "4000..20000 to 0..5" */
static bool read_scale(struct panel_reader *reader, void *target)
{
	struct panel_point *format = target;
	struct panel_range raw, shown;

	reader->said.has_scale = true;
	if (!strstr(reader_peek(reader), "..")) {
		if (!reader_take_number(reader, "a factor, or two ranges such as 4000..20000 to 0..5", &format->factor))
			return false;
	} else {
		if (!read_ends(reader, &raw) || !(reader_take_word(reader, "to") || expected(reader, "'to'")) ||
		    !read_ends(reader, &shown))
			return false;
		format->factor = (shown.high - shown.low) / (raw.high - raw.low);
		format->offset = shown.low - raw.low * format->factor;
	}
	return (isnormal(format->factor) && isfinite(format->offset)) ||
	       FAIL(&reader->error, "this scale would show every value alike");
}

static const struct option {
	const char *name;
	enum panel_takes set;
	bool (*read)(struct panel_reader *reader, void *target);
	size_t offset;
} options[] = {
	{ "unit", TAKES_FORMAT, read_text, AT(format.unit) },
	{ "decimals", TAKES_FORMAT, read_decimals, AT(format.decimals) },
	{ "scale", TAKES_FORMAT, read_scale, AT(format) },
	{ "range", TAKES_RANGE, read_range, AT(item.range) },
	{ "normal", TAKES_NORMAL, read_open_range, AT(item.normal) },
	{ "step", TAKES_STEP, read_amount, AT(item.step) },
	{ "set", TAKES_SET, read_text, AT(item.set) },
	{ "normally-closed", TAKES_SET, read_flag, AT(item.is_normally_closed) },
	{ "hint", TAKES_HINT, read_text, AT(item.hint) },
	{ "target", TAKES_TARGET, read_target, AT(item.target) },
	{ "confirm", TAKES_GUARDS, read_question, AT(item.question) },
	{ "enable", TAKES_GUARDS, read_point, AT(item.enable) },
	{ "engineer", TAKES_GUARDS, read_flag, AT(item.needs_engineer) },
	{ "span", TAKES_SPAN, read_duration, AT(item.span_ns) },
	{ "wide", TAKES_WIDE, read_flag, AT(item.is_wide) },
	{ "angle", TAKES_ANGLE, read_ends, AT(item.angle) },
	{ "priority", TAKES_ALARM, read_priority, AT(alarm.priority) },
	{ "delay", TAKES_ALARM, read_duration, AT(alarm.delay_ns) },
	{ "first-out", TAKES_ALARM, read_text, AT(alarm.first_out) },
	{ "ack", TAKES_ALARM, read_point, AT(alarm.ack) },
	{ "deadband", TAKES_DEADBAND, read_amount, AT(deadband) },
	{ "every", TAKES_EVERY, read_duration, AT(every_ns) },
};

static const struct option *option_at(const struct panel_reader *reader, unsigned takes)
{
	for (const struct option *option = options; option < options + COUNT_OF(options); option++) {
		if (option->set & takes && strcasecmp(option->name, reader_peek(reader)) == 0)
			return option;
	}
	return NULL;
}

bool reader_is_at_option(const struct panel_reader *reader, unsigned takes)
{
	return option_at(reader, takes);
}

static enum panel_severity take_severity(struct panel_reader *reader)
{
	if (reader_take_word(reader, "alarm"))
		return PANEL_ALARM;
	return reader_take_word(reader, "warning") ? PANEL_WARNING : PANEL_NORMAL;
}

static struct panel_state *find_state(const struct panel_states *states, const char *key)
{
	for (uint32_t i = 0; i < states->count; i++) {
		if (strcasecmp(states->items[i].key, key) == 0)
			return &states->items[i];
	}
	return NULL;
}

static bool add_state(struct panel_reader *reader, struct panel_state state)
{
	struct panel_states *states = &reader->said.item.states;

	if (find_state(states, state.key))
		return FAIL(&reader->error, "the state %s is given twice", state.key);
	if (states->count == PANEL_MAX_STATES)
		return FAIL(&reader->error, "more states than the limit of %d", PANEL_MAX_STATES);
	states->items[states->count++] = state;
	return true;
}

/* KEY "text" [alarm|warning] */
static bool take_state(struct panel_reader *reader)
{
	struct panel_state state = { 0 };
	char plain[24];
	int64_t number = 0;

	if (reader_take_word(reader, "on") || reader_take_word(reader, "true"))
		number = 1;
	else if (!reader_take_word(reader, "off") && !reader_take_word(reader, "false") &&
		 !read_text(reader, (void *)&state.key))
		return false;
	if (!state.key || number_parse(state.key, &number)) {
		snprintf(plain, sizeof(plain), "%lld", (long long)number);
		state.key = arena_string(&reader->panel->arena, plain);
	}
	if (!read_text(reader, (void *)&state.text))
		return false;
	state.severity = take_severity(reader);
	return add_state(reader, state);
}

/* NAME = VALUE */
static bool take_value(struct panel_reader *reader)
{
	struct panel_setting setting = { .next = reader->said.item.settings };

	if (!reader_take_point(reader, &setting.point) || !reader_take_word(reader, "=") ||
	    !reader_take_text(reader, "a value", &setting.value))
		return false;
	for (const struct panel_setting *other = setting.next; other; other = other->next) {
		if (other->point == setting.point)
			return FAIL(&reader->error, "%s is given two values",
				    reader->panel->points[other->point].address);
	}
	reader->said.item.settings = arena_copy(&reader->panel->arena, &setting, sizeof(setting));
	return true;
}

static bool refuse_word(struct panel_reader *reader, unsigned takes)
{
	struct nearest nearest = { .typed = reader_peek(reader) };
	struct buffer names = { 0 };

	for (const struct option *option = options; option < options + COUNT_OF(options); option++) {
		if (option->set & takes) {
			nearest_offer(&nearest, option->name);
			buffer_format(&names, "%s%s", names.size ? ", " : "; it takes ", option->name);
		}
	}
	if (takes & TAKES_STATES)
		buffer_format(&names, "%sstates such as 1 \"Running\"", names.size ? ", and " : "; it takes ");

	const char *hint = nearest_hint(&nearest);
	error_set(&reader->error, "%s has no option '%.60s'%s", word_at(reader, 0), nearest.typed,
		  *hint ? hint : buffer_text(&names));
	buffer_free(&names);
	return false;
}

static bool take_option(struct panel_reader *reader, unsigned takes, uint32_t *seen)
{
	const struct option *option = option_at(reader, takes);
	const char *second = word_at(reader, reader->next + 1);

	if (takes & TAKES_VALUES && strcmp(second, "=") == 0)
		return take_value(reader);
	if (option) {
		const uint32_t bit = UINT32_C(1) << (option - options);

		if (*seen & bit)
			return FAIL(&reader->error, "%s is given twice", option->name);
		*seen |= bit;
		reader->next++;
		return option->read(reader, (char *)&reader->said + option->offset);
	}
	if (!(takes & TAKES_STATES) || *reader_peek(reader) == '"')
		return refuse_word(reader, takes);
	if (*second == '"')
		return take_state(reader);

	/* Alone, a severity is that of a bit that is on. */
	const enum panel_severity severity = take_severity(reader);
	return severity ? add_state(reader, (struct panel_state){ .key = "1", .severity = severity })
			: refuse_word(reader, takes);
}

bool reader_take_options(struct panel_reader *reader, unsigned takes)
{
	struct panel_states *states = &reader->said.item.states;
	struct panel_state given[PANEL_MAX_STATES];
	uint32_t seen = 0;
	bool is_good = true;

	_Static_assert(COUNT_OF(options) <= 32, "each option has a bit of `seen`");
	states->items = given;
	while (is_good && *reader_peek(reader))
		is_good = take_option(reader, takes, &seen);
	states->items = states->count ? arena_copy(&reader->panel->arena, given, states->count * sizeof(*given)) : NULL;
	return is_good;
}
