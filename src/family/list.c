/* Statements to mnemonics, and labels to rungs. */
#include "family/list.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/declaration.h"
#include "family/transcript.h"
#include "util/checksum.h"
#include "util/nearest.h"
#include "util/number.h"

struct list_reference {
	const char *name;
	uint32_t node, line;
};

static void index_mnemonics(struct list *list)
{
	const struct mnemonic *const *tables = list->dialect->tables;

	for (uint32_t table = 0; tables[table]; table++) {
		for (uint32_t row = 0; tables[table][row].name; row++)
			keymap_put(&list->mnemonics, checksum_hash_name(tables[table][row].name), table << 16 | row);
	}
}

static const struct mnemonic *find_mnemonic(const struct list *list, const char *name)
{
	uint32_t place = 0;

	if (!keymap_get(&list->mnemonics, checksum_hash_name(name), &place))
		return NULL;

	const struct mnemonic *mnemonic = &list->dialect->tables[place >> 16][place & UINT16_MAX];
	return strcasecmp(mnemonic->name, name) == 0 ? mnemonic : NULL;
}

static const struct mnemonic *find_pulsed(const struct list *list, const char *word)
{
	const size_t length = strlen(word);
	uint32_t place = 0;
	char name[16];

	if (!list->dialect->takes_pulse_suffix || length < 2 || length > sizeof(name) ||
	    (word[length - 1] | 0x20) != 'p')
		return NULL;
	snprintf(name, sizeof(name), "%.*s", (int)length - 1, word);

	const struct mnemonic *mnemonic = find_mnemonic(list, name);
	keymap_get(&list->mnemonics, checksum_hash_name(name), &place);
	return mnemonic && list->dialect->takes_pulse_suffix(list->dialect->tables[place >> 16], mnemonic) ? mnemonic
													   : NULL;
}

static void select_mnemonic(struct list *list)
{
	const struct statement *statement = list->statement;
	uint32_t words = 2;
	char pair[32];

	list->mnemonic = NULL;
	if (statement->count > 1 && strlen(statement->word[0]) + strlen(statement->word[1]) + 2 <= sizeof(pair)) {
		stpcpy(stpcpy(stpcpy(pair, statement->word[0]), " "), statement->word[1]);
		list->mnemonic = find_mnemonic(list, pair);
	}
	if (!list->mnemonic) {
		list->mnemonic = find_mnemonic(list, statement->word[0]);
		words = 1;
	}
	list->is_pulsed = !list->mnemonic && (list->mnemonic = find_pulsed(list, statement->word[0]));
	list->arguments = statement->word + words;
	list->argument_count = statement->count - words;
	list->operand_count = 0;
}

static void report_unknown(struct list *list)
{
	struct nearest nearest = { .typed = list->statement->word[0] };

	for (const struct mnemonic *const *table = list->dialect->tables; *table; table++) {
		for (const struct mnemonic *mnemonic = *table; mnemonic->name; mnemonic++)
			nearest_offer(&nearest, mnemonic->name);
	}
	builder_error(list->builder, "'%.60s' is not an instruction of the %s family%s", nearest.typed,
		      list->builder->family->name, nearest_hint(&nearest));
}

static bool is_lone_operand(const struct list *list, const struct statement *statement)
{
	const struct builder *builder = list->builder;
	const char *word = statement->word[0];
	struct address address;
	struct error error;
	int64_t number = 0;

	return statement->count == 1 && !find_mnemonic(list, word) &&
	       (number_parse(word, &number) ||
		address_parse(builder->family, &builder->program->tags, word, &address, &error));
}

void list_take_operands(struct list *list, uint32_t wanted)
{
	while (list->argument_count < MIN_OF(wanted, (uint32_t)NODE_MAX_OPERANDS) &&
	       list->next_statement < list->listing.count &&
	       is_lone_operand(list, &list->listing.statements[list->next_statement])) {
		memmove(list->gathered, list->arguments, list->argument_count * sizeof(*list->arguments));
		list->arguments = list->gathered;
		list->gathered[list->argument_count++] = list->listing.statements[list->next_statement++].word[0];
	}
}

static uint32_t needed_operands(const char *signature)
{
	uint32_t count = *signature != '\0';

	for (; *signature; signature++)
		count = count + (*signature == ' ') - (*signature == '?');
	return count;
}

