/* Makes a unit into one processor's instructions, which work at any address. Any host can do so for any processor. */
#ifndef RUNGD_CODE_NATIVE_TRANSLATE_H
#define RUNGD_CODE_NATIVE_TRANSLATE_H

#include "code/native/machine.h"

struct native_image {
	uint8_t *bytes;
	uint32_t size;
	uint32_t hot_size; /* cold code and constants follow */
	uint32_t entry; /* see struct native_machine */
	uint32_t *starts; /* of the functions */
};

/* Fails if the unit is too large for the processor. */
bool native_translate(const struct native_machine *machine, const struct code_unit *unit, struct native_image *image,
		      struct error *error);
void native_image_free(struct native_image *image);

#endif
