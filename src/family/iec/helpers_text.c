/* The string functions. A pointer may have overwritten a string's closing 0, so none relies on finding one. */
#include <string.h>

#include "family/iec/helpers.h"

enum { BYTES_PER_WORK = 16 };

static uint32_t character_at(const struct st_text *text, uint32_t at)
{
	return text->unit == 1 ? text->bytes[at] : text->bytes[2 * at] | (uint32_t)text->bytes[2 * at + 1] << 8;
}

/* A POINTER TO STRING may well point to a shorter one, at the very end of the variables. */
static struct st_text text_at(struct plc *plc, const struct st_help *help, uint32_t at, const struct type *type)
{
	struct st_text text = { plc->image.segment.bytes + at, 0, type->capacity, type->alignment };

	if (at < help->reach)
		text.capacity = MIN_OF(text.capacity, (help->reach - at) / text.unit - 1);
	return text;
}

struct st_text st_text_argument(struct plc *plc, const struct st_help *help, const union code_word *words, unsigned n)
{
	struct st_text text = text_at(plc, help, words[n].u32, help->arguments[n]);

	if (text.unit == 1)
		text.length = (uint32_t)strnlen((const char *)text.bytes, text.capacity);
	while (text.length < text.capacity && character_at(&text, text.length))
		text.length++;
	engine_charge(plc, 1 + text.length / BYTES_PER_WORK);
	return text;
}

struct st_text st_text_result(struct plc *plc, const struct st_help *help)
{
	struct st_text text = text_at(plc, help, help->result_at, help->result);

	memset(text.bytes, 0, text.unit);
	return text;
}

void st_text_add(struct st_text *text, const void *characters, uint32_t count)
{
	count = MIN_OF(count, text->capacity - text->length);
	memcpy(text->bytes + text->length * text->unit, characters, count * text->unit);
	text->length += count;
	memset(text->bytes + text->length * text->unit, 0, text->unit);
}

/* The characters from `from` up to `to`, counting from 0, as far as there are such. */
static void add_part(struct st_text *result, const struct st_text *text, int64_t from, int64_t to)
{
	from = MAX_OF(from, 0);
	to = MIN_OF(to, (int64_t)text->length);
	if (from < to)
		st_text_add(result, text->bytes + from * text->unit, (uint32_t)(to - from));
}

static int64_t count_in(union code_word word)
{
	return MIN_OF(MAX_OF(word.i64, 0), INT32_MAX);
}

static bool edit(void *state, const void *data, union code_word *words)
{
	const struct st_help *help = data;
	const enum st_edit edit = (enum st_edit)help->variant;
	const bool has_second = edit == ST_CONCAT || edit == ST_INSERT || edit == ST_REPLACE;
	const struct st_text text = st_text_argument(state, help, words, 0);
	const struct st_text second = has_second ? st_text_argument(state, help, words, 1) : (struct st_text){ 0 };
	const union code_word *numbers = &words[1 + has_second];
	struct st_text result = st_text_result(state, help);
	int64_t from = text.length, to = text.length; /* what is cut out */

	if (edit == ST_LEFT) {
		from = count_in(numbers[0]);
	} else if (edit == ST_RIGHT) {
		from = 0;
		to = text.length - count_in(numbers[0]);
	} else if (edit == ST_INSERT) {
		from = to = count_in(numbers[0]);
	} else if (edit != ST_CONCAT) {
		from = MAX_OF(count_in(numbers[1]) - 1, 0);
		to = from + (numbers[1].i64 > 0 || edit == ST_REPLACE ? count_in(numbers[0]) : 0);
	}
	if (edit == ST_MID) {
		add_part(&result, &text, from, to);
		return true;
	}
	add_part(&result, &text, 0, from);
	add_part(&result, &second, 0, second.length);
	add_part(&result, &text, to, text.length);
	return true;
}

static bool length(void *state, const void *data, union code_word *words)
{
	words[0].u32 = st_text_argument(state, data, words, 0).length;
	return true;
}

static bool find(void *state, const void *data, union code_word *words)
{
	const struct st_text text = st_text_argument(state, data, words, 0),
			     part = st_text_argument(state, data, words, 1);

	words[0].u32 = 0;
	for (uint32_t at = 0; part.length && at + part.length <= text.length; at++) {
		if (character_at(&text, at) != character_at(&part, 0))
			continue;
		engine_charge(state, part.length / BYTES_PER_WORK);
		if (memcmp(text.bytes + at * text.unit, part.bytes, part.length * part.unit) == 0) {
			words[0].u32 = at + 1;
			break;
		}
	}
	return true;
}

static bool compare(void *state, const void *data, union code_word *words)
{
	const struct st_text a = st_text_argument(state, data, words, 0), b = st_text_argument(state, data, words, 1);
	uint32_t at = 0;

	while (at < a.length && at < b.length && character_at(&a, at) == character_at(&b, at))
		at++;
	words[0].i32 = (int32_t)(at < a.length ? character_at(&a, at) : 0) -
		       (int32_t)(at < b.length ? character_at(&b, at) : 0);
	return true;
}

static bool assign(void *state, const void *data, union code_word *words)
{
	static const uint16_t end = 0;
	const struct st_help *help = data;
	const struct st_text to = text_at(state, help, words[0].u32, help->arguments[0]);
	const struct st_text from = st_text_argument(state, help, words, 1);
	const uint32_t size = MIN_OF(from.length, to.capacity) * to.unit;

	st_store(state, to.bytes, from.bytes, size);
	st_store(state, to.bytes + size, &end, to.unit);
	return true;
}

/* All of them tell the watchdog of their work, which is in the state. */
const struct code_helper st_helper_edit = { "edit", edit, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, false };
const struct code_helper st_helper_length = { "length", length, CODE_I32, CODE_IN_BOTH, CODE_IN_STATE, false };
const struct code_helper st_helper_find = { "find", find, CODE_I32, CODE_IN_BOTH, CODE_IN_STATE, false };
const struct code_helper st_helper_compare = { "compare", compare, CODE_I32, CODE_IN_BOTH, CODE_IN_STATE, false };
const struct code_helper st_helper_assign_text = { "assign", assign, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, false };
