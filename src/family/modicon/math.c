/* Integer arithmetic on four-digit registers, and checksums. */
#include "family/modicon/block.h"
#include "util/checksum.h"

uint8_t modicon_add(const struct call *call)
{
	const uint32_t sum = (uint32_t)block_get(call, TOP, 0) + block_get(call, MIDDLE, 0);
	const bool overflows = sum >= REGISTER_BASE;

	block_set(call, BOTTOM, 0, overflows ? sum - REGISTER_BASE : sum);
	return overflows ? OUT_TOP : 0;
}

uint8_t modicon_subtract(const struct call *call)
{
	const uint32_t a = block_get(call, TOP, 0), b = block_get(call, MIDDLE, 0);

	block_set(call, BOTTOM, 0, a > b ? a - b : b - a);
	return a > b ? OUT_TOP : a == b ? OUT_MIDDLE : OUT_BOTTOM;
}

uint8_t modicon_multiply(const struct call *call)
{
	block_set_pair(call, BOTTOM, 0, (uint32_t)block_get(call, TOP, 0) * block_get(call, MIDDLE, 0));
	return OUT_TOP;
}

uint8_t modicon_divide(const struct call *call)
{
	const uint32_t dividend =
		call->operands[TOP].kind == OPERAND_ADDRESS ? block_get_pair(call, TOP, 0) : block_get(call, TOP, 0);
	const uint32_t divisor = block_get(call, MIDDLE, 0);

	if (divisor == 0)
		return call_mishap(call, MISHAP_DIVISION) | OUT_BOTTOM;

	const uint32_t quotient = dividend / divisor, remainder = dividend % divisor;
	if (quotient >= REGISTER_BASE) {
		block_set_pair(call, BOTTOM, 0, 0);
		return OUT_MIDDLE;
	}
	block_set(call, BOTTOM, 0, quotient);
	block_set(call, BOTTOM, 1, call_powered(call, MIDDLE) ? remainder * REGISTER_BASE / divisor : remainder);
	return OUT_TOP;
}

uint8_t modicon_checksum(const struct call *call)
{
	enum { RESULT, COUNT };
	const uint32_t count = block_get(call, MIDDLE, COUNT);
	uint8_t bytes[2 * LONGEST_TABLE];
	uint32_t word_sum = 0;

	if (count == 0 || count > block_length(call))
		return OUT_MIDDLE;
	for (uint32_t i = 0; i < count; i++) {
		const uint16_t word = block_get(call, TOP, i);

		bytes[2 * i] = (uint8_t)(word >> 8);
		bytes[2 * i + 1] = (uint8_t)word;
		word_sum += word;
	}
	if (call_powered(call, MIDDLE)) {
		block_set(call, MIDDLE, RESULT,
			  call_powered(call, BOTTOM) ? word_sum : checksum_crc16(bytes, 2 * count));
	} else {
		const uint8_t lrc = checksum_lrc(bytes, 2 * count);

		block_set(call, MIDDLE, RESULT, call_powered(call, BOTTOM) ? (uint8_t)-lrc : lrc);
	}
	engine_charge(call->plc, count);
	return OUT_TOP;
}
