#include "code/native/native.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "code/native/translate.h"
#include "util/alloc.h"
#include "util/executable.h"

#if defined(__x86_64__) && defined(__LP64__)
static const struct native_machine *const host = &native_x86;
#elif defined(__AARCH64EL__) && defined(__LP64__)
static const struct native_machine *const host = &native_a64;
#elif defined(__ARMEL__) && defined(__ARM_PCS_VFP) && __ARM_ARCH >= 6 && defined(__ARM_ARCH_ISA_ARM)
static const struct native_machine *const host = &native_arm;
#else
static const struct native_machine *const host = NULL;
#endif

struct prepared {
	const uint8_t *bytes;
	size_t size;
	bool (*enter)(void *state, void *data, int32_t argument, const void *function);
	uint32_t *starts, function_count;
};

static void *prepare(const struct code_unit *unit, struct error *error)
{
	struct native_image image = { 0 };

	if (!host) {
		error_set(error, "there is no code generator for this processor");
		return NULL;
	}
	if (!native_translate(host, unit, &image, error))
		return NULL;

	const uint8_t *bytes = executable_map(image.bytes, image.size, error);
	if (!bytes) {
		native_image_free(&image);
		return NULL;
	}

	struct prepared *prepared = alloc_zeroed(1, sizeof(*prepared));
	const uint8_t *entry = bytes + image.entry;

	*prepared = (struct prepared){ bytes, image.size, NULL, image.starts, unit->function_count };
	memcpy(&prepared->enter, &entry, sizeof(entry));
	free(image.bytes);
	return prepared;
}

static bool run(void *code, uint32_t function, int32_t argument, void *state, void *data)
{
	const struct prepared *prepared = code;

	assert(function < prepared->function_count);
	return prepared->enter(state, data, argument, prepared->bytes + prepared->starts[function]);
}

static void release(void *code)
{
	struct prepared *prepared = code;

	if (!prepared)
		return;
	executable_unmap(prepared->bytes, prepared->size);
	free(prepared->starts);
	free(prepared);
}

const struct code_backend code_native = { .name = "native", .prepare = prepare, .run = run, .release = release };
