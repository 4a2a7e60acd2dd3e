/*
 * TAG, INIT and PERIOD, which read the same in every family.
 * Lines keep their numbers, so the front end's messages still name the right one.
 */
#ifndef RUNGD_FAMILY_DECLARATION_H
#define RUNGD_FAMILY_DECLARATION_H

#include "logic/builder.h"

/*
 * Takes every such line out of `text`, leaving it blank, and hands them to the builder.
 * Call it first: a tag may be used above its definition.
 */
void declarations_read(struct builder *builder, char *text);
void declarations_list_words(const struct vocabulary *out);
bool is_declaration(char *line);
bool is_tag_name(const char *name);

/* Skips a listing's leading step number, if anything follows it. */
char *skip_step_number(char *line);

#endif
