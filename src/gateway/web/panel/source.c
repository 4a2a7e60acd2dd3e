#include "gateway/web/panel/source.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "gateway/web/panel/picture.h"
#include "util/checksum.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"
#include "util/number.h"
#include "util/text.h"

enum { LOOK_MS = 300 };

static uint64_t add_stamp(uint64_t stamp, const char *path)
{
	struct stat status = { 0 };

	stat(path, &status);

	const uint64_t parts[] = { status.st_ino, (uint64_t)status.st_size, (uint64_t)status.st_ctim.tv_sec,
				   (uint64_t)status.st_ctim.tv_nsec };
	for (size_t i = 0; i < COUNT_OF(parts); i++)
		stamp = checksum_hash_number(stamp, parts[i]);
	return stamp;
}

static void free_paths(struct panel_paths *paths)
{
	for (uint32_t i = 0; i < paths->count; i++)
		free(paths->items[i]);
	free(paths->items);
	*paths = (struct panel_paths){ 0 };
}

/* What the files of one reading have in common. */
struct loader {
	struct panel_paths *paths;
	uint64_t fingerprint;
	size_t size;
};

static void watch_path(struct panel_paths *paths, const char *path)
{
	*APPEND(paths->items, paths->count) = alloc_string(path);
	paths->stamp = add_stamp(paths->stamp, path);
}

/* The report's file, decoded, to free; or NULL after reporting. A picture's lines may have any length. */
static char *read_text(struct loader *loader, size_t limit, bool is_picture, struct report *report)
{
	struct buffer bytes = { 0 };
	struct error error;
	char *text = NULL;

	watch_path(loader->paths, report->file);
	if (loader->size > PANEL_MAX_TOTAL_SIZE)
		report_error(report, 0, "the panel's files together are past the limit of %d MiB",
			     PANEL_MAX_TOTAL_SIZE >> 20);
	else if (file_read(report->file, limit, &bytes, &error))
		text = (is_picture ? text_decode_long : text_decode)(buffer_text(&bytes), bytes.size, report);
	else
		report_error(report, 0, "%s", error.text);
	loader->size += bytes.size;
	loader->fingerprint = checksum_hash(loader->fingerprint, buffer_text(&bytes), bytes.size + 1);
	buffer_free(&bytes);
	return text;
}

static const char *keep(struct panel *panel, char *text)
{
	const char *kept = text ? arena_string(&panel->arena, text) : NULL;

	free(text);
	return kept;
}

static void load_messages(struct loader *loader, struct panel *panel, struct panel_file *screen, struct report *report)
{
	static const char *const names[] = { "GLOBAL.MSG", "global.msg" };

	for (size_t i = 0; !screen->messages_path && i < COUNT_OF(names); i++) {
		struct report own = { .file = keep(panel, file_beside(screen->path, names[i])) };

		if (!file_exists(own.file)) {
			watch_path(loader->paths, own.file);
			continue;
		}
		screen->messages_path = own.file;
		screen->messages = keep(panel, read_text(loader, PANEL_MAX_FILE_SIZE, false, &own));
		panel_adopt_findings(report, screen->line, &own);
	}
}

/* Turns its text into what the page draws, and looks for the elements that the panel binds. */
static void load_picture(struct panel *panel, uint32_t index, struct report *own, struct report *report)
{
	struct panel_file *file = &panel->files[index];
	struct picture picture;
	uint32_t shown = PANEL_NONE;

	if (!picture_read(file->text, &picture, own))
		return;
	for (const struct panel_item *item = panel->items; item < panel->items + panel->item_count; item++) {
		struct error error;

		shown = item->kind == PANEL_PICTURE ? item->file : shown;
		if (item->element && shown == index && !picture_has(&picture, item->element, &error))
			report_error(report, item->line, "%s: %s", file->name, error.text);
	}
	file->text = keep(panel, json_dumps(picture.tree, JSON_COMPACT));
	picture_free(&picture);
}

