#include "data/variables.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct variables *variables_create(const struct type *root, uint32_t size)
{
	struct variables *variables = alloc_zeroed(1, sizeof(*variables));

	assert(size >= VARIABLES_FIRST + root->size && size <= VARIABLES_MAX_SIZE);
	size = (size + 15) & ~UINT32_C(15);
	variables->area = (struct area){ .name = "", .role = ROLE_NAMED, .view = VIEW_U8 };
	variables->root = root;
	variables->segment = (struct segment){ alloc_touched(2, size), size };
	variables->start = alloc_touched(1, size);
	return variables;
}

void variables_add_use(struct variables *variables, const struct symbol_use *use)
{
	*APPEND(variables->uses, variables->use_count) = *use;
}

void variables_reset(struct variables *variables)
{
	if (!variables)
		return;
	memcpy(variables->segment.bytes, variables->start, variables->segment.size);
	memset(variables->segment.bytes + variables->segment.size, 0, variables->segment.size);
}

void variables_free(struct variables *variables)
{
	if (!variables)
		return;
	free(variables->segment.bytes);
	free(variables->start);
	free(variables->uses);
	free(variables->retained.items);
	free(variables->clocked.items);
	buffer_free(&variables->layout);
	free(variables);
}
