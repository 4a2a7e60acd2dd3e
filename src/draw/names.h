/* Operands, tags and start values. What yields a sheet yields a new one, or NULL with an error. */
#ifndef RUNGD_DRAW_NAMES_H
#define RUNGD_DRAW_NAMES_H

#include <jansson.h>

#include "draw/sheet.h"

enum operand_state { OPERAND_FITS, OPERAND_IS_NEW_NAME, OPERAND_IS_WRONG };

enum operand_state names_check_operand(const struct sheet *sheet, const struct element *element, uint32_t n,
				       struct error *error);
/* The kinds of address that operand n could have under the element's name, as in field.homes. */
uint16_t names_homes(const struct element *element, const struct palette *palette, uint32_t n);
const char *names_home_title(enum home home);
/* HOME_COUNT for an address of no such kind. */
enum home names_home_of(const struct address *address);
/* For each of those kinds, appends { "kind", "address" }: the first from which so many cells are unused. */
void names_list_free(const struct sheet *sheet, uint16_t wanted, uint32_t cells, json_t *list);

/* Adds a tag, or gives the one of that name another address and comment. */
struct sheet *names_set_tag(const struct sheet *sheet, const char *name, const char *address, const char *comment,
			    struct error *error);
/* Its uses get the address in its place. */
struct sheet *names_drop_tag(const struct sheet *sheet, const char *name, struct error *error);
struct sheet *names_rename(const struct sheet *sheet, const char *name, const char *new_name, struct error *error);

/* NULL if it has none. */
const struct initial *names_start_value(const struct sheet *sheet, const struct address *address);
/* An empty value removes it. */
struct sheet *names_set_start_value(const struct sheet *sheet, const char *address, const char *value,
				    struct error *error);

#endif
