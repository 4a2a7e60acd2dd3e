/* The archive's list of what has happened: alarms, changes, and the controller's own events. */
#include <string.h>

#include "gateway/web/history/archive.h"
#include "util/alloc.h"
#include "util/control.h"

enum { FORGOTTEN_AT_ONCE = 200 };

#define ALL_TEXTS \
	"(action || ' ' || ifnull(subject, '') || ' ' || ifnull(text, '') || ' ' || ifnull(priority, '') || ' ' ||" \
	" ifnull(old, '') || ' ' || ifnull(new, '') || ' ' || ifnull(user, '') || ' ' || ifnull(origin, ''))"
#define BYTES "(length(CAST(" ALL_TEXTS " AS BLOB)) + 24)"
#define OLDEST "(SELECT id FROM events WHERE (kind = 'alarm') = ? ORDER BY id LIMIT ?)"

static const char *const keys[] = { EVENT_TEXTS };

void archive_add_event(struct database *database, const json_t *event)
{
	const char *texts[COUNT_OF(keys)];

	for (size_t i = 0; i < COUNT_OF(keys); i++)
		texts[i] = json_string_value(json_object_get(event, keys[i]));
	DATABASE_RUN(database, "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", "ittttttttt",
		     (int64_t)json_integer_value(json_object_get(event, "time_ms")), texts[0], texts[1], texts[2],
		     texts[3], texts[4], texts[5], texts[6], texts[7], texts[8]);
	archive_count_bytes(database, strcmp(json_get_text(event, "kind"), "alarm") == 0 ? SHELF_ALARMS : SHELF_CHANGES,
			    DATABASE_RUN(database, "SELECT " BYTES " FROM events WHERE id = last_insert_rowid()", ""));
}

bool archive_forget_events(struct database *database, int64_t shelf)
{
	const int64_t are_alarms = shelf == SHELF_ALARMS, count = FORGOTTEN_AT_ONCE;
	const int64_t bytes = DATABASE_RUN(database, "SELECT sum(" BYTES ") FROM events WHERE id IN " OLDEST, "ii",
					   are_alarms, count);

	DATABASE_RUN(database, "DELETE FROM events WHERE id IN " OLDEST, "ii", are_alarms, count);
	archive_count_bytes(database, shelf, -bytes);
	return bytes > 0;
}

json_t *archive_list_events(struct database *database, const struct event_query *query)
{
	sqlite3_stmt *rows = database_query(
		database,
		"SELECT * FROM events WHERE id < ?1 AND time_ms >= ?2 AND time_ms < ?3 AND (?4 IS NULL OR kind = ?4)"
		" AND (?5 IS NULL OR instr(lower(" ALL_TEXTS "), lower(?5))) ORDER BY id DESC LIMIT ?6",
		"iiitti", query->before_id, query->from_ms, query->to_ms, query->kind, query->search,
		(int64_t)query->most);
	json_t *events = json_array();

	while (database_next(database, rows)) {
		json_t *event = json_pack("{s:I, s:I}", "id", (json_int_t)sqlite3_column_int64(rows, 0), "time_ms",
					  (json_int_t)sqlite3_column_int64(rows, 1));

		for (size_t i = 0; i < COUNT_OF(keys); i++) {
			const char *text = (const char *)sqlite3_column_text(rows, 2 + (int)i);

			if (text)
				json_object_set_new(event, keys[i], json_text(text));
		}
		json_array_append_new(events, event);
	}
	return events;
}
