/* What rungd-web reads back from its state folder. The input is a byte that picks slices or alarms, then their bytes.
 */
#include <stdlib.h>

#include "fuzz.h"
#include "gateway/web/alarm/alarms.h"
#include "gateway/web/alarm/ledger.h"
#include "gateway/web/history/slice.h"

static void read_slices(const uint8_t *bytes, size_t size, int64_t width_ms)
{
	struct slices slices = { 0 }, again = { 0 };
	struct buffer written = { 0 };

	slices_decode(&slices, bytes, size, 1000000, width_ms);
	slices_encode(&slices, 0, &written);
	REQUIRE(slices_decode(&again, (const uint8_t *)buffer_text(&written), written.size, 0, 0));
	REQUIRE(again.count <= slices.count && !again.count == !slices.count);
	slices_free(&slices);
	slices_free(&again);
	buffer_free(&written);
}

static void ignore(void *context, const struct alarm *alarm, const char *action, int64_t wall_ms, const char *user)
{
	(void)context, (void)alarm, (void)action, (void)wall_ms, (void)user;
}

/* No mutation would pass the checksum, so the list is also taken bare. */
static void read_alarms(const char *bytes, size_t size)
{
	const struct moment now = { 1700000000000, NS_PER_S };
	struct report report = { .file = "" };
	const struct panel *panel = panel_parse("alarm X0 \"A\" first-out g\n", &report);
	struct alarms alarms = { .on_event = ignore };
	json_t *list = ledger_parse(bytes, size, &(uint64_t){ 0 });

	list = list ? list : json_loadb(bytes, size, 0, NULL);
	alarms_restore(&alarms, list, now);
	alarms_declare(&alarms, panel, now);
	alarms_see(&alarms, 0, 1, now);
	alarms_advance(&alarms, (struct moment){ now.wall_ms, (ALARM_LONGEST_SHELF_S + 1) * NS_PER_S });
	for (size_t i = 0; i < alarms.count; i++)
		REQUIRE(!alarms.items[i].shelf_ms);
	REQUIRE(alarms.items[0].is_active);
	json_decref(alarms_describe(&alarms, now));
	json_decref(list);
	alarms_free(&alarms);
	panel_release(panel);
}

void fuzz_history(struct reader *input, const char *variant)
{
	const uint64_t choice = take_number(input, 1);

	(void)variant;
	if (choice % 2)
		read_alarms((const char *)input->at, input->left);
	else
		read_slices(input->at, input->left, (int64_t)choice * 100);
}
