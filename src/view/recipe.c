#include "view/recipe.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/alloc.h"
#include "util/number.h"
#include "util/words.h"
#include "view/reference.h"

/* Where values go. Only a bank takes those of the lines below it. */
enum bank { BANK_NONE, BANK_OPEN, BANK_BROKEN /* reported already */ };

struct reader {
	const struct family *family;
	const struct tags *tags;
	const char *text;
	char *copy; /* cut into words, at the same offsets */
	struct recipe *recipe;
	uint32_t line;
	enum bank bank;
	struct address next;
	int64_t target; /* -1 before the first bank */
	struct cells taken; /* the bits that have a value */
	struct keymap taken_bytes; /* the same for variables, by their offset */
	struct words words;
};

static uint16_t bits_of(const struct address *address)
{
	if (address->view != VIEW_BIT || area_holds_bits(address->area))
		return UINT16_MAX;
	return (uint16_t)(1U << address->bit);
}

static bool shares_cells(const struct address *address, const struct address *first, uint32_t cells)
{
	return address->area == first->area && address->index < first->index + cells &&
	       first->index < address->index + address_width(address);
}

bool recipe_is_port_setting(const struct family *family, const struct address *address)
{
	struct address first;
	uint32_t count = 0;

	return family->port_settings &&
	       address_parse_range(family, NULL, family->port_settings, &first, &count, NULL) &&
	       shares_cells(address, &first, count);
}

static uint8_t bits_of_byte(const struct address *variable)
{
	return variable->flags & ADDRESS_PART ? (uint8_t)(1U << variable->bit) : UINT8_MAX;
}

static bool overlap(const struct address *a, const struct address *b)
{
	return a->offset < b->offset + address_bytes(b) && b->offset < a->offset + address_bytes(a) &&
	       bits_of_byte(a) & bits_of_byte(b);
}

static uint32_t line_that_set(const struct recipe *recipe, const struct address *address)
{
	for (uint32_t i = 0; i < recipe->count; i++) {
		const struct address *other = &recipe->items[i].address;

		if (address_is_variable(address)
			    ? other->area == address->area && overlap(other, address)
			    : shares_cells(other, address, address_width(address)) && bits_of(other) & bits_of(address))
			return recipe->items[i].line;
	}
	return 0;
}

static bool refuse_twin(const struct reader *reader, const struct address *address, struct error *error)
{
	return FAIL(error, "%s already has a value, from line %u", address_format(reader->family, address).text,
		    line_that_set(reader->recipe, address));
}

/* Only numbers can overlap in part. */
static bool take_bytes(struct reader *reader, const struct address *address, struct error *error)
{
	for (uint32_t i = 0; i < (address->view == VIEW_TEXT ? 1 : address_bytes(address)); i++) {
		uint32_t taken = 0;

		if (keymap_get(&reader->taken_bytes, address->offset + i, &taken) && taken & bits_of_byte(address))
			return refuse_twin(reader, address, error);
		keymap_put(&reader->taken_bytes, address->offset + i, taken | bits_of_byte(address));
	}
	return true;
}

static bool take_cells(struct reader *reader, const struct address *address, struct error *error)
{
	const uint32_t end = address->index + address_width(address);

	for (uint32_t index = address->index; index < end; index++) {
		if (cells_get(&reader->taken, address->area, index) & bits_of(address))
			return refuse_twin(reader, address, error);
	}
	for (uint32_t index = address->index; index < end; index++)
		cells_set(&reader->taken, address->area, index,
			  cells_get(&reader->taken, address->area, index) | bits_of(address));
	return true;
}

static bool add_value(struct reader *reader, const char *word, struct error *error)
{
	struct recipe *recipe = reader->recipe;
	struct recipe_item item = { .address = reader->next,
				    .line = reader->line,
				    .offset = (uint32_t)(word - reader->copy),
				    .length = (uint32_t)strlen(word) };

	reader->next = address_plus(reader->next, 1);
	if (address_room(&item.address) == 0)
		return FAIL(error, "the value %.40s lies past the end of its area", word);
	if (recipe->count == RECIPE_MAX_VALUES)
		return FAIL(error, "more values than the limit of %d", RECIPE_MAX_VALUES);
	if (item.address.view == VIEW_TEXT && *word != '"' && !(item.address.type && *word == '\''))
		return FAIL(error, item.address.type ? "text needs quotes: '%.40s'" : "text needs quotes: \"%.40s\"",
			    word);
	if (!address_check_writable(reader->family, &item.address, error) ||
	    !value_parse_at(word, &item.address, &item.value, error) ||
	    !(address_is_variable(&item.address) ? take_bytes : take_cells)(reader, &item.address, error))
		return false;
	*APPEND(recipe->items, recipe->count) = item;
	return true;
}

