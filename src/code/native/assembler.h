/* Collects a unit's instructions in three sections, and joins them up once every label has its place. */
#ifndef RUNGD_CODE_NATIVE_ASSEMBLER_H
#define RUNGD_CODE_NATIVE_ASSEMBLER_H

#include <stdbool.h>
#include <stdint.h>

#include "util/keymap.h"

enum native_section_name { NATIVE_HOT, NATIVE_COLD, NATIVE_LITERALS, NATIVE_SECTIONS };

struct native_section {
	uint8_t *bytes;
	uint32_t size, capacity;
	uint32_t start; /* in the image, once linked */
};

struct native_position {
	const struct native_section *section; /* NULL until a label is placed */
	uint32_t offset;
};

/* Four bytes that must be told how far away a label is. */
struct native_fixup {
	struct native_position position;
	uint32_t label;
};

struct native_assembler {
	struct native_section sections[NATIVE_SECTIONS];
	struct native_section *section; /* the one being written */
	struct native_position *labels;
	struct native_fixup *fixups;
	uint32_t label_count, fixup_count;
	struct keymap literals;
};

/* Changes `word` to refer to what lies `distance` bytes after it. False if it cannot reach so far. */
typedef bool native_patch(uint32_t *word, int32_t distance);

void native_assembler_free(struct native_assembler *assembler);
void native_grow(struct native_section *section);

/* Yields the first of `count` new labels. */
uint32_t native_add_labels(struct native_assembler *assembler, uint32_t count);
void native_place(struct native_assembler *assembler, uint32_t label);
/* Whether the label is already placed in this section, at most `reach` bytes back. */
bool native_is_behind(const struct native_assembler *assembler, uint32_t label, uint32_t reach);
/* Writes a word that will be patched. */
void native_refer(struct native_assembler *assembler, uint32_t word, uint32_t label);
/* The label of `bits`, padded and aligned to 16 bytes as SSE wants. */
uint32_t native_literal(struct native_assembler *assembler, uint64_t bits);
/* The whole image, which the caller frees. NULL if a reference cannot reach its label. */
uint8_t *native_link(struct native_assembler *assembler, native_patch *patch, uint32_t *size);

static inline uint32_t native_word_at(const uint8_t *bytes)
{
	return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static inline void native_set_word(uint8_t *bytes, uint32_t word)
{
	bytes[0] = (uint8_t)word;
	bytes[1] = (uint8_t)(word >> 8);
	bytes[2] = (uint8_t)(word >> 16);
	bytes[3] = (uint8_t)(word >> 24);
}

static inline uint32_t native_here(const struct native_assembler *assembler)
{
	return assembler->section->size;
}

static inline bool native_is_cold(const struct native_assembler *assembler)
{
	return assembler->section == &assembler->sections[NATIVE_COLD];
}

static inline uint8_t *native_extend(struct native_assembler *assembler, uint32_t size)
{
	struct native_section *section = assembler->section;

	if (section->capacity - section->size < size)
		native_grow(section);
	section->size += size;
	return section->bytes + section->size - size;
}

static inline void native_byte(struct native_assembler *assembler, uint32_t byte)
{
	*native_extend(assembler, 1) = (uint8_t)byte;
}

static inline void native_word(struct native_assembler *assembler, uint32_t word)
{
	native_set_word(native_extend(assembler, 4), word);
}

#endif
