/* Operands, read and checked by a signature. */
#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "family/list.h"
#include "util/number.h"

struct code {
	char letter; /* in lower case */
	uint16_t items;
	bool written, needs_address, optional;
};

static const char *next_code(const char *signature, struct code *code)
{
	*code = (struct code){ .letter = (char)tolower(*signature), .written = isupper(*signature) };
	for (signature++; *signature && *signature != ' '; signature++) {
		if (isdigit(*signature))
			code->items = (uint16_t)(code->items * 10 + *signature - '0');
		code->needs_address |= *signature == '@';
		code->optional |= *signature == '?';
	}
	code->needs_address |= code->written || code->items || code->letter == 'b' || code->letter == 'x';
	return signature + (*signature == ' ');
}

static enum view wanted_view(const struct list *list, char letter)
{
	const bool is_unsigned = list->dialect->unsigned_words;

	switch (letter) {
	case 'w':
		return is_unsigned ? VIEW_U16 : VIEW_I16;
	case 'd':
		return is_unsigned ? VIEW_U32 : VIEW_I32;
	case 'k':
		return VIEW_I32;
	case 'q':
		return VIEW_I64;
	case 'f':
		return VIEW_F32;
	default:
		return VIEW_BIT;
	}
}

bool list_integer_operand(struct list *list, const char *text, int64_t integer, enum view wanted,
			  struct operand *operand)
{
	const unsigned bits = wanted == VIEW_I16 || wanted == VIEW_U16 ? 16 : 32;

	if (wanted == VIEW_F32) {
		*operand = operand_real((float)integer);
		return true;
	}
	if (integer < -(INT64_C(1) << (bits - 1)) || integer >= INT64_C(1) << bits)
		return BUILDER_FAIL(list->builder, "the constant %s does not fit in %u bits", text, bits);
	*operand = operand_integer((int32_t)integer);
	operand->address.view = wanted;
	return true;
}

bool list_plain_operand(struct list *list, const char *text, enum view wanted, struct operand *operand)
{
	int64_t integer = 0;
	double real = 0;

	if (number_parse(text, &integer))
		return list_integer_operand(list, text, integer, wanted, operand);
	if (number_parse_real(text, &real)) {
		if (wanted != VIEW_F32 || fabs(real) > FLT_MAX)
			return BUILDER_FAIL(list->builder, "the constant %s is not a whole number or is too large",
					    text);
		*operand = operand_real((float)real);
		return true;
	}
	*operand = (struct operand){ .kind = OPERAND_ADDRESS };
	return builder_address(list->builder, text, &operand->address);
}

static bool fit_address(struct list *list, const char *text, enum view wanted, struct address *address)
{
	if (wanted == VIEW_BIT)
		return address->view == VIEW_BIT || BUILDER_FAIL(list->builder, "%s is a word, and %s wants a bit here",
								 text, list->statement->word[0]);
	if (address->view == VIEW_BIT && !address_to_value(list->builder->family, address) &&
	    !(list->dialect->bits_as_words && area_holds_bits(address->area)))
		return BUILDER_FAIL(list->builder, "%s is a bit, and %s wants a word here", text,
				    list->statement->word[0]);
	if (view_words(address->view) > view_words(wanted) &&
	    (address->area->role == ROLE_COUNTER_VALUES || address->area->role == ROLE_TIMER_VALUES))
		return BUILDER_FAIL(list->builder, "%s has 32 bits; use the 32-bit form of %s", text,
				    list->statement->word[0]);
	address->view = wanted;
	return true;
}

static bool read_operand(struct list *list, const char *text, const struct code *code, struct operand *operand)
{
	const enum view wanted = wanted_view(list, code->letter);

	if (!(list->dialect->read_operand ? list->dialect->read_operand : list_plain_operand)(list, text, wanted,
											      operand))
		return false;
	operand->written = code->written;
	operand->items = code->items;
	if (operand->kind != OPERAND_ADDRESS)
		return !code->needs_address ||
		       BUILDER_FAIL(list->builder, "%s wants an address here, not the constant %s",
				    list->statement->word[0], text);
	if (code->letter == 'k')
		return BUILDER_FAIL(list->builder, "%s wants a constant here, not %s", list->statement->word[0], text);
	return code->letter == 'x' || fit_address(list, text, wanted, &operand->address);
}

static bool check_count(struct list *list, const char *signature, uint32_t count)
{
	uint32_t least = 0, most = 0;
	struct code code;

	while (*signature) {
		signature = next_code(signature, &code);
		least += !code.optional;
		most++;
	}
	if (count >= least && count <= most && list->operand_count + count <= NODE_MAX_OPERANDS)
		return true;
	return BUILDER_FAIL(list->builder, "%s takes %s%u operand%s, not %u%s", list->statement->word[0],
			    least == most   ? ""
			    : count < least ? "at least "
					    : "at most ",
			    count < least ? least : most, (count < least ? least : most) == 1 ? "" : "s", count,
			    count > most ? "; a comment starts with ;" : "");
}

bool list_read_operands(struct list *list, const char *signature, char *const *words, uint32_t count)
{
	bool good = true;
	struct code code;

	if (!check_count(list, signature, count))
		return false;
	for (uint32_t i = 0; i < count; i++) {
		signature = next_code(signature, &code);
		good &= read_operand(list, words[i], &code, &list->operands[list->operand_count++]);
	}
	return good;
}

void list_warn_outside(struct list *list, unsigned n, int32_t least, int32_t most, const char *flag)
{
	const struct operand *operand = &list->operands[n];

	if (operand->kind == OPERAND_INTEGER && (operand->integer < least || operand->integer > most))
		builder_warning(list->builder, "%s wants %d to %d here; with %s it only sets %s", list->mnemonic->name,
				(int)least, (int)most, list->arguments[n], flag);
}