/* A statement that it has taken along gives its one word, or those after its first. */
static void transcribe(const struct list *list, struct spoken spoken, uint32_t first_word)
{
	struct transcript *transcript = list->builder->transcript;
	const char **words = NULL;

	for (const struct statement *part = list->statement; part < &list->listing.statements[list->next_statement];
	     part++) {
		for (uint32_t i = part == list->statement ? first_word : part->count > 1; i < part->count; i++)
			*APPEND(words, spoken.count) = arena_string(&transcript->arena, part->word[i]);
		spoken.last_line = part->line;
	}
	spoken.words = arena_copy(&transcript->arena, words, spoken.count * sizeof(*words));
	*APPEND(transcript->statements, transcript->count) = spoken;
	free(words);
}

static void lower_statement(struct list *list)
{
	const uint32_t errors = list->builder->report->errors;

	list->builder->line = list->statement->line;
	select_mnemonic(list);

	const struct mnemonic *mnemonic = list->mnemonic;
	const uint32_t first_word = mnemonic ? (uint32_t)(list->arguments - list->statement->word) : 0;
	if (mnemonic && mnemonic->signature && list->dialect->operands_below)
		list_take_operands(list, needed_operands(mnemonic->signature));
	if (!mnemonic) {
		if (!list->dialect->read_other || !list->dialect->read_other(list))
			report_unknown(list);
	} else if (!mnemonic->signature ||
		   list_read_operands(list, mnemonic->signature, list->arguments, list->argument_count)) {
		mnemonic->lower(list);
	}
	list->confused |= list->builder->report->errors > errors;
	if (list->builder->transcript)
		transcribe(list,
			   (struct spoken){ .mnemonic = mnemonic,
					    .line = list->statement->line,
					    .is_pulsed = list->is_pulsed,
					    .is_known = list->builder->report->errors == errors },
			   first_word);
}

const struct statement *list_take_next(struct list *list, const char *word)
{
	if (list->next_statement == list->listing.count ||
	    strcasecmp(list->listing.statements[list->next_statement].word[0], word) != 0)
		return NULL;
	return &list->listing.statements[list->next_statement++];
}

uint32_t list_label(struct list *list, const char *name)
{
	const uint32_t rung = list_mark(list, name);
	uint32_t twin = 0;

	if (keymap_get(&list->labels, checksum_hash_name(name), &twin))
		builder_error(list->builder, "the label %s is already at line %" PRIu32, name,
			      list->builder->program->rungs[twin].line);
	else
		keymap_put(&list->labels, checksum_hash_name(name), rung);
	return rung;
}

void list_refer(struct list *list, const char *name)
{
	*APPEND(list->references, list->reference_count) = (struct list_reference){
		.name = arena_string(&list->listing.arena, name),
		.node = list->builder->program->node_count - 1,
		.line = list->builder->line,
	};
}

static void resolve_references(struct list *list)
{
	struct program *program = list->builder->program;

	for (uint32_t i = 0; i < list->reference_count; i++) {
		const struct list_reference *reference = &list->references[i];
		uint32_t rung = 0;

		if (!keymap_get(&list->labels, checksum_hash_name(reference->name), &rung))
			report_error(list->builder->report, reference->line,
				     "there is no label %s; put it on a line of its own", reference->name);
		else if (reference->node < program->node_count)
			program->nodes[reference->node].target = rung;
	}
}

void list_compile(struct builder *builder, char *text, const struct dialect *dialect, void *context)
{
	struct list list = { .builder = builder, .dialect = dialect, .context = context, .bus = WIRE_RAIL };

	declarations_read(builder, text);
	listing_read(&list.listing, builder, text, dialect->separator);
	index_mnemonics(&list);
	if (dialect->begin)
		dialect->begin(&list);
	while (list.next_statement < list.listing.count && !report_is_full(builder->report)) {
		list.statement = &list.listing.statements[list.next_statement++];
		lower_statement(&list);
	}
	if (!report_is_full(builder->report)) {
		list_close_rung(&list);
		if (dialect->finish)
			dialect->finish(&list);
		resolve_references(&list);
	}
	listing_free(&list.listing);
	keymap_free(&list.mnemonics);
	keymap_free(&list.labels);
	free(list.references);
}
