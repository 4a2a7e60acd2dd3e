#include "data/uses.h"

#include <stdlib.h>
#include <string.h>

static int compare_uses(const void *a, const void *b)
{
	const struct symbol_use *first = a, *second = b;

	if (first->line != second->line)
		return first->line < second->line ? -1 : 1;
	return first->column != second->column ? first->column - second->column : second->length - first->length;
}

const struct symbol *use_symbol(const struct variables *variables, const struct symbol_use *use)
{
	const struct symbol *symbol = use->symbol;

	return symbol && symbol->flags & SYMBOL_EXTERNAL
		       ? type_member(variables->root, symbol->name, strlen(symbol->name))
		       : symbol;
}

void uses_settle(struct variables *variables, const char *source)
{
	const char *start = source, *end = strchrnul(source, '\n');
	uint32_t line = 1, count = 0;

	if (variables->use_count)
		qsort(variables->uses, variables->use_count, sizeof(*variables->uses), compare_uses);
	for (uint32_t i = 0; i < variables->use_count; i++) {
		struct symbol_use use = variables->uses[i];
		struct symbol_use *last = count ? &variables->uses[count - 1] : NULL;

		for (; line < use.line && *end; line++)
			end = strchrnul(start = end + 1, '\n');
		if (line != use.line || !use.column || use.column > end - start)
			continue;
		use.offset = (uint32_t)(start - source) + use.column - 1;
		use.length = (uint16_t)MIN_OF(use.length, end - source - (ptrdiff_t)use.offset);
		/* A block's text may have been compiled once for each instance. */
		if (last && compare_uses(last, &use) == 0)
			last->is_written |= use.is_written;
		else
			variables->uses[count++] = use;
	}
	variables->use_count = count;
}

struct use_text use_text(const struct symbol_use *use, const char *source)
{
	struct use_text out = { "" };

	memcpy(out.text, source + use->offset, MIN_OF(use->length, sizeof(out.text) - 1));
	return out;
}
