#include "util/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/alloc.h"

bool file_read(const char *path, size_t limit, struct buffer *out, struct error *error)
{
	/* Opening must not wait for the writer of a named pipe; reading may. */
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	char chunk[16384];
	size_t total = 0;
	int cause = fd < 0 || fcntl(fd, F_SETFL, 0) < 0 ? errno : 0;

	while (!cause) {
		const ssize_t size = read(fd, chunk, sizeof(chunk));

		if (size == 0)
			break;
		if (size < 0) {
			cause = errno == EINTR ? 0 : errno;
			continue;
		}
		total += (size_t)size;
		if (total > limit)
			cause = EFBIG;
		else
			buffer_add(out, chunk, (size_t)size);
	}
	if (fd >= 0)
		close(fd);
	if (cause == EFBIG)
		error_set(error, "the file is larger than the limit of %zu bytes", limit);
	else if (cause)
		error_set(error, "cannot read it: %s", strerror(cause));
	errno = cause;
	return !cause;
}

static bool write_synced(const char *path, const char *bytes, size_t size)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0660);
	int cause = fd < 0 ? errno : 0;

	while (size && !cause) {
		const ssize_t written = write(fd, bytes, size);

		if (written < 0) {
			cause = errno == EINTR ? 0 : errno;
			continue;
		}
		bytes += written;
		size -= (size_t)written;
	}
	if (!cause && fsync(fd) < 0)
		cause = errno;
	if (fd >= 0 && close(fd) < 0 && !cause)
		cause = errno;
	errno = cause;
	return !cause;
}

static bool sync_folder_of(const char *path)
{
	char *folder = file_beside(path, ".");
	const int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	const bool synced = fd >= 0 && (fsync(fd) == 0 || errno == EINVAL);
	const int cause = errno;

	if (fd >= 0)
		close(fd);
	free(folder);
	errno = cause;
	return synced;
}

bool file_replace(const char *path, const void *bytes, size_t size, struct error *error)
{
	char *draft = alloc_format("%s.new", path);
	const bool done = write_synced(draft, bytes, size) && rename(draft, path) == 0 && sync_folder_of(path);

	if (!done) {
		error_set(error, "cannot write %s: %s", path, strerror(errno));
		unlink(draft);
	}
	free(draft);
	return done;
}

char *file_beside(const char *neighbour, const char *path)
{
	if (path[0] == '/')
		return alloc_string(path);
	return alloc_format("%.*s%s", (int)(file_base_name(neighbour) - neighbour), neighbour, path);
}

const char *file_base_name(const char *path)
{
	const char *name = path + strlen(path);

	while (name > path && name[-1] == '/')
		name--;
	while (name > path && name[-1] != '/')
		name--;
	return name;
}

bool file_exists(const char *path)
{
	return access(path, F_OK) == 0;
}

bool file_is_folder(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool has_extension(const char *name, const char *extension)
{
	const char *dot = strrchr(name, '.');

	return !*extension || (dot && strcasecmp(dot, extension) == 0);
}

/* `top` is the length of the first folder's path. */
/* NOLINTNEXTLINE(misc-no-recursion): bounded by `deepest` */
static bool list_below(const char *path, size_t top, uint32_t depth, struct file_list *list, struct error *error)
{
	enum { MOST_ENTRIES = 100000 };

	if (depth > list->deepest)
		return FAIL(error, "its folders are nested deeper than the limit of %u", list->deepest);

	DIR *folder = opendir(path);
	if (!folder)
		return FAIL(error, "cannot read %s: %s", path, strerror(errno));

	bool is_good = true;
	for (const struct dirent *entry = NULL; is_good && (entry = readdir(folder));) {
		if (entry->d_name[0] == '.')
			continue;

		char *inner = alloc_format("%s/%s", path, entry->d_name);
		if (file_is_folder(inner))
			is_good = list_below(inner, top, depth + 1, list, error);
		else if (has_extension(entry->d_name, list->extension))
			*APPEND(list->names, list->count) = alloc_string(inner + top + 1);
		free(inner);
		if (list->count > list->most || ++list->seen > MOST_ENTRIES)
			is_good = FAIL(error, "it has more files than the limit of %u %s files, among %d of any kind",
				       list->most, list->extension, MOST_ENTRIES);
	}
	closedir(folder);
	return is_good;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

bool file_list_folder(const char *path, struct file_list *list, struct error *error)
{
	const bool is_listed = list_below(path, strlen(path), 0, list, error);

	if (list->count)
		qsort(list->names, list->count, sizeof(*list->names), compare_names);
	return is_listed;
}

void file_list_free(struct file_list *list)
{
	while (list->count)
		free(list->names[--list->count]);
	free(list->names);
	list->names = NULL;
}

bool file_make_folder(const char *path, unsigned mode)
{
	char *partial = alloc_format("%s/", path);
	struct stat status;
	int cause = 0;

	for (char *slash = partial; !cause && (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		if (stat(partial, &status) < 0 &&
		    (mkdir(partial, mode) == 0 ? !sync_folder_of(partial) : errno != EEXIST))
			cause = errno;
		*slash = '/';
	}
	free(partial);
	errno = cause;
	return !cause;
}
