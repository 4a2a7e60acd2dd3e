/*
 * The last changes of what a failed expectation names. Following every address in every scan would slow the scenarios
 * that pass. So a run only notes the subjects of its failures, and a second one, which goes the same way, follows them.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "ctl/scenario/run.h"

enum { MOST_FOLLOWED = 32, CHANGES_SHOWN = 4 };

struct change_seen {
	struct value value;
	int64_t time_ns;
	uint32_t line;
};

struct followed {
	struct address address;
	const struct plc *plant; /* NULL for the controller, which is another in each run */
	uint64_t count; /* of values seen, the first one too */
	struct change_seen last[CHANGES_SHOWN];
};

static bool is_same_place(const struct followed *followed, const struct run *run, const struct subject *subject)
{
	return (followed->plant ? followed->plant : run->plc) == subject->plc &&
	       followed->address.view == subject->address.view &&
	       address_key(&followed->address) == address_key(&subject->address);
}

void changes_note(struct run *run)
{
	for (uint32_t i = 0; run->changes->is_following && i < run->changes->count; i++) {
		struct followed *followed = &run->changes->items[i];
		const struct plc *plc = followed->plant ? followed->plant : run->plc;
		const struct value value = value_load(&plc->image, &followed->address);

		if (!followed->count ||
		    !value_equals(&value, &followed->last[(followed->count - 1) % CHANGES_SHOWN].value))
			followed->last[followed->count++ % CHANGES_SHOWN] =
				(struct change_seen){ value, run->time.monotonic_ns, run->line };
	}
}

static void describe(const struct followed *followed, const char *name, struct buffer *out)
{
	buffer_format(out, "%s%s", out->size ? "\n" : "", name);
	if (followed->count == 1)
		buffer_add_text(out, " has never changed");
	for (uint64_t n = followed->count - MIN_OF(followed->count, (uint64_t)CHANGES_SHOWN), first = n;
	     followed->count > 1 && n < followed->count; n++) {
		const struct change_seen *change = &followed->last[n % CHANGES_SHOWN];

		if (n == 0)
			buffer_format(out, " began as %s", value_format(&change->value).text);
		else
			buffer_format(out, "%s %s at %s (line %" PRIu32 ")",
				      n == first ? " became"
				      : n == 1	 ? ", became"
						 : ",",
				      value_format(&change->value).text, number_format_duration(change->time_ns).text,
				      change->line);
	}
}

void changes_fail(struct run *run, uint32_t line, const char *message, const struct subject *const *subjects,
		  uint32_t count)
{
	struct changes *changes = run->changes;
	struct buffer text = { 0 };
	uint32_t described = 0;

	_Static_assert(MOST_FOLLOWED <= 32, "each has a bit in `described`");
	for (uint32_t i = 0; i < count; i++) {
		uint32_t n = 0;

		while (n < changes->count && !is_same_place(&changes->items[n], run, subjects[i]))
			n++;
		if (n < changes->count && changes->is_following && !(described >> n & 1)) {
			describe(&changes->items[n], subjects[i]->name.text, &text);
			described |= UINT32_C(1) << n;
		} else if (n == changes->count && n < MOST_FOLLOWED && !changes->is_following) {
			*APPEND(changes->items, changes->count) =
				(struct followed){ .address = subjects[i]->address,
						   .plant = subjects[i]->plc != run->plc ? subjects[i]->plc : NULL };
		}
	}

	struct finding finding = { .line = line, .order = line, .excerpt = text.data };
	error_set(&finding.message, "%s", message);
	report_add(run->report, &finding);
	buffer_free(&text);
}
