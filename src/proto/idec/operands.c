/* Reading, writing and clearing operands, which are found by role. */
#include "proto/idec/request.h"
#include "proto/role.h"

enum { NUMBER_DIGITS = 4, LENGTH_DIGITS = 2, FIRST_SPECIAL = 8000 };
/* Indexes of special relays. The first two follow the mode in every family. */
enum { START_CONTROL = 0, IN_OPERATION = 101, WRITABLE_SPECIAL_RELAYS = 64 };

/* A run of bits or of words. */
struct span {
	enum role role;
	uint32_t index, count;
	enum view view;
	struct address first; /* without an area if only the mode is meant */
};

bool idec_operand_number(const struct idec_request *request, uint32_t *number)
{
	return number_from_bcd(idec_hex(request->data, NUMBER_DIGITS), number);
}

enum idec_result idec_byte_count(const struct idec_request *request, bool writing, uint32_t *bytes)
{
	*bytes = idec_hex(request->data + NUMBER_DIGITS, LENGTH_DIGITS);
	if (*bytes > IDEC_MAX_BYTES)
		return IDEC_NG_RANGE;
	if (writing && request->size != NUMBER_DIGITS + LENGTH_DIGITS + 2 * *bytes)
		return IDEC_NAK_PROCEDURE;
	return *bytes ? IDEC_OK : IDEC_NG_RANGE;
}

static bool has_octal_digit(enum role role)
{
	return role == ROLE_INPUTS || role == ROLE_OUTPUTS || role == ROLE_RELAYS;
}

/* Registers may lie in several areas, with gaps in their numbers. */
static bool find_registers(const struct family *family, struct span *span)
{
	const struct area *lowest = family_area(family, ROLE_REGISTERS);

	for (const struct area *area = lowest; area && area < family->areas + family->area_count; area++) {
		const uint32_t index = span->index + lowest->first - area->first;

		if (area->role == ROLE_REGISTERS && index < area->count) {
			span->first = address_as(address_at(area, index), span->view);
			return address_room(&span->first) >= span->count;
		}
	}
	return false;
}

static bool is_mode_relay(const struct span *span, uint32_t n)
{
	return span->role == ROLE_SPECIAL_RELAYS &&
	       (span->index + n == START_CONTROL || span->index + n == IN_OPERATION);
}

/* Fills in the rest of a span whose view and count are set. */
static bool locate(const struct idec_request *request, bool writing, struct span *span)
{
	const struct family *family = request->plc->family;
	uint32_t number = 0;

	if (!idec_operand_number(request, &number) || (has_octal_digit(request->role) && number % 10 > 7))
		return false;
	span->role = request->role;
	if (number >= FIRST_SPECIAL && (span->role == ROLE_RELAYS || span->role == ROLE_REGISTERS)) {
		span->role = span->role == ROLE_RELAYS ? ROLE_SPECIAL_RELAYS : ROLE_SPECIAL_REGISTERS;
		number -= FIRST_SPECIAL;
	}
	span->index = has_octal_digit(request->role) ? number / 10 * 8 + number % 10 : number;
	if (writing && span->role == ROLE_SPECIAL_RELAYS && span->index + span->count > WRITABLE_SPECIAL_RELAYS)
		return false;
	if (span->role == ROLE_REGISTERS)
		return find_registers(family, span);
	return (span->count == 1 && is_mode_relay(span, 0)) ||
	       role_find(family, span->role, span->index, span->view, span->count, &span->first);
}

static enum idec_result locate_bytes(const struct idec_request *request, bool writing, struct span *span)
{
	const bool of_bits = has_octal_digit(request->role) || request->role == ROLE_STEPS;
	uint32_t bytes = 0;
	const enum idec_result result = idec_byte_count(request, writing, &bytes);

	if (result != IDEC_OK)
		return result;
	*span = (struct span){ .view = of_bits ? VIEW_BIT : VIEW_U16, .count = of_bits ? bytes * 8 : bytes / 2 };
	return (of_bits || bytes % 2 == 0) && locate(request, writing, span) ? IDEC_OK : IDEC_NG_RANGE;
}

static uint32_t get(const struct plc *plc, const struct span *span, uint32_t n)
{
	return is_mode_relay(span, n) ? plc->mode == MODE_RUN : (uint32_t)image_get_at(&plc->image, &span->first, n);
}

/* Returns the staged item, or NULL for the start relay, which is a command. */
static struct staged *stage(struct link *link, const struct span *span, uint32_t n, uint32_t value)
{
	if (is_mode_relay(span, n))
		return NULL;

	const struct address address = address_plus(span->first, n);
	return link_stage(link, &address, value);
}

/* Only the first item of a span can be the start relay. It counts if it changes the mode, or stands alone. */
static enum idec_result commit(struct link *link, const struct span *span, bool first_is_on)
{
	struct plc *plc = link->plc;
	const enum host_command command = first_is_on ? COMMAND_RUN : COMMAND_STOP;
	const bool changes_mode = is_mode_relay(span, 0) && plc->mode != (first_is_on ? MODE_RUN : MODE_STOP);

	if ((changes_mode || (is_mode_relay(span, 0) && span->count == 1)) && !link_may(link, command))
		return IDEC_NG_PROTECTED;

