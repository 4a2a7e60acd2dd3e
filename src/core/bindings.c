#include "core/bindings.h"

#include "data/address.h"
#include "util/alloc.h"

void moves_add(struct moves *moves, const struct move *move)
{
	if (move->from.area && move->to.area && !address_is_variable(&move->from) && !address_is_variable(&move->to) &&
	    address_key(&move->from) != address_key(&move->to))
		*APPEND(moves->items, moves->count) = *move;
}
