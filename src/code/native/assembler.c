#include "code/native/assembler.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

enum { FIRST_CAPACITY = 4096, SECTION_ALIGNMENT = 64 };

void native_assembler_free(struct native_assembler *assembler)
{
	for (size_t i = 0; i < NATIVE_SECTIONS; i++)
		free(assembler->sections[i].bytes);
	free(assembler->labels);
	free(assembler->fixups);
	keymap_free(&assembler->literals);
}

void native_grow(struct native_section *section)
{
	assert(section->capacity <= INT32_MAX);
	section->capacity = section->capacity ? section->capacity * 2 : FIRST_CAPACITY;
	section->bytes = alloc_resize(section->bytes, section->capacity, 1);
}

uint32_t native_add_labels(struct native_assembler *assembler, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		APPEND(assembler->labels, assembler->label_count)->section = NULL;
	return assembler->label_count - count;
}

void native_place(struct native_assembler *assembler, uint32_t label)
{
	assert(!assembler->labels[label].section);
	assembler->labels[label] = (struct native_position){ assembler->section, native_here(assembler) };
}

bool native_is_behind(const struct native_assembler *assembler, uint32_t label, uint32_t reach)
{
	const struct native_position *position = &assembler->labels[label];

	return position->section == assembler->section && native_here(assembler) - position->offset <= reach;
}

void native_refer(struct native_assembler *assembler, uint32_t word, uint32_t label)
{
	*APPEND(assembler->fixups, assembler->fixup_count) =
		(struct native_fixup){ { assembler->section, native_here(assembler) }, label };
	native_word(assembler, word);
}

uint32_t native_literal(struct native_assembler *assembler, uint64_t bits)
{
	struct native_section *current = assembler->section;
	uint32_t label = 0;

	if (keymap_get(&assembler->literals, bits, &label))
		return label;
	label = native_add_labels(assembler, 1);
	keymap_put(&assembler->literals, bits, label);
	assembler->section = &assembler->sections[NATIVE_LITERALS];
	native_place(assembler, label);
	native_word(assembler, (uint32_t)bits);
	native_word(assembler, (uint32_t)(bits >> 32));
	memset(native_extend(assembler, 8), 0, 8);
	assembler->section = current;
	return label;
}

static int32_t place_in_image(struct native_position position)
{
	assert(position.section);
	return (int32_t)(position.section->start + position.offset);
}

uint8_t *native_link(struct native_assembler *assembler, native_patch *patch, uint32_t *size)
{
	*size = 0;
	for (struct native_section *each = assembler->sections; each < assembler->sections + NATIVE_SECTIONS; each++) {
		each->start = (*size + SECTION_ALIGNMENT - 1) / SECTION_ALIGNMENT * SECTION_ALIGNMENT;
		*size = each->start + each->size;
	}

	uint8_t *image = alloc_zeroed(*size, 1);

	for (struct native_section *each = assembler->sections; each < assembler->sections + NATIVE_SECTIONS; each++)
		if (each->size)
			memcpy(image + each->start, each->bytes, each->size);
	for (uint32_t i = 0; i < assembler->fixup_count; i++) {
		const struct native_fixup *fixup = &assembler->fixups[i];
		const int32_t from = place_in_image(fixup->position);
		uint32_t word = native_word_at(image + from);

		if (!patch(&word, place_in_image(assembler->labels[fixup->label]) - from)) {
			free(image);
			return NULL;
		}
		native_set_word(image + from, word);
	}
	return image;
}