/* Neither 10,000 nor 10 000 may pass for two values. */
static bool check_separators(const struct reader *reader, struct error *error)
{
	for (uint32_t i = 1; i < reader->words.count; i++) {
		const char *before = reader->words.word[i - 1], *word = reader->words.word[i];
		const char *gap = before + strlen(before);

		if (memchr(reader->text + (gap - reader->copy), ',', (size_t)(word - gap)))
			return FAIL(error,
				    "a comma between %.40s and %.40s: write a number without commas, "
				    "and put spaces between values",
				    before, word);
		if (word[0] == '0' && strlen(word) == 3 && strspn(word, "0123456789") == 3 && before[0] != '0')
			return FAIL(error, "'%.40s %s' could be one number or two: drop the space, or the leading zero",
				    before, word);
	}
	return true;
}

static bool add_values(struct reader *reader, struct error *error)
{
	bool good = check_separators(reader, error);

	for (uint32_t i = 0; good && i < reader->words.count; i++)
		good = add_value(reader, reader->words.word[i], error);
	return good;
}

static bool open_bank(struct reader *reader, struct error *error)
{
	char *const *word = reader->words.word;
	int64_t number = 0, target = 0;

	reader->bank = BANK_BROKEN;
	if (reader->words.count != 4 || strcasecmp(word[2], "T") != 0 ||
	    !number_parse_within(word[1], 0, REFERENCE_MAX_NUMBER, &number) ||
	    !number_parse_within(word[3], 0, REFERENCE_MAX_TARGET, &target))
		return FAIL(error, "a bank starts with R,register,T,target on a line of its own, such as R,100,T,1");
	if (reader->target >= 0 && target != reader->target)
		return FAIL(error,
			    "this bank is for target %d and an earlier one for %d; give each controller its own file",
			    (int)target, (int)reader->target);
	reader->target = target;
	if (!reference_find(reader->family, 'R', (uint32_t)number, &reader->next, error))
		return false;
	reader->bank = BANK_OPEN;
	return true;
}

static bool read_assignment(struct reader *reader, const char *name, struct error *error)
{
	const uint32_t given = reader->words.count;
	uint32_t count = 0;

	reader->bank = BANK_NONE;
	if (!address_parse_range(reader->family, reader->tags, name, &reader->next, &count, error))
		return false;
	if (given != count)
		return FAIL(error, "%s takes %u value%s, not %u%s", name, count, count == 1 ? "" : "s", given,
			    count == 1 && given ? "; a number has no commas or spaces, and several need a range" : "");
	return add_values(reader, error);
}

static bool read_line(struct reader *reader, char *line, struct error *error)
{
	char *sign = line + strcspn(line, "=;/");

	if (reader->tags && reader->tags->variables && *sign == '=') {
		*sign = '\0';
		return words_split_literals(sign + 1, COMMENTS_SEMICOLON, &reader->words, error) &&
		       read_assignment(reader, text_trim(line), error);
	}
	words_cut_comment(line, COMMENTS_SEMICOLON);

	char *equals = line + strcspn(line, "=\"");
	if (*equals == '=') {
		*equals = '\0';
		return words_split(equals + 1, &reader->words, error) &&
		       read_assignment(reader, text_trim(line), error);
	}
	if (!words_split(line, &reader->words, error))
		return false;
	if (reader->words.count == 0)
		return true;
	if (strcasecmp(reader->words.word[0], "R") == 0)
		return open_bank(reader, error);
	if (reader->bank == BANK_NONE)
		return FAIL(error, "expected ADDRESS = VALUE, or the start of a bank such as R,100,T,1; found '%.40s'",
			    reader->words.word[0]);
	return reader->bank == BANK_BROKEN || add_values(reader, error);
}

bool recipe_parse(const struct family *family, const struct tags *tags, const char *text, struct recipe *recipe,
		  struct report *report)
{
	struct reader *reader = alloc_zeroed(1, sizeof(*reader));
	char *rest = alloc_string(text);
	bool good = true;

	*recipe = (struct recipe){ 0 };
	reader->family = family;
	reader->tags = tags;
	reader->text = text;
	reader->copy = rest;
	reader->recipe = recipe;
	reader->target = -1;
	for (char *line = NULL; !report_is_full(report) && (line = text_next_line(&rest));) {
		struct error error;

		reader->line++;
		if (read_line(reader, line, &error))
			continue;
		report_error(report, reader->line, "%s", error.text);
		good = false;
		if (recipe->count == RECIPE_MAX_VALUES)
			break;
	}
	if (good && recipe->count == 0)
		report_error(report, 0, "the recipe has no values; whatever follows a ';' is a comment");
	if (!good)
		recipe_free(recipe);
	keymap_free(&reader->taken_bytes);
	free(reader->copy);
	free(reader);
	return recipe->count > 0;
}

void recipe_free(struct recipe *recipe)
{
	free(recipe->items);
	*recipe = (struct recipe){ 0 };
}

void recipe_rewrite(const struct recipe *recipe, const char *text, const struct value *values, struct buffer *out)
{
	size_t copied = 0;

	for (uint32_t i = 0; i < recipe->count; i++) {
		const struct recipe_item *item = &recipe->items[i];

		if (value_equals(&item->value, &values[i]))
			continue;
		buffer_add(out, text + copied, item->offset - copied);
		buffer_add_text(out, value_format(&values[i]).text);
		copied = item->offset + item->length;
	}
	buffer_add_text(out, text + copied);
}