static void load_file(struct loader *loader, struct panel *panel, uint32_t index, struct report *report)
{
	struct panel_file *file = &panel->files[index];
	struct report own = { .file = keep(panel, file_beside(panel->path, file->name)) };
	char *text = read_text(loader, PANEL_MAX_FILE_SIZE, file->kind == PANEL_PICTURE, &own);

	file->path = own.file;
	file->text = text;
	if (text && file->kind == PANEL_PICTURE)
		load_picture(panel, index, &own, report);
	else if (text)
		file->text = arena_string(&panel->arena, text);
	if (file->kind == PANEL_SCREEN)
		load_messages(loader, panel, file, report);
	panel_adopt_findings(report, file->line, &own);
	free(text);
}

static struct panel *load(struct panel_paths *paths, struct report *report)
{
	struct loader loader = { .paths = paths, .fingerprint = CHECKSUM_HASH_START };
	char *text = read_text(&loader, PANEL_MAX_SIZE, false, report);
	struct panel *panel = text ? panel_parse(text, report) : NULL;

	free(text);
	if (!panel)
		return NULL;
	/* An editor or a power cut may leave that, and it would silence every alarm. */
	if (!panel->title && !panel->item_count && !panel->point_count)
		report_error(report, 0, "the file has no statement");
	panel->path = arena_string(&panel->arena, report->file);
	for (uint32_t i = 0; i < panel->file_count; i++)
		load_file(&loader, panel, i, report);
	panel->fingerprint = loader.fingerprint;
	if (report->errors == 0)
		return panel;
	panel_release(panel);
	return NULL;
}

const struct panel *panel_load(struct report *report)
{
	struct panel_paths paths = { 0 };
	const struct panel *panel = load(&paths, report);

	free_paths(&paths);
	return panel;
}

static void reload(struct panel_source *source)
{
	struct report report = { .file = source->path };
	struct buffer findings = { 0 };

	free_paths(&source->paths);

	struct panel *panel = load(&source->paths, &report);
	report_format(&report, &findings);
	report_free(&report);
	free(source->mistakes);
	source->mistakes = panel ? NULL : alloc_string(buffer_text(&findings));
	for (char *rest = findings.data, *line = NULL; rest && (line = text_next_line(&rest));)
		log_warning("%s", line);
	buffer_free(&findings);
	if (!panel) {
		log_warning("%s is not in use; the panel stays as it was", source->path);
		return;
	}
	if (source->panel->path)
		log_notice("%s has been read again", source->path);
	panel->generation = source->panel->generation + 1;
	panel_release(source->panel);
	source->panel = panel;
}

/* A change counts once two looks agree on it, so that a file is not read while an editor is writing it. */
static bool has_changed(struct panel_source *source)
{
	const uint64_t before = source->seen_stamp;

	source->seen_stamp = 0;
	for (uint32_t i = 0; i < source->paths.count; i++)
		source->seen_stamp = add_stamp(source->seen_stamp, source->paths.items[i]);
	return source->seen_stamp == before && before != source->paths.stamp;
}

void panel_source_open(struct panel_source *source, const char *path)
{
	struct report none = { .file = "" };

	*source = (struct panel_source){ .path = path, .panel = panel_parse("", &none) };
	pthread_mutex_init(&source->lock, NULL);
	if (path)
		reload(source);
}

void panel_source_close(struct panel_source *source)
{
	panel_release(source->panel);
	free_paths(&source->paths);
	free(source->mistakes);
	pthread_mutex_destroy(&source->lock);
}

const struct panel *panel_source_take(struct panel_source *source)
{
	const int64_t now_ns = clock_now_ns();

	pthread_mutex_lock(&source->lock);
	if (now_ns - source->looked_ns >= LOOK_MS * NS_PER_MS) {
		source->looked_ns = now_ns;
		if (has_changed(source))
			reload(source);
	}

	const struct panel *panel = panel_hold(source->panel);
	pthread_mutex_unlock(&source->lock);
	return panel;
}

char *panel_source_mistakes(struct panel_source *source)
{
	pthread_mutex_lock(&source->lock);

	char *copy = source->mistakes ? alloc_string(source->mistakes) : NULL;
	pthread_mutex_unlock(&source->lock);
	return copy;
}
