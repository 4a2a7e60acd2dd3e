/* The memory and the helpers of random units. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "random_unit.h"
#include "unit.h"
#include "util/alloc.h"

enum { PREFIX = 8, MAX_DEPTH = 3, MAX_HELPS_TO_REENTER = 60 };

const uint8_t random_signatures[5 * 5 * 5 * 5] = { 0 };

union code_word random_edge(enum code_type type, uint32_t index)
{
	static const int64_t small[] = {
		0,    1,     -1,    2,	    -2,	   3,	  5,	    7,	       9,	  10,	31,
		32,   33,    63,    64,	    127,   128,	  -128,	    255,       256,	  -256, 4095,
		4096, -4096, 32767, -32768, 65535, 65537, 0xFFF000, INT32_MAX, INT32_MIN,
	};
	static const int64_t words[RANDOM_EDGES - COUNT_OF(small)] = {
		INT32_MIN + 1, 0x55555555, 0xF000000F, 0xFFFF0000, 0x00FF00FF, 0x12345678, 1000000, -7, 0x1000001,
	};
	static const int64_t pairs[RANDOM_EDGES - COUNT_OF(small)] = {
		INT64_MAX,     INT64_MIN,	   UINT32_MAX,	       0x100000000,	   0x80000000,
		-0x80000001LL, 0x0F0F0F0F0F0F0F0F, 0x123456789ABCDEF0, 0x4000004000000001,
	};
	static const double reals[RANDOM_EDGES] = {
		0.0,
		-0.0,
		1,
		-1,
		0.5,
		-0.5,
		1.5,
		2,
		-2.5,
		3,
		4,
		0.1,
		0.99999999,
		100,
		1e10,
		-1e10,
		16777217,
		2147483520.0,
		2147483647.0,
		2147483647.5,
		2147483648.0,
		-2147483648.0,
		-2147483648.5,
		-2147483649.0,
		4294967296.0,
		0x1p63,
		-0x1p63,
		0x1.fffffffffffffp62,
		1e19,
		-1e19,
		FLT_MAX,
		FLT_MIN,
		FLT_TRUE_MIN,
		DBL_MAX,
		DBL_MIN,
		DBL_TRUE_MIN,
		INFINITY,
		-INFINITY,
		NAN,
		-NAN,
	};
	union code_word word = { .u64 = 0 };

	if (type == CODE_F32)
		word.f32 = (float)reals[index];
	else if (type == CODE_F64)
		word.f64 = reals[index];
	else if (type == CODE_I32)
		word.u32 = (uint32_t)(index < COUNT_OF(small) ? small[index] : words[index - COUNT_OF(small)]);
	else
		word.i64 = index < COUNT_OF(small) ? small[index] : pairs[index - COUNT_OF(small)];
	return word;
}

void random_layout(uint64_t seed, struct random_layout *layout)
{
	static const uint32_t gaps[] = { 0, 8, 500, 3600, 4096, 16000, 70000 };
	const uint32_t kinds = COUNT_OF(gaps) - (unit_random(&seed, 4) ? 2 : 0);

	layout->mask_distance = 0;
	for (size_t space = 0; space < CODE_SPACES; space++) {
		uint32_t end = 0;

		for (size_t i = 0; i < DISTRICTS; i++) {
			layout->districts[space][i] = end + gaps[unit_random(&seed, kinds)];
			end = layout->districts[space][i] + DISTRICT_SIZE;
		}
		layout->mask_distance = MAX_OF(layout->mask_distance, (end + 7) / 8 * 8);
	}
}

static void fill_district(uint8_t *bytes, uint8_t *masks, bool holds_truths, uint64_t *seed)
{
	for (size_t at = 0; at < DISTRICT_SIZE; at++) {
		bytes[at] = (uint8_t)unit_random(seed, holds_truths ? 2 : 256);
		masks[at] = unit_random(seed, 3) ? 0 : (uint8_t)unit_random(seed, holds_truths ? 2 : 256);
	}
	for (size_t at = 0; !holds_truths && at < DISTRICT_SIZE; at += 8) {
		const enum code_type type = unit_random(seed, CODE_F64 + 1);
		const union code_word word = random_edge(type, unit_random(seed, RANDOM_EDGES));

		if (type != CODE_VOID)
			memcpy(bytes + at, &word, sizeof(word));
	}
}

void random_world_open(struct random_world *world, uint64_t seed, const struct random_layout *layout)
{
	*world = (struct random_world){ .layout = layout };
	for (size_t space = 0; space < CODE_SPACES; space++) {
		uint8_t *memory = alloc_zeroed(PREFIX + 2 * (size_t)layout->mask_distance, 1);

		memcpy(memory, &world, sizeof(world));
		world->spaces[space] = memory + PREFIX;
		for (size_t i = 0; i < DISTRICTS; i++) {
			uint8_t *district = world->spaces[space] + layout->districts[space][i];

			fill_district(district, district + layout->mask_distance, i == 0, &seed);
		}
	}
}

void random_world_close(struct random_world *world)
{
	for (size_t space = 0; space < CODE_SPACES; space++)
		free(world->spaces[space] - PREFIX);
}

bool random_world_run(struct random_world *world, uint32_t function, int32_t argument)
{
	return world->backend->run(world->prepared, function, argument, world->spaces[CODE_STATE],
				   world->spaces[CODE_DATA]);
}

static void record(struct random_world *world, uint64_t bits)
{
	world->history = (world->history ^ bits) * 0x9E3779B97F4A7C15;
	world->history ^= world->history >> 29;
}

/* A C function may change all of these, but one as small as a helper here would not. */
static void spoil_registers(void)
{
#if defined(__x86_64__)
	__asm__ volatile(
		".irp r, ax, cx, dx, si, di, 8, 9, 10, 11\n mov $-3, %%r\\r\n .endr\n"
		".irp r, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n movq %%rax, %%xmm\\r\n .endr" ::
			: "rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "xmm0", "xmm1", "xmm2", "xmm3",
			  "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14",
			  "xmm15");
#elif defined(__aarch64__)
	__asm__ volatile(
		".irp r, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17\n mov x\\r, #-3\n .endr\n"
		".irp r, 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23\n fmov d\\r, x0\n .endr" ::
			: "x0", "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14",
			  "x15", "x16", "x17", "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v16", "v17", "v18",
			  "v19", "v20", "v21", "v22", "v23");
#elif defined(__ARM_PCS_VFP)
	__asm__ volatile(".irp r, 0, 1, 2, 3, 12\n mvn r\\r, #2\n .endr\n"
			 ".irp r, 0, 1, 2, 3, 4, 5, 6, 7\n vmov d\\r, r0, r0\n .endr" ::
				 : "r0", "r1", "r2", "r3", "r12", "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7");
#endif
}

