#include "family/vocabulary.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "family/declaration.h"
#include "family/list.h"

void vocabulary_add(const struct vocabulary *out, enum term_kind kind, const char *word, const char *usage)
{
	const char *letter = word;

	while (*letter && !isalpha((unsigned char)*letter))
		letter++;
	if (*letter)
		out->add(out->context, kind, word, usage);
}

/* "w W?" becomes "word [word]". */
static void spell_signature(const char *signature, struct buffer *usage)
{
	static const char codes[] = "bwdqfkx";
	static const char *const names[] = { "bit", "word", "double", "quad", "float", "constant", "address" };

	for (const char *at = signature; *at; at += strspn(at, " ")) {
		const char *code = strchr(codes, tolower((unsigned char)*at));

		at += strcspn(at, " ");
		if (code)
			buffer_format(usage, at[-1] == '?' ? "%s[%s]" : "%s%s", usage->size ? " " : "",
				      names[code - codes]);
	}
}

void vocabulary_add_dialect(const struct vocabulary *out, const struct dialect *dialect)
{
	for (const struct mnemonic *const *table = dialect->tables; *table; table++) {
		for (const struct mnemonic *mnemonic = *table; mnemonic->name; mnemonic++) {
			struct buffer usage = { 0 };
			char pulsed[32];

			spell_signature(mnemonic->signature ? mnemonic->signature : "", &usage);
			vocabulary_add(out, TERM_INSTRUCTION, mnemonic->name, buffer_text(&usage));
			snprintf(pulsed, sizeof(pulsed), "%sP", mnemonic->name);
			if (dialect->takes_pulse_suffix && dialect->takes_pulse_suffix(*table, mnemonic))
				vocabulary_add(out, TERM_INSTRUCTION, pulsed, buffer_text(&usage));
			buffer_free(&usage);
		}
	}
	if (dialect->separator)
		vocabulary_add(out, TERM_KEYWORD, dialect->separator, "");
	declarations_list_words(out);
}

void vocabulary_list(const struct family *family, const struct vocabulary *out)
{
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		if (!(area->flags & AREA_HIDDEN) && area->role != ROLE_NAMED)
			vocabulary_add(out, TERM_AREA, area->name, "");
	}
	family->list_words(out);
}
