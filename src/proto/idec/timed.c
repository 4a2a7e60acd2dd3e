/* Information on timers and counters, and changed presets. */
#include "logic/instructions.h"
#include "proto/idec/request.h"
#include "proto/role.h"

enum status_bit {
	STATUS_DONE = 0x01,
	STATUS_FIRST_CYCLE = 0x02,
	STATUS_100_MS = 0x08,
	STATUS_10_MS = 0x10,
	STATUS_1_S = 0x18,
	STATUS_DUAL_PULSE = 0x08,
	STATUS_DIRECTED = 0x10,
	STATUS_UNCHANGED = 0x20,
	STATUS_FROM_REGISTER = 0x40,
	STATUS_PROGRAMMED = 0x80,
};

static struct timed_facts facts_of_node(const struct node *node, bool is_timer)
{
	struct timed_facts facts = { .kind = is_timer ? TIMED_TIMER : TIMED_ADDING,
				     .tick_ns = (uint32_t)node->parameter };

	facts.preset_is_fixed = node->operand_count >= TIMED_OPERANDS && node->operands[TIMED_MIRROR].written;
	if (facts.preset_is_fixed && node->operands[TIMED_PRESET].kind == OPERAND_ADDRESS)
		facts.preset_register = node->operands[TIMED_PRESET].address;
	return facts;
}

void idec_find_facts(const struct plc *plc, const struct area *contacts, uint32_t first, uint32_t count,
		     struct timed_facts *facts)
{
	const struct maintenance *maintenance = plc->family->maintenance;

	for (uint32_t n = 0; n < count; n++)
		facts[n] =
			maintenance ? maintenance->describe_timed(plc, contacts, first + n) : (struct timed_facts){ 0 };
	/* Where the family keeps no record, the coils that drive the contacts tell. */
	for (uint32_t i = 0; !maintenance && i < plc->program->node_count; i++) {
		const struct node *node = &plc->program->nodes[i];

		if (!(node->instruction->flags & DRIVES_COIL) || !node->operand_count)
			continue;

		const struct address *coil = &node->operands[TIMED_CONTACT].address;
		if (coil->area == contacts && coil->index >= first && coil->index < first + count)
			facts[coil->index - first] = facts_of_node(node, contacts->role == ROLE_TIMERS);
	}
}

static uint32_t kind_bits(const struct timed_facts *facts)
{
	switch (facts->kind) {
	case TIMED_TIMER:
		if (facts->tick_ns == NS_PER_MS)
			return 0;
		if (facts->tick_ns == NS_PER_S)
			return STATUS_1_S;
		return facts->tick_ns == 10 * NS_PER_MS ? STATUS_10_MS : STATUS_100_MS;
	case TIMED_DUAL_PULSE:
		return STATUS_DUAL_PULSE;
	case TIMED_DIRECTED:
		return STATUS_DIRECTED;
	default:
		return 0;
	}
}

static uint32_t status_of(const struct timed_facts *facts, bool done)
{
	return kind_bits(facts) | (facts->kind != TIMED_UNUSED ? STATUS_PROGRAMMED : 0) |
	       (facts->preset_register.area ? STATUS_FROM_REGISTER : 0) |
	       (facts->preset_changed ? 0 : STATUS_UNCHANGED) | (facts->just_started ? STATUS_FIRST_CYCLE : 0) |
	       (done ? STATUS_DONE : 0);
}

static uint32_t read_companion(const struct plc *plc, struct address address,
			       bool (*move)(const struct family *, struct address *))
{
	return move(plc->family, &address) ? (uint32_t)image_get(&plc->image, &address) : 0;
}

enum idec_result idec_read_information(struct idec_request *request)
{
	const struct plc *plc = request->plc;
	const uint32_t count = idec_hex(request->data + 4, 2);
	struct timed_facts facts[IDEC_MAX_INFORMED];
	struct address first;
	uint32_t number = 0;

	if (count < 1 || count > IDEC_MAX_INFORMED || !idec_operand_number(request, &number) ||
	    !role_find(plc->family, request->role, number, VIEW_BIT, count, &first))
		return IDEC_NG_RANGE;
	idec_find_facts(plc, first.area, number, count, facts);
	for (uint32_t n = 0; n < count; n++) {
		const struct address contact = address_plus(first, n), *source = &facts[n].preset_register;

		idec_reply_hex(request, read_companion(plc, contact, address_to_value), 4);
		idec_reply_hex(request,
			       source->area ? (uint32_t)source->area->first + source->index
					    : read_companion(plc, contact, address_to_preset),
			       4);
		idec_reply_hex(request, status_of(&facts[n], image_get(&plc->image, &contact)), 2);
	}
	return IDEC_OK;
}

static bool has_changed(const struct plc *plc, enum role role, uint32_t index)
{
	const struct maintenance *maintenance = plc->family->maintenance;
	const struct area *contacts = family_area(plc->family, role);

	return maintenance && contacts && index < MIN_OF(contacts->count, IDEC_STATUS_ITEMS) &&
	       maintenance->describe_timed(plc, contacts, index).preset_changed;
}

bool idec_any_preset_changed(const struct plc *plc)
{
	for (uint32_t index = 0; index < IDEC_STATUS_ITEMS; index++) {
		if (has_changed(plc, ROLE_TIMERS, index) || has_changed(plc, ROLE_COUNTERS, index))
			return true;
	}
	return false;
}

enum idec_result idec_read_changes(struct idec_request *request)
{
	for (uint32_t index = 0; index < IDEC_STATUS_ITEMS; index += 8) {
		uint32_t byte = 0;

		for (uint32_t bit = 0; bit < 8; bit++)
			byte |= (uint32_t)has_changed(request->plc, request->role, index + bit) << bit;
		idec_reply_hex(request, byte, 2);
	}
	return IDEC_OK;
}

enum idec_result idec_restore(struct idec_request *request)
{
	struct plc *plc = request->plc;
	const struct area *contacts = family_area(plc->family, request->role);

	if (!plc->family->maintenance || !contacts)
		return IDEC_NG_CLEAR;
	plc->family->maintenance->restore_presets(plc, contacts);
	return IDEC_OK;
}

enum idec_result idec_confirm(struct idec_request *request)
{
	struct plc *plc = request->plc;

	/* The manual has one byte of data under a length of 2. A host that sends two is served as well. */
	if (request->size != 8 && request->size != 10)
		return IDEC_NAK_PROCEDURE;
	if (plc->family->maintenance)
		plc->family->maintenance->confirm_presets(plc);
	plc->host_writes++;
	return IDEC_OK;
}
