#include "view/reference.h"

#include <inttypes.h>
#include <stdio.h>

bool reference_find(const struct family *family, char table, uint32_t number, struct address *address,
		    struct error *error)
{
	const enum role role = table == 'R' ? ROLE_REGISTERS : table == 'I' ? ROLE_INPUTS : ROLE_OUTPUTS;
	const struct area *area = family_area(family, role);
	char spelling[ADDRESS_MAX_TEXT];

	error_set(error, "the %s family has no %c%" PRIu32, family->name, table, number);
	if (!area)
		return false;
	snprintf(spelling, sizeof(spelling), "%s%0*" PRIu32, area->name, area->digits & 15, number);
	if (address_parse_plain(family, spelling, address, error) != ADDRESS_FOUND)
		return false;
	if (table == 'R')
		address->view = VIEW_I16;
	return true;
}
