#include "family/iec/library.h"

#include <string.h>
#include <strings.h>

static bool starts_entry(struct st_library_entry *entry)
{
	static const char *const keywords[] = { "FUNCTION ", "FUNCTION_BLOCK ", "TYPE " };

	for (size_t i = 0; i < COUNT_OF(keywords); i++) {
		if (strncmp(entry->text, keywords[i], strlen(keywords[i])) != 0)
			continue;
		entry->name = entry->text + strlen(keywords[i]);
		entry->name_length = strcspn(entry->name, " :\n");
		entry->is_function = i == 0;
		return true;
	}
	return false;
}

bool st_library_next(struct st_library_entry *entry)
{
	do {
		const char *feed = entry->text ? strchr(entry->text, '\n') : NULL;

		entry->text = feed ? feed + 1 : st_library_files[entry->place.library++].text;
		entry->place.line = feed ? entry->place.line + 1 : 1;
	} while (entry->text && !starts_entry(entry));
	return entry->text;
}

bool st_library_find(const char *name, size_t length, struct st_library_entry *entry)
{
	for (*entry = (struct st_library_entry){ 0 }; st_library_next(entry);) {
		if (entry->name_length == length && strncasecmp(entry->name, name, length) == 0)
			return true;
	}
	return false;
}

bool st_library_mentions(const struct st_library_entry *entry, const char *word)
{
	const char *found = strstr(entry->text, word), *end = strstr(entry->text, "\nEND_FUNCTION_BLOCK");

	return found && end && found < end && !entry->is_function;
}