static void touch_space(struct random_world *world, enum code_space space, bool reads, bool writes)
{
	for (size_t i = 0; i < DISTRICTS; i++) {
		uint8_t *district = world->spaces[space] + world->layout->districts[space][i];
		uint64_t bits = 0;

		for (size_t at = 0; reads && at < DISTRICT_SIZE; at += sizeof(bits)) {
			memcpy(&bits, district + at, sizeof(bits));
			record(world, bits);
		}
		for (size_t at = world->history % 3; writes && at < DISTRICT_SIZE / 4; at += 3)
			district[at] = (uint8_t)(world->history >> at % 56) & (i == 0 ? 1 : UINT8_MAX);
	}
}

static bool help(uint32_t number, void *state, const void *data, union code_word *words)
{
	const struct code_helper *helper = &random_helpers[number];
	struct random_world *world = NULL;
	bool goes_on = true;

	memcpy(&world, (uint8_t *)state - PREFIX, sizeof(world));
	/* In native code they lie at the stack pointer, which C expects to be aligned so. */
	if ((uintptr_t)words % (world->backend == &code_interpreter ? 8 : 2 * sizeof(void *)) != 0)
		ck_abort_msg("a helper's words are not aligned");
	record(world, number);
	for (size_t types = (const uint8_t *)data - random_signatures, i = 0; types; types /= 5, i++)
		record(world, code_is_wide(types % 5) ? words[i].u64 : words[i].u32);
	for (size_t space = 0; space < CODE_SPACES; space++)
		touch_space(world, space, helper->reads >> space & 1, helper->writes >> space & 1);
	if (number == RANDOM_REENTERING_HELPER && world->depth < MAX_DEPTH && world->helps < MAX_HELPS_TO_REENTER) {
		world->depth++;
		goes_on = random_world_run(world, 0, (int32_t)(world->history % ARGUMENT_BOUND)) || world->history & 64;
		world->depth--;
	}
	world->helps++;
	for (size_t i = 0; i < CODE_MAX_OPERANDS; i++)
		words[i].u64 = world->history;
	goes_on &= !helper->may_stop || world->history % 13 != 0;
	spoil_registers();
	return goes_on;
}

/* Number, result, what it reads, what it writes, and whether it may stop. */
#define HELPERS(X) \
	X(0, CODE_I32, CODE_IN_BOTH, CODE_IN_BOTH, true) \
	X(1, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, false) \
	X(2, CODE_I32, 0, 0, false) \
	X(3, CODE_I64, CODE_IN_STATE, 0, false) \
	X(4, CODE_F32, CODE_IN_DATA, CODE_IN_DATA, false) \
	X(5, CODE_F64, 0, CODE_IN_STATE, false) \
	X(6, CODE_VOID, 0, 0, true) \
	X(7, CODE_I64, CODE_IN_STATE, CODE_IN_DATA, false) \
	X(8, CODE_F64, 0, 0, false)

#define X(number, result, reads, writes, may_stop) \
	static bool help_##number(void *state, const void *data, union code_word *words) \
	{ \
		return help(number, state, data, words); \
	}
HELPERS(X)
#undef X

const struct code_helper random_helpers[RANDOM_HELPERS] = {
#define X(number, result, reads, writes, may_stop) { "help-" #number, help_##number, result, reads, writes, may_stop },
	HELPERS(X)
#undef X
};
