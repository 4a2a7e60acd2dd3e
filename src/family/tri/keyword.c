#include "family/tri/keyword.h"

#include <string.h>
#include <strings.h>

#include "family/tri/numbers.h"
#include "family/tri/task.h"
#include "family/vocabulary.h"

static const struct keyword *const tables[] = { tri_data_keywords, tri_text_keywords, tri_port_keywords,
						tri_pulse_keywords };

static const struct {
	const char *reason;
	const char *names[10];
} refusals[] = {
	{ "there is no LED display", { "SETLED" } },
	{ "access is set in the configuration", { "SETPASSWORD" } },
	{ "it belongs to later controllers than the T100MD",
	  { "DM32", "SAVE_EEP32", "LOAD_EEP32", "CRC16", "I2C_READ", "I2C_WRITE", "I2C_STOP" } },
};

const struct keyword *tri_find_keyword(const char *name)
{
	for (const struct code_keyword *own = tri_number_keywords; own->write; own++) {
		if (strcasecmp(name, own->keyword.name) == 0)
			return &own->keyword;
	}
	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		for (const struct keyword *keyword = tables[i]; keyword->name; keyword++) {
			if (strcasecmp(name, keyword->name) == 0)
				return keyword;
		}
	}
	return NULL;
}

void tri_list_keywords(const struct vocabulary *out)
{
	for (const struct code_keyword *own = tri_number_keywords; own->write; own++)
		vocabulary_add(out, TERM_FUNCTION, own->keyword.name, "");
	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		for (const struct keyword *keyword = tables[i]; keyword->name; keyword++)
			vocabulary_add(out, TERM_FUNCTION, keyword->name, "");
	}
}

static void offer(void *nearest, enum term_kind kind, const char *word, const char *usage)
{
	(void)kind;
	(void)usage;
	nearest_offer(nearest, word);
}

void tri_offer_keywords(struct nearest *nearest)
{
	tri_list_keywords(&(struct vocabulary){ offer, nearest });
}

const char *tri_refusal(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(refusals); i++) {
		for (const char *const *refused = refusals[i].names; *refused; refused++) {
			if (strcasecmp(name, *refused) == 0)
				return refusals[i].reason;
		}
	}
	return NULL;
}

bool tri_argument_allows(const struct argument *argument, int32_t number)
{
	return number >= argument->lowest && number <= argument->highest &&
	       (!argument->choices || argument->choices >> number & 1);
}

bool tri_place_holds(const struct use *use, uint32_t count)
{
	return count <= address_room(&use->place) || tri_fault(use->call, TRI_BAD_INDEX);
}

int32_t tri_append(struct tri_text *text, const char *characters, size_t length)
{
	length = MIN_OF(length, TEXT_CAPACITY - text->length);
	memcpy(text->characters + text->length, characters, length);
	text->length += length;
	return 0;
}

/* The item in the operands n and n + 1. */
static bool find_place(struct use *use, unsigned n)
{
	const struct address *first = &use->call->operands[n].address;
	const uint32_t item = (uint32_t)call_get(use->call, n + 1) - 1;

	use->place = address_plus(*first, item);
	return tri_place_holds(use, 1);
}

static bool load_arguments(struct use *use, const struct keyword *keyword)
{
	const struct call *call = use->call;
	struct tri_text *text = use->text;
	bool allowed = true;

	for (unsigned i = 0, n = 1; n < call->node->operand_count; i++, n++) {
		const struct argument *argument = &keyword->arguments[i];

		if (argument->kind == ARGUMENT_TEXT) {
			text->length = image_get_text(call->image, &call->operands[n].address, text->characters);
			text++;
		} else if (argument->kind >= ARGUMENT_BIT) {
			if (!find_place(use, n++))
				return false;
		} else {
			use->number[i] = (int32_t)call_get(call, n);
			allowed &= argument->kind == ARGUMENT_FUNCTION || tri_argument_allows(argument, use->number[i]);
		}
	}
	if (!allowed)
		call_count_skip(call, MISHAP_RANGE);
	return allowed;
}

static uint8_t run_keyword(const struct call *call)
{
	const struct keyword *keyword = call->node->data;
	struct tri_task *task = &tri_state(call->plc)->task;
	struct use use = { .call = call, .plc = call->plc };
	int32_t result = 0;

	if (load_arguments(&use, keyword))
		result = keyword->run(&use);
	else if (keyword->flags & KEYWORD_WAITS)
		task->exchanged = false;
	if (use.waits) {
		tri_suspend(call);
		return 0;
	}
	if (keyword->flags & KEYWORD_WAITS)
		task->wait = (struct tri_wait){ 0 };
	if (call->plc->engine.flow != FLOW_NEXT || keyword->kind == STATEMENT)
		return 0;
	if (keyword->kind == YIELDS_NUMBER)
		return call_set(call, 0, result);
	image_set_text(call->image, &call->operands[0].address, use.result.characters, use.result.length);
	return 0;
}

static uint8_t load_text(const struct call *call)
{
	image_set_text(call->image, &call->operands[0].address, call->node->data, (size_t)call->operands[1].integer);
	return 0;
}

static uint8_t copy_text(const struct call *call)
{
	const struct value text = value_load(call->image, &call->operands[1].address);

	value_store(call->image, &call->operands[0].address, &text);
	return 0;
}

const struct instruction tri_run_keyword = FUNCTION("keyword", run_keyword);
const struct instruction tri_load_text = FUNCTION("load text", load_text);
const struct instruction tri_copy_text = FUNCTION("copy text", copy_text);
