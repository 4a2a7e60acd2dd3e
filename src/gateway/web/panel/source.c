#include "gateway/web/panel/source.h"

#include <stdlib.h>
#include <sys/stat.h>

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
		stamp = (stamp ^ parts[i]) * UINT64_C(0x100000001B3) + 1;
	return stamp;
}

static void free_paths(struct panel_paths *paths)
{
	for (uint32_t i = 0; i < paths->count; i++)
		free(paths->items[i]);
	free(paths->items);
	*paths = (struct panel_paths){ 0 };
}

static bool read_bytes(struct panel_paths *paths, const char *path, size_t limit, struct buffer *out,
		       struct error *error)
{
	*APPEND(paths->items, paths->count) = alloc_string(path);
	paths->stamp = add_stamp(paths->stamp, path);
	return file_read(path, limit, out, error);
}

static struct panel *load(struct panel_paths *paths, struct report *report)
{
	struct buffer bytes = { 0 };
	struct error error;
	char *text = NULL;

	if (read_bytes(paths, report->file, PANEL_MAX_SIZE, &bytes, &error))
		text = text_decode(buffer_text(&bytes), bytes.size, report);
	else
		report_error(report, 0, "%s", error.text);
	buffer_free(&bytes);

	struct panel *panel = text ? panel_parse(text, report) : NULL;
	free(text);
	if (panel)
		panel->path = arena_string(&panel->arena, report->file);
	return panel;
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
	for (char *rest = findings.data, *line = NULL; !panel && (line = text_next_line(&rest));)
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
