#include "io/sysfs.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/file.h"

static struct sysfs_text text_of(const char *from)
{
	struct sysfs_text to = { "" };

	memcpy(to.text, from, strnlen(from, sizeof(to.text) - 1));
	return to;
}

size_t sysfs_list(const char *folder, const char *prefix, struct sysfs_text **names)
{
	struct dirent **entries = NULL;
	const int entry_count = scandir(folder, &entries, NULL, versionsort);
	size_t count = 0;

	*names = NULL;
	for (int i = 0; i < entry_count; i++) {
		if (strncmp(entries[i]->d_name, prefix, strlen(prefix)) == 0)
			*APPEND(*names, count) = text_of(entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	return count;
}

struct sysfs_text sysfs_path(const char *folder, const char *name)
{
	struct sysfs_text path;

	if (snprintf(path.text, sizeof(path.text), "%s/%s", folder, name) >= (int)sizeof(path.text))
		path.text[0] = '\0';
	return path;
}

struct sysfs_text sysfs_read(const char *folder, const char *attribute)
{
	const int fd = open(sysfs_path(folder, attribute).text, O_RDONLY | O_CLOEXEC);
	struct sysfs_text value = { "" };

	if (fd < 0)
		return value;
	if (read(fd, value.text, sizeof(value.text) - 1) > 0)
		value.text[strcspn(value.text, "\n")] = '\0';
	close(fd);
	return value;
}

bool sysfs_write(const char *folder, const char *attribute, const char *text)
{
	const int fd = open(sysfs_path(folder, attribute).text, O_WRONLY | O_CLOEXEC);

	if (fd < 0)
		return false;

	const bool good = write(fd, text, strlen(text)) >= 0;
	const int cause = errno;
	close(fd);
	errno = cause;
	return good;
}

bool sysfs_write_number(const char *folder, const char *attribute, int64_t number)
{
	char text[24];

	snprintf(text, sizeof(text), "%" PRId64, number);
	return sysfs_write(folder, attribute, text);
}

static bool go_up(char *path)
{
	char *slash = strrchr(path, '/');

	if (slash)
		*slash = '\0';
	return slash != NULL;
}

/* The name of what a link in the folder leads to, or "". */
static struct sysfs_text target_of(const char *folder, const char *name)
{
	char *link = alloc_format("%s/%s", folder, name), target[PATH_MAX];
	const struct sysfs_text found = text_of(realpath(link, target) ? file_base_name(target) : "");

	free(link);
	return found;
}

/* A folder that only groups devices has no subsystem. */
static bool find_hardware(const char *folder, char path[PATH_MAX])
{
	for (const bool exists = realpath(folder, path) != NULL; exists && go_up(path);) {
		if (*target_of(path, "subsystem").text)
			return true;
	}
	return false;
}

struct sysfs_text sysfs_hardware(const char *folder)
{
	char path[PATH_MAX];

	return text_of(find_hardware(folder, path) ? file_base_name(path) : "");
}

struct sysfs_text sysfs_driver(const char *folder)
{
	char path[PATH_MAX];

	return find_hardware(folder, path) ? target_of(path, "driver") : text_of("");
}

bool sysfs_is_on_slow_bus(const char *folder)
{
	static const char *const slow_buses[] = { "i2c", "i3c", "spi", "usb", "hid", "serial", "w1" };
	char path[PATH_MAX];

	for (const bool exists = realpath(folder, path) != NULL; exists && go_up(path);) {
		const struct sysfs_text subsystem = target_of(path, "subsystem");

		for (size_t i = 0; i < COUNT_OF(slow_buses); i++) {
			if (strcmp(subsystem.text, slow_buses[i]) == 0)
				return true;
		}
	}
	return false;
}
