/* Walks over who calls whom: for recursion, for depth, and for outputs that two tasks write. */
#include "family/iec/tree.h"

void st_mention(struct st_compiler *compiler, struct st_mention mention)
{
	if (!compiler->pou)
		return;
	mention.next = compiler->pou->mentions;
	compiler->pou->mentions = NEW(compiler, mention);
}

static void measure(struct st_compiler *compiler, struct st_pou *pou, uint32_t depth)
{
	uint64_t weight = pou->weight;

	pou->progress = ST_UNDER_WAY;
	for (const struct st_mention *call = pou->mentions; call; call = call->next) {
		struct st_pou *callee = call->callee;

		if (!callee)
			continue;
		if (callee->progress == ST_UNDER_WAY) {
			st_report(compiler, call->place, "'%s' would call itself%s%s; recursion is not allowed",
				  callee->syntax->id.text, callee == pou ? "" : " through ",
				  callee == pou ? "" : pou->syntax->id.text);
			continue;
		}
		if (callee->progress == ST_UNSEEN && depth < ST_MAX_CALL_DEPTH)
			measure(compiler, callee, depth + 1);
		if (callee->progress == ST_UNSEEN || depth + 1 + callee->depth > ST_MAX_CALL_DEPTH) {
			st_report(compiler, call->place, "calls are nested more than %d deep here", ST_MAX_CALL_DEPTH);
			continue;
		}
		pou->depth = MAX_OF(pou->depth, callee->depth + 1);
		weight += callee->total_weight;
	}
	pou->total_weight = (uint32_t)MIN_OF(weight, (uint64_t)UINT32_MAX);
	pou->progress = ST_DONE;
}

static void refuse_logger(struct st_compiler *compiler)
{
	const struct st_place place = compiler->source.logger;

	for (const struct st_definition *definition = compiler->definitions; definition;
	     definition = definition->next) {
		const struct st_pou *pou = definition->pou;

		if (pou && pou->syntax->kind == ST_FUNCTION_BLOCK && !pou->is_called && !definition->id.place.library &&
		    definition->id.place.line <= place.line && place.line <= pou->syntax->last_line)
			return;
	}
	st_report(compiler, place, "embedded C is not supported, so this block cannot be called");
}

void st_check_calls(struct st_compiler *compiler)
{
	if (compiler->source.logger.line)
		refuse_logger(compiler);
	measure(compiler, &compiler->scan, 0);
	for (const struct st_definition *definition = compiler->definitions; definition;
	     definition = definition->next) {
		if (definition->pou && definition->pou->progress == ST_UNSEEN)
			measure(compiler, definition->pou, 0);
	}
}

static void find_writes(struct st_compiler *compiler, struct st_pou *pou, const struct st_identifier *tasks,
			uint32_t task, struct keymap *writers, uint32_t depth)
{
	enum { WARNED = ST_MAX_TASKS + 1 };

	const uint64_t mark = UINT64_C(1) << task % 64;

	if (pou->visitors & mark || depth > ST_MAX_CALL_DEPTH)
		return;
	pou->visitors |= mark;
	for (const struct st_mention *mention = pou->mentions; mention; mention = mention->next) {
		const struct address *output = mention->variable ? &mention->variable->location : NULL;
		uint32_t writer = task;

		if (mention->callee)
			find_writes(compiler, mention->callee, tasks, task, writers, depth + 1);
		if (!output || output->area->name[1] != 'Q' || type_is_compound(mention->variable->type))
			continue;
		keymap_get(writers, image_offset(output), &writer);
		if (writer != task && writer != WARNED)
			st_warn(compiler, mention->place,
				"the output '%s' is written both by %s and by %s; whichever runs last wins",
				mention->variable->id.text, tasks[writer].text, tasks[task].text);
		keymap_put(writers, image_offset(output), writer == task ? task : WARNED);
	}
}

void st_check_outputs(struct st_compiler *compiler, struct st_pou *pou, const struct st_identifier *tasks,
		      uint32_t task, struct keymap *writers)
{
	find_writes(compiler, pou, tasks, task, writers, 0);
}
