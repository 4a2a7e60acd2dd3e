/* rungctl xref: the places where a program reads or writes an address. */
#include <inttypes.h>
#include <stdlib.h>

#include "ctl/view/follow.h"
#include "util/text.h"
#include "view/face.h"

enum access { READS = 1, WRITES = 2, STARTS = 4, NAMES = 8 };

static const char *const access_names[] = { "read", "write", "init", "tag" };

/* A run of bits in an area, so that a bit, its word and a pair around that all overlap. */
struct extent {
	const struct area *area;
	uint64_t start, end;
};

struct search {
	const struct ladder *ladder;
	struct extent wanted[3]; /* a timer or counter brings its value and preset */
	uint32_t wanted_count;
	uint8_t *lines; /* a set of enum access for each */
};

static struct extent extent_of(const struct address *address, uint32_t items)
{
	const bool is_bit_of_word = address->view == VIEW_BIT && !area_holds_bits(address->area);
	const uint64_t cell = area_holds_bits(address->area) ? 1 : 16;
	const uint64_t start = address->index * cell + (is_bit_of_word ? address->bit : 0);

	return (struct extent){ address->area, start,
				start + MAX_OF(items, 1U) * (is_bit_of_word ? 1 : address_width(address) * cell) };
}

static void note(struct search *search, const struct address *address, uint32_t items, uint32_t line,
		 enum access access)
{
	const struct extent used = extent_of(address, items);

	for (const struct extent *wanted = search->wanted; wanted < search->wanted + search->wanted_count; wanted++) {
		if (wanted->area == used.area && wanted->start < used.end && used.start < wanted->end &&
		    line <= search->ladder->line_count)
			search->lines[line] |= access;
	}
}

static void search_program(struct search *search)
{
	const struct program *program = search->ladder->program;

	for (uint32_t i = 0; i < program->tags.count; i++)
		note(search, &program->tags.items[i].address, 1, program->tags.items[i].line, NAMES);
	for (uint32_t i = 0; i < program->initial_count; i++)
		note(search, &program->initials[i].address, 1, 0, STARTS);
	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		for (uint8_t k = 0; k < node->operand_count; k++) {
			const struct operand *operand = &node->operands[k];
			const struct address offset = face_offset(program->family, operand);

			if (operand->kind == OPERAND_ADDRESS)
				note(search, &operand->address, operand->items, node->line,
				     operand->written ? WRITES : READS);
			if (offset.area)
				note(search, &offset, 1, node->line, READS);
		}
	}
}

static json_t *list_uses(const struct search *search)
{
	json_t *uses = json_array();

	for (uint32_t line = 0; line <= search->ladder->line_count; line++) {
		for (size_t i = 0; i < COUNT_OF(access_names); i++) {
			if (!(search->lines[line] >> i & 1))
				continue;

			char *text =
				line ? ladder_source_line(search->ladder, line) : alloc_string("has a start value");
			json_array_append_new(uses, json_pack("{s:i, s:s, s:o}", "line", (int)line, "access",
							      access_names[i], "text", json_text(text_trim(text))));
			free(text);
		}
	}
	return uses;
}

static void print_uses(const json_t *uses, const char *file)
{
	struct error name;

	error_set(&name, "%s", file);
	for (size_t i = 0; i < json_array_size(uses); i++) {
		const json_t *use = json_array_get(uses, i);
		const int line = (int)json_integer_value(json_object_get(use, "line"));

		fputs(name.text, stdout);
		if (line)
			printf(":%d", line);
		printf(": %-5s  %s\n", json_get_text(use, "access"), json_get_text(use, "text"));
	}
}

static enum exit_status cross_reference(const struct invocation *invocation, const struct ladder *ladder,
					const char *file)
{
	static bool (*const companions[])(const struct family *, struct address *) = { address_to_value,
										       address_to_preset };
	const struct program *program = ladder->program;
	struct search search = { .ladder = ladder };
	struct address first;
	struct error error;
	uint32_t count = 0;

	if (!address_parse_range(program->family, &program->tags, invocation->arguments[0], &first, &count, &error))
		return complain(EXIT_USAGE, "%s", error.text);
	search.wanted[search.wanted_count++] = extent_of(&first, count);
	for (size_t i = 0; i < COUNT_OF(companions); i++) {
		struct address companion = first;

		if (companions[i](program->family, &companion))
			search.wanted[search.wanted_count++] = extent_of(&companion, count);
	}
	search.lines = alloc_zeroed(ladder->line_count + 1, sizeof(*search.lines));
	search_program(&search);

	json_t *uses = list_uses(&search);
	const bool found = json_array_size(uses) > 0;
	if (invocation->json)
		json_print_line(uses);
	else
		print_uses(uses, file);
	json_decref(uses);
	free(search.lines);
	return found ? EXIT_DONE : complain(EXIT_REFUSED, "%s does not use %s", file, invocation->arguments[0]);
}

enum exit_status command_xref(const struct invocation *invocation)
{
	enum exit_status status = EXIT_USAGE;

	if (invocation->count == 1) {
		struct follower follower;

		status = follow_open(&follower, invocation->socket);
		if (status == EXIT_DONE)
			status = cross_reference(invocation, &follower.live.ladder, follower.live.program->name);
		follow_close(&follower);
		return status;
	}

	struct program *program = compile_file(invocation, invocation->arguments[1], false);
	if (program) {
		struct ladder ladder;

		ladder_open(&ladder, program);
		status = cross_reference(invocation, &ladder, invocation->arguments[1]);
		ladder_close(&ladder);
	}
	program_free(program);
	return status;
}