	const enum verdict verdict = link_judge(link);
	if (verdict != VERDICT_DONE)
		return verdict_blames_value(verdict) ? IDEC_NG_DATA : IDEC_NG_PROTECTED;
	if (changes_mode) {
		(first_is_on ? plc_run : plc_stop)(plc);
		link_did(link, command);
	}
	link_apply(link, false);
	return IDEC_OK;
}

/* Leaves `facts` as they are unless the span is one of presets. */
static void describe_presets(const struct plc *plc, const struct span *span, struct timed_facts *facts)
{
	if (span->role != ROLE_TIMER_PRESETS && span->role != ROLE_COUNTER_PRESETS)
		return;

	const struct area *contacts =
		family_area(plc->family, span->role == ROLE_TIMER_PRESETS ? ROLE_TIMERS : ROLE_COUNTERS);
	if (contacts && span->index + span->count <= contacts->count)
		idec_find_facts(plc, contacts, span->index, span->count, facts);
}

static void read_words(struct idec_request *request, const struct span *span)
{
	const struct plc *plc = request->plc;
	struct timed_facts facts[IDEC_MAX_BYTES / 2] = { 0 };

	describe_presets(plc, span, facts);
	for (uint32_t n = 0; n < span->count; n++) {
		const struct address *source = &facts[n].preset_register;

		idec_reply_hex(request, source->area ? (uint32_t)image_get(&plc->image, source) : get(plc, span, n), 4);
	}
}

static void read_bits(struct idec_request *request, const struct span *span)
{
	for (uint32_t n = 0; n < span->count; n += 8) {
		uint32_t byte = 0;

		for (uint32_t bit = 0; bit < 8; bit++)
			byte |= get(request->plc, span, n + bit) << bit;
		idec_reply_hex(request, byte, 2);
	}
}

enum idec_result idec_read_bytes(struct idec_request *request)
{
	struct span span;
	const enum idec_result result = locate_bytes(request, false, &span);

	if (result == IDEC_OK)
		(span.view == VIEW_BIT ? read_bits : read_words)(request, &span);
	return result;
}

static enum idec_result write_words(struct link *link, const struct span *span, const char *hex)
{
	struct timed_facts facts[IDEC_MAX_BYTES / 2] = { 0 };

	describe_presets(link->plc, span, facts);
	for (uint32_t n = 0; n < span->count; n++) {
		if (facts[n].preset_is_fixed)
			return IDEC_NG_PRESET;
	}
	for (uint32_t n = 0; n < span->count; n++, hex += 4)
		stage(link, span, n, idec_hex(hex, 4));
	return commit(link, span, false);
}

static enum idec_result write_bits(struct link *link, const struct span *span, const char *hex)
{
	for (uint32_t n = 0; n < span->count; n++) {
		struct staged *point = stage(link, span, n, idec_hex(hex + n / 8 * 2, 2) >> n % 8 & 1);

		if (point && n % 8)
			point->flags = STAGED_JOINED;
	}
	return commit(link, span, idec_hex(hex, 2) & 1);
}

enum idec_result idec_write_bytes(struct idec_request *request)
{
	struct span span;
	const enum idec_result result = locate_bytes(request, true, &span);

	if (result != IDEC_OK)
		return result;
	return (span.view == VIEW_BIT ? write_bits : write_words)(request->link, &span,
								  request->data + NUMBER_DIGITS + LENGTH_DIGITS);
}

enum idec_result idec_read_bit(struct idec_request *request)
{
	struct span span = { .view = VIEW_BIT, .count = 1 };

	if (!locate(request, false, &span))
		return IDEC_NG_RANGE;
	idec_reply_hex(request, get(request->plc, &span, 0), 1);
	return IDEC_OK;
}

enum idec_result idec_write_bit(struct idec_request *request)
{
	struct span span = { .view = VIEW_BIT, .count = 1 };
	const uint32_t value = idec_hex(request->data + NUMBER_DIGITS, 1);

	if (value > 1 || !locate(request, true, &span))
		return IDEC_NG_RANGE;
	stage(request->link, &span, 0, value);
	return commit(request->link, &span, value);
}

static void clear_role(struct plc *plc, enum role role)
{
	for (size_t i = 0; i < plc->family->area_count; i++) {
		const struct area *area = &plc->family->areas[i];

		for (uint32_t index = 0; area->role == role && index < area->count; index++)
			image_set_cell(&plc->image, area, index, 0);
	}
	plc->host_writes++;
}

enum idec_result idec_clear_operands(struct idec_request *request)
{
	if (!family_area(request->plc->family, request->role))
		return IDEC_NG_CLEAR;
	clear_role(request->plc, request->role);
	return IDEC_OK;
}

enum idec_result idec_clear_all(struct idec_request *request)
{
	static const enum role roles[] = { ROLE_INPUTS,	      ROLE_OUTPUTS,	   ROLE_RELAYS,	  ROLE_STEPS,
					   ROLE_TIMER_VALUES, ROLE_COUNTER_VALUES, ROLE_REGISTERS };

	for (size_t i = 0; i < COUNT_OF(roles); i++)
		clear_role(request->plc, roles[i]);
	return IDEC_OK;
}
