/* The first two instructions of each XC kernel, which draw D1 anew. */
#include <stdint.h>

int16_t seed;

static inline int16_t draw(void)
{
	const int32_t product = seed * 20021;

	seed = (int16_t)(product + 12345);
	return (int16_t)(product >> 16);
}
